"""The right-hand side of the adjoint master equation for a pair of sectors, on a window of diagonals.

Each side, left and right, has its sector's Hamiltonian H and its displacement z. Write ṅ for the rate of
heating, η for that of dephasing, and Ñ = (a + z)†(a + z) − n. With g = z − z(the other side), each side has

    B = i(H − ⟨n|H|n⟩) − ½ηÑ² − ṅ(g a† + g* a).

The operator X = e^Λ (1 + Y) runs backwards from the gate's end, and ′ is the derivative in that direction:

    Λ′ = i⟨n|H_left|n⟩ − i⟨n|H_right|n⟩ − ṅ|g|²
    Y′ = B_left (1 + Y) + (1 + Y) B_right† + η Ñ_left (1 + Y) Ñ_right + ṅ(a†Ya + aYa† − {a†a + ½, Y}).

The last term vanishes on the identity, which is left out of it so that rounding cannot say otherwise.
`band_window` describes how Y is stored. See "The master equation" in docs/propagator.md.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lane_records import Complex, LaneRecord, Real
from motional.compiled.lanes import Lanes, abs2, conj, fma, get, maximum, put, spread, sqrt, times_i
from motional.ladder.hamiltonians.two_qubit import AT, static_terms
from motional.ladder.steppers.band_window import BANDWIDTH, Elements
from motional.ladder.steppers.banded import Banded, Raising


class Row(LaneRecord):
    """One side's operators in the row i of the window, whose level is m."""

    b_minus_2: Complex
    """B[i, i − 2], and so on up to B[i, i + 2]."""
    b_minus_1: Complex
    b_diagonal: Complex
    b_plus_1: Complex
    b_plus_2: Complex
    b_diagonal_heated: Complex
    """B[i, i] − ṅ(m + ½), which includes this side's half of the anticommutator."""
    n_minus_1: Complex
    """√η Ñ[i, i − 1], and so on."""
    n_diagonal: Real
    n_plus_1: Complex
    heating_below: Real
    """√(ṅm)"""
    heating_above: Real
    """√(ṅ(m + 1))"""
    exists: Real
    """1 if m ≥ 0, and otherwise 0. It serves as a factor, because lanes differ in m and cannot branch."""


ROW_WIDTH = Row.width()


class Generator(NamedTuple):
    """What the equation for Y needs at one time."""

    left: np.ndarray
    """left[i] are the left side's `Row` records."""
    right: np.ndarray
    stride: int
    """Y_ij is at the place i · stride + j."""
    is_dephased: bool
    is_right_at_rest: bool
    """If so, the right side has z = 0. Its Ñ is then diagonal, and its B has three diagonals."""


@helper
def reset_rows(rows: np.ndarray, p: np.ndarray) -> None:
    """Clear the `Row` records rows[i], and fill in their constant fields: √(ṅm), √(ṅ(m + 1)) and `exists`.

    The level is m = n + i − centre. The table has `BANDWIDTH` spare rows after the 2 · centre + 1 in use.
    """
    for i in range(len(rows)):
        for number in range(ROW_WIDTH):
            put(rows, (i, number), 0.0)
    heating = static_terms(p).heating
    size = len(rows) - BANDWIDTH
    for i in range(size):
        m = get(p, AT.level) + (i - size // 2)
        level = maximum(m, 0.0)
        next_level = maximum(m + 1, 0.0)
        row = Row(rows, i)
        row.heating_below = sqrt(heating * level)
        row.heating_above = sqrt(heating * next_level)
        row.exists = next_level - level


@helper
def fill_rows(
    rows: np.ndarray, raising: np.ndarray, first_row: int, p: np.ndarray, h: Banded, g: Lanes
) -> None:
    """Write one side's B = i(H − ⟨n|H|n⟩) − L and √η Ñ to the `Row` records rows[i], for i ≥ first_row.

    H is `h`, and raising[i] are `Raising` records. With q = |z|², at the level m = n + k,

        ⟨m|Ñ|m⟩ = k + q,    ⟨m + 1|Ñ|m⟩ = √(m + 1) z,

    and the Hermitian operator L = ½ηÑ² + ṅ(g a† + g* a) has

        ⟨m|L|m⟩     = ½η [q(q + 2n + 1) + 4qk + k²]
        ⟨m + 1|L|m⟩ = √(m + 1) [½ηz(2q + 1 + 2k) + ṅg]
        ⟨m + 2|L|m⟩ = √((m + 1)(m + 2)) ½ηz².
    """
    n = get(p, AT.level)
    static = static_terms(p)
    half_eta = 0.5 * static.dephasing
    root_eta = sqrt(static.dephasing)
    q = abs2(h.z)

    # B's diagonal is a quadratic in k.
    constant = -(half_eta * q * (q + 2 * n + 1))
    linear = times_i(h.energy_slope) - 4 * half_eta * q
    quadratic = times_i(h.energy_quadratic) - half_eta
    # B's elements below the diagonal are iH − L. Their mirror images above it are (−iH − L)*.
    l_hop = fma(half_eta * (2 * q + 1), h.z, static.heating * g)
    l_hop_slope = 2 * half_eta * h.z
    l_squeeze = half_eta * h.z * h.z
    hop_below = times_i(h.hop) - l_hop
    hop_above = conj(-times_i(h.hop) - l_hop)
    hop_slope_below = times_i(h.hop_slope) - l_hop_slope
    hop_slope_above = conj(-times_i(h.hop_slope) - l_hop_slope)
    squeeze_below = times_i(h.squeeze) - l_squeeze
    squeeze_above = conj(-times_i(h.squeeze) - l_squeeze)

    k = spread(first_row - len(raising) // 2)
    # No element of Y or of its product with Ñ lies in the last row.
    for i in range(first_row, len(raising) - 1):
        row = Row(rows, i)
        exists = row.exists
        root = Raising(raising, i).once
        two_roots = Raising(raising, i).twice

        diagonal = exists * fma(k, fma(k, quadratic, linear), constant)
        row.b_diagonal = diagonal
        row.b_diagonal_heated = diagonal - static.heating * (k + (n + 0.5))
        row.b_plus_1 = root * fma(k, hop_slope_above, hop_above)
        row.b_plus_2 = two_roots * squeeze_above
        Row(rows, i + 1).b_minus_1 = root * fma(k, hop_slope_below, hop_below)
        Row(rows, i + 2).b_minus_2 = two_roots * squeeze_below

        number_hop = (root * root_eta) * h.z
        row.n_diagonal = exists * root_eta * (k + q)
        row.n_plus_1 = conj(number_hop)
        Row(rows, i + 1).n_minus_1 = number_hop
        k += 1.0


@helper
def multiply_by_number(
    product: np.ndarray, y: np.ndarray, right: np.ndarray, elements: Elements, count: int
) -> None:
    """product = (1 + Y) √η Ñ_right, at the first `count` of the elements.

    product[place] and y[place] are laid out alike. right[j] are `Row` records, and Ñ is Hermitian.
    """
    for number in range(count):
        element = elements.listed[number]
        place = element.place
        row_j = Row(right, element.column)
        total = fma(conj(row_j.n_minus_1), get(y, place - 1), row_j.n_diagonal * get(y, place))
        total = fma(conj(row_j.n_plus_1), get(y, place + 1), total)
        # The identity adds Ñ itself, on the diagonals 1, 0 and −1.
        k = element.row - element.column
        if k == 1:
            total += conj(row_j.n_plus_1)
        elif k == 0:
            total += row_j.n_diagonal
        elif k == -1:
            total += conj(row_j.n_minus_1)
        put(product, place, total)


@helper
def _slope_from_y(
    generator: Generator, y: np.ndarray, product: np.ndarray, place: int, left: Row, right: Row
) -> Lanes:
    """Element (i, j) of B_left Y + Y B_right† + ṅ(a†Ya + aYa† − {a†a + ½, Y}) + the term of dephasing.

    Y_ij is y[place], `left` is the left side's row i, and `right` the right side's row j. The term of
    dephasing is √η Ñ_left · product, where product[place] is (1 + Y) √η Ñ_right. If the right side is at
    rest, it is η Ñ_left Y Ñ_right, and `product` is not read.
    """
    stride = generator.stride
    # The terms go into two sums, which the processor can work on at the same time.
    first = (left.b_diagonal_heated + conj(right.b_diagonal_heated)) * get(y, place)
    first = fma(left.b_minus_2, get(y, place - 2 * stride), first)
    first = fma(left.b_minus_1, get(y, place - stride), first)
    first = fma(left.b_plus_1, get(y, place + stride), first)
    first = fma(left.b_plus_2, get(y, place + 2 * stride), first)

    second = (left.heating_below * right.heating_below) * get(y, place - stride - 1)
    second = fma(left.heating_above * right.heating_above, get(y, place + stride + 1), second)
    second = fma(conj(right.b_minus_1), get(y, place - 1), second)
    second = fma(conj(right.b_plus_1), get(y, place + 1), second)
    if not generator.is_right_at_rest:
        second = fma(conj(right.b_minus_2), get(y, place - 2), second)
        second = fma(conj(right.b_plus_2), get(y, place + 2), second)

    if generator.is_dephased and generator.is_right_at_rest:
        number_y = fma(left.n_minus_1, get(y, place - stride), left.n_diagonal * get(y, place))
        number_y = fma(left.n_plus_1, get(y, place + stride), number_y)
        second = fma(right.n_diagonal, number_y, second)
    elif generator.is_dephased:
        first = fma(left.n_minus_1, get(product, place - stride), first)
        second = fma(left.n_diagonal, get(product, place), second)
        second = fma(left.n_plus_1, get(product, place + stride), second)
    return first + second


@helper
def _slope_from_identity(k: int, left: Row, right: Row, is_right_at_rest: bool) -> Lanes:
    """Element (i, j) of B_left + B_right†, on the diagonal k = i − j with |k| ≤ 2.

    `left` is the left side's row i, and `right` the right side's row j. If the right side is at rest, this
    includes η Ñ_left Ñ_right. Otherwise that term comes with the product in `_slope_from_y`.
    """
    if k == 2:
        return left.b_minus_2 + conj(right.b_plus_2)
    if k == -2:
        return left.b_plus_2 + conj(right.b_minus_2)
    if k == 1:
        slope = left.b_minus_1 + conj(right.b_plus_1)
        left_number = left.n_minus_1
    elif k == -1:
        slope = left.b_plus_1 + conj(right.b_minus_1)
        left_number = left.n_plus_1
    else:
        slope = left.b_diagonal + conj(right.b_diagonal)
        left_number = left.n_diagonal + 0j
    return fma(right.n_diagonal, left_number, slope) if is_right_at_rest else slope


@helper
def take_stage(
    copies: np.ndarray,
    stage: int,
    length: Lanes,
    generator: Generator,
    product: np.ndarray,
    elements: Elements,
    count: int,
) -> None:
    """One RK4 stage: copies[stage + 1] = copies[0] + length · Y′, on the first `count` of the elements.

    Y′ is the equation at the head of this file, for Y = copies[stage], where copies[copy, place] are the
    copies of Y, and `length` is this stage's share of the step. Each element has its row i, its column j, and
    its place. The 1 in 1 + Y reaches only the diagonals |i − j| ≤ BANDWIDTH = 2. product[place] is
    (1 + Y) √η Ñ_right, and is read only with dephasing, where the right side is not at rest.
    """
    at_step_start = copies[0]
    y = copies[stage]
    result = copies[stage + 1]
    for number in range(count):
        element = elements.listed[number]
        place = element.place
        left = Row(generator.left, element.row)
        right = Row(generator.right, element.column)
        slope = _slope_from_y(generator, y, product, place, left, right)
        value = fma(length, slope, get(at_step_start, place))
        k = element.row - element.column
        if abs(k) <= BANDWIDTH:
            value = fma(length, _slope_from_identity(k, left, right, generator.is_right_at_rest), value)
        put(result, place, value)
