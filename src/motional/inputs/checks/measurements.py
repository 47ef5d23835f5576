"""The keyword `table`: which columns are the gate's parameters, and which are only labels."""

import math
import os
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from motional.errors import InputError, warn
from motional.inputs.checks.grid import is_reserved, number_label_attrs, text_array
from motional.inputs.checks.keywords import unknown_name
from motional.inputs.files.column_names import (
    TABLE_HEADERS,
    Header,
    Vocabulary,
    column_unit,
    looks_like_parameter,
    meant_parameter,
    read_header,
)
from motional.inputs.files.find_table import Sheet, sheet_from_file, sheet_from_frame
from motional.inputs.files.number_columns import DecimalMarks, read_cells
from motional.inputs.files.spectra import SPECTRA
from motional.inputs.parameters import FIRST_KEYWORDS, PARAMETERS, RESERVED
from motional.inputs.quoting import shown, shown_path
from motional.inputs.scan import Labelled
from motional.inputs.values.quantities import Notation
from motional.inputs.values.states import read_label
from motional.physics.parameters import Kind, Parameter

ROW = "row"

_WHOLE_COLUMN_ONLY = (*SPECTRA, "populations", "populations_b", "pulse")
_FIRST_HEADERS = Vocabulary({name: PARAMETERS[name] for name in RESERVED})
# Leading zeros and long runs of digits mark identifiers, which stay text.
_LABEL_NUMBER = re.compile(r"[-+]?(?:0|[1-9]\d{0,14})(?P<fraction>(?:\.\d+)?(?:[eE][-+]?\d{1,2})?)", re.ASCII)


@dataclass(frozen=True)
class Column:
    """The checked values of a parameter, one for each row."""

    values: np.ndarray
    notation: Notation


def read_table(
    source: object,
    gate: str,
    accepted: Mapping[str, Parameter],
    dropped: Collection[str],
    check: Callable[[Collection[str], Collection[str]], None],
) -> tuple[dict[str, Column], dict[str, Labelled]]:
    """A table's parameters, except those in `dropped`, and its labels, of which `row` is one.

    `check` refuses the names of parameters and of labels that do not go with the rest of the scan.
    """
    if isinstance(source, pd.DataFrame):
        sheet = sheet_from_frame(source, TABLE_HEADERS, "the table")
    elif isinstance(source, str | os.PathLike):
        sheet = sheet_from_file(source, TABLE_HEADERS, f"the table {shown_path(source)}")
    else:
        raise InputError(
            f"table = {shown(source)}: give the path of a CSV or .xlsx file, or a pandas DataFrame."
        )
    parameters, objections = _parameter_columns(sheet, gate, accepted)
    if not sheet.rows:
        raise InputError(f"There are no rows below the header of {sheet.what}. Add some, or leave it out.")
    numeric = [index for name, index in parameters.items() if accepted[name].kind is not Kind.LABEL]
    marks = DecimalMarks((cell for index in numeric for cell in sheet.columns[index]), sheet.delimiter)
    columns = {}
    for name in (name for name in parameters if name not in dropped):
        with _objecting(name, objections):
            columns[name] = _read_column(sheet, parameters[name], gate, accepted[name], marks)

    def label_names(used: Collection[str]) -> dict[int, str]:
        return _label_names(sheet, [i for name, i in parameters.items() if name in used or name in dropped])

    used = _usable(list(columns), objections, lambda names: check(names, label_names(names).values()))
    if not used and parameters.keys().isdisjoint(dropped):
        raise next(iter(objections.values()))
    row_numbers = np.arange(len(sheet.rows), dtype=np.int64)
    labels = {ROW: Labelled((ROW,), row_numbers, {"long_name": "row of the table", "units": "1"})}
    for index, name in label_names(used).items():
        header = sheet.headers[index]
        labels[name] = _read_labels(_as_label(header), name, sheet.columns[index], marks)
        kept = f"Column {shown(header.text)} of {sheet.what} is only kept as the label {name!r}"
        if header.parameter is not None:
            cause = (
                f" As a parameter: {objections[header.parameter]}" if header.parameter in objections else ""
            )
            warn(f"{kept}, because {header.parameter} is not an input of this scan.{cause}")
        elif meant := meant_parameter(header, accepted.keys() - parameters.keys()):
            warn(f"{kept}. Did you mean the parameter {meant!r}? If so, give the column that name.")
        elif looks_like_parameter(header, accepted.keys() - parameters.keys()):
            warn(f"{kept}, because this gate has no such parameter. It changes no number.")
    return {name: column for name, column in columns.items() if name in used}, labels


@contextmanager
def _objecting(name: str, objections: dict[str, InputError]) -> Iterator[None]:
    """A column named after a later keyword was a label in release 1.0, and stays one if it is refused."""
    try:
        yield
    except InputError as error:
        if name in FIRST_KEYWORDS:
            raise
        objections[name] = error


def _usable(
    names: list[str], objections: dict[str, InputError], check: Callable[[list[str]], None]
) -> list[str]:
    """All these columns; or else those of release 1.0, and each later one that goes with them."""
    used = [name for name in names if name in FIRST_KEYWORDS]
    try:
        check(names)
    except InputError as error:
        refusal = error
    else:
        return names
    try:
        check(used)
    except InputError:
        # Release 1.0 would not have run this either. What is missing may be a column that was refused.
        causes = "".join(f" {name} is no parameter here: {why}" for name, why in objections.items())
        raise InputError(f"{refusal}{causes}") from None
    # The second round takes those that need a column further on.
    for name in 2 * names:
        if name not in used:
            with _objecting(name, objections):
                check([*used, name])
                used.append(name)
    return used


def _parameter_columns(
    sheet: Sheet, gate: str, accepted: Mapping[str, Parameter]
) -> tuple[dict[str, int], dict[str, InputError]]:
    """The position of each parameter's column, and why other columns with such a name give none."""
    positions: dict[str, int] = {}
    objections: dict[str, InputError] = {}
    for index, header in enumerate(sheet.headers):
        name = header.parameter
        if name is None or not (name in accepted or PARAMETERS[name].gates):
            continue
        column = f"Column {shown(header.text)} of {sheet.what}"
        with _objecting(name, objections):
            if name not in accepted:
                mend = " Renamed, it becomes a label." if name in FIRST_KEYWORDS else ""
                raise InputError(f"{column}: {unknown_name(gate, name, accepted)}{mend}")
            if accepted[name].kind is Kind.SETTING or name in _WHOLE_COLUMN_ONLY:
                raise InputError(
                    f"{column}: {name} cannot be a column. Give it beside the table, or rename it."
                )
            if positions.setdefault(name, index) != index:
                raise InputError(f"{column} gives {name} a second time. Remove or rename one of the columns.")
    positions = {name: index for name, index in positions.items() if name not in objections}
    if not positions:
        resembled = (meant_parameter(header, accepted) for header in sheet.headers if not header.parameter)
        hint = next((f" Did you mean {name!r}?" for name in resembled if name), "")
        raise next(iter(objections.values()), None) or InputError(
            f"No column of {sheet.what} names a parameter: it starts with "
            f"{shown([header.text for header in sheet.headers])}.{hint} "
            "Give it a header such as 'gate_time (us), nbar'."
        )
    return positions, objections


def _read_column(sheet: Sheet, index: int, gate: str, parameter: Parameter, marks: DecimalMarks) -> Column:
    cells, place = sheet.filled_column(index), sheet.place_in(index)
    if parameter.kind is Kind.LABEL:
        labels = (read_label(gate, parameter.name, cell, place(row)) for row, cell in enumerate(cells))
        return Column(text_array(labels), Notation())
    unit = column_unit(sheet.headers[index], parameter, sheet.what)
    return Column(*read_cells(parameter, cells, unit, marks, place))


def _as_label(header: Header) -> Header:
    """The header as release 1.0 read it, where "ramp_time_us" was one name."""
    first = read_header(header.text, _FIRST_HEADERS)
    return header if first.name == header.name else first


def _label_names(sheet: Sheet, parameters: Collection[int]) -> dict[int, str]:
    """The name of each column that is neither at one of these positions nor blank."""
    names: dict[int, str] = {}
    for index, (header, cells) in enumerate(zip(sheet.headers, sheet.columns, strict=True)):
        if index not in parameters and (header.text or any(map(str, cells))):
            names[index] = _label_name(_as_label(header), index, names.values())
    return names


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
