"""Runs work whose points each give a record of any length, such as a designed pulse.

The schedule, the workers and the progress are those of a scan. Each point is a block of its own.
"""

import dataclasses
import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any

import numpy as np

from motional.compiled.kernels import source_digest
from motional.errors import say
from motional.outputs.records import RecordFile
from motional.runner.execute import AFRESH, NOT_SAVED, SAVED, advising, run_schedule
from motional.runner.processes import Processes
from motional.runner.progress import wants_progress
from motional.runner.tiling import Box, Tiling
from motional.runner.work import Arrays, Job, Task, Trial, code_identity
from motional.runner.workers import workers_for

Compute = Callable[[Any, int, Callable[[], None]], str]
"""Gives a point's record from the work's inputs, the point's number, and a checkpoint. It can be pickled."""

_RECORD = "record"


@contextmanager
def computed_records(
    compute: Compute,
    inputs: Any,
    count: int,
    *,
    out: str | os.PathLike[str] | None,
    threads: Any,
    progress: Any,
    executor: Any,
) -> Iterator[list[str]]:
    """The records of `count` points, whose computing may hold the GIL.

    With `out`, each is kept beside that file, and the same call resumes. Write the output within the
    context: the records are deleted when it ends without an error.
    """
    show = wants_progress(progress)
    with advising(NOT_SAVED if out is None else SAVED), ExitStack() as cleanup:
        workers = cleanup.enter_context(closing(workers_for(threads, executor)))
        file = None if out is None else cleanup.enter_context(RecordFile(out, _fingerprint(inputs)))
        if file and file.discarded_work and show:
            say(AFRESH)
        points = _Points(partial(compute, inputs), count, file)
        if executor is None:
            workers = Processes(workers.count(), tasks=count - len(points.records))
        with closing(workers):
            run_schedule(points, points, workers, None, show)
        yield [points.records[number] for number in range(count)]
        if file:
            file.discard()


class _Points:
    """Both the `Work` and its `Sink`."""

    def __init__(
        self, compute: Callable[[int, Callable[[], None]], str], count: int, file: RecordFile | None
    ) -> None:
        self._compute, self._file = compute, file
        self.records = dict(file.found) if file else {}
        # Points finish in any order. Putting the finished ones first lets one count say how far the run is.
        self._order = sorted(range(count), key=lambda number: number not in self.records)
        job = Job(
            key=("each", _RECORD),
            outputs={_RECORD: frozenset([0])},
            tiling=Tiling(shape=(count,), unit=(1,), order=(0,)),
            seconds_per_unit=1.0,
            values_moved=count,
            most_units_per_block=1,
        )
        self.jobs = [job]
        self.done = {job.name: len(self.records)} if self.records else {}

    def task(self, job: Job, box: Box, tally: Counter[str]) -> Task:
        return partial(_as_block, self._compute, self._order[box[0].start])

    def trial_tasks(self) -> list[Trial]:
        return []

    def place(self, job: Job, name: str, box: Box) -> tuple[Box, list[int]]:
        return box, [1]

    def write(self, name: str, index: Box, values: np.ndarray) -> None:
        number = self._order[index[0].start]
        self.records[number] = values.item()
        if self._file:
            self._file.add(number, self.records[number])

    def save_progress(self, done: dict[str, int]) -> None:
        """Each record is saved as it is written."""


def _as_block(
    compute: Callable[[int, Callable[[], None]], str],
    number: int,
    outs: Arrays,
    checkpoint: Callable[[], None],
) -> tuple[Arrays, Counter[str]]:
    return {_RECORD: np.array([compute(number, checkpoint)], dtype=object)}, Counter()


def _fingerprint(inputs: Any) -> str:
    """Equal only for the same inputs under the same code."""
    code = code_identity(), source_digest("outputs/*.py")
    return hashlib.sha256(repr((code, _spelled_out(inputs))).encode()).hexdigest()


def _spelled_out(value: Any) -> Any:
    """Nested lists whose text holds every digit. Unlike a pickle, it is the same in every process."""
    if dataclasses.is_dataclass(value):
        return [_spelled_out(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, Mapping):
        return _spelled_out(list(value.items()))
    if isinstance(value, list | tuple):
        return [_spelled_out(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value
