#include "core/thread_tuner.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace adaplex {
namespace {

constexpr double window = 4e-3;     // seconds of steps in one measurement: about one turn of the scheduler
constexpr double patience = 40;     // a slower option waits this many times as long as its trial wasted
constexpr double least_wait = 4;    // and at least this many windows
constexpr double smoothing = 0.25;  // one slow window does not unseat the best option

// On a busy machine one step on too many threads can take tens of milliseconds. A system that has little to gain from
// threads therefore starts on one, and tries more only once it has run for long enough to afford that.
constexpr Index small_workload = 400'000;
constexpr double first_trial = 0.25;  // seconds

}  // namespace

ThreadTuner::ThreadTuner(Index workload, int most) : workload_(workload) {
    const double unknown = std::numeric_limits<double>::infinity();
    const bool small = workload < small_workload;
    const double retry_at = small ? first_trial : 0;
    for (int threads = 1; threads < most; threads *= 2) options_.push_back({threads, unknown, retry_at});
    options_.push_back({most, unknown, retry_at});
    best_ = current_ = small ? 0 : options_.size() - 1;
}

ThreadTuner& ThreadTuner::shared(Index workload, int most) {
    thread_local ThreadTuner tuner;
    if (tuner.workload_ != workload || tuner.options_.back().threads != most) tuner = ThreadTuner(workload, most);
    return tuner;
}

void ThreadTuner::record(double seconds) {
    clock_ += seconds;
    window_seconds_ += seconds;
    ++window_steps_;
    if (window_seconds_ < window) return;

    Option& tried = options_[current_];
    const double cost = window_seconds_ / window_steps_;
    tried.cost = current_ == best_ && std::isfinite(tried.cost) ? tried.cost + smoothing * (cost - tried.cost) : cost;
    const auto cheaper = [](const Option& a, const Option& b) { return a.cost < b.cost; };
    best_ = std::min_element(options_.begin(), options_.end(), cheaper) - options_.begin();
    const double wasted = window_seconds_ * (1 - options_[best_].cost / tried.cost);
    tried.retry_at = clock_ + std::max(patience * wasted, least_wait * window_seconds_);

    current_ = best_;
    if (best_ > 0 && options_[best_ - 1].retry_at <= clock_) current_ = best_ - 1;
    if (best_ + 1 < options_.size() && options_[best_ + 1].retry_at <= clock_) current_ = best_ + 1;
    window_seconds_ = 0;
    window_steps_ = 0;
}

}  // namespace adaplex
