"""Measured noise spectra, from two-column files or DataArrays."""

import os
import re
from dataclasses import replace

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.cells import read_cells
from motional.inputs.delimited import DELIMITERS, DecimalMarks, Row, split_header, split_rows
from motional.inputs.parameters import PARAMETERS, Kind, Parameter
from motional.inputs.quantities import is_pint_quantity, read_unit
from motional.inputs.text import read_text, shown, shown_path
from motional.inputs.units import Term
from motional.inputs.values import read_numbers
from motional.physics.points import Spectrum

SPECTRA = ("mode_noise", "field_noise")

_FREQUENCY = Parameter("frequency", (), Kind.FREQUENCY, "frequency", "of a spectrum", 0)
_SEARCH_ROWS = 200
_STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d")
# "1/f noise" and "2026-03-01" are titles, but "1 kHz" and a mistyped "1O0" are data.
_TITLE = re.compile(r"1/\D|\d+[-/.]\d+[-/.]\d+|\d+:\d")
_UNBRACKETED_UNIT = re.compile(
    r"(?:^|[\s_/,])(?P<unit>\(?(?:[a-zµμ]?(?:hz|v|rad)(?![a-z])|db).*)", re.IGNORECASE
)
_BARE_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_NO_VALUE = re.compile(r"(?i:[-+]?(nan|inf|infinity|n/?a))|#(N/A|[A-Z/0]+[!?])")
_UNSPLIT = re.compile(r"[;|\t]|\d +\d")
# "In kHz" says something about a column, and "at 2 MHz" does not.
_LOOSE_UNIT = re.compile(r"(?<!\d)(?<!\d\s)([kmg]hz|\bdb)|√|sqrt", re.IGNORECASE)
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
    delimiter = _delimiter(text, what)
    rows = _without_margin(split_rows(text, delimiter, what))
    start = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if start is None:
        raise InputError(f"There are no rows of numbers in {what}. Give two columns: frequency and density.")
    headers, header_end = _headers(rows[:start], delimiter, what)
    # Below the header, a row with a density is data, however bad its frequency.
    spoilt = [row for row in rows[header_end:start] if _BARE_NUMBER.fullmatch(row.cells[-1])]
    repeated = [row.cells for row in rows[:header_end]]
    data = [row for row in spoilt + rows[start:] if row.cells not in repeated and not _is_comment(row)]
    for row in data:
        if len(row.cells) < 2 or (len(row.cells) > 2 and not _ends_in_remarks(row, delimiter)):
            raise InputError(
                f"Row {row.line} of {what} is {shown(row.cells)}. Give two cells: frequency and density."
            )
    swapped = _NAMES_FREQUENCY.match(headers[1]) and not _NAMES_FREQUENCY.match(headers[0])
    marks = DecimalMarks((cell for row in data for cell in row.cells[:2]), delimiter)

    def column(parameter: Parameter, index: int) -> np.ndarray:
        def place(position: int) -> str:
            return f"In {what}, row {data[position].line}, column {index + 1}: {parameter.name}"

        unit = _header_unit(headers[index], parameter.kind, f"Column {index + 1} of {what}")
        return read_cells(parameter, [row.cells[index] for row in data], unit, marks, place)[0]

    return column(_FREQUENCY, 1 if swapped else 0), column(PARAMETERS[name], 0 if swapped else 1)


def _delimiter(text: str, what: str) -> str:
    """The delimiter that splits most rows into two numbers."""

    def pairs(delimiter: str) -> int:
        rows = (list(filter(None, row.cells)) for row in split_rows(text, delimiter, what, _SEARCH_ROWS))
        return sum(
            len(cells) > 1
            and all(_STARTS_AS_NUMBER.match(cell) and not _UNSPLIT.search(cell) for cell in cells[:2])
            for cells in rows
        )

    best = max(DELIMITERS, key=pairs)
    return best if pairs(best) else max(DELIMITERS[:-1], key=text[:10_000].count)


def _ends_in_remarks(row: Row, delimiter: str) -> bool:
    """Whether the cells after the first two are text that can be neither a number nor a unit."""
    extra = row.cells[2:]
    if delimiter == " ":
        return extra[0].startswith("#")
    return not any(_STARTS_AS_NUMBER.match(cell) or _UNBRACKETED_UNIT.match(cell) for cell in extra)


def _without_margin(rows: list[Row]) -> list[Row]:
    """The rows without the empty columns to the left of the data."""
    starts = [next(index for index, cell in enumerate(row.cells) if cell) for row in rows]
    margin = min(
        (start for start, row in zip(starts, rows, strict=True) if len(row.cells) > start + 1), default=0
    )
    return [Row(row.line, row.cells[min(margin, start) :]) for start, row in zip(starts, rows, strict=True)]


def _is_data(row: Row) -> bool:
    first = row.cells[0] or row.cells[-1]
    if _NO_VALUE.fullmatch(first):
        return True
    if not _STARTS_AS_NUMBER.match(first) or _TITLE.match(first):
        return False
    if len(row.cells) > 2:
        return bool(_STARTS_AS_NUMBER.match(row.cells[1]))
    return not re.search(r"[a-z]{4}", first)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("#", "%")) and not _NO_VALUE.fullmatch(row.cells[0])


def _headers(above: list[Row], delimiter: str, what: str) -> tuple[list[str], int]:
    """The two headers, and how many rows end with theirs. A unit above the data is used or refused."""
    for index, row in reversed(list(enumerate(above))):
        cells = [cell.lstrip("#%").strip() for cell in row.cells if cell.strip("#%")]
        line = (" " if delimiter == " " else "\t").join(cells)
        if len(cells) > 2 and delimiter != " ":
            cells = cells[:2]
        elif len(cells) != 2:
            # Names may hold spaces, and a commented header need not use the file's separator.
            pair = re.fullmatch(r"(.*?[(\[].*?[)\]])[\s,;]+(\S.*)", line[:400])
            cells = list(pair.groups()) if pair else re.split(r"[\s,;]+", line)
        is_pair = len(cells) == 2 and not any(_BARE_NUMBER.fullmatch(cell) for cell in cells)
        if is_pair and (any(map(_unit_text, cells)) or any(map(_NAMES_FREQUENCY.match, cells))):
            return cells, index + 1
        if _LOOSE_UNIT.search(line):
            raise InputError(
                f"Row {row.line} of {what}, {shown(line)}, mentions a unit, but not which column it is for. "
                "Write the header like 'frequency (kHz), density (Hz^2/Hz)', with linear power densities."
            )
    return ["", ""], len(above)


def _unit_text(header: str) -> str | None:
    header = header[:200]
    bracketed = re.fullmatch(r".*\[(.*)\]", header)
    # The "(f)" of "S(f)" is an argument, not a unit.
    header = re.sub(r"\((f|ω|ν|w)\)", "", header)
    unit = bracketed[1] if bracketed else split_header(header)[1]
    match = _UNBRACKETED_UNIT.search(header)
    if match and (unit is None or match.start("unit") < header.rfind(unit) - 1):
        return match["unit"].replace("_", " ")
    return unit


def _header_unit(header: str, kind: Kind, name: str) -> Term | None:
    unit = _unit_text(header)
    if unit is None and re.search(r"√|sqrt|\basd\b", header, re.IGNORECASE):
        raise InputError(f"{name}, {shown(header)}, is an amplitude density. Square the values.")
    if kind is Kind.MODE_NOISE and unit and re.fullmatch(r"[a-z]hz", unit, re.IGNORECASE):
        raise InputError(f"{name}, {shown(header)}, has the unit of a frequency. Write it like 'Hz^2/Hz'.")
    return None if unit is None else read_unit(unit, kind, name)
