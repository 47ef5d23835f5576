"""The Fourier transform ∫f(t)e^{iωt}dt of real functions along a path, at any frequency.

On a panel of length h about the time t, f = Σ c_k P_k has the transform h e^{iωt} Σ c_k iᵏ j_k(ωh/2), which
is Filon's method. So the cost does not grow with ω. A low frequency cannot tell short panels apart, and takes
them merged into longer ones, which cost less.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import bare_kernel, helper, kernel, subroutine
from motional.compiled.lanes import LANES, fma, get, lane_sum, put, spread
from motional.compiled.records import Record, record_type
from motional.physics.pulses.legendre import (
    MOST_GROUPS,
    MOST_NODES,
    NODES,
    PANEL,
    fill_spherical_bessel,
    next_legendre,
    series_terms,
)

_MERGED_PHASE = 12.0
"""The most that ωt may advance on a merged panel. The series of e^{iωt} then ends within 1e-8."""
_FRESH_PHASOR_EVERY = 16
"""Along equal panels e^{iωt} advances by multiplication, and is computed afresh before rounding builds up."""
_POWERS_OF_I = np.array([[1.0, 0, -1, 0], [0, 1, 0, -1]])
"""The real and the imaginary parts of iᵏ, which are the same in every group of four terms."""
_TWO_K_PLUS_ONE = (2.0 * np.arange(MOST_NODES) + 1).reshape(MOST_GROUPS, LANES)

_LEVEL = record_type(first=np.int64, stop=np.int64, highest_omega=float)


class Series(NamedTuple):
    """Several real functions of time as Legendre series, at several levels of merging."""

    panels: np.ndarray
    """Records of `legendre.PANEL`: the path's own, and then each level's."""
    terms: np.ndarray
    """terms[function, group, lane]"""
    levels: np.ndarray
    """Each level's range of panels covers the gate, and serves up to its highest ω. The finest is first."""
    bessel: np.ndarray
    """Room for the j_k of one panel, as [group, lane]."""
    of_terms: np.ndarray
    """Room for the transform of each term, as [group, lane]."""


@kernel
def series_of(panels: np.ndarray, values: np.ndarray) -> Series:
    """The Legendre coefficients c_k = (2k + 1)/h · ∫f P_k dt of each function, on panels and merged panels.

    The functions are given as values[function, group, lane], at the nodes of these panels.
    """
    all_panels, levels = _with_merged_panels(panels)
    groups = all_panels[-1].first + all_panels[-1].groups if len(all_panels) else 0
    terms = np.empty((len(values), groups, LANES))
    for function in range(len(values)):
        for panel in panels:
            for group in range(panel.groups):
                found = series_terms(values[function], panel.first, panel.groups, group)
                put(terms, (function, panel.first + group), found)
    for number in range(1, len(levels)):
        _merge_level(all_panels, terms, levels[number - 1], levels[number])
    of_terms = np.empty((groups, LANES), np.complex128)
    return Series(all_panels, terms, levels, np.zeros((MOST_GROUPS, LANES)), of_terms)


@subroutine
def _with_merged_panels(panels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The panels, followed by those merged up to a length of 4⁻ᵏ for falling k ≥ 1; and the levels."""
    levels = np.empty(max(1, int(math.log2(len(panels) + 1)) // 2), _LEVEL)
    # A level with panels up to 4⁻ᵏ has fewer than 2 · 4ᵏ of them, and 4ᵏ is at most a quarter of the count.
    result = np.empty(2 * len(panels), PANEL)
    for number in range(len(panels)):
        result[number] = panels[number]
    count = len(panels)
    levels[0].first, levels[0].stop, levels[0].highest_omega = 0, count, math.inf
    for number in range(1, len(levels)):
        longest = 0.25 ** (len(levels) - number)
        finer, level = levels[number - 1], levels[number]
        level.first = count
        for part in result[finer.first : finer.stop]:
            last = result[count - 1]
            if count > level.first and last.length + part.length <= longest:
                last.length += part.length
            else:
                result[count] = part
                result[count].first = last.first + last.groups
                result[count].groups = MOST_GROUPS
                count += 1
        level.stop = count
        level.highest_omega = _MERGED_PHASE / longest
    return result[:count], levels


@subroutine
def _merge_level(panels: np.ndarray, terms: np.ndarray, finer: Record, level: Record) -> None:
    """Give each panel of a level the series c_k = (2k + 1)/h · ∫f P_k dt, from its finer parts."""
    moments = np.empty((len(terms), MOST_NODES, LANES))
    legendre = np.empty((MOST_NODES, MOST_GROUPS, LANES))
    overlaps = np.empty((MOST_NODES, MOST_GROUPS, LANES))
    part = finer.first
    for whole in panels[level.first : level.stop]:
        moments[:] = 0.0
        while part < finer.stop and panels[part].start + panels[part].length / 2 < whole.start + whole.length:
            _fill_overlaps(overlaps, legendre, panels[part], whole)
            for function in range(len(terms)):
                for k in range(MOST_NODES):
                    moment = get(moments, (function, k))
                    for group in range(panels[part].groups):
                        coefficients = get(terms, (function, panels[part].first + group))
                        moment = fma(get(overlaps, (k, group)), coefficients, moment)
                    put(moments, (function, k), moment)
            part += 1
        for function in range(len(terms)):
            for k in range(MOST_NODES):
                coefficient = (2 * k + 1) * lane_sum(get(moments, (function, k)))
                terms[function, whole.first + k // LANES, k % LANES] = coefficient


@helper
def _fill_overlaps(overlaps: np.ndarray, legendre: np.ndarray, part: Record, whole: Record) -> None:
    """overlaps[k, l] = (1/h)∫P_k P_l dt, with P_k of the whole panel, of length h, and P_l of its part.

    With P_k written as Σ b_l P_l on the part, that is b_l/(2l + 1) times the part's share of the length.
    The index l runs over groups and lanes. legendre[k, group, lane] is room for the P_k at the part's nodes.
    """
    for group in range(MOST_GROUPS):
        time = fma(part.length, get(NODES, (MOST_GROUPS, group)), part.start)
        x = 2 * (time - whole.start) / whole.length - 1
        previous, current = spread(0.0), spread(1.0)
        for k in range(MOST_NODES):
            put(legendre, (k, group), current)
            previous, current = next_legendre(k, x, previous, current)
    for group in range(part.groups):
        factor = part.length / whole.length / get(_TWO_K_PLUS_ONE, group)
        for k in range(MOST_NODES):
            put(overlaps, (k, group), factor * series_terms(legendre[k], 0, MOST_GROUPS, group))


@bare_kernel
def transform(series: Series, omega: float, out: np.ndarray) -> None:
    """out[function] = ∫f(t)e^{iωt}dt = Σ_panels h e^{iωt} Σ_k c_k iᵏ j_k(ωh/2)."""
    number = len(series.levels) - 1
    while abs(omega) > series.levels[number].highest_omega:
        number -= 1
    level, of_terms, bessel = series.levels[number], series.of_terms, series.bessel
    powers_of_i = fma(1j, get(_POWERS_OF_I, 1), get(_POWERS_OF_I, 0))

    length, groups, phasor, advance = 0.0, 0, 0j, 0j
    first = stop = 0
    for place in range(level.first, level.stop):
        panel = series.panels[place]
        # Equal segments differ by rounding, which is as good as a change of their frequency by that much.
        is_like_the_last = abs(panel.length - length) <= 1e-11 * length and panel.groups <= groups
        if not is_like_the_last:
            length, groups = panel.length, panel.groups
            fill_spherical_bessel(bessel.reshape(MOST_NODES), LANES * groups, omega * length / 2)
            advance = complex(math.cos(omega * length), math.sin(omega * length))
        if is_like_the_last and place % _FRESH_PHASOR_EVERY != 0:
            phasor *= advance
        else:
            phase = omega * (panel.start + panel.length / 2)
            phasor = complex(math.cos(phase), math.sin(phase))
        weight = powers_of_i * phasor * panel.length
        for group in range(panel.groups):
            put(of_terms, panel.first + group, weight * get(bessel, group))
        if place == level.first:
            first = panel.first
        stop = panel.first + panel.groups

    for function in range(len(out)):
        out[function] = _sum_of_products(of_terms, series.terms[function], first, stop)


@helper
def _sum_of_products(left: np.ndarray, right: np.ndarray, first: int, stop: int) -> complex:
    """Σ left · right over some groups. Four partial sums run faster than one, as none waits."""
    a = b = c = d = spread(0j)
    group = first
    while group + 4 <= stop:
        a = fma(get(left, group), get(right, group), a)
        b = fma(get(left, group + 1), get(right, group + 1), b)
        c = fma(get(left, group + 2), get(right, group + 2), c)
        d = fma(get(left, group + 3), get(right, group + 3), d)
        group += 4
    for rest in range(group, stop):
        a = fma(get(left, rest), get(right, rest), a)
    return lane_sum((a + b) + (c + d))
