#include "core/relaxation.hpp"

namespace adaplex {

// h Σ_s b_s κ'^(s) = −z (b·g) κ⁰ + z Σ_r (b − bW)_r F^(r).
void Relaxation::increment(const PerStage& b, int terms, Blend& out) const {
    double total = 0;
    for (int r = 0; r < terms; ++r) {
        double weight = b[r];
        for (int s = r + 1; s < terms; ++s) weight -= b[s] * stage_[s].forcing[r];
        out.forcing[r] = z_ * weight;
        total += out.forcing[r];
    }
    out.keep = -total;  // nothing changes where κ⁰ = F
    out.terms = terms;
}

void Relaxation::add_stage(const Tableau& tableau, int s) {
    increment(tableau.a[s], s, stage_[s]);
    stage_[s].keep += 1;
}

void Relaxation::set(const Tableau& tableau, double z) {
    z_ = z;
    for (int s = 1; s <= tableau.last; ++s) add_stage(tableau, s);
    for (int e = 0; e < tableau.estimates; ++e) increment(tableau.error[e], tableau.last + 1, estimates_[e]);
}

void Relaxation::extend(const Tableau& tableau) {
    for (int s = tableau.last + 1; s < tableau.stages; ++s) add_stage(tableau, s);
}

Blend Relaxation::point(const PerStage& b, int terms) const {
    Blend blend{};
    increment(b, terms, blend);
    blend.keep += 1;
    return blend;
}

}  // namespace adaplex
