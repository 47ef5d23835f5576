"""The value and the error that a trial gives for one propagation, by Richardson extrapolation.

A trial runs with S/2, 3S/4 and S steps. That gives the terms in h⁴ and h⁵, which are removed, and which
measure what is left. A chance agreement of two runs therefore cannot pass. A fourth run, on a wider window,
corrects and measures the window's error. The population at the window's edge is a further, independent test.

The margins below guard the accuracy, so they are not fitted to the work. They are choices, which
tests/ladder/test_error_control.py tests on random gates against a hundred times better accuracy.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.records import record_type
from motional.ladder.accuracy.estimate import UNKNOWN
from motional.ladder.steppers.rk4 import EDGE_LOSSES, REACH_LOSS, SECOND_LOSS

QUARTERS = (4, 3, 2)
"""The steps of a trial's first three runs, in quarters of the plan's S."""
FINE, MIDDLE, COARSE, WIDER = range(4)
"""A trial's runs: those three in order, and then the one on a wider window, if there is one."""

COMPONENT = record_type(value=float, error=float, step_error=float, window_error=float, edge_weight=float)
"""What a trial says of one component. `extrapolate` defines the fields."""

_FOURTH_ORDER, _FIFTH_ORDER = np.linalg.inv([[h**4 - 1, h**5 - 1] for h in (2, 4 / 3)]).tolist()
_FOURTH_PER_COARSE, _FOURTH_PER_MIDDLE = _FOURTH_ORDER
_FIFTH_PER_COARSE, _FIFTH_PER_MIDDLE = _FIFTH_ORDER
_FEW_STEPS = 12
"""At this many steps the margin on their error is doubled, since higher orders then follow closely."""
_FULL_GAIN = 4.0
"""Steps that are short beside every period count the term in h⁴ for less, by up to this factor."""
_LARGE_WIDENING = 6.25e-6
"""At this change by a wider window its margin is doubled: a window that is far too small gains unsteadily."""
_ROUNDING = 1e-15
"""The relative error that rounding is taken to leave in any value."""


class EdgeLosses(NamedTuple):
    """The stepper's estimate of the population that is lost at the edge of each of the two `Sizes`."""

    reach: float
    second: float


@helper
def edge_losses(readings: np.ndarray, run: int) -> EdgeLosses:
    """The last two entries of readings[run, :], which follow the components."""
    return EdgeLosses(reach=readings[run, REACH_LOSS], second=readings[run, SECOND_LOSS])


@helper
def total_loss(readings: np.ndarray, run: int) -> float:
    """The sum of the two `edge_losses` of one run."""
    losses = edge_losses(readings, run)
    return losses.reach + losses.second


@helper
def is_stable(readings: np.ndarray) -> bool:
    """Whether RK4 was stable, judged from one propagation's readings[run, component].

    The last run must be finite, and each component y must have
    |y_coarse − y_fine| + |y_middle − y_fine| < 1 + |y_fine|/4. No true component exceeds 1. But runs that
    agree on an absurd value have steps that will do, and only a window that is too small.
    """
    last_run = len(readings) - 1
    if not total_loss(readings, last_run) < math.inf:
        return False
    for index in range(readings.shape[1] - EDGE_LOSSES):
        fine = readings[FINE, index]
        disagreement = abs(readings[COARSE, index] - fine) + abs(readings[MIDDLE, index] - fine)
        if not (disagreement < UNKNOWN + abs(fine) / 4 and math.isfinite(readings[last_run, index])):
            return False
    return True


@helper
def _step_terms(coarse: float, middle: float, fine: float) -> tuple[float, float]:
    """t₄ and t₅ of y(h) = y(0) + t₄h⁴ + t₅h⁵, from the runs' values y(2), y(4/3) and y(1).

    h is the step in units of the fine run's. The two equations y(h) − y(1) = t₄(h⁴ − 1) + t₅(h⁵ − 1) are
    solved by the inverse of their matrix.
    """
    fourth = _FOURTH_PER_COARSE * (coarse - fine) + _FOURTH_PER_MIDDLE * (middle - fine)
    fifth = _FIFTH_PER_COARSE * (coarse - fine) + _FIFTH_PER_MIDDLE * (middle - fine)
    return fourth, fifth


@helper
def extrapolate(
    components: np.ndarray, readings: np.ndarray, steps: int, least_steps: int, baseline: int
) -> None:
    """Fill components[component], of the type COMPONENT, from one propagation's readings[run, component].

    S is the plan's `steps`, and t₄ and t₅ are the `_step_terms`. w is the wider run's value less that of the
    run `baseline`, which has the same steps; without a wider run it is zero. L is the last run's loss.
    With S₀ the `least_steps` that resolve the motion at all, g = (S/S₀)², kept between 1 and _FULL_GAIN.

        value        = y_fine − t₄ − t₅ + w
        step_error   = (|t₄|/4g + |t₅|/2) (1 + _FEW_STEPS/S)
        window_error = (|w|/2) (1 + √(|w|/_LARGE_WIDENING))
        error        = step_error + window_error + edge_weight · L + _ROUNDING · |value|

    A term t₆h⁶ leaves 0.6 t₆ in the value, and shows as t₄ = −3.2 t₆ and t₅ = 3.6 t₆. So the step error
    covers it three times or more. A true t₅ could cancel that sign of it. But t₆/t₄ falls as 1/S², so |t₄|/4g
    still covers it then. |w|/2 covers what is left if the wider window has at most a third of the error.

    Lost population can turn up in any component, so edge_weight is 1. It is 0 for a component that a symmetry
    holds at exactly zero while others are not.
    """
    gain = min(max((steps / least_steps) ** 2, 1.0), _FULL_GAIN)
    are_all_zero = True
    for index in range(len(components)):
        fine = readings[FINE, index]
        fourth, fifth = _step_terms(readings[COARSE, index], readings[MIDDLE, index], fine)
        widening = 0.0
        if len(readings) > WIDER:
            widening = readings[WIDER, index] - readings[baseline, index]
        component = components[index]
        component.value = fine - fourth - fifth + widening
        component.step_error = (abs(fourth) / (4 * gain) + abs(fifth) / 2) * (1 + _FEW_STEPS / steps)
        component.window_error = abs(widening) / 2 * (1 + math.sqrt(abs(widening) / _LARGE_WIDENING))
        if component.value != 0:
            are_all_zero = False

    loss = total_loss(readings, len(readings) - 1)
    for index in range(len(components)):
        component = components[index]
        component.edge_weight = 1.0 if component.value != 0 or are_all_zero else 0.0
        edge_and_rounding = component.edge_weight * loss + _ROUNDING * abs(component.value)
        component.error = component.step_error + component.window_error + edge_and_rounding


@helper
def sum_into_first(components: np.ndarray, weights: np.ndarray) -> None:
    """Replace the first of components[c], of the type COMPONENT, by their sum with weights[c].

    The value becomes Σ weights[c] · value[c]. Every other field x becomes Σ |weights[c]| · x[c].
    """
    value = error = step_error = window_error = edge_weight = 0.0
    for index in range(len(components)):
        component = components[index]
        magnitude = abs(weights[index])
        value += weights[index] * component.value
        error += magnitude * component.error
        step_error += magnitude * component.step_error
        window_error += magnitude * component.window_error
        edge_weight += magnitude * component.edge_weight
    first = components[0]
    first.value = value
    first.error = error
    first.step_error = step_error
    first.window_error = window_error
    first.edge_weight = edge_weight
