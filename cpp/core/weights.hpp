// The seam between the integration loop and the way in which weights are stored.
//
// κ⁰ is the weights at the start of a step. A step only reads it, so a rejected step costs no write, and an accepted
// one can be sampled until the next begins. Calls that take a Tile run on several threads, each with its own tiles.
#pragma once

#include <memory>
#include <vector>

#include "core/stages.hpp"

namespace adaplex {

// The part of a tangent vector that belongs to the phases, at every stage.
struct PhaseVariation {
    NodeArrays phases;
    StagePhasors phasors;
};

// The part that belongs to the weights. It follows the step that the weights have just attempted.
class WeightVariation {
  public:
    virtual ~WeightVariation() = default;

    // δu and δv of a stage.
    virtual void field(int stage, Tile tile, Field out) = 0;
    // Move δκ to the end of the step.
    virtual void commit(Tile tile) = 0;
};

class Weights {
  public:
    virtual ~Weights() = default;

    // The stage's phasors have been set on this tile.
    virtual void phasors_ready(int /*stage*/, Tile /*tile*/) {}
    // u = w (c + κ^(s)) cos φ^(s), and v likewise with the sine. `first_read` marks the first since `accept`.
    virtual void field(int stage, Tile tile, Field out, bool first_read) = 0;
    // The RMS of an error estimate over a layer's weights. Any bound will do that is less than `negligible`.
    virtual double error(Index layer, int estimate, double negligible) = 0;

    // κ⁰ moves to the end of the step in three parts: `accept` once, then `commit` on every tile before its stages
    // are overwritten, and then either the next step's first read or `settle`, on every tile.
    virtual void accept() = 0;
    virtual void commit(Tile /*tile*/) {}
    // Leave κ⁰ in the caller's array.
    virtual void settle(Tile tile, bool first_read) = 0;

    // Write a blend into an array shaped like the caller's, which may be that one. `prepare_write` comes first,
    // on every tile.
    virtual void prepare_write(Tile /*tile*/, const Blend& /*blend*/) {}
    virtual void write(Tile tile, const Blend& blend, double* out) = 0;

    // What error control remembers from step to step, for checkpoints.
    virtual std::vector<double*> memory() { return {}; }

    virtual std::unique_ptr<WeightVariation> variation(const PhaseVariation& phases, double* delta_kappa) = 0;
};

// Both work in place on the caller's array `kappa`.
std::unique_ptr<Weights> dense_weights(const Stages& stages, double* kappa);
std::unique_ptr<Weights> sparse_weights(const Stages& stages, double* kappa);

inline std::unique_ptr<Weights> make_weights(const Stages& stages, double* kappa) {
    return stages.equations.links.empty() ? dense_weights(stages, kappa) : sparse_weights(stages, kappa);
}

}  // namespace adaplex
