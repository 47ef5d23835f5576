"""The solver `rk4`: from a block of points to infidelities that have met their accuracy, or NaN."""

import math
from collections.abc import Callable

import numpy as np

from motional.ladder.accuracy.estimate import ABSOLUTE_BELOW, WORK_PER_POINT, Accuracy, Estimate, largest
from motional.ladder.averages.level_table import AtLevels
from motional.ladder.averages.motional_state import distinct, fock_average
from motional.ladder.averages.whole_ladder import whole_ladder_average
from motional.ladder.columns import MOTIONS
from motional.ladder.one_qubit import OneQubit
from motional.ladder.two_qubit import TwoQubit
from motional.physics.points import Points


class Propagation:
    """All of a block's mechanisms acting together, for any number of spin states and of motional states."""

    def __init__(self, points: Points, rtol: float, checkpoint: Callable[[], None]) -> None:
        self._gate = OneQubit(points) if points.gate == "one_qubit" else TwoQubit(points)
        self._rtol = rtol
        self._accuracy = Accuracy(rtol / 2, WORK_PER_POINT, self._gate.components, checkpoint)
        self._modes = [points.mode(name) for name in MOTIONS]

        columns = self._gate.columns
        dynamics = np.broadcast(*columns).shape
        self._rows = np.zeros((math.prod(dynamics), len(columns)))
        for field, column in enumerate(columns):
            if column.any():
                self._rows.reshape(*dynamics, -1)[..., field] = column
        pairs = np.broadcast_arrays(
            np.arange(len(self._rows)).reshape(dynamics), *(points[m] for m in MOTIONS)
        )
        self._shape = pairs[0].shape
        self._pairs = [part.flatten() for part in pairs]
        """For each combination of dynamics and motional states: its row, and the states of modes a and b."""
        floor = np.full(pairs[0].size, ABSOLUTE_BELOW / 2)
        self._components = self._average(self._rows, self._pairs, floor, self._accuracy)

    def infidelity(self, spin: np.ndarray, relative_to: np.ndarray | None = None) -> np.ndarray:
        """The infidelity for the weights spin[number, ...], to rtol of itself or of `relative_to`."""
        weights = self._gate.component_weights(spin)
        value, error = (part.T.reshape(-1, *self._shape) for part in self._components[:2])
        total, uncertainty = np.array(weights[0] * value[0]), np.array(np.abs(weights[0]) * error[0])
        for c in range(1, len(weights)):
            total += weights[c] * value[c]
            uncertainty += np.abs(weights[c]) * error[c]
        floor = np.asarray(ABSOLUTE_BELOW if relative_to is None else np.maximum(relative_to, ABSOLUTE_BELOW))
        missed = np.flatnonzero(~(uncertainty <= self._rtol * np.maximum(total, floor)))
        if missed.size:
            pair_of = np.arange(len(self._pairs[0])).reshape(self._shape)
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
            points, *states = (part[pairs[hopeful]] for part in self._pairs)
            rows = np.hstack([self._rows[points], weights[hopeful]])
            accuracy = self._accuracy._replace(components=1)
            value, error, _ = self._average(rows, [np.arange(len(rows)), *states], floor[hopeful], accuracy)
            reached = error[:, 0] <= self._rtol * np.maximum(value[:, 0], floor[hopeful])
            result[hopeful[reached]] = value[reached, 0]
        return result

    def _average(
        self, rows: np.ndarray, pairs: list[np.ndarray], floor: np.ndarray, accuracy: Accuracy
    ) -> Estimate:
        """Average over mode a, and within that over mode b."""
        points, states, states_b = pairs
        mode, mode_b = self._modes
        if mode_b.kind != "listed" and not states_b.any():
            return self._over_one_mode(rows, points, states, floor, accuracy)

        first, outer_points = distinct(points, states_b)

        def over_mode_b(
            outer: np.ndarray, levels: np.ndarray, floor: np.ndarray, accuracy: Accuracy
        ) -> Estimate:
            inner = points[first[outer]]
            unique, inner_points = distinct(inner, levels)
            at_level_a = rows[inner[unique]]
            at_level_a[:, 0] = levels[unique]
            at_levels = self._at_levels(at_level_a, 1)
            return fock_average(at_levels, mode_b, inner_points, states_b[first[outer]], floor, accuracy)

        return fock_average(over_mode_b, mode, outer_points, states, floor, accuracy)

    def _over_one_mode(
        self, rows: np.ndarray, points: np.ndarray, states: np.ndarray, floor: np.ndarray, accuracy: Accuracy
    ) -> Estimate:
        """The master equation of a cool thermal mode runs on the whole ladder; all else, by levels."""
        gate, mode, at_levels = self._gate, self._modes[0], self._at_levels(rows, 0)
        whole = np.zeros(len(points), dtype=bool)
        if isinstance(gate, TwoQubit) and mode.kind == "thermal" and accuracy.components > 1:
            whole = (states > 0) & (states <= gate.whole_ladder_up_to(rows)[points])
        if not (isinstance(gate, TwoQubit) and whole.any()):
            return fock_average(at_levels, mode, points, states, floor, accuracy)
        result, in_range = Estimate.zero(len(points), accuracy.components), gate.propagate_in_range
        result.put(
            whole, whole_ladder_average(in_range, rows, points[whole], states[whole], floor[whole], accuracy)
        )
        # Rounding stops the whole ladder sooner than it stops single levels.
        missed = largest(result.error) > accuracy.rtol * np.maximum(largest(result.value), floor)
        if (rest := np.flatnonzero(~whole | (missed & (largest(result.error) < 1e-9)))).size:
            result.put(rest, fock_average(at_levels, mode, points[rest], states[rest], floor[rest], accuracy))
        return result

    def _at_levels(self, rows: np.ndarray, mode: int) -> AtLevels:
        """Each row starts with the level of mode a, and for one qubit goes on with that of mode b."""

        def at_levels(
            points: np.ndarray, levels: np.ndarray, floor: np.ndarray, accuracy: Accuracy
        ) -> Estimate:
            chosen = rows.take(points, axis=0)
            chosen[:, mode] = levels
            return self._gate.propagate(chosen, floor, accuracy)

        return at_levels
