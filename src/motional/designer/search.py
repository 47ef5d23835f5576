"""The search for one pulse: L-BFGS-B from several built-in pulses, of which the best go on.

The cost is that of the pulse once it is scaled to the angle. That the limit reaches the angle is a
constraint, which an augmented Lagrangian holds. Nothing is random.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from motional.designer.built_ins import BuiltIn, built_ins
from motional.designer.objective import Objective, Value
from motional.designer.paths import Terms
from motional.designer.problem import Knots, Problem

_MARGIN = 2e-5
"""On the angle, for the optimiser's own errors."""
_FIRST = Terms(floor=1e-14, greed=0.0, stiffness=100.0, wanted=1.02)
_WIDEST = Terms(floor=1e-3, greed=1.0, stiffness=0.0, wanted=0.0)
_ROUNDS = ((8, 60), (4, 120), (2, 240), (1, 500), (1, 300), (1, 150))
"""How many starts take part in each, and their iterations."""
_STIFFER, _LAST_TRIES = 2.0, 6
_DETUNING_REACH = 3 * math.pi


class Found(NamedTuple):
    knots: Knots
    value: Value
    baselines: list[BuiltIn]
    """The best of each family of built-in pulses, the very best first."""


class _Trial:
    def __init__(self, problem: Problem, knots: Knots, terms: Terms) -> None:
        self.problem, self.terms = problem, terms
        envelope, (amplitude, phase) = problem.envelope, problem.modulates
        self.knots = knots._replace(
            amplitude=np.clip(knots.amplitude, -envelope, envelope) if amplitude else envelope
        )
        self._tunes = not phase and problem.detuning is None
        self._origin, self._unit = knots.detuning, 3 / math.sqrt(problem.segments)
        reach = _DETUNING_REACH if self._tunes else 2 * np.ptp(knots.phase)
        self._objective = Objective(problem, knots.detuning, reach)
        limits = (
            [envelope] * amplitude
            + [np.inf + envelope] * phase
            + [[_DETUNING_REACH / self._unit]] * self._tunes
        )
        self._bounds = Bounds(-np.concatenate(limits), np.concatenate(limits))
        self._x = np.concatenate(
            [self.knots.amplitude] * amplitude + [knots.phase] * phase + [[0.0]] * self._tunes
        )
        self.value = self._objective.value(self.knots, terms)

    def _knots(self, x: np.ndarray) -> Knots:
        count, (amplitude, phase) = self.problem.segments + 1, self.problem.modulates
        return Knots(
            x[:count] if amplitude else self.knots.amplitude,
            x[-count:] if phase else self.knots.phase,
            self._origin + self._tunes * self._unit * x[-1],
        )

    def _with_gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient, by_detuning = self._objective.with_gradient(self._knots(x), self.terms)
        gradient = gradient[1 - self.problem.modulates[0] : 1 + self.problem.modulates[1]].ravel()
        return value.objective, np.append(gradient, self._unit * by_detuning) if self._tunes else gradient

    def advance(self, iterations: int) -> None:
        options = {"maxiter": iterations, "maxfun": 3 * iterations, "ftol": 1e-10, "gtol": 1e-9, "maxcor": 8}
        self._x = minimize(
            self._with_gradient, self._x, jac=True, method="L-BFGS-B", bounds=self._bounds, options=options
        ).x
        self.knots = self._knots(self._x)
        self.value = self._objective.value(self.knots, self.terms)

    def tighten(self, factor: float) -> None:
        """Move the multiplier on, and stiffen the constraint."""
        pull = max(0.0, self.terms.wanted - self.value.reached)
        self.terms = self.terms._replace(
            stiffness=factor * self.terms.stiffness, wanted=1 + _MARGIN + pull / factor
        )

    @property
    def merit(self) -> float:
        """About what the objective will be once the constraint holds."""
        return math.log(self.value.cost + self.terms.floor) + _shortfall(self.value)


def _shortfall(value: Value) -> float:
    return 20 * max(0.0, 1 - value.reached) if value.reached > 1e-3 else math.inf


def _ranked(problem: Problem) -> list[tuple[BuiltIn, Knots, Value]]:
    """The built-in pulses by their cost, those within the limit first."""
    pulses = list(built_ins(problem))
    detunings = [knots.detuning for _, knots in pulses]
    objective = Objective(problem, (max(detunings) + min(detunings)) / 2, np.ptp(detunings) / 2)
    ranked = [(pulse, knots, objective.value(knots, _FIRST)) for pulse, knots in pulses]
    return sorted(
        ranked,
        key=lambda own: (
            own[2].reached < 1 - 1e-3,
            own[2].cost if own[2].reached > 1 - 1e-3 else -own[2].reached,
        ),
    )


def _starts(ranked: list[tuple[BuiltIn, Knots, Value]], count: int) -> list[Knots]:
    """The best, and those that would be best if their paths closed. No two are much alike."""

    def promise(own: tuple[BuiltIn, Knots, Value]) -> float:
        # A start with power to spare has room to improve.
        return math.log(own[2].steady + 1e-3 * own[2].cost + 1e-14) + _shortfall(
            own[2]._replace(reached=own[2].reached / 1.3)
        )

    chosen = ranked[:1]
    for own in sorted(ranked, key=promise):
        alike = (
            own[0][2:] == other[0][2:] and abs(own[1].detuning - other[1].detuning) < 1.5 * math.pi
            for other in chosen
        )
        if len(chosen) < count and not any(alike):
            chosen.append(own)
    return [knots for _, knots, _ in chosen]


def search(problem: Problem, report: Callable[[float], None] = lambda _: None) -> Found:
    """The result may fall short of the angle."""
    ranked, done = _ranked(problem), 0
    families: dict[tuple[int, ...], BuiltIn] = {}
    for pulse, _, value in ranked:
        if pulse.is_continuous(problem) and (value.reached > 1 - 1e-3 or not families):
            families.setdefault(pulse[2:], pulse)
    trials = [_Trial(problem, knots, _FIRST) for knots in _starts(ranked, _ROUNDS[0][0])]
    for count, iterations in _ROUNDS:
        trials = sorted(trials, key=lambda trial: trial.merit)[:count]
        for trial in trials:
            trial.advance(iterations)
            trial.tighten(_STIFFER)
            done += iterations
            report(done / (1 + sum(math.prod(own) for own in _ROUNDS)))
    for _ in range(_LAST_TRIES):
        if trials[0].value.reached > 1 + _MARGIN / 4:
            break
        trials[0].advance(_ROUNDS[-1][1])
        trials[0].tighten(_STIFFER**2)
        trials[0].terms = trials[0].terms._replace(wanted=trials[0].terms.wanted + _MARGIN)
    return Found(trials[0].knots, trials[0].value, list(families.values()))


def widest(problem: Problem) -> Found:
    """The pulse that reaches the largest angle while its paths close."""
    problem = problem._replace(weights=problem.closure, noise=None)
    ranked = sorted(_ranked(problem), key=lambda own: math.log(own[2].cost + 0.1) - math.log(own[2].reached))
    trials = [_Trial(problem, knots, _WIDEST) for _, knots, _ in ranked[:4]]
    for trial in trials:
        trial.advance(400)
    best = min(trials, key=lambda trial: trial.value.objective)
    return Found(best.knots, best.value, [])


def residual_of(problem: Problem, knots: Knots) -> float:
    closure = problem._replace(weights=problem.closure, noise=None)
    return Objective(closure, knots.detuning, 2 * np.ptp(knots.phase)).value(knots, _FIRST).cost
