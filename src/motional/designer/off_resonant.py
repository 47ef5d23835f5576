"""What a laser drives far from resonance: the carrier, at μ, and each mode's other sideband, at ω_m + μ.

A smooth pulse has no power there, but a table's edges do. On a straight piece, f e^{iψ} with ψ = φ − μt has
the antiderivative

    G = (i f/μ + f′/μ²) e^{iψ}.

So for a slow V(t), ∫f e^{iψ} V dt = Σ_k J_k V(t_k), where J_k is the jump of G at the table's k-th edge. The
two ends count as edges. A step costs about (Ω_c/μ)² and a kink far less, but evenly spaced ones can add up in
phase.
"""

import math
from collections.abc import Iterable

import numpy as np

from motional.compiled.kernels import bare_kernel
from motional.designer.problem import PER_PAULI_ERROR, Grid, Laser, Problem, Table, as_integrals

_WINDOW_COUNTS = (4, 16)
_LINE_WIDTH = 2 * math.tau
"""This keeps the shift of second order finite where a mode lies at 2μ. `spectra` has that resonance."""


def _windows(times: np.ndarray, count: int) -> np.ndarray:
    """windows[window, time]: overlapping Gaussians whose squares add up to 1 at every time."""
    distance = (count - 1) * times - np.arange(count)[:, None]
    gaussians = np.exp(-(distance**2))
    return gaussians / np.sqrt((gaussians**2).sum(axis=0))


class _Line:
    """The cost Σ_w |Σ_k windows[w, k] J_k|², for a transition `beat_note` from the pieces' frame."""

    def __init__(self, windows: np.ndarray, beat_note: float) -> None:
        self._windows, self._beat_note = windows, beat_note
        self._phasors = np.empty((windows.shape[1] - 1, 2), complex)

    def cost(self, pieces: np.ndarray, gradient: np.ndarray) -> float:
        """Its gradient is added to `gradient`."""
        jumps = np.zeros(len(self._phasors) + 1, complex)
        _add_jumps(pieces, self._beat_note, self._phasors, jumps)
        sums = self._windows @ jumps[:, None].view(float)
        by_jumps = (self._windows.T @ (2 * sums)).view(complex)[:, 0]
        _add_gradient(pieces, self._beat_note, self._phasors, by_jumps, gradient)
        return float(np.vdot(sums, sums))


def _carrier(laser: Laser, grid: Grid, frame: float) -> _Line:
    """An estimate of the row `carrier`. Each of two qubits turns by Ω_c Re ∫f e^{iψ} V dt, at a random phase.

    V is the operator into which the gate has turned the qubit's Pauli. It is taken as unrelated from one
    window to the next, so that no pulse can cancel one edge against a distant one. Half of it changes with
    the gate's angle, and has a few long windows. The other half changes with the loops of the paths.
    """
    windows = np.vstack([_windows(grid.edges, count) for count in _WINDOW_COUNTS])
    weight = PER_PAULI_ERROR * laser.carrier_rabi**2 / len(_WINDOW_COUNTS)
    return _Line(math.sqrt(weight) * windows, laser.gate_frequency - frame)


def _counter_rotating(problem: Problem, laser: Laser, grid: Grid, frame: float, mode: int) -> _Line:
    """This term leaves a mode displaced by ∫F* e^{i(ω_m + ω_g)t} dt, like a path that is open."""
    of_residual = as_integrals(problem.closure.weights.local[mode].diagonal())["gamma_end"].real
    windows = np.full((1, grid.segments + 1), math.sqrt(PER_PAULI_ERROR * of_residual))
    return _Line(windows, 2 * laser.gate_frequency + problem.offsets[mode] - frame)


def _second_force(problem: Problem, laser: Laser, beat_note: float) -> float:
    """The cost, over (∫f⁴dt)², of the force along σ_z that the carrier brings with phase-sensitive beams.

    That force has about Ω_c f/μ of the gate's strength, and turns at 2μ. It gives σ_zσ_z the angle
    4 Σ c₁c₂ (Ω_c/μ)² (1/(ω_m − 2μ) + 1/(ω_m + 2μ)) ∫f⁴dt.
    """
    if not laser.is_phase_sensitive:
        return 0.0
    detunings = laser.gate_frequency + problem.offsets + np.array([[-2], [2]]) * beat_note
    phases = (detunings / (detunings**2 + _LINE_WIDTH**2)).sum(axis=0)
    angle = 4 * (laser.carrier_rabi / beat_note) ** 2 * (problem.products @ phases)
    return float(PER_PAULI_ERROR * angle**2 / 4)


class OffResonant:
    """The cost of the carrier, and of the counter-rotating terms of these modes, for pieces in this frame."""

    def __init__(
        self, problem: Problem, laser: Laser, grid: Grid, frame: float, modes: Iterable[int]
    ) -> None:
        self._lines = [_carrier(laser, grid, frame)]
        self._lines += [_counter_rotating(problem, laser, grid, frame, mode) for mode in modes]
        self._second_force = _second_force(problem, laser, laser.gate_frequency - frame)

    def cost(self, pieces: np.ndarray, gradient: np.ndarray) -> float:
        """Its gradient is added to `gradient`."""
        cubes = pieces[0] * pieces[0] * pieces[0] / pieces[0].size
        fourth_power = float(np.vdot(cubes, pieces[0]))
        gradient[0] += 8 * self._second_force * fourth_power * cubes
        return self._second_force * fourth_power**2 + sum(line.cost(pieces, gradient) for line in self._lines)


def carrier_cost(problem: Problem, table: Table) -> float:
    """What the table's edges cost by driving the carrier. It is zero where μ or η is unknown."""
    if problem.laser is None:
        return 0.0
    pieces = table.pieces(table.detuning)
    return _carrier(problem.laser, table.grid, table.detuning).cost(pieces, np.zeros(pieces.shape))


def counter_rotating_costs(problem: Problem, table: Table) -> np.ndarray:
    """What they cost by displacing each mode."""
    costs, pieces = np.zeros(len(problem.offsets)), table.pieces(table.detuning)
    if problem.laser is not None:
        for mode in range(len(costs)):
            line = _counter_rotating(problem, problem.laser, table.grid, table.detuning, mode)
            costs[mode] = line.cost(pieces, np.zeros(pieces.shape))
    return costs


def cost_of_edges(problem: Problem, table: Table) -> float:
    return carrier_cost(problem, table) + float(counter_rotating_costs(problem, table).sum())


@bare_kernel
def _add_jumps(pieces: np.ndarray, beat_note: float, phasors: np.ndarray, jumps: np.ndarray) -> None:
    """jumps[k] gains G at the end of piece k − 1, less G at the start of piece k.

    phasors[piece, end] is left holding e^{iψ}, with a minus sign at the start.
    """
    amplitude, phase, count = pieces[0], pieces[1], pieces.shape[1]
    for piece in range(count):
        period = 1 / (beat_note - (phase[piece, 1] - phase[piece, 0]) * count)  # 1/μ
        slope = (amplitude[piece, 1] - amplitude[piece, 0]) * count
        for end in range(2):
            psi = phase[piece, end] - beat_note * (piece + end) / count
            phasors[piece, end] = (2 * end - 1) * complex(math.cos(psi), math.sin(psi))
            factor = complex(slope * period**2, amplitude[piece, end] * period)
            jumps[piece + end] += factor * phasors[piece, end]


@bare_kernel
def _add_gradient(
    pieces: np.ndarray, beat_note: float, phasors: np.ndarray, by_jumps: np.ndarray, gradient: np.ndarray
) -> None:
    """The chain rule back through `_add_jumps`. Both ends of a piece change its slope f′ and its μ."""
    amplitude, phase, count = pieces[0], pieces[1], pieces.shape[1]
    for piece in range(count):
        period = 1 / (beat_note - (phase[piece, 1] - phase[piece, 0]) * count)
        slope = (amplitude[piece, 1] - amplitude[piece, 0]) * count
        by_slope = by_period = 0.0
        for end in range(2):
            f = amplitude[piece, end]
            by_factor = by_jumps[piece + end] * phasors[piece, end].conjugate()
            gradient[0, piece, end] += by_factor.imag * period
            gradient[1, piece, end] += by_factor.imag * slope * period**2 - by_factor.real * f * period
            by_slope += by_factor.real * period**2
            by_period += by_factor.real * 2 * slope * period + by_factor.imag * f
        for end in range(2):
            gradient[0, piece, end] += (2 * end - 1) * count * by_slope
            gradient[1, piece, end] += (2 * end - 1) * count * by_period * period**2
