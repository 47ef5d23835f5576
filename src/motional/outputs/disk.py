"""Reserving space for a file, and getting its contents onto the disk."""

import errno
import os
import threading
from pathlib import Path

NO_SPACE = {errno.ENOSPC, errno.EFBIG, errno.EDQUOT}


def reserve(path: Path) -> None:
    """Claim the space of a sparse file where the system can, so that a full disk shows before the work."""
    if hasattr(os, "posix_fallocate"):
        with path.open("r+b") as file:
            try:
                os.posix_fallocate(file.fileno(), 0, path.stat().st_size)
            except OSError as error:
                if error.errno in NO_SPACE:
                    raise


def flush(path: Path, patience: float) -> None:
    """Send a file to the disk. After `patience` seconds, let that go on in the background."""
    errors: list[OSError] = []
    descriptor = os.open(path, os.O_RDWR)

    def send() -> None:
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some file systems have no fsync.
                errors.append(error)
        finally:
            os.close(descriptor)

    thread = threading.Thread(target=send, name="motional-flush", daemon=True)
    thread.start()
    thread.join(None if os.name == "nt" else patience)  # Windows cannot rename an open file.
    if errors:
        raise errors[0]
