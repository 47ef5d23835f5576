"""The positions and normal modes of a linear chain, after James, Appl. Phys. B 66, 181 (1998).

All ions carry one charge q. The trap's frequencies are those of the first ion alone, whose mass is m₁ and
whose axial frequency is ω_z. Positions u_j are in units of `length_scale`, stiffnesses in units of m₁ω_z²,
and mass_ratios[ion] is ρ_j = m₁/m_j. Arrays broadcast, and gain last dimensions for the modes and the ions.
For measured positions, ω_z is that of the harmonic well which fits them best.
See "Computed modes" in docs/chains.md.
"""

import math
from typing import Any

import numpy as np

from motional.physics.constants import HBAR, VACUUM_PERMITTIVITY

# James fits the smallest gap in a chain of N ions as 2.018/N^0.559. It serves only as a first guess.
_GAP_FACTOR = 2.018
_GAP_EXPONENT = 0.559
_MOST_NEWTON_STEPS = 200
"""This only guards against an endless loop."""
_CONVERGED_STEP = 1e-12
"""Newton's method doubles its digits at each step, so a step this short leaves only rounding."""
_LEAST_MOTION = 1e-6
"""An ion is at rest in a mode if its amplitude is below this share of the largest."""
_ROUNDING_OF_A_SUM = 1e-10
"""A mode whose amplitudes add up to less than this is one that a uniform field cannot move."""


def equilibrium(ions: int) -> np.ndarray:
    """The rising positions u[ion] at which each force, −u_j + Σ_k sign(u_j − u_k)/(u_j − u_k)², vanishes.

    The energy is convex while the ions keep their order, so a damped Newton's method finds its minimum.
    """
    positions = (np.arange(ions) - (ions - 1) / 2) * _GAP_FACTOR / ions**_GAP_EXPONENT
    for _ in range(_MOST_NEWTON_STEPS):
        separations = _separations(positions)
        force = (np.sign(separations) / separations**2).sum(axis=1) - positions
        step = np.linalg.solve(axial_stiffness(positions), force)
        # The step is shortened so that no gap closes by more than half.
        largest_closing = (-np.diff(step) / np.diff(positions)).max(initial=0)
        positions = positions + step / max(1.0, 2 * largest_closing)
        if np.abs(step).max() < _CONVERGED_STEP:
            break
    # The mean with its mirror image makes the chain exactly symmetric.
    return (positions - positions[::-1]) / 2


def length_scale(mass: float, charge: float, axial: Any) -> Any:
    """ℓ = (q²/4πε₀m₁ω_z²)^⅓ in metres, where `axial` is ω_z."""
    return np.cbrt(charge**2 / (4 * math.pi * VACUUM_PERMITTIVITY * mass * axial**2))


def fitted_axial_frequency(mass: float, charge: float, metres: np.ndarray) -> np.ndarray:
    """The ω_z of the harmonic well whose force best balances the ions' repulsion at z = metres[..., ion].

    By least squares, m₁ω_z² = (q²/4πε₀) Σ_{j<k} |z_j − z_k|⁻¹ / Σ_j (z_j − z̄)². In a harmonic well that is
    exact. Beside the unit of length, it sets only how the radial frequency varies with the mass.
    """
    energy = (1 / np.abs(_separations(metres))).sum(axis=(-1, -2)) / 2
    inertia = metres.shape[-1] * metres.var(axis=-1)
    return np.sqrt(charge**2 / (4 * math.pi * VACUUM_PERMITTIVITY * mass) * energy / inertia)


def _separations(positions: np.ndarray) -> np.ndarray:
    """The matrix u_j − u_k. Its diagonal is infinite, so that no ion repels itself."""
    return positions[..., None] - positions[..., None, :] + np.diag(np.full(positions.shape[-1], np.inf))


def _coulomb_matrix(positions: np.ndarray) -> np.ndarray:
    """C[ion, ion], with C_jk = −1/|u_j − u_k|³ off the diagonal and C_jj = Σ_k 1/|u_j − u_k|³."""
    inverse_cubes = np.abs(_separations(positions)) ** -3.0
    return inverse_cubes.sum(axis=-1, keepdims=True) * np.eye(positions.shape[-1]) - inverse_cubes


def axial_stiffness(positions: np.ndarray) -> np.ndarray:
    """K[ion, ion] = 1 + 2C, with C the `_coulomb_matrix`. The static field holds ions of any mass alike."""
    return np.eye(positions.shape[-1]) + 2 * _coulomb_matrix(positions)


def radial_stiffness(
    positions: np.ndarray, mass_ratios: np.ndarray, x_squared: np.ndarray, y_squared: np.ndarray
) -> np.ndarray:
    """K[..., ion, ion] = diag(ω_x² + (ρ_j − 1)ω_p²) − C along x, with C the `_coulomb_matrix`.

    `x_squared` and `y_squared` are the first ion's ω_x² and ω_y², in units of ω_z². The rf pseudopotential
    has ω_p² = (ω_x² + ω_y² + ω_z²)/2, and it is the only part of the stiffness that scales with ρ.
    """
    pseudopotential = (x_squared + y_squared + 1) / 2
    trap = x_squared[..., None] + (mass_ratios - 1) * pseudopotential[..., None]
    return trap[..., None] * np.eye(positions.shape[-1]) - _coulomb_matrix(positions)


def buckling_ratio(positions: np.ndarray, mass_ratios: np.ndarray, y_squared: float | None) -> float:
    """The ω_x/ω_z below which the chain buckles, at a given (ω_y/ω_z)². If that is None, ω_y is ω_x.

    With s = (ω_x/ω_z)², the radial stiffness is K₀ + sD, where D is diagonal. It is positive once s passes
    the largest eigenvalue of −D^{−½} K₀ D^{−½}.
    """

    def stiffness(s: float) -> np.ndarray:
        other_direction = s if y_squared is None else y_squared
        return radial_stiffness(positions, mass_ratios, np.array(s), np.array(other_direction))

    at_zero = stiffness(0.0)
    scale = np.diag(stiffness(1.0) - at_zero) ** -0.5
    largest = np.linalg.eigvalsh(-scale[:, None] * at_zero * scale)[-1]
    return math.sqrt(max(0.0, largest))


def normal_modes(stiffness: np.ndarray, mass_ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues and eigenvectors of the mass-weighted stiffness √ρ_j K_jk √ρ_k.

    They are (ω/ω_z)²[..., mode] in rising order, and the orthonormal vectors b[..., mode, ion].
    """
    root = np.sqrt(mass_ratios)
    squared_frequencies, columns = np.linalg.eigh(root[:, None] * stiffness * root)
    vectors = np.swapaxes(columns, -1, -2)
    return squared_frequencies, vectors * orientation(vectors)


def orientation(vectors: np.ndarray) -> np.ndarray:
    """signs[..., mode, 1] of the first ion that moves in each of vectors[..., mode, ion]."""
    amplitudes = np.abs(vectors)
    moves = amplitudes >= _LEAST_MOTION * amplitudes.max(axis=-1, keepdims=True)
    first_moving = moves.argmax(axis=-1, keepdims=True)
    return np.copysign(1.0, np.take_along_axis(vectors, first_moving, axis=-1))


def zero_point_squared(mass: Any, frequency: Any) -> Any:
    """x₀² = ħ/2mω in m², the variance of a particle's position in the ground state."""
    return HBAR / (2 * mass * frequency)


def participation(vectors: np.ndarray, mass_ratios: np.ndarray) -> np.ndarray:
    """(Σ_j b_jm √ρ_j)² for each mode m, from the vectors b[..., mode, ion] of `normal_modes`.

    The mode feels the noise of a uniform field that many times as much as the first ion alone would.
    """
    overlap = (vectors * np.sqrt(mass_ratios)).sum(axis=-1)
    return np.where(np.abs(overlap) > _ROUNDING_OF_A_SUM, overlap**2, 0.0)
