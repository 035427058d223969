// The duplex under Boost.odeint's controlled Dormand–Prince stepper, and the bare passes that are the machine's limit.
#include <algorithm>
#include <boost/numeric/odeint.hpp>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <vector>

namespace {

using Index = std::ptrdiff_t;
using State = std::vector<double>;  // all phases, then all weights

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

struct Duplex {
    Index n;
    const double* alpha;
    const double* beta;
    double sigma;
    double epsilon;
    int threads;
    State cos = State(2 * n);
    State sin = State(2 * n);
    State lags = {std::cos(alpha[0]), std::sin(alpha[0]), std::cos(beta[0]), std::sin(beta[0]),
                  std::cos(alpha[1]), std::sin(alpha[1]), std::cos(beta[1]), std::sin(beta[1])};

    // One fused pass over a row gives the node's rate and the rates of its weights, with no sine per link.
    void row(Index k, const double* y, double* dy) const {
        const Index layer = k < n ? 0 : 1;
        const Index twin = k < n ? k + n : k - n;
        const double* lag = lags.data() + 4 * layer;
        const double* __restrict c = cos.data() + layer * n;
        const double* __restrict s = sin.data() + layer * n;
        const double* __restrict kappa = y + (2 + k) * n;
        double* __restrict kappa_dot = dy + (2 + k) * n;
        const double cos_beta = cos[k] * lag[2] - sin[k] * lag[3];
        const double sin_beta = sin[k] * lag[2] + cos[k] * lag[3];
        const double rate = -epsilon;
        double u = 0;
        double v = 0;
        for (Index j = 0; j < n; ++j) {
            u += kappa[j] * c[j];
            v += kappa[j] * s[j];
            kappa_dot[j] = rate * (kappa[j] + sin_beta * c[j] - cos_beta * s[j]);
        }
        const double within = (sin[k] * lag[0] + cos[k] * lag[1]) * u - (cos[k] * lag[0] - sin[k] * lag[1]) * v;
        dy[k] = -within / static_cast<double>(n) - sigma * (sin[k] * cos[twin] - cos[k] * sin[twin]);
    }

    void operator()(const State& y, State& dy, double /*t*/) {
        // In loops of their own, these become calls to the C library's vector functions.
        for (Index k = 0; k < 2 * n; ++k) cos[k] = std::cos(y[k]);
        for (Index k = 0; k < 2 * n; ++k) sin[k] = std::sin(y[k]);
        if (threads == 1) {
            for (Index k = 0; k < 2 * n; ++k) row(k, y.data(), dy.data());
            return;
        }
#pragma omp parallel for num_threads(threads) schedule(static)
        for (Index k = 0; k < 2 * n; ++k) row(k, y.data(), dy.data());
    }
};

}  // namespace

// Integrates y in place. Returns the seconds taken, without those for allocating the stages.
extern "C" double integrate(Index n, const double* alpha, const double* beta, double sigma, double epsilon, double* y,
                            double duration, double tol, int threads, long* attempts) {
    namespace odeint = boost::numeric::odeint;
    Duplex duplex{n, alpha, beta, sigma, epsilon, threads};
    State state(y, y + 2 * n * (n + 1));
    auto stepper = odeint::make_controlled(tol, 0.0, odeint::runge_kutta_dopri5<State>());
    double t = 0;
    double h = 0.025;
    stepper.try_step(std::ref(duplex), state, t, h);

    const double began = now();
    for (*attempts = 0; t < duration * (1 - 1e-15); ++*attempts) {
        h = std::min(h, duration - t);
        stepper.try_step(std::ref(duplex), state, t, h);
    }
    const double seconds = now() - began;
    std::copy(state.begin(), state.end(), y);
    return seconds;
}

// The seconds of one pass that reads `size` doubles, or reads and writes them.
extern "C" double bare_pass(double* data, Index size, int writes, int threads, int repeats) {
    constexpr Index streams = 4;  // several at once keep more cache lines in flight than one does
    const Index part = size / streams;
    double total = 0;
    const double began = now();
    for (int repeat = 0; repeat < repeats; ++repeat) {
        if (writes != 0) {
#pragma omp parallel for simd num_threads(threads) schedule(static)
            for (Index k = 0; k < part; ++k) {
                for (Index s = 0; s < streams; ++s) data[s * part + k] = -data[s * part + k];
            }
        } else {
#pragma omp parallel for simd num_threads(threads) schedule(static) reduction(+ : total)
            for (Index k = 0; k < part; ++k)
                total += data[k] + data[part + k] + data[2 * part + k] + data[3 * part + k];
        }
    }
    data[0] = total == 0.5 ? 0 : data[0];  // so that the sum is needed
    return (now() - began) / repeats;
}
