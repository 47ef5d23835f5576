"""Keeping two runs from writing one output."""

import os
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

import filelock

from motional.errors import InputError, RunError, warn
from motional.outputs import disk

_ATTEMPTS = 5


class Claim:
    """Holds the operating system's lock on a file, which ends with the process however that ends.

    Without locks, a live rival cannot be told from a dead one. A run then signs the file instead, and
    stops when it finds that a later run has signed it.
    """

    def __init__(self, file: Path, output: str) -> None:
        self._file, self._output = file, output
        self._signature: bytes | None = None
        self._locked_inode: int | None = None

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            are_off = disk.locks_are_off()
            reason = None if are_off else disk.why_no_locks(self._file.parent) or self._lock(cleanup)
            if are_off or reason:
                self._sign()
            cleanup.callback(self._remove)
            if reason:
                warn(
                    f"The folder of {self._output!r} cannot lock files ({reason}), so a second run at this "
                    f"output would stop this one. Set {disk.LOCKING_VARIABLE}=FALSE before Python starts: "
                    "that ends this warning, and xarray may need it to open files there."
                )
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def is_held(self) -> bool:
        try:
            if self._signature:
                return self._file.read_bytes() == self._signature
            return self._file.stat().st_ino == self._locked_inode
        except OSError:
            return False

    def check(self) -> None:
        if not self.is_held():
            raise RunError(
                f"Another run has taken over the output {self._output!r}, or {self._file.name!r} beside it "
                "was removed or is out of reach. Give each run an output of its own, and run this one again."
            )

    def _lock(self, cleanup: ExitStack) -> str | None:
        """Returns the system's reason if it has no lock to give."""
        lock = filelock.FileLock(self._file, timeout=0, thread_local=False)
        # A run that ends removes the file, and the lock of a removed file keeps nobody out.
        for _ in range(_ATTEMPTS):
            with suppress(OSError):
                self._file.touch()
                self._locked_inode = self._file.stat().st_ino
            try:
                lock.acquire()
            except (filelock.Timeout, FileNotFoundError):
                continue
            except OSError as error:
                return error.strerror or str(error)
            if self.is_held():
                cleanup.callback(lock.release)
                with suppress(OSError):
                    os.truncate(self._file, 0)  # Tells a run that has only signed it to stop.
                return None
            lock.release()
        raise self._refusal()

    def _sign(self) -> None:
        try:
            self._file.unlink(missing_ok=True)  # Tells a run that has locked it to stop.
        except PermissionError:
            raise self._refusal() from None
        self._signature = uuid.uuid4().hex.encode()
        self._file.write_bytes(self._signature)

    def _remove(self) -> None:
        # Windows refuses while the lock is held, and there filelock removes the file itself.
        with suppress(OSError):
            if self.is_held():
                self._file.unlink()

    def _refusal(self) -> InputError:
        return InputError(
            f"Another run is writing the output {self._output!r}. "
            "Wait for it to end, stop it, or choose another output."
        )
