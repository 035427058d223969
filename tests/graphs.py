"""Small families of graphs, and the supra-Laplacian written out plainly, for the tests of multiplex and msf."""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from reference import dense


def cycle(n, step=1):
    """Node i is driven by node i + step."""
    return sparse.csr_array((np.ones(n), (np.arange(n), (np.arange(n) + step) % n)))


def ring(n, step=1):
    return cycle(n, step) + cycle(n, -step)


def path(n, forward=1.0, backward=1.0):
    return sparse.diags_array(
        [np.full(n - 1, forward, float), np.full(n - 1, backward, float)], offsets=[-1, 1], format="csr"
    )


def product(a, b):
    """The Cartesian product, such as a lattice from two paths."""
    return sparse.csr_array(sparse.kronsum(a, b))


def random_graph(n, degree, seed, *, directed=False):
    """Weighted random links on top of a random cycle, which keeps the graph connected."""
    rng = np.random.default_rng(seed)
    order = rng.permutation(n)
    rows = np.concatenate([order, rng.integers(n, size=n * degree)])
    columns = np.concatenate([np.roll(order, 1), rng.integers(n, size=n * degree)])
    links = sparse.csr_array((rng.uniform(0.5, 1.5, len(rows)), (rows, columns)), shape=(n, n))
    return links if directed else links + links.T


def relabelled(layers, seed=0):
    """The same multiplex with its nodes shuffled, so that it is no longer circulant."""
    order = np.random.default_rng(seed).permutation(layers[0].shape[0])
    return [layer[order][:, order] for layer in layers]


def laplacian(a):
    return np.diag(a.sum(axis=1)) - a


def supra(layers, intra=1.0, inter=1.0, layer_graph=None):
    a = dense(layers)
    count, n, _ = a.shape
    graph = np.ones((count, count)) if layer_graph is None else np.array(layer_graph, float)
    whole = inter * np.kron(laplacian(graph), np.eye(n))
    for k, strength in enumerate(np.broadcast_to(intra, count)):
        whole[k * n : (k + 1) * n, k * n : (k + 1) * n] += strength * laplacian(a[k])
    return whole


def distance(found, expected):
    """The largest gap between two multisets of numbers (or of columns) when they are best matched."""
    found, expected = np.atleast_2d(found), np.atleast_2d(expected)
    assert found.shape == expected.shape
    gaps = abs(found[:, :, None] - expected[:, None, :]).max(axis=0)
    return gaps[linear_sum_assignment(gaps)].max()
