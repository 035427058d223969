"""The result of a simulation."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from . import checks
from .checks import Floats
from .model import Model
from .state import State, model_links


@dataclass(frozen=True)
class Stats:
    """What a run cost, and what computed it.

    Attributes
    ----------
    steps, rejected : int
        The accepted steps, and the attempts that error control threw away.
    seconds : float
        Wall-clock time of the integration.
    threads : int
        The number of threads that took most steps. It never changes the result.
    isa : str
        The kernel: "baseline", "avx2" or "avx512". Kernels differ in rounding.
    """

    steps: int
    rejected: int
    seconds: float
    threads: int
    isa: str


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Samples of a trajectory, as `simulate` returns them.

    Attributes
    ----------
    model : Model
        The model that was integrated.
    t : (T,) array
        The times of the samples.
    phi : (T, L, N) array
        The phases, unwrapped: they count every turn, however far apart the samples are.
    final : State
        The state at the end of the run, from which another can go on.
    stats : Stats
        Steps, time, threads and kernel.
    """

    model: Model
    t: Floats
    phi: Floats
    _weights: Floats | None  # (T, L, N, N), or (T, links) with a network
    final: State
    stats: Stats

    def __post_init__(self) -> None:
        for name in ("t", "phi", "_weights"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.read_only(getattr(self, name)))

    @cached_property
    def kappa(self) -> Any:
        """The weights at each sample if they were kept, else None. ``kappa[k]`` has the form of `State.kappa`."""
        links = model_links(self.model)
        if self._weights is None or links is None:
            return self._weights
        return tuple(links.matrices(weights) for weights in self._weights)

    def __reduce__(self) -> tuple[Any, ...]:
        return Run, tuple(getattr(self, field.name) for field in fields(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Run):
            return NotImplemented
        return (self.model, self.final, self.stats) == (other.model, other.final, other.stats) and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in ("t", "phi", "_weights")
        )

    def __hash__(self) -> int:
        return hash((self.model, self.stats))

    def __repr__(self) -> str:
        samples, layers, n = self.phi.shape
        span = f", t={self.t[0]:g}..{self.t[-1]:g}" if samples else ""
        return f"Run(layers={layers}, nodes={n}, samples={samples}{span})"
