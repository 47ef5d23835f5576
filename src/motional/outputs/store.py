"""A result file that is written block by block, survives a crash, and takes its name only when whole."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

import numpy as np

from motional.errors import RunError, format_bytes
from motional.outputs import disk, netcdf, stand_in
from motional.outputs.claim import Claim
from motional.outputs.destination import HELD_OPEN, Destination, check_destination, move_into_place
from motional.outputs.journal import Journal, Written, checksum
from motional.outputs.layout import Layout
from motional.outputs.opening import LIBRARY_ERRORS, CannotOpen, way_to_reach
from motional.version import __version__

SAVE_INTERVAL = 1.0
"""Seconds between records of progress."""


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
        self._work_in(self._files.partial)
        with ExitStack() as cleanup, self._reporting_failure():
            self._claim = cleanup.enter_context(Claim(self._files.lock, self._path))
            self._work_in(stand_in.find(self._files.partial) or self._files.partial)
            self.done = self._resume()
            self._recorded = dict(self.done)
            cleanup.callback(self._put_away)
            if not self.done:
                self.discarded_work = self._files.progress.exists()
                self._start_anew()
            self._reserve()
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
        self._claim.check()
        with self._reporting_failure():
            self._values.write(name, index, values)
        self._unclaimed.append(Written(name, bounds, checksum(values)))

    def save_progress(self, done: dict[str, int]) -> None:
        """Note that everything up to `done` has been written. It is cheap to call this often."""
        self._unrecorded += self._unclaimed
        self._unclaimed = []
        self.done = {key: int(count) for key, count in done.items()}
        if time.monotonic() - self._recorded_at >= SAVE_INTERVAL:
            self._claim.check()
            with self._reporting_failure():
                self._record()

    def finish(self) -> None:
        """Move the complete file into place. When this returns, the result would survive a power cut."""
        files = self._files
        self._claim.check()
        with self._reporting_failure():
            self._record()
            self._values.close()
            if self._work != files.partial:
                stand_in.copy_back(self._work, files.partial)
            disk.flush(files.partial)
        self._claim.check()
        with self._reporting_failure():
            if not move_into_place(files.partial, files.target):
                raise self._failure(HELD_OPEN)
            self._finished = True
        disk.flush_names(files.target.parent)
        with suppress(OSError):
            self._discard()

    def _work_in(self, file: Path) -> None:
        self._work, self._values = file, netcdf.Values(file)

    def _resume(self) -> dict[str, int]:
        self._journal = Journal(self._files.progress, self._identity)
        if not (self._journal.matches() and netcdf.is_sound(self._work, self._layout)):
            return {}
        try:
            return self._journal.replay(self._values.read)
        finally:
            self._values.close()

    def _start_anew(self) -> None:
        self._discard()
        self._journal = Journal(self._files.progress, self._identity)
        # Older releases of HDF5 crash at exit if they have run out of room while making a file.
        disk.try_size(self._work, netcdf.file_size(self._layout))
        try:
            netcdf.create(self._work, self._layout)
        except CannotOpen:
            if self._why_no_room(self._work):
                raise
            self._work_in(stand_in.create(self._files.partial))
            netcdf.create(self._work, self._layout)

    def _reserve(self) -> None:
        disk.reserve(self._work)
        if self._work != self._files.partial:
            with self._files.partial.open("ab") as place:
                place.truncate(self._work.stat().st_size)
            disk.reserve(self._files.partial)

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
        is_ours = self._claim.is_held()
        with suppress(*LIBRARY_ERRORS):
            if is_ours:
                self._record()
        with suppress(*LIBRARY_ERRORS):
            self._values.close()
        if is_ours and not any(self._recorded.values()):
            with suppress(OSError):
                self._discard()

    def _discard(self) -> None:
        for file in (self._files.progress, self._files.partial, self._work):
            file.unlink(missing_ok=True)
        self._work_in(self._files.partial)

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except RunError:
            raise
        except LIBRARY_ERRORS as error:
            raise self._failure(self._cause_of(error)) from error

    def _cause_of(self, error: Exception) -> str:
        reason = getattr(error, "strerror", None) or str(error)
        partial = self._files.partial
        if self._work != partial and (lack := self._why_no_room(self._work)):
            return (
                f"netCDF cannot write in its folder, and there is no room in {str(self._work.parent)!r} "
                f"either ({lack}). {way_to_reach(partial) or 'Make room'}, or set TMPDIR to a larger folder"
            )
        if cause := disk.full_disk_cause(error, partial.parent, netcdf.file_size(self._layout)):
            return cause
        advice = way_to_reach(partial) if isinstance(error, CannotOpen) else None
        return f"{reason}. {advice or 'Check the folder and its connection'}"

    def _why_no_room(self, file: Path) -> str | None:
        return disk.why_no_room(file.parent, netcdf.file_size(self._layout))

    def _failure(self, cause: str) -> RunError:
        return RunError(
            f"Could not write the output {self._path!r} ({format_bytes(netcdf.file_size(self._layout))}): "
            f"{cause}, and the same command resumes the scan. Any earlier result is unchanged."
        )
