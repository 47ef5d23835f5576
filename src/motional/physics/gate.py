"""The ideal two-qubit gate, H = ΩS(a†e^{iΔt} + h.c.): its timing and its path γ(t) in phase space."""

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
def duration(rabi: Numbers, loops: Numbers) -> Numbers:
    return pulse_area(loops) / rabi


@register_jitable
def radius(loops: Numbers) -> Numbers:
    """r = Ω/Δ."""
    return 0.25 / np.sqrt(loops)


@register_jitable
def detuning(rabi: Numbers, loops: Numbers) -> Numbers:
    return rabi / radius(loops)


@helper
def drive_sign(loop: int, walsh: int) -> float:
    """The drive's sign in a loop. A Walsh sequence repeats the order below it with the sign reversed."""
    sign = 1.0
    for bit in range(walsh):
        if loop >> bit & 1:
            sign = -sign
    return sign


@helper
def displacement(sign: float, r: float, phasor: complex) -> complex:
    """γ at the time when e^{iΔt} = `phasor`. In the frame of the ideal gate, a becomes a + Sγ."""
    return sign * r * (1 - phasor)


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
def path_transform(frequency: float, rabi: float, loops: float, walsh: int) -> complex:
    """∫ γ e^{iωt} dt over the gate."""
    x = frequency / detuning(rabi, loops)
    one_loop = radius(loops) * (_one_loop(x) - _one_loop(x + 1))
    return duration(rabi, loops) / loops * one_loop * _loop_sum(x, loops, walsh)


@helper
def area_transform(frequency: float, rabi: float, loops: float) -> complex:
    """∫ |γ|² e^{iωt} dt over the gate."""
    x = frequency / detuning(rabi, loops)
    one_loop = radius(loops) ** 2 * (2 * _one_loop(x) - _one_loop(x + 1) - _one_loop(x - 1))
    return duration(rabi, loops) / loops * one_loop * _loop_sum(x, loops, 0)
