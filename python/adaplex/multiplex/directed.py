"""The slowest rate of a strongly connected, directed Laplacian: its eigenvalue of least real part."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

from ..checks import Complexes, Floats
from ..progress import Progress
from . import structure
from .laplacian import without_one_zero

_DENSE = 1200
_DENSE_AT_NEED = 6000
_BASIS = 40
_RESTARTS = 300
_NEAREST = 10


def slowest_rate(block: sparse.csr_array, singular: bool, bar: Progress) -> float:
    """The least real part in the spectrum of a block of norm 1, without the zero if it is `singular`."""
    n = block.shape[0]
    if n > _DENSE:
        method = _by_factors if structure.factors_cheaply(block) else _by_products
        try:
            return method(block, singular, bar)
        except ArpackNoConvergence:
            if n > _DENSE_AT_NEED:
                raise RuntimeError(
                    f"the slowest rate of {n} nodes with directed links did not converge, since many eigenvalues have "
                    "nearly the same real part. diffuse shows the decay itself; master_parameters is exact but dense."
                ) from None
    values = np.linalg.eigvals(block.toarray())
    return float((without_one_zero(values) if singular else values).real.min())


def _by_products(block: sparse.csr_array, singular: bool, bar: Progress) -> float:
    """Arnoldi's method on the matrix itself. Adding the mean moves the zero to 1, and nothing else (Wielandt)."""
    return float(_arnoldi(lambda x: block @ x + singular * x.mean(), block.shape[0], 1, "SR", bar).real.min())


def _by_factors(block: sparse.csr_array, singular: bool, bar: Progress) -> float:
    """Arnoldi's method on the inverse, which finds the eigenvalues nearest to zero."""
    n = block.shape[0]

    def resolvent(shift: float) -> Callable[[Floats], Floats]:
        return structure.factor(block + shift * sparse.eye_array(n))

    def centred(x: Floats) -> Floats:
        return x - x.mean() if singular else x

    shift = 1e-9 * singular
    solve = resolvent(shift)
    values = 1 / _arnoldi(lambda x: centred(solve(x)), n, _NEAREST if singular else 1, "LM", bar) - shift
    rate = float(values.real.min())
    # With a leak, the nearest eigenvalue is the slowest (Perron). Without, a slower one may oscillate, but it lies
    # in Gershgorin's disc |λ − 1/2| ≤ 1/2, and hence within √rate of zero.
    if not singular or abs(values).max() ** 2 >= rate:
        return rate
    # In that range, the Cayley transform (s − λ)/(s + λ) with a larger s orders eigenvalues by their real parts.
    shift = 3 * rate**0.5
    solve = resolvent(shift)
    images = _arnoldi(lambda x: centred(2 * shift * solve(x) - x), n, 4, "LM", bar)
    return min(rate, float((shift * (1 - images) / (1 + images)).real.min()))


def _arnoldi(apply: Callable[[Floats], Floats], n: int, count: int, which: str, bar: Progress) -> Complexes:
    calls = itertools.count()

    def counted(x: Floats) -> Floats:
        bar.update(next(calls) / (_BASIS * _RESTARTS))
        return apply(x)

    start = np.random.default_rng(0).standard_normal(n)
    operator = LinearOperator((n, n), counted, dtype=float)
    return np.asarray(
        eigs(operator, count, which=which, v0=start, ncv=_BASIS, maxiter=_RESTARTS, tol=1e-9, return_eigenvectors=False)
    )
