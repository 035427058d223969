// All-to-all weights: one copy of κ, one read of it per stage, and one update per step, within the next step's first
// read.
#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "core/forcing_norm.hpp"
#include "core/low_rank.hpp"
#include "core/weights.hpp"

namespace adaplex {
namespace {

// The (L, N, N) array at `data`.
struct Matrices {
    double* data;
    Index nodes;

    [[nodiscard]] double* at(Tile tile) const { return data + (tile.layer * nodes + tile.begin) * nodes; }
    [[nodiscard]] Rows rows(Tile tile) const { return {at(tile), nodes, tile.size()}; }
};

class DenseVariation final : public WeightVariation {
  public:
    DenseVariation(const Stages& stages, Matrices kappa, const PhaseVariation& phases, double* delta_kappa)
        : stages_(stages),
          kappa_(kappa),
          delta_kappa_{delta_kappa, kappa.nodes},
          delta_(phases.phasors),
          second_(stages.equations.layers, 2, kappa.nodes),
          factors_(stages, 2 * stages.tableau.last) {}

    // δ(κ x) = δκ x + κ δx, and F varies in both of its factors.
    void field(int stage, Tile tile, Field out) override {
        const Tile whole = stages_.equations.whole(tile.layer);
        const Blend& blend = stages_.relaxation(tile.layer).stage(stage);
        const StagePhasors& base = stages_.phasors;
        const Phasors x = base.of(whole, stage);
        const Phasors delta_x = delta_.of(whole, stage);
        const Field second{second_.at(tile, 0), second_.at(tile, 1)};
        stages_.kernels.multiply(delta_kappa_.rows(tile), whole.size(), x, out);
        stages_.kernels.multiply(kappa_.rows(tile), whole.size(), delta_x, second);
        for (Index i = 0; i < tile.size(); ++i) {
            out.u[i] += second.u[i];
            out.v[i] += second.v[i];
        }
        add_forcings(stages_, tile, blend, delta_, {stages_, base, tile.layer, stage, x}, blend.keep, out);
        add_forcings(stages_, tile, blend, base, {stages_, delta_, tile.layer, stage, x}, 1, out);
        add_forcings(stages_, tile, blend, base, {stages_, base, tile.layer, stage, delta_x}, 1, out);
        add_offset(stages_, tile, delta_x, out);

        if (stage == stages_.tableau.last) {
            factors_.set(tile, blend, base);
            factors_.set(tile, blend, delta_, blend.terms);
            factors_.cross(tile, blend.terms);
        }
    }

    void commit(Tile tile) override {
        const Blend& blend = stages_.relaxation(tile.layer).stage(stages_.tableau.last);
        const Update update = factors_.update(tile, blend.keep, 2 * blend.terms, delta_kappa_.at(tile));
        stages_.kernels.update(delta_kappa_.rows(tile), kappa_.nodes, update);
    }

  private:
    const Stages& stages_;
    Matrices kappa_;
    Matrices delta_kappa_;
    const StagePhasors& delta_;
    NodeArrays second_;
    Factors factors_;
};

class DenseWeights final : public Weights {
  public:
    DenseWeights(const Stages& stages, double* kappa)
        : stages_(stages), kappa_{kappa, stages.equations.nodes}, factors_(stages, stages.tableau.stages) {
        layers_.reserve(stages.equations.layers);
        for (Index l = 0; l < stages.equations.layers; ++l) {
            const Eigen::Map<const Eigen::VectorXd> start(kappa_.at(stages.equations.whole(l)),
                                                          kappa_.nodes * kappa_.nodes);
            layers_.push_back(
                {ForcingNorm(stages, l), unchanged, 1 + start.norm() / static_cast<double>(kappa_.nodes)});
        }
    }

    void field(int stage, Tile tile, Field out, bool first_read) override {
        Layer& layer = layers_[tile.layer];
        const Phasors x = stages_.phasors.of(stages_.equations.whole(tile.layer), stage);
        if (first_read && layer.accepted.terms > 0) {
            stages_.kernels.update_and_multiply(kappa_.rows(tile), kappa_.nodes, accepted_update(tile), x, out);
        } else {
            stages_.kernels.multiply(kappa_.rows(tile), kappa_.nodes, x, out);
        }
        if (stages_.equations.layer[tile.layer].epsilon > 0) {
            const Blend& blend = stages_.relaxation(tile.layer).stage(stage);
            const Overlaps overlaps(stages_, stages_.phasors, tile.layer, stage + 1, x);
            add_forcings(stages_, tile, blend, stages_.phasors, overlaps, blend.keep, out);
            if (tile.begin == 0) layer.norm.record(stage, overlaps);
        }
        add_offset(stages_, tile, x, out);
    }

    // keep κ⁰ + Σ w F = keep (κ⁰ − F⁰) + (keep F⁰ + Σ w F). The first part is bounded, as `keep` is of order z⁵.
    double error(Index index, int estimate, double negligible) override {
        const Relaxation& relaxation = stages_.relaxation(index);
        if (relaxation.frozen()) return 0;
        Blend blend = relaxation.estimates()[estimate];
        blend.forcing[0] += blend.keep;
        if (estimate == 0) layers_[index].negligible_unrest = negligible / std::abs(blend.keep);
        return std::abs(blend.keep) * layers_[index].unrest + layers_[index].norm.rms(blend, negligible);
    }

    void accept() override {
        const int last = stages_.tableau.last;
        for (Index l = 0; l < stages_.equations.layers; ++l) {
            Layer& layer = layers_[l];
            const Relaxation& relaxation = stages_.relaxation(l);
            layer.accepted = relaxation.frozen() ? unchanged : relaxation.stage(last);
            if (relaxation.frozen()) continue;

            // κ¹ − F¹ = keep (κ⁰ − F⁰) + drift, and no more than 2 once |κ| ≤ 1.
            Blend drift = layer.accepted;
            drift.forcing[0] += drift.keep;
            drift.forcing[drift.terms++] = -1;
            const double decay = std::abs(drift.keep);
            const double grown = decay * layer.unrest + layer.norm.rms(drift, (1 - decay) * layer.negligible_unrest);
            layer.unrest = std::min(grown, std::max(layer.unrest, 2.0));
            layer.norm.carry_over();
        }
    }

    void commit(Tile tile) override { prepare_write(tile, layers_[tile.layer].accepted); }

    void settle(Tile tile, bool first_read) override {
        const Blend& accepted = layers_[tile.layer].accepted;
        if (first_read && accepted.terms > 0) write(tile, accepted, kappa_.data);
    }

    void prepare_write(Tile tile, const Blend& blend) override { factors_.set(tile, blend, stages_.phasors); }

    void write(Tile tile, const Blend& blend, double* out) override {
        const Update update = factors_.update(tile, blend.keep, blend.terms, Matrices{out, kappa_.nodes}.at(tile));
        stages_.kernels.update(kappa_.rows(tile), kappa_.nodes, update);
    }

    std::vector<double*> memory() override {
        std::vector<double*> values;
        values.reserve(layers_.size());
        for (Layer& layer : layers_) values.push_back(&layer.unrest);
        return values;
    }

    std::unique_ptr<WeightVariation> variation(const PhaseVariation& phases, double* delta_kappa) override {
        return std::make_unique<DenseVariation>(stages_, kappa_, phases, delta_kappa);
    }

  private:
    struct Layer {
        ForcingNorm norm;
        Blend accepted;
        // A bound on the RMS of κ⁰ − F⁰. It falls to nothing in a locked state, where steps can then be long for any ε.
        double unrest;
        double negligible_unrest = 0;  // for a step like the last
    };

    [[nodiscard]] Update accepted_update(Tile tile) const {
        const Blend& blend = layers_[tile.layer].accepted;
        return factors_.update(tile, blend.keep, blend.terms, kappa_.at(tile));
    }

    const Stages& stages_;
    Matrices kappa_;
    Factors factors_;
    std::vector<Layer> layers_;
};

}  // namespace

std::unique_ptr<Weights> dense_weights(const Stages& stages, double* kappa) {
    return std::make_unique<DenseWeights>(stages, kappa);
}

}  // namespace adaplex
