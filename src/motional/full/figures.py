"""From the qubits' final state to the numbers that are asked for. The first is always an infidelity."""

from typing import NamedTuple

import numpy as np

from motional.full.kicks import BASES
from motional.physics.spin import AXES, SIGMA, pauli_matrices

_DD, _UU = 0, 3
_TWO_QUBIT_BASES = np.einsum("...ik,...jl->...ijkl", BASES, BASES).reshape(*BASES.shape[:2], 4, 4)
_SIGMA_SIGMA = np.array([np.kron(sigma, sigma) for sigma in SIGMA])
_PAULIS = np.array([pauli_matrices(axis, 2) for axis in range(len(AXES))])

INFIDELITY = 0
POPULATIONS = slice(1, 5)
REAL_COHERENCE, IMAGINARY_COHERENCE = 5, 6
"""The parts of ρ(dd, uu)."""


class Target(NamedTuple):
    """Each case's ideal gate exp(iθσσ/2), and the basis in which it is propagated."""

    angle: np.ndarray
    axis: np.ndarray
    is_phase_sensitive: np.ndarray

    def unitaries(self) -> np.ndarray:
        half = self.angle[:, None, None] / 2
        return np.cos(half) * np.eye(4) + 1j * np.sin(half) * _SIGMA_SIGMA[self.axis]

    def bases(self) -> np.ndarray:
        """bras[case, lane, state of d and u]"""
        return _TWO_QUBIT_BASES[self.is_phase_sensitive.astype(int), self.axis]


def _products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Matrix products over the last two dimensions. BLAS would round differently in another block."""
    return (left[..., None] * right[..., None, :, :]).sum(axis=-2)


def _expectation(bras: np.ndarray, traced: np.ndarray, kets: np.ndarray) -> np.ndarray:
    """⟨bra|R|ket⟩ for bras[run, figure, i], R = traced[run, i, j] and kets[run, figure, j]."""
    return (_products(bras, traced) * kets).sum(axis=-1)


class OfState:
    """The infidelity of one input state for each case, and if asked its readout."""

    def __init__(self, target: Target, kets: np.ndarray, with_readout: bool) -> None:
        """kets[case] are in the basis of d and u."""
        bases = target.bases()
        self.kets = _products(bases, kets[..., None]).swapaxes(1, 2)
        """kets[case, 1, lane]"""
        self._ideal = _products(bases, _products(target.unitaries(), kets[..., None])).swapaxes(1, 2)
        self._outcomes = bases.swapaxes(1, 2)
        self.count = self.count_of(with_readout)
        # Half a turn more of ψ acts as σ_z on both qubits, before the gate and after it.
        has_one_parity = ~(kets[:, [0, 3]].any(axis=1) & kets[:, [1, 2]].any(axis=1))
        self.repeats_after_half_turn = has_one_parity & (target.axis != AXES.index("z"))

    @staticmethod
    def count_of(with_readout: bool) -> int:
        return IMAGINARY_COHERENCE + 1 if with_readout else 1

    def values(self, cases: np.ndarray, traced: np.ndarray) -> np.ndarray:
        """values[run, figure], from the R of `splitting.propagate`."""
        density = traced[:, 0, :, 0]
        ideal, outcomes = self._ideal[cases], self._outcomes[cases]
        # The trace stands for 1, so that the run's rounding of its norm cancels.
        infidelity = np.trace(density, axis1=1, axis2=2)[:, None] - _expectation(ideal.conj(), density, ideal)
        if self.count == 1:
            return infidelity.real
        populations = _expectation(outcomes.conj(), density, outcomes)
        coherence = _expectation(outcomes[:, [_DD]].conj(), density, outcomes[:, [_UU]])
        return np.hstack([infidelity.real, populations.real, coherence.real, coherence.imag])

    def scales(self, infidelity: np.ndarray) -> np.ndarray:
        """What each figure's accuracy is a share of. That of the readout is absolute."""
        return np.column_stack([infidelity, np.ones((len(infidelity), self.count - 1))])


class OfChannel:
    """The entanglement infidelity, and the probability of each Pauli error in the drive's frame."""

    count = 16

    def __init__(self, target: Target) -> None:
        bases = target.bases()
        self.kets = bases.swapaxes(1, 2)
        """kets[case, input state, lane]"""
        self._ideal = _products(bases, target.unitaries())
        self._axis = target.axis
        self.repeats_after_half_turn = target.axis != AXES.index("z")

    def values(self, cases: np.ndarray, traced: np.ndarray) -> np.ndarray:
        """p_P = ⟨|Tr((UP)† K)|²⟩/16, for the real gate K and the ideal one U. The error P acts before U."""
        errors = _products(self._ideal[cases, None], _PAULIS[self._axis[cases]])
        vectors = errors.swapaxes(-1, -2).reshape(len(cases), self.count, 16) / 4
        probabilities = _expectation(vectors.conj(), traced.reshape(-1, 16, 16), vectors).real
        probabilities[:, INFIDELITY] = probabilities[:, 1:].sum(axis=1)
        return probabilities

    def scales(self, infidelity: np.ndarray) -> np.ndarray:
        return infidelity[:, None]
