"""Designed pulses as one result: they are evaluated as any other pulses, and get their columns."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from motional.designer.gaps import evaluate_with_gaps
from motional.designer.judge import with_timing
from motional.designer.request import LIMITS, TIMING, Request
from motional.inputs.checks.record import scan_attribute
from motional.inputs.files.pulse_columns import COLUMNS
from motional.inputs.files.stored_pulses import PEAK_ATTRS, PULSE_PEAK, PULSE_ROW
from motional.inputs.parameters import PARAMETERS, attrs_of
from motional.inputs.scan import Labelled, Scan
from motional.physics.pulses.tables import PulseColumns


def result_of(
    request: Request,
    labels: list[str],
    pulses: dict[str, PulseColumns],
    evaluate: Callable[[Scan], xr.Dataset],
) -> xr.Dataset:
    """`labels` names every point. One whose label is not among the `pulses` is NaN."""
    # An axis that the pulses have replaced runs under another name, and then gets its name back.
    aliases = {dim: f"{dim}_index" for dim in request.axes if dim in TIMING}
    scan = _playing(request, labels, pulses)
    aliased = _with_axes_renamed(scan, aliases)
    has_gaps = any(label not in pulses for label in labels)
    result = evaluate_with_gaps(aliased, evaluate) if has_gaps else evaluate(aliased)
    result = result.drop_vars(aliases, errors="ignore").rename({alias: dim for dim, alias in aliases.items()})
    result.attrs["scan"] = scan_attribute(scan)
    result = result.assign_coords(
        {dim: (dim, request.scan.given[dim].values, attrs_of(PARAMETERS[dim])) for dim in aliases}
    )
    return _with_columns(result)


def _playing(request: Request, labels: list[str], pulses: dict[str, PulseColumns]) -> Scan:
    """The scan that plays each point's pulse. The limit is no parameter of a gate, so it becomes a label."""
    grid = np.array(labels, dtype=object).reshape(tuple(request.axes.values()))
    scan = with_timing(request.scan, pulse=Labelled(tuple(request.axes), grid))
    limits = {
        name: replace(limit, attrs=attrs_of(PARAMETERS[name]))
        for name, limit in scan.given.items()
        if name in LIMITS
    }
    parameters = {name: given for name, given in scan.given.items() if name not in LIMITS}
    return replace(scan, given=parameters, labels=scan.labels | limits, pulses=pulses)


def _with_axes_renamed(scan: Scan, names: dict[str, str]) -> Scan:
    def renamed(array: Labelled) -> Labelled:
        return replace(array, dims=tuple(names.get(dim, dim) for dim in array.dims))

    return replace(
        scan,
        sizes={names.get(dim, dim): size for dim, size in scan.sizes.items()},
        given={name: renamed(given) for name, given in scan.given.items()},
        labels={name: renamed(label) for name, label in scan.labels.items()},
        lamb_dicke=scan.lamb_dicke and renamed(scan.lamb_dicke),
    )


def _with_columns(result: xr.Dataset) -> xr.Dataset:
    """Adds the table that is to be played, with its amplitude in rad/s, and that table's peak."""
    strength = "carrier_rabi" if "carrier_rabi" in result.coords else "rabi"
    columns = {name: result[f"pulse_{name}"].variable for name in COLUMNS if f"pulse_{name}" in result.coords}
    shape = columns["amplitude"] / abs(columns["amplitude"]).max(PULSE_ROW)
    columns["amplitude"] = shape * result[strength].variable
    columns["amplitude"].attrs = {
        "long_name": f"{PARAMETERS[strength].long_name} in the pulse",
        "units": "rad/s",
    }
    if PULSE_PEAK not in {*result.variables, *result.dims}:
        peaks = result[strength].variable.set_dims(result["pulse"].sizes)
        result = result.assign_coords({PULSE_PEAK: (peaks.dims, peaks.values.copy(), PEAK_ATTRS)})
    return result.assign(columns)
