"""The cells of a sweep, numbered in C order over the axes and then the repeats."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..model import Model

Position = tuple[int, ...]


class Grid:
    """A model, the values that its parameters take, and the number of repeats at each point."""

    def __init__(self, model: Model, axes: Mapping[str, ArrayLike], repeats: int) -> None:
        self.model = checks.instance("model", model, Model)
        if not isinstance(axes, Mapping):
            raise TypeError(f"axes must be a dict such as {{'beta[1]': values}}, not {checks.brief(axes)}")
        self.axes = {name: _values(model, name, values) for name, values in axes.items()}
        self.repeats = checks.integer("repeats", repeats, at_least=1)
        self.dims = (*self.axes, "repeat")
        self.shape = (*map(len, self.axes.values()), self.repeats)
        self.size = math.prod(self.shape)
        addresses = {name: model._address(name) for name in self.axes}
        for (earlier, (name, index)), (later, (later_name, later_index)) in combinations(addresses.items(), 2):
            if name == later_name and all(i == j for i, j in zip(index, later_index, strict=False)):
                raise ValueError(f"axes {earlier!r} and {later!r} overlap; each must address entries of its own")

    def position(self, cell: int) -> Position:
        """A cell's index along each dimension."""
        position = []
        for size in reversed(self.shape):
            cell, index = divmod(cell, size)
            position.append(index)
        return tuple(reversed(position))

    def visit(self, cells: Iterable[int]) -> Iterator[tuple[int, Position, Model]]:
        """Each cell with its position and its model. Only the parameters that change are set anew."""
        models, last = [self.model], (-1,) * len(self.shape)
        for cell in cells:
            position = self.position(cell)
            for depth, (name, values) in enumerate(self.axes.items()):
                if position[: depth + 1] != last[: depth + 1]:
                    models[depth + 1 :] = [models[depth].with_value(name, float(values[position[depth]]))]
            last = position
            yield cell, position, models[-1]

    def describe(self, cell: int) -> str:
        """A cell as a message names it."""
        *indices, repeat = self.position(cell)
        values = (f"{name}={axis[k]:g}" for (name, axis), k in zip(self.axes.items(), indices, strict=True))
        return ", ".join([*values, f"repeat={repeat}"])

    def scattered(self, count: int) -> list[int]:
        """Up to `count` cells from all over the grid, so that no bad corner or edge holds them all."""
        if self.size <= count:
            return list(range(self.size))
        generator = np.random.default_rng(0)
        strata = [generator.permutation((2 * np.arange(count) + 1) * size // (2 * count)) for size in self.shape]
        return sorted(set(np.ravel_multi_index(strata, self.shape).tolist()))


def _values(model: Model, name: str, values: ArrayLike) -> checks.Floats:
    if not isinstance(name, str):
        raise TypeError(f"the keys of axes must be parameters such as 'beta[1]', not {checks.brief(name)}")
    array = checks.real_array(f"axes[{name!r}]", values).copy()
    if array.ndim != 1 or not array.size:
        raise ValueError(f"axes[{name!r}] must be a 1-D array of at least one value, not of shape {array.shape}")
    model.with_value(name, array.min())
    return array
