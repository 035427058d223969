"""The paper's Fig. 1: the three types of one-cluster state of a single layer."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy import pi

import adaplex as ap

GREEN = "#3aa655"


def draw(quick: bool = False) -> Figure:
    """Phases on the circle above the weights, for ten nodes at α = β = 0.1π. It is quick either way."""
    model = ap.Model(alpha=0.1 * pi, beta=0.1 * pi)
    two_groups = ap.states.double_antipodal(model, 10, 7).phi[0]
    flips = pi * np.repeat([0, 1, 0, 1], [4, 3, 2, 1])  # any node of such a state may be turned by π
    states = {
        "(a) splay": ap.states.splay(model, 10),
        "(b) antipodal": ap.states.antipodal(model, 10, flipped=4),
        "(c) double antipodal, $Q = 7$": ap.states.lift(model, two_groups + flips),
    }
    figure, grid = plt.subplots(2, 3, figsize=(8.6, 5.5), layout="constrained")
    for (top, bottom), (title, state) in zip(grid.T, states.items(), strict=True):
        _circle(top, state)
        top.set_title(title)
        ap.plot.weights(state, colorbar=bottom is grid[1, -1], ax=bottom)
    for ax in grid[1, 1:]:
        ax.set_ylabel("")
    return figure


def _circle(ax: Axes, state: ap.LockedState) -> None:
    """Each phase on the unit circle, with the number of nodes that share it."""
    ax.add_patch(Circle((0, 0), 1, fill=False, color="0.45"))
    points, counts = np.unique(np.exp(1j * state.phi[0]).round(6), return_counts=True)
    ax.scatter(points.real, points.imag, s=np.where(counts > 1, 230, 110), color=GREEN, edgecolor="k", zorder=2)
    for point, count in zip(points[counts > 1], counts[counts > 1], strict=True):
        ax.text(point.real, point.imag, str(count), color="white", weight="bold", ha="center", va="center_baseline")

    arc = 1.24 * np.exp(1j * np.linspace(0.12, 0.36, 20) * pi)
    ax.plot(arc.real[:-1], arc.imag[:-1], color="k", linewidth=1)
    arrow = {"arrowstyle": "-|>", "color": "k", "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (arc[-1].real, arc[-1].imag), (arc[-3].real, arc[-3].imag), arrowprops=arrow)
    ax.text(1.02, 0.98, r"$\Omega$")
    r2 = ap.measures.order_parameter(state.phi[0], 2)
    ax.text(0, 0, f"$\\Omega = {state.frequency:.3f}$\n$R_2 = {r2:.3f}$", ha="center", va="center", linespacing=1.6)
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
    ax.set_axis_off()
