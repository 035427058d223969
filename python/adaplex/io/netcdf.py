"""NetCDF-4 files that are written whole or not at all, and that never hand back a damaged number.

Every file says what kind of thing it holds and in which format, and ends in a checksum of all that precedes it.
"""

import io
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import h5netcdf
import h5py
import numpy as np
from numpy.typing import NDArray

from .. import memory
from ..errors import FileFormatError
from ..version import __version__
from .atomic import replacing

FORMAT = 1
HEADER = ("adaplex_kind", "adaplex_format", "adaplex_version")

# HDF5 ignores what follows its data. Its own checksums leave out strings, and damage there can hang it, so the
# whole file is checked before HDF5 sees any of it.
_SEAL = b"\nadaplex crc32 %08x\n"
_SEAL_START = _SEAL[: _SEAL.index(b"%")]
_SEAL_SIZE = len(_SEAL % 0)


class Variable(NamedTuple):
    """Numbers or strings with named dimensions. A list of 1-D arrays is written end to end, without joining them."""

    dims: Sequence[str]
    data: Any
    attrs: Mapping[str, Any] = {}


class Reader:
    """An open file that has passed its checks. `attrs` are its global attributes, `names` those of its variables."""

    def __init__(self, path: Path, file: Any, hdf5: Any) -> None:
        self._path, self._file, self._hdf5 = path, file, hdf5
        self.kind: str = file.attrs["adaplex_kind"]
        self.attrs: dict[str, Any] = {name: value for name, value in file.attrs.items() if name not in HEADER}
        self.names: list[str] = list(file.variables)

    def array(self, name: str) -> NDArray[Any]:
        """A variable's values, as a new writable array. Float64 is aligned for the kernels; strings are objects."""
        hidden = f"_nc4_non_coord_{name}"  # NetCDF's name for a variable that is named like a dimension it lacks
        stored = self._hdf5[hidden if hidden in self._hdf5 else name]
        memory.require(stored.nbytes, f"Variable {name!r} of {self._path}", "Read a part with xarray.open_dataset.")
        if h5py.check_string_dtype(stored.dtype):
            return np.array(stored.asstr()[()], dtype=object)
        values = memory.aligned_empty(stored.shape) if stored.dtype == float else np.empty(stored.shape, stored.dtype)
        if values.size:
            stored.read_direct(values)
        return values

    def read_into(self, name: str, out: NDArray[Any]) -> None:
        """Fill a contiguous array of the variable's shape, so that the values never exist twice."""
        stored = self._hdf5[name]
        if stored.shape != out.shape:
            raise ValueError(f"{name} has shape {stored.shape}, not {out.shape}")
        if out.size:
            stored.read_direct(out)

    def variable(self, name: str) -> Variable:
        """A variable's dimensions, values and attributes."""
        stored = self._file.variables[name]
        return Variable(stored.dimensions, self.array(name), dict(stored.attrs))


def write(path: Path, kind: str, variables: Mapping[str, Variable], attrs: Mapping[str, Any]) -> None:
    """Replace the file at `path`. Attributes are numbers or strings. Contiguous arrays are not copied."""
    attrs = {**dict(zip(HEADER, (kind, FORMAT, __version__), strict=True)), **attrs}
    with replacing(path) as temporary:
        # Ctrl-C goes to the main thread, where it would make a write fail in HDF5's hands.
        with _Sink(temporary, "r+") as sink, ThreadPoolExecutor(1) as thread:
            try:
                thread.submit(_fill, sink, variables, attrs).result()
            except Exception as error:
                sink.error = sink.error or error
            except BaseException as interrupt:
                sink.error = interrupt
                raise
        if sink.error:
            raise sink.error
        with temporary.open("r+b") as stream:
            stream.write(_SEAL % _checksum(stream, temporary.stat().st_size))


@contextmanager
def read(path: Path, *kinds: str) -> Iterator[Reader]:
    """Open a file of one of the given kinds. Anything else raises FileFormatError.

    So does a LookupError, TypeError or ValueError in the block: it means that the contents make no sense.
    """
    # One handle serves the check and the reading, even if the file is replaced meanwhile.
    with path.open("rb") as stream:
        sealed = _check_seal(path, stream)
        try:
            with h5py.File(stream, "r") as hdf5:
                _check_header(path, hdf5.attrs, kinds, sealed)
                with h5netcdf.File(hdf5, "r") as file:
                    yield Reader(path, file, hdf5)
        except FileFormatError:
            raise
        except (OSError, LookupError, TypeError, ValueError) as error:
            raise FileFormatError(f"{path} is damaged, or is not a file that adaplex wrote: {error}") from error


def require_known_format(path: Path, version: int, newest: int) -> None:
    """Refuse a file whose format version is beyond the newest that this release knows."""
    if version > newest:
        raise FileFormatError(
            f"{path} has format {version} and was written by a newer adaplex, but this release reads "
            f"formats up to {newest}. Upgrade adaplex."
        )


class _Sink(io.FileIO):
    """A file that notes its first error and drops what follows. HDF5 can crash the process once a write has failed."""

    error: BaseException | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.error:
                rest = rest[super().write(rest[: 2**24]) :]
        except OSError as error:
            self.error = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self.error = self.error or error
        return size or 0


def _fill(sink: _Sink, variables: Mapping[str, Variable], attrs: Mapping[str, Any]) -> None:
    shapes = {
        name: (sum(map(len, data)),) if isinstance(data, list) else np.shape(data)
        for name, (_, data, _) in variables.items()
    }
    with h5netcdf.File(sink, "w") as file:
        file.attrs.update(attrs)
        file.dimensions = {
            dim: size for name, shape in shapes.items() for dim, size in zip(variables[name].dims, shape, strict=True)
        }
        for name, variable in variables.items():
            if not sink.error:
                _add(file, name, variable)


def _add(file: Any, name: str, variable: Variable) -> None:
    parts = [np.asarray(part) for part in (variable.data if isinstance(variable.data, list) else [variable.data])]
    dtype = h5py.string_dtype() if parts[0].dtype.kind in "OU" else np.result_type(*parts)
    stored = file.create_variable(name, tuple(variable.dims), dtype)
    stored.attrs.update(variable.attrs)
    start = 0
    for part in (part.astype(dtype, copy=False) for part in parts if part.size):
        stored[slice(start, start + part.size) if len(parts) > 1 else ...] = part
        start += part.size


def _checksum(stream: BinaryIO, size: int) -> int:
    checksum = 0
    while block := stream.read(min(2**18, size - stream.tell())):
        checksum = zlib.crc32(block, checksum)
    return checksum


def _check_seal(path: Path, stream: BinaryIO) -> bool:
    """Whether the file ends in a checksum. Raises if that is wrong."""
    size = stream.seek(max(0, stream.seek(0, os.SEEK_END) - _SEAL_SIZE))
    seal = stream.read()
    if not seal.startswith(_SEAL_START):
        return False
    stream.seek(0)
    if seal != _SEAL % _checksum(stream, size):
        raise FileFormatError(f"{path} is damaged: its contents do not match its checksum")
    return True


def _check_header(path: Path, attrs: Any, kinds: Sequence[str], sealed: bool) -> None:
    if not all(name in attrs for name in HEADER):
        raise FileFormatError(f"{path} is not a file that adaplex wrote. Try xarray.open_dataset.")
    kind, version, _ = (np.asarray(attrs[name]).item() for name in HEADER)
    require_known_format(path, version, FORMAT)
    if not sealed:
        raise FileFormatError(
            f"{path} has lost its checksum: it is cut short, or another program has changed it. "
            "xarray.open_dataset may still read it."
        )
    if kind not in kinds:
        raise FileFormatError(f"{path} holds a {kind}, but a {' or '.join(kinds)} is needed here")
