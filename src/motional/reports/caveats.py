"""What a reader must be told about a result, who may not have seen the warnings of its run."""

import xarray as xr

from motional.inputs.checks.chain import LABELS as OF_CHAINS
from motional.inputs.checks.measurements import ROW
from motional.inputs.quoting import shown
from motional.inputs.scan import MODE
from motional.inputs.values.per_ion import PER_ION
from motional.inputs.values.states import amplitudes_of
from motional.physics.blindness import blindness
from motional.physics.parameters import GATES
from motional.physics.spin import AXES, state_weights
from motional.reports.display import printable
from motional.reports.result import inner_dims, mechanisms_of, recorded


def label_notes(result: xr.Dataset) -> list[str]:
    """Names the columns of a table that gave no parameter."""
    labels = recorded(result, "labels", list) or []
    of_table = (
        name
        for name in labels
        if name not in (ROW, *result.dims, *(OF_CHAINS if MODE in inner_dims(result) else ()))
    )
    names = [printable(str(name)) for name in of_table]
    return (
        [f"Taken as labels, which change no number: {', '.join(names)}."] if names and ROW in labels else []
    )


def blind_state_notes(point: xr.Dataset) -> list[str]:
    """Says so if the state at a point cannot see the errors."""
    gate = recorded(point, "gate", str)
    try:
        label, axis = point["state"].item(), point["axis"].item()
        definition = (recorded(point, "definitions", dict) or {})["state"][label]
        if gate not in GATES:
            return []
        weights = state_weights(gate, [amplitudes_of(gate, label, definition)])[:, 0, AXES.index(axis)]
    except (KeyError, TypeError, ValueError):
        return []  # xarray's operations may drop coordinates and attributes.
    ions_differ = MODE in inner_dims(point) or "rabi_error" in (recorded(point, PER_ION, list) or ())
    note = blindness(gate, mechanisms_of(point), weights, shown(label), axis, ions_differ)
    return [note] if note else []
