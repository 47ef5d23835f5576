"""A pulse's path in phase space, γ_m(t) = −i∫₀ᵗF_m dt′, for one mode or for several.

Every part of the package that follows a pulse does so on this type. The gate lasts from 0 to 1, and the drive
has a peak of 1 before the carrier dresses it. Whoever makes a path chooses its panels, and so its resolution.

    to get                      use
    the path of a pulse         `tracing.trace`
    its value at any time       `resample`
    its integrals               `integrals`
    its Fourier transform       `transform`, and `filters` for those that weigh noise
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, Lanes, conj, fma, get, get_lane, lane_sum, put, spread, times_i
from motional.physics.pulses.dressing import force_factor
from motional.physics.pulses.legendre import (
    MOST_GROUPS,
    NODES,
    WEIGHTS,
    fill_series,
    integral_within,
    series_at,
)


class Path(NamedTuple):
    """The values at the Gauss–Legendre nodes of some panels. ∫f dt is Σ weight · f, over groups and lanes."""

    panels: np.ndarray
    """Records of `legendre.PANEL`, in order. There are none if the pulse makes too many turns to follow."""
    time: np.ndarray
    """time[group, lane]"""
    weight: np.ndarray
    """weight[group, lane]"""
    drive: np.ndarray
    """drive[mode, group, lane] is F_m(t) = F(t) e^{i(ω_m − ω_g)t}."""
    gamma: np.ndarray
    """gamma[mode, group, lane]"""
    end: np.ndarray
    """end[mode] is γ_m(T)."""
    dressing: np.ndarray
    """dressing[group, lane] is the y of `dressing`, whose factor is in F. It is zero without the carrier."""
    drive_scale: float
    """The factor on `drive.drive_at` that gives this drive its peak of 1."""


@kernel
def new_path(panels: np.ndarray, modes: int) -> Path:
    """A path with its times and weights laid out. Its drive and γ are still to be filled in."""
    groups = panels[-1].first + panels[-1].groups if len(panels) else 0
    time = np.empty((groups, LANES))
    weight = np.empty((groups, LANES))
    drive = np.empty((modes, groups, LANES), np.complex128)
    gamma = np.empty((modes, groups, LANES), np.complex128)
    for panel in panels:
        for group in range(panel.groups):
            put(time, panel.first + group, fma(panel.length, get(NODES, (panel.groups, group)), panel.start))
            put(weight, panel.first + group, panel.length * get(WEIGHTS, (panel.groups, group)))
    end = np.empty(modes, np.complex128)
    return Path(panels, time, weight, drive, gamma, end, np.zeros((groups, LANES)), 1.0)


@subroutine
def with_drive_scale(path: Path, drive_scale: float) -> Path:
    return Path(
        path.panels, path.time, path.weight, path.drive, path.gamma, path.end, path.dressing, drive_scale
    )


@helper
def played_drive(path: Path, group: int) -> Lanes:
    """The first mode's F as the laser plays it, before the carrier dresses it, at one group of nodes."""
    return get(path.drive, (0, group)) / force_factor(get(path.dressing, group))


@helper
def accumulate(path: Path, factor: complex, rate: np.ndarray, out: np.ndarray) -> complex:
    """out(t) = factor · ∫₀ᵗ rate dt′, for complex arrays [group, lane]. Returns out(T)."""
    at_start = 0j
    for panel in path.panels:
        first, groups, scale = panel.first, panel.groups, factor * panel.length
        over_panel = spread(0j)
        for group in range(groups):
            put(out, first + group, fma(scale, integral_within(rate, first, groups, group), at_start))
            over_panel = fma(get(path.weight, first + group), get(rate, first + group), over_panel)
        at_start += factor * lane_sum(over_panel)
    return at_start


@helper
def integrate_drive(path: Path, mode: int) -> None:
    """Fill in γ_m = −i∫₀ᵗF_m dt′ and its end, from the drive."""
    path.end[mode] = accumulate(path, -1j, path.drive[mode], path.gamma[mode])


@subroutine
def running_phase(path: Path, mode: int) -> np.ndarray:
    """∫₀ᵗγ* dγ as an array [group, lane]. Its imaginary part is the geometric phase Φ(t) reached so far."""
    rate = np.empty((len(path.time), LANES), np.complex128)
    integral = np.empty((len(path.time), LANES), np.complex128)
    for group in range(len(rate)):
        velocity = -times_i(get(path.drive, (mode, group)))
        put(rate, group, conj(get(path.gamma, (mode, group))) * velocity)
    accumulate(path, 1 + 0j, rate, integral)
    return integral


@kernel
def resample(panels: np.ndarray, values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """A complex function at any rising times, from its values[group, lane] at the nodes of these panels.

    It is the polynomial through the nodes of the panel in which each time lies.
    """
    result = np.empty(len(times), np.complex128)
    series = np.empty((MOST_GROUPS, LANES), np.complex128)
    places, found = np.zeros((1, LANES)), np.empty((1, LANES), np.complex128)
    first = 0
    for number, panel in enumerate(panels):
        stop = first
        while stop < len(times) and (times[stop] < panel.start + panel.length or number == len(panels) - 1):
            stop += 1
        if stop > first:
            fill_series(series, values, panel)
        for batch in range(first, stop, LANES):
            count = min(LANES, stop - batch)
            for lane in range(count):
                places[0, lane] = 2 * (times[batch + lane] - panel.start) / panel.length - 1
            put(found, 0, series_at(series, panel.groups, get(places, 0)))
            for lane in range(count):
                result[batch + lane] = get_lane(found, 0, lane)
        first = stop
    return result
