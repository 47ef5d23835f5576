"""The classical Runge–Kutta scheme for y′ = f(t, y), and the estimate of what a window of levels loses.

A step of length h keeps five copies of the state, as copies[copy, entry]. Copy 0 is y. Stage s = 0 … 3
evaluates the slope k_{s+1} = f at copy s, and writes copy s + 1 = y + STAGE_LENGTH[s] · h · k_{s+1}.
`finish_step` then combines the copies into the next y.
"""

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, fma, get, maximum, put

NODES_PER_STEP = 3
START, MIDDLE, END = range(NODES_PER_STEP)
"""The nodes of a step: the times at which f is evaluated."""

STAGES = 4
COPIES = STAGES + 1
STAGE_NODE = (START, MIDDLE, MIDDLE, END)
STAGE_IS_AT_NEW_NODE = (False, True, False, True)
"""Whether a stage's time differs from that of the stage before, which may belong to the previous step."""
STAGE_LENGTH = (0.5, 0.5, 1.0, 0.5)
STAGE_WEIGHT = (1 / 6, 1 / 3, 1 / 3, 1 / 6)

EDGE_LOSSES = 2
REACH_LOSS, SECOND_LOSS = range(-EDGE_LOSSES, 0)
"""Every stepper's output ends with the losses at the edges of its window's two sizes, at these places."""

EDGE_DEPTH = 4
"""The number of levels whose populations are watched: a window's outermost, and the next three inwards."""
WIDE = 8
"""From this reach up, a wider window is tried too, and the population at the edge needs no margin."""
_WINDOW_MARGIN = 32
"""Enough to cover the true error in random trials against wide windows, which the tests repeat."""
TINY = 1e-300
"""A divisor in the place of zero."""


@helper
def finish_step(copies: np.ndarray, i: int) -> None:
    """y ← y + h(k₁ + 2k₂ + 2k₃ + k₄)/6, for entry i of copies[copy, entry], whose copy 0 is y."""
    y = get(copies, (0, i))
    half_h_k1 = get(copies, (1, i)) - y
    half_h_k2 = get(copies, (2, i)) - y
    h_k3 = get(copies, (3, i)) - y
    half_h_k4 = get(copies, (4, i)) - y
    put(copies, (0, i), fma(1 / 3, fma(2.0, half_h_k2, half_h_k1 + h_k3 + half_h_k4), y))


@helper
def clear(array: np.ndarray) -> None:
    """Set array[entry] to zero, for every entry."""
    for i in range(len(array)):
        put(array, i, 0.0)


@helper
def window_error(peaks: np.ndarray, reach: int) -> Lanes:
    """An estimate of the population beyond a window: margin · (P₀ + P₁) · max(P₀/P₂, P₁/P₃).

    P_j = peaks[j] is the largest population during the gate j levels inwards from the edge, which is `reach`
    levels from the initial one. Each ratio is at most 1, and continues the decay by two levels, because
    squeezing can leave every other level nearly empty. Both parities are read, because paths that interfere
    can empty any one level. See "Error control" in docs/propagator.md.
    """
    p0 = get(peaks, 0)
    p1 = get(peaks, 1)
    even_decay = p0 / maximum(maximum(get(peaks, 2), p0), TINY)
    odd_decay = p1 / maximum(maximum(get(peaks, 3), p1), TINY)
    if reach < EDGE_DEPTH - 1:
        # There is no P₃. P₁ is next to the initial level, so it is itself the decay over one level.
        odd_decay = p1 * p1
    margin = _WINDOW_MARGIN if reach < WIDE else 1
    return (p0 + p1) * maximum(even_decay, odd_decay) * margin
