// A Runge–Kutta step of the linear equation κ' = −ε (κ − F), solved for its stages once and for all links.
//
// With z = hε, stage s is κ^(s) = g_s κ⁰ + Σ_{r<s} W_sr F^(r), where g = (I + zA)⁻¹ 1 and W = z (I + zA)⁻¹ A.
#pragma once

#include <array>

#include "core/tableau.hpp"

namespace adaplex {

constexpr Blend unchanged{1, 0, {}};

class Relaxation {
  public:
    // Work out the stages of the step itself, and its error estimates.
    void set(const Tableau& tableau, double z);
    // Add the stages that dense output needs.
    void extend(const Tableau& tableau);

    [[nodiscard]] const Blend& stage(int s) const { return stage_[s]; }
    [[nodiscard]] const std::array<Blend, max_estimates>& estimates() const { return estimates_; }
    // κ⁰ + h Σ_{s < terms} b_s κ'^(s).
    [[nodiscard]] Blend point(const PerStage& b, int terms) const;

  private:
    void increment(const PerStage& b, int terms, Blend& out) const;
    void add_stage(const Tableau& tableau, int s);

    double z_ = 0;
    std::array<Blend, max_stages> stage_{unchanged};
    std::array<Blend, max_estimates> estimates_{};
};

}  // namespace adaplex
