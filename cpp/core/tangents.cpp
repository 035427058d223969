#include "core/tangents.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

namespace adaplex {
namespace {

// Error control keeps a step's growth factors near 1, so a few steps cannot make the vectors parallel.
constexpr int steps_between_orthonormalisations = 4;

using Values = Eigen::Map<Eigen::ArrayXd>;

}  // namespace

Tangents::Tangents(const Stages& stages, Weights& weights, Team& team, TangentVectors vectors)
    : stages_(stages),
      equations_(stages.equations),
      team_(team),
      given_(vectors),
      rates_(equations_.layers, stages.tableau.last + 1, equations_.nodes),
      field_(equations_.layers, 2, equations_.nodes),
      growth_(vectors.count) {
    const Index phases = equations_.layers * equations_.nodes;
    const int count = stages.tableau.last + 1;
    for (Index k = 0; k < vectors.count; ++k) {
        double* phi = vectors.data + k * (phases + equations_.weight_count());
        PhaseVariation variation{NodeArrays(equations_.layers, count, equations_.nodes),
                                 StagePhasors(equations_, count)};
        vectors_.push_back(std::make_unique<Vector>(Vector{phi, std::move(variation), nullptr}));
        vectors_.back()->weights = weights.variation(vectors_.back()->variation, phi + phases);
    }
    take_growth();
}

void Tangents::set_phases(const Vector& vector, int stage, Tile tile, double h) const {
    const Index n = tile.size();
    const PhaseVariation& delta = vector.variation;
    double* phi = delta.phases.at(tile, stage);
    if (stage == 0) {
        std::copy_n(vector.phi + tile.layer * equations_.nodes + tile.begin, n, phi);
    } else {
        const Sum increment{h, stages_.tableau.a[stage].data(), rates_.rows(tile, stage)};
        stages_.kernels.combine(delta.phases.at(tile, 0), increment, n, phi);
    }
    Values(delta.phasors.cos(tile, stage), n) = -Values(stages_.phasors.sin(tile, stage), n) * Values(phi, n);
    Values(delta.phasors.sin(tile, stage), n) = Values(stages_.phasors.cos(tile, stage), n) * Values(phi, n);
}

// The derivative of cos(φ + α) v − sin(φ + α) u, and of the pulls between layers.
void Tangents::set_rates(const Vector& vector, int stage, Tile tile) const {
    const auto values = [&](double* data) { return Values(data, tile.size()); };
    const Field delta_field{field_.at(tile, 0), field_.at(tile, 1)};
    vector.weights->field(stage, tile, delta_field);

    const Equations::Layer& layer = equations_.layer[tile.layer];
    const Field field = stages_.field(stage, tile);
    const Values cos = values(stages_.phasors.cos(tile, stage));
    const Values sin = values(stages_.phasors.sin(tile, stage));
    const Values delta = values(vector.variation.phases.at(tile, stage));
    const auto lagged_cos = [&](Angle by) { return by.cos * cos - by.sin * sin; };
    const auto lagged_sin = [&](Angle by) { return by.cos * sin + by.sin * cos; };
    Values rate = values(rates_.at(tile, stage));
    rate = values(equations_.scale.at(tile)) *
           (lagged_cos(layer.alpha) * (values(delta_field.v) - delta * values(field.u)) -
            lagged_sin(layer.alpha) * (values(delta_field.u) + delta * values(field.v)));
    for (const Equations::Driver& driver : layer.drivers) {
        const Tile other{driver.layer, tile.begin, tile.end};
        rate -= (lagged_cos(driver.strength) * values(stages_.phasors.cos(other, stage)) +
                 lagged_sin(driver.strength) * values(stages_.phasors.sin(other, stage))) *
                (delta - values(vector.variation.phases.at(other, stage)));
    }
}

// δκ relaxes towards δF ~ δφ_i − δφ_j. How the factor of that difference turns is already under the weights' control.
double Tangents::error(const Vector& vector, double h) const {
    const Tableau& tableau = stages_.tableau;
    std::array<double, max_estimates> norms{};
    for (int e = 0; e < tableau.estimates; ++e) {
        for (Index l = 0; l < equations_.layers; ++l) {
            const Tile whole = equations_.whole(l);
            const Blend& blend = stages_.relaxation(l).estimates()[e];
            const Sum of_phases{h, tableau.error[e].data(), rates_.rows(whole, blend.terms)};
            const Sum of_forcing{1, blend.forcing, vector.variation.phases.rows(whole, blend.terms)};
            const double phases = stages_.kernels.largest(of_phases, whole.size());
            const double weights = std::abs(blend.keep) + stages_.kernels.largest(of_forcing, whole.size());
            norms[e] = std::max({norms[e], phases, weights});
        }
    }
    return tableau.combined(norms);
}

double Tangents::attempt(double h) {
    const int last = stages_.tableau.last;
    double worst = 0;
    for (const auto& vector : vectors_) {
        team_.run_interruptibly(last + 1, [&](int round, Tile tile) {
            if (round > 0) set_rates(*vector, round - 1, tile);
            if (round <= last) set_phases(*vector, round, tile, h);
        });
        worst = std::max(worst, error(*vector, h));
        if (vectors_.size() > 1) team_.poll(now());
    }
    return worst;
}

void Tangents::accept() {
    team_.for_each([&](Tile tile) {
        for (const auto& vector : vectors_) {
            vector->weights->commit(tile);
            std::copy_n(vector->variation.phases.at(tile, stages_.tableau.last), tile.size(),
                        vector->phi + tile.layer * equations_.nodes + tile.begin);
        }
    });
    if (++steps_since_orthonormal_ == steps_between_orthonormalisations) orthonormalise();
}

// Modified Gram–Schmidt. Phases and weights enter the scalar product as means, so that N² weights do not hide N phases.
void Tangents::orthonormalise() {
    const Index n = equations_.nodes;
    const Index phases = equations_.layers * n;
    const Index weights = equations_.weight_count();
    Eigen::Map<Eigen::MatrixXd> all(given_.data, phases + weights, given_.count);
    const auto product = [&](Index a, Index b) {
        return all.col(a).head(phases).dot(all.col(b).head(phases)) / static_cast<double>(phases) +
               all.col(a).tail(weights).dot(all.col(b).tail(weights)) /
                   static_cast<double>(std::max<Index>(weights, 1));
    };
    for (Index k = 0; k < given_.count; ++k) {
        // Rounding would seed these entries, and they would show up as exponents −ε.
        for (Index i = 0; given_.frozen_diagonal && i < phases; ++i) all(phases + i * n + i % n, k) = 0;
        for (Index earlier = 0; earlier < k; ++earlier) all.col(k) -= product(k, earlier) * all.col(earlier);
        const double length = std::sqrt(product(k, k));
        all.col(k) *= 1 / length;
        growth_[k] += std::log(length);
        if (k > 0) team_.poll(now());
    }
    steps_since_orthonormal_ = 0;
}

std::vector<double> Tangents::take_growth() {
    orthonormalise();
    return std::exchange(growth_, std::vector<double>(growth_.size()));
}

}  // namespace adaplex
