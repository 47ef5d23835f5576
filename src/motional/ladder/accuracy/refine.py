"""Accuracy control: try each point's plan, and raise it until the point's error is small enough."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import kernel
from motional.compiled.lanes import LANES
from motional.ladder.accuracy.estimate import UNKNOWN, WORK_PER_PROPAGATION, Accuracy, Estimate
from motional.ladder.accuracy.plans import PLAN_SHAPE, SIZES, STEPS, Run, Sizes, Variant
from motional.ladder.accuracy.trial import MOST_STALLS, judge

_WORK_PER_CALL = 1e7
_POINTS_PER_CALL = 8192


class Stepper(NamedTuple):
    propagate: Callable[[np.ndarray, Variant, Run, np.ndarray], None]
    """Fills out[group, components + 2, lane]. The last two are what each of the two sizes has lost."""
    first_plan: Callable[[np.ndarray, np.ndarray, float], np.ndarray]
    wider: Callable[[Sizes], Sizes]
    work: Callable[[Variant, Run], float]
    components: int


def refine(stepper: Stepper, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    """Propagate each row. One that runs into the limit on work keeps its best value and its error."""
    result = Estimate.zero(len(rows), accuracy.components)
    result.error[:] = UNKNOWN
    plan = stepper.first_plan(rows, floor, accuracy.rtol)
    # A row that is rare enough may have any value.
    patience = MOST_STALLS * (accuracy.rtol * floor < UNKNOWN)
    while (pending := np.flatnonzero(patience)).size:
        keys = np.ravel_multi_index(tuple(plan.take(pending, axis=0).T), PLAN_SHAPE)
        # Lanes that are all near the ground state can skip the levels below it.
        order = np.argsort(8 * keys + np.minimum(rows[pending, 0], 7).astype(np.int64), kind="stable")
        for members in np.split(pending[order], np.flatnonzero(np.diff(keys[order])) + 1):
            *variant, size, second_size, step = plan[members[0]].tolist()
            runs = _runs(stepper, size, second_size, step)
            work = sum(stepper.work(tuple(variant), run) for run in runs) if runs else math.inf
            if work > min(accuracy.work_limit, WORK_PER_PROPAGATION):
                patience[members] = 0
                continue
            widened = runs[-1].sizes[0] > runs[0].sizes[0], runs[-1].sizes[1] > runs[0].sizes[1]
            batch = min(_POINTS_PER_CALL, LANES * math.ceil(_WORK_PER_CALL / (LANES * work)))
            for first in range(0, len(members), batch):
                chosen = members[first : first + batch]
                points = _into_lanes(rows, chosen)
                outs = np.empty((len(runs), len(points), stepper.components + 2, LANES))
                for out, run in zip(outs, runs, strict=True):
                    accuracy.checkpoint()
                    stepper.propagate(points, tuple(variant), run, out)
                judge(outs, chosen, rows, floor, accuracy.rtol, work, widened, plan, patience, *result)
    return result


def _runs(stepper: Stepper, size: int, second_size: int, step: int) -> list[Run]:
    """The window and the steps of each run of a trial. There are none beyond the ladders' ends."""
    if max(size, second_size) >= len(SIZES) or step >= len(STEPS):
        return []
    sizes, steps = (int(SIZES[size]), int(SIZES[second_size])), int(STEPS[step])
    runs = [Run(sizes, steps, quarters) for quarters in (2, 3, 4)]
    wider = stepper.wider(sizes)
    # A longer reach has faster levels, which the longest steps might not keep stable.
    return runs if wider == sizes else [*runs, Run(wider, steps, 3 if wider[0] > sizes[0] else 2)]


@kernel
def _into_lanes(rows: np.ndarray, members: np.ndarray) -> np.ndarray:
    """points[group, field, lane]. Spare lanes repeat the last member."""
    points = np.empty((-(-len(members) // LANES), rows.shape[1], LANES))
    for place in range(len(points) * LANES):
        row = members[min(place, len(members) - 1)]
        for field in range(rows.shape[1]):
            points[place // LANES, field, place % LANES] = rows[row, field]
    return points
