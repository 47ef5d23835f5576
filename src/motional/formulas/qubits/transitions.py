"""The ways in which a term on one qubit can meet the four spin sectors, and their Pauli operators."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

TRANSITIONS = 8


class Transition(NamedTuple):
    qubit: int
    sign: int
    """The eigenvalue s of that qubit's σ₃, before the term acts."""
    partners_sign: int


@register_jitable
def transition(number: int) -> Transition:
    return Transition(number // 4, 1 - 2 * (number // 2 % 2), 1 - 2 * (number % 2))


def _pauli_parts() -> np.ndarray:
    """parts[transition, Pauli] of σP_s ⊗ P_s′, where P_s = (1 + sσ₃)/2. First σ is σ₂, and then it is σ₃."""
    parts = np.zeros((2, TRANSITIONS, 4, 4), complex)
    for number in range(TRANSITIONS):
        qubit, sign, partners_sign = transition(number)
        for kind, on_qubit in enumerate(np.array([[0, 1j * sign, 1, 0], [sign, 0, 0, 1]])):
            product = np.outer(on_qubit, [1, 0, 0, partners_sign]) / 4
            parts[kind, number] = product if qubit == 0 else product.T
    return parts.reshape(2 * TRANSITIONS, 16)


PAULI_PARTS = _pauli_parts()
