// Weights on the links of a sparse network: time and memory in proportion to the links.
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/weights.hpp"

namespace adaplex {
namespace {

// An array over all links for each stage.
class LinkStages {
  public:
    LinkStages(const Equations& equations, int stages) : equations_(equations) {
        // The extra cache lines keep the same link of different stages out of one cache set.
        const Index stride = (equations.weight_count() / 512 + 1) * 512 + 5 * granule;
        buffer_ = Buffer(stride * stages);
        for (int s = 0; s < stages; ++s) stage_[s] = buffer_.data() + s * stride;
    }

    [[nodiscard]] std::array<double*, max_stages> of(Index layer) const {
        std::array<double*, max_stages> arrays{};
        for (int s = 0; s < max_stages && stage_[s]; ++s) arrays[s] = stage_[s] + equations_.weights_before(layer);
        return arrays;
    }
    void exchange(int a, int b) { std::swap(stage_[a], stage_[b]); }

  private:
    const Equations& equations_;
    Buffer buffer_;
    std::array<double*, max_stages> stage_{};
};

void copy_links(const Equations& equations, Tile tile, const double* from, double* to) {
    const Index first = equations.weights_before(tile.layer, tile.begin);
    std::copy(from + first, from + equations.weights_before(tile.layer, tile.end), to + first);
}

class SparseWeights final : public Weights {
  public:
    SparseWeights(const Stages& stages, double* kappa)
        : stages_(stages),
          equations_(stages.equations),
          callers_(kappa),
          spare_(equations_.weight_count()),
          kappa_(kappa),
          next_(spare_.data()),
          forcing_(equations_, stages.tableau.stages),
          pairs_(equations_.layers, 2, 2 * equations_.nodes),
          squared_errors_(equations_.layers, 1, max_estimates * equations_.nodes) {}

    // Two arrays take turns, as other threads may still be reading the previous stage's.
    void phasors_ready(int stage, Tile tile) override {
        const Phasors x = stages_.phasors.of(tile, stage);
        double* pairs = pairs_.at(tile.layer, stage % 2) + 2 * tile.begin;
        for (Index i = 0; i < tile.size(); ++i) {
            pairs[2 * i] = x.cos[i];
            pairs[2 * i + 1] = x.sin[i];
        }
    }

    void field(int stage, Tile tile, Field out, bool /*first_read*/) override {
        const auto forcing = forcing_.of(tile.layer);
        stages_.kernels.sparse_stage(pass(stage, tile, forcing.data(), out, next_));
    }

    double error(Index layer, int estimate, double /*negligible*/) override {
        const double* squares = squared_errors_.at(layer) + estimate;
        double total = 0;
        for (Index i = 0; i < equations_.nodes; ++i) total += squares[max_estimates * i];
        return std::sqrt(total /
                         static_cast<double>(std::max<Index>(1, equations_.links[layer].start[equations_.nodes])));
    }

    void accept() override {
        std::swap(kappa_, next_);
        forcing_.exchange(0, stages_.tableau.last);
    }

    void settle(Tile tile, bool /*first_read*/) override {
        if (kappa_ != callers_) copy_links(equations_, tile, kappa_, callers_);
    }

    void write(Tile tile, const Blend& blend, double* out) override {
        const auto forcing = forcing_.of(tile.layer);
        const Index first = equations_.weights_before(tile.layer);
        const Links& links = equations_.links[tile.layer];
        for (Index link = links.start[tile.begin]; link < links.start[tile.end]; ++link) {
            double value = blend.keep * kappa_[first + link];
            for (int r = 0; r < blend.terms; ++r) value += blend.forcing[r] * forcing[r][link];
            out[first + link] = value;
        }
    }

    std::unique_ptr<WeightVariation> variation(const PhaseVariation& phases, double* delta_kappa) override {
        if (!delta_forcing_) delta_forcing_ = std::make_unique<LinkStages>(equations_, stages_.tableau.last + 1);
        return std::make_unique<Variation>(*this, phases, delta_kappa);
    }

  private:
    class Variation final : public WeightVariation {
      public:
        Variation(const SparseWeights& base, const PhaseVariation& phases, double* delta_kappa)
            : base_(base), phases_(phases.phases), delta_kappa_(delta_kappa), next_(base.equations_.weight_count()) {}

        void field(int stage, Tile tile, Field out) override {
            const auto forcing = base_.forcing_.of(tile.layer);
            const auto delta_forcing = base_.delta_forcing_->of(tile.layer);
            base_.stages_.kernels.sparse_variation(
                {base_.pass(stage, tile, forcing.data(), out, next_.data()),
                 base_.stages_.phasors.of(base_.equations_.whole(tile.layer), stage), phases_.at(tile.layer, stage),
                 delta_kappa_ + base_.equations_.weights_before(tile.layer), delta_forcing.data()});
        }

        void commit(Tile tile) override { copy_links(base_.equations_, tile, next_.data(), delta_kappa_); }

      private:
        const SparseWeights& base_;
        const NodeArrays& phases_;
        double* delta_kappa_;
        Buffer next_;
    };

    [[nodiscard]] SparseStage pass(int stage, Tile tile, double* const* forcing, Field out, double* next) const {
        const Index l = tile.layer;
        const Index first = equations_.weights_before(l);
        const bool ends_step = stage > 0 && stage == stages_.tableau.last;
        return {equations_.links[l],
                tile.begin,
                tile.end,
                pairs_.at(l, stage % 2),
                equations_.layer[l].beta,
                equations_.layer[l].offset,
                kappa_ + first,
                forcing,
                &stages_.relaxation(l).stage(stage),
                {out.u - tile.begin, out.v - tile.begin},
                ends_step ? next + first : nullptr,
                stages_.relaxation(l).estimates().data(),
                squared_errors_.at(l)};
    }

    const Stages& stages_;
    const Equations& equations_;
    double* callers_;
    Buffer spare_;
    double* kappa_;  // these two are the caller's array and the spare one, in turns
    double* next_;
    LinkStages forcing_;
    std::unique_ptr<LinkStages> delta_forcing_;  // shared by the tangent vectors, which step one after another
    NodeArrays pairs_;
    NodeArrays squared_errors_;
};

}  // namespace

std::unique_ptr<Weights> sparse_weights(const Stages& stages, double* kappa) {
    return std::make_unique<SparseWeights>(stages, kappa);
}

}  // namespace adaplex
