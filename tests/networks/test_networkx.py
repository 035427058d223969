import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import adaplex as ap


def dense(network):
    return [layer.toarray().tolist() for layer in network.adjacency]


def test_an_edge_lets_its_source_drive_its_target():
    network = ap.Network.from_networkx(nx.DiGraph([("a", "b")]))
    assert network.nodes == ("a", "b")
    assert dense(network) == [[[0, 0], [1, 0]]]


def test_nodes_are_matched_by_label():
    network = ap.Network.from_networkx({"x": nx.Graph([("b", "a")]), "y": nx.DiGraph([("c", "b")])})
    assert (network.nodes, network.layer_names) == (("b", "a", "c"), ("x", "y"))
    assert dense(network) == [[[0, 1, 0], [1, 0, 0], [0, 0, 0]], [[0, 0, 1], [0, 0, 0], [0, 0, 0]]]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("weight", ["weight", "size", None])
def test_layers_are_the_transposes_of_the_matrices_of_networkx(kind, weight):
    graph = kind(
        [(0, 1, {"weight": 2.5}), (0, 1, {"size": 4}), (1, 0, {"weight": np.float32(-1)}), (2, 2, {"size": 3})]
    )
    assert dense(ap.Network.from_networkx(graph, weight=weight)) == [nx.to_numpy_array(graph, weight=weight).T.tolist()]


def test_a_network_survives_the_way_to_networkx_and_back():
    layers = [[[0, 2, 0], [2, 1, 0], [0, 0, 0]], [[0, 0, 0], [3, 0, 0], [0, 0, 0]]]
    network = ap.Network(layers, nodes=[(0, 1), "b", 7], layer_names=["x", "y"])
    graphs = network.to_networkx()
    assert [type(graph) for graph in graphs] == [nx.Graph, nx.DiGraph]
    assert list(graphs[1].edges(data="weight")) == [((0, 1), "b", 3.0)]
    assert ap.Network.from_networkx(graphs) == network
    assert ap.Network.from_networkx([graphs[0], graphs[0]]).layer_names == (0, 1)


@pytest.mark.parametrize(
    ("graphs", "weight", "error", "message"),
    [
        ([], "weight", ValueError, "at least one graph"),
        (nx.Graph(), "weight", ValueError, "at least one node"),
        (np.eye(2), "weight", TypeError, "must be a networkx graph"),
        (nx.Graph([(0, 1, {"size": 2})]), "sise", ValueError, r"attributes are \['size'\]"),
        (nx.Graph([(0, 1, {"weight": "2"})]), "weight", TypeError, r"edge \(0, 1\)"),
        (nx.Graph([(0, 1, {"weight": np.nan})]), "weight", ValueError, r"edge \(0, 1\)"),
        (nx.path_graph(2), True, TypeError, "weight must be"),
    ],
)
def test_bad_graphs_are_refused_by_name(graphs, weight, error, message):
    with pytest.raises(error, match=message):
        ap.Network.from_networkx(graphs, weight=weight)


def test_a_graph_in_place_of_a_matrix_points_to_from_networkx():
    with pytest.raises(TypeError, match="from_networkx"):
        ap.Network([nx.path_graph(2)])


def test_only_to_networkx_needs_networkx():
    script = "import sys; sys.modules['networkx'] = None; import adaplex; adaplex.Network([[1]]).to_networkx()"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stderr.endswith("ImportError: to_networkx needs networkx: pip install networkx\n")
