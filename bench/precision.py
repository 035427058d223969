"""Time to a given accuracy: work-precision curves for three kinds of trajectory."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib import pyplot as plt
from numpy import pi

import adaplex as ap
from peers import with_scipy
from peers.compiled import odeint
from peers.problem import MODEL, Result, Task, adaplex
from peers.with_jax import diffrax
from timing import DOCS, alternate, duration, report, table

N = 100
TOLERANCES = np.logspace(-4, -12, 5)
ACCURACIES = (1e-4, 1e-7, 1e-9)
CONTESTANTS: dict[str, Callable[[Task], Result]] = {
    "adaplex RK45": adaplex,
    "adaplex DOP853": partial(adaplex, method="DOP853"),
    "Boost.odeint": odeint,
    "diffrax": diffrax,
    "SciPy RK45": partial(with_scipy.scipy, rhs=with_scipy.fused),
    "SciPy DOP853": partial(with_scipy.scipy, rhs=with_scipy.fused, method="DOP853"),
}
Curve = tuple[list[float], list[float]]  # errors and seconds


def tasks() -> dict[str, Task]:
    random = Task.random(N, 50)
    settled = ap.simulate(MODEL, random.start, 10_000, samples=1).final
    locking = ap.Model(0.3 * pi, [-0.5 * pi, -0.55 * pi], sigma=0.3)
    return {
        "transient": random,
        "multi-cluster": Task(MODEL, ap.State(settled.phi % (2 * pi), settled.kappa), 50),
        "locked": Task(locking, ap.states.perturb(ap.states.antipodal(locking, N, flipped=40), 0.05, rng=0), 200),
    }


def curves(task: Task) -> dict[str, Curve]:
    exact = with_scipy.scipy(task._replace(tol=1e-15), with_scipy.fused, "DOP853")
    errors = {}

    def seconds(name: str, tol: float) -> float:
        result = CONTESTANTS[name](task._replace(tol=tol))
        errors[name, tol] = result.distance(exact)
        return result.seconds

    times = alternate({(name, tol): partial(seconds, name, tol) for tol in TOLERANCES for name in CONTESTANTS}, 3)
    return {
        name: ([errors[name, tol] for tol in TOLERANCES], [times[name, tol] for tol in TOLERANCES])
        for name in CONTESTANTS
    }


def time_to(accuracy: float, curve: Curve) -> float:
    """Where the curve first reaches the accuracy, or infinity."""
    errors, seconds = np.log(curve)
    reached = np.flatnonzero(errors <= np.log(accuracy))
    if not reached.size:
        return np.inf
    around = [reached[0], max(reached[0] - 1, 0)]
    return float(np.exp(np.interp(np.log(accuracy), errors[around], seconds[around])))


def main() -> None:
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.7), sharey=True, layout="constrained")
    rows = []
    for ax, (title, task) in zip(axes, tasks().items(), strict=True):
        measured = curves(task)
        for name, curve in measured.items():
            ax.loglog(*curve, "o-", markersize=3, linewidth=2 if "adaplex" in name else 1, label=name)
        ax.set(title=f"{title}, t = {task.duration}", xlabel="largest error at the end")
        ax.invert_xaxis()
        for accuracy in ACCURACIES:
            times = {name: time_to(accuracy, curve) for name, curve in measured.items()}
            ours = [times.pop(name) for name in list(CONTESTANTS)[:2]]
            peer = min(times, key=times.__getitem__)
            cells = [duration(seconds) if seconds < np.inf else "not reached" for seconds in (*ours, times[peer])]
            rows.append([title, f"{accuracy:g}", *cells[:2], f"{peer}, {cells[2]}", f"{times[peer] / min(ours):.1f}×"])
    axes[0].set_ylabel("seconds")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(DOCS / "images" / "precision.png", dpi=100)
    report("precision", table(["trajectory", "error", "RK45", "DOP853", "fastest peer", "peer over our best"], rows))


if __name__ == "__main__":
    main()
