// Tangent vectors, carried along a trajectory by the exact derivative of each step. No Jacobian is formed.
#pragma once

#include <memory>
#include <vector>

#include "core/team.hpp"
#include "core/weights.hpp"

namespace adaplex {

struct TangentVectors {
    double* data = nullptr;  // the caller's `count` vectors, each all δφ and then all δκ
    Index count = 0;
    bool frozen_diagonal = false;  // the weights κ_ii of the all-to-all network are not variables
};

class Tangents {
  public:
    Tangents(const Stages& stages, Weights& weights, Team& team, TangentVectors vectors);

    // Follow the step that was just attempted, and return the error for vectors whose entries are about 1.
    // They need their own control: at a fixed point the trajectory has no error, whatever the step.
    double attempt(double h);
    void accept();

    // The logarithm of the factor by which each vector has grown since the last call, beyond the span of those before.
    std::vector<double> take_growth();

  private:
    struct Vector {
        double* phi;
        PhaseVariation variation;
        std::unique_ptr<WeightVariation> weights;
    };

    void set_phases(const Vector& vector, int stage, Tile tile, double h) const;
    void set_rates(const Vector& vector, int stage, Tile tile) const;
    [[nodiscard]] double error(const Vector& vector, double h) const;
    void orthonormalise();

    const Stages& stages_;
    const Equations& equations_;
    Team& team_;
    TangentVectors given_;
    std::vector<std::unique_ptr<Vector>> vectors_;
    NodeArrays rates_;  // these two serve one vector after another
    NodeArrays field_;
    std::vector<double> growth_;
    int steps_since_orthonormal_ = 0;
};

}  // namespace adaplex
