"""The two-qubit closed forms of Sutherland et al. (2022) as the paper writes them, for its square pulse.

The ideal gate is H = ΩS(a†e^{iΔt} + h.c.), with Ω the `rabi`. It makes N `loops` in the time T = π√N/2Ω, with
the signs of a Walsh sequence of order k, which is `walsh`. Each form returns u and v in
I = u λ²_S + v λ²_{S²}, and a size, which `sizes` explains.

n1, n2 and n3 are the mode's moments ⟨n⟩, ⟨n²⟩ and ⟨n³⟩. Equation numbers are the paper's. See "Two qubits" in
docs/formulas.md.
"""

import math
from math import pi
from typing import NamedTuple, TypeVar

import numpy as np

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import (
    Amplitude,
    Moments,
    PathIntegrals,
    add,
    displacement_product,
    mean_phase,
    phase_covariance,
)
from motional.formulas.coherent import Errors, first_order
from motional.formulas.engine import closed_form
from motional.formulas.sizes import CURVATURE_FACTOR, GAUSSIAN_FACTOR, LEVEL_MARGIN, PHASE_FACTOR, larger
from motional.physics.parameters import MAX_WALSH
from motional.physics.pulses.square import integrals, pulse_area, radius

_WALSH_BITS = MAX_WALSH.bit_length()
_Base = TypeVar("_Base", float, complex)


class UV(NamedTuple):
    """The components of an error for ions that couple alike: I = u λ²_S + v λ²_{S²}."""

    u: float
    v: float


Result = tuple[UV, float]


@helper
def _size(error: UV, next_order: float) -> float:
    """The larger of the entanglement infidelity, 2u + 4v, and a size that measures the next order."""
    return larger(2 * error.u + 4 * error.v, next_order)


@helper
def _to_walsh_order(base: _Base, walsh: float) -> _Base:
    """baseᵏ for a whole number k ≤ MAX_WALSH, as the product of base^(2ʲ) over the bits j that are set in k.

    A fixed number of steps vectorises, and was measured to be 1.8 times as fast as `base ** int(walsh)`.
    """
    power: _Base = 1.0
    for _ in range(_WALSH_BITS):
        higher_bits = np.floor(walsh / 2)
        if walsh != 2 * higher_bits:
            power *= base
        base *= base
        walsh = higher_bits
    return power


@helper
def _static_shift(shift: float, rabi: float, loops: float, walsh: float, n1: float) -> tuple[UV, float]:
    """u = x^{k+1} 2^{−5k−6} ⟨2n + 1⟩ and v = x/256N, with x = (πδ/Ω)², for the term δa†a: Eq. (92).

    It also returns (δT)²/2, the size of the phase that the shift builds up over the gate.
    """
    x = (pi * shift / rabi) ** 2
    u = x / 64 * _to_walsh_order(x / 32, walsh) * (2 * n1 + 1)
    v = x / (256 * loops)
    phase_squared = x * loops / 4
    return UV(u, v), PHASE_FACTOR * phase_squared


@closed_form(UV)
def mode_shift(mode_shift: float, rabi: float, loops: float, walsh: float, n1: float) -> Result:
    """u = (πδ/Ω)^{2k+2} 2^{−5k−6} ⟨2n + 1⟩ and v = (πδ/Ω)²/256N, for the term δa†a.

    This is Eq. (92), and for k = 0 Eq. (38). The size is the larger of 2u + 4v and (δT)²/2.
    """
    error, phase_size = _static_shift(mode_shift, rabi, loops, walsh, n1)
    return error, _size(error, phase_size)


@closed_form(UV)
def anharmonicity(
    anharmonicity: float, rabi: float, loops: float, walsh: float, n1: float, n2: float, n3: float
) -> Result:
    """Eq. (43), for the term 6ε(a†a + (a†a)²). With x = (3πε/4Ω)²,

        u = x ⟨4(2n³ + 3n² + 3n + 1) + 6(2n² + 2n + 1)/N + 9(2n + 1)/4N²⟩, or 0 under a Walsh sequence,
        v = x ⟨3(11n² + 11n + 3)/8N + 3(2n + 1)/4N² + 9/64N³⟩.

    The levels that dominate the error lie near n = ⟨n³⟩/(⟨n²⟩ + 1) + LEVEL_MARGIN, far above a thermal mean.
    Their mode shift builds up the phase φ = 12εnT, which leaves them displaced, with an error of about
    φ² n/2N. The size is the larger of 2u + 4v and φ² + φ² n/2N. Walsh orders k > 1 leave less
    displacement, so for them the last term has another factor φ².
    """
    x = 9 / 16 * (pi * anharmonicity / rabi) ** 2
    per_loop = 1 / loops
    u = x * (
        4 * (2 * n3 + 3 * n2 + 3 * n1 + 1)
        + 6 * per_loop * (2 * n2 + 2 * n1 + 1)
        + 9 / 4 * per_loop**2 * (2 * n1 + 1)
    )
    v = x * (
        3 / 8 * per_loop * (11 * n2 + 11 * n1 + 3) + 3 / 4 * per_loop**2 * (2 * n1 + 1) + 9 / 64 * per_loop**3
    )
    error = UV(0.0 if walsh else u, v)

    dominant_level = n3 / (n2 + 1) + LEVEL_MARGIN
    phase_squared = 64 * x * dominant_level**2 * loops  # (12εT)² is 64xN.
    displacement_size = phase_squared * dominant_level * per_loop / 2
    if walsh > 1:
        displacement_size *= phase_squared
    return error, _size(error, phase_squared + displacement_size)


@closed_form(UV)
def curvature(curvature: float, rabi: float, loops: float, walsh: float, n1: float, n2: float) -> Result:
    """Eq. (47), for the term 3Ω″S(a†aa†e^{iΔt} + h.c.). With x = (3πΩ″/4Ω)²,

        u = 4x ⟨2n + 1⟩/N, or 0 under a Walsh sequence,
        v = x ⟨(2n + 1)² + 3(2n + 1)/(2N) + 9/(16N²)⟩.

    The levels that dominate the error lie near n_d = ⟨n²⟩/(⟨n⟩ + 1) + LEVEL_MARGIN. The size is the larger of
    2u + 4v and CURVATURE_FACTOR · x n_d². `sizes` has both constants.
    """
    x = 9 / 16 * (pi * curvature / rabi) ** 2
    per_loop = 1 / loops
    u = x * 4 * per_loop * (2 * n1 + 1)
    v = x * (4 * n2 + 4 * n1 + 1 + 3 / 2 * per_loop * (2 * n1 + 1) + 9 / 16 * per_loop**2)
    error = UV(0.0 if walsh else u, v)
    dominant_level = n2 / (n1 + 1) + LEVEL_MARGIN
    return error, _size(error, CURVATURE_FACTOR * x * dominant_level**2)


@closed_form(UV)
def heating(heating_rate: float, rabi: float, loops: float) -> Result:
    """u = πṅ/8Ω√N and v = 0, for the jump operators √ṅ a and √ṅ a†. This is Eq. (65). The size is 2u."""
    error = UV(u=pi * heating_rate / (8 * rabi * math.sqrt(loops)), v=0.0)
    return error, _size(error, 0.0)


@closed_form(UV)
def dephasing(dephasing_rate: float, rabi: float, loops: float, n1: float) -> Result:
    """u = x⟨2n + 1⟩ and v = 3x/16N, with x = πη/16Ω√N, for the jump operator √η a†a.

    This is Eq. (72). The size is 2u + 4v.
    """
    x = pi * dephasing_rate / (16 * rabi * math.sqrt(loops))
    error = UV(u=x * (2 * n1 + 1), v=x * 3 / (16 * loops))
    return error, _size(error, 0.0)


@helper
def _drift(width: float, rabi: float, loops: float, walsh: float, n1: float) -> Result:
    """u = (2k + 1)!! (πσ/Ω)^{2k+2} 2^{−5k−6} ⟨2n + 1⟩ and v = (πσ/Ω)²/256N.

    This is the mean of Eq. (92) over a Gaussian δ of `width` σ, with ⟨δ^{2k+2}⟩ = (2k + 1)!! σ^{2k+2}.
    The size is 3 times the larger of 2u + 4v and (σT)²/2.
    """
    at_sigma, phase_size = _static_shift(width, rabi, loops, walsh, n1)
    u = at_sigma.u
    for order in range(1, int(walsh) + 1):
        u *= 2 * order + 1
    error = UV(u, at_sigma.v)
    return error, GAUSSIAN_FACTOR * _size(error, phase_size)


@closed_form(UV)
def mode_shift_rms(mode_shift_rms: float, rabi: float, loops: float, walsh: float, n1: float) -> Result:
    """The `_drift` of a mode shift that changes from shot to shot."""
    return _drift(mode_shift_rms, rabi, loops, walsh, n1)


@closed_form(UV)
def independent_shift_rms(
    independent_shift_rms: float, rabi: float, loops: float, walsh: float, n1: float
) -> Result:
    """The same `_drift`, since there is only one mode."""
    return _drift(independent_shift_rms, rabi, loops, walsh, n1)


@closed_form(UV)
def coherent(
    mode_shift: float,
    anharmonicity: float,
    curvature: float,
    rabi_error: float,
    locked_tone_path: complex,
    locked_tone_area: float,
    rabi: float,
    loops: float,
    walsh: float,
    n: Moments,
) -> Result:
    """u and v of a shift, an anharmonicity, a curvature, an error of the drive and a tone, with cross terms.

    They are those of the summed amplitudes, `coherent.first_order`, for the coupling e = ΩT. A tone δ(t) of
    fixed phase adds e · `locked_tone_path` = e∫δγ dt to A, and e² · `locked_tone_area` = e²∫δ|γ|² dt to A₀,
    with δ times T. A Walsh sequence cancels the first order of a shift s = δT in A, and leaves
    e · s · r (−is/2√(2N))ᵏ, with r a loop's radius. Its square is the u of Eq. (92). The path's integrals are
    worked out from N and k, so they need no arrays. The size is zero. See "Interference" in docs/formulas.md.
    """
    area = pulse_area(loops)
    _, loop_phase, mean_abs2, mean_abs4, driven_abs4, mean_gamma, mean_square, mean_cube, driven_cube = (
        integrals(loops, walsh)
    )
    path = PathIntegrals(
        loop_phase=loop_phase,
        mean_abs2=mean_abs2,
        mean_abs4=mean_abs4,
        driven_abs4=driven_abs4,
        mean_gamma=complex(mean_gamma),
        mean_square=complex(mean_square),
        mean_cube=complex(mean_cube),
        driven_cube=complex(driven_cube),
        gamma_end=0j,
    )
    errors = Errors(
        gate_time=area / rabi,
        rabi=rabi,
        mode_shift=mode_shift,
        spectator_kerr=0.0,
        n1_b=0.0,
        rabi_error=rabi_error,
        residual=0.0,
        locked_tone_path=locked_tone_path,
        locked_tone_area=locked_tone_area,
        anharmonicity=anharmonicity,
        curvature=curvature,
        even_eta_squared=0.0,
        odd_eta_squared=0.0,
    )
    total = first_order(errors, path, area)
    if walsh > 0:
        s = mode_shift * errors.gate_time
        left_open = area * s * radius(loops) * _to_walsh_order(-0.5j * s / math.sqrt(2 * loops), walsh)
        total = add(total, Amplitude(left_open, 0j, 0.0, 0.0, 0j))
    u = displacement_product(total, total, n)
    v = phase_covariance(total, total, n) + mean_phase(total, n.n1) ** 2
    return UV(u, v), 0.0
