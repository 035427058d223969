import pytest
from scipy import sparse

import adaplex as ap


def undirected_counts(network):
    return [sparse.triu(layer).nnz for layer in network.adjacency]


@pytest.mark.parametrize(
    ("name", "nodes", "counts"),
    [
        ("CS-Aarhus_multiplex.edges", 61, [193, 124, 21, 88, 194]),
        ("celegans_connectome_multiplex.edges", 279, [517, 888, 1703]),
        ("london_transport_multiplex.edges", 369, [312, 83, 46]),
        ("florentine.mpx", 15, [20, 15]),
    ],
)
def test_the_counts_are_the_published_ones(real_networks, name, nodes, counts):
    network = ap.read_network(real_networks / name)
    assert (len(network.nodes), undirected_counts(network)) == (nodes, counts)
    assert not any((layer != layer.T).nnz for layer in network.adjacency)


def test_the_connectome_keeps_its_names_and_three_self_links(real_networks):
    network = ap.read_network(real_networks / "celegans_connectome_multiplex.edges")
    assert (network.layer_names, network.nodes[0]) == (("ElectrJ", "MonoSyn", "PolySyn"), "ADAL")
    assert sum(layer.trace() for layer in network.adjacency) == 3


def test_london_keeps_its_weights_and_its_node_zero(real_networks, links):
    network = ap.read_network(real_networks / "london_transport_multiplex.edges")
    assert network.layer_names == ("Tube (All underground lines aggregated)", "Overground", "DLR")
    assert set(links(network).values()) == {1, 2, 3}
    assert links(network)["DLR", "abbeyroad", "westham"] == 1


def test_the_monastery_is_directed_and_ranked(real_networks, links):
    network = ap.read_network(real_networks / "monastery.mpx", weight="rank")
    assert repr(network) == "Network(layers=10, nodes=18, links=510)"
    assert links(network)["like1", "ROMUL_10", "PETER_4"] == 3


def test_aarhus_is_the_same_network_in_both_formats(real_networks):
    edges, mpx = (ap.read_network(real_networks / name) for name in ("CS-Aarhus_multiplex.edges", "aucs.mpx"))
    assert (len(mpx.nodes), mpx.layer_names) == (61, ("lunch", "facebook", "coauthor", "leisure", "work"))
    assert mpx.select(edges.layer_names, nodes=edges.nodes) == edges


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("CS-Aarhus_multiplex.edges", 0.2370456547),
        ("aucs.mpx", 0.2370456547),
        ("london_transport_multiplex.edges", 0.0026328162),
    ],
)
def test_diffusion_relaxes_at_the_known_rate(real_networks, name, rate):
    assert ap.multiplex.relaxation_rate(ap.read_network(real_networks / name)) == pytest.approx(rate, abs=1e-10)
