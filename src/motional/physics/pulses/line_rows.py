"""From the fitted lines of an envelope to the rows of a table. The symbols are those of `lines`."""

import math

import numpy as np
from numpy.polynomial import legendre

from motional.physics.pulses.lines import top
from motional.physics.pulses.tables import PulseColumns

_ROUNDING = 1e-12
_STRONG = 0.1
"""The rates of the phase where |f| is above this share of its peak are the drive's own frequencies."""
_BEYOND = 300.0
"""In radians over the gate: how far past those, and past their spread, a rate counts as a spike."""
_NODES, _WEIGHTS = legendre.leggauss(4)


def columns_of(fits: np.ndarray, allowed_ripple: np.ndarray) -> PulseColumns:
    """A row for each end of each piece, but one for both where two pieces meet without a jump."""
    mean, rise = fits["amplitude"]["mean"], fits["amplitude"]["rise"]
    # A line must not cross zero where the curve only touches it, since that would be an echo.
    has_one_sign = (fits["lowest"] > -_ROUNDING) | (fits["highest"] < _ROUNDING)
    rise = np.where(has_one_sign, np.clip(rise, -np.abs(mean), np.abs(mean)), rise)

    # A spike's piece is cut into parts, where a complex line follows (mean + rise · x) e^{i spike · x}.
    spike = _spikes(fits)
    curvature = top(fits) * spike**2 + 2 * np.abs(rise * spike)
    counts = 1 + np.sqrt(curvature / (3 * math.sqrt(5)) / allowed_ripple).astype(int)
    piece = np.repeat(np.arange(len(fits)), counts)
    half_width = 1 / counts[piece, None]
    middle = (2 * (np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]) + 1)[:, None] * half_width - 1

    x = middle + half_width * [-1, 1]
    amplitude = mean[piece, None] + rise[piece, None] * x
    if spike.any():
        nodes = middle + half_width * _NODES
        values = (mean[piece, None] + rise[piece, None] * nodes) * np.exp(1j * spike[piece, None] * nodes)
        ends = values @ (_WEIGHTS * (1 + 3 * np.outer([-1, 1], _NODES)) / 2).T
        amplitude = np.where(spike[piece, None] == 0, amplitude, ends)
    phase = fits["phase"]["mean"][piece, None] + (fits["phase"]["rise"] - spike)[piece, None] * x
    starts = fits["start"][piece] + fits["length"][piece] * (x[:, 0] + 1) / 2
    time = np.column_stack([starts, np.append(starts[1:], 1)])

    columns = {"time": time, "amplitude": amplitude} | ({"phase": phase} if phase.any() else {})
    is_new = np.append(True, np.any([np.diff(values.ravel()) != 0 for values in columns.values()], axis=0))
    return {name: values.ravel()[is_new] for name, values in columns.items()}


def _spikes(fits: np.ndarray) -> np.ndarray:
    """The part of each piece's rise of φ that is better left to a complex amplitude.

    Where f passes close to zero, φ makes half a turn at any speed. That rate is no frequency of the drive,
    and whoever resolves the drive's frequencies would do much needless work for it.
    """
    rise, half_length = fits["phase"]["rise"], fits["length"] / 2
    strong_rates = (rise / half_length)[top(fits) > _STRONG * top(fits).max()]
    excess = rise - np.clip(rise / half_length, strong_rates.min(), strong_rates.max()) * half_length
    # A weak stretch that makes turns of its own does have that frequency.
    is_spike = (np.abs(excess) > (np.ptp(strong_rates) + _BEYOND) * half_length) & (np.abs(excess) < math.pi)
    return np.where(is_spike, excess, 0.0)
