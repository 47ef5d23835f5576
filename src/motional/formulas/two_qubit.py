"""The two-qubit closed forms for errors that are constant during a gate, for any pulse and any modes.

For the paper's pulse they reduce to `square_pulse`. Each returns one mode's `Shares`, and a size. A docstring
gives the u and the phase error A₀ of a mode with the couplings e = 1 and o = 0, which `shares` then scales.

T is the `gate_time`. The path γ and its integrals are those of `PathIntegrals`, whose time runs from 0 to 1.
n1 is the mode's ⟨n⟩. See "Any pulse" and "Several modes" in docs/formulas.md.
"""

import math
from typing import Annotated

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import (
    Coupling,
    Moments,
    PathIntegrals,
    dot,
    of_anharmonicity,
    of_curvature,
    times,
)
from motional.formulas.debye_waller.variance import DebyeWaller, branches_of
from motional.formulas.shares import Result, Shares, add_shares, branch_shares, each_mode, linear_shares
from motional.formulas.sizes import (
    CURVATURE_FACTOR,
    DEBYE_WALLER_FACTOR,
    GAUSSIAN_FACTOR,
    LEVEL_MARGIN,
    PHASE_FACTOR,
    RABI_ERROR_FACTOR,
    RABI_ERROR_RMS_FACTOR,
)
from motional.physics.motion import HIGH_MOMENTS
from motional.physics.pulses.integrals import SERIES

ShiftSeries = Annotated[tuple[complex, ...], SERIES]
"""The coefficients c_k in ∫γe^{is(t − ½)}dt = Σ c_k sᵏ. Those past the first that a pulse leaves are zero."""
SpectatorMoments = Annotated[tuple[float, ...], HIGH_MOMENTS]
"""⟨n_bᵖ⟩ of mode b, indexed by the power p."""

_GAUSSIAN_MOMENTS = tuple(
    0.0 if power % 2 else float(math.prod(range(1, power, 2))) for power in range(len(HIGH_MOMENTS))
)
"""⟨ξᵖ⟩ of a Gaussian ξ of width 1, indexed by p. It is (p − 1)!! for even p."""
_NEARLY_ZERO = 1e-300
"""Added to a denominator, this turns 0/0 into 0 and changes nothing else."""


@each_mode
def residual(coupling: Coupling, gamma_end: complex, missed_phase: float, n1: float) -> Result:
    """u = |γ(T)|² ⟨2n + 1⟩, for a path that ends at γ(T) and not at zero. The size is zero.

    A pulse that reaches the angle θ in place of its target θ₀ has A₀ = (θ₀ − θ)/4 in all. `missed_phase` is
    this mode's part of that.
    """
    u = dot(gamma_end, gamma_end) * (2 * n1 + 1)
    open_path = linear_shares(coupling, u=u, phase_variance=0.0, phase=0.0)
    return add_shares(open_path, Shares(0.0, 0.0, 0.0, 0.0, missed_phase, 0.0)), 0.0


@helper
def power_series(s: float, series: tuple[complex, ...]) -> complex:
    """Σ c_k sᵏ⁺¹ from k = 0, by Horner's rule, where the c_k are the `series`.

    With a `ShiftSeries` and s = δT, it is the displacement A = s∫γe^{is(t − ½)}dt that a mode shift δ leaves.
    """
    total = 0j
    for k in range(len(series) - 1, -1, -1):
        total = times(s, total + series[k])
    return total


@each_mode
def mode_shift(
    mode_shift: float,
    gate_time: float,
    coupling: Coupling,
    n1: float,
    mean_abs2: float,
    second_phase: float,
    series: ShiftSeries,
) -> Result:
    """u = |A|² ⟨2n + 1⟩ and A₀ = s∫|γ|² − s²∫Im(Γ*γ), for the term δa†a, with s = δT.

    A = s∫γe^{is(t − ½)}dt is the `power_series` of `series`. `second_phase` is ∫Im(Γ*γ), where Γ is the
    running integral of γ. It is given as zero for one mode, whose first order cannot cancel. The size is
    s²/2.
    """
    s = mode_shift * gate_time
    displacement = power_series(s, series)
    u = dot(displacement, displacement) * (2 * n1 + 1)
    phase = s * (mean_abs2 - s * second_phase)
    return linear_shares(coupling, u=u, phase_variance=0.0, phase=phase), PHASE_FACTOR * s**2


@helper
def mean_square_displacement(s: float, series: ShiftSeries, moments: tuple[float, ...]) -> float:
    """⟨|A|²⟩ for the displacement A = Σ c_k (sξ)ᵏ⁺¹, where ξ is random and moments[p] is ⟨ξᵖ⟩:

        ⟨|A|²⟩ = Σ_p sᵖ⁺² ⟨ξᵖ⁺²⟩ Σ_k Re(c_k* c_{p−k}).

    The c_k are the `series`, and the sum over p is by Horner's rule.
    """
    last = len(series) - 1
    total = 0.0
    for p in range(2 * last, -1, -1):
        coefficient = 0.0
        for k in range(max(0, p - last), min(p, last) + 1):
            coefficient += dot(series[k], series[p - k])
        total = s * total + coefficient * moments[p + 2]
    return s**2 * total


@each_mode
def mode_shift_rms(
    mode_shift_rms: float,
    gate_time: float,
    coupling: Coupling,
    n1: float,
    mean_abs2: float,
    second_phase: float,
    series: ShiftSeries,
) -> Result:
    """The mean of `mode_shift` over δ = σξ, where ξ is a Gaussian of width 1 that all modes share.

    With s = σT, u = ⟨|A|²⟩⟨2n + 1⟩ for A = sξ∫γe^{isξ(t − ½)}dt, and A₀ = sξ∫|γ|² − s²ξ²∫Im(Γ*γ). The two
    terms of A₀ are uncorrelated, since ⟨ξ³⟩ = 0, and ξ² has an rms of √3. `second_phase` is ∫Im(Γ*γ), where Γ
    is the running integral of γ. The size is 3s²/2.
    """
    s = mode_shift_rms * gate_time
    shares = linear_shares(
        coupling,
        u=mean_square_displacement(s, series, _GAUSSIAN_MOMENTS) * (2 * n1 + 1),
        phase_variance=0.0,
        phase=s * mean_abs2,
        uncorrelated_phase=math.sqrt(3) * s**2 * second_phase,
    )
    return shares, GAUSSIAN_FACTOR * PHASE_FACTOR * s**2


@each_mode
def independent_shift_rms(
    independent_shift_rms: float,
    gate_time: float,
    coupling: Coupling,
    n1: float,
    mean_abs2: float,
    second_phase: float,
    series: ShiftSeries,
) -> Result:
    """As `mode_shift_rms`, but each mode has its own ξ. So the variances of A₀ add, and cannot cancel.

    A₀ = sξ∫|γ|² − s²ξ²∫Im(Γ*γ) has the mean −s²∫Im(Γ*γ), and the variance (s∫|γ|²)² + 2 mean².
    """
    s = independent_shift_rms * gate_time
    mean_phase = -(s**2) * second_phase
    shares = linear_shares(
        coupling,
        u=mean_square_displacement(s, series, _GAUSSIAN_MOMENTS) * (2 * n1 + 1),
        phase_variance=(s * mean_abs2) ** 2 + 2 * mean_phase**2,
        phase=mean_phase,
    )
    return shares, GAUSSIAN_FACTOR * PHASE_FACTOR * s**2


@each_mode
def spectator_kerr(
    spectator_kerr: float,
    gate_time: float,
    coupling: Coupling,
    n1: float,
    mean_abs2: float,
    series: ShiftSeries,
    moments_b: SpectatorMoments,
) -> Result:
    """The mean of `mode_shift` over δ = χn_b, for the term χa†a b†b and a mode b that is not driven.

    With s = χT, u = ⟨|A|²⟩⟨2n + 1⟩ for A = s n_b ∫γe^{is n_b(t − ½)}dt, and A₀ has the rms s√⟨n_b²⟩ ∫|γ|².
    The size is (s n_b)²/2 at the levels that dominate the error, which have n_b² = ⟨n_b⁴⟩/⟨n_b²⟩.
    See "Warm spectators" in docs/chains.md.
    """
    s = spectator_kerr * gate_time
    u = mean_square_displacement(s, series, moments_b) * (2 * n1 + 1)
    phase = s * mean_abs2 * math.sqrt(moments_b[2])
    dominant_level_squared = moments_b[4] / (moments_b[2] + _NEARLY_ZERO)
    size = PHASE_FACTOR * s**2 * dominant_level_squared
    return linear_shares(coupling, u=u, phase_variance=0.0, phase=phase), size


@each_mode
def anharmonicity(
    anharmonicity: float,
    gate_time: float,
    coupling: Coupling,
    n: Moments,
    path: PathIntegrals,
    shift_order: float,
) -> Result:
    """The shares of the term 6ε(m + m²), with m = a†a. With the path γ scaled by e, and then by o, it has

        A(m) = 12εT (4∫γ|γ|² + m∫γ),   A₀(m) = 12εT (2∫|γ|⁴ + (2m + 1)∫|γ|²),   B = 6εT ∫γ².

    The levels that dominate the error lie near n = ⟨n³⟩/(⟨n²⟩ + 1) + LEVEL_MARGIN, far above a thermal mean.
    Their mode shift builds up the phase φ = 12εnT, which leaves them displaced, with an error of up to
    4nφ²(e² + o²)∫|γ|². The size is φ² plus that error. The error has another factor φ² if the pulse cancels
    two orders of a mode shift or more. `shift_order` is the number that it cancels.
    """
    epsilon_t = anharmonicity * gate_time
    even = of_anharmonicity(epsilon_t, path, coupling.even)
    odd = of_anharmonicity(epsilon_t, path, coupling.odd)

    dominant_level = n.n3 / (n.n2 + 1) + LEVEL_MARGIN
    phase_squared = (12 * epsilon_t * dominant_level) ** 2
    mean_square_path = (coupling.even**2 + coupling.odd**2) * path.mean_abs2
    displacement_size = 4 * dominant_level * phase_squared * mean_square_path
    if shift_order > 1:
        displacement_size *= phase_squared
    return branch_shares(even, odd, n), phase_squared + displacement_size


@each_mode
def curvature(curvature: float, rabi: float, coupling: Coupling, n: Moments, path: PathIntegrals) -> Result:
    """The shares of the term cS(F a†aa† + h.c.), with c = 3Ω″/Ω. With F and γ scaled by e, and by o, it has

        A(m) = c(4∫(2F|γ|² + F*γ²) + imγ(T)),   A₀(m) = c(8 Re∫Fγ*|γ|² − 2(2m + 1)Φ),   B = icγ(T)²/2.

    The levels m that dominate the error lie near n = ⟨n²⟩/(⟨n⟩ + 1) + LEVEL_MARGIN. The size is
    CURVATURE_FACTOR · (2cΦn)², with the Φ of the even branch.
    """
    cubic = 3 * curvature / rabi
    even = of_curvature(cubic, excess=0.0, path=path, scale=coupling.even)
    odd = of_curvature(cubic, excess=0.0, path=path, scale=coupling.odd)
    dominant_level = n.n2 / (n.n1 + 1) + LEVEL_MARGIN
    return branch_shares(even, odd, n), CURVATURE_FACTOR * (even.phase_slope * dominant_level) ** 2


@each_mode
def rabi_error(
    rabi_error: float,
    rabi_imbalance: float,
    coupling: Coupling,
    gamma_end: complex,
    loop_phase: float,
    n1: float,
) -> Result:
    """u = x²|γ(T)|² ⟨2n + 1⟩ and A₀ = −2xΦ, for the drive F(1 + x), where Φ is the `loop_phase`.

    The two ions may have x + d and x − d, where d is the `rabi_imbalance`. The couplings e and o then change
    by ex + od and ox + ed, and A₀ = −(2x − d²)Φ. The size is RABI_ERROR_FACTOR · (|x| + |d|)².
    """
    x, d = rabi_error, rabi_imbalance
    change = Coupling(even=coupling.even * x + coupling.odd * d, odd=coupling.odd * x + coupling.even * d)
    left_open = linear_shares(
        change, u=dot(gamma_end, gamma_end) * (2 * n1 + 1), phase_variance=0.0, phase=0.0
    )
    wrong_angle = linear_shares(coupling, u=0.0, phase_variance=0.0, phase=-(2 * x - d**2) * loop_phase)
    return add_shares(left_open, wrong_angle), RABI_ERROR_FACTOR * (abs(x) + abs(d)) ** 2


@each_mode
def rabi_error_rms(
    rabi_error_rms: float, coupling: Coupling, gamma_end: complex, loop_phase: float, n1: float
) -> Result:
    """u = σ²|γ(T)|² ⟨2n + 1⟩, and A₀ has the rms 2σΦ: the mean of `rabi_error` over a Gaussian x of width σ.

    Φ is the `loop_phase`. The size is RABI_ERROR_RMS_FACTOR · σ².
    """
    u = rabi_error_rms**2 * dot(gamma_end, gamma_end) * (2 * n1 + 1)
    phase = 2 * rabi_error_rms * loop_phase
    size = RABI_ERROR_RMS_FACTOR * rabi_error_rms**2
    return linear_shares(coupling, u=u, phase_variance=0.0, phase=phase), size


@each_mode
def debye_waller(effect: DebyeWaller, n: Moments) -> Result:
    """The shares of a mode's own amplitudes, and of the terms that join it to other modes.

    `formulas.debye_waller` has worked out both. The size is DEBYE_WALLER_FACTOR · (Ση²n)², with the sum over
    the modes at the levels n that dominate the error. See "Warm spectators" in docs/chains.md.
    """
    even, odd = branches_of(effect)
    shares = add_shares(branch_shares(even, odd, n), joint_shares(effect))
    return shares, DEBYE_WALLER_FACTOR * effect.dw_spread**2


@helper
def joint_shares(effect: DebyeWaller) -> Shares:
    """A mode's shares of the Debye–Waller terms that join several modes. No other error has such terms."""
    return Shares(
        u=effect.dw_joint_u,
        u_odd=effect.dw_joint_u_odd,
        u_cross=effect.dw_joint_u_cross,
        phase_variance=effect.dw_joint_v,
        phase=0.0,
        uncorrelated_phase=0.0,
    )
