#include "core/stepper.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace adaplex {
namespace {

constexpr double two_pi = 6.283185307179586;

// The C library reduces any angle exactly; the kernels' sine is for moderate ones.
double moderate(double angle) { return std::abs(angle) < 1e3 ? angle : std::atan2(std::sin(angle), std::cos(angle)); }

}  // namespace

Stepper::Stepper(Stages& stages, Team& team, const double* phi, double* kappa)
    : stages_(stages),
      equations_(stages.equations),
      tableau_(stages.tableau),
      team_(team),
      weights_(make_weights(stages, kappa)),
      start_(phi, phi + equations_.layers * equations_.nodes),
      wrapped_start_(equations_.layers, 1, equations_.nodes),
      wrapped_(equations_.layers, 1, equations_.nodes),
      turns_(equations_.layers, 1, equations_.nodes),
      sample_(equations_.layers, 1, equations_.nodes) {
    team_.run(0, 1, [&](int round, Tile tile) {
        if (round == 1) return evaluate(0, tile);
        const double* given = phi + tile.layer * equations_.nodes + tile.begin;
        std::transform(given, given + tile.size(), wrapped_start_.at(tile), moderate);
        std::copy_n(wrapped_start_.at(tile), tile.size(), wrapped_.at(tile));
        set_phases(0, tile);
    });
}

inline void Stepper::set_phases(int stage, Tile tile) {
    stages_.set_phases(stage, tile, wrapped_.at(tile), h_);
    weights_->phasors_ready(stage, tile);
}

inline void Stepper::evaluate(int stage, Tile tile) {
    weights_->field(stage, tile, stages_.field(stage, tile), false);
    stages_.set_rates(stage, tile);
}

void Stepper::move_on(Tile tile) {
    weights_->commit(tile);
    stages_.kernels.wrap(stages_.phases.at(tile), tile.size(), wrapped_.at(tile), turns_.at(tile));
    stages_.carry_over(tile);
}

[[gnu::flatten]] double Stepper::attempt(double h, double negligible) {
    const int last = tableau_.last;
    const bool moving_on = std::exchange(accepted_, false);
    if (moving_on) weights_->accept();
    h_ = h;
    extended_ = false;
    stages_.set_step(h);

    // A node's next phase needs only its own rates, so the threads meet once per stage.
    team_.run_interruptibly(
        last,
        [&](int stage, Tile tile) {
            if (stage > 0) weights_->field(stage, tile, stages_.field(stage, tile), stage == 1 && moving_on);
        },
        [&](int stage, Tile tile) {
            if (stage > 0) stages_.set_rates(stage, tile);
            if (stage == 0 && moving_on) move_on(tile);
        },
        [&](int stage, Tile tile) {
            if (stage < last) set_phases(stage + 1, tile);
        });

    std::array<double, max_estimates> norms{};
    for (int e = 0; e < tableau_.estimates; ++e) {
        for (Index l = 0; l < equations_.layers; ++l) {
            const Sum estimate{h, tableau_.error[e].data(), stages_.rates.rows(equations_.whole(l), last + 1)};
            norms[e] = std::max(norms[e], stages_.kernels.largest(estimate, equations_.nodes));
        }
        for (Index l = 0; l < equations_.layers; ++l) {
            const double error = weights_->error(l, e, std::max(negligible, norms[e]));
            norms[e] = std::isnan(error) ? std::numeric_limits<double>::infinity() : std::max(norms[e], error);
        }
    }
    return tableau_.combined(norms);
}

void Stepper::settle() {
    const bool moving_on = std::exchange(accepted_, false);
    if (moving_on) weights_->accept();
    team_.run(moving_on ? 0 : 1, 1,
              [&](int round, Tile tile) { round == 0 ? move_on(tile) : weights_->settle(tile, moving_on); });
}

void Stepper::interpolate(double theta, double elapsed, Sample out) {
    const int last = tableau_.last;
    if (tableau_.stages > last + 1 && !std::exchange(extended_, true)) {
        stages_.extend_step();
        team_.run(last, tableau_.stages - 1, [&](int stage, Tile tile) {
            if (stage > last) evaluate(stage, tile);
            // In the end `phases` holds the new point again, as `move_on` expects.
            if (stage + 1 < tableau_.stages) return set_phases(stage + 1, tile);
            stages_.kernels.combine(wrapped_.at(tile), stages_.increment(last, tile, h_), tile.size(),
                                    stages_.phases.at(tile));
        });
    }
    const PerStage b = tableau_.dense(theta);
    for (Index l = 0; l < equations_.layers; ++l) {
        const Sum change{h_, b.data(), stages_.rates.rows(equations_.whole(l), tableau_.stages)};
        stages_.kernels.combine(wrapped_.at(l), change, equations_.nodes, sample_.at(l));
    }
    write_phases(sample_, elapsed, out.phi);
    if (out.kappa) write_weights([&](Index l) { return stages_.relaxation(l).point(b, tableau_.stages); }, out.kappa);
}

void Stepper::current(double elapsed, Sample out) {
    settle();
    write_phases(wrapped_, elapsed, out.phi);
    if (out.kappa) write_weights([](Index /*layer*/) { return unchanged; }, out.kappa);
}

void Stepper::derivative(Sample out) {
    settle();
    for (Index l = 0; l < equations_.layers; ++l) {
        std::transform(stages_.rates.at(l), stages_.rates.at(l) + equations_.nodes, out.phi + l * equations_.nodes,
                       [&](double rate) { return rate + equations_.frame; });
    }
    write_weights([&](Index l) { return Blend{-equations_.layer[l].epsilon, 1, {equations_.layer[l].epsilon}}; },
                  out.kappa);
}

void Stepper::write_phases(const NodeArrays& wrapped, double elapsed, double* out) const {
    const Index n = equations_.nodes;
    const double rotation = equations_.frame * elapsed;
    for (Index l = 0; l < equations_.layers; ++l) {
        const double* now = wrapped.at(l);
        const double* before = wrapped_start_.at(l);
        const double* turns = turns_.at(l);
        for (Index i = 0; i < n; ++i) {
            out[l * n + i] = start_[l * n + i] + (now[i] - before[i] + two_pi * turns[i] + rotation);
        }
    }
}

void Stepper::write_weights(const std::function<Blend(Index layer)>& blend_of, double* out) {
    team_.run(0, 1, [&](int round, Tile tile) {
        const Blend blend = blend_of(tile.layer);
        round == 0 ? weights_->prepare_write(tile, blend) : weights_->write(tile, blend, out);
    });
}

double Stepper::speed() const {
    const double one = 1;
    double speed = 0;
    for (Index l = 0; l < equations_.layers; ++l) {
        const double phases =
            stages_.kernels.largest({1, &one, stages_.rates.rows(equations_.whole(l), 1)}, equations_.nodes);
        speed = std::max({speed, phases, equations_.layer[l].epsilon});
    }
    return speed;
}

void Stepper::visit_memory(const MemoryVisitor& visit) {
    settle();
    for (Index l = 0; l < equations_.layers; ++l) {
        const Tile whole = equations_.whole(l);
        for (double* values : {wrapped_.at(l), turns_.at(l), stages_.phasors.cos(whole, 0),
                               stages_.phasors.sin(whole, 0), stages_.rates.at(l)}) {
            visit(values, whole.size());
        }
    }
    for (double* value : weights_->memory()) visit(value, 1);
}

// The weights rebuild what they know of stage 0. The rates that come with it differ from the carried ones in rounding.
void Stepper::restart() {
    team_.run(0, 1, [&](int round, Tile tile) { round == 0 ? weights_->phasors_ready(0, tile) : evaluate(0, tile); });
}

}  // namespace adaplex
