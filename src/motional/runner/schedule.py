"""Hands out blocks and collects them.

No number depends on the block that it is in, so blocks are sized by the clock: long enough to hide the
overhead, and short enough that an interrupted run loses little.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple, Protocol

import numpy as np

from motional.model.block import Outcome, Task
from motional.model.plan import Job, Plan
from motional.runner.tiling import Box
from motional.runner.workers import Workers

VALUES_PER_BLOCK = 1 << 22
_VALUES_IN_FLIGHT = 1 << 24
_MOST_COSTLY_POINTS, _MOST_COSTLY_UNITS = 1 << 18, 1 << 13
"""Propagations and searches keep many numbers for each point. These bound their memory."""
_SHORTEST_BLOCK = 6e-3
_GROWTH = 16


class Sink(Protocol):
    """Where results go. Indices have one slice for each of the variable's dimensions."""

    done: dict[str, int]

    def write(self, name: str, index: Box, values: np.ndarray) -> None: ...

    def save_progress(self, done: dict[str, int]) -> None: ...


class _Block(NamedTuple):
    job: Job
    start: int
    units: int
    box: Box
    values: int


class _Pace:
    """How far one job has got, and how large its next block should be."""

    def __init__(self, job: Job, plan: Plan, done: int) -> None:
        self.job, self.handed_out = job, done
        self.finished_early: dict[int, tuple[int, Counter[str]]] = {}
        self._seconds_per_unit = job.seconds_per_unit
        points = math.prod(job.tiling.unit)
        self.values_per_unit = max(points, round(plan.values_moved(job) / job.tiling.units))
        self._most = VALUES_PER_BLOCK // self.values_per_unit
        self._trusted = self._most
        if job.seconds_per_unit > 1e-8 * points:
            self._most = min(self._most, _MOST_COSTLY_POINTS // points, _MOST_COSTLY_UNITS)
            self._trusted = int(_SHORTEST_BLOCK / job.seconds_per_unit)

    def next_size(self, workers: int, seconds: float) -> int:
        # Towards the end blocks shrink, so that all workers finish together.
        left = self.job.tiling.units - self.handed_out
        fair = max(left / (workers + 1), _SHORTEST_BLOCK / self._seconds_per_unit) if workers > 1 else left
        return max(1, int(min(seconds / self._seconds_per_unit, fair, self._trusted, self._most)))

    def observe(self, units: int, seconds: float) -> None:
        self._seconds_per_unit = max(seconds, 1e-6) / units
        self._trusted = max(self._trusted, _GROWTH * units)


class Schedule:
    def __init__(
        self, plan: Plan, sink: Sink, workers: Workers, in_memory: dict[str, np.ndarray] | None
    ) -> None:
        self._plan, self._sink, self._workers = plan, sink, workers
        self._direct = in_memory if workers.shares_memory else None
        self.done = Counter(sink.done)
        """The units of each job that are finished without a gap, and the tallies of just those."""
        self._paces = {job.key: _Pace(job, plan, self.done[job.key]) for job in plan.jobs}
        self._running: dict[Future[Outcome], _Block] = {}

    @property
    def fraction(self) -> float:
        jobs = self._plan.jobs
        whole = sum(job.seconds_per_unit * job.tiling.units for job in jobs)
        return sum(job.seconds_per_unit * self.done[job.key] for job in jobs) / whole

    def run(self, report: Callable[[float], None]) -> None:
        try:
            while self._hand_out():
                # The timeout keeps Ctrl-C and the progress bar alive on every platform.
                for future in wait(self._running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                    self._collect(self._running.pop(future), self._workers.result(future))
                self._sink.save_progress(self.done)
                report(self.fraction)
        finally:
            for future in self._running:
                future.cancel()

    def _hand_out(self) -> bool:
        workers = self._workers.count()
        for pace in self._paces.values():
            while pace.handed_out < pace.job.tiling.units:
                in_flight = sum(block.values for block in self._running.values())
                if len(self._running) >= 2 * workers or (
                    in_flight >= _VALUES_IN_FLIGHT and self._direct is None
                ):
                    return True
                box, units = pace.job.tiling.block(
                    pace.handed_out, pace.next_size(workers, self._workers.seconds_per_block)
                )
                task = block_task(
                    self._plan, pace.job, box, look_for_interference=not self.done["interference"]
                )
                outs = None
                if self._direct is not None:
                    outs = {name: self._view(self._direct[name], pace.job, name, box) for name in task.wanted}
                future = self._workers.submit(task, outs)
                self._running[future] = _Block(
                    pace.job, pace.handed_out, units, box, units * pace.values_per_unit
                )
                pace.handed_out += units
        return bool(self._running)

    def _collect(self, block: _Block, outcome: Outcome) -> None:
        job, pace = block.job, self._paces[block.job.key]
        for name, values in outcome.arrays.items():
            index, shape = self._plan.place(job, name, block.box)
            own_shape = [part.stop - part.start for part in index]
            self._sink.write(name, index, np.broadcast_to(values, shape).reshape(own_shape))
        pace.observe(block.units, outcome.seconds)
        pace.finished_early[block.start] = block.units, outcome.tally
        while self.done[job.key] in pace.finished_early:
            units, tally = pace.finished_early.pop(self.done[job.key])
            self.done.update(tally + Counter({job.key: units}))

    def _view(self, array: np.ndarray, job: Job, name: str, box: Box) -> np.ndarray:
        """A variable's part of a block, with a dimension for every axis. Only lengths of 1 come and go."""
        index, shape = self._plan.place(job, name, box)
        return _part(array, index).reshape(shape)


def _part(array: np.ndarray, index: Sequence[slice]) -> np.ndarray:
    """A view, even of an array that has no dimensions."""
    return array[tuple(index)] if index else array


def block_task(plan: Plan, job: Job, box: Box, look_for_interference: bool = False) -> Task:
    # A variable that lacks an axis is written by the blocks at that axis's start.
    wanted = tuple(
        name
        for name, axes in job.outputs.items()
        if all(part.start == 0 for i, part in enumerate(box) if i not in axes)
    )
    inputs = {
        name: _part(
            values, [part if size > 1 else slice(None) for part, size in zip(box, values.shape, strict=True)]
        )
        for name, values in plan.inputs.items()
    }
    shape = tuple(part.stop - part.start for part in box)
    return Task(
        plan.model, job.solver, job.subject, inputs, shape, wanted, plan.sum_order, look_for_interference
    )
