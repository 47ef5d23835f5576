"""A window on a nearly diagonal operator Y: a band of diagonals, each over a few levels around n.

Element (i, j) is ⟨n + i − centre|Y|n + j − centre⟩. It is kept if |i − j| ≤ reach and
|i + j − 2·centre| ≤ span, and lies at i·stride + j of a flat array. Rows are too short to loop over, so
the elements are listed, diagonal by diagonal.

Along a diagonal, Y is smooth in the level. So a short diagonal is continued past its ends as the polynomial
through its elements. Heating then only lowers that polynomial's degree: it is not stiff, and needs no longer
window on a hot mode. A long diagonal ends in zeros, which is stable however rough it is.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, abs2, conj, fma, get, maximum, put, spread, sqrt

SMOOTH_SPAN = 12
"""The highest degree of such a polynomial. Beyond it, rounding would be amplified too much."""


class Window(NamedTuple):
    reach: int
    span: int
    centre: int
    stride: int


@helper
def window_of(reach: int, span: int) -> Window:
    centre = (reach + span) // 2 + 2
    return Window(reach, span, centre, min(2 * reach + 4, 2 * centre + 1))


@helper
def diagonal(window: Window, k: int, span: int) -> tuple[int, int]:
    """The row in which diagonal k = i − j ends within this span, and its number of elements."""
    odd = (span + k) & 1
    return window.centre + (span - odd + k) // 2, span + 1 - odd


@helper
def list_elements(elements: np.ndarray, ends: np.ndarray, window: Window, margin: int, ground: int) -> None:
    """List the (place, i, j) of a window that is wider by `margin`, without the levels below `ground`.

    The diagonals come in falling order, and ends[reach + 3 − k] counts the elements down to diagonal k.
    """
    count = 0
    for k in range(window.reach + 3, -window.reach - 4, -1):
        last, length = diagonal(window, k, window.span + margin)
        for i in range(last - length + 1, last + 1):
            if abs(k) <= window.reach + margin and min(i, i - k) >= ground:
                elements[count, 0], elements[count, 1], elements[count, 2] = (
                    i * window.stride + i - k,
                    i,
                    i - k,
                )
                count += 1
        ends[window.reach + 3 - k] = count


@helper
def down_to(ends: np.ndarray, k: int) -> int:
    return ends[len(ends) // 2 - k]


@helper
def fill_continuation(weights: np.ndarray, window: Window, level: Lanes) -> None:
    """weights[|k|, end, element], for the upper and the lower end. Levels below the ground take no part."""
    for k in range(len(weights)):
        last, count = diagonal(window, k, window.span)
        # `usable` is the number of elements whose levels exist, and `whole` is 1 if one more does too.
        missing = count - 1 - (level + (last - k - window.centre))
        usable = maximum(count - maximum(missing, 0.0), 0.0)
        whole = maximum(-missing, 0.0) - maximum(-missing - 1, 0.0)
        weight = usable
        for element in range(count):
            put(weights, (k, 0, element), weight)
            put(weights, (k, 1, element), weight * whole)
            weight = weight * (element + 1 - usable) / (element + 2)


@helper
def complete(y: np.ndarray, weights: np.ndarray, window: Window, ground: int, mirrored: int) -> None:
    """Fill in the neighbours of the elements that are propagated.

    If Y† = PYP, with P the parity, only the diagonals k ≥ 0 are propagated. `mirrored` of the others follow.
    """
    along = window.stride + 1
    for k in range(0 if mirrored else 1 - len(weights), len(weights)):
        last, count = diagonal(window, k, window.span)
        top, present = last * along - k, last - max(k, 0) - ground + 1
        for end in range(1 + (present > count)):
            first, inwards = (top - (count - 1) * along, along) if end else (top, -along)
            value = spread(0j)
            for element in range(min(count, present)):
                value = fma(get(weights, (abs(k), end, element)), get(y, first + element * inwards), value)
            put(y, first - inwards, value)
    for k in range(1, min(window.reach, mirrored) + 1):
        last, count = diagonal(window, k, window.span + 2)
        for i in range(max(last - count + 1, ground + k), last + 1):
            put(y, (i - k) * along + k, (1 - 2 * (k & 1)) * conj(get(y, i * along - k)))


@helper
def watch_edge(peaks: np.ndarray, y: np.ndarray, window: Window, ground: int) -> None:
    """peaks[inwards, element] keeps the largest |Y|² on the outer diagonals, from their upper ends down."""
    for inwards in range(min(len(peaks), window.reach)):
        k = window.reach - inwards
        last, count = diagonal(window, k, window.span)
        for element in range(min(count, last - k - ground + 1)):
            i, j = last - element, last - element - k
            here = maximum(abs2(get(y, i * window.stride + j)), abs2(get(y, j * window.stride + i)))
            put(peaks, (inwards, element), maximum(get(peaks, (inwards, element)), here))


@helper
def copy_diagonals(diagonals: np.ndarray, y: np.ndarray, window: Window) -> None:
    """diagonals[reach + k, element], from their upper ends down."""
    for k in range(-window.reach, window.reach + 1):
        last, count = diagonal(window, k, window.span)
        for element in range(count):
            put(diagonals, (window.reach + k, element), get(y, (last - element) * (window.stride + 1) - k))


@helper
def allow_for_roots(weights: np.ndarray, window: Window, level: Lanes) -> None:
    """Make the weights exact for a†ᵏ times a polynomial in n. Near the ground, a†ᵏ is no polynomial."""
    for k in range(1, len(weights)):
        last, count = diagonal(window, k, window.span)
        top = level + (last - k - window.centre)
        above = below = spread(1.0)
        for element in range(count):
            above *= sqrt(1 + k / maximum(top + (1 - element), 1.0))
            below = below / sqrt(1 + k / maximum(top + (1 - count + element), 1.0))
            put(weights, (k, 0, element), above * get(weights, (k, 0, element)))
            put(weights, (k, 1, element), below * get(weights, (k, 1, element)))
