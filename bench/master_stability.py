"""A master stability curve of the Rössler oscillator, beside one run of solve_ivp for each point."""

import argparse

import numpy as np
from scipy.integrate import solve_ivp

from adaplex import msf
from adaplex.msf.orbit import find_orbit
from adaplex.msf.oscillator import RealForm
from timing import duration, report, stopwatch, table

H = np.diag([1, 0, 0])


def by_solve_ivp(gamma, length):
    """The trajectory, a tangent of constant length, and the logarithm of its growth."""

    def f(_, state):
        x, y, z, u, v, w, _ = state.tolist()
        du, dv, dw = -gamma * u - v - w, u + 0.2 * v, z * u + (x - 9) * w
        rate = (u * du + v * dv + w * dw) / (u * u + v * v + w * w)
        return [-y - z, x + 0.2 * y, 0.2 + (x - 9) * z, du - rate * u, dv - rate * v, dw - rate * w, rate]

    run = solve_ivp(f, (0, length), [5, 5, 0.1, 1, 0, 0, 0], "DOP853", [length], rtol=1e-5, atol=1e-7)
    return run.y[-1, -1] / length


def main(smoke=False):
    gamma, given = np.linspace(0, 10, 200), 100 if smoke else None
    curve = []
    ours = stopwatch(lambda: curve.extend(msf.exponent(msf.rossler(), H, gamma, duration=given, progress=False)))()
    length = sum(part.spans.sum() for part in find_orbit(RealForm(msf.rossler()), given, 0, False).parts)

    # The error of either is that of the finite average, so equal accuracy means equal length. The peer's cost is in
    # proportion to that length, and all of it would take too long: it runs a quarter of the length at three points.
    sample, values = [4, 60, 150], []
    seconds = stopwatch(lambda: values.extend(by_solve_ivp(gamma[k], length / 4) for k in sample))()
    peer = seconds * 4 * len(gamma) / len(sample)
    rows = [
        ("`msf.exponent`", duration(ours), 1, *(f"{curve[k]:.3f}" for k in sample)),
        (
            "`solve_ivp` at each point, scaled up from a sample",
            duration(peer),
            f"{peer / ours:.0f}",
            *(f"{x:.3f}" for x in values),
        ),
    ]
    header = (
        f"200 points, each averaged over {length:.0f}",
        "time",
        "adaplex = 1",
        *(f"γ = {gamma[k]:.2f}" for k in sample),
    )
    if smoke:
        print(table(header, rows))
    else:
        report("master_stability", table(header, rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="tiny sizes; print, and write no file")
    main(parser.parse_args().smoke)
