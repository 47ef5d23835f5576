"""One pulse: from the cells of its columns to checked numbers."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from motional.errors import InputError, warn
from motional.inputs.files.column_names import Vocabulary, column_unit
from motional.inputs.files.find_table import Sheet
from motional.inputs.files.named_columns import check_other_columns, positions_of
from motional.inputs.files.number_columns import DecimalMarks, read_cells
from motional.inputs.hints import pulse_column_hint
from motional.inputs.parameters import PARAMETERS
from motional.inputs.quoting import shown
from motional.inputs.values.numbers import read_number
from motional.inputs.values.quantities import Notation, read_unit
from motional.inputs.values.unit_carriers import split_unit
from motional.physics.parameters import Kind, Parameter
from motional.physics.pulses.tables import PulseColumns, largest_amplitude

COLUMNS = {
    column.name: column
    for column in (
        Parameter("duration", (), Kind.TIME, "duration", "of a segment", positive=True),
        Parameter("time", (), Kind.TIME, "time", "of a sample"),
        Parameter("amplitude", (), Kind.NUMBER, "relative amplitude", "f, in any unit"),
        Parameter("phase", (), Kind.ANGLE, "phase", "φ"),
        PARAMETERS["detuning"],
        PARAMETERS["drive_frequency"],
    )
}
PULSE_HEADERS = Vocabulary(COLUMNS, any_unit={"amplitude"})
DETUNINGS = ("detuning", "drive_frequency")

_NUMBER_AND_UNIT = re.compile(r"([-+−]?[\d.,]+(?:[eE][-+−]?\d+)?)\s*((?![eE][-+−]?\d)(?:[^\W\d]|%).*|)")
_DECIBELS = re.compile(r"(?<![a-z])db|decibel", re.IGNORECASE)


def read_columns(sheet: Sheet) -> tuple[PulseColumns, dict[str, Notation], float | None]:
    """The columns that a pulse gives, how each was written, and its peak in rad/s if it has one.

    All columns are in SI, but for the amplitude.
    """
    positions = _positions(sheet)
    marks = DecimalMarks((cell for i in positions.values() for cell in sheet.columns[i]), sheet.delimiter)
    columns, notations = {}, {}
    for name in filter(positions.__contains__, COLUMNS):
        columns[name], notations[name] = _read_column(sheet, positions[name], COLUMNS[name], marks)
    notations.pop("amplitude", None)
    _check_shape(sheet, columns)
    if "phase" in columns:
        _warn_of_phases(sheet.what, columns, bool(notations["phase"].bare))
    if "amplitude" not in columns:
        return columns, notations, None
    scale = _radians_per_second(sheet, positions["amplitude"], columns["amplitude"], marks)
    return columns, notations, scale and scale * largest_amplitude(columns)


def _positions(sheet: Sheet) -> dict[str, int]:
    positions = positions_of(sheet)
    if not {"duration", "time"} & positions.keys():
        hints = (pulse_column_hint(header.name, ("duration", "time")) for header in sheet.headers)
        raise InputError(
            f"No column of {sheet.what} is called 'duration' (for segments) or 'time' (for samples): it has "
            f"{shown([header.text for header in sheet.headers])}.{next(filter(None, hints), '')} "
            "Name the columns as in 'duration (us), amplitude, detuning (kHz)'."
        )
    for first, second in (("duration", "time"), DETUNINGS):
        if first in positions and second in positions:
            raise InputError(f"There are both {first} and {second} in {sheet.what}. Give only one of them.")
    check_other_columns(sheet, lambda name: pulse_column_hint(name, COLUMNS), "a pulse", ", ".join(COLUMNS))
    return positions


def _read_column(
    sheet: Sheet, index: int, column: Parameter, marks: DecimalMarks
) -> tuple[np.ndarray, Notation]:
    header, cells = sheet.headers[index], sheet.filled_column(index)
    if column.name != "amplitude":
        unit = column_unit(header, column, sheet.what)
        return read_cells(column, cells, unit, marks, sheet.place_in(index))
    cells, suffixes = _without_common_unit(cells)
    if any(_DECIBELS.search(str(getattr(unit, "units", unit))) for unit in (header.unit, *suffixes)):
        raise InputError(f"The amplitude of {sheet.what} is in decibels. Give it on a linear scale.")
    # Only where the cells differ in their units do those count.
    in_hertz = any(re.search(r"hz|hertz|rad", suffix, re.IGNORECASE) for suffix in suffixes)
    column, unit = replace(column, kind=Kind.ANGULAR_FREQUENCY if in_hertz else Kind.NUMBER), None
    if len(suffixes) > 1 and header.unit is not None:
        with suppress(InputError):
            unit = read_unit(header.unit, column.kind, column.name)
    return read_cells(column, cells, unit, marks, sheet.place_in(index))


def _radians_per_second(sheet: Sheet, index: int, values: np.ndarray, marks: DecimalMarks) -> float | None:
    """What an amplitude of 1 is among `values`. None unless the column plainly has a unit of frequency."""
    column = replace(COLUMNS["amplitude"], kind=Kind.ANGULAR_FREQUENCY)
    row = int(np.abs(values).argmax())
    cell, unit = sheet.columns[index][row], None
    with suppress(InputError):
        unit = column_unit(sheet.headers[index], column, sheet.what)
    try:
        plain = marks.with_point(cell, "") if isinstance(cell, str) else cell
        value, notation = read_number(plain, column.kind, "", unit)
    except InputError:
        return None
    return abs(value / values[row]) if notation.dimensional and math.isfinite(value) else None


def _without_common_unit(cells: list[Any]) -> tuple[list[Any], set[str]]:
    """The cells, bare if all have one unit, and the units that they had. Zero needs none."""
    if all(type(cell) is float or (isinstance(cell, str) and cell[-1].isdigit()) for cell in cells):
        return cells, set()
    numbers, suffixes = [], set()
    for cell in cells:
        if isinstance(cell, str):
            match = _NUMBER_AND_UNIT.fullmatch(cell)
            number, unit = match.groups() if match else (cell, None)
        else:
            number, unit = (cell, None) if type(cell) in (int, float) else split_unit(cell)
        numbers.append(number)
        if unit is not None and not isinstance(unit, str):
            unit = str(getattr(unit, "units", unit))
        if unit or str(number).strip("-+0.,"):
            suffixes.add(unit or "")
    return numbers if len(suffixes) < 2 else cells, suffixes


def _check_shape(sheet: Sheet, columns: PulseColumns) -> None:
    driven = columns.get("amplitude", np.ones(len(sheet.rows))) != 0
    with np.errstate(over="ignore"):
        lengths = np.diff(columns["time"]) if "time" in columns else columns["duration"]
        total = lengths.sum()
    for index in np.flatnonzero(lengths < 0)[:1]:
        before, after = columns["time"][index : index + 2]
        raise InputError(
            f"In {sheet.what}, {sheet.rows[index + 1]}, the time falls from {before:.12g} s to "
            f"{after:.12g} s. Put the samples in order. If these are the lengths of segments, call the "
            "column 'duration'."
        )
    if not 0 < total < np.inf:
        raise InputError(
            f"The length of {sheet.what} is {total:g} s, and it must be positive and finite. "
            "Give at least two different times, or a duration."
        )
    if not ((driven[:-1] | driven[1:])[lengths > 0] if "time" in columns else driven).any():
        raise InputError(f"The amplitude of {sheet.what} is zero at all times. Give one that is not.")


def _warn_of_phases(what: str, columns: PulseColumns, is_bare: bool) -> None:
    phases = columns["phase"]
    largest, steps = np.abs(phases).max(), np.abs(np.diff(phases))
    # Whole numbers past a turn, or many turns in one step.
    if is_bare and 7 < largest <= 360 and ((phases == np.rint(phases)).all() or (steps > 40).any()):
        warn(
            f"The phases of {what} have no unit, so they are read in radians, but they look like degrees. "
            "Call the column 'phase (deg)'. Calling it 'phase (rad)' silences this."
        )
    if "time" in columns and np.ptp(phases) <= math.tau:
        steps = steps[np.diff(columns["time"]) > 0]
        if steps.max() > 0.8 * math.tau and np.median(steps) < 0.1 * math.tau:
            warn(
                f"The phase of {what} moves by nearly a turn between two samples, and is taken to sweep all "
                "the way. If it is wrapped, unwrap it, as numpy.unwrap does."
            )
