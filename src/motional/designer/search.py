"""The search for one pulse: L-BFGS-B from several built-in pulses, of which the best go on.

That the pulse reaches the angle is a constraint, which an augmented Lagrangian holds. The early rounds sample
the splines on a draft table, so that a finer table that the user asks for does not change where they lead.
The last ones work on the very table that is handed over. Nothing is random.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from motional.designer.built_ins import BuiltIn, built_ins
from motional.designer.grids import draft_grid, final_grid
from motional.designer.objective import Objective, Value, objective_for
from motional.designer.problem import INTEGRALS, Grid, Problem, Table, as_reals
from motional.designer.splines import Splines, plain_segments

Report = Callable[[float], None]
"""It is told the share of the search that is done, and may raise to abandon it."""


class Round(NamedTuple):
    trials: int
    iterations: int
    closing: float
    """An open path costs at most about this many times the best cost so far: see `_softened`."""
    is_draft: bool = True


_ROUNDS = (
    Round(trials=8, iterations=40, closing=30),
    Round(trials=4, iterations=80, closing=30),
    Round(trials=2, iterations=160, closing=100),
    Round(trials=1, iterations=300, closing=300),
    Round(trials=1, iterations=200, closing=3000, is_draft=False),
    Round(trials=1, iterations=100, closing=math.inf, is_draft=False),
)
_LAST_TRIES = 6
"""So many more rounds may follow, while the pulse falls just short of the angle."""
_OPTIONS = {"ftol": 1e-10, "gtol": 1e-9, "maxcor": 16}
_NEGLIGIBLE = 1e-10
"""A cost below this is not worth lowering."""
_MARGIN = 2e-5
"""On the angle, for the optimiser's own errors."""
_DETUNING_REACH = 3 * math.pi
"""How far a trial's Δ may move from its start."""
_LIKE_DETUNING = 1.5 * math.pi
"""Two starts of one family that are nearer than this would find the same pulse."""
_LARGEST_STEP = 0.5
"""Of the phase between two flat pieces, in radians."""
_SOFTEST = 1e-4
"""The least share of its weight that an open path keeps."""
_NEARLY = 1 - 1e-3
"""A built-in pulse that reaches this share of the angle on a table may reach all of it when it is exact."""


class Found(NamedTuple):
    table: Table
    reached: float
    """About the angle that its shape reaches at the limit, over the one that is asked for."""
    baselines: list[BuiltIn]
    """The best of each family of built-in pulses, the very best first."""


class Goal(NamedTuple):
    """The search minimises ln(cost/r + floor) − multiplier · ln r + ½ stiffness · (ln r − _MARGIN)².

    r is the angle that the pulse reaches, over the one that is asked for. Most errors are proportional to it.
    """

    floor: float
    multiplier: float
    stiffness: float

    def of(self, value: Value) -> tuple[float, float, float]:
        """That function, and its derivatives with respect to the cost and to r."""
        scaled = value.cost / value.reached + self.floor
        excess = math.log(value.reached) - _MARGIN
        goal = math.log(scaled) - self.multiplier * excess + self.stiffness / 2 * excess**2
        by_log_reached = self.floor / scaled - 1 - self.multiplier + self.stiffness * excess
        return goal, 1 / (scaled * value.reached), by_log_reached / value.reached

    def tightened(self, value: Value, factor: float) -> "Goal":
        """With the multiplier moved on, and the constraint stiffer by this factor."""
        excess = math.log(value.reached) - _MARGIN
        return Goal(self.floor, self.multiplier - self.stiffness * excess, factor * self.stiffness)


_LEAST_ERROR = Goal(floor=_NEGLIGIBLE, multiplier=0.0, stiffness=100.0)
_LARGEST_ANGLE = Goal(floor=1e-3, multiplier=1.0, stiffness=0.0)


class _Start(NamedTuple):
    pulse: BuiltIn
    table: Table
    """Scaled to the angle."""
    value: Value

    @property
    def is_within_limit(self) -> bool:
        return self.value.reached > _NEARLY


class _Trial:
    """One pulse on its way to a minimum."""

    def __init__(self, problem: Problem, splines: Splines, start: Table, goal: Goal) -> None:
        self._problem, self._splines, self.goal = problem, splines, goal
        self._restart_at(splines.fit(start))
        self.grid = draft_grid(problem, start.detunings()[0])
        self.value = Value(math.inf, 1.0, 0.0)

    def _restart_at(self, x: np.ndarray) -> None:
        splines = self._splines
        lower, upper = np.full(len(x), -np.inf), np.full(len(x), np.inf)
        lower[splines.amplitudes], upper[splines.amplitudes] = -1, 1
        reach = _DETUNING_REACH / splines.detuning_unit if self._problem.detuning is None else 0.0
        lower[-1], upper[-1] = x[-1] - reach, x[-1] + reach
        self._x, self._bounds = np.clip(x, lower, upper), Bounds(lower, upper)

    def leave_draft(self) -> None:
        """Move to the table that is handed over. Its frequency is the pulse's mean, if that is free."""
        problem = self._problem
        is_free = problem.modulates_phase and problem.detuning is None and problem.bandwidth is None
        if is_free and not self.grid.is_stepped:
            self._restart_at(self._splines.with_detuning(self._x, self.table.detunings()[0]))
        self.grid = final_grid(problem, self.table_on, self.grid, self.value.cost)

    def table_on(self, grid: Grid) -> Table:
        return self._splines.table(self._x, grid)

    @property
    def table(self) -> Table:
        return self.table_on(self.grid)

    def advance(self, problem: Problem, iterations: int) -> None:
        """`problem` may have softer weights than the trial's own."""
        objective = objective_for(problem, self.table, _DETUNING_REACH)
        to_pieces = self._splines.to_pieces(self.grid)
        from_pieces = to_pieces.T.tocsr()
        in_frame = np.zeros(len(self._x))
        in_frame[-1] = objective.frame / self._splines.detuning_unit

        def with_gradient(x: np.ndarray) -> tuple[float, np.ndarray]:
            pieces = (to_pieces @ (x - in_frame)).reshape(2, -1, 2)
            goal, by_cost, by_reached = self.goal.of(objective.value(pieces))
            by_pieces = objective.gradient(pieces, price=by_reached / by_cost)
            penalty, gradient = self._splines.penalty(x)
            return goal + penalty, gradient + by_cost * (from_pieces @ by_pieces.ravel())

        options = _OPTIONS | {"maxiter": iterations, "maxfun": 3 * iterations}
        self._x = minimize(
            with_gradient, self._x, jac=True, method="L-BFGS-B", bounds=self._bounds, options=options
        ).x
        self.value = objective.value(self.table.pieces(objective.frame))

    def tighten(self, factor: float) -> None:
        self.goal = self.goal.tightened(self.value, factor)

    @property
    def reached_at_limit(self) -> float:
        return self.value.reached / (np.abs(self.table.amplitude).max() ** 2 + 1e-100)

    @property
    def merit(self) -> float:
        """About what the goal will be once the constraint holds."""
        error = math.log(self.value.cost / self.value.reached + self.goal.floor)
        return error + _shortfall(self.reached_at_limit) + self._splines.penalty(self._x)[0]


def _shortfall(reached: float) -> float:
    """About how much ln(cost) will rise, if the limit gives a pulse only this share of the angle."""
    return 20 * max(0.0, 1 - reached) if reached > 1e-3 else math.inf


def _ranked(problem: Problem, report: Report) -> list[_Start]:
    """The built-in pulses by their cost, those within the limit first.

    The carrier does not count, since the search can round off any edge that drives it. The shifts of the
    qubits take long, and hardly tell these pulses apart.
    """
    problem = problem._replace(costs=problem.costs._replace(flips=None))
    grid, starts = Grid(plain_segments(problem)), []
    pulses = list(built_ins(problem, grid))
    detunings = [table.detuning for _, table in pulses]
    objective = Objective(problem, grid, np.median(detunings), np.ptp(detunings) / 2)
    for pulse, table in pulses:
        starts.append(_Start(pulse, *objective.at_angle(table)))
        report(0.0)
    within = sorted((start for start in starts if start.is_within_limit), key=lambda start: start.value.cost)
    beyond = (start for start in starts if not start.is_within_limit)
    return within + sorted(beyond, key=lambda start: -start.value.reached)


def _playable(problem: Problem, ranked: list[_Start]) -> list[_Start]:
    """Those that a phase can reach from a given frequency, within the band and in small steps."""
    if problem.detuning is None:
        return ranked
    reach = math.inf if problem.bandwidth is None else problem.bandwidth
    if problem.is_stepped:
        reach = min(reach, _LARGEST_STEP * (problem.segments or plain_segments(problem)))
    return [start for start in ranked if abs(start.table.detuning - problem.detuning) <= reach]


def _promising(ranked: list[_Start], count: int) -> list[_Start]:
    """The best, and those that would be best if their paths closed. No two are much alike."""

    def promise(start: _Start) -> float:
        # A start with power to spare has room to improve.
        error = start.value.steady + 1e-3 * start.value.cost + _NEGLIGIBLE
        return math.log(error) + _shortfall(start.value.reached / 1.3)

    def are_alike(one: _Start, other: _Start) -> bool:
        is_near = abs(one.table.detuning - other.table.detuning) < _LIKE_DETUNING
        return is_near and one.pulse.family == other.pulse.family

    chosen = ranked[:1]
    for start in sorted(ranked, key=promise):
        if len(chosen) < count and not any(are_alike(start, other) for other in chosen):
            chosen.append(start)
    return chosen


def _baselines(problem: Problem, ranked: list[_Start]) -> list[BuiltIn]:
    best: dict[tuple[int, int], BuiltIn] = {}
    for start in ranked:
        if start.pulse.is_continuous(problem) and (start.is_within_limit or not best):
            best.setdefault(start.pulse.family, start.pulse)
    return list(best.values())


def _softened(problem: Problem, most: float) -> Problem:
    """The problem with no weight on a path's end or its moments above `most` times that of the residual.

    Those weights can be 1e5 times the cost, and the minimum then lies in a narrow valley, along which
    L-BFGS-B crawls. Lower weights widen the valley and hardly move it.
    """
    weights = problem.costs.weights
    is_displacement = np.zeros(1, INTEGRALS)
    for name in ("gamma_end", "mean_gamma", "first_moment", "second_moment"):
        is_displacement[name] = 1 + 1j
    of_residual = problem.closure.weights.local.max(axis=(1, 2))[:, None]
    excess = as_reals(is_displacement) * np.einsum("mii->mi", weights.local) / (most * of_residual + 1e-300)
    factors = np.maximum(excess, 1) ** -0.5
    local = factors[:, :, None] * weights.local * factors[:, None, :]
    return problem._replace(costs=problem.costs._replace(weights=weights._replace(local=local)))


def search(problem: Problem, report: Report = lambda _: None) -> Found:
    """The result may fall short of the angle."""
    ranked, splines = _ranked(problem, report), Splines(problem)
    starts = _promising(_playable(problem, ranked), _ROUNDS[0].trials)
    trials = [_Trial(problem, splines, start.table, _LEAST_ERROR) for start in starts]
    done, planned = 0, sum(stage.trials * stage.iterations for stage in _ROUNDS)
    was_draft, least_cost = True, ranked[0].value.cost
    for stage in _ROUNDS:
        trials = sorted(trials, key=lambda trial: trial.merit)[: stage.trials]
        least_cost = min(least_cost, trials[0].value.cost)
        softened = _softened(problem, max(stage.closing * (least_cost + _NEGLIGIBLE), _SOFTEST))
        for trial in trials:
            if was_draft and not stage.is_draft:
                trial.leave_draft()
            trial.advance(softened, stage.iterations)
            trial.tighten(2.0)
            done += stage.iterations
            report(done / (planned + 1))
        was_draft = stage.is_draft

    (best,) = trials
    for _ in range(_LAST_TRIES):
        if best.reached_at_limit > 1 + _MARGIN / 4:
            break
        best.advance(problem, _ROUNDS[-1].iterations)
        best.tighten(4.0)
        report(done / (planned + 1))
    return Found(best.table, best.reached_at_limit, _baselines(problem, ranked))


def widest(problem: Problem) -> Found:
    """The pulse that reaches the largest angle while its paths close."""
    problem = problem._replace(costs=problem.closure)
    splines = Splines(problem)
    ranked = _playable(problem, _ranked(problem, lambda _: None))
    ranked.sort(key=lambda start: (start.value.cost + 0.1) / start.value.reached)
    trials = []
    for start in ranked[:4]:
        at_limit = start.table.scaled(1 / np.abs(start.table.amplitude).max())
        trials.append(_Trial(problem, splines, at_limit, _LARGEST_ANGLE))
        trials[-1].advance(problem, 400)
    best = min(trials, key=lambda trial: trial.goal.of(trial.value)[0])
    best.leave_draft()
    best.advance(problem, 100)
    return Found(best.table, best.value.reached, [])
