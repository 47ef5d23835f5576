"""The few integrals of a pulse's path on which every leading-order error depends.

The gate lasts from 0 to 1 and its drive has a peak of 1, so each is a pure number. "Any pulse" in
docs/formulas.md says where each is used.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import LANES, abs2, conj, fma, get, imag, lane_sum, put, real, spread
from motional.compiled.records import Record, record_type
from motional.physics.modes import Crystal
from motional.physics.pulses.dressing import force_factor, slope_factor
from motional.physics.pulses.drive import shape_records
from motional.physics.pulses.path import Path, accumulate
from motional.physics.pulses.refusals import refuse_unplayable
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import arc_length, total_turns, trace

SERIES = tuple(f"shift_series_{k}" for k in range(7))
"""∫γe^{is(t − ½)}dt as a power series in s, up to the term that leads at s = 2.

That is beyond the closed forms' range. So a plain pulse keeps the first term alone, as in the paper, and a
robust one keeps those that it all but cancels, and the next.
"""
_TERMS = len(SERIES)
_ROUNDING = 1e-13

INTEGRALS = record_type(
    arc_length=float,  # ∫|F|
    mean_power=float,  # ∫|F|²
    force_slope=float,  # ∂ ln|F|/∂ ln Ω_c, weighted by |F|². It is 1 unless the carrier dresses the force.
    mean_dressing=float,  # ∫(Ω_c|F|/μ)² dt over ∫|F|² dt, if it does, and otherwise zero.
    loop_phase=float,  # Φ = ∫Im(γ* dγ). It is NaN if the path makes too many turns to follow.
    mean_abs2=float,  # ∫|γ|²
    mean_abs4=float,  # ∫|γ|⁴
    driven_abs4=float,  # Re ∫Fγ*|γ|²
    second_phase=float,  # ∫Im(Γ*γ), with Γ = ∫₀ᵗγ. A mode shift's phase is δ∫|γ|² − δ² times this.
    cycles=float,  # How often the path goes round: the number of loops, for a square pulse.
    panel_count=float,
    shift_order=float,  # The last term of SERIES that is kept.
    gamma_end=complex,  # γ(T)
    mean_gamma=complex,  # ∫γ
    mean_square=complex,  # ∫γ²
    mean_cube=complex,  # ∫γ|γ|²
    driven_cube=complex,  # ∫(2F|γ|² + F*γ²)
    shift_series=(complex, _TERMS),
)
_NUMBERS = tuple(name for name in INTEGRALS.names or () if name != "shift_series")
NAMES = (*_NUMBERS, *SERIES)


def integrals(crystal: Crystal | None, tables: Tables, *shape: np.ndarray) -> list[np.ndarray]:
    """An array for each of NAMES. The last arguments are the fields of `Shape`."""
    shapes = shape_records(*shape)
    has_several_modes = crystal is not None and crystal.lamb_dicke.shape[1] > 1
    found = integrate(tables, shapes.ravel(), has_several_modes).reshape(shapes.shape)
    refuse_unplayable(found["loop_phase"])
    columns = [*(found[name] for name in _NUMBERS), *np.moveaxis(found["shift_series"], -1, 0)]
    # Many closed forms read each of them, and would each make a compact copy.
    return [column.copy() for column in columns]


@kernel
def integrate(tables: Tables, shapes: np.ndarray, needs_second_phase: bool) -> np.ndarray:
    """A record of INTEGRALS for each record of `shapes`. Each is one mode, traced on panels of its own.

    `second_phase` matters only on several modes, whose first orders can cancel. Otherwise it is zero.
    """
    results = np.empty(len(shapes), INTEGRALS)
    moments = np.empty((_TERMS, LANES), np.complex128)
    for number, result in enumerate(results):
        path = trace(tables, shapes[number : number + 1])
        result.second_phase = 0.0
        if needs_second_phase:
            result.second_phase = second_phase(path, 0, np.empty((len(path.time), LANES), np.complex128))
        _write_integrals(result, path, moments)
        result.force_slope, result.mean_dressing = 1.0, 0.0
        if shapes[number].carrier_area > 0:
            result.force_slope, result.mean_dressing = _of_dressing(path)
    return results


@helper
def _write_integrals(result: Record, path: Path, moments: np.ndarray) -> None:
    """All but `second_phase` and the dressing's, for the first mode. `moments` is for `fill_moments`."""
    result.arc_length = arc_length(path)
    result.mean_power = mean_power(path)
    result.loop_phase = loop_phase(path, 0)
    result.mean_abs2, result.mean_abs4, result.mean_square, result.mean_cube = powers_of_gamma(path, 0)
    result.driven_abs4, result.driven_cube = driven_powers(path, 0)
    result.cycles = cycles_of(total_turns(path), result.arc_length, result.mean_abs2)
    result.panel_count = len(path.panels)
    result.gamma_end = path.end[0]
    fill_moments(moments[:2], path, path.gamma[0])
    # At s = 2 the term k of the series is at most √(∫|γ|²)/k!, so after a large first term none can pass it.
    if abs(lane_sum(get(moments, 0))) ** 2 > result.mean_abs2 / 4:
        moments = moments[:2]
    else:
        fill_moments(moments, path, path.gamma[0])
    rounding = _ROUNDING * result.cycles * math.sqrt(result.mean_abs2)
    result.shift_order = _write_shift_series(result.shift_series, moments, rounding)
    result.mean_gamma = result.shift_series[0]


@helper
def mean_power(path: Path) -> float:
    """∫|F|² dt"""
    total = spread(0.0)
    for group in range(len(path.time)):
        total = fma(get(path.weight, group), abs2(get(path.drive, (0, group))), total)
    return lane_sum(total)


@helper
def _of_dressing(path: Path) -> tuple[float, float]:
    """∫|F|² (J₀ − J₂)/(J₀ + J₂) dt and ∫y (J₀ + J₂)² dt, each over ∫|F|² dt."""
    slope = dressing = spread(0.0)
    for group in range(len(path.time)):
        weight, y = get(path.weight, group), get(path.dressing, group)
        slope = fma(weight * abs2(get(path.drive, (0, group))), slope_factor(y) / force_factor(y), slope)
        dressing = fma(weight * y, force_factor(y) * force_factor(y), dressing)
    power = mean_power(path) + 1e-300
    return lane_sum(slope) / power, lane_sum(dressing) / power


@helper
def loop_phase(path: Path, mode: int) -> float:
    """Φ = ∫Im(γ* dγ) = −∫Re(γ*F) dt: twice the area that the path sweeps. NaN for a path with no panels."""
    if len(path.panels) == 0:
        return math.nan
    total = spread(0.0)
    for group in range(len(path.time)):
        gamma, drive = get(path.gamma, (mode, group)), get(path.drive, (mode, group))
        total = fma(get(path.weight, group), real(conj(gamma) * drive), total)
    return -lane_sum(total)


class Powers(NamedTuple):
    mean_abs2: float
    mean_abs4: float
    mean_square: complex
    mean_cube: complex


@helper
def powers_of_gamma(path: Path, mode: int) -> Powers:
    """∫|γ|² dt, ∫|γ|⁴ dt, ∫γ² dt and ∫γ|γ|² dt."""
    mean_abs2 = mean_abs4 = spread(0.0)
    mean_square = mean_cube = spread(0j)
    for group in range(len(path.time)):
        weight, gamma = get(path.weight, group), get(path.gamma, (mode, group))
        distance_squared = abs2(gamma)
        mean_abs2 = fma(weight, distance_squared, mean_abs2)
        mean_abs4 = fma(weight * distance_squared, distance_squared, mean_abs4)
        mean_square = fma(weight * gamma, gamma, mean_square)
        mean_cube = fma(weight * gamma, distance_squared, mean_cube)
    return Powers(lane_sum(mean_abs2), lane_sum(mean_abs4), lane_sum(mean_square), lane_sum(mean_cube))


@helper
def driven_powers(path: Path, mode: int) -> tuple[float, complex]:
    """Re ∫Fγ*|γ|² dt and ∫(2F|γ|² + F*γ²) dt, which an error in proportion to the drive needs."""
    driven_abs4, driven_cube = spread(0.0), spread(0j)
    for group in range(len(path.time)):
        gamma = get(path.gamma, (mode, group))
        drive = get(path.weight, group) * get(path.drive, (mode, group))
        driven_abs4 = fma(abs2(gamma), real(drive * conj(gamma)), driven_abs4)
        driven_cube += fma(2 * abs2(gamma), drive, conj(drive) * (gamma * gamma))
    return lane_sum(driven_abs4), lane_sum(driven_cube)


@helper
def fill_moments(moments: np.ndarray, path: Path, values: np.ndarray) -> None:
    """The lanes of moments[k] add up to ∫f (t − ½)ᵏ dt, for the complex values[group, lane] of f."""
    for k in range(len(moments)):
        put(moments, k, 0.0)
    for group in range(len(path.time)):
        term = get(path.weight, group) * get(values, group)
        from_middle = get(path.time, group) - 0.5
        for k in range(len(moments)):
            put(moments, k, get(moments, k) + term)
            term *= from_middle


@helper
def second_phase(path: Path, mode: int, running: np.ndarray) -> float:
    """∫Im(Γ*γ) dt. It leaves Γ(t) = ∫₀ᵗγ dt′ in running[group, lane]."""
    accumulate(path, 1 + 0j, path.gamma[mode], running)
    total = spread(0.0)
    for group in range(len(path.time)):
        product = conj(get(running, group)) * get(path.gamma, (mode, group))
        total = fma(get(path.weight, group), imag(product), total)
    return lane_sum(total)


@helper
def cycles_of(turns: float, arc: float, mean_abs2: float) -> float:
    """How often a path goes round: the turns of its drive, or its length over 2πr, whichever is more.

    A circle of radius r through the origin has ∫|γ|² = 2r². The result is a whole number, and at least 1.
    """
    circumference = math.pi * math.sqrt(2 * mean_abs2)
    return np.ceil(max(1.0, turns, arc / circumference) * (1 - 1e-9))


@helper
def _write_shift_series(series: np.ndarray, moments: np.ndarray, rounding: float) -> int:
    """series[k] = (iᵏ/k!) ∫γ(t − ½)ᵏ dt, up to the k whose term is the largest at s = 2, which it returns.

    Since |t − ½| ≤ ½, a moment below rounding/2ᵏ is zero. If all are, it returns the number of terms.
    """
    factor = 1 + 0j
    last_kept, largest = _TERMS, 0.0
    for k in range(len(moments)):
        moment = lane_sum(get(moments, k))
        series[k] = 0j
        scale = float(1 << 2 * k)  # (2ᵏ)², since squares are compared.
        if (moment.real**2 + moment.imag**2) * scale > rounding**2:
            series[k] = factor * moment
        size = (series[k].real ** 2 + series[k].imag ** 2) * scale
        if size > largest:
            last_kept, largest = k, size
        factor *= complex(0.0, 1 / (k + 1))
    for k in range(last_kept + 1, _TERMS):
        series[k] = 0j
    return last_kept
