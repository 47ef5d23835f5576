"""Averages over parameters that change from shot to shot: Gaussian offsets, and random phases.

Product rules of rising rank are tried until they agree. With several variables, the rank that each needs is
first found along a single line, which is cheap, and the product starts from there.
See "Classical noise" in docs/propagator.md.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate, largest
from motional.ladder.averages.shot_rules import NODE_COUNTS, product_rule
from motional.ladder.columns import Variable

Propagate = Callable[[np.ndarray, np.ndarray, Accuracy], Estimate]
"""From rows, their floors and an accuracy to an estimate for each row."""

_HIGHEST_RANK = len(NODE_COUNTS) - 1
_FIRST_RANKS = (1, 2, 3)
"""The rules that a single variable starts with."""
_FIRST_RANKS_ON_A_LINE = (0, 1, 2, 3)
"""A line also tries rank 0, which tells whether its variable matters at all."""
_SHOTS_PER_BATCH = 2**16
"""This bounds the memory that the shots' rows take."""
_SHOTS_SHARE = 0.5
"""The share of rtol that goes to the shots' own errors. The rest is for the rule's."""
_ON_THE_LINE = 1.1
"""The node at which the other variables stay along a line. It has no symmetry."""
_LINE_MARGIN = 4
"""A size or an error that is found along a line is trusted to within this factor."""
_SETTLED = 1 / 64
"""A variable whose rule errs by less than this share of the tolerance is not checked by a higher rule."""
_FASTEST_CONVERGENCE = 1e-3
"""Two rules can agree by chance. So their difference counts as at least this share of the one before."""
_HOPELESS = 200
"""If the shots' own errors exceed the tolerance by this factor, a higher rule cannot help."""


def shot_average(
    propagate: Propagate,
    variables: Sequence[Variable],
    rows: np.ndarray,
    floor: np.ndarray,
    accuracy: Accuracy,
) -> Estimate:
    """Average each row over those of the variables whose width in it is not zero."""
    if not any(np.count_nonzero(rows[:, variable.width]) for variable in variables):
        return propagate(rows, floor, accuracy)
    is_random = [rows[:, variable.width] != 0 for variable in variables]
    # Rows that have the same random variables are averaged together.
    patterns = np.ravel_multi_index(is_random, (2,) * len(variables))
    result = Estimate.zero(len(rows), accuracy.components)
    for pattern in np.unique(patterns):
        chosen = np.flatnonzero(patterns == pattern)
        random = tuple(variable for variable in variables if rows[chosen[0], variable.width] != 0)
        result.put(chosen, _Average(propagate, random, accuracy).run(rows[chosen], floor[chosen]))
    return result


class _Convergence(NamedTuple):
    """The outcome of rules of rising rank."""

    result: Estimate
    history: np.ndarray
    """history[attempt, row, component] are the values. A row that has ended repeats its last one."""

    def errors_by_attempt(self) -> np.ndarray:
        """errors[attempt, row]: the largest distance from the result, in that attempt or in any later one."""
        distances = np.abs(self.history - self.result.value).max(axis=2)
        return np.maximum.accumulate(distances[::-1])[::-1]


class _Average(NamedTuple):
    propagate: Propagate
    variables: tuple[Variable, ...]
    accuracy: Accuracy

    def run(self, rows: np.ndarray, floor: np.ndarray) -> Estimate:
        if not self.variables:
            return self.propagate(rows, floor, self.accuracy)
        if len(self.variables) == 1:
            return self._converge(
                rows, floor, [np.full((len(rows), 1), rank) for rank in _FIRST_RANKS]
            ).result
        return self._over_several(rows, floor)

    def _tolerance(self, size: np.ndarray) -> np.ndarray:
        """The error that a rule may have, in an average of this size."""
        return self.accuracy.rtol * size * (1 - _SHOTS_SHARE)

    def _along_line(self, variable: Variable, rows: np.ndarray, floor: np.ndarray) -> _Convergence:
        """The average over one variable, with the others held fixed. Its attempt number is its rank."""
        on_line = rows.copy()
        for other in self.variables:
            if other != variable:
                on_line[:, other.column] += _ON_THE_LINE * on_line[:, other.width]
        first_ranks = [np.full((len(rows), 1), rank) for rank in _FIRST_RANKS_ON_A_LINE]
        return self._replace(variables=(variable,))._converge(on_line, floor, first_ranks)

    def _over_several(self, rows: np.ndarray, floor: np.ndarray) -> Estimate:
        """Product rules, which start from the rank that suffices for each variable along its line."""
        lines = [self._along_line(variable, rows, floor) for variable in self.variables]
        size = np.maximum(floor, np.min([largest(line.result.value) for line in lines], axis=0))
        tolerance = self._tolerance(size)

        # ranks[row, variable] is the lowest that suffices, and errors are shares of the tolerance.
        ranks = np.empty((len(rows), len(lines)), np.int64)
        errors = np.empty(ranks.shape)
        for i, line in enumerate(lines):
            by_rank = line.errors_by_attempt() / tolerance
            ranks[:, i] = np.argmax(by_rank <= 1, axis=0)
            errors[:, i] = by_rank[ranks[:, i], np.arange(len(rows))]

        # The first two product rules differ by one rank in each doubtful variable, and there is always one.
        is_doubtful = (errors > _SETTLED) | (errors == errors.max(axis=1, keepdims=True))
        upper = np.where(is_doubtful, np.minimum(ranks + 1, _HIGHEST_RANK), ranks)
        lower = np.where(is_doubtful, upper - 1, ranks)
        result = self._converge(rows, np.maximum(floor, size / _LINE_MARGIN), [lower, upper]).result

        settled_errors = np.where(is_doubtful, 0, errors).sum(axis=1)
        result.error[:] += (_LINE_MARGIN * tolerance * settled_errors)[:, None]
        for line in lines:
            result.work[:] += line.result.work
        return result

    def _converge(self, rows: np.ndarray, floor: np.ndarray, first_ranks: list[np.ndarray]) -> _Convergence:
        """Try the rules first_ranks[attempt][row, variable], and higher ones until the last two agree."""
        attempts = len(first_ranks)
        tried = self._by_rules(np.tile(rows, (attempts, 1)), np.tile(floor, attempts), np.vstack(first_ranks))
        history = list(tried.value.reshape(attempts, len(rows), -1))
        result = Estimate(
            value=history[-1].copy(),
            error=tried.error[-len(rows) :],
            work=tried.work.reshape(attempts, len(rows)).sum(axis=0),
        )
        ranks = first_ranks[-1].copy()
        pending = np.arange(len(rows))
        while True:
            rule_error = np.abs(history[-1][pending] - history[-2][pending])
            if len(history) > 2:
                change_before = np.abs(history[-2][pending] - history[-3][pending])
                rule_error = np.maximum(rule_error, _FASTEST_CONVERGENCE * change_before)
            size = np.maximum(largest(result.value[pending]), floor[pending])
            tolerance = self._tolerance(size)
            go_on = (
                (largest(rule_error) > tolerance)
                & (largest(result.error[pending]) < _HOPELESS * tolerance)
                & (result.work[pending] < self.accuracy.work_limit)
                & (ranks[pending].max(axis=1) < _HIGHEST_RANK)
            )
            result.error[pending] += rule_error
            pending = pending[go_on]
            if not pending.size:
                return _Convergence(result, np.array(history))

            ranks[pending] += 1
            # The size is now roughly known, so no shot needs to be accurate to much less than that.
            known_floor = np.maximum(size[go_on] / 2, floor[pending])
            latest = self._by_rules(rows[pending], known_floor, ranks[pending])
            result.put(pending, latest._replace(work=latest.work + result.work[pending]))
            history.append(result.value.copy())

    def _by_rules(self, rows: np.ndarray, floor: np.ndarray, ranks: np.ndarray) -> Estimate:
        """Each row by the product rule of its ranks[row, variable]. All shots run together, to fill lanes."""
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
        batch_of_row = np.cumsum(shot_count) // _SHOTS_PER_BATCH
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
            each = self.propagate(shots, shot_floor, self.accuracy.for_terms(_SHOTS_SHARE))
            np.add.at(total.value, row, weights[node, None] * each.value)
            np.add.at(total.error, row, weights[node, None] * each.error)
            np.add.at(total.work, row, each.work)
        return total
