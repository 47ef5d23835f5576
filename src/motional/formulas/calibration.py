"""The mode shift and the error of the drive that cancel the other coherent errors of a two-qubit gate best.

It is least squares on the amplitudes of `coherent`: the shift minimises u + u_odd, and the drive then cancels
the mean of A₀. A chain's modes all get the same shift, as they do when a lab tunes its drive. Shifts s are
times T. See "Calibration" in docs/formulas.md.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import Amplitude, dot, mean_phase, subtract, times
from motional.formulas.coherent import (
    ModeErrors,
    amplitudes_of,
    net_shift,
    shifted_loop,
    steady_shift,
    weight_of_path,
    weighted_level,
    weighted_shift,
)
from motional.formulas.engine import Unweighted, closed_form
from motional.formulas.two_qubit import power_series

_NEARLY_ZERO = 1e-300
"""Added to a denominator, this turns 0/0 into 0 and changes nothing else."""
_LONGEST_STEP = 2.0
"""A shift this large is far beyond the closed forms' range, so no step to it is trusted."""


def _ratio(numerator: float, denominator: float) -> tuple[Unweighted, float]:
    return Unweighted(numerator / (denominator + _NEARLY_ZERO)), 0.0


@closed_form(Unweighted, together=_ratio)
def against_mean_shift(mode: ModeErrors) -> tuple[tuple[float, float], float]:
    """s = −Σ ∫|γ|² s(t) dt / Σ ∫|γ|² dt, which cancels the modes' mean shift along their paths.

    For a plain loop with no tone, that is the best shift already.
    """
    weight = weight_of_path(mode)
    return (-weighted_shift(mode) - steady_shift(mode.errors) * weight, weight), 0.0


class _Slope(NamedTuple):
    """One mode's terms in a step towards the least u + u_odd. A′ is dA/ds."""

    gradient: float
    """Σ ⟨2n + 1⟩ Re(A′* A) over both branches"""
    stiffness: float
    """Σ ⟨2n + 1⟩ |A′|²"""


@helper
def _slope_of(mode: ModeErrors, derivative: complex) -> _Slope:
    """`derivative` is A′ for a scale of 1. Each A(m) counts in u at the level m of `weighted_level`."""
    even, odd = amplitudes_of(mode)
    e, o = mode.coupling
    left_open = times(e, _at_weighted_level(even, mode)) + times(o, _at_weighted_level(odd, mode))
    levels = 2 * mode.n.n1 + 1
    return _Slope(levels * dot(derivative, left_open), levels * (e**2 + o**2) * dot(derivative, derivative))


@helper
def _at_weighted_level(amplitude: Amplitude, mode: ModeErrors) -> complex:
    return amplitude.displacement + times(weighted_level(mode.n), amplitude.displacement_slope)


@closed_form(Unweighted, together=_ratio)
def least_squares_step(mode: ModeErrors) -> tuple[tuple[float, float], float]:
    """The further s = −Σ Re(A′* A)/Σ |A′|² that minimises u + u_odd if A is linear in s: a Gauss–Newton step.

    A′ is Σ k d_k sᵏ⁻¹ where the shift is kept to all orders, and otherwise ∫γ.
    """
    orders, derivative = mode.orders, mode.path.mean_gamma
    if orders.is_expanded:
        s, derivative = net_shift(mode), 0j
        for k in range(len(orders.end_series), 0, -1):
            derivative = times(s, derivative) + times(k, orders.end_series[k - 1])
    slope = _slope_of(mode, derivative)
    return (-slope.gradient, slope.stiffness), 0.0


def _gain_less_cost(gain: float, phase: float) -> tuple[Unweighted, float]:
    return Unweighted(gain - phase**4), 0.0


@closed_form(Unweighted, together=_gain_less_cost)
def worth_of_step(step: float, mode: ModeErrors) -> tuple[tuple[float, float], float]:
    """W = Σ_m (e² + o²) ⟨2n + 1⟩ (|s∫γ|² − |Σ_{k≥2} c_k sᵏ|²) − (s Σ_m (e² + o²) ∫|γ|²)⁴, for the `step` s.

    This returns one mode's terms of the two sums, and `_gain_less_cost` joins them. The least-squares step
    takes |s∫γ|² off u + u_odd, and its higher orders may add theirs: c_k is series[k − 1], the coefficient of
    sᵏ in s∫γe^{is(t − ½)}dt. The drive then takes up the step's phase, and leaves an amplitude of that phase
    squared, whose square is the last term. The step is taken where W > 0. A robust pulse has ∫γ = 0.
    """
    first = times(step, mode.path.mean_gamma)
    higher = power_series(step, mode.orders.series) - times(step, mode.orders.series[0])
    couplings = mode.coupling.even**2 + mode.coupling.odd**2
    gain = couplings * (dot(first, first) - dot(higher, higher)) * (2 * mode.n.n1 + 1)
    return (gain, step * weight_of_path(mode)), 0.0


def is_trusted(step: np.ndarray, worth: np.ndarray) -> np.ndarray:
    """Whether to take the first `least_squares_step`, given its `worth_of_step`."""
    return (worth > 0) & (np.abs(step) < _LONGEST_STEP)


def _drive_for(phase: float, reached: float, expanded_modes: float) -> tuple[Unweighted, float]:
    """x with (1 + x)² = 1 + phase/reached, or only its first order."""
    ratio = phase / (reached + _NEARLY_ZERO)
    if expanded_modes > 0 and ratio > -1:
        return Unweighted(ratio / (1 + np.sqrt(1 + ratio))), 0.0
    return Unweighted(ratio / 2), 0.0


@closed_form(Unweighted, together=_drive_for)
def tuned_rabi_error(mode: ModeErrors) -> tuple[tuple[float, float, float], float]:
    """The x that cancels Σ⟨A₀⟩, and so minimises v. It adds −[(1 + x)² − 1] Σ(e² − o²)Φ_s to that."""
    even, odd = amplitudes_of(mode)
    _, reached = shifted_loop(mode)
    scale = mode.coupling.even**2 - mode.coupling.odd**2
    return (mean_phase(subtract(even, odd), mode.n.n1), scale * reached, mode.orders.is_expanded), 0.0
