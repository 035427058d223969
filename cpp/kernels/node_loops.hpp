// The O(N) work of a stage. kernels.hpp says what each loop computes.
#pragma once

#include "kernels/simd.hpp"
#include "kernels/sincos.hpp"

namespace adaplex {
namespace {

template <int Count>
struct Width {
    constexpr operator int() const { return Count; }
};

// Calls body(i, width) for `width` vectors from node i on. Two at a time share their coefficients and their loop,
// and hide each other's latency.
template <class Body>
[[gnu::always_inline]] inline void for_pairs(Index n, const Body& body) {
    Index i = 0;
    for (; i + lanes < n; i += 2 * lanes) body(i, Width<2>());
    if (i < n) body(i, Width<1>());
}

template <int Count>
[[gnu::always_inline]] inline void add_up(const Sum& sum, Index i, Vec (&total)[Count]) {
    for (Index k = 0; k < sum.rows.count; ++k) {
        for (int c = 0; c < Count; ++c) {
            const Vec x = load(sum.rows.first + k * sum.rows.stride + i + c * lanes);
            total[c] = fma(splat(sum.coefficient[k]), x, total[c]);
        }
    }
}

[[gnu::flatten]] inline void combine(const double* base, const Sum& sum, Index n, double* out) {
    for_pairs(n, [&](Index i, auto width) {
        Vec total[width] = {};
        add_up(sum, i, total);
        for (int c = 0; c < width; ++c)
            store(out + i + c * lanes, fma(splat(sum.scale), total[c], load(base + i + c * lanes)));
    });
}

[[gnu::flatten]] inline void advance(const double* base, const Sum& sum, Index n, double* phi, double* cos,
                                     double* sin) {
    combine(base, sum, n, phi);
    for (Index i = 0; i < n; i += lanes) {
        Vec s;
        Vec c;
        sincos(load(phi + i), s, c);
        store(cos + i, c);
        store(sin + i, s);
    }
}

[[gnu::flatten]] inline double largest(const Sum& sum, Index n) {
    // Without their signs, doubles are ordered as their bits are, and NaN comes above infinity.
    Mask most{};
    for_pairs(n, [&](Index i, auto width) {
        Vec total[width] = {};
        add_up(sum, i, total);
        for (const Vec& x : total) {
            const auto size = reinterpret_cast<Mask>(bits(x) << 1 >> 1);
            most = size > most ? size : most;
        }
    });
    std::int64_t top = 0;
    for (int lane = 0; lane < lanes; ++lane) top = most[lane] > top ? most[lane] : top;
    double result = 0;
    __builtin_memcpy(&result, &top, sizeof top);
    return __builtin_isnan(result) != 0 ? __builtin_inf() : sum.scale * result;
}

inline void wrap(const double* phi, Index n, double* wrapped, double* turns) {
    for (Index i = 0; i < n; i += lanes) {
        const Vec x = load(phi + i);
        const Vec whole = fma(x, splat(quarters_per_radian / 4), splat(rounder)) - rounder;
        store(wrapped + i, less_quarter_turns(x, 4 * whole));
        store(turns + i, load(turns + i) + whole);
    }
}

struct Rotated {
    Vec cos;
    Vec sin;
};

// cos(φ + angle) and sin(φ + angle), times the angle's length.
inline Rotated rotate(Vec cos, Vec sin, Angle by) {
    return {fma(cos, splat(by.cos), sin * -by.sin), fma(sin, splat(by.cos), cos * by.sin)};
}

// Σ_j κ_ij sin(φ_i − φ_j + α) = sin(φ_i + α) u_i − cos(φ_i + α) v_i, and likewise between layers.
inline void rates(const RateTerms& terms, Index n, double* out) {
    for (Index i = 0; i < n; i += lanes) {
        const double* cos = terms.phasors.cos + i;
        const double* sin = terms.phasors.sin + i;
        Vec rate = load(terms.omega + i);
        for (Index k = 0; k < terms.pull_count; ++k) {
            const Pull& pull = terms.pulls[k];
            const Rotated lagged = rotate(load(cos), load(sin), pull.strength);
            rate += fma(lagged.cos, load(sin + pull.distance), -lagged.sin * load(cos + pull.distance));
        }
        const Rotated lagged = rotate(load(cos), load(sin), terms.alpha);
        const Vec within = fma(lagged.cos, load(terms.field.v + i), -lagged.sin * load(terms.field.u + i));
        // The padding stands still, which keeps its phasors finite.
        store(out + i, keep_first(fma(load(terms.scale + i), within, rate), n - i));
    }
}

}  // namespace
}  // namespace adaplex
