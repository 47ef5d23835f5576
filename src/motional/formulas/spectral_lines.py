"""A spectrum as a list of lines, so that ∫S(f) P(f) df = Σ power · P(line) for any filter P of a gate.

This is the one routine for a spectrum times a filter. S is linear between its samples and zero outside them.
The gate lasts from 0 to 1, so the fringes of its filter have a period of 2π in ω, or more.

The frequencies are cut into cells. Near the gate's band, and wherever S changes quickly, a cell has the nodes
of a Gauss rule, which follow the fringes; no narrow line is stepped over. Further out the fringes are
sampled, and `is_settled` says whether that was good enough.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, fma, get, get_lane, put
from motional.compiled.records import record_type
from motional.physics.points import Spectrum
from motional.physics.pulses.legendre import NODES, WEIGHTS, add_moments, series_at, series_of_moments

LINE = record_type(
    omega=float,  # (2πf − centre) T
    width=float,  # T df
    power=float,  # T ∫S df
    is_far=np.bool_,  # If so, it does not follow the fringes.
)
EFFORTS = (0.125, 1.0, 4.0, 16.0, 64.0, 256.0, 1024.0)
"""Factors on how far the fringes are followed, and on how densely they are sampled beyond."""
SAMPLING_ERROR = 3e-5
"""The standard error that sampling may leave, as a share of the result."""

_CHEAP_LINE = 300
"""A line that takes so many products of a group of nodes costs little more than one that takes none."""
_SMALL_SHARE = 3e-3
_FRINGE = math.tau
_STRETCHES_PER_E_FOLD = 32
_SMOOTH = 0.03
"""S counts as smooth where it changes by less than this share of itself from one fringe to the next."""
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
_CELL_GROUPS = 4
_SAMPLED = 0
"""In the place of a cell's number of groups of nodes: it has one pair of samples."""


class Samples(NamedTuple):
    frequency: np.ndarray
    density: np.ndarray


def samples_of(spectrum: Spectrum) -> Samples:
    return Samples(np.array(spectrum.frequency, float), np.array(spectrum.density, float))


@subroutine
def from_frequency(spectrum: Samples, lowest: float) -> Samples:
    """The spectrum from its last sample at or below a frequency in Hz. At least two samples stay."""
    first = 0
    while first + 2 < len(spectrum.frequency) and spectrum.frequency[first + 1] <= lowest:
        first += 1
    return Samples(spectrum.frequency[first:], spectrum.density[first:])


class Band(NamedTuple):
    """Where a filter lies in a spectrum."""

    gate_time: float
    centre: float
    """The angular frequency from which ω is measured."""
    reach: float
    """Up to this |ω| the fringes are always followed."""
    effort: float
    mean_period: float
    """If the caller knows its filter's mean over this range of ω, far cells get Gauss nodes for that mean.

    Otherwise it is zero, and they are sampled.
    """


@helper
def band_of(gate_time: float, centre: float, fewest_cycles: float, most_cycles: float, effort: float) -> Band:
    """For paths that go round so many times. It takes in their harmonics, and 60 fringes of their tails."""
    reach = _FRINGE * (most_cycles + 3 * fewest_cycles * min(effort, 1.0) + 60 * effort)
    return Band(gate_time, centre, reach, effort, 0.0)


@helper
def first_attempt(work_per_line: int, share: float) -> int:
    """The place among EFFORTS at which to start, for a filter that gives about this share of a result.

    Its transform takes `work_per_line` products of a group of nodes. Cheap lines buy digits at little cost.
    """
    if share <= _SMALL_SHARE:
        return 0
    return 2 if work_per_line <= _CHEAP_LINE else 1


class _Cell(NamedTuple):
    start: float
    stop: float
    interval: int
    """The sample of the spectrum at or below its start."""
    groups: int
    is_far: bool


@kernel
def lines_of(spectrum: Samples, band: Band) -> np.ndarray:
    """Records of LINE, in rising order. Sampled lines come in pairs."""
    omega = np.empty(len(spectrum.frequency))
    for i, frequency in enumerate(spectrum.frequency):
        omega[i] = (math.tau * frequency - band.centre) * band.gate_time
    scaled = Samples(omega, spectrum.density)
    cells = _cells_of(scaled, band)
    count = 0
    for cell in cells:
        count += 2 if cell.groups == _SAMPLED else LANES * cell.groups
    lines, count = np.empty(count, LINE), 0
    moments, series = np.zeros((_CELL_GROUPS * LANES, LANES)), np.empty((_CELL_GROUPS + 1, LANES))
    for cell in cells:
        if cell.groups == _SAMPLED:
            _write_samples(lines[count : count + 2], scaled, cell, count // 2 * _GOLDEN_RATIO % 1)
            count += 2
        else:
            _write_gauss_rule(lines[count:], scaled, cell, moments, series)
            count += LANES * cell.groups
    return lines


@subroutine
def _cells_of(spectrum: Samples, band: Band) -> list[_Cell]:
    """Cells that cover the spectrum, whose frequencies are given as ω."""
    omega = spectrum.frequency
    has_means = band.mean_period > 0
    period = band.mean_period if has_means else _FRINGE
    cells_per_e_fold = 4.0 if has_means else _STRETCHES_PER_E_FOLD * band.effort
    smooth_until = _ends_of_smooth_runs(spectrum, period * min(band.effort, 1.0))

    cells = []
    start, interval = omega[0], 0
    while start < omega[-1]:
        while omega[interval + 1] <= start:
            interval += 1
        # A far cell holds whole periods, and is short enough for the filter's envelope.
        periods = np.floor(min(abs(start) / cells_per_e_fold, smooth_until[interval] - start) / period)
        if abs(start) > band.reach and periods > 0:
            groups = _CELL_GROUPS if has_means else _SAMPLED
            cell = _Cell(start, start + periods * period, interval, groups, True)
        else:
            cell = _followed_cell(omega, interval, start, smooth_until[interval], band)
        cells.append(cell)
        start = cell.stop
    return cells


@subroutine
def _ends_of_smooth_runs(spectrum: Samples, period: float) -> np.ndarray:
    """For each sample, the ω up to which S changes by less than _SMOOTH of itself in a period."""
    omega, density = spectrum
    ends = omega.copy()
    for i in range(len(omega) - 2, -1, -1):
        change = abs(density[i + 1] - density[i]) * period
        if change <= _SMOOTH * max(density[i], density[i + 1]) * (omega[i + 1] - omega[i]):
            ends[i] = ends[i + 1]
    return ends


@helper
def _followed_cell(omega: np.ndarray, interval: int, start: float, smooth_until: float, band: Band) -> _Cell:
    """The cell from `start` on whose Gauss rule follows the fringes.

    Where S is a straight line, 16 nodes integrate four fringes to 1e-10, and 8 nodes one. Where samples lie
    close, one cell spans many, and the filter is interpolated: 16 nodes do that to 1e-5 over two fringes, and
    to 1e-10 over one, which a sharp line gets. At the lowest effort they span five, to about 1e-3.
    """
    # At a very large ω, rounding would swallow a fringe.
    fringe = max(_FRINGE, 1e-14 * abs(start))
    width = 2 * fringe if smooth_until >= start + 2 * fringe else fringe
    is_rough = band.effort < 1 and abs(start) > fringe and smooth_until >= start + 5 * fringe
    if is_rough:
        width = 5 * fringe
    # Towards zero a robust filter vanishes while S may soar, so cells there span a factor of 16 at most.
    stop = min(start + min(width, 15 * abs(start)), omega[-1])
    if is_rough or (interval + 4 < len(omega) and omega[interval + 4] < stop):
        return _Cell(start, stop, interval, _CELL_GROUPS, False)

    width = 4 * fringe
    if start <= band.reach < start + width:
        # It ends with the first half fringe that passes the reach.
        width = math.pi * (np.floor((band.reach - start) / math.pi) + 1)
    stop = min(start + width, omega[interval + 1])
    return _Cell(start, stop, interval, 2 if stop - start <= fringe else _CELL_GROUPS, False)


@helper
def _slope(spectrum: Samples, interval: int) -> float:
    omega, density = spectrum
    return (density[interval + 1] - density[interval]) / (omega[interval + 1] - omega[interval])


@helper
def _write_gauss_rule(
    lines: np.ndarray, spectrum: Samples, cell: _Cell, moments: np.ndarray, series: np.ndarray
) -> None:
    """power = ∫S ℓ dω/2π, for the polynomial ℓ that is 1 at a line and 0 at the cell's other lines.

    That is (w_i/2π) Σ_k (2k + 1) M_k P_k(2x_i − 1), where x_i and w_i are the Gauss rule on [0, 1], P_k is
    Legendre's polynomial on the cell, and M_k = ∫S P_k dω is summed over the straight parts of S. `moments`
    is zero before and after. `series` is room for the (2k + 1) M_k, with one more group for its values.
    """
    omega, density = spectrum
    width, interval = cell.stop - cell.start, cell.interval
    while interval + 1 < len(omega) and omega[interval] < cell.stop:
        left, right = max(omega[interval], cell.start), min(omega[interval + 1], cell.stop)
        if right > left:
            slope = _slope(spectrum, interval)
            at_left = density[interval] + slope * (left - omega[interval])
            for group in range(3):  # Twelve nodes are exact for a straight line times P₁₅.
                offset = (right - left) * get(NODES, (3, group))
                power = (right - left) * get(WEIGHTS, (3, group)) * fma(slope, offset, at_left)
                add_moments(moments, LANES * cell.groups, 2 * (left - cell.start + offset) / width - 1, power)
        interval += 1
    series_of_moments(series, moments, cell.groups)

    for group in range(cell.groups):
        put(series, _CELL_GROUPS, series_at(series, cell.groups, 2 * get(NODES, (cell.groups, group)) - 1))
        for lane in range(LANES):
            line, weight = lines[group * LANES + lane], WEIGHTS[cell.groups, group, lane] / math.tau
            line.omega = cell.start + width * NODES[cell.groups, group, lane]
            line.width = weight * width
            line.power = weight * get_lane(series, _CELL_GROUPS, lane)
            line.is_far = cell.is_far


@helper
def _write_samples(pair: np.ndarray, spectrum: Samples, cell: _Cell, place: float) -> None:
    """Two lines that share a cell's power, at a `place` from 0 to 1 within it.

    They lie half a fringe apart, which cancels the fringes between the gate's start and its end.
    """
    omega, density = spectrum
    power, interval = 0.0, cell.interval
    while interval + 1 < len(omega) and omega[interval] < cell.stop:
        left, right = max(omega[interval], cell.start), min(omega[interval + 1], cell.stop)
        if right > left:
            middle = (left + right) / 2 - omega[interval]
            power += (right - left) * (density[interval] + _slope(spectrum, interval) * middle)
        interval += 1
    width = cell.stop - cell.start
    for half, line in enumerate(pair):
        line.omega = cell.start + place * (width - math.pi) + half * math.pi
        line.width = width / (2 * math.tau)
        line.power = power / (2 * math.tau)
        line.is_far = True


@helper
def is_settled(lines: np.ndarray, filtered: np.ndarray, beside: float) -> bool:
    """Whether √V ≤ SAMPLING_ERROR · (beside + Σ power · filtered), with `beside` the rest of the result.

    V = ½ Σ [power · (p − p′)]² estimates the variance of sampling. The far lines must be sampled pairs of
    equal power: p is a pair's sum of filtered[line], and p′ that of the next pair, or 0. NaN passes.
    """
    total, variance = beside, 0.0
    i = 0
    while i < len(lines):
        if not lines[i].is_far:
            total += lines[i].power * filtered[i]
            i += 1
            continue
        neighbour = 0.0
        if i + 2 < len(lines) and lines[i + 2].is_far:
            neighbour = filtered[i + 2] + filtered[i + 3]
        elif i > 0 and lines[i - 1].is_far:
            neighbour = filtered[i - 2] + filtered[i - 1]
        pair = filtered[i] + filtered[i + 1]
        total += lines[i].power * pair
        variance += (lines[i].power * (pair - neighbour)) ** 2 / 2
        i += 2
    return not variance > (SAMPLING_ERROR * total) ** 2


@helper
def density_range(spectrum: Samples, low: float, high: float) -> tuple[float, float]:
    """The least and the greatest S between two frequencies in Hz, or at the samples just beyond them."""
    frequency, density = spectrum
    least = math.inf if frequency[0] <= low and high <= frequency[-1] else 0.0
    greatest = 0.0
    for i in range(len(frequency) - 1):
        if frequency[i] <= high and frequency[i + 1] >= low:
            least = min(least, density[i], density[i + 1])
            greatest = max(greatest, density[i], density[i + 1])
    return least, greatest
