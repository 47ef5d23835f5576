"""Runs a scan, into memory or into a file."""

import hashlib
import os
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.scan import Scan
from motional.outputs.dataset import open_result, to_dataset
from motional.outputs.destination import format_bytes
from motional.outputs.layout import Layout
from motional.outputs.store import ResultFile
from motional.sweep.blocks import Box
from motional.sweep.describe import layout_of
from motional.sweep.notices import issue_warnings
from motional.sweep.plan import Plan
from motional.sweep.progress import Progress
from motional.sweep.schedule import Schedule, Sink
from motional.sweep.task import code_identity
from motional.sweep.workers import Workers, workers_for

_ALWAYS_FITS = 1 << 26


def execute(
    scan: Scan, out: Any = None, threads: Any = None, progress: Any = True, executor: Any = None
) -> xr.Dataset:
    if out is not None and not isinstance(out, str | os.PathLike):
        raise InputError(f"out = {out!r}: give the path of a netCDF file.")
    if not isinstance(progress, bool | np.bool_ | None):
        raise InputError(f"progress = {progress!r}: give True or False.")
    plan = Plan(scan, streamed=out is not None)
    layout = layout_of(plan)
    with closing(workers_for(threads, executor)) as workers:
        if out is None:
            memory = _Memory(layout)
            schedule = _run(plan, memory, workers, memory.arrays, progress)
            result = to_dataset(layout, memory.arrays)
        else:
            try:
                with ResultFile(out, layout, _fingerprint(layout)) as file:
                    schedule = _run(plan, file, workers, None, progress)
                    file.finish()
            except KeyboardInterrupt as interrupt:
                interrupt.add_note("The work so far is saved. Run the same command again to resume.")
                raise
            result = open_result(out)
    issue_warnings(plan, schedule.done)
    return result


def _run(
    plan: Plan, sink: Sink, workers: Workers, arrays: dict[str, np.ndarray] | None, show: Any
) -> Schedule:
    schedule = Schedule(plan, sink, workers, arrays)
    enabled = show is None or bool(show)
    if sink.done and enabled:
        print(f"motional: resuming at {schedule.fraction:.0%}", file=sys.stderr, flush=True)
    with closing(Progress(enabled, schedule.fraction)) as progress:
        schedule.run(progress)
    return schedule


class _Memory:
    def __init__(self, layout: Layout) -> None:
        needed = layout.nbytes
        if needed > _ALWAYS_FITS and needed > 0.9 * (free := _free_memory()):
            raise InputError(
                f"The result would take {format_bytes(needed)} of memory, and {format_bytes(free)} is free. "
                "Pass out='result.nc' to stream it to disk, or use fewer points."
            )
        self.arrays = {name: np.empty(layout.shape(name)) for name in layout.computed}
        self.done: dict[str, int] = {}

    def write(self, name: str, index: Box, values: np.ndarray) -> None:
        self.arrays[name][index] = values

    def save_progress(self, done: dict[str, int]) -> None:
        """Nothing in memory outlives the run."""


def _free_memory() -> int:
    import psutil

    free = psutil.virtual_memory().available
    # A container may be given less than its machine has.
    with suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def _fingerprint(layout: Layout) -> str:
    """Equal only for the same scan under the same code. The layout holds every input."""
    digest = hashlib.sha256(repr((code_identity(), layout.sizes, layout.attrs)).encode())
    for name, variable in layout.variables.items():
        digest.update(repr((name, variable.dims, variable.attrs)).encode())
        if (values := variable.values) is not None:
            is_text = values.dtype == object
            digest.update(repr(values.tolist()).encode() if is_text else np.ravel(values).view(np.uint8).data)
    return digest.hexdigest()
