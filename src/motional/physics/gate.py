"""The paper's two-qubit gate, H = ±ΩS(a†e^{iΔt} + h.c.), whose path γ = ±r(1 − e^{iΔt}) has closed forms."""

import cmath
import math

import numpy as np
from numba.extending import register_jitable

from motional.compiled.kernels import helper
from motional.physics.motion import Numbers


@register_jitable
def pulse_area(loops: Numbers) -> Numbers:
    """ΩT."""
    return math.pi / 2 * np.sqrt(loops)


@register_jitable
def radius(loops: Numbers) -> Numbers:
    """r = Ω/Δ, in units of ΩT."""
    return 1 / (math.tau * loops)


def detuning(rabi: Numbers, loops: Numbers) -> Numbers:
    return 4 * rabi * np.sqrt(loops)


@register_jitable
def closing_detuning(turns: Numbers, ramp_share: Numbers) -> Numbers:
    """ΔT of a pulse that makes these turns in the time that its ramps leave."""
    return math.tau * turns / (1 - ramp_share)


INTEGRALS = "loop_phase mean_abs2 mean_abs4 driven_abs4 mean_gamma mean_square mean_cube driven_cube"


@register_jitable
def integrals(loops: Numbers, walsh: Numbers) -> tuple[Numbers, ...]:
    """Those of `pulses.integrals`. A Walsh sequence cancels the ones that are odd in the drive."""
    r = radius(loops)
    odd = r * (walsh == 0)
    return r, 2 * r**2, 6 * r**4, -3 * r**3, odd, r**2, 3 * r**2 * odd, -4 * r * odd


@helper
def drive_sign(loop: int, walsh: int) -> float:
    """The drive's sign in a loop. A Walsh sequence repeats the order below it with the sign reversed."""
    sign = 1.0
    for bit in range(walsh):
        if loop >> bit & 1:
            sign = -sign
    return sign


@helper
def _one_loop(x: float) -> complex:
    """The mean of e^{ixΔt} over one loop."""
    if x == 0:
        return 1 + 0j
    phase = math.pi * (x - round(x, 0))
    return cmath.exp(1j * phase) * (math.sin(phase) / (math.pi * x))


@helper
def _loop_sum(x: float, loops: float, walsh: int) -> complex:
    """The sum of sign · e^{ixΔt} over the starts of the loops."""
    phase = math.pi * (x - round(x, 0))
    if walsh == 0:
        dirichlet = loops if phase == 0 else math.sin(loops * phase) / math.sin(phase)
        return cmath.exp(1j * (loops - 1) * phase) * dirichlet
    total = 1 + 0j
    for _ in range(walsh):
        total *= -2j * math.sin(phase) * cmath.exp(1j * phase)
        phase *= 2
    return total


@helper
def path_transform(x: float, loops: float, walsh: int) -> complex:
    """The mean of γe^{ixΔt}/r over the gate."""
    return (_one_loop(x) - _one_loop(x + 1)) * _loop_sum(x, loops, walsh) / loops


@helper
def area_transform(x: float, loops: float) -> complex:
    """The mean of |γ|²e^{ixΔt}/r² over the gate."""
    return (2 * _one_loop(x) - _one_loop(x + 1) - _one_loop(x - 1)) * _loop_sum(x, loops, 0) / loops
