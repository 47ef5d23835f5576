"""The two-qubit closed forms for any pulse and any modes. For the paper's they reduce to `square_pulse`.

Each gives one mode's shares of the numbers in `physics.spin`. n1, n2 and n3 are the moments ⟨n⟩, ⟨n²⟩ and
⟨n³⟩, and `physics.pulses.integrals` defines the integrals of the path.
"""

import math
from typing import Annotated

import numpy as np

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import (
    Coupling,
    Moments,
    Path,
    Shares,
    dot,
    linear,
    of_anharmonicity,
    of_branches,
    of_curvature,
    times,
)
from motional.formulas.engine import closed_form
from motional.physics.motion import HIGH_MOMENTS
from motional.physics.pulses.integrals import SERIES
from motional.physics.rules import Rule

Result = tuple[Shares, float]
Numbers = tuple[tuple[float, float, float, float], float]
ShiftSeries = Annotated[tuple[complex, ...], SERIES]
NUMBERS = (0, 1, 2, 3)


def _modes_together(
    u: float, u_odd: float, u_cross: float, spread: float, phase: float, imag: float
) -> Numbers:
    """The modes' mean phases add before they are squared. The size is the entanglement infidelity."""
    v = spread + phase**2 + imag**2
    return (u, v, u_odd, u_cross), 2 * (u + u_odd) + 4 * v


each_mode = closed_form(*NUMBERS, together=_modes_together)


@each_mode
def residual(c: Coupling, gamma_end: complex, n1: float) -> Result:
    return linear(c, dot(gamma_end, gamma_end) * (2 * n1 + 1), 0.0, 0j), 0.0


@helper
def shift_opening(turn: float, series: ShiftSeries) -> complex:
    """δ∫γe^{iδt}dt, to the order that a pulse does not cancel. `turn` is δT."""
    total = 0j
    for k in range(len(series) - 1, -1, -1):
        total = times(turn, total + series[k])
    return total


@each_mode
def mode_shift(
    mode_shift: float,
    gate_time: float,
    c: Coupling,
    n1: float,
    mean_abs2: float,
    second_phase: float,
    series: ShiftSeries,
) -> Result:
    turn = mode_shift * gate_time
    opening = shift_opening(turn, series)
    return linear(
        c, dot(opening, opening) * (2 * n1 + 1), 0.0, turn * (mean_abs2 - turn * second_phase)
    ), turn**2 / 2


@helper
def _mean_opening(turn: float, series: ShiftSeries, moments: tuple[float, ...]) -> float:
    """⟨|shift_opening|²⟩, for `turn` times a random number with these moments."""
    total = 0.0
    for power in range(2 * len(series) - 2, -1, -1):
        coefficient = 0.0
        for k in range(max(0, power + 1 - len(series)), min(power + 1, len(series))):
            coefficient += dot(series[k], series[power - k])
        total = turn * total + coefficient * moments[power + 2]
    return turn**2 * total


_GAUSSIAN = tuple(float(k % 2 == 0) * math.prod(range(k - 1, 0, -2)) for k in range(len(HIGH_MOMENTS)))


@each_mode
def mode_shift_rms(
    mode_shift_rms: float,
    gate_time: float,
    c: Coupling,
    n1: float,
    mean_abs2: float,
    second_phase: float,
    series: ShiftSeries,
) -> Result:
    turn = mode_shift_rms * gate_time
    u = _mean_opening(turn, series, _GAUSSIAN) * (2 * n1 + 1)
    # The two orders are uncorrelated, and a Gaussian has ⟨δ⁴⟩ = 3σ⁴.
    return linear(
        c, u, 0.0, complex(turn * mean_abs2, math.sqrt(3) * turn**2 * second_phase)
    ), 3 * turn**2 / 2


@each_mode
def spectator_kerr(
    spectator_kerr: float, gate_time: float, c: Coupling, n1: float, mean_abs2: float, series: ShiftSeries,
    moments: Annotated[tuple[float, ...], HIGH_MOMENTS],
) -> Result:  # fmt: skip
    turn = spectator_kerr * gate_time
    u, phase = _mean_opening(turn, series, moments) * (2 * n1 + 1), turn * mean_abs2 * math.sqrt(moments[2])
    return linear(c, u, 0.0, phase), turn**2 * moments[4] / (moments[2] + 1e-300) / 2


@each_mode
def anharmonicity(
    anharmonicity: float, gate_time: float, c: Coupling, n: Moments, path: Path, shift_order: float
) -> Result:
    turn = anharmonicity * gate_time
    shares = of_branches(of_anharmonicity(turn, path, c.even), of_anharmonicity(turn, path, c.odd), n)
    # The levels that dominate the error lie far above a thermal mean. Their mode shift must be small too.
    level = n.n3 / (n.n2 + 1) + 1.5
    drift, reach = (12 * turn * level) ** 2, 4 * level * (c.even**2 + c.odd**2) * path.mean_abs2
    # So must their displacement, of which pulses that cancel two orders of a shift leave less.
    return shares, drift * (1 + reach * (drift if shift_order > 1 else 1.0))


@each_mode
def curvature(curvature: float, rabi: float, c: Coupling, n: Moments, path: Path) -> Result:
    cubic = 3 * curvature / rabi
    even, odd = of_curvature(cubic, 0.0, path, c.even), of_curvature(cubic, 0.0, path, c.odd)
    return of_branches(even, odd, n), 80 * (even.phase_slope * (n.n2 / (n.n1 + 1) + 1.5)) ** 2


@each_mode
def rabi_error(rabi_error: float, c: Coupling, gamma_end: complex, loop_phase: float, n1: float) -> Result:
    u = rabi_error**2 * dot(gamma_end, gamma_end) * (2 * n1 + 1)
    return linear(c, u, 0.0, 2 * rabi_error * loop_phase), 2 * rabi_error**2


@each_mode
def rabi_error_rms(
    rabi_error_rms: float, c: Coupling, gamma_end: complex, loop_phase: float, n1: float
) -> Result:
    u = rabi_error_rms**2 * dot(gamma_end, gamma_end) * (2 * n1 + 1)
    return linear(c, u, 0.0, 2 * rabi_error_rms * loop_phase), 8 * rabi_error_rms**2


@each_mode
def heating(heating_rate: float, gate_time: float, c: Coupling, mean_abs2: float) -> Result:
    return linear(c, 2 * heating_rate * gate_time * mean_abs2, 0.0, 0j), 0.0


@each_mode
def dephasing(
    dephasing_rate: float, gate_time: float, c: Coupling, n1: float, mean_abs2: float, mean_abs4: float
) -> Result:
    x = dephasing_rate * gate_time
    return linear(c, x * mean_abs2 * (2 * n1 + 1), x * mean_abs4, 0j), 0.0


def _locked_tone(
    amplitude: np.ndarray, phase: np.ndarray, rising: np.ndarray, falling: np.ndarray, area: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """∫δγ dt and ∫δ|γ|² dt, for δ(t) = A cos(ωt + φ)."""
    turn = np.exp(1j * phase)
    return amplitude / 2 * (turn * rising + turn.conjugate() * falling), amplitude * (turn * area).real


LOCKED_TONE = Rule(
    ("locked_tone_path", "locked_tone_area"),
    ("mode_tone", "mode_tone_phase", "mode_tone_rising", "mode_tone_falling", "mode_tone_area"),
    _locked_tone,
)


@each_mode
def mode_tone(
    mode_tone: float, mode_tone_frequency: float, mode_tone_phase: float, gate_time: float, c: Coupling,
    n1: float, mode_tone_rising: complex, mode_tone_falling: complex, mode_tone_area: complex,
    locked_tone_path: complex, locked_tone_area: float,
) -> Result:  # fmt: skip
    path, area = dot(locked_tone_path, locked_tone_path), complex(locked_tone_area)
    if math.isnan(mode_tone_phase):
        both = dot(mode_tone_rising, mode_tone_rising) + dot(mode_tone_falling, mode_tone_falling)
        path, area = mode_tone**2 / 4 * both, times(mode_tone / math.sqrt(2), mode_tone_area)
    swing = mode_tone * min(gate_time, 2 / mode_tone_frequency)
    return linear(c, (2 * n1 + 1) * path, 0.0, area), swing**2 / 2


def _pushed_together(even: float, even_imag: float, odd: float, odd_imag: float) -> Numbers:
    """One force turns the qubits through every mode, so its amplitudes add."""
    a, b = complex(even, even_imag), complex(odd, odd_imag)
    return (2 * dot(a, a), 0.0, 2 * dot(b, b), 2 * dot(a, b)), 4 * (dot(a, a) + dot(b, b))


@closed_form(*NUMBERS, together=_pushed_together)
def force_tone(
    force_tone: float, c: Coupling, force_tone_falling: complex
) -> tuple[tuple[float, ...], float]:
    push = times(force_tone, force_tone_falling)
    return (c.even * push.real, c.even * push.imag, c.odd * push.real, c.odd * push.imag), 0.0


@helper
def _filtered(level: float, c: Coupling, n1: float, path: float, area: float) -> Result:
    """`area` is the mode's share of v, with the couplings in it."""
    u = linear(c, level * (2 * n1 + 1) * path, 0.0, 0j)
    return (u[0], u[1], u[2], level * area, 0.0, 0.0), 0.0


@each_mode
def mode_noise(
    mode_noise: float, c: Coupling, n1: float, mode_noise_path: float, mode_noise_area: float
) -> Result:
    return _filtered(mode_noise, c, n1, mode_noise_path, mode_noise_area)


@each_mode
def rabi_noise(
    rabi_noise: float, c: Coupling, n1: float, rabi_noise_path: float, rabi_noise_area: float
) -> Result:
    return _filtered(rabi_noise, c, n1, rabi_noise_path, rabi_noise_area)


@each_mode
def field_noise(
    field_noise: float, c: Coupling, field_noise_path: float, field_noise_coupling: float
) -> Result:
    return linear(c, 2 * field_noise * field_noise_coupling * field_noise_path, 0.0, 0j), 0.0


@closed_form(*NUMBERS)
def debye_waller(
    wick_u: float, wick_v: float, wick_u_odd: float, wick_u_cross: float, wick_spread: float
) -> Numbers:
    """`formulas.debye_waller` has done the sums. `wick_spread` is Ση²n at the levels that dominate."""
    size = max(2 * (wick_u + wick_u_odd) + 4 * wick_v, 4 * wick_spread**2)
    return (wick_u, wick_v, wick_u_odd, wick_u_cross), size
