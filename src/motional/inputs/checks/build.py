"""From keywords to a checked scan."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.checks.chain import build_chain
from motional.inputs.checks.consistency import check_consistency, refuse_idle_detuning
from motional.inputs.checks.grid import Grid, check_name, label_from
from motional.inputs.checks.keywords import (
    accepted_parameters,
    check_combination,
    requirements,
    settled,
    unknown_name,
)
from motional.inputs.checks.measurements import ROW, Column, read_table
from motional.inputs.checks.names import refuse_taken
from motional.inputs.checks.pulses import read_pulses
from motional.inputs.checks.settings import read_settings
from motional.inputs.checks.two_pi import warn_of_two_pi
from motional.inputs.files.modes import Modes, read_modes
from motional.inputs.files.pulses import Pulse, labelled_pulses
from motional.inputs.files.spectra import SPECTRA, read_spectrum
from motional.inputs.parameters import PARAMETERS, RESERVED, check_gate, principal
from motional.inputs.quoting import shown
from motional.inputs.scan import ION, MODE, Labelled, Scan
from motional.inputs.values.numbers import axis_length, read_numbers, refuse_repeats
from motional.inputs.values.pairs import pair_labels, places_of
from motional.inputs.values.per_ion import Ions, PerIon, read_if_per_ion
from motional.inputs.values.quantities import Notation
from motional.inputs.values.states import (
    DEFINABLE,
    Defined,
    amplitudes_of,
    check_definition_labels,
    populations_of,
    read_labels,
)
from motional.physics.parameters import Kind, Parameter
from motional.physics.pulses.timing import UNSCALED

_GATES_DEFAULTS: dict[str, dict[str, Any]] = {
    "one_qubit": {"state": "d", "angle": np.pi},
    "two_qubit": {"state": "dd"},
}


def build_scan(
    gate: str,
    keywords: Mapping[str, object],
    *,
    solve_for: str | None = None,
    grid: Grid | None = None,
    more: Collection[str] = (),
) -> Scan:
    """Check the keywords of a gate and put them in SI, or raise `InputError`.

    `solve_for` names the parameter whose allowance is sought. Any value given for it is dropped.
    `grid` holds the axes and labels of a result that is repeated. `more` names further parameters.
    """
    is_repeat, grid = grid is not None, grid or Grid()
    accepted = accepted_parameters(check_gate(gate), solve_for) | {name: PARAMETERS[name] for name in more}
    for name in keywords:
        if name not in accepted:
            raise unknown_name(gate, name, accepted)
    keywords = {name: value for name, value in keywords.items() if _is_given(name, value)}
    settings = read_settings(gate, keywords)
    settings["readout"] &= solve_for is None
    modes = _modes(keywords)
    ions = _ions(modes) if gate == "two_qubit" else None
    keywords = {name: read_if_per_ion(accepted[name], value, ions) for name, value in keywords.items()}
    if settings["rescale"] is False:
        # A time scan may start at zero.
        accepted["gate_time"] = replace(accepted["gate_time"], positive=False, minimum=0)
    on = [
        *settings["switches"],
        *["by_mode"] * settings["by_mode"],
        *[UNSCALED] * (settings["rescale"] is False),
        *sorted({"modes", "chain"} & keywords.keys()),
    ]
    keywords = _with_modes(keywords, modes, solve_for, grid) if modes else keywords
    values, table_labels = _parameter_values(gate, keywords, on, accepted, solve_for, grid)
    check_combination(gate, [*values, *on], solve_for)
    values |= _defaults(gate, [*values, *on], accepted, solve_for)
    if modes:
        grid.sizes[MODE] = grid.sizes.pop(MODE)
    grid.check_size(
        {
            name: grid.sizes[name]
            for name, value in values.items()
            if isinstance(value, Mapping | range) and name in grid.sizes
        }
    )

    given, notations = {}, {}
    for name, value in values.items():
        array, notations[accepted[name]] = _read_value(gate, accepted[name], value)
        given[name] = grid.arranged(array)
    for name, label in table_labels.items():
        grid.add_label(name, label, "the table")
    _adopt_coordinates(
        values | ({"modes": modes.lamb_dicke.isel({ION: 0}, drop=True)} if modes else {}), given, grid
    )
    if modes:
        notations |= {
            p: notation for p, notation in modes.notations.items() if p.name in given or not p.gates
        }
        settings |= _chain_fields(modes, given["pair"], grid)
    own_axes = {name for name, array in given.items() if array.dims == (name,)}
    present = [*given, settings["solver_name"], *filter(None, [solve_for])]
    present += ["readout"] * settings["readout"]
    present += [ION] * any(isinstance(value, PerIon) for value in values.values())
    refuse_taken(gate, present, grid.sizes.keys() - own_axes | grid.labels.keys())
    pulses: dict[str, Pulse] = {}
    if "pulse" in given:
        settings["pulse_labels"], sources = given["pulse"], _definitions(values["pulse"], given["pulse"])
        given["pulse"], pulses = read_pulses(
            sources, given, grid.sizes, [*on, *settings["solvers"]], is_repeat
        )
    for pulse in pulses.values():
        notations |= pulse.notations

    scan = Scan(
        gate=gate,
        sizes=grid.sizes,
        given=given,
        labels=grid.labels,
        states={
            label: amplitudes_of(gate, label, definition)
            for label, definition in _definitions(values["state"], given["state"]).items()
        },
        populations={
            name: {
                label: populations_of(name, label, definition)
                for label, definition in _definitions(values[name], given[name]).items()
            }
            for name in ("populations", "populations_b")
            if name in given
        },
        spectra={name: read_spectrum(name, values[name]) for name in SPECTRA if name in values},
        pulses={label: pulse.columns for label, pulse in pulses.items()},
        pulse_peaks={label: pulse.peak for label, pulse in pulses.items() if pulse.peak is not None},
        solve_for=solve_for,
        **settings,
    )
    check_consistency(scan)
    if not is_repeat:  # A slice of a result may have lost the pulses that its detuning served.
        refuse_idle_detuning(scan)
    tables = ["table" in keywords, modes and modes.is_table, *(pulse.is_table for pulse in pulses.values())]
    warn_of_two_pi(scan, notations, any(tables))
    return scan


def _modes(keywords: Mapping[str, Any]) -> Modes | None:
    if "modes" in keywords:
        return read_modes(keywords["modes"])
    if "chain" not in keywords:
        return None
    dataset, notations = build_chain(keywords["chain"])
    modes = read_modes(dataset)
    return replace(modes, notations=modes.notations | notations)


def _ions(modes: Modes | None) -> Ions:
    if modes is None:
        return Ions()
    return Ions(modes.lamb_dicke[ION].values.tolist(), modes.species, is_chain=True)


def _with_modes(
    keywords: Mapping[str, Any], modes: Modes, solve_for: str | None, grid: Grid
) -> dict[str, Any]:
    """The keywords, and in the place of the modes the parameters that those give."""
    of_table = {
        name: value
        for name, value in modes.values.items()
        if name != "participation" or "field_noise" in keywords
    }
    for name in of_table:
        if name in keywords and principal(name) != principal(solve_for or "modes"):
            raise InputError(f"{name} is given both by the modes and beside them. Remove one of the two.")
    for dim, size in modes.lamb_dicke.sizes.items():
        if dim != ION:
            grid.add_axis(
                str(dim) if dim == MODE else check_name(dim, "The modes have the dimension"), size, "modes"
            )
    merged = of_table | dict(keywords)
    if "mode_frequency" not in merged:
        raise InputError("The modes have no column mode_frequency. Add it, as in 'mode_frequency (MHz)'.")
    if "field_noise" in merged and modes.first_species and not {"species", "mass"} & merged.keys():
        merged["species"] = modes.first_species
    if "pair" in merged:
        merged["pair"] = pair_labels(merged["pair"], modes.lamb_dicke[ION].values.tolist())
    return merged


def _chain_fields(modes: Modes, pair: Labelled, grid: Grid) -> dict[str, Any]:
    table = modes.lamb_dicke.transpose(*(dim for dim in grid.sizes if dim in modes.lamb_dicke.dims), ION)
    ions = tuple(table[ION].values.tolist())
    return {
        "lamb_dicke": Labelled(tuple(map(str, table.dims)), np.ascontiguousarray(table.values)),
        "ions": ions,
        "pairs": places_of(list(dict.fromkeys(pair.values.flat)), ions),
    }


def _is_given(name: str, value: object) -> bool:
    if name == "mode_tone_phase" and isinstance(value, str):
        return value.strip().lower() != "random"
    return value is not None


def _parameter_values(
    gate: str,
    keywords: Mapping[str, Any],
    on: list[str],
    accepted: dict[str, Parameter],
    solve_for: str | None,
    grid: Grid,
) -> tuple[dict[str, Any], dict[str, Labelled]]:
    """The values still to be read, a table's columns among them, and the table's labels.

    Their axes go on the grid now, so that its size is known before any of them is made.
    `on` holds the settings that other keywords depend on.
    """
    if solve_for in SPECTRA and solve_for not in keywords:
        raise InputError(f"The allowance for {solve_for} is a factor on a spectrum. Give {solve_for} too.")
    solved = None if solve_for is None or solve_for in SPECTRA else principal(solve_for)
    dropped = {name for name in accepted if principal(name) == solved} if solved else set()
    values: dict[str, Any] = {}
    labels: dict[str, Labelled] = {}
    beside = [name for name in keywords if accepted[name].kind is not Kind.SETTING and name not in dropped]

    def check_table(columns: Collection[str], label_names: Collection[str]) -> None:
        present = [*beside, *columns, *on]
        check_combination(gate, present, solve_for)
        present += _defaults(gate, present, accepted, solve_for)
        refuse_taken(gate, present, [*label_names, *_array_labels(keywords)])

    for name, value in keywords.items():
        if name == "table":
            columns, labels = read_table(value, gate, accepted, dropped, check_table)
            for twice in sorted(columns.keys() & keywords.keys()):
                raise InputError(f"{twice} is given both in the table and beside it. Remove one of the two.")
            grid.add_axis(ROW, len(labels[ROW].values), "the table")
            values |= columns
        elif name in beside:
            if name == "pulse":
                value = labelled_pulses(value, axis_length("pair", keywords.get("pair")) is not None)
            elif name in DEFINABLE and isinstance(value, Mapping):
                value = Defined(list(value), value)
            values[name] = value
            if name not in SPECTRA:
                _add_axes(accepted[name], _along_axes(value), grid)
    return values, labels


def _along_axes(value: Any) -> Any:
    """The part of a value that spans its axes."""
    if isinstance(value, PerIon):
        return value.of_first_ion()
    return value.labels if isinstance(value, Defined) else value


def _array_labels(keywords: Mapping[str, Any]) -> set[str]:
    """The dimensions and coordinates of DataArrays, but for those that stand for a keyword."""
    arrays = (value for value in keywords.values() if isinstance(value, xr.DataArray))
    return {str(name) for array in arrays for name in (*array.dims, *array.coords)} - keywords.keys()


def _add_axes(parameter: Parameter, value: Any, grid: Grid) -> None:
    name = parameter.name
    if isinstance(value, xr.DataArray):
        if len(set(value.dims)) < value.ndim:
            raise InputError(f"{name} has the dimensions {shown(value.dims)}. Give each its own name.")
        for dim, size in value.sizes.items():
            if dim not in RESERVED:
                check_name(dim, f"{name} has the dimension")
            grid.add_axis(str(dim), size, name)
    elif parameter.kind is Kind.LABEL and isinstance(value, Mapping | range):
        raise InputError(f"{name} = {shown(value)}: give a name, or a list of names.")
    elif (length := axis_length(name, value)) is not None:
        grid.add_axis(name, length, name)


def _defaults(
    gate: str, names: Collection[str], accepted: dict[str, Parameter], solve_for: str | None
) -> dict[str, Any]:
    covered = settled([*names, *filter(None, [solve_for])])
    defaults = {
        name: _GATES_DEFAULTS[gate].get(name, parameter.default)
        for name, parameter in accepted.items()
        if parameter.kind is not Kind.SETTING
        and name not in covered
        and covered >= set(requirements(gate, name))
    }
    return {name: default for name, default in defaults.items() if default is not None}


def _read_value(gate: str, parameter: Parameter, value: Any) -> tuple[Labelled, Notation]:
    name = parameter.name
    if name in SPECTRA:
        return Labelled((), np.array(1.0)), Notation()
    if isinstance(value, Column):
        return Labelled((ROW,), value.values), value.notation
    if isinstance(value, PerIon):
        return Labelled(tuple(map(str, value.array.dims)), np.ascontiguousarray(value.array)), value.notation
    definitions: Mapping[Any, Any] = {}
    if isinstance(value, Defined):
        value, definitions = value.labels, value.definitions
        check_definition_labels(name, definitions)
    if parameter.kind is Kind.LABEL:
        array, notation = read_labels(gate, name, value, definitions), Notation()
    else:
        array, notation = read_numbers(parameter, value)
    dims = tuple(map(str, value.dims)) if isinstance(value, xr.DataArray) else (name,) * array.ndim
    if dims == (name,):
        refuse_repeats(name, array)
    return Labelled(dims, array), notation


def _adopt_coordinates(values: dict[str, Any], given: dict[str, Labelled], grid: Grid) -> None:
    """Keep the coordinates of DataArrays as labels. One named after a parameter must agree with it."""
    reserved = RESERVED.union(given)
    for owner, value in values.items():
        value = _along_axes(value)
        if not isinstance(value, xr.DataArray) or owner in SPECTRA:
            continue
        for dim in map(str, value.dims):
            if dim in reserved and (dim not in given or given[dim].dims != (dim,)):
                raise InputError(
                    f"{owner} has the dimension {dim!r}, which is the name of a parameter that is not an "
                    "axis of this scan. Rename the dimension."
                )
        for name, coordinate in value.coords.items():
            if coordinate.attrs.get("long_name") == PARAMETERS["angle_reached"].long_name:
                continue  # It is that of an earlier result's gate.
            if name not in reserved:
                name = check_name(name, f"{owner} has the coordinate")
                grid.add_label(name, label_from(name, coordinate.variable), owner)
            elif not _repeats_parameter(str(name), coordinate.variable, value, given, grid):
                raise InputError(
                    f"{owner} has a coordinate {name!r}, which is the name of a parameter but does not hold "
                    f"its values in this scan. Rename it, or drop it with .drop_vars({name!r})."
                )


def _repeats_parameter(
    name: str, coordinate: xr.Variable, owner: xr.DataArray, given: dict[str, Labelled], grid: Grid
) -> bool:
    if name not in given or name in SPECTRA or set(coordinate.dims) != set(given[name].dims):
        return False
    dims, expected = tuple(map(str, coordinate.dims)), given[name].values
    if PARAMETERS[name].kind is Kind.LABEL:
        return np.array_equal(grid.arranged(Labelled(dims, coordinate.values)).values, expected)
    if name in owner.dims and coordinate.equals(owner.variable) and "units" not in coordinate.attrs:
        # As in DataArray(x, coords={name: x}, attrs={"units": ...}), where one unit serves both.
        coordinate = owner.variable
    try:
        values, _ = read_numbers(PARAMETERS[name], coordinate)
    except InputError:
        return False
    return np.allclose(grid.arranged(Labelled(dims, values)).values, expected, rtol=1e-12, atol=0)


def _definitions(value: object, labels: Labelled) -> dict[str, Any]:
    """What each label in use stands for. A standard name stands for itself."""
    defined = value.definitions if isinstance(value, Defined) else {}
    return {label: defined.get(label, label) for label in labels.values.flat}
