// Sine and cosine of a vector of angles, to 2e-16.
#pragma once

#include "kernels/simd.hpp"

namespace adaplex {
namespace {

constexpr double quarters_per_radian = 0.6366197723675814;

// Adding this rounds to an integer, which is then in the sum's lowest bits.
constexpr double rounder = 0x1.8p52;

// x − quarters · π/2. π/2 comes in pieces so short that their products with quarters < 2²⁰ are exact.
inline Vec less_quarter_turns(Vec x, Vec quarters) {
    x = fma(quarters, splat(-0x1.921fb544p+0), x);
    x = fma(quarters, splat(-0x1.0b4611a6p-34), x);
    return fma(quarters, splat(-0x1.3198a2e037073p-69), x);
}

// Σ_k w^k / (Power + 4k)!, as far as it matters for w ≤ (π/4)⁴.
template <int Power>
inline Vec series(Vec w) {
    constexpr double coefficient = [] {
        double factorial = 1;
        for (int k = 2; k <= Power; ++k) factorial *= k;
        return 1 / factorial;
    }();
    if constexpr (Power + 4 > 16) {
        return splat(coefficient);
    } else {
        return fma(w, series<Power + 4>(w), splat(coefficient));
    }
}

struct Phasor {
    Vec cos;
    Vec sin;
};

inline Phasor sincos(Vec angle) {
    const Vec rounded = fma(angle, splat(quarters_per_radian), splat(rounder));
    const Vec x = less_quarter_turns(angle, rounded - rounder);
    const Vec y = x * x;
    // The Taylor series, with the terms of each sign summed apart, which halves the chain of dependent operations.
    const Vec w = y * y;
    const Bits sin_x = bits(fma(x * y, fma(y, series<5>(w), -series<3>(w)), x));
    const Bits cos_x = bits(fma(y, fma(y, series<4>(w), -series<2>(w)), splat(1)));

    // Each quarter turn takes (cos, sin) to (−sin, cos).
    const Bits quarters = bits(rounded);
    const Bits swap = (sin_x ^ cos_x) & -(quarters & 1);
    return {from_bits(cos_x ^ swap ^ (((quarters + 1) & 2) << 62)), from_bits(sin_x ^ swap ^ ((quarters & 2) << 62))};
}

}  // namespace
}  // namespace adaplex
