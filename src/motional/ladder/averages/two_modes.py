"""Averages over the states of mode a, and around that over those of mode b."""

from typing import NamedTuple

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate, largest
from motional.ladder.averages.motional_state import distinct, fock_average
from motional.ladder.averages.whole_ladder import whole_ladder_average
from motional.ladder.one_qubit import OneQubit
from motional.ladder.two_qubit import TwoQubit
from motional.physics.motion import Mode


class Mixtures(NamedTuple):
    """Each row starts with the level of mode a, and goes on with that of mode b."""

    gate: OneQubit | TwoQubit
    mode: Mode
    mode_b: Mode

    def average(
        self, rows: np.ndarray, points: np.ndarray, states: np.ndarray, states_b: np.ndarray,
        floor: np.ndarray, accuracy: Accuracy,
    ) -> Estimate:  # fmt: skip
        """The estimate for each combination of rows[points] and the two states."""
        if self.mode_b.kind != "listed" and not states_b.any():
            return self.over_mode_a(rows, points, states, floor, accuracy)
        first, outer_points = distinct(points, states)

        def at_levels_b(
            outer: np.ndarray, levels: np.ndarray, floor: np.ndarray, accuracy: Accuracy
        ) -> Estimate:
            inner = points[first[outer]]
            unique, inner_points = distinct(inner, levels)
            own = rows[inner[unique]]
            own[:, 1] = levels[unique]
            return self.over_mode_a(own, inner_points, states[first[outer]], floor, accuracy)

        return fock_average(at_levels_b, self.mode_b, outer_points, states_b, floor, accuracy)

    def over_mode_a(
        self, rows: np.ndarray, points: np.ndarray, states: np.ndarray, floor: np.ndarray, accuracy: Accuracy
    ) -> Estimate:
        """The master equation of a cool thermal mode runs on the whole ladder; all else, by levels."""
        gate, mode = self.gate, self.mode

        def at_levels(
            points: np.ndarray, levels: np.ndarray, floor: np.ndarray, accuracy: Accuracy
        ) -> Estimate:
            chosen = rows.take(points, axis=0)
            chosen[:, 0] = levels
            return gate.propagate(chosen, floor, accuracy)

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
