"""A second process that compiles a first run's later kernels, while this one compiles its earlier ones.

Numba compiles on one core. The other process runs small parts of the work, from the last to the first, and
throws their numbers away. Its kernels go to the disk cache, where this process then finds them. It puts off a
part whose kernel is being compiled here, and this process waits for a kernel that is being compiled there.
Nothing depends on it: whatever it has not begun, or has left unfinished at its end, is compiled here.
"""

import contextlib
import pickle
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from motional.compiled.claims import claims
from motional.compiled.kernels import compiling
from motional.runner.interpreters import can_start_python, start_python
from motional.runner.work import Trial, Work
from motional.runner.workers import Threads, Workers, usable_cores

_SECONDS_PER_TASK = 1.0
"""How long the other process may compute, beside compiling, before it goes on to the next task."""
_SECONDS_BETWEEN_LOOKS = 0.02
_PATIENCE = 120.0
"""Neither process waits for the other beyond so many seconds, in case that one has been stopped."""


class _Taken(BaseException):
    """Ends a task of the other process, whose kernel the first is compiling. No task catches this."""


@contextlib.contextmanager
def compiling_ahead(work: Work, workers: Workers) -> Iterator[None]:
    """Start the other process if a kernel has to be compiled within this context, and end it on leaving."""
    has_spare_core = isinstance(workers, Threads) and min(workers.count(), usable_cores()) > 1
    with contextlib.ExitStack() as cleanup:

        def start() -> None:
            tasks = work.trial_tasks()
            if len(tasks) < 2:
                return
            with contextlib.suppress(OSError):
                folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
                process = _start_process(list(reversed(tasks)), folder)
                cleanup.callback(process.wait)
                cleanup.callback(process.kill)
                cleanup.callback(claims.leave)
                deadline = time.monotonic() + _PATIENCE

                def wait() -> bool:
                    time.sleep(_SECONDS_BETWEEN_LOOKS)
                    return process.poll() is None and time.monotonic() < deadline

                claims.join(folder, wait)

        if has_spare_core and can_start_python():
            cleanup.enter_context(compiling.before_caching(start))
        yield


def _start_process(tasks: list[Trial], folder: Path) -> "subprocess.Popen[bytes]":
    with tempfile.TemporaryFile() as file:
        pickle.dump((tasks, folder), file)
        file.seek(0)
        return start_python(f"import {__name__}; {__name__}._run_tasks()", file, subprocess.DEVNULL)


def _put_off() -> bool:
    """A kernel that another kernel calls cannot be put off, so it is compiled here as well."""
    if compiling.is_under_way:
        return False
    raise _Taken


def _run_tasks() -> None:
    """The other process's whole work. Its input is what `_start_process` wrote."""
    tasks, folder = pickle.load(sys.stdin.buffer)
    claims.join(folder, _put_off)
    pending = deque(tasks)
    waited = 0.0
    while pending and waited < _PATIENCE:
        for task in [pending.popleft() for _ in range(len(pending))]:
            try:
                _run_briefly(task)
            except _Taken:
                pending.append(task)
        if pending:
            time.sleep(10 * _SECONDS_BETWEEN_LOOKS)
            waited += 10 * _SECONDS_BETWEEN_LOOKS


def _run_briefly(task: Trial) -> None:
    deadline = compiling.clock() + _SECONDS_PER_TASK

    def checkpoint() -> None:
        if compiling.clock() > deadline:
            raise TimeoutError

    with contextlib.suppress(TimeoutError):
        task(checkpoint)
