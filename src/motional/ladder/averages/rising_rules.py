"""Product rules over the shots, of rising rank until they agree.

See "Classical noise" in docs/propagator.md.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate, largest
from motional.ladder.averages.shot_rules import NODE_COUNTS, product_rule
from motional.ladder.columns import Variable

Propagate = Callable[[np.ndarray, np.ndarray, Accuracy], Estimate]
"""From rows, their floors and an accuracy to an estimate for each row."""

HIGHEST_RANK = len(NODE_COUNTS) - 1
_SHOTS_PER_BATCH = 2**16
"""This bounds the memory that the shots' rows take."""
_FASTEST_CONVERGENCE = 1e-3
"""Two rules can agree by chance. So their difference counts as at least this share of the one before."""
_HOPELESS = 200
"""If the shots' own errors exceed the tolerance by this factor, a higher rule cannot help."""


class Shares(NamedTuple):
    """The shares of rtol that go to the errors of the shots themselves, and to that of the rule."""

    shots: float
    rule: float


class Convergence(NamedTuple):
    """The outcome of rules of rising rank."""

    result: Estimate
    history: np.ndarray
    """history[attempt, row, component] are the values. A row that has ended repeats its last one."""

    def errors_by_attempt(self) -> np.ndarray:
        """errors[attempt, row]: the largest distance from the result, in that attempt or in any later one."""
        distances = np.abs(self.history - self.result.value).max(axis=2)
        return np.maximum.accumulate(distances[::-1])[::-1]


class RisingRules(NamedTuple):
    """The average of what `propagate` gives, over these variables."""

    propagate: Propagate
    variables: tuple[Variable, ...]
    accuracy: Accuracy
    shares: Shares

    def tolerance(self, size: np.ndarray) -> np.ndarray:
        """The error that a rule may have, in an average of this size."""
        return self.accuracy.rtol * size * self.shares.rule

    def converge(self, rows: np.ndarray, floor: np.ndarray, first_ranks: list[np.ndarray]) -> Convergence:
        """Try the rules first_ranks[attempt][row, variable], and higher ones until the last two agree."""
        attempts = len(first_ranks)
        tried = self.by_rules(rows, floor, np.stack(first_ranks, axis=1))
        history = [tried.value[attempt::attempts] for attempt in range(attempts)]
        result = Estimate(
            value=history[-1].copy(),
            error=tried.error[attempts - 1 :: attempts],
            work=tried.work.reshape(len(rows), attempts).sum(axis=1),
        )
        ranks = first_ranks[-1].copy()
        pending = np.arange(len(rows))
        while True:
            rule_error = np.abs(history[-1][pending] - history[-2][pending])
            if len(history) > 2:
                change_before = np.abs(history[-2][pending] - history[-3][pending])
                rule_error = np.maximum(rule_error, _FASTEST_CONVERGENCE * change_before)
            size = np.maximum(largest(result.value[pending]), floor[pending])
            tolerance = self.tolerance(size)
            go_on = (
                (largest(rule_error) > tolerance)
                & (largest(result.error[pending]) < _HOPELESS * tolerance)
                & (result.work[pending] < self.accuracy.work_limit)
                & (ranks[pending].max(axis=1) < HIGHEST_RANK)
            )
            result.error[pending] += rule_error
            pending = pending[go_on]
            if not pending.size:
                return Convergence(result, np.array(history))

            ranks[pending] += 1
            # The size is now roughly known, so no shot needs to be accurate to much less than that.
            known_floor = np.maximum(size[go_on] / 2, floor[pending])
            latest = self.by_rules(rows[pending], known_floor, ranks[pending, None])
            result.replace(pending, latest)
            history.append(result.value.copy())

    def by_rules(self, rows: np.ndarray, floor: np.ndarray, ranks: np.ndarray) -> Estimate:
        """Each row by the product rules of its ranks[row, attempt, variable], as flat points [row, attempt].

        Many rows run together, to fill the lanes. All the shots of one row go to `propagate` in one call.
        """
        attempts = ranks.shape[1]
        ranks = ranks.reshape(-1, len(self.variables))
        rows = np.repeat(rows, attempts, axis=0)
        floor = np.repeat(floor, attempts)
        keys = np.ravel_multi_index(tuple(ranks.T), (len(NODE_COUNTS),) * len(self.variables))
        _, first_rows, rule_of_row = np.unique(keys, return_index=True, return_inverse=True)
        rules = [product_rule(self.variables, tuple(ranks[row].tolist())) for row in first_rows]
        # The distinct rules are laid end to end.
        nodes = np.concatenate([rule.nodes for rule in rules])
        weights = np.concatenate([rule.weights for rule in rules])
        lengths = np.array([len(rule.weights) for rule in rules])
        shot_count = lengths[rule_of_row]
        first_node = (np.cumsum(lengths) - lengths)[rule_of_row]

        total = Estimate.zero(len(rows), self.accuracy.components)
        batch_of_row = np.repeat(
            np.cumsum(shot_count)[attempts - 1 :: attempts] // _SHOTS_PER_BATCH, attempts
        )
        for batch in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(batch_of_row)) + 1):
            # `row` and `node` have an entry for each shot.
            row = np.repeat(batch, shot_count[batch])
            place_in_rule = np.arange(len(row)) - np.searchsorted(row, row)
            node = first_node[row] + place_in_rule
            shots = rows[row]
            for i, variable in enumerate(self.variables):
                shots[:, variable.column] += nodes[node, i] * shots[:, variable.width]
                shots[ranks[row, i] == 0, variable.strength] = 0
            # Nodes far out in a Gaussian's tail hardly count and cost the most, so they get higher floors.
            shot_floor = floor[row] / np.minimum(1, shot_count[row] * weights[node])
            each = self.propagate(shots, shot_floor, self.accuracy.for_terms(self.shares.shots))
            np.add.at(total.value, row, weights[node, None] * each.value)
            np.add.at(total.error, row, weights[node, None] * each.error)
            np.add.at(total.work, row, each.work)
        return total
