// Finds the fastest number of threads while a run goes on.
//
// That number depends on the caches and on what else the machine is doing: with one core busy, two threads that wait
// for each other can be a hundred times slower than one. As it changes no bit of the result, it is simply measured.
#pragma once

#include <vector>

#include "kernels/kernels.hpp"

namespace adaplex {

class ThreadTuner {
  public:
    // The calling thread's tuner. It keeps what it has learnt while `workload` and `most` stay the same,
    // so that many short runs are tuned as one long run is. `workload` is about the dense weights that a step reads.
    static ThreadTuner& shared(Index workload, int most);

    [[nodiscard]] int threads() const { return options_[current_].threads; }
    // Report the time of one step on `threads()` threads.
    void record(double seconds);

  private:
    struct Option {
        int threads;
        double cost;      // seconds per step
        double retry_at;  // on `clock_`
    };

    ThreadTuner() = default;
    ThreadTuner(Index workload, int most);

    Index workload_ = -1;
    std::vector<Option> options_;
    std::size_t best_ = 0;
    std::size_t current_ = 0;
    double clock_ = 0;
    double window_seconds_ = 0;
    int window_steps_ = 0;
};

}  // namespace adaplex
