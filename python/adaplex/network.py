"""The fixed links on which weights adapt."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from . import checks


class Network:
    """Layers of weighted, directed links on one set of labelled nodes.

    Parameters
    ----------
    adjacency : matrix or sequence of matrices
        One N × N matrix per layer, dense or sparse. ``[i, j]`` is the effect of node j on node i; zero is no link.
    nodes, layer_names : sequence, optional
        Distinct labels. By default they count from 0.

    Examples
    --------
    >>> ap.Network([[0, 1], [0, 0]], nodes=["driven", "free"])
    Network(layers=1, nodes=2, links=1)
    """

    __slots__ = ("_adjacency", "_layer_names", "_nodes")

    def __init__(
        self, adjacency: Any, *, nodes: Iterable[Hashable] | None = None, layer_names: Iterable[Hashable] | None = None
    ) -> None:
        self._adjacency = sparse_layers("adjacency", adjacency, keep_zeros=False)
        self._nodes = tuple(range(self._adjacency[0].shape[0]) if nodes is None else nodes)
        self._layer_names = tuple(range(len(self._adjacency)) if layer_names is None else layer_names)

    @property
    def adjacency(self) -> tuple[sparse.csr_array, ...]:
        """One read-only matrix per layer."""
        return self._adjacency

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """The nodes' labels, in the order of the matrices' rows."""
        return self._nodes

    @property
    def layer_names(self) -> tuple[Hashable, ...]:
        """The layers' labels."""
        return self._layer_names


def sparse_layers(name: str, value: Any, *, keep_zeros: bool) -> tuple[sparse.csr_array, ...]:
    """One matrix or several as read-only float64 CSR copies with sorted indices, square and of one size."""
    several = isinstance(value, list | tuple) and any(sparse.issparse(x) or np.ndim(x) == 2 for x in value)
    if not several and not sparse.issparse(value):
        value = checks.numeric_array(name, value)
        several = value.ndim == 3
    layers = []
    for index, matrix in enumerate(value if several else [value]):
        layer = sparse.csr_array(matrix, dtype=np.float64, copy=True)
        layer.sum_duplicates()
        checks.require_finite(f"{name}[{index}]", layer.data)
        if not keep_zeros:
            layer.eliminate_zeros()
        for part in (layer.data, layer.indices, layer.indptr):
            part.flags.writeable = False
        layers.append(layer)
    return tuple(layers)
