"""What a scan would take, found by timing a few small blocks of it."""

import math
import statistics

from motional.compiled.kernels import compiling
from motional.inputs.scan import Scan
from motional.model.block import evaluate
from motional.model.describe import layout_of
from motional.model.plan import Job, Plan
from motional.outputs.destination import format_bytes
from motional.outputs.layout import Layout
from motional.outputs.netcdf import file_size
from motional.runner.progress import format_duration
from motional.runner.schedule import block_task
from motional.runner.workers import Abandoned, check_runnable

_SAMPLES = 8
_SECONDS_PER_SAMPLE = 0.04
"""Smaller blocks would mostly measure the overhead, and leave vector lanes idle."""
_MOST_POINTS, _MOST_UNITS = 1 << 19, 1 << 13
_PATIENCE = 2.0
"""Seconds for one job's samples. One that alone takes longer is cut short, and gives a lower bound."""
_BYTES_PER_SECOND = 500e6


def forecast(scan: Scan, workers: int) -> tuple[Layout, str]:
    """The result's layout, and lines on the axes, the number of points, the file's size and the time."""
    plan = Plan(scan, streamed=True)
    check_runnable(plan)
    layout = layout_of(plan)
    estimates = [_job_seconds(plan, job, workers) for job in plan.jobs]
    size = file_size(layout)
    seconds = sum(seconds for seconds, _ in estimates) + size / _BYTES_PER_SECOND
    bound = "about" if all(finished for _, finished in estimates) else "more than"
    lines = [f"gate     {scan.gate}", f"solvers  {', '.join(scan.solvers)}"]
    lines += [f"axis     {dim}: {length} values" for dim, length in scan.sizes.items()]
    lines += [
        f"points   {math.prod(plan.shape)}",
        f"file     {format_bytes(size)}",
        f"time     {bound} {format_duration(seconds)} on {workers} core{'s' * (workers > 1)}",
    ]
    return layout, "\n".join(lines)


def _job_seconds(plan: Plan, job: Job, workers: int) -> tuple[float, bool]:
    """The time that a job would take, and whether all of its samples ended."""
    tiling = job.tiling
    most = max(1, min(tiling.units // _SAMPLES, _MOST_POINTS // math.prod(tiling.unit), _MOST_UNITS))
    size, finished = 1, True
    paces: list[float] = []
    _sample(plan, job, 0, 1, _PATIENCE / 4)  # The first block has to load kernels.
    deadline = compiling.clock() + _PATIENCE
    while finished and len(paces) < min(_SAMPLES, tiling.units) and compiling.clock() < deadline:
        # Steps of the golden ratio spread over the grid, and fall in with the length of no axis.
        start = int(tiling.units * ((0.5 + 0.618034 * len(paces)) % 1))
        while True:
            seconds, units, finished = _sample(plan, job, start, size, _PATIENCE)
            if seconds >= _SECONDS_PER_SAMPLE or size == most:
                break
            size = min(4 * size, most)
        paces.append(seconds / units)
    return statistics.fmean(paces) * max(1, tiling.units / workers), finished


def _sample(plan: Plan, job: Job, start: int, size: int, patience: float) -> tuple[float, int, bool]:
    """The seconds that a block near `start` took, its number of units, and whether it ended."""
    box, units = job.tiling.block(job.tiling.aligned(start, size), size)
    began = compiling.clock()

    def checkpoint() -> None:
        if compiling.clock() > began + patience:
            raise Abandoned

    try:
        evaluate(block_task(plan, job, box), checkpoint=checkpoint)
    except Abandoned:
        return compiling.clock() - began, units, False
    return compiling.clock() - began, units, True
