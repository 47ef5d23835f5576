"""Ladder operators acting on a nearly diagonal operator X, stored diagonal by diagonal.

X = Σ a†ᵏ p_k(n) + Σ p_−k(n) aᵏ. Each p_k is smooth in the level, so it is stored as its forward
differences over a window that starts at level `base`: entry (k, j) is Δʲp_k, times √((n + |k|)!/n!).
In this basis heating only lowers j. It is then not stiff, and needs no wider window in a hot mode.

An operator is one row of a complex array. Entry (k, j) lies at `centre + k·pitch + j`, and each diagonal
has an empty entry on both sides.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled import helper
from motional.ladder.lanes import Lanes, conj, fma, get, put, spread


class Window(NamedTuple):
    reach: int
    """Diagonals on each side of the main one."""
    order: int
    """The highest difference kept."""
    centre: int
    pitch: int
    base: Lanes
    roots: np.ndarray
    """roots[0, k] is √(n + k), and roots[1, k] its inverse."""


class Factor(NamedTuple):
    """The operator number·a†a + up·a† + down·a + constant, with complex coefficients."""

    number: Lanes
    up: Lanes
    down: Lanes
    constant: Lanes


@helper
def nothing() -> Factor:
    zero = spread(0j)
    return Factor(zero, zero, zero, zero)


@helper
def displaced_number(weight: Lanes, z: Lanes, constant: Lanes) -> Factor:
    """weight · A†A + constant, with A = a + z."""
    return Factor(weight, weight * z, weight * conj(z), weight * (z * conj(z)) + constant)


@helper
def displaced_ladder(up: Lanes, down: Lanes, z: Lanes) -> Factor:
    """up · A† + down · A, with A = a + z."""
    return Factor(spread(0j), up, down, up * conj(z) + down * z)


@helper
def add_products(
    window: Window, left: Factor, right: Factor, rows: np.ndarray, source: int, target: int
) -> None:
    """rows[target] += left · X + X · right, with X = rows[source]."""
    number, constant = left.number + right.number, left.constant + right.constant
    for side in (1, -1):
        # Below the main diagonal a† leads outwards. Above it a does, and left and right change places.
        if side == 1:
            outward, outward_shifted = left.up + right.up, right.up
            inward, inward_shifted, slope = left.down + right.down, right.down, left.number
        else:
            outward, outward_shifted = left.down + right.down, left.down
            inward, inward_shifted, slope = left.up + right.up, left.up, right.number

        for k in range(window.reach + 1):
            at = window.centre + side * k * window.pitch
            if k > 0 or side == 1:
                _add_own(window, rows, source, target, at, number, fma(slope, float(k), constant))
            if k > 0:
                root = get(window.roots, (0, k))
                _add_inner(window, rows, source, target, at, side, root * outward, root * outward_shifted)
            if k < window.reach:
                inverse = get(window.roots, (1, k + 1))
                _add_outer(
                    window, rows, source, target, at, side, k, inverse * inward, inverse * inward_shifted
                )


@helper
def _add_own(
    window: Window, rows: np.ndarray, source: int, target: int, at: int, number: Lanes, constant: Lanes
) -> None:
    """Add (number · m + constant) p(m), from the same diagonal."""
    factor, lower = fma(number, window.base, constant), spread(0j)
    j = spread(0.0)
    for i in range(at, at + window.order + 1):
        here = get(rows, (source, i))
        put(rows, (target, i), fma(number, j * (here + lower), fma(factor, here, get(rows, (target, i)))))
        lower = here
        j += 1.0


@helper
def _add_inner(
    window: Window,
    rows: np.ndarray,
    source: int,
    target: int,
    at: int,
    side: int,
    plain: Lanes,
    shifted: Lanes,
) -> None:
    """Add plain · p(m) + shifted · [p(m + 1) − p(m)], from the next diagonal inwards."""
    offset = -side * window.pitch
    for i in range(at, at + window.order + 1):
        total = fma(plain, get(rows, (source, i + offset)), get(rows, (target, i)))
        put(rows, (target, i), fma(shifted, get(rows, (source, i + offset + 1)), total))


@helper
def _add_outer(
    window: Window,
    rows: np.ndarray,
    source: int,
    target: int,
    at: int,
    side: int,
    k: int,
    plain: Lanes,
    shifted: Lanes,
) -> None:
    """Add plain · M − shifted · [M − m p(m − 1)], M = (m + k + 1) p(m), from the next diagonal outwards."""
    offset = side * window.pitch
    backward = spread(0j)
    j, weight = spread(float(window.order)), spread(float(window.order + k + 1))
    for i in range(at + window.order, at - 1, -1):
        here = get(rows, (source, i + offset))
        weighted = weight * here
        product = fma(j, get(rows, (source, i + offset - 1)), fma(window.base, here, weighted))
        commutator = fma(window.base, backward, weighted)
        put(rows, (target, i), fma(-shifted, commutator, fma(plain, product, get(rows, (target, i)))))
        backward = here - backward
        j -= 1.0
        weight -= 1.0


@helper
def add_diffusion(
    window: Window, rate: Lanes, gap: Lanes, rows: np.ndarray, source: int, target: int
) -> None:
    """rows[target] −= rate · ([a†, [a, X]] + gap · [a†, X] + gap* · [a, X]), with X = rows[source]."""
    for side in (1, -1):
        outward = rate * gap if side == 1 else -rate * conj(gap)
        for k in range(0 if side == 1 else 1, window.reach + 1):
            at = window.centre + side * k * window.pitch
            # The commutator of this diagonal feeds its own differences and the next diagonal inwards.
            inward = -get(window.roots, (1, k)) * conj(outward)
            onward = get(window.roots, (0, k)) * outward
            inner = -side * window.pitch
            backward = higher = spread(0j)
            weight = spread(float(window.order + k))
            for i in range(at + window.order, at - 1, -1):
                here = get(rows, (source, i))
                commutator = fma(window.base, backward, weight * here)
                total = fma(rate, higher, get(rows, (target, i)))
                if k > 0:
                    total = fma(onward, get(rows, (source, i + inner + 1)), total)
                    put(rows, (target, i + inner), fma(inward, commutator, get(rows, (target, i + inner))))
                put(rows, (target, i), total)
                backward, higher = here - backward, commutator
                weight -= 1.0


@helper
def element(window: Window, rows: np.ndarray, row: int, k: int, level: Lanes) -> Lanes:
    """The matrix element on diagonal k whose lower index is `level`, by Newton's forward formula."""
    total, binomial = spread(0j), spread(1.0)
    for j in range(window.order + 1):
        total = fma(binomial, get(rows, (row, window.centre + k * window.pitch + j)), total)
        binomial = binomial * (level - window.base - j) / (j + 1)
    return total
