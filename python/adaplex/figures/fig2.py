"""The paper's Fig. 2: four one-cluster states of a duplex, each reached by simulation from a perturbed start."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy import pi
from numpy.typing import NDArray

import adaplex as ap

NODES, COUNT = 50, 30
# The paper gives the coupling between the layers. The lags within them, and COUNT, are our choice.
PANELS = {  # β/π, (α¹², α²¹)/π, σ
    "(a) lifted splay": ((0.1, 0.2), (0.3, 0.3), 0.07),
    "(b) lifted antipodal": ((-0.5, -0.55), (0.3, 0.75), 0.62),
    "(c) born double antipodal": ((-0.7, -0.55), (0.05, 0.05), 0.28),
    "(d) lifted splay": ((0.1, 0.2), (0.3, 0.4), 0.8),
}


def draw(quick: bool = False) -> Figure:
    """Both layers' weights above their phases, for each state."""
    figure = plt.figure(figsize=(9.6, 9.2), layout="constrained")
    grid = figure.add_gridspec(2, 2)
    for place, (title, (beta, lags, sigma)) in enumerate(PANELS.items()):
        between = pi * np.array([[0, lags[0]], [lags[1], 0]])
        model = ap.Model(alpha=0.3 * pi, beta=pi * np.array(beta), sigma=sigma, alpha_inter=between)
        start = ap.states.perturb(_locked(model, title), 0.01, rng=0)
        state = ap.simulate(model, start, 500 if quick else 20_000, samples=2).final

        panel = figure.add_subfigure(grid[place])
        panel.suptitle(title)
        axes = panel.subplot_mosaic("12;pp", height_ratios=(1, 1.1))
        for layer, ax in enumerate((axes["1"], axes["2"])):
            ap.plot.weights(state, layer=layer, colorbar=layer == 1, ax=ax)
            ax.set_title(f"layer {layer + 1}", color=("k", "#d1352b")[layer], fontsize="medium")
            ax.set(xticks=[0, 20, 40], yticks=[0, 20, 40])
        axes["2"].set_ylabel("")
        _phases(axes["p"], state, is_born="born" in title)
    return figure


def _locked(model: ap.Model, title: str) -> ap.LockedState:
    if "splay" in title:
        return ap.states.splay(model, NODES)
    if "born" in title:
        return ap.states.double_antipodal(model, NODES, COUNT)
    return ap.states.antipodal(model, NODES, flipped=NODES - COUNT)


def _phases(ax: Axes, state: ap.State, is_born: bool) -> None:
    """The phases, turned so that both layers begin near the bottom, with Δa and the two ψ marked."""
    lag = np.angle(np.exp(1j * (state.phi[0, 0] - state.phi[1, 0])))
    phi = (state.phi - state.phi[0, 0] + max(lag, 0) + 0.3) % (2 * pi)
    ap.plot.phases(ap.State(phi, state.kappa), ax=ax)
    ax.legend().remove()
    values = rf"$\Delta a = {lag:.3f}$"
    if is_born:
        psi = (phi[:, -1] - phi[:, 0]) % (2 * pi)
        values += "".join(f"\n$\\psi^{layer + 1} = {psi[layer]:.3f}$" for layer in (0, 1))
        ax.set_ylim(0, pi)
        for layer, (node, color) in enumerate(((34, "k"), (43, "#d1352b"))):
            ax.plot([COUNT - 1, node + 1], [phi[layer, 0]] * 2, ":", color=color, linewidth=0.9)
            _span(ax, node, phi[layer, [0, -1]], rf"$\psi^{layer + 1}$", color)
    _span(ax, 20, phi[:, 20], r"$\Delta a$", "#2470b3")
    ax.text(0.02, 0.96, values, transform=ax.transAxes, va="top")


def _span(ax: Axes, node: int, ends: NDArray[np.float64], label: str, color: str) -> None:
    """A labelled arrow between two phases. If they are too close for one, arrows point at them from outside."""
    low, high = np.sort(ends)
    is_narrow = high - low < 0.5
    for tip, tail in ((low, low - 0.9), (high, high + 0.9)) if is_narrow else ((low, high), (high, low)):
        arrow = {"arrowstyle": "->", "color": color, "shrinkA": 2, "shrinkB": 2, "mutation_scale": 8}
        ax.annotate("", (node, tip), (node, tail), arrowprops=arrow)
    ax.text(
        node + 0.7,
        low - 0.6 if is_narrow else min(low + 0.8, high - 0.33),
        label,
        color=color,
        va="center",
    )
