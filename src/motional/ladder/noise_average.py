"""Averages over a parameter that changes from shot to shot: a Gaussian offset, or a random phase."""

import functools
from collections.abc import Callable

import numpy as np

from motional.ladder.estimate import Accuracy, Estimate, largest

Propagate = Callable[[np.ndarray, np.ndarray, Accuracy], Estimate]
"""From rows, their floors and an accuracy to an estimate for each row."""
Rule = Callable[[int], tuple[np.ndarray, np.ndarray]]

_NODE_COUNTS = (2, 3, 4, 6, 9, 14, 21, 32, 47, 70, 105, 160, 240)
_ROWS_PER_BATCH = 1 << 12


@functools.cache
def gaussian_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    matters = weights > 1e-30
    return nodes[matters], weights[matters] / weights.sum()


@functools.cache
def phase_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Equal steps, with one more node than asked: the leading order already has a second harmonic.

    They are offset so that no harmonic is blind to them by symmetry.
    """
    return 2 * np.pi * np.arange(count + 1) / (count + 1) + 0.37, np.full(count + 1, 1 / (count + 1))


def averaged(propagate: Propagate, rule: Rule, column: int, width_column: int) -> Propagate:
    """Average over `column` += node · rows[`width_column`], in the rows where that width is not zero."""

    def by_rule(rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy, count: int) -> Estimate:
        nodes, weights = rule(count)
        shots = np.tile(rows, (len(nodes), 1, 1))
        shots[:, :, column] += nodes[:, None] * rows[:, width_column]
        # Nodes far out in a Gaussian's tail hardly count, and are the most costly ones.
        floors = floor / np.minimum(1, count * weights[:, None])
        each = propagate(shots.reshape(-1, rows.shape[1]), floors.ravel(), accuracy.for_terms(0.5))
        value, error, work = (part.reshape(len(nodes), len(rows), -1) for part in each)
        total = Estimate.zero(len(rows), accuracy.components)
        for node, weight in enumerate(weights):
            total.add(slice(None), Estimate(weight * value[node], weight * error[node], work[node, :, 0]))
        return total

    def converged(rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        result = Estimate.unknown(len(rows), accuracy.components)
        pending = np.arange(len(rows))
        last_change = np.full_like(result.value, np.inf)
        for count in _NODE_COUNTS:
            scale = np.maximum(floor[pending], largest(result.value[pending]) / 8)
            total = by_rule(rows[pending], scale, accuracy, count)
            change = np.abs(total.value - result.value[pending])
            # Two rules can agree by chance, so the change before must be small as well.
            spread = np.maximum(change, np.minimum(1, 1e-3 * last_change[pending]))
            result.put(
                pending, Estimate(total.value, total.error + spread, total.work + result.work[pending])
            )
            last_change[pending] = change if count > _NODE_COUNTS[0] else np.inf
            allowed = accuracy.rtol * np.maximum(largest(total.value), floor[pending])
            hopeful = (result.work[pending] < accuracy.work_limit) & (largest(total.error) < 1e-3)
            pending = pending[(largest(spread) > allowed / 2) & hopeful]
            if not pending.size:
                break
        return result

    def average(rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        varies = rows[:, width_column] != 0
        if not varies.any():
            return propagate(rows, floor, accuracy)
        result = Estimate.zero(len(rows), accuracy.components)
        steady, varying = np.flatnonzero(~varies), np.flatnonzero(varies)
        if steady.size:
            result.put(steady, propagate(rows[steady], floor[steady], accuracy))
        for first in range(0, len(varying), _ROWS_PER_BATCH):
            batch = varying[first : first + _ROWS_PER_BATCH]
            result.put(batch, converged(rows[batch], floor[batch], accuracy))
        return result

    return average
