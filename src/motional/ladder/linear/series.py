"""What dephasing and anharmonicity do to the overlap of a thermal mode, as a Dyson series about a linear one.

Weigh the Wigner function of a pair of sectors with the displacement exp(gα* − g*α) of `distance`, taken with
no damping. On a linear mode the result is a Gaussian of variance σ(t) = n̄ + ½ + ṅt, in which α has the mean
A and α* the mean Ā. Let c_jk be the mean of the polynomial P_jk = :(α − A)ʲ(α* − Ā)ᵏ:, in Wick's order. On
the linear mode c₀₀ = 1, and the other moments vanish. Dephasing η and the anharmonicity K make them change:

    d⟨P⟩/dt = ⟨𝒥 (iK𝒬 − ½η𝒥) P⟩,      𝒥 = α*(∂* + g) − α(∂ − g*),      𝒬 = 2|α|² − ½(∂ − g*)(∂* + g) − 4σ̄.

Here ∂ is ∂/∂α, and σ̄ is the mean of σ over the gate. The overlap is that of the linear mode times c₀₀(1).

𝒥 changes a polynomial's degree by at most 1, and 𝒬 by at most 2. So each order of the series has only a few
moments, and fewer still can reach c₀₀ by the last order. No moment that matters is cut off.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
    conj,
    fma,
    get,
    lane_sum,
    maximum,
    put,
    spread,
    times_i,
)
from motional.compiled.records import Record
from motional.ladder.hamiltonians.two_qubit import Static
from motional.ladder.linear.distance import Centre, Curves, Pair, centre_at
from motional.ladder.linear.initial_state import expansion_parameter
from motional.physics.pulses.legendre import MOST_GROUPS, integral_within
from motional.physics.pulses.path import Path

_MARGIN = 10.0
"""The factor on the predicted terms. It covers the errors of the tests' random modes twice over."""
_FIRST_ORDER_TRIED = 3
_HIGHEST_ORDER = 12
"""The work grows as the cube of the order, and beyond this the steppers cost less."""


class Sum(NamedTuple):
    """The series up to some order."""

    value: complex
    """c₀₀(1) − 1"""
    error: float
    ratio: float
    """The factor by which the terms have lately fallen with each order."""


@subroutine
def dyson_series(
    curves: Curves,
    path: Path,
    start: complex,
    static: Static,
    state: Record,
    pair: Pair,
    modulus: float,
    tolerance: float,
) -> Sum:
    """The series to an order at which its error is within the tolerance, or else to the last order tried.

    `start` is G(0). A sum that misses predicts the order that is needed, and the series starts again.
    The error is that of the whole overlap, in which the linear mode's `modulus` multiplies the series. That
    factor is trusted only once the terms fall.
    """
    order = _FIRST_ORDER_TRIED
    while True:
        found = _sum_to_order(order, curves, path, start, static, state, pair)
        if found.ratio < 1:
            found = Sum(found.value, modulus * found.error, found.ratio)
        elif modulus < tolerance and order < _HIGHEST_ORDER:
            # Between sectors that end far apart, the terms rise for a few orders before they fall.
            order = min(2 * order, _HIGHEST_ORDER)
            continue
        if found.error <= tolerance or not 0 < found.ratio < 1:
            return found
        orders_missing = math.log(tolerance / found.error) / math.log(found.ratio)
        if not order + orders_missing <= _HIGHEST_ORDER:
            return found
        order += math.ceil(orders_missing)


@subroutine
def _sum_to_order(
    last: int, curves: Curves, path: Path, start: complex, static: Static, state: Record, pair: Pair
) -> Sum:
    """Σ c₀₀⁽ⁿ⁾(1) for n from 1 to `last`, where c⁽ⁿ⁾ is the integral of the rate that c⁽ⁿ⁻¹⁾ gives.

    A symmetry can make every other term vanish. So the error is that of the next two terms, each of which is
    predicted from the size s of the term two orders before it:

        sₙ₊₂ ≈ sₙ (q + ρ²),      q = the larger of sₙ/sₙ₋₂ for the last two orders.

    q follows a strong drive. On a weak or far mode, terms that start small can later fall more slowly than
    q says, but no more slowly than the powers of the `expansion_parameter` ρ.

    All orders are taken through one panel before the next.
    """
    degree_per_order = 3 if static.quartic != 0 else 2
    width = degree_per_order * (last // 2 + 1) + 1
    moments = np.empty((width, width, MOST_GROUPS, LANES), np.complex128)
    rates = np.empty((width, width, MOST_GROUPS, LANES), np.complex128)
    halfway = np.empty((width, width, 1, LANES), np.complex128)
    so_far = np.zeros((last + 1, width, width), np.complex128)
    largest_abs2 = np.zeros((last + 1, LANES))
    largest_abs2[0] = 1.0

    for panel in path.panels:
        for group in range(panel.groups):
            put(moments, (0, 0, group), 1.0)
        degree = 0
        for order in range(1, last + 1):
            new_degree = degree_per_order * min(order, last - order)
            for group in range(panel.groups):
                centre = centre_at(curves, path, panel.first + group, start, static.heating, state, pair)
                _fill_rates(rates, new_degree, moments, degree, group, halfway, centre, static, state)
            degree = new_degree
            _integrate_rates(moments, so_far[order], rates, degree, panel, path.weight)
            for group in range(panel.groups):
                put(largest_abs2, order, maximum(get(largest_abs2, order), abs2(get(moments, (0, 0, group)))))

    value = 0j
    for order in range(last, 0, -1):
        value += so_far[order, 0, 0]
    latest = _size(largest_abs2, last - 1) + _size(largest_abs2, last)
    observed = max(_fall(largest_abs2, last - 1), _fall(largest_abs2, last))
    fall = observed + expansion_parameter(state, static) ** 2
    return Sum(value, _MARGIN * fall * latest, math.sqrt(observed))


@helper
def _fall(largest_abs2: np.ndarray, order: int) -> float:
    """min(1, sₙ/sₙ₋₂) for n = `order`. It is zero for a term that vanishes."""
    size = _size(largest_abs2, order)
    return size / max(size, _size(largest_abs2, order - 2)) if size > 0 else 0.0


@helper
def _size(largest_abs2: np.ndarray, order: int) -> float:
    """sₙ, the largest |c₀₀⁽ⁿ⁾| during the gate. Unlike the last value, a robust pulse cannot cancel it."""
    largest = 0.0
    for lane in range(LANES):
        largest = max(largest, largest_abs2[order, lane])
    return math.sqrt(largest)


@helper
def _integrate_rates(
    moments: np.ndarray, so_far: np.ndarray, rates: np.ndarray, degree: int, panel: Record, weight: np.ndarray
) -> None:
    """c_jk(t) = so_far[j, k] + ∫rate dt over one panel, for j + k ≤ degree. `so_far` moves on to its end.

    `moments` and `rates` are [j, k, group, lane] on this panel, and weight[group, lane] is that of the path.
    """
    for j in range(degree + 1):
        for k in range(degree + 1 - j):
            over_panel = spread(0j)
            for group in range(panel.groups):
                within = integral_within(rates[j, k], 0, panel.groups, group)
                put(moments, (j, k, group), fma(panel.length, within, so_far[j, k]))
                over_panel = fma(get(weight, panel.first + group), get(rates, (j, k, group)), over_panel)
            so_far[j, k] += lane_sum(over_panel)


@helper
def _fill_rates(
    rates: np.ndarray,
    new_degree: int,
    moments: np.ndarray,
    degree: int,
    group: int,
    halfway: np.ndarray,
    centre: Centre,
    static: Static,
    state: Record,
) -> None:
    """rates[j, k, group] = ⟨𝒥(iK𝒬 − ½η𝒥)P_jk⟩ up to `new_degree`, from moments[j, k, group] up to `degree`.

    P_jk is the polynomial whose mean is c_jk. halfway[j, k, 0] is room for ⟨𝒥P_jk⟩.
    """
    is_anharmonic = static.quartic != 0
    halfway_degree = min(degree + 1, new_degree + (2 if is_anharmonic else 1))
    for j in range(halfway_degree + 1):
        for k in range(halfway_degree + 1 - j):
            put(halfway, (j, k, 0), _mean_after_j(moments, degree, j, k, group, centre))
    mean_variance = state.variance + static.heating / 2
    for j in range(new_degree + 1):
        for k in range(new_degree + 1 - j):
            rate = -0.5 * static.dephasing * _mean_after_j(halfway, halfway_degree, j, k, 0, centre)
            if is_anharmonic:
                of_q = _mean_after_q(halfway, halfway_degree, j, k, centre, mean_variance)
                rate = fma(static.quartic, times_i(of_q), rate)
            put(rates, (j, k, group), rate)


@helper
def _moment(moments: np.ndarray, degree: int, j: int, k: int, group: int) -> Lanes:
    """moments[j, k, group], which is zero beyond the given degree, and at a negative j or k."""
    if j < 0 or k < 0 or j + k > degree:
        return spread(0j)
    return get(moments, (j, k, group))


@helper
def _mean_after_j(moments: np.ndarray, degree: int, j: int, k: int, group: int, centre: Centre) -> Lanes:
    """⟨𝒥P_jk⟩, from the means c of the polynomials P in moments[j, k, group]:

    (k − j + gĀ + g*A) c_jk + g* c_{j+1,k} + g c_{j,k+1} + j(σg − A) c_{j−1,k} + k(σg* + Ā) c_{j,k−1}.
    """
    g, a, a_bar, sigma = centre
    total = (k - j + (g * a_bar + conj(g) * a)) * _moment(moments, degree, j, k, group)
    total = fma(conj(g), _moment(moments, degree, j + 1, k, group), total)
    total = fma(g, _moment(moments, degree, j, k + 1, group), total)
    total = fma(j * (sigma * g - a), _moment(moments, degree, j - 1, k, group), total)
    return fma(k * (sigma * conj(g) + a_bar), _moment(moments, degree, j, k - 1, group), total)


@helper
def _mean_after_q(
    moments: np.ndarray, degree: int, j: int, k: int, centre: Centre, mean_variance: float
) -> Lanes:
    """⟨𝒬P_jk⟩, from the means c of the polynomials P in moments[j, k, 0]:

    [2AĀ + ½|g|² − 4σ̄ + 2σ(j + k + 1)] c_jk + 2Ā c_{j+1,k} + 2A c_{j,k+1} + 2c_{j+1,k+1}
    + j(2σA − ½g) c_{j−1,k} + k(2σĀ + ½g*) c_{j,k−1} + jk(2σ² − ½) c_{j−1,k−1}.
    """
    g, a, a_bar, sigma = centre
    diagonal = 2 * a * a_bar + 0.5 * abs2(g) - 4 * mean_variance + 2 * (j + k + 1) * sigma
    total = diagonal * _moment(moments, degree, j, k, 0)
    total = fma(2 * a_bar, _moment(moments, degree, j + 1, k, 0), total)
    total = fma(2 * a, _moment(moments, degree, j, k + 1, 0), total)
    total = fma(2.0, _moment(moments, degree, j + 1, k + 1, 0), total)
    total = fma(j * (2 * sigma * a - 0.5 * g), _moment(moments, degree, j - 1, k, 0), total)
    total = fma(k * (2 * sigma * a_bar + 0.5 * conj(g)), _moment(moments, degree, j, k - 1, 0), total)
    return fma(j * k * (2 * sigma * sigma - 0.5), _moment(moments, degree, j - 1, k - 1, 0), total)
