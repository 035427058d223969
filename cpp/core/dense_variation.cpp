// Tangent vectors of all-to-all weights. δκ obeys the weights' own equation, with a forcing δF of rank 4.
#include "core/dense.hpp"

namespace adaplex {
namespace {

class DenseVariation final : public WeightVariation {
  public:
    DenseVariation(const Stages& stages, Matrices kappa, const PhaseVariation& phases, double* delta_kappa)
        : stages_(stages),
          kappa_(kappa),
          delta_kappa_{delta_kappa, kappa.nodes},
          delta_(phases.phasors),
          second_(stages.equations.layers, 2, kappa.nodes),
          factors_(stages.equations, 2 * stages.tableau.last) {}

    // δ(κ x) = δκ x + κ δx, and F varies in both of its factors.
    void field(int stage, Tile tile, Field out) override {
        const Kernels& kernels = stages_.kernels;
        const Tile whole = stages_.equations.whole(tile.layer);
        const Blend& blend = stages_.relaxation(tile.layer).stage(stage);
        const StagePhasors& base = stages_.phasors;
        const Phasors x = base.of(whole, stage);
        const Phasors delta_x = delta_.of(whole, stage);
        const Field second{second_.at(tile, 0), second_.at(tile, 1)};
        kernels.dense_stage(delta_kappa_.rows(tile), nullptr, forcings(stages_, stage, tile, delta_, base, x), out);
        kernels.dense_stage(kappa_.rows(tile), nullptr, forcings(stages_, stage, tile, base, base, delta_x), second);
        kernels.add_forcings(forcings(stages_, stage, tile, base, delta_, x), tile.size(), out);
        for (Index i = 0; i < tile.size(); ++i) {
            out.u[i] += second.u[i];
            out.v[i] += second.v[i];
        }
        if (stages_.equations.layer[tile.layer].offset != 0) add_offset(stages_.equations, tile, delta_x, out);

        if (stage == stages_.tableau.last) {
            factors_.set(stages_, tile, blend, base, 0, blend.terms);
            factors_.set(stages_, tile, blend, delta_, blend.terms, 0);
        }
    }

    void commit(Tile tile) override {
        const Blend& blend = stages_.relaxation(tile.layer).stage(stages_.tableau.last);
        const Update update = factors_.update(tile, blend.keep, 2 * blend.terms, delta_kappa_);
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

}  // namespace

std::unique_ptr<WeightVariation> dense_variation(const Stages& stages, Matrices kappa, const PhaseVariation& phases,
                                                 double* delta_kappa) {
    return std::make_unique<DenseVariation>(stages, kappa, phases, delta_kappa);
}

}  // namespace adaplex
