"""Where blocks run: this process's threads, any `concurrent.futures.Executor`, or a dask cluster."""

import asyncio
import logging
import math
import operator
import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from motional.compiled.kernels import compiler_lock
from motional.errors import InputError, RunError, import_extra, say
from motional.runner.work import Arrays, Outcome, Task, code_identity, perform, perform_remotely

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

    def count(self) -> int:
        return self._count

    def submit(self, task: Task, outs: Arrays) -> "Future[Outcome]":
        return self._pool.submit(perform, task, outs, self._checkpoint)

    def result(self, future: "Future[Outcome]") -> Outcome:
        return future.result()

    def close(self) -> None:
        self._closed.set()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _checkpoint(self) -> None:
        if self._closed.is_set():
            raise Abandoned


class Remote:
    """Each block is one serial task that carries its own inputs, so workers need no disk or setting up."""

    shares_memory = False
    seconds_per_block = 0.5

    def __init__(self, executor: Any, count: int | None) -> None:
        self._executor = executor
        self._count = count or getattr(executor, "_max_workers", None) or usable_cores()
        if isinstance(executor, ProcessPoolExecutor):
            # A pool forks at its first task, and its children keep any lock that is held at that moment.
            # So fork before the output is locked, and while no other thread is compiling.
            with compiler_lock(), _reporting_loss():
                executor.submit(int)

    def count(self) -> int:
        return self._count

    def submit(self, task: Task, outs: Arrays) -> "Future[Outcome]":
        with _reporting_loss():
            return self._send(task)

    def _send(self, task: Task) -> "Future[Outcome]":
        return self._executor.submit(perform_remotely, task, code_identity())

    def result(self, future: "Future[Outcome]") -> Outcome:
        with _reporting_loss():
            return future.result()

    def close(self) -> None:
        """The executor is the caller's, and stays open."""


class Cluster(Remote):
    """A dask client. Dask itself reruns the tasks of a lost worker."""

    _counted_at = -math.inf

    def count(self) -> int:
        """A cluster may grow or shrink while a scan runs."""
        with _reporting_loss():
            if self._executor.status != "running":
                raise ConnectionError("the dask client is closed, or has lost its scheduler")
            if time.monotonic() - self._counted_at >= _RECOUNT_SECONDS:
                count = sum(self._executor.nthreads().values())
                if self._count and not count:
                    say("the cluster has no workers; waiting")
                self._count, self._counted_at = count, time.monotonic()
        return max(1, self._count)

    def _send(self, task: Task) -> "Future[Outcome]":
        # Not through `Client.get_executor`, whose futures wait for the scheduler when they are cancelled,
        # and log a traceback if their result arrives meanwhile.
        client = self._executor
        # A pure task would have its inputs hashed.
        remote = client.submit(perform_remotely, task, code_identity(), pure=False)

        async def fetch() -> Outcome:
            return await client.gather(remote, asynchronous=True)

        future = asyncio.run_coroutine_threadsafe(fetch(), client.loop.asyncio_loop)
        # The scheduler drops a task that nobody wants, whether it is finished or still queued.
        future.add_done_callback(lambda _: remote.release())
        return future


Workers = Threads | Remote


@contextmanager
def _reporting_loss() -> Iterator[None]:
    """Explain a failure of the workers. An error in the scan's own code passes through."""
    try:
        yield
    except (Exception, asyncio.CancelledError) as error:
        if not (
            isinstance(
                error, BrokenExecutor | CancelledError | asyncio.CancelledError | ImportError | OSError
            )
            or type(error).__module__.startswith("distributed")
            or "after shutdown" in str(error)
        ):
            raise
        reason = ": ".join(filter(None, [type(error).__name__, " ".join(str(error).split()).rstrip(".")]))
        raise RunError(
            f"The workers could not finish the scan ({reason}). Check that they are running and have "
            "motional installed. A scan that writes to a file resumes when it is run again."
        ) from error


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
    if getattr(executor, "asynchronous", False):
        raise InputError("executor is an asynchronous dask client. Give one made without asynchronous=True.")
    return (Cluster if hasattr(executor, "nthreads") else Remote)(executor, count)


def connect(address: str) -> Any:
    """A dask client of the scheduler at this address, for the command."""
    distributed = import_extra("distributed", "cluster")
    if not address.strip():
        raise InputError("The scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")
    # Dask logs a traceback for each broken connection. The command reports the loss in its own words.
    for handler in logging.getLogger("distributed").handlers:
        handler.setLevel(logging.CRITICAL)
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No dask scheduler answers at {address!r} ({error}). "
            "Check the address, or start one with 'dask scheduler'."
        ) from error
