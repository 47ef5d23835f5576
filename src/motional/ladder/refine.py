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

_VALUE, _ERROR, _STEP_ERROR, _RESIDUAL, _SHARE = range(5)

_WORK_PER_CALL = 1e7
_POINTS_PER_CALL = 8192
_THIRD_RUN = ((4 / 3) ** 4 - 1) / 15
_TRUSTED_BELOW = 1e-2
"""A larger error estimate is outside the range where the h⁴ law holds."""
_ROUNDING = 1e-15
_ROUNDING_MATTERS_BELOW = 1e-11
_MOST_STALLS = 2
"""Trials in a row that may fail to halve so small an error, before rounding is blamed."""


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
def levels_reached(hop: float, squeeze: float, population: float) -> float:
    """How far amplitudes for steps of one level and of two spread, before two levels in a row hold less."""
    if not hop + 2 * squeeze < 8:
        return 2.3 * (hop + 2 * squeeze) + 8 * (hop + 2 * squeeze) ** (1 / 3)
    k, here, above = 1.0, hop, hop**2 / 2 + squeeze
    while here**2 + above**2 > population or k < hop + 2 * squeeze:
        k += 1
        here, above = above, (hop * above + 2 * squeeze * here) / (k + 1)
    return k


def refine(stepper: Stepper, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    """Propagate each row. One that runs into the limit on work keeps its best value and its error."""
    result = Estimate.unknown(len(rows), accuracy.components)
    plan = stepper.first_plan(rows, floor, accuracy.rtol)
    patience = np.full(len(rows), _MOST_STALLS)
    while (pending := np.flatnonzero(patience)).size:
        keys = np.ravel_multi_index(tuple(plan.take(pending, axis=0).T), _PLAN_SHAPE)
        order = np.argsort(keys)
        for members in np.split(pending[order], np.flatnonzero(np.diff(keys[order])) + 1):
            shared = plan[members[0]].copy()
            work = _work(stepper, shared)
            if work > min(accuracy.work_limit, WORK_PER_PROPAGATION):
                patience[members] = 0
                continue
            sizes = SIZES[shared[SIZE:STEP]]
            narrowed = stepper.narrower(sizes) < sizes
            batch = min(_POINTS_PER_CALL, LANES * math.ceil(_WORK_PER_CALL / (LANES * work)))
            for first in range(0, len(members), batch):
                chosen = members[first : first + batch]
                runs = _trial(stepper, _into_lanes(rows, chosen), shared, accuracy)
                _judge(runs, chosen, rows, floor, accuracy.rtol, work, narrowed, plan, patience, *result)
    return result


def _work(stepper: Stepper, plan: np.ndarray) -> float:
    if max(plan[SIZE], plan[SECOND_SIZE]) >= len(SIZES) or plan[STEP] >= len(STEPS):
        return math.inf
    # The few levels added stand for the fixed cost of a step.
    per_step = stepper.work_per_step(plan[:SIZE], SIZES[plan[SIZE:STEP]]) + 8
    return per_step * float(plan[LOOPS] * STEPS[plan[STEP]])


def _trial(stepper: Stepper, points: np.ndarray, plan: np.ndarray, accuracy: Accuracy) -> np.ndarray:
    sizes, steps = SIZES[plan[SIZE:STEP]], int(STEPS[plan[STEP]])
    runs = np.empty((3, len(points), stepper.components + 2, LANES))
    choices = (sizes, steps), (sizes, steps // 2), (stepper.narrower(sizes), 3 * steps // 4)
    for out, (window, count) in zip(runs, choices, strict=True):
        accuracy.checkpoint()
        stepper.propagate(points, plan[:SIZE], window, count, out)
    return runs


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
    rows: np.ndarray,
    floor: np.ndarray,
    rtol: float,
    trial_work: float,
    narrowed: np.ndarray,
    plan: np.ndarray,
    patience: np.ndarray,
    value: np.ndarray,
    error: np.ndarray,
    work: np.ndarray,
) -> None:
    """Record a trial's values and errors. A point that is settled has no patience left."""
    components, kept = runs.shape[2] - 2, value.shape[1]
    trial = np.empty((5, components))
    for i, point in enumerate(members):
        group, lane = i // LANES, i % LANES
        work[point] += trial_work
        if not _extrapolate(runs, group, lane, trial):
            plan[point, STEP] += 2
            continue
        if kept < components:
            _weigh(trial, rows, point)

        scale = worst = best = step = residual = share = 0.0
        for c in range(kept):
            scale, best = max(scale, abs(trial[_VALUE, c])), max(best, error[point, c])
            worst, share = max(worst, trial[_ERROR, c]), max(share, trial[_SHARE, c])
            step, residual = max(step, trial[_STEP_ERROR, c]), max(residual, trial[_RESIDUAL, c])
        if worst < min(best, _TRUSTED_BELOW):
            for c in range(kept):
                value[point, c], error[point, c] = trial[_VALUE, c], trial[_ERROR, c]
        allowed = min(rtol * max(scale, floor[point]), _TRUSTED_BELOW / 2)
        if worst <= allowed:
            patience[point] = 0
            continue
        stalled = best < _ROUNDING_MATTERS_BELOW and worst > best / 2
        patience[point] = patience[point] - 1 if stalled else _MOST_STALLS
        share /= allowed
        lost = share * runs[0, group, components, lane], share * runs[0, group, components + 1, lane]
        _raise_plan(plan, point, narrowed, step / allowed, residual / allowed, lost)


@helper
def _extrapolate(runs: np.ndarray, group: int, lane: int, trial: np.ndarray) -> bool:
    """Fill in each component's value, its error and the parts of that. False if a run has blown up."""
    components = trial.shape[1]
    lost = runs[0, group, components, lane] + runs[0, group, components + 1, lane]
    stable, scale = lost < 1e30, 0.0
    for c in range(components):
        fine, coarse, third = runs[0, group, c, lane], runs[1, group, c, lane], runs[2, group, c, lane]
        stable &= abs(fine) + abs(coarse) + abs(third) < 4 * UNKNOWN
        trial[_VALUE, c] = fine + (fine - coarse) / 15
        # The extrapolation removes the h⁴ term, so a quarter of that term is ample for what is left.
        trial[_STEP_ERROR, c] = abs(fine - coarse) / 60
        trial[_RESIDUAL, c] = 2 * abs(third - fine - _THIRD_RUN * (coarse - fine))
        scale = max(scale, abs(trial[_VALUE, c]))
    for c in range(components):
        # Lost population can turn up in any component, but for one that a symmetry holds at exactly zero.
        trial[_SHARE, c] = trial[_VALUE, c] != 0 or scale == 0
        window_and_rounding = lost * trial[_SHARE, c] + _ROUNDING * abs(trial[_VALUE, c])
        trial[_ERROR, c] = trial[_STEP_ERROR, c] + trial[_RESIDUAL, c] + window_and_rounding
    return stable


@helper
def _weigh(trial: np.ndarray, rows: np.ndarray, point: int) -> None:
    """Put the weighted sum of the components in the place of the first."""
    components = trial.shape[1]
    for part in range(len(trial)):
        total = 0.0
        for c in range(components):
            weight = rows[point, c - components]
            total += (weight if part == _VALUE else abs(weight)) * trial[part, c]
        trial[part, 0] = total


@helper
def _raise_plan(
    plan: np.ndarray,
    point: int,
    narrowed: np.ndarray,
    step: float,
    residual: float,
    lost: tuple[float, float],
) -> None:
    """Spend more on whichever parts of the error are too large. Each is given as a share of the allowed."""
    too_narrow = max(lost[0], lost[1]) > 0.2
    for size in range(2):
        if lost[size] > 0.2:
            plan[point, SIZE + size] += 1 if lost[size] < 1e3 else 2
        elif narrowed[size] and not too_narrow and residual > max(0.2, 8 * step):
            plan[point, SIZE + size] += 1
    if step > 0.2 or not too_narrow:
        # Each rung cuts the step error by about four.
        plan[point, STEP] += 1 + (step > 2) + (step > 8) + (step > 32)
