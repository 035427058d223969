"""One unitary basis in which commuting matrices are all triangular.

A random combination of the matrices tells apart whatever one of them tells apart, so its Schur basis is the candidate.
The candidate is always checked against each matrix, at that matrix's own scale. The eigenvalues that come back are
therefore exact for matrices within TOLERANCE of the given ones.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from ..errors import NotDecomposable
from . import structure
from .matrices import Matrix, dense, largest, row_norm

TOLERANCE = 1e-11

_ATTEMPTS = 4
# Rounding spreads an eigenvalue with a Jordan block of size k over a circle of radius 1e-16^(1/k).
# Clusters come before single eigenvalues, because the mean of such a circle is accurate and its points are not.
_CLUSTER_RADII = (1e-4, 0.0, 1e-7, 1e-5, 1e-3, 1e-2, 3e-2, 1e-1, 3e-1)


def diagonalize_hermitian(matrices: list[Matrix]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The eigenvalues, shape (K, N), and the common eigenvectors as columns."""
    rng = np.random.default_rng(0)
    scales = [row_norm(matrix) or 1.0 for matrix in matrices]
    weights = rng.uniform(1, 2, len(matrices)) / scales
    mixture = sum(weight * dense(matrix) for weight, matrix in zip(weights, matrices, strict=True))
    vectors = np.linalg.eigh(mixture)[1]
    values = np.empty((len(matrices), len(vectors)))
    pending, part = np.arange(len(vectors)), vectors
    for _ in range(_ATTEMPTS):
        residual = np.zeros(len(pending))
        for k, (matrix, scale) in enumerate(zip(matrices, scales, strict=True)):
            image = matrix @ part
            values[k, pending] = np.einsum("ij,ij->j", part.conj(), image).real
            image -= part * values[k, pending]
            image /= scale
            residual += np.einsum("ij,ij->j", image.conj(), image).real
        if residual.max() <= TOLERANCE**2:
            return values, vectors
        # Where two eigenvalues of the mixture nearly meet by chance, their vectors blend. Another mixture parts them.
        pending = pending[residual > (TOLERANCE / 100) ** 2]
        part = vectors[:, pending]
        weights = rng.standard_normal(len(matrices)) / scales
        image = sum(weight * (matrix @ part) for weight, matrix in zip(weights, matrices, strict=True))
        vectors[:, pending] = part = part @ np.linalg.eigh(part.conj().T @ image)[1]
    raise _no_basis(matrices)


def common_diagonals(matrices: list[NDArray[Any]]) -> NDArray[Any]:
    """The diagonals of the triangular forms, shape (K, N)."""
    scales = np.array([row_norm(matrix) or 1.0 for matrix in matrices])
    family = np.array(matrices) / scales[:, None, None]
    rng = np.random.default_rng(0)
    for _ in range(_ATTEMPTS):
        if (values := _split(family, rng)) is not None:
            return np.asarray(values * scales[:, None])
    raise _no_basis(matrices)


def _split(family: NDArray[Any], rng: np.random.Generator) -> NDArray[Any] | None:
    """Make the family block triangular, with one block for each cluster of the mixture's eigenvalues."""
    size = family.shape[1]
    if (values := _one_eigenvalue(family)) is not None:
        return values
    mixture = np.tensordot(rng.uniform(1, 2, len(family)) * rng.choice([-1, 1], len(family)), family, 1) / len(family)
    form, basis = linalg.schur(mixture)
    if not np.iscomplexobj(form):
        form, basis = linalg.rsf2csf(form, basis)
    distances = abs(form.diagonal()[:, None] - form.diagonal())
    tried = {1}
    for radius in _CLUSTER_RADII:
        labels = structure.weak_components(sparse.csr_array(distances < radius))
        count = labels.max() + 1
        if count in tried:
            continue
        tried.add(count)
        labels, vectors = _gather(form, basis, labels)
        forms = vectors.conj().T @ family @ vectors
        if largest(forms[:, labels[:, None] > labels]) > TOLERANCE:
            continue
        edges = np.searchsorted(labels, np.arange(count + 1))
        values = np.empty((len(family), size), complex)
        for block in map(slice, edges[:-1], edges[1:]):
            if (part := _split(forms[:, block, block], rng)) is None:
                break
            values[:, block] = part
        else:
            return values
    return None


def _gather(form: NDArray[Any], basis: NDArray[Any], labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Reorder a Schur basis so that the labels of its eigenvalues increase."""
    form, basis, order = np.array(form, order="F"), np.array(basis, order="F"), labels.tolist()
    for target, label in enumerate(sorted(order)):
        source = order.index(label, target)
        if source != target:
            form, basis, _ = linalg.lapack.ztrexc(form, basis, source + 1, target + 1, overwrite_a=1, overwrite_q=1)
            order.insert(target, order.pop(source))
    return np.array(order), basis


def _one_eigenvalue(family: NDArray[Any]) -> NDArray[Any] | None:
    """The diagonals if each matrix has a single eigenvalue, which the trace gives in full precision, defective or not.

    Less that eigenvalue the matrices are nilpotent: taking out their common null space again and again leaves nothing.
    """
    size = family.shape[1]
    means = np.trace(family, axis1=1, axis2=2)[:, None] / size
    rest = family - means[:, None] * np.eye(size)
    if largest(np.einsum("kij,kji->k", rest, rest)) > size * TOLERANCE:
        return None
    while largest(rest) > TOLERANCE:
        _, singular, right = np.linalg.svd(np.concatenate(rest), full_matrices=False)
        if singular[-1] > TOLERANCE:
            return None
        kept = right[singular > TOLERANCE]
        rest = kept @ rest @ kept.conj().T
    return np.asarray(means.repeat(size, axis=1))


def _no_basis(matrices: list[Matrix]) -> NotDecomposable:
    size = max(np.linalg.norm(dense(a @ b) - dense(b @ a)) for a in matrices for b in matrices)
    return NotDecomposable(
        f"the matrices nearly commute (their largest commutator has a Frobenius norm of {size:.3g}), but no basis was "
        f"found that makes them all triangular to {TOLERANCE:g} of their size. Take the eigenvalues of the whole "
        "matrix instead: see block_matrix."
    )
