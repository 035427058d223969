import copy
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import adaplex as ap
from adaplex import multiplex
from graphs import cycle, distance, path, relabelled, ring

KINDS = ["symmetric", "hermitian", "normal", "oblique", "circulant"]


def gaussian(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def commuting(kind, count, n, rng):
    """Matrices of one basis, with so few distinct eigenvalues that every one has repeats."""
    if kind == "circulant":
        basis = np.fft.fft(np.eye(n))
    elif kind == "oblique":
        basis = np.eye(n) + gaussian(rng, n, n) / (4 * n**0.5)
    else:
        basis = np.linalg.qr(rng.standard_normal((n, n)) if kind == "symmetric" else gaussian(rng, n, n))[0]
    values = rng.choice([-1, 0, 2] if kind in ("symmetric", "hermitian") else [-1, 1j, 2], (count, n))
    return [basis * row @ np.linalg.inv(basis) for row in values]


def whole(layers, coupling):
    n = len(layers[0])
    return np.block(
        [[m * np.eye(n) + (layers[k] if k == j else 0) for j, m in enumerate(row)] for k, row in enumerate(coupling)]
    )


def assert_eigenvectors(result, matrix):
    vectors = result.eigenvectors()
    assert np.allclose(matrix @ vectors, vectors * result.eigenvalues.ravel(), rtol=0, atol=1e-9)
    assert np.allclose(np.linalg.norm(vectors, axis=0), 1)
    assert np.linalg.cond(vectors) < 1e4


@given(st.sampled_from(KINDS), st.integers(2, 5), st.integers(1, 9), st.integers(0, 2**32))
def test_decomposition_gives_the_spectrum_of_the_block_matrix(kind, count, n, seed):
    rng = np.random.default_rng(seed)
    layers, coupling = commuting(kind, count, n, rng), gaussian(rng, count, count)
    matrix = whole(layers, coupling)
    result = multiplex.decompose(layers, coupling)
    assert np.array_equal(multiplex.block_matrix(layers, coupling), matrix)
    assert distance(result.eigenvalues.ravel(), np.linalg.eigvals(matrix)) < 1e-9
    assert np.allclose(result.polynomials, [np.poly(np.diag(d) + coupling) for d in result.layer_eigenvalues.T])
    assert_eigenvectors(result, matrix)


@given(st.sampled_from(KINDS), st.integers(1, 3), st.integers(1, 7), st.integers(0, 2**32))
def test_any_commuting_blocks_decompose(kind, count, n, seed):
    rng = np.random.default_rng(seed)
    blocks = np.array(commuting(kind, count**2, n, rng)).reshape(count, count, n, n)
    blocks = blocks + rng.standard_normal((count, count, 1, 1)) * np.eye(n)
    matrix = np.block([list(row) for row in blocks])
    result = multiplex.decompose_blocks(blocks)
    assert distance(result.eigenvalues.ravel(), np.linalg.eigvals(matrix)) < 1e-9
    assert distance(result.layer_eigenvalues[-1], np.linalg.eigvals(blocks[-1, -1])) < 1e-9
    assert_eigenvectors(result, matrix)


def test_duplex_and_triplex_polynomials_are_the_characteristic_ones():
    rng = np.random.default_rng(0)
    d, m = gaussian(rng, 3, 5), gaussian(rng, 3, 3)
    quadratics = [np.poly([[a, m[0, 1]], [m[1, 0], b]]) for a, b in d[:2].T]
    assert np.allclose(multiplex.duplex_polynomial(d[0], d[1], m[0, 1], m[1, 0]), quadratics)
    assert np.allclose(multiplex.triplex_polynomial(*d, m), [np.poly(np.diag(column) + m) for column in d.T])


@pytest.mark.parametrize("coupling", [[[0, 0], [3, 0]], [[0, 3j], [0, 0]], [[0, 0, 0], [2, 0, 0], [0, 5, 0]]])
def test_master_slave_and_chain_keep_the_layers_eigenvalues(coupling):
    d = np.array([[0.3, 1, 7], [0.3, 2, -1], [0.3, 1e-9, 4]])[: len(coupling)]
    assert np.array_equal(multiplex.from_spectra(d, coupling).eigenvalues, np.sort(d.T))


def test_ring_of_three_equal_layers_adds_the_cube_roots():
    result = multiplex.decompose([ring(6)] * 3, [[0, 0, 2], [0.5, 0, 0], [0, 8, 0]])
    expected = 2 * np.cos(2 * np.pi * np.arange(6) / 6)[:, None] + 2 * np.exp(2j * np.pi * np.arange(3) / 3)
    assert distance(result.eigenvalues.ravel(), expected.ravel()) < 1e-13


def test_circulant_layers_need_no_dense_matrix():
    n = 200_000
    result = multiplex.decompose([cycle(n), ring(n, 3)], np.zeros((2, 2)))
    angle = 2 * np.pi * np.arange(n) / n
    assert np.allclose(result.layer_eigenvalues, [np.exp(1j * angle), 2 * np.cos(3 * angle)], rtol=0, atol=1e-12)
    with pytest.raises(MemoryError, match="eigenvectors"):
        result.eigenvectors()


def test_small_root_keeps_its_digits_beside_a_large_one():
    small, large = multiplex.from_spectra([[1e12], [3e-12]], [[0, 1], [1, 0]]).eigenvalues[0]
    assert (small, large) == pytest.approx((2e-12, 1e12), rel=1e-12, abs=0)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e90])
def test_real_couplings_of_opposite_sign_give_a_conjugate_pair(scale):
    values = multiplex.from_spectra([[scale], [scale]], [[0, 4 * scale], [-scale, 0]]).eigenvalues
    assert np.allclose(values / scale, [[1 - 2j, 1 + 2j]])


@pytest.mark.parametrize(
    ("layers", "coupling"),
    [
        ([ring(4), ring(4)], [[0, 1], [0, 0]]),
        ([np.eye(2), -np.eye(2)], [[0, 1], [-1, 0]]),
        ([np.eye(3, k=1), np.eye(3, k=2)], [[0, 1], [1, 0]]),
        ([[[2.1, -0.7], [0.7, 0.7]]], [[0]]),
    ],
)
def test_defective_matrix_has_no_eigenvectors(layers, coupling):
    with pytest.raises(ValueError, match="defective"):
        multiplex.decompose(layers, coupling).eigenvectors()


def test_defective_layers_can_make_a_diagonalisable_multiplex():
    layers, coupling = [np.eye(2, k=1), -np.eye(2, k=1)], [[0, 1], [1, 0]]
    assert_eigenvectors(multiplex.decompose(layers, coupling), whole(layers, coupling))


def test_spectra_alone_give_no_eigenvectors():
    with pytest.raises(ValueError, match="only their spectra"):
        multiplex.from_spectra([[1, 2]], [[0]]).eigenvectors()


def test_network_sparse_and_dense_layers_agree():
    layers, coupling = relabelled([ring(7), 2 * ring(7, 2)]), [[0, 1], [2, 0]]
    expected = multiplex.decompose([layer.toarray().astype(int).tolist() for layer in layers], coupling).eigenvalues
    for form in (ap.Network(layers), [sparse.coo_matrix(layers[0]), np.asfortranarray(layers[1].toarray())]):
        assert np.allclose(multiplex.decompose(form, coupling).eigenvalues, expected)
        assert sparse.issparse(multiplex.block_matrix(form, coupling))


def test_decomposition_is_an_immutable_value():
    spectra = np.array([[1.0, 2], [3, 4]])
    result = multiplex.from_spectra(spectra, np.ones((2, 2)))
    spectra[:] = 0
    assert result.layer_eigenvalues[0, 0] == 1
    assert repr(result) == "Decomposition(layers=2, modes=2)"
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin == result
        assert not twin.eigenvalues.flags.writeable
    with pytest.raises(AttributeError):
        result.polynomials = 0


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: multiplex.decompose([np.ones((2, 3))], [[0]]), ValueError, r"layers\[0\] must be a square"),
        (lambda: multiplex.decompose([path(2), path(3)], np.eye(2)), ValueError, r"layers\[1\] has shape \(3, 3\)"),
        (lambda: multiplex.decompose([[[np.nan]]], [[0]]), ValueError, r"layers\[0\] must be finite"),
        (lambda: multiplex.decompose([path(3, np.inf)], [[0]]), ValueError, r"layers\[0\].* must be finite"),
        (lambda: multiplex.decompose([[[1e200]]], [[0]]), ValueError, "above the limit"),
        (lambda: multiplex.decompose([], [[0]]), ValueError, "one or more"),
        (lambda: multiplex.decompose("ring", [[0]]), TypeError, "layers must hold numbers"),
        (lambda: multiplex.decompose([path(2)] * 2, 1.0), ValueError, r"coupling must have shape \(2, 2\)"),
        (lambda: multiplex.decompose([path(10**6)], [[0]]), MemoryError, "common basis"),
        (lambda: multiplex.decompose_blocks([[path(2)] * 2]), ValueError, "L rows of L matrices"),
        (lambda: multiplex.decompose_blocks(3), TypeError, "L rows of L matrices"),
        (lambda: multiplex.from_spectra([1, 2], np.eye(2)), ValueError, r"shape \(L, N\)"),
        (lambda: multiplex.duplex_polynomial([1, 2], [1, 2, 3], 0, 0), ValueError, r"d_b has shape \(3,\)"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
