"""The inverse question: the value of one parameter at which the total first reaches a target.

All points of a block walk up from zero together, in steps that shrink as the target nears, and the
first bracket is then closed by regula falsi. Each point's walk is its own.
"""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from motional.inputs.parameters import PARAMETERS, principal
from motional.model.model import Model
from motional.model.totals import FormulaTotal, Known, rk4_total
from motional.physics.motion import bose, inverse_bose
from motional.physics.parameters import MAX_LEVEL, Kind
from motional.physics.spin import drive_variance

_FIRST_STEP = 1e-12
_LAST_STEP = {"formula": 1e30, "rk4": 1e3}
"""The walk's ends, in units of 1/T for a frequency or a rate."""
_SMALLEST_RATIO, _LARGEST_RATIO = 1.02, 100.0
"""Between steps of the walk. A peak that tops the target for less than the smallest can be missed."""
_MOST_ITERATIONS = 200


class _Search:
    def __init__(
        self, model: Model, solver: str, known: Known, shape: tuple[int, ...], checkpoint: Callable[[], None]
    ) -> None:
        assert model.solve_for is not None
        self.model, self.solver, self.checkpoint = model, solver, checkpoint
        self.unknown = principal(model.solve_for)
        self.is_time = PARAMETERS[self.unknown].kind is Kind.TIME
        """If so, the walk is along its inverse."""
        needed = model.sources([*model.needs(model.mechanisms), "gate_time", "target", "state", "axis"])
        self._shares_temperature = model.is_chain and model.solve_for == "temperature"
        """If so, the walk is along the first mode's n̄."""
        needed |= {"mode_frequency"} if self._shares_temperature else set()
        needed |= {target for name in needed & model.rules.keys() for target in model.rules[name].targets}
        # Whatever does not depend on the unknown is derived once, while it is still small.
        self._fixed = {
            name: self._in_a_line(values, shape)
            for name in needed & {*model.given, *model.rules}
            if self.unknown not in model.sources([name])
            for values in [model.resolve(known, name)]
        }
        self.matters = self.unknown in needed
        self.count = int(np.prod(shape))
        self.target = self._flat("target")

    def _in_a_line(self, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """One dimension for the points, unless all have one value. A chain keeps that of its modes."""
        modes = values.shape[-1:] if self.model.is_chain else ()
        if values.size == math.prod(modes):
            return values.reshape((1, *modes) if modes else ())
        return np.broadcast_to(values, (*shape[: len(shape) - len(modes)], *modes)).reshape(-1, *modes)

    def _flat(self, name: str) -> np.ndarray:
        return np.broadcast_to(self._fixed[name].ravel(), self.count)

    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last value of the walk."""
        per_time = PARAMETERS[self.unknown].kind in (Kind.ANGULAR_FREQUENCY, Kind.RATE, Kind.TIME)
        unit = 1 / self._flat("gate_time") if per_time else np.ones(self.count)
        return _FIRST_STEP * unit, unit * (
            MAX_LEVEL if self.unknown.startswith("nbar") else _LAST_STEP[self.solver]
        )

    def at(self, points: np.ndarray, x: np.ndarray) -> Known:
        known = {name: v[points] if v.ndim and len(v) > 1 else v for name, v in self._fixed.items()}
        with np.errstate(divide="ignore"):
            x = 1 / x if self.is_time else x
        x = x[:, None] if self.model.is_chain else x
        if self._shares_temperature:
            frequency = known["mode_frequency"]
            x = bose(inverse_bose(x, frequency[..., :1]), frequency)
        return known | {self.unknown: x}

    def total(self, points: np.ndarray, x: np.ndarray) -> np.ndarray:
        self.checkpoint()
        model, known = self.model, self.at(points, x)
        if self.solver == "formula":
            total = FormulaTotal(model, known, model.mechanisms).total(model.spin(known))
        else:
            total = rk4_total(model, known, model.mechanisms, self.checkpoint)
        return np.broadcast_to(np.ravel(total), x.shape).copy()


def solve(
    model: Model, solver: str, known: Known, shape: tuple[int, ...], checkpoint: Callable[[], None]
) -> tuple[np.ndarray, Counter[str]]:
    """The allowance at each point of a block: NaN if it is spent already, infinite if it is never reached."""
    search = _Search(model, solver, known, shape, checkpoint)
    everywhere = np.arange(search.count)
    at_zero = search.total(everywhere, np.zeros(search.count))
    answer = np.select([at_zero < search.target, at_zero == search.target], [np.inf, 0.0], np.nan)
    walking = np.flatnonzero(np.isinf(answer) & search.matters)
    if solver == "rk4":
        # No infidelity passes 1, and an eigenstate of the drive has none but from errors of its qubits.
        spin = model.spin(search.at(walking, np.zeros(len(walking))))
        blind = (np.ravel(drive_variance(model.gate, spin, model.is_chain)) == 0) & (
            not any(m.of_qubits for m in model.mechanisms)
        )
        walking = walking[(search.target[walking] < 1) & ~blind]
    points, bracket = _walk(search, walking, at_zero[walking], answer)
    answer[points] = _close(search, points, bracket)

    tally = _formula_tally(search, np.flatnonzero(np.isfinite(answer)), answer)
    if solver == "rk4":
        tally["unreached"] = int(np.count_nonzero(np.isnan(answer) & ~(at_zero > search.target)))
    return _in_users_terms(model, known, answer.reshape(shape)), tally


def _walk(
    search: _Search, points: np.ndarray, at_zero: np.ndarray, answer: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The points that reach their target, and for each (low, high, the totals there). Failures become NaN."""
    first, last = (limit[points] for limit in search.limits())
    target = search.target[points]
    bracket = np.array([np.zeros(len(points)), first, at_zero, at_zero])
    low, high, at_low, at_high = bracket
    moved = np.zeros(len(points))
    active = np.arange(len(points))
    while active.size:
        at_high[active] = search.total(points[active], high[active])
        answer[points[active[np.isnan(at_high[active])]]] = np.nan
        active = active[(at_high[active] < target[active]) & (high[active] < last[active])]
        low[active], at_low[active] = high[active], at_high[active]
        # This step cannot pass the target while the total moves no faster than the fourth power.
        moved[active] = np.maximum(moved[active], np.abs(at_high[active] - at_zero[active]))
        room = (target[active] - at_zero[active]) / np.maximum(moved[active], 1e-300)
        high[active] = np.minimum(
            low[active] * np.clip(room**0.25, _SMALLEST_RATIO, _LARGEST_RATIO), last[active]
        )
    reached = at_high >= target
    return points[reached], bracket[:, reached]


def _close(search: _Search, points: np.ndarray, bracket: np.ndarray) -> np.ndarray:
    """The Illinois variant of regula falsi, until the total is at the target within the solver's accuracy."""
    target = search.target[points]
    tolerance = 1e-13 if search.solver == "formula" else search.model.rtol / 10
    older, newer = bracket[:2]
    older_excess, excess = bracket[2:] - target
    active = np.flatnonzero(excess > tolerance * target)
    for _ in range(_MOST_ITERATIONS):
        if not active.size:
            return newer
        a, b, at_a, at_b = older[active], newer[active], older_excess[active], excess[active]
        x = np.where(np.isfinite(at_a - at_b), (a * at_b - b * at_a) / (at_b - at_a), (a + b) / 2)
        at_x = search.total(points[active], x) - target[active]
        crossed = (at_x > 0) != (at_b > 0)
        older[active], older_excess[active] = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
        newer[active], excess[active] = np.where(np.isnan(at_x), np.nan, x), at_x
        active = active[
            (np.abs(at_x) > tolerance * target[active]) & (np.abs(x - older[active]) > tolerance * x)
        ]
    newer[active] = np.nan
    return newer


def _formula_tally(search: _Search, solved: np.ndarray, answer: np.ndarray) -> Counter[str]:
    """The warnings that the budget would give at the allowance."""
    mechanisms = search.model.mechanisms if search.solver == "formula" else search.model.unpropagated
    if not (solved.size and mechanisms):
        return Counter()
    known = search.at(solved, answer[solved])
    formulas, spin = FormulaTotal(search.model, known, mechanisms), search.model.spin(known)
    total, target = formulas.total(spin), search.target[solved]
    target = target[:, None] if search.model.is_chain else target
    return formulas.tally(target.shape, target) + Counter(
        interference=int(formulas.misses_interference(spin, total))
    )


def _in_users_terms(model: Model, known: Known, answer: np.ndarray) -> np.ndarray:
    name = str(model.solve_for)
    if name.startswith("temperature"):
        frequency = known[name.replace("temperature", "mode_frequency")]
        return inverse_bose(answer, frequency[..., :1] if model.is_chain else frequency)
    # `known` holds 1 for the parameter, so this is the factor between it and the paper's.
    factor = model.resolve(known, principal(name))
    with np.errstate(divide="ignore"):
        return factor / answer if PARAMETERS[name].kind is Kind.TIME else answer / factor
