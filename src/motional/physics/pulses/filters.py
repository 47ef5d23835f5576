"""A pulse's filters: ∫γe^{iωt}dt and ∫|γ|²e^{iωt}dt, at any frequency. The gate lasts from 0 to 1.

Noise of the drive has F and 2 Re(Fγ*) in the place of γ and |γ|². On each panel these are series in Legendre
polynomials, whose transforms are spherical Bessel functions. So the cost does not grow with ω. A low
frequency cannot tell short panels apart, and takes them merged. A closed square pulse has its closed forms.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, Lanes, fma, get, lane_sum, put, spread
from motional.physics.gate import area_transform, path_transform, radius
from motional.physics.pulses.drive import Shape, shape_at, shape_rows
from motional.physics.pulses.integrals import complex_sum, cycles_of
from motional.physics.pulses.series import OF_DRIVE, OF_GAMMA, RISE, SIZE, fill_series, new_series, term
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import MOST_NODES, POINTS, trace

_GROUPS = MOST_NODES // LANES
_MERGED_PHASE = 12.0
"""The most that a wave may turn on a merged panel. Its series then ends within 1e-9."""
_QUARTER_TURNS = np.array([[1.0, 0, -1, 0], [0, 1, 0, -1]])


class Filters(NamedTuple):
    panels: np.ndarray
    """Each panel's middle, its length, and its number of terms. A closed square pulse has no panels."""
    series: np.ndarray
    """series[panel, row, group, lane], for Re γ, Im γ and |γ|²."""
    tiers: np.ndarray
    """Each tier's panels cover the gate. Its row holds the first, the end, and the highest ω for them."""
    bessel: np.ndarray
    bessel_row: np.ndarray
    """Room for Bessel functions, in lanes and as one row."""
    cycles: float
    walsh: int
    radius: float
    mean_abs2: float
    mean_abs4: float


def filters(tables: Tables, gate_time: np.ndarray, frequency: np.ndarray, *shape: np.ndarray) -> np.ndarray:
    """∫γe^{iωt}dt, ∫γe^{−iωt}dt and ∫|γ|²e^{iωt}dt, in seconds. `shape` holds the fields of `Shape`."""
    rows, grid = shape_rows(*shape)
    which, phases = np.broadcast_arrays(np.arange(len(rows)).reshape(grid), frequency * gate_time)
    order = np.argsort(which, axis=None, kind="stable")
    return gate_time * _over_points(tables, rows, order, which.flatten(), phases.flatten()).reshape(
        3, *which.shape
    )


@kernel
def _over_points(
    tables: Tables, shapes: np.ndarray, order: np.ndarray, which: np.ndarray, frequency: np.ndarray
) -> np.ndarray:
    results, each = np.empty((3, len(order)), np.complex128), len(order) // len(shapes)
    for first in range(0, len(order), each):
        own = filters_of(tables, shape_at(shapes, which[order[first]]), False)
        for i in order[first : first + each]:
            results[0, i], results[1, i], results[2, i] = filters_at(own, frequency[i])
    return results


@subroutine
def filters_of(tables: Tables, shape: Shape, of_drive: bool) -> Filters:
    bessel, loops = np.empty((_GROUPS, LANES)), shape.turns
    is_square = shape.pulse < 0 and shape.ramp_share == 0 and shape.drive_tones == 1
    if is_square and shape.mode_offset == 0 and loops == max(1, np.floor(loops)) and not of_drive:
        r, nothing = radius(loops), np.empty((0, 3))
        series = np.empty((0, 3, _GROUPS, LANES))
        return Filters(
            nothing, series, nothing, bessel, bessel.ravel(), loops, int(shape.walsh), r, 2 * r**2, 6 * r**4
        )

    path, own, first = trace(tables, shape), new_series(), OF_DRIVE if of_drive else OF_GAMMA
    room = 2 * len(path.panels)
    panels, series = np.empty((room, 3)), np.empty((room, 3, _GROUPS, LANES))
    size = abs2 = abs4 = 0.0
    for panel in range(len(path.panels)):
        start, length, count = path.panels[panel, 0], path.panels[panel, 1], fill_series(own, path, panel)
        panels[panel, 0], panels[panel, 1], panels[panel, 2] = start + length / 2, length, count
        size += length * term(own, SIZE, 0)
        for k in range(count):
            for row in range(3):
                series[panel, row, k >> 2, k & 3] = term(own, first + row, k)
            abs2 += length * (term(own, first, k) ** 2 + term(own, first + 1, k) ** 2) / (2 * k + 1)
            abs4 += length * term(own, first + 2, k) ** 2 / (2 * k + 1)
    tiers = _add_tiers(panels, series, len(path.panels))
    return Filters(panels, series, tiers, bessel, bessel.ravel(), cycles_of(path, size), 0, 0.0, abs2, abs4)


@subroutine
def _add_tiers(panels: np.ndarray, series: np.ndarray, count: int) -> np.ndarray:
    """After the first `count` panels come those merged up to 4⁻ᵏ of the gate, for falling k."""
    tiers = np.empty((max(1, int(math.log2(count + 1)) // 2), 3))
    tiers[0, 0], tiers[0, 1], tiers[0, 2] = 0, count, math.inf
    panel, moments = 0, np.empty((3, MOST_NODES, LANES))
    for tier in range(1, len(tiers)):
        longest, end = 0.25 ** (len(tiers) - tier), count
        while panel < end:
            stop, length = panel + 1, panels[panel, 1]
            while stop < end and length + panels[stop, 1] <= longest:
                stop, length = stop + 1, length + panels[stop, 1]
            middle = panels[panel, 0] + (length - panels[panel, 1]) / 2
            panels[count, 0], panels[count, 1], panels[count, 2] = middle, length, MOST_NODES
            _merge(moments, panels, series, panel, stop, count)
            panel, count = stop, count + 1
        tiers[tier, 0], tiers[tier, 1], tiers[tier, 2] = end, count, _MERGED_PHASE / longest
    return tiers


@helper
def _merge(
    moments: np.ndarray, panels: np.ndarray, series: np.ndarray, first: int, stop: int, whole: int
) -> None:
    """Give the panel `whole` the Legendre moments of those from `first` to `stop`."""
    for row in range(3):
        for k in range(MOST_NODES):
            put(moments, (row, k), 0.0)
        for panel in range(first, stop):
            share, offset = panels[panel, 1] / panels[whole, 1], panels[panel, 0] - panels[whole, 0]
            for group in range(_GROUPS):
                x, value = 2 * get(POINTS, (_GROUPS, 0, group)) - 1, spread(0.0)
                lower, legendre = spread(0.0), spread(1.0)
                for k in range(int(panels[panel, 2])):
                    value = fma(series[panel, row, k >> 2, k & 3], legendre, value)
                    lower, legendre = legendre, fma(RISE[k], x * legendre - lower, lower)
                x = share * x + 2 * offset / panels[whole, 1]
                lower, legendre = spread(0.0), share * value * get(POINTS, (_GROUPS, 1, group))
                for k in range(MOST_NODES):
                    put(moments, (row, k), get(moments, (row, k)) + legendre)
                    lower, legendre = legendre, fma(RISE[k], x * legendre - lower, lower)
        for k in range(MOST_NODES):
            series[whole, row, k >> 2, k & 3] = (2 * k + 1) * lane_sum(get(moments, (row, k)))


@helper
def quarter_turns() -> Lanes:
    """iᵏ, which goes with j_k in the transform of P_k, is the same in every group of lanes."""
    return fma(1j, get(_QUARTER_TURNS, 1), get(_QUARTER_TURNS, 0))


@helper
def fill_bessel(j: np.ndarray, count: int, x: float) -> None:
    """j_k(x) for k < count. The recurrence is stable upwards below k = |x|, and downwards above it."""
    zeroth = math.sin(x) / x if x else 1.0
    first = (zeroth - math.cos(x)) / x if abs(x) > 1 else 0.0
    if abs(x) > count:
        j[0], j[1] = zeroth, first
        for k in range(1, count - 1):
            j[k + 1] = (2 * k + 1) / x * j[k] - j[k - 1]
        return
    # These are j_k (2k + 1)!!/xᵏ up to a factor, which neither overflows nor divides by x.
    above = here = 1.0
    for k in range(count + 8 + int(abs(x)), 0, -1):
        above, here = here, here - x * x / ((2 * k + 1) * (2 * k + 3)) * above
        if k <= count:
            j[k - 1] = here
    above *= x / 3 * (abs(x) > 1)
    factor = (zeroth * here + first * above) / (here**2 + above**2)
    for k in range(count):
        j[k] *= factor
        factor *= x / (2 * k + 3)


@helper
def filters_at(own: Filters, omega: float) -> tuple[complex, complex, complex]:
    """That of γ at ω and at −ω, and that of |γ|² at ω."""
    if not len(own.panels):
        x, loops, r = omega / (math.tau * own.cycles), own.cycles, own.radius
        rising, falling = path_transform(x, loops, own.walsh), path_transform(-x, loops, own.walsh)
        return r * rising, r * falling, r**2 * area_transform(x, loops)
    tier = len(own.tiers) - 1
    while abs(omega) > own.tiers[tier, 2]:
        tier -= 1
    re = im = area = spread(0j)
    length, filled, turn, step = 0.0, 0, 0j, 0j
    for panel in range(int(own.tiers[tier, 0]), int(own.tiers[tier, 1])):
        count, turn = int(own.panels[panel, 2]), turn * step
        # Equal segments differ by rounding, which is as good as a change of their frequency by that much.
        is_new = abs(own.panels[panel, 1] - length) > 1e-11 * length or count > filled
        if is_new:
            length, filled = own.panels[panel, 1], count
            fill_bessel(own.bessel_row, count, omega * length / 2)
            step = complex(math.cos(omega * length), math.sin(omega * length))
        if is_new or not panel & 15:
            phase = omega * own.panels[panel, 0]
            turn = complex(math.cos(phase), math.sin(phase))
        x = y = z = spread(0.0)
        for group in range(count >> 2):
            j = get(own.bessel, group)
            x, y = (
                fma(j, get(own.series, (panel, 0, group)), x),
                fma(j, get(own.series, (panel, 1, group)), y),
            )
            z = fma(j, get(own.series, (panel, 2, group)), z)
        weight = own.panels[panel, 1] * turn
        re, im, area = fma(weight, x, re), fma(weight, y, im), fma(weight, z, area)
    quarters = quarter_turns()
    a, b = complex_sum(quarters * re), complex_sum(quarters * im)
    return a + 1j * b, a.conjugate() + 1j * b.conjugate(), complex_sum(quarters * area)
