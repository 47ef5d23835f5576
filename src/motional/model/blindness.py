"""Input states that cannot see a gate's errors, so that a small infidelity says nothing about the gate."""

from collections.abc import Collection

import numpy as np

from motional.inputs.quoting import shown

_BLIND_BELOW = 1e-5
"""Weights are of order one. This takes in an eigenstate whose amplitudes were typed with three digits."""


def blindness(gate: str, mechanisms: Collection[str], weights: np.ndarray, label: str, axis: str) -> str:
    """Why a state with these spin weights misses the mechanisms' errors, and the mend; or nothing."""
    if gate == "two_qubit":
        eigenstate, unchanged = weights < _BLIND_BELOW
    else:
        eigenstate, unchanged = weights[2] < _BLIND_BELOW, False
    if eigenstate:
        # Only a qubit shift across the drive turns such a state.
        missed = [name for name in mechanisms if name != "qubit_shift" or axis == "z"]
        cause = f"an eigenstate of the drive along axis {axis!r}"
    else:
        missed = [name for name in mechanisms if name == "rabi_error" and unchanged]
        cause = f"an eigenstate of the gate along axis {axis!r}, whatever its angle"
    if not missed:
        return ""
    seeing = ("+" if axis == "z" else "d") * (2 if gate == "two_qubit" else 1)
    return (
        f"The state {shown(label)} is {cause}, so it is blind to the error from {', '.join(missed)}. "
        f'Give a state that the gate acts on, such as state="{seeing}", or state="average".'
    )
