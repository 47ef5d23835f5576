"""Pulses as the coordinates of a result, and back."""

import json
from collections.abc import Hashable, Iterable

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.files.pulse_columns import COLUMNS
from motional.inputs.quoting import shown
from motional.inputs.scan import Labelled, Scan
from motional.inputs.values.states import Defined
from motional.physics.pulses.tables import PulseColumns, is_complex

PULSE_ROW = "pulse_row"
_STORED = {f"pulse_{name}": column for name, column in COLUMNS.items()}
PULSE_PEAK = "pulse_peak"
PULSE_NAMES = frozenset({PULSE_ROW, PULSE_PEAK, *_STORED})
ALWAYS_TAKEN = PULSE_NAMES - {PULSE_PEAK, "pulse_i", "pulse_q"}
"""The names that no label may have beside a pulse. Release 1.1 left the others free."""
PEAK_ATTRS = {"long_name": "peak that the pulse was given with", "units": "rad/s"}


Place = tuple[int, ...]


class StoredColumns(dict[str, xr.Variable]):
    """The columns of one pulse of a result. Their units are the result's, and not a person's choice."""

    peak: float | None = None
    """In rad/s, if the pulse has one of its own."""


class StoredLengths(dict[float, StoredColumns]):
    """The samples of one function of time, for each `gate_time` of a result."""


def stored_names(pulses: Iterable[PulseColumns]) -> list[str]:
    """The coordinates that these pulses need for their columns."""
    used = {name for columns in pulses for name in _real_columns(columns)}
    return [name for name, column in _STORED.items() if column.name in used]


def _real_columns(columns: PulseColumns) -> PulseColumns:
    """netCDF has no complex numbers, so such an amplitude is stored as i and q."""
    if not is_complex(columns):
        return columns
    others = {name: values for name, values in columns.items() if name != "amplitude"}
    return others | {"i": columns["amplitude"].real, "q": columns["amplitude"].imag}


def pulse_coordinates(scan: Scan) -> dict[str, Labelled]:
    """NaN stands past the end of a pulse, and for a column or a peak that it lacks."""
    labels = scan.given["pulse"]
    pulses = {label: _real_columns(columns) for label, columns in scan.pulses.items()}
    rows = max(len(values) for columns in pulses.values() for values in columns.values())
    attrs = {"long_name": "row of the pulse", "units": "1"}
    coordinates = {PULSE_ROW: Labelled((PULSE_ROW,), np.arange(rows, dtype=np.int64), attrs)}
    for name in stored_names(pulses.values()):
        column, padded = _STORED[name], np.full((*labels.values.shape, rows), np.nan)
        for place, label in np.ndenumerate(labels.values):
            values = pulses[label].get(column.name, ())
            padded[place][: len(values)] = values
        attrs = {"long_name": f"{column.long_name} in the pulse", "units": str(column.kind.units)}
        coordinates[name] = Labelled((*labels.dims, PULSE_ROW), padded, attrs)
    # A label of the user's may have this name, and keeps it.
    if scan.pulse_peaks and PULSE_PEAK not in {*scan.labels, *scan.sizes}:
        peaks = np.array([scan.pulse_peaks.get(label, np.nan) for label in labels.values.flat])
        coordinates[PULSE_PEAK] = Labelled(labels.dims, peaks.reshape(labels.values.shape), PEAK_ATTRS)
    return coordinates


def holds_pulses(dataset: xr.Dataset) -> bool:
    return PULSE_ROW in dataset.variables or not ALWAYS_TAKEN.isdisjoint(dataset.variables)


def missing_pulses(result: xr.Dataset) -> xr.Variable:
    """True at the points of a design that have no pulse, since their limit was too low."""
    amplitude = result.variables.get("amplitude")
    if amplitude is None or PULSE_ROW not in amplitude.dims:
        return xr.Variable((), False)
    return amplitude.isnull().all(PULSE_ROW)


def stored_pulses(result: xr.Dataset) -> Defined:
    """The labels of a result's pulses, which may have been sliced or joined, and the columns of each."""
    labels = result.variables.get("pulse", xr.Variable((), "pulse")).to_base_variable()
    stored = {
        name: result.variables[name].to_base_variable()
        for name in _STORED
        if name in result.variables and (name in ALWAYS_TAKEN or PULSE_ROW in result.variables[name].dims)
    }
    spanned = {dim for variable in stored.values() for dim in variable.dims}
    for dim in set(labels.dims) - spanned:
        if not (labels == labels.isel({dim: 0})).all():
            raise InputError(
                f"This result has several pulses along {shown(dim)}, but the columns of only one. "
                'Join results with coords="different" and compat="equals", or with coords="all".'
            )
    sizes = {dim: size for dim, size in result.sizes.items() if dim in {*labels.dims, *spanned} - {PULSE_ROW}}
    rows = {PULSE_ROW: result.sizes.get(PULSE_ROW, 1)}
    arrays = {name: variable.set_dims(sizes | rows).values for name, variable in stored.items()}
    peaks = _at_each(_stored_peaks(result), sizes)
    lengths = _at_each(result.variables.get("gate_time"), sizes)
    places: dict[str, list[Place]] = {}
    for place, label in np.ndenumerate(labels.set_dims(sizes).values):
        places.setdefault(str(label), []).append(place)

    def pulse_at(label: str, of_label: list[Place]) -> StoredColumns:
        if not _are_same(arrays, of_label):
            raise InputError(
                f"In this result, the label {shown(label)} stands for different pulses. "
                "Give each its own label before joining them, as in pulse={label: pulse}."
            )
        given = {
            name: array[of_label[0]]
            for name, array in arrays.items()
            if not np.isnan(array[of_label[0]]).all()
        }
        if arrays and not given:
            raise InputError(
                f"This result has no pulse for {shown(label)}: it is NaN there, as where a design's limit "
                "cannot reach the angle. Select points that have a pulse with sel, or design that one again."
            )
        end = max((np.flatnonzero(~np.isnan(values))[-1] + 1 for values in given.values()), default=0)
        columns = StoredColumns()
        for name, values in given.items():
            attrs = {"units": _units(stored[name], name)}
            columns[_STORED[name].name] = xr.Variable(PULSE_ROW, values[:end], attrs)
        # Where joined results differ on the peak, the label has none.
        peak, *others = {float(peaks[place]) for place in of_label}
        columns.peak = peak if 0 < peak < np.inf and not others else None
        return columns

    pulses: dict[str, StoredColumns | StoredLengths] = {}
    for label, of_label in places.items():
        by_length: dict[float, list[Place]] = {}
        for place in of_label:
            if lengths[place] > 0:
                by_length.setdefault(float(lengths[place]), []).append(place)
        if by_length and _was_given(result, "gate_time"):
            tables = StoredLengths({length: pulse_at(label, at) for length, at in by_length.items()})
            pulses[label] = tables if len(tables) > 1 else tables[min(tables)]
        else:
            pulses[label] = pulse_at(label, of_label)
    return Defined(labels, pulses)


def _are_same(arrays: dict[str, np.ndarray], places: list[Place]) -> bool:
    first, *others = places
    return all(
        np.array_equal(array[first], array[place], equal_nan=True)
        for array in arrays.values()
        for place in others
    )


def _was_given(result: xr.Dataset, name: str) -> bool:
    try:
        return name in json.loads(result.attrs["scan"])["given"]
    except (KeyError, TypeError, ValueError, RecursionError):
        return False


def _at_each(variable: xr.Variable | None, sizes: dict[Hashable, int]) -> np.ndarray:
    """Its numbers on these dimensions. NaN stands where it is missing, or varies along any other."""
    if variable is None or variable.dtype.kind not in "fiu":
        return np.full(tuple(sizes.values()), np.nan)
    variable, others = variable.to_base_variable(), [dim for dim in variable.dims if dim not in sizes]
    least, greatest = variable.min(others, skipna=False), variable.max(others, skipna=False)
    return least.where(least == greatest).set_dims(sizes).values


def _stored_peaks(result: xr.Dataset) -> xr.Variable | None:
    stored, played = result.variables.get(PULSE_PEAK), result.variables.get("amplitude")
    if stored is not None and stored.attrs.get("long_name") == PEAK_ATTRS["long_name"]:
        return stored
    if played is not None and PULSE_ROW in played.dims and played.attrs.get("units") == "rad/s":
        return abs(played).max(PULSE_ROW)  # A design of release 1.1.
    return None


def _units(variable: xr.Variable, name: str) -> str:
    return str(variable.attrs.get("units", _STORED[name].kind.units))
