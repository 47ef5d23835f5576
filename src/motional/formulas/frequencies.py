"""The frequencies at which to take a filter function, so as to integrate a spectrum against it.

The spectrum is linear between its samples and zero outside them. Every interval is integrated by itself,
so no line is stepped over, in pieces short enough to follow the filter's fringes. The gate lasts from 0 to 1.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.physics.points import Spectrum

OMEGA, WEIGHT, DENSITY, FAR = range(4)
"""The columns of a node. WEIGHT is in cycles, and FAR is 1 where the fringes are not followed."""
BATCH = 6 * 64
EFFORTS = (1.0, 16.0, 256.0)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_SAMPLING_ERROR = 1e-4
"""If the far nodes could be off by this share of the result, they begin further out, and lie closer."""


def samples_of(spectrum: Spectrum) -> np.ndarray:
    return np.array([spectrum.frequency, spectrum.density])


@helper
def is_settled(total: float, sampled: float, effort: float) -> bool:
    """The first samples are good to about a fifth."""
    return sampled <= 5 * _SAMPLING_ERROR * math.sqrt(effort) * total


class Band(NamedTuple):
    """Far from the `centre`, an interval that spans as far again is not followed fringe by fringe.

    Its nodes then take the mean of the fringes, if the filter `has_means`, or else sample them.
    """

    gate_time: float
    centre: float
    cycles: float
    effort: float
    has_means: bool


@helper
def fill_nodes(
    nodes: np.ndarray, spectrum: np.ndarray, band: Band, sample: int, start: float
) -> tuple[int, int, float]:
    """The next batch, from interval `sample` and ω = `start` on. Returns its length, and where to go on."""
    delta, count = math.tau * band.cycles, 0
    reach = band.effort * (64 * delta if band.has_means else 4 * delta + 60 * math.tau)
    period, parts = (delta, 4.0) if band.has_means else (math.tau, 16 * band.effort)
    while sample < spectrum.shape[1] - 1 and count < len(nodes):
        low = (math.tau * spectrum[0, sample] - band.centre) * band.gate_time
        high = (math.tau * spectrum[0, sample + 1] - band.centre) * band.gate_time
        start, slope = max(start, low), (spectrum[1, sample + 1] - spectrum[1, sample]) / (high - low)
        if start >= high:
            sample += 1
            continue
        # A whole number of periods, short enough for the envelope.
        width = period * np.floor(min(abs(start) / parts, high - start) / period)
        far = min(abs(start), high - low) > reach and width > 0
        if not far:
            width = min(max(math.pi, 1e-14 * abs(start)), high - start)
        for node in range(len(_NODES)):
            offset, own = width * (1 + _NODES[node]) / 2, nodes[count + node]
            own[OMEGA], own[WEIGHT] = start + offset, _WEIGHTS[node] * width / (2 * math.tau)
            own[DENSITY], own[FAR] = max(0.0, spectrum[1, sample] + slope * (start - low + offset)), far
        count += len(_NODES)
        start = high if width >= high - start else start + width
    return count, sample, start
