"""Cutting a grid into boxes, in a fixed order, so that one integer says how far a run has got."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

Box = tuple[slice, ...]


@dataclass(frozen=True)
class Tiling:
    """A grid as a sequence of units. A block is any run of units that forms a box."""

    shape: tuple[int, ...]
    unit: tuple[int, ...]
    order: tuple[int, ...]
    """The dimensions, from the one that changes slowest along the sequence to the fastest."""

    @cached_property
    def _counts(self) -> list[int]:
        return [-(-self.shape[dim] // self.unit[dim]) for dim in self.order]

    @property
    def units(self) -> int:
        return math.prod(self._counts)

    def aligned(self, start: int, at_most: int) -> int:
        """The last place up to `start` where a block of about this size is not cut short by a row's end."""
        row = 1
        for count in reversed(self._counts):
            if row * count > at_most:
                break
            row *= count
        return start - start % row

    def block(self, start: int, at_most: int) -> tuple[Box, int]:
        """The largest box of at most so many units that begins at unit `start`, and its number of units."""
        box = [slice(0, 0)] * len(self.shape)
        taken, growing = 1, True
        for dim, count in zip(reversed(self.order), reversed(self._counts), strict=True):
            start, first = divmod(start, count)
            length = max(1, min(count - first, at_most // taken)) if growing else 1
            taken, growing = taken * length, growing and length == count
            box[dim] = slice(first * self.unit[dim], min((first + length) * self.unit[dim], self.shape[dim]))
        return tuple(box), taken


def whole_along(shape: tuple[int, ...], dims: list[int], at_most: int) -> tuple[int, ...]:
    """A unit that is whole along `dims`, as far as `at_most` points allow, and thin along the others."""
    unit = [1] * len(shape)
    for dim in dims:
        unit[dim] = max(1, min(shape[dim], at_most // math.prod(unit)))
    return tuple(unit)


def part_of(array: np.ndarray, index: Sequence[slice]) -> np.ndarray:
    """A view, even of an array that has no dimensions."""
    return array[tuple(index)] if index else array
