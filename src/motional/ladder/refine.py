"""Accuracy control: choose each point's window and step, and raise them until its error is small enough.

A trial is three runs: with S steps, with S/2, and with 3S/4 in a narrower window. The first two give
the step error and a Richardson extrapolation. They also predict the third by the h⁴ law, and what is left
of it measures both the next order in h and the narrower window's error. A chance agreement of two runs
therefore cannot pass. The population at the window's edge is a further, independent test.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.compiled import helper, kernel
from motional.ladder.estimate import UNKNOWN, WORK_PER_PROPAGATION, Accuracy, Estimate
from motional.ladder.lanes import LANES

# Windows and steps come from short ladders, so that many points share a choice and fill the lanes.
SIZES = np.array([*range(7), *(round(8 * 1.25**rung) for rung in range(41))])
STEPS = np.array([base << octave for octave in range(24) for base in (8, 12)])

LOOPS, WALSH, TERMS, SIZE, SECOND_SIZE, STEP = range(6)
"""The columns of a plan: three that name a kernel's variant, then rungs of SIZES and of STEPS."""
_PLAN_SHAPE = (2**17, 32, 8, 64, 64, 64)

_WORK_PER_CALL = 1e7
_POINTS_PER_CALL = 2048
_THIRD_RUN = ((4 / 3) ** 4 - 1) / 15
_TRUSTED_BELOW = 1e-2
"""A larger error estimate is outside the range where the h⁴ law holds."""


class Stepper(NamedTuple):
    propagate: Callable[..., None]
    """Fills out[group, components + 2, lane]. The last two are what each of the two sizes has lost."""
    first_plan: Callable[[np.ndarray, np.ndarray, float], np.ndarray]
    narrower: Callable[[np.ndarray], np.ndarray]
    work_per_step: Callable[[np.ndarray, np.ndarray], float]
    components: int


@helper
def size_rung(size: float) -> int:
    rung = 0
    while rung < len(SIZES) - 1 and not SIZES[rung] >= size:
        rung += 1
    return rung


@helper
def step_rung(steps: float) -> int:
    rung = 0
    while rung < len(STEPS) - 1 and not STEPS[rung] >= steps:
        rung += 1
    return rung


@helper
def levels_reached(amplitude: float, tolerance: float) -> float:
    """How far a displacement with one-level amplitude A spreads before (Aᵏ/k!)² falls below `tolerance`."""
    if not amplitude < 8:
        return 2.3 * amplitude + 8 * amplitude ** (1 / 3)
    k, population = 1.0, amplitude**2
    while population > tolerance:
        k += 1
        population *= (amplitude / k) ** 2
    return k


def refine(stepper: Stepper, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    """Propagate each row. One that runs into the limit on work keeps its best value and its error."""
    result = Estimate.unknown(len(rows), stepper.components)
    plan = stepper.first_plan(rows, floor, accuracy.rtol)
    unsettled = np.ones(len(rows), dtype=bool)
    while (pending := np.flatnonzero(unsettled)).size:
        keys = np.ravel_multi_index(tuple(plan.take(pending, axis=0).T), _PLAN_SHAPE)
        order = np.argsort(keys)
        for members in np.split(pending[order], np.flatnonzero(np.diff(keys[order])) + 1):
            unsettled[members] = False
            _try_plan(stepper, rows, floor, accuracy, members, plan, unsettled, result)
    return result


def _try_plan(
    stepper: Stepper,
    rows: np.ndarray,
    floor: np.ndarray,
    accuracy: Accuracy,
    members: np.ndarray,
    plan: np.ndarray,
    unsettled: np.ndarray,
    result: Estimate,
) -> None:
    """Run one trial for points that share a plan."""
    shared = plan[members[0]].copy()
    if shared[SIZE:STEP].max() >= len(SIZES) or shared[STEP] >= len(STEPS):
        return
    variant, sizes, steps = shared[:SIZE], SIZES[shared[SIZE:STEP]], int(STEPS[shared[STEP]])
    # The few levels added stand for the fixed cost of a step.
    work = (stepper.work_per_step(variant, sizes) + 8) * float(variant[LOOPS]) * steps
    if work > min(accuracy.work_limit, WORK_PER_PROPAGATION):
        return
    trial = (sizes, steps), (sizes, steps // 2), (stepper.narrower(sizes), 3 * steps // 4)
    batch = min(_POINTS_PER_CALL, LANES * math.ceil(_WORK_PER_CALL / (LANES * work)))
    for first in range(0, len(members), batch):
        chosen = members[first : first + batch]
        points = _into_lanes(rows, chosen)
        runs = np.empty((3, len(points), stepper.components + 2, LANES))
        for out, (window, count) in zip(runs, trial, strict=True):
            accuracy.checkpoint()
            stepper.propagate(points, variant, window, count, out)
        _judge(runs, chosen, floor, accuracy.rtol, work, plan, unsettled, *result)


@kernel
def _into_lanes(rows: np.ndarray, members: np.ndarray) -> np.ndarray:
    """points[group, field, lane]. Spare lanes repeat the last member."""
    points = np.empty(((len(members) + LANES - 1) // LANES, rows.shape[1], LANES))
    for i in range(len(points) * LANES):
        member = members[min(i, len(members) - 1)]
        for field in range(rows.shape[1]):
            points[i // LANES, field, i % LANES] = rows[member, field]
    return points


@kernel
def _judge(
    runs: np.ndarray,
    members: np.ndarray,
    floor: np.ndarray,
    rtol: float,
    trial_work: float,
    plan: np.ndarray,
    unsettled: np.ndarray,
    value: np.ndarray,
    error: np.ndarray,
    work: np.ndarray,
) -> None:
    """Record a trial's values and errors, and raise the plans of the points that missed."""
    components = value.shape[1]
    trial = np.empty((2, components))
    for i, point in enumerate(members):
        group, lane = i // LANES, i % LANES
        work[point] += trial_work
        scale = step_error = residual = best_error = 0.0
        stable = True
        for c in range(components):
            fine, coarse, third = runs[0, group, c, lane], runs[1, group, c, lane], runs[2, group, c, lane]
            stable &= abs(fine) + abs(coarse) + abs(third) < 4
            # The extrapolation removes the h⁴ term, so a quarter of that term is ample for what is left.
            own_step = abs(fine - coarse) / 60
            own_residual = 2 * abs(third - fine - _THIRD_RUN * (coarse - fine))
            trial[0, c] = fine + (fine - coarse) / 15
            trial[1, c] = own_step + own_residual + 1e-15 * abs(fine)
            scale, best_error = max(scale, abs(trial[0, c])), max(best_error, error[point, c])
            step_error, residual = max(step_error, own_step), max(residual, own_residual)
        lost = runs[0, group, components, lane], runs[0, group, components + 1, lane]
        if not (stable and lost[0] + lost[1] < 1e30):
            unsettled[point] = True
            plan[point, STEP] += 2
            continue

        worst = 0.0
        for c in range(components):
            trial[1, c] += (lost[0] + lost[1]) * (math.sqrt(abs(trial[0, c]) / scale) if scale > 0 else 1.0)
            worst = max(worst, trial[1, c])
        if worst < min(best_error, _TRUSTED_BELOW * UNKNOWN):
            for c in range(components):
                value[point, c], error[point, c] = trial[0, c], trial[1, c]
        allowed = min(rtol * max(scale, floor[point]), _TRUSTED_BELOW / 2)
        if worst > allowed:
            unsettled[point] = True
            _raise_plan(
                plan, point, step_error / allowed, residual / allowed, lost[0] / allowed, lost[1] / allowed
            )


@helper
def _raise_plan(
    plan: np.ndarray, point: int, step: float, residual: float, lost: float, second_lost: float
) -> None:
    """Spend more where it is needed. Each argument is an error over the allowed one."""
    widened = False
    for column, excess in ((SIZE, lost), (SECOND_SIZE, second_lost)):
        if excess > 0.2:
            plan[point, column] += 1 if excess < 1e3 else 2
            widened = True
    if residual > max(0.2, step) and not widened:
        for column in (SIZE, SECOND_SIZE):
            if plan[point, column] > 0:
                plan[point, column] += 1
    if step > 0.2 or not widened:
        # Each rung cuts the step error by about four.
        plan[point, STEP] += 1 + (step > 2) + (step > 8) + (step > 32)
