"""The Gram matrices of terms of the Hamiltonian: G_ab = ⟨A_a† A_b⟩, with A_a = ∫w(t) V_a(t) dt.

The V are the nine operators of `flips`, and w is the term's dependence on time, with the sign that echoes
have given the qubits. Each A is a vector in the basis of `amplitudes`, so G is a sum of products over its
rows.
This file has the shifts of the qubits, and what `carrier` and `noise` share with it.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import (
    LANES,
    abs2,
    cis,
    conj,
    fma,
    get,
    get_lane,
    lane_sum,
    put,
    put_lane,
    spread,
)
from motional.formulas.qubits.amplitudes import Amplitudes
from motional.formulas.qubits.flips import COSINE, EVEN, ODD, SINE, Flips, operator_number
from motional.physics.pulses.dressing import shift_factor
from motional.physics.pulses.legendre import (
    MOST_GROUPS,
    MOST_NODES,
    NODES,
    WEIGHTS,
    fill_spherical_bessel,
    series_at,
)
from motional.physics.pulses.path import Path, played_drive


class Vector(NamedTuple):
    """The nine A, for one w."""

    rows: np.ndarray
    """rows[r, lane] is row r of the amplitudes, with 2 · qubit + (COSINE or SINE of θ) as the lane."""
    of_identity: complex
    """∫w dt, which belongs to the first row."""


class Sums(NamedTuple):
    """A Gram matrix as it builds up. Its lanes are those of `Vector`."""

    products: np.ndarray
    """products[parity, b, a] = Σ_r A_ra* A_rb"""
    with_identity: np.ndarray
    """with_identity[0, a] = A_0a* ∫w dt, and every lane of with_identity[1] is |∫w dt|²."""


@subroutine
def new_sums() -> Sums:
    return Sums(np.zeros((2, LANES, LANES), np.complex128), np.zeros((2, LANES), np.complex128))


@helper
def add_vector(sums: Sums, vector: Vector, even_count: int, weight: float) -> float:
    """G += weight · A†A. Returns the trace of A†A."""
    identity = spread(vector.of_identity)
    put(sums.with_identity, 0, fma(weight * identity, conj(get(vector.rows, 0)), get(sums.with_identity, 0)))
    put(sums.with_identity, 1, fma(weight, abs2(identity), get(sums.with_identity, 1)))
    trace = abs2(identity) / LANES
    for row in range(len(vector.rows)):
        parity = EVEN if row < even_count else ODD
        left = weight * conj(get(vector.rows, row))
        for b in range(LANES):
            put(
                sums.products,
                (parity, b),
                fma(left, get_lane(vector.rows, row, b), get(sums.products, (parity, b))),
            )
        trace += abs2(get(vector.rows, row))
    return lane_sum(trace)


@helper
def add_to_gram(gram: np.ndarray, sums: Sums, order: int) -> None:
    """Add the sums to gram[a, b], in the order of the nine V. Operators of unlike parity have no product.

    `order` counts the phonons that weak modes gain or lose beside the sums' rows. Each changes their parity.
    """
    gram[0, 0] += get_lane(sums.with_identity, 1, 0)
    for a in range(LANES):
        even = operator_number(a // 2, EVEN, a % 2)
        gram[even, 0] += get_lane(sums.with_identity, 0, a)
        gram[0, even] += get_lane(sums.with_identity, 0, a).conjugate()
        for parity in (EVEN, ODD):
            for b in range(LANES):
                place = operator_number(a // 2, parity, a % 2), operator_number(b // 2, parity, b % 2)
                gram[place] += get_lane(sums.products, ((parity + order) % 2, b), a)


@subroutine
def integrated(amplitudes: Amplitudes, weights: np.ndarray, of_identity: complex) -> Vector:
    """A = Σ_nodes weights · rows, where weights[qubit, trig, group, lane] is w dt times cos θ or sin θ."""
    rows = np.empty((len(amplitudes.rows), LANES), np.complex128)
    for row in range(len(rows)):
        for qubit in range(2):
            with_cosine = with_sine = spread(0j)
            for group in range(weights.shape[2]):
                value = get(amplitudes.rows, (row, qubit, group))
                with_cosine = fma(get(weights, (qubit, COSINE, group)), value, with_cosine)
                with_sine = fma(get(weights, (qubit, SINE, group)), value, with_sine)
            put_lane(rows, row, 2 * qubit + COSINE, lane_sum(with_cosine))
            put_lane(rows, row, 2 * qubit + SINE, lane_sum(with_sine))
    return Vector(rows, of_identity)


@subroutine
def shift_weights(flips: Flips, steady: complex, of_power: complex) -> np.ndarray:
    """w dt for w = steady + of_power · |f|², as a complex array [group, lane].

    It includes the echoes' sign, and the factor J₀(x) that the carrier leaves of σ_z.
    """
    path = flips.path
    weights = np.empty(path.time.shape, np.complex128)
    for number, panel in enumerate(path.panels):
        for group in range(panel.first, panel.first + panel.groups):
            w = (steady + of_power * abs2(played_drive(path, group))) * shift_factor(
                get(path.dressing, group)
            )
            put(weights, group, flips.signs[number] * get(path.weight, group) * w)
    return weights


@subroutine
def oscillating_weights(path: Path, signs: np.ndarray, omega: float) -> np.ndarray:
    """weights[group, lane] such that ∫±f e^{−iωt} dt = Σ weights · f at the path's nodes, for any ω.

    The sign is signs[panel]. On a panel of length h they are the Gauss weights times the series
    e^{−iωu} = Σ (2k + 1) (−i)ᵏ j_k(ωh/2) P_k, with a term for each node, where u is the time from its middle.
    """
    weights, bessel = np.empty(path.time.shape, np.complex128), np.empty(MOST_NODES)
    series = np.empty((MOST_GROUPS, LANES), np.complex128)
    about_middle = np.empty((MOST_GROUPS, LANES), np.complex128)
    length, groups = 0.0, 0
    for number, panel in enumerate(path.panels):
        # Lengths that differ only by rounding share their weights.
        if abs(panel.length - length) > 1e-15 or panel.groups != groups:
            length, groups = panel.length, panel.groups
            fill_spherical_bessel(bessel, LANES * groups, omega * length / 2)
            power = 1 + 0j
            for k in range(LANES * groups):
                put_lane(series, k // LANES, k % LANES, (2 * k + 1) * bessel[k] * power)
                power *= -1j
            for group in range(groups):
                projected = series_at(series, groups, 2 * get(NODES, (groups, group)) - 1)
                put(about_middle, group, length * get(WEIGHTS, (groups, group)) * projected)
        at_middle = signs[number] * cis(spread(-omega * (panel.start + length / 2)))
        for group in range(groups):
            put(weights, panel.first + group, at_middle * get(about_middle, group))
    return weights


@subroutine
def add_term_gram(gram: np.ndarray, flips: Flips, amplitudes: Amplitudes, weights: np.ndarray) -> None:
    """Add G to gram[a, b], for the complex weights[group, lane] that stand for w dt."""
    turned, of_identity = np.empty((2, 2, len(weights), LANES), np.complex128), 0j
    for group in range(len(weights)):
        of_identity += lane_sum(get(weights, group))
        for qubit in range(2):
            for trig in range(2):
                put(turned, (qubit, trig, group), get(weights, group) * get(flips.trig, (trig, group)))
    sums = new_sums()
    add_vector(sums, integrated(amplitudes, turned, of_identity), amplitudes.even_count, 1.0)
    add_to_gram(gram, sums, 0)
