"""The keyword `table`: which columns are the gate's parameters, and which are only labels."""

import math
import os
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from motional.errors import InputError, warn
from motional.inputs.checks.grid import is_reserved, number_label_attrs, text_array
from motional.inputs.checks.keywords import unknown_name
from motional.inputs.files.column_names import Header, looks_like_parameter, meant_parameter
from motional.inputs.files.find_table import Sheet, sheet_from_file, sheet_from_frame
from motional.inputs.files.number_columns import DecimalMarks, read_cells
from motional.inputs.files.spectra import SPECTRA
from motional.inputs.parameters import PARAMETERS
from motional.inputs.quoting import shown
from motional.inputs.scan import Labelled
from motional.inputs.values.quantities import Notation, read_unit
from motional.inputs.values.states import read_label
from motional.inputs.values.units import Term
from motional.physics.parameters import Kind, Parameter

ROW = "row"

_WHOLE_COLUMN_ONLY = (*SPECTRA, "populations", "populations_b")
# Leading zeros and long runs of digits mark identifiers, which stay text.
_LABEL_NUMBER = re.compile(r"[-+]?(?:0|[1-9]\d{0,14})(?P<fraction>(?:\.\d+)?(?:[eE][-+]?\d{1,2})?)", re.ASCII)


@dataclass(frozen=True)
class Column:
    """The checked values of a parameter, one for each row."""

    values: np.ndarray
    notation: Notation


def read_table(
    source: object, gate: str, accepted: Mapping[str, Parameter], dropped: Collection[str]
) -> tuple[dict[str, Column], dict[str, Labelled]]:
    """A table's parameters, except those in `dropped`, and its labels, of which `row` is one."""
    if isinstance(source, pd.DataFrame):
        sheet = sheet_from_frame(source)
    elif isinstance(source, str | os.PathLike):
        sheet = sheet_from_file(source)
    else:
        raise InputError(
            f"table = {shown(source)}: give the path of a CSV or .xlsx file, or a pandas DataFrame."
        )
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
        name = _label_name(header, index, labels)
        labels[name] = _read_labels(header, name, cells, marks)
        kept = f"Column {shown(header.text)} of {sheet.what} is only kept as the label {name!r}"
        if header.parameter is not None:
            warn(f"{kept}, because {header.parameter} is not an input of this scan.")
        elif meant := meant_parameter(header, accepted.keys() - parameters.keys()):
            warn(f"{kept}. Did you mean the parameter {meant!r}? If so, give the column that name.")
        elif looks_like_parameter(header, accepted.keys() - parameters.keys()):
            warn(f"{kept}, because this gate has no such parameter. It changes no number.")
    return columns, labels


def _parameter_columns(sheet: Sheet, gate: str, accepted: Mapping[str, Parameter]) -> dict[str, int]:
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
        resembled = (meant_parameter(header, accepted) for header in sheet.headers)
        hint = next((f" Did you mean {name!r}?" for name in resembled if name), "")
        raise InputError(
            f"No column of {sheet.what} names a parameter: it starts with "
            f"{shown([header.text for header in sheet.headers])}.{hint} "
            "Give it a header such as 'gate_time (us), nbar'."
        )
    return positions


def _column_unit(sheet: Sheet, header: Header, parameter: Parameter) -> Term | None:
    name = f"Column {shown(header.text)} of {sheet.what}"
    unit = read_unit(header.unit, parameter.kind, name) if header.unit else None
    in_hertz = unit is not None and unit.powers.get("cycle") == 1 and not unit.two_pis
    if header.over_two_pi and not (in_hertz and parameter.kind is Kind.ANGULAR_FREQUENCY):
        raise InputError(f"{name} is divided by 2π, which is clear only for an angular frequency in hertz.")
    return unit


def _read_column(sheet: Sheet, index: int, gate: str, parameter: Parameter, marks: DecimalMarks) -> Column:
    header, cells = sheet.headers[index], sheet.columns[index]
    column = f"column {shown(header.text)}: {parameter.name}"

    def place(position: int) -> str:
        return f"In {sheet.what}, {sheet.rows[position]}, {column}"

    for position, cell in enumerate(cells):
        if isinstance(cell, str) and not cell:
            raise InputError(f"{place(position)} is empty. Fill in the cell, or remove the row.")
    if parameter.kind is Kind.LABEL:
        labels = (read_label(gate, parameter.name, cell, place(row)) for row, cell in enumerate(cells))
        return Column(text_array(labels), Notation())
    return Column(*read_cells(parameter, cells, _column_unit(sheet, header, parameter), marks, place))


def _read_labels(header: Header, name: str, cells: list[Any], marks: DecimalMarks) -> Labelled:
    long_name = header.text or name
    numbers = [_label_number(cell, marks) for cell in cells]
    if None in numbers or not any(map(str, cells)):
        texts = text_array(str(cell).replace("\0", "") for cell in cells)
        return Labelled((ROW,), texts, {"long_name": long_name})
    whole = all(isinstance(number, int) for number in numbers)
    attrs = number_label_attrs(long_name, re.sub("[µμ]", "u", header.unit or "1"))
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


def _label_name(header: Header, position: int, taken: Collection[str]) -> str:
    """A name for a column of labels that netCDF and CF allow, and that nothing else has."""
    letters = unicodedata.normalize("NFKD", header.name).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^a-z0-9]+", "_", letters.lower())[:40].strip("_") or f"column_{position + 1}"
    if stem[0].isdigit() or is_reserved(stem) or stem == ROW:
        stem = f"table_{stem}"
    name, count = stem, 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}"
    return name
