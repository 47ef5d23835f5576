"""Averages over several random variables at once. See "Classical noise" in docs/propagator.md.

The rank that each variable needs is first found along a single line, which is cheap. Product rules start from
those ranks.
"""

from typing import NamedTuple

import numpy as np

from motional.ladder.accuracy.estimate import Estimate, largest
from motional.ladder.averages.rising_rules import HIGHEST_RANK, RisingRules

_FIRST_RANKS_ON_A_LINE = (0, 1, 2, 3)
"""A line also tries rank 0, which tells whether its variable matters at all."""
_ON_THE_LINE = 1.1
"""The node at which the other variables stay along a line. It has no symmetry."""
_LINE_MARGIN = 4
"""A size or an error that is found along a line is trusted to within this factor."""
_SETTLED = 1 / 64
"""A variable whose rule errs by less than this share of the tolerance is not checked by a higher rule."""


class Lines(NamedTuple):
    """What the averages over one variable at a time have shown."""

    size: np.ndarray
    """size[row] is the least of those averages, or the floor."""
    errors: np.ndarray
    """errors[row, variable, rank] is the error of that rule. From the last one tried, it is 0."""
    is_accurate: np.ndarray
    """is_accurate[row] says whether all those averages met their accuracy."""
    work: np.ndarray

    def take(self, index: np.ndarray) -> "Lines":
        return Lines(*(part[index] for part in self))

    def floor(self, floor: np.ndarray) -> np.ndarray:
        """The floor for product rules, now that the size is roughly known."""
        return np.maximum(floor, self.size / _LINE_MARGIN)


def along_lines(rules: RisingRules, rows: np.ndarray, floor: np.ndarray) -> Lines:
    """Average over each variable in turn, with the others held fixed."""
    first_ranks = [np.full((len(rows), 1), rank) for rank in _FIRST_RANKS_ON_A_LINE]
    size = np.full(len(rows), np.inf)
    errors = np.zeros((len(rows), len(rules.variables), HIGHEST_RANK + 1))
    is_accurate = np.ones(len(rows), bool)
    work = np.zeros(len(rows))
    for number, variable in enumerate(rules.variables):
        on_line = rows.copy()
        for other in rules.variables:
            if other != variable:
                on_line[:, other.column] += _ON_THE_LINE * on_line[:, other.width]
        line = rules._replace(variables=(variable,)).converge(on_line, floor, first_ranks)
        size = np.minimum(size, largest(line.result.value))
        errors[:, number, : len(line.history)] = line.errors_by_attempt().T
        is_accurate &= rules.accuracy.is_met(line.result, floor)
        work += line.result.work
    return Lines(np.maximum(floor, size), errors, is_accurate, work)


def sufficient_ranks(lines: Lines, tolerance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lowest ranks[row, variable] that meet tolerance[row] on their lines, and their shares of it."""
    shares = lines.errors / tolerance[:, None, None]
    ranks = np.argmax(shares <= 1, axis=2)
    return ranks, np.take_along_axis(shares, ranks[..., None], axis=2)[..., 0]


def by_products(rules: RisingRules, rows: np.ndarray, floor: np.ndarray, lines: Lines) -> Estimate:
    """Product rules, which start from the rank that suffices for each variable along its line."""
    tolerance = rules.tolerance(lines.size)
    ranks, errors = sufficient_ranks(lines, tolerance)
    # The first two product rules differ by one rank in each doubtful variable, and there is always one.
    is_doubtful = (errors > _SETTLED) | (errors == errors.max(axis=1, keepdims=True))
    upper = np.where(is_doubtful, np.minimum(ranks + 1, HIGHEST_RANK), ranks)
    lower = np.where(is_doubtful, upper - 1, ranks)
    result = rules.converge(rows, floor, [lower, upper]).result

    settled_errors = np.where(is_doubtful, 0, errors).sum(axis=1)
    result.error[:] += (_LINE_MARGIN * tolerance * settled_errors)[:, None]
    return result
