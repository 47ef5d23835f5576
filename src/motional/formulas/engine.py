"""Turns a formula on scalars into a kernel over arrays that broadcast against each other.

The kernel works tile by tile. It spreads each argument that needs it into a small buffer, and then runs
the formula along the tile, where LLVM vectorises it. So one compiled version serves inputs of any shape.
On a chain it does that for each mode in turn, and adds up what they give.
"""

import inspect
import types as python_types
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from numba import types
from numba.core import cgutils

from motional.compiled.kernels import INTERPRETED, bare_kernel, helper, intrinsic

LARGEST_SMALL = 0.1
"""A formula is out of its range when its measure of the error's size exceeds this."""

_TILE = 512
# Each closed form has its own copy of `_over_tiles`, in whose globals these describe its function.
_formula: Any = None
_together: Any = None
_read: Any = None
_read_sums: Any = None
_SUMS = _ROWS = 0


class ClosedForm:
    """A function of named parameters that returns (components, size).

    Its value is the sum of the components, weighted by the spin state's weights with the given numbers.
    `size` is the square of its expansion parameter, on the scale of an infidelity.

    With `together`, the function gives one mode's shares in place of components, and `together` turns their
    sums over the modes into (components, size).

    A parameter that is a NamedTuple stands for the quantities that its fields name. One that is
    Annotated[tuple[kind, ...], names] stands for those names.
    """

    def __init__(
        self, function: Callable[..., Any], weights: Sequence[int], together: Callable[..., Any] | None
    ) -> None:
        self.parameters: list[tuple[str, type]] = []
        """The name of each quantity that it takes, and whether that is a float or complex."""
        own = inspect.signature(function).parameters
        self._kinds = [self._kind_of(name, parameter.annotation) for name, parameter in own.items()]
        self._function, self._weights, self._together = function, weights, together
        self._sums = len(inspect.signature(together).parameters) if together else 0
        self._kernel: Any = None

    def _kind_of(self, name: str, annotation: Any) -> Any:
        if annotation in (float, complex):
            self.parameters.append((name, annotation))
            return types.float64 if annotation is float else types.complex128
        if get_origin(annotation) is Annotated:
            items, names = get_args(annotation)
            return types.BaseTuple.from_types([self._kind_of(name, get_args(items)[0]) for name in names])
        fields = [self._kind_of(*field) for field in annotation.__annotations__.items()]
        return types.BaseTuple.from_types(fields, annotation)

    def _compile(self) -> Any:
        # A closure, or a function passed as an argument, would miss Numba's disk cache in every process.
        name = f"{self._function.__module__.rpartition('.')[2]}_{self._function.__name__}"
        weights = types.UniTuple(types.float64, len(self._weights))
        namespace = globals() | {
            "_formula": helper(self._function),
            "_together": self._together and helper(self._together),
            "_read": _reader(types.Tuple([types.Tuple(self._kinds), weights])),
            "_read_sums": _reader(types.UniTuple(types.float64, self._sums)),
            "_SUMS": self._sums,
            "_ROWS": self._sums + 1,
        }
        source = python_types.FunctionType(_over_tiles.__code__, namespace, name)
        source.__qualname__ = name
        return bare_kernel(source)

    def __call__(
        self, arguments: list[np.ndarray], spin: Any, is_chain: bool, out: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values, and where they are out of range. `out` is used if it has their shape and order."""
        arrays = [*arguments, *(spin[number] for number in self._weights)]
        whole = np.broadcast_shapes(*{array.shape for array in arrays})
        shape = (*whole[:-1], 1) if is_chain and whole else whole
        if out is None or out.shape != shape or not out.flags.c_contiguous:
            out = np.empty(shape)
        too_large = np.empty(shape, dtype=bool)
        if INTERPRETED:
            self._interpret(arrays, out, too_large)
            return out, too_large
        self._kernel = self._kernel or self._compile()
        kinds = [kind for _, kind in self.parameters] + [float] * len(self._weights)
        arrays = [
            part
            for array, kind in zip(arrays, kinds, strict=True)
            for part in ((array.real, array.imag) if kind is complex else (array,))
        ]
        # In the kernel the modes come first.
        if shape != whole:
            arrays = [np.moveaxis(array, -1, 0) if array.ndim else array for array in arrays]
        whole = (whole[-1], *whole[:-1]) if shape != whole else (1, *whole)
        shapes = np.array([*((1,) * (len(whole) - array.ndim) + array.shape for array in arrays), whole])
        scratch = np.empty((len(arrays), _TILE)), np.empty((self._sums + 1, _TILE)), np.empty_like(shapes[0])
        self._kernel(tuple(map(_flat, arrays)), shapes, *scratch, out.reshape(-1), too_large.reshape(-1))
        return out, too_large

    def _interpret(self, arrays: list[np.ndarray], out: np.ndarray, too_large: np.ndarray) -> None:
        """Point by point in Python, for when Numba's compiler is turned off. There is one mode."""

        def argument(kind: Any, values: Iterator[Any]) -> Any:
            if not _is_tuple(kind):
                return next(values)
            items = [argument(item, values) for item in kind]
            return kind.instance_class(*items) if hasattr(kind, "instance_class") else tuple(items)

        with np.errstate(all="ignore"):
            for i, point in enumerate(
                zip(*(part.flat for part in np.broadcast_arrays(*arrays)), strict=True)
            ):
                values = iter(point)
                components, size = self._function(*(argument(kind, values) for kind in self._kinds))
                components, joint = self._together(*components) if self._together else (components, 0.0)
                out.flat[i] = np.dot(components, list(values))
                too_large.flat[i] = not (size <= LARGEST_SMALL and joint <= LARGEST_SMALL)


def closed_form(
    *weights: int, together: Callable[..., Any] | None = None
) -> Callable[[Callable[..., Any]], ClosedForm]:
    return lambda function: ClosedForm(function, weights, together)


def _is_tuple(kind: types.Type) -> bool:
    return isinstance(kind, types.BaseTuple)


def _flat(array: np.ndarray) -> np.ndarray:
    """Always the same type for Numba, whether or not the user's array was writable."""
    flat = np.ascontiguousarray(array, np.float64).ravel()
    flat = flat.view() if flat.flags.aligned else flat.copy()
    flat.flags.writeable = False
    return flat


def _over_tiles(
    arrays: tuple[np.ndarray, ...], shapes: np.ndarray, tile: np.ndarray, sums: np.ndarray,
    position: np.ndarray, out: np.ndarray, too_large: np.ndarray,
) -> None:  # fmt: skip
    """The last row of `sums` keeps the largest size."""
    modes = shapes[-1, 0]
    whole = modes * len(out)
    for start in range(0, len(out), _TILE):
        count = min(_TILE, len(out) - start)
        values, flags = out[start : start + count], too_large[start : start + count]
        for mode in range(modes):
            first = mode * len(out) + start
            for row in range(len(arrays)):
                varies = 1 < len(arrays[row]) < whole and (mode == 0 or shapes[row, 0] > 1)
                if varies or first == 0:
                    _gather(arrays[row], shapes, row, first, count, position, tile)
            sources, totals = _sources(arrays, tile, first, whole), _rows(sums, _ROWS)
            for i in range(count):
                arguments, weights = _read(sources, i)
                parts, size = _formula(*arguments)
                if _SUMS:
                    for k in range(_SUMS):
                        totals[k][i] = parts[k] + totals[k][i] if mode else parts[k]
                    totals[_SUMS][i] = larger(size, totals[_SUMS][i]) if mode else size
                else:
                    values[i], flags[i] = _weighted(parts, weights), not size <= LARGEST_SMALL
            if _SUMS:
                for i in range(count if mode == modes - 1 else 0):
                    components, size = _together(*_read_sums(totals, i))
                    values[i] = _weighted(components, _read(sources, i)[1])
                    flags[i] = not larger(size, totals[_SUMS][i]) <= LARGEST_SMALL


@helper
def _weighted(components: tuple[float, ...], weights: tuple[float, ...]) -> float:
    total = 0.0
    for number in range(len(components)):
        total += components[number] * weights[number]
    return total


@intrinsic
def _rows(context: Any, buffer: Any, count: Any) -> Any:
    """Where each of a buffer's first rows begins."""
    result = types.UniTuple(types.CPointer(types.float64), count.literal_value)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(buffer)(context, builder, values[0]).data
        rows = [cgutils.gep(builder, data, row * _TILE) for row in range(len(result))]
        return context.make_tuple(builder, result, rows)

    return result(buffer, count), lower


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


def _reader(result: Any) -> Any:
    """A function that fills nested tuples from source[index] for each source, which Numba cannot do."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loaded = (builder.load(builder.gep(p, [values[1]])) for p in cgutils.unpack_tuple(builder, values[0]))

        def build(kind: Any) -> Any:
            if _is_tuple(kind):
                return context.make_tuple(builder, kind, [build(item) for item in kind])
            if kind == types.complex128:
                return cgutils.make_anonymous_struct(builder, [next(loaded), next(loaded)])
            return next(loaded)

        return build(result)

    return intrinsic(lambda context, sources, index: (result(sources, types.intp), lower))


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
