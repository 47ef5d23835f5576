"""From an envelope that is a function of time to a table. See "A function of time" in docs/pulses.md.

Pieces are halved until each is resolved and its lines are good enough. Then neighbours are joined while their
lines stay so. The gate lasts from 0 to 1, and all tolerances are shares of the mean of |f|.
"""

import math
from collections.abc import Callable

import numpy as np

from motional.compiled.records import records_of
from motional.errors import InputError
from motional.physics.pulses.line_rows import columns_of
from motional.physics.pulses.lines import FIT, fitted, joined, nodes_of, ripple, top, unwrapped
from motional.physics.pulses.tables import PulseColumns

Envelope = Callable[[np.ndarray], np.ndarray]

_FIRST_PIECES = 1024
"""Their nodes are at most 1/4000 of the gate apart. A shorter feature can go unseen."""
_MOST_FITS = 1 << 20
_SHORTEST = 2.0**-40
"""A jump is located to this share of the gate."""
_EDGE_OF_A_PAUSE = 2.0**-24
"""And the soft edge of a pause to this one, since an echo comes in the pause's middle."""
_UNRESOLVED = 3e-7
"""Single precision just passes."""
_RIPPLE = 1e-4
"""The rms of f less its lines. Its square is the error of what follows the drive's power."""
_AT_A_MODE = 2e-7
"""What the lines may change ∫f e^{iνt} dt by, at any ν that the scan can feel."""
_LEAST_REACH = 30.0
"""In radians over the gate: products of the path reach past the drive's own frequencies."""
_AT_THE_PEAK = 1e-8
"""The ripple where a line can set the peak, to which the drive's strength refers."""


def sampled(envelope: Envelope, reach: float, most_rows: int, what: str) -> PulseColumns:
    """The columns `time`, `amplitude` and, unless the envelope is real, `phase`.

    `reach` is the largest |ν|T at which anything responds to the drive. Messages call the envelope `what`.
    """
    fits, scale, at_the_peak = _halved(envelope, reach, what)
    fits = _joined_where_possible(unwrapped(fits), reach, at_the_peak)
    columns = columns_of(fits, _allowed_ripple(fits, reach))
    if (rows := len(columns["time"])) > most_rows:
        raise _too_fine(what, f"It would take {rows:,} rows, and the limit is {most_rows:,}")
    columns["amplitude"] *= scale
    return columns


def _too_fine(what: str, cause: str) -> InputError:
    return InputError(
        f"Cannot sample {what} finely enough. {cause}. It may be noisy, rounded, or much too fast: its "
        "argument is in seconds, and it should leave out the carrier. Or give a table of your own samples."
    )


def _allowed_ripple(fits: np.ndarray, reach: float) -> np.ndarray:
    """How far the lines of each piece may be from f, as an rms.

    What they miss is orthogonal to any line. So in ∫f e^{iνt} dt over a piece of length h, it meets only the
    part of the exponential that is not straight, whose rms is at most 1, and at most (νh)²/12√5.
    """
    radians = (reach + _LEAST_REACH) * fits["length"] + 2 * np.abs(fits["phase"]["rise"])
    not_straight = np.minimum(1, radians**2 / (12 * math.sqrt(5)))
    return np.minimum(_RIPPLE, _AT_A_MODE / not_straight)


def _is_good(fits: np.ndarray, reach: float, peak: float, at_the_peak: float) -> np.ndarray:
    """Whether the lines of each piece hold the tolerances."""
    amplitude = fits["amplitude"]
    of_amplitude = np.sqrt(amplitude["error"])
    highest = np.maximum(top(fits), np.abs(amplitude["mean"]) + np.abs(amplitude["rise"])) + of_amplitude
    keeps_the_peak = (highest < peak) | (of_amplitude <= at_the_peak)
    return (ripple(fits) <= _allowed_ripple(fits, reach)) & keeps_the_peak


def _halved(envelope: Envelope, reach: float, what: str) -> tuple[np.ndarray, float, float]:
    """Good fits of f/scale in order, the scale, and the tolerance at the peak that f's precision allows."""
    start = np.arange(_FIRST_PIECES) / _FIRST_PIECES
    length = np.full(_FIRST_PIECES, 1 / _FIRST_PIECES)
    values = envelope(nodes_of(start, length))
    scale = float(np.abs(values).mean(dtype=float))
    if not 0 < scale < math.inf:
        problem = "too large" if scale else "zero at all times"
        raise InputError(f"The amplitude of {what} is {problem}. Give one that is not. Times are in seconds.")
    at_the_peak = max(_AT_THE_PEAK, 2 * float(np.finfo(values.dtype).eps * np.abs(values).max() / scale))

    kept, peak, count = [], 0.0, 0
    while True:
        fits, unresolved = fitted(start, length, values.astype(complex) / scale)
        has_zero = (values == 0).any(axis=1)
        peak = max(peak, top(fits).max())
        is_done = (unresolved <= _UNRESOLVED) & _is_good(fits, reach, peak, at_the_peak)
        # Zero has no phase. So a piece that has one is halved until it can count as part of a pause.
        if length[0] > _EDGE_OF_A_PAUSE:
            is_done &= ~has_zero | (top(fits) == 0)
        else:
            fits[has_zero] = records_of(FIT, start=start[has_zero], length=length[has_zero])
        kept.append(fits[is_done])
        if is_done.all() or length[0] <= _SHORTEST:
            break
        half = length[~is_done] / 2
        start, length = np.column_stack([start[~is_done], start[~is_done] + half]).ravel(), np.repeat(half, 2)
        count += len(start)
        if count > _MOST_FITS:
            raise _too_fine(what, f"{_MOST_FITS:,} pieces do not resolve it")
        values = envelope(nodes_of(start, length))

    good = np.concatenate(kept)
    if top(good).max() < 0.999 * peak:
        where = fits["start"][top(fits).argmax()]
        raise InputError(f"The amplitude of {what} grows without bound at {where:.6g} of its length.")
    # What is left holds a jump, and is too short to count. The piece before it takes its time.
    good = good[np.argsort(good["start"])]
    good["start"][0] = 0
    good["length"] = np.diff(good["start"], append=1)
    return good, scale, at_the_peak


def _joined_where_possible(fits: np.ndarray, reach: float, at_the_peak: float) -> np.ndarray:
    """Each round tries every other pair of neighbours. A pause is joined only to a pause."""
    peak, first, idle_rounds = top(fits).max(), 0, 0
    while idle_rounds < 2:
        left, right = fits[first:-1:2], fits[first + 1 :: 2]
        pairs = joined(left, right)
        can_join = _is_good(pairs, reach, peak, at_the_peak) & ((top(left) > 0) == (top(right) > 0))
        if can_join.any():
            places = first + 2 * np.flatnonzero(can_join)
            fits[places] = pairs[can_join]
            fits, idle_rounds = np.delete(fits, places + 1), 0
        else:
            idle_rounds += 1
        # While all pairs join, the pieces stay equal.
        first = 0 if can_join.all() and len(pairs) else 1 - first
    return fits
