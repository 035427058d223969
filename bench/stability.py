"""Spectra and stability maps beside the eigenvalues of the dense Jacobian."""

import argparse
from functools import partial

import numpy as np
from numpy import pi

import adaplex as ap
from timing import alternate, duration, report, stopwatch, table

DUPLEX = ap.Model(0.3 * pi, [0.1 * pi, -0.95 * pi], sigma=0.5, alpha_inter=0.05)
FIG4 = ap.Model(0.2 * pi, -0.8 * pi, sigma=1.5, alpha_inter=[[0, 0], [0.3 * pi, 0]])


def dense_eigenvalues(model, state):
    return np.linalg.eigvals(ap.stability.jacobian(model, state).toarray())


def spectra(sizes, largest_reduced, largest_dense):
    rows = []
    for n in sizes:
        splay, born = ap.states.splay(DUPLEX, n), ap.states.double_antipodal(DUPLEX, n, 7 * n // 12)
        spectrum = partial(ap.stability.spectrum, DUPLEX)
        seconds = alternate({"splay": stopwatch(partial(spectrum, splay)), "born": stopwatch(partial(spectrum, born))})
        reduced = stopwatch(partial(spectrum, splay, method="reduced"))() if n <= largest_reduced else None
        dense = stopwatch(partial(dense_eigenvalues, DUPLEX, splay))() if n <= largest_dense else None
        times = (duration(time) if time else "" for time in (seconds["splay"], seconds["born"], reduced, dense))
        rows.append((n, f"{2 * n * (n + 1):,}", *times, f"{dense / seconds['splay']:,.0f}" if dense else ""))
    header = ("duplex, N", "variables", "lifted splay", "born double antipodal", 'splay, `method="reduced"`')
    return table((*header, "splay, dense Jacobian", "dense / splay"), rows)


def maps(cells, sizes, largest_dense):
    """At σ = 1.5 the state exists in every cell. The dense route is timed on one cell, and scaled to all."""
    centres = (np.arange(2 * cells) + 0.5) * pi / cells
    axes, count = {"alpha[1]": centres[:cells], "beta[1]": centres - pi}, 2 * cells**2
    rows = []
    for n in sizes:
        contestants = {"scan": stopwatch(partial(ap.stability.scan, FIG4, np.zeros(n), axes, progress=False))}
        if n <= largest_dense:
            contestants["dense"] = stopwatch(partial(dense_eigenvalues, FIG4, ap.states.antipodal(FIG4, n)))
        seconds = alternate(contestants)
        dense = count * seconds.get("dense", 0)
        peer = (f"{dense:,.0f} s", f"{dense / seconds['scan']:,.0f}") if dense else ("", "")
        rows.append((n, duration(seconds["scan"]), *peer))
    return table(
        (f"Fig. 4 on {cells} × {2 * cells} cells, N", "`scan`", "dense Jacobian, scaled", "dense / scan"), rows
    )


def main(smoke=False):
    if smoke:
        print(spectra([6, 12], 12, 6), maps(5, [4, 100], 4), sep="\n\n")
    else:
        tables = spectra([12, 24, 36, 120, 360, 1000, 3000], 360, 36), maps(100, [6, 12, 24, 1000, 10_000], 24)
        report("stability", *tables)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="tiny sizes; print, and write no file")
    main(parser.parse_args().smoke)
