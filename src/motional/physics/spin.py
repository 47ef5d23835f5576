"""Spin states, as weights on the few numbers that describe a gate's error.

Every figure of merit is linear in those numbers, so further states cost almost nothing.

Two qubits have four for the errors that commute with the drive. With S = σ₁ + σ₂ and D = σ₁ − σ₂,
I = u λ²_S + v λ²_{S²} + u_odd λ²_D + 2 u_cross cov(S, D), to all orders. Ions that couple alike have only u
and v.

One qubit has nine. Write the error as K₀ + Σ σ_i K_i, where the K act on the motion, axis 3 is the
drive's, and axis 1 is z (or x, for a drive along z). With G_ij = ⟨K_i†K_j⟩ they are
G₁₁, G₂₂, G₃₃, then Re G₁₂, G₁₃, G₂₃, then Im G₁₂, G₁₃, G₂₃.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

AXES = ("x", "y", "z")
PAULI_LABELS = {"one_qubit": list("IXYZ"), "two_qubit": [a + b for a in "IXYZ" for b in "IXYZ"]}

# In the order (d, u).
_PAULI = np.array([[[0, 1], [1, 0]], [[0, 1j], [-1j, 0]], [[-1, 0], [0, 1]]])
# For each drive axis, the directions of axes 1, 2 and 3.
FRAMES = np.array(
    [[[0, 0, 1], [0, -1, 0], [1, 0, 0]], [[0, 0, 1], [1, 0, 0], [0, 1, 0]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]]
)
# For each drive axis, the bras of the eigenstates +1 and −1. They are not normalised, so that an
# eigenstate's variance comes out as exactly zero.
_EIGENBRAS = np.array([[[1, 1], [1, -1]], [[1, 1j], [1, -1j]], [[0, 1], [1, 0]]])

_COMMUTING: dict[str, dict[int, Any]] = {
    "one_qubit": dict(zip((1, 2, 3), np.eye(9), strict=False)),
    "two_qubit": {12: (1, 0, 1, 2), 15: (0, 4, 0, 0), 3: (1, 0, 1, -2)},
}
"""The weights that give a Pauli error's probability. Pauli 4a + b is σ_a ⊗ σ_b, in the drive's frame."""
AVERAGE_PER_ENTANGLEMENT = {"one_qubit": 2 / 3, "two_qubit": 4 / 5}
"""d/(d + 1): the average infidelity over all input states, divided by the entanglement infidelity."""


def pauli_errors(gate: str, are_all: bool) -> list[int]:
    """All, or those that the numbers above can hold."""
    return list(range(1, len(PAULI_LABELS[gate]))) if are_all else list(_COMMUTING[gate])


def pauli_places(gate: str) -> np.ndarray:
    """For each drive axis and Pauli label, that Pauli's number in the drive's frame."""
    one = np.column_stack([np.zeros(3, int), 1 + np.abs(FRAMES).argmax(axis=1)])
    return one if gate == "one_qubit" else (4 * one[:, :, None] + one[:, None]).reshape(3, 16)


@dataclass(frozen=True)
class Figures:
    """A figure of merit for each point of a block. Indexing it by a number gives that number's weights.

    Figure 3s + α is the infidelity of state s, with the drive along α. After the states come the
    probabilities of the Pauli errors, where the identity's place stands for the sum of them all.
    """

    gate: str
    states: tuple[np.ndarray | None, ...]
    weights: np.ndarray
    """weights[number, figure]"""
    index: np.ndarray

    @classmethod
    def of(cls, gate: str, states: list[np.ndarray | None]) -> "Figures":
        weights = state_weights(gate, states).reshape(-1, 3 * len(states))
        paulis = np.zeros((len(PAULI_LABELS[gate]), len(weights)))
        paulis[list(_COMMUTING[gate])] = list(_COMMUTING[gate].values())
        paulis[0] = paulis.sum(axis=0)
        return cls(gate, tuple(states), np.hstack([weights, paulis.T]), np.array(0))

    def __getitem__(self, number: int) -> np.ndarray:
        return np.asarray(self.weights[number][self.index])

    def of_states(self, state: np.ndarray, axis: np.ndarray) -> "Figures":
        return replace(self, index=np.asarray(3 * state + axis, int))

    def of_pauli(self, pauli: int) -> "Figures":
        return replace(self, index=np.array(3 * len(self.states) + pauli))

    @property
    def qubits(self) -> int:
        return 1 if self.gate == "one_qubit" else 2

    @property
    def is_state(self) -> np.ndarray:
        return self.index < 3 * len(self.states)

    def covariances(self, figures: np.ndarray) -> np.ndarray:
        """⟨PQ⟩ − ⟨P⟩⟨Q⟩ between the Paulis of the drive's frame. An error Σ P K_P weighs ⟨K_P†K_Q⟩ by it."""
        errors = np.arange(4**self.qubits)
        result = np.zeros((len(figures), len(errors), len(errors)), complex)
        for own, figure in zip(result, figures.tolist(), strict=True):
            (state, axis), pauli = divmod(figure, 3), figure - 3 * len(self.states)
            if pauli >= 0:
                own[errors, errors] = (errors == pauli) if pauli else errors > 0
            elif (ket := self.states[state]) is None:
                own[errors, errors] = AVERAGE_PER_ENTANGLEMENT[self.gate] * (errors > 0)
            else:
                moved = _paulis(axis, self.qubits) @ ket
                moved -= np.outer(moved @ ket.conj(), ket)
                own[:] = moved.conj() @ moved.T
        return result


@cache
def _paulis(axis: int, qubits: int) -> np.ndarray:
    one = [np.eye(2), *np.tensordot(FRAMES[axis], _PAULI, 1)]
    return np.array(one if qubits == 1 else [np.kron(a, b) for a in one for b in one])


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
    b1, b2, b3 = np.einsum("fia,sa->isf", FRAMES, bloch)
    variances = [b2**2 + b3**2, b1**2 + b3**2, b1**2 + b2**2]
    return np.array([*variances, -2 * b1 * b2, -2 * b1 * b3, -2 * b2 * b3, -2 * b3, 2 * b2, -2 * b1])


def _two_qubit_weights(amplitudes: np.ndarray) -> np.ndarray:
    pairs = amplitudes.reshape(-1, 2, 2)
    p = np.abs(np.einsum("aik,ajl,skl->ijsa", _EIGENBRAS, _EIGENBRAS, pairs)) ** 2
    (plus, up), (down, minus) = p / p.sum(axis=(0, 1))
    even, odd = plus + minus, up + down
    variances = [4 * even * odd + 16 * plus * minus, 16 * even * odd, 4 * even * odd + 16 * up * down]
    return np.array([*variances, -8 * (plus - minus) * (up - down)])


def drive_variance(gate: str, weights: Any, is_chain: bool = False) -> np.ndarray:
    """λ²_σ or λ²_S among a state's weights, and in a chain λ²_D too. An eigenstate of the drive has none."""
    return weights[2] if gate == "one_qubit" else weights[0] + is_chain * weights[2]
