"""The exact path of the paper's square pulse, H = ±ΩS(a†e^{iΔt} + h.c.): γ = ±r(1 − e^{iΔt}).

The gate lasts from 0 to 1 and makes N loops, so Δ = 2πN. The sign in each loop is that of a Walsh sequence.
"""

import cmath
import math

import numpy as np
from numba.extending import register_jitable

from motional.compiled.kernels import helper
from motional.physics.motion import Numbers


@register_jitable
def pulse_area(loops: Numbers) -> Numbers:
    """ΩT = (π/2)√N, at which the gate makes a Bell state."""
    return math.pi / 2 * np.sqrt(loops)


@register_jitable
def radius(loops: Numbers) -> Numbers:
    """r = Ω/Δ = 1/2πN, in units of ΩT."""
    return 1 / (math.tau * loops)


def detuning(rabi: Numbers, loops: Numbers) -> Numbers:
    """Δ = 4Ω√N"""
    return 4 * rabi * np.sqrt(loops)


@register_jitable
def closing_detuning(turns: Numbers, ramp_share: Numbers) -> Numbers:
    """ΔT = 2πN/(1 − t_r/T), of a pulse that makes N turns in the time that its ramps leave."""
    return math.tau * turns / (1 - ramp_share)


INTEGRALS = (
    "mean_power loop_phase mean_abs2 mean_abs4 driven_abs4 mean_gamma mean_square mean_cube driven_cube"
)


@register_jitable
def integrals(loops: Numbers, walsh: Numbers) -> tuple[Numbers, ...]:
    """The integrals that INTEGRALS names and `pulses.integrals` defines, for γ = ±r(1 − e^{iΔt})."""
    r = radius(loops)
    # The mean sign is 1 for a plain pulse and 0 for a Walsh sequence. It multiplies what is odd in the drive.
    mean_sign = np.maximum(1.0 - walsh, 0.0)
    loop_phase, mean_abs2, mean_abs4, driven_abs4 = r, 2 * r**2, 6 * r**4, -3 * r**3
    mean_gamma, mean_square = mean_sign * r, r**2
    mean_cube, driven_cube = mean_sign * 3 * r**3, mean_sign * -4 * r**2
    return 1.0, loop_phase, mean_abs2, mean_abs4, driven_abs4, mean_gamma, mean_square, mean_cube, driven_cube


@helper
def walsh_sign(loop: int, walsh: int) -> float:
    """The drive's sign in a loop: −1 for each 1 among the loop number's last `walsh` binary digits."""
    sign = 1.0
    for digit in range(walsh):
        if (loop >> digit) & 1:
            sign = -sign
    return sign


@helper
def _mean_over_one_loop(x: float) -> complex:
    """The mean of e^{ixΔt} over the first loop: e^{iπx} sin(πx)/πx."""
    if x == 0:
        return 1 + 0j
    # Whole turns drop out of the numerator, and are taken off first to keep its digits.
    phase = math.pi * (x - round(x, 0))
    return cmath.exp(1j * phase) * (math.sin(phase) / (math.pi * x))


@helper
def _sum_over_loops(x: float, loops: float, walsh: int) -> complex:
    """Σ_j s_j e^{2πixj} over the N loops, with their Walsh signs s_j.

    A plain pulse has a geometric series. Order k has the product of 1 − e^{2πix · 2ˡ} over l < k.
    """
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
    """∫γe^{iωt}dt/r, at ω = xΔ."""
    return (_mean_over_one_loop(x) - _mean_over_one_loop(x + 1)) * _sum_over_loops(x, loops, walsh) / loops


@helper
def area_transform(x: float, loops: float) -> complex:
    """∫|γ|²e^{iωt}dt/r², at ω = xΔ. Here |γ|² = r²(2 − e^{iΔt} − e^{−iΔt}), whatever the signs."""
    one_loop = 2 * _mean_over_one_loop(x) - _mean_over_one_loop(x + 1) - _mean_over_one_loop(x - 1)
    return one_loop * _sum_over_loops(x, loops, 0) / loops


@helper
def mean_of_fringes(omega: float, loops: float, walsh: int) -> tuple[float, float, float]:
    """|∫γe^{iωt}dt|², |∫γe^{−iωt}dt|² and |∫|γ|²e^{iωt}dt|², each averaged over a range Δ of ω ≫ Δ.

    Each jump J of the drive adds a term J e^{iωt}/ω(ω + Δ) to the first transform, and their cross terms
    average out. The two ends have J² = 1, and each change of sign has J² = 4. The drive has |F| = 1. Each end
    adds a term of size 2/ω(ω² − Δ²) to the third transform.
    """
    delta = math.tau * loops
    sign_changes = 2 ** (walsh + 1) // 3
    squared_jumps = 2 + 4 * sign_changes
    rising = squared_jumps / (omega * (omega + delta)) ** 2
    falling = squared_jumps / (omega * (omega - delta)) ** 2
    return rising, falling, 8 / (omega * (omega**2 - delta**2)) ** 2
