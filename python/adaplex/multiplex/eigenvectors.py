"""Full sets of eigenvectors, or the news that there is none."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.optimize import linear_sum_assignment

from .matrices import row_norm
from .polynomials import all_hermitian

# Rounding turns the one eigenvector of a Jordan block into two at an angle of about 1e-8.
_DEPENDENT = 3e6
_EQUAL = 1e-12


def of_modes(modes: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """Unit eigenvectors of (N, L, L) matrices, as columns in the order of their eigenvalues (N, L)."""
    if all_hermitian(modes):
        return np.asarray(np.linalg.eigh(modes)[1])
    return np.array([of_matrix(mode, row) for mode, row in zip(modes, values, strict=True)])


def of_matrix(matrix: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """Unit eigenvectors as columns, in the order of the given eigenvalues.

    LAPACK's own may be parallel where an eigenvalue merely repeats, so they could not tell a defective matrix.
    """
    balanced, (scaling, _) = linalg.matrix_balance(matrix, permute=False, separate=True)
    form, basis = linalg.schur(balanced, output="complex")
    found = form.diagonal()
    noise = _EQUAL * (row_norm(balanced) or 1.0)
    vectors = np.eye(len(form), dtype=complex)
    for i in reversed(range(len(form) - 1)):
        later = slice(i + 1, None)
        drive, gap = form[i, later] @ vectors[later, later], found[later] - found[i]
        repeated = abs(gap) <= noise
        vectors[i, later] = np.where(repeated, 0, drive / np.where(repeated, 1, gap))
        if abs(drive[repeated]).max(initial=0) > 100 * noise or abs(vectors[i]).max() > _DEPENDENT:
            raise ValueError(
                f"the matrix is defective, or within rounding of it: its eigenvalue {found[i]:.6g} has too few "
                "independent eigenvectors. The eigenvalues and polynomials are valid all the same."
            )
    order = linear_sum_assignment(abs(values[:, None] - found))[1]
    vectors = scaling[:, None] * (basis @ vectors[:, order])
    return np.asarray(vectors / np.linalg.norm(vectors, axis=0))
