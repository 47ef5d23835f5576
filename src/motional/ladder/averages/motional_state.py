"""Averages over a mode's initial state. A point is propagated once for all the states that it meets."""

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.averages.any_populations import PanelAverage
from motional.ladder.averages.level_table import AtLevels
from motional.ladder.averages.thermal import ThermalCases, thermal_average
from motional.physics.motion import Mode

_COLDEST = 1e-30
"""Below this n̄ the excited levels are far under the absolute accuracy."""


def fock_average(
    at_levels: AtLevels,
    mode: Mode,
    points: np.ndarray,
    states: np.ndarray,
    floor: np.ndarray,
    accuracy: Accuracy,
) -> Estimate:
    """Σ Pₙ f(n) for each case of points[case] and states[case], where `at_levels` gives f.

    A state is a Fock level, a row of listed populations or a thermal n̄, as `mode` says.
    """
    if mode.kind == "fock":
        return at_levels(points, states, floor, accuracy)
    if mode.kind == "listed":
        return PanelAverage(at_levels, mode, points, states, floor, accuracy).run()

    result = Estimate.zero(len(points), accuracy.components)
    cold = np.flatnonzero(states < _COLDEST)
    if cold.size:
        result.put(cold, at_levels(points[cold], np.zeros(cold.size), floor[cold], accuracy))
    warm = np.flatnonzero(states >= _COLDEST)
    if warm.size:
        result.put(warm, _warm_average(at_levels, mode, points[warm], states[warm], floor[warm], accuracy))
    return result


def _warm_average(
    at_levels: AtLevels,
    mode: Mode,
    points: np.ndarray,
    nbar: np.ndarray,
    floor: np.ndarray,
    accuracy: Accuracy,
) -> Estimate:
    """Thermal averages by one polynomial in n, or by panels where that does not converge."""
    distinct_nbar, nbar_of_case = np.unique(nbar, return_inverse=True)
    first, point_of_case = distinct(points, floor)
    cases = ThermalCases(points[first], floor[first], distinct_nbar, point_of_case, nbar_of_case)
    result, rough = thermal_average(at_levels, cases, accuracy)
    if rough.size:
        result.put(
            rough, PanelAverage(at_levels, mode, points[rough], nbar[rough], floor[rough], accuracy).run()
        )
    return result


def distinct(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct combination of the columns first occurs, and which of those each entry has."""
    if len(columns[0]) == 1:
        # A single point, as in a fit, is spared a sort that takes 4% of its time.
        return np.zeros(1, np.intp), np.zeros(1, np.intp)
    order = np.lexsort(columns)
    is_new = np.zeros(len(order), dtype=bool)
    is_new[:1] = True
    for column in columns:
        in_order = column[order]
        is_new[1:] |= in_order[1:] != in_order[:-1]
    inverse = np.empty_like(order)
    inverse[order] = np.cumsum(is_new) - 1
    return order[is_new], inverse
