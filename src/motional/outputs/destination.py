"""Where a result goes, and whether it can."""

import errno
import os
import shutil
import stat
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from motional.errors import InputError, format_bytes
from motional.outputs import netcdf
from motional.outputs.handle import let_go_of
from motional.outputs.layout import Layout
from motional.outputs.library_lock import LIBRARY_LOCK

MAX_FILE_BYTES = 100 * 10**12

HELD_OPEN = (
    "it cannot be replaced, as when a program has it open. Close it there, or close the dataset that "
    "xarray.open_dataset gave"
)
_SCRATCH_SUFFIXES = (".partial", ".progress", ".lock")
_PAUSES = (0.0, 0.05, 0.2, 0.75, 1.0)
"""Seconds between attempts at a renaming. Virus scanners and indexers hold a new file for a moment."""


@dataclass(frozen=True)
class Destination:
    """An output file, and the scratch files beside it."""

    target: Path
    partial: Path
    progress: Path
    lock: Path

    @classmethod
    def of(cls, path: str | os.PathLike[str]) -> "Destination":
        target = real_path(path)
        return cls(target, *(Path(f"{target}{suffix}") for suffix in _SCRATCH_SUFFIXES))


def real_path(path: str | os.PathLike[str]) -> Path:
    """Links are followed, so that every name for one output leads to the same file and the same lock."""
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 - Path's raises on an unknown user


def is_same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """The disk is asked, so links and letter case make no difference. False if either is missing."""
    try:
        return real_path(first).samefile(real_path(second))
    except (OSError, ValueError):
        return False


def refuse_replacing(out: object, inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse an output that is one of these files, or whose scratch files are."""
    if not isinstance(out, str | os.PathLike):
        return
    for source in inputs:
        if any(is_same_file(source, os.fspath(out) + suffix) for suffix in ("", *_SCRATCH_SUFFIXES)):
            raise InputError(
                f"The output {os.fspath(out)!r} would replace the input {os.fspath(source)!r}. "
                "Give another with -o, or out=."
            )


def move_into_place(source: Path, target: Path) -> bool:
    """Rename a file over another. False if that is held open where, as on Windows, this prevents it."""
    if _renamed(source, target):
        return True
    for pause in _PAUSES:
        time.sleep(pause)
        with LIBRARY_LOCK:
            let_go_of(target)
            if _renamed(source, target):
                return True
    return False


def _renamed(source: Path, target: Path) -> bool:
    try:
        source.replace(target)
    except OSError as error:
        if isinstance(error, PermissionError) or error.errno == errno.EBUSY:  # The latter on SMB mounts.
            return False
        raise
    return True


def check_writable(path: str | os.PathLike[str], what: str) -> None:
    """Refuse a name that a file could not be saved under. Nothing on the disk is changed."""
    try:
        obstacle = _obstacle(os.fspath(path), Destination.of(path))
    except (OSError, ValueError) as error:
        obstacle = f"{getattr(error, 'strerror', None) or error}. Choose another name"
    if obstacle:
        raise InputError(f"Cannot write {what}: {obstacle}.")


def check_destination(path: str | os.PathLike[str], layout: Layout) -> None:
    """Refuse an output that cannot be written or will not fit."""
    shown = os.fspath(path)
    check_writable(path, f"the output {shown!r}")
    destination = Destination.of(path)
    size = netcdf.file_size(layout)
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"The output {shown!r} would take {format_bytes(size)}, and the limit for one file is "
            f"{format_bytes(MAX_FILE_BYTES)}. Use fewer points, or split the scan into several."
        )
    # Partial work is either resumed or deleted, so its space is ours. An earlier result stays to the end.
    free = shutil.disk_usage(destination.target.parent).free + _allocated(destination.partial)
    if size > free:
        raise InputError(
            f"The output {shown!r} would take {format_bytes(size)}, and its disk has only "
            f"{format_bytes(free)} free. Free some space, write to another disk, or use fewer points."
        )


def _obstacle(given: str, destination: Destination) -> str | None:
    folder = destination.target.parent
    if not given:
        return "the name is empty. Give the name of a file"
    if given.endswith(("/", os.sep)) or destination.target.is_dir():
        return "it names a folder. Give the name of a file"
    if not folder.is_dir():
        return f"there is no folder {str(folder)!r}. Create it, or choose another"
    if not os.access(folder, os.W_OK | os.X_OK):
        return f"there is no permission to write in {str(folder)!r}. Choose another folder"
    for file in (destination.target, destination.partial, destination.progress, destination.lock):
        try:
            mode = file.stat().st_mode
        except FileNotFoundError:
            continue
        if not stat.S_ISREG(mode):
            return f"{str(file)!r} is not a regular file. Choose another name"
        if not os.access(file, os.W_OK):
            return f"{str(file)!r} is write-protected. Remove it, or choose another name"
    # Giving a file its own name changes nothing, and is refused whenever replacing it would be.
    if destination.target.exists() and not move_into_place(destination.target, destination.target):
        return f"{HELD_OPEN}, or choose another name"
    return None


def _allocated(file: Path) -> int:
    try:
        status = file.stat()
    except FileNotFoundError:
        return 0
    return 512 * status.st_blocks if hasattr(status, "st_blocks") else status.st_size
