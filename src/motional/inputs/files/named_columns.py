"""Tables in which every column counts, as a pulse's and a chain's do, in any of their forms."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from motional.errors import InputError, warn
from motional.inputs.files.column_names import Header, Vocabulary, read_header
from motional.inputs.files.find_table import Sheet, sheet_from_file, sheet_from_frame
from motional.inputs.files.json_tables import is_json_file, json_columns
from motional.inputs.files.rows import too_many_rows
from motional.inputs.hints import name_key
from motional.inputs.quoting import shown, shown_path
from motional.inputs.values.numbers import axis_length, read_numbers
from motional.inputs.values.unit_carriers import split_unit
from motional.physics.parameters import Kind, Parameter

MAX_ROWS = 200_000
_COUNTER = re.compile(r"|unnamed\d+|index|idx|row|n|no|nr|number|seg|segment|sample|step|point|m|mode")


def sheet_of(source: Any, known: Vocabulary, noun: str, what: str) -> Sheet:
    """Messages call a file by `noun` and its name, and anything else `what`."""
    if isinstance(source, str | os.PathLike):
        what = f"{noun} {shown_path(source)}"
        if is_json_file(source):
            return _sheet_from_columns(json_columns(source, known, what), known, what)
        sheet = sheet_from_file(source, known, what, MAX_ROWS)
        _check_length(len(sheet.rows), sheet.what)
        return sheet
    if isinstance(source, pd.DataFrame):
        _check_length(len(source), what)
        return sheet_from_frame(source, known, what)
    if isinstance(source, xr.Dataset) and len(source.sizes) > 1:
        raise InputError(
            f"The Dataset of {what} has the dimensions {shown(dict(source.sizes))}. Give it one."
        )
    if isinstance(source, Mapping):
        return _sheet_from_columns(
            source.variables if isinstance(source, xr.Dataset) else source, known, what
        )
    raise InputError(
        f"{what.removeprefix('the ')} = {shown(source)}: give the path of a CSV, JSON, .xlsx or .nc file, a "
        f"DataFrame, a Dataset, or columns such as {{{next(iter(known.parameters))} = [...], ...}}."
    )


def _check_length(rows: int, what: str) -> None:
    if rows > MAX_ROWS:
        raise too_many_rows(MAX_ROWS, what)


def positions_of(sheet: Sheet) -> dict[str, int]:
    positions: dict[str, int] = {}
    for index, header in enumerate(sheet.headers):
        if header.parameter and positions.setdefault(header.parameter, index) != index:
            raise InputError(
                f"Column {shown(header.text)} of {sheet.what} gives {header.parameter} a second time. "
                "Remove one of the columns."
            )
    return positions


def check_other_columns(sheet: Sheet, hint_for: Callable[[str], str], owner: str, choices: str) -> None:
    """Numbers that were left out would make another gate, so only remarks get away with a warning."""
    for header, cells in zip(sheet.headers, sheet.columns, strict=True):
        if header.parameter is None and not _says_nothing(header, cells):
            lead, hint = (
                f"Column {shown(header.text)} of {sheet.what} is not one that {owner} has",
                hint_for(header.name),
            )
            if hint or not all(
                isinstance(cell, str) and not re.match(r"[-+−]?\.?\d", cell) for cell in cells
            ):
                raise InputError(f"{lead}.{hint} Remove it, or call it one of: {choices}.")
            warn(f"{lead}, and is left out. It changes no number.")
    if not sheet.rows:
        raise InputError(f"There are no rows in {sheet.what}. Add some.")


def _says_nothing(header: Header, cells: list[Any]) -> bool:
    """Whether a column is blank, or only counts the rows."""
    texts = list(map(str, cells))
    if not (header.text or any(texts)):
        return True
    counts = (list(map(str, range(start, start + len(texts)))) for start in (0, 1))
    return bool(_COUNTER.fullmatch(name_key(header.text))) and texts in counts


def _sheet_from_columns(table: Mapping[Any, Any], known: Vocabulary, what: str) -> Sheet:
    lengths = {key: axis_length(f"{shown(key)} of {what}", value) for key, value in table.items()}
    lengths = {key: length for key, length in lengths.items() if length is not None}
    if len(set(lengths.values())) > 1:
        raise InputError(
            f"The columns of {what} differ in length: {shown(lengths)}. "
            "Give each a value for every row, or a single value that is not in a list."
        )
    rows = next(iter(lengths.values()), None)
    rows = 1 if rows is None else rows
    _check_length(rows, what)
    headers, columns = [], []
    for key, value in table.items():
        header = read_header(str(key).strip(), known)
        cells, unit = _cells(value, f"{shown(key)} of {what}", known.parameters.get(header.parameter or ""))
        if unit is not None and header.unit is not None and str(unit) != header.unit:
            raise InputError(
                f"Column {shown(key)} of {what} has a unit in its name, and its values have their own. "
                f"Call it {shown(header.name)}."
            )
        headers.append(header if unit is None else replace(header, unit=unit, from_program=True))
        columns.append(cells if key in lengths else cells * rows)
    return Sheet(what, headers, columns, [f"row {number}" for number in range(1, rows + 1)])


def _cells(value: Any, name: str, column: Parameter | None) -> tuple[list[Any], Any]:
    """A column's values, and the unit that they carry together."""
    if isinstance(value, Mapping):
        parameter = replace(column, name=name) if column else Parameter(name, (), Kind.NUMBER, "", "")
        values = read_numbers(parameter, value)[0].tolist()
        is_bare = all(isinstance(value[end], int | float) for end in ("from", "to"))
        return values, None if is_bare else parameter.kind.units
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
