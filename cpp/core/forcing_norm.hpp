// The RMS of Σ_r w_r F(φ^(r)) over the N² weights of a layer, in O(N) or less.
#pragma once

#include <array>

#include "core/low_rank.hpp"

namespace adaplex {

class ForcingNorm {
  public:
    ForcingNorm(const Stages& stages, Index layer);

    // Note the overlaps of a stage with itself and those before it.
    void record(int stage, const Overlaps& overlaps);
    // The last stage has become the first.
    void carry_over();

    // The recorded overlaps give an upper bound that is sharp down to 1e-7 of Σ|w|, as squares lose half the digits.
    // Where it is neither sharp nor less than `negligible`, the norm comes from a QR factorisation.
    [[nodiscard]] double rms(const Blend& blend, double negligible) const;

  private:
    struct Square {
        double value;
        double rounding;
    };
    [[nodiscard]] Square mean_square(const Blend& blend) const;
    [[nodiscard]] double by_factorisation(const Blend& blend) const;

    const Stages* stages_;
    Index layer_;
    double cos_two_beta_;
    double per_weight_;
    std::array<PerStage, max_stages> gram_{};  // the mean of F^(s) F^(r), for r ≤ s
};

}  // namespace adaplex
