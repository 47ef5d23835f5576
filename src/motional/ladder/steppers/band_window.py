"""A window on a nearly diagonal operator Y: a band of diagonals, each over a few levels around level n.

Element (i, j) is ⟨n + i − centre|Y|n + j − centre⟩, and is on the diagonal k = i − j. The window holds it if
|k| ≤ reach and |i + j − 2 · centre| ≤ span. It lies at the place i · stride + j of a flat array.
A diagonal's top is its end with the highest levels, and its elements are counted from there.

Lanes differ in n. `first_row` is the lowest row whose level is not below the ground state in all of them.
See "The master equation" in docs/propagator.md.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import abs2, conj, get, maximum, put
from motional.compiled.records import record_type
from motional.ladder.steppers.rk4 import EDGE_DEPTH

SMOOTH_SPAN = 12
"""The longest span whose diagonals are continued as polynomials. Higher degrees amplify rounding too much."""
BANDWIDTH = 2
"""The master equation couples an element to those up to this many rows or columns away."""


class Window(NamedTuple):
    reach: int
    span: int
    centre: int
    """The row and the column of level n."""
    stride: int


@helper
def window_of(reach: int, span: int) -> Window:
    """The layout of a window, with room on every side for the `BANDWIDTH` neighbours of its elements.

    Its farthest row is (reach + span)/2 from the centre. A row needs places only for its part of the band.
    """
    centre = (reach + span) // 2 + BANDWIDTH
    return Window(reach, span, centre, stride=min(2 * (reach + BANDWIDTH), 2 * centre + 1))


class Diagonal(NamedTuple):
    """A diagonal's element e = 0 … length − 1 is in the row top_row − e, at the place top − e · spacing."""

    top_row: int
    length: int
    top: int
    spacing: int


@helper
def diagonal_of(window: Window, k: int, span: int) -> Diagonal:
    """The elements (i, i − k) with |2(i − centre) − k| ≤ span."""
    # 2(i − centre) − k has the parity of k, so it stops one short of a span of the other parity.
    extent = span if (span + k) % 2 == 0 else span - 1
    top_row = window.centre + (extent + k) // 2
    spacing = window.stride + 1
    return Diagonal(top_row, length=extent + 1, top=top_row * spacing - k, spacing=spacing)


_ELEMENT = record_type(place=np.int64, row=np.int64, column=np.int64)


class Elements(NamedTuple):
    """A list of a window's elements. The rows themselves are often too short for efficient loops.

    First come those that a symmetric pair of sectors needs, and then the others. Each part goes row by row,
    which keeps a large window in the processor's cache.
    """

    listed: np.ndarray
    """`_ELEMENT` records."""
    ends: np.ndarray
    """ends[part] is where each of the two parts ends."""


@subroutine
def new_elements(window: Window) -> Elements:
    """Room for the list of a window that is wider by a margin of up to 1."""
    most = (2 * window.reach + 3) * (window.span + 2)
    return Elements(listed=np.empty(most, _ELEMENT), ends=np.empty(2, np.int64))


@helper
def list_elements(elements: Elements, window: Window, margin: int, first_row: int, last_row: int) -> None:
    """List the elements (i, j) from first_row to last_row, of the window with `margin` more on every side.

    The first part has the diagonals k = i − j ≥ −margin.
    """
    reach = window.reach + margin
    span = window.span + margin
    end = min(last_row + margin, 2 * window.centre) + 1
    count = 0
    for part in range(2):
        lowest_k = -margin if part == 0 else -reach
        highest_k = reach if part == 0 else -margin - 1
        for i in range(first_row, end):
            for j in range(max(first_row, i - highest_k), min(end, i - lowest_k + 1)):
                if abs(i + j - 2 * window.centre) <= span:
                    element = elements.listed[count]
                    element.place = i * window.stride + j
                    element.row = i
                    element.column = j
                    count += 1
        elements.ends[part] = count


@helper
def count_of(elements: Elements, is_symmetric: bool) -> int:
    """How many of the listed elements a pair of sectors needs."""
    return elements.ends[0 if is_symmetric else 1]


@helper
def reflect_diagonals(y: np.ndarray, window: Window, first_row: int, count: int) -> None:
    """Y_ji = (−1)ᵏ Y_ij* in y[place], which fills in the diagonals −k = −1 … −count from the diagonals k.

    That is Y† = PYP, with P the parity. It includes the element just beyond each end of a diagonal.
    """
    for k in range(1, count + 1):
        diagonal = diagonal_of(window, k, window.span + 2)
        sign = 1.0 if k % 2 == 0 else -1.0
        bottom_row = max(diagonal.top_row - diagonal.length + 1, first_row + k)
        for i in range(bottom_row, diagonal.top_row + 1):
            j = i - k
            put(y, j * window.stride + i, sign * conj(get(y, i * window.stride + j)))


@helper
def watch_edge(peaks: np.ndarray, y: np.ndarray, window: Window, first_row: int) -> None:
    """peaks[inwards, e] ← max(itself, |Y_ij|², |Y_ji|²), with Y in y[place].

    (i, j) is element e of the diagonal k = reach − inwards. The main diagonal is not watched.
    """
    for inwards in range(min(EDGE_DEPTH, window.reach)):
        k = window.reach - inwards
        diagonal = diagonal_of(window, k, window.span)
        for element in range(min(diagonal.length, diagonal.top_row - k - first_row + 1)):
            i = diagonal.top_row - element
            j = i - k
            larger = maximum(abs2(get(y, i * window.stride + j)), abs2(get(y, j * window.stride + i)))
            put(peaks, (inwards, element), maximum(get(peaks, (inwards, element)), larger))


@helper
def copy_diagonals(diagonals: np.ndarray, y: np.ndarray, window: Window) -> None:
    """diagonals[reach + k, e] = element e of the diagonal k of y[place], counted from its top."""
    for k in range(-window.reach, window.reach + 1):
        diagonal = diagonal_of(window, k, window.span)
        for element in range(diagonal.length):
            put(diagonals, (window.reach + k, element), get(y, diagonal.top - element * diagonal.spacing))
