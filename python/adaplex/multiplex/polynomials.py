"""The characteristic polynomials of the L × L matrices of the modes, and their roots."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .matrices import broadcast, entries, read_coupling, real_if_possible


def duplex_polynomial(d_a: ArrayLike, d_b: ArrayLike, m12: ArrayLike, m21: ArrayLike) -> NDArray[Any]:
    """The quadratics x² − (d_a + d_b) x + d_a d_b − m12 m21, whose roots are the eigenvalues of a duplex.

    Parameters
    ----------
    d_a, d_b : number or array
        Eigenvalues of the two layers that share an eigenvector. All four arguments broadcast, and may be complex.
    m12, m21 : number or array
        The couplings between the layers.

    Returns
    -------
    (..., 3) array
        The coefficients, highest power first.

    Examples
    --------
    >>> ap.multiplex.duplex_polynomial(1, 3, 0.5, 2)
    array([ 1., -4.,  2.])
    """
    given = {"d_a": d_a, "d_b": d_b, "m12": m12, "m21": m21}
    a, b, up, down = broadcast(**{name: entries(name, value) for name, value in given.items()})
    return np.stack([np.ones_like(a), -(a + b), a * b - up * down], axis=-1)


def triplex_polynomial(d_a: ArrayLike, d_b: ArrayLike, d_c: ArrayLike, coupling: ArrayLike) -> NDArray[Any]:
    """The cubics whose roots are the eigenvalues of a triplex.

    Parameters
    ----------
    d_a, d_b, d_c : number or array
        Eigenvalues of the three layers that share an eigenvector. They broadcast, and may be complex.
    coupling : (3, 3) array
        The couplings between the layers. The diagonal is added to the layers' eigenvalues.

    Returns
    -------
    (..., 4) array
        The coefficients, highest power first.

    Examples
    --------
    >>> ap.multiplex.triplex_polynomial(1, 2, 3, [[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    array([ 1., -6., 11., -7.])
    """
    (m11, m12, m13), (m21, m22, m23), (m31, m32, m33) = read_coupling("coupling", coupling, 3)
    a, b, c = broadcast(d_a=entries("d_a", d_a) + m11, d_b=entries("d_b", d_b) + m22, d_c=entries("d_c", d_c) + m33)
    linear = a * b + a * c + b * c - m12 * m21 - m13 * m31 - m23 * m32
    constant = m12 * m21 * c + m13 * m31 * b + m23 * m32 * a - a * b * c - m12 * m23 * m31 - m13 * m32 * m21
    return np.stack([np.ones_like(a), -(a + b + c), linear, constant], axis=-1)


def characteristic(modes: NDArray[Any], roots: NDArray[Any]) -> NDArray[Any]:
    """The polynomials of (N, L, L) matrices whose eigenvalues are known, shape (N, L + 1)."""
    coefficients = np.zeros((len(roots), roots.shape[1] + 1), roots.dtype)
    coefficients[:, 0] = 1
    for root in roots.T:
        coefficients[:, 1:] -= root[:, None] * coefficients[:, :-1]
    return coefficients if np.iscomplexobj(modes) else coefficients.real


def eigenvalues(modes: NDArray[Any]) -> NDArray[Any]:
    """The eigenvalues of (N, L, L) matrices, each row in order of real part.

    They come from the matrices, since a polynomial's coefficients have already lost half the digits of a double root.
    """
    if modes.shape[1] == 2:
        return real_if_possible(_two_by_two(*modes.reshape(-1, 4).T))
    if all_hermitian(modes):
        return np.linalg.eigvalsh(modes)
    return real_if_possible(np.sort(np.linalg.eigvals(modes)))


def all_hermitian(modes: NDArray[Any]) -> bool:
    """Whether each of the (N, L, L) matrices is exactly its conjugate transpose."""
    return np.array_equal(modes, modes.conj().swapaxes(1, 2))


def _two_by_two(a: NDArray[Any], b: NDArray[Any], c: NDArray[Any], d: NDArray[Any]) -> NDArray[Any]:
    """Each root as a diagonal entry plus a correction, so that a small layer keeps its digits beside a large one."""
    half = (a - d) / 2
    scale = np.maximum(np.maximum(abs(half), np.sqrt(abs(b)) * np.sqrt(abs(c))), np.finfo(float).tiny)
    half, product = half / scale, (b / scale**0.5) * (c / scale**0.5) / scale
    root = np.emath.sqrt(half * half + product)
    larger = half + np.where((half.conj() * root).real < 0, -root, root)
    shift = scale * (product / np.where(larger == 0, 1, larger))
    first, second = a + shift, d - shift
    if not np.iscomplexobj(a):
        second = np.where(first.imag, first.conj(), second)
    swap = first > second
    return np.stack([np.where(swap, second, first), np.where(swap, first, second)], axis=1)
