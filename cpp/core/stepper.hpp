// Single Runge–Kutta steps of phases and weights, and dense output within the last one.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "core/stages.hpp"
#include "core/team.hpp"
#include "core/weights.hpp"

namespace adaplex {

// Where a sample goes: (L, N) unwrapped phases, and weights unless null.
struct Sample {
    double* phi;
    double* kappa;
};

// Is shown, in a fixed order, every stretch of doubles that a checkpoint must hold.
using MemoryVisitor = std::function<void(double* values, Index count)>;

class Stepper {
  public:
    // Starts from the (L, N) phases `phi`, and works in place on `kappa`.
    Stepper(Stages& stages, Team& team, const double* phi, double* kappa);

    // Try a step of size h from the end of the last accepted one, and return its error: the larger of the greatest
    // error of a phase and the greatest RMS error of a layer's weights. It need not be exact below `negligible`.
    double attempt(double h, double negligible);
    void accept() { accepted_ = true; }

    // The state at a fraction θ of the step just accepted. `elapsed` is the time of that state.
    void interpolate(double theta, double elapsed, Sample out);
    // The state at the end of the last accepted step. It leaves those weights in `kappa`, and ends dense output.
    void current(double elapsed, Sample out);
    // φ' and κ' there.
    void derivative(Sample out);

    // The fastest rate in the equations, roughly.
    [[nodiscard]] double speed() const;
    [[nodiscard]] Weights& weights() const { return *weights_; }

    // For checkpoints. To restore one, visit the memory, call `restart`, and visit it again.
    void visit_memory(const MemoryVisitor& visit);
    void restart();

  private:
    void settle();
    void move_on(Tile tile);
    void set_phases(int stage, Tile tile);
    void evaluate(int stage, Tile tile);
    void write_phases(const NodeArrays& wrapped, double elapsed, double* out) const;
    void write_weights(const std::function<Blend(Index layer)>& blend_of, double* out);

    Stages& stages_;
    const Equations& equations_;
    const Tableau& tableau_;
    Team& team_;
    std::unique_ptr<Weights> weights_;

    // A phase is start + (wrapped − wrapped_start) + 2π turns + frame · t. Only `wrapped` is integrated,
    // so accuracy does not depend on how often a phase has wound.
    std::vector<double> start_;
    NodeArrays wrapped_start_;
    NodeArrays wrapped_;
    NodeArrays turns_;
    NodeArrays sample_;

    double h_ = 0;
    bool accepted_ = false;  // and `wrapped_` and κ⁰ are still those of the step's start
    bool extended_ = false;  // the step has the stages for dense output
};

}  // namespace adaplex
