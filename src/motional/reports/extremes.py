"""The least and the greatest value of a grid, in one pass and in bounded memory."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from motional.reports.result import by_solver, headline, is_allowance, open_axes

_SLAB_VALUES = 1 << 20

Place = dict[str, int]


@dataclass
class Extremes:
    """Over the finite values. The places are None if there are none."""

    least: float = math.inf
    greatest: float = -math.inf
    least_at: Place | None = None
    greatest_at: Place | None = None
    nan_count: int = 0
    infinite_count: int = 0


def extremes_of(array: xr.DataArray) -> Extremes:
    found = Extremes()
    dims = [str(dim) for dim in array.dims]
    chunks = array.encoding.get("preferred_chunks", {})
    for box in slabs(array.shape, tuple(chunks.get(dim, 1) for dim in dims)):
        slab = array.variable[box].values
        for_least = for_greatest = slab
        least, greatest = slab.min(), slab.max()
        if not (math.isfinite(least) and math.isfinite(greatest)):
            found.nan_count += int(np.count_nonzero(np.isnan(slab)))
            found.infinite_count += int(np.count_nonzero(np.isinf(slab)))
            finite = np.isfinite(slab)
            for_least, for_greatest = np.where(finite, slab, np.inf), np.where(finite, slab, -np.inf)
            least, greatest = for_least.min(), for_greatest.max()
        if least < found.least:
            found.least, found.least_at = float(least), _place(dims, box, slab.shape, for_least.argmin())
        if greatest > found.greatest:
            place = _place(dims, box, slab.shape, for_greatest.argmax())
            found.greatest, found.greatest_at = float(greatest), place
    return found


def slabs(shape: tuple[int, ...], chunk: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    """Boxes that cover a grid. Each is made of whole chunks, so that no chunk is read twice."""
    edges = [min(edge, length) for edge, length in zip(chunk, shape, strict=True)]
    if math.prod(edges) > _SLAB_VALUES:
        edges = [1] * len(shape)
    for axis in reversed(range(len(shape))):
        edges[axis] = min(shape[axis], edges[axis] * (_SLAB_VALUES // math.prod(edges)))
    pieces = (
        [slice(start, start + edge) for start in range(0, length, edge)]
        for edge, length in zip(edges, shape, strict=True)
    )
    return itertools.product(*pieces)


def _place(dims: list[str], box: tuple[slice, ...], shape: tuple[int, ...], flat: np.intp) -> Place:
    within = np.unravel_index(flat, shape)
    return {dim: part.start + int(index) for dim, part, index in zip(dims, box, within, strict=True)}


def extremes_by_solver(result: xr.Dataset) -> dict[str, Extremes]:
    return {solver: extremes_of(headline(part)) for solver, part in by_solver(result).items()}


def best_place(result: xr.Dataset, extremes: dict[str, Extremes]) -> tuple[str, Place]:
    """The least infidelity, or the most generous allowance, by the best solver that has a value.

    Returns words for the place, and the place.
    """
    for solver, found in reversed(extremes.items()):
        more_is_better = is_allowance(result) and not headline(result).attrs["parameter"].endswith("time")
        place = found.greatest_at if more_is_better else found.least_at
        if place is not None:
            return "the best point" + (f" by {solver}" if len(extremes) > 1 else ""), place
    return "the first point", dict.fromkeys(open_axes(result), 0)
