"""The modes of a chain in a block of points.

In a scan of a chain every array has one more dimension, the last, which runs over the modes or has length 1.
Ion j drives mode m in proportion to η_jm, so the mode feels S_m = even · (σ₁ + σ₂) + odd · (σ₁ − σ₂).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_SYMMETRIC = 1e-12
"""Ions whose couplings are this close to equal or opposite differ only by rounding."""


class Crystal(NamedTuple):
    lamb_dicke: np.ndarray
    """lamb_dicke[chain, mode, ion], for each of a scan's chains."""
    pairs: np.ndarray
    """The two ions of each label of `pair`."""


def couplings(crystal: Crystal, *places: np.ndarray) -> tuple[np.ndarray, ...]:
    """η₁ and η₂, half their sum and half their difference. The places are of a chain, a mode and a pair."""
    chain, mode, pair = (place.astype(int) for place in places)
    first, second = (crystal.lamb_dicke[chain, mode, crystal.pairs[pair, ion]] for ion in (0, 1))
    halves = (first + second) / 2, (first - second) / 2
    even, odd = (np.where(np.abs(half) > _SYMMETRIC * np.abs(first), half, 0.0) for half in halves)
    return first, second, even, odd


def of_gate_mode(values: np.ndarray, gate_mode: np.ndarray) -> np.ndarray:
    """values[..., gate_mode] at each point, with a length of 1 along the modes."""
    grid = np.broadcast(values, gate_mode).shape
    places = np.broadcast_to(gate_mode, (*grid[:-1], 1)).astype(int)
    return np.take_along_axis(np.broadcast_to(values, grid), places, axis=-1)


def modes_first_product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a · b, stored with the modes outermost, as the closed forms read it. That spares them a copy."""
    if a.ndim == 0 or a.shape[-1] == 1:
        return a * b
    a, b = (np.moveaxis(factor, -1, 0) for factor in np.broadcast_arrays(a, b))
    return np.moveaxis(np.multiply(a, b, order="C"), 0, -1)


def sum_over_modes(crystal: Crystal | None, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Σ ab, in an order that no block's shape can change."""
    if crystal is None:
        return a * b
    a, b = np.broadcast_arrays(a, b)
    total = a[..., :1] * b[..., :1]
    for mode in range(1, a.shape[-1]):
        total += a[..., mode : mode + 1] * b[..., mode : mode + 1]
    return total


class Gates(NamedTuple):
    """Points for a kernel that needs all of a gate's modes at once. Those with one pulse share its path."""

    shapes: np.ndarray
    """shapes[pulse, mode], as records of the pulse's `Shape`."""
    settings: np.ndarray
    """settings[pulse, mode], as records of whatever else the kernel's points must have in common."""
    members: np.ndarray
    """members[pulse] are the numbers of its points."""
    points: np.ndarray
    """points[point, mode], as records of what differs from point to point."""


def gates_of(
    crystal: Crystal | None, shapes: np.ndarray, settings: np.ndarray, points: np.ndarray
) -> tuple[Gates, tuple[int, ...]]:
    """From three arrays of records that broadcast. Also returns the grid of points, without the modes."""
    if crystal is None:
        shapes, settings, points = shapes[..., None], settings[..., None], points[..., None]
    *grid, modes = np.broadcast_shapes(shapes.shape, settings.shape, points.shape)
    pulse_grid = np.broadcast_shapes(shapes.shape, settings.shape)[:-1]

    def in_rows(records: np.ndarray, leading: Sequence[int]) -> np.ndarray:
        rows = np.empty((*leading, modes), records.dtype)
        rows[...] = records
        return rows.reshape(-1, modes)

    pulses = math.prod(pulse_grid)
    pulse_of_point = np.broadcast_to(np.arange(pulses).reshape(pulse_grid), grid)
    members = np.argsort(pulse_of_point, axis=None, kind="stable").reshape(pulses, -1)
    gates = Gates(in_rows(shapes, pulse_grid), in_rows(settings, pulse_grid), members, in_rows(points, grid))
    return gates, tuple(grid)


def on_grid(crystal: Crystal | None, values: np.ndarray, grid: tuple[int, ...]) -> np.ndarray:
    """A kernel's values[point] or values[point, mode], back in the shape of a block's arrays."""
    return values.reshape(grid if crystal is None else (*grid, -1))
