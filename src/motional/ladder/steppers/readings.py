"""How the two-qubit steppers hand over a run.

They are asked for pairs[pair] = (left sector, right sector). For each they give the deficit (1 − C)/2, where
C = ⟨ψ_left|ψ_right⟩ is the overlap of the two sectors' motional states at the gate's end. One group's output
out[reading] holds the real and the imaginary part of each deficit in turn, and ends with two errors.
"""

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, cis, expm1, get, imag, put, real, times_i
from motional.ladder.hamiltonians.two_qubit import AT
from motional.ladder.steppers.rk4 import REACH_LOSS, SECOND_LOSS

LEFT, RIGHT = 0, 1


@helper
def is_in_a_pair(pairs: np.ndarray, sector: int) -> bool:
    """Whether the sector occurs in pairs[pair, side]."""
    for pair in range(len(pairs)):
        for side in range(2):
            if pairs[pair, side] == sector:
                return True
    return False


@helper
def deficit_of(exponent: Lanes, y: Lanes) -> Lanes:
    """(1 − C)/2 for C = e^Λ (1 + y), with Λ = `exponent`, without cancellation when C is near 1.

    With Λ = x + iθ, it uses 1 − C = eˣ [1 − e^{iθ}(1 + y)] − (eˣ − 1) and e^{iθ} − 1 = 2i sin(θ/2) e^{iθ/2}.
    """
    modulus_less_one = expm1(real(exponent))
    half_phasor = cis(imag(exponent) / 2)
    bracket = -half_phasor * (times_i(2 * imag(half_phasor)) + half_phasor * y)
    return ((1 + modulus_less_one) * bracket - modulus_less_one) / 2


@helper
def put_deficit(out: np.ndarray, number: int, deficit: Lanes, p: np.ndarray) -> None:
    """Write the deficit with this number to out[reading]: its real part, and phase_scale · its imaginary."""
    put(out, 2 * number, real(deficit))
    put(out, 2 * number + 1, imag(deficit) * get(p, AT.phase_scale))


@helper
def put_window_errors(out: np.ndarray, of_reach: Lanes, of_span: Lanes) -> None:
    """End out[reading] with the errors that are due to the window's two sizes, its reach and its span."""
    put(out, len(out) + REACH_LOSS, of_reach)
    put(out, len(out) + SECOND_LOSS, of_span)
