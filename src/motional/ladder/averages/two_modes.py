"""Averages over the states of mode a, and around that over those of mode b."""

from typing import NamedTuple

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate, largest
from motional.ladder.averages.motional_state import distinct, fock_average
from motional.ladder.averages.whole_ladder import whole_ladder_average
from motional.ladder.columns import LEVEL, LEVEL_B
from motional.ladder.one_qubit import OneQubit
from motional.ladder.two_qubit import TwoQubit
from motional.physics.motion import Mode


class Mixtures(NamedTuple):
    """The gate whose Fock levels are propagated, and how the states of its two modes are read."""

    gate: OneQubit | TwoQubit
    mode: Mode
    mode_b: Mode

    def average(
        self,
        rows: np.ndarray,
        points: np.ndarray,
        states: np.ndarray,
        states_b: np.ndarray,
        floor: np.ndarray,
        accuracy: Accuracy,
    ) -> Estimate:
        """Σ_m P_m(b) Σₙ Pₙ(a) f(n, m), for each case of rows[points[case]] and the two modes' states."""
        if self.mode_b.kind != "listed" and not states_b.any():
            return self.over_mode_a(rows, points, states, floor, accuracy)
        # To the average over mode b, a point together with a state of mode a is one outer point.
        first_case, outer_point_of_case = distinct(points, states)

        def at_levels_b(
            outer_points: np.ndarray, levels_b: np.ndarray, floor: np.ndarray, accuracy: Accuracy
        ) -> Estimate:
            cases = first_case[outer_points]
            first, inner_points = distinct(points[cases], levels_b)
            inner_rows = rows[points[cases[first]]]
            inner_rows[:, LEVEL_B] = levels_b[first]
            return self.over_mode_a(inner_rows, inner_points, states[cases], floor, accuracy)

        return fock_average(at_levels_b, self.mode_b, outer_point_of_case, states_b, floor, accuracy)

    def over_mode_a(
        self, rows: np.ndarray, points: np.ndarray, states: np.ndarray, floor: np.ndarray, accuracy: Accuracy
    ) -> Estimate:
        """Σₙ Pₙ f(n) over mode a, for each case of rows[points[case]] and states[case].

        The master equation of a cool thermal mode runs on the whole ladder. All else runs level by level,
        and so does a case that the whole ladder has brought near its value, but not to its accuracy. The
        ladder needs a polynomial of higher degree, which amplifies rounding, and the more so under heating.
        """
        gate = self.gate

        def at_levels(
            points: np.ndarray, levels: np.ndarray, floor: np.ndarray, accuracy: Accuracy
        ) -> Estimate:
            chosen = rows.take(points, axis=0)
            chosen[:, LEVEL] = levels
            return gate.propagate(chosen, floor, accuracy)

        # A single component is a weighted sum, which the whole ladder does not give.
        if not isinstance(gate, TwoQubit) or self.mode.kind != "thermal" or accuracy.components == 1:
            return fock_average(at_levels, self.mode, points, states, floor, accuracy)
        is_cool = (states > 0) & (states <= gate.whole_ladder_up_to(rows)[points])
        if not is_cool.any():
            return fock_average(at_levels, self.mode, points, states, floor, accuracy)

        result = Estimate.zero(len(points), accuracy.components)
        of_cool = whole_ladder_average(
            gate.propagate_in_range, rows, points[is_cool], states[is_cool], floor[is_cool], accuracy
        )
        result.put(is_cool, of_cool)
        rest = np.flatnonzero(~is_cool | (result.is_known() & ~accuracy.is_met(result, floor)))
        if rest.size:
            by_levels = fock_average(at_levels, self.mode, points[rest], states[rest], floor[rest], accuracy)
            (better,) = (~is_cool[rest] | (largest(by_levels.error) < largest(result.error[rest]))).nonzero()
            result.put(rest[better], by_levels.take(better))
        return result
