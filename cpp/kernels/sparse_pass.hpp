// One pass over the links of a sparse layer. Sums over links do not factor, so each stage keeps its F per link.
#pragma once

#include <utility>

#include "kernels/simd.hpp"

namespace adaplex {
namespace {

// Drivers lie anywhere in memory, so their phasors are asked for this many links ahead.
constexpr Index look_ahead = 32;
// Those requests crowd out the hardware's own, so the arrays over links are asked for as well.
constexpr Index stream_ahead = 256;

// A blend's value on one link, from its first `terms` forcings.
[[gnu::always_inline]] inline double blend_at(const Blend& blend, int terms, double kappa, double* const* forcing,
                                              Index link) {
    double total = blend.keep * kappa;
#pragma GCC unroll 16
    for (int r = 0; r < terms; ++r) total = fma(blend.forcing[r], forcing[r][link], total);
    return total;
}

inline double strength_at(const Links& links, Index link) { return links.strength ? links.strength[link] : 1.0; }

inline Angle lagged(double cos, double sin, Angle by) {
    return {fma(cos, by.cos, -sin * by.sin), fma(sin, by.cos, cos * by.sin)};
}

template <int Stage, bool EndsStep>
void sparse_stage_number(const SparseStage& given) {
    // Local copies, which no store to a weight can change, stay in registers.
    const SparseStage stage = given;
    const Blend blend = *stage.blend;
    double* forcing[Stage + 1];
    for (int r = 0; r <= Stage; ++r) forcing[r] = stage.forcing[r];
    const Index last_link = stage.links.start[stage.end] - 1;

    for (Index i = stage.begin, fetched = stage.links.start[i]; i < stage.end; ++i) {
        for (; fetched < stage.links.start[i + 1] + stream_ahead && fetched < last_link; fetched += granule) {
            __builtin_prefetch(stage.kappa + fetched, 0, 2);
            __builtin_prefetch(stage.links.source + fetched, 0, 2);
            for (const double* array : forcing) __builtin_prefetch(array + fetched, 0, 2);
            if constexpr (EndsStep) __builtin_prefetch(stage.next_kappa + fetched, 0, 2);
        }
        const Angle own = lagged(stage.pairs[2 * i], stage.pairs[2 * i + 1], stage.beta);
        double u = 0;
        double v = 0;
        [[maybe_unused]] double squares[max_estimates] = {};
        for (Index link = stage.links.start[i], end = stage.links.start[i + 1]; link < end; ++link) {
            const Index ahead = link + look_ahead < last_link ? link + look_ahead : last_link;
            __builtin_prefetch(stage.pairs + 2 * Index{stage.links.source[ahead]});
            const double* driver = stage.pairs + 2 * Index{stage.links.source[link]};
            const double cos = driver[0];
            const double sin = driver[1];
            const double start = stage.kappa[link];
            const double kappa = blend_at(blend, Stage, start, forcing, link);
            const double weight = strength_at(stage.links, link) * (stage.offset + kappa);
            u = fma(weight, cos, u);
            v = fma(weight, sin, v);
            forcing[Stage][link] = fma(own.cos, sin, -own.sin * cos);
            if constexpr (EndsStep) {
                for (int e = 0; e < max_estimates && stage.estimates[e].terms > 0; ++e) {
                    const double error = blend_at(stage.estimates[e], Stage + 1, start, forcing, link);
                    squares[e] = fma(error, error, squares[e]);
                }
                stage.next_kappa[link] = kappa;
            }
        }
        stage.field.u[i] = u;
        stage.field.v[i] = v;
        if constexpr (EndsStep) {
            for (int e = 0; e < max_estimates; ++e) stage.squared_errors[max_estimates * i + e] = squares[e];
        }
    }
}

template <int... Stage>
void choose_sparse_stage(const SparseStage& stage, std::integer_sequence<int, Stage...> /*numbers*/) {
    using Pass = void (*)(const SparseStage&);
    constexpr Pass inner[] = {sparse_stage_number<Stage, false>...};
    constexpr Pass ending[] = {sparse_stage_number<Stage, true>...};
    (stage.next_kappa ? ending : inner)[stage.blend->terms](stage);
}

inline void sparse_stage(const SparseStage& stage) {
    choose_sparse_stage(stage, std::make_integer_sequence<int, max_stages>());
}

// δF_ij = −cos(φ_i − φ_j + β)(δφ_i − δφ_j), and δu, δv follow from the product rule.
inline void sparse_variation(const SparseVariation& given) {
    const SparseVariation delta = given;
    const SparseStage& stage = delta.base;
    const Blend blend = *stage.blend;
    for (Index i = stage.begin; i < stage.end; ++i) {
        const Angle own = lagged(delta.phasors.cos[i], delta.phasors.sin[i], stage.beta);
        double u = 0;
        double v = 0;
        for (Index link = stage.links.start[i], end = stage.links.start[i + 1]; link < end; ++link) {
            const Index j = stage.links.source[link];
            const double cos = delta.phasors.cos[j];
            const double sin = delta.phasors.sin[j];
            const double kappa = stage.offset + blend_at(blend, blend.terms, stage.kappa[link], stage.forcing, link);
            const double change = blend_at(blend, blend.terms, delta.delta_kappa[link], delta.delta_forcing, link);
            const double turn = kappa * delta.delta_phi[j];
            u = fma(strength_at(stage.links, link), fma(change, cos, -turn * sin), u);
            v = fma(strength_at(stage.links, link), fma(change, sin, turn * cos), v);
            delta.delta_forcing[blend.terms][link] =
                fma(own.cos, cos, own.sin * sin) * (delta.delta_phi[j] - delta.delta_phi[i]);
            if (stage.next_kappa) stage.next_kappa[link] = change;
        }
        stage.field.u[i] = u;
        stage.field.v[i] = v;
    }
}

}  // namespace
}  // namespace adaplex
