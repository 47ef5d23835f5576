"""What a trial says: a point's value, its error, and what to spend more on.

A trial runs with S/2, 3S/4 and S steps. That gives the terms in h⁴ and h⁵, which are removed, and which
measure what is left. A chance agreement of two runs therefore cannot pass. A fourth run, on a wider window,
corrects and measures the window's error. The population at the window's edge is a further, independent test.
"""

import math

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import LANES
from motional.ladder.accuracy.estimate import UNKNOWN
from motional.ladder.accuracy.plans import SECOND_SIZE, SIZE, SIZES, STEP, STEPS
from motional.ladder.steppers.band_window import SMOOTH_SPAN

_VALUE, _ERROR, _STEP_ERROR, _WINDOW_ERROR, _SHARE = range(5)
_STEP_TERMS = np.linalg.inv([[h**4 - 1, h**5 - 1] for h in (2, 4 / 3)])
"""From what the coarser runs add to the finest, to the finest run's terms in h⁴ and h⁵."""
_TRUSTED_BELOW = 1e-2
"""A larger error estimate is outside the range where the h⁴ law holds."""
_ROUNDING = 1e-15
_ROUNDING_MATTERS_BELOW = 1e-11
_DEAR = 1e7
"""Beyond this work, windows grow faster: a point that cannot converge should meet its limit soon."""
MOST_STALLS = 2
"""Trials in a row that may fail to halve so small an error, before rounding is blamed."""


@kernel
def judge(
    runs: np.ndarray, members: np.ndarray, rows: np.ndarray, floor: np.ndarray, rtol: float,
    trial_work: float, widened: tuple[bool, bool], plan: np.ndarray, patience: np.ndarray, value: np.ndarray,
    error: np.ndarray, work: np.ndarray,
) -> None:  # fmt: skip
    """Record a trial's values and errors. A point that is settled has no patience left."""
    components, kept = runs.shape[2] - 2, value.shape[1]
    trial = np.empty((5, components))
    for i, point in enumerate(members):
        group, lane = i // LANES, i % LANES
        work[point] += trial_work
        if not _extrapolate(runs, group, lane, STEPS[plan[point, STEP]], widened[0], trial):
            plan[point, STEP] += 2
            continue
        if kept < components:
            _weigh(trial, rows, point)

        scale = worst = best = step = window = share = 0.0
        for c in range(kept):
            scale, best = max(scale, abs(trial[_VALUE, c])), max(best, error[point, c])
            worst, share = max(worst, trial[_ERROR, c]), max(share, trial[_SHARE, c])
            step, window = max(step, trial[_STEP_ERROR, c]), max(window, trial[_WINDOW_ERROR, c])
        if worst < min(best, _TRUSTED_BELOW):
            for c in range(kept):
                value[point, c], error[point, c] = trial[_VALUE, c], trial[_ERROR, c]
        allowed = min(rtol * max(min(scale, UNKNOWN), floor[point]), _TRUSTED_BELOW / 2)
        if worst <= allowed:
            patience[point] = 0
            continue
        share /= allowed
        lost = share * runs[-1, group, components, lane], share * runs[-1, group, components + 1, lane]
        stalled = best < _ROUNDING_MATTERS_BELOW and worst > best / 2
        patience[point] = patience[point] - 1 if stalled else MOST_STALLS
        # Long steps are unstable first at the window's edge, and a wider window would only make that worse.
        coarse = _lost(runs, 0, group, lane)
        if share * coarse > 0.2 and coarse > 8 * _lost(runs, 2, group, lane):
            plan[point, STEP] += 1
        elif _lost(runs, -1, group, lane) > 1e3 * (UNKNOWN + _lost(runs, 2, group, lane)):
            # The wider run alone has blown up, through its steps or the polynomial that continues it.
            plan[point, STEP] += 1
            plan[point, SECOND_SIZE] += widened[1] and SIZES[plan[point, SECOND_SIZE]] <= SMOOTH_SPAN
        else:
            _raise_plan(plan, point, widened, step / allowed, window / allowed, lost, trial_work > _DEAR)


@helper
def _lost(runs: np.ndarray, run: int, group: int, lane: int) -> float:
    return runs[run, group, -2, lane] + runs[run, group, -1, lane]


@helper
def _extrapolate(
    runs: np.ndarray, group: int, lane: int, steps: int, longer: bool, trial: np.ndarray
) -> bool:
    """Fill in each component's value, its error and the parts of that. False if the steps are unstable."""
    components = trial.shape[1]
    lost = _lost(runs, -1, group, lane)
    stable, scale = lost < math.inf, 0.0
    for c in range(components):
        coarse, middle, fine = runs[0, group, c, lane], runs[1, group, c, lane], runs[2, group, c, lane]
        # Runs that agree on an absurd value have a window that is too small, and steps that will do.
        stable &= abs(coarse - fine) + abs(middle - fine) < UNKNOWN + abs(fine) / 4
        fourth = _STEP_TERMS[0, 0] * (coarse - fine) + _STEP_TERMS[0, 1] * (middle - fine)
        fifth = _STEP_TERMS[1, 0] * (coarse - fine) + _STEP_TERMS[1, 1] * (middle - fine)
        widening = runs[3, group, c, lane] - (middle if longer else coarse) if len(runs) > 3 else 0.0
        stable &= abs(widening) < math.inf
        trial[_VALUE, c] = fine - fourth - fifth + widening
        # The fewer the steps, the closer the next order follows.
        trial[_STEP_ERROR, c] = (abs(fourth) / 4 + abs(fifth) / 2) * (1 + 12 / steps)
        # A window that is far too small gains little from a wider one, and not steadily.
        trial[_WINDOW_ERROR, c] = abs(widening) * (0.5 + 200 * math.sqrt(abs(widening)))
        scale = max(scale, abs(trial[_VALUE, c]))
    for c in range(components):
        # Lost population can turn up in any component, but for one that a symmetry holds at exactly zero.
        trial[_SHARE, c] = trial[_VALUE, c] != 0 or scale == 0
        edge_and_rounding = lost * trial[_SHARE, c] + _ROUNDING * abs(trial[_VALUE, c])
        trial[_ERROR, c] = trial[_STEP_ERROR, c] + trial[_WINDOW_ERROR, c] + edge_and_rounding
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
    plan: np.ndarray, point: int, widened: tuple[bool, bool], step: float, window: float,
    lost: tuple[float, float], dear: bool,
) -> None:  # fmt: skip
    """Spend more on whichever parts of the error are too large. Each is given as a share of the allowed."""
    at_the_edge = max(lost[0], lost[1]) > 0.2
    # Of two widened sizes, an edge that is all but empty clears the first, until the second passes it.
    cleared = widened[1] and lost[0] < 1e-4 * window and plan[point, SIZE] > plan[point, SECOND_SIZE]
    suspects = widened[0] and not cleared, widened[1]
    for size in range(2):
        excess = lost[size] if at_the_edge else window * suspects[size]
        # The other size's edge may be too thin to explain what widening both has changed.
        if at_the_edge and widened[size] and window > 0.2 + lost[1 - size] / 100:
            excess = max(excess, 1.0)
        plan[point, SIZE + size] += (excess > 0.2) + (excess > (1 if dear else 50 if at_the_edge else 10))
    if step > 0.4 or not (at_the_edge or window > 0.2):
        # Each rung cuts the step error by about four.
        plan[point, STEP] += 1 + (step > 3) + (step > 12) + (step > 50)
