"""Results as xarray datasets, from memory or from a file."""

import os

import numpy as np
import xarray as xr
from xarray.backends import NetCDF4DataStore

from motional.errors import InputError
from motional.outputs.destination import real_path
from motional.outputs.handle import Handle
from motional.outputs.layout import Layout
from motional.outputs.library_lock import LIBRARY_LOCK
from motional.outputs.netcdf import is_text
from motional.version import FORMAT_VERSION

# xarray reloads netCDF strings at a fixed width, and then cuts longer ones short when it saves again.
# Arrays of characters come back as Python strings.
_TEXT_ENCODING = {"dtype": "S1"}

SMALL_BYTES = 32_000_000
"""A result up to this size is returned in memory, with its file closed."""


def to_dataset(layout: Layout, arrays: dict[str, np.ndarray]) -> xr.Dataset:
    """A result in memory. `arrays` holds the values of `layout.computed`, and is not copied."""
    coordinates: dict[str, xr.Variable] = {}
    data: dict[str, xr.Variable] = {}
    for name, variable in layout.variables.items():
        values = np.asarray(arrays[name] if variable.values is None else variable.values)
        encoding = None
        if is_text(values):
            values, encoding = values.astype(object, copy=False), _TEXT_ENCODING
        # xarray's own conversion is slow for text, and changes nothing but dates and durations.
        is_ready = values.dtype.kind not in "mM"
        (coordinates if variable.is_coordinate else data)[name] = xr.Variable(
            variable.dims, values, variable.attrs, encoding, fastpath=is_ready
        )
    if not layout.sizes and hasattr(xr.Dataset, "_construct_direct"):
        # One point has nothing to align or to index. Looking for that would take a third of a call.
        return xr.Dataset._construct_direct(data | coordinates, set(coordinates), attrs=dict(layout.attrs))
    return xr.Dataset(data, coordinates, layout.attrs)


def finished_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """What a run returns. It keeps the file open only if it is too large to load."""
    result = open_result(path)
    if result.nbytes <= SMALL_BYTES:
        with result:
            result.load()
    return result


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """As `open_netcdf`, for a file that must be a result."""
    dataset = open_netcdf(path)
    if not isinstance(dataset.attrs.get("format_version"), int | np.integer):
        is_chain = {"mode_frequency", "position"} <= dataset.variables.keys()
        dataset.close()
        mend = "Give a chain as modes, in a scan" if is_chain else "Give a netCDF file that motional wrote"
        raise InputError(f"{os.fspath(path)!r} is not a result: it has no format_version. {mend}.")
    return dataset


def open_netcdf(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a file lazily. The dataset never takes the numbers of a run that replaces the file."""
    file = real_path(path)
    shown = repr(os.fspath(path))
    if not os.path.isfile(file):  # noqa: PTH113 - Path's raises on a name that is too long
        raise InputError(f"There is no result file {shown}. Check the path.")
    with LIBRARY_LOCK:
        handle = Handle(file)
        try:
            dataset = _decoded(NetCDF4DataStore(handle, mode="r", lock=LIBRARY_LOCK))
        except (OSError, RuntimeError, ValueError) as error:
            handle.close()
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


def _decoded(store: NetCDF4DataStore) -> xr.Dataset:
    try:
        return xr.open_dataset(store, engine="store")
    except ValueError:
        # Release 1.0 gave labels units such as "days since bake", which xarray takes for a bad date.
        return xr.open_dataset(store, engine="store", decode_times=False, decode_timedelta=False)


def _check_format(version: object, shown: str) -> None:
    if isinstance(version, int | np.integer) and version > FORMAT_VERSION:
        raise InputError(
            f"{shown} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade motional, or open the file with xarray.open_dataset."
        )
