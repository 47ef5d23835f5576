"""Thermal averages of the master equation on a cool mode, from one propagation.

A window that starts at the ground state holds the overlap of every level at once, on its main diagonal.
The values of n̄ fall into ranges. One propagation gives the average at Chebyshev points of a range, to the
accuracy asked, and so serves every n̄ in it. See "Mixtures" in docs/propagator.md.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import LANES, Lanes, fma, get, imag, maximum, put, real, spread, sqrt
from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.averages.motional_state import distinct
from motional.ladder.columns import LEVEL
from motional.ladder.hamiltonians.two_qubit import AT
from motional.ladder.steppers.band_window import SMOOTH_SPAN
from motional.ladder.steppers.readings import deficit_of, put_deficit, put_window_errors
from motional.ladder.steppers.rk4 import EDGE_DEPTH, TINY, window_error
from motional.physics.motion import thermal_decay, thermal_population

RANGES = (0.0, 0.025, 0.1, 0.2, 0.4, 1.0, 1.4, 2.0)
"""Range i holds the n̄ above RANGES[i] and up to RANGES[i + 1]."""
SMOOTH_UP_TO = SMOOTH_SPAN + 1
"""A window whose top level is no higher is continued as a polynomial in n."""
NODES = 12
_CHEBYSHEV_POINTS = -np.cos(np.linspace(0, np.pi, NODES))
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(_CHEBYSHEV_POINTS, NODES - 1))
_NODES_SHARE = 0.8
"""The share of rtol that goes to the values at the nodes. The rest is for the interpolation between them."""
_HIGHEST_FRAME_LEVEL = 3
_TAIL_DECAY_PER_SIZE = 0.8
"""Each unit of a long window's size lowers the logarithm of the population at its top by at least this."""
_PHASE_COUNTS_FROM = 1e-3
"""A phase changes an infidelity in proportion to the other errors. From this deficit up it counts in full."""

InRange = Callable[[int, np.ndarray, np.ndarray, Accuracy], Estimate]
"""From a range, rows, their floors and an accuracy, to the components [pair of sectors, node] of each row."""


def frame_level(nbar_range: int) -> int:
    """The level that the moving frame follows: about twice the range's highest n̄."""
    return min(_HIGHEST_FRAME_LEVEL, round(2 * RANGES[nbar_range + 1]))


def top_level(nbar_range: int, size: int) -> int:
    """Where a window ends. A short one is continued as a polynomial, and a long one must hold the tail."""
    if size <= SMOOTH_UP_TO:
        return size
    return round(size * max(1.0, _TAIL_DECAY_PER_SIZE / thermal_decay(RANGES[nbar_range + 1])))


class LevelWeights(NamedTuple):
    """Weights on the main diagonal Yₙₙ of a window. Its elements run from the top level down to n = 0."""

    averages: np.ndarray
    """averages[node, element] give the thermal average at each node of the range."""
    last_term: np.ndarray
    """These give the last term of the hottest node's series, or zero if the window is not a polynomial."""
    populations: np.ndarray
    """Pₙ at the hottest node."""


@functools.lru_cache(maxsize=256)
def level_weights(nbar_range: int, top: int) -> LevelWeights:
    """The weights for a window on the levels 0 … top.

    A long window has the weights Pₙ. A short one stands for the polynomial through its levels, whose thermal
    mean is the series Σ_j n̄ʲ Δʲ, where Δʲ = Σₙ (−1)^{j−n} binomial(j, n) Yₙₙ is a forward difference.
    """
    low, high = RANGES[nbar_range : nbar_range + 2]
    nbar = low + (high - low) * (_CHEBYSHEV_POINTS[:, None] + 1) / 2
    levels = np.arange(top + 1)
    populations = thermal_population(nbar, levels)
    if top <= SMOOTH_UP_TO:
        differences = np.array([[math.comb(j, n) * (-1) ** abs(j - n) for n in levels] for j in levels])
        upwards = LevelWeights(nbar**levels @ differences, high**top * differences[-1], populations[-1])
    else:
        upwards = LevelWeights(populations, np.zeros(top + 1), populations[-1])
    return LevelWeights(*(part[..., ::-1].copy() for part in upwards))


@helper
def _weighted_sum(weights: np.ndarray, diagonal: np.ndarray) -> Lanes:
    """Σ_e weights[e] · diagonal[e], where the weights have no lanes."""
    total = spread(0j)
    for element in range(len(weights)):
        total = fma(weights[element], get(diagonal, element), total)
    return total


@helper
def _series_error(last_term: Lanes, deficit: Lanes, phase_scale: Lanes) -> Lanes:
    """¼ √(Re² + s · Im²) of a series' last term, as an estimate of what the later terms add to a deficit.

    The imaginary part is included because the real part alone can pass through zero by chance. But a phase
    counts only beside errors of its own size. So s = D/(D + `_PHASE_COUNTS_FROM`), where D is the larger of
    the deficit's real part and phase_scale², the deficit that is expected of a whole chain.
    """
    size = maximum(real(deficit), phase_scale * phase_scale)
    s = 1 / (1 + _PHASE_COUNTS_FROM / maximum(size, TINY))
    return sqrt(real(last_term) * real(last_term) + s * imag(last_term) * imag(last_term)) / 4


@helper
def _fill_edge(edge: np.ndarray, peaks: np.ndarray, populations: np.ndarray, reach: int) -> None:
    """edge[inwards] = ½ Σ_e Pₙ · peaks[inwards, e]: the thermal mean of |Y|² on the diagonal reach − inwards.

    n is the lower of the two levels of element e, and `populations` has Pₙ from the top level down. The main
    diagonal, which the identity fills, counts as 1.
    """
    for inwards in range(EDGE_DEPTH):
        k = reach - inwards
        # The top of diagonal k has its lower level ⌈k/2⌉ below the top of the main diagonal.
        offset = max(0, k + 1) // 2
        mean = spread(0.0 if k > 0 else 1.0)
        for element in range(len(populations) - offset):
            mean = fma(populations[element + offset] / 2, get(peaks, (inwards, element)), mean)
        put(edge, inwards, mean)


@helper
def _read_pair(
    readings: np.ndarray,
    pair: int,
    p: np.ndarray,
    weights: LevelWeights,
    exponent: Lanes,
    diagonal: np.ndarray,
) -> Lanes:
    """Write one pair's (1 − C)/2 at each node n̄, where C = e^Λ (1 + Σ Pₙ Yₙₙ) and Λ = `exponent`.

    diagonal[element] is Yₙₙ from the top level down. Returns the `_series_error` of the last, hottest node.
    """
    deficit = spread(0j)
    for node in range(len(weights.averages)):
        deficit = deficit_of(exponent, _weighted_sum(weights.averages[node], diagonal))
        put_deficit(readings, pair * NODES + node, deficit, p)
    return _series_error(_weighted_sum(weights.last_term, diagonal), deficit, get(p, AT.phase_scale))


@kernel
def read_averages(
    points: np.ndarray,
    weights: LevelWeights,
    diagonals: np.ndarray,
    exponents: np.ndarray,
    peaks: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write (1 − C)/2 for each pair of sectors and each node n̄ of a range, where C = e^Λ (1 + Σ Pₙ Yₙₙ).

    `diagonals`, `exponents` and `peaks` are those of `master_equation.Evolved`, for points[group, column].
    out[group, reading] is as `steppers.readings` describes, with the deficits in the order [pair, node].
    """
    reach = diagonals.shape[2] // 2
    edge = np.zeros((EDGE_DEPTH, LANES))
    for group in range(len(points)):
        p = points[group]
        readings = out[group]
        reach_error = series_error = spread(0.0)
        for pair in range(diagonals.shape[1]):
            exponent = get(exponents, (group, pair))
            error = _read_pair(readings, pair, p, weights, exponent, diagonals[group, pair, reach])
            series_error = maximum(error, series_error)
            _fill_edge(edge, peaks[group, pair], weights.populations, reach)
            reach_error = maximum(window_error(edge, reach), reach_error)
        put_window_errors(readings, reach_error, series_error)


def whole_ladder_average(
    in_range: InRange,
    rows: np.ndarray,
    points: np.ndarray,
    nbar: np.ndarray,
    floor: np.ndarray,
    accuracy: Accuracy,
) -> Estimate:
    """The thermal average for each case of rows[points[case]] and nbar[case]."""
    result = Estimate.zero(len(points), accuracy.components)
    node_accuracy = accuracy.for_terms(_NODES_SHARE)._replace(components=accuracy.components * NODES)
    range_of_case = np.searchsorted(RANGES, nbar) - 1
    for nbar_range in np.unique(range_of_case).tolist():
        cases = np.flatnonzero(range_of_case == nbar_range)
        first, row_of_case = distinct(points[cases], floor[cases])
        distinct_rows = rows[points[cases[first]]]
        distinct_rows[:, LEVEL] = frame_level(nbar_range)
        at_nodes = in_range(nbar_range, distinct_rows, floor[cases[first]], node_accuracy)
        low, high = RANGES[nbar_range : nbar_range + 2]
        result.put(cases, _interpolate(at_nodes, row_of_case, 2 * (nbar[cases] - low) / (high - low) - 1))
    return result


def _interpolate(at_nodes: Estimate, rows: np.ndarray, x: np.ndarray) -> Estimate:
    """The Chebyshev series Σ c_k T_k(x) through the nodes of rows[case], at x[case] between −1 and 1.

    Its error is the larger of those of the two nearest nodes, plus |c_last| + |c_{last − 1}|/8. The term
    before the last is there in case the last vanishes by chance.
    """
    shape = (len(at_nodes.value), -1, NODES)
    node_values = at_nodes.value.reshape(shape)
    node_errors = at_nodes.error.reshape(shape)
    # These are plain sums, since BLAS would round each row according to its place in the block.
    series = (node_values[:, :, None] * _TO_CHEBYSHEV).sum(axis=-1)[rows]
    value = np.polynomial.chebyshev.chebval(x[:, None], np.moveaxis(series, -1, 0), tensor=False)
    node_above = np.searchsorted(_CHEBYSHEV_POINTS, x).clip(1, NODES - 1)
    nearest_error = np.maximum(node_errors[rows, :, node_above - 1], node_errors[rows, :, node_above])
    error = nearest_error + abs(series[..., -1]) + abs(series[..., -2]) / 8
    return Estimate(value, error, at_nodes.work[rows])
