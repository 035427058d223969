#include <algorithm>
#include <optional>
#include <tuple>

#include "bindings/bindings.hpp"

namespace adaplex {
namespace {

using Doubles = Array<double>;
using LinkArrays = std::tuple<Array<std::int64_t>, Array<std::int32_t>, std::optional<Doubles>>;

Links checked_links(const LinkArrays& arrays, Index nodes) {
    const auto& [start, source, strength] = arrays;
    require_size(start, nodes + 1, "indptr");
    if (start.at(0) != 0 || !std::is_sorted(start.data(), start.data() + nodes + 1)) {
        throw std::invalid_argument("indptr must rise from 0");
    }
    require_size(source, start.at(nodes), "indices");
    if (std::any_of(source.data(), source.data() + source.size(), [&](Index j) { return j < 0 || j >= nodes; })) {
        throw std::invalid_argument("indices must be node numbers");
    }
    if (strength) require_size(*strength, source.size(), "data");
    return {start.data(), source.data(), strength ? strength->data() : nullptr};
}

BoundEquations make_equations(const std::array<Doubles, 4>& per_layer, const std::array<Doubles, 2>& per_pair,
                              const std::array<Doubles, 2>& per_node, const std::vector<LinkArrays>& link_arrays) {
    const Index layers = per_layer[0].size();
    const Index nodes = layers == 0 ? 0 : per_node[0].size() / layers;
    if (nodes == 0) throw std::invalid_argument("there must be a layer and a node");
    for (const Doubles& array : per_layer) require_size(array, layers, "a parameter per layer");
    for (const Doubles& array : per_pair) require_size(array, layers * layers, "a parameter per pair of layers");
    for (const Doubles& array : per_node) require_size(array, layers * nodes, "a parameter per node");
    if (!link_arrays.empty() && static_cast<Index>(link_arrays.size()) != layers) {
        throw std::invalid_argument("links must be given for every layer or for none");
    }
    std::vector<Links> links;
    links.reserve(link_arrays.size());
    for (const LinkArrays& arrays : link_arrays) links.push_back(checked_links(arrays, nodes));
    return {
        Equations({layers, nodes, per_layer[0].data(), per_layer[1].data(), per_layer[2].data(), per_layer[3].data(),
                   per_pair[0].data(), per_pair[1].data(), per_node[0].data(), per_node[1].data(), links}),
        py::cast(link_arrays)};
}

}  // namespace

void bind_equations(py::module_& module) {
    py::class_<BoundEquations>(module, "Equations").def(py::init(&make_equations));
}

}  // namespace adaplex
