#include "core/integrator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace adaplex {

Integrator::Integrator(const Equations& equations, const Kernels& kernels, const Settings& settings, const double* phi,
                       double* kappa, TangentVectors vectors)
    : settings_(settings),
      stages_(equations, kernels, *settings.tableau, vectors.count > 0),
      team_(equations, settings.threads, settings.tableau->last * (1 + 2 * vectors.count)),
      stepper_(stages_, team_, phi, kappa),
      // The first step is of the order that the fastest rate allows; a start at rest gives no hint, and gets rate 1.
      h_(std::pow(settings.tolerance, 1.0 / settings.tableau->error_order) / std::max(stepper_.speed(), 1.0)) {
    if (vectors.count > 0) tangents_.emplace(stages_, stepper_.weights(), team_, vectors);
}

void Integrator::attempt(double end) {
    const double least = std::max(settings_.min_step, 16 * std::numeric_limits<double>::epsilon() * time_);
    const double wanted = std::max(std::min(h_, settings_.max_step), least);
    // A step that falls short of the end by rounding alone would leave a useless sliver.
    const double next_time = end - time_ <= wanted * (1 + 1e-9) ? end : time_ + wanted;
    const double h = next_time - time_;

    double error = stepper_.attempt(h, 0.1 * settings_.tolerance);
    if (tangents_ && error <= settings_.tolerance) error = std::max(error, tangents_->attempt(h));
    const double ratio = error / settings_.tolerance;
    if (ratio > 1 && wanted <= least) throw StepTooSmall();
    h_ = control_.next(h, ratio, settings_.tableau->error_order);
    if (ratio > 1) {
        ++rejected_;
        return;
    }
    stepper_.accept();
    previous_time_ = time_;
    time_ = next_time;
    ++steps_;
    if (tangents_) tangents_->accept();
}

bool Integrator::reach(double time, double end, double deadline) {
    if (time_ >= time) return true;
    for (double clock = now(); time_ < time;) {
        if (clock > deadline) return false;
        if (team_.poll(clock)) clock = now();
        attempt(end);
        const double began = std::exchange(clock, now());
        team_.step_took(clock - began);
    }
    return true;
}

void Integrator::sample(double time, Sample out) {
    if (time >= time_) {
        stepper_.current(time_, out);
    } else {
        stepper_.interpolate((time - previous_time_) / (time_ - previous_time_), time, out);
    }
}

void Integrator::visit_memory(const MemoryVisitor& visit) {
    for (double* value : {&time_, &h_, &steps_, &rejected_, &control_.log_last_ratio, &control_.after_rejection}) {
        visit(value, 1);
    }
    stepper_.visit_memory(visit);
}

std::vector<double> Integrator::snapshot() {
    std::vector<double> values;
    visit_memory([&](double* first, Index count) { values.insert(values.end(), first, first + count); });
    return values;
}

void Integrator::restore(const std::vector<double>& snapshot) {
    if (snapshot.size() != this->snapshot().size()) throw std::invalid_argument("the snapshot has the wrong size");
    const auto read = [&] {
        const double* next = snapshot.data();
        visit_memory([&](double* first, Index count) { std::copy_n(std::exchange(next, next + count), count, first); });
    };
    read();
    stepper_.restart();
    read();
    previous_time_ = time_;
}

}  // namespace adaplex
