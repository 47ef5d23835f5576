"""The Gram matrix of the off-resonant carrier, a term of the Hamiltonian that oscillates at μ."""

import math

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, conj, get, put, put_lane
from motional.compiled.records import Record
from motional.formulas.qubits.amplitudes import Amplitudes
from motional.formulas.qubits.flips import Flips
from motional.formulas.qubits.hamiltonian_terms import add_to_gram, add_vector, integrated, new_sums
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


@subroutine
def add_carrier_gram(
    gram: np.ndarray, flips: Flips, amplitudes: Amplitudes, shape: Shape, pieces: np.ndarray, frequency: float
) -> None:
    """gram[a, b] += ¼ Σ_± ⟨A_a†A_b⟩, with A_a = ∫w_± V_a dt over the nine operators V of `flips`.

    The mean is over the motion. Here w₊ = ±F*e^{iωt} and w₋ = w₊*, where F is the drive as the mode
    of `shape` sees it, with a peak of 1, ω is that mode's `frequency` times T, and the sign is that of the
    echoes. The carrier is Ω_c Re(w₊e^{iψ}) = ±Ω_c f cos(∫μdt − φ + ψ), and the mean over its random phase ψ
    removes the cross terms of w₊ and w₋. The factor (Ω_c T)² is applied later.
    """
    sums, weights = new_sums(), _carrier_weights(flips, shape, pieces, frequency)
    for _ in range(2):
        add_vector(sums, integrated(flips, amplitudes, weights), amplitudes.even_count, 0.25)
        for group in range(len(weights)):
            put(weights, group, conj(get(weights, group)))
    add_to_gram(gram, sums)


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
                flips.signs[number] * path.drive_scale * get(WEIGHTS, (panel.groups, group)) * projected,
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
