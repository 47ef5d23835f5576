"""The second sidebands that lie near the drive.

At second order in η the drive has −½Ω_c f cos θ σ X_j², with X_j = Σ_m η_jm (a_m + a_m†). So it makes two
phonons where μ = ω_k + ω_l, and moves one from mode l to mode k where μ = ω_k − ω_l.
"""

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.records import Record, record_type

TERM = record_type(
    frequency=float,  # (ω_k ± ω_l)T
    strength=(float, 2),  # The factor on its operator O in −X_j²/2, for each qubit j
    forward=float,  # ⟨O†O⟩
    backward=float,  # ⟨OO†⟩
    raised=np.int64,  # k
    lowers_driven_mode=np.bool_,  # If so, O is a_k† alone, and the kernel supplies the η_jl a_l beside it.
)
_NEAR = 0.5
"""Terms more than this share of μ from the drive are left out. Each is under 4η⁴ of the carrier's row."""


@helper
def _write_two_phonons(term: Record, modes: np.ndarray, k: int, j: int) -> None:
    """O = a_k†a_j†"""
    first, second = modes[k], modes[j]
    for qubit in range(2):
        term.strength[qubit] = -first.eta[qubit] * second.eta[qubit] / (2 if j == k else 1)
    if j == k:
        term.forward = first.n2 + 3 * first.n1 + 2
        term.backward = first.n2 - first.n1
    else:
        term.forward = (first.n1 + 1) * (second.n1 + 1)
        term.backward = first.n1 * second.n1


@helper
def _write_exchange(term: Record, modes: np.ndarray, k: int, j: int) -> None:
    """O = a_k†a_j"""
    raised, lowered = modes[k], modes[j]
    for qubit in range(2):
        term.strength[qubit] = -raised.eta[qubit] * lowered.eta[qubit]
    term.forward = (raised.n1 + 1) * lowered.n1
    term.backward = raised.n1 * (lowered.n1 + 1)


@helper
def _write_one_phonon(term: Record, mode: Record) -> None:
    """O = a_k†"""
    for qubit in range(2):
        term.strength[qubit] = -mode.eta[qubit]
    term.forward = mode.n1 + 1
    term.backward = mode.n1
    term.lowers_driven_mode = True


@subroutine
def terms_near(beat_note: float, frequencies: np.ndarray, modes: np.ndarray, driven: int) -> np.ndarray:
    """Records of TERM. `modes` are records of `operator.MODE`, and the gate displaces `driven` most.

    `beat_note` is μT, and frequencies[mode] is ω_m T.
    """
    terms, count = np.zeros(len(modes) * (len(modes) + 1), TERM), 0
    for k in range(len(modes)):
        for j in range(len(modes)):
            total, difference = frequencies[k] + frequencies[j], frequencies[k] - frequencies[j]
            if j <= k and abs(total - beat_note) < _NEAR * beat_note:
                terms[count].frequency = total
                _write_two_phonons(terms[count], modes, k, j)
                count += 1
            if abs(difference - beat_note) < _NEAR * beat_note:
                terms[count].frequency = difference
                terms[count].raised = k
                if j == driven:
                    _write_one_phonon(terms[count], modes[k])
                else:
                    _write_exchange(terms[count], modes, k, j)
                count += 1
    return terms[:count]
