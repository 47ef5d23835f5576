"""How the two-qubit steppers hand over a run: (1 − C)/2 for pairs of sectors, and what the window lost."""

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, cis, expm1, get, imag, put, real, times_i
from motional.ladder.hamiltonians.two_qubit import AT


@helper
def half_deficit(exponent: Lanes, y: Lanes) -> Lanes:
    """(1 − e^Λ (1 + y))/2, in terms that are each small."""
    faded, half_turn = expm1(real(exponent)), cis(imag(exponent) / 2)
    turned = -half_turn * (times_i(2 * imag(half_turn)) + half_turn * y)
    return ((1 + faded) * turned - faded) / 2


@helper
def put_deficit(out: np.ndarray, number: int, deficit: Lanes, p: np.ndarray) -> None:
    put(out, 2 * number, real(deficit))
    put(out, 2 * number + 1, imag(deficit) * get(p, AT.phase_scale))


@helper
def put_losses(out: np.ndarray, first_size: Lanes, second_size: Lanes) -> None:
    put(out, len(out) - 2, first_size)
    put(out, len(out) - 1, second_size)
