"""What a result holds. Nothing here loads its numbers, which may be larger than memory."""

import json
from collections.abc import Iterable
from typing import TypeVar

import xarray as xr

from motional.errors import InputError
from motional.inputs.checks.record import solver_name
from motional.inputs.files.stored_pulses import PULSE_NAMES
from motional.inputs.scan import ION, MODE
from motional.inputs.values.per_ion import PER_ION
from motional.outputs.layout import ALLOWANCE, LEADING_ORDER, PROPAGATED, TOTAL

INTERFERENCE, HIGHER_ORDER = "interference", "higher_order"
SIGNED = (INTERFERENCE, HIGHER_ORDER)
"""These terms are no mechanisms, and have either sign."""

_TRUST = {"rk4": 1, "full": 2}

Entry = TypeVar("Entry")


def as_result(source: object) -> xr.Dataset:
    """A dataset with a total or an allowance. The array that `allowance` returns becomes one too."""
    if isinstance(source, xr.DataArray) and ("parameter" in source.attrs or source.name == TOTAL):
        source = source.to_dataset(name=ALLOWANCE if "parameter" in source.attrs else TOTAL)
    if not (isinstance(source, xr.Dataset) and {TOTAL, ALLOWANCE} & set(source.data_vars)):
        raise InputError(
            f"This {type(source).__name__} is not a result: it holds no 'infidelity' and no allowance. "
            "Give what one_qubit, two_qubit, run or allowance returned, or the path of a scan or a result."
        )
    for dim, size in source.sizes.items():
        if size == 0:
            raise InputError(f"This result has no points along {dim!r}. Select at least one.")
    return source


def is_allowance(result: xr.Dataset) -> bool:
    return TOTAL not in result.data_vars


def headline(result: xr.Dataset) -> xr.DataArray:
    """The variable that spans every axis."""
    return result[ALLOWANCE if is_allowance(result) else TOTAL]


def open_axes(result: xr.Dataset) -> dict[str, int]:
    """The length of each axis but the solvers'."""
    return {str(dim): size for dim, size in headline(result).sizes.items() if dim != solver_name(result)}


def by_solver(result: xr.Dataset) -> dict[str, xr.Dataset]:
    """Each solver's part of a result. The last is the one to trust most."""
    name = solver_name(result)
    if name not in result.dims:
        return {str(result[name].item()) if name in result.coords else "value": result}
    parts = {str(solver): result.isel({name: index}) for index, solver in enumerate(result[name].values)}
    return dict(sorted(parts.items(), key=lambda part: _TRUST.get(part[0], 0)))


def mechanisms_of(result: xr.Dataset) -> list[str]:
    """The mechanisms that are on."""
    names = [str(name).removeprefix(f"{TOTAL}_") for name in result if str(name).startswith(f"{TOTAL}_")]
    return [name for name in names if name not in SIGNED]


def terms_of(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """The infidelity of each mechanism, and then any of the SIGNED terms."""
    names = [*mechanisms_of(result), *SIGNED]
    return {name: result[f"{TOTAL}_{name}"] for name in names if f"{TOTAL}_{name}" in result}


def has_readout(result: xr.Dataset) -> bool:
    """Whether it holds all four outcomes and the parity contrast, from a solver that gives them."""
    if not {"probability", "parity_contrast"} <= set(result.data_vars):
        return False
    return result["probability"].sizes.get("outcome") == 4 and "formula" not in list(by_solver(result))[-1:]


def fixed_coordinates(result: xr.Dataset, names: Iterable[str]) -> dict[str, xr.DataArray]:
    """Those of these coordinates that have one value, by their names, or one for each ion of the gate."""
    fixed = {}
    for name in names:
        coordinate = result[name]
        if coordinate.ndim == 0:
            fixed[name] = coordinate
        elif coordinate.dims == (ION,) and name in (recorded(result, PER_ION, list) or ()):
            for place in _places_of_pair(result):
                fixed[f"{name} of ion {result[ION].values[place]}"] = coordinate[place]
    return fixed


def _places_of_pair(result: xr.Dataset) -> list[int]:
    """Where the gate's ions lie along ION. A scan of pairs has no such two."""
    if MODE not in inner_dims(result):
        return list(range(result.sizes[ION]))
    if "pair" not in result.coords or result["pair"].ndim:
        return []
    pair = str(result["pair"].item()).split("-")
    return [place for place, ion in enumerate(result[ION].values) if str(ion) in pair]


def pulse_names(result: xr.Dataset) -> frozenset[str]:
    """The names under which a result may hold its pulses. With no pulse, a label can have one of them."""
    given = recorded(result, "given", list)
    names = PULSE_NAMES if "pulse" in (result.coords if given is None else given) else frozenset()
    return names.difference(recorded(result, "labels", list) or (), recorded(result, "axes", list) or ())


def inner_dims(result: xr.Dataset) -> frozenset[str]:
    """A chain's modes and a gate's ions, which are no axes of its scan."""
    given = recorded(result, "given", list)
    is_chain = "pair" in (result.coords if given is None else given) and "lamb_dicke" in result.coords
    if is_chain:
        return frozenset((MODE, ION))
    return frozenset([ION] if recorded(result, PER_ION, list) else ())


def leading_rows(result: xr.Dataset) -> list[str]:
    """The mechanisms that `rk4` has only to leading order, if it is among the solvers."""
    if "rk4" not in by_solver(result):
        return []
    marks = {name: term.attrs.items() for name, term in terms_of(result).items()}
    return [
        name
        for name, attrs in marks.items()
        if attrs >= LEADING_ORDER.items() and not attrs >= PROPAGATED.items()
    ]


def coordinate_names(result: xr.Dataset) -> tuple[list[str], list[str]]:
    """The coordinates that the user gave, labels first, and those that were derived from them."""
    others = {solver_name(result), *pulse_names(result)}
    names = [str(name) for name in result.coords if name not in others]
    labels, parameters = recorded(result, "labels", list), recorded(result, "given", list)
    if labels is None or parameters is None:
        return names, []
    given = [name for name in (*labels, *parameters) if name in names]
    return given, [name for name in names if name not in given]


def recorded(result: xr.Dataset, key: str, sort: type[Entry]) -> Entry | None:
    """An entry of the attribute `scan`, if there is one of this sort."""
    try:
        entry = json.loads(result.attrs["scan"])[key]
    except (KeyError, TypeError, ValueError, RecursionError):
        # xarray's operations may drop attributes, and the numbers are still worth showing.
        return None
    return entry if isinstance(entry, sort) else None
