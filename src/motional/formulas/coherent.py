"""All coherent two-qubit errors of the motion together: their amplitudes add, and the sum is then squared.

So their total is a squared length, which cannot be negative. The symbols are those of `amplitudes`, and s is
a mode shift times T. See "Interference" in docs/formulas.md.
"""

import math
from typing import Annotated, NamedTuple

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import (
    Amplitude,
    Coupling,
    Moments,
    PathIntegrals,
    add,
    dot,
    mean_phase,
    of_anharmonicity,
    of_curvature,
    subtract,
    times,
)
from motional.formulas.debye_waller.variance import DebyeWaller, branches_of
from motional.formulas.engine import Unweighted, closed_form
from motional.formulas.shares import Result, add_shares, branch_shares, each_mode, linear_shares
from motional.formulas.two_qubit import (
    ShiftSeries,
    SpectatorMoments,
    joint_shares,
    mean_square_displacement,
    power_series,
)
from motional.physics.pulses.expansion import END_SERIES, PHASE_SERIES


class Errors(NamedTuple):
    """The strengths of the coherent errors on one mode. Those that are off are zero."""

    gate_time: float
    rabi: float
    mode_shift: float
    spectator_kerr: float
    n1_b: float
    """Of a spectator, only the mean shift χ⟨n_b⟩ is coherent."""
    rabi_error: float
    residual: float
    """1 if what the pulse leaves open is an error."""
    locked_tone_path: complex
    """∫δγ dt, for a tone δ(t) of fixed phase, times T."""
    locked_tone_area: float
    """∫δ|γ|² dt"""
    anharmonicity: float
    curvature: float
    even_eta_squared: float
    """The Debye–Waller effect's η² in the even branch, (η₁³ + η₂³)/(η₁ + η₂). The odd one has −η₂."""
    odd_eta_squared: float


class ShiftOrders(NamedTuple):
    """The orders of a mode shift beyond the first.

    Where `is_expanded`, all orders are kept, by the series of `physics.pulses.expansion`. Elsewhere they are
    those that the row `mode_shift` keeps.
    """

    is_expanded: float
    end_series: Annotated[tuple[complex, ...], END_SERIES]
    phase_series: Annotated[tuple[float, ...], PHASE_SERIES]
    series: ShiftSeries
    second_phase: float


class ModeErrors(NamedTuple):
    """All that the amplitudes of one mode depend on."""

    errors: Errors
    rabi_imbalance: float
    """d, where the two ions' drives have the errors x + d and x − d."""
    missed_phase: float
    """This mode's part of the A₀ of a pulse that is played as it is, and misses its angle."""
    coupling: Coupling
    n: Moments
    path: PathIntegrals
    orders: ShiftOrders
    debye_waller: DebyeWaller


@helper
def weighted_level(n: Moments) -> float:
    """⟨(n + 1)² + n²⟩/⟨2n + 1⟩: the mean of m in u, in which each A(m) counts m times."""
    return (2 * n.n2 + 2 * n.n1 + 1) / (2 * n.n1 + 1)


@helper
def steady_shift(errors: Errors) -> float:
    """s = (δ + χ⟨n_b⟩)T, the shift that does not depend on the mode's own level."""
    return (errors.mode_shift + errors.spectator_kerr * errors.n1_b) * errors.gate_time


@helper
def weight_of_path(mode: ModeErrors) -> float:
    """(e² + o²) ∫|γ|²: how far the gate takes this mode, in both branches."""
    return (mode.coupling.even**2 + mode.coupling.odd**2) * mode.path.mean_abs2


@helper
def weighted_shift(mode: ModeErrors) -> float:
    """∫|γ|² s(t) dt in both branches, where s(t) is the shift that the nonlinear errors give the moving mode.

    An anharmonicity gives s = 12εT(m + 4|γ|²). A drive (1 + cm) gives s|γ|² = (32/3) c |γ|² Re(Fγ*), where a
    curvature has c = 3Ω″/Ω, and the Debye–Waller effect has c = −η²/2. These are the shifts that would leave
    a plain loop as far open as the errors do.
    """
    errors, path = mode.errors, mode.path
    kerr_phase = 12 * errors.anharmonicity * errors.gate_time
    total = kerr_phase * weighted_level(mode.n) * weight_of_path(mode)
    for scale, eta_squared in (
        (mode.coupling.even, errors.even_eta_squared),
        (mode.coupling.odd, errors.odd_eta_squared),
    ):
        cubic = 3 * errors.curvature / errors.rabi - eta_squared / 2
        total += scale**4 * (4 * kerr_phase * path.mean_abs4 + 32 / 3 * cubic * path.driven_abs4)
    return total


@helper
def net_shift(mode: ModeErrors) -> float:
    """The mean shift s of a mode along its path, from all errors. It is small where they cancel."""
    return steady_shift(mode.errors) + weighted_shift(mode) / (weight_of_path(mode) + 1e-300)


@helper
def first_order(errors: Errors, path: PathIntegrals, scale: float) -> Amplitude:
    """The sum of the amplitudes of "Any pulse" in docs/formulas.md, for the path times `scale`.

    A shift, a tone, an error x of the drive and the residual have A = s∫γ + ∫δ(t)γ + i(1 + x)γ(T), and
    A₀ = s∫|γ|² + ∫δ(t)|γ|² − 2xΦ. The anharmonicity and the curvature add theirs.
    """
    s = steady_shift(errors)
    displacement = times(s, path.mean_gamma) + errors.locked_tone_path
    displacement += times(errors.residual + errors.rabi_error, 1j * path.gamma_end)
    phase = s * path.mean_abs2 + errors.locked_tone_area - 2 * errors.rabi_error * path.loop_phase
    linear = Amplitude(times(scale, displacement), 0j, scale**2 * phase, 0.0, 0j)
    anharmonic = of_anharmonicity(errors.anharmonicity * errors.gate_time, path, scale)
    return add(linear, add(anharmonic, of_curvature(3 * errors.curvature / errors.rabi, 0.0, path, scale)))


@helper
def lost_phase(s: float, orders: ShiftOrders) -> float:
    """Φ − Φ_s = Σ p_k sᵏ, the geometric phase that a shift s takes away."""
    total = 0.0
    for k in range(len(orders.phase_series) - 1, -1, -1):
        total = s * (total + orders.phase_series[k])
    return total


@helper
def _higher_orders(mode: ModeErrors) -> tuple[complex, float]:
    """What A and A₀ have beyond `first_order`, for a scale of 1.

    A shift can close a path that is wide open, and modes' phases can cancel, so that the next orders are all
    that is left. Under a shift s and a drive (1 + x)F, the exact values are A = i(1 + x)γ_s(T) and A₀ = Φ −
    (1 + x)²Φ_s.
    """
    path, orders = mode.path, mode.orders
    if orders.is_expanded:
        s, x = net_shift(mode), mode.errors.rabi_error
        displacement = times(1 + x, power_series(s, orders.end_series)) - times(s, path.mean_gamma)
        phase = (1 + x) ** 2 * lost_phase(s, orders) - s * path.mean_abs2 - x**2 * path.loop_phase
        return displacement, phase
    s = steady_shift(mode.errors)
    # The series is absent for the paper's pulse, so its first term is taken from the series itself.
    return power_series(s, orders.series) - times(s, orders.series[0]), -(s**2) * orders.second_phase


@helper
def shifted_loop(mode: ModeErrors) -> tuple[complex, float]:
    """iγ_s(T) and Φ_s: the path's end and its phase under the net shift s, where all its orders are kept."""
    end, phase = 1j * mode.path.gamma_end, mode.path.loop_phase
    if mode.orders.is_expanded:
        s = net_shift(mode)
        end += power_series(s, mode.orders.end_series)
        phase -= lost_phase(s, mode.orders)
    return end, phase


@helper
def amplitudes_of(mode: ModeErrors) -> tuple[Amplitude, Amplitude]:
    """The sum of all coherent errors of one mode, in the even branch and in the odd one.

    An imbalance d of the drives adds od to e and ed to o, and so takes d²Φ_s from the geometric phase.
    """
    e, o = mode.coupling
    d = mode.rabi_imbalance
    displacement, phase = _higher_orders(mode)
    end, loop_phase = shifted_loop(mode)
    phase += d**2 * loop_phase
    # Only the branches' difference in phase counts, so the even one takes the missed phase.
    even = Amplitude(
        times(e, displacement) + times(o * d, end), 0j, e**2 * phase + mode.missed_phase, 0.0, 0j
    )
    odd = Amplitude(times(o, displacement) + times(e * d, end), 0j, o**2 * phase, 0.0, 0j)
    even = add(first_order(mode.errors, mode.path, e), even)
    odd = add(first_order(mode.errors, mode.path, o), odd)
    even_debye_waller, odd_debye_waller = branches_of(mode.debye_waller)
    return add(even, even_debye_waller), add(odd, odd_debye_waller)


@each_mode
def coherent(mode: ModeErrors) -> Result:
    """The shares of the summed amplitudes, and of the Debye–Waller terms that join modes.

    The size is zero, since each error's row has its own.
    """
    even, odd = amplitudes_of(mode)
    return add_shares(branch_shares(even, odd, mode.n), joint_shares(mode.debye_waller)), 0.0


@each_mode
def spectator_spread(
    spectator_kerr: float,
    gate_time: float,
    coupling: Coupling,
    n1: float,
    mean_abs2: float,
    series: ShiftSeries,
    moments_b: SpectatorMoments,
) -> Result:
    """What the row `spectator_kerr` has beside its mean shift: the variances of A and A₀ over n_b.

    With s = χT, they are ⟨|A|²⟩ − |⟨A⟩|² for A = Σ c_k (s n_b)ᵏ⁺¹, and (s∫|γ|²)² var(n_b). The size is zero.
    """
    s = spectator_kerr * gate_time
    mean = 0j
    for k in range(len(series) - 1, -1, -1):
        mean = times(s, mean + times(moments_b[k + 1], series[k]))
    # A Fock level has no variance, and rounding must not make that negative.
    variance = max(mean_square_displacement(s, series, moments_b) - dot(mean, mean), 0.0)
    level_spread = math.sqrt(max(moments_b[2] - moments_b[1] ** 2, 0.0))
    return linear_shares(coupling, variance * (2 * n1 + 1), 0.0, s * mean_abs2 * level_spread), 0.0


class CrossWeights(NamedTuple):
    """What each part of a mode's amplitudes is multiplied by, in their cross term with a shift of the qubits.

    They depend on the spin state. `qubits.interference` works them out.
    """

    cross_even_displacement: complex
    cross_even_slope: complex
    cross_odd_displacement: complex
    cross_odd_slope: complex
    cross_mean_phase: float
    cross_phase_slope: float
    cross_squeeze: complex


def _sum_of_modes(total: float) -> tuple[Unweighted, float]:
    return Unweighted(total), 0.0


@closed_form(Unweighted, together=_sum_of_modes)
def with_qubit_shift(mode: ModeErrors, weights: CrossWeights) -> tuple[tuple[float], float]:
    """The cross term of the summed amplitudes with a shift of the qubits: Σ Re(amplitude* · weight).

    The phases enter by the difference of the two branches. The size is zero.
    """
    even, odd = amplitudes_of(mode)
    difference = subtract(even, odd)
    total = dot(even.displacement, weights.cross_even_displacement)
    total += dot(even.displacement_slope, weights.cross_even_slope)
    total += dot(odd.displacement, weights.cross_odd_displacement)
    total += dot(odd.displacement_slope, weights.cross_odd_slope)
    total += mean_phase(difference, mode.n.n1) * weights.cross_mean_phase
    total += difference.phase_slope * weights.cross_phase_slope
    total += dot(difference.squeeze, weights.cross_squeeze)
    return (total,), 0.0
