// The O(N) work of a stage. kernels.hpp says what each loop computes.
#pragma once

#include "kernels/simd.hpp"
#include "kernels/sincos.hpp"

namespace adaplex {
namespace {

inline Vec sum_at(const Sum& sum, Index i) {
    Vec total{};
    for (Index k = 0; k < sum.rows.count; ++k) {
        total = fma(splat(sum.coefficient[k]), load(sum.rows.first + k * sum.rows.stride + i), total);
    }
    return total;
}

inline void combine(const double* base, const Sum& sum, Index n, double* out) {
    for (Index i = 0; i < n; i += lanes) store(out + i, load(base + i) + sum_at(sum, i));
}

inline void advance(const double* base, const Sum& sum, Index n, double* phi, double* cos, double* sin) {
    combine(base, sum, n, phi);
    for (Index i = 0; i < n; i += lanes) {
        Vec s;
        Vec c;
        sincos(load(phi + i), s, c);
        store(cos + i, c);
        store(sin + i, s);
    }
}

inline double largest(const Sum& sum, Index n) {
    // Without their signs, doubles are ordered as their bits are, and NaN comes above infinity.
    Mask most{};
    for (Index i = 0; i < n; i += lanes) {
        const auto size = reinterpret_cast<Mask>(bits(sum_at(sum, i)) << 1 >> 1);
        most = size > most ? size : most;
    }
    std::int64_t top = 0;
    for (int lane = 0; lane < lanes; ++lane) top = most[lane] > top ? most[lane] : top;
    double result = 0;
    __builtin_memcpy(&result, &top, sizeof top);
    return __builtin_isnan(result) != 0 ? __builtin_inf() : result;
}

inline void wrap(const double* phi, Index n, double* wrapped, double* turns) {
    for (Index i = 0; i < n; i += lanes) {
        const Vec x = load(phi + i);
        const Vec whole = fma(x, splat(quarters_per_radian / 4), splat(rounder)) - rounder;
        store(wrapped + i, less_quarter_turns(x, 4 * whole));
        store(turns + i, load(turns + i) + whole);
    }
}

inline void mix(Field field, double keep, const double* to_u, const double* to_v, Rows rows, Index n) {
    for (Index i = 0; i < n; i += lanes) {
        Vec u{};
        Vec v{};
        for (Index k = 0; k < rows.count; ++k) {
            const Vec x = load(rows.first + k * rows.stride + i);
            u = fma(splat(to_u[k]), x, u);
            v = fma(splat(to_v[k]), x, v);
        }
        store(field.u + i, fma(splat(keep), load(field.u + i), u));
        store(field.v + i, fma(splat(keep), load(field.v + i), v));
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

// F = −sin(φ + β) cos(φ)ᵀ + cos(φ + β) sin(φ)ᵀ.
inline void factor(Phasors phasors, Angle weighted_beta, Index n, double* left, double* right, Index stride) {
    for (Index i = 0; i < n; i += lanes) {
        const Vec cos = load(phasors.cos + i);
        const Vec sin = load(phasors.sin + i);
        const Rotated lagged = rotate(cos, sin, weighted_beta);
        store(left + i, -lagged.sin);
        store(left + stride + i, lagged.cos);
        store(right + i, cos);
        store(right + stride + i, sin);
    }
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
