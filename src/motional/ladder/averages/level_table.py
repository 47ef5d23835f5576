"""A table of propagated Fock levels that many mixtures share, and quadrature rules over it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import bare_kernel
from motional.compiled.records import record_type
from motional.ladder.accuracy.estimate import Accuracy, Estimate

AtLevels = Callable[[np.ndarray, np.ndarray, np.ndarray, Accuracy], Estimate]
"""From the indices of points, a Fock level and a floor for each, and an accuracy, to an estimate for each."""

FLOOR_RATIO = 8.0
"""The samples' floors are whole powers of this, so that similar mixtures share their samples."""
_HIGHEST_POWER = 60
_LOWEST_POWER = -60
"""This power stands for no floor: it is far below the absolute accuracy."""
_FLOORS = FLOOR_RATIO ** np.arange(_LOWEST_POWER, _HIGHEST_POWER + 1)

_SAMPLE = record_type(point=np.int32, level=np.int32, power=np.int32, previous=np.int32)
"""A sample: the indices of its point and its level, its floor's power, and the number of the previous sample
of the same point and level."""
_NO_SAMPLE = 0
"""The sample with this number is a placeholder, whose value, error and work are zero."""


class Rules(NamedTuple):
    """A quadrature rule Σ weight · f(level) for each mixture. Every array is indexed by [mixture, node]."""

    levels: np.ndarray
    """The node's index among the table's levels."""
    weights: np.ndarray
    first_null: np.ndarray
    """The weights of a null rule: one that gives zero if f is smooth enough, and so measures the error."""
    second_null: np.ndarray
    relaxation: np.ndarray
    """The `floor_power` of the factor by which the node may be less accurate than the average."""


def floor_power(factor: np.ndarray) -> np.ndarray:
    """The logarithm to the base FLOOR_RATIO."""
    with np.errstate(divide="ignore"):
        return np.log(factor) / np.log(FLOOR_RATIO)


class Cases(NamedTuple):
    """The averages that are asked for. Every array has one entry for each."""

    points: np.ndarray
    """The index among the table's points."""
    mixtures: np.ndarray
    """The index among the rules."""
    size_power: np.ndarray
    """The `floor_power` of the size that the average is expected to have."""
    strict_nodes: np.ndarray
    """So many of the first nodes are accurate to their own size. The others may go by the average's."""

    def take(self, index: np.ndarray) -> "Cases":
        return Cases(*(part[index] for part in self))


class LevelTable:
    """Propagates each combination of a point, a level and a floor once, when a rule first asks for it."""

    def __init__(
        self,
        at_levels: AtLevels,
        points: np.ndarray,
        floor: np.ndarray,
        levels: np.ndarray,
        accuracy: Accuracy,
    ) -> None:
        """`floor` is the lowest floor that each of the points needs."""
        self._at_levels = at_levels
        self._points = points
        self._floor = floor
        self._levels = levels
        self._accuracy = accuracy
        self._latest = np.full((len(levels), len(points)), _NO_SAMPLE, np.int32)
        self._samples = np.zeros(1, _SAMPLE)
        self._results = Estimate.zero(1, accuracy.components)

    def average(self, cases: Cases, rules: Rules) -> tuple[Estimate, np.ndarray]:
        """Each case's average, and the part of its error that is due to the rule."""
        sample_at = np.zeros((len(cases.points), rules.levels.shape[1]), np.int32)
        known = len(self._samples)
        samples = np.empty(known + sample_at.size, _SAMPLE)
        # NumPy copies records field by field, which is many times slower than copying their bytes.
        samples[:known].view(np.uint8)[:] = self._samples.view(np.uint8)
        count = _find_samples(cases, rules, self._latest, samples, known, sample_at)
        if count > known:
            self._samples = samples[:count].view(np.uint8).copy().view(_SAMPLE)
            self._propagate(samples[known:count])

        total = Estimate.zero(len(cases.points), self._accuracy.components)
        rule_error = np.zeros(len(cases.points))
        _apply_rules(rules, cases.mixtures, sample_at, self._results, total, rule_error)
        return total, rule_error

    def _propagate(self, samples: np.ndarray) -> None:
        points = samples["point"]
        floor = np.maximum(self._floor[points], _FLOORS[samples["power"] - _LOWEST_POWER])
        new = self._at_levels(self._points[points], self._levels[samples["level"]], floor, self._accuracy)
        self._results = Estimate(*map(np.concatenate, zip(self._results, new, strict=True)))


@bare_kernel
def _find_samples(
    cases: Cases, rules: Rules, latest: np.ndarray, samples: np.ndarray, count: int, sample_at: np.ndarray
) -> int:
    """Set sample_at[case, node] to the number of the sample with that node's point, level and floor.

    The floor's power is ⌊size_power + relaxation⌋, or the lowest for a strict node. The first `count` of the
    `_SAMPLE` records in `samples` exist. Missing ones are appended, and the new count is returned.
    latest[level, point] starts the linked list of the samples that differ only in their floor.
    """
    for case in range(len(cases.points)):
        point = cases.points[case]
        mixture = cases.mixtures[case]
        for node in range(rules.levels.shape[1]):
            if rules.weights[mixture, node] == 0 and rules.first_null[mixture, node] == 0:
                continue
            level = rules.levels[mixture, node]
            allowed_power = cases.size_power[case] + rules.relaxation[mixture, node]
            power = _LOWEST_POWER
            if node >= cases.strict_nodes[case] and allowed_power > _LOWEST_POWER:
                power = int(np.floor(min(allowed_power, _HIGHEST_POWER)))

            number = latest[level, point]
            while number != _NO_SAMPLE and samples[number].power != power:
                number = samples[number].previous
            if number == _NO_SAMPLE:
                number = count
                count += 1
                sample = samples[number]
                sample.point = point
                sample.level = level
                sample.power = power
                sample.previous = latest[level, point]
                latest[level, point] = number
            sample_at[case, node] = number
    return count


@bare_kernel
def _apply_rules(
    rules: Rules,
    mixtures: np.ndarray,
    sample_at: np.ndarray,
    results: Estimate,
    total: Estimate,
    rule_error: np.ndarray,
) -> None:
    """For each case and component, value = Σ w f and error = Σ |w| δf + |Σ u f| + |Σ v f|.

    The sums run over the nodes of the rule mixtures[case], with the weights w and the null rules u and v.
    f ± δf is row sample_at[case, node] of `results`. The values, errors and summed work go to `total`, and
    rule_error[case] gets the largest |Σ u f| + |Σ v f| among the components.
    """
    for case in range(len(mixtures)):
        mixture = mixtures[case]
        for component in range(total.value.shape[1]):
            value = sample_error = first_null = second_null = work = 0.0
            for node in range(sample_at.shape[1]):
                sample = sample_at[case, node]
                f = results.value[sample, component]
                weight = rules.weights[mixture, node]
                value += weight * f
                sample_error += abs(weight) * results.error[sample, component]
                first_null += rules.first_null[mixture, node] * f
                second_null += rules.second_null[mixture, node] * f
                work += results.work[sample]
            null_error = abs(first_null) + abs(second_null)
            total.value[case, component] = value
            total.error[case, component] = sample_error + null_error
            total.work[case] = work
            rule_error[case] = max(rule_error[case], null_error)
