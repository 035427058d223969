#include "core/tableau.hpp"

#include <cmath>
#include <stdexcept>

namespace adaplex {

// Hairer's nested form θ(c₀ + (1 − θ)(c₁ + θ(c₂ + (1 − θ)(c₃ + …)))), whose first three terms are Hermite's.
PerStage Tableau::dense(double theta) const {
    PerStage weights{};
    for (int s = 0; s < stages; ++s) {
        double nested = 0;
        for (int k = corrections - 1; k >= 0; --k)
            nested = (k % 2 == 0 ? 1 - theta : theta) * (correction[k][s] + nested);
        const double b = a[last][s];
        const double at_start = s == 0 ? 1 : 0;
        const double at_end = s == last ? 1 : 0;
        weights[s] = theta * (b + (1 - theta) * (at_start - b + theta * (2 * b - at_start - at_end + nested)));
    }
    return weights;
}

// With estimates of orders 5 and 3, e₅² / √(e₅² + e₃²/100) behaves as one of order 7.
double Tableau::combined(const std::array<double, max_estimates>& norms) const {
    if (estimates == 1 || norms[0] == 0) return norms[0];
    const double both = std::hypot(norms[0], 0.1 * norms[1]);
    return std::isfinite(both) ? norms[0] * (norms[0] / both) : both;
}

const Tableau& tableau_named(std::string_view name) {
    if (name == "RK45") return rk45;
    if (name == "DOP853") return dop853;
    throw std::invalid_argument("unknown method");
}

}  // namespace adaplex
