"""Functions of time on panels: Gauss–Legendre nodes, and the Legendre series through them.

A panel is a stretch of time with 4 to 20 nodes, which lie in groups of four, one node in each lane. So a
function is an array values[group, lane]. Its series Σ c_k P_k(x), with x from −1 to 1 along the panel, has as
many terms as the panel has nodes, and is kept in an array of the same shape.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from motional.compiled.kernels import helper
from motional.compiled.lanes import LANES, Lanes, fma, get, get_lane, lane_sum, put, put_lane, spread
from motional.compiled.records import Record, record_type

MOST_GROUPS = 5
MOST_NODES = MOST_GROUPS * LANES

PANEL = record_type(
    start=float,
    length=float,
    turns=float,  # How many periods the fastest part of the drive makes on it.
    first=np.int64,  # Its first group of nodes.
    groups=np.int64,
)


def _gauss_rules() -> tuple[np.ndarray, ...]:
    """The rule on [0, 1] for each number of groups, which is the first index of every array."""
    nodes, weights = np.zeros((2, MOST_GROUPS + 1, MOST_NODES))
    to_series, to_integral = np.zeros((2, MOST_GROUPS + 1, MOST_NODES, MOST_NODES))
    for groups in range(1, MOST_GROUPS + 1):
        count = groups * LANES
        x, gauss_weights = legendre.leggauss(count)
        nodes[groups, :count] = (x + 1) / 2
        weights[groups, :count] = gauss_weights / 2
        # Column j holds the series of the polynomial that is 1 at node j and 0 at the others.
        cardinal = np.linalg.inv(legendre.legvander(x, count - 1))
        to_series[groups, :count, :count] = cardinal.T
        to_integral[groups, :count, :count] = legendre.legval(x, legendre.legint(cardinal, lbnd=-1)) / 2
    parts = nodes, weights, to_series, to_integral
    return tuple(part.reshape(*part.shape[:-1], MOST_GROUPS, LANES) for part in parts)


NODES, WEIGHTS, TO_SERIES, TO_INTEGRAL = _gauss_rules()
"""NODES[groups, group, lane] and WEIGHTS likewise. TO_SERIES[groups, node] is what a value of 1 at that node
adds to each term of the series, and TO_INTEGRAL[groups, node] what it adds to the integral up to each node.
"""
_RECURRENCE = np.array([(2 * k + 1) / (k + 1) for k in range(MOST_NODES + 1)])


@helper
def next_legendre(k: int, x: Lanes, previous: Lanes, current: Lanes) -> tuple[Lanes, Lanes]:
    """From (P_{k−1}, P_k) to (P_k, P_{k+1}), by (k + 1) P_{k+1} = (2k + 1) x P_k − k P_{k−1}."""
    return current, fma(_RECURRENCE[k], x * current - previous, previous)


@helper
def _matrix_times_values(
    matrix: np.ndarray, values: np.ndarray, first: int, groups: int, group: int
) -> Lanes:
    """Σ_n matrix[groups, n, group] · values[first + n // 4, n % 4], over the nodes n of one panel.

    The panel has `groups` groups, from `first` on. `group` is that of the result, counted within the panel.
    """
    # Two partial sums run faster than one, since neither waits for the other.
    left = right = 0.0 * get(values, first)
    for source in range(groups):
        for lane in range(0, LANES, 2):
            node = source * LANES + lane
            left = fma(get(matrix, (groups, node, group)), get_lane(values, first + source, lane), left)
            right = fma(
                get(matrix, (groups, node + 1, group)), get_lane(values, first + source, lane + 1), right
            )
    return left + right


@helper
def integral_within(values: np.ndarray, first: int, groups: int, group: int) -> Lanes:
    """(1/h)∫f dt from a panel's start to each node of one of its groups.

    f is values[first : first + groups], h is the panel's length, and `group` is counted from the panel's
    first.
    """
    return _matrix_times_values(TO_INTEGRAL, values, first, groups, group)


@helper
def series_terms(values: np.ndarray, first: int, groups: int, group: int) -> Lanes:
    """c_k for k = 4 · group + lane, of the series through values[first : first + groups]."""
    return _matrix_times_values(TO_SERIES, values, first, groups, group)


@helper
def fill_series(series: np.ndarray, values: np.ndarray, panel: Record) -> None:
    """Write the series of values[group, lane] on one panel to the first groups of `series`."""
    for group in range(panel.groups):
        put(series, group, series_terms(values, panel.first, panel.groups, group))


@helper
def series_at(series: np.ndarray, groups: int, x: Lanes) -> Lanes:
    """Σ c_k P_k(x), with c_k from the first groups of series[group, lane]."""
    previous, current = spread(0.0), spread(1.0)
    total = 0.0 * get(series, 0)
    for group in range(groups):
        for lane in range(LANES):
            total = fma(current, get_lane(series, group, lane), total)
            previous, current = next_legendre(group * LANES + lane, x, previous, current)
    return total


@helper
def add_moments(moments: np.ndarray, count: int, x: Lanes, weight: Lanes) -> None:
    """moments[k, lane] += weight · P_k(x), for k < count."""
    previous, current = spread(0.0), spread(1.0)
    for k in range(count):
        put(moments, k, fma(weight, current, get(moments, k)))
        previous, current = next_legendre(k, x, previous, current)


@helper
def series_of_moments(series: np.ndarray, moments: np.ndarray, groups: int) -> None:
    """c_k = (2k + 1) m_k, where the lanes of moments[k] add up to m_k = ∫f P_k dt. It clears the moments.

    Over a panel of length h, this series is h times the polynomial that is closest to f. For p of a degree
    below 4 · groups, ∫fp dt = Σ WEIGHTS · series · p over the panel's nodes, however fast or rough f is.
    """
    for k in range(groups * LANES):
        put_lane(series, k // LANES, k % LANES, (2 * k + 1) * lane_sum(get(moments, k)))
        put(moments, k, 0.0)


@helper
def fill_spherical_bessel(j: np.ndarray, count: int, x: float) -> None:
    """j[k] = j_k(x) for k < count. They are the transforms of the P_k: ½∫P_k(y) e^{ixy} dy = iᵏ j_k(x).

    The recurrence j_{k+1} = (2k + 1) j_k/x − j_{k−1} is stable upwards while k < |x|, and downwards beyond.
    """
    j0 = math.sin(x) / x if x != 0 else 1.0
    if abs(x) > count:
        j[0] = j0
        j[1] = (j0 - math.cos(x)) / x
        for k in range(1, count - 1):
            j[k + 1] = (2 * k + 1) / x * j[k] - j[k - 1]
        return

    # Miller's method, on y_k = j_k (2k + 1)!!/xᵏ, which neither overflows nor divides by x.
    # It starts far enough above `count` to have forgotten its arbitrary start.
    above = current = 1.0
    for k in range(count + 8 + int(abs(x)), 0, -1):
        above, current = current, current - x * x / ((2 * k + 1) * (2 * k + 3)) * above
        if k <= count:
            j[k - 1] = current
    if abs(x) > 1:
        # j₀ has zeros here, so the common factor is fitted to both j₀ and j₁.
        j1, y1 = (j0 - math.cos(x)) / x, above * x / 3
        factor = (j0 * current + j1 * y1) / (current**2 + y1**2)
    else:
        factor = j0 / current
    for k in range(count):
        j[k] *= factor
        factor *= x / (2 * k + 3)
