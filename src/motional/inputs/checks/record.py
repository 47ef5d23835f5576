"""What a result keeps of its scan, and the way back from a result to that scan."""

import json
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.checks.build import build_scan
from motional.inputs.checks.grid import Grid, check_name, label_from
from motional.inputs.checks.names import names_taken
from motional.inputs.checks.settings import SOLVERS, SWITCHES
from motional.inputs.files.spectra import SPECTRA
from motional.inputs.files.stored_pulses import stored_names, stored_pulses
from motional.inputs.parameters import (
    FIRST_KEYWORDS,
    MECHANISM_SWITCHES,
    OLD_SOLVER,
    PARAMETERS,
    SOLVER,
    check_gate,
)
from motional.inputs.quoting import shown
from motional.inputs.scan import ION, MODE, Scan
from motional.inputs.values.per_ion import PER_ION
from motional.inputs.values.states import DEFINABLE, Defined
from motional.physics.parameters import Kind
from motional.version import FORMAT_VERSION

_FIELDS: dict[str, Any] = {
    "gate": str,
    "given": list,
    "axes": list,
    "labels": list,
    "settings": dict,
    "definitions": dict,
    "solve_for": str | None,
}
_NAME_LISTS = ("given", "axes", "labels", "pulse_columns", PER_ION)
_DAMAGED = "The 'scan' attribute of this result is damaged. Run the scan again from its scan file."


def scan_attribute(scan: Scan) -> str:
    """JSON with all that a result's coordinates do not say about its scan."""
    definitions: dict[str, dict[str, Any]] = {
        "state": {
            label: "average" if amplitudes is None else [repr(value) for value in amplitudes.tolist()]
            for label, amplitudes in scan.states.items()
        }
    }
    for name, populations in scan.populations.items():
        definitions[name] = {label: values.tolist() for label, values in populations.items()}
    offered = [name for name in (*SWITCHES, "rtol") if scan.gate in PARAMETERS[name].gates]
    settings = {
        name: getattr(scan, name) for name in offered if name in FIRST_KEYWORDS or getattr(scan, name)
    }
    if scan.full_has_own_rtol:
        del settings["rtol"]
    if scan.rescale is not None:
        settings["rescale"] = scan.rescale
    return json.dumps(
        {
            "gate": scan.gate,
            "given": list(scan.given),
            "axes": list(scan.sizes),
            "labels": list(scan.labels),
            "settings": settings | dict.fromkeys(scan.switches, True),
            "definitions": definitions,
            "solve_for": scan.solve_for,
        }
        | ({"pulse_columns": stored_names(scan.pulses.values())} if scan.pulses else {})
        | ({PER_ION: list(scan.per_ion)} if scan.per_ion else {})
    )


def solver_name(result: xr.Dataset) -> str:
    """What a result calls its solvers' coordinate, which it may have lost.

    Where that has the old name, "solver" may be a label of the user's.
    """
    names = {*result.dims, *result.coords}
    is_label = SOLVER in names and not set(result[SOLVER].values.flat) <= set(SOLVERS)
    return OLD_SOLVER if OLD_SOLVER in names or is_label else SOLVER


def scan_from_dataset(dataset: xr.Dataset) -> Scan:
    """The scan that gives this result, which may have been sliced or concatenated since it was made."""
    record = _read_record(dataset)
    solver = solver_name(dataset)
    of_chain = ("lamb_dicke", ION) if "pair" in record["given"] else ()
    per_ion = record.get(PER_ION, ())
    for name in (solver, *record["given"], *record.get("pulse_columns", ()), *of_chain):
        if name not in dataset.variables:
            raise InputError(
                f"This result has lost its coordinate {name!r}, so its scan cannot be repeated. "
                "Select from it without drop=True."
            )
    parameters = {name: dataset.variables[name] for name in record["given"] if name not in SPECTRA}
    if per_ion and ION not in dataset.dims:
        raise InputError(
            f"This result has {per_ion[0]} for only one of its ions, so its scan cannot be repeated. "
            f"Select from it along any dimension but {ION!r}."
        )
    spanned = dict.fromkeys(
        str(dim)
        for variable in (*parameters.values(), *(dataset.variables[name] for name in of_chain))
        for dim in variable.dims
        if not ((of_chain or per_ion) and dim == ION)
    )
    axes = [dim for dim in dict.fromkeys([*record["axes"], *spanned]) if dim in dataset.sizes]
    taken = names_taken(record["gate"], record["given"])
    renamed = {dim: _axis_name(dim, parameters, taken) for dim in axes}

    def on_axes(variable: xr.Variable) -> xr.Variable:
        dims = [renamed.get(str(dim), dim) for dim in variable.dims]
        return xr.Variable(dims, variable.values, variable.attrs)

    grid = Grid()
    for dim in axes:
        grid.add_axis(renamed[dim], dataset.sizes[dim], "The result")
    for name in dict.fromkeys([*record["labels"], *(dim for dim in axes if dim not in taken)]):
        if name in dataset.variables and set(dataset.variables[name].dims) <= set(axes):
            check_name(name, "The result has the label")
            grid.add_label(name, label_from(name, on_axes(dataset.variables[name])), "the result")

    keywords: dict[str, object] = {solver: dataset.variables[solver].values, **record["settings"]}
    if of_chain:
        present = (name for name in (*of_chain, MODE) if name in dataset.variables)
        keywords["modes"] = xr.Dataset({name: on_axes(dataset.variables[name]) for name in present})
    for name in record["given"]:
        if name in SPECTRA:
            keywords[name] = dataset[name].reset_coords(drop=True)
            continue
        variable = on_axes(parameters[name])
        units = variable.attrs.get("units", PARAMETERS[name].kind.units)
        array = xr.DataArray(variable.values, dims=variable.dims, attrs={"units": units})
        if name == "pulse":
            keywords[name] = Defined(array.astype(str), stored_pulses(dataset).definitions)
        elif name in per_ion:
            keywords[name] = {PER_ION: array}
        else:
            keywords[name] = _with_definitions(name, array, record) if name in DEFINABLE else array
    return build_scan(record["gate"], keywords, solve_for=record["solve_for"], grid=grid)


def _axis_name(dim: str, parameters: dict[str, xr.Variable], taken: frozenset[str]) -> str:
    """Results joined along a derived parameter, such as rabi, vary along the one that was given."""
    if dim not in taken or dim in parameters:
        return dim
    along = [name for name, variable in parameters.items() if variable.dims == (dim,)]
    return along[0] if len(along) == 1 else f"{dim}_index"


def _with_definitions(name: str, labels: xr.DataArray, record: dict[str, Any]) -> Defined:
    definitions = record["definitions"].get(name)
    if not isinstance(definitions, dict):
        raise InputError(_DAMAGED)
    return Defined(labels, definitions)


def _read_record(dataset: xr.Dataset) -> dict[str, Any]:
    version, text = dataset.attrs.get("format_version"), dataset.attrs.get("scan")
    if isinstance(version, int | np.integer) and version > FORMAT_VERSION:
        raise InputError(
            f"This result has format_version {shown(version)}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade motional."
        )
    if not (isinstance(version, int | np.integer) and isinstance(text, str)):
        raise InputError(
            "This is not a result of motional, or it has lost its attributes 'scan' and 'format_version'. "
            "Give a scan file, or a result with its attributes."
        )
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(_DAMAGED) from None
    if not (
        isinstance(record, dict)
        and all(key in record and isinstance(record[key], sort) for key, sort in _FIELDS.items())
        and all(isinstance(record.get(key, []), list) for key in _NAME_LISTS)
        and all(isinstance(name, str) for key in _NAME_LISTS for name in record.get(key, ()))
        and all(name in PARAMETERS and PARAMETERS[name].kind is not Kind.SETTING for name in record["given"])
        # Only true settings may pass, so that a result can never name a file to be read.
        and record["settings"].keys() <= {*SWITCHES, *MECHANISM_SWITCHES, "rtol"}
    ):
        raise InputError(_DAMAGED)
    check_gate(record["gate"])
    return record
