"""The solver `rk4`: from a block of points to infidelities that have met their accuracy, or NaN.

A case is one row of parameters together with the initial states of the modes. Each case is propagated once,
and gives the components from which the infidelity of every spin state follows.
"""

from collections.abc import Callable

import numpy as np

from motional.ladder.accuracy.estimate import ABSOLUTE_BELOW, WORK_PER_POINT, Accuracy, Estimate, largest
from motional.ladder.averages.two_modes import Mixtures
from motional.ladder.columns import MOTIONS, rows_of
from motional.ladder.one_qubit import OneQubit
from motional.ladder.two_qubit import TwoQubit
from motional.physics.points import Points
from motional.physics.spin import Figures

_GIVEN_UP_ABOVE = 4
"""A case whose error is more than this many times rtol has met a limit, and would meet it again."""


class Propagation:
    """All of a block's mechanisms acting together, for any number of spin states and of motional states."""

    def __init__(self, points: Points, rtol: float, checkpoint: Callable[[], None]) -> None:
        self._gate = OneQubit(points) if points.gate == "one_qubit" else TwoQubit(points)
        self._mixtures = Mixtures(self._gate, *map(points.mode, MOTIONS))
        self._rtol = rtol
        # Half of rtol leaves room for an infidelity that is somewhat smaller than the largest component.
        self._accuracy = Accuracy(rtol / 2, WORK_PER_POINT, self._gate.components, checkpoint)
        self._shape, self._components = self._propagate_cases(points)

    def _propagate_cases(self, points: Points) -> tuple[tuple[int, ...], Estimate]:
        """The shape of the grid of cases, and the components of each case in flat order."""
        self._rows, row_numbers = rows_of(self._gate.columns)
        row_numbers, states, states_b = np.broadcast_arrays(row_numbers, *(points[name] for name in MOTIONS))
        self._row_of_case: np.ndarray = row_numbers.flatten()
        self._states: np.ndarray = states.flatten()
        self._states_b = states_b.flatten()
        floor = np.full(row_numbers.size, ABSOLUTE_BELOW / 2)
        components = self._mixtures.average(
            self._rows, self._row_of_case, self._states, self._states_b, floor, self._accuracy
        )
        return row_numbers.shape, components

    def infidelity(self, spin: Figures, relative_to: np.ndarray | None = None) -> np.ndarray:
        """The infidelity for these figures of merit, to rtol of itself or of `relative_to`."""
        weights = self._gate.component_weights(spin)
        total, uncertainty = self._weighted_sum(weights)
        floor = np.asarray(ABSOLUTE_BELOW if relative_to is None else np.maximum(relative_to, ABSOLUTE_BELOW))
        is_accurate = uncertainty <= self._rtol * np.maximum(total, floor)
        if not is_accurate.all():
            missed = np.flatnonzero(~is_accurate)

            def at_missed(values: np.ndarray) -> np.ndarray:
                return np.broadcast_to(values, total.shape).flat[missed]

            cases = np.arange(len(self._components.value)).reshape(self._shape)
            missed_weights = np.array([at_missed(weight) for weight in weights]).T
            total.flat[missed] = self._propagate_again(at_missed(cases), at_missed(floor), missed_weights)
        return np.clip(total, 0, 1, out=total)

    def _weighted_sum(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Σ w · value and Σ |w| · error over the components. weights[component] broadcasts with the cases."""
        values = self._components.value.T.reshape(-1, *self._shape)
        errors = self._components.error.T.reshape(-1, *self._shape)
        total = np.array(weights[0] * values[0])
        uncertainty = np.array(np.abs(weights[0]) * errors[0])
        for component in range(1, len(weights)):
            total += weights[component] * values[component]
            uncertainty += np.abs(weights[component]) * errors[component]
        return total, uncertainty

    def _propagate_again(self, cases: np.ndarray, floor: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The infidelities of spin states that are nearly blind to their case's largest component, or NaN.

        Entry i is the case cases[i] with weights[i, component]. Accuracy control now aims at that sum itself.
        """
        result = np.full(len(cases), np.nan)
        first_try = self._components.take(cases)
        size = largest(first_try.value) + ABSOLUTE_BELOW
        has_converged = largest(first_try.error) <= _GIVEN_UP_ABOVE * self._rtol * size
        retried = np.flatnonzero(has_converged & ~np.isnan(floor))
        if not retried.size:
            return result

        cases = cases[retried]
        floor = floor[retried]
        rows = np.hstack([self._rows[self._row_of_case[cases]], weights[retried]])
        accuracy = self._accuracy._replace(components=1)
        estimate = self._mixtures.average(
            rows, np.arange(len(rows)), self._states[cases], self._states_b[cases], floor, accuracy
        )
        value = estimate.value.ravel()
        is_accurate = estimate.error.ravel() <= self._rtol * np.maximum(value, floor)
        result[retried[is_accurate]] = value[is_accurate]
        return result
