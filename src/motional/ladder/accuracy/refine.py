"""Accuracy control: try each propagation's plan, and raise it until the error is small enough."""

import itertools
import math
from typing import Protocol

import numpy as np

from motional.compiled.lanes import LANES
from motional.ladder.accuracy.estimate import UNKNOWN, WORK_PER_PROPAGATION, Accuracy, Estimate, largest
from motional.ladder.accuracy.extrapolation import COARSE, COMPONENT, QUARTERS
from motional.ladder.accuracy.plans import RUN_FIELDS, SIZES, STEPS, Run, Sizes, Variant
from motional.ladder.accuracy.trial import Refinement, Trial, judge
from motional.ladder.columns import LEVEL
from motional.ladder.steppers.rk4 import EDGE_LOSSES

_WORK_PER_CALL = 1e7
"""About this many level-steps run between two checkpoints, at which the work can be abandoned."""
_ROWS_PER_CALL = 8192
_PLACE_VALUES = 64 ** np.arange(RUN_FIELDS, dtype=np.int64)
"""Every field of a plan is less than 64. So the fields are the digits of a number that names the plan."""
_MOST_WIDENINGS = 2
"""A coarse run's window grows at most this often, since its steps would not keep a much wider one stable."""
_FEW_ROWS = 8
_LOW_LEVELS = 8
"""Rows that share a plan are sorted by their initial level, as far as this many levels from the ground."""


class Stepper(Protocol):
    """What accuracy control needs to know of one way to propagate."""

    components: int

    def first_plans(self, rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
        """A guess at plans[row], of the type PLAN."""

    def propagate(
        self, rows: np.ndarray, members: np.ndarray, variant: Variant, runs: list[Run]
    ) -> np.ndarray:
        """readings[run, member, entry] for the parameters rows[members[member]]. The runs share their plan.

        The entries are the components, and then what the window has lost at the edge of each of its sizes.
        """

    def wider(self, sizes: Sizes) -> Sizes:
        """The window against which a trial checks this one. If it is the same, the edge is the only check."""

    def work(self, variant: Variant, run: Run) -> float:
        """The level-steps that a run takes for one row."""


def refine(stepper: Stepper, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    """Propagate each row. One that runs into the limit on work keeps its best value and its error."""
    return refine_from(stepper.first_plans(rows, floor, accuracy.rtol), stepper, rows, floor, accuracy)


def refine_from(
    plans: np.ndarray, stepper: Stepper, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy
) -> Estimate:
    """As `refine`, from the first plans[row]. Each is raised in place, up to the last that is tried."""
    result = Estimate.zero(len(rows), accuracy.components)
    result.error.fill(UNKNOWN)
    refinement = Refinement(
        rows=rows,
        floor=floor,
        rtol=accuracy.rtol,
        plans=plans,
        # A row whose tolerance covers any value needs no trial at all.
        is_pending=accuracy.rtol * floor < UNKNOWN,
        stalls=np.zeros(len(rows), np.int64),
    )
    while groups := _by_plan(refinement.is_pending.nonzero()[0], plans, rows):
        for members in groups:
            _try_plan(stepper, members, refinement, accuracy, result)
    return result


def run_coarsely(
    plans: np.ndarray, stepper: Stepper, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy
) -> Estimate:
    """Only the coarse run of each row's plan. Its error is the loss at the window's edges, and no more.

    The steps stay as they are. A size of the window grows while its edge loses half the tolerance or more.
    """
    result = Estimate.zero(len(rows), stepper.components)
    losses = np.full((len(rows), EDGE_LOSSES), UNKNOWN)
    pending = np.arange(len(rows))
    for _ in range(1 + _MOST_WIDENINGS):
        for members in _by_plan(pending, plans, rows):
            variant, sizes, steps = _parts_of(plans.item(members[0]))
            run = Run(sizes, steps, QUARTERS[COARSE])
            work = stepper.work(variant, run)
            if work > WORK_PER_PROPAGATION:
                continue
            result.work[members] += work
            for batch in _batches(members, work):
                accuracy.checkpoint()
                (entries,) = stepper.propagate(rows, batch, variant, [run])
                result.value[batch] = entries[:, : stepper.components]
                losses[batch] = entries[:, stepper.components :]
        tolerance = accuracy.rtol * np.maximum(largest(result.value), floor)
        reach_must_grow, second_must_grow = tolerance / 2 <= losses.T
        (pending,) = (reach_must_grow | second_must_grow).nonzero()
        if not pending.size:
            break
        plans["reach_index"] = np.minimum(plans["reach_index"] + reach_must_grow, len(SIZES) - 1)
        plans["second_index"] = np.minimum(plans["second_index"] + second_must_grow, len(SIZES) - 1)
    result.error[:] = losses.sum(axis=1, keepdims=True)
    return result


def _by_plan(chosen: np.ndarray, plans: np.ndarray, rows: np.ndarray) -> list[np.ndarray]:
    """The `chosen` numbers of rows, in one array for each distinct plan among their plans[row]."""
    if len(chosen) <= _FEW_ROWS:
        # For so few, NumPy's calls would cost more than the propagations.
        with_plan: dict[tuple[int, ...], list[int]] = {}
        for row in chosen.tolist():
            with_plan.setdefault(plans.item(row)[:RUN_FIELDS], []).append(row)
        return list(map(np.array, with_plan.values()))
    plan_numbers = plans.take(chosen).view(np.int64).reshape(len(chosen), -1)[:, :RUN_FIELDS] @ _PLACE_VALUES
    # Lanes that are all near the ground state can skip the levels below it.
    levels = np.minimum(rows[chosen, LEVEL], _LOW_LEVELS - 1).astype(np.int64)
    order = (_LOW_LEVELS * plan_numbers + levels).argsort(kind="stable")
    chosen = chosen[order]
    plan_numbers = plan_numbers[order]
    (last_members,) = (plan_numbers[1:] != plan_numbers[:-1]).nonzero()
    bounds = [0, *(last_members + 1).tolist(), len(chosen)]
    return [chosen[start:stop] for start, stop in itertools.pairwise(bounds)]


def _parts_of(plan: tuple[int, ...]) -> tuple[Variant, Sizes, int]:
    """The variant, the window and the steps that the fields of a PLAN stand for.

    Raises IndexError if the plan has been raised beyond the ends of the tables.
    """
    log2_cycles, log2_breaks, terms, reach_index, second_index, steps_index = plan[:RUN_FIELDS]
    sizes = Sizes(SIZES.item(reach_index), SIZES.item(second_index))
    return Variant(log2_cycles, log2_breaks, terms), sizes, STEPS.item(steps_index)


def _try_plan(
    stepper: Stepper, members: np.ndarray, refinement: Refinement, accuracy: Accuracy, result: Estimate
) -> None:
    """Run and judge a trial of the rows `members`, which share a plan. If it costs too much, they end."""
    try:
        variant, sizes, steps = _parts_of(refinement.plans.item(members[0]))
    except IndexError:
        refinement.is_pending[members] = False
        return
    wider = stepper.wider(sizes)
    runs = _runs(sizes, wider, steps)
    work = sum(stepper.work(variant, run) for run in runs)
    if work > min(accuracy.work_limit, WORK_PER_PROPAGATION):
        refinement.is_pending[members] = False
        return

    components = np.empty(stepper.components, COMPONENT)
    for batch in _batches(members, work):
        accuracy.checkpoint()
        readings = stepper.propagate(refinement.rows, batch, variant, runs)
        trial = Trial(readings, batch, work, wider.reach > sizes.reach, wider.second > sizes.second)
        judge(trial, refinement, result, components)


def _batches(members: np.ndarray, work: float) -> list[np.ndarray]:
    """Whole groups of lanes that take about _WORK_PER_CALL together, if each member takes this `work`."""
    size = min(_ROWS_PER_CALL, LANES * math.ceil(_WORK_PER_CALL / (LANES * work)))
    return [members[start : start + size] for start in range(0, len(members), size)]


def _runs(sizes: Sizes, wider: Sizes, steps: int) -> list[Run]:
    """The fine, the middle and the coarse run of a trial, and the wider one if that window is any wider."""
    fine, middle, coarse = (Run(sizes, steps, quarters) for quarters in QUARTERS)
    if wider == sizes:
        return [fine, middle, coarse]
    # A longer reach has faster levels, which the coarse run's steps might not keep stable.
    baseline = middle if wider.reach > sizes.reach else coarse
    return [fine, middle, coarse, Run(wider, steps, baseline.quarters)]
