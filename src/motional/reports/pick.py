"""Picking a point, or a part of a grid, by values in the user's units."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import InputError, warn
from motional.inputs.checks.record import solver_name
from motional.inputs.checks.settings import solver_keyword
from motional.inputs.files.spectra import SPECTRA
from motional.inputs.hints import hint
from motional.inputs.parameters import OLD_SOLVER, PARAMETERS, RESERVED, SOLVER
from motional.inputs.quoting import shown
from motional.inputs.values.numbers import read_number
from motional.physics.parameters import Kind
from motional.reports.display import is_parameter, unit_of
from motional.reports.result import inner_dims, pulse_names
from motional.reports.spacing import scale_of

_SAME = 1e-5
"""Values are printed to six digits, so one that is typed back may be this far off."""
_END_SLACK = 1e-3
"""An end of an axis may be typed with four digits."""


def pick(result: xr.Dataset, at: Mapping[str, Any]) -> xr.Dataset:
    """The part of a result at these values, without its axes of length one.

    A value that several rows share keeps them all. One between grid points takes the nearest, and warns.
    """
    spectra = [name for name in SPECTRA if name in RESERVED or f"{name}_frequency" in result.dims]
    not_axes = (
        {"pauli", *spectra, *(f"{name}_frequency" for name in spectra)}
        | ({"outcome"} if "probability" in result.data_vars else set())
        | pulse_names(result)
        | inner_dims(result)
    )
    not_axes |= {
        str(name) for name, coordinate in result.coords.items() if inner_dims(result) & set(coordinate.dims)
    }
    known = [str(name) for name in dict.fromkeys([*result.dims, *result.coords]) if name not in not_axes]
    stored = solver_name(result)
    typed = solver_pick(at, [name for name in known if name != stored]) if stored in known else None
    at = {stored if name == typed else name: value for name, value in at.items()}
    for name in at:
        if name not in known:
            offered = [SOLVER if other == OLD_SOLVER and SOLVER not in known else other for other in known]
            raise InputError(
                f"Cannot pick by {shown(name)}: there is no such coordinate.{hint(name, offered)} "
                f"Choose from: {', '.join(map(shown, offered))}."
            )
    # Positions must be read before anything moves them, and labels are exact where numbers may not be.
    waiting = sorted(at, key=lambda name: (name in result.coords, result[name].dtype.kind in "iuf"))
    # Taking one value from an index makes xarray import dask, which would slow every short run.
    result = result.drop_indexes([name for name in result.xindexes if name not in not_axes])
    result = result.isel({dim: 0 for dim, size in result.sizes.items() if size == 1 and dim not in not_axes})
    while waiting:
        ready = [name for name in waiting if name not in result.coords or result[name].ndim < 2]
        if not ready:
            dims = " and ".join(map(str, result[waiting[0]].dims))
            raise InputError(f"{waiting[0]} varies along {dims}. Pick all but one of those as well.")
        name = ready[0]
        waiting.remove(name)
        coordinate = result[name] if name in result.dims or name in result.coords else xr.DataArray(0)
        matches = np.flatnonzero(_matches(typed if typed and name == stored else name, coordinate, at[name]))
        if coordinate.ndim:
            result = result.isel({coordinate.dims[0]: int(matches[0]) if len(matches) == 1 else matches})
    return result


def solver_pick(at: Collection[str], labels: Collection[str]) -> str | None:
    """The name in `at` that picks a solver: either spelling, unless a label of the user's has it."""
    return solver_keyword([name for name in at if name not in labels])


def _matches(name: str, coordinate: xr.DataArray, value: Any) -> np.ndarray:
    values = np.atleast_1d(coordinate.values)
    if values.dtype.kind in "iuf":
        return values == _nearest(name, coordinate, value)
    labels = np.array([str(label) for label in values], dtype=object)
    if (matches := labels == str(value)).any():
        return matches
    loose = np.array([label.strip().casefold() == str(value).strip().casefold() for label in labels])
    if len(set(labels[loose])) == 1:
        return loose
    choices = list(dict.fromkeys(labels))
    listed = ", ".join(map(shown, choices[:12])) + (", ..." if len(choices) > 12 else "")
    raise InputError(f"{name} = {shown(value)}: there is no such label. Choose from: {listed}.")


def _nearest(name: str, coordinate: xr.DataArray, value: Any) -> float:
    values, unit = np.atleast_1d(coordinate.values), unit_of(coordinate)
    wanted, remark = _read(name, value, coordinate)
    if math.isinf(wanted) and wanted in values:
        return wanted
    values = values[np.isfinite(values)]
    if not values.size:
        raise InputError(f"{name} has no finite value here. Pick by another coordinate.")
    low, high = values.min().item(), values.max().item()
    slack = 0 if values.dtype.kind in "iu" else _END_SLACK
    if not low - slack * abs(low) <= wanted <= high + slack * abs(high):
        held = f"runs from {unit.format(low)} to" if low < high else "is"
        raise InputError(
            f"{name} = {shown(value)} is outside the scan, where {name} {held} {unit.format(high)}.{remark} "
            "Give a value that it covers, or run another scan."
        )
    logarithmic = scale_of(values) == "log"
    distance = np.abs(np.log(values / wanted) if logarithmic else values - wanted)
    nearest = values[distance.argmin()].item()
    if not math.isclose(nearest, wanted, rel_tol=_SAME if slack else 0):
        warn(f"{name} = {shown(value)} is off the grid. Showing the nearest, {unit.format(nearest)}.{remark}")
    return nearest


def _read(name: str, value: Any, coordinate: xr.DataArray) -> tuple[float, str]:
    """The value as it is stored, and a remark if it may not mean what the user thinks."""
    unit = unit_of(coordinate)
    if is_parameter(coordinate):
        number, notation = read_number(value, PARAMETERS[name].kind, name)
        if unit.angular and notation.bare:
            return number, f" A bare number is in rad/s, so this one is {unit.format(number)}."
        return number, ""
    if isinstance(value, str):
        value = value.replace("µ", "u").replace("μ", "u").strip()
        value = re.sub(f"{re.escape(unit.symbol)}s?$", "", value) if unit.symbol else value
    return read_number(value, Kind.NUMBER, name)[0], ""
