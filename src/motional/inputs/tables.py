"""Tables of measurements: each row is one point, and each column a parameter or a label."""

import math
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from motional.errors import InputError, warn
from motional.inputs.delimited import DELIMITERS, DecimalMarks, Row, split_rows
from motional.inputs.grid import text_array
from motional.inputs.headers import Header, label_name, read_header, resembled_parameter
from motional.inputs.names import unknown_name
from motional.inputs.parameters import PARAMETERS, Kind, Parameter
from motional.inputs.quantities import Notation, read_unit
from motional.inputs.scan import Labelled
from motional.inputs.spectra import SPECTRA
from motional.inputs.states import read_label
from motional.inputs.text import read_text, shown, shown_path
from motional.inputs.units import Term
from motional.inputs.values import check_number, read_number

ROW = "row"
MAX_COLUMNS = 1000

_HEADER_SEARCH_ROWS = 100
_WHOLE_COLUMN_ONLY = (*SPECTRA, "populations", "populations_b")
_BARE = re.compile(r"[-+−]?[\d.]+(?:[eE][-+−]?\d+)?")
# Leading zeros and long runs of digits mark identifiers, which stay text.
_LABEL_NUMBER = re.compile(r"[-+]?(?:0|[1-9]\d{0,14})(?P<fraction>(?:\.\d+)?(?:[eE][-+]?\d{1,2})?)", re.ASCII)


@dataclass(frozen=True)
class Column:
    """The checked values of a parameter, one for each row."""

    values: np.ndarray
    notation: Notation


@dataclass(frozen=True)
class _Sheet:
    what: str
    headers: list[Header]
    columns: list[list[Any]]
    """Text, or a DataFrame's own values. An empty cell is the empty string."""
    rows: list[str]
    """What messages call each row."""
    delimiter: str = ","


def read_table(
    source: object, gate: str, accepted: Mapping[str, Parameter], dropped: Collection[str]
) -> tuple[dict[str, Column], dict[str, Labelled]]:
    """A table's parameters, except those in `dropped`, and its labels, of which `row` is one."""
    if isinstance(source, pd.DataFrame):
        sheet = _sheet_from_frame(source)
    elif isinstance(source, str | os.PathLike):
        sheet = _sheet_from_file(source)
    else:
        raise InputError(f"table = {shown(source)}: give the path of a CSV file, or a pandas DataFrame.")
    parameters = _parameter_columns(sheet, gate, accepted)
    if not sheet.rows:
        raise InputError(f"There are no rows below the header of {sheet.what}. Add some, or leave it out.")
    numeric = [index for name, index in parameters.items() if accepted[name].kind is not Kind.LABEL]
    marks = DecimalMarks((cell for index in numeric for cell in sheet.columns[index]), sheet.delimiter)
    columns = {
        name: _read_column(sheet, index, gate, accepted[name], marks)
        for name, index in parameters.items()
        if name not in dropped
    }
    row_numbers = np.arange(len(sheet.rows), dtype=np.int64)
    labels = {ROW: Labelled((ROW,), row_numbers, {"long_name": "row of the table", "units": "1"})}
    for index, (header, cells) in enumerate(zip(sheet.headers, sheet.columns, strict=True)):
        if index in parameters.values() or not (header.text or any(map(str, cells))):
            continue
        name = label_name(header, index, labels)
        labels[name] = _read_labels(header, name, cells, marks)
        kept = f"Column {shown(header.text)} of {sheet.what} is only kept as the label {name!r}"
        if header.parameter is not None:
            warn(f"{kept}, because {header.parameter} is not an input of this scan.")
        elif resembled := resembled_parameter(header, accepted.keys() - parameters.keys()):
            warn(f"{kept}. Did you mean the parameter {resembled!r}?")
    return columns, labels


def _sheet_from_frame(frame: pd.DataFrame) -> _Sheet:
    if frame.columns.nlevels > 1:
        raise InputError("The table's columns have several levels. Give each one name, with its unit.")
    frame = frame.dropna(how="all") if len(frame.columns) else frame
    series = [(name, frame.iloc[:, index]) for index, name in enumerate(frame.columns)]
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        levels = enumerate(frame.index.names)
        series += [(name or "index", frame.index.get_level_values(level)) for level, name in levels]
    columns = [
        [
            "" if missing else cell.strip() if isinstance(cell, str) else cell
            for cell, missing in zip(cells.tolist(), cells.isna(), strict=True)
        ]
        for _, cells in series
    ]
    headers = [read_header(str(name).strip()) for name, _ in series]
    return _Sheet("the table", headers, columns, [f"row {shown(label)}" for label in frame.index])


def _sheet_from_file(path: str | os.PathLike[str]) -> _Sheet:
    what = f"the table {shown_path(path)}"
    text = read_text(path, what)
    if not text.strip():
        raise InputError(f"There is nothing in {what}. Give it a header and at least one row.")
    delimiter, start = _find_header(text, what)
    header, *below = split_rows(text, delimiter, what)[start:]
    rows = [row for row in below if row.cells != header.cells and not _is_comment(row)]
    width = len(header.cells)
    if width > MAX_COLUMNS:
        raise InputError(f"There are {width} columns in {what}, and the limit is {MAX_COLUMNS}. Remove some.")
    headers = [read_header(cell) for cell in header.cells]
    if rows and _holds_units(rows[0], headers):
        units = rows.pop(0).cells + [""] * width
        headers = [
            replace(header, unit=header.unit or unit or None)
            for header, unit in zip(headers, units, strict=False)
        ]
    for row in rows if any(header.parameter for header in headers) else ():
        if len(row.cells) > width:
            raise InputError(
                f"Row {row.line} of {what} has {len(row.cells)} cells, but the header has {width}. "
                "Name every column, and put quotes around a cell that holds the separator."
            )
        if any(cell.count("\n") and cell.count(delimiter) >= max(width - 1, 1) * 2 for cell in row.cells):
            raise InputError(
                f"Row {row.line} of {what} has a cell that swallows other rows. Check its quotes."
            )
    columns = [[row.cells[index] if index < len(row.cells) else "" for row in rows] for index in range(width)]
    return _Sheet(what, headers, columns, [f"row {row.line}" for row in rows], delimiter)


def _find_header(text: str, what: str) -> tuple[str, int]:
    """The delimiter and the row that name most parameters, and then best fit the rows below."""
    best, choice = (0, 0.0, 0), (",", 0)
    for delimiter in DELIMITERS:
        rows = split_rows(text, delimiter, what, _HEADER_SEARCH_ROWS)
        for index, row in enumerate(rows):
            names = [cell for cell in row.cells[:MAX_COLUMNS] if cell and not _BARE.fullmatch(cell)]
            named = sum(read_header(cell).parameter is not None for cell in names)
            if not named:
                continue
            below = [len(other.cells) for other in rows[index + 1 :] if not _is_comment(other)]
            fit = below.count(len(row.cells)) / max(len(below), 1)
            # Splitting at spaces finds the names of parameters in any sentence.
            if delimiter == " " and fit < 1:
                continue
            if (named, fit, len(row.cells)) > best:
                best, choice = (named, fit, len(row.cells)), (delimiter, index)
    if best[0] == 0:
        choice = max(DELIMITERS[:-1], key=text[:10_000].count), 0
        if not split_rows(text, choice[0], what, 1):
            raise InputError(f"There is no header in {what}. Start it with the names of parameters.")
    return choice


def _is_comment(row: Row) -> bool:
    """A lone "#" is not enough: labels such as "#12" and errors such as "#N/A" start with one."""
    return row.cells[0].startswith(("# ", "##")) and not re.fullmatch(r"# ?\d+|#+", row.cells[0])


def _holds_units(row: Row, headers: list[Header]) -> bool:
    """Whether the row below the header gives the columns' units."""
    found = False
    for header, cell in zip(headers, row.cells, strict=False):
        if header.parameter is None or cell in ("", "-"):
            continue
        kind = PARAMETERS[header.parameter].kind
        if header.unit or kind in (Kind.LABEL, Kind.SETTING, Kind.CHARGE):
            return False
        try:
            unit = read_unit(cell, kind, header.parameter)
        except InputError:
            return False
        if unit.has_number and not re.match(r"[(\[]?1/[^\d]", cell):
            return False
        found = True
    return found


def _parameter_columns(sheet: _Sheet, gate: str, accepted: Mapping[str, Parameter]) -> dict[str, int]:
    """The position of each parameter's column."""
    positions: dict[str, int] = {}
    for index, header in enumerate(sheet.headers):
        name = header.parameter
        if name is None or not (name in accepted or PARAMETERS[name].gates):
            continue
        column = f"Column {shown(header.text)} of {sheet.what}"
        if name not in accepted:
            raise InputError(f"{column}: {unknown_name(gate, name, accepted)} Renamed, it becomes a label.")
        if accepted[name].kind is Kind.SETTING or name in _WHOLE_COLUMN_ONLY:
            raise InputError(f"{column}: {name} cannot be a column. Give it beside the table, or rename it.")
        if positions.setdefault(name, index) != index:
            raise InputError(f"{column} gives {name} a second time. Remove or rename one of the columns.")
    if not positions:
        resembled = (resembled_parameter(header, accepted) for header in sheet.headers)
        hint = next((f" Did you mean {name!r}?" for name in resembled if name), "")
        raise InputError(
            f"No column of {sheet.what} names a parameter: it starts with "
            f"{shown([header.text for header in sheet.headers])}.{hint} "
            "Give it a header such as 'gate_time (us), nbar'."
        )
    return positions


def _column_unit(sheet: _Sheet, header: Header, parameter: Parameter) -> Term | None:
    name = f"Column {shown(header.text)} of {sheet.what}"
    unit = read_unit(header.unit, parameter.kind, name) if header.unit else None
    in_hertz = unit is not None and unit.powers.get("cycle") == 1 and not unit.two_pis
    if header.over_two_pi and not (in_hertz and parameter.kind is Kind.ANGULAR_FREQUENCY):
        raise InputError(f"{name} is divided by 2π, which is clear only for an angular frequency in hertz.")
    return unit


def _read_column(sheet: _Sheet, index: int, gate: str, parameter: Parameter, marks: DecimalMarks) -> Column:
    header, cells = sheet.headers[index], sheet.columns[index]
    column = f"column {shown(header.text)}: {parameter.name}"
    names = [f"In {sheet.what}, {row}, {column}" for row in sheet.rows]
    for name, cell in zip(names, cells, strict=True):
        if isinstance(cell, str) and not cell:
            raise InputError(f"{name} is empty. Fill in the cell, or remove the row.")
    if parameter.kind is Kind.LABEL:
        labels = (read_label(gate, parameter.name, *pair) for pair in zip(cells, names, strict=True))
        return Column(text_array(labels), Notation())
    unit = _column_unit(sheet, header, parameter)
    values, notation = [], Notation()
    without_unit = None
    for name, cell in zip(names, cells, strict=True):
        plain = marks.with_point(cell, name) if isinstance(cell, str) else cell
        value, written = read_number(plain, parameter.kind, name, unit)
        check_number(parameter, value, name, cell)
        values.append(value)
        notation |= written
        if written.bare:
            without_unit = without_unit or f"{name} = {shown(cell)}"
    if without_unit and notation.dimensional:
        raise InputError(f"{without_unit} has no unit, unlike other cells of its column. Add the unit.")
    return Column(np.array(values, dtype=np.int64 if parameter.kind is Kind.COUNT else np.float64), notation)


def _read_labels(header: Header, name: str, cells: list[Any], marks: DecimalMarks) -> Labelled:
    attrs = {"long_name": header.text or name}
    numbers = [_label_number(cell, marks) for cell in cells]
    if None in numbers or not any(map(str, cells)):
        return Labelled((ROW,), text_array(str(cell).replace("\0", "") for cell in cells), attrs)
    whole = all(isinstance(number, int) for number in numbers)
    attrs["units"] = re.sub("[µμ]", "u", header.unit or "1")
    return Labelled((ROW,), np.array(numbers, dtype=np.int64 if whole else np.float64), attrs)


def _label_number(cell: object, marks: DecimalMarks) -> float | None:
    """The number in a cell, NaN if it is empty, or None if it is text."""
    if isinstance(cell, float) or (type(cell) is int and abs(cell) < 2**63):
        return cell
    if not isinstance(cell, str):
        return None
    try:
        text = marks.with_point(cell, "").replace("−", "-")
    except InputError:
        return None
    if match := _LABEL_NUMBER.fullmatch(text):
        return float(text) if match["fraction"] else int(text)
    return None if cell else math.nan
