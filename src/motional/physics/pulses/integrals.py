"""The few integrals of a pulse's path on which every leading-order error depends.

The gate lasts from 0 to 1 and its drive has a peak of 1, so each is a pure number.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import LANES, Lanes, abs2, conj, fma, get, imag, lane_sum, put, real, spread
from motional.errors import InputError
from motional.physics.modes import Crystal
from motional.physics.parameters import MAX_TURNS
from motional.physics.pulses.drive import shape_at, shape_rows
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import DRIVE, GAMMA, TIME, WEIGHT, Trace, pair, so_far, trace


class Integrals(NamedTuple):
    """Here each is the place of that integral among the results."""

    arc: int
    """∫|F|"""
    loop_phase: int
    """Φ = ∫Im(γ* dγ)"""
    mean_abs2: int
    """∫|γ|²"""
    mean_abs4: int
    """∫|γ|⁴"""
    driven_abs4: int
    """Re ∫Fγ*|γ|²"""
    second_phase: int
    """∫Im(Γ*γ), with Γ the running integral of γ. A mode shift's phase is δ∫|γ|² − δ² times this.

    It is kept only for several modes, whose first orders can cancel.
    """
    cycles: int
    """How often the path goes round: the number of loops, for a square pulse."""
    panels: int
    shift_order: int
    """The last term of the series below."""
    gamma_end: int
    mean_gamma: int
    """∫γ"""
    mean_square: int
    """∫γ²"""
    mean_cube: int
    """∫γ|γ|²"""
    driven_cube: int
    """∫(2F|γ|² + F*γ²)"""


AT = Integrals(*range(len(Integrals._fields)))
SERIES = tuple(f"shift_series_{k}" for k in range(7))
"""∫γe^{is(t − ½)}dt as a power series in s, up to the term that leads at s = 2.

That is beyond the closed forms' range. So a plain pulse keeps the first term alone, as in the paper, and a
robust one keeps those that it all but cancels, and the next.
"""
NAMES = (*Integrals._fields, *SERIES)
_REAL, _COMPLEX, _TERMS = AT.gamma_end, len(NAMES) - AT.gamma_end, len(SERIES)


def integrals(crystal: Crystal | None, tables: Tables, *shape: np.ndarray) -> list[np.ndarray]:
    """An array for each of NAMES. The last arguments are the fields of `Shape`."""
    rows, grid = shape_rows(*shape)
    reals, others = integrate(tables, rows, crystal is not None and crystal.lamb_dicke.shape[1] > 1)
    refuse_unplayable(reals[AT.loop_phase])
    return [values.reshape(grid) for part in (reals, others) for values in part]


def refuse_unplayable(figure: np.ndarray) -> None:
    """A figure of a pulse is NaN if the pulse has too many turns, and infinite if it encloses no area."""
    if np.isnan(figure).any():
        raise InputError(
            f"The pulse's phase makes more than {MAX_TURNS:,} turns, as its furthest mode sees it. "
            "Check the units of its times and frequencies, and that a drive_frequency is measured from the "
            "carrier."
        )
    if np.isinf(figure).any():
        raise InputError(
            "The pulse encloses no area in phase space, so no drive strength makes a gate of it. "
            "Give it a detuning other than zero, or a phase that turns, and in a chain a mode that both "
            "ions share."
        )


@helper
def complex_sum(value: Lanes) -> complex:
    return complex(lane_sum(real(value)), lane_sum(imag(value)))


@helper
def cycles_of(path: Trace, mean_abs2: float) -> float:
    turns = 0.0
    for panel in range(len(path.panels)):
        turns += path.panels[panel, 2]
    return np.ceil(max(1.0, turns, path.arc / (math.pi * math.sqrt(2 * mean_abs2))) * (1 - 1e-9))


@helper
def _write_series(series: np.ndarray, moments: np.ndarray, rounding: float) -> int:
    """From the moments ∫γ(t − ½)ᵏ. Returns the last term that is kept."""
    factor, order, leading = 1 + 0j, 0, 0.0
    for k in range(_TERMS):
        moment = complex_sum(get(moments, k))
        size = (moment.real**2 + moment.imag**2) * (1 << 2 * k)
        series[k] = factor * moment if size > rounding else 0j
        size *= (factor.real**2 + factor.imag**2) * (size > rounding)
        if size > leading:
            order, leading = k, size
        factor *= 1j / (k + 1)
    for k in range(order + 1, _TERMS):
        series[k] = 0j
    return order if leading else _TERMS


@helper
def _second_phase(path: Trace) -> float:
    total, start = spread(0.0), 0j
    for panel in range(len(path.panels)):
        first, step = path.first[panel], spread(0j)
        for group in range(first, path.first[panel + 1]):
            weighted = get(path.nodes, (group, WEIGHT)) * pair(path.nodes, group, GAMMA)
            within = so_far(path.nodes, first, path.first[panel + 1] - first, group - first, GAMMA)
            total, step = (
                total + imag(conj(fma(path.panels[panel, 1], within, start)) * weighted),
                step + weighted,
            )
        start += complex_sum(step)
    return lane_sum(total)


@kernel
def integrate(tables: Tables, shapes: np.ndarray, has_modes: bool) -> tuple[np.ndarray, np.ndarray]:
    """The real integrals, and the complex ones, each as [integral, shape]."""
    reals = np.empty((_REAL, len(shapes)))
    others = np.empty((_COMPLEX, len(shapes)), np.complex128)
    moments = np.empty((_TERMS, LANES), np.complex128)
    for i in range(len(shapes)):
        path = trace(tables, shape_at(shapes, i))
        size2 = size4 = driven4 = spread(0.0)
        square = cube = driven3 = spread(0j)
        for k in range(_TERMS):
            put(moments, k, 0.0)
        for group in range(len(path.nodes)):
            weight, time = get(path.nodes, (group, WEIGHT)), get(path.nodes, (group, TIME)) - 0.5
            drive, gamma = pair(path.nodes, group, DRIVE), pair(path.nodes, group, GAMMA)
            weighted, size = weight * gamma, abs2(gamma)
            weighted_size, weighted_square = weight * size, weighted * gamma
            size2, size4 = size2 + weighted_size, fma(weighted_size, size, size4)
            square, cube = square + weighted_square, fma(weighted, size, cube)
            driven3 = fma(2 * weighted_size, drive, fma(conj(drive), weighted_square, driven3))
            driven4 = fma(weighted_size, real(drive * conj(gamma)), driven4)
            for k in range(_TERMS):
                put(moments, k, get(moments, k) + weighted)
                weighted *= time

        own, mean_abs2 = others[:, i], lane_sum(size2)
        cycles = cycles_of(path, mean_abs2)
        reals[AT.arc, i], reals[AT.loop_phase, i] = path.arc, path.phase
        reals[AT.mean_abs2, i], reals[AT.mean_abs4, i] = mean_abs2, lane_sum(size4)
        reals[AT.driven_abs4, i], reals[AT.cycles, i] = lane_sum(driven4), cycles
        reals[AT.panels, i], reals[AT.second_phase, i] = (
            len(path.panels),
            _second_phase(path) if has_modes else 0.0,
        )
        reals[AT.shift_order, i] = _write_series(own[-_TERMS:], moments, 1e-26 * cycles**2 * mean_abs2)
        own[AT.gamma_end - _REAL], own[AT.mean_gamma - _REAL] = path.end, own[-_TERMS]
        own[AT.mean_square - _REAL], own[AT.mean_cube - _REAL] = complex_sum(square), complex_sum(cube)
        own[AT.driven_cube - _REAL] = complex_sum(driven3)
    return reals, others
