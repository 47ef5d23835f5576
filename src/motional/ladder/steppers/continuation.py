"""The continuation of a window's diagonals past their ends. `band_window` describes the window.

Along a diagonal, Y is smooth in the level. So a short diagonal is continued as the polynomial through its
elements. Heating then only lowers that polynomial's degree: it is not stiff, and needs no longer window on a
hot mode. A long diagonal is not continued but ends in zeros, which is stable however rough it is.
See "The master equation" in docs/propagator.md.
"""

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lane_records import LaneRecord, Real
from motional.compiled.lanes import Lanes, fma, get, maximum, put, spread, sqrt
from motional.ladder.steppers.band_window import Window, diagonal_of


class Extrapolation(LaneRecord):
    """In a table [|k|, e]: the weight of the element e places from an end of diagonal k, in the next one."""

    above: Real
    """For the element above the top."""
    below: Real
    """For the element below the bottom."""


EXTRAPOLATION_WIDTH = Extrapolation.width()


@helper
def fill_extrapolation(weights: np.ndarray, window: Window, n: Lanes) -> None:
    """Fill in the `Extrapolation` records weights[k, e] = (−1)ᵉ binomial(u, e + 1), for a window around n.

    The polynomial through u equally spaced values y₀, y₁, … has the value Σ_e weights[k, e] y_e one place
    before y₀. Here u counts those elements of diagonal k whose levels are not below the ground state.
    The weights `below` are zero if the element that they would give is below it.
    """
    for k in range(window.reach + 1):
        diagonal = diagonal_of(window, k, window.span)
        # An element's level is here the lower of its two, which is that of its column.
        bottom_level = n + (diagonal.top_row - k - window.centre - (diagonal.length - 1))
        u = maximum(diagonal.length - maximum(-bottom_level, 0.0), 0.0)
        # Lanes cannot branch. This factor is 1 where bottom_level ≥ 1, and 0 elsewhere.
        has_level_below = maximum(bottom_level, 0.0) - maximum(bottom_level - 1, 0.0)
        binomial = u
        for element in range(diagonal.length):
            weight = Extrapolation(weights, (k, element))
            weight.above = binomial
            weight.below = binomial * has_level_below
            binomial = binomial * (element + 1 - u) / (element + 2)


@helper
def include_ladder_factors(weights: np.ndarray, window: Window, n: Lanes) -> None:
    """Make the `Extrapolation` records weights[k, e] exact for a†ᵏ times a polynomial in the level.

    R(m) = ⟨m + k|a†ᵏ|m⟩ is far from a polynomial near the ground state. So each weight is multiplied by
    R(the level that it gives)/R(the level of element e), a product of ratios R(m)/R(m − 1) = √(1 + k/m).
    """
    for k in range(1, window.reach + 1):
        diagonal = diagonal_of(window, k, window.span)
        top_level = n + (diagonal.top_row - k - window.centre)
        bottom_level = top_level - (diagonal.length - 1)
        ratio_above = ratio_below = spread(1.0)
        for element in range(diagonal.length):
            ratio_above *= sqrt(1 + k / maximum(top_level + (1 - element), 1.0))
            ratio_below = ratio_below / sqrt(1 + k / maximum(bottom_level + element, 1.0))
            weight = Extrapolation(weights, (k, element))
            weight.above *= ratio_above
            weight.below *= ratio_below


@helper
def continue_diagonals(
    y: np.ndarray, weights: np.ndarray, window: Window, first_row: int, lowest_diagonal: int
) -> None:
    """Write one more element past each end of the diagonals k ≥ lowest_diagonal of y[place].

    It is Σ_e weight_e y_e, with the `Extrapolation` records weights[|k|, e] and e counted from that end.
    A diagonal that reaches `first_row` has nothing below its bottom.
    """
    for k in range(lowest_diagonal, window.reach + 1):
        diagonal = diagonal_of(window, k, window.span)
        down_to_first_row = diagonal.top_row - max(k, 0) - first_row + 1

        above = spread(0j)
        for element in range(min(diagonal.length, down_to_first_row)):
            weight = Extrapolation(weights, (abs(k), element)).above
            above = fma(weight, get(y, diagonal.top - element * diagonal.spacing), above)
        put(y, diagonal.top + diagonal.spacing, above)

        if down_to_first_row > diagonal.length:
            bottom = diagonal.top - (diagonal.length - 1) * diagonal.spacing
            below = spread(0j)
            for element in range(diagonal.length):
                weight = Extrapolation(weights, (abs(k), element)).below
                below = fma(weight, get(y, bottom + element * diagonal.spacing), below)
            put(y, bottom - diagonal.spacing, below)
