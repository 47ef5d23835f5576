"""Thermal averages from a few well-placed Fock levels, for errors that are smooth in n.

The levels are Leja points for the weight Pₙ, so each rule extends the one before. The first are drawn
from one coarse lattice, so different n̄ share them. The average is that of Newton's interpolating
polynomial, and the mean magnitudes of its last two terms measure its error.
"""

import math

import numpy as np

from motional.compiled.kernels import kernel
from motional.ladder.accuracy.estimate import UNKNOWN, Accuracy, Estimate, largest
from motional.ladder.averages.level_table import FLOOR_RATIO, AtLevels, Rules, Samples, exponent
from motional.physics.motion import thermal_decay

_FINER = 16
_RUNGS = np.round([0, *1.42 ** (np.arange(72 * _FINER + 1) / _FINER)])
_LATTICE = np.unique(_RUNGS)
"""The ratio is no simple number, so the levels share no divisor. An error that is periodic in n could
otherwise take the same value at all of them, and pass for a constant."""
_IS_COARSE = np.isin(_LATTICE, [0, 5, *_RUNGS[1::_FINER]])
_COARSE_NODES = 8
_PILOT_NODES = 3
_NODE_COUNTS = (6, 8, 10, 13, 17, 22, 29, 38, 50, 66, 88)
_LAST_RESORT = 50
_COSTLY = 5e4
"""Where the pilot takes less work than this, sharing levels between n̄ saves more than loosening them."""


def thermal_average(
    at_levels: AtLevels, points: np.ndarray, floor: np.ndarray, rows: np.ndarray, nbar: np.ndarray,
    mixtures: np.ndarray, accuracy: Accuracy,
) -> tuple[Estimate, np.ndarray]:  # fmt: skip
    """Average each pair of points[rows] and nbar[mixtures]. Also returns those that are too rough."""
    samples = Samples(at_levels, points, floor, _LATTICE, accuracy.for_terms(0.5))
    strict = np.full(len(rows), _PILOT_NODES)
    # A first rough average says how little accuracy the rare levels need.
    result, rule_error = samples.average(
        rows, mixtures, _rules(nbar, _PILOT_NODES), np.zeros(len(rows)), strict
    )
    floor = floor[rows]
    scale = exponent(np.maximum(largest(result.value), floor) / 3)
    strict[result.work < _COSTLY] = _COARSE_NODES

    pending = np.flatnonzero(_hopeful(result, rule_error, floor, accuracy))
    # A pilot has too few levels to vouch for its own error.
    result.error[:] = UNKNOWN
    for count in _NODE_COUNTS:
        if not pending.size:
            break
        if len(pending) == len(rows):
            result, rule_error = samples.average(rows, mixtures, _rules(nbar, count), scale, strict)
            total, least = result, floor
        else:
            used, own = np.unique(mixtures[pending], return_inverse=True)
            rules, least = _rules(nbar[used], count), floor[pending]
            total, rule_error = samples.average(rows[pending], own, rules, scale[pending], strict[pending])
            result.put(pending, total)
        # Before the far dearer panels, spend the margin that the caller keeps for unequal components.
        rtol = accuracy.rtol * (1.8 if count >= _LAST_RESORT else 1)
        misses = np.flatnonzero(largest(total.error) > rtol * np.maximum(largest(total.value), least))
        pending = pending[misses[_hopeful(total.take(misses), rule_error[misses], least[misses], accuracy)]]
    return result, pending


def _hopeful(total: Estimate, rule_error: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> np.ndarray:
    """No rule can do without levels that count, if those are beyond the limit on work."""
    size = np.maximum(largest(total.value) + rule_error, floor)
    return (largest(total.error) - rule_error < 100 * accuracy.rtol * size) & (
        total.work < accuracy.work_limit
    )


def _rules(nbar: np.ndarray, count: int) -> Rules:
    rules = Rules(
        np.empty((len(nbar), count), np.int64), np.zeros((len(nbar), 3, count)), np.empty((len(nbar), count))
    )
    _fill_rules(nbar, *rules)
    return rules


@kernel
def _fill_rules(nbar: np.ndarray, columns: np.ndarray, weights: np.ndarray, rarity: np.ndarray) -> None:
    """The term k of the polynomial is a divided difference times ω_k(n) = Π_{i<k} (n − x_i)/(n̄ + 1)."""
    count = columns.shape[1]
    merit, polynomial, divisors = np.empty(len(_LATTICE)), np.empty(count + 1), np.empty(count)
    for j, mean in enumerate(nbar):
        unit, decay = mean + 1, thermal_decay(max(mean, 0.01))
        candidates = 0
        while _LATTICE[candidates] < (3 * count + 10) * unit and candidates < len(_LATTICE) - 1:
            merit[candidates] = math.exp(-decay * _LATTICE[candidates])
            candidates += 1
        # For its exact mean, ω_k is kept in terms of the distribution's orthonormal (Meixner) polynomials.
        for k in range(count + 1):
            polynomial[k] = k == 0
        for node in range(count):
            best, magnitude = 0, 0.0
            for candidate in range(candidates):
                magnitude += merit[candidate] * (_LATTICE[candidate + 1] - _LATTICE[candidate]) / unit
                if merit[candidate] > merit[best] and (node >= _COARSE_NODES or _IS_COARSE[candidate]):
                    best = candidate
            level = _LATTICE[best]
            for candidate in range(candidates):
                merit[candidate] *= abs(_LATTICE[candidate] - level) / unit
            columns[j, node], rarity[j, node] = best, decay * level / math.log(FLOOR_RATIO)

            # Spell out the divided difference as weights on the levels so far.
            divisors[node] = 1.0
            for i in range(node):
                distance = (_LATTICE[columns[j, i]] - level) / unit
                divisors[i] *= distance
                divisors[node] *= -distance
            # On a cold mode the late terms' means are so small that rounding would swamp them.
            average = polynomial[0] if abs(polynomial[0]) < 2 * magnitude else 0.0
            for i in range(node + 1):
                weights[j, 0, i] += average / divisors[i]
                if node >= count - 2:
                    weights[j, count - node, i] = 0.5 * magnitude / divisors[i]

            lower, coupling = 0.0, math.sqrt(mean * unit)
            for k in range(count):
                here, diagonal = polynomial[k], k * (2 * mean + 1) + mean - level
                polynomial[k] = (
                    diagonal * here + coupling * (k * lower + (k + 1) * polynomial[k + 1])
                ) / unit
                lower = here
