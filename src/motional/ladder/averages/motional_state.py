"""Averages over a mode's initial state. A point is propagated once for all the states that it meets."""

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.averages.any_populations import PanelAverage
from motional.ladder.averages.level_table import AtLevels
from motional.ladder.averages.thermal import thermal_average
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
    """The estimate for each pair of a point and a state of the mode, which `mode` says how to read."""
    if mode.kind == "fock":
        return at_levels(points, states, floor, accuracy)
    if mode.kind == "listed":
        return PanelAverage(at_levels, mode, points, states, floor, accuracy).run()

    result = Estimate.zero(len(points), accuracy.components)
    cold, warm = np.flatnonzero(states < _COLDEST), np.flatnonzero(states >= _COLDEST)
    if cold.size:
        result.put(cold, at_levels(points[cold], np.zeros(cold.size), floor[cold], accuracy))
    if warm.size:
        points, states, floor = points[warm], states[warm], floor[warm]
        nbar, mixtures = np.unique(states, return_inverse=True)
        first, rows = distinct(points, floor)
        total, missed = thermal_average(
            at_levels, points[first], floor[first], rows, nbar, mixtures, accuracy
        )
        if missed.size:
            slow = PanelAverage(at_levels, mode, points[missed], states[missed], floor[missed], accuracy)
            total.put(missed, slow.run())
        result.put(warm, total)
    return result


def distinct(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct combination of the columns first occurs, and which of those each entry has."""
    order = np.lexsort(columns)
    is_new = np.zeros(len(order), dtype=bool)
    is_new[:1] = True
    for column in columns:
        is_new[1:] |= np.diff(column[order]) != 0
    inverse = np.empty_like(order)
    inverse[order] = np.cumsum(is_new) - 1
    return order[is_new], inverse
