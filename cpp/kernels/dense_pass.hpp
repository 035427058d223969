// One pass over rows of a dense matrix: a low-rank update, two products, or both while the weights are in registers.
#pragma once

#include "kernels/simd.hpp"

namespace adaplex {
namespace {

// Four rows share each load of the phasors and factors, and their eight sums hide the latency of an FMA.
constexpr int block_height = 4;

template <bool Updates, bool Multiplies, int Height>
class Block {
  public:
    Block(Rows matrix, Index row, const Update& update, Phasors by)
        : from_(matrix.first + row * matrix.stride), stride_(matrix.stride), row_(row), update_(update), by_(by) {}

    [[gnu::always_inline]] void sweep(Index length, Field out) {
        Index j = 0;
        for (; j + 2 * lanes < length; j += 2 * lanes) tile<2, false>(j, lanes);
        if (length - j > lanes) {
            tile<2, true>(j, length - j - lanes);
        } else {
            tile<1, true>(j, length - j);
        }
        if constexpr (Multiplies) store_sums(out, u_, v_);
    }

  private:
    // Height × Width vectors from column j on. If Ragged, the last of each row holds only `rest` weights.
    template <int Width, bool Ragged>
    [[gnu::always_inline]] void tile(Index j, Index rest) {
        Vec kappa[Height][Width];
        for_each<Width>([&](int r, int c) {
            const double* at = from_ + r * stride_ + j + c * lanes;
            kappa[r][c] = Ragged && c == Width - 1 ? load_first(at, rest) : in_register(load(at));
        });
        if constexpr (Updates) {
            for_each<Width>([&](int r, int c) { kappa[r][c] *= update_.keep; });
            for (Index k = 0; k < update_.left.count; ++k) {
                const double* left = update_.left.first + k * update_.left.stride + row_;
                const double* right = update_.right.first + k * update_.right.stride + j;
                for_each<Width>(
                    [&](int r, int c) { kappa[r][c] = fma(splat(left[r]), load(right + c * lanes), kappa[r][c]); });
            }
            for_each<Width>([&](int r, int c) {
                double* at = update_.to + (row_ + r) * stride_ + j + c * lanes;
                if (Ragged && c == Width - 1) {
                    store_first(at, rest, kappa[r][c]);
                    kappa[r][c] = keep_first(kappa[r][c], rest);
                } else {
                    store(at, kappa[r][c]);
                }
            });
        }
        if constexpr (Multiplies) {
            for_each<Width>([&](int r, int c) {
                u_[r] = fma(kappa[r][c], load(by_.cos + j + c * lanes), u_[r]);
                v_[r] = fma(kappa[r][c], load(by_.sin + j + c * lanes), v_[r]);
            });
        }
    }

    template <int Width, class Body>
    [[gnu::always_inline]] static void for_each(const Body& body) {
#pragma GCC unroll 2
        for (int c = 0; c < Width; ++c) {
#pragma GCC unroll 4
            for (int r = 0; r < Height; ++r) body(r, c);
        }
    }

    const double* from_;
    Index stride_;
    Index row_;
    Update update_;
    Phasors by_;
    Vec u_[block_height] = {};
    Vec v_[block_height] = {};
};

template <bool Updates, bool Multiplies>
[[gnu::flatten]] void dense_pass(const Rows& matrix, Index length, const Update& update, Phasors by, Field out) {
    const auto sweep = [&](auto block, Index row) {
        block.sweep(length, Multiplies ? Field{out.u + row, out.v + row} : out);
    };
    Index row = 0;
    for (; row + block_height <= matrix.count; row += block_height) {
        sweep(Block<Updates, Multiplies, block_height>(matrix, row, update, by), row);
    }
    const Index rest = matrix.count - row;
    if (rest == 3) sweep(Block<Updates, Multiplies, 3>(matrix, row, update, by), row);
    if (rest == 2) sweep(Block<Updates, Multiplies, 2>(matrix, row, update, by), row);
    if (rest == 1) sweep(Block<Updates, Multiplies, 1>(matrix, row, update, by), row);
}

inline void multiply(const Rows& matrix, Index length, Phasors by, Field out) {
    dense_pass<false, true>(matrix, length, {}, by, out);
}

inline void update(const Rows& matrix, Index length, const Update& change) {
    dense_pass<true, false>(matrix, length, change, {}, {});
}

}  // namespace
}  // namespace adaplex
