"""The Gram matrices of terms of the Hamiltonian: G_ab = ⟨A_a† A_b⟩, with A_a = ∫w(t) V_a(t) dt.

The V are the nine operators of `flips`, and w is the term's dependence on time, with the sign that echoes
have given the qubits. Each A is a vector in the basis of `amplitudes`, so G is a sum of products over its
rows.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import (
    LANES,
    abs2,
    conj,
    fma,
    get,
    get_lane,
    imag,
    lane_sum,
    put,
    put_lane,
    real,
    spread,
)
from motional.compiled.records import Record
from motional.formulas.qubits.amplitudes import Amplitudes
from motional.formulas.qubits.flips import EVEN, ODD, OPERATORS, Flips, operator_number
from motional.formulas.spectral_lines import EFFORTS, Samples, band_of, is_settled, lines_of
from motional.physics.pulses.drive import Shape, drive_at
from motional.physics.pulses.legendre import (
    MOST_GROUPS,
    MOST_NODES,
    NODES,
    WEIGHTS,
    add_moments,
    fill_spherical_bessel,
    series_at,
    series_of_moments,
)
from motional.physics.pulses.transform import series_of, transform


class _Vector(NamedTuple):
    """The nine A, for one w."""

    rows: np.ndarray
    """rows[r, lane] is row r of the amplitudes, with 2 · qubit + (COSINE or SINE of θ) as the lane."""
    of_identity: complex
    """∫w dt, which belongs to the first row."""


class _Sums(NamedTuple):
    """A Gram matrix as it builds up. Its lanes are those of `_Vector`."""

    products: np.ndarray
    """products[parity, b, a] = Σ_r A_ra* A_rb"""
    with_identity: np.ndarray
    """with_identity[0, a] = A_0a* ∫w dt, and every lane of with_identity[1] is |∫w dt|²."""


@subroutine
def _new_sums() -> _Sums:
    return _Sums(np.zeros((2, LANES, LANES), np.complex128), np.zeros((2, LANES), np.complex128))


@helper
def _add_vector(sums: _Sums, vector: _Vector, even_count: int, weight: float) -> float:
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
def _write_gram(gram: np.ndarray, sums: _Sums) -> None:
    """gram[a, b], in the order of the nine V. Operators of unlike parity have no product."""
    for a in range(OPERATORS):
        for b in range(OPERATORS):
            gram[a, b] = 0j
    gram[0, 0] = get_lane(sums.with_identity, 1, 0)
    for a in range(LANES):
        even = operator_number(a // 2, EVEN, a % 2)
        gram[even, 0] = get_lane(sums.with_identity, 0, a)
        gram[0, even] = gram[even, 0].conjugate()
        for parity in (EVEN, ODD):
            for b in range(LANES):
                place = operator_number(a // 2, parity, a % 2), operator_number(b // 2, parity, b % 2)
                gram[place] = get_lane(sums.products, (parity, b), a)


@subroutine
def _integrated(flips: Flips, amplitudes: Amplitudes, weights: np.ndarray) -> _Vector:
    """A = Σ_nodes weights · V, where the complex weights[group, lane] stand for w dt."""
    rows, of_identity = np.empty((len(amplitudes.rows), LANES), np.complex128), spread(0j)
    for group in range(len(weights)):
        of_identity += get(weights, group)
    for row in range(len(rows)):
        for qubit in range(2):
            with_cosine = with_sine = spread(0j)
            for group in range(len(weights)):
                weighted = get(weights, group) * get(amplitudes.rows, (row, qubit, group))
                with_cosine = fma(get(flips.trig, (0, group)), weighted, with_cosine)
                with_sine = fma(get(flips.trig, (1, group)), weighted, with_sine)
            put_lane(rows, row, 2 * qubit, lane_sum(with_cosine))
            put_lane(rows, row, 2 * qubit + 1, lane_sum(with_sine))
    return _Vector(rows, lane_sum(of_identity))


@subroutine
def static_weights(flips: Flips) -> np.ndarray:
    """w dt for a constant term, with the echoes' sign, as a complex array [group, lane]."""
    weights = np.empty(flips.path.time.shape, np.complex128)
    for number, panel in enumerate(flips.path.panels):
        for group in range(panel.first, panel.first + panel.groups):
            put(weights, group, flips.signs[number] * get(flips.path.weight, group))
    return weights


@subroutine
def fill_static_gram(gram: np.ndarray, flips: Flips, amplitudes: Amplitudes) -> None:
    """For w = 1."""
    sums = _new_sums()
    _add_vector(sums, _integrated(flips, amplitudes, static_weights(flips)), amplitudes.even_count, 1.0)
    _write_gram(gram, sums)


@subroutine
def fill_carrier_gram(
    gram: np.ndarray, flips: Flips, amplitudes: Amplitudes, shape: Shape, pieces: np.ndarray, frequency: float
) -> None:
    """For w = Re(F* e^{i(ωt + ψ)}) = |F| cos(∫μdt − φ + ψ), averaged over the phase ψ.

    F is the drive as the mode of `shape` sees it, and ω is that mode's `frequency` times T. The average
    leaves a quarter of A†A for w = F*e^{iωt}, and a quarter of that for its conjugate.
    """
    sums, weights = _new_sums(), _carrier_weights(flips, shape, pieces, frequency)
    for _ in range(2):
        _add_vector(sums, _integrated(flips, amplitudes, weights), amplitudes.even_count, 0.25)
        for group in range(len(weights)):
            put(weights, group, conj(get(weights, group)))
    _write_gram(gram, sums)


@subroutine
def _filon_weights(omega: float, length: float) -> np.ndarray:
    """weights[group, lane] such that ∫f e^{iωu} du = Σ weights · f at 20 nodes, for |u| ≤ length/2.

    They are the Gauss weights times the series e^{iωu} = Σ (2k + 1) iᵏ j_k(ω · length/2) P_k, cut at 20
    terms.
    """
    bessel = np.empty(MOST_NODES)
    series = np.empty((MOST_GROUPS, LANES), np.complex128)
    weights = np.empty((MOST_GROUPS, LANES), np.complex128)
    fill_spherical_bessel(bessel, MOST_NODES, omega * length / 2)
    power_of_i = 1 + 0j
    for k in range(MOST_NODES):
        put_lane(series, k // LANES, k % LANES, (2 * k + 1) * bessel[k] * power_of_i)
        power_of_i *= 1j
    for group in range(MOST_GROUPS):
        projected = series_at(series, MOST_GROUPS, 2 * get(NODES, (MOST_GROUPS, group)) - 1)
        put(weights, group, length * get(WEIGHTS, (MOST_GROUPS, group)) * projected)
    return weights


@subroutine
def _carrier_weights(flips: Flips, shape: Shape, pieces: np.ndarray, omega: float) -> np.ndarray:
    """weights[group, lane] such that ∫F* e^{iωt} f dt = Σ weights · f, for f a polynomial on each panel.

    They come from the Legendre moments of F*e^{iωt} on the panel, which are summed over the pieces that it
    spans.
    """
    path = flips.path
    weights, moments = np.empty(path.time.shape, np.complex128), np.zeros((MOST_NODES, LANES), np.complex128)
    series = np.empty((MOST_GROUPS, LANES), np.complex128)
    first, filon, filon_length = 0, series, 0.0
    for number, panel in enumerate(path.panels):
        while first + 1 < len(pieces) and pieces[first + 1].start < panel.start + 1e-14:
            first += 1
        for piece in pieces[first:]:
            start = max(piece.start, panel.start)
            length = min(piece.start + piece.length, panel.start + panel.length) - start
            if start > panel.start + panel.length - 1e-14:
                break
            # Lengths that differ only by rounding share their weights.
            if abs(length - filon_length) > 1e-15:
                filon, filon_length = _filon_weights(omega, length), length
            _add_carrier_moments(moments, panel, shape, piece, start, length, omega, filon)
        series_of_moments(series, moments, panel.groups)
        for group in range(panel.groups):
            projected = series_at(series, panel.groups, 2 * get(NODES, (panel.groups, group)) - 1)
            put(
                weights,
                panel.first + group,
                flips.signs[number] * get(WEIGHTS, (panel.groups, group)) * projected,
            )
    return weights


@helper
def _add_carrier_moments(
    moments: np.ndarray,
    panel: Record,
    shape: Shape,
    piece: Record,
    start: float,
    length: float,
    omega: float,
    filon: np.ndarray,
) -> None:
    """moments[k] += ∫F* e^{iωt} P_k dt, over a stretch that lies in both a panel and a piece."""
    phase = omega * (start + length / 2)
    at_middle = complex(math.cos(phase), math.sin(phase))
    for group in range(MOST_GROUPS):
        elapsed = length * get(NODES, (MOST_GROUPS, group))
        weight = at_middle * get(filon, group) * conj(drive_at(shape, piece, start - piece.start + elapsed))
        add_moments(
            moments, LANES * panel.groups, 2 * (start - panel.start + elapsed) / panel.length - 1, weight
        )


@subroutine
def _real_functions(flips: Flips, amplitudes: Amplitudes) -> np.ndarray:
    """The integrands of the A at the nodes, with the echoes' sign, as real functions[function, group, lane].

    Each row and lane of `_Vector` has its real part and then its imaginary part. The operator 1 comes last.
    """
    functions = np.empty((2 * LANES * len(amplitudes.rows) + 1, len(flips.path.time), LANES))
    for number, panel in enumerate(flips.path.panels):
        sign = flips.signs[number]
        for group in range(panel.first, panel.first + panel.groups):
            put(functions, (len(functions) - 1, group), sign)
            for row in range(len(amplitudes.rows)):
                for lane in range(LANES):
                    value = (
                        sign
                        * get(flips.trig, (lane % 2, group))
                        * get(amplitudes.rows, (row, lane // 2, group))
                    )
                    put(functions, (2 * (LANES * row + lane), group), real(value))
                    put(functions, (2 * (LANES * row + lane) + 1, group), imag(value))
    return functions


@subroutine
def _at_frequency(rows: np.ndarray, transforms: np.ndarray, sign: int) -> _Vector:
    """The A for w = e^{iωt} or, if `sign` is −1, for e^{−iωt}. A real function's two are conjugates."""
    for row in range(len(rows)):
        for lane in range(LANES):
            of_real, of_imag = transforms[2 * (LANES * row + lane)], transforms[2 * (LANES * row + lane) + 1]
            value = complex(of_real.real - sign * of_imag.imag, sign * of_real.imag + of_imag.real)
            put_lane(rows, row, lane, value)
    return _Vector(rows, complex(transforms[-1].real, sign * transforms[-1].imag))


@subroutine
def fill_noise_gram(
    gram: np.ndarray, flips: Flips, amplitudes: Amplitudes, spectrum: Samples, gate_time: float, cycles: float
) -> None:
    """For w noise with the one-sided spectrum S: G = T∫S(f) · ½[A†A(ω) + A†A(−ω)] df, with A for w = e^{iωt}.

    `cycles` says how fast the slowest part of the motion is, in turns over the gate.
    """
    functions = _real_functions(flips, amplitudes)
    series, transforms = series_of(flips.path.panels, functions), np.empty(len(functions), np.complex128)
    rows, all_turns = np.empty((len(amplitudes.rows), LANES), np.complex128), 0.0
    for panel in flips.path.panels:
        all_turns += panel.turns
    for effort in EFFORTS:
        lines = lines_of(spectrum, band_of(gate_time, 0.0, cycles, all_turns, effort))
        sums, traces = _new_sums(), np.zeros(len(lines))
        for i, line in enumerate(lines):
            if line.power == 0:
                continue
            transform(series, line.omega, transforms)
            for sign in (1, -1):
                vector = _at_frequency(rows, transforms, sign)
                traces[i] += _add_vector(sums, vector, amplitudes.even_count, line.power / 2)
        _write_gram(gram, sums)
        if is_settled(lines, traces):
            break
