"""What a lab measures after a two-qubit gate: the populations and the parity contrast, from the propagation.

Every propagated error commutes with the drive. So in the basis of the sectors, the qubits' final state is

    ρ[s, s′] = a_s a_s′* C[s′, s],

where a is the state that the target gate makes, and C[l, r] = ⟨ψ_l|ψ_r⟩ is the overlap of two sectors'
motion, averaged over the shots. See "What the lab sees" in docs/lab.md.
"""

from collections.abc import Callable

import numpy as np

from motional.ladder.chain import ChainPropagation
from motional.ladder.hamiltonians.two_qubit import (
    MINUS_MINUS,
    MINUS_PLUS,
    OPPOSITE,
    PLUS_MINUS,
    PLUS_PLUS,
    SECTORS,
)
from motional.ladder.linear.overlaps import PAIRS
from motional.physics.points import Points
from motional.physics.spin import EIGENBRAS

OUTCOMES = ("dd", "du", "ud", "uu")
_SIGNS = {PLUS_PLUS: (1, 1), MINUS_MINUS: (-1, -1), PLUS_MINUS: (1, -1), MINUS_PLUS: (-1, 1)}
"""The eigenvalues of the two qubits' σ along the drive, in each sector."""
_SIGMA_SIGMA = np.array([np.prod(_SIGNS[sector]) for sector in range(SECTORS)])
_SIZE = np.array(0.25)
"""A readout has an absolute accuracy, and so is propagated like the largest infidelity."""
_TIGHTER = (1 / 16, 1 / 256)
"""Factors on the accuracy, which are tried in turn for the cases whose first try has missed."""
_GIVEN_UP_ABOVE = 1e3
"""An error of this many tolerances shows that a mode has met a limit, and would meet it again."""
_READING_PER_OVERLAP = 1.5
"""2|ρ[o, o′]| moves by at most this times the largest error in any C, since Σ_{s ≠ s′} |a_s a_s′| ≤ 3."""


def _sector_bras() -> np.ndarray:
    """bras[drive axis, sector, outcome] = ⟨sector|outcome⟩"""
    of_one_qubit = EIGENBRAS / np.linalg.norm(EIGENBRAS, axis=-1, keepdims=True)
    bras = np.empty((len(EIGENBRAS), SECTORS, len(OUTCOMES)), complex)
    for axis, (plus, minus) in enumerate(of_one_qubit):
        for sector, signs in _SIGNS.items():
            bras[axis, sector] = np.kron(*(plus if sign > 0 else minus for sign in signs))
    return bras


_SECTOR_BRAS = _sector_bras()


class _ComplexOverlaps(ChainPropagation):
    _parts = 2

    def of_pairs(self, tolerance: float) -> np.ndarray:
        """C[..., pair] over the grid, with an error below the tolerance, or NaN."""
        for factor in _TIGHTER:
            error = self._error_in_overlaps()
            missed = np.flatnonzero((error > tolerance) & (error < _GIVEN_UP_ABOVE * tolerance))
            if missed.size:
                accuracy = self._accuracy._replace(rtol=self._accuracy.rtol * factor)
                self._components.put(
                    missed, self._average_over_shots(missed, np.full(len(missed), _SIZE), accuracy)
                )
        real, imag = np.hsplit(self._components.value, 2)
        overlaps = 1 - 2 * (real + 1j * imag)
        overlaps[~(self._error_in_overlaps() <= tolerance)] = np.nan
        return overlaps.reshape(*self._shape, len(PAIRS))

    def _error_in_overlaps(self) -> np.ndarray:
        return 2 * np.hypot(*np.hsplit(self._components.error, 2)).max(axis=1)


def sector_overlaps(points: Points, rtol: float, checkpoint: Callable[[], None]) -> np.ndarray:
    """C[..., left, right]. Parity maps each pair of sectors onto their opposites, which gives the rest."""
    tolerance = rtol / _READING_PER_OVERLAP
    of_pairs = _ComplexOverlaps(points, tolerance, checkpoint, _SIZE).of_pairs(tolerance)
    overlaps = np.ones((*of_pairs.shape[:-1], SECTORS, SECTORS), complex)
    for number, pair in enumerate(PAIRS):
        for left, right in (pair, (OPPOSITE[pair[0]], OPPOSITE[pair[1]])):
            overlaps[..., left, right] = of_pairs[..., number]
            overlaps[..., right, left] = of_pairs[..., number].conj()
    return overlaps


def readings(
    overlaps: np.ndarray, kets: np.ndarray, axis: np.ndarray, target_angle: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """probability[..., outcome] = ρ[o, o], and the parity contrast 2|ρ[dd, uu]|.

    kets[..., outcome] is the input state, and the target gate is exp(iθσσ/2) for θ = `target_angle`.
    """
    bras = _SECTOR_BRAS[axis]
    after_gate = (bras * kets[..., None, :]).sum(axis=-1) * np.exp(
        0.5j * target_angle[..., None] * _SIGMA_SIGMA
    )
    # The amplitude of each outcome that goes through each sector.
    paths = bras.conj() * after_gate[..., None]

    def element(row: int, column: int) -> np.ndarray:
        total = np.zeros((), complex)
        for s, s_prime in np.ndindex(SECTORS, SECTORS):
            total = (
                total + paths[..., s, row] * paths[..., s_prime, column].conj() * overlaps[..., s_prime, s]
            )
        return total

    populations = np.stack([element(outcome, outcome).real for outcome in range(len(OUTCOMES))], axis=-1)
    coherence = element(OUTCOMES.index("dd"), OUTCOMES.index("uu"))
    # A zero can round to either side.
    return np.clip(populations, 0, 1), np.minimum(2 * np.abs(coherence), 1)
