// Chooses the size of each step from the errors of those before it.
#pragma once

#include <algorithm>
#include <cmath>

namespace adaplex {

// A proportional–integral controller. Its memory of the last error keeps the step from oscillating where stability
// limits it, as in every locked state.
struct StepControl {
    // The size of the next attempt after one of size h whose error was `ratio` times the tolerance.
    double next(double h, double ratio, int error_order) {
        constexpr double log_safety = -0.105;  // ln 0.9
        constexpr double log_least = -1.609;   // ln 0.2
        constexpr double log_most = 2.303;     // ln 10
        constexpr double log_tiny = -9.21;     // ln 1e-4
        const double memory = 0.2 / error_order;
        const double log_ratio = std::log(ratio);
        double log_factor = log_safety - (1.0 / error_order - 0.75 * memory) * log_ratio;
        if (ratio <= 1) {
            log_factor = std::min(log_factor + memory * log_last_ratio, after_rejection != 0 ? 0 : log_most);
            log_last_ratio = std::max(log_ratio, log_tiny);
        }
        after_rejection = ratio <= 1 ? 0 : 1;
        return h * std::exp(std::max(log_factor, log_least));
    }

    // Doubles, like all that a checkpoint holds.
    double log_last_ratio = 0;
    double after_rejection = 0;
};

}  // namespace adaplex
