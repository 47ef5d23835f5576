"""The two-qubit closed forms for noise that varies during a gate, for any pulse and any modes.

Each returns one mode's `Shares`, and a size. A docstring gives the u and the v of a mode with the couplings
e = 1 and o = 0, which `shares` then scales. n1 is the mode's ⟨n⟩, and T is the `gate_time`.

γ is the path of `PathIntegrals`. Here ∫dt is over real time, from 0 to T, so ∫|γ|²dt is T · mean_abs2. The
path's filters are F(ω) = ∫γe^{iωt}dt and Q(ω) = ∫|γ|²e^{iωt}dt. See "Any pulse" and "Noise that is not white"
in docs/formulas.md.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import Coupling, dot, times
from motional.formulas.engine import closed_form
from motional.formulas.shares import Result, Shares, each_mode, linear_shares
from motional.formulas.sizes import PHASE_FACTOR
from motional.physics.rules import Rule
from motional.physics.spin import TwoQubitComponents


@each_mode
def heating(heating_rate: float, gate_time: float, coupling: Coupling, mean_abs2: float) -> Result:
    """u = 2ṅ ∫|γ|²dt and v = 0, for the jump operators √ṅ a and √ṅ a†. The size is zero.

    A phonon that comes or goes at time t tells the spin sectors apart by their distance γ(t). For a square
    pulse this is the paper's Eq. (65).
    """
    u = 2 * heating_rate * gate_time * mean_abs2
    return linear_shares(coupling, u=u, phase_variance=0.0, phase=0.0), 0.0


@each_mode
def dephasing(
    dephasing_rate: float, gate_time: float, coupling: Coupling, n1: float, mean_abs2: float, mean_abs4: float
) -> Result:
    """u = η⟨2n + 1⟩ ∫|γ|²dt and v = η ∫|γ|⁴dt, for the jump operator √η a†a. The size is zero.

    Each mode has a bath of its own, so their v add. For a square pulse this is the paper's Eq. (72).
    """
    eta_t = dephasing_rate * gate_time
    u = eta_t * mean_abs2 * (2 * n1 + 1)
    return linear_shares(coupling, u=u, phase_variance=eta_t * mean_abs4, phase=0.0), 0.0


def _locked_tone(
    amplitude: np.ndarray, phase: np.ndarray, rising: np.ndarray, falling: np.ndarray, area: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The displacement and the phase error of the mode shift δ(t) = A cos(ωt + φ), at a fixed phase φ:

        ∫δγ dt = ½A(e^{iφ}F(ω) + e^{−iφ}F(−ω)),   ∫δ|γ|²dt = A Re(e^{iφ}Q(ω)).

    `rising`, `falling` and `area` are F(ω), F(−ω) and Q(ω). The arrays broadcast against each other.
    """
    phasor = np.exp(1j * phase)
    displacement = amplitude / 2 * (phasor * rising + phasor.conjugate() * falling)
    phase_error = amplitude * (phasor * area).real
    return displacement, phase_error


LOCKED_TONE = Rule(
    targets=("locked_tone_path", "locked_tone_area"),
    sources=("mode_tone", "mode_tone_phase", "mode_tone_rising", "mode_tone_falling", "mode_tone_area"),
    function=_locked_tone,
)


@each_mode
def mode_tone(
    mode_tone: float,
    mode_tone_frequency: float,
    mode_tone_phase: float,
    gate_time: float,
    coupling: Coupling,
    n1: float,
    mode_tone_rising: complex,
    mode_tone_falling: complex,
    mode_tone_area: complex,
    locked_tone_path: complex,
    locked_tone_area: float,
) -> Result:
    """The error of the term δ(t)a†a, with δ(t) = A cos(ωt + φ) on all modes.

    At a fixed phase, u = ⟨2n + 1⟩ |∫δγ dt|² and v = (∫δ|γ|²dt)². The two integrals are `locked_tone_path` and
    `locked_tone_area`.

    A phase of NaN is random. The means over it are u = ¼A²⟨2n + 1⟩(|F(ω)|² + |F(−ω)|²) and v = ½A²|Q(ω)|²,
    where F(ω), F(−ω) and Q(ω) are `mode_tone_rising`, `mode_tone_falling` and `mode_tone_area`.

    The size is half the square of A·min(T, 2/ω), the largest phase ∫δ dt that the tone can build up.
    """
    if math.isnan(mode_tone_phase):
        filter_power = dot(mode_tone_rising, mode_tone_rising) + dot(mode_tone_falling, mode_tone_falling)
        displacement_squared = mode_tone**2 / 4 * filter_power
        # A₀ = A(cos φ Re Q − sin φ Im Q), where cos φ and sin φ are uncorrelated and have an rms of 1/√2.
        rms_shift = mode_tone / math.sqrt(2)
        phase = rms_shift * mode_tone_area.real
        uncorrelated_phase = rms_shift * mode_tone_area.imag
    else:
        displacement_squared = dot(locked_tone_path, locked_tone_path)
        phase = locked_tone_area
        uncorrelated_phase = 0.0
    shares = linear_shares(
        coupling,
        u=(2 * n1 + 1) * displacement_squared,
        phase_variance=0.0,
        phase=phase,
        uncorrelated_phase=uncorrelated_phase,
    )
    largest_phase = mode_tone * min(gate_time, 2 / mode_tone_frequency)
    return shares, PHASE_FACTOR * largest_phase**2


class ForceShares(NamedTuple):
    """One mode's terms in the sums over the modes a = Σ e g F(−ν) and b = Σ o g F(−ν)."""

    a_real: float
    a_imag: float
    b_real: float
    b_imag: float


def _forces_together(total: ForceShares) -> tuple[TwoQubitComponents, float]:
    """u = 2|a|², u_odd = 2|b|², u_cross = 2 Re(a*b) and v = 0, from the amplitudes a and b of `ForceShares`.

    A force of phase φ rotates the qubits by K = 2 Re(e^{iφ}(aS + bD)), where S and D are the sum and the
    difference of their σ. These are its means over φ. The size is the entanglement infidelity, 2(u + u_odd).
    """
    a = complex(total.a_real, total.a_imag)
    b = complex(total.b_real, total.b_imag)
    components = TwoQubitComponents(u=2 * dot(a, a), v=0.0, u_odd=2 * dot(b, b), u_cross=2 * dot(a, b))
    return components, 2 * (components.u + components.u_odd)


@closed_form(TwoQubitComponents, together=_forces_together)
def force_tone(
    force_tone: float, coupling: Coupling, force_tone_falling: complex
) -> tuple[ForceShares, float]:
    """u = 2g²|F(−ν)|² and v = 0, for the term g(a†e^{iνt} + h.c.) at a random phase. The size is zero.

    `force_tone_falling` is F(−ν). One force acts through all modes, so each mode gives its amplitude gF(−ν),
    times e and times o, and `_forces_together` squares their sums.
    """
    amplitude = times(force_tone, force_tone_falling)
    shares = ForceShares(
        a_real=coupling.even * amplitude.real,
        a_imag=coupling.even * amplitude.imag,
        b_real=coupling.odd * amplitude.real,
        b_imag=coupling.odd * amplitude.imag,
    )
    return shares, 0.0


@helper
def _spectrum_shares(
    factor: float, coupling: Coupling, n1: float, path_overlap: float, area_overlap: float
) -> Shares:
    """u = factor · ⟨2n + 1⟩ · path_overlap and v = factor · area_overlap, for a spectrum times `factor`.

    The overlaps are the spectrum's integrals against the filters, from `spectra`. The couplings scale u as in
    `linear_shares`. They are already in `area_overlap`, which is this mode's share of the v of all modes.
    """
    u = factor * (2 * n1 + 1) * path_overlap
    return Shares(
        u=coupling.even**2 * u,
        u_odd=coupling.odd**2 * u,
        u_cross=coupling.even * coupling.odd * u,
        phase_variance=factor * area_overlap,
        phase=0.0,
        uncorrelated_phase=0.0,
    )


@each_mode
def mode_noise(
    mode_noise: float, coupling: Coupling, n1: float, mode_noise_path: float, mode_noise_area: float
) -> Result:
    """u = ⟨2n + 1⟩ ∫G · ½(|F(ω)|² + |F(−ω)|²) df and v = ∫G|Q(ω)|² df, for a mode shift with the spectrum G.

    G is one-sided, in (rad/s)²/Hz. The integrals are `mode_noise_path` and `mode_noise_area`, with ω = 2πf.
    The second holds the couplings: it is this mode's share, Re ∫G (c₁c₂Q)* Σ_m c₁c₂Q_m df, with c₁c₂ = e² −
    o². `mode_noise` is a factor on the spectrum, which is 1 unless an allowance varies it. The size is zero.
    """
    return _spectrum_shares(mode_noise, coupling, n1, mode_noise_path, mode_noise_area), 0.0


@each_mode
def rabi_noise(
    rabi_noise: float, coupling: Coupling, n1: float, rabi_noise_path: float, rabi_noise_area: float
) -> Result:
    """u = ⟨2n + 1⟩ ∫G · ½(|F(ω)|² + |F(−ω)|²) df and v = ∫G|Q(ω)|² df, for a drive error of spectrum G.

    Here the filter F is that of the drive, iγ̇, and Q that of 2 Re(iγ̇γ*). The integrals are `rabi_noise_path`
    and `rabi_noise_area`, with ω = 2πf. `rabi_noise` is a factor on the spectrum, which is 1 unless an
    allowance varies it. The size is zero.
    """
    return _spectrum_shares(rabi_noise, coupling, n1, rabi_noise_path, rabi_noise_area), 0.0


@each_mode
def field_noise(
    field_noise: float, coupling: Coupling, field_noise_path: float, field_noise_coupling: float
) -> Result:
    """u = 2∫ṅ(f) |F(2πf − ω_a)|² df and v = 0, for electric-field noise with the spectrum S_E(f).

    `field_noise_coupling` is ṅ(f)/S_E(f), and `field_noise_path` is ∫S_E|F|² df. `field_noise` is a factor on
    the spectrum, which is 1 unless an allowance varies it. The size is zero.
    """
    u = 2 * field_noise * field_noise_coupling * field_noise_path
    return linear_shares(coupling, u=u, phase_variance=0.0, phase=0.0), 0.0
