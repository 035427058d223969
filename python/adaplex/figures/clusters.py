"""Frequency multi-clusters that form from random phases and weights."""

from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from numpy import pi

import adaplex as ap

# Which clusters form depends on the start. These seeds give a hierarchy of several.
PANELS = (("(a) splay type", 0.23, 0), ("(b) antipodal type", -0.53, 7))


def draw(quick: bool = False) -> Figure:
    """One layer of 100 nodes at t = 10⁴, for two adaptation rules."""
    figure, grid = plt.subplots(3, 2, figsize=(7.4, 6.4), height_ratios=[1, 0.42, 0.42], layout="constrained")
    for column, (title, beta, seed) in zip(grid.T, PANELS, strict=True):
        model = ap.Model(alpha=0.3 * pi, beta=beta * pi)
        run = ap.simulate(model, ap.states.random(model, 100, rng=seed), 10_000, tol=1e-6 if quick else 1e-8)

        ap.plot.weights(run, colorbar=column[0] is grid[0, -1], ax=column[0])
        ap.plot.phases(run, ax=column[1])
        ap.plot.frequencies(run, ax=column[2])
        column[0].set(title=f"{title}, β = {beta}π".replace("-0", "−0"), aspect="auto")
        for ax in column[:2]:
            ax.set(xlabel="", xticklabels=[])
    for ax in grid[:, 1]:
        ax.set_ylabel("")
    figure.align_ylabels()
    return figure
