"""The verdict on a trial: which propagations are accurate enough, and what the others spend more on.

Only the test of the error against the tolerance bears on the accuracy. The rules that raise a plan decide no
more than how many trials it takes to pass that test. Their thresholds are rules of thumb, unless derived.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import bare_kernel, helper
from motional.compiled.records import Record
from motional.ladder.accuracy.estimate import UNKNOWN, Estimate
from motional.ladder.accuracy.extrapolation import (
    COARSE,
    FINE,
    MIDDLE,
    edge_losses,
    extrapolate,
    is_stable,
    sum_into_first,
    total_loss,
)
from motional.ladder.accuracy.plans import HAS_SPARE_REACH, HAS_SPARE_SECOND, HAS_SPARE_STEPS, SIZES, STEPS
from motional.ladder.steppers.band_window import SMOOTH_SPAN

_TRUSTED_BELOW = 1e-2
"""A larger error estimate is outside the range where the h⁴ law holds."""
LARGEST_TOLERANCE = _TRUSTED_BELOW / 2
"""No propagation is accepted with a larger error, whatever its rtol and its floor."""

_ROUNDING_MATTERS_BELOW = 1e-11
"""A trial stalls if it fails to halve an error that is smaller than this."""
_MOST_STALLS = 2
"""After this many stalls in a row, rounding is blamed and the propagation is given up."""

_WINDOW_SHARE = 0.2
"""The share of the tolerance for each of three errors: the wider run's, and the losses at the two edges."""
_STEP_SHARE = 1 - 3 * _WINDOW_SHARE
"""The steps have the rest. So if a trial fails, some part is over its share, or rounding is to blame."""

_GAIN_PER_STEPS = 4.0
"""The next entry of STEPS is √2 times larger on average, so it cuts an error in h⁴ by this factor."""
_STEP_TARGET = 0.75
"""More steps are meant to bring their error down to this share of the tolerance."""
_MOST_STEPS_SKIPPED = 4
"""One trial moves on by at most this many entries of STEPS."""

_EDGE_GAIN = 50.0
"""The factor by which the next entry of SIZES is trusted to cut the loss at an edge."""
_WINDOW_GAIN = 10.0
"""The factor by which the next entry of SIZES is trusted to cut the error that a wider run has shown."""
_COSTLY_TRIAL = 1e7
"""Beyond this work, windows grow faster: a point that cannot converge should meet its limit soon."""
_COSTLY_GAIN = 4.0
"""The next entry of SIZES is then trusted only for this factor, which a trial that has just missed needs."""

_SPARE_STEPS = 0.08
_SPARE_WINDOW = 5e-3
_SPARE_REACH = 1e-3
"""A trial whose errors are under these shares of the tolerance would likely pass with one entry less."""
_SMALLEST_LOWERED = 4
"""A size up to this is never lowered. Smaller windows save little, and their edges are harder to judge."""

_UNSTABLE_EDGE_RATIO = 8.0
"""Long steps are unstable at the edge if the coarse run loses this many times what the fine run does."""
_BLOWN_UP_RATIO = 1e3
"""The wider run has blown up if it loses this many times more than the fine run and a whole population."""
_EMPTY_EDGE_RATIO = 1e-4
"""An edge whose loss is less than this share of the window's error is not the cause of that error."""
_EXPLAINED_RATIO = 1e-2
"""An edge's loss explains a window's error that is up to this share of it."""


class Refinement(NamedTuple):
    """The propagations that are being refined, and how far each has come."""

    rows: np.ndarray
    """rows[row, column] holds the parameters of each propagation."""
    floor: np.ndarray
    """floor[row]"""
    rtol: float
    plans: np.ndarray
    """plans[row], of the type PLAN, is what the next trial will run."""
    is_pending: np.ndarray
    """is_pending[row] says whether the row needs another trial."""
    stalls: np.ndarray
    """stalls[row] counts the latest trials in a row that have stalled."""


class Trial(NamedTuple):
    """The runs of one plan on several rows."""

    readings: np.ndarray
    """readings[run, member, entry]. The entries are the components and then the two `EdgeLosses`."""
    members: np.ndarray
    """members[member] is the number of its row."""
    work: float
    """The level-steps that all the runs take for one row."""
    widens_reach: bool
    """Whether there is a wider run with a longer reach. It has the middle run's steps."""
    widens_second: bool
    """Whether there is a wider run with a larger second size. Alone, that takes the coarse run's steps."""


class _Largest(NamedTuple):
    """The largest magnitude that each field of COMPONENT has among a row's components."""

    value: float
    error: float
    step_error: float
    window_error: float
    edge_weight: float


class _ErrorShares(NamedTuple):
    """The parts of a trial's error, each divided by the tolerance."""

    step: float
    window: float
    reach_edge: float
    second_edge: float


@bare_kernel
def judge(trial: Trial, refinement: Refinement, result: Estimate, components: np.ndarray) -> None:
    """Record a trial in `result`. Then end each of its rows, or raise that row's plan for another trial.

    A row's error and its value are the largest among its components. It passes if

        error ≤ tolerance = min(rtol · max(min(|value|, 1), floor), LARGEST_TOLERANCE).

    `result` keeps the trial with the smallest error so far, provided that this error can be trusted.
    `components` is scratch space of the type COMPONENT, with an entry for each of the stepper's components.
    """
    wanted = result.value.shape[1]
    baseline = MIDDLE if trial.widens_reach else COARSE
    for place in range(len(trial.members)):
        row = trial.members[place]
        plan = refinement.plans[row]
        readings = trial.readings[:, place]
        result.work[row] += trial.work
        if not is_stable(readings):
            plan.steps_index += 2  # This doubles the steps.
            continue
        extrapolate(components, readings, STEPS[plan.steps_index], STEPS[plan.least_steps_index], baseline)
        if wanted < len(components):
            sum_into_first(components, refinement.rows[row, -len(components) :])

        largest = _largest(components, wanted)
        earlier_error = _keep_if_better(result, row, components, largest.error)
        size = max(min(largest.value, UNKNOWN), refinement.floor[row])
        tolerance = min(refinement.rtol * size, LARGEST_TOLERANCE)
        if largest.error <= tolerance:
            refinement.is_pending[row] = False
            _note_spare(plan, _shares_of(readings, largest, tolerance))
            continue

        if earlier_error < _ROUNDING_MATTERS_BELOW and largest.error > earlier_error / 2:
            refinement.stalls[row] += 1
        else:
            refinement.stalls[row] = 0
        refinement.is_pending[row] = refinement.stalls[row] < _MOST_STALLS
        _raise_plan(plan, trial, readings, largest, tolerance)


@helper
def _largest(components: np.ndarray, count: int) -> _Largest:
    """The largest |value| in components[:count], and of each other field. Those are never negative."""
    value = error = step_error = window_error = edge_weight = 0.0
    for index in range(count):
        component = components[index]
        value = max(value, abs(component.value))
        error = max(error, component.error)
        step_error = max(step_error, component.step_error)
        window_error = max(window_error, component.window_error)
        edge_weight = max(edge_weight, component.edge_weight)
    return _Largest(value, error, step_error, window_error, edge_weight)


@helper
def _keep_if_better(result: Estimate, row: int, components: np.ndarray, error: float) -> float:
    """Copy the components to result[row], if their largest `error` is trusted and less than the row's so far.

    Returns the largest error that the row had before.
    """
    wanted = result.value.shape[1]
    earlier_error = 0.0
    for index in range(wanted):
        earlier_error = max(earlier_error, result.error[row, index])
    if error < min(earlier_error, _TRUSTED_BELOW):
        for index in range(wanted):
            result.value[row, index] = components[index].value
            result.error[row, index] = components[index].error
    return earlier_error


@helper
def _shares_of(readings: np.ndarray, largest: _Largest, tolerance: float) -> _ErrorShares:
    """Those of a trial with these readings[run, entry]. The losses are those of its last run."""
    losses = edge_losses(readings, len(readings) - 1)
    return _ErrorShares(
        step=largest.step_error / tolerance,
        window=largest.window_error / tolerance,
        reach_edge=largest.edge_weight * losses.reach / tolerance,
        second_edge=largest.edge_weight * losses.second / tolerance,
    )


@helper
def _note_spare(plan: Record, shares: _ErrorShares) -> None:
    """After a trial has passed, flag each part of its plan that would likely pass with one entry less."""
    if shares.window < _SPARE_WINDOW:
        if shares.reach_edge < _SPARE_REACH and SIZES[plan.reach_index] > _SMALLEST_LOWERED:
            plan.spare |= HAS_SPARE_REACH
        if shares.second_edge < _SPARE_WINDOW and SIZES[plan.second_index] > _SMALLEST_LOWERED:
            plan.spare |= HAS_SPARE_SECOND
    if shares.step < _SPARE_STEPS and plan.steps_index > plan.least_steps_index:
        plan.spare |= HAS_SPARE_STEPS


@helper
def _raise_plan(
    plan: Record, trial: Trial, readings: np.ndarray, largest: _Largest, tolerance: float
) -> None:
    """After a failed trial with these readings[run, entry], spend more on whatever is at fault.

    Two signs of instability call for more steps, even though they show as losses at the window's edge.
    Otherwise the window and the steps each grow if their error is over its share of the tolerance. If no part
    is over its share, the steps grow.
    """
    last_run = len(readings) - 1
    share_per_loss = largest.edge_weight / tolerance
    coarse_loss = total_loss(readings, COARSE)
    fine_loss = total_loss(readings, FINE)
    if share_per_loss * coarse_loss > _WINDOW_SHARE and coarse_loss > _UNSTABLE_EDGE_RATIO * fine_loss:
        # Long steps are unstable first at the window's edge, and a wider window would only make that worse.
        plan.steps_index += 1
        return
    if total_loss(readings, last_run) > _BLOWN_UP_RATIO * (UNKNOWN + fine_loss):
        # The wider run alone has blown up, through its steps or through the polynomial that continues it.
        plan.steps_index += 1
        if trial.widens_second and SIZES[plan.second_index] <= SMOOTH_SPAN:
            plan.second_index += 1
        return

    shares = _shares_of(readings, largest, tolerance)
    if max(shares.reach_edge, shares.second_edge) > _WINDOW_SHARE:
        _widen_for_edges(plan, trial, shares)
    elif shares.window > _WINDOW_SHARE:
        _widen_for_wider_run(plan, trial, shares)
    elif shares.step <= _STEP_SHARE:
        plan.steps_index += 1
    if shares.step > _STEP_SHARE:
        plan.steps_index += _steps_to_skip(shares.step)


@helper
def _widen_for_edges(plan: Record, trial: Trial, shares: _ErrorShares) -> None:
    """Raise each size of the window whose edge loses more than its share of the tolerance.

    A size that the wider run has widened is raised as well, if the loss at the other size's edge is too small
    to explain what that run has changed.
    """
    reach_share = shares.reach_edge
    if trial.widens_reach and shares.window > _WINDOW_SHARE + _EXPLAINED_RATIO * shares.second_edge:
        reach_share = max(reach_share, 1.0)
    second_share = shares.second_edge
    if trial.widens_second and shares.window > _WINDOW_SHARE + _EXPLAINED_RATIO * shares.reach_edge:
        second_share = max(second_share, 1.0)
    plan.reach_index += _sizes_to_skip(reach_share, _EDGE_GAIN, trial.work)
    plan.second_index += _sizes_to_skip(second_share, _EDGE_GAIN, trial.work)


@helper
def _widen_for_wider_run(plan: Record, trial: Trial, shares: _ErrorShares) -> None:
    """Raise the sizes that the wider run has widened, since it changed the value by too much.

    If it widened both and the reach's edge is all but empty, the reach waits until the second size is as
    large.
    """
    entries = _sizes_to_skip(shares.window, _WINDOW_GAIN, trial.work)
    is_edge_empty = shares.reach_edge < _EMPTY_EDGE_RATIO * shares.window
    reach_waits = trial.widens_second and is_edge_empty and plan.reach_index > plan.second_index
    if trial.widens_reach and not reach_waits:
        plan.reach_index += entries
    if trial.widens_second:
        plan.second_index += entries


@helper
def _sizes_to_skip(share: float, gain: float, work: float) -> int:
    """By how many entries of SIZES a size grows, if its error is this `share` of the tolerance: 0, 1 or 2.

    It stays if it is within _WINDOW_SHARE. It grows by two if one entry, which cuts the error by `gain`,
    would not bring it within the tolerance. After a trial whose `work` is costly, the gain is _COSTLY_GAIN.
    """
    if work > _COSTLY_TRIAL:
        gain = _COSTLY_GAIN
    if share > gain:
        return 2
    return 1 if share > _WINDOW_SHARE else 0


@helper
def _steps_to_skip(share: float) -> int:
    """By how many entries of STEPS the steps grow, if their error is this `share` of the tolerance.

    It is the smallest k ≥ 1 with share/_GAIN_PER_STEPSᵏ ≤ _STEP_TARGET, up to _MOST_STEPS_SKIPPED.
    """
    entries = 1
    expected_share = share / _GAIN_PER_STEPS
    while expected_share > _STEP_TARGET and entries < _MOST_STEPS_SKIPPED:
        entries += 1
        expected_share /= _GAIN_PER_STEPS
    return entries
