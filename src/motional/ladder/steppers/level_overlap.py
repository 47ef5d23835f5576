"""The overlap of two sectors for one Fock level.

The master equation runs in the frame of the gate's end, in which each sector starts from a displaced Fock
state D(α)|n⟩. So what a loop leaves open is taken exactly, and does not widen the band.
"""

import math

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
    conj,
    fma,
    get,
    imag,
    maximum,
    put,
    spread,
    sqrt,
    times_i,
)
from motional.ladder.hamiltonians.two_qubit import AT, sector_terms
from motional.ladder.steppers.band_window import Window, diagonal, fill_continuation, window_of
from motional.ladder.steppers.readings import half_deficit, put_deficit, put_losses
from motional.ladder.steppers.rk4 import window_error

_WIDEST = 1 << 17
_NEGLIGIBLE = 1e-12
"""An amplitude that may be dropped, as a share of the first that is off level n."""


@helper
def _levels_filled(n: float, alpha: float, direction: int) -> int:
    """How many levels above n (direction 1) or below it (−1) the state holds. Too many count as −1."""
    if not alpha * (alpha + 2 * math.sqrt(n)) < _WIDEST:
        return -1
    # Past the classical turning point, the amplitudes fall as the recurrence's smaller root says.
    k = max(0, int(direction * alpha * (alpha + 2 * direction * math.sqrt(n))))
    amplitude = 1.0 if alpha > 1e-60 else 0.0
    cut = _NEGLIGIBLE * min(1.0, alpha)
    while amplitude > cut and n + direction * k + direction >= 0:
        k += 1
        energy, coupling = abs(direction * k + alpha**2), 2 * alpha * math.sqrt(n + direction * k + 1)
        if energy > coupling:
            amplitude *= coupling / (energy + math.sqrt(energy**2 - coupling**2))
    return k


@helper
def _fill_amplitudes(r: np.ndarray, lane: int, n: float, alpha: float) -> None:
    """r[centre + k] = ⟨n + k|D(α)|n⟩ for α > 0, which obey (k + α²) r_m = α(√m r_{m−1} + √(m + 1) r_{m+1}).

    The recurrence is stable only inwards. So it runs from both ends, and the halves are matched.
    """
    centre, above, below = len(r) // 2, _levels_filled(n, alpha, 1), _levels_filled(n, alpha, -1)
    if above <= 0:
        r[centre, lane] = np.nan if above else 1.0
        return
    middle, below = int(alpha**2), min(below, above)
    r[centre - below, lane] = 1.0
    for k in range(-below, middle + 1):
        known = (k + alpha**2) * r[centre + k, lane] - alpha * math.sqrt(n + k) * r[centre + k - 1, lane]
        r[centre + k + 1, lane] = known / (alpha * math.sqrt(n + k + 1))
        # A large α starts so deep in the tail that the amplitudes would overflow.
        for earlier in range(-below, k + 2 if abs(r[centre + k + 1, lane]) > 1e100 else -below):
            r[centre + earlier, lane] *= 1e-100
    low, high = r[centre + middle, lane], r[centre + middle + 1, lane]
    r[centre + above, lane] = 1.0
    for k in range(above, middle, -1):
        known = (k + alpha**2) * r[centre + k, lane] - alpha * math.sqrt(n + k + 1) * r[centre + k + 1, lane]
        r[centre + k - 1, lane] = known / (alpha * math.sqrt(n + k))
    match = (r[centre + middle, lane] * low + r[centre + middle + 1, lane] * high) / (low**2 + high**2)
    norm = 0.0
    for k in range(-below, above + 1):
        r[centre + k, lane] *= match if k < middle else 1.0
        norm += r[centre + k, lane] ** 2
    for k in range(-below, above + 1):
        r[centre + k, lane] /= math.sqrt(norm)


@helper
def _fill_displaced(ket: np.ndarray, amplitudes: np.ndarray, levels: np.ndarray, alpha: Lanes) -> None:
    """Write the states to `ket`, with n in the middle. `amplitudes` is as long, and starts as zeros."""
    centre = len(ket) // 2
    put(amplitudes, centre, sqrt(abs2(alpha)))
    for lane in range(LANES):
        size, amplitudes[centre, lane] = amplitudes[centre, lane], 0.0
        _fill_amplitudes(amplitudes, lane, levels[lane], size)
    turn, phase = alpha / (sqrt(abs2(alpha)) + 1e-100), spread(1 + 0j)
    for k in range(centre + 1):
        put(ket, centre + k, phase * get(amplitudes, centre + k))
        put(ket, centre - k, conj(phase) * get(amplitudes, centre - k))
        phase *= turn


@helper
def _fill_line(line: np.ndarray, elements: np.ndarray, weights: np.ndarray, window: Window, k: int) -> None:
    """Diagonal k on rows that reach beyond the window, with n in the middle."""
    last, count = diagonal(window, k, window.span)
    top = last + len(line) // 2 - window.centre
    for element in range(count):
        put(line, top - element, get(elements, element))
    for end in range(2):
        outwards = 1 - 2 * end
        for i in range(top - count if end else top + 1, -1 if end else len(line), outwards):
            value = spread(0j)
            for element in range(count if len(weights) else 0):
                value = fma(
                    get(weights, (abs(k), end, element)), get(line, i - outwards * (element + 1)), value
                )
            put(line, i, value)


@kernel
def read_level(
    points: np.ndarray, sizes: tuple[int, int], smooth: bool, pairs: np.ndarray,
    diagonals: np.ndarray, exponents: np.ndarray, peaks: np.ndarray, detours: np.ndarray, out: np.ndarray,
) -> None:  # fmt: skip
    """Write (1 − C)/2 for each pair of sectors, and the window's errors, to out[group]."""
    window = window_of(*sizes)
    continuation = np.zeros((smooth * (window.reach + 1), 2, window.span + 1, LANES))
    edge = np.zeros((4, LANES))

    for group in range(len(points)):
        p, levels, half, lost = points[group], points[group, AT.level], window.centre, spread(0.0)
        widest = maximum(get(p, AT.even) * get(p, AT.even), get(p, AT.odd) * get(p, AT.odd))
        fill_continuation(continuation, window, get(points, (group, AT.level)))
        put(edge, 0, 2 * sqrt(widest * abs2(get(detours, group))))
        for lane in range(LANES):
            half = max(half, _levels_filled(levels[lane], edge[0, lane], 1) + 3)
        # After the sectors' kets comes room for one diagonal.
        kets = np.zeros((5, 2 * half + 1, LANES), np.complex128)
        amplitudes, line = np.zeros((4, 2 * half + 1, LANES)), kets[-1]
        for sector in range(3 + (len(pairs) > 2 or pairs[0, 0] > 0)):
            _fill_displaced(
                kets[sector],
                amplitudes[sector],
                levels,
                -sector_terms(p, sector).weight * get(detours, group),
            )

        for pair in range(len(pairs)):
            bra, ket, y = kets[pairs[pair, 0]], kets[pairs[pair, 1]], spread(0j)
            for i in range(len(line)):
                y += times_i(imag(conj(get(bra, i)) * get(ket, i))) - 0.5 * abs2(get(bra, i) - get(ket, i))
            for inwards in range(4):
                put(edge, inwards, inwards >= window.reach > 0)
            for k in range(-window.reach, window.reach + 1):
                _fill_line(line, diagonals[group, pair, window.reach + k], continuation, window, k)
                share, peak, inwards = spread(0.0), spread(0.0), window.reach - abs(k)
                for i in range(max(k, 0), len(line) + min(k, 0)):
                    both = conj(get(bra, i)) * get(ket, i - k)
                    y, share = fma(both, get(line, i), y), share + sqrt(abs2(both))
                if k and inwards < 4:
                    # The elements that pass level n count, as far as the kets or their like reach them.
                    skipped = max(0, window.span - abs(k)) // 2
                    for element in range(skipped, window.span + 1 - skipped):
                        peak = maximum(peak, get(peaks, (group, pair, inwards, element)))
                    put(edge, inwards, get(edge, inwards) + fma(sqrt(peak), share, peak))
            put_deficit(out[group], pair, half_deficit(get(exponents, (group, pair)), y), p)
            lost = maximum(window_error(edge, window.reach), lost)
        put_losses(out[group], lost, spread(0.0))
