// All-to-all weights: one copy of κ, one read of it per stage, and one update per step, within the next step's first
// read.
#include <Eigen/Core>
#include <algorithm>
#include <array>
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
            const Tile whole = stages.equations.whole(l);
            const Equations::Layer& given = stages.equations.layer[l];
            const Eigen::Map<const Eigen::MatrixXd> start(kappa_.at(whole), whole.size(), whole.size());
            const double unrest = 1 + start.norm() / static_cast<double>(whole.size());
            layers_.push_back({given.epsilon == 0, given.offset != 0, ForcingNorm(stages, l), unchanged, unrest});
            Layer& layer = layers_.back();
            for (int s = 0; s < stages.tableau.stages; ++s) layer.products[s] = product(s, whole, layer.norm.gram(s));
        }
    }

    void field(int stage, Tile tile, Field out, bool first_read) override {
        Layer& layer = layers_[tile.layer];
        Forcings own;
        if (tile.begin > 0) own = product(stage, tile, nullptr);
        const Forcings& forcing = tile.begin > 0 ? own : layer.products[stage];
        if (first_read && !layer.frozen) {
            const Update update = factors_.update(tile, layer.accepted.keep, layer.accepted.terms, kappa_);
            stages_.kernels.dense_stage(kappa_.rows(tile), &update, forcing, out);
        } else {
            stages_.kernels.dense_stage(kappa_.rows(tile), nullptr, forcing, out);
        }
        if (layer.has_offset) add_offset(stages_.equations, tile, forcing.by, out);
    }

    // keep κ⁰ + Σ w F = keep (κ⁰ − F⁰) + (keep F⁰ + Σ w F). The first part is bounded, as `keep` is of order z⁵.
    double error(Index index, int estimate, double negligible) override {
        if (layers_[index].frozen) return 0;
        Blend blend = stages_.relaxation(index).estimates()[estimate];
        blend.forcing[0] += blend.keep;
        if (estimate == 0) layers_[index].negligible_unrest = negligible / std::abs(blend.keep);
        return std::abs(blend.keep) * layers_[index].unrest + layers_[index].norm.rms(blend, negligible);
    }

    void accept() override {
        const int last = stages_.tableau.last;
        for (Index l = 0; l < stages_.equations.layers; ++l) {
            Layer& layer = layers_[l];
            if (layer.frozen) continue;
            layer.accepted = stages_.relaxation(l).stage(last);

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
        bool frozen;
        bool has_offset;
        ForcingNorm norm;
        Blend accepted;
        // A bound on the RMS of κ⁰ − F⁰. It falls to nothing in a locked state, where steps can then be long for any ε.
        double unrest;
        double negligible_unrest = 0;  // for a step like the last
        // For the tile that begins the layer. In a small system, working them out again would show in every stage.
        std::array<Forcings, max_stages> products{};
    };

    [[nodiscard]] Forcings product(int stage, Tile tile, double* gram) const {
        const StagePhasors& phasors = stages_.phasors;
        Forcings all = forcings(stages_, stage, tile, phasors, phasors,
                                phasors.of(stages_.equations.whole(tile.layer), stage), gram);
        if (layers_[tile.layer].frozen) all.left.count = all.right.count = 0;
        return all;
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
