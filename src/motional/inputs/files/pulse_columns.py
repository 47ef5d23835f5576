"""One pulse: from the cells of its columns to checked numbers."""

import math

import numpy as np

from motional.errors import InputError, warn
from motional.inputs.files.column_names import Vocabulary, column_unit
from motional.inputs.files.find_table import Sheet
from motional.inputs.files.named_columns import check_other_columns, positions_of
from motional.inputs.files.number_columns import DecimalMarks, read_cells
from motional.inputs.files.pulse_amplitudes import AMPLITUDE, PARTS, read_amplitude
from motional.inputs.hints import pulse_column_hint
from motional.inputs.parameters import PARAMETERS
from motional.inputs.quoting import shown
from motional.inputs.values.quantities import Notation
from motional.physics.parameters import Kind, Parameter
from motional.physics.pulses.tables import PulseColumns, largest_amplitude

COLUMNS = {
    column.name: column
    for column in (
        Parameter("duration", (), Kind.TIME, "duration", "of a segment", positive=True),
        Parameter("time", (), Kind.TIME, "time", "of a sample"),
        AMPLITUDE,
        *PARTS.values(),
        Parameter("phase", (), Kind.ANGLE, "phase", "φ"),
        PARAMETERS["detuning"],
        PARAMETERS["drive_frequency"],
    )
}
PULSE_HEADERS = Vocabulary(COLUMNS, any_unit={"amplitude", *PARTS})
DETUNINGS = ("detuning", "drive_frequency")


def read_columns(sheet: Sheet) -> tuple[PulseColumns, dict[str, Notation], float | None]:
    """The columns that a pulse gives, how each was written, and its peak in rad/s if it has one.

    All columns are in SI, but for the amplitude.
    """
    positions = _positions(sheet)
    marks = DecimalMarks((cell for i in positions.values() for cell in sheet.columns[i]), sheet.delimiter)
    columns, notations, scale = {}, {}, None
    for name in filter(positions.__contains__, COLUMNS):
        index, column = positions[name], COLUMNS[name]
        if name in ("amplitude", "i"):
            columns["amplitude"], scale = read_amplitude(sheet, positions, marks)
        elif name != "q":
            cells, unit = sheet.filled_column(index), column_unit(sheet.headers[index], column, sheet.what)
            columns[name], notations[name] = read_cells(column, cells, unit, marks, sheet.place_in(index))
    _check_shape(sheet, columns)
    if "phase" in columns:
        _warn_of_phases(sheet.what, columns, bool(notations["phase"].bare))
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
    for first, second in (("duration", "time"), DETUNINGS, ("amplitude", "i"), ("amplitude", "q")):
        if first in positions and second in positions:
            raise InputError(f"There are both {first} and {second} in {sheet.what}. Give only one of them.")
    check_other_columns(sheet, lambda name: pulse_column_hint(name, COLUMNS), "a pulse", ", ".join(COLUMNS))
    for given, missing in ("iq", "qi"):
        if given in positions and missing not in positions:
            raise InputError(
                f"There is a column {given!r} in {sheet.what}, but no {missing!r}. Give both parts of the "
                "complex amplitude, or call a real one 'amplitude'."
            )
    return positions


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
