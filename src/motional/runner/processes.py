"""All cores for tasks that hold the GIL: one thread of this process, and more processes if the work is long.

The pools of `multiprocessing` either fork, which is unsafe beside threads, or run the user's script again.
These processes do neither. They belong to one run, and end with it, even if this process is killed.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import IO, Any, NoReturn, cast

from motional.compiled.kernels import compiling
from motional.errors import InputError, RunError, say
from motional.runner.interpreters import can_start_python, start_python
from motional.runner.work import Arrays, Outcome, Task, code_identity, perform, perform_remotely
from motional.runner.workers import Threads

_SECONDS_TO_LOAD = 1.5
"""A run's first seconds go on loading kernels, and say nothing of its length."""
_SECONDS_PER_PROCESS = 3.0
"""One process is started for so much work that is left. It takes about this long to be of use."""
_READY = b"motional is ready\n"
# Ctrl-C reaches every process of a terminal, and the one that started this decides what it means.
_PROGRAM = f"""
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
import {__name__}
{__name__}._serve()
"""


class Processes(Threads):
    """Tasks wait in one queue. A process takes from it only once it is ready, so none waits for a start."""

    shares_memory = False

    def __init__(self, cores: int, tasks: int) -> None:
        """`tasks` is how many will be submitted."""
        super().__init__(1)
        self._cores = cores if can_start_python() else 1
        self._tasks, self._submitted = tasks, 0
        self._began = compiling.clock()
        self._waiting: queue.SimpleQueue[tuple[Future[Outcome], Task] | None] = queue.SimpleQueue()
        self._latest_task: Task | None = None
        self._children: list[subprocess.Popen[bytes]] = []

    def count(self) -> int:
        """A schedule asks twice a second or more, so this is also when processes are started."""
        while len(self._children) < self._processes_wanted():
            try:
                child = start_python(_PROGRAM, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            except OSError as error:
                say(f"a worker process could not start ({error}); going on without it")
                self._cores = 1 + len(self._children)
            else:
                self._children.append(child)
                threading.Thread(target=self._feed, args=(child,), name="motional", daemon=True).start()
        return self._cores

    def submit(self, task: Task, outs: Arrays) -> "Future[Outcome]":
        future: Future[Outcome] = Future()
        self._latest_task = task
        self._submitted += 1
        self._waiting.put((future, task))
        self._pool.submit(self._run_next_here)
        return future

    def close(self) -> None:
        super().close()
        for child in self._children:
            child.kill()
            self._waiting.put(None)
        for child in self._children:
            child.wait()

    def _processes_wanted(self) -> int:
        begun = self._submitted - self._waiting.qsize()
        if not begun:
            return 0
        left = self._tasks - begun
        seconds_left = (compiling.clock() - self._began - _SECONDS_TO_LOAD) * left / begun
        return min(self._cores - 1, left, int(max(seconds_left, 0) / _SECONDS_PER_PROCESS))

    def _run_next_here(self) -> None:
        try:
            entry = self._waiting.get_nowait()
        except queue.Empty:
            return  # A process has taken it.
        if entry is None:
            self._waiting.put(None)  # It is meant for a thread that feeds a process.
            return
        future, task = entry
        _settle(future, partial(perform, task, {}, self._checkpoint))

    def _feed(self, child: "subprocess.Popen[bytes]") -> None:
        """Hand one task after another to a process, until the run is closed."""
        # Closing the pipe to a process that has ended can fail.
        with suppress(OSError), child:
            if _becomes_ready(child, self._latest_task):
                for future, task in iter(self._waiting.get, None):
                    _settle(future, partial(_perform_in, child, task))
            elif not self._closed.is_set():
                say("a worker process ended as it started; going on without it")


def _settle(future: "Future[Outcome]", compute: Callable[[], Outcome]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(compute())
        except BaseException as error:
            future.set_exception(error)


def _send(message: object, pipe: IO[bytes] | None) -> None:
    pipe = cast(IO[bytes], pipe)
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _becomes_ready(child: "subprocess.Popen[bytes]", example: Task | None) -> bool:
    """Reading an example of a task makes the process import what the tasks need."""
    with suppress(OSError):
        _send(example, child.stdin)
        # Whatever it printed as it started comes first.
        return any(line.endswith(_READY) for line in cast(IO[bytes], child.stdout))
    return False


def _perform_in(child: "subprocess.Popen[bytes]", task: Task) -> Outcome:
    try:
        _send((task, code_identity()), child.stdin)
        answer = pickle.load(cast(IO[bytes], child.stdout))
    except (OSError, EOFError, pickle.UnpicklingError):
        child.kill()
        code = child.wait()
        ending = f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"
        raise RunError(
            f"A worker process {ending}. If memory ran out, give fewer threads. A run that writes to a file "
            "keeps what is finished, and resumes when it is run again."
        ) from None
    if isinstance(answer, Exception):
        raise answer
    return answer


def _serve() -> NoReturn:
    """A worker process's whole life. It answers each task with its outcome, or with its error."""
    try:
        answers = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # Nothing that a task prints may get among the answers.
        pickle.load(sys.stdin.buffer)
        tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_receive, args=(tasks,), daemon=True).start()
        answers.write(_READY)
        answers.flush()
        while True:
            _send(_answer(*tasks.get()), answers)
    finally:
        os._exit(1)


def _receive(tasks: "queue.SimpleQueue[Any]") -> NoReturn:
    """The pipe closes when the process that started this one ends. This one then ends too, even mid-task."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(1)


def _answer(task: Task, senders_code: str) -> Outcome | Exception:
    try:
        return perform_remotely(task, senders_code)
    except (InputError, RunError) as error:
        return error
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return error
