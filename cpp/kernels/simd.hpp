// A vector of doubles for the instruction set that this file is compiled for. All else in kernels/ is written once.
//
// Everything here has internal linkage, so that the linker cannot swap in a copy built for another processor.
#pragma once

#include <cstdint>

#include "kernels/kernels.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace adaplex {
namespace {

#ifdef __AVX512F__
constexpr Index lanes = 8;
#elif defined(__AVX2__)
constexpr Index lanes = 4;
#else
constexpr Index lanes = 2;
#endif

using Vec = double __attribute__((vector_size(8 * lanes)));
using Bits = std::uint64_t __attribute__((vector_size(8 * lanes)));
using Mask = std::int64_t __attribute__((vector_size(8 * lanes)));

// Unlike a memcpy, a store through this type is known to change only doubles, so pointers stay in registers.
// NOLINTNEXTLINE(modernize-use-using): Clang ignores the alignment of an alias
typedef double Unaligned __attribute__((vector_size(8 * lanes), aligned(8)));

inline Vec load(const double* from) { return *reinterpret_cast<const Unaligned*>(from); }
inline void store(double* to, Vec x) { *reinterpret_cast<Unaligned*>(to) = x; }
inline Vec splat(double x) { return x - Vec{}; }
inline Bits bits(Vec x) { return reinterpret_cast<Bits>(x); }
inline Vec from_bits(Bits x) { return reinterpret_cast<Vec>(x); }

// A count that is known at compile time.
template <int Count>
struct Fixed {
    constexpr operator int() const { return Count; }
};

// Stops the compiler from loading x again for each use, which is dear where the load straddles two cache lines.
inline Vec in_register(Vec x) {
#ifdef __AVX2__
    asm("" : "+v"(x));
#endif
    return x;
}

// x in the first `count` lanes, and 0 in the others.
inline Vec keep_first(Vec x, Index count) {
    constexpr double lane[] = {0, 1, 2, 3, 4, 5, 6, 7};
    return from_bits(bits(x) & reinterpret_cast<Bits>(load(lane) < splat(static_cast<double>(count))));
}

// fma(a, b, c) is a · b + c. The compiler fuses nothing by itself, so equal source gives equal bits.
// load_first and store_first touch only the first `count` doubles, where 0 < count ≤ lanes.
// store_sums writes the totals of twice four vectors, each added up in the same order.
#ifdef __AVX512F__

constexpr __mmask8 all_lanes = 0xFF;

inline __mmask8 first_lanes(Index count) { return static_cast<__mmask8>((1U << static_cast<unsigned>(count)) - 1); }
inline double fma(double a, double b, double c) { return __builtin_fma(a, b, c); }
inline Vec fma(Vec a, Vec b, Vec c) { return _mm512_fmadd_pd(a, b, c); }
inline Vec load_first(const double* from, Index count) { return _mm512_maskz_loadu_pd(first_lanes(count), from); }
inline void store_first(double* to, Index count, Vec x) { _mm512_mask_storeu_pd(to, first_lanes(count), x); }

inline void store_sums(Field to, const Vec (&u)[4], const Vec (&v)[4]) {
    const auto pairs = [](Vec a, Vec b) -> Vec {
        return _mm512_maskz_unpacklo_pd(all_lanes, a, b) + _mm512_maskz_unpackhi_pd(all_lanes, a, b);
    };
    const auto quarters = [](Vec a, Vec b) -> Vec {
        return _mm512_maskz_shuffle_f64x2(all_lanes, a, b, 0x88) + _mm512_maskz_shuffle_f64x2(all_lanes, a, b, 0xDD);
    };
    const auto halves = [&](const Vec(&x)[4]) { return quarters(pairs(x[0], x[1]), pairs(x[2], x[3])); };
    const Vec sums = quarters(halves(u), halves(v));
    _mm256_storeu_pd(to.u, _mm512_maskz_extractf64x4_pd(all_lanes, sums, 0));
    _mm256_storeu_pd(to.v, _mm512_maskz_extractf64x4_pd(all_lanes, sums, 1));
}

#elif defined(__AVX2__)

inline __m256i first_lanes(Index count) { return reinterpret_cast<__m256i>(Mask{0, 1, 2, 3} < count); }
inline double fma(double a, double b, double c) { return __builtin_fma(a, b, c); }
inline Vec fma(Vec a, Vec b, Vec c) { return _mm256_fmadd_pd(a, b, c); }
inline Vec load_first(const double* from, Index count) { return _mm256_maskload_pd(from, first_lanes(count)); }
inline void store_first(double* to, Index count, Vec x) { _mm256_maskstore_pd(to, first_lanes(count), x); }

inline void store_sums(Field to, const Vec (&u)[4], const Vec (&v)[4]) {
    const auto sums = [](const Vec(&x)[4]) -> Vec {
        const Vec low = _mm256_hadd_pd(x[0], x[1]);
        const Vec high = _mm256_hadd_pd(x[2], x[3]);
        return _mm256_permute2f128_pd(low, high, 0x21) + _mm256_blend_pd(low, high, 0xC);
    };
    store(to.u, sums(u));
    store(to.v, sums(v));
}

#else

inline double fma(double a, double b, double c) { return a * b + c; }
inline Vec fma(Vec a, Vec b, Vec c) { return a * b + c; }
inline Vec load_first(const double* from, Index count) { return Vec{from[0], count > 1 ? from[1] : 0.0}; }

inline void store_first(double* to, Index count, Vec x) {
    to[count - 1] = x[1];
    to[0] = x[0];
}

inline void store_sums(Field to, const Vec (&u)[4], const Vec (&v)[4]) {
    for (int k = 0; k < 4; ++k) {
        to.u[k] = u[k][0] + u[k][1];
        to.v[k] = v[k][0] + v[k][1];
    }
}

#endif

}  // namespace
}  // namespace adaplex
