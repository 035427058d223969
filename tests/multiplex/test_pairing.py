import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import adaplex as ap
from graphs import cycle, distance, path, product, random_graph, relabelled, ring


def paired(layers):
    return ap.multiplex.decompose(layers, np.zeros((len(layers), len(layers)))).layer_eigenvalues


def disguised(layers, seed):
    n = len(layers[0])
    basis = np.eye(n) + np.random.default_rng(seed).standard_normal((n, n)) / (3 * n**0.5)
    return [basis @ layer @ np.linalg.inv(basis) for layer in layers]


@pytest.mark.parametrize("graph", [ring, cycle])
@pytest.mark.parametrize("scales", [(1, 1, 1), (1e-30, 1e30, 1)])
def test_rows_columns_and_complete_graph_pair_despite_repeats_and_scales(graph, scales):
    n, nothing = 6, np.zeros((6, 6))
    layers = relabelled([product(graph(n), nothing), product(nothing, graph(n)), np.ones((n * n, n * n))])
    wave = np.exp(2j * np.pi * np.arange(n) / n)
    wave = wave if graph is cycle else 2 * wave.real
    expected = [np.repeat(wave, n), np.tile(wave, n), n * n * (np.arange(n * n) == 0)]
    found = paired([scale * layer for scale, layer in zip(scales, layers, strict=True)])
    assert distance(found / np.array(scales)[:, None], expected) < 1e-12


def test_pairing_survives_many_near_coincidences():
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.standard_normal((300, 300)))[0]
    values = rng.integers(3, size=(3, 300)) + 1e-7 * rng.standard_normal((3, 300))
    assert distance(paired([basis * row @ basis.T for row in values]), values) < 1e-10


@given(st.lists(st.integers(1, 4), min_size=1, max_size=4), st.integers(0, 2**32))
def test_layers_with_jordan_blocks_pair(sizes, seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(2, size=(3, len(sizes)))
    layers = [
        linalg.block_diag(
            *(
                d * np.eye(k) + rng.integers(2) * np.eye(k, k=rng.integers(1, 3))
                for d, k in zip(row, sizes, strict=True)
            )
        )
        for row in values
    ]
    assert distance(paired(disguised(layers, seed)), values.repeat(sizes, axis=1)) < 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_layers_pair_where_no_mixture_has_their_basis(seed):
    """Each mixture of these two has eigenvectors that neither has, and they sit beside a second such cluster."""
    first, second = np.kron(np.eye(2, k=1), np.eye(3)), np.kron(np.eye(2), np.eye(3, k=1))
    layers = [linalg.block_diag(first + np.eye(6), second), linalg.block_diag(second, first - 2 * np.eye(6))]
    assert distance(paired(disguised(layers, seed)), np.repeat([[1, 0], [0, -2]], 6, axis=1)) < 1e-10


def test_long_feed_forward_chain_is_exact():
    chain = path(300, backward=0).toarray()
    layers = relabelled([2 * np.eye(300) + chain, chain @ chain - np.eye(300)])
    assert np.array_equal(paired(layers), np.repeat([[2], [-1]], 300, axis=1))


def test_long_biased_chain_keeps_its_real_spectrum():
    chain = path(200, 4.0, 0.25)
    values = 2 * np.cos(np.pi * np.arange(1, 201) / 201)
    assert distance(paired([chain, chain @ chain]), [values, values**2]) < 1e-11


def test_a_directed_layer_pairs_with_its_square():
    layer = random_graph(60, 3, 0, directed=True).toarray()
    values = np.linalg.eigvals(layer)
    assert distance(paired([layer, layer @ layer]), [values, values**2]) < 1e-10


@pytest.mark.parametrize("scale", [1, 1e-20, 1e20])
def test_layers_that_do_not_commute_are_refused_with_the_commutator(scale):
    a, b = path(5).toarray(), scale * ring(5).toarray()
    with pytest.raises(ap.NotDecomposable, match=r"layers\[0\] and layers\[2\] do not commute") as caught:
        paired([a, np.eye(5), b])
    assert f"{np.linalg.norm(a @ b - b @ a):.3g}" in str(caught.value)


def test_one_changed_link_is_noticed():
    layers = [ring(100).toarray(), ring(100, 2).toarray()]
    layers[1][50, 52] = layers[1][52, 50] = 1 + 1e-7
    with pytest.raises(ap.NotDecomposable):
        paired(layers)


def test_a_tiny_commutator_is_no_proof_of_a_common_basis():
    layers = [np.eye(2) + 1e-7 * np.array(x) for x in ([[0, 1], [1, 0]], [[1, 0], [0, -1]])]
    with pytest.raises(ap.NotDecomposable, match="nearly commute"):
        paired(layers)


def test_large_sparse_layers_are_refused_without_a_dense_matrix():
    with pytest.raises(ap.NotDecomposable):
        paired([path(200_000), ring(200_000, 2)])
