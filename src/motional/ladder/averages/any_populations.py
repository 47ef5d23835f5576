"""Averages Σ Pₙ f(n) over any Fock populations, for errors f of any size, by adaptive interpolation in n.

The levels are cut into panels [0, 2ᵖ), [2ᵖ, 2ᵖ⁺¹), … A narrow panel is summed level by level. A wide
one is interpolated through Chebyshev points, and halved until the last two coefficients are small.
The sum goes on until the population that is left cannot matter, whatever its infidelity.
See "Mixtures" in docs/propagator.md.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import bare_kernel
from motional.ladder.accuracy.estimate import UNKNOWN, Accuracy, Estimate, largest
from motional.ladder.averages.level_table import AtLevels, Cases, LevelTable, Rules, floor_power
from motional.physics.motion import Mode, thermal_decay, thermal_population

_NODES = 17
_SUMMED_UP_TO = 32
"""Interpolation would save less than half the levels of a panel that is no wider than this."""
_INTERPOLATED_UP_TO = 2**16
"""A wider panel is halved at once, which bounds the tables of `_interpolation`."""
_FIRST_WIDTH = 4
_MAX_LEVEL = 2**25
_HOTTEST = _MAX_LEVEL / 32
"""A hotter thermal state has more than e⁻³² of its population beyond the last level, and is not tried."""
_STEEP = 8
"""A thermal panel wider than this many n̄ is halved at once. Its far end is costly, and hardly counts."""

# The tolerance, rtol times the average, is shared out as follows.
_PANEL_SLACK = 1 / 24
"""Any panel may err by this share of the whole sum's tolerance. There are at most 24 before halving."""
_RULE_SHARE = 0.4
"""Or its interpolation may err by this share of the tolerance of the panel's own sum."""
_SAMPLES_SHARE = 0.25
"""The share of the propagated levels."""
_TAIL_SHARE = 1 / 16
"""The share of the levels beyond the last panel."""

_THERMAL = np.zeros((0, 0))
"""What `_add_panel_weights` is given in the place of a table of populations."""


@dataclass
class PanelAverage:
    """The averages for cases of a point and a state. Each makes its own choices, and they share the work."""

    at_levels: AtLevels
    mode: Mode
    points: np.ndarray
    states: np.ndarray
    """n̄, or a row of the mode's table, for each case."""
    floor: np.ndarray
    accuracy: Accuracy

    def __post_init__(self) -> None:
        self.total = Estimate.zero(len(self.points), self.accuracy.components)
        self.skipped_population = np.zeros(len(self.points))

    def run(self) -> Estimate:
        # A thermal state's first panel reaches n̄. That of listed populations is the narrowest.
        nbar = self.states if self.mode.table is None else np.zeros_like(self.states)
        first_top = 2 ** np.ceil(np.log2(np.maximum(nbar, _FIRST_WIDTH)))
        tail_population = np.ones(len(self.points))
        active = np.flatnonzero(nbar < _HOTTEST)
        top = _FIRST_WIDTH
        while active.size and top <= _MAX_LEVEL:
            starting = active[first_top[active] == top]
            continuing = active[first_top[active] < top]
            for low, cases in ((0, starting), (top // 2, continuing)):
                self._add_panel(low, top, cases, _PANEL_SLACK * self._tolerance(cases))
                tail_population[cases] = self._population_from(top, cases)
            tail_matters = tail_population[active] * UNKNOWN > _TAIL_SHARE * self._tolerance(active)
            active = active[tail_matters & self._can_converge(active)]
            top *= 2

        # A component that has been zero all along, by symmetry, stays zero in the levels that are left out.
        may_be_missed = (self.total.value != 0) | (largest(self.total.value) == 0)[:, None]
        left_out = tail_population + self.skipped_population
        self.total.error[:] += np.where(may_be_missed, UNKNOWN * left_out[:, None], 0)
        return self.total

    def _tolerance(self, cases: np.ndarray) -> np.ndarray:
        return self.accuracy.rtol * np.maximum(largest(self.total.value[cases]), self.floor[cases])

    def _can_converge(self, cases: np.ndarray) -> np.ndarray:
        """Whether a case can still meet its accuracy, however large its sum, within the limit on work."""
        largest_tolerance = self.accuracy.rtol * np.maximum(UNKNOWN, self.floor[cases])
        has_work_left = self.total.work[cases] < self.accuracy.work_limit
        return (largest(self.total.error[cases]) < largest_tolerance) & has_work_left

    def _population_from(self, level: int, cases: np.ndarray) -> np.ndarray:
        """Σ Pₙ over n ≥ level."""
        if self.mode.table is None:
            return np.exp(-level * thermal_decay(self.states[cases]))
        return self.mode.table[:, level:].sum(axis=1)[self.states[cases].astype(int)]

    def _add_panel(self, low: int, top: int, cases: np.ndarray, slack: np.ndarray) -> None:
        """Add the levels low ≤ n < top, to a share of rtol of their sum, or within each case's `slack`."""
        can_converge = self._can_converge(cases)
        self.total.error[cases[~can_converge]] = UNKNOWN
        cases = cases[can_converge]
        slack = slack[can_converge]

        # What is left of a thin tail is charged to the error, and not propagated.
        from_low = self._population_from(low, cases)
        is_thin = from_low * UNKNOWN <= slack
        self.skipped_population[cases[is_thin]] += from_low[is_thin] - self._population_from(
            top, cases[is_thin]
        )
        cases = cases[~is_thin]
        slack = slack[~is_thin]

        must_halve = np.full(len(cases), top - low > _INTERPOLATED_UP_TO)
        if self.mode.table is None:
            must_halve |= top - low > np.maximum(_STEEP * self.states[cases], _SUMMED_UP_TO)
        tried = np.flatnonzero(~must_halve)
        if tried.size:
            must_halve[tried] = self._try_panel(low, top, cases[tried], slack[tried])
        if must_halve.any():
            middle = (low + top) // 2
            self._add_panel(low, middle, cases[must_halve], slack[must_halve] / 2)
            self._add_panel(middle, top, cases[must_halve], slack[must_halve] / 2)

    def _try_panel(self, low: int, top: int, cases: np.ndarray, slack: np.ndarray) -> np.ndarray:
        """Add the panel for the cases that it resolves, and return a mask of the others."""
        states, state_of_case = np.unique(self.states[cases], return_inverse=True)
        points, point_of_case = np.unique(self.points[cases], return_inverse=True)
        levels = low + _interpolation(top - low).offsets
        no_floor = np.zeros(len(points))
        table = LevelTable(self.at_levels, points, no_floor, levels, self.accuracy.for_terms(_SAMPLES_SHARE))
        asked = Cases(
            points=point_of_case,
            mixtures=state_of_case,
            size_power=floor_power(slack / (_SAMPLES_SHARE * self.accuracy.rtol)),
            strict_nodes=np.zeros(len(cases), np.int64),
        )
        panel, rule_error = table.average(asked, self._rules(low, top, states))

        tolerance = np.maximum(slack, _RULE_SHARE * self.accuracy.rtol * largest(panel.value))
        # Halving cannot mend samples that have clearly missed their own accuracy.
        sample_error = largest(panel.error) - rule_error
        unresolved = (rule_error > tolerance) & (sample_error < 2 * tolerance)
        panel.value[unresolved] = 0
        panel.error[unresolved] = 0
        self.total.add(cases, panel)
        return unresolved

    def _rules(self, low: int, top: int, states: np.ndarray) -> Rules:
        """For each state, the rule for Σ Pₙ f(n) over the levels low ≤ n < top."""
        interpolation = _interpolation(top - low)
        nodes = len(interpolation.offsets)
        weights = np.zeros((len(states), nodes))
        populations = _THERMAL if self.mode.table is None else self.mode.table
        _add_panel_weights(states, populations, low, interpolation.cardinal, weights)
        population = weights.sum(axis=1, keepdims=True)
        # A thinly populated level needs less accuracy. Interpolation weighs a panel's nodes alike.
        is_summed = nodes == top - low
        importance = nodes * weights if is_summed else np.repeat(population, nodes, axis=1)
        return Rules(
            levels=np.tile(np.arange(nodes), (len(states), 1)),
            weights=weights,
            first_null=population * interpolation.next_to_last,
            second_null=population * interpolation.last,
            relaxation=-floor_power(importance),
        )


class _Interpolation(NamedTuple):
    """The polynomial through some of a panel's levels."""

    offsets: np.ndarray
    """offsets[node] is the node's level, counted from the panel's first."""
    cardinal: np.ndarray
    """cardinal[offset, node] is the polynomial that is 1 at this node and 0 at the others."""
    last: np.ndarray
    """Σ last[node] f(node) is the polynomial's last Chebyshev coefficient."""
    next_to_last: np.ndarray


@functools.cache
def _interpolation(width: int) -> _Interpolation:
    """Through the levels nearest to the Chebyshev points. A narrow panel takes every level, with no error."""
    if width <= _SUMMED_UP_TO:
        return _Interpolation(np.arange(width, dtype=float), np.eye(width), np.zeros(width), np.zeros(width))
    offsets = np.round((width - 1) / 2 * (1 - np.cos(np.linspace(0, np.pi, _NODES))))
    chebyshev = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, width), _NODES - 1)
    coefficients = np.linalg.inv(chebyshev[offsets.astype(int)])
    cardinal = np.einsum("nk,kj->nj", chebyshev, coefficients, order="C")
    return _Interpolation(offsets, cardinal, last=coefficients[-1], next_to_last=coefficients[-2])


@bare_kernel
def _add_panel_weights(
    states: np.ndarray, populations: np.ndarray, low: int, cardinal: np.ndarray, weights: np.ndarray
) -> None:
    """weights[mixture, node] += Σ Pₙ · cardinal[n − low, node], over the levels n of a panel.

    Pₙ is populations[states[mixture], n]. If that table is empty, it is thermal with n̄ = states[mixture].
    """
    for mixture in range(len(states)):
        for offset in range(len(cardinal)):
            level = low + offset
            if populations.size == 0:
                population = thermal_population(states[mixture], level)
            elif level < populations.shape[1]:
                population = populations[int(states[mixture]), level]
            else:
                break
            for node in range(cardinal.shape[1]):
                weights[mixture, node] += population * cardinal[offset, node]
