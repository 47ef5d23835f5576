"""Spin states, as weights on the few numbers that describe a gate's error.

Every figure of merit is linear in those numbers, so further states cost almost nothing.

Two qubits have four for the errors that commute with the drive. With S = σ₁ + σ₂ and D = σ₁ − σ₂,
I = u λ²_S + v λ²_{S²} + u_odd λ²_D + 2 u_cross cov(S, D), to all orders. Ions that couple alike have only u
and v.

One qubit has nine. Write the error as K₀ + Σ σ_i K_i, where the K act on the motion, axis 3 is the
drive's, and axis 1 is z (or x, for a drive along z). With G_ij = ⟨K_i†K_j⟩ they are
G₁₁, G₂₂, G₃₃, then Re G₁₂, G₁₃, G₂₃, then Im G₁₂, G₁₃, G₂₃.
"""

import numpy as np

AXES = ("x", "y", "z")
PAULI_LABELS = {"one_qubit": list("IXYZ"), "two_qubit": [a + b for a in "IXYZ" for b in "IXYZ"]}

# In the order (d, u).
_PAULI = np.array([[[0, 1], [1, 0]], [[0, 1j], [-1j, 0]], [[-1, 0], [0, 1]]])
# For each drive axis, the directions of axes 1, 2 and 3.
_FRAMES = np.array(
    [[[0, 0, 1], [0, -1, 0], [1, 0, 0]], [[0, 0, 1], [1, 0, 0], [0, 1, 0]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]]
)
# For each drive axis, the bras of the eigenstates +1 and −1. They are not normalised, so that an
# eigenstate's variance comes out as exactly zero.
_EIGENBRAS = np.array([[[1, 1], [1, -1]], [[1, 1j], [1, -1j]], [[0, 1], [1, 0]]])

ERROR_WEIGHTS = {
    "one_qubit": np.eye(9)[:3],
    "two_qubit": np.array([[1.0, 0, 1, 2], [0, 4, 0, 0], [1, 0, 1, -2]]),
}
"""The weights that give each Pauli error's probability: σ₁, σ₂, σ₃; or αI, αα, Iα."""
AVERAGE_PER_ENTANGLEMENT = {"one_qubit": 2 / 3, "two_qubit": 4 / 5}
"""d/(d + 1): the average infidelity over all input states, divided by the entanglement infidelity."""


def pauli_map(gate: str) -> np.ndarray:
    """For each drive axis and Pauli label, which row of ERROR_WEIGHTS gives its probability, as a 0 or 1."""
    labels = PAULI_LABELS[gate]
    table = np.zeros((3, len(labels), len(ERROR_WEIGHTS[gate])))
    for axis, letter in enumerate("XYZ"):
        if gate == "one_qubit":
            table[axis, 1:] = np.abs(_FRAMES[axis]).T
        else:
            for label, row in ((letter + "I", 0), ("I" + letter, 2), (letter * 2, 1)):
                table[axis, labels.index(label), row] = 1
    return table


def state_weights(gate: str, states: list[np.ndarray | None]) -> np.ndarray:
    """The weights[number, state, drive axis] of normalised states. None is the average over all states."""
    placeholder = np.eye(2 if gate == "one_qubit" else 4)[0]
    amplitudes = np.array([placeholder if state is None else state for state in states], dtype=complex)
    weights = _one_qubit_weights(amplitudes) if gate == "one_qubit" else _two_qubit_weights(amplitudes)
    average = [2 / 3] * 3 + [0] * 6 if gate == "one_qubit" else [8 / 5, 16 / 5, 8 / 5, 0]
    weights[:, [state is None for state in states]] = np.reshape(average, (-1, 1, 1))
    return weights


def _one_qubit_weights(amplitudes: np.ndarray) -> np.ndarray:
    bloch = np.einsum("si,aij,sj->sa", amplitudes.conj(), _PAULI, amplitudes).real
    b1, b2, b3 = np.einsum("fia,sa->isf", _FRAMES, bloch)
    variances = [b2**2 + b3**2, b1**2 + b3**2, b1**2 + b2**2]
    return np.array([*variances, -2 * b1 * b2, -2 * b1 * b3, -2 * b2 * b3, -2 * b3, 2 * b2, -2 * b1])


def _two_qubit_weights(amplitudes: np.ndarray) -> np.ndarray:
    pairs = amplitudes.reshape(-1, 2, 2)
    p = np.abs(np.einsum("aik,ajl,skl->ijsa", _EIGENBRAS, _EIGENBRAS, pairs)) ** 2
    (plus, up), (down, minus) = p / p.sum(axis=(0, 1))
    even, odd = plus + minus, up + down
    variances = [4 * even * odd + 16 * plus * minus, 16 * even * odd, 4 * even * odd + 16 * up * down]
    return np.array([*variances, -8 * (plus - minus) * (up - down)])


def drive_variance(gate: str, weights: np.ndarray, is_chain: bool = False) -> np.ndarray:
    """λ²_σ or λ²_S among a state's weights, and in a chain λ²_D too. An eigenstate of the drive has none."""
    return weights[2] if gate == "one_qubit" else weights[0] + is_chain * weights[2]


def entanglement_weights(gate: str) -> np.ndarray:
    return ERROR_WEIGHTS[gate].sum(axis=0)
