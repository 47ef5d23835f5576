"""What the runner needs to know of the work that it runs, and the running of one block."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from motional.compiled.kernels import source_digest
from motional.errors import RunError
from motional.runner.tiling import Box, Tiling
from motional.version import __version__

Arrays = dict[str, np.ndarray]
Task = Callable[[Arrays, Callable[[], None]], tuple[Arrays, Counter[str]]]
"""Computes a block's variables, and counts what is worth a warning. It can be pickled.

It is given places that it may write variables to, and a checkpoint to call often, which raises to abandon it.
"""
Trial = Callable[[Callable[[], None]], object]
"""Runs some kernels only to compile them. It too is given a checkpoint, and can be pickled."""


@dataclass(frozen=True)
class Job:
    """One pass over a grid, which has length 1 along the axes that the job does not depend on."""

    key: tuple[str, str]
    outputs: dict[str, frozenset[int]]
    """Each variable that it writes, and the axes that the variable spans."""
    tiling: Tiling
    seconds_per_unit: float
    """A rough guess, for sizing the first blocks and for weighing the progress of different jobs."""
    values_moved: int
    """How many numbers go into it and come out."""
    most_units_per_block: int | None = None
    """A limit of the job's own, beside those that the clock and the memory set."""

    @property
    def name(self) -> str:
        return " ".join(self.key)

    def written_by(self, box: Box) -> tuple[str, ...]:
        """A variable that lacks an axis is written by the blocks at that axis's start."""
        started = {axis for axis, part in enumerate(box) if part.start}
        return tuple(name for name, axes in self.outputs.items() if started <= axes)


class Work(Protocol):
    @property
    def jobs(self) -> Sequence[Job]: ...

    def task(self, job: Job, box: Box, tally: Counter[str]) -> Task:
        """`tally` holds the counts so far."""

    def trial_tasks(self) -> Sequence[Trial]:
        """Small tasks that between them need the work's kernels, roughly in the order that a run does."""

    def place(self, job: Job, name: str, box: Box) -> tuple[Box, list[int]]:
        """Where a block goes in a variable, and the shape that it has with a dimension for every axis."""


class Outcome(NamedTuple):
    arrays: Arrays
    """They broadcast to their places."""
    tally: Counter[str]
    seconds: float


def code_identity() -> str:
    """Work is mixed only between runs, and between machines, that agree on this."""
    return f"{__version__} ({source_digest('model/*.py', 'runner/*.py')})"


def perform(task: Task, outs: Arrays, checkpoint: Callable[[], None]) -> Outcome:
    """Variables whose place in the result is in `outs` are written there, not returned."""
    began = time.perf_counter()
    arrays, tally = task(outs, checkpoint)
    for name, out in outs.items():
        if (values := arrays.pop(name)) is not out:
            out[...] = values
    return Outcome(arrays, tally, time.perf_counter() - began)


def perform_remotely(task: Task, senders_code: str) -> Outcome:
    if senders_code != code_identity():
        raise RunError(
            f"A worker has motional {code_identity()}, and this process has {senders_code}. "
            "Install the same version on every machine."
        )
    return perform(task, {}, lambda: None)
