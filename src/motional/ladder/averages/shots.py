"""Averages over parameters that change from shot to shot: Gaussian offsets, and random phases.

Product rules of rising order are tried until they agree. With several variables, the order that each needs is
first found along a single line, which is cheap, and the product starts from there.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate, largest
from motional.ladder.columns import Variable

Propagate = Callable[[np.ndarray, np.ndarray, Accuracy], Estimate]
"""From rows, their floors and an accuracy to an estimate for each row."""

_NODE_COUNTS = (1, 2, 3, 4, 5, 7, 10, 14, 21, 32, 47, 70, 105, 160, 240)
_SHOTS_PER_BATCH = 1 << 16
_ON_THE_LINE = 1.1
"""The node at which the other variables stay along a line. It has no symmetry."""
_SETTLED = 1 / 64
"""A variable whose rule errs by less than this share of what is tolerated needs no second opinion."""


@functools.cache
def _gaussian_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    matters = weights > 1e-30
    return nodes[matters], weights[matters] / weights.sum()


@functools.cache
def _phase_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Equal steps, with one more node than asked: the leading order already has a second harmonic.

    They are offset so that no harmonic is blind to them by symmetry.
    """
    count += count > 1
    return 2 * np.pi * np.arange(count) / count + 0.37, np.full(count, 1 / count)


def shot_average(
    propagate: Propagate,
    variables: Sequence[Variable],
    rows: np.ndarray,
    floor: np.ndarray,
    accuracy: Accuracy,
) -> Estimate:
    """Average each row over those of the variables whose width in it is not zero."""
    kinds = sum((rows[:, v.width] != 0) << bit for bit, v in enumerate(variables))
    if not np.any(kinds):
        return propagate(rows, floor, accuracy)
    result = Estimate.zero(len(rows), accuracy.components)
    for kind in np.unique(kinds):
        chosen = np.flatnonzero(kinds == kind)
        active = tuple(v for bit, v in enumerate(variables) if kind >> bit & 1)
        result.put(chosen, _Average(propagate, active, accuracy).run(rows[chosen], floor[chosen]))
    return result


class _Average(NamedTuple):
    propagate: Propagate
    variables: tuple[Variable, ...]
    accuracy: Accuracy

    def run(self, rows: np.ndarray, floor: np.ndarray) -> Estimate:
        if not self.variables:
            return self.propagate(rows, floor, self.accuracy)
        one = np.ones((len(rows), 1), np.int64)
        if len(self.variables) == 1:
            return self._climb(rows, floor, [one, 2 * one, 3 * one])[0]

        lines = []
        for variable in self.variables:
            placed = rows.copy()
            for other in set(self.variables) - {variable}:
                placed[:, other.column] += _ON_THE_LINE * placed[:, other.width]
            along = self._replace(variables=(variable,))
            lines.append(along._climb(placed, floor, [rung * one for rung in range(4)]))
        size = np.maximum(floor, np.min([largest(line.value) for line, _ in lines], axis=0))
        # errors[variable][rung, row] is the worst from that rule up, as a share of what is tolerated.
        errors = [
            np.maximum.accumulate(np.abs(values - line.value).max(axis=2)[::-1])[::-1] / self._tolerated(size)
            for line, values in lines
        ]
        lower = np.stack([np.argmax(error <= 1, axis=0) for error in errors], axis=1)
        left = np.stack([error[lower[:, i], np.arange(len(rows))] for i, error in enumerate(errors)], axis=1)
        doubtful = (left > _SETTLED) | (left == left.max(axis=1, keepdims=True))
        upper = np.minimum(lower + doubtful, len(_NODE_COUNTS) - 1)
        result, _ = self._climb(
            rows, np.maximum(floor, size / 4), [np.minimum(lower, upper - doubtful), upper]
        )
        result.error[:] += (4 * self._tolerated(size) * (left * ~doubtful).sum(axis=1))[:, None]
        for line, _ in lines:
            result.work[:] += line.work
        return result

    def _tolerated(self, size: np.ndarray) -> np.ndarray:
        return self.accuracy.rtol * size / 2

    def _climb(
        self, rows: np.ndarray, floor: np.ndarray, first: list[np.ndarray]
    ) -> tuple[Estimate, np.ndarray]:
        """Try the rules with the `first` rungs[row, variable], and then higher ones until the last two agree.

        Also returns the values[attempt, row] of all attempts. A row that has ended repeats its last.
        """
        tried = self._by_rules(np.tile(rows, (len(first), 1)), np.tile(floor, len(first)), np.vstack(first))
        values, errors, work = (part.reshape(len(first), len(rows), -1) for part in tried)
        result = Estimate(values[-1].copy(), errors[-1], work[:, :, 0].sum(axis=0))
        history, rungs, pending = list(values), first[-1].copy(), np.arange(len(rows))
        while True:
            spread = np.abs(history[-1][pending] - history[-2][pending])
            if len(history) > 2:
                # Two rules can agree by chance, so the change before must be small as well.
                spread = np.maximum(spread, 1e-3 * np.abs(history[-2][pending] - history[-3][pending]))
            size = np.maximum(largest(result.value[pending]), floor[pending])
            hopeful = largest(result.error[pending]) < 200 * self._tolerated(size)
            hopeful &= result.work[pending] < self.accuracy.work_limit
            hopeful &= rungs[pending].max(axis=1) + 1 < len(_NODE_COUNTS)
            result.error[pending] += spread
            again = hopeful & (largest(spread) > self._tolerated(size))
            pending = pending[again]
            if not pending.size:
                return result, np.array(history)
            rungs[pending] += 1
            total = self._by_rules(rows[pending], np.maximum(size[again] / 2, floor[pending]), rungs[pending])
            result.put(pending, total._replace(work=total.work + result.work[pending]))
            history.append(result.value.copy())

    def _by_rules(self, rows: np.ndarray, floor: np.ndarray, rungs: np.ndarray) -> Estimate:
        """Each row by its own product rule. The shots of all rules run together, which fills the lanes."""
        keys = np.ravel_multi_index(tuple(rungs.T), (len(_NODE_COUNTS),) * len(self.variables))
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        rules = [_product_rule(self.variables, tuple(rungs[row].tolist())) for row in first]
        nodes, weights = (np.concatenate(part) for part in zip(*rules, strict=True))
        sizes = np.array([len(rule[1]) for rule in rules])
        counts, starts = sizes[which], (np.cumsum(sizes) - sizes)[which]

        total = Estimate.zero(len(rows), self.accuracy.components)
        batches = np.flatnonzero(np.diff(np.cumsum(counts) // _SHOTS_PER_BATCH)) + 1
        for batch in np.split(np.arange(len(rows)), batches):
            owner = np.repeat(batch, counts[batch])
            node = starts[owner] + np.arange(len(owner)) - np.searchsorted(owner, owner)
            shots = rows[owner]
            for i, variable in enumerate(self.variables):
                shots[:, variable.column] += nodes[node, i] * shots[:, variable.width]
                shots[:, variable.strength] *= rungs[owner, i] > 0
            # Nodes far out in a Gaussian's tail hardly count, and are the most costly ones.
            floors = floor[owner] / np.minimum(1, counts[owner] * weights[node])
            value, error, work = self.propagate(shots, floors, self.accuracy.for_terms(0.5))
            weight = weights[node, None]
            for sums, terms in zip(total, (weight * value, weight * error, work), strict=True):
                np.add.at(sums, owner, terms)
        return total


@functools.lru_cache(maxsize=64)
def _product_rule(variables: tuple[Variable, ...], rungs: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """nodes[shot, variable], and the shots' weights."""
    rules = [_phase_rule if variable.is_phase else _gaussian_rule for variable in variables]
    nodes, weights = zip(*(rule(_NODE_COUNTS[r]) for rule, r in zip(rules, rungs, strict=True)), strict=True)
    grid = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1)
    return grid.reshape(-1, len(variables)), functools.reduce(np.multiply.outer, weights).ravel()
