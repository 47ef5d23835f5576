"""What a scan would take, found by timing a few small blocks of it."""

import math

from motional.compiled import compiling
from motional.inputs.scan import Scan
from motional.outputs.destination import format_bytes
from motional.outputs.layout import Layout
from motional.outputs.netcdf import file_size
from motional.sweep.describe import layout_of
from motional.sweep.plan import Job, Plan
from motional.sweep.progress import format_duration
from motional.sweep.schedule import block_task
from motional.sweep.task import evaluate
from motional.sweep.workers import Abandoned

_SAMPLES = 8
_SECONDS_PER_SAMPLE = 0.01
_PATIENCE = 0.5
"""A sample that takes longer is cut short, and the estimate becomes a lower bound."""
_BYTES_PER_SECOND = 500e6


def forecast(scan: Scan, workers: int) -> tuple[Layout, str]:
    """The result's layout, and lines on the axes, the number of points, the file's size and the time."""
    plan = Plan(scan, streamed=True)
    layout = layout_of(plan)
    samples = [
        _sample(plan, job, int(job.tiling.units * ((i + 0.5) * 0.618034 % 1)))
        for job in plan.jobs
        for i in range(_SAMPLES)
    ]
    size = file_size(layout)
    seconds = sum(whole for whole, _ in samples) / _SAMPLES / workers + size / _BYTES_PER_SECOND
    bound = "about" if all(finished for _, finished in samples) else "more than"
    lines = [f"gate     {scan.gate}", f"methods  {', '.join(scan.methods)}"]
    lines += [f"axis     {dim}: {length} values" for dim, length in scan.sizes.items()]
    lines += [
        f"points   {math.prod(plan.shape)}",
        f"file     {format_bytes(size)}",
        f"time     {bound} {format_duration(seconds)} on {workers} core{'s' * (workers > 1)}",
    ]
    return layout, "\n".join(lines)


def _sample(plan: Plan, job: Job, start: int) -> tuple[float, bool]:
    """The seconds that the whole job would take at the pace of the block at `start`, and whether it ended."""
    size = max(1, min(job.tiling.units // _SAMPLES, int(_SECONDS_PER_SAMPLE / job.seconds_per_unit)))
    box, units = job.tiling.block(job.tiling.aligned(start, size), size)
    for _ in range(2):  # The first run may have to load kernels.
        began = compiling.clock()

        def checkpoint(deadline: float = began + _PATIENCE) -> None:
            if compiling.clock() > deadline:
                raise Abandoned

        try:
            evaluate(block_task(plan, job, box), checkpoint=checkpoint)
            finished = True
        except Abandoned:
            finished = False
        seconds = compiling.clock() - began
    return seconds * job.tiling.units / units, finished
