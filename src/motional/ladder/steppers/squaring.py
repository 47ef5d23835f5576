"""Many equal steps at once, for a Hamiltonian that is constant in the lab's frame.

In the rotating frame such a Hamiltonian is R(t) H R(t)†, with R(t) = exp(it · energies) diagonal. If a step
from 0 to τ is the matrix 1 + E, then the one from t to t + τ is 1 + R(t) E R(t)†. So two steps make one of
twice the length. Only E is kept, so that small errors keep their digits. It is stored by columns, as
matrix[j, i] = ⟨i|E|j⟩. See "Squaring" in docs/propagator.md.
"""

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lane_records import Complex, LaneRecord, Real
from motional.compiled.lanes import cis, conj, fma, get, put, spread


class BasisState(LaneRecord):
    """What the functions below keep for each state i of the basis."""

    energy: Real
    """Its energy in the lab's frame, in radians per gate time."""
    rotation: Complex
    """R_ii(t) = exp(it · energy)"""
    rotated: Complex
    """Room for ⟨i|R†|ψ⟩."""
    change: Complex
    """Room for ⟨i|E R†|ψ⟩."""


BASIS_STATE_WIDTH = BasisState.width()


@helper
def rotate_to(basis: np.ndarray, time: float) -> None:
    """Set R_ii = exp(i · time · energy) in the `BasisState` records basis[i]."""
    for i in range(len(basis)):
        state = BasisState(basis, i)
        state.rotation = cis(state.energy * time)


@helper
def apply_step(d: np.ndarray, initial: int, matrix: np.ndarray, basis: np.ndarray) -> None:
    """d ← d + R E R† ψ, which takes the state ψ = |initial⟩ + d through the step 1 + R E R†.

    d[i] is over the basis, matrix[j, i] is ⟨i|E|j⟩, and the `BasisState` records basis[i] hold R.
    """
    size = len(basis)
    for i in range(size):
        state = BasisState(basis, i)
        psi = get(d, i) + 1.0 if i == initial else get(d, i)
        state.rotated = conj(state.rotation) * psi
        state.change = spread(0j)

    # Taking two columns at a time halves the loads and stores of the sums.
    for j in range(0, size - 1, 2):
        first = BasisState(basis, j).rotated
        second = BasisState(basis, j + 1).rotated
        for i in range(size):
            state = BasisState(basis, i)
            state.change = fma(second, get(matrix, (j + 1, i)), fma(first, get(matrix, (j, i)), state.change))
    if size % 2 == 1:
        last = BasisState(basis, size - 1).rotated
        for i in range(size):
            state = BasisState(basis, i)
            state.change = fma(last, get(matrix, (size - 1, i)), state.change)

    for i in range(size):
        state = BasisState(basis, i)
        put(d, i, fma(state.rotation, state.change, get(d, i)))


@helper
def square(matrix: np.ndarray, spare: np.ndarray, basis: np.ndarray) -> None:
    """1 + E ← (1 + R E R†)(1 + E), which doubles the length τ of the step in matrix[j, i] = ⟨i|E|j⟩.

    The `BasisState` records basis[i] hold R(τ). `spare` is room for a copy of the matrix.
    """
    for j in range(len(basis)):
        for i in range(len(basis)):
            put(spare, (j, i), get(matrix, (j, i)))
    for j in range(len(basis)):
        apply_step(matrix[j], j, spare, basis)
