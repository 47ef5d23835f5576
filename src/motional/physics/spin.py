"""Spin states, as weights on the few numbers that describe a gate's error.

Those numbers are the error's components, and they do not depend on the spin state. Every figure of merit,
be it a state's infidelity or a Pauli error's probability, is Σ component × weight. So further states cost
almost nothing.

Spin operators are written in the drive's frame: axis 3 is the drive's, and axis 1 is z (or x, for a drive
along z). Pauli 0 is the identity, and for two qubits Pauli 4a + b is σ_a ⊗ σ_b.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from motional.physics.motion import Numbers


class OneQubitComponents(NamedTuple):
    """The matrix G_ij = ⟨K_i†K_j⟩ of an error K₀ + Σ σ_i K_i, whose K act on the motion.

    The infidelity is I = Σ G_ij (⟨σ_iσ_j⟩ − ⟨σ_i⟩⟨σ_j⟩), with these means in the input spin state.
    """

    g11: Numbers
    g22: Numbers
    g33: Numbers
    re_g12: Numbers
    re_g13: Numbers
    re_g23: Numbers
    im_g12: Numbers
    im_g13: Numbers
    im_g23: Numbers


class TwoQubitComponents(NamedTuple):
    """The coefficients in I = u λ²_S + v λ²_{S²} + u_odd λ²_D + 2 u_cross cov(S, D).

    S and D are the sum and the difference of the two qubits' σ along the drive, and λ² is a variance in the
    input state (the paper's Eq. 9). This holds to all orders for errors that commute with the drive. Ions
    that couple alike have only u and v. See "Two qubits" and "Several modes" in docs/formulas.md.
    """

    u: Numbers
    v: Numbers
    u_odd: Numbers
    u_cross: Numbers


COMPONENT_NUMBERS = {
    name: number
    for components in (OneQubitComponents, TwoQubitComponents)
    for number, name in enumerate(components._fields)
}
"""The place of each component among those of its gate."""

AXES = ("x", "y", "z")
PAULI_LABELS = {"one_qubit": list("IXYZ"), "two_qubit": [a + b for a in "IXYZ" for b in "IXYZ"]}
AVERAGE_PER_ENTANGLEMENT = {"one_qubit": 2 / 3, "two_qubit": 4 / 5}
"""d/(d + 1): the average infidelity over all input states, divided by the entanglement infidelity."""

_X, _Y, _Z = np.eye(3, dtype=int)
FRAMES = np.array([[_Z, -_Y, _X], [_Z, _X, _Y], [_X, _Y, _Z]])
"""FRAMES[drive axis] holds the unit vectors along axes 1, 2 and 3 of that drive's frame."""
SIGMA = np.array([[[0, 1], [1, 0]], [[0, 1j], [-1j, 0]], [[-1, 0], [0, 1]]])
"""σ_x, σ_y and σ_z in the basis (d, u)."""
EIGENBRAS = np.array([[[1, 1], [1, -1]], [[1, 1j], [1, -1j]], [[0, 1], [1, 0]]])
"""EIGENBRAS[drive axis] holds the bras with the eigenvalues +1 and −1 of σ along that axis.

They are not normalised, so that an eigenstate's variance comes out as exactly zero.
"""

_NO_WEIGHT = OneQubitComponents(*np.zeros(len(OneQubitComponents._fields)))
_PAULI_WEIGHTS: dict[str, dict[int, Any]] = {
    "one_qubit": {
        1: _NO_WEIGHT._replace(g11=1),
        2: _NO_WEIGHT._replace(g22=1),
        3: _NO_WEIGHT._replace(g33=1),
    },
    "two_qubit": {
        4 * 3 + 0: TwoQubitComponents(u=1, v=0, u_odd=1, u_cross=2),  # σ₃ ⊗ 1
        4 * 3 + 3: TwoQubitComponents(u=0, v=4, u_odd=0, u_cross=0),  # σ₃ ⊗ σ₃, since S² = 2 + 2σ₃ ⊗ σ₃
        4 * 0 + 3: TwoQubitComponents(u=1, v=0, u_odd=1, u_cross=-2),  # 1 ⊗ σ₃
    },
}
"""The weights that give each Pauli error's probability. See "The Pauli channel" in docs/formulas.md."""
_AVERAGE_WEIGHTS = {
    "one_qubit": _NO_WEIGHT._replace(g11=2 / 3, g22=2 / 3, g33=2 / 3),
    "two_qubit": TwoQubitComponents(u=8 / 5, v=16 / 5, u_odd=8 / 5, u_cross=0),
}
"""The weights averaged over all input states: d/(d + 1) times the sum of those of the Pauli errors."""


def pauli_errors(gate: str, are_all: bool) -> list[int]:
    """The numbers of all Pauli errors, or of only those that the gate's components can describe."""
    if are_all:
        return list(range(1, len(PAULI_LABELS[gate])))
    return list(_PAULI_WEIGHTS[gate])


def pauli_places(gate: str) -> np.ndarray:
    """numbers[drive axis, label]: the number in the drive's frame of each Pauli in PAULI_LABELS."""
    of_xyz = 1 + np.abs(FRAMES).argmax(axis=1)
    of_one_qubit = np.column_stack([np.zeros(len(AXES), int), of_xyz])
    if gate == "one_qubit":
        return of_one_qubit
    of_two_qubits = 4 * of_one_qubit[:, :, None] + of_one_qubit[:, None, :]
    return of_two_qubits.reshape(len(AXES), -1)


@dataclass(frozen=True)
class Figures:
    """A figure of merit for each point of a block. Indexing it by a component's number gives its weights.

    Figure 3s + α is the infidelity of state s, with the drive along axis α. After the states come the
    probabilities of the Pauli errors. The identity's place holds their sum, the entanglement infidelity.
    """

    gate: str
    states: tuple[np.ndarray | None, ...]
    """The amplitudes of each input state. None is the average over all states."""
    weights: np.ndarray
    """weights[component, figure]"""
    index: np.ndarray
    """The figure that each point asks for."""

    @classmethod
    def of(cls, gate: str, states: list[np.ndarray | None]) -> "Figures":
        """The table of all figures. `of_states` and `of_pauli` then choose from it."""
        of_states = state_weights(gate, states).reshape(-1, len(AXES) * len(states))
        of_paulis = np.zeros((len(of_states), len(PAULI_LABELS[gate])))
        for pauli, weights in _PAULI_WEIGHTS[gate].items():
            of_paulis[:, pauli] = weights
        of_paulis[:, 0] = of_paulis.sum(axis=1)
        return cls(gate, tuple(states), weights=np.hstack([of_states, of_paulis]), index=np.array(0))

    def __getitem__(self, number: int) -> np.ndarray:
        return np.asarray(self.weights[number][self.index])

    def of_states(self, state: np.ndarray, axis: np.ndarray) -> "Figures":
        """The infidelity at each point, from its indices into `states` and AXES."""
        return replace(self, index=np.asarray(len(AXES) * state + axis, int))

    def of_pauli(self, pauli: int) -> "Figures":
        """The probability of one Pauli error at all points, or for Pauli 0 the entanglement infidelity."""
        return replace(self, index=np.array(self._first_pauli + pauli))

    @property
    def _first_pauli(self) -> int:
        return len(AXES) * len(self.states)

    @property
    def qubits(self) -> int:
        return 1 if self.gate == "one_qubit" else 2

    @property
    def is_state(self) -> np.ndarray:
        """Whether each point's figure is an infidelity of a state, and not a Pauli error's probability."""
        return self.index < self._first_pauli

    def covariances(self, figures: np.ndarray) -> np.ndarray:
        """C[figure, P, Q], with which any error Σ_P P K_P adds Σ C_PQ ⟨K_P†K_Q⟩ to each of these figures.

        P and Q are Paulis, and the K act on the motion. A state has C_PQ = ⟨PQ⟩ − ⟨P⟩⟨Q⟩.
        """
        count = len(PAULI_LABELS[self.gate])
        errors = np.arange(1, count)
        matrices = np.zeros((len(figures), count, count), complex)
        for matrix, figure in zip(matrices, figures.tolist(), strict=True):
            state, axis = divmod(figure, len(AXES))
            pauli = figure - self._first_pauli
            if pauli > 0:
                matrix[pauli, pauli] = 1
            elif pauli == 0:
                matrix[errors, errors] = 1
            elif (ket := self.states[state]) is None:
                matrix[errors, errors] = AVERAGE_PER_ENTANGLEMENT[self.gate]
            else:
                # Row P is (P − ⟨P⟩)|ψ⟩.
                deviations = pauli_matrices(axis, self.qubits) @ ket
                deviations -= np.outer(deviations @ ket.conj(), ket)
                matrix[:] = deviations.conj() @ deviations.T
        return matrices


@cache
def pauli_matrices(axis: int, qubits: int) -> np.ndarray:
    """matrices[Pauli, row, column] of the frame of a drive along `axis`, in the basis of d and u."""
    of_one_qubit = [np.eye(2), *np.tensordot(FRAMES[axis], SIGMA, 1)]
    if qubits == 1:
        return np.array(of_one_qubit)
    return np.array([np.kron(first, second) for first in of_one_qubit for second in of_one_qubit])


def state_weights(gate: str, states: list[np.ndarray | None]) -> np.ndarray:
    """The weights[component, state, drive axis] of normalised states. None is the average over all states."""
    placeholder = np.eye(2 if gate == "one_qubit" else 4)[0]
    kets = np.array([placeholder if state is None else state for state in states], dtype=complex)
    weights = np.array(_one_qubit_weights(kets) if gate == "one_qubit" else _two_qubit_weights(kets))
    is_average = [state is None for state in states]
    weights[:, is_average] = np.reshape(_AVERAGE_WEIGHTS[gate], (-1, 1, 1))
    return weights


def _one_qubit_weights(kets: np.ndarray) -> OneQubitComponents:
    """Each component's weight[state, drive axis], for kets[state, amplitude].

    With the Bloch vector b in the drive's frame, G_ij has the weight δ_ij − b_i b_j + iε_ijk b_k.
    The factors 2 count G_ji = G_ij* too. A variance 1 − b₁² is taken as b₂² + b₃², which cannot be negative.
    """
    bloch = np.einsum("si,aij,sj->sa", kets.conj(), SIGMA, kets).real
    b1, b2, b3 = np.einsum("fia,sa->isf", FRAMES, bloch)
    return OneQubitComponents(
        g11=b2**2 + b3**2,
        g22=b1**2 + b3**2,
        g33=b1**2 + b2**2,
        re_g12=-2 * b1 * b2,
        re_g13=-2 * b1 * b3,
        re_g23=-2 * b2 * b3,
        im_g12=-2 * b3,
        im_g13=2 * b2,
        im_g23=-2 * b1,
    )


def _two_qubit_weights(kets: np.ndarray) -> TwoQubitComponents:
    """λ²_S, λ²_{S²}, λ²_D and 2 cov(S, D), each as [state, drive axis], for kets[state, amplitude].

    They follow from the populations of the drive's four eigenstates. The even ones, (+, +) and (−, −), have
    S = ±2 and D = 0. The odd ones, (+, −) and (−, +), have S = 0 and D = ±2. Each variance is written as a
    sum of products of populations, which cannot be negative.
    """
    amplitudes = np.einsum("aik,ajl,skl->ijsa", EIGENBRAS, EIGENBRAS, kets.reshape(-1, 2, 2))
    populations = np.abs(amplitudes) ** 2
    (plus_plus, plus_minus), (minus_plus, minus_minus) = populations / populations.sum(axis=(0, 1))
    even = plus_plus + minus_minus
    odd = plus_minus + minus_plus
    return TwoQubitComponents(
        u=4 * even * odd + 16 * plus_plus * minus_minus,
        v=16 * even * odd,
        u_odd=4 * even * odd + 16 * plus_minus * minus_plus,
        u_cross=-8 * (plus_plus - minus_minus) * (plus_minus - minus_plus),
    )


def drive_variance(gate: str, weights: Any, ions_differ: bool = False) -> np.ndarray:
    """λ²_σ for one qubit, λ²_S for two, and λ²_S + λ²_D if they differ, from a state's weights[component].

    It is zero for an eigenstate of the drive.
    """
    if gate == "one_qubit":
        return weights[COMPONENT_NUMBERS["g33"]]
    if ions_differ:
        return weights[COMPONENT_NUMBERS["u"]] + weights[COMPONENT_NUMBERS["u_odd"]]
    return weights[COMPONENT_NUMBERS["u"]]
