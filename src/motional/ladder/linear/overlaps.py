"""The overlaps of the pairs of sectors without time steps, each with an estimate of its error.

They are exact to rounding under shifts, tones, an error of the drive, a residual displacement and heating.
Dephasing and anharmonicity are taken by `weak_mode`, and by `series` where that misses the tolerance. The
caller steps the modes that still miss it.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.records import Record, record_type
from motional.ladder.hamiltonians.two_qubit import (
    AT,
    MINUS_MINUS,
    MINUS_PLUS,
    PLUS_MINUS,
    PLUS_PLUS,
    phase_of_wrong_angle,
    sector_terms,
    static_terms,
)
from motional.ladder.linear.distance import Curves, Distance, Pair, new_curves, solve_centre, solve_distance
from motional.ladder.linear.initial_state import characteristic_function, expansion_parameter
from motional.ladder.linear.series import dyson_series
from motional.ladder.linear.weak_mode import Extent, first_order, remainder, solve_extent, spread_of_spacings
from motional.physics.pulses.path import Path
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace_finely

PAIRS = ((PLUS_PLUS, MINUS_MINUS), (PLUS_PLUS, PLUS_MINUS), (PLUS_MINUS, MINUS_PLUS), (PLUS_PLUS, MINUS_PLUS))
"""The left and the right sector of the pairs whose overlaps give every infidelity of a chain."""
_WITH_PLUS_MINUS = PAIRS.index((PLUS_PLUS, PLUS_MINUS))
_WITH_MINUS_PLUS = PAIRS.index((PLUS_PLUS, MINUS_PLUS))
_REAL, _IMAGINARY = 0, 1
"""The two parts of a pair's (1 − C)/2."""

_ROUNDING = 1e-13
"""The relative error of an integral along a path."""
_LARGEST_EXPANSION = 1.0
"""Beyond this `expansion_parameter`, a level could come into resonance with the drive, which no low order
would show."""

CASE = record_type(
    row=np.int64,  # Its row of parameters.
    state=np.int64,  # Its place among the records of `initial_state.STATE`.
    shift=float,  # The steady part of ω.
    floor=float,
)
"""One mode in one shot and one initial state."""


class Paths(NamedTuple):
    """The paths that some cases need."""

    tables: Tables
    shapes: np.ndarray
    """shapes[path] are three records: the mode's, and one on each side of it that the panels resolve."""
    edges: np.ndarray
    """Path k serves the cases from edges[k] to edges[k + 1]."""


@kernel
def fill_overlaps(
    value: np.ndarray,
    error: np.ndarray,
    paths: Paths,
    cases: np.ndarray,
    rows: np.ndarray,
    states: np.ndarray,
    populations: np.ndarray,
    rtol: float,
) -> None:
    """value[case, pair] = (Re d, phase_scale · Im d), with d = (1 − C)/2, and its error likewise.

    C is the overlap of the two sectors' motion, which `distance` defines. phase_scale is about the root of
    the infidelity, so that both parts need the same accuracy: rtol times the largest, or the floor.
    A case is not written if its path has too many turns to follow, or if its dephasing and anharmonicity are
    too large to expand in. `states` and `populations` are those of `initial_state`.
    """
    tables, shapes, edges = paths
    for number in range(len(shapes)):
        path = trace_finely(tables, shapes[number][:1], shapes[number])
        if len(path.panels) == 0:
            continue
        curves = new_curves(path)
        distance = Distance(0j, 0.0, 0.0, 0.0, 0.0, 0.0)
        extent = Extent(0j, 0j, 0.0, 0.0, 0.0)
        for i in range(edges[number], edges[number + 1]):
            case = cases[i]
            p = rows[case.row]
            # Cases that differ only in their state share their curves.
            if i == edges[number] or case.row != cases[i - 1].row or case.shift != cases[i - 1].shift:
                distance = solve_distance(curves, path, p, case.shift, p[AT.dephasing_rate])
                if _is_nonlinear(p):
                    extent = solve_extent(curves, path, p, distance)
            state = states[case.state]
            if _is_nonlinear(p) and expansion_parameter(state, static_terms(p)) > _LARGEST_EXPANSION:
                continue
            _as_weak_mode(value[i], error[i], curves, path, distance, extent, p, state, populations)
            tolerance = rtol * max(min(_largest(value[i]), 1.0), case.floor)
            if _is_nonlinear(p) and state.is_thermal and _largest(error[i]) > tolerance:
                _by_series(value[i], error[i], path, p, case.shift, state, tolerance)


@helper
def _is_nonlinear(p: np.ndarray) -> bool:
    return p[AT.dephasing_rate] != 0 or p[AT.anharmonicity] != 0


@helper
def _largest(parts: np.ndarray) -> float:
    """The largest magnitude in parts[pair, part]."""
    largest = 0.0
    for number in range(len(parts)):
        largest = max(largest, max(abs(parts[number, _REAL]), abs(parts[number, _IMAGINARY])))
    return largest


@helper
def _pair(p: np.ndarray, number: int) -> Pair:
    left_sector, right_sector = PAIRS[number]
    left, right = sector_terms(p, left_sector).weight, sector_terms(p, right_sector).weight
    return Pair(
        difference=left - right,
        mean=(left + right) / 2,
        phase=phase_of_wrong_angle(p, left_sector, right_sector),
    )


@helper
def _copy_twin(value: np.ndarray, error: np.ndarray, p: np.ndarray, number: int) -> bool:
    """Whether the pair of this number has the overlap of an earlier one, which is then copied.

    (+, +) overlaps alike with (+, −) and (−, +) if the drive moves neither of those. It does so too if it is
    itself at rest, and no force breaks the parity.
    """
    is_symmetric = p[AT.odd] == 0 or (p[AT.even] == 0 and p[AT.force_tone] == 0)
    if not (is_symmetric and number == _WITH_MINUS_PLUS):
        return False
    for part in (_REAL, _IMAGINARY):
        value[number, part] = value[_WITH_PLUS_MINUS, part]
        error[number, part] = error[_WITH_PLUS_MINUS, part]
    return True


class _Overlap(NamedTuple):
    """C = e^Λ (1 + y), and an estimate of what an expansion has left out of it."""

    exponent: complex
    y: complex
    left_out: float


@subroutine
def _as_weak_mode(
    value: np.ndarray,
    error: np.ndarray,
    curves: Curves,
    path: Path,
    distance: Distance,
    extent: Extent,
    p: np.ndarray,
    state: Record,
    populations: np.ndarray,
) -> None:
    """Write (1 − C)/2 to value[pair, part], and its error likewise, with the terms of `weak_mode` in Λ."""
    static = static_terms(p)
    for number in range(len(PAIRS)):
        if _copy_twin(value, error, p, number):
            continue
        pair = _pair(p, number)
        exponent, y = characteristic_function(state, populations, abs(pair.difference * distance.start) ** 2)
        exponent += _along_the_path(distance, static.heating, pair)
        left_out = 0.0
        if _is_nonlinear(p) and pair.difference != 0:
            exponent += first_order(curves, path, distance, static, state, pair)
            if static.quartic != 0:
                exponent += spread_of_spacings(curves, path, distance, extent, static.quartic, state, pair)
            left_out = remainder(distance, extent, static, state, pair)
        _write(value[number], error[number], _Overlap(exponent, y + 0j, left_out), distance, p, state, pair)


@subroutine
def _by_series(
    value: np.ndarray,
    error: np.ndarray,
    path: Path,
    p: np.ndarray,
    shift: float,
    state: Record,
    tolerance: float,
) -> None:
    """Replace value[pair, part] and its error, for the pairs of a thermal mode that miss the tolerance."""
    static = static_terms(p)
    curves = new_curves(path)
    distance = solve_distance(curves, path, p, shift, 0.0)
    solve_centre(curves, path, p)
    for number in range(len(PAIRS)):
        if _copy_twin(value, error, p, number) or _largest(error[number : number + 1]) <= tolerance:
            continue
        pair = _pair(p, number)
        exponent = _along_the_path(distance, static.heating, pair)
        exponent -= state.variance * abs(pair.difference * distance.start) ** 2
        largest = _largest_overlap(distance, p, state, pair)
        if largest <= tolerance:
            overlap = _Overlap(exponent, 0j, largest + math.exp(exponent.real))
        else:
            modulus = math.exp(exponent.real)
            series = dyson_series(curves, path, distance.start, static, state, pair, modulus, tolerance)
            overlap = _Overlap(exponent, series.value, series.error)
        _write(value[number], error[number], overlap, distance, p, state, pair)
        if _largest(error[number : number + 1]) > tolerance:
            return  # The mode needs the steppers, whatever its other pairs give.


@helper
def _largest_overlap(distance: Distance, p: np.ndarray, state: Record, pair: Pair) -> float:
    """A bound on |C| of a thermal mode under dephasing. It is tiny if the pulse leaves the sectors far apart.

    Dephasing is white noise of the mode's frequency. In each of its histories |C| ≤ exp(−σ₀|g|²), where the
    sectors end g apart. The noise pushes g about like a Gaussian of variance L² ≤ ηA²/3, where the drive
    between them is A = |Δλ(1 + x)|. The mean of |g| is at least m = |g₀| − ηA/4, with g₀ the value without
    noise. So

        |C| ≤ (1 + σ₀m²) exp(−m²/(1/σ₀ + 2L²)).

    There is no such bound under an anharmonicity, nor where the pulse's own displacement is undone.
    """
    static = static_terms(p)
    if static.quartic != 0 or static.residual == 0:
        return 1.0
    drive = abs(pair.difference * (1 + p[AT.rabi_error]))
    mean = max(abs(pair.difference * distance.start) - static.dephasing * drive / 4, 0.0)
    spread_squared = static.dephasing * drive**2 / 3
    return (1 + state.variance * mean**2) * math.exp(-(mean**2) / (1 / state.variance + 2 * spread_squared))


@helper
def _along_the_path(distance: Distance, heating: float, pair: Pair) -> complex:
    """Λ(0) = −ṅΔλ² ∫|G|² dt + iΔλ(λ̄ · drive_phase + force_phase), and the phase of a wrong angle."""
    phase = pair.difference * (pair.mean * distance.drive_phase + distance.force_phase) + pair.phase
    return complex(-heating * pair.difference**2 * distance.mean_abs2, phase)


@subroutine
def _write(
    value: np.ndarray,
    error: np.ndarray,
    overlap: _Overlap,
    distance: Distance,
    p: np.ndarray,
    state: Record,
    pair: Pair,
) -> None:
    """Write (1 − C)/2 to value[part], and to error[part] what is left out and what rounding may add.

    With Λ = x + iθ, 1 − C = 2eˣ sin²(θ/2) − (eˣ − 1) − ieˣ sin θ − e^Λ y has no cancellation near C = 1.
    """
    x, theta = overlap.exponent.real, overlap.exponent.imag
    modulus = math.exp(x)
    linear = complex(modulus * math.cos(theta), modulus * math.sin(theta))
    lost = complex(2 * modulus * math.sin(theta / 2) ** 2 - math.expm1(x), -linear.imag) - linear * overlap.y
    value[_REAL] = lost.real / 2
    value[_IMAGINARY] = lost.imag / 2 * p[AT.phase_scale]

    # Rounding moves g(0) by a share of Δλζ. The phase integrates Δλζ against a drive whose peak is 1.
    deviation = abs(pair.difference) * distance.rms_deviation
    opening = abs(pair.difference * distance.start)
    of_force = abs(p[AT.force_tone] * pair.difference) * math.sqrt(distance.mean_abs2)
    in_modulus = abs(x) + abs(overlap.y.real) + 2 * state.variance * opening * deviation
    in_phase = abs(theta) + abs(overlap.y.imag) + 2 * (abs(pair.mean) * deviation + of_force)
    modulus_error = overlap.left_out + _ROUNDING * in_modulus
    phase_error = overlap.left_out + _ROUNDING * in_phase
    error[_REAL] = (modulus_error + abs(lost.imag) * phase_error) / 2
    error[_IMAGINARY] = (phase_error + abs(lost.imag) * modulus_error) / 2 * p[AT.phase_scale]
