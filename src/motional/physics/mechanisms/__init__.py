"""Every error mechanism, declared once.

A declaration gives a mechanism its keywords, checks, units, help, row, axes, allowance and columns under
`rk4`. Its closed form is in `formulas`, and its term of the Hamiltonian in `ladder.hamiltonians`.
"""

from motional.physics.mechanism import Mechanism
from motional.physics.mechanisms import noise, qubits, spectators, static
from motional.physics.parameters import GATES, Parameter

# Users see this order: it is that of a result's variables, of the keywords' help and of a plot's colours.
_DECLARATIONS = (*static.DECLARATIONS, *noise.DECLARATIONS, *spectators.DECLARATIONS, *qubits.DECLARATIONS)

MECHANISMS: dict[str, list[Mechanism]] = {
    gate: [declaration.mechanism(gate) for declaration in _DECLARATIONS if gate in declaration.gates]
    for gate in GATES
}
MECHANISM_PARAMETERS: list[Parameter] = [
    parameter for declaration in _DECLARATIONS for parameter in declaration.parameters()
]
KNOBS = {"one_qubit": ("rabi_error",), "two_qubit": ("mode_shift", "rabi_error")}
"""The parameters that calibration can tune, in the order in which it tunes them."""
