"""Two-column files of noise spectra, as people and instruments write them."""

import os
import re
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from motional.errors import InputError, warn
from motional.inputs.files.aligned_text import aligned_as_tabs
from motional.inputs.files.column_names import OVER_TWO_PI
from motional.inputs.files.number_columns import DecimalMarks, read_cells
from motional.inputs.files.rows import DELIMITERS, SEARCH_ROWS, Row, split_header, split_rows
from motional.inputs.files.table_text import read_table_text
from motional.inputs.quoting import shown, shown_path
from motional.inputs.values.densities import DensityUnit, decibel_advice, is_plain_hertz, read_density_unit
from motional.inputs.values.quantities import read_unit, unit_term
from motional.inputs.values.units import Term, UnreadableError
from motional.physics.parameters import Kind, Parameter

FREQUENCY = Parameter("frequency", (), Kind.FREQUENCY, "frequency", "of a spectrum", 0)

Unit = TypeVar("Unit", Term, DensityUnit)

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
_NAMES_ANGULAR = re.compile(
    r"\W*(omega|ω|w|ang(ular)?[\s._]*freq(uency)?)(?![a-z])(?!.*(noise|psd|dens))", re.IGNORECASE
)
# Plain Hz is not among these, since it is also Hz²/Hz.
_NO_DENSITY = re.compile(r"[kmg]?rad\s*(/\s*(s|sec)|s\^?-1)|[kmg]hz", re.IGNORECASE)
_STATED_UNIT = re.compile(
    r"[#%\s]*(?:(?P<frequency>x|horizontal|freq|frequency)|y|vertical|density|level|amplitude|psd)"
    r"[-_\s]?(?:axis[-_\s]?)?units?[\s:=;,]+(?P<unit>[^;,]*[^\s;,])[\s;,]*",
    re.IGNORECASE,
)
_VAGUE_UNIT = re.compile(r"dbc?|a\.? ?u\.?|arb\.?( u\.?| units?)?|-?", re.IGNORECASE)


def read_spectrum_file(
    parameter: Parameter, path: str | os.PathLike[str], frequency_units: object, units: object
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in Hz and power densities in SI. The two units, unless None, are the user's word."""
    what = f"the {parameter.name} file {shown_path(path)}"
    text, doubts = read_table_text(path, what, lambda sheet: _number_pairs(sheet, "\t", what) > 1)
    if doubts:  # Anywhere, since a first row that is not read as numbers would pass for a title.
        raise InputError(next(iter(doubts.values())))
    delimiter = _delimiter(text, what)
    if delimiter == " " and (
        aligned := aligned_as_tabs(text, lambda cells: len(cells) == 3 and not cells[0])
    ):
        text, delimiter = aligned, "\t"
    headers, preamble, data = _parts(_without_margin(split_rows(text, delimiter, what)), delimiter, what)
    axis = _axis_column(headers, what)
    level = 1 - axis
    marks = DecimalMarks((cell for row in data for cell in row.cells[:2]), delimiter)

    def column(index: int, parameter: Parameter, unit: Term | None) -> np.ndarray:
        def place(position: int) -> str:
            return f"In {what}, row {data[position].line}, column {index + 1}: {parameter.name}"

        return read_cells(parameter, [row.cells[index] for row in data], unit, marks, place)[0]

    name = f"Column {axis + 1} of {what}"
    read_axis = partial(read_unit, kind=FREQUENCY.kind, name=name)
    in_file = _in_file(name, OVER_TWO_PI.sub("", headers[axis]), preamble.get("frequency", []), read_axis)
    axis_unit = _agreed(name, in_file, frequency_units, read_axis)
    frequency = column(axis, FREQUENCY, axis_unit)

    name = f"Column {level + 1} of {what}"
    if is_plain_hertz(str(units)):
        raise InputError(
            f"{parameter.name}.units = {shown(units)}: that key is for the density, as in "
            f"'{parameter.kind.units}'. Give the unit of the other column as frequency_units."
        )
    read_density = partial(read_density_unit, kind=parameter.kind, name=name)
    in_file = _in_file(name, headers[level], preamble.get("density", []), read_density)
    unit = _agreed(name, in_file, units, read_density)
    _check_density_header(name, headers[level], in_file, unit, parameter.kind)
    try:
        density = (unit or DensityUnit()).density(parameter, frequency, partial(column, level))
    except InputError as error:
        if unit is None and 2 * sum(row.cells[level].startswith(("-", "−")) for row in data) >= len(data):
            advice = decibel_advice(parameter, f'{parameter.name} = {{ file = "...", units = "dBc/Hz" }}')
            raise InputError(f"{error} {advice}") from None
        raise
    if axis_unit is not None or _BARE_NUMBER.fullmatch(data[0].cells[axis]):
        warn_of_angular_axis(parameter, what, headers[axis], axis_unit, unit is not None)
    return frequency, density


def warn_of_angular_axis(
    parameter: Parameter, what: str, axis_name: str, axis_unit: Term | None, density_has_unit: bool
) -> None:
    """Warn where a spectrum against ω leaves a factor of 2π open."""
    bases = axis_unit.powers if axis_unit else {}
    if "rad" in bases:
        if parameter.kind is Kind.FREQUENCY_NOISE and not density_has_unit:
            warn(
                f"The frequencies of {what} are in rad/s, but its density has no unit, and is read as "
                "Hz^2/Hz. State that unit, or '(rad/s)^2/Hz'."
            )
    elif "cycle" not in bases and _NAMES_ANGULAR.match(axis_name) and not OVER_TWO_PI.search(axis_name):
        warn(
            f"The axis {shown(axis_name)} of {what} is named like an angular frequency, but is read as Hz. "
            f"State the units of both, as in 'omega (rad/s), S ({parameter.kind.units})', or with Hz if "
            "hertz were meant."
        )


def _parts(rows: list[Row], delimiter: str, what: str) -> tuple[list[str], dict[str, list[str]], list[Row]]:
    """The two headers, the units that an instrument's preamble states, and the rows of data."""
    start = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if start is None:
        raise InputError(f"There are no rows of numbers in {what}. Give two columns: frequency and density.")
    above = []
    preamble: dict[str, list[str]] = {}
    for row in rows[:start]:
        stated = _STATED_UNIT.fullmatch(" ".join(row.cells)[:200])
        if stated and not _is_unit(stated["unit"]):
            warn(f"Row {row.line} of {what} states no known unit, so {shown(stated['unit'])} is ignored.")
            stated = None
        if stated:
            preamble.setdefault("frequency" if stated["frequency"] else "density", []).append(stated["unit"])
        elif not (preamble and _is_setting(row)):
            above.append(row)
    # Once both units are known, no other line of a preamble matters.
    above = [row for row in above if len(preamble) < 2 or row is rows[start - 1]]
    headers, header_end = _headers(above, delimiter, what)
    # Below the header, a row with a density is data, however bad its frequency.
    spoilt = [row for row in above[header_end:] if _BARE_NUMBER.fullmatch(row.cells[-1])]
    repeated = [row.cells for row in above[:header_end]]
    data = [row for row in spoilt + rows[start:] if row.cells not in repeated and not _is_comment(row)]
    for row in data:
        if len(row.cells) < 2 or (len(row.cells) > 2 and not _ends_in_remarks(row, delimiter)):
            raise InputError(
                f"Row {row.line} of {what} is {shown(row.cells)}. Give two cells: frequency and density."
            )
    return headers, preamble, data


def _is_unit(text: str) -> bool:
    """False for a remark such as "linear"."""
    try:
        unit_term(text)
    except UnreadableError:
        return bool(_LOOSE_UNIT.search(text))
    return True


def _is_setting(row: Row) -> bool:
    """Whether a row of a preamble is like "RBW;10;kHz" or "Values;501"."""
    return any(map(_BARE_NUMBER.fullmatch, row.cells[1:]))


def _axis_column(headers: list[str], what: str) -> int:
    """The first column, unless the headers leave no doubt. A density may be called "w" or "omega" too."""
    for index, header in enumerate(headers):
        if _NAMES_FREQUENCY.match(header):
            return index
    if _NAMES_ANGULAR.match(headers[1]) and not _NAMES_ANGULAR.match(headers[0]):
        first, second = (_unit_text(OVER_TWO_PI.sub("", header)) or "" for header in headers)
        if _NO_DENSITY.fullmatch(second):
            return 1
        if not is_plain_hertz(first) and (not second or is_plain_hertz(second)):
            warn(
                f"Column 2 of {what}, {shown(headers[1])}, is named like a frequency, but is read as the "
                "density. Call the column of frequencies 'frequency', or give it the unit rad/s."
            )
    return 0


def _number_pairs(text: str, delimiter: str, what: str) -> int:
    """How many of the first rows start with two numbers."""
    rows = (list(filter(None, row.cells)) for row in split_rows(text, delimiter, what, SEARCH_ROWS))
    return sum(
        len(cells) > 1
        and all(_STARTS_AS_NUMBER.match(cell) and not _UNSPLIT.search(cell) for cell in cells[:2])
        for cells in rows
    )


def _delimiter(text: str, what: str) -> str:
    """The delimiter that splits most rows into two numbers."""
    pairs = partial(_number_pairs, text, what=what)
    best = max(DELIMITERS, key=pairs)
    return best if pairs(best) else max(DELIMITERS[:-1], key=text[:10_000].count)


def _ends_in_remarks(row: Row, delimiter: str) -> bool:
    """Whether the cells after the first two are text that can be neither a number nor a unit."""
    extra = row.cells[2:]
    if delimiter == " ":
        return extra[0].startswith("#")
    return not any(_STARTS_AS_NUMBER.match(cell) or _UNBRACKETED_UNIT.match(cell) for cell in extra)


def _without_margin(rows: list[Row]) -> list[Row]:
    """The rows without the empty columns to the left of the data, or the index that pandas puts there."""
    header, *data = rows or [Row(0, [])]
    is_indexed = len(header.cells) == 3 and not header.cells[0] and all(len(row.cells) == 3 for row in data)
    if is_indexed and any(_STARTS_AS_NUMBER.match(row.cells[2]) for row in data):
        return [Row(row.line, row.cells[1:]) for row in rows]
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
    plain = ["", ""]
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
            # A dash in a row of units leaves its column to the header above.
            upper = _headers(above[:index][-1:], delimiter, what)[0] if "-" in cells else cells
            return [name if cell == "-" else cell for cell, name in zip(cells, upper, strict=True)], index + 1
        if is_pair and any(map(_NAMES_ANGULAR.match, cells)):
            plain = cells
        if _LOOSE_UNIT.search(line):
            raise InputError(
                f"Row {row.line} of {what}, {shown(line)}, mentions a unit, but not which column it is for. "
                "Write the header like 'frequency (kHz), density (Hz^2/Hz)'."
            )
    return plain, len(above)


def _unit_text(header: str) -> str | None:
    header = header[:200]
    bracketed = re.fullmatch(r".*\[(.*)\]", header)
    # The "(f)" of "S(f)" is an argument, not a unit. "(W)" is watts.
    header = re.sub(r"\((w|(?i:f|ω|ν|omega))\)", "", header)
    unit = bracketed[1] if bracketed else split_header(header)[1]
    match = _UNBRACKETED_UNIT.search(header)
    if match and (unit is None or match.start("unit") < header.rfind(unit) - 1):
        return match["unit"].replace("_", " ")
    return unit


def _in_file(name: str, header: str, preamble: list[str], read: Callable[[object], Unit]) -> list[str]:
    """The units that a file states for a column. Converted data may keep an instrument's preamble."""
    unit = _unit_text(header)
    if unit is None:
        return preamble
    if not preamble or _VAGUE_UNIT.fullmatch(unit):
        return [unit, *preamble]
    try:
        _agreed(name, [unit, *preamble], None, read)
    except InputError:
        read(unit)
        warn(
            f"{name} is read in {shown(unit)}, as its header says, though a line above states "
            f"{shown(preamble)}. Remove the one that is wrong."
        )
    return [unit]


def _agreed(name: str, in_file: list[str], given: object, read: Callable[[object], Unit]) -> Unit | None:
    """The one unit on which the file and the user agree, if either states one."""
    stated: list[object] = list(in_file)
    if given is not None:
        stated = [*(unit for unit in stated if not _VAGUE_UNIT.fullmatch(str(unit))), given]
    units = [read(unit) for unit in stated]
    if any(_meaning(unit) != _meaning(units[0]) for unit in units):
        raise InputError(f"{name} is stated to have different units: {shown(stated)}. Keep the right one.")
    return units[0] if units else None


def _meaning(unit: Term | DensityUnit) -> object:
    if isinstance(unit, DensityUnit):
        return unit.form, unit.power and _meaning(unit.power)
    return unit.scale, unit.dimensions, unit.two_pis


def _check_density_header(
    name: str, header: str, in_file: list[str], unit: DensityUnit | None, kind: Kind
) -> None:
    if unit is None and re.search(r"√|sqrt|\basd\b", header, re.IGNORECASE):
        raise InputError(
            f"{name}, {shown(header)}, is an amplitude density with no unit. State one that ends in '/√Hz'."
        )
    for text in in_file:
        if kind is Kind.FREQUENCY_NOISE and re.fullmatch(r"[a-z]hz", text, re.IGNORECASE):
            raise InputError(f"{name} has the unit of a frequency, {text}. Write it like 'Hz^2/Hz'.")
