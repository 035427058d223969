"""Find the distinct names among millions, several times faster than a dict does."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...checks import Integers

_LONGEST = 64  # bytes; every name is padded to the length of the longest
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def factorize(lines: str) -> tuple[list[str], Integers]:
    """Names, and for each of the lines the index of its name. The names are as first met, and usually distinct."""
    data = np.frombuffer(lines.encode() + b"\n" + bytes(_LONGEST), np.uint8)
    ends = np.flatnonzero(data == ord("\n"))
    lengths = np.diff(ends, prepend=-1) - 1
    width = 8 * (int(lengths.max()) // 8 + 1)
    if width <= _LONGEST:
        padded = sliding_window_view(data, width)[ends - lengths]
        padded *= np.arange(width, dtype=np.uint8) < lengths.astype(np.uint8)[:, None]
        words = padded.view(np.uint64)
        digests = words[:, 0].copy()
        for word in words.T[1:]:
            digests *= _MIXER
            digests ^= (digests >> np.uint64(29)) ^ word
        first = _first_equal(digests)
        # Different names can share a digest.
        if width == 8 or np.array_equal(words.take(first, axis=0), words):
            is_first = first == np.arange(len(first))
            names = b"\n".join(padded[is_first].view(f"S{width}").ravel().tolist()).decode().split("\n")
            return names, (np.cumsum(is_first) - 1)[first]
    return lines.split("\n"), np.arange(len(ends))


def _first_equal(values: NDArray[np.uint64]) -> Integers:
    """For each value, the index at which it first occurs. numpy.unique would need its slower, stable sort for that."""
    order = np.argsort(values)
    ranked = values[order]
    starts = np.flatnonzero(np.concatenate([[True], ranked[1:] != ranked[:-1]]))
    first = np.empty_like(order)
    first[order] = np.repeat(np.minimum.reduceat(order, starts), np.diff(starts, append=len(values)))
    return first
