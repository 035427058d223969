"""Phases whose weights are implied, so that the all-to-all network costs O(N)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .. import memory
from ..checks import Floats, Integers
from ..model import Model
from ..state import State
from .parameters import Booleans, Parameters


@dataclass(frozen=True, eq=False)
class Configuration:
    """Phases (L, N) with their weights at rest, except in the layers whose frozen weights are `held`.

    `couplings` has each layer's w_ij / n_i, or None where that is `uniform` among all nodes. A held layer is written
    as one without adaptive weights, with offset 1 on the couplings (c + κ_ij) w_ij / n_i.
    """

    model: Model
    phi: Floats
    held: Mapping[int, Any]
    parameters: Parameters
    couplings: tuple[sparse.csr_array | None, ...]
    uniform: float

    @classmethod
    def of(cls, model: Model, phi: Floats, held: Mapping[int, Any] | None = None) -> "Configuration":
        held, n = held or {}, phi.shape[1]
        scale = model.replace(gain=1.0).coupling_scale(n)
        couplings = tuple(_coupling(model, layer, scale[layer], held.get(layer)) for layer in range(model.layers))
        offset = np.array([[1.0 if layer in held else c for layer, c in enumerate(model.offset)]])
        return cls(model, phi, held, Parameters.of(model)._replace(offset=offset), couplings, float(scale[0, 0]))

    def at(self, phi: Floats) -> "Configuration":
        """The same model at other phases."""
        return replace(self, phi=phi.reshape(self.phi.shape))

    @property
    def is_uniform(self) -> bool:
        """Whether every layer is all-to-all with its weights at rest."""
        return all(coupling is None for coupling in self.couplings)

    @cached_property
    def in_degrees(self) -> Integers:
        """The number of weights that act on each node, shape (L, N)."""
        if self.model.adjacency is None:
            return np.full(self.phi.shape, self.phi.shape[1] - (not self.model.self_coupling))
        return np.array([np.diff(matrix.indptr) for matrix in self.model.adjacency], dtype=np.int64)

    @property
    def linked(self) -> Booleans:
        """Which nodes have an incoming link, shape (L, N)."""
        return self.in_degrees > 0

    @cached_property
    def strength(self) -> Floats:
        """The sum of each node's absolute couplings, shape (L, N)."""
        rows = zip(self.couplings, self.in_degrees, strict=True)
        return np.array([self.uniform * degrees if c is None else abs(c).sum(axis=1) for c, degrees in rows])

    @cached_property
    def rate(self) -> float:
        """The scale against which velocities and eigenvalues count as small."""
        return float(self.parameters.rate(self.strength.max(axis=1))[0])

    def link_terms(self, layer: int) -> tuple[Integers, Integers, Floats]:
        """For a layer that is not uniform: each link's driven node, its driver, and its five terms (5, links)."""
        links = sparse.coo_array(self.couplings[layer])
        turn = np.exp(1j * self.phi[layer])
        first = turn[links.row] * turn[links.col].conj()
        adaptive = 0.0 if layer in self.held else links.data
        return links.row, links.col, five_terms(adaptive, links.data * first, adaptive * first**2)

    def sums(self) -> Floats:
        """Each term summed over each node's links, shape (L, 5, N)."""
        layers, n = self.phi.shape
        sums = np.empty((layers, 5, n))
        for layer, coupling in enumerate(self.couplings):
            if coupling is None:
                turn, own = np.exp(1j * self.phi[layer]), int(not self.model.self_coupling)
                first, second = (u * u.sum().conj() - own for u in (turn, turn**2))
                sums[layer] = self.uniform * five_terms(n - own, first, second)
            else:
                driven, _, terms = self.link_terms(layer)
                sums[layer] = [np.bincount(driven, term, n) for term in terms]
        return sums

    def own_velocities(self) -> Floats:
        """dφ/dt within each layer, shape (L, N), less the mean of ω, which would only cost digits."""
        omega = self.model.omega - self.model.omega.mean()
        return np.asarray(omega + np.einsum("lt,ltn->ln", self.parameters.velocity()[0], self.sums()))

    def velocities(self) -> Floats:
        """The same with the coupling between layers."""
        return np.asarray(self.own_velocities() + self.parameters.between_layers(self.phi.T[None])[0][0].T)

    def laplacian(self, layer: int, coefficients: Floats) -> Any:
        """The Laplacian of a combination of the five terms: dense for a uniform layer, else sparse."""
        n = self.phi.shape[1]
        if self.couplings[layer] is None:
            turn = np.exp(1j * self.phi[layer])
            # The terms are separable: a cos md + b sin md = Re (a − ib) e^{imφ_i} e^{−imφ_j}.
            left = -five_terms(
                coefficients[0], complex(*coefficients[1:3]).conjugate() * turn,
                complex(*coefficients[3:]).conjugate() * turn**2,
            )  # fmt: skip
            matrix = (self.uniform * left.T) @ five_terms(1.0, turn, turn**2)
            matrix[np.diag_indices(n)] -= matrix.sum(axis=1)
            return matrix
        driven, driver, terms = self.link_terms(layer)
        values = coefficients @ terms * (driven != driver)
        diagonal = sparse.diags_array(np.bincount(driven, values, n), dtype=float)
        return sparse.csr_array(diagonal - sparse.csr_array((values, (driven, driver)), shape=(n, n)))

    def slopes(self) -> Any:
        """The LN × LN Jacobian of `velocities`: sparse with a network, else dense."""
        layers, n = self.phi.shape
        coefficients = (self.parameters.direct() + self.parameters.plastic())[0]
        between = self.parameters.between_layers(self.phi.T[None])[1][0]
        node, row, column = np.nonzero(between)
        inter = sparse.coo_array((between[node, row, column], (row * n + node, column * n + node)), (layers * n,) * 2)
        if self.model.network is not None:
            return sparse.block_diag([self.laplacian(*pair) for pair in enumerate(coefficients)], "csr") + inter
        memory.require(32 * (layers * n) ** 2, f"Newton's method for {layers * n} phases", "Use fewer nodes.")
        matrix = inter.toarray()
        for layer in range(layers):
            own = slice(layer * n, (layer + 1) * n)
            matrix[own, own] = matrix[own, own] + self.laplacian(layer, coefficients[layer])
        return matrix


def five_terms(zeroth: Any, first: Any, second: Any) -> Floats:
    """Multiples of 1, e^{id} and e^{2id} as the five real terms, along a new first axis."""
    return np.array(np.broadcast_arrays(zeroth, first.real, first.imag, second.real, second.imag), dtype=float)


def wrapped(angles: Floats) -> Floats:
    """The same angles in [−π, π], unchanged if they are there already."""
    return np.asarray(angles - 2 * np.pi * np.rint(angles / (2 * np.pi)))


def frozen_weights(model: Model, state: State) -> dict[int, Any]:
    """A conforming state's weights in the layers where ε = 0."""
    return {layer: state.kappa[layer] for layer in range(model.layers) if model.epsilon[layer] == 0}


def _coupling(model: Model, layer: int, scale: Floats, kappa: Any) -> sparse.csr_array | None:
    if model.adjacency is None:
        if kappa is None:
            return None
        memory.require(160 * kappa.size, f"Analysing the frozen weights of {len(kappa)} nodes", "Use fewer nodes.")
        weights = scale[0] * (model.offset[layer] + kappa)
        if not model.self_coupling:
            np.fill_diagonal(weights, 0)
        return sparse.csr_array(weights)
    links = model.adjacency[layer]
    values = links.data * np.repeat(scale, np.diff(links.indptr))
    if kappa is not None:
        values *= model.offset[layer] + kappa.data
    return sparse.csr_array((values, links.indices, links.indptr), shape=links.shape)
