"""Turns a formula on scalars into a kernel over arrays that broadcast against each other.

The kernel works tile by tile. It spreads each argument that needs it into a small buffer, and then runs
the formula along the tile, where LLVM vectorises it. So one compiled version serves inputs of any shape.
"""

import inspect
import types as python_types
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from motional.compiled.kernels import INTERPRETED, bare_kernel, helper, intrinsic
from motional.physics.pulses.integrals import SERIES

LARGEST_SMALL = 0.1
"""A formula is out of its range when its measure of the error's size exceeds this."""

_TILE = 512
# Each closed form has its own copy of `_over_tiles`, in whose globals these describe its function.
_formula: Any = None
_KINDS = ""
_ARITY = 0


class ClosedForm:
    """A function of named parameters that returns (components, size).

    Its value is the sum of the components, weighted by the spin state's weights with the given numbers.
    `size` is the square of its expansion parameter, on the scale of an infidelity.
    """

    def __init__(self, function: Callable[..., Any], weights: Sequence[int]) -> None:
        self.parameters: dict[str, bool] = {}
        """Whether each is complex. A starred one stands for the terms of its series."""
        for name, parameter in inspect.signature(function).parameters.items():
            names = SERIES if parameter.kind is parameter.VAR_POSITIONAL else [name]
            self.parameters |= dict.fromkeys(names, parameter.annotation is complex)
        kinds = "".join("c" if is_complex else "f" for is_complex in self.parameters.values())
        self._function, self._weights = function, weights
        # A closure, or a function passed as an argument, would miss Numba's disk cache in every process.
        name = f"{function.__module__.rpartition('.')[2]}_{function.__name__}"
        namespace = globals() | {
            "_formula": helper(function),
            "_ARITY": len(kinds),
            "_KINDS": kinds + "f" * len(weights),
        }
        self._source = python_types.FunctionType(_over_tiles.__code__, namespace, name)
        self._source.__qualname__ = name
        self._kernel: Any = None

    def __call__(
        self, arguments: list[np.ndarray], spin: np.ndarray, out: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values, and where they are out of range. `out` is used if it has their shape and order."""
        if self._kernel is None:
            self._kernel = bare_kernel(self._source)
        arrays = [*arguments, *(spin[number] for number in self._weights)]
        shape = np.broadcast(*arrays).shape
        if out is None or out.shape != shape or not out.flags.c_contiguous:
            out = np.empty(shape)
        too_large = np.empty(shape, dtype=bool)
        if INTERPRETED:
            self._interpret(arrays, out, too_large)
            return out, too_large
        arrays = [
            part
            for array, is_complex in zip_longest(arrays, self.parameters.values())
            for part in ((array.real, array.imag) if is_complex else (array,))
        ]
        shapes = np.array([(1,) * (1 + len(shape) - array.ndim) + array.shape for array in (*arrays, out)])
        scratch = np.empty((len(arrays), _TILE)), np.empty(shapes.shape[1], np.int64)
        self._kernel(tuple(map(_flat, arrays)), shapes, *scratch, out.reshape(-1), too_large.reshape(-1))
        return out, too_large

    def _interpret(self, arrays: list[np.ndarray], out: np.ndarray, too_large: np.ndarray) -> None:
        """Point by point in Python, for when Numba's compiler is turned off."""
        arity = len(self.parameters)
        with np.errstate(all="ignore"):
            for i, point in enumerate(np.broadcast(*arrays)):
                components, size = self._function(*point[:arity])
                out.flat[i] = np.dot(components, point[arity:])
                too_large.flat[i] = not size <= LARGEST_SMALL


def closed_form(*weights: int) -> Callable[[Callable[..., Any]], ClosedForm]:
    return lambda function: ClosedForm(function, weights)


def _flat(array: np.ndarray) -> np.ndarray:
    """Always the same type for Numba, whether or not the user's array was writable."""
    flat = np.ascontiguousarray(array, np.float64).ravel()
    flat = flat.view() if flat.flags.aligned else flat.copy()
    flat.flags.writeable = False
    return flat


def _over_tiles(
    arrays: tuple[np.ndarray, ...],
    shapes: np.ndarray,
    tile: np.ndarray,
    position: np.ndarray,
    out: np.ndarray,
    too_large: np.ndarray,
) -> None:
    for start in range(0, len(out), _TILE):
        count = min(_TILE, len(out) - start)
        for row in range(len(arrays)):
            if 1 < len(arrays[row]) < len(out) or start == 0:
                _gather(arrays[row], shapes, row, start, count, position, tile)
        sources = _sources(arrays, tile, start, len(out))
        values, flags = out[start : start + count], too_large[start : start + count]
        for i in range(count):
            point = _read(sources, i, _KINDS)
            components, size = _formula(*point[:_ARITY])
            total, weights = 0.0, point[_ARITY:]
            for number in range(len(components)):
                total += components[number] * weights[number]
            values[i], flags[i] = total, not size <= LARGEST_SMALL


@intrinsic
def _sources(context: Any, arrays: Any, tile: Any, start: Any, size: Any) -> Any:
    """Where each argument's tile begins: in its own array if that spans the block, and else in `tile`."""
    result = types.UniTuple(types.CPointer(types.float64), len(arrays))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        buffer = context.make_array(tile)(context, builder, values[1]).data
        pointers = []
        for row, value in enumerate(cgutils.unpack_tuple(builder, values[0])):
            array = context.make_array(arrays.dtype)(context, builder, value)
            own, copied = builder.gep(array.data, [values[2]]), cgutils.gep(builder, buffer, row * _TILE)
            pointers.append(builder.select(builder.icmp_signed("==", array.nitems, values[3]), own, copied))
        return context.make_tuple(builder, result, pointers)

    return result(arrays, tile, types.intp, types.intp), lower


@intrinsic
def _read(context: Any, sources: Any, index: Any, kinds: Any) -> Any:
    """tuple(source[index] for source in sources), which Numba cannot build. A kind "c" takes two sources."""
    result = types.Tuple([types.complex128 if kind == "c" else types.float64 for kind in kinds.literal_value])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loaded = (builder.load(builder.gep(p, [values[1]])) for p in cgutils.unpack_tuple(builder, values[0]))
        items = [
            cgutils.make_anonymous_struct(builder, [next(loaded), next(loaded)])
            if kind == "c"
            else next(loaded)
            for kind in kinds.literal_value
        ]
        return context.make_tuple(builder, result, items)

    return result(sources, types.intp, kinds), lower


@bare_kernel
def _gather(
    array: np.ndarray,
    shapes: np.ndarray,
    row: int,
    start: int,
    count: int,
    position: np.ndarray,
    tile: np.ndarray,
) -> None:
    """Copy `count` values, from flat index `start` of the broadcast array, into tile[row]."""
    # The trailing dimensions along which the array is either whole or constant form one run.
    dims, run, whole = shapes.shape[1], 1, True
    while dims and (run == 1 or shapes[-1, dims - 1] == 1 or (shapes[row, dims - 1] > 1) == whole):
        dims -= 1
        if shapes[-1, dims] > 1:
            run, whole = run * shapes[-1, dims], shapes[row, dims] > 1
    rest, within = divmod(start, run)
    for dim in range(dims - 1, -1, -1):
        rest, position[dim] = divmod(rest, shapes[-1, dim])

    filled = 0
    while filled < count:
        offset = 0
        for dim in range(dims):
            offset = offset * shapes[row, dim] + (position[dim] if shapes[row, dim] > 1 else 0)
        length = min(run - within, count - filled)
        # Unsigned indices spare Numba's check for negative ones, which would stop vectorisation.
        source, target = np.uint64(offset * run + within), np.uint64(filled)
        if whole:
            for i in range(np.uint64(length)):
                tile[row, target + i] = array[source + i]
        else:
            value = array[offset]
            for i in range(np.uint64(length)):
                tile[row, target + i] = value
        filled, within = filled + length, 0
        for dim in range(dims - 1, -1, -1):
            position[dim] += 1
            if position[dim] < shapes[-1, dim]:
                break
            position[dim] = 0


@helper
def larger(a: float, b: float) -> float:
    """max(a, b), in a form that vectorises and that passes on a NaN in `a`."""
    return b if b > a else a
