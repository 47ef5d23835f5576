"""Thermal averages of errors that are smooth in n, by `leja_rules` that are lengthened until they suffice."""

from typing import NamedTuple

import numpy as np

from motional.ladder.accuracy.estimate import UNKNOWN, Accuracy, Estimate, largest
from motional.ladder.averages.leja_rules import COARSE_NODES, LATTICE, leja_rules
from motional.ladder.averages.level_table import AtLevels, Cases, LevelTable, floor_power

_PILOT_NODES = 3
"""A first, rough rule of so many nodes tells the average's size, and so how accurate rare levels must be."""
_PILOT_MARGIN = 3
"""The pilot may overstate the size by this factor."""
_NODE_COUNTS = (6, 8, 10, 13, 17, 22, 29, 38, 50, 66, 88)
"""Each rule is about a third longer than the one before."""
_SAMPLES_SHARE = 0.5
"""The share of rtol that goes to the levels' own errors. The rest is for the rule's."""
_CHEAP_PILOT = 5e4
"""Where the pilot takes fewer level-steps, sharing levels between n̄ saves more than relaxing them would."""
_LAST_RESORT = 50
_LAST_RESORT_TOLERANCE = 1.8
"""Rules of `_LAST_RESORT` nodes or more may err by this many rtol, since the panels that follow cost more.
That uses most of the factor 2 that the solver keeps in hand for unequal components."""
_HOPELESS = 100
"""If the levels' own errors exceed the tolerance by this factor, a longer rule cannot help."""


class ThermalCases(NamedTuple):
    """Each case is one of the distinct points, with one of the distinct thermal states."""

    points: np.ndarray
    floor: np.ndarray
    """The floor of each distinct point."""
    nbar: np.ndarray
    point_of_case: np.ndarray
    nbar_of_case: np.ndarray


def thermal_average(
    at_levels: AtLevels, thermal: ThermalCases, accuracy: Accuracy
) -> tuple[Estimate, np.ndarray]:
    """Σ Pₙ f(n) for each case. Also returns the indices of the cases whose f is too rough for any rule."""
    table = LevelTable(at_levels, thermal.points, thermal.floor, LATTICE, accuracy.for_terms(_SAMPLES_SHARE))
    floor = thermal.floor[thermal.point_of_case]
    cases = Cases(
        points=thermal.point_of_case,
        mixtures=thermal.nbar_of_case,
        size_power=np.zeros(len(floor)),
        strict_nodes=np.full(len(floor), _PILOT_NODES),
    )
    result, rule_error = table.average(cases, leja_rules(thermal.nbar, _PILOT_NODES))
    cases.size_power[:] = floor_power(np.maximum(largest(result.value), floor) / _PILOT_MARGIN)
    cases.strict_nodes[result.work < _CHEAP_PILOT] = COARSE_NODES
    pending = np.flatnonzero(_can_converge(result, rule_error, floor, accuracy))
    # A pilot has too few levels to vouch for its own error.
    result.error[:] = UNKNOWN

    for count in _NODE_COUNTS:
        if not pending.size:
            break
        if len(pending) == len(floor):
            # This is the usual case, and needs no copies.
            latest, rule_error = table.average(cases, leja_rules(thermal.nbar, count))
            result = latest
            pending_floor = floor
        else:
            needed, mixtures = np.unique(cases.mixtures[pending], return_inverse=True)
            pending_cases = cases.take(pending)._replace(mixtures=mixtures)
            latest, rule_error = table.average(pending_cases, leja_rules(thermal.nbar[needed], count))
            result.put(pending, latest)
            pending_floor = floor[pending]
        rtol = accuracy.rtol * (_LAST_RESORT_TOLERANCE if count >= _LAST_RESORT else 1)
        tolerance = rtol * np.maximum(largest(latest.value), pending_floor)
        missed = np.flatnonzero(largest(latest.error) > tolerance)
        go_on = _can_converge(latest.take(missed), rule_error[missed], pending_floor[missed], accuracy)
        pending = pending[missed[go_on]]
    return result, pending


def _can_converge(
    average: Estimate, rule_error: np.ndarray, floor: np.ndarray, accuracy: Accuracy
) -> np.ndarray:
    """False where the work is used up, or where levels that count have missed their own accuracy by far."""
    size = np.maximum(largest(average.value) + rule_error, floor)
    sample_error = largest(average.error) - rule_error
    return (sample_error < _HOPELESS * accuracy.rtol * size) & (average.work < accuracy.work_limit)
