"""A second process that compiles a first run's later jobs, while this one compiles its earlier ones.

Numba compiles on one core. The other process runs one unit of each job, from the last to the first, and
throws its numbers away. Its kernels go to the disk cache, where this process then finds them. Nothing depends
on it: whatever it has not finished is compiled here.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator

from motional.compiled.kernels import compiling
from motional.runner.work import Work
from motional.runner.workers import Threads, Workers, usable_cores

_SECONDS_PER_JOB = 1.0
"""How long the other process may compute, beside compiling, before it goes on to the next job."""


@contextlib.contextmanager
def compiling_ahead(work: Work, workers: Workers) -> Iterator[None]:
    """Start the other process if a kernel has to be compiled within this context, and end it on leaving."""
    has_spare_core = isinstance(workers, Threads) and min(workers.count(), usable_cores()) > 1
    with contextlib.ExitStack() as cleanup:

        def start() -> None:
            with contextlib.suppress(OSError):
                process = _start_process(work)
                cleanup.callback(process.wait)
                cleanup.callback(process.kill)

        # A frozen application's executable is no Python interpreter.
        if has_spare_core and len(work.jobs) > 1 and sys.executable and not getattr(sys, "frozen", False):
            cleanup.enter_context(compiling.before_caching(start))
        yield


def _start_process(work: Work) -> "subprocess.Popen[bytes]":
    tasks = [work.task(job, job.tiling.block(0, 1)[0], Counter()) for job in reversed(work.jobs[1:])]
    with tempfile.TemporaryFile() as file:
        pickle.dump(tasks, file)
        file.seek(0)
        return subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__}; {__name__}._run_tasks()"],
            stdin=file,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )


def _run_tasks() -> None:
    """The other process's whole work. Its input is what `_start_process` wrote."""
    for task in pickle.load(sys.stdin.buffer):
        deadline = compiling.clock() + _SECONDS_PER_JOB

        def checkpoint(deadline: float = deadline) -> None:
            if compiling.clock() > deadline:
                raise TimeoutError

        with contextlib.suppress(TimeoutError):
            task({}, checkpoint)
