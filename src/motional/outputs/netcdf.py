"""A layout as a netCDF-4 file whose structure is complete before any result is written.

HDF5 does not survive a crash while it changes its own structures. So `create` allocates every chunk,
after which writing changes nothing but the bytes of the values, and may be cut off at any moment.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from motional.outputs.chunks import CHUNK_VALUES, chunk_shape, stored_values
from motional.outputs.layout import Layout, Variable
from motional.outputs.library_lock import LIBRARY_LOCK
from motional.outputs.opening import LIBRARY_ERRORS, close, open_to_read, open_to_write

Index = tuple[slice, ...]

_CHUNKS_PER_CALL = 1024
"""HDF5 needs some kilobytes of memory for each chunk that one call touches."""
_CACHE_BYTES = 1_500_000
"""For each variable. With a few chunks cached, HDF5 writes each in one piece; more gain nothing."""


def is_text(values: np.ndarray) -> bool:
    return values.dtype.kind in "OU"


def file_size(layout: Layout) -> int:
    """A slight overestimate of the size of the file, in bytes."""
    size = 16_384 + sum(len(str(value).encode(errors="replace")) for value in layout.attrs.values())
    for name, variable in layout.variables.items():
        shape = layout.shape(name)
        if variable.values is None:
            values = stored_values(shape)
            size += 8 * values + (64 + 16 * len(shape)) * (2 * values // CHUNK_VALUES)
        elif is_text(variable.values):
            size += math.prod(shape) * max(map(len, _utf8(variable.values)), default=1)
        else:
            size += 8 * math.prod(shape)
        size += 4096
    return size


def create(path: Path, layout: Layout) -> None:
    """Write all but the computed values, and give each of those its place in the file."""
    with _opened(path, "w") as file:
        file.set_fill_off()
        for dim, size in layout.sizes.items():
            file.createDimension(dim, size)
        listed = _coordinate_attributes(layout)
        _set_attributes(file, {**layout.attrs, **listed[None]})
        # Defining everything first spares netCDF a flush for each variable.
        contents = {name: _define(file, layout, name, listed.get(name, {})) for name in layout.variables}
        for name, values in contents.items():
            stored = _raw(file, name)
            if values is not None:
                stored[...] = values
            else:
                for index in _one_value_per_chunk(layout.shape(name)):
                    stored[index] = 0.0


def is_sound(path: Path, layout: Layout) -> bool:
    """Whether a file still has the structure and the fixed values that `create` gave it."""
    try:
        with _opened(path, "r") as file:
            if set(file.variables) != set(layout.variables) or not set(layout.attrs) <= set(vars(file)):
                return False
            for name, variable in layout.variables.items():
                stored = _raw(file, name)
                if not set(variable.attrs) <= set(vars(stored)):
                    return False
                if variable.values is not None:
                    if np.asarray(stored[...]).tobytes() != _encode(variable)[0].tobytes():
                        return False
                elif (stored.dimensions, stored.shape) != (variable.dims, layout.shape(name)):
                    return False
                else:
                    for index in _one_value_per_chunk(stored.shape):
                        stored[index]  # Raises if the index of chunks is damaged.
    except (*LIBRARY_ERRORS, AttributeError, LookupError, ValueError):
        return False
    return True


class Values:
    """The computed values in a file that `create` made.

    The file is opened on first use, so that worker processes forked before then do not inherit
    HDF5's lock on it.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: Any = None
        self._variables: dict[str, Any] = {}

    def read(self, name: str, index: Index) -> np.ndarray:
        with LIBRARY_LOCK:
            return np.asarray(self._variable(name)[index or ...])

    def write(self, name: str, index: Index, values: np.ndarray) -> None:
        with LIBRARY_LOCK:
            self._variable(name)[index or ...] = values

    def flush(self) -> None:
        """Hand all that was written to the operating system, where it outlives this process."""
        if self._file is not None:
            with LIBRARY_LOCK:
                self._file.sync()

    def close(self) -> None:
        file, self._file, self._variables = self._file, None, {}
        if file is not None:
            with LIBRARY_LOCK:
                close(file)

    def _variable(self, name: str) -> Any:
        if self._file is None:
            self._file = open_to_write(self._path, "r+")
        if name not in self._variables:
            self._variables[name] = _raw(self._file, name, _CACHE_BYTES)
        return self._variables[name]


@contextmanager
def _opened(path: Path, mode: str) -> Iterator[Any]:
    with LIBRARY_LOCK:
        file = open_to_read(path) if mode == "r" else open_to_write(path, mode)
        try:
            yield file
        except BaseException:
            with suppress(*LIBRARY_ERRORS):
                close(file)
            raise
        close(file)


def _raw(file: Any, name: str, cache_bytes: int = 1) -> Any:
    """A variable without masking or conversion. By default its cache holds no chunk, and is bypassed."""
    stored = file.variables[name]
    stored.set_auto_maskandscale(False)
    stored.set_auto_chartostring(False)
    if stored.chunking() != "contiguous":
        stored.set_var_chunk_cache(size=cache_bytes, nelems=101, preemption=1.0)
    return stored


def _define(file: Any, layout: Layout, name: str, extra_attrs: dict[str, str]) -> np.ndarray | None:
    """Declare a variable, and return its values as they are to be stored, if they are known."""
    variable, shape = layout.variables[name], layout.shape(name)
    dims, values, chunks = variable.dims, None, None
    attrs: dict[str, Any] = dict(variable.attrs)
    if variable.values is not None:
        values, attrs = _encode(variable)
        if is_text(variable.values):
            width = f"{name}_strlen"
            while width in layout.sizes or width in layout.variables:
                width += "_"
            dims = (*dims, file.createDimension(width, values.shape[-1]).name)
    elif chunk_shape(shape) != shape:
        chunks = chunk_shape(shape)
    dtype = np.float64 if values is None else values.dtype
    stored = file.createVariable(name, dtype, dims, chunksizes=chunks, fill_value=False)
    _set_attributes(stored, attrs | extra_attrs)
    return values


def _encode(variable: Variable) -> tuple[np.ndarray, dict[str, Any]]:
    """Values in a type that netCDF has, and attributes from which xarray restores the original."""
    values = np.asarray(variable.values)
    if is_text(values):
        # Characters, because xarray cuts netCDF's own strings short when it joins files and saves them.
        padded = np.array(_utf8(values), dtype=bytes)
        characters = padded.view("S1").reshape(*values.shape, padded.itemsize)
        return characters, {**variable.attrs, "_Encoding": "utf-8"}
    return values, dict(variable.attrs)


def _utf8(texts: np.ndarray) -> list[bytes]:
    return [str(text).encode(errors="backslashreplace") for text in texts.flat]


def _set_attributes(owner: Any, attrs: Mapping[str, Any]) -> None:
    # As bytes, text is stored as plain characters whether or not it is ASCII.
    owner.setncatts(
        {
            key: value.encode(errors="backslashreplace") if isinstance(value, str) else value
            for key, value in attrs.items()
        }
    )


def _auxiliary_coordinates(layout: Layout) -> list[str]:
    return [
        name
        for name, variable in layout.variables.items()
        if variable.is_coordinate and variable.dims != (name,)
    ]


def _coordinate_attributes(layout: Layout) -> dict[str | None, dict[str, str]]:
    """CF's `coordinates` for each data variable. Under None, for the file, are those that fit none."""
    auxiliary = _auxiliary_coordinates(layout)
    lists: dict[str | None, list[str]] = {
        name: [other for other in auxiliary if set(layout.variables[other].dims) <= set(variable.dims)]
        for name, variable in layout.variables.items()
        if not variable.is_coordinate
    }
    attached = set(itertools.chain(*lists.values()))
    lists[None] = [name for name in auxiliary if name not in attached]
    return {owner: {"coordinates": " ".join(names)} if names else {} for owner, names in lists.items()}


def _one_value_per_chunk(shape: tuple[int, ...]) -> Iterator[Any]:
    """Strided indices that between them touch every chunk once."""
    if not shape:
        yield ...
        return
    slices = []
    room = _CHUNKS_PER_CALL
    for length, edge in reversed(list(zip(shape, chunk_shape(shape), strict=True))):
        # HDF5 writes up to 64 kB from the value to the end of its chunk, so choose a late one.
        positions = range((length - 1) % edge, length, edge)
        count = min(room, len(positions))
        room //= count
        slices.append([slice(start, start + (count - 1) * edge + 1, edge) for start in positions[::count]])
    yield from itertools.product(*reversed(slices))
