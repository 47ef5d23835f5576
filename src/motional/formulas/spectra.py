"""Integrals of a measured spectrum against the two-qubit gate's filter functions.

The spectrum is linear between its samples and zero outside them. Every interval is integrated by itself,
so no line is stepped over, in pieces short enough to follow the filter's fringes. The gate lasts from 0 to 1.
"""

import math

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.physics.points import Spectrum
from motional.physics.pulses.drive import shape_at, shape_rows
from motional.physics.pulses.filters import Filters, filters_at, filters_of
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.timing import SHAPE
from motional.physics.rules import Rule

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_FAR = 64
"""Beyond this many Δ, an interval that spans as many again is not followed fringe by fringe.

A square pulse has the mean of its fringes in closed form. Those of any other are sampled.
"""
_SAMPLING_ERROR = 1e-4
"""If the samples could be off by this share of the result, they begin further out, and lie closer."""
_EFFORTS = (1.0, 16.0, 256.0)


def mode_noise_overlaps(spectrum: Spectrum, tables: Tables, *gate: np.ndarray) -> tuple[np.ndarray, ...]:
    """∫G · ½(|∫γe^{iωt}|² + |∫γe^{−iωt}|²) df, ∫G |∫|γ|²e^{iωt}|² df, and the share of the band covered."""
    path, area, covered = _overlaps(spectrum, tables, *gate, np.array(np.nan))
    return math.tau**2 * path, math.tau**2 * area, covered


def field_noise_overlaps(spectrum: Spectrum, tables: Tables, *gate: np.ndarray) -> tuple[np.ndarray, ...]:
    """∫S_E |∫γ*e^{i(ω_a − ω)t}|² df, and the share of the band covered."""
    path, _, covered = _overlaps(spectrum, tables, *gate)
    return path, covered


OVERLAPS = (
    Rule(
        ("mode_noise_path", "mode_noise_area", "mode_noise_coverage"),
        ("mode_noise_spectrum", "pulse_tables", *SHAPE, "gate_time"),
        mode_noise_overlaps,
    ),
    Rule(
        ("field_noise_path", "field_noise_coverage"),
        ("field_noise_spectrum", "pulse_tables", *SHAPE, "gate_time", "mode_frequency"),
        field_noise_overlaps,
    ),
)


def _overlaps(spectrum: Spectrum, tables: Tables, *gate: np.ndarray) -> np.ndarray:
    rows, grid = shape_rows(*gate)
    return _integrate(np.array([spectrum.frequency, spectrum.density]), tables, rows).reshape(3, *grid)


@helper
def _powers(own: Filters, omega: float, about_mode: bool, averaged: bool) -> tuple[float, float]:
    """The squares of the filters. Far out, their means come from the kinks of γ at the sign changes."""
    if averaged:
        delta = math.tau * own.cycles
        rabi, kinks = own.radius * delta, 2 + 4 * ((2 << own.walsh) // 3 if own.walsh else 0)
        rising, falling = (
            kinks * (rabi / (omega * (omega + delta))) ** 2,
            kinks * (rabi / (omega * (omega - delta))) ** 2,
        )
        area = 2 * (2 * rabi**2 / (omega * (omega**2 - delta**2))) ** 2
    else:
        a, b, c = filters_at(own, omega)
        rising, falling, area = a.real**2 + a.imag**2, b.real**2 + b.imag**2, c.real**2 + c.imag**2
    return (rising, 0.0) if about_mode else ((rising + falling) / 2, area)


@helper
def _add_up(
    sums: np.ndarray, spectrum: np.ndarray, own: Filters, gate_time: float, mode: float, effort: float
) -> None:
    """sums[path or area] is the integral with the spectrum, with a flat one, and its sampled part."""
    about_mode, is_square = not math.isnan(mode), not len(own.panels)
    centre, delta = mode if about_mode else 0.0, math.tau * own.cycles
    for sample in range(spectrum.shape[1] - 1):
        low = (math.tau * spectrum[0, sample] - centre) * gate_time
        high = (math.tau * spectrum[0, sample + 1] - centre) * gate_time
        start, slope = low, (spectrum[1, sample + 1] - spectrum[1, sample]) / (high - low)
        while start < high:
            # A whole number of periods, short enough for the envelope.
            width = delta * np.floor(
                min(abs(start) / (4 if is_square else 16 * effort), high - start) / delta
            )
            far = min(abs(start), high - low) > _FAR * effort * delta and width > 0
            if not far:
                width = min(max(math.pi, 1e-14 * abs(start)), high - start)
            for node in range(len(_NODES)):
                offset, weight = width * (1 + _NODES[node]) / 2, _WEIGHTS[node] * width / (2 * math.tau)
                density = spectrum[1, sample] + slope * (start - low + offset)
                for row, power in enumerate(_powers(own, start + offset, about_mode, far and is_square)):
                    sums[row, 0] += weight * power * density
                    sums[row, 1] += weight * power
                    sums[row, 2] += weight * power * density * (far and not is_square)
            start = high if width >= high - start else start + width


@kernel
def _integrate(spectrum: np.ndarray, tables: Tables, gates: np.ndarray) -> np.ndarray:
    """Each gate is a shape, T and ω_a. An ω_a of NaN asks for the filters of mode frequency noise."""
    results = np.zeros((3, len(gates)))
    for i in range(len(gates)):
        own, gate_time, mode = filters_of(tables, shape_at(gates, i)), gates[i, -2], gates[i, -1]
        for effort in _EFFORTS:
            sums = np.zeros((2, 3))
            _add_up(sums, spectrum, own, gate_time, mode, effort)
            # The first samples are good to about a fifth.
            bound = 5 * _SAMPLING_ERROR * math.sqrt(effort)
            if sums[0, 2] <= bound * sums[0, 0] and sums[1, 2] <= bound * sums[1, 0]:
                break
        # By Parseval, over all frequencies the filters add up to ∫|γ|² dt and ∫|γ|⁴ dt.
        covered = sums[0, 1] / own.mean_abs2
        results[0, i], results[1, i] = sums[0, 0] * gate_time, sums[1, 0] * gate_time
        results[2, i] = 2 * min(covered, sums[1, 1] / own.mean_abs4) if math.isnan(mode) else covered
    return results
