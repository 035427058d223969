// Sums of the rank-2 forcings F(φ^(r)) of an all-to-all layer, used without ever being formed.
#pragma once

#include <array>

#include "core/stages.hpp"

namespace adaplex {

// The products of a stage's phasors, or any other two vectors, with the phasors of the first few stages.
struct Overlaps {
    Overlaps(const Stages& stages, const StagePhasors& phasors, Index layer, int count, Phasors with);

    // Entry 2r belongs to cos φ^(r), and entry 2r + 1 to sin φ^(r).
    std::array<double, std::size_t{2} * max_stages> with_cos;
    std::array<double, std::size_t{2} * max_stages> with_sin;
};

// field = keep · field + Σ_r blend_r F^(r) · (the two vectors of `overlaps`).
// F is bilinear in the phasors: its left factor is taken from `left`, and its right factor from the overlaps.
void add_forcings(const Stages& stages, Tile tile, const Blend& blend, const StagePhasors& left,
                  const Overlaps& overlaps, double keep, Field field);

// field += the product of the fixed part c of the weights with two vectors.
void add_offset(const Stages& stages, Tile tile, Phasors with, Field field);

// The factors of Σ_r blend_r F^(r). They outlive the stages that they were taken from.
class Factors {
  public:
    Factors(const Stages& stages, int terms);

    // Take them from `phasors`, and put them after the first `skip` terms.
    void set(Tile tile, const Blend& blend, const StagePhasors& phasors, int skip = 0) const;
    // Exchange the right factors of the first `terms` terms with those of the next.
    void cross(Tile tile, int terms) const;
    [[nodiscard]] Update update(Tile tile, double keep, int terms, double* to) const;

  private:
    const Stages& stages_;
    NodeArrays left_;
    NodeArrays right_;
};

}  // namespace adaplex
