// What a step knows of each of its stages. All of it is O(N).
#pragma once

#include <array>
#include <vector>

#include "core/arrays.hpp"
#include "core/equations.hpp"
#include "core/relaxation.hpp"

namespace adaplex {

// cos φ and sin φ of every stage, or their variations, as arrays 2s and 2s + 1.
class StagePhasors : public NodeArrays {
  public:
    StagePhasors(const Equations& equations, int stages)
        : NodeArrays(equations.layers, Index{2} * stages, equations.nodes) {}

    [[nodiscard]] double* cos(Tile tile, int stage) const { return at(tile, Index{2} * stage); }
    [[nodiscard]] double* sin(Tile tile, int stage) const { return cos(tile, stage) + stride(); }
    [[nodiscard]] Phasors of(Tile tile, int stage) const { return {cos(tile, stage), sin(tile, stage)}; }
    // Those of the first `count` stages, as the rows of a matrix.
    [[nodiscard]] Rows stages(Tile tile, int count) const { return rows(tile, Index{2} * count); }
};

class Stages {
  public:
    // Each stage's field is kept only if `keep_fields`: the tangent equations need them.
    Stages(const Equations& equations, const Kernels& kernels, const Tableau& tableau, bool keep_fields);

    // h Σ_r A_sr φ'^(r).
    [[nodiscard]] Sum increment(int stage, Tile tile, double h) const {
        return {h, tableau.a[stage].data(), rates.rows(tile, stage)};
    }
    // The phases of a stage, and their phasors.
    void set_phases(int stage, Tile tile, const double* start, double h) const {
        kernels.advance(start, increment(stage, tile, h), tile.size(), phases.at(tile), phasors.cos(tile, stage),
                        phasors.sin(tile, stage));
    }
    [[nodiscard]] Field field(int stage, Tile tile) const {
        const Field whole = terms_[tile.layer][stage].field;
        return {whole.u + tile.begin, whole.v + tile.begin};
    }
    // φ' of a stage, once its field and the phasors of all layers are known.
    void set_rates(int stage, Tile tile) const { kernels.rates(terms_[tile.layer][stage], tile.begin, tile.end); }
    // Make the last stage the first of the next step.
    void carry_over(Tile tile) const;

    void set_step(double h);
    void extend_step();
    [[nodiscard]] const Relaxation& relaxation(Index layer) const { return relaxations_[relaxation_of_[layer]]; }

    const Equations& equations;
    const Kernels& kernels;
    const Tableau& tableau;
    NodeArrays phases;  // of the stage that was set last
    StagePhasors phasors;
    NodeArrays rates;

  private:
    bool keep_fields_;
    NodeArrays fields_;
    std::vector<std::vector<Pull>> pulls_;
    std::vector<std::array<RateTerms, max_stages>> terms_;
    std::vector<double> epsilons_;  // the distinct ones: layers with the same ε share a Relaxation
    std::vector<Relaxation> relaxations_;
    std::vector<Index> relaxation_of_;
};

}  // namespace adaplex
