"""Scans that answer one question: a part of a scan file's grid, or the allowance that goes with a result."""

import json
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from motional.errors import MotionalWarning
from motional.inputs.checks.build import build_scan
from motional.inputs.checks.keywords import accepted_parameters
from motional.inputs.checks.record import scan_attribute, scan_from_dataset
from motional.inputs.files.spectra import SPECTRA
from motional.inputs.parameters import PARAMETERS, principal
from motional.inputs.scan import Scan
from motional.inputs.values.numbers import read_numbers
from motional.inputs.values.states import DEFINABLE
from motional.reports.pick import pick, solver_pick


def narrowed_scan(
    gate: str,
    keywords: dict[str, object],
    at: Mapping[str, Any],
    coordinates_of: Callable[[Scan, list[str]], xr.Dataset],
) -> Scan:
    """The scan's own parameters take the values in `at` exactly. Other coordinates pick from its grid.

    `coordinates_of` gives a scan's coordinates, with those derived parameters that it is asked for.
    """
    if not at:
        return build_scan(gate, keywords)
    with warnings.catch_warnings():
        # The second reading gives the warnings that still apply.
        warnings.simplefilter("ignore", MotionalWarning)
        whole = build_scan(gate, keywords)
    if solver := solver_pick(at, [*whole.sizes, *whole.labels]):
        keywords = {name: value for name, value in keywords.items() if name != whole.solver_name}
    exact = {name: value for name, value in at.items() if name == solver or _is_free(name, whole, keywords)}
    scan = build_scan(gate, keywords | exact)
    others = [name for name in at if name not in exact]
    # Derived parameters come last, when their grid is at its smallest.
    derived = [name for name in others if name not in {*scan.given, *scan.labels, *scan.sizes}]
    for names in ([name for name in others if name not in derived], derived):
        if names:
            scan = scan_from_dataset(pick(coordinates_of(scan, names), {name: at[name] for name in names}))
    return scan


def _is_free(name: str, scan: Scan, keywords: dict[str, object]) -> bool:
    """Whether a parameter can take any value, being tied neither to a table's rows nor to definitions."""
    if name in (*SPECTRA, "pulse") or (name in DEFINABLE and isinstance(keywords.get(name), Mapping)):
        return False
    return name in scan.given and scan.given[name].dims in ((), (name,))


def allowance_scan(result: xr.Dataset, parameter: str, target: object) -> Scan:
    """The scan of a result, with `parameter` set aside to be solved for."""
    scan = scan_from_dataset(result)
    accepted_parameters(scan.gate, parameter)
    aside = [name for name in scan.given if name == "target" or principal(name) == principal(parameter)]
    aside = [name for name in aside if name not in SPECTRA]
    targets = read_numbers(PARAMETERS["target"], target)[0]
    record = json.loads(scan_attribute(scan))
    record["solve_for"] = parameter
    record["given"] = [*(name for name in scan.given if name not in aside), "target"]
    record["axes"] = [dim for dim in scan.sizes if dim not in aside]
    kept = result.isel({name: 0 for name in aside if name in result.dims}).drop_vars(aside)
    return scan_from_dataset(kept.assign_coords(target=targets).assign_attrs(scan=json.dumps(record)))
