"""The method `rk4`: from a block of points to infidelities that have met their accuracy, or NaN."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from motional.ladder import one_qubit, two_qubit
from motional.ladder.estimate import ABSOLUTE_BELOW, WORK_PER_POINT, Accuracy, Estimate, largest
from motional.ladder.fock_average import distinct, fock_average
from motional.physics.motion import FOCK
from motional.physics.points import Points

_TIGHTENING = 32
_TIGHTEST = 3e-14


class Propagation:
    """All of a block's mechanisms acting together, for any number of spin states and of motional states."""

    def __init__(self, points: Points, rtol: float, checkpoint: Callable[[], None]) -> None:
        self._gate = one_qubit if points.gate == "one_qubit" else two_qubit
        self._rtol, self._checkpoint = rtol, checkpoint
        with np.errstate(over="ignore", invalid="ignore"):
            columns = self._gate.columns(points)
        dynamics = np.broadcast_shapes(*(column.shape for column in columns))
        self._rows = np.zeros((math.prod(dynamics), len(columns)))
        for field, column in enumerate(columns):
            if column.any():
                self._rows.reshape(*dynamics, -1)[..., field] = column

        names = [name for name in ("motion", "motion_b") if name in points.values]
        self._modes = [points.modes[name] if name in names else FOCK for name in ("motion", "motion_b")]
        self._shape = np.broadcast_shapes(dynamics, *(points[name].shape for name in names))
        indices = np.arange(len(self._rows)).reshape(dynamics)
        self._pairs = [
            np.broadcast_to(part, self._shape).flatten()
            for part in (indices, points["motion"], points["motion_b"])
        ]
        self._first = self._estimate(np.s_[:], rtol / 2)

    def infidelity(self, spin: np.ndarray, relative_to: np.ndarray | None = None) -> np.ndarray:
        """The infidelity for the weights spin[number, ...], to rtol of itself or of `relative_to`."""
        weights = self._gate.component_weights(spin)
        value, error = (
            np.moveaxis(part.reshape(*self._shape, -1), -1, 0)
            for part in (self._first.value, self._first.error)
        )
        result, missed = self._combine(weights, value, error, relative_to)

        # A state that is nearly blind to the largest component needs more digits of the others.
        rtol = self._rtol / 2
        places = np.flatnonzero(missed)
        if places.size:
            pair_of = np.arange(len(self._first.work)).reshape(self._shape)
            hopeful = largest(self._first.error) < 8 * self._rtol * (
                largest(self._first.value) + ABSOLUTE_BELOW
            )
            result.flat[places] = np.nan
            places = places[hopeful[np.broadcast_to(pair_of, result.shape).flat[places]]]
        while places.size and (rtol := rtol / _TIGHTENING) > _TIGHTEST / _TIGHTENING:
            picked = [np.broadcast_to(part, result.shape).flat[places] for part in (pair_of, *weights)]
            pairs, inverse = np.unique(picked[0], return_inverse=True)
            better = self._estimate(pairs, max(rtol, _TIGHTEST)).take(inverse)
            scale = None if relative_to is None else np.broadcast_to(relative_to, result.shape).flat[places]
            retried, missed = self._combine(picked[1:], better.value.T, better.error.T, scale)
            result.flat[places[~missed]] = retried[~missed]
            hopeful = largest(better.error) < 16 * rtol * (largest(better.value) + ABSOLUTE_BELOW)
            places = places[missed & hopeful]
        return result

    def _combine(
        self,
        weights: Sequence[np.ndarray] | np.ndarray,
        value: np.ndarray,
        error: np.ndarray,
        relative_to: np.ndarray | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        total, uncertainty = np.array(weights[0] * value[0]), np.array(np.abs(weights[0]) * error[0])
        for c in range(1, len(value)):
            total += weights[c] * value[c]
            uncertainty += np.abs(weights[c]) * error[c]
        scale = np.maximum(total if relative_to is None else relative_to, ABSOLUTE_BELOW)
        missed = ~(uncertainty <= self._rtol * scale)
        return np.clip(total, 0, 1, out=total), missed

    def _estimate(self, pairs: np.ndarray | slice, rtol: float) -> Estimate:
        """Average over mode a, and within that over mode b."""
        points, states, states_b = (part[pairs] for part in self._pairs)
        floor = np.full(len(points), ABSOLUTE_BELOW / 8)
        accuracy = Accuracy(rtol, WORK_PER_POINT, self._checkpoint)
        mode, mode_b = self._modes
        components = self._gate.COMPONENTS

        def propagated(rows: np.ndarray, field: int) -> Callable[..., Estimate]:
            def at_levels(
                points: np.ndarray, levels: np.ndarray, floor: np.ndarray, accuracy: Accuracy
            ) -> Estimate:
                chosen = rows.take(points, axis=0)
                chosen[:, field] = levels
                return self._gate.propagate(chosen, floor, accuracy)

            return at_levels

        if mode_b.kind != "listed" and not states_b.any():
            return fock_average(propagated(self._rows, 0), mode, points, states, floor, accuracy, components)

        first, outer_points = distinct(points, states_b)

        def over_mode_b(
            outer: np.ndarray, levels: np.ndarray, floor: np.ndarray, accuracy: Accuracy
        ) -> Estimate:
            inner = points[first[outer]]
            unique, inner_points = distinct(inner, levels)
            rows = self._rows[inner[unique]]
            rows[:, 0] = levels[unique]
            at_levels = propagated(rows, 1)
            return fock_average(
                at_levels, mode_b, inner_points, states_b[first[outer]], floor, accuracy, components
            )

        return fock_average(over_mode_b, mode, outer_points, states, floor, accuracy, components)
