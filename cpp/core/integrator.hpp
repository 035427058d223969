// The integration loop. Its time is the time elapsed since the start: the equations do not depend on it.
#pragma once

#include <optional>
#include <stdexcept>
#include <vector>

#include "core/step_control.hpp"
#include "core/stepper.hpp"
#include "core/tangents.hpp"

namespace adaplex {

struct Settings {
    const Tableau* tableau;
    double tolerance;
    double min_step;
    double max_step;
    int threads;  // 0 for the fastest count
};

// A step of `min_step` did not meet the tolerance. The integrator stays at its last accepted step.
struct StepTooSmall : std::runtime_error {
    StepTooSmall() : std::runtime_error("the step size fell to its minimum") {}
};

class Integrator {
  public:
    Integrator(const Equations& equations, const Kernels& kernels, const Settings& settings, const double* phi,
               double* kappa, TangentVectors vectors = {});

    // Step until `time` is reached or passed, but never past `end`. Returns false if the clock passes `deadline`
    // first. If the team's callback throws, the integrator stays at its last accepted step.
    bool reach(double time, double end, double deadline);
    // The state at a time within the last accepted step. Times must not decrease from call to call.
    void sample(double time, Sample out);

    // All that is needed, beside the weights, to go on with the same bits. It ends dense output of the last step.
    std::vector<double> snapshot();
    // Go on from a snapshot. The integrator must have been made with the first phases and the snapshot's weights.
    void restore(const std::vector<double>& snapshot);

    [[nodiscard]] double time() const { return time_; }
    [[nodiscard]] Index steps() const { return static_cast<Index>(steps_); }
    [[nodiscard]] Index rejected() const { return static_cast<Index>(rejected_); }
    [[nodiscard]] Team& team() { return team_; }
    [[nodiscard]] Stepper& stepper() { return stepper_; }
    [[nodiscard]] std::vector<double> take_growth() {
        return tangents_ ? tangents_->take_growth() : std::vector<double>();
    }

  private:
    void attempt(double end);
    void visit_memory(const MemoryVisitor& visit);

    Settings settings_;
    Stages stages_;
    Team team_;
    Stepper stepper_;
    std::optional<Tangents> tangents_;
    StepControl control_;
    double time_ = 0;
    double previous_time_ = 0;
    double h_;
    double steps_ = 0;
    double rejected_ = 0;
};

}  // namespace adaplex
