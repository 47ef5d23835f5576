"""The loops that run a closed form over a grid of arguments that broadcast against each other. No physics.

A loop works on one tile of points at a time. It broadcasts each argument that needs it into a row of a small
buffer, and then runs the formula along the tile, where LLVM vectorises it. So one compiled loop serves
arguments of any shape.

The loops are templates. Each closed form compiles a copy, in whose globals the names in capitals below stand
for its own functions. A closure, or a function passed as an argument, would miss Numba's disk cache.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np
from numba import types

from motional.compiled.kernels import bare_kernel, helper
from motional.formulas.pointers import TILE, argument_pointers, reader, row_pointers
from motional.formulas.sizes import LARGEST_SMALL, larger

_FORMULA: Any = None
_READ_POINT: Any = None
"""Reads the formula's arguments and the components' weights at one point."""
_TOGETHER: Any = None
_READ_SUMS: Any = None
"""Reads the arguments of `_TOGETHER` at one point."""
_SHARE_COUNT = 0
_SUM_ROWS = 0
"""There is a row for each share, and one for the size."""


def compile_point_loop(formula: Callable[..., Any], point_type: types.Type) -> Any:
    """`_over_points` for this formula. `point_type` is the Numba type of (its arguments, the weights)."""
    return _compile_copy(_over_points, formula, _READ_POINT=reader(point_type))


def compile_mode_loop(
    formula: Callable[..., Any],
    point_type: types.Type,
    together: Callable[..., Any],
    sums_type: types.Type,
    share_count: int,
) -> Any:
    """`_over_points_and_modes` for this formula. `sums_type` is the Numba type of `together`'s arguments."""
    return _compile_copy(
        _over_points_and_modes,
        formula,
        _READ_POINT=reader(point_type),
        _TOGETHER=helper(together),
        _READ_SUMS=reader(sums_type),
        _SHARE_COUNT=share_count,
        _SUM_ROWS=share_count + 1,
    )


def _compile_copy(template: Callable[..., None], formula: Callable[..., Any], **names: Any) -> Any:
    """A copy of the template with these globals. It is named after the formula, for the disk cache."""
    module = formula.__module__.rpartition(".")[-1]
    name = f"{module}_{formula.__name__}"
    copy = FunctionType(template.__code__, globals() | names | {"_FORMULA": helper(formula)}, name)
    copy.__qualname__ = name
    return bare_kernel(copy)


def _over_points(
    arrays: tuple[np.ndarray, ...],
    shapes: np.ndarray,
    grid: np.ndarray,
    tile: np.ndarray,
    position: np.ndarray,
    out: np.ndarray,
    too_large: np.ndarray,
) -> None:
    """Write out[point] = Σ component × weight, and too_large[point] = whether the size is out of range.

    arrays[k] is argument k, flattened from shapes[k, dimension], which broadcasts to the shape `grid`. The
    weights are the last arguments. tile[k, TILE] and position[dimension] are scratch space.
    """
    points = len(out)
    for start in range(0, points, TILE):
        count = min(TILE, points - start)
        for k in range(len(arrays)):
            # A full array is read in place, and the row of a constant is filled only once.
            if len(arrays[k]) < points and (len(arrays[k]) > 1 or start == 0):
                _broadcast_into(tile[k], arrays[k], shapes[k], grid, start, count, position)
        pointers = argument_pointers(arrays, tile, start, points)
        values = out[start : start + count]
        flags = too_large[start : start + count]
        for i in range(count):
            arguments, weights = _READ_POINT(pointers, i)
            components, size = _FORMULA(*arguments)
            values[i] = _weighted_sum(components, weights)
            flags[i] = not size <= LARGEST_SMALL  # A size of NaN is out of range too.


def _over_points_and_modes(
    arrays: tuple[np.ndarray, ...],
    shapes: np.ndarray,
    grid: np.ndarray,
    tile: np.ndarray,
    position: np.ndarray,
    out: np.ndarray,
    too_large: np.ndarray,
    sums: np.ndarray,
) -> None:
    """As `_over_points`, where the grid's first dimension runs over the modes, and `out` lacks it.

    The formula gives each mode's shares. They are added in the order of the modes, and `_TOGETHER` turns
    their sums into the components. The size is the largest of the modes' and of that from `_TOGETHER`.
    sums[row, TILE] is scratch space for the shares' sums, and then for the largest size.
    """
    modes = grid[0]
    points = len(out)
    full_size = modes * points
    for start in range(0, points, TILE):
        count = min(TILE, points - start)
        values = out[start : start + count]
        flags = too_large[start : start + count]
        for mode in range(modes):
            first = mode * points + start
            for k in range(len(arrays)):
                # A full array is read in place. A row is filled again only if its values can have changed.
                has_changed = len(arrays[k]) > 1 and (mode == 0 or shapes[k, 0] > 1)
                if len(arrays[k]) < full_size and (has_changed or first == 0):
                    _broadcast_into(tile[k], arrays[k], shapes[k], grid, first, count, position)
            pointers = argument_pointers(arrays, tile, first, full_size)
            totals = row_pointers(sums, _SUM_ROWS)
            largest_size = totals[_SHARE_COUNT]
            for i in range(count):
                arguments, _ = _READ_POINT(pointers, i)
                shares, size = _FORMULA(*arguments)
                for share in range(_SHARE_COUNT):
                    totals[share][i] = shares[share] + totals[share][i] if mode > 0 else shares[share]
                largest_size[i] = larger(size, largest_size[i]) if mode > 0 else size
            if mode == modes - 1:
                for i in range(count):
                    _, weights = _READ_POINT(pointers, i)
                    components, size = _TOGETHER(*_READ_SUMS(totals, i))
                    values[i] = _weighted_sum(components, weights)
                    flags[i] = not larger(size, largest_size[i]) <= LARGEST_SMALL


@helper
def _weighted_sum(components: tuple[float, ...], weights: tuple[float, ...]) -> float:
    """Σ_k components[k] × weights[k], from left to right."""
    total = 0.0
    for k in range(len(components)):
        total += components[k] * weights[k]
    return total


@bare_kernel
def _broadcast_into(
    row: np.ndarray,
    array: np.ndarray,
    shape: np.ndarray,
    grid: np.ndarray,
    start: int,
    count: int,
    position: np.ndarray,
) -> None:
    """row[:count] = np.broadcast_to(array.reshape(shape), grid).flat[start : start + count]

    It copies run by run. A run spans as many of the last dimensions as it can while the array either varies
    along all of them, so that the run is a slice of it, or along none, so that the run repeats one value.
    position[dimension] is scratch space for the index of the run along the other, outer dimensions.
    """
    outer_dims = len(grid)
    run_length = 1
    run_is_slice = True
    for dim in range(len(grid) - 1, -1, -1):
        if grid[dim] > 1:
            varies = shape[dim] > 1
            if run_length > 1 and varies != run_is_slice:
                break
            run_length *= grid[dim]
            run_is_slice = varies
        outer_dims = dim

    runs_before, place_in_run = divmod(start, run_length)
    for dim in range(outer_dims - 1, -1, -1):
        runs_before, position[dim] = divmod(runs_before, grid[dim])

    filled = 0
    while filled < count:
        run_in_array = 0
        for dim in range(outer_dims):
            if shape[dim] > 1:
                run_in_array = run_in_array * shape[dim] + position[dim]
        length = min(run_length - place_in_run, count - filled)
        # Unsigned indices spare Numba's check for negative ones, which would stop vectorisation.
        target = np.uint64(filled)
        if run_is_slice:
            source = np.uint64(run_in_array * run_length + place_in_run)
            for i in range(np.uint64(length)):
                row[target + i] = array[source + i]
        else:
            value = array[run_in_array]
            for i in range(np.uint64(length)):
                row[target + i] = value
        filled += length
        place_in_run = 0
        # The position moves on to the next run, and carries over as the digits of a counter do.
        for dim in range(outer_dims - 1, -1, -1):
            position[dim] += 1
            if position[dim] < grid[dim]:
                break
            position[dim] = 0
