"""What the steppers share: the RK4 scheme, and the estimate of what a window of levels loses.

A step keeps five copies of the state. Stage s evaluates the derivative at copy s and writes
copy s + 1 = copy 0 + STAGE_LENGTH[s] · h · derivative. `finish_step` then combines them into copy 0.
"""

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, fma, get, maximum, put

STAGE_LENGTH = (0.5, 0.5, 1.0, 0.5)
STAGE_WEIGHT = (1 / 6, 1 / 3, 1 / 3, 1 / 6)
STAGE_HALF_STEPS = (0, 1, 1, 2)
"""When each stage is evaluated, in half steps from the start of the step."""

WIDE = 8
"""From this reach up, a wider window is tried too, and the population at the edge needs no margin."""
_WINDOW_MARGIN = 32
"""Enough to cover the true error in random trials against wide windows, which the tests repeat."""


@helper
def finish_step(copies: np.ndarray, i: int) -> None:
    """y + h(k₁ + 2k₂ + 2k₃ + k₄)/6, for entry i of copies[5, entry]."""
    y = get(copies, (0, i))
    outer = (get(copies, (1, i)) - y) + (get(copies, (3, i)) - y) + (get(copies, (4, i)) - y)
    put(copies, (0, i), fma(1 / 3, fma(2.0, get(copies, (2, i)) - y, outer), y))


@helper
def window_error(peaks: np.ndarray, reach: int) -> Lanes:
    """What a window loses, from the peak populations at its edge and at the next three levels inwards.

    Their decay is continued by two levels, because squeezing can leave every other level nearly empty.
    It is read off both parities, because paths that interfere can empty any one level.
    """
    edge, one_in = get(peaks, 0), get(peaks, 1)
    own_decay = edge / maximum(maximum(get(peaks, 2), edge), 1e-300)
    other_decay = one_in / maximum(maximum(get(peaks, 3), one_in), 1e-300) if reach > 2 else one_in * one_in
    return (edge + one_in) * maximum(own_decay, other_decay) * (_WINDOW_MARGIN if reach < WIDE else 1)
