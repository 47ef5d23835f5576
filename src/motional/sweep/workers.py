"""Where blocks run: this process's threads, any `concurrent.futures.Executor`, or a dask cluster."""

import operator
import os
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from motional.errors import InputError, RunError, import_extra
from motional.sweep.task import Outcome, Task, code_identity, evaluate
from motional.sweep.totals import Known

CONNECT_SECONDS = 5
_RECOUNT_SECONDS = 2.0


class Abandoned(Exception):
    """Ends a block whose result nobody waits for any more."""


class Threads:
    shares_memory = True
    seconds_per_block = 0.25

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="motional")
        self._closed = threading.Event()
        self._submitted = 0

    def count(self) -> int:
        return self._count

    def submit(self, task: Task, outs: Known | None) -> "Future[Outcome]":
        self._submitted += 1
        if self._submitted == 2:
            self._start_all_threads()
        return self._pool.submit(evaluate, task, outs, self._checkpoint)

    def _start_all_threads(self) -> None:
        """Python 3.11 takes a thread that has ever finished a task for idle, and may never start another."""
        started = threading.Event()
        try:
            for _ in range(self._count):
                self._pool.submit(started.wait)
        finally:
            started.set()

    def result(self, future: "Future[Outcome]") -> Outcome:
        return future.result()

    def close(self) -> None:
        self._closed.set()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _checkpoint(self) -> None:
        if self._closed.is_set():
            raise Abandoned


class Remote:
    """Each block is one serial task that carries its own inputs, so workers need no disk and no setting up."""

    shares_memory = False
    seconds_per_block = 0.5

    def __init__(self, executor: Any, count: int | None) -> None:
        self._client = executor if hasattr(executor, "get_executor") else None
        # Dask would otherwise hash every task's inputs. It reruns the tasks of a lost worker by itself.
        self._executor = executor.get_executor(pure=False) if self._client else executor
        self._count = count or getattr(executor, "_max_workers", None) or usable_cores()
        self._counted_at = -_RECOUNT_SECONDS

    def count(self) -> int:
        """A cluster may grow or shrink while a scan runs."""
        if self._client and time.monotonic() - self._counted_at >= _RECOUNT_SECONDS:
            try:
                if self._client.status != "running":
                    raise OSError(f"its client is {self._client.status}")
                count = sum(self._client.nthreads().values())
            except (OSError, RuntimeError) as error:
                raise _lost(error) from error
            if not count and self._count:
                print("motional: the cluster has no workers; waiting for some", file=sys.stderr, flush=True)
            self._count, self._counted_at = count, time.monotonic()
        return max(1, self._count)

    def submit(self, task: Task, outs: Known | None) -> "Future[Outcome]":
        try:
            return self._executor.submit(evaluate, replace(task, code=code_identity()))
        except (OSError, RuntimeError) as error:
            raise _lost(error) from error

    def result(self, future: "Future[Outcome]") -> Outcome:
        try:
            return future.result()
        except (BrokenExecutor, CancelledError, ImportError, OSError) as error:
            raise _lost(error) from error
        except Exception as error:
            if type(error).__module__.startswith("distributed"):
                raise _lost(error) from error
            raise

    def close(self) -> None:
        """The executor is the caller's, and stays open."""


Workers = Threads | Remote


def _lost(error: BaseException) -> RunError:
    return RunError(
        f"The workers could not finish the scan ({type(error).__name__}: {error}). Check that they are running "
        "and have motional installed. A scan that writes to a file resumes when it is run again."
    )


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def workers_for(threads: Any, executor: Any) -> Workers:
    count = None
    if threads is not None:
        count = (
            operator.index(threads) if hasattr(threads, "__index__") and not isinstance(threads, bool) else 0
        )
        if count < 1:
            raise InputError(
                f"threads = {threads!r}: give a whole number from 1 up, or leave it out for all cores."
            )
    if executor is None:
        return Threads(count or usable_cores())
    if not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor = {executor!r}: give a distributed.Client or a concurrent.futures.Executor."
        )
    return Remote(executor, count)


def connect(address: str) -> Any:
    """A dask client of the scheduler at this address."""
    distributed = import_extra("distributed", "cluster")
    if not address.strip():
        raise InputError("The scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No dask scheduler answers at {address!r} ({error}). Check the address, or start one with 'dask scheduler'."
        ) from error
