"""Files that are written in one go, such as figures and tables."""

import os
import uuid
from collections.abc import Callable
from pathlib import Path

import xarray as xr

from motional.errors import RunError
from motional.outputs import disk, opening
from motional.outputs.destination import move_into_place, real_path
from motional.outputs.library_lock import LIBRARY_LOCK

_HEADER_BYTES = 1 << 17
"""More than the names and attributes of a design or a chain take."""
_HELD_OPEN = "it cannot be replaced, as when a program has it open. Close it there, or choose another name"


def write_whole(out: str | os.PathLike[str], what: str, write: Callable[[Path], object]) -> None:
    """Write under another name and move into place, so that a failure leaves an earlier file whole."""
    target = real_path(out)
    partial = target.with_name(f".motional-{uuid.uuid4().hex}.partial")
    try:
        write(partial)
        is_in_place = move_into_place(partial, target)
    except opening.LIBRARY_ERRORS as error:
        raise RunError(
            f"Could not write {what}: {_cause_of(error, partial)}. Any earlier file is unchanged."
        ) from error
    finally:
        partial.unlink(missing_ok=True)
    if not is_in_place:
        raise RunError(f"Could not write {what}: {_HELD_OPEN}.")


def _cause_of(error: Exception, partial: Path) -> str:
    written = partial.stat().st_size if partial.exists() else 0
    if cause := disk.full_disk_cause(error, partial.parent, written + _HEADER_BYTES):
        return cause
    reason = getattr(error, "strerror", None) or str(error)
    advice = opening.way_to_reach(partial) if isinstance(error, opening.CannotOpen) else None
    return f"{reason}. {advice}" if advice else reason


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    # Older releases of HDF5 crash at exit if they have run out of room while making a file.
    disk.try_size(path, dataset.nbytes + _HEADER_BYTES)
    with LIBRARY_LOCK:
        file = opening.open_to_write(path, "w")
        try:
            # xarray's own locks are not reentrant, and these are held already.
            dataset.dump_to_store(xr.backends.NetCDF4DataStore(file, lock=False))
        finally:
            opening.close(file)


def format_of(out: str | os.PathLike[str]) -> str:
    return os.fspath(out).rpartition(".")[2].lower() if Path(out).suffix else ""
