"""Thermal averages of the master equation on a cool mode, from one propagation.

A window that starts at the ground state holds the overlap of every level at once, on its main diagonal.
The values of n̄ fall into ranges. One propagation gives the average at Chebyshev points of a range, to the
accuracy asked, and so serves every n̄ in it.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from motional.compiled.kernels import kernel
from motional.compiled.lanes import LANES, fma, get, imag, maximum, put, real, spread, sqrt
from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.averages.motional_state import distinct
from motional.ladder.hamiltonians.two_qubit import AT
from motional.ladder.steppers.band_window import SMOOTH_SPAN
from motional.ladder.steppers.readings import half_deficit, put_deficit, put_losses
from motional.ladder.steppers.rk4 import window_error
from motional.physics.motion import thermal_decay, thermal_population

RANGES = (0.0, 0.025, 0.1, 0.2, 0.4, 1.0, 2.0)
"""Range i holds the n̄ up to RANGES[i + 1]."""
SMOOTH_UP_TO = SMOOTH_SPAN + 1
NODES = 12
_PLACES = -np.cos(np.linspace(0, np.pi, NODES))
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(_PLACES, NODES - 1))

InRange = Callable[[int, np.ndarray, np.ndarray, Accuracy], Estimate]
"""From a range, rows, their floors and an accuracy, to the components [pair of sectors, node] of each row."""


def frame_level(warmth: int) -> int:
    """The level that the frame follows, for the range `warmth`."""
    return min(3, round(2 * RANGES[warmth + 1]))


def top_level(warmth: int, size: int) -> int:
    """Where a window ends. A short one is continued as a polynomial, and a long one holds the tail."""
    if size <= SMOOTH_UP_TO:
        return size
    return round(size * max(1.0, 0.8 / thermal_decay(RANGES[warmth + 1])))


@functools.lru_cache(maxsize=256)
def level_weights(warmth: int, top: int) -> np.ndarray:
    """weights[node, element] on the main diagonal, from its upper end down.

    Two more rows are for the hottest node: the last term of its polynomial, and its populations.
    """
    low, high = RANGES[warmth : warmth + 2]
    nbar, levels = (low + (high - low) * (_PLACES + 1) / 2)[:, None], np.arange(top + 1)
    weights = populations = thermal_population(nbar, levels)
    last_term = 0 * levels
    if top <= SMOOTH_UP_TO:
        # The thermal mean of a polynomial is Σ n̄ʲ Δʲ, with its forward differences at the ground state.
        differences = np.array([[math.comb(j, n) * (-1) ** abs(j - n) for n in levels] for j in levels])
        weights, last_term = nbar**levels @ differences, high**top * differences[-1]
    return np.ascontiguousarray(np.vstack([weights, last_term, populations[-1]])[:, ::-1])


@kernel
def read_averages(
    points: np.ndarray, weights: np.ndarray, diagonals: np.ndarray, exponents: np.ndarray, peaks: np.ndarray,
    out: np.ndarray,
) -> None:  # fmt: skip
    """Write (1 − C)/2 for each pair of sectors and node, and the window's errors, to out."""
    groups, pairs, reach = len(diagonals), diagonals.shape[1], diagonals.shape[2] // 2
    levels, edge = weights.shape[1], np.zeros((4, LANES))
    for group in range(groups):
        lost = last_term = spread(0.0)
        p, deficit = points[group], spread(0j)
        for pair in range(pairs):
            for node in range(NODES + 1):
                y = spread(0j)
                for element in range(levels):
                    y = fma(weights[node, element], get(diagonals, (group, pair, reach, element)), y)
                if node < NODES:
                    deficit = half_deficit(get(exponents, (group, pair)), y)
                    put_deficit(out[group], pair * NODES + node, deficit, p)
                else:
                    # Unlike its real part, the last term's size does not pass through zero by chance.
                    # But a phase counts only beside errors of its own size.
                    size = maximum(real(deficit), get(p, AT.phase_scale) * get(p, AT.phase_scale))
                    beside = 1 / (1 + 1e-3 / maximum(size, 1e-300))
                    last_term = maximum(sqrt(real(y) * real(y) + beside * imag(y) * imag(y)) / 4, last_term)
            for inwards in range(4):
                # Diagonal k ends about k/2 levels lower. An element counts as much as its lower level.
                population, shorter = spread(1.0 * (inwards >= reach)), max(0, reach - inwards + 1) // 2
                for element in range(levels - shorter):
                    weight = weights[NODES + 1, element + shorter] / 2
                    population = fma(weight, get(peaks, (group, pair, inwards, element)), population)
                put(edge, inwards, population)
            lost = maximum(window_error(edge, reach), lost)
        put_losses(out[group], lost, last_term)


def whole_ladder_average(
    in_range: InRange,
    rows: np.ndarray,
    points: np.ndarray,
    nbar: np.ndarray,
    floor: np.ndarray,
    accuracy: Accuracy,
) -> Estimate:
    """The estimate for each pair of rows[points] and nbar."""
    result = Estimate.zero(len(points), accuracy.components)
    at_nodes = accuracy.for_terms(0.8)._replace(components=accuracy.components * NODES)
    ranges = np.searchsorted(RANGES, nbar) - 1
    for warmth in np.unique(ranges).tolist():
        pairs = np.flatnonzero(ranges == warmth)
        first, own = distinct(points[pairs], floor[pairs])
        chosen = rows[points[pairs[first]]]
        chosen[:, 0] = frame_level(warmth)
        nodes = in_range(warmth, chosen, floor[pairs[first]], at_nodes)
        low, high = RANGES[warmth : warmth + 2]
        result.put(pairs, _interpolate(nodes, own, 2 * (nbar[pairs] - low) / (high - low) - 1))
    return result


def _interpolate(nodes: Estimate, rows: np.ndarray, places: np.ndarray) -> Estimate:
    """At places from −1 to 1. The last two terms of the series measure its error."""
    value, error = (part.reshape(len(part), -1, NODES) for part in nodes[:2])
    # Plain sums, since BLAS would round each row according to its place in the block.
    series = (value[:, :, None] * _TO_CHEBYSHEV).sum(axis=-1)[rows]
    total = np.polynomial.chebyshev.chebval(places[:, None], np.moveaxis(series, -1, 0), tensor=False)
    above = np.searchsorted(_PLACES, places).clip(1, NODES - 1)
    inherited = np.maximum(error[rows, :, above - 1], error[rows, :, above])
    return Estimate(total, inherited + abs(series[..., -1]) + abs(series[..., -2]) / 8, nodes.work[rows])
