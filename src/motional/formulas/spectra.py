"""Integrals of a measured spectrum against the filter functions of a two-qubit gate's modes."""

import math

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.formulas.amplitudes import dot
from motional.formulas.frequencies import (
    BATCH,
    DENSITY,
    EFFORTS,
    FAR,
    OMEGA,
    WEIGHT,
    Band,
    fill_nodes,
    is_settled,
    samples_of,
)
from motional.physics.modes import Crystal, Gates, gates_of
from motional.physics.points import Spectrum
from motional.physics.pulses.drive import shape_at
from motional.physics.pulses.filters import Filters, filters_at, filters_of
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.timing import SHAPE
from motional.physics.rules import Rule

_GATE_TIME, _CENTRE = len(SHAPE), len(SHAPE) + 1
"""After a pulse's shape. A centre of NaN asks for noise that is common to all modes, and lies about zero."""


def _mode_noise(
    spectrum: Spectrum, crystal: Crystal | None, tables: Tables, *gate: np.ndarray
) -> list[np.ndarray]:
    """∫G · ½(|∫γe^{iωt}|² + |∫γe^{−iωt}|²) df, each mode's share of ∫G |Σ c₁c₂ ∫|γ|²e^{iωt}|² df, and
    the share of the band that is covered.
    """
    *pulse, even, odd = gate
    path, area, covered = _overlaps(spectrum, crystal, tables, (*pulse, np.array(np.nan)), even**2 - odd**2)
    return [math.tau**2 * path, math.tau**2 * area, covered]


def _field_noise(spectrum: Spectrum, tables: Tables, *gate: np.ndarray) -> list[np.ndarray]:
    """∫S_E |∫γ*e^{i(ω_a − ω)t}|² df, and the share of the band that is covered. Each mode is on its own."""
    path, _, covered = _overlaps(spectrum, None, tables, gate, np.array(0.0))
    return [path, covered]


def _rabi_noise(
    spectrum: Spectrum, crystal: Crystal | None, tables: Tables, *gate: np.ndarray
) -> list[np.ndarray]:
    """As `_mode_noise`, with F and 2 Re(Fγ*) for γ and |γ|²."""
    *pulse, even, odd = gate
    path, area, covered = _overlaps(
        spectrum, crystal, tables, (*pulse, np.array(np.nan)), even**2 - odd**2, True
    )
    return [path / pulse[-1] ** 2, area / pulse[-1] ** 2, covered]


def _qubit_noise(spectrum: Spectrum, tables: Tables, *gate: np.ndarray) -> list[np.ndarray]:
    """Only for the checks on a spectrum: the qubits' band is much like that of the drive."""
    *shape, gate_time = gate
    return _rabi_noise(spectrum, None, tables, *shape, np.array(0.0), gate_time, np.array(1.0), np.array(0.0))


OVERLAPS = (
    Rule(
        ("rabi_noise_path", "rabi_noise_area", "rabi_noise_coverage"),
        ("rabi_noise_spectrum", "crystal", "pulse_tables", *SHAPE, "gate_time", "even", "odd"),
        _rabi_noise,
    ),
    Rule(
        ("qubit_noise_path", "qubit_noise_area", "qubit_noise_coverage"),
        ("qubit_noise_spectrum", "pulse_tables", *SHAPE[:-1], "gate_time"),
        _qubit_noise,
    ),
    Rule(
        ("mode_noise_path", "mode_noise_area", "mode_noise_coverage"),
        ("mode_noise_spectrum", "crystal", "pulse_tables", *SHAPE, "gate_time", "even", "odd"),
        _mode_noise,
    ),
    Rule(
        ("field_noise_path", "field_noise_coverage"),
        ("field_noise_spectrum", "pulse_tables", *SHAPE, "gate_time", "mode_frequency"),
        _field_noise,
    ),
)


def _overlaps(
    spectrum: Spectrum, crystal: Crystal | None, tables: Tables, pulse: tuple[np.ndarray, ...],
    product: np.ndarray, of_drive: bool = False,
) -> np.ndarray:  # fmt: skip
    gates, grid = gates_of(crystal, pulse, (product,))
    grid = grid if crystal is None else (*grid[:-1], -1)
    return _integrate(samples_of(spectrum), tables, gates, of_drive).reshape(3, *grid)


@helper
def _powers(own: Filters, omega: float, about_mode: bool, averaged: bool) -> tuple[float, complex]:
    """The square of the path's filter, and the area's filter itself.

    Far out, a square pulse has the means of their fringes, from the kinks of γ at the sign changes.
    """
    if averaged:
        delta, kinks = math.tau * own.cycles, 2 + 4 * ((2 << own.walsh) // 3 if own.walsh else 0)
        rising, falling = kinks / (omega * (omega + delta)) ** 2, kinks / (omega * (omega - delta)) ** 2
        area = complex(math.sqrt(8) / (omega * (omega**2 - delta**2)))
    else:
        a, b, area = filters_at(own, omega)
        rising, falling = dot(a, a), dot(b, b)
    return (rising, 0j) if about_mode else ((rising + falling) / 2, area)


@subroutine
def _add_up(
    spectrum: np.ndarray, modes: list[Filters], band: Band, about_mode: bool
) -> tuple[np.ndarray, np.ndarray]:
    """sums[mode, path or area] holds the integral with the spectrum, the share of the band that it covers,
    and the integral's sampled part. Then come the areas' products, mode by mode.
    """
    sums, products = np.zeros((len(modes), 2, 3)), np.zeros((len(modes), len(modes)))
    nodes, areas = np.empty((BATCH, 4)), np.empty((len(modes), BATCH), np.complex128)
    count, sample, start = BATCH, 0, -math.inf
    while count == BATCH:
        count, sample, start = fill_nodes(nodes, spectrum, band, sample, start)
        for mode, own in enumerate(modes):
            for i, node in enumerate(nodes[:count]):
                path, area = _powers(own, node[OMEGA], about_mode, band.has_means and node[FAR] > 0)
                weight = node[WEIGHT] * node[DENSITY]
                areas[mode, i] = area * math.sqrt(weight)
                # By Parseval, over all frequencies the filters add up to ∫|γ|² dt and ∫|γ|⁴ dt.
                for row, (power, whole) in enumerate(
                    ((path, own.mean_abs2), (dot(area, area), own.mean_abs4))
                ):
                    sums[mode, row, 0] += weight * power
                    sums[mode, row, 1] += node[WEIGHT] * power / whole
                    sums[mode, row, 2] += weight * power * node[FAR] * (not band.has_means)
            for other in range(mode + 1):
                total = products[mode, other]
                for i in range(count):
                    total += dot(areas[mode, i], areas[other, i])
                products[mode, other] = products[other, mode] = total
    return sums, products


@kernel
def _integrate(spectrum: np.ndarray, tables: Tables, gates: Gates, of_drive: bool) -> np.ndarray:
    results = np.zeros((3, len(gates.points), gates.points.shape[1]))
    for pulse, shapes in enumerate(gates.pulses):
        modes = [filters_of(tables, shape_at(shapes, mode), of_drive) for mode in range(len(shapes))]
        cycles, gate_time, about_mode = 1.0, shapes[0, _GATE_TIME], not math.isnan(shapes[0, _CENTRE])
        for filters in modes:
            cycles = max(cycles, filters.cycles)
        centre, has_means = (
            shapes[0, _CENTRE] if about_mode else 0.0,
            len(modes) == 1 and not len(modes[0].panels),
        )
        for effort in EFFORTS:
            sums, products = _add_up(
                spectrum, modes, Band(gate_time, centre, cycles, effort, has_means), about_mode
            )
            # Far spectators add next to nothing, so it is the sum over the modes that must settle.
            path = area = sampled_path = sampled_area = 0.0
            for own in sums:
                path, sampled_path = path + own[0, 0], sampled_path + own[0, 2]
                area, sampled_area = area + own[1, 0], sampled_area + own[1, 2]
            if is_settled(path, sampled_path, effort) and is_settled(area, sampled_area, effort):
                break
        for point in gates.members[pulse]:
            product = gates.points[point]
            for mode, own in enumerate(sums):
                results[0, point, mode] = own[0, 0] * gate_time
                for other in range(len(modes)):
                    results[1, point, mode] += (
                        product[mode, 0] * product[other, 0] * products[mode, other] * gate_time
                    )
                results[2, point, mode] = own[0, 1] if about_mode else 2 * min(own[0, 1], own[1, 1])
    return results
