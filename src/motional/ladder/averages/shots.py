"""Averages over parameters that change from shot to shot: Gaussian offsets, and random phases.

See "Classical noise" in docs/propagator.md.
"""

from collections.abc import Sequence

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.averages.rising_rules import Propagate, RisingRules, Shares
from motional.ladder.averages.several_variables import along_lines, by_products
from motional.ladder.averages.sketches import Sketcher, sketched_average
from motional.ladder.columns import Variable

_FIRST_RANKS = (1, 2, 3)
"""The rules that a single variable starts with."""
_SHARES = Shares(shots=0.5, rule=0.5)


def has_random_variables(variables: Sequence[Variable], rows: np.ndarray) -> bool:
    """Whether any of the variables has a width in any of the rows."""
    return any(np.count_nonzero(rows[:, variable.width]) for variable in variables)


def shot_average(
    propagate: Propagate,
    variables: Sequence[Variable],
    rows: np.ndarray,
    floor: np.ndarray,
    accuracy: Accuracy,
    sketcher: Sketcher | None = None,
) -> Estimate:
    """Average each row over those of the variables whose width in it is not zero."""
    if not has_random_variables(variables, rows):
        return propagate(rows, floor, accuracy)
    # Rows that have the same random variables are averaged together.
    is_random = [rows[:, variable.width] != 0 for variable in variables]
    patterns = np.ravel_multi_index(is_random, (2,) * len(variables))
    result = Estimate.zero(len(rows), accuracy.components)
    for pattern in np.unique(patterns):
        chosen = np.flatnonzero(patterns == pattern)
        random = tuple(variable for variable in variables if rows[chosen[0], variable.width] != 0)
        rules = RisingRules(propagate, random, accuracy, _SHARES)
        result.put(chosen, _average(rules, sketcher, rows[chosen], floor[chosen]))
    return result


def _average(rules: RisingRules, sketcher: Sketcher | None, rows: np.ndarray, floor: np.ndarray) -> Estimate:
    """The average over all the variables of `rules`. A row whose sketches do not serve is taken directly."""
    if not rules.variables:
        return rules.propagate(rows, floor, rules.accuracy)
    if len(rules.variables) == 1:
        return rules.converge(rows, floor, [np.full((len(rows), 1), rank) for rank in _FIRST_RANKS]).result
    if sketcher is None:
        return _directly(rules, rows, floor)
    result = sketched_average(rules, sketcher, rows, floor)
    has_missed = ~rules.accuracy.is_met(result, floor)
    if has_missed.any():
        result.replace(has_missed, _directly(rules, rows[has_missed], floor[has_missed]))
    return result


def _directly(rules: RisingRules, rows: np.ndarray, floor: np.ndarray) -> Estimate:
    """The average over several variables, with every shot propagated in full."""
    lines = along_lines(rules, rows, floor)
    result = by_products(rules, rows, lines.floor(floor), lines)
    result.work[:] += lines.work
    return result
