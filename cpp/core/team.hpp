// Shares the nodes among threads, and keeps in touch with the caller during long work.
#pragma once

#include <chrono>
#include <functional>
#include <vector>

#include "core/equations.hpp"
#include "core/openmp.hpp"

namespace adaplex {

inline double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

class Team {
  public:
    // `threads` = 0 lets a ThreadTuner choose. `variant` tells it apart runs whose steps differ in cost.
    Team(const Equations& equations, int threads, Index variant);

    // For each round in [first, last], call each body(round, tile) on every tile. A round ends before the next begins.
    // A thread takes one body through all its tiles before the next body. Consecutive calls are then independent,
    // and the processor overlaps them.
    template <class... Bodies>
    void run(int first, int last, const Bodies&... bodies) const {
        const auto work = [&](int round, const std::vector<Tile>& share) {
            const auto apply = [&](const auto& body) {
                for (const Tile& tile : share) body(round, tile);
            };
            (apply(bodies), ...);
        };
        if (shares_.size() == 1) {  // even a parallel region of one thread costs as much as a small system's stage
            for (int round = first; round <= last; ++round) work(round, shares_[0]);
            return;
        }
#ifdef _OPENMP
        const int count = threads();
#pragma omp parallel num_threads(count) if (can_use_threads())  // a run may go on in a forked child
        for (int round = first; round <= last; ++round) {
            for (int share = omp_get_thread_num(); share < count; share += omp_get_num_threads())
                work(round, shares_[share]);
            if (round < last) {
#pragma omp barrier
            }
        }
#endif
    }

    // The same for the rounds 0 to `last`, but a large system polls before each from round 2 on.
    template <class... Bodies>
    void run_interruptibly(int last, const Bodies&... bodies) {
        for (int first = 0, end = large_ ? 1 : last; first <= last; first = ++end) {
            if (first > 0) poll(now());
            run(first, end, bodies...);
        }
    }

    template <class Body>
    void for_each(const Body& body) const {
        run(0, 0, [&](int /*round*/, Tile tile) { body(tile); });
    }

    // Call back if that is due, and say whether it was. The callback may throw to stop the work.
    bool poll(double time);
    std::function<void()> callback;

    // Report the time that a step took. The number of threads may change.
    void step_took(double seconds);
    [[nodiscard]] int threads() const { return static_cast<int>(shares_.size()); }
    // The number of threads that took most steps.
    [[nodiscard]] int usual_threads() const;

  private:
    void divide(int threads);
    [[nodiscard]] Index work_before(Index layer, Index row) const;

    const Equations& equations_;
    std::vector<std::vector<Tile>> shares_;
    Index workload_;
    bool large_;
    int tuned_up_to_ = 1;
    bool warm_ = false;
    std::vector<Index> steps_by_threads_;
    double next_poll_;
};

}  // namespace adaplex
