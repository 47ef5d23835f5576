"""Input states that cannot see a gate's errors, so that a small infidelity says nothing about the gate."""

from collections.abc import Collection

import numpy as np

from motional.physics.mechanisms import MECHANISMS
from motional.physics.spin import drive_variance

_BLIND_BELOW = 1e-5
"""Weights are of order one. This takes in an eigenstate whose amplitudes were typed with three digits."""
_ALONG_Z = ("qubit_shift", "qubit_dephasing", "drive_dephasing", "rayleigh", "qubit_noise")


def blindness(
    gate: str, names: Collection[str], weights: np.ndarray, label: str, axis: str, is_chain: bool
) -> str:
    """Why a state with these spin weights misses these mechanisms' errors, and the mend; or nothing."""
    mechanisms = [mechanism for mechanism in MECHANISMS[gate] if mechanism.name in names]
    if drive_variance(gate, weights, is_chain) < _BLIND_BELOW:
        missed = [m.name for m in mechanisms if not m.of_qubits or (axis == "z" and m.name in _ALONG_Z)]
        cause = f"an eigenstate of the drive along axis {axis!r}"
    else:
        unchanged = gate == "two_qubit" and weights[1] < _BLIND_BELOW
        missed = [m.name for m in mechanisms if m.term == "rabi_error" and unchanged]
        cause = f"an eigenstate of the gate along axis {axis!r}, whatever its angle"
    if not missed:
        return ""
    seeing = ("+" if axis == "z" else "d") * (2 if gate == "two_qubit" else 1)
    return (
        f"The state {label} is {cause}, so it is blind to the error from {', '.join(missed)}. "
        f'Give a state that the gate acts on, such as state="{seeing}", or state="average".'
    )
