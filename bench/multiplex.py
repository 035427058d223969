"""The multiplex decomposition beside NumPy and SciPy on the whole matrix, and diffusion on large sparse layers."""

import argparse
from functools import partial

import numpy as np
from scipy import linalg, sparse

from adaplex import multiplex
from timing import alternate, duration, report, stopwatch, table


def decomposition(n, repeats):
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.standard_normal((n, n)))[0]
    layers = [basis * values @ basis.T for values in rng.standard_normal((5, n))]
    coupling = np.ones((5, 5)) - np.eye(5)
    whole = multiplex.block_matrix(layers, coupling)
    contestants = {
        "`multiplex.decompose`": lambda: multiplex.decompose(layers, coupling).eigenvalues,
        "`numpy.linalg.eigvalsh`": lambda: np.linalg.eigvalsh(whole),
        "`scipy.linalg.eigvalsh`": lambda: linalg.eigvalsh(whole),
    }
    return compare(f"five symmetric commuting layers of {n} nodes", contestants, repeats)


def spectra(n, repeats):
    values, coupling = np.random.default_rng(0).standard_normal((2, n)), np.array([[0, 0.5], [-2, 0]])
    modes = values.T[:, :, None] * np.eye(2) + coupling
    contestants = {
        "`multiplex.from_spectra`": lambda: multiplex.from_spectra(values, coupling).eigenvalues,
        "`numpy.linalg.eigvals` on the stack of modes": lambda: np.linalg.eigvals(modes),
    }
    return compare(f"{n:,} modes of a duplex", contestants, repeats)


def compare(title, contestants, repeats):
    """Times and ratios, once all are seen to give the same eigenvalues."""
    ours, *others = (np.sort(np.ravel(work()).real) for work in contestants.values())
    for values in others:
        np.testing.assert_allclose(ours, values, rtol=0, atol=1e-9)
    seconds = alternate({name: stopwatch(work) for name, work in contestants.items()}, repeats)
    first = next(iter(seconds.values()))
    return table((title, "time", "adaplex = 1"), [(x, duration(t), f"{t / first:.3g}") for x, t in seconds.items()])


def diffusion(side):
    n, rng = side * side, np.random.default_rng(0)

    def line(size, step=1):
        return sparse.eye_array(size, k=step) + sparse.eye_array(size, k=-step)

    def random_links():
        return sparse.csr_array((np.ones(5 * n), rng.integers(n, size=(2, 5 * n))), shape=(n, n))

    lattice = sparse.kronsum(line(side), line(side))
    duplexes = {
        "random, ten links per node": [links + links.T for links in (random_links(), random_links())],
        "chains": [line(n), line(n, 2)],
        "square lattices": [lattice, 2 * lattice],
    }
    x0, rows = rng.random((2, n)), []
    for name, layers in duplexes.items():
        rate = stopwatch(partial(multiplex.relaxation_rate, layers, progress=False))
        spread = stopwatch(partial(multiplex.diffuse, layers, x0, [1, 10, 100, 1000], progress=False))
        rows.append((name, duration(rate()), duration(spread())))
    return table((f"duplex of {n:,} nodes per layer", "`relaxation_rate`", "`diffuse` to t = 1000"), rows)


def main(smoke=False):
    if smoke:
        print(decomposition(20, 1), spectra(1000, 1), diffusion(10), sep="\n\n")
    else:
        report("multiplex", decomposition(500, 5), spectra(10**6, 3), diffusion(317))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="tiny sizes; print, and write no file")
    main(parser.parse_args().smoke)
