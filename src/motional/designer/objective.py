"""What the optimiser minimises, as a function of a pulse's knots."""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.lanes import LANES, in_lanes
from motional.compiled.records import records_of
from motional.designer.paths import Terms, Work, integrate, pull_back, weigh
from motional.designer.problem import BINS_PER_TURN, VARIABLES, Knots, Problem
from motional.physics.pulses.legendre import PANEL
from motional.physics.pulses.path import new_path

_STEP_ANGLE = 2.3
"""How far a mode may turn against the drive in one step. The angle is then good to about 1e-6."""


class Value(NamedTuple):
    objective: float
    cost: float
    reached: float
    """The angle at the limit, over the one that is asked for."""
    steady: float
    """The part of the cost that closing the paths does not remove."""


class Objective:
    """For pulses whose detuning lies within `reach` of this one."""

    def __init__(self, problem: Problem, detuning: float, reach: float) -> None:
        self._problem, self._detuning = problem, detuning
        rates, modes = problem.offsets + detuning, len(problem.offsets)
        steps = problem.segments * math.ceil(
            (np.abs(rates).max() + reach + 1) / _STEP_ANGLE / problem.segments
        )
        first = np.arange(steps)
        path = new_path(
            records_of(PANEL, start=first / steps, length=1 / steps, first=first, groups=1), modes
        )
        self._work = Work(
            path=path,
            phasors=in_lanes(np.exp(1j * rates[:, None, None] * path.time)),
            unit=np.empty((steps, LANES), complex),
            drive=np.empty((steps, LANES), complex),
            drive_gradient=np.empty((steps, LANES), complex),
            running=np.empty((modes, steps, LANES), complex),
            moments=np.empty((3, LANES), complex),
            integrals=np.empty((modes, VARIABLES)),
            pulls=np.empty((modes, VARIABLES)),
            mean_gammas=np.empty(modes, complex),
            means=np.empty((modes + 1, 0 if problem.noise is None else steps), complex),
        )
        self._filters = None if problem.noise is None else _circulant(np.vstack(problem.noise), steps)
        self._factors = np.ones((modes + 1, 1))

    def value(self, knots: Knots, terms: Terms) -> Value:
        problem, work, noise = self._problem, self._work, (0.0, 0.0)
        integrate(
            knots.amplitude, knots.phase, knots.detuning - self._detuning, problem.weights.products, work
        )
        if self._filters is not None:
            length = self._filters.shape[1]
            filtered = np.fft.ifft(self._filters * np.fft.fft(work.means, length))[:, : length // 2]
            costs = (work.means.conj() * filtered).real.sum(axis=1)
            noise, work.means[:] = (costs[:-1].sum(), costs[-1]), 2 * filtered
        *value, self._factors[:-1], self._factors[-1] = weigh(
            problem.weights, problem.angle, terms, *noise, work
        )
        return Value(*value)

    def with_gradient(self, knots: Knots, terms: Terms) -> tuple[Value, np.ndarray, float]:
        """The value, and its gradients with respect to the amplitudes and phases, and to the detuning."""
        value, gradient = self.value(knots, terms), np.empty((2, len(knots.phase)))
        if self._filters is not None:
            self._work.means[:] *= self._factors
        by_detuning, wall = pull_back(knots.phase, self._problem.weights.products, self._work, gradient)
        return value._replace(objective=value.objective + wall), gradient, by_detuning


def _circulant(bins: np.ndarray, steps: int) -> np.ndarray:
    """The noise's correlation between steps, as a filter on transforms of twice their number.

    A filter is taken from the integrals over the steps, which lose a known share of each frequency.
    """
    length = BINS_PER_TURN * steps
    places = np.arange(bins.shape[1]) - bins.shape[1] // 2
    kept = np.abs(places) < length // 2
    spectrum = np.zeros((len(bins), length))
    spectrum[:, places[kept]] = bins[:, kept] / np.sinc(places[kept] / length) ** 2
    lags = np.fft.fft(spectrum)
    return np.fft.fft(np.hstack([lags[:, :steps], 0 * lags[:, :1], lags[:, 1 - steps :]])).real
