"""A table of propagated Fock levels that many mixtures share, and weighted sums over it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import kernel
from motional.ladder.accuracy.estimate import Accuracy, Estimate

AtLevels = Callable[[np.ndarray, np.ndarray, np.ndarray, Accuracy], Estimate]
"""From the indices of points, a Fock level and a floor for each, and an accuracy, to an estimate for each."""

FLOOR_RATIO = 8.0
"""Floors are powers of this, so that similar mixtures share their samples."""
_NO_FLOOR = -60
_FLOORS = FLOOR_RATIO ** np.arange(_NO_FLOOR, 1 - _NO_FLOOR)


class Rules(NamedTuple):
    """A quadrature rule for each mixture."""

    columns: np.ndarray
    """columns[mixture, node] is the node's place among the table's levels."""
    weights: np.ndarray
    """weights[mixture, 0] give the average, and weights[mixture, 1:] two measures of the rule's error."""
    rarity: np.ndarray
    """rarity[mixture, node] is the `exponent` of how much less accuracy the node needs than the average."""


def exponent(factor: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log(factor) / np.log(FLOOR_RATIO)


class Samples:
    """Propagates each combination of a point, a level and a floor once, when a rule first asks for it."""

    def __init__(
        self,
        at_levels: AtLevels,
        points: np.ndarray,
        floor: np.ndarray,
        levels: np.ndarray,
        accuracy: Accuracy,
    ) -> None:
        self._at_levels, self._accuracy = at_levels, accuracy
        self._points, self._floor, self._levels = points, floor, levels
        # Slot 0 stands for none. The samples of one level and one point form a chain.
        self._heads = np.zeros((len(levels), len(points)), np.int32)
        self._chains = np.zeros((1, 4), np.int32)
        self._table = Estimate.zero(1, accuracy.components)

    def average(
        self, rows: np.ndarray, mixtures: np.ndarray, rules: Rules, scale: np.ndarray, strict: np.ndarray
    ) -> tuple[Estimate, np.ndarray]:
        """For each pair of a row and a mixture: the average, and the rule's own share of its error.

        A pair's first `strict` nodes are accurate to their own size. The others may go by the average's size,
        whose `exponent` is `scale`.
        """
        filled = len(self._chains)
        chains = np.empty((filled + len(rows) * rules.columns.shape[1], 4), np.int32)
        chains[:filled] = self._chains
        slots = np.zeros((len(rows), rules.columns.shape[1]), np.int32)
        count = _reserve(self._heads, chains, filled, rows, mixtures, *rules, scale, strict, slots)
        if count > filled:
            self._chains = chains[:count].copy()
            powers, new_rows, columns = chains[filled:count, 1:].T
            floor = np.maximum(self._floor[new_rows], _FLOORS[powers - _NO_FLOOR])
            new = self._at_levels(self._points[new_rows], self._levels[columns], floor, self._accuracy)
            self._table = Estimate(*map(np.concatenate, zip(self._table, new, strict=True)))
        total, rule_error = Estimate.zero(len(rows), self._accuracy.components), np.zeros(len(rows))
        _weighted_sums(slots, mixtures, rules.weights, *self._table, *total, rule_error)
        return total, rule_error


@kernel
def _reserve(
    heads: np.ndarray, chains: np.ndarray, count: int, rows: np.ndarray, mixtures: np.ndarray,
    columns: np.ndarray, weights: np.ndarray, rarity: np.ndarray, scale: np.ndarray, strict: np.ndarray,
    slots: np.ndarray,
) -> int:  # fmt: skip
    """Fill in slots[pair, node]. chains[slot] holds the next slot, the floor's power, the row and column."""
    for pair in range(len(rows)):
        row, mixture = rows[pair], mixtures[pair]
        for node in range(columns.shape[1]):
            if weights[mixture, 0, node] == 0 and weights[mixture, 1, node] == 0:
                continue
            power = _NO_FLOOR
            if node >= strict[pair] and scale[pair] + rarity[mixture, node] > _NO_FLOOR:
                power = int(np.floor(min(scale[pair] + rarity[mixture, node], -_NO_FLOOR)))
            column = columns[mixture, node]
            slot = heads[column, row]
            while slot and chains[slot, 1] != power:
                slot = chains[slot, 0]
            if not slot:
                slot, count = count, count + 1
                chains[slot, 0], chains[slot, 1] = heads[column, row], power
                chains[slot, 2], chains[slot, 3] = row, column
                heads[column, row] = slot
            slots[pair, node] = slot
    return count


@kernel
def _weighted_sums(
    slots: np.ndarray, mixtures: np.ndarray, weights: np.ndarray,
    sample_value: np.ndarray, sample_error: np.ndarray, sample_work: np.ndarray,
    value: np.ndarray, error: np.ndarray, work: np.ndarray, rule_error: np.ndarray,
) -> None:  # fmt: skip
    for pair, mixture in enumerate(mixtures):
        for c in range(value.shape[1]):
            total = inherited = first_null = second_null = cost = 0.0
            for node in range(slots.shape[1]):
                slot, weight = slots[pair, node], weights[mixture, 0, node]
                sample = sample_value[slot, c]
                total += weight * sample
                inherited += abs(weight) * sample_error[slot, c]
                first_null += weights[mixture, 1, node] * sample
                second_null += weights[mixture, 2, node] * sample
                cost += sample_work[slot]
            own = abs(first_null) + abs(second_null)
            value[pair, c], error[pair, c], work[pair] = total, inherited + own, cost
            rule_error[pair] = max(rule_error[pair], own)
