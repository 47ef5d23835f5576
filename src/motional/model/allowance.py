"""The inverse question: the value of one parameter at which the total first reaches a target.

All points of a block walk up from zero together, in steps that shrink as the target nears. The first step
that passes the target brackets a root, which regula falsi then finds. No point's walk depends on another's.
See "How much can I afford?" in docs/budgets.md.
"""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.full.cases import COHERENT, NOISE
from motional.inputs.parameters import PARAMETERS, principal
from motional.model.model import Model
from motional.model.totals import FormulaTotal, Known, Rk4Total
from motional.model.whole import FullTotal
from motional.physics.motion import bose, inverse_bose
from motional.physics.parameters import MAX_LEVEL, Kind
from motional.physics.spin import drive_variance

_FIRST_VALUE = 1e-12
"""The walk starts here, in units of 1/T for a frequency or a rate. A smaller root is bracketed by zero."""
_LAST_VALUE = {"formula": 1e30, "rk4": 1e3, "full": 1e2}
"""The walk ends here, in the same units. The cost of a propagation grows with the strength."""
_STEEPEST_POWER = 4
"""A step cannot pass the target as long as the total moves no faster than this power of the unknown."""
_SMALLEST_RATIO = 1.02
"""Each value is at least this times the last. A peak that tops the target for less can be missed."""
_LARGEST_RATIO = 100.0
"""Each value is at most this times the last, even while the total has not yet moved."""
_FORMULA_TOLERANCE = 1e-13
"""A root of the closed forms is found to this relative accuracy, which is a little above their rounding."""
_RTOL_PER_TOLERANCE = 10
"""A root of `rk4` is found this many times more accurately than `rtol`, so that the search adds little."""
_MOST_ITERATIONS = 200
"""A root that regula falsi has not found by then is NaN."""
_NEARLY_ZERO = 1e-300


class _Search:
    """The total at the points of a block as a function of x, the quantity along which they walk.

    x is the paper's parameter behind the one that is asked for, such as n̄ for a temperature. For a time it is
    the inverse, so that the error grows with x. The points are numbered along one dimension.
    """

    def __init__(
        self, model: Model, solver: str, known: Known, shape: tuple[int, ...], checkpoint: Callable[[], None]
    ) -> None:
        assert model.solve_for is not None
        self.model = model
        self.solver = solver
        self.count = math.prod(shape)
        self._checkpoint = checkpoint
        self._unknown = principal(model.solve_for)
        self._is_time = PARAMETERS[self._unknown].kind is Kind.TIME
        self._shares_temperature = model.is_chain and model.solve_for == "temperature"
        """If so, x is the first mode's n̄, and the other modes are at the same temperature."""

        needed = self._needed_names()
        self.depends_on_x = self._unknown in needed
        # Whatever does not depend on x is derived once, before it is spread over the points.
        self._fixed = {
            name: self._numbered(model.resolve(known, name), shape)
            for name in needed & {*model.given, *model.rules}
            if self._unknown not in model.sources([name])
        }
        self.target = self._at_each_point("target")

    def _needed_names(self) -> set[str]:
        """All that the total is derived from, and whatever else the same rules give."""
        model = self.model
        needed = model.sources([*model.needs(model.mechanisms), "gate_time", "target", "state", "axis"])
        if self.solver == "full":
            needed |= model.sources([*COHERENT, *NOISE])
        if self._shares_temperature:
            needed.add("mode_frequency")
        return needed | {
            target for name in needed & model.rules.keys() for target in model.rules[name].targets
        }

    def _numbered(self, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """values[point], or in a chain values[point, mode]. What all points share is not repeated."""
        if self.model.is_chain and values.ndim:
            modes = values.shape[-1]
            if values.size == modes:
                return values.reshape(1, modes)
            return np.broadcast_to(values, (*shape[:-1], modes)).reshape(-1, modes)
        if values.size == 1:
            return values.reshape(())
        return np.broadcast_to(values, shape).reshape(-1)

    def _at_each_point(self, name: str) -> np.ndarray:
        return np.broadcast_to(self._fixed[name].ravel(), self.count)

    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last x of each point's walk."""
        if PARAMETERS[self._unknown].kind in (Kind.ANGULAR_FREQUENCY, Kind.RATE, Kind.TIME):
            unit = 1 / self._at_each_point("gate_time")
        else:
            unit = np.ones(self.count)
        last = MAX_LEVEL if self._unknown.startswith("nbar") else _LAST_VALUE[self.solver]
        return _FIRST_VALUE * unit, last * unit

    def known_at(self, points: np.ndarray, x: np.ndarray) -> Known:
        """The quantities at the points with these numbers, where each has its own x."""
        known = {
            name: values[points] if values.ndim and len(values) > 1 else values
            for name, values in self._fixed.items()
        }
        unknown = x
        if self._is_time:
            with np.errstate(divide="ignore"):
                unknown = 1 / x
        if self.model.is_chain:
            unknown = unknown[:, None]
        if self._shares_temperature:
            frequencies = known["mode_frequency"]
            temperature = inverse_bose(unknown, frequencies[..., :1])
            unknown = bose(temperature, frequencies)
        return known | {self._unknown: unknown}

    def total(self, points: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The total infidelity at the points with these numbers, where each has its own x."""
        self._checkpoint()
        model = self.model
        known = self.known_at(points, x)
        if self.solver == "formula":
            total = FormulaTotal(model, known, model.mechanisms).total(model.spin(known))
        elif self.solver == "full":
            total, _ = FullTotal(model, known, self._checkpoint).of_states()
        else:
            total = Rk4Total(model, known, model.mechanisms, self._checkpoint).total(model.spin(known))
        return np.broadcast_to(np.ravel(total), x.shape).copy()


class _Brackets(NamedTuple):
    """For some points, the last x of the walk that is below the target, and the first that is not."""

    points: np.ndarray
    low: np.ndarray
    high: np.ndarray
    total_at_low: np.ndarray
    total_at_high: np.ndarray

    def where(self, mask: np.ndarray) -> "_Brackets":
        return _Brackets(*(values[mask] for values in self))


def solve(
    model: Model, solver: str, known: Known, shape: tuple[int, ...], checkpoint: Callable[[], None]
) -> tuple[np.ndarray, Counter[str]]:
    """The allowance at each point of a block, and a tally of the points that deserve a warning.

    It is NaN where the other errors already exceed the target, and infinite where that is never reached.
    """
    search = _Search(model, solver, known, shape, checkpoint)
    total_at_zero = search.total(np.arange(search.count), np.zeros(search.count))
    x = np.select([total_at_zero < search.target, total_at_zero == search.target], [np.inf, 0.0], np.nan)

    walking = np.flatnonzero(np.isinf(x) & search.depends_on_x)
    if solver == "rk4":
        walking = _able_to_reach(search, walking)
    walked = _walk(search, walking, total_at_zero[walking])
    x[walking[np.isnan(walked.total_at_high)]] = np.nan
    brackets = walked.where(walked.total_at_high >= search.target[walking])
    x[brackets.points] = _find_roots(search, brackets)

    tally = _formula_tally(search, x)
    if solver != "formula":
        is_spent = total_at_zero > search.target
        tally["unreached" if solver == "rk4" else "beyond full"] = int(
            np.count_nonzero(np.isnan(x) & ~is_spent)
        )
    return _in_users_terms(model, known, x.reshape(shape)), tally


def _able_to_reach(search: _Search, points: np.ndarray) -> np.ndarray:
    """Those of the points at which a propagated total might reach the target.

    No such infidelity passes 1, and an eigenstate of the drive has none but from errors of its qubits.
    """
    model = search.model
    is_able = search.target[points] < 1
    if not model.has_pauli_errors_of_all_kinds:
        spin = model.spin(search.known_at(points, np.zeros(len(points))))
        is_able &= np.ravel(drive_variance(model.gate, spin, model.ions_differ)) != 0
    return points[is_able]


def _walk(search: _Search, points: np.ndarray, total_at_zero: np.ndarray) -> _Brackets:
    """Raise each point's x until its total I(x) reaches the target or is NaN, or until x is at its limit.

    Each step multiplies x by ((target − I(0))/c)^¼, within the limits on that ratio. Here c is the largest
    |I(x) − I(0)| so far.
    """
    first, last = (limit[points] for limit in search.limits())
    target = search.target[points]
    low = np.zeros(len(points))
    high = first
    total_at_low = total_at_zero.copy()
    total_at_high = total_at_zero.copy()
    largest_change = np.zeros(len(points))
    active = np.arange(len(points))
    while active.size:
        total_at_high[active] = search.total(points[active], high[active])
        active = active[(total_at_high[active] < target[active]) & (high[active] < last[active])]
        low[active] = high[active]
        total_at_low[active] = total_at_high[active]

        change = np.abs(total_at_high[active] - total_at_zero[active])
        largest_change[active] = np.maximum(largest_change[active], change)
        room = (target[active] - total_at_zero[active]) / np.maximum(largest_change[active], _NEARLY_ZERO)
        ratio = np.clip(room ** (1 / _STEEPEST_POWER), _SMALLEST_RATIO, _LARGEST_RATIO)
        high[active] = np.minimum(low[active] * ratio, last[active])
    return _Brackets(points, low, high, total_at_low, total_at_high)


def _find_roots(search: _Search, brackets: _Brackets) -> np.ndarray:
    """The x in each bracket at which f = total − target vanishes, by the Illinois variant of regula falsi.

    If b is the newest estimate and a its bracket's other end, the next is x = (a f_b − b f_a)/(f_b − f_a).
    If f has the same sign at x as at b, then a stays and f_a is halved. Otherwise b takes the place of a.
    A point is finished when f/target, or the bracket's relative width, is within the tolerance.
    """
    target = search.target[brackets.points]
    # `full` takes other terms as x moves, so its total is smooth only to its own accuracy.
    tolerances = {
        "formula": _FORMULA_TOLERANCE,
        "rk4": search.model.rtols["rk4"] / _RTOL_PER_TOLERANCE,
        "full": search.model.rtols["full"],
    }
    tolerance = tolerances[search.solver]
    other_end = brackets.low.copy()
    newest = brackets.high.copy()
    f_other_end = brackets.total_at_low - target
    f_newest = brackets.total_at_high - target
    active = np.flatnonzero(f_newest > tolerance * target)
    for _ in range(_MOST_ITERATIONS):
        if not active.size:
            return newest
        a, f_a = other_end[active], f_other_end[active]
        b, f_b = newest[active], f_newest[active]
        # Where a total has overflowed, the bracket is halved instead.
        x = np.where(np.isfinite(f_a - f_b), (a * f_b - b * f_a) / (f_b - f_a), (a + b) / 2)
        f_x = search.total(brackets.points[active], x) - target[active]

        changed_sign = (f_x > 0) != (f_b > 0)
        other_end[active] = np.where(changed_sign, b, a)
        f_other_end[active] = np.where(changed_sign, f_b, f_a / 2)
        newest[active] = np.where(np.isnan(f_x), np.nan, x)
        f_newest[active] = f_x

        is_off_target = np.abs(f_x) > tolerance * target[active]
        is_wide = np.abs(x - other_end[active]) > tolerance * x
        active = active[is_off_target & is_wide]
    newest[active] = np.nan
    return newest


def _formula_tally(search: _Search, x: np.ndarray) -> Counter[str]:
    """The tally of warnings that the closed forms would give in a budget at each point's finite x."""
    model = search.model
    mechanisms = model.added_under(search.solver)
    solved = np.flatnonzero(np.isfinite(x))
    if not (solved.size and mechanisms):
        return Counter()
    known = search.known_at(solved, x[solved])
    spin = model.spin(known)
    beside = [mechanism for mechanism in model.mechanisms if mechanism not in mechanisms]
    formulas = FormulaTotal(model, known, mechanisms, beside)
    formulas.total(spin)
    target = search.target[solved]
    if model.is_chain:
        target = target[:, None]
    tally = formulas.tally(target.shape, target)
    if formulas.misses_interference(spin, target):
        tally["interference"] = 1
    return tally


def _in_users_terms(model: Model, known: Known, x: np.ndarray) -> np.ndarray:
    """The value of the parameter that was asked for, from the x of `_Search`."""
    name = str(model.solve_for)
    if name.startswith("temperature"):
        frequency = known[name.replace("temperature", "mode_frequency")]
        return inverse_bose(x, frequency[..., :1] if model.is_chain else frequency)
    # The paper's parameter is proportional to the one that was asked for, or to its inverse if that is a
    # time. `known` holds 1 for the latter, so the former resolves to the factor between them.
    factor = model.resolve(known, principal(name))
    with np.errstate(divide="ignore"):
        return factor / x if PARAMETERS[name].kind is Kind.TIME else x / factor
