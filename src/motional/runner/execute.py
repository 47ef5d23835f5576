"""Runs work into memory or into a file."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from motional.compiled.kernels import source_digest
from motional.errors import InputError, format_bytes, say
from motional.outputs.dataset import finished_result, to_dataset
from motional.outputs.layout import Layout
from motional.outputs.store import ResultFile
from motional.runner.progress import Progress, format_share, wants_progress
from motional.runner.schedule import Schedule, Sink
from motional.runner.tiling import Box
from motional.runner.work import Work, code_identity
from motional.runner.workers import Workers

SAVED = "The work so far is saved. Run the same command again to resume."
NOT_SAVED = "Nothing is saved. A run that writes to a file (out= or -o) can be resumed."
AFRESH = "starting afresh: the unfinished work was from another scan or version, or damaged"
_ALWAYS_FITS = 1 << 26


def run_work(
    work: Work, layout: Layout, out: Any, workers: Workers, progress: Any
) -> tuple[xr.Dataset, Counter[str]]:
    """The result, and the sum of its blocks' tallies."""
    if out is not None and not isinstance(out, str | os.PathLike):
        raise InputError(f"out = {out!r}: give the path of a netCDF file.")
    show = wants_progress(progress)
    if out is None:
        memory = _Memory(layout)
        with advising(NOT_SAVED):
            schedule = run_schedule(work, memory, workers, memory.arrays, show)
        result = to_dataset(layout, memory.arrays)
    else:
        with advising(SAVED), ResultFile(out, layout, _fingerprint(layout)) as file:
            if file.discarded_work and show:
                say(AFRESH)
            schedule = run_schedule(work, file, workers, None, show)
            file.finish()
            result = finished_result(out)
    return result, schedule.done


def run_schedule(
    work: Work, sink: Sink, workers: Workers, arrays: dict[str, np.ndarray] | None, show: bool
) -> Schedule:
    schedule = Schedule(work, sink, workers, arrays)
    if sink.done and show:
        say(f"resuming at {format_share(schedule.fraction)}")
    with closing(Progress(show, schedule.fraction)) as progress:
        schedule.run(progress)
    return schedule


@contextmanager
def advising(way_on: str) -> Iterator[None]:
    """Say how to go on after Ctrl-C. A run within another does not know what is kept, so its advice goes."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        notes = getattr(interrupt, "__notes__", [])
        interrupt.__notes__ = [*(note for note in notes if note not in (SAVED, NOT_SAVED)), way_on]
        raise


class _Memory:
    def __init__(self, layout: Layout) -> None:
        needed = layout.nbytes
        try:
            if needed > _ALWAYS_FITS and needed > 0.9 * (free := _free_memory()):
                raise MemoryError(f"{format_bytes(free)} is free")
            self.arrays = {name: np.empty(layout.shape(name)) for name in layout.computed}
        except MemoryError as error:
            raise InputError(
                f"The result would take {format_bytes(needed)} of memory, which is too much ({error}). "
                "Pass out='result.nc' (or -o to the command) to stream it to disk, or use fewer points."
            ) from None
        self.done: dict[str, int] = {}

    def write(self, name: str, index: Box, values: np.ndarray) -> None:
        self.arrays[name][index] = values

    def save_progress(self, done: dict[str, int]) -> None:
        """Nothing in memory outlives the run."""


def _free_memory() -> int:
    import psutil

    free = psutil.virtual_memory().available
    # A container or a batch job may be given less than its machine has, by any control group above it.
    with suppress(OSError):
        group = Path(Path("/proc/self/cgroup").read_text().rpartition("0::/")[2].strip())
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):
                free = min(free, int(Path("/sys/fs/cgroup", folder, "memory.max").read_text()))
    return free


def _fingerprint(layout: Layout) -> str:
    """Equal only for the same scan under the same code. The layout holds every input."""
    # Progress is counted in the file's chunks, so the code that shapes them matters too.
    code = code_identity(), source_digest("outputs/*.py")
    digest = hashlib.sha256(repr((code, layout.sizes, layout.attrs)).encode())
    for name, variable in layout.variables.items():
        digest.update(repr((name, variable.dims, variable.attrs)).encode())
        if (values := variable.values) is not None:
            is_text = values.dtype == object
            digest.update(repr(values.tolist()).encode() if is_text else np.ravel(values).view(np.uint8).data)
    return digest.hexdigest()
