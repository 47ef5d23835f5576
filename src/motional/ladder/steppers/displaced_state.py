"""The displaced Fock state D(α)|n⟩ in the Fock basis.

For real α > 0, its amplitudes r_k = ⟨n + k|D(α)|n⟩ are real. The state is an eigenvector of (a − α)†(a − α)
with the eigenvalue n, which gives the recurrence

    (k + α²) r_k = α (√(n + k) r_{k−1} + √(n + k + 1) r_{k+1}).
"""

import math

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, abs2, conj, get, in_lane, put, spread, sqrt
from motional.ladder.steppers.rk4 import clear

UP, DOWN = 1.0, -1.0
"""The directions along the ladder."""
TOO_MANY = -1
_MOST_LEVELS = 2**17
"""A state that spreads over more levels is not worked out, and gives NaN."""
_NEGLIGIBLE = 1e-12
"""An amplitude that may be dropped, as a share of the first that is off level n."""
_NO_DISPLACEMENT = 1e-60
"""A smaller α counts as zero. The recurrence divides by α, and must not overflow."""
_TINY_MODULUS = 1e-100
"""This is added to |α| as a divisor. It is far below any α that counts, and above those whose |α|² is 0."""
_RESCALE_ABOVE = 1e100
"""The amplitudes are scaled down when they pass this, so that their squares stay finite."""


@helper
def levels_filled(n: float, alpha: float, direction: float) -> int:
    """How many levels above n (UP) or below it (DOWN) hold amplitudes of D(α)|n⟩ that count, or TOO_MANY.

    The classical turning points are the levels (√n ± α)². Beyond them, each level multiplies the amplitude by
    the smaller root x = c/(E + √(E² − c²)) of the recurrence, where E = |±k + α²| and c = 2α√(n ± k + 1)
    at the distance k from n.
    """
    if not alpha * (alpha + 2 * math.sqrt(n)) < _MOST_LEVELS:
        return TOO_MANY
    k = max(0, int(direction * alpha * (alpha + 2 * direction * math.sqrt(n))))
    if alpha <= _NO_DISPLACEMENT:
        return k
    amplitude = 1.0
    negligible = _NEGLIGIBLE * min(1.0, alpha)
    while amplitude > negligible and n + direction * (k + 1) >= 0:
        k += 1
        energy = abs(direction * k + alpha**2)
        coupling = 2 * alpha * math.sqrt(n + direction * k + 1)
        if energy > coupling:
            amplitude *= coupling / (energy + math.sqrt(energy**2 - coupling**2))
    return k


@helper
def _fill_amplitudes(r: np.ndarray, n: float, alpha: float) -> None:
    """r[centre + k] = ⟨n + k|D(α)|n⟩ for α ≥ 0. r has no lanes, has n in the middle, and starts as zeros.

    The recurrence at the head of this file is stable only from the tails inwards. So it runs from both ends
    to the mean level k = ⌊α²⌋. There the lower half is scaled to fit the upper, and the whole is normalised.
    The caller makes r hold `levels_filled` upwards on each side. If those are too many, r[centre] is NaN.
    """
    centre = len(r) // 2
    above = levels_filled(n, alpha, UP)
    if above <= 0:
        r[centre] = np.nan if above == TOO_MANY else 1.0
        return
    below = min(levels_filled(n, alpha, DOWN), above)
    mean = int(alpha**2)
    bottom = centre - below
    join = centre + mean
    top = centre + above

    r[bottom] = 1.0
    for k in range(-below, mean + 1):
        i = centre + k
        known = (k + alpha**2) * r[i] - alpha * math.sqrt(n + k) * r[i - 1]
        r[i + 1] = known / (alpha * math.sqrt(n + k + 1))
        # A large α starts so deep in the tail that the amplitudes would overflow.
        if abs(r[i + 1]) > _RESCALE_ABOVE:
            for earlier in range(bottom, i + 2):
                r[earlier] *= 1 / _RESCALE_ABOVE
    lower_at_join = r[join]
    lower_past_join = r[join + 1]

    r[top] = 1.0
    for k in range(above, mean, -1):
        i = centre + k
        known = (k + alpha**2) * r[i] - alpha * math.sqrt(n + k + 1) * r[i + 1]
        r[i - 1] = known / (alpha * math.sqrt(n + k))

    # The fit is by least squares over two levels, because the state may have a node at either one.
    projection = r[join] * lower_at_join + r[join + 1] * lower_past_join
    fit = projection / (lower_at_join**2 + lower_past_join**2)
    norm_squared = 0.0
    for i in range(bottom, top + 1):
        if i < join:
            r[i] *= fit
        norm_squared += r[i] ** 2
    for i in range(bottom, top + 1):
        r[i] /= math.sqrt(norm_squared)


@helper
def fill_displaced_state(ket: np.ndarray, amplitudes: np.ndarray, n: Lanes, alpha: Lanes) -> None:
    """ket[centre + k] = ⟨n + k|D(α)|n⟩ = e^{ik arg α} ⟨n + k|D(|α|)|n⟩, with n in the middle of the array.

    amplitudes[level] is real scratch space of the same length.
    """
    centre = len(ket) // 2
    modulus = sqrt(abs2(alpha))
    clear(amplitudes)
    for lane in range(amplitudes.shape[1]):
        _fill_amplitudes(amplitudes[:, lane], in_lane(n, lane), in_lane(modulus, lane))
    direction = alpha / (modulus + _TINY_MODULUS)
    phasor = spread(1 + 0j)
    for k in range(centre + 1):
        put(ket, centre + k, phasor * get(amplitudes, centre + k))
        put(ket, centre - k, conj(phasor) * get(amplitudes, centre - k))
        phasor *= direction
