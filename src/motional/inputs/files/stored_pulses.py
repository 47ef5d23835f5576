"""Pulses as the coordinates of a result, and back."""

from collections.abc import Iterable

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


class StoredColumns(dict[str, xr.Variable]):
    """The columns of one pulse of a result. Their units are the result's, and not a person's choice."""

    peak: float | None = None
    """In rad/s, if the pulse has one of its own."""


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
    peaks = _stored_peaks(result, labels)
    places: dict[str, tuple[int, ...]] = {}
    for place, label in np.ndenumerate(labels.set_dims(sizes).values):
        first = places.setdefault(str(label), place)
        if not all(np.array_equal(array[first], array[place], equal_nan=True) for array in arrays.values()):
            raise InputError(
                f"In this result, the label {shown(label)} stands for different pulses. "
                "Give each its own label before joining them, as in pulse={label: pulse}."
            )
    pulses = {}
    for label, place in places.items():
        given = {name: array[place] for name, array in arrays.items() if not np.isnan(array[place]).all()}
        end = max((np.flatnonzero(~np.isnan(values))[-1] + 1 for values in given.values()), default=0)
        pulses[label] = StoredColumns()
        pulses[label].peak = peaks.get(label)
        for name, values in given.items():
            attrs = {"units": _units(stored[name], name)}
            pulses[label][_STORED[name].name] = xr.Variable(PULSE_ROW, values[:end], attrs)
    return Defined(labels, pulses)


def _stored_peaks(result: xr.Dataset, labels: xr.Variable) -> dict[str, float]:
    """The peak of each label that has one. Where joined results differ on it, the label has none."""
    stored, played = result.variables.get(PULSE_PEAK), result.variables.get("amplitude")
    if stored is not None and stored.attrs.get("long_name") == PEAK_ATTRS["long_name"]:
        peaks = stored.to_base_variable()
    elif played is not None and PULSE_ROW in played.dims and played.attrs.get("units") == "rad/s":
        peaks = abs(played).max(PULSE_ROW)  # A design of release 1.1.
    else:
        return {}
    sizes = dict(labels.sizes) | dict(peaks.sizes)
    names, values = labels.set_dims(sizes).values.astype(str), peaks.set_dims(sizes).values
    found = {str(name): np.unique(values[names == name]) for name in np.unique(names)}
    return {name: float(own[0]) for name, own in found.items() if len(own) == 1 and 0 < own[0] < np.inf}


def _units(variable: xr.Variable, name: str) -> str:
    return str(variable.attrs.get("units", _STORED[name].kind.units))
