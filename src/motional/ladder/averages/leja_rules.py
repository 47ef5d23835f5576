"""Quadrature rules for a thermal state, Σ Pₙ f(n), from a few well-placed Fock levels.

The levels x₀, x₁, … are Leja points for the weight Pₙ, so each rule extends the one before. The average is
that of Newton's interpolating polynomial,

    f(n) ≈ Σ_k f[x₀ … x_k] ω_k(n),    ω_k(n) = Π_{i<k} (n − x_i)/(n̄ + 1),

where f[x₀ … x_k] = Σ_{i≤k} f(x_i)/D_i is a divided difference, with D_i = Π_{j≤k, j≠i} (x_i − x_j)/(n̄ + 1).
The mean magnitudes of the last two terms measure the error. See "Mixtures" in docs/propagator.md.
"""

import math

import numpy as np

from motional.compiled.kernels import bare_kernel, helper
from motional.ladder.averages.level_table import FLOOR_RATIO, Rules
from motional.physics.motion import thermal_decay

_COARSE_RATIO = 1.42
"""The ratio of neighbouring coarse levels. It is no simple number, so the levels share no divisor. An error
that is periodic in n could otherwise take the same value at all of them, and pass for a constant."""
_COARSE_LEVELS = 72
"""The lattice ends near n = 1e11."""
_FINE_PER_COARSE = 16
_GEOMETRIC = np.round(_COARSE_RATIO ** (np.arange(_COARSE_LEVELS * _FINE_PER_COARSE + 1) / _FINE_PER_COARSE))
LATTICE = np.unique([0, *_GEOMETRIC])
"""The levels that rules may use."""
_IS_COARSE = np.isin(LATTICE, [*range(7), *_GEOMETRIC[::_FINE_PER_COARSE]])
"""The coarse lattice has every level up to 6, which a cold mode needs, and is geometric from there."""
COARSE_NODES = 8
"""So many of a rule's first nodes are on the coarse lattice, so that different n̄ share them."""
_COLDEST_SPACING = 0.01
"""A colder mode's nodes are chosen as for this n̄, so that the weights of the candidates do not underflow."""


def leja_rules(nbar: np.ndarray, count: int) -> Rules:
    """The rule of `count` nodes on LATTICE, for each n̄."""
    shape = (len(nbar), count)
    rules = Rules(
        levels=np.zeros(shape, np.int64),
        weights=np.zeros(shape),
        first_null=np.zeros(shape),
        second_null=np.zeros(shape),
        relaxation=np.zeros(shape),
    )
    _fill_rules(nbar, rules, np.empty(len(LATTICE)), np.empty(count + 1), np.empty(count))
    return rules


@helper
def _next_leja_point(weighted: np.ndarray, candidates: int, must_be_coarse: bool) -> int:
    """The index c < candidates at which weighted[c] = (n̄ + 1) Pₙ |ω_k(n)| is largest, for n = LATTICE[c]."""
    best = 0
    for c in range(candidates):
        if weighted[c] > weighted[best] and (_IS_COARSE[c] or not must_be_coarse):
            best = c
    return best


@helper
def _mean_magnitude(weighted: np.ndarray, candidates: int, nbar: float) -> float:
    """Σ Pₙ |ω_k(n)| roughly, where weighted[c] = (n̄ + 1) Pₙ |ω_k(n)| holds from LATTICE[c] to the next."""
    total = 0.0
    for c in range(candidates):
        total += weighted[c] * (LATTICE[c + 1] - LATTICE[c]) / (nbar + 1)
    return total


@helper
def _multiply_series(series: np.ndarray, level: float, nbar: float) -> None:
    """Multiply Σ_j series[j] M_j(n) by (n − level)/(n̄ + 1), in place. The last coefficient stays zero.

    The M_j are the orthonormal (Meixner) polynomials of the thermal state, so series[0] is the exact mean.
    With b = √(n̄(n̄ + 1)), they obey n M_j = [j(2n̄ + 1) + n̄] M_j + b [j M_{j−1} + (j + 1) M_{j+1}].
    """
    b = math.sqrt(nbar * (nbar + 1))
    previous = 0.0
    for j in range(len(series) - 1):
        current = series[j]
        diagonal = j * (2 * nbar + 1) + nbar - level
        series[j] = (diagonal * current + b * (j * previous + (j + 1) * series[j + 1])) / (nbar + 1)
        previous = current


@bare_kernel
def _fill_rules(
    nbars: np.ndarray, rules: Rules, weighted: np.ndarray, omega_series: np.ndarray, divisors: np.ndarray
) -> None:
    """Fill in rules[mixture, node], which start as zeros, for the thermal states with n̄ = nbars[mixture].

    In the notation at the head of this file, x_k maximises Pₙ |ω_k(n)|, and term k adds ⟨ω_k⟩/D_i to the
    weight of each node i ≤ k. The null rules are ⟨|ω_k|⟩/2D_i, for the last k and for the one before.
    A node may be less accurate than the average by the factor P₀/Pₙ.

    The last three arguments are room for (n̄ + 1) Pₙ |ω_k(n)| on the lattice, for ω_k as a series of Meixner
    polynomials, and for the D_i.
    """
    count = rules.levels.shape[1]
    for mixture in range(len(nbars)):
        nbar = nbars[mixture]
        decay = thermal_decay(max(nbar, _COLDEST_SPACING))
        # Pₙ |ω_k| peaks below about 2k(n̄ + 1). The candidates go on well into its tail.
        highest = (3 * count + 10) * (nbar + 1)
        candidates = 0
        while LATTICE[candidates] < highest and candidates < len(LATTICE) - 1:
            weighted[candidates] = math.exp(-decay * LATTICE[candidates])
            candidates += 1
        for j in range(len(omega_series)):
            omega_series[j] = 1.0 if j == 0 else 0.0

        for k in range(count):
            index = _next_leja_point(weighted, candidates, k < COARSE_NODES)
            level = LATTICE[index]
            rules.levels[mixture, k] = index
            rules.relaxation[mixture, k] = decay * level / math.log(FLOOR_RATIO)

            divisors[k] = 1.0
            for i in range(k):
                distance = (LATTICE[rules.levels[mixture, i]] - level) / (nbar + 1)
                divisors[i] *= distance
                divisors[k] *= -distance

            magnitude = _mean_magnitude(weighted, candidates, nbar)
            # A mean far above the mean magnitude is rounding, as happens to the late terms on a cold mode.
            mean = omega_series[0] if abs(omega_series[0]) < 2 * magnitude else 0.0
            for i in range(k + 1):
                rules.weights[mixture, i] += mean / divisors[i]
                if k == count - 1:
                    rules.first_null[mixture, i] = 0.5 * magnitude / divisors[i]
                elif k == count - 2:
                    rules.second_null[mixture, i] = 0.5 * magnitude / divisors[i]

            # From ω_k to ω_{k+1}.
            _multiply_series(omega_series, level, nbar)
            for c in range(candidates):
                weighted[c] *= abs(LATTICE[c] - level) / (nbar + 1)
