#include "core/openmp.hpp"

#ifdef _OPENMP

#include <pthread.h>

#include <algorithm>
#include <cstdlib>

// Only LLVM's and Intel's runtimes have this. They can stand in for GCC's, so the compiler does not tell which runs.
extern "C" [[gnu::weak]] int kmp_get_blocktime();

namespace adaplex {
namespace {

bool stranded = false;
thread_local bool dismissed = false;

// GCC's runtime can dismiss its threads, and starts new ones when they are needed.
void before_fork() {
#ifdef ADAPLEX_PAUSES_OPENMP
    dismissed = omp_pause_resource_all(omp_pause_soft) == 0;
#endif
}

// LLVM's starts afresh by itself, unless KMP_INIT_AT_FORK forbids that. Importing joblib sets the variable.
void in_child() {
    const bool recovers = &kmp_get_blocktime != nullptr ? std::getenv("KMP_INIT_AT_FORK") == nullptr : dismissed;
    stranded = stranded || !recovers;
}

[[maybe_unused]] const int fork_handlers = pthread_atfork(before_fork, nullptr, in_child);

}  // namespace

bool can_use_threads() { return !stranded; }
int max_threads() { return stranded ? 1 : std::min(omp_get_max_threads(), omp_get_thread_limit()); }
int thread_ceiling() { return stranded ? 1 : std::max({omp_get_num_procs(), omp_get_max_threads(), 4}); }

}  // namespace adaplex

#else

namespace adaplex {

bool can_use_threads() { return false; }
int max_threads() { return 1; }
int thread_ceiling() { return 1; }

}  // namespace adaplex

#endif
