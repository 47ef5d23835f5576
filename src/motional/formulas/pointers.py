"""Pointers to the rows of a tile, written as LLVM code since Numba has no words for them. No physics.

A loop over a tile reads each argument through a plain pointer, and LLVM can vectorise such a loop.
"""

from typing import Any

from numba import types
from numba.core import cgutils

from motional.compiled.kernels import intrinsic

TILE = 512
"""The number of points in a tile. A row is then 4 kB, so that all rows stay in the processor's cache."""

_POINTER = types.CPointer(types.float64)


@intrinsic
def row_pointers(context: Any, buffer: Any, count: Any) -> Any:
    """A tuple of pointers to the first `count` rows of buffer[row, TILE]. The count must be a constant."""
    result = types.UniTuple(_POINTER, count.literal_value)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        buffer_value, _ = values
        data = context.make_array(buffer)(context, builder, buffer_value).data
        rows = [cgutils.gep(builder, data, row * TILE) for row in range(len(result))]
        return context.make_tuple(builder, result, rows)

    return result(buffer, count), lower


@intrinsic
def argument_pointers(context: Any, arrays: Any, tile: Any, start: Any, full_size: Any) -> Any:
    """A tuple of pointers to each argument's values for one tile.

    Pointer k is to arrays[k][start] if that array has the grid's `full_size`. Otherwise it is to tile[k, 0],
    where the array must have been broadcast.
    """
    result = types.UniTuple(_POINTER, len(arrays))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arrays_value, tile_value, start_value, full_size_value = values
        tile_data = context.make_array(tile)(context, builder, tile_value).data
        pointers = []
        for row, array_value in enumerate(cgutils.unpack_tuple(builder, arrays_value)):
            array = context.make_array(arrays.dtype)(context, builder, array_value)
            is_full = builder.icmp_signed("==", array.nitems, full_size_value)
            in_array = builder.gep(array.data, [start_value])
            in_tile = cgutils.gep(builder, tile_data, row * TILE)
            pointers.append(builder.select(is_full, in_array, in_tile))
        return context.make_tuple(builder, result, pointers)

    return result(arrays, tile, types.intp, types.intp), lower


def is_tuple(kind: types.Type) -> bool:
    """Whether a Numba type is that of a tuple, named or not."""
    return isinstance(kind, types.BaseTuple)


def reader(result: types.Type) -> Any:
    """A function read(pointers, i) for kernels, which returns nested tuples of the Numba type `result`.

    It fills them in order with pointer[i] of each pointer. A complex number takes two: real, then imaginary.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers, index = values
        numbers = (
            builder.load(builder.gep(pointer, [index])) for pointer in cgutils.unpack_tuple(builder, pointers)
        )

        def build(kind: Any) -> Any:
            if is_tuple(kind):
                return context.make_tuple(builder, kind, [build(item) for item in kind])
            if kind == types.complex128:
                return cgutils.make_anonymous_struct(builder, [next(numbers), next(numbers)])
            return next(numbers)

        return build(result)

    return intrinsic(lambda context, pointers, index: (result(pointers, types.intp), lower))
