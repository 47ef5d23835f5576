"""A pulse's amplitude, in any linear unit: real or complex cells, or the two columns i and q."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from motional.errors import InputError
from motional.inputs.files.column_names import column_unit
from motional.inputs.files.complex_cells import complex_parts
from motional.inputs.files.find_table import Sheet
from motional.inputs.files.number_columns import DecimalMarks, read_cells
from motional.inputs.values.numbers import read_number
from motional.inputs.values.quantities import read_unit
from motional.inputs.values.unit_carriers import split_unit
from motional.physics.parameters import Kind, Parameter

AMPLITUDE = Parameter("amplitude", (), Kind.NUMBER, "relative amplitude", "f, in any unit")
PARTS = {
    "i": Parameter("i", (), Kind.NUMBER, "real part of the relative amplitude", "Re f"),
    "q": Parameter("q", (), Kind.NUMBER, "imaginary part of the relative amplitude", "Im f"),
}
_AS_FREQUENCY = replace(AMPLITUDE, kind=Kind.ANGULAR_FREQUENCY)

_NUMBER_AND_UNIT = re.compile(r"([-+−]?[\d.,]+(?:[eE][-+−]?\d+)?)\s*((?![eE][-+−]?\d)(?:[^\W\d]|%).*|)")
_DECIBELS = re.compile(r"(?<![a-z])db|decibel", re.IGNORECASE)


class _Part(NamedTuple):
    """A real amplitude, or one part of a complex one."""

    values: np.ndarray
    scale: float | None
    """What a value of 1 is in rad/s. None unless the unit is plainly one of frequency."""
    unit: str
    """The unit of the values, as it was written."""


def read_amplitude(
    sheet: Sheet, positions: Mapping[str, int], marks: DecimalMarks
) -> tuple[np.ndarray, float | None]:
    """The values, which are complex only if they need to be, and what a value of 1 is in rad/s."""
    if "amplitude" in positions:
        index = positions["amplitude"]
        parts = [
            _read_part(sheet, index, cells, marks) for cells in complex_parts(sheet.filled_column(index))
        ]
    else:
        parts = [_read_part(sheet, positions[n], sheet.filled_column(positions[n]), marks) for n in PARTS]
    real, imaginary = parts[0], parts[-1]
    if len(parts) == 1 or not imaginary.values.any():
        return real.values, real.scale
    if not real.values.any():
        return 1j * imaginary.values, imaginary.scale
    if real.unit == imaginary.unit:
        return real.values + 1j * imaginary.values, real.scale
    if real.scale and imaginary.scale:
        return real.values + 1j * imaginary.values * (imaginary.scale / real.scale), real.scale
    raise InputError(f"The two parts of the amplitude of {sheet.what} differ in their units. Give both one.")


def _read_part(sheet: Sheet, index: int, written: list[Any], marks: DecimalMarks) -> _Part:
    header = sheet.headers[index]
    cells, suffixes = _without_common_unit(written)
    refuse_decibels((header.unit, *suffixes), sheet.what)
    # Only where the cells differ in their units do those count.
    in_hertz = any(re.search(r"hz|hertz|rad", suffix, re.IGNORECASE) for suffix in suffixes)
    column, unit = _AS_FREQUENCY if in_hertz else AMPLITUDE, None
    if len(suffixes) > 1 and header.unit is not None:
        with suppress(InputError):
            unit = read_unit(header.unit, column.kind, column.name)
    values, _ = read_cells(column, cells, unit, marks, sheet.place_in(index))

    largest = int(np.abs(values).argmax())
    peak = _as_frequency(sheet, index, written[largest], marks)
    scale = abs(peak / float(values[largest])) if peak else None
    if len(suffixes) > 1:
        return _Part(values, scale, "rad/s" if in_hertz else "")
    return _Part(values, scale, "".join(suffixes) or _unit_text(header.unit))


def refuse_decibels(units: Iterable[object], what: str) -> None:
    if any(_DECIBELS.search(_unit_text(unit)) for unit in units):
        raise InputError(f"The amplitude of {what} is in decibels. Give it on a linear scale.")


def _unit_text(unit: object) -> str:
    return "" if unit is None else str(getattr(unit, "units", unit))


def _as_frequency(sheet: Sheet, index: int, cell: Any, marks: DecimalMarks) -> float | None:
    """A cell in rad/s, if it or its column plainly has a unit of frequency."""
    unit = None
    with suppress(InputError):
        unit = column_unit(sheet.headers[index], _AS_FREQUENCY, sheet.what)
    try:
        plain = marks.with_point(cell, "") if isinstance(cell, str) else cell
        value, notation = read_number(plain, _AS_FREQUENCY.kind, "", unit)
    except InputError:
        return None
    return value if notation.dimensional and math.isfinite(value) else None


def _without_common_unit(cells: list[Any]) -> tuple[list[Any], set[str]]:
    """The cells, bare if all have one unit, and the units that they had. Zero needs none."""
    if all(type(cell) is float or (isinstance(cell, str) and cell[-1:].isdigit()) for cell in cells):
        return cells, set()
    numbers, suffixes = [], set()
    for cell in cells:
        if isinstance(cell, str):
            match = _NUMBER_AND_UNIT.fullmatch(cell)
            number, unit = match.groups() if match else (cell, None)
        else:
            number, unit = (cell, None) if type(cell) in (int, float) else split_unit(cell)
        numbers.append(number)
        if _unit_text(unit) or str(number).strip("-+0.,"):
            suffixes.add(_unit_text(unit))
    return numbers if len(suffixes) < 2 else cells, suffixes
