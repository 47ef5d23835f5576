"""One value for each ion: `{per_ion = [a, b, …]}`, a DataArray along `ion`, or `{species: value}`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.parameters import PARAMETERS, attrs_of
from motional.inputs.quoting import shown
from motional.inputs.scan import ION
from motional.inputs.values.numbers import axis_length, read_numbers, refuse_repeats
from motional.inputs.values.quantities import Notation
from motional.inputs.values.species import particle, value_for_each
from motional.physics.parameters import Kind, Parameter

PER_ION = "per_ion"
_LEAST_RABI_ERROR = -1.0
"""That ion is then not driven at all."""


class Ions(NamedTuple):
    """The ions of a two-qubit gate. A gate on one mode has only its two."""

    numbers: Sequence[int] = (0, 1)
    species: Sequence[str] = ()
    is_chain: bool = False


class PerIon(NamedTuple):
    array: xr.DataArray
    """Checked numbers in SI. Their last dimension is ION, which has no coordinate."""
    notation: Notation

    def of_first_ion(self) -> xr.DataArray:
        """It has the axes and the labels of the whole."""
        return self.array.isel({ION: 0})


def read_if_per_ion(parameter: Parameter, value: Any, ions: Ions | None) -> Any:
    """A `PerIon` if the value has such a form, and otherwise the value itself. One qubit has no `ions`."""
    if parameter.kind is Kind.SETTING or not _is_per_ion(parameter, value, ions):
        return value
    name = parameter.name
    if ions is None:
        raise InputError(f"{name} has a value for each ion, but this gate has one qubit. Give one value.")
    if not parameter.of_ion:
        choices = ", ".join(other.name for other in PARAMETERS.values() if other.of_ion)
        raise InputError(
            f"{name} cannot differ from ion to ion. Give one value. Those that can are: {choices}."
        )

    if isinstance(value, Mapping):
        value = _listed_values(name, value, ions)
    if isinstance(value, xr.DataArray) and ION in value.dims:
        found = _from_array(parameter, value, ions)
    else:
        found = _from_list(parameter, value, ions)
    if name == "rabi_error" and found.array.min() < _LEAST_RABI_ERROR:
        raise InputError(
            f"rabi_error = {found.array.min().item():g}: that of one ion must be at least −1, which turns "
            "its drive off."
        )
    return found


def _is_per_ion(parameter: Parameter, value: Any, ions: Ions | None) -> bool:
    if isinstance(value, xr.DataArray):
        # With no chain, `ion` is a dimension like any other, and so an axis of the scan.
        return ION in value.dims and ions is not None and ions.is_chain
    if not isinstance(value, Mapping) or parameter.kind is Kind.LABEL:
        return False
    return PER_ION in value or any(map(_is_species, value))


def _is_species(name: object) -> bool:
    try:
        particle(str(name))
    except InputError:
        return False
    return True


def _listed_values(name: str, table: Mapping[Any, Any], ions: Ions) -> Any:
    if PER_ION in table:
        if len(table) > 1:
            raise InputError(f"{name} has the keys {shown(list(table))}. Give {PER_ION} alone.")
        return table[PER_ION]
    if not ions.species:
        raise InputError(
            f"{name} is given by species, which only a chain from motional.chain knows. Give it as "
            f"{{{PER_ION} = [a, b, ...]}}."
        )
    return value_for_each(name, table, ions.species)


def _from_array(parameter: Parameter, array: xr.DataArray, ions: Ions) -> PerIon:
    """With a coordinate `ion`, each ion takes the value under its number. Otherwise they go in order."""
    if ION in array.coords and array[ION].dtype.kind in "iu":
        numbers = array[ION].values.tolist()
        if len(set(numbers)) < len(numbers) or not set(numbers) >= set(ions.numbers):
            raise InputError(
                f"{parameter.name} has values for the ions {shown(numbers)}, and needs one for each of "
                f"{shown(list(ions.numbers))}."
            )
        array = array.sel({ION: list(ions.numbers)})
    elif ION in array.coords:
        raise InputError(
            f"{parameter.name} labels its ions {shown(array[ION].values.tolist())}. Number them from 0, "
            f"or drop that coordinate with .drop_vars({ION!r}) to give them in order."
        )
    _check_count(parameter.name, array.sizes[ION], ions)
    of_ions = [name for name, coordinate in array.coords.items() if ION in coordinate.dims]
    array = array.drop_vars(of_ions).transpose(..., ION)
    numbers, notation = read_numbers(parameter, array)
    return PerIon(xr.DataArray(numbers, array.coords, array.dims), notation)


def _from_list(parameter: Parameter, items: Any, ions: Ions) -> PerIon:
    """A value that is a list or a range brings an axis, which is named after the parameter and its ion."""
    count = None if isinstance(items, Mapping) else axis_length(parameter.name, items)
    if count is None:
        raise InputError(
            f"{parameter.name}.{PER_ION} = {shown(items)}: give a list, with a value for each ion."
        )
    _check_count(parameter.name, count, ions)
    arrays, notation = [], Notation()
    for index, ion in enumerate(ions.numbers):
        item = items[index]
        if axis_length(parameter.name, item) == 0:
            raise InputError(f"{parameter.name} of ion {ion} is empty. Give at least one value.")
        numbers, written = read_numbers(parameter, item)
        notation |= written
        if isinstance(item, xr.DataArray):
            arrays.append(xr.DataArray(numbers, item.coords, item.dims))
        elif numbers.ndim:
            axis = f"{parameter.name}_of_ion_{ion}"
            refuse_repeats(axis, numbers)
            attrs = attrs_of(parameter) | {"long_name": f"{parameter.long_name} of ion {ion}"}
            arrays.append(xr.DataArray(numbers, {axis: (axis, numbers, attrs)}))
        else:
            arrays.append(xr.DataArray(numbers))
    return PerIon(_side_by_side(parameter.name, arrays), notation)


def _side_by_side(name: str, arrays: list[xr.DataArray]) -> xr.DataArray:
    try:
        aligned = xr.broadcast(*xr.align(*arrays, join="exact"))
    except ValueError as error:
        raise InputError(
            f"The ions' values of {name} differ along a dimension that they share: {error}"
        ) from None
    first = aligned[0]
    if ION in first.dims:
        raise InputError(
            f"One ion's value of {name} has the dimension {ION!r}. Give the DataArray by itself."
        )
    coordinates = {label: values for array in aligned for label, values in array.coords.items()}
    numbers = np.stack([array.transpose(*first.dims).values for array in aligned], axis=-1)
    return xr.DataArray(numbers, coordinates, (*first.dims, ION))


def _check_count(name: str, count: int, ions: Ions) -> None:
    if count != len(ions.numbers):
        whole = "chain" if ions.is_chain else "gate"
        raise InputError(
            f"{name} has {count} values along its ions, but the {whole} has {len(ions.numbers)} ions. "
            "Give one for each."
        )
