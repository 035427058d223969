#include "core/low_rank.hpp"

#include <algorithm>
#include <numeric>

namespace adaplex {

// NOLINTNEXTLINE(*-member-init): the kernel fills as much as is read, and zeroing would show in a small system's step
Overlaps::Overlaps(const Stages& stages, const StagePhasors& phasors, Index layer, int count, Phasors with) {
    const Tile whole = stages.equations.whole(layer);
    stages.kernels.multiply(phasors.stages(whole, count), whole.size(), with, {with_cos.data(), with_sin.data()});
}

// F x = cos(φ + β) (sin φ · x) − sin(φ + β) (cos φ · x), written as a sum over cos φ and sin φ.
void add_forcings(const Stages& stages, Tile tile, const Blend& blend, const StagePhasors& left,
                  const Overlaps& overlaps, double keep, Field field) {
    const Angle beta = stages.equations.layer[tile.layer].beta;
    double to_u[2 * max_stages];
    double to_v[2 * max_stages];
    for (Index r = 0; r < blend.terms; ++r) {
        const Angle by{blend.forcing[r] * beta.cos, blend.forcing[r] * beta.sin};
        const auto rotate = [&](const double* overlap, double* to) {
            to[2 * r] = by.cos * overlap[2 * r + 1] - by.sin * overlap[2 * r];
            to[2 * r + 1] = -by.sin * overlap[2 * r + 1] - by.cos * overlap[2 * r];
        };
        rotate(overlaps.with_cos.data(), to_u);
        rotate(overlaps.with_sin.data(), to_v);
    }
    stages.kernels.mix(field, keep, to_u, to_v, left.stages(tile, blend.terms), tile.size());
}

void add_offset(const Stages& stages, Tile tile, Phasors with, Field field) {
    const double offset = stages.equations.layer[tile.layer].offset;
    if (offset == 0) return;
    const auto add = [&](const double* x, double* to) {
        const double total = offset * std::reduce(x, x + stages.equations.nodes);
        for (Index i = 0; i < tile.size(); ++i) to[i] += total;
    };
    add(with.cos, field.u);
    add(with.sin, field.v);
}

Factors::Factors(const Stages& stages, int terms)
    : stages_(stages),
      left_(stages.equations.layers, Index{2} * terms, stages.equations.nodes),
      right_(stages.equations.layers, Index{2} * terms, stages.equations.nodes) {}

void Factors::set(Tile tile, const Blend& blend, const StagePhasors& phasors, int skip) const {
    const Angle beta = stages_.equations.layer[tile.layer].beta;
    for (int r = 0; r < blend.terms; ++r) {
        const Index row = Index{2} * (skip + r);
        stages_.kernels.factor(phasors.of(tile, r), {blend.forcing[r] * beta.cos, blend.forcing[r] * beta.sin},
                               tile.size(), left_.at(tile, row), right_.at(tile, row), left_.stride());
    }
}

void Factors::cross(Tile tile, int terms) const {
    const Index rank = Index{2} * terms;
    for (Index k = 0; k < rank; ++k) {
        std::swap_ranges(right_.at(tile, k), right_.at(tile, k) + tile.size(), right_.at(tile, rank + k));
    }
}

Update Factors::update(Tile tile, double keep, int terms, double* to) const {
    const Index rank = Index{2} * terms;
    return {to, keep, left_.rows(tile, rank), right_.rows(stages_.equations.whole(tile.layer), rank)};
}

}  // namespace adaplex
