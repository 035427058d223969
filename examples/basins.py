"""How often random starts end in each kind of state over the (α, β) plane, in one layer and in a duplex.

Run it with `python examples/basins.py`. Finished cells are kept beside the picture, so after Ctrl-C the same command
goes on where it stopped.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt
from numpy import pi

import adaplex as ap

NODES = 30
DURATION = 6000
MODELS = {
    "one layer": ap.Model(alpha=0, beta=0),
    "duplex": ap.Model(alpha=0.2 * pi, beta=[0, -0.8 * pi], sigma=0.3),  # alone, its second layer turns antipodal
}
KINDS = ["one splay cluster", "several splay clusters", "one antipodal cluster", "several antipodal clusters", "other"]


def final_kind(model, rng):
    """The kind of state in the first layer: its frequency clusters, and the phases of the largest of them."""
    run = ap.simulate(model, ap.states.random(model, NODES, rng=rng), DURATION, samples=61, tol=1e-5)
    clusters = ap.measures.frequency_clusters(ap.measures.mean_frequencies(run, after=0.75 * DURATION)[0], tol=3e-3)
    largest = run.phi[run.t >= 0.75 * DURATION, 0][:, clusters == 0]
    # Chaotic nodes can share a mean frequency too, but they do not keep their places. Two nodes make no pattern.
    locked = largest.shape[1] > 2 and np.ptp(largest - largest.mean(axis=1, keepdims=True), axis=0).max() < 1
    pattern = ap.measures.classify(largest[-1], tol=0.15)  # loosely, since clusters shake one another
    if not locked or pattern not in ("splay", "antipodal"):
        return {"kind": "other"}
    return {"kind": f"several {pattern} clusters" if clusters.any() else f"one {pattern} cluster"}


def centres(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def draw(results):
    size = (2.1 * len(KINDS) + 1, 2.4 * len(results) + 0.3)
    figure, grid = plt.subplots(len(results), len(KINDS), figsize=size, sharex=True, sharey=True, layout="constrained")
    for row, (name, result) in zip(grid, results.items(), strict=True):
        for ax, kind in zip(row, KINDS, strict=True):
            share = (result.kind == kind).mean("repeat")
            mesh = ax.pcolormesh(share["alpha[0]"] / pi, share["beta[0]"] / pi, share.T, vmin=0, vmax=1, cmap="Blues")
        row[0].set_ylabel(f"{name}\nβ/π")
    for top, bottom, kind in zip(grid[0], grid[-1], KINDS, strict=True):
        top.set_title(kind, fontsize="medium")
        bottom.set(xlabel="α/π", xticks=[0, 0.25, 0.5], xticklabels=["0", "0.25", "0.5"], yticks=[-1, -0.5, 0, 0.5, 1])
    figure.colorbar(mesh, ax=grid, label="share of random starts", aspect=30, pad=0.02)
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a coarse map in a few seconds, without a store")
    parser.add_argument("--out", type=Path, default=Path("basins.png"), help="the picture's file")
    options = parser.parse_args()

    steps, repeats = (2, 2) if options.quick else (12, 10)
    axes = {"alpha[0]": centres(0, pi / 2, steps), "beta[0]": centres(-pi, pi, 2 * steps)}
    results = {}
    for name, model in MODELS.items():
        store = None if options.quick else options.out.with_suffix(f".{model.layers}.db")
        results[name] = ap.sweep(final_kind, model, axes, repeats=repeats, rng=0, store=store)
    draw(results).savefig(options.out, dpi=110)


if __name__ == "__main__":
    main()
