"""Thermal averages from a few well-placed Fock levels, for errors that are close to a polynomial in n.

The levels are Leja points for the weight √Pₙ, so each rule extends the one before. They are drawn
from one coarse lattice, so different n̄ share them. The average is that of Newton's interpolating
polynomial, and the root mean squares of its last two terms measure its error.
"""

import math

import numpy as np

from motional.compiled import kernel
from motional.ladder.estimate import Accuracy, Estimate, largest
from motional.ladder.samples import AtLevels, Rules, Samples

LATTICE = np.unique(np.round([0, *1.42 ** np.arange(90)]))
"""The ratio is no simple number, so the levels share no divisor. An error that is periodic in n could
otherwise take the same value at all of them, and pass for a constant."""
_NODE_COUNTS = (6, 8, 10, 13)
_MOST = _NODE_COUNTS[-1]


def thermal_average(
    at_levels: AtLevels, points: np.ndarray, floor: np.ndarray, rows: np.ndarray, nbar: np.ndarray,
    mixtures: np.ndarray, accuracy: Accuracy,
) -> tuple[Estimate, np.ndarray]:  # fmt: skip
    """Average each pair of points[rows] and nbar[mixtures]. Also returns the pairs that did not converge."""
    columns, moments = _newton_basis(nbar)
    samples = Samples(at_levels, points, floor, LATTICE[: columns.max() + 1], accuracy.for_terms(0.25))
    result: Estimate | None = None
    missed = np.ones(len(rows), dtype=bool)
    pending = np.arange(len(rows))
    for count in _NODE_COUNTS:
        rules = Rules(np.ascontiguousarray(columns[:, :count]), _weights(nbar, columns, moments, count))
        total, rule_error = samples.average(rows[pending], mixtures[pending], rules)
        if result is None:
            result = total
        else:
            result.put(pending, total)
        scale = np.maximum(largest(total.value), floor[rows[pending]])
        misses = largest(total.error) > accuracy.rtol * scale
        missed[pending] = misses
        # Each further level gains a factor of ten at best, so some pairs can give up early.
        pending = pending[misses & (rule_error < accuracy.rtol * scale * 10.0 ** (_MOST - count))]
        if not pending.size:
            break
    assert result is not None
    return result, np.flatnonzero(missed)


@kernel
def _newton_basis(nbar: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each n̄: its levels x_k, and the mean and the root mean square of each Π_{i<k} (n − x_i)/(n̄ + 1)."""
    columns = np.zeros((len(nbar), _MOST), np.int64)
    moments = np.zeros((len(nbar), 2, _MOST))
    merit, polynomial = np.empty(len(LATTICE)), np.empty(_MOST + 1)
    for j in range(len(nbar)):
        mean, unit = nbar[j], nbar[j] + 1
        candidates = 0
        while candidates < len(LATTICE) and LATTICE[candidates] < 128 * unit:
            merit[candidates] = math.exp(-0.5 * LATTICE[candidates] * math.log1p(1 / max(mean, 0.01)))
            candidates += 1
        # The product is kept in the basis of the distribution's orthonormal (Meixner) polynomials.
        for k in range(_MOST + 1):
            polynomial[k] = k == 0
        for node in range(_MOST):
            best = 0
            for candidate in range(candidates):
                if merit[candidate] > merit[best]:
                    best = candidate
            for candidate in range(candidates):
                merit[candidate] *= abs(LATTICE[candidate] - LATTICE[best]) / unit
            columns[j, node], moments[j, 0, node] = best, polynomial[0]

            squares = lower = 0.0
            coupling = math.sqrt(mean * unit)
            for k in range(_MOST):
                here = polynomial[k]
                squares += here**2
                diagonal = k * (2 * mean + 1) + mean - LATTICE[best]
                polynomial[k] = (
                    diagonal * here + coupling * (k * lower + (k + 1) * polynomial[k + 1])
                ) / unit
                lower = here
            moments[j, 1, node] = math.sqrt(squares)
    return columns, moments


@kernel
def _weights(nbar: np.ndarray, columns: np.ndarray, moments: np.ndarray, count: int) -> np.ndarray:
    """Spell out the divided differences as weights on the first `count` levels."""
    weights = np.zeros((len(nbar), 3, count))
    for j in range(len(nbar)):
        for node in range(count):
            factor = 1.0
            for k in range(count):
                if k != node:
                    factor *= (nbar[j] + 1) / (LATTICE[columns[j, node]] - LATTICE[columns[j, k]])
                if k >= node:
                    weights[j, 0, node] += factor * moments[j, 0, k]
                    if k >= count - 2:
                        weights[j, count - k, node] = 0.5 * factor * moments[j, 1, k]
    return weights
