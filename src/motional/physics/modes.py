"""The modes of a chain in a block of points.

In a scan of a chain every array has one more dimension, the last, which runs over the modes or has length 1.
Ion j drives mode m in proportion to η_jm, so the mode feels S_m = even · (σ₁ + σ₂) + odd · (σ₁ − σ₂).
"""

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
    return first, second, *(half * (np.abs(half) > _SYMMETRIC * np.abs(first)) for half in halves)


def of_gate_mode(values: np.ndarray, gate_mode: np.ndarray) -> np.ndarray:
    grid = np.broadcast(values, gate_mode).shape
    places = np.broadcast_to(gate_mode, (*grid[:-1], 1)).astype(int)
    return np.take_along_axis(np.broadcast_to(values, grid), places, axis=-1)


def modes_first_product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """It lies in memory as the closed forms read it. With no modes, that is as any array does."""
    if not (a.ndim and a.shape[-1] > 1):
        return a * b
    return np.moveaxis(
        np.multiply(*(np.moveaxis(own, -1, 0) for own in np.broadcast_arrays(a, b)), order="C"), 0, -1
    )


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

    pulses: np.ndarray
    """pulses[pulse, mode, field]"""
    members: np.ndarray
    """members[pulse] are its points."""
    points: np.ndarray
    """points[point, mode, field]"""


def gates_of(
    crystal: Crystal | None, of_pulses: tuple[np.ndarray, ...], of_points: tuple[np.ndarray, ...]
) -> tuple[Gates, tuple[int, ...]]:
    """Also returns the shape of the points, with a length of 1 along the modes."""
    shared, whole = np.broadcast(*of_pulses).shape, np.broadcast(*of_pulses, *of_points).shape
    modes = 1
    if crystal is not None:
        modes, shared, whole = whole[-1], (*shared[:-1], 1), (*whole[:-1], 1)

    def rows(values: tuple[np.ndarray, ...], grid: tuple[int, ...]) -> np.ndarray:
        result = np.empty((*(grid if crystal is None else (*grid[:-1], modes)), len(values)))
        for field, value in enumerate(values):
            result[..., field] = value
        return result.reshape(int(np.prod(grid)), modes, len(values))

    pulses = rows(of_pulses, shared)
    which = np.broadcast_to(np.arange(len(pulses)).reshape(shared), whole)
    members = np.argsort(which, axis=None, kind="stable").reshape(len(pulses), -1)
    return Gates(pulses, members, rows(of_points, whole)), whole
