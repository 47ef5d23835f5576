"""A path between its nodes: Legendre series on each panel, and their values at any time."""

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, fma, get, imag, put, real, spread
from motional.physics.pulses.tracing import DRIVE, GAMMA, MOST_NODES, TO_SERIES, Trace, value_at

OF_DRIVE, WORK, OF_GAMMA, SIZE, ROWS = 0, 2, 3, 5, 6
"""The rows of a panel's series: F and 2 Re(Fγ*), then γ and |γ|². A complex one takes two."""
RISE = np.array([(2 * k + 1) / (k + 1) for k in range(MOST_NODES + 1)])
"""P_{k+1} = P_{k−1} + RISE[k] (x P_k − P_{k−1})"""


@subroutine
def new_series() -> np.ndarray:
    return np.empty((ROWS, MOST_NODES // LANES, LANES))


@helper
def term(series: np.ndarray, row: int, k: int) -> float:
    return series[row, k >> 2, k & 3]


@helper
def complex_term(series: np.ndarray, row: int, k: int) -> complex:
    return complex(term(series, row, k), term(series, row + 1, k))


@helper
def fill_series(series: np.ndarray, path: Trace, panel: int) -> int:
    """Returns the number of terms."""
    first = path.first[panel]
    groups = path.first[panel + 1] - first
    for group in range(groups):
        drive = gamma = spread(0j)
        work = size = spread(0.0)
        for node in range(groups * LANES):
            weight = get(TO_SERIES, (groups, node, group))
            f, g = value_at(path.nodes, first, node, DRIVE), value_at(path.nodes, first, node, GAMMA)
            drive, gamma = fma(weight, f, drive), fma(weight, g, gamma)
            work = fma(weight, 2 * (f.real * g.real + f.imag * g.imag), work)
            size = fma(weight, g.real**2 + g.imag**2, size)
        for row, value in enumerate((real(drive), imag(drive), work, real(gamma), imag(gamma), size)):
            put(series, (row, group), value)
    return groups * LANES


@subroutine
def sample(path: Trace, times: np.ndarray, out: np.ndarray) -> None:
    """Write Re γ, Im γ and the phase Φ so far to out[0 … 2], at rising times."""
    series, done, phase = new_series(), 0, 0.0
    for panel in range(len(path.panels)):
        start, length = path.panels[panel, 0], path.panels[panel, 1]
        terms = fill_series(series, path, panel)
        while done < len(times) and (times[done] < start + length or panel == len(path.panels) - 1):
            x = 2 * (times[done] - start) / length - 1
            lower, legendre, gamma, swept = -1.0, 1.0, 0j, 0.0
            for k in range(terms):
                higher = lower + RISE[k] * (x * legendre - lower)
                gamma += legendre * complex_term(series, OF_GAMMA, k)
                swept += (higher - lower) / (2 * k + 1) * term(series, WORK, k)
                lower, legendre = legendre, higher
            out[0, done], out[1, done], out[2, done] = gamma.real, gamma.imag, phase - length / 4 * swept
            done += 1
        phase -= length / 2 * term(series, WORK, 0)
