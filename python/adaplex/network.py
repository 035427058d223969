"""The fixed links on which weights adapt."""

import copy
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from . import checks, memory
from .graphs import from_graphs, is_graph, to_graph

__all__ = ["Network"]

_BYTES_PER_LABEL = 48
_BYTES_PER_LINK = 40  # at the peak of a conversion


class Network:
    """Layers of weighted, directed links on one set of labelled nodes. It holds its own read-only copy of them.

    Two networks are equal if their weights, their labels and the order of both are. The `repr` counts the entries of
    the matrices, so an undirected link counts twice.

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

    __slots__ = ("_adjacency", "_layer_names", "_lent", "_nodes")

    def __init__(
        self, adjacency: Any, *, nodes: Iterable[Hashable] | None = None, layer_names: Iterable[Hashable] | None = None
    ) -> None:
        self._adjacency = sparse_layers("adjacency", adjacency, keep_zeros=False)
        self._lent = tuple(map(copy.copy, self._adjacency))
        self._nodes = _labels_for("nodes", nodes, self._adjacency[0].shape[0], "node")
        self._layer_names = _labels_for("layer_names", layer_names, len(self._adjacency), "layer")

    @property
    def adjacency(self) -> tuple[sparse.csr_array, ...]:
        """One read-only N × N matrix per layer. ``adjacency[l][i, j]`` is the effect of node j on node i."""
        # SciPy's setdiag and resize get round read-only arrays by replacing them, so callers hold shallow copies.
        for lent, own in zip(self._lent, self._adjacency, strict=True):
            if lent.data is not own.data or lent.indices is not own.indices or lent.shape != own.shape:
                self._lent = tuple(map(copy.copy, self._adjacency))
        return self._lent

    @property
    def nodes(self) -> tuple[Any, ...]:
        """The nodes' labels, in the order of the matrices' rows."""
        return self._nodes

    @property
    def layer_names(self) -> tuple[Any, ...]:
        """The layers' labels."""
        return self._layer_names

    def select(self, names: Any, *, nodes: Iterable[Hashable] | None = None) -> "Network":
        """The network of some of the layers, in the order given.

        Parameters
        ----------
        names : label or sequence of labels
            Entries of `layer_names`, not positions.
        nodes : sequence of labels, optional
            The nodes to keep, in their new order. By default all stay, also those that are left without links.

        Examples
        --------
        >>> network = ap.Network(np.ones((2, 3, 3)), nodes=["a", "b", "c"], layer_names=["rail", "road"])
        >>> network.select("road", nodes=["c", "a"])
        Network(layers=1, nodes=2, links=4)
        """
        one = isinstance(names, str) or not isinstance(names, Iterable)
        names = _labels("names", [names] if one or (isinstance(names, tuple) and names in self.layer_names) else names)
        layers = [self._adjacency[k] for k in _positions("names", names, self._layer_names, "layer")]
        if nodes is None:
            return Network(layers, nodes=self._nodes, layer_names=names)
        nodes = _labels("nodes", nodes)
        kept = _positions("nodes", nodes, self._nodes, "node")
        return Network([layer[kept][:, kept] for layer in layers], nodes=nodes, layer_names=names)

    @classmethod
    def from_networkx(cls, graphs: Any, *, weight: str | None = "weight") -> "Network":
        """The network with one layer per networkx graph.

        An edge a → b lets a drive b, so the matrices are the transposes of networkx's. Nodes are matched by label and
        ordered as they are first met. The parallel edges of a multigraph add up.

        Parameters
        ----------
        graphs : graph, sequence of graphs, or dict of graphs by layer name
        weight : str or None
            The edge attribute that holds the weight. An edge without it has weight 1, as every edge has with None.

        Examples
        --------
        >>> import networkx as nx
        >>> print(ap.Network.from_networkx(nx.DiGraph([("a", "b")])).adjacency[0].toarray())
        [[0. 0.]
         [1. 0.]]
        """
        layers, nodes = from_graphs(graphs, weight)
        return cls(list(layers.values()), nodes=nodes, layer_names=layers)

    def to_networkx(self) -> list[Any]:
        """One networkx graph per layer, with all nodes: a ``Graph`` where the layer is symmetric, else a ``DiGraph``.

        Edges run from the driving node to the driven one and carry a ``"weight"``. The layer's name is kept as
        ``graph.graph["layer"]``, where `from_networkx` finds it again.

        Examples
        --------
        >>> [graph] = ap.Network([[0, 2], [0, 0]], nodes=["driven", "free"]).to_networkx()
        >>> list(graph.edges(data="weight"))
        [('free', 'driven', 2.0)]
        """
        size = 400 * sum(layer.nnz + len(self._nodes) for layer in self._adjacency)
        memory.require(size, "The networkx graphs", "Select fewer layers, or work with .adjacency.")
        return [to_graph(*layer, self._nodes) for layer in zip(self._layer_names, self._adjacency, strict=True)]

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self._adjacency, self._nodes, self._layer_names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        return self is other or (
            (self._layer_names, self._nodes) == (other._layer_names, other._nodes)
            and all(
                np.array_equal(getattr(mine, part), getattr(theirs, part))
                for mine, theirs in zip(self._adjacency, other._adjacency, strict=True)
                for part in ("indptr", "indices", "data")
            )
        )

    def __hash__(self) -> int:
        return hash((len(self._nodes), self._layer_names, *(layer.nnz for layer in self._adjacency)))

    def __repr__(self) -> str:
        links = sum(layer.nnz for layer in self._adjacency)
        return f"Network(layers={len(self._adjacency)}, nodes={len(self._nodes)}, links={links})"


def _rebuild(adjacency: Any, nodes: Any, layer_names: Any) -> Network:
    return Network(adjacency, nodes=nodes, layer_names=layer_names)


def sparse_layers(name: str, value: Any, *, keep_zeros: bool) -> tuple[sparse.csr_array, ...]:
    """One matrix or several as read-only float64 CSR copies with sorted indices, square and of one size."""
    if isinstance(value, list | tuple) and any(map(_is_matrix, value)):
        matrices = {f"{name}[{k}]": matrix for k, matrix in enumerate(value)}
    else:
        value = _numbers(name, value)
        stacked = isinstance(value, np.ndarray) and value.ndim == 3 and value.size
        matrices = {f"{name}[{k}]": matrix for k, matrix in enumerate(value)} if stacked else {name: value}
    layers = tuple(_layer(title, _numbers(title, matrix), keep_zeros) for title, matrix in matrices.items())
    for title, layer in zip(matrices, layers, strict=True):
        if layer.shape != layers[0].shape:
            raise ValueError(
                f"all layers have the same nodes, but {name}[0] has shape {layers[0].shape} and {title} {layer.shape}"
            )
    return layers


def _is_matrix(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and isinstance(value[0], list | tuple | np.ndarray)
    return is_graph(value) or sparse.issparse(value) or getattr(value, "ndim", 0) == 2


def _numbers(name: str, value: Any) -> Any:
    """A dense or sparse array of real numbers."""
    if is_graph(value):
        raise TypeError(f"{name} must be a matrix, not a networkx graph; Network.from_networkx converts graphs")
    if not sparse.issparse(value):
        return checks.numeric_array(name, value)
    if value.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {value.dtype}")
    return value


def _layer(name: str, matrix: Any, keep_zeros: bool) -> sparse.csr_array:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError(f"{name} must be a square matrix of at least one node, not of shape {matrix.shape}")
    n = matrix.shape[0]
    room = (f"{name}, with its {n} nodes,", "Use fewer nodes or links, in a scipy.sparse matrix.")
    if sparse.issparse(matrix):
        memory.require(_BYTES_PER_LABEL * n + _BYTES_PER_LINK * matrix.nnz, *room)
        layer = sparse.csr_array(_sound_copy(name, matrix))
    else:
        memory.require(matrix.size, *room)
        linked = matrix != 0
        memory.require(_BYTES_PER_LINK * int(np.count_nonzero(linked)), *room)
        layer = sparse.csr_array((matrix[linked].astype(np.float64), np.nonzero(linked)), shape=(n, n))
    layer.data = layer.data.astype(np.float64, copy=False)
    layer.sum_duplicates()
    if not np.isfinite(layer.data).all():
        k = np.argmin(np.isfinite(layer.data))
        row = np.searchsorted(layer.indptr, k, side="right") - 1
        raise ValueError(f"{name} must be finite, but {name}[{row}, {layer.indices[k]}] is {layer.data[k]}")
    if not keep_zeros:
        layer.eliminate_zeros()
    index = np.int32 if max(n, layer.nnz) < 2**31 else np.int64
    layer.indices, layer.indptr = layer.indices.astype(index, copy=False), layer.indptr.astype(index, copy=False)
    for part in (layer.data, layer.indices, layer.indptr):
        part.flags.writeable = False
    return layer


def _sound_copy(name: str, matrix: Any) -> Any:
    """A copy whose indices are in range. SciPy's compiled routines, like ours, take that on trust."""
    try:
        own = matrix.copy()
        if hasattr(own, "check_format"):
            own.check_format(full_check=True)
            if (np.diff(own.indptr) < 0).any():  # SciPy skips this test where the last pointer is not positive
                raise ValueError("indptr must not decrease")
    except ValueError as error:
        raise ValueError(f"{name} is not a valid sparse matrix: {error}") from None
    return own


def _labels(name: str, value: Any) -> tuple[Hashable, ...]:
    """Distinct labels, with Python's numbers and strings in place of NumPy's."""
    if isinstance(value, str | bytes | set | frozenset) or sparse.issparse(value) or not np.iterable(value):
        raise TypeError(f"{name} must be a sequence of labels, such as a list, not {checks.brief(value)}")
    labels = tuple(value.tolist() if isinstance(value, np.ndarray) else value)
    if not set(map(type, labels)) <= {int, str}:
        labels = tuple(x.item() if isinstance(x, np.number | np.str_) else x for x in labels)
        if any(isinstance(x, float) and x != x for x in labels):
            raise ValueError(f"{name} holds NaN, which cannot be a label because it does not equal itself")
    try:
        distinct = len(set(labels))
    except TypeError as error:
        raise TypeError(f"{name} must hold labels such as numbers, strings or tuples ({error})") from None
    if distinct < len(labels):
        label, count = Counter(labels).most_common(1)[0]
        raise ValueError(f"{name} must be distinct, but {checks.brief(label)} occurs {count} times")
    return labels


def _labels_for(name: str, value: Any, count: int, thing: str) -> tuple[Hashable, ...]:
    labels = tuple(range(count)) if value is None else _labels(name, value)
    if len(labels) != count:
        raise ValueError(f"{name} has {len(labels)} label(s), but adjacency has {count} {thing}(s)")
    return labels


def _positions(name: str, wanted: Sequence[Hashable], labels: Sequence[Hashable], thing: str) -> list[int]:
    if not wanted:
        raise ValueError(f"{name} must name at least one {thing}")
    position = {label: k for k, label in enumerate(labels)}
    for label in wanted:
        if label not in position:
            known = ", ".join(map(checks.brief, labels[:20])) + ", …" * (len(labels) > 20)
            raise ValueError(f"{name} holds {checks.brief(label)}, but the network's {thing}s are {known}")
    return [position[label] for label in wanted]
