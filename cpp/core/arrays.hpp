// Working memory, laid out as the kernels want it.
#pragma once

#include <memory>

#include "kernels/kernels.hpp"

namespace adaplex {

// Doubles that start on a cache line. They are not initialised.
class Buffer {
  public:
    explicit Buffer(Index size = 0);
    [[nodiscard]] double* data() const { return data_.get(); }

  private:
    struct Release {
        void operator()(double* data) const;
    };
    std::unique_ptr<double, Release> data_;
};

// Nodes [begin, end) of one layer: the unit of work of a thread. `begin` is a multiple of `granule`.
struct Tile {
    Index layer;
    Index begin;
    Index end;

    [[nodiscard]] Index size() const { return end - begin; }
};

// For each layer, `count` arrays over its nodes. They are padded, and start as zeros.
class NodeArrays {
  public:
    NodeArrays(Index layers, Index count, Index nodes);

    [[nodiscard]] Index stride() const { return stride_; }
    [[nodiscard]] Index layer_stride() const { return layer_stride_; }
    [[nodiscard]] double* at(Index layer, Index k = 0) const {
        return data_.data() + layer * layer_stride_ + k * stride_;
    }
    [[nodiscard]] double* at(Tile tile, Index k = 0) const { return at(tile.layer, k) + tile.begin; }
    // The first `count` arrays.
    [[nodiscard]] Rows rows(Tile tile, Index count) const { return {at(tile), stride_, count}; }

  private:
    Index stride_;
    Index layer_stride_;
    Buffer data_;
};

}  // namespace adaplex
