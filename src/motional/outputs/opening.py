"""Opening and closing netCDF files, also where the library cannot reach a file that Python can.

On Windows it misreads names that are not ASCII, and it gives up on folders that cannot lock files.
Callers hold `LIBRARY_LOCK`.
"""

import ctypes
import mmap
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from motional.outputs import disk

LIBRARY_ERRORS = (OSError, RuntimeError)

_WINDOWS = sys.platform == "win32"

_unclosed: list[Any] = []
"""Files that could not be closed for want of space. HDF5 keeps them open and locked until it can."""


class CannotOpen(RuntimeError):
    """netCDF could not open a file for writing. Its own reason is no guide: it says "Permission denied"."""


def open_to_write(path: Path, mode: str) -> Any:
    if mode == "w":
        path.touch()  # The system gives a truer reason than netCDF does, and only a file has a short name.
    try:
        return _open_by_name(path, mode)
    except LIBRARY_ERRORS as error:
        raise CannotOpen(f"netCDF cannot open {str(path)!r} for writing") from error


def open_to_read(path: Path) -> Any:
    import netCDF4

    try:
        return _open_by_name(path, "r")
    except LIBRARY_ERRORS as error:
        with path.open("rb") as file:
            if isinstance(disk.lock_error(file), BlockingIOError):
                raise OSError("another program has it open for writing") from error
            with suppress(*LIBRARY_ERRORS, ValueError):
                # A file in memory needs neither a name nor a lock, and a mapped one is still read lazily.
                return netCDF4.Dataset("mapped", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        raise


def close(file: Any) -> None:
    try:
        file.close()
    except LIBRARY_ERRORS:
        _unclosed.append(file)
        raise


def way_to_reach(path: Path) -> str | None:
    """What would let netCDF write at this path, if there is a known obstacle."""
    if disk.why_no_locks(path.parent):
        return f"Its folder cannot lock files: set {disk.LOCKING_VARIABLE}=FALSE before Python starts"
    if not str(path).isascii():
        return "netCDF may fail on a path that is not ASCII: run from within its folder, with an ASCII name"
    return None


def _open_by_name(path: Path, mode: Any) -> Any:
    import netCDF4

    for _ in range(len(_unclosed)):
        with suppress(*LIBRARY_ERRORS):
            close(_unclosed.pop(0))
    failures: list[Exception] = []
    for name in _spellings(path):
        try:
            return netCDF4.Dataset(name, mode, format="NETCDF4")
        except OSError as error:
            failures.append(error)
        except UnicodeError:
            continue
    raise failures[0] if failures else OSError("netCDF cannot take its name")


def _spellings(path: Path) -> Iterator[str]:
    plain = str(path).isascii()
    # On Windows such a name may not even fail, but make a file with a garbled name.
    if plain or not _WINDOWS:
        yield str(path)
    if not plain:
        for spell in (os.path.relpath, _short_name):
            with suppress(OSError, ValueError):  # No relative path leads to another drive.
                if (name := spell(path)).isascii():
                    yield name


def _short_name(path: Path) -> str:
    r"""The name of the form C:\Users\HFFNER~1, which Windows keeps on most local disks."""
    windows = getattr(ctypes, "windll", None)
    name = ctypes.create_unicode_buffer(32_768)
    found = windows and windows.kernel32.GetShortPathNameW(str(path), name, len(name))
    return name.value if found else str(path)
