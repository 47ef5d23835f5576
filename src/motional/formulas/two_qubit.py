"""The two-qubit closed forms of Sutherland et al. (2022), and those for drift, tones and spectra.

Each gives u and v in I = u λ²_S + v λ²_{S²}. n1, n2 and n3 are the moments ⟨n⟩, ⟨n²⟩ and ⟨n³⟩.
"""

import cmath
import math
from math import pi

import numpy as np

from motional.compiled.kernels import helper
from motional.formulas.engine import closed_form, larger
from motional.physics.gate import area_transform, duration, path_transform

Result = tuple[tuple[float, float], float]
two_qubit_form = closed_form(0, 1)


@helper
def _result(u: float, v: float, drift_squared: float = 0.0) -> Result:
    """The size is the entanglement infidelity, unless a secular phase outgrows it."""
    return (u, v), larger(2 * u + 4 * v, drift_squared)


@helper
def _power(base: float, exponent: float) -> float:
    """For whole exponents below 32, without a loop over the exponent, which would not vectorise."""
    total = 1.0
    for _ in range(5):
        half = np.floor(exponent / 2)
        total *= base if exponent != 2 * half else 1.0
        base, exponent = base * base, half
    return total


@helper
def _static_shift(
    shift: float, rabi: float, loops: float, walsh: float, n1: float
) -> tuple[float, float, float]:
    x = (pi * shift / rabi) ** 2
    u = x / 64 * _power(x / 32, walsh) * (2 * n1 + 1)
    return u, x / (256 * loops), x * loops / 8


@two_qubit_form
def mode_shift(mode_shift: float, rabi: float, loops: float, walsh: float, n1: float) -> Result:
    return _result(*_static_shift(mode_shift, rabi, loops, walsh, n1))


@two_qubit_form
def anharmonicity(
    anharmonicity: float, rabi: float, loops: float, walsh: float, n1: float, n2: float, n3: float
) -> Result:
    x, per_loop = 9 / 16 * (pi * anharmonicity / rabi) ** 2, 1 / loops
    u = x * (
        4 * (2 * n3 + 3 * n2 + 3 * n1 + 1)
        + 6 * per_loop * (2 * n2 + 2 * n1 + 1)
        + 9 / 4 * per_loop**2 * (2 * n1 + 1)
    )
    v = x * (
        3 / 8 * per_loop * (11 * n2 + 11 * n1 + 3) + 3 / 4 * per_loop**2 * (2 * n1 + 1) + 9 / 64 * per_loop**3
    )
    # The levels that dominate the error lie far above a thermal mean. Their mode shift must be small too.
    n = n3 / (n2 + 1) + 1.5
    drift = 64 * x * n**2 * loops
    # So must their displacement, of which Walsh orders above the first leave less.
    return _result(0.0 if walsh else u, v, drift * (1 + n * per_loop / 2 * (drift if walsh > 1 else 1.0)))


@two_qubit_form
def curvature(curvature: float, rabi: float, loops: float, walsh: float, n1: float, n2: float) -> Result:
    x, per_loop = 9 / 16 * (pi * curvature / rabi) ** 2, 1 / loops
    u = x * 4 * per_loop * (2 * n1 + 1)
    v = x * (4 * n2 + 4 * n1 + 1 + 3 / 2 * per_loop * (2 * n1 + 1) + 9 / 16 * per_loop**2)
    n = n2 / (n1 + 1) + 1.5
    return _result(0.0 if walsh else u, v, 80 * x * n**2)


@two_qubit_form
def rabi_error(rabi_error: float) -> Result:
    return _result(0.0, (pi * rabi_error / 4) ** 2, 2 * rabi_error**2)


@two_qubit_form
def rabi_error_rms(rabi_error_rms: float) -> Result:
    return _result(0.0, (pi * rabi_error_rms / 4) ** 2, 8 * rabi_error_rms**2)


@two_qubit_form
def heating(heating_rate: float, rabi: float, loops: float) -> Result:
    return _result(pi * heating_rate / (8 * rabi * math.sqrt(loops)), 0.0)


@two_qubit_form
def dephasing(dephasing_rate: float, rabi: float, loops: float, n1: float) -> Result:
    x = pi * dephasing_rate / (16 * rabi * math.sqrt(loops))
    return _result(x * (2 * n1 + 1), x * 3 / (16 * loops))


@two_qubit_form
def mode_shift_rms(mode_shift_rms: float, rabi: float, loops: float, walsh: float, n1: float) -> Result:
    u, v, drift = _static_shift(mode_shift_rms, rabi, loops, walsh, n1)
    # A Gaussian has ⟨δ^{2k+2}⟩ = (2k + 1)!! σ^{2k+2}.
    for order in range(1, int(walsh) + 1):
        u *= 2 * order + 1
    return (u, v), 3 * _result(u, v, drift)[1]


@helper
def tone_amplitudes(
    amplitude: float, frequency: float, phase: float, rabi: float, loops: float, walsh: float
) -> tuple[complex, float]:
    """∫δγ dt and ∫δ|γ|² dt, for δ(t) = A cos(ωt + φ)."""
    turn = cmath.exp(1j * phase)
    rising = turn * path_transform(frequency, rabi, loops, int(walsh))
    falling = turn.conjugate() * path_transform(-frequency, rabi, loops, int(walsh))
    return amplitude / 2 * (rising + falling), amplitude * (
        turn * area_transform(frequency, rabi, loops)
    ).real


@two_qubit_form
def mode_tone(
    mode_tone: float,
    mode_tone_frequency: float,
    mode_tone_phase: float,
    rabi: float,
    loops: float,
    walsh: float,
    n1: float,
) -> Result:
    # The squares hold only harmonics 0 and 2 of the phase, so two phases give the mean over all.
    phases = (0.0, pi / 2) if math.isnan(mode_tone_phase) else (mode_tone_phase, mode_tone_phase)
    u = v = 0.0
    for phase in phases:
        path, area = tone_amplitudes(mode_tone, mode_tone_frequency, phase, rabi, loops, walsh)
        u += (2 * n1 + 1) * abs(path) ** 2 / 2
        v += area**2 / 2
    swing = mode_tone * min(duration(rabi, loops), 2 / mode_tone_frequency)
    return _result(u, v, swing**2 / 2)


@two_qubit_form
def force_tone(
    force_tone: float, force_tone_detuning: float, rabi: float, loops: float, walsh: float
) -> Result:
    return _result(
        2 * abs(force_tone * path_transform(-force_tone_detuning, rabi, loops, int(walsh))) ** 2, 0.0
    )


@two_qubit_form
def mode_noise(mode_noise: float, mode_noise_path: float, mode_noise_area: float, n1: float) -> Result:
    return _result(mode_noise * (2 * n1 + 1) * mode_noise_path, mode_noise * mode_noise_area)


@two_qubit_form
def field_noise(field_noise: float, field_noise_path: float, field_noise_coupling: float) -> Result:
    return _result(2 * field_noise * field_noise_coupling * field_noise_path, 0.0)
