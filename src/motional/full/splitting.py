"""One run of the whole Hamiltonian, in which the modes' free evolution and the kicks take turns.

Each of the two is applied exactly, so a run is unitary at any step. See "Method" in
docs/whole-hamiltonian.md.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, cis, conj, fma, get, get_lane, put, put_lane
from motional.compiled.records import Record, record_type
from motional.full.kicks import (
    ACROSS,
    Couplings,
    couplings_of,
    kick_by_drive,
    kick_by_tones,
    shift_qubits,
    turn_qubits,
)
from motional.full.positions import Grids, evolve_freely, fill_free_evolution, on_grid
from motional.physics.pulses.drive import drive_at, highest_frequency, pieces_of, shape_of
from motional.physics.pulses.signs import sign_changes
from motional.physics.pulses.tables import Tables

_KICKS = np.array([0.0829844064174052, 0.396309801498368, -0.0390563049223486])
_KICKS = np.concatenate([_KICKS, [1 - 2 * _KICKS.sum()], _KICKS[::-1]])
_FLIGHTS = np.array([0.245298957184271, 0.604872665711080])
_FLIGHTS = np.append(_FLIGHTS, 0.5 - _FLIGHTS.sum())
STAGES = 2 * len(_FLIGHTS)
"""A step is seven kicks with six flights between them, and the flights mirror the first three.

Their lengths, as shares of the step, are those of the fourth-order method SRKN₆ᵇ of Blanes and Moan,
J. Comput. Appl. Math. 142, 313 (2002). Of nine such methods it aliased least at an equal cost.
"""
_KICK_TIMES = np.cumsum([0, *_FLIGHTS, *_FLIGHTS[::-1], 0]).reshape(-1, LANES)
"""Time passes in the flights. These are padded to whole groups of lanes."""
_SAME_TIME = 1e-14

_STRETCH = record_type(piece=np.int64, start=float, length=float, steps=np.int64, sign=float)
"""A part of the pulse that has equal steps. Its sign is −1 where echoes have turned the qubits over."""


@subroutine
def _stretches_of(gate: Record, pieces: np.ndarray) -> np.ndarray:
    """They end at every break of the pulse, and at every echo."""
    echoes = sign_changes(shape_of(gate), pieces) if gate.echo else np.empty(0)
    stretches = np.empty(len(pieces) + len(echoes), _STRETCH)
    count = passed = 0
    for number, piece in enumerate(pieces):
        start, end = piece.start, piece.start + piece.length
        while start < end:
            while passed < len(echoes) and echoes[passed] <= start + _SAME_TIME:
                passed += 1
            stop = echoes[passed] if passed < len(echoes) and echoes[passed] < end - _SAME_TIME else end
            stretch = stretches[count]
            stretch.piece = number
            stretch.start = start
            stretch.length = stop - start
            radians = stretch.length * (gate.fastest + highest_frequency(shape_of(gate), piece))
            stretch.steps = math.ceil(math.ceil(radians * gate.steps_per_radian) * gate.step_refinement)
            stretch.sign = -1.0 if passed % 2 else 1.0
            start = stop
            count += 1
    return stretches[:count]


class _Run(NamedTuple):
    """What one run's steps need."""

    modes: np.ndarray
    couplings: Couplings
    flights: np.ndarray
    """flights[flight, mode] are the matrices of `fill_free_evolution`, for the present length of step."""
    beat: np.ndarray
    """beat[group, lane] is f e^{iθ} at the present step's kicks."""
    halves: np.ndarray
    """Room for `evolve_freely`."""


@helper
def _fill_beat(beat: np.ndarray, gate: Record, piece: Record, start: float, step: float) -> None:
    """f e^{iθ} = F* e^{i(ω_g t + ψ)}, at the kicks of the step that begins at `start`."""
    for group in range(len(beat)):
        time = fma(step, get(_KICK_TIMES, group), start)
        drive = gate.drive_scale * drive_at(shape_of(gate), piece, time - piece.start)
        put(beat, group, conj(drive) * cis(fma(gate.gate_frequency, time, gate.beat_phase)))


@helper
def _take_step(state: np.ndarray, gate: Record, run: _Run, start: float, step: float, sign: float) -> None:
    """Where echoes make the drive's changes of sign, the light keeps its own, so `sign` undoes them.

    A shift of the qubits commutes with the flights. Half of each kick's share of it comes before the drive
    and half after, so the two halves between two kicks are applied as one.
    """
    has_shifts = False
    for qubit in range(2):
        has_shifts |= gate.qubit_shift[qubit] != 0 or gate.stark_shift[qubit] != 0
    steady = lit = 0.0  # The parts of ∫dt and ∫|f|²dt whose shift is still due.
    for stage in range(STAGES + 1):
        duration = _KICKS[stage] * step
        beat = get_lane(run.beat, stage // LANES, stage % LANES)
        power = beat.real**2 + beat.imag**2
        if has_shifts:
            shift_qubits(state, run.couplings, gate, steady + duration / 2, lit + power * duration / 2)
            steady, lit = duration / 2, power * duration / 2
        kick_by_drive(state, run.couplings, gate, sign * duration * gate.carrier_rabi * beat)
        if gate.mode_tone_phasor != 0 or gate.force_phasor != 0:
            time = start + step * _KICK_TIMES[stage // LANES, stage % LANES]
            kick_by_tones(state, run.couplings, gate, time, duration)
        if stage < STAGES:
            flight, stride = min(stage, STAGES - 1 - stage), len(state)
            for number, mode in enumerate(run.modes):
                stride //= mode.size
                evolve_freely(state, run.flights[flight, number], mode.size, stride, run.halves)
    if has_shifts:
        shift_qubits(state, run.couplings, gate, steady, lit)


@subroutine
def _play(
    states: np.ndarray, tables: Tables, gate: Record, modes: np.ndarray, grids: Grids, couplings: Couplings
) -> None:
    """Take each of states[ket, point, lane] through the pulse. An odd echo is undone at the end."""
    half = 0
    for mode in modes:
        half = max(half, mode.size // 2)
    flights = np.empty((len(_FLIGHTS), len(modes), half, half, 2), np.complex128)
    beat = np.empty(_KICK_TIMES.shape, np.complex128)
    run = _Run(modes, couplings, flights, beat, np.empty((half, 2, LANES), np.complex128))
    pieces = pieces_of(tables, shape_of(gate))
    last_step, sign = 0.0, 1.0
    for stretch in _stretches_of(gate, pieces):
        if stretch.sign != sign:
            sign = stretch.sign
            _echo(states, couplings)
        step = stretch.length / stretch.steps
        # Steps that differ only by rounding share their matrices.
        if abs(step - last_step) > _SAME_TIME / 100:
            last_step = step
            for flight, share in enumerate(_FLIGHTS):
                for number, mode in enumerate(modes):
                    fill_free_evolution(flights[flight, number], mode, grids, share * step)
        for number in range(stretch.steps):
            start = stretch.start + number * step
            _fill_beat(beat, gate, pieces[stretch.piece], start, step)
            for ket in range(len(states)):
                _take_step(states[ket], gate, run, start, step, sign)
    if sign < 0:
        _echo(states, couplings)


@helper
def _echo(states: np.ndarray, couplings: Couplings) -> None:
    """A π pulse about σ_⊥ on both qubits."""
    for ket in range(len(states)):
        turn_qubits(states[ket], couplings.paulis, ACROSS, math.pi / 2, math.pi / 2)


@kernel
def propagate(
    tables: Tables, gates: np.ndarray, modes: np.ndarray, grids: Grids, kets: np.ndarray
) -> np.ndarray:
    """R[run, k, s, k′, s′] = Σ_x ψ_k(x, s) ψ_k′(x, s′)*, the qubits' final state with the motion traced out.

    ψ_k solves iψ′ = Hψ for the H of `hamiltonian`, from the spin state kets[run, k, s] and each mode's Fock
    level. gates[run] and modes[run, mode] are its records, and s counts the lanes of `kicks`.
    """
    count = kets.shape[1]
    traced = np.zeros((len(gates), count, LANES, count, LANES), np.complex128)
    for run, gate in enumerate(gates):
        positions, wavefunction = on_grid(modes[run], grids)
        states = np.empty((count, len(wavefunction), LANES), np.complex128)
        for k in range(count):
            for point, amplitude in enumerate(wavefunction):
                for s in range(LANES):
                    put_lane(states, (k, point), s, kets[run, k, s] * amplitude)
        _play(states, tables, gate, modes[run], grids, couplings_of(gate, modes[run], positions))
        for k, s, other_k, other_s in np.ndindex(count, LANES, count, LANES):
            for point in range(len(wavefunction)):
                other = get_lane(states, (other_k, point), other_s)
                traced[run, k, s, other_k, other_s] += get_lane(states, (k, point), s) * other.conjugate()
    return traced
