"""Small datasets, such as chains and designs, as files: a table, or the whole."""

import os
from collections.abc import Callable

import xarray as xr

from motional.errors import InputError
from motional.inputs.quoting import shown_path
from motional.outputs.destination import check_writable
from motional.outputs.small_files import format_of, write_dataset, write_whole


def check_output(out: str, source: str | None) -> None:
    if format_of(out) not in ("csv", "nc"):
        raise InputError(
            f"Cannot write {shown_path(out)}: its name sets the format. End it with .csv or .nc."
        )
    if source and os.path.realpath(out) == os.path.realpath(source):
        raise InputError(f"The output {shown_path(out)} is the file that is read. Give another with -o.")
    check_writable(out, shown_path(out))


def save(dataset: xr.Dataset, out: str, source: str | None, csv: Callable[[], str]) -> None:
    check_output(out, source)
    if format_of(out) == "csv":
        content = (csv() + "\n").encode()
        write_whole(out, shown_path(out), lambda path: path.write_bytes(content))
    else:
        write_whole(out, shown_path(out), lambda path: write_dataset(dataset, path))
