"""Accuracy control: try each propagation's plan, and raise it until the error is small enough."""

import itertools
import math
from typing import Protocol

import numpy as np

from motional.compiled.kernels import bare_kernel
from motional.compiled.lanes import LANES
from motional.ladder.accuracy.estimate import UNKNOWN, WORK_PER_PROPAGATION, Accuracy, Estimate
from motional.ladder.accuracy.extrapolation import COMPONENT, QUARTERS
from motional.ladder.accuracy.plans import PLAN, SIZES, STEPS, Run, Sizes, Variant
from motional.ladder.accuracy.trial import Refinement, Trial, judge

_WORK_PER_CALL = 1e7
"""About this many level-steps run between two checkpoints, at which the work can be abandoned."""
_ROWS_PER_CALL = 8192
_PLACE_VALUES = 64 ** np.arange(len(PLAN.descr), dtype=np.int64)
"""Every field of a plan is less than 64. So the fields are the digits of a number that names the plan."""
_LOW_LEVELS = 8
"""Rows that share a plan are sorted by their initial level, as far as this many levels from the ground."""


class Stepper(Protocol):
    """What accuracy control needs to know of one way to propagate."""

    components: int

    def first_plans(self, rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
        """A guess at plans[row], of the type PLAN."""

    def propagate(self, points: np.ndarray, variant: Variant, run: Run, out: np.ndarray) -> None:
        """From points[group, column, lane], fill out[group, entry, lane].

        The entries are the components, and then what the window has lost at the edge of each of its sizes.
        """

    def wider(self, sizes: Sizes) -> Sizes:
        """The window against which a trial checks this one. If it is the same, the edge is the only check."""

    def work(self, variant: Variant, run: Run) -> float:
        """The level-steps that a run takes for one row."""


def refine(stepper: Stepper, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    """Propagate each row. One that runs into the limit on work keeps its best value and its error."""
    result = Estimate.zero(len(rows), accuracy.components)
    result.error.fill(UNKNOWN)
    refinement = Refinement(
        rows=rows,
        floor=floor,
        rtol=accuracy.rtol,
        plans=stepper.first_plans(rows, floor, accuracy.rtol),
        # A row whose tolerance covers any value needs no trial at all.
        is_pending=accuracy.rtol * floor < UNKNOWN,
        stalls=np.zeros(len(rows), np.int64),
    )
    while groups := _pending_by_plan(refinement):
        for members in groups:
            _try_plan(stepper, members, refinement, accuracy, result)
    return result


def _pending_by_plan(refinement: Refinement) -> list[np.ndarray]:
    """The numbers of the rows that need a trial, in one array for each distinct plan."""
    (pending,) = refinement.is_pending.nonzero()
    if len(pending) == 0:
        return []
    if len(pending) == 1:
        return [pending]
    plans = refinement.plans.take(pending)
    plan_numbers = plans.view(np.int64).reshape(len(plans), -1) @ _PLACE_VALUES
    # Lanes that are all near the ground state can skip the levels below it. A row starts with its level.
    levels = np.minimum(refinement.rows[pending, 0], _LOW_LEVELS - 1).astype(np.int64)
    order = (_LOW_LEVELS * plan_numbers + levels).argsort(kind="stable")
    pending = pending[order]
    plan_numbers = plan_numbers[order]
    (last_members,) = (plan_numbers[1:] != plan_numbers[:-1]).nonzero()
    bounds = [0, *(last_members + 1).tolist(), len(pending)]
    return [pending[start:stop] for start, stop in itertools.pairwise(bounds)]


def _try_plan(
    stepper: Stepper, members: np.ndarray, refinement: Refinement, accuracy: Accuracy, result: Estimate
) -> None:
    """Run and judge a trial of the rows `members`, which share a plan. If it costs too much, they end."""
    log2_cycles, log2_breaks, terms, reach_index, second_index, steps_index = refinement.plans.item(
        members[0]
    )
    if max(reach_index, second_index) >= len(SIZES) or steps_index >= len(STEPS):
        refinement.is_pending[members] = False
        return
    variant = Variant(log2_cycles, log2_breaks, terms)
    sizes = Sizes(SIZES.item(reach_index), SIZES.item(second_index))
    wider = stepper.wider(sizes)
    runs = _runs(sizes, wider, STEPS.item(steps_index))
    work = sum(stepper.work(variant, run) for run in runs)
    if work > min(accuracy.work_limit, WORK_PER_PROPAGATION):
        refinement.is_pending[members] = False
        return

    components = np.empty(stepper.components, COMPONENT)
    batch_size = min(_ROWS_PER_CALL, LANES * math.ceil(_WORK_PER_CALL / (LANES * work)))
    for start in range(0, len(members), batch_size):
        batch = members[start : start + batch_size]
        groups = math.ceil(len(batch) / LANES)
        points = np.empty((groups, refinement.rows.shape[1], LANES))
        _copy_into_lanes(points, refinement.rows, batch)
        readings = np.empty((len(runs), groups, stepper.components + 2, LANES))
        for number, run in enumerate(runs):
            accuracy.checkpoint()
            stepper.propagate(points, variant, run, readings[number])
        trial = Trial(readings, batch, work, wider.reach > sizes.reach, wider.second > sizes.second)
        judge(trial, refinement, result, components)


def _runs(sizes: Sizes, wider: Sizes, steps: int) -> list[Run]:
    """The coarse, the middle and the fine run of a trial, and the wider one if that window is any wider."""
    coarse, middle, fine = (Run(sizes, steps, quarters) for quarters in QUARTERS)
    if wider == sizes:
        return [coarse, middle, fine]
    # A longer reach has faster levels, which the coarse run's steps might not keep stable.
    baseline = middle if wider.reach > sizes.reach else coarse
    return [coarse, middle, fine, Run(wider, steps, baseline.quarters)]


@bare_kernel
def _copy_into_lanes(points: np.ndarray, rows: np.ndarray, members: np.ndarray) -> None:
    """points[group, column, lane] = rows[members[LANES · group + lane], column].

    Spare lanes in the last group repeat the last member.
    """
    for group in range(len(points)):
        for lane in range(LANES):
            row = members[min(LANES * group + lane, len(members) - 1)]
            for column in range(rows.shape[1]):
                points[group, column, lane] = rows[row, column]
