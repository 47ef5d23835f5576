"""The overlap of two sectors for one Fock level n, from the operator X of the master equation.

The master equation runs in a frame that is fixed at the gate's end. In that frame the sector λ starts from
the displaced Fock state ψ = D(−λζ(0))|n⟩, and the overlap is C = ⟨ψ_left|X|ψ_right⟩. So the displacement
that a loop leaves open is applied exactly, and does not widen the band.
See "The master equation" in docs/propagator.md.
"""

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
    conj,
    fma,
    get,
    imag,
    in_lane,
    maximum,
    put,
    spread,
    sqrt,
    times_i,
)
from motional.ladder.hamiltonians.two_qubit import AT, SECTORS, sector_terms
from motional.ladder.steppers.band_window import Window, diagonal_of, window_of
from motional.ladder.steppers.continuation import EXTRAPOLATION_WIDTH, Extrapolation, fill_extrapolation
from motional.ladder.steppers.displaced_state import UP, fill_displaced_state, levels_filled
from motional.ladder.steppers.readings import (
    LEFT,
    RIGHT,
    deficit_of,
    is_in_a_pair,
    put_deficit,
    put_window_errors,
)
from motional.ladder.steppers.rk4 import EDGE_DEPTH, clear, window_error

_SPARE_LEVELS = 3
"""The recurrence for a displaced state reads and writes a little beyond the levels that the state fills."""


@helper
def _half_length(window: Window, p: np.ndarray, zeta: Lanes) -> int:
    """How many levels on each side of n hold the window, and D(−λζ)|n⟩ for every sector and lane."""
    even = get(p, AT.even)
    odd = get(p, AT.odd)
    largest_alpha = 2 * sqrt(maximum(even * even, odd * odd) * abs2(zeta))
    half_length = window.centre
    for lane in range(LANES):
        filled = levels_filled(p[AT.level, lane], in_lane(largest_alpha, lane), UP)
        half_length = max(half_length, filled + _SPARE_LEVELS)
    return half_length


@helper
def _overlap_less_one(bra: np.ndarray, ket: np.ndarray) -> Lanes:
    """⟨bra|ket⟩ − 1 = i Im⟨bra|ket⟩ − ½ |bra − ket|², for normalised states bra[level] and ket[level]."""
    total = spread(0j)
    for i in range(len(ket)):
        total += times_i(imag(conj(get(bra, i)) * get(ket, i))) - 0.5 * abs2(get(bra, i) - get(ket, i))
    return total


@helper
def _extend_diagonal(
    line: np.ndarray, elements: np.ndarray, weights: np.ndarray, window: Window, k: int, smooth: bool
) -> None:
    """line[i] = Y_{i, i−k}, over more rows than the window has, with level n in the middle.

    elements[e] are the window's part of diagonal k, from its top down. Beyond them a `smooth` diagonal is
    continued one element at a time, with the `Extrapolation` records weights[|k|, e]. Any other is zero.
    """
    diagonal = diagonal_of(window, k, window.span)
    top = diagonal.top_row + len(line) // 2 - window.centre
    clear(line)
    for element in range(diagonal.length):
        put(line, top - element, get(elements, element))
    if not smooth:
        return
    for i in range(top + 1, len(line)):
        value = spread(0j)
        for element in range(diagonal.length):
            value = fma(Extrapolation(weights, (abs(k), element)).above, get(line, i - 1 - element), value)
        put(line, i, value)
    for i in range(top - diagonal.length, -1, -1):
        value = spread(0j)
        for element in range(diagonal.length):
            value = fma(Extrapolation(weights, (abs(k), element)).below, get(line, i + 1 + element), value)
        put(line, i, value)


@helper
def _add_diagonal(
    total: Lanes, bra: np.ndarray, line: np.ndarray, ket: np.ndarray, k: int
) -> tuple[Lanes, Lanes]:
    """total + Σ_i bra_i* line_i ket_{i−k}, which adds the diagonal k of Y to ⟨bra|Y|ket⟩.

    The arrays run over the same levels. Also returns Σ_i |bra_i ket_{i−k}|.
    """
    weight = spread(0.0)
    for i in range(max(k, 0), len(line) + min(k, 0)):
        amplitudes = conj(get(bra, i)) * get(ket, i - k)
        total = fma(amplitudes, get(line, i), total)
        weight += sqrt(abs2(amplitudes))
    return total, weight


@helper
def _edge_population(peaks: np.ndarray, span: int, k: int, weight: Lanes) -> Lanes:
    """P + weight · √P: what the outer diagonal k could add to an overlap, in second order and in first.

    peaks[e] is the largest |Y|² at its element e during the gate. P is the largest of those among the
    elements whose row and column lie on either side of level n. `weight` is Σ_i |bra_i ket_{i−k}|.
    """
    skipped = max(0, span - abs(k)) // 2
    peak = spread(0.0)
    for element in range(skipped, span + 1 - skipped):
        peak = maximum(peak, get(peaks, element))
    return fma(sqrt(peak), weight, peak)


@kernel
def read_level(
    points: np.ndarray,
    sizes: tuple[int, int],
    smooth: bool,
    pairs: np.ndarray,
    diagonals: np.ndarray,
    exponents: np.ndarray,
    peaks: np.ndarray,
    initial_zeta: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write (1 − C)/2 for each pair of sectors, where C = e^Λ ⟨ψ_left|1 + Y|ψ_right⟩ and ψ = D(−λζ(0))|n⟩.

    The first four arguments are as `master_equation.evolve` had them, and the next four are the parts of the
    `Evolved` that it returned. out[group, reading] is as `readings` describes.
    """
    reach, span = sizes
    window = window_of(reach, span)
    extrapolation = np.zeros((reach + 1, span + 1, EXTRAPOLATION_WIDTH, LANES))
    edge = np.zeros((EDGE_DEPTH, LANES))

    for group in range(len(points)):
        p = points[group]
        n = get(p, AT.level)
        zeta = get(initial_zeta, group)
        if smooth:
            fill_extrapolation(extrapolation, window, n)
        length = 2 * _half_length(window, p, zeta) + 1
        kets = np.zeros((SECTORS, length, LANES), np.complex128)
        line = np.zeros((length, LANES), np.complex128)
        amplitudes = np.zeros((length, LANES))
        for sector in range(SECTORS):
            if is_in_a_pair(pairs, sector):
                fill_displaced_state(kets[sector], amplitudes, n, -sector_terms(p, sector).weight * zeta)

        error = spread(0.0)
        for pair in range(len(pairs)):
            bra = kets[pairs[pair, LEFT]]
            ket = kets[pairs[pair, RIGHT]]
            # The identity fills the main diagonal. A window with no other diagonal has no edge to judge.
            for inwards in range(EDGE_DEPTH):
                put(edge, inwards, 1.0 if 0 < reach <= inwards else 0.0)
            y = _overlap_less_one(bra, ket)
            for k in range(-reach, reach + 1):
                _extend_diagonal(line, diagonals[group, pair, reach + k], extrapolation, window, k, smooth)
                y, weight = _add_diagonal(y, bra, line, ket, k)
                inwards = reach - abs(k)
                if k != 0 and inwards < EDGE_DEPTH:
                    population = _edge_population(peaks[group, pair, inwards], span, k, weight)
                    put(edge, inwards, get(edge, inwards) + population)
            put_deficit(out[group], pair, deficit_of(get(exponents, (group, pair)), y), p)
            error = maximum(window_error(edge, reach), error)
        put_window_errors(out[group], error, spread(0.0))
