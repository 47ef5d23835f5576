"""Which files a scan reads, so that no output replaces one."""

import os
from collections.abc import Iterator, Mapping

import xarray as xr

from motional.inputs.files.spectra import SPECTRA

FILE_KEYWORDS = ("table", "modes", "pulse", *SPECTRA)


def files_in(keywords: Mapping[str, object]) -> Iterator[str | os.PathLike[str]]:
    """All that may be the path of an input. Text that names no file, such as "3 us", may be among them."""
    for name in FILE_KEYWORDS:
        value = keywords.get(name)
        if isinstance(value, list | tuple):
            items = list(value)
        elif isinstance(value, Mapping) and not isinstance(value, xr.Dataset):
            items = list(value.values())  # {label: pulse}, or a spectrum's {file, units}.
        else:
            items = [value]
        yield from filter(None, map(file_behind, items))


def file_behind(value: object) -> str | os.PathLike[str] | None:
    """A path itself, or the file from which xarray opened a dataset."""
    if isinstance(value, xr.Dataset | xr.DataArray):
        value = value.encoding.get("source")
    return value if isinstance(value, str | os.PathLike) else None
