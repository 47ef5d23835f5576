"""A table of propagated Fock levels that many mixtures share, and weighted sums over it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.compiled import kernel
from motional.ladder.estimate import Accuracy, Estimate

AtLevels = Callable[[np.ndarray, np.ndarray, np.ndarray, Accuracy], Estimate]
"""From the indices of points, a Fock level and a floor for each, and an accuracy, to an estimate for each."""


class Rules(NamedTuple):
    """A quadrature rule for each mixture."""

    columns: np.ndarray
    """columns[mixture, node] is the node's place among the table's levels."""
    weights: np.ndarray
    """weights[mixture, 0] give the average, and weights[mixture, 1:] two measures of the rule's error."""


class Samples:
    """Propagates each pair of a point and a level once, when a rule first asks for it."""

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
        self._slots = np.full((len(points), len(levels)), -1, dtype=np.int64)
        self._table: Estimate | None = None

    def average(self, rows: np.ndarray, mixtures: np.ndarray, rules: Rules) -> tuple[Estimate, np.ndarray]:
        """For each pair of a row and a mixture: the average, and the rule's own share of its error."""
        filled = 0 if self._table is None else len(self._table.work)
        new_rows, new_columns = _reserve(self._slots, rows, mixtures, *rules, filled)
        if new_rows.size or self._table is None:
            new = self._at_levels(
                self._points[new_rows], self._levels[new_columns], self._floor[new_rows], self._accuracy
            )
            self._table = (
                new
                if self._table is None
                else Estimate(*map(np.concatenate, zip(self._table, new, strict=True)))
            )
        total = Estimate.zero(len(rows), self._table.value.shape[1])
        rule_error = np.empty(len(rows))
        _weighted_sums(self._slots, rows, mixtures, *rules, *self._table, *total, rule_error)
        return total, rule_error


@kernel
def _reserve(
    slots: np.ndarray,
    rows: np.ndarray,
    mixtures: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    filled: int,
) -> np.ndarray:
    """Give a slot to each missing sample, and return their rows and columns."""
    missing = np.empty((2, min(slots.size, len(rows) * columns.shape[1])), np.int64)
    count = 0
    for pair in range(len(rows)):
        row, mixture = rows[pair], mixtures[pair]
        for node in range(columns.shape[1]):
            column = columns[mixture, node]
            if slots[row, column] < 0 and (weights[mixture, 0, node] != 0 or weights[mixture, 1, node] != 0):
                slots[row, column] = filled + count
                missing[0, count], missing[1, count] = row, column
                count += 1
    return missing[:, :count]


@kernel
def _weighted_sums(
    slots: np.ndarray,
    rows: np.ndarray,
    mixtures: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    sample_value: np.ndarray,
    sample_error: np.ndarray,
    sample_work: np.ndarray,
    value: np.ndarray,
    error: np.ndarray,
    work: np.ndarray,
    rule_error: np.ndarray,
) -> None:
    for pair in range(len(rows)):
        row, mixture = rows[pair], mixtures[pair]
        rule_error[pair] = 0.0
        for c in range(value.shape[1]):
            total = inherited = first_null = second_null = cost = 0.0
            for node in range(columns.shape[1]):
                weight = weights[mixture, 0, node]
                if weight != 0 or weights[mixture, 1, node] != 0:
                    slot = slots[row, columns[mixture, node]]
                    sample = sample_value[slot, c]
                    total += weight * sample
                    inherited += abs(weight) * sample_error[slot, c]
                    first_null += weights[mixture, 1, node] * sample
                    second_null += weights[mixture, 2, node] * sample
                    cost += sample_work[slot]
            own = abs(first_null) + abs(second_null)
            value[pair, c], error[pair, c], work[pair] = total, inherited + own, cost
            rule_error[pair] = max(rule_error[pair], own)
