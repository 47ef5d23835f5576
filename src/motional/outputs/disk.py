"""Reserving space for a file, and getting its contents onto the disk."""

import errno
import os
import threading
from pathlib import Path

NO_SPACE = {errno.ENOSPC, errno.EFBIG, errno.EDQUOT}

_FLUSH_BYTES = 16_000_000


def reserve(path: Path) -> None:
    """Claim the space of a sparse file where the system can, so that a full disk shows before the work."""
    if hasattr(os, "posix_fallocate"):
        with path.open("r+b") as file:
            try:
                os.posix_fallocate(file.fileno(), 0, path.stat().st_size)
            except OSError as error:
                if error.errno in NO_SPACE:
                    raise


class Flusher:
    """Sends a file to the disk while it is being written, which leaves little to wait for at the end."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._waiting = 0
        self._thread: threading.Thread | None = None
        self._error: OSError | None = None

    def wrote(self, nbytes: int) -> None:
        self._raise_failure()
        self._waiting += nbytes
        if self._waiting >= _FLUSH_BYTES and not (self._thread and self._thread.is_alive()):
            self._waiting = 0
            # A daemon, so that Ctrl-C need not wait for a slow disk.
            self._thread = threading.Thread(target=self._flush, name="motional-flush", daemon=True)
            self._thread.start()

    def finish(self) -> None:
        """Return once the whole file is on the disk."""
        self._flush()
        if self._thread:
            self._thread.join()
        self._raise_failure()

    def _flush(self) -> None:
        try:
            with self._path.open("r+b") as file:
                os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some file systems have no fsync.
                self._error = error

    def _raise_failure(self) -> None:
        if self._error:
            raise self._error
