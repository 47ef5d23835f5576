"""netCDF files as inputs: results, designs and chains."""

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from motional.inputs.files.encodings import NETCDF_STARTS
from motional.outputs.dataset import open_netcdf


def is_netcdf_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file starts as netCDF files do. False if it cannot be read."""
    try:
        # A look into a pipe would use up its start.
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            return file.read(8).startswith(NETCDF_STARTS)
    except (OSError, ValueError):
        return False


def opened_if_netcdf(value: Any) -> AbstractContextManager[Any]:
    """The Dataset of a netCDF file, which is read lazily until the context ends. Any other value as it is."""
    if isinstance(value, str | os.PathLike) and is_netcdf_file(value):
        return open_netcdf(value)
    return nullcontext(value)
