"""What a graph or a file says reaches the equations unchanged."""

import networkx as nx
import numpy as np
from numpy.testing import assert_allclose

import adaplex as ap


def test_the_source_of_an_edge_drives_its_target_with_its_weight_and_is_free(read):
    graph = nx.DiGraph([("a", "b", {"weight": 2.5})])
    for network in (ap.Network.from_networkx(graph), read("x.csv", "to,from,weight\nb,a,2.5\n", directed=True)):
        model = ap.Model(0.3, 0.1, omega=1.0, network=network, normalize="none")
        phi_dot, _ = ap.rhs(model, ap.State([0.0, 1.0], [[0, 0], [0.5, 0]]))
        assert_allclose(phi_dot, [[1, 1 - 2.5 * 0.5 * np.sin(1.3)]], rtol=1e-14)


def test_a_node_without_links_turns_at_its_own_frequency(read):
    network = read("x.mpx", "#ACTORS\nalone\n#EDGES\na,b,work\n")
    model = ap.Model(0.3, 0.1, omega=[2.0, 0.0, 0.0], network=network, normalize="degree")
    run = ap.simulate(model, ap.states.random(model, rng=0), 10)
    assert_allclose(run.phi[:, 0, 0] - run.phi[0, 0, 0], 2 * run.t, atol=1e-12)


def test_a_link_whose_weight_is_exactly_zero_adapts():
    model = ap.Model(0.3, 0.1, epsilon=0.02, network=ap.Network([[0, 0], [1, 0]]))
    _, [kappa_dot] = ap.rhs(model, ap.State([0.0, 1.0], np.zeros((2, 2))))
    assert_allclose(kappa_dot.toarray(), [[0, 0], [-0.02 * np.sin(1.1), 0]], rtol=1e-14)


def test_two_paths_of_three_nodes_have_the_known_spectrum(read):
    network = read("x.edges", "1 a b\n1 b c\n2 c b\n2 b a\n2 a b\n")
    eigenvalues = np.linalg.eigvalsh(ap.multiplex.supra_laplacian(network, inter=0.25).toarray())
    assert_allclose(eigenvalues, [0, 0.5, 1, 1.5, 3, 3.5], atol=1e-14)


def test_a_directed_cycle_is_not_symmetrised(read):
    eigenvalues = ap.multiplex.master_parameters(read("x.edges", "1 a b\n1 b c\n1 c a\n", directed=True))
    assert_allclose(
        sorted(eigenvalues, key=np.imag), 1.5 * np.array([1, 0, 1]) + 0.75**0.5 * np.array([-1j, 0, 1j]), atol=1e-14
    )
