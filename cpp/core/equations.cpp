#include "core/equations.hpp"

#include <algorithm>
#include <cmath>

namespace adaplex {
namespace {

Angle polar(double angle, double length = 1) { return {length * std::cos(angle), length * std::sin(angle)}; }

// The frequency nearest to 0 within the range of ω: no node is faster in that frame than at rest.
double common_frequency(const double* omega, Index count) {
    const auto [least, most] = std::minmax_element(omega, omega + count);
    return std::clamp(0.0, *least, *most);
}

}  // namespace

Equations::Equations(const Parameters& given)
    : layers(given.layers),
      nodes(given.nodes),
      links(given.links),
      frame(common_frequency(given.omega, layers * nodes)),
      omega(layers, 1, nodes),
      scale(layers, 1, nodes) {
    for (Index l = 0; l < layers; ++l) {
        layer.push_back({polar(given.alpha[l]), polar(given.beta[l]), given.epsilon[l], given.offset[l], {}});
        for (Index other = 0; other < layers; ++other) {
            const Index pair = l * layers + other;
            if (given.sigma[pair] != 0) {
                layer.back().drivers.push_back({other, polar(given.alpha_inter[pair], given.sigma[pair])});
            }
        }
        std::transform(given.omega + l * nodes, given.omega + (l + 1) * nodes, omega.at(l),
                       [&](double frequency) { return frequency - frame; });
        std::copy_n(given.scale + l * nodes, nodes, scale.at(l));
        first_weight_.push_back(weights_before(l, nodes));
    }
}

}  // namespace adaplex
