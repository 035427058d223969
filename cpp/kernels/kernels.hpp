// The hot loops, as a table of functions on raw pointers. The table is built once per instruction set.
//
// Arrays over nodes are padded to a multiple of `granule`, and a kernel may read and write the padding.
// No result depends on how rows are divided among calls, so none depends on the number of threads.
#pragma once

#include <cstddef>
#include <cstdint>

namespace adaplex {

using Index = std::ptrdiff_t;

constexpr Index granule = 8;  // doubles in a cache line, and in the widest vector
constexpr int max_stages = 16;
constexpr int max_estimates = 2;

// Equally spaced arrays: the rows of a matrix, or one array per stage.
struct Rows {
    const double* first;
    Index stride;
    Index count;
};

// scale · Σ_k coefficient_k · row_k.
struct Sum {
    double scale;
    const double* coefficient;
    Rows rows;
};

// keep · κ⁰ + Σ_{r < terms} forcing_r · F(φ^(r)): the form of every stage, error estimate and sample of the weights.
struct Blend {
    double keep;
    int terms;
    double forcing[max_stages];
};

struct Angle {
    double cos;
    double sin;
};

// cos φ and sin φ of a layer's nodes.
struct Phasors {
    const double* cos;
    const double* sin;
};

// u = κ cos φ and v = κ sin φ: all that the phases feel of the weights.
struct Field {
    double* u;
    double* v;
};

// to = keep · from + Σ_k left_k right_kᵀ, for rows of `length` contiguous weights.
struct Update {
    double* to;
    double keep;
    Rows left;  // begins at the first row that is updated
    Rows right;
};

// The product of Σ_r blend_r F^(r) with two vectors. F is bilinear in the phasors, which are rows 2r and 2r + 1
// of `left` for the nodes that are driven, and of `right` for all `length` nodes.
struct Forcings {
    const Blend* blend;
    Angle beta;
    Rows left;
    Rows right;
    Index length;
    Phasors by;
    // Unless null, `by` is the last stage s in `right`, and entries 2r and 2r + 1 are set to sum to 2 Σ_ij F^(s) F^(r).
    double* gram;
};

// One layer's pull on another: σ e^{iα} and where the driver's phasors lie relative to the driven layer's.
struct Pull {
    Angle strength;
    Index distance;
};

// What the phases of one layer need in one stage. Arrays begin at node 0.
struct RateTerms {
    const double* omega;
    const double* scale;  // g / n_i
    Phasors phasors;
    Field field;
    Angle alpha;
    const Pull* pulls;
    Index pull_count;
    double* rates;
};

// A layer of a sparse network in CSR form.
struct Links {
    const std::int64_t* start;
    const std::int32_t* source;
    const double* strength;  // w, or null where all are 1
};

// One stage on the links of rows [begin, end). Arrays over nodes begin at node 0.
struct SparseStage {
    Links links;
    Index begin;
    Index end;
    const double* pairs;  // cos φ_j and sin φ_j side by side, so that a link costs one cache line
    Angle beta;
    double offset;
    const double* kappa;
    double* const* forcing;  // F on each link for every stage; this stage's is written
    const Blend* blend;      // has one term per earlier stage
    Field field;
    // Only for the stage that ends a step:
    double* next_kappa;
    const Blend* estimates;  // max_estimates of them
    double* squared_errors;  // for each node, one sum over its links per estimate
};

// The derivative of a SparseStage in the direction (δφ, δκ).
struct SparseVariation {
    SparseStage base;  // its `field` receives δu and δv, and its `next_kappa`, unless null, this stage's δκ
    Phasors phasors;
    const double* delta_phi;
    const double* delta_kappa;
    double* const* delta_forcing;
};

struct Kernels {
    const char* name;

    // Passes over a dense matrix whose rows have `length` entries.
    void (*update)(const Rows& matrix, Index length, const Update& update);
    // field = the whole blend of the matrix and the forcings, times the two vectors. An update that is pending, and
    // not null, is made on the way.
    void (*dense_stage)(const Rows& matrix, const Update* pending, const Forcings& product, Field field);

    // Passes over sparse links.
    void (*sparse_stage)(const SparseStage& stage);
    void (*sparse_variation)(const SparseVariation& variation);

    // Loops over n nodes.
    void (*combine)(const double* base, const Sum& sum, Index n, double* out);
    void (*advance)(const double* base, const Sum& sum, Index n, double* phi, double* cos, double* sin);
    double (*largest)(const Sum& sum, Index n);  // max |sum|, and infinity in place of NaN
    void (*wrap)(const double* phi, Index n, double* wrapped, double* turns);  // adds to turns
    void (*add_forcings)(const Forcings& product, Index n, Field field);
    // The factors of a blend's forcings, laid out as the phasors are.
    void (*factor)(const Blend& blend, Angle beta, const Rows& phasors, Index n, double* left, double* right);
    void (*rates)(const RateTerms& terms, Index begin, Index end);
};

}  // namespace adaplex
