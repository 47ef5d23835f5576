"""From the keywords of `chain` to the Dataset of its modes."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import InputError, format_bytes
from motional.inputs.checks.positions import ion_positions, placing_of, read_positions
from motional.inputs.hints import hint
from motional.inputs.parameters import PARAMETERS, attrs_of
from motional.inputs.quoting import shown
from motional.inputs.scan import ION, MODE
from motional.inputs.values.numbers import axis_length, read_numbers, refuse_repeats
from motional.inputs.values.quantities import Notation
from motional.inputs.values.species import particle, value_for_each
from motional.physics import chain
from motional.physics.gate_parameters import TRAP_PARAMETERS
from motional.physics.parameters import MAX_IONS, Kind, Parameter

_NUMBERS = {p.name: p for p in TRAP_PARAMETERS} | {
    "heating_rate": replace(PARAMETERS["heating_rate"], long_name="heating rate of the first ion alone")
}
KEYWORDS = ("species", "ions", "direction", *_NUMBERS)
LABELS = ("direction", "ion_heating_rate", *_NUMBERS)
"""What a scan keeps of them."""
_IONS = Parameter("ions", (), Kind.COUNT, "ions", "in the chain", 1, MAX_IONS)
_MOST_VALUES = 1 << 26


def build_chain(keywords: Any) -> tuple[xr.Dataset, dict[Parameter, Notation]]:
    """The Dataset, and how its numbers were written."""
    if not isinstance(keywords, Mapping) or isinstance(keywords, xr.Dataset):
        raise InputError(
            f"chain = {shown(keywords)}: give the keywords of motional.chain. A table or a Dataset goes in "
            "modes."
        )
    for name in (name for name in keywords if name not in KEYWORDS):
        raise InputError(
            f"A chain has no keyword {shown(name)}.{hint(str(name), KEYWORDS)} It takes: "
            f"{', '.join(KEYWORDS)}."
        )
    given = {name: value for name, value in keywords.items() if value is not None}
    if "species" not in given:
        raise InputError("A chain needs species. Give that as well.")
    arrays, notations, placed = {}, {}, None
    if placing_of(given) == "positions":
        arrays["positions"], notations[_NUMBERS["positions"]] = read_positions(given["positions"])
        given["positions"], placed = arrays["positions"].isel({ION: 0}), arrays["positions"].sizes[ION]
    species, direction = _species(given["species"], given.get("ions"), placed), _direction(given)
    if isinstance(given.get("wavevector"), Mapping) and "from" not in given["wavevector"]:
        of_ions = value_for_each("wavevector", given["wavevector"], species)
        given["wavevector"] = xr.DataArray(np.array(of_ions, dtype=object), dims=ION)
    lengths = [
        value.size if isinstance(value := given[name], xr.DataArray) else axis_length(name, value) or 1
        for name in _NUMBERS.keys() & given.keys() - {"wavevector"}
    ]
    if (count := math.prod(lengths) * len(species) ** 2) > _MOST_VALUES:
        raise InputError(
            f"These chains would take {format_bytes(8 * count)} for each table. Give their axes fewer values."
        )
    for name in (name for name in _NUMBERS if name in given and name not in arrays):
        arrays[name], notations[_NUMBERS[name]] = _array(_NUMBERS[name], given[name], len(species))
    if "axial_frequency" not in arrays:
        arrays["positions"] = ion_positions(arrays, len(species))
    try:
        xr.align(*arrays.values(), join="exact")
    except ValueError as error:
        raise InputError(
            f"The numbers of the chain differ along a dimension that they share: {error}"
        ) from None
    return _dataset(species, direction, arrays), notations


def _species(value: Any, count: Any, placed: int | None) -> list[str]:
    """`placed` is the number of positions, if those are given."""
    if isinstance(value, str):
        try:
            particle(value)
        except InputError:
            value = [name for name in re.split(r"[\s,]+", value) if name] or [value]
        else:
            value = [value]
    if not (isinstance(value, list | tuple) and value and all(isinstance(name, str) for name in value)):
        raise InputError(f"species = {shown(value)}: give one name, or a sequence such as 'Be-9 Mg-24'.")
    if axis_length("ions", count) is not None:
        raise InputError("ions cannot be an axis, since it sets the number of modes. Run a scan for each.")
    if count is None and len(value) == 1:
        count = placed
    if count is None and len(value) == 1:
        raise InputError(f"species = {shown(value[0])} is one name, so the chain needs a count. Give ions.")
    ions = int(read_numbers(_IONS, len(value) if count is None else count)[0])
    if len(value) not in (1, ions):
        raise InputError(f"ions = {ions}, but species names {len(value)}. Leave ions out.")
    if len({particle(name)[1] for name in value}) > 1:
        raise InputError(
            f"species = {shown(value)}: their charges differ, and a chain's must all be the same."
        )
    return [name.strip() for name in value] * (ions // len(value))


def _direction(given: Mapping[str, Any]) -> str:
    direction = given.get("direction", "radial" if "radial_frequency" in given else "axial")
    if not (isinstance(direction, str) and direction.strip().lower() in ("axial", "radial")):
        raise InputError(f"direction = {shown(direction)}: give 'axial' or 'radial'.")
    if "radial_frequency" not in given and ("radial" in direction.lower() or "radial_frequency_b" in given):
        raise InputError("Radial modes, and radial_frequency_b, need radial_frequency. Give that as well.")
    return direction.strip().lower()


def _array(parameter: Parameter, value: Any, ions: int) -> tuple[xr.DataArray, Notation]:
    # The modes' own heating rates have the plain name.
    name = "ion_heating_rate" if parameter.name == "heating_rate" else parameter.name
    if not isinstance(value, xr.DataArray) and axis_length(parameter.name, value) == 0:
        raise InputError(f"{parameter.name} is empty. Give at least one value.")
    values, notation = read_numbers(parameter, value)
    if not isinstance(value, xr.DataArray):
        refuse_repeats(parameter.name, values.ravel())
        array = xr.DataArray(values, dims=[name] * values.ndim)
    elif (
        MODE in value.dims
        or value.sizes.get(ION, ions) != ions
        or (ION in value.dims and name != "wavevector")
    ):
        raise InputError(
            f"{parameter.name} has the dimensions {shown(dict(value.sizes))}. Only wavevector may vary along "
            f"'ion', with a value for each of the {ions}, and nothing along 'mode'."
        )
    else:
        array = value.copy(data=values).drop_vars(ION, errors="ignore")
    return array.assign_coords({name: (array.dims, values, attrs_of(parameter))}), notation


def _dataset(species: list[str], direction: str, arrays: dict[str, xr.DataArray]) -> xr.Dataset:
    masses = np.array([particle(name)[0] for name in species])
    lightness = masses[0] / masses
    well, position, scaled = _well(arrays, len(species), *particle(species[0]))
    radial_or_well = arrays.get("radial_frequency", well)
    axial, radial, other = xr.broadcast(
        well, radial_or_well, arrays.get("radial_frequency_b", radial_or_well)
    )
    places = scaled.set_dims({**axial.sizes, ION: len(species)}).values
    stiffness = chain.axial_stiffness(places)
    if "radial_frequency" in arrays:
        squares = (radial.values / axial.values) ** 2, (other.values / axial.values) ** 2
        for name, (first, second) in (("radial_frequency", squares), ("radial_frequency_b", squares[::-1])):
            if name in arrays:
                _refuse_buckling(name, places, lightness, axial.values, first, second, arrays.keys())
        stiffness = (
            chain.radial_stiffness(places, lightness, *squares) if direction == "radial" else stiffness
        )
    ratios, vectors = chain.normal_modes(stiffness, lightness)
    # Mode 0 is the one in phase.
    order = slice(None, None, -1 if direction == "radial" else 1)
    frequency = axial * xr.Variable((*axial.dims, MODE), np.sqrt(ratios[..., order]))
    share = xr.Variable((*axial.dims, MODE), chain.participation(vectors, lightness)[..., order])
    variables = {
        "mode_frequency": frequency,
        "position": position,
        "participation": share,
    }
    if "wavevector" in arrays:
        spread = np.sqrt(chain.zero_point_squared(xr.DataArray(masses, dims=ION), frequency))
        shapes = xr.Variable((*axial.dims, MODE, ION), vectors[..., order, :])
        variables["lamb_dicke"] = arrays["wavevector"] * spread * shapes
    if "heating_rate" in arrays:
        variables["heating_rate"] = (
            arrays["heating_rate"] * (radial if direction == "radial" else axial) / frequency * share
        )

    count = np.arange(len(species))
    coordinates = {name: c.variable for array in arrays.values() for name, c in array.coords.items()} | {
        MODE: (MODE, count, {"long_name": "mode", "units": "1"}),
        ION: (ION, count, {"long_name": "ion", "units": "1"}),
        "species": (ION, np.array(species, dtype=object), attrs_of(PARAMETERS["species"])),
        "direction": ((), np.array(direction, dtype=object), {"long_name": "direction of the modes"}),
    }
    return xr.Dataset({name: _described(name, array) for name, array in variables.items()}, coordinates)


def _well(
    arrays: dict[str, xr.DataArray], ions: int, mass: float, charge: float
) -> tuple[xr.DataArray, xr.DataArray, xr.Variable]:
    """The first ion's ω_z, and the positions in metres and in the unit of length that goes with ω_z."""
    if "axial_frequency" in arrays:
        axial, scaled = arrays["axial_frequency"], xr.Variable(ION, chain.equilibrium(ions))
        return axial, chain.length_scale(mass, charge, axial) * scaled, scaled
    metres = arrays["positions"]
    axial = metres.isel({ION: 0}).copy(data=chain.fitted_axial_frequency(mass, charge, metres.values))
    return axial, metres, (metres / chain.length_scale(mass, charge, axial)).variable


def _described(name: str, array: Any) -> tuple[Any, ...]:
    array = array.transpose(..., MODE, ION, missing_dims="ignore")
    return array.dims, array.values, attrs_of(PARAMETERS["positions" if name == "position" else name])


def _refuse_buckling(
    name: str,
    places: np.ndarray,
    lightness: np.ndarray,
    axial: np.ndarray,
    radial: np.ndarray,
    other: np.ndarray,
    given: Collection[str],
) -> None:
    softest = np.linalg.eigvalsh(chain.radial_stiffness(places, lightness, radial, other))[..., 0]
    buckles = np.ravel(softest <= 1e-12 * radial)
    if not buckles.any():
        return
    point = int(buckles.argmax())
    hertz = axial.flat[point] / math.tau
    there = places.reshape(-1, len(lightness))[point]
    across = other.flat[point] if "radial_frequency_b" in given else None
    needed = chain.buckling_ratio(there, lightness, across)
    where = "So close together"
    if "axial_frequency" in given:
        where = f"At an axial frequency of {hertz / 1e6:.6g} MHz"
    raise InputError(
        f"This chain would buckle. {where}, its {len(there)} ions need {name} above "
        f"{needed * hertz / 1e6:.6g} MHz, and it is {math.sqrt(radial.flat[point]) * hertz / 1e6:.6g} MHz."
    )
