"""Averages over any Fock populations, for errors of any size, by adaptive interpolation in n.

The levels are cut into panels [0, 2ᵖ), [2ᵖ, 2ᵖ⁺¹), … A narrow panel is summed level by level. A wide
one is interpolated through Chebyshev points, and halved until the last two coefficients are small.
The sum goes on until the population that is left cannot matter, whatever its infidelity.
"""

import functools
from dataclasses import dataclass

import numpy as np

from motional.compiled.kernels import kernel
from motional.ladder.accuracy.estimate import UNKNOWN, Accuracy, Estimate, largest
from motional.ladder.averages.level_table import AtLevels, Rules, Samples, exponent
from motional.physics.motion import Mode, thermal_decay, thermal_population

_NODES = 17
_SUMMED_UP_TO = 32
_INTERPOLATED_UP_TO = 1 << 16
_MAX_LEVEL = 1 << 25
_NO_TABLE = np.zeros((0, 0))


@dataclass
class PanelAverage:
    """The averages for pairs of a point and a state. Each pair makes its own choices; the work is shared."""

    at_levels: AtLevels
    mode: Mode
    points: np.ndarray
    states: np.ndarray
    """n̄, or a row of the mode's table, for each pair."""
    floor: np.ndarray
    accuracy: Accuracy

    def __post_init__(self) -> None:
        self.total = Estimate.zero(len(self.points), self.accuracy.components)
        self.skipped = np.zeros(len(self.points))

    def run(self) -> Estimate:
        typical = self.states if self.mode.table is None else np.zeros_like(self.states)
        first_top = 2 ** np.ceil(np.log2(np.maximum(typical, 4)))
        left = np.ones(len(self.points))
        active = np.flatnonzero(typical < _MAX_LEVEL / 32)
        top = 4
        while active.size and top <= _MAX_LEVEL:
            for low, pairs in (
                (0, active[first_top[active] == top]),
                (top // 2, active[first_top[active] < top]),
            ):
                self._add_panel(low, top, pairs, self._allowed(pairs) / 24)
                left[pairs] = self._population_from(top, pairs)
            active = active[(left[active] * UNKNOWN > self._allowed(active) / 16) & self._hopeful(active)]
            top *= 2
        # A component that has been zero all along, by symmetry, stays zero in the tail.
        share = (self.total.value != 0) | (largest(self.total.value) == 0)[:, None]
        self.total.error[:] += UNKNOWN * (left + self.skipped)[:, None] * share
        return self.total

    def _allowed(self, pairs: np.ndarray) -> np.ndarray:
        return self.accuracy.rtol * np.maximum(largest(self.total.value[pairs]), self.floor[pairs])

    def _hopeful(self, pairs: np.ndarray) -> np.ndarray:
        """Whether a pair can still meet its accuracy, within the limit on work."""
        within_reach = largest(self.total.error[pairs]) < self.accuracy.rtol * np.maximum(
            UNKNOWN, self.floor[pairs]
        )
        return within_reach & (self.total.work[pairs] < self.accuracy.work_limit)

    def _population_from(self, level: int, pairs: np.ndarray) -> np.ndarray:
        if self.mode.table is None:
            return np.exp(-level * thermal_decay(self.states[pairs]))
        return self.mode.table[:, level:].sum(axis=1)[self.states[pairs].astype(int)]

    def _add_panel(self, low: int, top: int, pairs: np.ndarray, slack: np.ndarray) -> None:
        """Add the levels from `low` up to `top`, to a share of rtol of their own sum, or within `slack`."""
        hopeful = self._hopeful(pairs)
        self.total.error[pairs[~hopeful]] = UNKNOWN
        pairs, slack = pairs[hopeful], slack[hopeful]

        # What is left of a thin tail is charged to the error, and not propagated.
        beyond = self._population_from(low, pairs)
        negligible = beyond * UNKNOWN <= slack
        self.skipped[pairs[negligible]] += beyond[negligible] - self._population_from(top, pairs[negligible])
        pairs, slack = pairs[~negligible], slack[~negligible]

        # The far end of a steep panel would be costly, and hardly counts.
        steep = (
            top - low > np.maximum(8 * self.states[pairs], _SUMMED_UP_TO)
            if self.mode.table is None
            else False
        )
        unresolved = np.broadcast_to(steep | (top - low > _INTERPOLATED_UP_TO), pairs.shape).copy()
        if not unresolved.all():
            unresolved[~unresolved] = self._try_panel(low, top, pairs[~unresolved], slack[~unresolved])
        pairs, slack = pairs[unresolved], slack[unresolved]
        if pairs.size:
            middle = (low + top) // 2
            self._add_panel(low, middle, pairs, slack / 2)
            self._add_panel(middle, top, pairs, slack / 2)

    def _try_panel(self, low: int, top: int, pairs: np.ndarray, slack: np.ndarray) -> np.ndarray:
        """Add the panel for the pairs that it resolves, and return a mask of the others."""
        offsets, cardinal, last_coefficients = _interpolation(top - low)
        states, mixtures = np.unique(self.states[pairs], return_inverse=True)
        weights = np.empty((len(states), 3, len(offsets)))
        weights[:, 0] = _panel_weights(
            states, _NO_TABLE if self.mode.table is None else self.mode.table, low, cardinal
        )
        population = weights[:, 0].sum(axis=1)
        weights[:, 1:] = population[:, None, None] * last_coefficients
        # A thinly populated level needs less accuracy. Interpolation weighs a panel's nodes alike.
        summed = len(offsets) == top - low
        share = (
            len(offsets) * weights[:, 0] if summed else np.repeat(population[:, None], len(offsets), axis=1)
        )
        rules = Rules(np.tile(np.arange(len(offsets)), (len(states), 1)), weights, -exponent(share))

        points, rows = np.unique(self.points[pairs], return_inverse=True)
        samples = Samples(
            self.at_levels, points, np.zeros(len(points)), low + offsets, self.accuracy.for_terms(0.25)
        )
        scale = exponent(4 * slack / self.accuracy.rtol)
        panel, rule_error = samples.average(rows, mixtures, rules, scale, np.zeros(len(pairs), np.int64))

        allowed = np.maximum(slack, 0.4 * self.accuracy.rtol * largest(panel.value))
        # Halving cannot mend samples that have missed their own accuracy.
        unresolved = (rule_error > allowed) & (largest(panel.error) - rule_error < 2 * allowed)
        panel.value[unresolved] = panel.error[unresolved] = 0
        self.total.add(pairs, panel)
        return unresolved


@functools.cache
def _interpolation(width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A panel's nodes, their cardinal polynomials at every level, and the two last Chebyshev coefficients."""
    if width <= _SUMMED_UP_TO:
        return np.arange(width, dtype=float), np.eye(width), np.zeros((2, width))
    offsets = np.round((width - 1) / 2 * (1 - np.cos(np.linspace(0, np.pi, _NODES))))
    chebyshev = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, width), _NODES - 1)
    coefficients = np.linalg.inv(chebyshev[offsets.astype(int)])
    return offsets, np.einsum("nk,kj->nj", chebyshev, coefficients, order="C"), coefficients[-2:]


@kernel
def _panel_weights(states: np.ndarray, table: np.ndarray, low: int, cardinal: np.ndarray) -> np.ndarray:
    """Σ Pₙ · cardinal[n − low] for each state: a row of `table` or, if that is empty, a thermal mean."""
    weights = np.zeros((len(states), cardinal.shape[1]))
    for j, state in enumerate(states):
        for offset in range(len(cardinal)):
            level = low + offset
            if table.size:
                population = table[int(state), level] if level < table.shape[1] else 0.0
            else:
                population = thermal_population(state, level)
            for node in range(cardinal.shape[1]):
                weights[j, node] += population * cardinal[offset, node]
    return weights
