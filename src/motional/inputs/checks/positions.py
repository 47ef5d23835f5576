"""Where a chain's ions are, if that is given by `positions` or `spacing` and not by a harmonic well."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.parameters import PARAMETERS
from motional.inputs.quoting import shown
from motional.inputs.scan import ION, MODE
from motional.inputs.values.numbers import axis_length, read_numbers
from motional.inputs.values.quantities import Notation
from motional.physics.parameters import MAX_IONS

PLACINGS = ("axial_frequency", "positions", "spacing")
"""Each of these keywords places the ions."""
_NEAREST, _FURTHEST = 1e-9, 5e-3
"""In metres. Neighbours outside this range are a slip, or in a wrong unit."""
_NUMBERS_AND_UNIT = re.compile(r"((?:[-+−]?[\d.]++(?:[eE][-+−]?\d++)?[\s,;]*+)++)([^\W\d]*)")


def placing_of(given: Mapping[str, Any]) -> str:
    """The one keyword that places the ions."""
    names = [name for name in PLACINGS if name in given]
    if not names:
        raise InputError("A chain needs axial_frequency, or positions, or one spacing. Give that as well.")
    if len(names) > 1:
        raise InputError(f"{names[0]} and {names[1]} are alternatives: each places the ions. Give only one.")
    is_axial = str(given.get("direction")).strip().lower() == "axial"
    if names[0] != "axial_frequency" and (is_axial or "radial_frequency" not in given):
        raise InputError(
            f"With {names[0]}, a chain has only its radial modes, since the axial ones depend on the shape "
            "of the well. Give radial_frequency and no other direction, or give axial_frequency instead."
        )
    return names[0]


def read_positions(value: Any) -> tuple[xr.DataArray, Notation]:
    """In metres, with ION as the last dimension."""
    if isinstance(value, str):
        value = _listed(value)
    if isinstance(value, xr.DataArray):
        if value.ndim == 1:
            value = value.rename({value.dims[0]: ION}) if value.dims != (ION,) else value
        if ION not in value.dims or MODE in value.dims:
            raise InputError(
                f"positions has the dimensions {shown(dict(value.sizes))}. It needs 'ion', and not 'mode'."
            )
    count = value.sizes[ION] if isinstance(value, xr.DataArray) else axis_length("positions", value)
    if count is None or not 2 <= count <= MAX_IONS:
        raise InputError(
            f"positions = {shown(value)}: give one for each of 2 to {MAX_IONS} ions, as in ['0 um', '5 um']."
        )
    metres, notation = read_numbers(PARAMETERS["positions"], value)
    if not isinstance(value, xr.DataArray):
        return xr.DataArray(metres, dims=ION), notation
    of_ions = [name for name, coordinate in value.coords.items() if ION in coordinate.dims]
    return value.copy(data=metres).drop_vars(of_ions).transpose(..., ION), notation


def _listed(text: str) -> list[str]:
    """From "0 um, 4.5 um", or from "0 4.5 um", where one unit serves all."""
    text = text.strip().strip("[]")
    if re.search(r"\d,\d", text) and re.search(r"[\s;][-+−]?\d", text):
        raise InputError(f"positions = {shown(text)}: a comma could be a decimal mark. Write decimal points.")
    if match := _NUMBERS_AND_UNIT.fullmatch(text):
        return [f"{number} {match[2]}" for number in re.split(r"[\s,;]+", match[1]) if number]
    return re.split(r"[,;]", text)


def ion_positions(arrays: Mapping[str, xr.DataArray], ions: int) -> xr.DataArray:
    """The checked positions in metres, from `positions` or from `spacing`."""
    name = "positions" if "positions" in arrays else "spacing"
    positions = arrays[name]
    if name == "spacing":
        if ions < 2:
            raise InputError("spacing needs two ions at least. Give more, or give axial_frequency.")
        positions = positions * xr.Variable(ION, np.arange(ions) - (ions - 1) / 2)
    if positions.sizes[ION] != ions:
        raise InputError(
            f"positions has {positions.sizes[ION]} values, but the chain has {ions} ions. Give one for each."
        )
    order = np.argsort(positions.values, axis=-1, kind="stable")
    gaps = np.diff(np.take_along_axis(positions.values, order, axis=-1))
    for *point, gap in np.argwhere(~((gaps >= _NEAREST) & (gaps <= _FURTHEST)))[:1]:
        first, second = sorted(order[tuple(point)][gap : gap + 2])
        distance = gaps[(*point, gap)]
        if distance == 0:
            raise InputError(f"{name} puts ions {first} and {second} in the same place. Give each its own.")
        raise InputError(
            f"{name} puts the neighbours {first} and {second} {distance:.3g} m apart, which is no chain. "
            "A bare number is in metres: give the unit, as in '4.5 um'."
        )
    return positions
