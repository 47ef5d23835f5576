"""Integrals of a measured spectrum against the filter functions of a two-qubit gate's modes.

With L(ω) = ∫γe^{iωt}dt and Q(ω) = ∫|γ|²e^{iωt}dt, they are those of "Noise that is not white" in
docs/formulas.md.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.records import Record, record_type, records_of
from motional.formulas.spectral_lines import (
    EFFORTS,
    Band,
    Samples,
    band_of,
    first_attempt,
    from_frequency,
    is_settled,
    lines_of,
    samples_of,
)
from motional.physics.modes import Crystal, Gates, gates_of, on_grid
from motional.physics.points import Spectrum
from motional.physics.pulses.drive import SHAPE, shape_records
from motional.physics.pulses.filters import FILTERS, fill_filters, is_closed_square
from motional.physics.pulses.integrals import cycles_of, powers_of_gamma
from motional.physics.pulses.square import mean_of_fringes
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import arc_length, total_turns, trace
from motional.physics.rules import Rule, constant

_NOISE = record_type(
    gate_time=float,
    is_force=np.bool_,  # A force acts near the mode's frequency, through L alone. Other noise acts near zero.
    mode_frequency=float,  # Only for a force.
    of_drive=np.bool_,  # If so, F and 2 Re(Fγ*) stand for γ and |γ|².
    lowest=float,  # In Hz. The spectrum is left out below this.
)
_COUPLING = record_type(product=float)  # c₁c₂
_OVERLAPS = record_type(
    path=float,  # ∫S · ½(|L(ω)|² + |L(−ω)|²) df; or, for a force, ∫S |L(ω − ω_m)|² df
    area=float,  # This mode's share of ∫S |Σ_m c₁c₂ Q_m|² df
    coverage=float,  # The share of the response to white noise that lies within the spectrum
)
_MEANS_BEYOND = 64
"""Beyond this many times Δ, a square pulse's filters are taken as the means of their fringes."""
_MOST_FRINGES_FOR_MEANS = 1e5
_FILTERED_FUNCTIONS = 3
"""Re γ, Im γ and |γ|²."""


def _overlaps(
    spectrum: Spectrum,
    crystal: Crystal | None,
    tables: Tables,
    shapes: np.ndarray,
    noise: np.ndarray,
    product: np.ndarray | float = 0.0,
) -> np.ndarray:
    gates, grid = gates_of(crystal, shapes, noise, records_of(_COUPLING, product=product))
    return on_grid(crystal, _integrate(samples_of(spectrum), tables, gates), grid)


def _mode_noise(
    spectrum: Spectrum, crystal: Crystal | None, tables: Tables, *gate: np.ndarray
) -> list[np.ndarray]:
    """The spectrum is in Hz²/Hz, so the angular frequency's is (2π)² times it."""
    *shape, gate_time, even, odd = gate
    noise = records_of(_NOISE, gate_time=gate_time)
    found = _overlaps(spectrum, crystal, tables, shape_records(*shape), noise, even**2 - odd**2)
    return [math.tau**2 * found["path"], math.tau**2 * found["area"], found["coverage"]]


def _field_noise(spectrum: Spectrum, tables: Tables, *gate: np.ndarray) -> list[np.ndarray]:
    """Each mode has its own part of the spectrum, and so counts as a gate of its own."""
    *shape, gate_time, mode_frequency = gate
    noise = records_of(_NOISE, gate_time=gate_time, is_force=True, mode_frequency=mode_frequency)
    found = _overlaps(spectrum, None, tables, shape_records(*shape), noise)
    return [found["path"], found["coverage"]]


def _rabi_noise(
    spectrum: Spectrum, crystal: Crystal | None, tables: Tables, *gate: np.ndarray
) -> list[np.ndarray]:
    """The drive is in units of 1/T, where the path is a pure number."""
    *shape, gate_time, even, odd = gate
    noise = records_of(_NOISE, gate_time=gate_time, of_drive=True)
    found = _overlaps(spectrum, crystal, tables, shape_records(*shape), noise, even**2 - odd**2)
    return [found["path"] / gate_time**2, found["area"] / gate_time**2, found["coverage"]]


def _qubit_noise(spectrum: Spectrum, tables: Tables, *gate: np.ndarray) -> list[np.ndarray]:
    """Only for the checks on a spectrum: the qubits' band is much like that of the gate mode's drive."""
    even, odd = np.array(1.0), np.array(0.0)
    return _rabi_noise(spectrum, None, tables, *gate, even, odd)


def _near_the_beat_note(spectrum: Spectrum, tables: Tables, *gate: np.ndarray) -> list[np.ndarray]:
    """∫S |∫F e^{i(ω − ω_g)t}dt|² df, with the gate mode's F. That filter peaks at ω = μ.

    Far below that, a spectrum has most of its samples, and adds only about (Ω_c/μ²T)² of its own row.
    """
    *shape, gate_time, gate_frequency = gate
    noise = records_of(
        _NOISE, gate_time=gate_time, is_force=True, mode_frequency=gate_frequency, of_drive=True
    )
    noise["lowest"] = gate_frequency / math.tau / 4
    return [_overlaps(spectrum, None, tables, shape_records(*shape), noise)["path"]]


_OF_GATE_MODE = tuple("gate_mode_offset" if name == "mode_offset" else name for name in SHAPE)
"""The pulse's shape as the gate mode sees it."""
NOISE_AT_BEAT_NOTE = Rule(
    ("qubit_noise_at_beat_note",),
    ("qubit_noise_spectrum", "pulse_tables", *_OF_GATE_MODE, "gate_time", "gate_frequency"),
    _near_the_beat_note,
)
"""Only the carrier brings that noise to resonance."""
OVERLAPS = (
    constant("gate_mode_offset", 0.0),
    Rule(
        ("rabi_noise_path", "rabi_noise_area", "rabi_noise_coverage"),
        ("rabi_noise_spectrum", "crystal", "pulse_tables", *SHAPE, "gate_time", "even", "odd"),
        _rabi_noise,
    ),
    Rule(
        ("qubit_noise_path", "qubit_noise_area", "qubit_noise_coverage"),
        ("qubit_noise_spectrum", "pulse_tables", *_OF_GATE_MODE, "gate_time"),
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


class _Sums(NamedTuple):
    """Over the lines of a spectrum, for one pulse."""

    path: np.ndarray
    """path[mode] = Σ power · |L|²"""
    areas: np.ndarray
    """areas[mode, other] = Σ power · Re(Q_mode* Q_other)"""
    coverage: np.ndarray
    is_settled: bool


@kernel
def _integrate(spectrum: Samples, tables: Tables, gates: Gates) -> np.ndarray:
    """Records of _OVERLAPS, as an array [point, mode]."""
    results = np.zeros(gates.points.shape, _OVERLAPS)
    for pulse in range(len(gates.shapes)):
        shapes = gates.shapes[pulse]
        noise = gates.settings[pulse, 0]
        extent = _extent_of(tables, shapes, noise)
        counted = from_frequency(spectrum, noise.lowest) if noise.lowest > 0 else spectrum
        for attempt in range(first_attempt(extent.work_per_line, 1.0), len(EFFORTS)):
            band = _band_for(shapes, noise, extent, EFFORTS[attempt])
            sums = _sum_over_lines(lines_of(counted, band), tables, shapes, noise, band.mean_period > 0)
            if sums.is_settled:
                break
        for point in gates.members[pulse]:
            couplings = gates.points[point]
            for mode, result in enumerate(results[point]):
                result.path = noise.gate_time * sums.path[mode]
                result.coverage = sums.coverage[mode]
                for other in range(len(shapes)):
                    weight = couplings[mode].product * couplings[other].product
                    result.area += noise.gate_time * weight * sums.areas[mode, other]
    return results


class _Extent(NamedTuple):
    """How often the paths of a pulse's modes go round, and what their filters cost at one frequency."""

    fewest_cycles: float
    most_cycles: float
    work_per_line: int


@helper
def _has_closed_forms(shapes: np.ndarray, noise: Record) -> bool:
    return len(shapes) == 1 and is_closed_square(shapes[0]) and not noise.of_drive


@subroutine
def _extent_of(tables: Tables, shapes: np.ndarray, noise: Record) -> _Extent:
    if _has_closed_forms(shapes, noise):
        return _Extent(shapes[0].turns, shapes[0].turns, 0)
    fewest, most, groups = math.inf, 1.0, 0
    for mode in range(len(shapes)):
        path = trace(tables, shapes[mode : mode + 1])
        cycles = cycles_of(total_turns(path), arc_length(path), powers_of_gamma(path, 0).mean_abs2)
        fewest, most = min(fewest, cycles), max(most, cycles)
        groups += len(path.time)
    return _Extent(fewest, most, _FILTERED_FUNCTIONS * groups)


@helper
def _band_for(shapes: np.ndarray, noise: Record, extent: _Extent, effort: float) -> Band:
    """The band in which the filters of a pulse's modes must be followed fringe by fringe."""
    if _has_closed_forms(shapes, noise):
        detuning = math.tau * shapes[0].turns
        reach = min(_MEANS_BEYOND * detuning, 4 * detuning + math.tau * _MOST_FRINGES_FOR_MEANS)
        # Half fringes may end just at this reach, and rounding must not decide on which side.
        reach *= 1 + 1e-12
        return Band(noise.gate_time, noise.mode_frequency, reach, effort, detuning)
    return band_of(noise.gate_time, noise.mode_frequency, extent.fewest_cycles, extent.most_cycles, effort)


@helper
def _squared_filters(
    filters: Record, line: Record, shape: Record, noise: Record, has_means: bool
) -> tuple[float, complex]:
    """What multiplies the spectrum for the path, and Q itself. For the mean of its fringes, Q is the rms."""
    if has_means and line.is_far:
        rising, falling, area_squared = mean_of_fringes(line.omega, shape.turns, int(shape.walsh))
        area = complex(math.sqrt(area_squared))
    else:
        rising = filters.rising.real**2 + filters.rising.imag**2
        falling = filters.falling.real**2 + filters.falling.imag**2
        area = filters.area
    if noise.is_force:
        return rising, 0j
    return (rising + falling) / 2, area


@subroutine
def _sum_over_lines(
    lines: np.ndarray, tables: Tables, shapes: np.ndarray, noise: Record, has_means: bool
) -> _Sums:
    """The spectrum times the squared filters of each mode. See `_Sums` and `_OVERLAPS`."""
    modes, omega = len(shapes), np.array([line.omega for line in lines])
    path_sums, area_sums, coverage = np.zeros(modes), np.zeros((modes, modes)), np.empty(modes)
    filters, areas = np.empty(len(lines), FILTERS), np.empty((modes, len(lines)), np.complex128)
    # Far spectators add next to nothing, so it is the sum over the modes that must settle.
    all_paths = np.zeros(len(lines))
    all_areas = np.zeros(len(lines))

    for mode in range(modes):
        norms = fill_filters(filters, tables, shapes[mode : mode + 1], noise.of_drive, omega)
        path_covered = area_covered = 0.0
        for i, line in enumerate(lines):
            of_path, areas[mode, i] = _squared_filters(filters[i], line, shapes[mode], noise, has_means)
            of_area = areas[mode, i].real ** 2 + areas[mode, i].imag ** 2
            path_sums[mode] += line.power * of_path
            all_paths[i] += of_path
            all_areas[i] += of_area
            path_covered += line.width * of_path / norms.of_path
            area_covered += line.width * of_area / norms.of_area
        # A spectrum about zero is one-sided, and so stands for the negative frequencies too.
        coverage[mode] = path_covered if noise.is_force else 2 * min(path_covered, area_covered)

        for other in range(mode + 1):
            total = 0.0
            for i, line in enumerate(lines):
                total += line.power * (areas[mode, i].conjugate() * areas[other, i]).real
            area_sums[mode, other] = area_sums[other, mode] = total

    settled = has_means or (is_settled(lines, all_paths, 0.0) and is_settled(lines, all_areas, 0.0))
    return _Sums(path_sums, area_sums, coverage, settled)
