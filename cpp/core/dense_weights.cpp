// All-to-all weights: one copy of κ, one read of it per stage, and one update per step, within the next step's first
// read.
#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "core/dense.hpp"
#include "core/forcing_norm.hpp"

namespace adaplex {
namespace {

class DenseWeights final : public Weights {
  public:
    DenseWeights(const Stages& stages, double* kappa)
        : stages_(stages), kappa_{kappa, stages.equations.nodes}, factors_(stages.equations, stages.tableau.stages) {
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
            const Update update = factors_.update(tile, layer.accepted.keep, layer.accepted.terms, kappa_);
            stages_.kernels.update_and_multiply(kappa_.rows(tile), kappa_.nodes, update, x, out);
        } else {
            stages_.kernels.multiply(kappa_.rows(tile), kappa_.nodes, x, out);
        }
        if (stages_.equations.layer[tile.layer].epsilon > 0) {
            double* gram = tile.begin == 0 ? layer.norm.gram(stage) : nullptr;
            const Forcings product = forcings(stages_, stage, tile, stages_.phasors, stages_.phasors, x, gram);
            stages_.kernels.add_forcings(product, product.blend->keep, tile.size(), out);
        }
        add_offset(stages_.equations, tile, x, out);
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

    void prepare_write(Tile tile, const Blend& blend) override { factors_.set(stages_, tile, blend, stages_.phasors); }

    void write(Tile tile, const Blend& blend, double* out) override {
        const Update update = factors_.update(tile, blend.keep, blend.terms, {out, kappa_.nodes});
        stages_.kernels.update(kappa_.rows(tile), kappa_.nodes, update);
    }

    std::vector<double*> memory() override {
        std::vector<double*> values;
        values.reserve(layers_.size());
        for (Layer& layer : layers_) values.push_back(&layer.unrest);
        return values;
    }

    std::unique_ptr<WeightVariation> variation(const PhaseVariation& phases, double* delta_kappa) override {
        return dense_variation(stages_, kappa_, phases, delta_kappa);
    }

  private:
    struct Layer {
        ForcingNorm norm;
        Blend accepted;
        // A bound on the RMS of κ⁰ − F⁰. It falls to nothing in a locked state, where steps can then be long for any ε.
        double unrest;
        double negligible_unrest = 0;  // for a step like the last
    };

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
