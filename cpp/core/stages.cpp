#include "core/stages.hpp"

#include <algorithm>

namespace adaplex {

Stages::Stages(const Equations& equations, const Kernels& kernels, const Tableau& tableau, bool keep_fields)
    : equations(equations),
      kernels(kernels),
      tableau(tableau),
      phases(equations.layers, 1, equations.nodes),
      phasors(equations, tableau.stages),
      rates(equations.layers, tableau.stages, equations.nodes),
      keep_fields_(keep_fields),
      fields_(equations.layers, keep_fields ? 2 * tableau.stages : 2, equations.nodes),
      pulls_(equations.layers),
      terms_(equations.layers) {
    for (Index l = 0; l < equations.layers; ++l) {
        const Equations::Layer& layer = equations.layer[l];
        for (const Equations::Driver& driver : layer.drivers) {
            pulls_[l].push_back({driver.strength, (driver.layer - l) * phasors.layer_stride()});
        }
        for (int s = 0; s < tableau.stages; ++s) {
            double* u = fields_.at(l, keep_fields ? 2 * s : 0);
            terms_[l][s] = {equations.omega.at(l),
                            equations.scale.at(l),
                            phasors.of(equations.whole(l), s),
                            {u, u + fields_.stride()},
                            layer.alpha,
                            pulls_[l].data(),
                            static_cast<Index>(pulls_[l].size()),
                            rates.at(l, s)};
        }
        const auto same = std::find(epsilons_.begin(), epsilons_.end(), layer.epsilon);
        relaxation_of_.push_back(same - epsilons_.begin());
        if (same == epsilons_.end()) epsilons_.push_back(layer.epsilon);
    }
    relaxations_.resize(epsilons_.size());
}

void Stages::carry_over(Tile tile) const {
    const int last = tableau.last;
    std::copy_n(phasors.cos(tile, last), tile.size(), phasors.cos(tile, 0));
    std::copy_n(phasors.sin(tile, last), tile.size(), phasors.sin(tile, 0));
    std::copy_n(rates.at(tile, last), tile.size(), rates.at(tile, 0));
    if (keep_fields_) {
        std::copy_n(field(last, tile).u, tile.size(), field(0, tile).u);
        std::copy_n(field(last, tile).v, tile.size(), field(0, tile).v);
    }
}

void Stages::set_step(double h) {
    for (std::size_t k = 0; k < epsilons_.size(); ++k) relaxations_[k].set(tableau, h * epsilons_[k]);
}

void Stages::extend_step() {
    for (Relaxation& relaxation : relaxations_) relaxation.extend(tableau);
}

}  // namespace adaplex
