"""The paper's Fig. 4: where the lifted antipodal state is stable, by simulation and by its spectrum."""

import numpy as np
from matplotlib import colormaps
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy import pi
from numpy.typing import NDArray

import adaplex as ap

MODEL = ap.Model(alpha=0.2 * pi, beta=-0.8 * pi, alpha_inter=[[0.0, 0.0], [0.3 * pi, 0.0]])
PANELS = {"sigma[1,0]": r"(a) one way, $\sigma^{12} = 0$", "sigma": r"(b) both ways, $\sigma^{12} = \sigma^{21}$"}
SIGMAS = [0.1, 0.3, 0.5, 0.7, 1.0, 1.5]
NODES, KICK, DURATION = 6, 1e-3, 2000
BLUES = colormaps["Blues"](np.linspace(0.9, 0.15, len(SIGMAS)))
RED = "#d1352b"


def draw(quick: bool = False) -> Figure:
    """Shades from simulations on a coarse grid, borders from the spectrum on a fine one."""
    coarse, fine = (plane(4), plane(30)) if quick else (plane(24), plane(150))
    alone = ap.stability.scan(ap.Model(0, 0), np.zeros(NODES), {"alpha": fine["alpha[1]"], "beta": fine["beta[1]"]})
    figure, axes = plt.subplots(1, 2, figsize=(9.2, 4.6), sharey=True, layout="constrained")
    for ax, (coupling, title) in zip(axes, PANELS.items(), strict=True):
        # Starting worker processes would take longer than the quick grid does.
        runs = ap.sweep(returns, MODEL, {coupling: SIGMAS, **coarse}, rng=0, workers=1 if quick else None)
        simulated = runs.returns.values[..., 0] == 1
        weakest = np.ma.array(simulated.argmax(axis=0), mask=~simulated.any(axis=0))
        ax.pcolormesh(*coarse.values(), weakest.T, cmap=ListedColormap(BLUES), vmin=-0.5, vmax=len(SIGMAS) - 0.5)
        for rates in ap.stability.scan(MODEL, np.zeros(NODES), {coupling: SIGMAS, **fine}).growth_rate.values:
            if not (rates < 0).all():
                ax.contour(
                    *fine.values(), np.nan_to_num(rates.T, nan=0.01).clip(max=0.01), [0], colors="k", linewidths=0.8
                )
        _hatch(ax, fine, alone.growth_rate.values)
        ax.set(title=title, xlabel=r"$\alpha^{22}$", xlim=(0, pi), ylim=(-pi, pi))
        ax.set_xticks([0, pi / 2, pi], ["0", "π/2", "π"])
    axes[0].set_yticks(pi * np.linspace(-1, 1, 5), ["−π", "−π/2", "0", "π/2", "π"])
    axes[0].set_ylabel(r"$\beta^2$")

    shades = [Patch(color=blue, label=rf"$\sigma^{{21}} = {sigma}$") for blue, sigma in zip(BLUES, SIGMAS, strict=True)]
    border = Line2D([], [], color="k", linewidth=0.8, label="border from\nthe spectrum")
    single = Patch(facecolor="none", edgecolor=RED, hatch="///", label="stable in a\nsingle layer")
    figure.legend(handles=[*shades, border, single], loc="outside right center", frameon=False, title="stable from")
    return figure


def plane(cells: int) -> dict[str, NDArray[np.float64]]:
    """The centres of square cells over the second layer's lags."""
    centres = (np.arange(2 * cells) + 0.5) * pi / cells
    return {"alpha[1]": centres[:cells], "beta[1]": centres - pi}


def returns(model: ap.Model, rng: np.random.Generator) -> dict[str, bool]:
    """Whether the slightly perturbed state is back, or on its way back, at the end of a run."""
    try:
        state = ap.states.antipodal(model, NODES)
    except ap.NoSuchState:
        return {"returns": False}
    distances = []
    for now in ap.evolve(model, ap.states.perturb(state, KICK, rng=rng), np.linspace(0, DURATION, 41), tol=1e-7):
        distances.append(np.ptp(now.phi - state.phi))
        if distances[-1] > 300 * KICK or max(distances[-3:]) < KICK / 100:
            return {"returns": bool(distances[-1] < KICK)}
    return {"returns": bool(max(distances[-10:]) < max(distances[-20:-10]))}


def _hatch(ax: Axes, grid: dict[str, NDArray[np.float64]], rates: NDArray[np.float64]) -> None:
    region = ax.contourf(*grid.values(), rates.T.clip(-0.01, 0.01), [-1, 0], colors="none", hatches=["///"])
    region.set(edgecolor=RED, linewidth=0.8)
