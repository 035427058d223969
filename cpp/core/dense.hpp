// What the all-to-all weights and their variations share.
#pragma once

#include <memory>
#include <numeric>

#include "core/weights.hpp"

namespace adaplex {

// The (L, N, N) array at `data`.
struct Matrices {
    double* data;
    Index nodes;

    [[nodiscard]] double* at(Tile tile) const { return data + (tile.layer * nodes + tile.begin) * nodes; }
    [[nodiscard]] Rows rows(Tile tile) const { return {at(tile), nodes, tile.size()}; }
};

// The product of a stage's forcings with two vectors. Their factors come from `left` and `right`.
inline Forcings forcings(const Stages& stages, int stage, Tile tile, const StagePhasors& left,
                         const StagePhasors& right, Phasors by, double* gram = nullptr) {
    const Tile whole = stages.equations.whole(tile.layer);
    return {&stages.relaxation(tile.layer).stage(stage),
            stages.equations.layer[tile.layer].beta,
            left.stages(tile, stage),
            right.stages(whole, gram ? stage + 1 : stage),
            whole.size(),
            by,
            gram};
}

// field += the product of the fixed part c of the weights with two vectors.
inline void add_offset(const Equations& equations, Tile tile, Phasors by, Field field) {
    const double offset = equations.layer[tile.layer].offset;
    const auto add = [&](const double* x, double* to) {
        const double total = offset * std::reduce(x, x + equations.nodes);
        for (Index i = 0; i < tile.size(); ++i) to[i] += total;
    };
    add(by.cos, field.u);
    add(by.sin, field.v);
}

// The factors of Σ_r blend_r F^(r). They outlive the stages that they were taken from.
class Factors {
  public:
    Factors(const Equations& equations, int terms) : left_(equations, terms), right_(equations, terms) {}

    // Take them from `phasors`. The left factors go after the first `left_skip` terms, and the right ones likewise.
    void set(const Stages& stages, Tile tile, const Blend& blend, const StagePhasors& phasors, int left_skip = 0,
             int right_skip = 0) const {
        stages.kernels.factor(blend, stages.equations.layer[tile.layer].beta, phasors.stages(tile, blend.terms),
                              tile.size(), left_.cos(tile, left_skip), right_.cos(tile, right_skip));
    }

    [[nodiscard]] Update update(Tile tile, double keep, int terms, Matrices to) const {
        return {to.at(tile), keep, left_.stages(tile, terms), right_.stages({tile.layer, 0, to.nodes}, terms)};
    }

  private:
    StagePhasors left_;
    StagePhasors right_;
};

std::unique_ptr<WeightVariation> dense_variation(const Stages& stages, Matrices kappa, const PhaseVariation& phases,
                                                 double* delta_kappa);

}  // namespace adaplex
