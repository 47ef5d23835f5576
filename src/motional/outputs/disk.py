"""What a file system does for a file: space, locks, and getting its contents onto the disk."""

import errno
import os
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO

if sys.platform != "win32":
    import fcntl
    import resource

NO_SPACE = {errno.ENOSPC, errno.EFBIG, errno.EDQUOT}

LOCKING_VARIABLE = "HDF5_USE_FILE_LOCKING"

_TRIAL_BYTES = 1 << 20


def reserve(path: Path) -> None:
    """Claim the space of a sparse file where the system can, so that a full disk shows before the work."""
    _allocate(path, 0, path.stat().st_size)


def try_size(path: Path, size: int) -> None:
    """Raise if a new file clearly cannot reach this size. Only its ends are tried: allocating can be slow."""
    path.touch()
    _allocate(path, size - 1, 1)
    _allocate(path, 0, min(size, 16 * _TRIAL_BYTES))


def _allocate(path: Path, start: int, length: int) -> None:
    if hasattr(os, "posix_fallocate"):
        with path.open("r+b") as file:
            try:
                os.posix_fallocate(file.fileno(), start, length)
            except OSError as error:
                if error.errno in NO_SPACE:
                    raise


def why_no_room(folder: Path, size: int) -> str | None:
    """The system's reason, if there is no room here to go on with a file of this size. It tries a write."""
    if sys.platform != "win32" and 0 <= resource.getrlimit(resource.RLIMIT_FSIZE)[0] < size:
        return os.strerror(errno.EFBIG)
    try:
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(os.urandom(min(size, _TRIAL_BYTES)))  # Zeros may be compressed to nothing.
            trial.flush()
            os.fsync(trial.fileno())
    except OSError as error:
        if error.errno in NO_SPACE:
            return error.strerror
    return None


def full_disk_cause(error: Exception, folder: Path, size: int) -> str | None:
    """The cause and its mend, if a write of a file of this size has failed for lack of room."""
    if isinstance(error, OSError) and error.errno in NO_SPACE:
        reason = error.strerror or str(error)
    else:  # HDF5 does not pass on the system's reason, so it takes a look at the disk to know.
        reason = why_no_room(folder, size) or ""
    return f"the disk is full, or a quota or size limit is reached ({reason}). Make room" if reason else None


def locks_are_off() -> bool:
    """Whether the user has turned file locks off, in the words that HDF5 knows."""
    return os.environ.get(LOCKING_VARIABLE) in ("FALSE", "0")


def lock_error(file: IO[bytes]) -> OSError | None:
    """What comes of asking for the lock that HDF5 takes to read a file."""
    if sys.platform != "win32" and not locks_are_off():
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_SH | fcntl.LOCK_NB)
            fcntl.flock(file.fileno(), fcntl.LOCK_UN)
        except OSError as error:
            return error
    return None


def why_no_locks(folder: Path) -> str | None:
    """The system's reason, if files in this folder cannot be locked, as on some NFS and SMB mounts."""
    with suppress(OSError), tempfile.TemporaryFile(dir=folder) as trial:
        if error := lock_error(trial):
            return error.strerror or str(error)
    return None


def flush(path: Path) -> None:
    """Wait until a file is on the disk. Another thread does the waiting, so that Ctrl-C still works."""
    errors: list[OSError] = []
    descriptor = os.open(path, os.O_RDWR)

    def send() -> None:
        try:
            _synchronise(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):  # Some folders have no fsync.
                errors.append(error)

    thread = threading.Thread(target=send, name="motional-flush", daemon=True)
    thread.start()
    thread.join()
    if errors:
        raise errors[0]


def flush_names(folder: Path) -> None:
    """Wait until a renaming is on the disk, where a folder can be opened. On Windows it cannot."""
    with suppress(OSError):
        _synchronise(os.open(folder, os.O_RDONLY))


def _synchronise(descriptor: int) -> None:
    """Closes the descriptor too."""
    try:
        os.fsync(descriptor)
        # On macOS, fsync leaves the data in the drive's own cache.
        if sys.platform != "win32" and hasattr(fcntl, "F_FULLFSYNC"):
            with suppress(OSError):
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    finally:
        os.close(descriptor)
