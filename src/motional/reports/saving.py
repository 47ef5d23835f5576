"""Small datasets, such as chains and designs, as files: a table, or the whole."""

import os
from collections.abc import Callable, Iterable

import xarray as xr

from motional.errors import InputError
from motional.inputs.quoting import shown, shown_path
from motional.outputs.destination import check_writable, refuse_replacing
from motional.outputs.small_files import format_of, write_dataset, write_whole


def check_format(out: object) -> None:
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out = {shown(out)}: give the path of a .csv or .nc file.")
    if format_of(out) not in ("csv", "nc"):
        raise InputError(
            f"Cannot write {shown_path(out)}: its name sets the format. End it with .csv or .nc."
        )


def check_output(out: str, inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Call it before the work that `save` would otherwise lose."""
    check_format(out)
    refuse_replacing(out, inputs)
    check_writable(out, shown_path(out))


def save(dataset: xr.Dataset, out: str, csv: Callable[[], str]) -> None:
    what = f"the output {shown_path(out)}"
    if format_of(out) == "csv":
        content = (csv() + "\n").encode()
        write_whole(out, what, lambda path: path.write_bytes(content))
    else:
        write_whole(out, what, lambda path: write_dataset(dataset, path))
