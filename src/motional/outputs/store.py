"""A result file that is written block by block, survives a crash, and takes its name only when whole."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Self

import numpy as np

from motional.errors import InputError, RunError
from motional.outputs import disk, netcdf
from motional.outputs.destination import Destination, check_destination, format_bytes
from motional.outputs.journal import Journal, Written, checksum
from motional.outputs.layout import Layout
from motional.version import __version__

__all__ = ["ResultFile", "check_destination", "format_bytes"]

SAVE_INTERVAL = 1.0
"""Seconds between records of progress."""

FLUSH_WAIT_SHARE = 0.1
MIN_FLUSH_WAIT = 0.02
"""A file should reach the disk before it takes its name, lest a power cut leave holes in it. But a full
wait would double the time of the fastest scans, so it is limited to a share of the run, or these seconds."""


class ResultFile:
    """A context in which one run, and no other, writes an output.

    Entering resumes earlier work that has the same `fingerprint`, and `done` then says how far it got.
    Leaving without `finish` keeps the work for next time.
    """

    def __init__(self, path: str | os.PathLike[str], layout: Layout, fingerprint: str) -> None:
        self.done: dict[str, int] = {}
        self.discarded_work = False
        """Whether entering found unfinished work that it could not use."""
        self._path = os.fspath(path)
        self._layout = layout
        self._identity = f"motional {__version__} {fingerprint}"
        self._unclaimed: list[Written] = []
        """Written since the last call of `save_progress`."""
        self._unrecorded: list[Written] = []
        """Covered by `done`, but not yet in the journal."""
        self._recorded: dict[str, int] = {}
        self._finished = False

    def __enter__(self) -> Self:
        check_destination(self._path, self._layout)
        self._files = Destination.of(self._path)
        self._values = netcdf.Values(self._files.partial)
        self._started_at = time.monotonic()
        with ExitStack() as cleanup, self._reporting_failure():
            cleanup.enter_context(self._exclusive())
            self.done = self._resume()
            self._recorded = dict(self.done)
            cleanup.callback(self._put_away)
            if not self.done:
                self.discarded_work = self._files.progress.exists()
                self._start_anew()
            disk.reserve(self._files.partial)
            self._recorded_at = time.monotonic()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def write(self, name: str, index: tuple[slice, ...], values: np.ndarray) -> None:
        """Store a box of a computed variable. To write a place twice is harmless if the values agree."""
        bounds = [part.indices(size) for part, size in zip(index, self._layout.shape(name), strict=True)]
        shape = tuple(len(range(*part)) for part in bounds)
        values = np.asarray(np.broadcast_to(values, shape), np.float64, order="C")
        with self._reporting_failure():
            self._values.write(name, index, values)
        self._unclaimed.append(Written(name, bounds, checksum(values)))

    def save_progress(self, done: dict[str, int]) -> None:
        """Note that everything up to `done` has been written. It is cheap to call this often."""
        self._unrecorded += self._unclaimed
        self._unclaimed = []
        self.done = {key: int(count) for key, count in done.items()}
        if time.monotonic() - self._recorded_at >= SAVE_INTERVAL:
            with self._reporting_failure():
                self._record()

    def finish(self) -> None:
        """Move the complete file into place."""
        with self._reporting_failure():
            self._record()
            self._values.close()
            elapsed = time.monotonic() - self._started_at
            disk.flush(self._files.partial, max(MIN_FLUSH_WAIT, FLUSH_WAIT_SHARE * elapsed))
            self._files.partial.replace(self._files.target)
            self._finished = True
            self._files.progress.unlink(missing_ok=True)

    def _resume(self) -> dict[str, int]:
        self._journal = Journal(self._files.progress, self._identity)
        if not (self._journal.matches() and netcdf.is_sound(self._files.partial, self._layout)):
            return {}
        try:
            return self._journal.replay(self._values.read)
        finally:
            self._values.close()

    def _start_anew(self) -> None:
        self._discard()
        self._journal = Journal(self._files.progress, self._identity)
        netcdf.create(self._files.partial, self._layout)

    def _record(self) -> None:
        if self.done != self._recorded:
            self._values.flush()
            self._journal.append(self.done, self._unrecorded)
            self._recorded, self._unrecorded = dict(self.done), []
        self._recorded_at = time.monotonic()

    def _put_away(self) -> None:
        """Keep unfinished work if there is any. A failure here must not hide the reason for leaving."""
        if self._finished:
            return
        with suppress(*netcdf.LIBRARY_ERRORS):
            self._record()
        with suppress(*netcdf.LIBRARY_ERRORS):
            self._values.close()
        if not any(self._recorded.values()):
            with suppress(OSError):
                self._discard()

    def _discard(self) -> None:
        self._files.progress.unlink(missing_ok=True)
        self._files.partial.unlink(missing_ok=True)

    @contextmanager
    def _exclusive(self) -> Iterator[None]:
        """Hold the operating system's lock, which ends with the process however that ends."""
        import filelock

        lock = filelock.FileLock(self._files.lock, timeout=0, thread_local=False)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"Another run is writing the output {self._path!r}. "
                "Wait for it to end, stop it, or choose another output."
            ) from None
        try:
            yield
        finally:
            # Removed while still held: filelock turns away a rival that wins the lock of a removed file.
            # Windows refuses this, and there filelock removes the file itself.
            with suppress(OSError):
                self._files.lock.unlink()
            lock.release()

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except netcdf.LIBRARY_ERRORS as error:
            reason = getattr(error, "strerror", None) or str(error)
            if getattr(error, "errno", None) in disk.NO_SPACE:
                cause = f"the disk is full, or a quota or size limit is reached ({reason}). Make room"
            elif reason.startswith("NetCDF"):
                # HDF5 does not pass on the system's reason.
                cause = f"most likely the disk is full, or a quota is reached ({reason}). Make room"
            else:
                cause = f"{reason}. Put that right"
            raise RunError(
                f"Could not write the output {self._path!r} "
                f"({format_bytes(netcdf.file_size(self._layout))}): {cause}, and the same command resumes "
                "the scan. Any earlier result is unchanged."
            ) from error
