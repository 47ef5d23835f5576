"""How long work would take, found by timing a few small blocks of it."""

import math
import statistics
from collections import Counter

from motional.compiled.kernels import compiling
from motional.runner.work import Job, Work
from motional.runner.workers import Abandoned

_SAMPLES = 8
_SECONDS_PER_SAMPLE = 0.04
"""Smaller blocks would mostly measure the overhead, and leave vector lanes idle."""
_MOST_POINTS, _MOST_UNITS = 1 << 19, 1 << 13
_PATIENCE = 2.0
"""Seconds for one job's samples. One that alone takes longer is cut short, and gives a lower bound."""
_BYTES_PER_SECOND = 500e6


def forecast_seconds(work: Work, file_bytes: int, workers: int) -> tuple[float, bool]:
    """The time that the work would take, and whether that is more than a lower bound."""
    seconds, finished = zip(*(_job_seconds(work, job, workers) for job in work.jobs), strict=True)
    return sum(seconds) + file_bytes / _BYTES_PER_SECOND, all(finished)


def _job_seconds(work: Work, job: Job, workers: int) -> tuple[float, bool]:
    """The time that a job would take, and whether all of its samples ended."""
    tiling = job.tiling
    most = max(1, min(tiling.units // _SAMPLES, _MOST_POINTS // math.prod(tiling.unit), _MOST_UNITS))
    size, finished = 1, True
    paces: list[float] = []
    _sample(work, job, 0, 1, _PATIENCE / 4)  # The first block has to load kernels.
    deadline = compiling.clock() + _PATIENCE
    while finished and len(paces) < min(_SAMPLES, tiling.units) and compiling.clock() < deadline:
        # Steps of the golden ratio spread over the grid, and fall in with the length of no axis.
        start = int(tiling.units * ((0.5 + 0.618034 * len(paces)) % 1))
        while True:
            seconds, units, finished = _sample(work, job, start, size, _PATIENCE)
            if seconds >= _SECONDS_PER_SAMPLE or size == most:
                break
            size = min(4 * size, most)
        paces.append(seconds / units)
    return statistics.fmean(paces) * max(1, tiling.units / workers), finished


def _sample(work: Work, job: Job, start: int, size: int, patience: float) -> tuple[float, int, bool]:
    """The seconds that a block near `start` took, its number of units, and whether it ended."""
    box, units = job.tiling.block(job.tiling.aligned(start, size), size)
    began = compiling.clock()

    def checkpoint() -> None:
        if compiling.clock() > began + patience:
            raise Abandoned

    try:
        work.task(job, box, Counter())({}, checkpoint)
    except Abandoned:
        return compiling.clock() - began, units, False
    return compiling.clock() - began, units, True
