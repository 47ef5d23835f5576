"""The keyword `pulse` in every form: files, DataFrames, Datasets, tables of columns, and axes of those."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from motional.errors import InputError
from motional.inputs.files.column_names import read_header
from motional.inputs.files.find_table import Sheet, sheet_from_file, sheet_from_frame
from motional.inputs.files.pulse_columns import COLUMNS, PULSE_HEADERS, check_length, read_columns
from motional.inputs.files.stored_pulses import holds_pulses, stored_pulses
from motional.inputs.quoting import shown, shown_path
from motional.inputs.values.numbers import axis_length, read_numbers
from motional.inputs.values.quantities import Notation
from motional.inputs.values.states import Defined
from motional.inputs.values.unit_carriers import split_unit
from motional.physics.parameters import Kind, Parameter
from motional.physics.pulses.tables import PulseColumns

_FILE_NAME = re.compile(r"\.[a-z]{2}\w*\s*$", re.IGNORECASE)


@dataclass(frozen=True)
class Pulse:
    columns: PulseColumns
    notations: dict[Parameter, Notation]
    """Its parameters are named for messages."""
    is_table: bool
    """Whether it came from a file or a DataFrame, whose units are easily lost."""


def is_file_name(value: object, folder: Path = Path()) -> bool:
    """Whether a value in a dict names a file, and is not a column's single value such as "3 us"."""
    return isinstance(value, str) and bool(_FILE_NAME.search(value[-50:]) or os.path.isfile(folder / value))  # noqa: PTH113


def labelled_pulses(value: Any) -> Defined:
    """The label or the labels, and the pulse that is still to be read for each."""
    if isinstance(value, Defined):
        return value
    if isinstance(value, xr.Dataset) and holds_pulses(value):
        stored = stored_pulses(value)
        return Defined(
            list(stored.definitions) if stored.labels.ndim else stored.labels.item(), stored.definitions
        )
    if isinstance(value, list | tuple) and all(isinstance(item, str | os.PathLike) for item in value):
        labels = [_label(item) for item in value]
        if len(set(labels)) < len(labels):
            raise InputError(
                f"pulse = {shown(value)}: files are labelled by their stems, and two have the same. "
                "Give {label: file}."
            )
        return Defined(labels, dict(zip(labels, value, strict=True)))
    if isinstance(value, Mapping) and any(map(_is_pulse, value.values())):
        return Defined(list(value), value)
    return Defined(_label(value), {_label(value): value})


def _label(source: object) -> str:
    stem = Path(source).stem if isinstance(source, str | os.PathLike) else ""
    return stem if stem.strip() and stem.isprintable() else "pulse"


def _is_pulse(value: object) -> bool:
    if isinstance(value, Mapping):
        return not {"from", "to", "points"} & value.keys()
    return isinstance(value, os.PathLike | pd.DataFrame | xr.Dataset) or is_file_name(value)


def read_pulse(label: str, source: Any) -> Pulse:
    what = "the pulse" if label == "pulse" else f"the pulse {shown(label)}"
    if isinstance(source, xr.Dataset) and holds_pulses(source):
        source, *others = stored_pulses(source).definitions.values()
        if others:
            raise InputError(f"The result given for {what} holds several pulses. Select one with sel.")
    if isinstance(source, str | os.PathLike):
        sheet = sheet_from_file(source, PULSE_HEADERS, f"the pulse {shown_path(source)}")
    elif isinstance(source, pd.DataFrame):
        check_length(len(source), what)
        sheet = sheet_from_frame(source, PULSE_HEADERS, what)
    elif isinstance(source, xr.Dataset):
        if len(source.sizes) > 1:
            raise InputError(
                f"The Dataset of {what} has the dimensions {shown(dict(source.sizes))}, and a pulse has one. "
                "For several pulses, give {label: pulse}."
            )
        sheet = _sheet_from_columns(source.variables, what)
    elif isinstance(source, Mapping):
        sheet = _sheet_from_columns(source, what)
    else:
        raise InputError(
            f"{what.removeprefix('the ')} = {shown(source)}: give the path of a CSV or .xlsx file, a "
            "DataFrame, a Dataset, or columns such as {duration = [...], amplitude = [...]}. "
            "For an axis of pulses, give {label: pulse} or a list of files."
        )
    columns, notations = read_columns(sheet)
    return Pulse(
        columns,
        {replace(COLUMNS[name], name=f"{name} of {what}"): own for name, own in notations.items()},
        not isinstance(source, xr.Dataset | Mapping),
    )


def _sheet_from_columns(table: Mapping[Any, Any], what: str) -> Sheet:
    lengths = {key: axis_length(f"{shown(key)} of {what}", value) for key, value in table.items()}
    lengths = {key: length for key, length in lengths.items() if length is not None}
    if len(set(lengths.values())) > 1:
        raise InputError(
            f"The columns of {what} differ in length: {shown(lengths)}. "
            "Give each a value for every row, or a single value that is not in a list."
        )
    rows = next(iter(lengths.values()), None)
    rows = 1 if rows is None else rows
    check_length(rows, what)
    headers, columns = [], []
    for key, value in table.items():
        header = read_header(str(key).strip(), PULSE_HEADERS)
        cells, unit = _cells(value, f"{shown(key)} of {what}", header.parameter)
        if unit is not None and header.unit is not None and str(unit) != header.unit:
            raise InputError(
                f"Column {shown(key)} of {what} has a unit in its name, and its values have their own. "
                f"Call it {shown(header.name)}."
            )
        headers.append(header if unit is None else replace(header, unit=unit, from_program=True))
        columns.append(cells if key in lengths else cells * rows)
    return Sheet(what, headers, columns, [f"row {number}" for number in range(1, rows + 1)])


def _cells(value: Any, name: str, column: str | None) -> tuple[list[Any], Any]:
    """A column's values, and the unit that they carry together."""
    if isinstance(value, Mapping):
        parameter = replace(COLUMNS[column or "amplitude"], name=name)
        values, notation = read_numbers(parameter, value)
        has_unit = parameter.kind is not Kind.NUMBER and not (notation and notation.bare)
        return values.tolist(), parameter.kind.units if has_unit else None
    if isinstance(value, list | tuple | range):
        return [
            item.item() if isinstance(item, np.number) and item.dtype.kind != "m" else item for item in value
        ], None
    magnitude, unit = split_unit(value)
    if not hasattr(magnitude, "__array__"):
        return [magnitude], unit
    array = np.asanyarray(magnitude).ravel()
    if array.dtype.kind == "m":
        array, unit = array / np.timedelta64(1, "s"), "s"
    # As a list, dates would be counts of nanoseconds.
    return list(array) if array.dtype.kind == "M" else array.tolist(), unit
