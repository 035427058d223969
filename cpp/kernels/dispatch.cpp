#include "kernels/dispatch.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>
#include <string_view>

namespace adaplex {

extern const Kernels baseline_kernels;
#ifdef ADAPLEX_X86
extern const Kernels avx2_kernels;
extern const Kernels avx512_kernels;
#endif

const std::vector<const Kernels*>& available_kernels() {
    static const std::vector<const Kernels*> available = [] {
        std::vector<const Kernels*> found{&baseline_kernels};
#ifdef ADAPLEX_X86
        if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
            found.push_back(&avx2_kernels);
            if (__builtin_cpu_supports("avx512f")) found.push_back(&avx512_kernels);
        }
#endif
        return found;
    }();
    return available;
}

const Kernels& active_kernels() {
    const char* wanted = std::getenv("ADAPLEX_ISA");
    if (wanted == nullptr || *wanted == '\0') return *available_kernels().back();
    std::string names;
    for (const Kernels* kernels : available_kernels()) {
        if (std::string_view(wanted) == kernels->name) return *kernels;
        names += (names.empty() ? "" : ", ") + std::string(kernels->name);
    }
    throw std::invalid_argument("ADAPLEX_ISA is '" + std::string(wanted) + "', but this processor's kernels are " +
                                names);
}

}  // namespace adaplex
