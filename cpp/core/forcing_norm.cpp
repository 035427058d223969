#include "core/forcing_norm.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <limits>

namespace adaplex {

ForcingNorm::ForcingNorm(const Stages& stages, Index layer)
    : stages_(&stages),
      layer_(layer),
      cos_two_beta_(2 * std::pow(stages.equations.layer[layer].beta.cos, 2) - 1),
      per_weight_(std::pow(stages.equations.nodes, -2)) {}

// Σ_ij F^(s)_ij F^(r)_ij = (|Σ e^{i(φ^(s) − φ^(r))}|² − cos 2β |Σ e^{i(φ^(s) + φ^(r))}|²) / 2.
void ForcingNorm::record(int stage, const Overlaps& overlaps) {
    const auto squared = [](double x, double y) { return x * x + y * y; };
    for (Index r = 0; r <= stage; ++r) {
        const double cc = overlaps.with_cos[2 * r];
        const double sc = overlaps.with_cos[2 * r + 1];
        const double cs = overlaps.with_sin[2 * r];
        const double ss = overlaps.with_sin[2 * r + 1];
        gram_[stage][r] = 0.5 * per_weight_ * (squared(cc + ss, sc - cs) - cos_two_beta_ * squared(cc - ss, sc + cs));
    }
}

void ForcingNorm::carry_over() { gram_[0][0] = gram_[stages_->tableau.last][stages_->tableau.last]; }

ForcingNorm::Square ForcingNorm::mean_square(const Blend& blend) const {
    double value = 0;
    double size = 0;
    for (int s = 0; s < blend.terms; ++s) {
        double earlier = 0;
        for (int r = 0; r < s; ++r) earlier += blend.forcing[r] * gram_[s][r];
        value += blend.forcing[s] * (2 * earlier + blend.forcing[s] * gram_[s][s]);
        size += std::abs(blend.forcing[s]);
    }
    return {std::max(value, 0.0), 4 * std::numeric_limits<double>::epsilon() * size * size};
}

double ForcingNorm::rms(const Blend& blend, double negligible) const {
    const Square square = mean_square(blend);
    const double most = std::sqrt(square.value + square.rounding);
    const bool doubtful = most > negligible && square.rounding > 0.1 * square.value;
    return doubtful ? by_factorisation(blend) : most;
}

// The sum is X M Xᵀ, where X holds the phasors and M has 2 × 2 blocks. With X = QR its norm is that of R M Rᵀ.
double ForcingNorm::by_factorisation(const Blend& blend) const {
    constexpr int most = 2 * max_stages;
    using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, most, most>;
    using Columns = Eigen::Map<const Eigen::MatrixXd, Eigen::Unaligned, Eigen::OuterStride<>>;

    const Index nodes = stages_->equations.nodes;
    const Rows rows = stages_->phasors.stages(stages_->equations.whole(layer_), blend.terms);
    const Eigen::HouseholderQR<Eigen::MatrixXd> qr(
        Columns(rows.first, nodes, rows.count, Eigen::OuterStride<>(rows.stride)));
    const Small right = qr.matrixQR().topRows(std::min(nodes, rows.count)).triangularView<Eigen::Upper>();

    const Angle beta = stages_->equations.layer[layer_].beta;
    const Eigen::Matrix2d block{{-beta.sin, beta.cos}, {-beta.cos, -beta.sin}};
    Small left(right.rows(), right.cols());
    for (Index r = 0; r < blend.terms; ++r) {
        left.middleCols<2>(2 * r) = right.middleCols<2>(2 * r).lazyProduct(blend.forcing[r] * block);
    }
    return Small(left * right.transpose()).norm() / static_cast<double>(nodes);
}

}  // namespace adaplex
