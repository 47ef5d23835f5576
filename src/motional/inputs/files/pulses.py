"""The keyword `pulse` in every form: files, DataFrames, Datasets, columns, functions, and axes of those."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from motional.errors import InputError
from motional.inputs.files.datasets import opened_if_netcdf
from motional.inputs.files.named_columns import sheet_of
from motional.inputs.files.pulse_columns import COLUMNS, PULSE_HEADERS, read_columns
from motional.inputs.files.stored_pulses import StoredColumns, StoredLengths, holds_pulses, stored_pulses
from motional.inputs.quoting import shown
from motional.inputs.values.quantities import Notation
from motional.inputs.values.states import Defined
from motional.physics.parameters import Parameter
from motional.physics.pulses.tables import PulseColumns

_FILE_NAME = re.compile(r"\.[a-z]{2}\w*\s*$", re.IGNORECASE)


@dataclass(frozen=True)
class Pulse:
    columns: PulseColumns
    notations: dict[Parameter, Notation]
    """Its parameters are named for messages."""
    is_table: bool
    """Whether it came from a file or a DataFrame, whose units are easily lost."""
    peak: float | None
    """The largest |amplitude| in rad/s, if that has a unit of frequency."""


def is_file_name(value: object, folder: Path = Path()) -> bool:
    """Whether a value in a dict names a file, and is not a column's single value such as "3 us"."""
    return isinstance(value, str) and bool(_FILE_NAME.search(value[-50:]) or os.path.isfile(folder / value))  # noqa: PTH113


def labelled_pulses(value: Any, along_pairs: bool) -> Defined:
    """The label or the labels, and the pulse that is still to be read for each.

    In a scan `along_pairs`, a result with a pulse for each pair gives each its own.
    """
    if isinstance(value, Defined):
        return value
    with opened_if_netcdf(value) as source:
        if isinstance(source, xr.Dataset) and holds_pulses(source):
            return _pulses_of_result(source, along_pairs)
    if isinstance(value, list | tuple) and all(isinstance(item, str | os.PathLike) for item in value):
        labels = [_label(item) for item in value]
        if len(set(labels)) < len(labels):
            raise InputError(
                f"pulse = {shown(value)}: files are labelled by their stems, and two have the same. "
                "Give {label: file}."
            )
        return Defined(labels, dict(zip(labels, value, strict=True)))
    if isinstance(value, list | tuple) and any(map(callable, value)):
        raise InputError("pulse is a list of functions, which have no labels. Give {label: function}.")
    if isinstance(value, Mapping) and any(map(_is_pulse, value.values())):
        return Defined(list(value), value)
    return Defined(_label(value), {_label(value): value})


def _pulses_of_result(result: xr.Dataset, along_pairs: bool) -> Defined:
    stored = stored_pulses(result)
    if along_pairs and stored.labels.dims == ("pair",) and "pair" in result.coords:
        return replace(stored, labels=xr.DataArray(stored.labels.values, {"pair": result["pair"].values}))
    labels = list(stored.definitions)
    return Defined(labels if stored.labels.ndim else labels[0], stored.definitions)


def _label(source: object) -> str:
    stem = Path(source).stem if isinstance(source, str | os.PathLike) else ""
    return stem if stem.strip() and stem.isprintable() else "pulse"


def _is_pulse(value: object) -> bool:
    if isinstance(value, Mapping):
        return not {"from", "to", "points"} & value.keys()
    return (
        isinstance(value, os.PathLike | pd.DataFrame | xr.Dataset) or callable(value) or is_file_name(value)
    )


def pulse_called(label: str) -> str:
    return "the pulse" if label == "pulse" else f"the pulse {shown(label)}"


def read_pulse(label: str, given: Any) -> Pulse:
    what = pulse_called(label)
    with opened_if_netcdf(given) as source:
        if isinstance(source, xr.Dataset) and holds_pulses(source):
            source, *others = stored_pulses(source).definitions.values()
            if others or isinstance(source, StoredLengths):
                raise InputError(
                    f"The result given for {what} holds several pulses. Select one with sel, or give the "
                    "result by itself."
                )
        elif isinstance(source, xr.Dataset) and "format_version" in source.attrs:
            raise InputError(f"The result given for {what} holds no table of a pulse. Give a design.")
        columns, notations, peak = read_columns(sheet_of(source, PULSE_HEADERS, "the pulse", what))
    if isinstance(source, StoredColumns):
        notations = {name: replace(notation, dimensional=False) for name, notation in notations.items()}
        peak = source.peak
    return Pulse(
        columns,
        {replace(COLUMNS[name], name=f"{name} of {what}"): notation for name, notation in notations.items()},
        not isinstance(source, Mapping),
        peak,
    )
