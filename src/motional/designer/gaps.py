"""The result of a scan in which some points have no pulse. Only the others are evaluated, as one list."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from motional.inputs.files.stored_pulses import stored_names
from motional.inputs.scan import Labelled, Scan
from motional.model.describe import layout_of
from motional.model.plan import Plan
from motional.model.run import coordinates_of

_POINT = "designed point"


def evaluate_with_gaps(scan: Scan, evaluate: Callable[[Scan], xr.Dataset]) -> xr.Dataset:
    """The pulse's label spans every axis. Where `scan.pulses` lacks it, all that is computed is NaN."""
    labels = scan.given["pulse"]
    has_pulse = np.reshape([label in scan.pulses for label in labels.values.flat], labels.values.shape)
    indices = {
        dim: xr.Variable(_POINT, along) for dim, along in zip(labels.dims, has_pulse.nonzero(), strict=True)
    }
    listed = evaluate(_as_list(scan, indices))

    # Any pulse can stand in for the missing ones, since only the result's names and shapes are wanted.
    stand_in = next(iter(scan.pulses.values()))
    whole = replace(scan, pulses={label: scan.pulses.get(label, stand_in) for label in labels.values.flat})
    result, layout = coordinates_of(whole, []), layout_of(Plan(whole, streamed=False))
    for name in stored_names(scan.pulses.values()):
        result[name].values[~has_pulse] = np.nan
    for name in layout.computed:
        described = layout.variables[name]
        variable = xr.Variable(described.dims, np.full(layout.shape(name), np.nan), described.attrs)
        variable[{dim: indices[dim] for dim in described.dims if dim in indices}] = listed[name].variable
        if described.is_coordinate:
            result.coords[name] = variable
        else:
            result[name] = variable
    return result


def _as_list(scan: Scan, indices: dict[str, xr.Variable]) -> Scan:
    """The scan of just these points, along one axis. `indices` has their places along each present axis."""

    def listed(array: Labelled) -> Labelled:
        if indices.keys().isdisjoint(array.dims):
            return array
        picked = xr.Variable(array.dims, array.values).isel(indices, missing_dims="ignore")
        return Labelled(tuple(map(str, picked.dims)), picked.values.copy(), array.attrs)

    modes = {dim: size for dim, size in scan.sizes.items() if dim not in indices}
    return replace(
        scan,
        sizes={_POINT: next(iter(indices.values())).size} | modes,
        given={name: listed(given) for name, given in scan.given.items()},
        labels={},
        lamb_dicke=scan.lamb_dicke and listed(scan.lamb_dicke),
    )
