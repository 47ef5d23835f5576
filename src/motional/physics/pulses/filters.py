"""A pulse's filters: ∫γe^{iωt}dt and ∫|γ|²e^{iωt}dt, at any frequency. The gate lasts from 0 to 1.

Noise of the drive has F and 2 Re(Fγ*) in the place of γ and |γ|². On each panel these are series in Legendre
polynomials, whose transforms are spherical Bessel functions. So the cost does not grow with ω. A closed
square pulse has its closed forms.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.physics.gate import area_transform, path_transform, radius
from motional.physics.pulses.drive import Shape, shape_at, shape_rows
from motional.physics.pulses.integrals import cycles_of
from motional.physics.pulses.series import OF_DRIVE, OF_GAMMA, SIZE, fill_series, new_series, term
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import MOST_NODES, trace


class Filters(NamedTuple):
    panels: np.ndarray
    """Each panel's middle, its length, and its number of terms. A closed square pulse has no panels."""
    series: np.ndarray
    """series[panel, row, k], for Re γ, Im γ and |γ|²."""
    bessel: np.ndarray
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
    bessel, loops = np.empty(MOST_NODES), shape.turns
    is_square = shape.pulse < 0 and shape.ramp_share == 0 and shape.drive_tones == 1
    if is_square and shape.mode_offset == 0 and loops == max(1, np.floor(loops)) and not of_drive:
        r, nothing = radius(loops), np.empty((0, 3, MOST_NODES))
        return Filters(np.empty((0, 3)), nothing, bessel, loops, int(shape.walsh), r, 2 * r**2, 6 * r**4)

    path, own, first = trace(tables, shape), new_series(), OF_DRIVE if of_drive else OF_GAMMA
    panels, series = np.empty(path.panels.shape), np.empty((len(path.panels), 3, MOST_NODES))
    size = abs2 = abs4 = 0.0
    for panel in range(len(panels)):
        start, length, count = path.panels[panel, 0], path.panels[panel, 1], fill_series(own, path, panel)
        panels[panel, 0], panels[panel, 1], panels[panel, 2] = start + length / 2, length, count
        size += length * term(own, SIZE, 0)
        for k in range(count):
            for row in range(3):
                series[panel, row, k] = term(own, first + row, k)
            abs2 += length * (series[panel, 0, k] ** 2 + series[panel, 1, k] ** 2) / (2 * k + 1)
            abs4 += length * series[panel, 2, k] ** 2 / (2 * k + 1)
    return Filters(panels, series, bessel, cycles_of(path, size), 0, 0.0, abs2, abs4)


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
    rising = falling = area = 0j
    j, length, filled = own.bessel, 0.0, 0
    for panel in range(len(own.panels)):
        count = int(own.panels[panel, 2])
        # Equal segments differ by rounding, which is as good as a change of their frequency by that much.
        if abs(own.panels[panel, 1] - length) > 1e-11 * length or count > filled:
            length, filled = own.panels[panel, 1], count
            fill_bessel(j, count, omega * length / 2)
        even = odd = 0j
        even_area = odd_area = 0.0
        for k in range(0, count, 2):
            a, b = (1 - (k & 2)) * j[k], (1 - (k & 2)) * j[k + 1]
            even += complex(a * own.series[panel, 0, k], a * own.series[panel, 1, k])
            odd += complex(b * own.series[panel, 0, k + 1], b * own.series[panel, 1, k + 1])
            even_area += a * own.series[panel, 2, k]
            odd_area += b * own.series[panel, 2, k + 1]
        phase = omega * own.panels[panel, 0]
        turn = own.panels[panel, 1] * complex(math.cos(phase), math.sin(phase))
        rising, falling = rising + turn * (even + 1j * odd), falling + turn.conjugate() * (even - 1j * odd)
        area += turn * complex(even_area, odd_area)
    return rising, falling, area
