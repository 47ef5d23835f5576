"""Input states that cannot see a gate's errors, so that a small infidelity says nothing about the gate."""

from collections.abc import Collection

import numpy as np

from motional.physics.mechanisms import MECHANISMS
from motional.physics.spin import COMPONENT_NUMBERS, drive_variance

_BLIND_BELOW = 1e-5
"""Weights are of order one. This takes in an eigenstate whose amplitudes were typed with three digits."""
_ALONG_Z = ("qubit_shift", "stark_shift", "qubit_dephasing", "drive_dephasing", "rayleigh", "qubit_noise")
"""The errors of the qubits whose operator is σ_z, and which therefore commute with a drive along z."""


def blindness(
    gate: str, names: Collection[str], weights: np.ndarray, label: str, axis: str, ions_differ: bool
) -> str:
    """A warning that the state `label` misses some of the named mechanisms, or "" if it sees them all.

    weights[component] are the state's, as in `physics.spin`. A state misses an error if it is an eigenstate
    of the error's spin operator. See "Infidelity" in docs/conventions.md.
    """
    mechanisms = [mechanism for mechanism in MECHANISMS[gate] if mechanism.name in names]
    if drive_variance(gate, weights, ions_differ) < _BLIND_BELOW:
        cause = f"an eigenstate of the drive along axis {axis!r}"
        missed = [m.name for m in mechanisms if not m.of_qubits or (axis == "z" and m.name in _ALONG_Z)]
    elif gate == "two_qubit" and weights[COMPONENT_NUMBERS["v"]] < _BLIND_BELOW:
        # The weight of v is the variance of S², and an error of the drive only changes the angle of S².
        cause = f"an eigenstate of the gate along axis {axis!r}, whatever its angle"
        missed = [m.name for m in mechanisms if m.term == "rabi_error"]
    else:
        return ""
    if not missed:
        return ""
    better_state = "+" if axis == "z" else "d"
    if gate == "two_qubit":
        better_state *= 2
    return (
        f"The state {label} is {cause}, so it is blind to the error from {', '.join(missed)}. "
        f'Give a state that the gate acts on, such as state="{better_state}", or state="average".'
    )
