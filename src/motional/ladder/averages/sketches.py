"""An average over several random variables, in which most shots are only sketched.

Product rules take hundreds of shots. Where a shot f has a cheap and smooth sketch g,

    ⟨f⟩ = ⟨g⟩ + ⟨f − g⟩.

Only ⟨g⟩ needs the high ranks, since f − g is at most some tens of tolerances. Each average has its
own rules, which are raised until they agree. See "Classical noise" in docs/propagator.md.
"""

from typing import Protocol

import numpy as np

from motional.ladder.accuracy.estimate import UNKNOWN, Accuracy, Estimate, largest
from motional.ladder.averages.rising_rules import RisingRules, Shares
from motional.ladder.averages.several_variables import Lines, along_lines, by_products, sufficient_ranks

_OF_SKETCH = Shares(shots=0.1, rule=0.3)
_OF_CORRECTION = Shares(shots=0.4, rule=0.2)
"""The shares of rtol in ⟨g⟩ and in ⟨f − g⟩."""
_PILOT_DEVIATIONS = np.array([1.1, -2.0, 2.0, -1.1])
_PILOT_PHASES = np.array([0.4, 2.0, 3.5, 5.1])
"""The nodes of the four shots whose plans fix that of the sketches."""
_SKETCH_ERROR = 32
"""The size of f − g that its first rules are chosen for, in tolerances. A pilot's coarse run is off by about
16 · 4 · 0.4 = 26 if it has only just passed, and by up to four times more on short steps."""
_WEAK = 32
"""A variable is weak if leaving it out errs by at most this many tolerances of the rule."""
_RANKS_SAVED = 2
"""A weak variable's effect is needed to 1/_WEAK of itself, not to rtol. So it takes this many ranks less."""


class Sketcher(Protocol):
    """A cheap approximation to a propagation, which is smooth from shot to shot."""

    def fix_sketches(self, rows: np.ndarray) -> None:
        """Make the sketches of these rows suit the shots that have just been propagated."""

    def sketch(self, shots: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        """A `Propagate` whose error holds only the part that can grow steeply from one shot to the next."""


def sketched_average(rules: RisingRules, sketcher: Sketcher, rows: np.ndarray, floor: np.ndarray) -> Estimate:
    """⟨g⟩ + ⟨f − g⟩, where `rules` propagate f. A row that its sketches do not suit has an infinite error."""
    result = Estimate.zero(len(rows), rules.accuracy.components)
    result.error.fill(np.inf)
    has_passed, result.work[:] = _run_pilots(rules, rows, floor)
    sketcher.fix_sketches(rows)
    of_sketch = rules._replace(propagate=sketcher.sketch, shares=_OF_SKETCH)

    # A sketch may blow up in a far shot, which its error then shows. Each stage goes on with the rows that
    # have passed the one before.
    with np.errstate(over="ignore", invalid="ignore"):
        (chosen,) = has_passed.nonzero()
        if not chosen.size:
            return result
        lines = along_lines(of_sketch, rows[chosen], floor[chosen])
        result.work[chosen] += lines.work

        chosen = chosen[lines.is_accurate]
        lines = lines.take(lines.is_accurate)
        if not chosen.size:
            return result
        mean = _with_weak_apart(of_sketch, rows[chosen], lines.floor(floor[chosen]), lines)
        result.work[chosen] += mean.work

        (passed,) = rules.accuracy.is_met(mean, floor[chosen]).nonzero()
        chosen = chosen[passed]
        mean = mean.take(passed)
        if not chosen.size:
            return result
        correction = _correction(rules, sketcher, rows[chosen], floor[chosen], mean, lines.take(passed))
        total = Estimate(mean.value + correction.value, mean.error + correction.error, correction.work)
    result.replace(chosen, total)
    return result


def _run_pilots(rules: RisingRules, rows: np.ndarray, floor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Propagate four shots of each row. Returns whether each row's all passed a trial, and their work.

    One goes ahead, so that the others are spared its failed trials.
    """
    shots = np.repeat(rows[None], len(_PILOT_PHASES), axis=0)
    for number, variable in enumerate(rules.variables):
        # Variables of one kind must not move in step.
        nodes = np.roll(_PILOT_PHASES if variable.is_phase else _PILOT_DEVIATIONS, number)
        shots[..., variable.column] += nodes[:, None] * shots[..., variable.width]
    accuracy = rules.accuracy.for_terms(_OF_CORRECTION.shots)
    has_passed = np.ones(len(rows), bool)
    work = np.zeros(len(rows))
    for pilots in (shots[:1], shots[1:]):
        pilot_floor = np.tile(floor, len(pilots))
        each = rules.propagate(pilots.reshape(-1, rows.shape[1]), pilot_floor, accuracy)
        is_accurate = accuracy.is_met(each, pilot_floor) & each.is_known()
        has_passed &= is_accurate.reshape(len(pilots), -1).all(axis=0)
        work += each.work.reshape(len(pilots), -1).sum(axis=0)
    return has_passed, work


def _with_weak_apart(rules: RisingRules, rows: np.ndarray, floor: np.ndarray, lines: Lines) -> Estimate:
    """⟨g₀⟩ + ⟨g − g₀⟩, where g₀ leaves out the weak variables. Each of those would triple the shots.

    The second average takes one low rule, and 1/_WEAK of its variables' effects counts as its error.
    """
    tolerance = rules.tolerance(lines.size)
    ranks, _ = sufficient_ranks(lines, tolerance)
    effects = lines.errors[..., 0]
    is_weak = (ranks > 0) & (effects <= _WEAK * tolerance[:, None])
    without_weak = rows.copy()
    for number, variable in enumerate(rules.variables):
        without_weak[is_weak[:, number], variable.strength] = 0
    errors_without = np.where(is_weak[..., None], 0, lines.errors)
    result = by_products(rules, without_weak, floor, lines._replace(errors=errors_without))

    (chosen,) = is_weak.any(axis=1).nonzero()
    if chosen.size:
        low = np.maximum(ranks - _RANKS_SAVED, np.minimum(ranks, _RANKS_SAVED))
        on_and_off = np.stack([low, np.where(is_weak, 0, low)], axis=1)
        both = rules.by_rules(rows[chosen], floor[chosen], on_and_off[chosen])
        on, off = (both.take(np.arange(first, 2 * len(chosen), 2)) for first in range(2))
        rule_error = (is_weak * effects).sum(axis=1)[chosen, None] / _WEAK
        result.add(
            chosen, Estimate(on.value - off.value, on.error + off.error + rule_error, on.work + off.work)
        )
    return result


def _correction(
    rules: RisingRules, sketcher: Sketcher, rows: np.ndarray, floor: np.ndarray, mean: Estimate, lines: Lines
) -> Estimate:
    """⟨f − g⟩, given the `mean` ⟨g⟩ and the `lines` of g. Its first ranks suit a small multiple of g."""

    def difference(shots: np.ndarray, shot_floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        f = rules.propagate(shots, shot_floor, accuracy)
        g = sketcher.sketch(shots, shot_floor, accuracy)
        return Estimate(f.value - g.value, f.error + g.error, f.work + g.work)

    value = np.minimum(largest(mean.value), UNKNOWN)
    size = np.maximum(value, floor)
    largest_difference = _SKETCH_ERROR * rules.accuracy.rtol * size
    multiple = largest_difference / np.maximum(value, largest_difference)
    expected = lines._replace(size=size, errors=multiple[:, None, None] * lines.errors)
    return by_products(rules._replace(propagate=difference, shares=_OF_CORRECTION), rows, size, expected)
