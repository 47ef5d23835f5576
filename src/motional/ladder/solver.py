"""The solver `rk4`: from a block of points to infidelities that have met their accuracy, or NaN."""

from collections.abc import Callable

import numpy as np

from motional.ladder.accuracy.estimate import ABSOLUTE_BELOW, WORK_PER_POINT, Accuracy, Estimate, largest
from motional.ladder.averages.two_modes import Mixtures
from motional.ladder.columns import MOTIONS, rows_of
from motional.ladder.one_qubit import OneQubit
from motional.ladder.two_qubit import TwoQubit
from motional.physics.points import Points
from motional.physics.spin import Figures


class Propagation:
    """All of a block's mechanisms acting together, for any number of spin states and of motional states."""

    def __init__(self, points: Points, rtol: float, checkpoint: Callable[[], None]) -> None:
        self._gate = OneQubit(points) if points.gate == "one_qubit" else TwoQubit(points)
        self._mixtures = Mixtures(self._gate, *map(points.mode, MOTIONS))
        self._rtol = rtol
        self._accuracy = Accuracy(rtol / 2, WORK_PER_POINT, self._gate.components, checkpoint)
        self._shape, self._components = self._first_try(points)

    def _first_try(self, points: Points) -> tuple[tuple[int, ...], Estimate]:
        self._rows, numbers = rows_of(self._gate.columns)
        pairs = np.broadcast_arrays(numbers, *(points[name] for name in MOTIONS))
        self._pairs = pairs[0].flatten(), pairs[1].flatten(), pairs[2].flatten()
        """For each combination of dynamics and motional states: its row, and the states of modes a and b."""
        floor = np.full(pairs[0].size, ABSOLUTE_BELOW / 2)
        return pairs[0].shape, self._mixtures.average(self._rows, *self._pairs, floor, self._accuracy)

    def infidelity(self, spin: Figures, relative_to: np.ndarray | None = None) -> np.ndarray:
        """The infidelity for these figures of merit, to rtol of itself or of `relative_to`."""
        weights = self._gate.component_weights(spin)
        value, error = (part.T.reshape(-1, *self._shape) for part in self._components[:2])
        total, uncertainty = np.array(weights[0] * value[0]), np.array(np.abs(weights[0]) * error[0])
        for c in range(1, len(weights)):
            total += weights[c] * value[c]
            uncertainty += np.abs(weights[c]) * error[c]
        floor = np.asarray(ABSOLUTE_BELOW if relative_to is None else np.maximum(relative_to, ABSOLUTE_BELOW))
        missed = np.flatnonzero(~(uncertainty <= self._rtol * np.maximum(total, floor)))
        if missed.size:
            pair_of = np.arange(len(self._components.value)).reshape(self._shape)
            picked = [np.broadcast_to(part, total.shape).flat[missed] for part in (pair_of, floor, *weights)]
            total.flat[missed] = self._on_its_own(picked[0], picked[1], np.array(picked[2:]).T)
        return np.clip(total, 0, 1, out=total)

    def _on_its_own(self, pairs: np.ndarray, floor: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Propagate again for states that are nearly blind to the largest component, aiming at their sum."""
        result = np.full(len(pairs), np.nan)
        first = self._components.take(pairs)
        within_limits = largest(first.error) <= 4 * self._rtol * (largest(first.value) + ABSOLUTE_BELOW)
        hopeful = np.flatnonzero(within_limits & ~np.isnan(floor))
        if hopeful.size:
            points, states, states_b = (part[pairs[hopeful]] for part in self._pairs)
            rows = np.hstack([self._rows[points], weights[hopeful]])
            accuracy = self._accuracy._replace(components=1)
            value, error, _ = self._mixtures.average(
                rows, np.arange(len(rows)), states, states_b, floor[hopeful], accuracy
            )
            reached = error[:, 0] <= self._rtol * np.maximum(value[:, 0], floor[hopeful])
            result[hopeful[reached]] = value[reached, 0]
        return result
