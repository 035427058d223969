// Compiled once per instruction set, with ADAPLEX_TABLE and ADAPLEX_NAME set by the build.
#include "kernels/dense_pass.hpp"
#include "kernels/forcing_loops.hpp"
#include "kernels/node_loops.hpp"
#include "kernels/sparse_pass.hpp"

namespace adaplex {

extern const Kernels ADAPLEX_TABLE;
const Kernels ADAPLEX_TABLE = {
    ADAPLEX_NAME, update,  dense_stage, sparse_stage, sparse_variation, combine,
    advance,      largest, wrap,        add_forcings, factor,           rates,
};

}  // namespace adaplex
