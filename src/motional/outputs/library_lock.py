"""One thread at a time in netcdf-c, which is not thread-safe even to open or close a file."""

import os
import threading
from collections import deque
from contextlib import ExitStack, suppress
from typing import Any


def _locks_of_xarray() -> tuple[Any, ...]:
    """Those that xarray holds while it moves values. They are private, so a release may lack them."""
    try:
        from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK
    except ImportError:
        return ()
    # One by one, because older releases keep the first when they fail to get the second.
    return tuple(getattr(NETCDF4_PYTHON_LOCK, "locks", [NETCDF4_PYTHON_LOCK]))


class _LibraryLock:
    """Reentrant, unlike xarray's, so that it can cover the whole of `xarray.open_dataset`."""

    def __init__(self) -> None:
        self._own = threading.RLock()
        self._shared = _locks_of_xarray()
        self._held: list[ExitStack] = []
        self._abandoned: deque[Any] = deque()
        if hasattr(os, "register_at_fork"):
            # A child that is forked in the middle of a call would inherit a lock that nobody releases.
            release = self._own.release
            os.register_at_fork(before=self._own.acquire, after_in_parent=release, after_in_child=release)

    def acquire(self, blocking: bool = True) -> bool:
        with ExitStack() as taken:
            if not self._own.acquire(blocking):
                return False
            taken.callback(self._own.release)
            if not self._held:
                for lock in self._shared:
                    if not lock.acquire(blocking):
                        return False
                    taken.callback(lock.release)
                self._close_abandoned()
                taken.callback(self._close_abandoned)
            self._held.append(taken.pop_all())
        return True

    def release(self) -> None:
        self._held.pop().close()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *exception: object) -> None:
        self.release()

    def close_when_free(self, file: Any) -> None:
        """For finalisers, which must not wait: they may interrupt the very thread that holds a lock."""
        self._abandoned.append(file)
        if self.acquire(blocking=False):
            self.release()

    def _close_abandoned(self) -> None:
        while self._abandoned:
            with suppress(OSError, RuntimeError):
                self._abandoned.popleft().close()

    def __reduce__(self) -> str:
        """A dataset that is copied, or sent to another process, uses the one lock of that process."""
        return "LIBRARY_LOCK"


LIBRARY_LOCK = _LibraryLock()
