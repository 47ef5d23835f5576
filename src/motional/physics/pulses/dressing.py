"""What a laser's carrier and its counter-rotating terms do to the ideal gate.

With phase-sensitive beams the carrier turns each qubit back and forth by x sin θ, where θ is the beat note's
phase and x = 2Ω_c|f|/μ. In that frame (Roos, New J. Phys. 10, 013002, 2008) the force still commutes with
σ_α, so only the path changes. The functions here take y = (x/2)². See "The carrier" in docs/qubits.md.
"""

import math

import numpy as np
from numba.extending import register_jitable

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, fma, spread
from motional.physics.motion import Numbers

STRONGEST = 1.8412
"""The force μJ₁(x) is greatest at this x. No gate is run beyond it, and a larger x is taken as this one."""
_TERMS = 9
"""They hold each series to 1e-11, up to STRONGEST."""


def _bessel_series(n: int) -> np.ndarray:
    """The coefficients of yᵏ in J_n(x)/(x/2)ⁿ, which are (−1)ᵏ/k!(k + n)!."""
    return np.array([(-1) ** k / (math.factorial(k) * math.factorial(k + n)) for k in range(_TERMS)])


_OF_J0 = _bessel_series(0)
_OF_J1 = _bessel_series(1)


@helper
def _polynomial(coefficients: np.ndarray, y: Lanes) -> Lanes:
    total = spread(0.0)
    for k in range(_TERMS - 1, -1, -1):
        total = fma(total, y, coefficients[k])
    return total


@helper
def force_factor(y: Lanes) -> Lanes:
    """J₀(x) + J₂(x) = 2J₁(x)/x, the share of the force that the carrier leaves."""
    return _polynomial(_OF_J1, y)


@helper
def shift_factor(y: Lanes) -> Lanes:
    """J₀(x), the mean of cos(x sin θ): the share of a slow term in σ_z that the carrier leaves."""
    return _polynomial(_OF_J0, y)


@helper
def slope_factor(y: Lanes) -> Lanes:
    """J₀(x) − J₂(x) = 2J₁′(x), the share of a small change of the drive that reaches the force."""
    return 2 * shift_factor(y) - force_factor(y)


@register_jitable
def counter_rotating_phase(mean_power: Numbers, mode_frequency: Numbers, beat_note: Numbers) -> Numbers:
    """∫|F|²dt/(ω_m + μ), which a mode's geometric phase gains with either kind of beams.

    The gate lasts from 0 to 1, so the two frequencies are ω_m T and μT.
    """
    return mean_power / (mode_frequency + np.abs(beat_note))
