// A model's parameters, in the form that the kernels use.
#pragma once

#include <vector>

#include "core/arrays.hpp"

namespace adaplex {

// The caller's arrays, all in C order.
struct Parameters {
    Index layers;
    Index nodes;
    const double* alpha;  // these four: (L,)
    const double* beta;
    const double* epsilon;
    const double* offset;
    const double* sigma;  // these two: (L, L)
    const double* alpha_inter;
    const double* omega;  // these two: (L, N)
    const double* scale;
    std::vector<Links> links;  // one per layer, or none for the all-to-all network; they must outlive the equations
};

struct Equations {
    struct Driver {
        Index layer;
        Angle strength;  // σ e^{iα}
    };
    struct Layer {
        Angle alpha;
        Angle beta;
        double epsilon;
        double offset;
        std::vector<Driver> drivers;
    };

    explicit Equations(const Parameters& given);

    [[nodiscard]] Tile whole(Index index) const { return {index, 0, nodes}; }
    // The number of weights in the layers before this one, and in this one's rows before `row`.
    [[nodiscard]] Index weights_before(Index index, Index row = 0) const {
        return first_weight_[index] + (row == 0 ? 0 : links.empty() ? row * nodes : links[index].start[row]);
    }
    [[nodiscard]] Index weight_count() const { return first_weight_.back(); }

    Index layers;
    Index nodes;
    std::vector<Layer> layer;
    std::vector<Links> links;
    double frame;  // phases are integrated in a frame that turns at this frequency, so that a large ω costs no digits
    NodeArrays omega;  // in that frame
    NodeArrays scale;

  private:
    std::vector<Index> first_weight_{0};
};

}  // namespace adaplex
