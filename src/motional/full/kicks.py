"""What the terms that do not move the ions do in a short time: each acts at every point of the grid apart.

The four lanes are the qubits' states, with the first qubit as the slower index. Phase-sensitive beams keep
them in the basis of d and u. Phase-insensitive ones keep them in the eigenbasis of σ_α, where their drive is
a phase.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import (
    LANES,
    Lanes,
    cis,
    fma,
    get,
    in_lanes,
    put,
    real,
    swap_halves,
    swap_neighbours,
    times_i,
)
from motional.compiled.records import Record
from motional.physics.spin import AXES, EIGENBRAS, SIGMA

ALONG, ACROSS, Z = range(3)
"""σ_α, σ_⊥ and σ_z"""
_KEEPS, _FLIPS = 0, 1
_ACROSS_AXIS = (1, 0, 1)
"""σ_⊥ is σ_x for a drive along y, and otherwise σ_y."""


def _bases() -> np.ndarray:
    """bras[is phase-sensitive, drive axis, state, d or u] of one qubit."""
    eigenbras = EIGENBRAS / np.linalg.norm(EIGENBRAS, axis=-1, keepdims=True)
    return np.array([eigenbras, np.broadcast_to(np.eye(2), eigenbras.shape)])


BASES = _bases()


def _pauli_elements() -> np.ndarray:
    """elements[is phase-sensitive, drive axis, ALONG, ACROSS or Z, qubit, _KEEPS or _FLIPS, lane].

    They are ⟨s|σ|s⟩ and ⟨s|σ|s′⟩, where s is the lane's state, and s′ has that qubit flipped.
    """
    elements = np.empty((2, len(AXES), 3, 2, 2, LANES), complex)
    state_of_qubit = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])
    for is_sensitive, axis in np.ndindex(2, len(AXES)):
        bras = BASES[is_sensitive, axis]
        for operator, direction in ((ALONG, axis), (ACROSS, _ACROSS_AXIS[axis]), (Z, 2)):
            matrix = bras @ SIGMA[direction] @ bras.conj().T
            elements[is_sensitive, axis, operator, :, _KEEPS] = matrix[state_of_qubit, state_of_qubit]
            elements[is_sensitive, axis, operator, :, _FLIPS] = matrix[state_of_qubit, 1 - state_of_qubit]
    return in_lanes(elements)


_PAULI_ELEMENTS = _pauli_elements()


class Couplings(NamedTuple):
    """One run's terms, at each point of the grid."""

    paulis: np.ndarray
    """paulis[ALONG, ACROSS or Z, qubit, _KEEPS or _FLIPS, lane]"""
    drive: np.ndarray
    """For phase-sensitive beams, drive[point, j] = −i⟨s|σ_⊥ cos X_j + σ_α sin X_j|s′⟩.

    For phase-insensitive ones, drive[point, 0] = Σ_j b_j σ_α⁽ʲ⁾ e^{iX_j}.
    """
    of_mode_tone: np.ndarray
    """½ Σ_m A_m x_m² at each point."""
    of_force: np.ndarray
    """2 Σ_m g_m x_m"""


@subroutine
def couplings_of(gate: Record, modes: np.ndarray, positions: np.ndarray) -> Couplings:
    """`positions` is x_m, as [mode, point]."""
    points = positions.shape[1]
    paulis = _PAULI_ELEMENTS[int(gate.is_phase_sensitive), gate.axis].copy()
    drive = np.zeros((points, 2, LANES), np.complex128)
    of_mode_tone, of_force = np.zeros(points), np.zeros(points)
    for point in range(points):
        for number, mode in enumerate(modes):
            of_mode_tone[point] += mode.mode_tone * positions[number, point] ** 2 / 2
            of_force[point] += 2 * mode.force_tone * positions[number, point]
        for qubit in range(2):
            x = 0.0
            for number, mode in enumerate(modes):
                x += mode.eta[qubit] * positions[number, point]
            if gate.is_phase_sensitive:
                across, along = get(paulis, (ACROSS, qubit, _FLIPS)), get(paulis, (ALONG, qubit, _FLIPS))
                put(drive, (point, qubit), -times_i(across * math.cos(x) + along * math.sin(x)))
            else:
                wave = gate.brightness[qubit] * complex(math.cos(x), math.sin(x))
                put(drive, (point, 0), fma(get(paulis, (ALONG, qubit, _KEEPS)), wave, get(drive, (point, 0))))
    return Couplings(paulis, drive, of_mode_tone, of_force)


@helper
def kick_by_drive(state: np.ndarray, couplings: Couplings, gate: Record, area: complex) -> None:
    """ψ ← exp(−iτ Σ_j b_j Ω_c f h_j) ψ, with `area` = τΩ_c f e^{iθ} for a short time τ.

    Phase-sensitive beams turn qubit j by the same angle 2b_j Re(area) everywhere, about an axis that X_j
    sets. Phase-insensitive ones give the phase Σ_j b_j σ_α⁽ʲ⁾ Im(e^{iX_j} area*).
    """
    drive = couplings.drive
    if not gate.is_phase_sensitive:
        for point in range(len(state)):
            phase = real(get(drive, (point, 0)) * (1j * area.conjugate()))
            put(state, point, cis(phase) * get(state, point))
        return
    first, second = gate.brightness[0] * area.real, gate.brightness[1] * area.real
    cos_first, sin_first = math.cos(first), math.sin(first)
    cos_second, sin_second = math.cos(second), math.sin(second)
    for point in range(len(state)):
        spins = get(state, point)
        spins = fma(sin_first, get(drive, (point, 0)) * swap_halves(spins), cos_first * spins)
        spins = fma(sin_second, get(drive, (point, 1)) * swap_neighbours(spins), cos_second * spins)
        put(state, point, spins)


@helper
def _rotation(paulis: np.ndarray, operator: int, qubit: int, angle: float) -> tuple[Lanes, Lanes]:
    """The elements of exp(−i · angle · σ) that keep a qubit's state, and those that flip it."""
    factor = -1j * math.sin(angle)
    keeps = fma(factor, get(paulis, (operator, qubit, _KEEPS)), math.cos(angle))
    return keeps, factor * get(paulis, (operator, qubit, _FLIPS))


@helper
def turn_qubits(state: np.ndarray, paulis: np.ndarray, operator: int, first: float, second: float) -> None:
    """ψ ← exp(−i(first · σ⁽¹⁾ + second · σ⁽²⁾)) ψ, where σ is ALONG, ACROSS or Z."""
    keeps_first, flips_first = _rotation(paulis, operator, 0, first)
    keeps_second, flips_second = _rotation(paulis, operator, 1, second)
    for point in range(len(state)):
        spins = get(state, point)
        spins = fma(flips_first, swap_halves(spins), keeps_first * spins)
        put(state, point, fma(flips_second, swap_neighbours(spins), keeps_second * spins))


@helper
def shift_qubits(state: np.ndarray, couplings: Couplings, gate: Record, steady: float, lit: float) -> None:
    """ψ ← exp(−i Σ_j (δ_j · steady + stark_j · lit) σ_z⁽ʲ⁾) ψ, for `steady` = ∫dt and `lit` = ∫|f|²dt."""
    first = gate.qubit_shift[0] * steady + gate.stark_shift[0] * lit
    second = gate.qubit_shift[1] * steady + gate.stark_shift[1] * lit
    turn_qubits(state, couplings.paulis, Z, first, second)


@helper
def kick_by_tones(
    state: np.ndarray, couplings: Couplings, gate: Record, time: float, duration: float
) -> None:
    """ψ ← exp(−iτ · tones(t)) ψ, for the short time τ = `duration`."""
    modulation = (gate.mode_tone_phasor * np.exp(1j * gate.mode_tone_frequency * time)).real
    force = (gate.force_phasor * np.exp(-1j * gate.force_frequency * time)).real
    for point in range(len(state)):
        potential = modulation * couplings.of_mode_tone[point] + force * couplings.of_force[point]
        put(state, point, np.exp(-1j * duration * potential) * get(state, point))
