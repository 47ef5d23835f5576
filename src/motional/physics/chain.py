"""The positions and normal modes of a linear chain, after James, Appl. Phys. B 66, 181 (1998).

All ions carry one charge, and the trap's frequencies are those of the first ion alone. Arrays broadcast,
and gain last dimensions for the modes and the ions.
"""

import math
from typing import Any

import numpy as np

from motional.physics.constants import HBAR, VACUUM_PERMITTIVITY

_SIGNIFICANT = 1e-6


def equilibrium(ions: int) -> np.ndarray:
    """The positions in units of `length_scale`, by Newton's method on an energy that is convex."""
    places = (np.arange(ions) - (ions - 1) / 2) * 2.018 / ions**0.559
    for _ in range(200):
        gaps = places[:, None] - places + np.diag(np.full(ions, np.inf))
        force = (np.sign(gaps) / gaps**2).sum(axis=1) - places
        step = np.linalg.solve(np.eye(ions) + 2 * _coulomb(places), force)
        # No gap may close by more than half.
        places = places + step / max(1.0, 2 * (-np.diff(step) / np.diff(places)).max(initial=0))
        if np.abs(step).max() < 1e-12:
            break
    return (places - places[::-1]) / 2


def length_scale(mass: float, charge: float, axial: Any) -> Any:
    return np.cbrt(charge**2 / (4 * math.pi * VACUUM_PERMITTIVITY * mass * axial**2))


def _coulomb(places: np.ndarray) -> np.ndarray:
    """What the repulsion takes from the radial stiffness. It adds twice as much to the axial one."""
    inverse_cubes = np.abs(places[:, None] - places + np.diag(np.full(len(places), np.inf))) ** -3.0
    return np.diag(inverse_cubes.sum(axis=1)) - inverse_cubes


def axial_stiffness(places: np.ndarray) -> np.ndarray:
    """In units of m₁ω_z². The static field holds ions of any mass alike."""
    return np.eye(len(places)) + 2 * _coulomb(places)


def radial_stiffness(
    places: np.ndarray, lightness: np.ndarray, own: np.ndarray, other: np.ndarray
) -> np.ndarray:
    """`lightness` is m₁/m. The last two are the squares of the radial frequencies, in units of ω_z²."""
    rf = (own + other + 1) / 2
    trap = own[..., None] + (lightness - 1) * rf[..., None]
    return trap[..., None] * np.eye(len(places)) - _coulomb(places)


def buckling_ratio(places: np.ndarray, lightness: np.ndarray, other: float | None) -> float:
    """The ω_r/ω_z below which a chain buckles. With no `other`, both radial frequencies move together."""
    loose, firm = (
        radial_stiffness(places, lightness, np.array(own), np.array(own if other is None else other))
        for own in (0.0, 1.0)
    )
    scale = np.diag(firm - loose) ** -0.5
    return math.sqrt(max(0.0, np.linalg.eigvalsh(-scale[:, None] * loose * scale)[-1]))


def normal_modes(stiffness: np.ndarray, lightness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(ω/ω_z)² in rising order, and the orthonormal mass-weighted vectors[..., mode, ion]."""
    root = np.sqrt(lightness)
    squares, vectors = np.linalg.eigh(root[:, None] * stiffness * root)
    vectors = np.swapaxes(vectors, -1, -2)
    return squares, vectors * orientation(vectors)


def orientation(vectors: np.ndarray) -> np.ndarray:
    """The sign of the first ion that moves, along the last dimension."""
    sizes = np.abs(vectors)
    first = (sizes >= _SIGNIFICANT * sizes.max(axis=-1, keepdims=True)).argmax(axis=-1, keepdims=True)
    return np.copysign(1.0, np.take_along_axis(vectors, first, axis=-1))


def zero_point_squared(mass: Any, frequency: Any) -> Any:
    return HBAR / (2 * mass * frequency)


def participation(vectors: np.ndarray, lightness: np.ndarray) -> np.ndarray:
    """How many times as much as the first ion alone each mode feels the noise of a uniform field."""
    amplitude = (vectors * np.sqrt(lightness)).sum(axis=-1)
    # What rounding leaves of a mode that the field cannot move is no heating.
    return np.where(np.abs(amplitude) > 1e-10, amplitude**2, 0.0)
