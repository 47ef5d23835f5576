"""Files that are written in one go, such as figures and tables."""

import os
import uuid
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import xarray as xr

from motional.errors import RunError
from motional.outputs.destination import move_into_place, real_path
from motional.outputs.library_lock import LIBRARY_LOCK

_HELD_OPEN = "it cannot be replaced, as when a program has it open. Close it there, or choose another name"


def write_whole(out: str | os.PathLike[str], what: str, write: Callable[[Path], object]) -> None:
    """Write under another name and move into place, so that a failure leaves an earlier file whole."""
    target = real_path(out)
    partial = target.with_name(f".motional-{uuid.uuid4().hex}.partial")
    try:
        write(partial)
        is_in_place = move_into_place(partial, target)
    except OSError as error:
        raise RunError(f"Could not write {what}: {error.strerror or error}.") from error
    finally:
        partial.unlink(missing_ok=True)
    if not is_in_place:
        raise RunError(f"Could not write {what}: {_HELD_OPEN}.")


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    # xarray's own locks are not reentrant, and these are held already.
    with LIBRARY_LOCK, closing(xr.backends.NetCDF4DataStore.open(path, "w", lock=False)) as store:
        dataset.dump_to_store(store)


def format_of(out: str | os.PathLike[str]) -> str:
    return os.fspath(out).rpartition(".")[2].lower() if Path(out).suffix else ""
