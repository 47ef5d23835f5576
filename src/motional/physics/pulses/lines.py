"""Least-squares straight lines for the amplitude and the phase of an envelope f = A e^{iφ}, piece by piece.

A line through two samples misses the mean of a curve between them by h²f″/12. The least-squares line has the
curve's own mean and first moment, and so errs only at the order h⁴ in any integral with a smooth weight.
The gate lasts from 0 to 1, and x runs from −1 to 1 along a piece. A is real, and can be negative.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from motional.compiled.records import record_type, records_of

_LINE = record_type(mean=float, rise=float, error=float)
"""The line is mean + rise · x, and `error` is the mean square of what it misses."""
FIT = record_type(start=float, length=float, amplitude=_LINE, phase=_LINE, lowest=float, highest=float)
"""`lowest` and `highest` are the extremes of the values of A that were seen."""

_DEGREE = 6
_LOBATTO = np.array([-1.0, *legendre.Legendre.basis(_DEGREE).deriv().roots().real, 1.0])
"""These nodes include the ends, so no jump can hide. Their uneven gaps let no tone pass for a slow one."""
_TO_SERIES = np.linalg.inv(legendre.legvander(_LOBATTO, _DEGREE)).T
_MEAN_SQUARES = 1 / (2 * np.arange(_DEGREE + 1) + 1)
_INSIDE = 2.0**-46
"""The outer nodes lie this far within a piece, so that a jump at its very end belongs to neither side."""
_TELLS_A_RATE = 1e-6
"""On a shorter piece, rounding spoils the rate of the phase."""
_REVERSAL = 0.01
"""A jump of the phase is a change of sign if it is within so many radians of π."""


def nodes_of(start: np.ndarray, length: np.ndarray) -> np.ndarray:
    """times[piece, node]"""
    return (start + _INSIDE)[:, None] + (length - 2 * _INSIDE)[:, None] * (_LOBATTO + 1) / 2


def fitted(start: np.ndarray, length: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Records of FIT for values[piece, node], and how much of f the nodes of each piece leave unresolved.

    That is the size of the last two terms in the Legendre series of A and of φ.
    """
    # The angle of f² takes no notice of a change of sign, which so stays in A.
    phase = np.unwrap(np.angle(values**2)) / 2
    amplitude = (values * np.exp(-1j * phase)).real
    fits = records_of(
        FIT, start=start, length=length, lowest=amplitude.min(axis=1), highest=amplitude.max(axis=1)
    )
    unresolved = np.zeros(len(fits))
    for name, samples, weight in (("amplitude", amplitude, 1.0), ("phase", phase, top(fits))):
        # Without the first value, a constant has a series of exact zeros.
        series = (samples - samples[:, :1]) @ _TO_SERIES
        fits[name]["mean"] = samples[:, 0] + series[:, 0]
        fits[name]["rise"] = series[:, 1]
        fits[name]["error"] = series[:, 2:] ** 2 @ _MEAN_SQUARES[2:]
        unresolved += weight * np.abs(series[:, -2:]).sum(axis=1)
    return fits, unresolved


def top(fits: np.ndarray) -> np.ndarray:
    """The largest |f| that was seen on each piece."""
    return np.maximum(-fits["lowest"], fits["highest"])


def ripple(fits: np.ndarray) -> np.ndarray:
    """A bound on the rms of f less its lines, on each piece."""
    return np.sqrt(fits["amplitude"]["error"] + top(fits) ** 2 * fits["phase"]["error"])


def unwrapped(fits: np.ndarray) -> np.ndarray:
    """The same f, with half turns moved between φ and the sign of A so that φ runs on from piece to piece.

    It runs on at its last rate through a pause. A keeps its sign where φ jumps by anything but π.
    """
    is_lit = top(fits) > 0
    lit = fits[is_lit]
    before, after = lit[:-1], lit[1:]
    pause = after["start"] - before["start"] - before["length"]
    has_rate = np.where(before["length"] > _TELLS_A_RATE, np.arange(len(before)), 0)
    rate = (2 * before["phase"]["rise"] / before["length"])[np.maximum.accumulate(has_rate)]
    expected = before["phase"]["mean"] + before["phase"]["rise"] + rate * pause
    jump = (after["phase"]["mean"] - after["phase"]["rise"] - expected) / math.pi
    differs_in_sign = before["amplitude"]["mean"] * after["amplitude"]["mean"] < 0
    keeping_sign = differs_in_sign + 2 * np.rint((jump - differs_in_sign) / 2)
    steps = np.where(np.abs(jump - np.rint(jump)) < _REVERSAL / math.pi, np.rint(jump), keeping_sign)
    half_turns = np.concatenate([[0], np.cumsum(steps)])

    sign = 1 - 2 * (half_turns % 2)
    lit["phase"]["mean"] -= math.pi * half_turns
    lit["amplitude"]["mean"] *= sign
    lit["amplitude"]["rise"] *= sign
    lit["lowest"], lit["highest"] = np.sort([sign * lit["lowest"], sign * lit["highest"]], axis=0)
    result = fits.copy()
    result[is_lit] = lit
    return result


def joined(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The fits over pairs of neighbours. They follow exactly from the two lines of each pair."""
    length = left["length"] + right["length"]
    fits = records_of(
        FIT,
        start=left["start"],
        length=length,
        lowest=np.minimum(left["lowest"], right["lowest"]),
        highest=np.maximum(left["highest"], right["highest"]),
    )
    # In the x of the whole, the left part has the half width a and the middle −b. The right has b and a.
    a, b = left["length"] / length, right["length"] / length
    for name in ("amplitude", "phase"):
        first, second = left[name], right[name]
        step = second["mean"] - first["mean"]
        rise = 3 * a * b * step + a**2 * first["rise"] + b**2 * second["rise"]
        fits[name]["mean"] = first["mean"] + b * step
        fits[name]["rise"] = rise
        fits[name]["error"] = (
            a * (first["error"] + (first["rise"] - a * rise) ** 2 / 3)
            + b * (second["error"] + (second["rise"] - b * rise) ** 2 / 3)
            + a * b * (step - rise) ** 2
        )
    return fits
