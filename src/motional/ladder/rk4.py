"""What the steppers share: the RK4 scheme, and the estimate of what a window of levels loses.

A step keeps five copies of the state. Stage s evaluates the derivative at copy s and writes
copy s + 1 = copy 0 + STAGE_LENGTH[s] · h · derivative. `finish_step` then combines them into copy 0.
"""

import cmath
import math

import numpy as np

from motional.compiled import helper, kernel
from motional.ladder.lanes import Lanes, fma, get, maximum, put

STAGE_LENGTH = (0.5, 0.5, 1.0, 0.5)
STAGE_HALF_STEPS = (0, 1, 1, 2)
"""When each stage is evaluated, in half steps from the start of the step."""

WIDE = 8
"""From this reach up, a window is also checked against one that is a quarter narrower."""

WINDOW_MARGIN = 32
"""Enough to cover the true error in random trials against wide windows, which the tests repeat."""


@helper
def finish_step(copies: np.ndarray, first: int, last: int) -> None:
    """y + h(k₁ + 2k₂ + 2k₃ + k₄)/6, for the entries from `first` up to `last` of copies[5, entry]."""
    for i in range(first, last):
        y = get(copies, (0, i))
        outer = (get(copies, (1, i)) - y) + (get(copies, (3, i)) - y) + (get(copies, (4, i)) - y)
        put(copies, (0, i), fma(1 / 3, fma(2.0, get(copies, (2, i)) - y, outer), y))


@kernel
def loop_phasors(steps: int) -> np.ndarray:
    """e^{iΔt} at every half step of one loop."""
    phasors = np.empty(2 * steps + 1, np.complex128)
    for half_step in range(2 * steps + 1):
        phasors[half_step] = cmath.exp(1j * math.pi * half_step / steps)
    return phasors


@helper
def window_error(peaks: np.ndarray, reach: int, loops: int) -> Lanes:
    """What a window loses, from the peak populations at its edge and at the next three levels inwards.

    Their decay is continued by two levels, because squeezing can leave every other level nearly empty.
    It is read off both parities, because paths that interfere can empty any one level.
    """
    edge, one_in = get(peaks, 0), get(peaks, 1)
    own_decay = edge / maximum(maximum(get(peaks, 2), edge), 1e-300)
    other_decay = one_in / maximum(maximum(get(peaks, 3), one_in), 1e-300) if reach > 2 else one_in * one_in
    return (edge + one_in) * maximum(own_decay, other_decay) * (WINDOW_MARGIN * loops)
