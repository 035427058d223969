"""Superdiffusion: two linked layers can even out faster than either does alone."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

import adaplex as ap

RED, BLUE = "#d1352b", "#2470b3"


def draw(quick: bool = False) -> Figure:
    """λ_2 against D_x for two rings of 40 nodes, linked to their first and to their third neighbours."""
    layers = [np.roll(np.eye(40), step, axis=1) + np.roll(np.eye(40), -step, axis=1) for step in (1, 3)]
    couplings = np.geomspace(1e-3, 1e2, 25 if quick else 120)
    rates = np.array([ap.multiplex.relaxation_rate(layers, inter=coupling) for coupling in couplings])
    alone = max(ap.multiplex.relaxation_rate([layer]) for layer in layers)
    averaged = ap.multiplex.relaxation_rate([np.mean(layers, axis=0)])

    figure, ax = plt.subplots(figsize=(5.6, 4), layout="constrained")
    ax.loglog(couplings, rates, color="k", linewidth=2, label="duplex")
    ax.plot(couplings, 2 * couplings, "--", color=RED, label="$2D_x$")
    ax.axhline(averaged, linestyle="--", color=BLUE, label="average of the layers")
    ax.axhline(alone, linestyle=":", color="0.35", label="each layer alone")
    faster = (rates > alone).tolist()
    ax.fill_between(couplings, alone, rates, where=faster, interpolate=True, color=BLUE, alpha=0.15, linewidth=0)
    ax.text(4, (alone * averaged) ** 0.5, "superdiffusion", ha="center", va="center", color=BLUE)
    ax.set(xlim=(1e-3, 1e2), ylim=(rates[0], 2.5 * averaged))
    ax.set(xlabel="diffusion between the layers $D_x$", ylabel=r"relaxation rate $\lambda_2$")
    ax.legend(loc="lower right", frameon=False)
    return figure
