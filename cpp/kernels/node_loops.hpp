// The O(N) work of a stage. kernels.hpp says what each loop computes.
#pragma once

#include "kernels/simd.hpp"
#include "kernels/sincos.hpp"

namespace adaplex {
namespace {

// Calls body(i, width) for `width` vectors from node i on. Two at a time share their coefficients and their loop,
// and hide each other's latency.
template <class Body>
[[gnu::always_inline]] inline void for_pairs(Index n, const Body& body) {
    Index i = 0;
    for (; i + lanes < n; i += 2 * lanes) body(i, Fixed<2>());
    if (i < n) body(i, Fixed<1>());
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
    for_pairs(n, [&](Index i, auto width) {
        Vec total[width] = {};
        add_up(sum, i, total);
        for (int c = 0; c < width; ++c) {
            const Index at = i + c * lanes;
            const Vec angle = fma(splat(sum.scale), total[c], load(base + at));
            const Phasor phasor = sincos(angle);
            store(phi + at, angle);
            store(cos + at, phasor.cos);
            store(sin + at, phasor.sin);
        }
    });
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

// total += (x + iy) e^{−iα}, times the length of `lag`.
inline void add_lagged(Phasor& total, Vec x, Vec y, Angle lag) {
    total.cos = fma(x, splat(lag.cos), fma(y, splat(lag.sin), total.cos));
    total.sin = fma(y, splat(lag.cos), fma(-x, splat(lag.sin), total.sin));
}

// −Σ_j κ_j sin(φ − φ_j + α) = Im(e^{−iφ} Σ_j κ_j e^{i(φ_j − α)}), so the other layers and the own add up to one field.
[[gnu::flatten]] inline void rates(const RateTerms& terms, Index begin, Index end) {
    for_pairs(end - begin, [&](Index offset, auto width) {
        const Index i = begin + offset;
        const double* cos = terms.phasors.cos + i;
        const double* sin = terms.phasors.sin + i;
        Phasor field[width] = {};
        for (Index k = 0; k < terms.pull_count; ++k) {
            const Pull& pull = terms.pulls[k];
            for (int c = 0; c < width; ++c) {
                const Index at = pull.distance + c * lanes;
                add_lagged(field[c], load(cos + at), load(sin + at), pull.strength);
            }
        }
        for (int c = 0; c < width; ++c) {
            const Index at = i + c * lanes;
            const Vec scale = load(terms.scale + at);
            add_lagged(field[c], scale * load(terms.field.u + at), scale * load(terms.field.v + at), terms.alpha);
            const Vec rate = fma(load(cos + c * lanes), field[c].sin,
                                 fma(-load(sin + c * lanes), field[c].cos, load(terms.omega + at)));
            // The padding stands still, which keeps its phasors finite.
            store(terms.rates + at, c == width - 1 ? keep_first(rate, end - at) : rate);
        }
    });
}

}  // namespace
}  // namespace adaplex
