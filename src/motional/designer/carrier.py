"""What it costs to drive the carrier: an estimate of the row `carrier` that is cheap and has a gradient.

The carrier turns each qubit by Ω_c ∫f e^{iψ} V dt, where ψ = φ − μt and V(t) is the slow operator into which
the gate has turned the qubit's Pauli. On a straight piece f e^{iψ} has the antiderivative

    G = (i f/μ + f′/μ²) e^{iψ},

so the integral is Σ_k J_k V(t_k), where J_k is the jump of G at the table's k-th edge. The two ends count as
edges. A step then costs (Ω_c/μ)² and a kink far less, but even ones can add up in phase. V is taken as
unrelated from one window of time to the next, so that no pulse can cancel one edge against a distant one.
"""

import math

import numpy as np

from motional.compiled.kernels import bare_kernel
from motional.designer.problem import Grid

_PER_SQUARED_AREA = 0.8
"""The infidelity over (Ω_c T)² Σ|∫…|², for the average state. A square pulse then has 1.6 (Ω_c/μ)²."""
_WINDOW_COUNTS = (4, 16)
"""Half of V is taken to change with the gate's angle, and half with the loops of its paths."""


def _windows(times: np.ndarray, count: int) -> np.ndarray:
    """windows[window, time]: overlapping Gaussians whose squares add up to 1 at every time."""
    distance = (count - 1) * times - np.arange(count)[:, None]
    gaussians = np.exp(-(distance**2))
    return gaussians / np.sqrt((gaussians**2).sum(axis=0))


class Carrier:
    """For tables on this grid, in a frame whose μ is `beat_note`."""

    def __init__(self, grid: Grid, carrier_rabi: float, beat_note: float) -> None:
        windows = np.vstack([_windows(grid.edges, count) for count in _WINDOW_COUNTS])
        self._windows = carrier_rabi * math.sqrt(_PER_SQUARED_AREA / len(_WINDOW_COUNTS)) * windows
        self._beat_note = beat_note
        self._phasors = np.empty((grid.segments, 2), complex)

    def cost(self, pieces: np.ndarray, gradient: np.ndarray) -> float:
        """Σ_windows |Σ_k window(t_k) J_k|². Its gradient is added to `gradient`."""
        jumps = np.zeros(len(self._phasors) + 1, complex)
        _add_jumps(pieces, self._beat_note, self._phasors, jumps)
        turns = self._windows @ jumps[:, None].view(float)
        by_jumps = (self._windows.T @ (2 * turns)).view(complex)[:, 0]
        _add_gradient(pieces, self._beat_note, self._phasors, by_jumps, gradient)
        return float(np.vdot(turns, turns))


@bare_kernel
def _add_jumps(pieces: np.ndarray, beat_note: float, phasors: np.ndarray, jumps: np.ndarray) -> None:
    """jumps[k] gains G at the end of piece k − 1, less G at the start of piece k.

    phasors[piece, end] is left holding e^{iψ}, with a minus sign at the start.
    """
    amplitude, phase, count = pieces[0], pieces[1], pieces.shape[1]
    for piece in range(count):
        period = 1 / (beat_note - (phase[piece, 1] - phase[piece, 0]) * count)  # 1/μ
        slope = (amplitude[piece, 1] - amplitude[piece, 0]) * count
        for end in range(2):
            psi = phase[piece, end] - beat_note * (piece + end) / count
            phasors[piece, end] = (2 * end - 1) * complex(math.cos(psi), math.sin(psi))
            factor = complex(slope * period**2, amplitude[piece, end] * period)
            jumps[piece + end] += factor * phasors[piece, end]


@bare_kernel
def _add_gradient(
    pieces: np.ndarray, beat_note: float, phasors: np.ndarray, by_jumps: np.ndarray, gradient: np.ndarray
) -> None:
    """The chain rule back through `_add_jumps`. Both ends of a piece change its slope f′ and its μ."""
    amplitude, phase, count = pieces[0], pieces[1], pieces.shape[1]
    for piece in range(count):
        period = 1 / (beat_note - (phase[piece, 1] - phase[piece, 0]) * count)
        slope = (amplitude[piece, 1] - amplitude[piece, 0]) * count
        by_slope = by_period = 0.0
        for end in range(2):
            f = amplitude[piece, end]
            by_factor = by_jumps[piece + end] * phasors[piece, end].conjugate()
            gradient[0, piece, end] += by_factor.imag * period
            gradient[1, piece, end] += by_factor.imag * slope * period**2 - by_factor.real * f * period
            by_slope += by_factor.real * period**2
            by_period += by_factor.real * 2 * slope * period + by_factor.imag * f
        for end in range(2):
            gradient[0, piece, end] += (2 * end - 1) * count * by_slope
            gradient[1, piece, end] += (2 * end - 1) * count * by_period * period**2
