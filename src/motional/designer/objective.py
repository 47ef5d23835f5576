"""The cost of a table, the angle that it reaches, and their gradients with respect to its pieces."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from motional.designer.off_resonant import OffResonant, counter_rotating_costs
from motional.designer.paths import (
    Dressing,
    add_gradient,
    integrate,
    integrate_steps,
    new_paths,
    new_steps,
    trace,
)
from motional.designer.problem import BINS_PER_TURN, Grid, Problem, Table, as_integrals, as_reals
from motional.designer.qubits import Light, Shifts, scattering_cost
from motional.designer.splines import intervals_of

_STEP_ANGLE = 2.3
"""How far a mode may turn against the drive in one step. The angle is then good to about 1e-6."""
_WEAK = 1e-3
"""A drive with this peak is not dressed, so its angle grows as the square of its amplitude."""
_BIN = math.tau / BINS_PER_TURN
_MOST_COUNTER_ROTATING, _WORTH_A_LINE = 4, 1e-7
"""Each mode's counter-rotating term takes time. So only the worst few count, and only above this cost."""


class Value(NamedTuple):
    cost: float
    reached: float
    """The angle of the table as it stands, over the one that is asked for."""
    steady: float
    """The part of the cost that closing the paths does not remove."""


def steps_needed(problem: Problem, detuning: float, reach: float) -> int:
    """For a drive whose Δ + dφ/dt stays within `reach` of `detuning`."""
    return math.ceil((np.abs(problem.offsets + detuning).max() + reach + 1) / _STEP_ANGLE)


def _near(weights: np.ndarray | None, detuning: float, reach: float) -> np.ndarray | None:
    """The weights, or None if they are all further than `reach` from a function that turns at `detuning`."""
    if weights is None:
        return None
    frequencies = _BIN * (np.flatnonzero(weights) - len(weights) // 2)
    return weights if np.abs(frequencies + detuning).min() < reach else None


class Filter:
    """Σ_ω weight(ω) |∫s e^{iωt} dt|², from the integrals of s e^{−i · frame · t} over even steps.

    It is a double sum over the steps with the noise's correlation, which is done as a circular convolution.
    """

    def __init__(self, weights: np.ndarray, steps: int, frame: float = 0.0) -> None:
        period = BINS_PER_TURN * steps
        bins = np.arange(weights.shape[-1]) - weights.shape[-1] // 2 + round(frame / _BIN)
        is_resolved = np.abs(bins) < period // 2
        bins = bins[is_resolved]
        spectrum = np.zeros((*weights.shape[:-1], period))
        # An integral over a step keeps this known share of each frequency.
        spectrum[..., bins] = weights[..., is_resolved] / np.sinc(bins / period) ** 2
        correlation = fft.fft(spectrum)
        lags = np.arange(1 - steps, steps)
        wrapped = np.zeros((*weights.shape[:-1], fft.next_fast_len(2 * steps)), complex)
        wrapped[..., lags] = correlation[..., lags]
        self._response = fft.fft(wrapped).real

    def cost(self, integrals: np.ndarray, gradient: np.ndarray) -> float:
        """Its gradient is added to `gradient`."""
        transform = np.fft.fft(integrals, self._response.shape[-1])
        filtered = np.fft.ifft(self._response * transform)[..., : integrals.shape[-1]]
        gradient += 2 * (filtered if np.iscomplexobj(gradient) else filtered.real)
        return float(np.vdot(integrals, filtered).real)


class Objective:
    """For tables on one grid, whose Δ + dφ/dt stays within `reach` of its mean, about `detuning`."""

    def __init__(self, problem: Problem, grid: Grid, detuning: float, reach: float) -> None:
        self._problem = problem
        self.frame = _BIN * round(detuning / _BIN)
        """The pieces are those of the drive in a frame that turns at this Δ."""
        costs, laser, modes = problem.costs, problem.laser, len(problem.offsets)
        steps = grid.segments * math.ceil(steps_needed(problem, detuning, reach) / grid.segments)

        self.off_resonant: OffResonant | None = None
        """That depends on the table at hand, so `objective_for` adds it."""

        dressing = Dressing()
        if laser is not None and laser.is_dressed:
            dressing = Dressing(
                carrier_rabi=laser.carrier_rabi if laser.is_phase_sensitive else 0.0,
                beat_note=laser.gate_frequency - self.frame,
                mode_frequencies=laser.gate_frequency + problem.offsets,
            )
        self._paths = new_paths(steps, problem.offsets + self.frame, problem.products, dressing)
        self._steps, self._by_steps = new_steps(modes, steps), new_steps(modes, steps)

        # A spline makes at most half a turn in each of its intervals.
        band = reach + math.pi * intervals_of(problem)
        spectra = costs.spectra._replace(
            of_drive=_near(costs.spectra.of_drive, detuning, band),
            of_squared_drive=_near(costs.spectra.of_squared_drive, 2 * detuning, band),
        )
        # The spectra are in the order of the steps' fields, of which the last two are seen in the frame.
        frames = (0.0, 0.0, 0.0, self.frame, 2 * self.frame)
        self._filters = [
            (Filter(weights, steps, frame), integrals, gradient)
            for weights, frame, integrals, gradient in zip(
                spectra, frames, self._steps, self._by_steps, strict=True
            )
            if weights is not None
        ]
        self._shifts = None if costs.flips is None else Shifts(costs.flips, grid.segments, steps)
        weights = costs.weights
        used = as_integrals(np.abs(weights.local).sum(axis=(0, 1)) + np.abs(weights.phases).sum(axis=(0, 1)))
        self._needs_driven = bool(used["driven_abs4"] or used["driven_cube"])
        self._phases = weights.phases.reshape(len(weights.phases), weights.linear.size)
        self._integrals = as_reals(self._paths.integrals)
        self._by_integrals = np.zeros_like(self._paths.integrals)
        self._by_reals = as_reals(self._by_integrals)
        self._gradient: np.ndarray = np.zeros((2, grid.segments, 2))
        self._angle = 0.0

    def reached(self, pieces: np.ndarray) -> float:
        """The angle of these pieces[amplitude or phase, piece, end], over the one that is asked for."""
        self._angle = trace(pieces[0], pieces[1], self._paths)
        return abs(self._angle) / self._problem.angle + 1e-100

    def value(self, pieces: np.ndarray) -> Value:
        """The errors of the pieces as they stand, but for that of a wrong angle."""
        reached = self.reached(pieces)
        integrate(self._paths, self._needs_driven)
        weights, x = self._problem.costs.weights, self._integrals
        local = (weights.local @ x[..., None])[..., 0]
        phases = self._phases @ x.ravel()
        quadratic = np.vdot(local, x) + phases @ phases
        self._by_reals[:] = weights.linear + 2 * (local + (phases @ self._phases).reshape(x.shape))

        self._gradient = np.zeros(pieces.shape)
        steady = np.vdot(weights.linear, x) + self._cost_over_time(pieces)
        cost = quadratic + steady
        if self.off_resonant is not None:
            cost += self.off_resonant.cost(pieces, self._gradient)
        return Value(max(float(cost), 0.0), reached, float(steady))

    def _cost_over_time(self, pieces: np.ndarray) -> float:
        """The errors that depend on when things happen: spectra, and those of the qubits."""
        cost, scattering = 0.0, self._problem.costs.scattering
        if self._filters or self._shifts:
            integrate_steps(self._paths, self._steps)
            for gradient in self._by_steps:
                gradient.fill(0)
        for spectrum, integrals, gradient in self._filters:
            cost += spectrum.cost(integrals, gradient)
        if self._shifts or scattering:
            light, by_light = Light.of(pieces), np.zeros(pieces.shape[1])
            cost += scattering_cost(scattering, light, by_light)
            if self._shifts:
                cost += self._shifts.cost(self._steps, light, self._by_steps, by_light)
            light.add_gradient(by_light, self._gradient)
        return cost

    def gradient(self, pieces: np.ndarray, price: float) -> np.ndarray:
        """That of cost + price · reached. It is taken once, straight after the `value` of these pieces."""
        by_angle = price * math.copysign(1 / self._problem.angle, self._angle)
        self._by_integrals["loop_phase"] += 4 * by_angle * self._problem.products
        add_gradient(pieces, self._paths, self._by_integrals, self._by_steps, self._gradient)
        return self._gradient

    def at_angle(self, table: Table) -> tuple[Table, Value]:
        """The table scaled to the angle, and its value. `reached` is about what it reaches at the limit."""
        pieces = table.pieces(self.frame)
        weak = _WEAK / np.abs(table.amplitude).max()
        pieces[0] *= weak
        factor = min(1 / math.sqrt(self.reached(pieces)), 1e6)
        pieces[0] *= factor
        value = self.value(pieces)
        table = table.scaled(weak * factor / math.sqrt(max(value.reached, 0.5)))
        return table, value._replace(reached=value.reached / (_WEAK * factor) ** 2)


def objective_for(problem: Problem, table: Table, leeway: float = 0.0) -> Objective:
    """One for this table, and for those whose frequency strays further by up to `leeway`."""
    detuning, reach = table.detunings()
    objective = Objective(problem, table.grid, detuning, reach + leeway)
    if problem.laser is not None and problem.costs.has_off_resonant:
        costs = counter_rotating_costs(problem, table)
        worst = [mode for mode in np.argsort(-costs)[:_MOST_COUNTER_ROTATING] if costs[mode] > _WORTH_A_LINE]
        objective.off_resonant = OffResonant(problem, problem.laser, table.grid, objective.frame, worst)
    return objective
