// The choice among the kernels at run time.
#pragma once

#include <vector>

#include "kernels/kernels.hpp"

namespace adaplex {

// The kernels that this processor can run, fastest last.
const std::vector<const Kernels*>& available_kernels();

// The ones that ADAPLEX_ISA names, or else the fastest. Throws std::invalid_argument if they cannot run here.
const Kernels& active_kernels();

}  // namespace adaplex
