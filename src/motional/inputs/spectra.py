"""Measured noise spectra, from two-column files or DataArrays."""

import os
import re
from dataclasses import replace

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.delimited import DELIMITERS, DecimalMarks, Row, split_header, split_rows
from motional.inputs.parameters import PARAMETERS, Kind, Parameter
from motional.inputs.quantities import is_pint_quantity, read_unit
from motional.inputs.scan import Spectrum
from motional.inputs.text import read_text, shown, shown_path
from motional.inputs.units import Term
from motional.inputs.values import check_number, read_number, read_numbers

SPECTRA = ("mode_noise", "field_noise")

_FREQUENCY = Parameter("frequency", (), Kind.FREQUENCY, "frequency", "of a spectrum", 0)
_SEARCH_ROWS = 200
_STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d")
# "1/f noise" and "2026-03-01" are titles, but "1 kHz" and a mistyped "1O0" are data.
_TITLE = re.compile(r"1/\D|\d+[-/.]\d+[-/.]\d+|\d+:\d")
_UNBRACKETED_UNIT = re.compile(
    r"(?:^|[\s_/,])(?P<unit>\(?(?:[a-zµμ]?(?:hz|v|rad)(?![a-z])|db).*)", re.IGNORECASE
)
_NAMES_FREQUENCY = re.compile(r"\W*(f|freq|frequency|offset)(?![a-z])(?!.*(noise|psd|dens))", re.IGNORECASE)


def read_spectrum(name: str, source: object) -> Spectrum:
    """The spectrum of `mode_noise` or `field_noise`, sorted by frequency."""
    if isinstance(source, xr.DataArray):
        frequency, density = _from_array(name, source)
    elif isinstance(source, str | os.PathLike):
        frequency, density = _from_file(name, source)
    else:
        raise InputError(
            f"{name} = {shown(source)}: give the path of a two-column file, or a DataArray over frequency."
        )
    if len(frequency) < 2:
        raise InputError(f"{name} has only one frequency. A spectrum needs at least two.")
    order = np.argsort(frequency, kind="stable")
    frequency, density = frequency[order], density[order]
    for repeated in frequency[1:][np.diff(frequency) == 0][:1]:
        raise InputError(f"{name} has the frequency {repeated:g} Hz more than once. Give each one once.")
    return Spectrum(frequency, density)


def _from_array(name: str, array: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    if array.ndim != 1 or array.size == 0 or array.dims[0] not in array.coords:
        raise InputError(
            f"{name} has the dimensions {shown(dict(array.sizes))}. A spectrum needs exactly one, "
            "with at least two frequencies as its coordinate."
        )
    frequency = replace(_FREQUENCY, name=f"the frequency of {name}")
    return _array_values(frequency, array[array.dims[0]]), _array_values(PARAMETERS[name], array)


def _array_values(parameter: Parameter, array: xr.DataArray) -> np.ndarray:
    unit = None
    if "units" in array.attrs and not is_pint_quantity(array.data):
        unit = read_unit(array.attrs["units"], parameter.kind, parameter.name)
    return read_numbers(parameter, array.data, unit)[0]


def _from_file(name: str, path: str | os.PathLike[str]) -> tuple[np.ndarray, np.ndarray]:
    what = f"the {name} file {shown_path(path)}"
    text = read_text(path, what)
    delimiter = max(DELIMITERS, key=lambda mark: _count_pairs(split_rows(text, mark, what, _SEARCH_ROWS)))
    rows = _without_margin(split_rows(text, delimiter, what))
    start = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if start is None:
        raise InputError(f"There are no rows of numbers in {what}. Give two columns: frequency and density.")
    headers = _headers(rows[:start], delimiter, what)
    repeated = [row.cells for row in rows[:start]]
    data = [row for row in rows[start:] if row.cells not in repeated and not _is_comment(row)]
    for row in data:
        if len(row.cells) != 2:
            raise InputError(
                f"Row {row.line} of {what} is {shown(row.cells)}. Give two cells: frequency and density."
            )
    swapped = _NAMES_FREQUENCY.match(headers[1]) and not _NAMES_FREQUENCY.match(headers[0])
    marks = DecimalMarks((cell for row in data for cell in row.cells), delimiter)
    columns = []
    for parameter, index in zip((_FREQUENCY, PARAMETERS[name]), (1, 0) if swapped else (0, 1), strict=True):
        unit = _header_unit(headers[index], parameter.kind, f"Column {index + 1} of {what}")
        values = np.empty(len(data))
        for position, row in enumerate(data):
            place = f"In {what}, row {row.line}, column {index + 1}: {parameter.name}"
            value, _ = read_number(marks.with_point(row.cells[index], place), parameter.kind, place, unit)
            check_number(parameter, value, place, row.cells[index])
            values[position] = value
        columns.append(values)
    return columns[0], columns[1]


def _count_pairs(rows: list[Row]) -> int:
    filled = ([cell for cell in row.cells if cell] for row in rows)
    return sum(len(cells) == 2 and all(map(_STARTS_AS_NUMBER.match, cells)) for cells in filled)


def _without_margin(rows: list[Row]) -> list[Row]:
    """The rows without the empty columns to the left of the data."""
    starts = [next(index for index, cell in enumerate(row.cells) if cell) for row in rows]
    margin = min(
        (start for start, row in zip(starts, rows, strict=True) if len(row.cells) > start + 1), default=0
    )
    return [Row(row.line, row.cells[min(margin, start) :]) for start, row in zip(starts, rows, strict=True)]


def _is_data(row: Row) -> bool:
    first = row.cells[0] or row.cells[-1]
    if not _STARTS_AS_NUMBER.match(first) or _TITLE.match(first):
        return False
    return (
        bool(_STARTS_AS_NUMBER.match(row.cells[1]))
        if len(row.cells) > 2
        else not re.search(r"[a-z]{4}", first)
    )


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("#", "%")) and not re.fullmatch(r"#[A-Z/0]+[!?]?", row.cells[0])


def _headers(above: list[Row], delimiter: str, what: str) -> list[str]:
    """The two headers, from the rows above the data. A unit there is either used or refused."""
    for row in reversed(above):
        cells = [cell.lstrip("#% ") for cell in row.cells if cell.strip("#% ")]
        line = (" " if delimiter == " " else "\t").join(cells)
        if len(cells) != 2:
            # Names may hold spaces, and a commented header need not use the file's separator.
            pair = re.fullmatch(r"(.*?[(\[].*?[)\]])[\s,;]+(\S.*)", line[:400])
            cells = list(pair.groups()) if pair else re.split(r"[\s,;]+", line)
        if len(cells) == 2 and (any(map(_unit_text, cells)) or any(map(_NAMES_FREQUENCY.match, cells))):
            return cells
        if re.search(r"[kmg]hz\s*[)\]]|√|sqrt|\bdb", line, re.IGNORECASE):
            raise InputError(
                f"Row {row.line} of {what}, {shown(line)}, mentions a unit, but not which column it is for. "
                "Write the header like 'frequency (kHz), density (Hz^2/Hz)', with linear power densities."
            )
    return ["", ""]


def _unit_text(header: str) -> str | None:
    header = header[:200]
    bracketed = re.fullmatch(r".*\[(.*)\]", header)
    # The "(f)" of "S(f)" is an argument, not a unit.
    header = re.sub(r"\((f|ω|ν|w)\)", "", header)
    unit = bracketed[1] if bracketed else split_header(header)[1]
    if unit is None and (match := _UNBRACKETED_UNIT.search(header)):
        return match["unit"].replace("_", " ")
    return unit


def _header_unit(header: str, kind: Kind, name: str) -> Term | None:
    unit = _unit_text(header)
    if unit is None and re.search(r"√|sqrt|\basd\b", header, re.IGNORECASE):
        raise InputError(f"{name}, {shown(header)}, is an amplitude density. Square the values.")
    return None if unit is None else read_unit(unit, kind, name)
