"""Hands a scan to the runner, for its result or for a forecast."""

import contextlib
import math
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import format_bytes
from motional.inputs.scan import Scan
from motional.model.describe import layout_of
from motional.model.notices import issue_warnings
from motional.model.plan import Plan
from motional.model.pulse_checks import check_pulses
from motional.outputs.dataset import to_dataset
from motional.outputs.layout import Layout
from motional.outputs.netcdf import file_size
from motional.runner.compile_ahead import compiling_ahead
from motional.runner.execute import run_work
from motional.runner.forecast import forecast_seconds
from motional.runner.progress import format_duration
from motional.runner.workers import workers_for


def execute(
    scan: Scan, out: Any = None, threads: Any = None, progress: Any = True, executor: Any = None
) -> xr.Dataset:
    """Check a scan's pulses, compute it in memory or into the file `out`, and give its warnings."""
    plan = Plan(scan, streamed=out is not None)
    with contextlib.closing(workers_for(threads, executor)) as workers, compiling_ahead(plan, workers):
        check_pulses(plan)
        result, tally = run_work(plan, layout_of(plan), out, workers, progress)
    issue_warnings(plan, tally)
    return result


def forecast(scan: Scan, workers: int) -> tuple[Layout, str]:
    """The result's layout, and lines on the axes, the number of points, the file's size and the time."""
    plan = Plan(scan, streamed=True)
    check_pulses(plan)
    layout = layout_of(plan)
    size = file_size(layout)
    seconds, finished = forecast_seconds(plan, size, workers)
    bound = "about" if finished else "more than"
    cores = "cores" if workers > 1 else "core"
    lines = [f"gate     {scan.gate}", f"solvers  {', '.join(scan.solvers)}"]
    lines += [f"axis     {dim}: {length} values" for dim, length in scan.sizes.items()]
    lines += [
        f"points   {math.prod(plan.shape)}",
        f"file     {format_bytes(size)}",
        f"time     {bound} {format_duration(seconds)} on {workers} {cores}",
    ]
    return layout, "\n".join(lines)


def coordinates_of(scan: Scan, derive: list[str]) -> xr.Dataset:
    """A result with no infidelities yet. Of its derived parameters, only those in `derive` are filled in."""
    plan = Plan(scan, streamed=False)
    layout = layout_of(plan)
    arrays = {name: np.broadcast_to(np.nan, layout.shape(name)) for name in layout.computed}
    for name in plan.derived.keys() & derive:
        values = plan.model.resolve(dict(plan.inputs), name)
        shape = [size for axis, size in enumerate(scan.sizes.values()) if axis in plan.derived[name]]
        arrays[name] = np.broadcast_to(values.reshape(shape), layout.shape(name))
    return to_dataset(layout, arrays).drop_vars(plan.results)
