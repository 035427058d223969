import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import adaplex as ap
from adaplex import multiplex
from graphs import cycle, distance, laplacian, path, random_graph, relabelled, ring, supra

LINKS = {"intra": [0.5, 2, 1.5], "inter": 0.7, "layer_graph": [[0, 1, 0], [0, 0, 2], [0.5, 3, 0]]}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("form", [list, ap.Network])
def test_weighted_layers_that_do_not_commute_give_the_dense_results(directed, form):
    layers = [random_graph(12, 2, seed, directed=directed) for seed in range(3)]
    expected = supra(layers, **LINKS)
    assert np.allclose(multiplex.supra_laplacian(form(layers), **LINKS).toarray(), expected, rtol=0, atol=1e-14)
    assert distance(multiplex.master_parameters(form(layers), **LINKS), np.linalg.eigvals(expected)) < 1e-11


def test_two_paths_have_the_known_parameters():
    values = multiplex.master_parameters([path(3), path(3)], inter=0.25)
    assert values.dtype == float
    assert values == pytest.approx([0, 0.5, 1, 1.5, 3, 3.5], abs=1e-14)
    assert values[0] == 0


def test_a_directed_cycle_is_not_symmetrised():
    assert multiplex.master_parameters(cycle(3)) == pytest.approx([0, 1.5 - 0.75**0.5 * 1j, 1.5 + 0.75**0.5 * 1j])


@pytest.mark.parametrize(("m12", "m21"), [(1, 1), (0, 2), (0.3, 1.1)])
def test_commuting_duplex_follows_the_closed_form(m12, m21):
    n, s, rho = 9, 0.8, 0.6
    first, second = (2 - 2 * np.cos(2 * np.pi * step * np.arange(n) / n) for step in (1, 2))
    root = np.sqrt((s * (first - second) + rho * (m12 - m21)) ** 2 + 4 * rho**2 * m12 * m21)
    expected = (s * (first + second) + rho * (m12 + m21) + np.array([root, -root])) / 2
    layers = relabelled([ring(n), ring(n, 2)])
    found = multiplex.master_parameters(layers, intra=s, inter=rho, layer_graph=[[0, m12], [m21, 0]])
    assert found == pytest.approx(np.sort(expected.ravel()), abs=1e-13)


def test_equal_layers_add_a_shifted_copy_of_their_spectrum():
    layer = random_graph(10, 2, 0).toarray()
    own = 2 * np.linalg.eigvalsh(laplacian(layer))
    found = multiplex.master_parameters([layer, layer], intra=2, inter=0.1, layer_graph=[[0, 1], [3, 0]])
    assert found == pytest.approx(np.sort([*own, *own + 0.4]), abs=1e-12)


def test_every_duplex_has_zero_and_twice_the_coupling():
    found = multiplex.master_parameters([random_graph(20, 2, 0), path(20)], inter=0.123)
    assert found[0] == 0
    assert abs(found - 0.246).min() < 1e-13


def test_opposite_couplings_give_a_second_zero():
    found = multiplex.master_parameters([ring(5), ring(5, 2)], layer_graph=[[0, 1], [-1, 0]])
    assert np.count_nonzero(abs(found) < 1e-7) == 2


def test_two_directed_chains_keep_their_digits():
    """Each node but the first gives [[2, −1], [−1, 3]], and as a whole the matrix is badly defective."""
    chain = path(200, backward=0)
    skipping = sparse.csr_array((np.full(199, 2.0), (np.arange(1, 200), np.arange(199) // 2)), shape=(200, 200))
    expected = [0, 2, *np.repeat([2.5 - 1.25**0.5, 2.5 + 1.25**0.5], 199)]
    assert multiplex.master_parameters(relabelled([chain, skipping])) == pytest.approx(np.sort(expected), abs=1e-13)


def test_self_links_change_nothing():
    layer = path(4).toarray()
    assert np.array_equal(multiplex.supra_laplacian(layer + 1e30 * np.eye(4)).toarray(), laplacian(layer))


# SciPy takes this, and then writes outside its arrays.
OUT_OF_RANGE = sparse.csc_array(([1.0], [10**9], [0, 1, 1]), shape=(2, 2))


@pytest.mark.parametrize(
    ("layers", "links", "error", "message"),
    [
        ([path(3)] * 2, {"intra": [1, 2, 3]}, ValueError, "intra must be one number or one per layer"),
        ([path(3)] * 2, {"inter": [1, 2]}, TypeError, "inter must be one number"),
        ([path(3)] * 2, {"inter": np.nan}, ValueError, "inter must be finite"),
        ([path(3)] * 2, {"layer_graph": np.eye(3)}, ValueError, r"layer_graph must have shape \(2, 2\)"),
        ([1j * path(3)], {}, TypeError, "real numbers"),
        ([OUT_OF_RANGE], {}, ValueError, r"layers\[0\] is not a valid sparse matrix"),
        ([path(3)] * 2, {"layer_graph": OUT_OF_RANGE}, ValueError, "layer_graph is not a valid sparse matrix"),
        ([nx.path_graph(3)], {}, TypeError, "from_networkx"),
        ([path(300_000), ring(300_000, 2)], {}, MemoryError, "relaxation_rate stays sparse"),
    ],
)
def test_bad_links_are_named(layers, links, error, message):
    with pytest.raises(error, match=message):
        multiplex.master_parameters(layers, **links)
