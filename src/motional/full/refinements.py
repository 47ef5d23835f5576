"""The ways in which one run falls short of the whole result, each as a `Refinement` with rising levels.

Level 0 of them all is a single run: coarse steps, short ladders, each mode in its likeliest level, one phase
of the beat note, and no noise.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from motional.full.sparse_sum import Refinement
from motional.physics.motion import Mode

_Rule = Callable[[int], dict[complex, float]]
"""The nodes and weights of a rule at each level."""

STEP_RATIO = 1.4
"""Each level has this many times as many steps. That leaves 1/(1.4⁴ − 1) = 0.35 of its surplus."""
_GAUSSIAN_COUNTS = (1, 3, 5, 7, 11, 15, 23)
SUMMED_LEVELS = 4000
_LEAST_SUMMED = 1 - 1e-12
"""A state must have this much of its population in those levels. A thermal one then has an n̄ below 140."""
_MOST_NODES = 40
_LEAST_FALL_OF_LEVELS = 0.2
"""Times the mean distance from n̄, if that is under 1. Both factors of a term in Newton's form can nearly
vanish."""
_LEAST_FALL_OF_AN_AVERAGE = 2e-3


def _differences(rule: _Rule) -> Callable[[int], tuple[Sequence[complex], np.ndarray]]:
    """Δ of a rule: its weights at a level, less those at the level before."""

    @functools.cache
    def difference(level: int) -> tuple[Sequence[complex], np.ndarray]:
        weights = dict(rule(level))
        for node, weight in (rule(level - 1) if level else {}).items():
            weights[node] = weights.get(node, 0.0) - weight
        return list(weights), np.array(list(weights.values()))[:, None]

    return difference


def _equally_spaced(level: int) -> dict[complex, float]:
    return {number / 2**level: 1 / 2**level for number in range(2**level)}


def _gauss_hermite(level: int) -> dict[complex, float]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(_GAUSSIAN_COUNTS[level])
    # The middle node must be exactly zero, so that all levels share its run.
    return dict(zip(nodes.round(14).tolist(), (weights / weights.sum()).tolist(), strict=True))


def _phasors(level: int) -> dict[complex, float]:
    if level == 0:
        return {0j: 1.0}
    count = 3 * 2 ** (level - 1)
    return {complex(np.exp(2j * math.pi * (number / count + 0.06))): 1 / count for number in range(count)}


_BY_LEVEL = _differences(lambda level: {level: 1.0})
_SPACED, _GAUSSIAN, _PHASORS = map(_differences, (_equally_spaced, _gauss_hermite, _phasors))

FINER_STEPS = Refinement(
    difference=_BY_LEVEL, last_level=12, remainder=0.5, least_fall=1e-4, checks_every_term=True
)
"""Its node is the power of STEP_RATIO. Coarse steps alias the beat note's harmonics in a fast gate."""
LONGER_LADDER = Refinement(difference=_BY_LEVEL, last_level=16, remainder=0.5, least_fall=1e-5)
"""Its node is the number of pairs of Fock levels that one mode gains."""
BEAT_PHASES = Refinement(difference=_SPACED, last_level=5, least_fall=_LEAST_FALL_OF_AN_AVERAGE)
"""Its node is ψ as a share of half a turn. `Runs` sees to the other half."""


def gaussian_noise(is_on: np.ndarray) -> Refinement:
    """Its node is the offset, in standard deviations."""
    return Refinement(
        difference=_GAUSSIAN,
        exact_at=np.where(is_on, math.inf, 0),
        last_level=len(_GAUSSIAN_COUNTS) - 1,
        least_fall=_LEAST_FALL_OF_AN_AVERAGE,
    )


def random_phase(is_on: np.ndarray) -> Refinement:
    """Its node is a tone's e^{iφ}. Level 0 leaves the tone out."""
    exact_at = np.where(is_on, math.inf, 0)
    return Refinement(
        difference=_PHASORS, exact_at=exact_at, last_level=4, least_fall=_LEAST_FALL_OF_AN_AVERAGE
    )


class FockLevels:
    """The mean over a mode's populations Pₙ, by polynomial interpolation through more and more of its levels.

    An error is nearly a low polynomial in n, so even a warm mode needs only a few. Newton's form adds them
    one at a time, with π_k(n) = Π_{j<k} (n − n_j):

        ⟨f⟩ = Σ_k ⟨π_k⟩ Σ_{j≤k} f(n_j)/Π_{i≤k, i≠j} (n_j − n_i).

    Each n_k is the level at which Pₙ|π_k(n)| is largest: a Leja point.
    """

    def __init__(self, mode: Mode, states: np.ndarray) -> None:
        distinct, of_case = np.unique(states, return_inverse=True)
        populations = mode.populations(distinct, SUMMED_LEVELS)
        n = np.arange(SUMMED_LEVELS)
        levels = np.zeros((len(distinct), _MOST_NODES), int)
        means = np.zeros(levels.shape)
        weighted = populations
        for k in range(_MOST_NODES):
            levels[:, k] = np.abs(weighted).argmax(axis=1)
            means[:, k] = weighted.sum(axis=1)
            weighted = weighted * (n - levels[:, k, None])
        self.levels = levels[of_case]
        """levels[case, k] = n_k"""
        self._means = means[of_case]
        self.share = (
            np.take_along_axis(populations, levels, axis=1)
            / (populations.max(axis=1, keepdims=True) + 1e-300)
        )[of_case]
        """share[case, k] is the population of n_k over the largest."""
        self.is_too_hot = (populations.sum(axis=1) < _LEAST_SUMMED)[of_case]
        mean = (populations * n).sum(axis=1)
        self.refinement = Refinement(
            difference=functools.cache(self._difference),
            exact_at=np.count_nonzero(populations, axis=1)[of_case] - 1,
            last_level=_MOST_NODES - 1,
            least_fall=_LEAST_FALL_OF_LEVELS
            * np.minimum((populations * abs(n - mean[:, None])).sum(axis=1), 1)[of_case],
        )
        """Its node is k."""

    def _difference(self, k: int) -> tuple[Sequence[complex], np.ndarray]:
        levels = self.levels[:, : k + 1]
        distances = (levels[:, :, None] - levels[:, None, :] + np.eye(k + 1)).prod(axis=2)
        # A state that has run out of levels repeats one, and takes no such term.
        weights = self._means[:, k, None] / np.where(distances == 0, math.inf, distances)
        return range(k + 1), weights.T
