"""Hands out blocks and collects them.

No number depends on the block that it is in, so blocks are sized by the clock: long enough to hide the
overhead, and short enough that an interrupted run loses little.
"""

import math
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple, Protocol

import numpy as np

from motional.runner.tiling import Box, part_of
from motional.runner.work import Job, Outcome, Work
from motional.runner.workers import Workers

VALUES_PER_BLOCK = 1 << 22
_VALUES_IN_FLIGHT = 1 << 24
_MOST_COSTLY_POINTS, _MOST_COSTLY_UNITS = 1 << 18, 1 << 13
"""Costly jobs keep many numbers for each point. These bound their memory."""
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


def _has_failed(future: "Future[Outcome]") -> bool:
    return future.cancelled() or future.exception() is not None


class _Pace:
    """How far one job has got, and how large its next block should be."""

    def __init__(self, job: Job, done: int) -> None:
        self.job, self.handed_out = job, done
        self.finished_early: dict[int, tuple[int, Counter[str]]] = {}
        self._seconds_per_unit = job.seconds_per_unit
        points = math.prod(job.tiling.unit)
        self.values_per_unit = max(points, round(job.values_moved / job.tiling.units))
        self._most = VALUES_PER_BLOCK // self.values_per_unit
        if job.most_units_per_block:
            self._most = min(self._most, job.most_units_per_block)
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
        self, work: Work, sink: Sink, workers: Workers, in_memory: dict[str, np.ndarray] | None
    ) -> None:
        self._work, self._sink, self._workers = work, sink, workers
        self._direct = in_memory if workers.shares_memory else None
        self.done = Counter(sink.done)
        """The units of each job that are finished without a gap, and the tallies of just those."""
        self._paces = {job.name: _Pace(job, self.done[job.name]) for job in work.jobs}
        self._running: dict[Future[Outcome], _Block] = {}

    @property
    def fraction(self) -> float:
        jobs = self._work.jobs
        whole = sum(job.seconds_per_unit * job.tiling.units for job in jobs)
        return sum(job.seconds_per_unit * self.done[job.name] for job in jobs) / whole

    def run(self, report: Callable[[float], None]) -> None:
        try:
            while self._hand_out():
                # The timeout keeps Ctrl-C and the progress bar alive on every platform.
                ended = wait(self._running, timeout=0.5, return_when=FIRST_COMPLETED).done
                # A failure ends the run, so what has succeeded is collected before it.
                for future in sorted(ended, key=_has_failed):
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
                outs = {}
                if self._direct is not None:
                    for name in pace.job.written_by(box):
                        # Only lengths of 1 come and go, so this is a view.
                        index, shape = self._work.place(pace.job, name, box)
                        outs[name] = part_of(self._direct[name], index).reshape(shape)
                future = self._workers.submit(self._work.task(pace.job, box, self.done), outs)
                self._running[future] = _Block(
                    pace.job, pace.handed_out, units, box, units * pace.values_per_unit
                )
                pace.handed_out += units
        return bool(self._running)

    def _collect(self, block: _Block, outcome: Outcome) -> None:
        job, pace = block.job, self._paces[block.job.name]
        for name, values in outcome.arrays.items():
            index, shape = self._work.place(job, name, block.box)
            own_shape = [part.stop - part.start for part in index]
            self._sink.write(name, index, np.broadcast_to(values, shape).reshape(own_shape))
        pace.observe(block.units, outcome.seconds)
        pace.finished_early[block.start] = block.units, outcome.tally
        while self.done[job.name] in pace.finished_early:
            units, tally = pace.finished_early.pop(self.done[job.name])
            self.done.update(tally + Counter({job.name: units}))
