"""Results as xarray datasets, from memory or from a file."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import CachingFileManager, NetCDF4DataStore

from motional.errors import InputError, RunError
from motional.outputs.layout import Layout
from motional.outputs.netcdf import LIBRARY_LOCK, is_text
from motional.version import FORMAT_VERSION

# xarray reloads netCDF strings at a fixed width, and then cuts longer ones short when it saves again.
# Arrays of characters come back as Python strings.
_TEXT_ENCODING = {"dtype": "S1"}


def to_dataset(layout: Layout, arrays: dict[str, np.ndarray]) -> xr.Dataset:
    """A result in memory. `arrays` holds the values of `layout.computed`, and is not copied."""
    coordinates: dict[str, xr.Variable] = {}
    data: dict[str, xr.Variable] = {}
    for name, variable in layout.variables.items():
        values = np.asarray(arrays[name] if variable.values is None else variable.values)
        encoding = None
        if is_text(values):
            values, encoding = values.astype(object, copy=False), _TEXT_ENCODING
        # The fast path skips pandas' guess at the type of objects, which is slow.
        (coordinates if variable.is_coordinate else data)[name] = xr.Variable(
            variable.dims, values, variable.attrs, encoding, fastpath=values.ndim > 0 and bool(encoding)
        )
    return xr.Dataset(data, coordinates, layout.attrs)


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a result file lazily. The dataset keeps its numbers if a later run replaces the file."""
    file = Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 - Path's raises on an unknown user
    shown = repr(os.fspath(path))
    if not os.path.isfile(file):  # noqa: PTH113 - Path's raises on a name that is too long
        raise InputError(f"There is no result file {shown}. Check the path.")
    with LIBRARY_LOCK:
        manager = _SharedFile(_open_unchanged, file, _identity(file), mode="r")
        try:
            dataset = xr.open_dataset(NetCDF4DataStore(manager, mode="r"), engine="store")
        except (OSError, RuntimeError, ValueError) as error:
            manager.close()
            reason = getattr(error, "strerror", None) or error
            raise InputError(
                f"Cannot read {shown} as a result ({reason}). Give a netCDF file that motional wrote."
            ) from error
        try:
            _check_format(dataset.attrs.get("format_version"), shown)
        except InputError:
            dataset.close()
            raise
    dataset.encoding["source"] = str(file)
    for variable in dataset.variables.values():
        if "char_dim_name" in variable.encoding:
            # Forget the stored width, or saving longer labels would warn.
            variable.encoding = dict(_TEXT_ENCODING)
    return dataset


def _check_format(version: object, shown: str) -> None:
    if not isinstance(version, int | np.integer):
        raise InputError(
            f"{shown} is not a result: it has no format_version. Give a netCDF file that motional wrote."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{shown} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade motional, or open the file with xarray.open_dataset."
        )


class _SharedFile(CachingFileManager):
    def __deepcopy__(self, memo: dict[int, object]) -> "_SharedFile":
        # A copy would open the path again, where there may by now be another file.
        return self


def _identity(file: Path) -> tuple[int, int]:
    """Size and time of writing, which unlike inode numbers agree between machines and are not reused."""
    status = file.stat()
    return status.st_size, status.st_mtime_ns


def _open_unchanged(file: Path, identity: tuple[int, int], mode: str) -> Any:
    """xarray reopens closed files by name, which must not put new numbers under old coordinates."""
    import netCDF4

    if _identity(file) != identity:
        raise RunError(
            f"{str(file)!r} has been replaced, and this dataset no longer has the earlier file open. "
            "To keep a result, call .load() on it or give the next run another output."
        )
    return netCDF4.Dataset(file, "r")
