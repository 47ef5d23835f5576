"""The two-qubit closed forms for any pulse. For the paper's they reduce to those of `square_pulse`.

Each gives u and v in I = u λ²_S + v λ²_{S²}. n1, n2 and n3 are the moments ⟨n⟩, ⟨n²⟩ and ⟨n³⟩, and
`physics.pulses.integrals` defines the integrals of the path.
"""

import math

import numpy as np

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import dot, of_anharmonicity, of_curvature, product
from motional.formulas.engine import closed_form, larger
from motional.physics.rules import Rule

Result = tuple[tuple[float, float], float]
two_qubit_form = closed_form(0, 1)


@helper
def sized(u: float, v: float, drift_squared: float = 0.0) -> Result:
    """The size is the entanglement infidelity, unless a secular phase outgrows it."""
    return (u, v), larger(2 * u + 4 * v, drift_squared)


@two_qubit_form
def residual(gamma_end: complex, n1: float) -> Result:
    return sized(dot(gamma_end, gamma_end) * (2 * n1 + 1), 0.0)


@helper
def shift_opening(turn: float, shift_series: tuple[complex, ...]) -> complex:
    """δ∫γe^{iδt}dt, to the order that a pulse does not cancel. `turn` is δT."""
    total = 0j
    for k in range(len(shift_series) - 1, -1, -1):
        total = complex(
            turn * (total.real + shift_series[k].real), turn * (total.imag + shift_series[k].imag)
        )
    return total


@two_qubit_form
def mode_shift(
    mode_shift: float, gate_time: float, n1: float, mean_abs2: float, *shift_series: complex
) -> Result:
    turn = mode_shift * gate_time
    opening = shift_opening(turn, shift_series)
    return sized(dot(opening, opening) * (2 * n1 + 1), (turn * mean_abs2) ** 2, turn**2 / 2)


_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(8)
"""They average the square of the series exactly."""


@two_qubit_form
def mode_shift_rms(
    mode_shift_rms: float, gate_time: float, n1: float, mean_abs2: float, *shift_series: complex
) -> Result:
    turn, u = mode_shift_rms * gate_time, 0.0
    for node in range(len(_NODES)):
        opening = shift_opening(turn * _NODES[node], shift_series)
        u += _WEIGHTS[node] / math.sqrt(math.tau) * dot(opening, opening)
    both, size = sized(u * (2 * n1 + 1), (turn * mean_abs2) ** 2, turn**2 / 2)
    return both, 3 * size


@two_qubit_form
def anharmonicity(
    anharmonicity: float, gate_time: float, n1: float, n2: float, n3: float, mean_gamma: complex,
    mean_abs2: float, mean_square: complex, mean_cube: complex, mean_abs4: float, shift_order: float,
) -> Result:  # fmt: skip
    own = of_anharmonicity(
        anharmonicity * gate_time, mean_gamma, mean_abs2, mean_square, mean_cube, mean_abs4
    )
    u, v = product(own, own, n1, n2, n3)
    # The levels that dominate the error lie far above a thermal mean. Their mode shift must be small too.
    n = n3 / (n2 + 1) + 1.5
    drift = (12 * anharmonicity * gate_time * n) ** 2
    # So must their displacement, of which pulses that cancel two orders of a shift leave less.
    return sized(u, v, drift * (1 + 4 * n * mean_abs2 * (drift if shift_order > 1 else 1.0)))


@two_qubit_form
def curvature(
    curvature: float, rabi: float, n1: float, n2: float, n3: float, gamma_end: complex, loop_phase: float,
    driven_cube: complex, driven_abs4: float,
) -> Result:  # fmt: skip
    own = of_curvature(curvature / rabi, gamma_end, loop_phase, driven_cube, driven_abs4)
    u, v = product(own, own, n1, n2, n3)
    return sized(u, v, 80 * (own.phase_slope * (n2 / (n1 + 1) + 1.5)) ** 2)


@two_qubit_form
def rabi_error(rabi_error: float, gamma_end: complex, loop_phase: float, n1: float) -> Result:
    u = rabi_error**2 * dot(gamma_end, gamma_end) * (2 * n1 + 1)
    return sized(u, (2 * rabi_error * loop_phase) ** 2, 2 * rabi_error**2)


@two_qubit_form
def rabi_error_rms(rabi_error_rms: float, gamma_end: complex, loop_phase: float, n1: float) -> Result:
    u = rabi_error_rms**2 * dot(gamma_end, gamma_end) * (2 * n1 + 1)
    return sized(u, (2 * rabi_error_rms * loop_phase) ** 2, 8 * rabi_error_rms**2)


@two_qubit_form
def heating(heating_rate: float, gate_time: float, mean_abs2: float) -> Result:
    return sized(2 * heating_rate * gate_time * mean_abs2, 0.0)


@two_qubit_form
def dephasing(
    dephasing_rate: float, gate_time: float, n1: float, mean_abs2: float, mean_abs4: float
) -> Result:
    x = dephasing_rate * gate_time
    return sized(x * mean_abs2 * (2 * n1 + 1), x * mean_abs4)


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


@two_qubit_form
def mode_tone(
    mode_tone: float, mode_tone_frequency: float, mode_tone_phase: float, gate_time: float, n1: float,
    mode_tone_rising: complex, mode_tone_falling: complex, mode_tone_area: complex, locked_tone_path: complex,
    locked_tone_area: float,
) -> Result:  # fmt: skip
    path, area = dot(locked_tone_path, locked_tone_path), locked_tone_area**2
    if math.isnan(mode_tone_phase):
        path = (
            mode_tone**2
            / 4
            * (dot(mode_tone_rising, mode_tone_rising) + dot(mode_tone_falling, mode_tone_falling))
        )
        area = mode_tone**2 / 2 * dot(mode_tone_area, mode_tone_area)
    swing = mode_tone * min(gate_time, 2 / mode_tone_frequency)
    return sized((2 * n1 + 1) * path, area, swing**2 / 2)


@two_qubit_form
def force_tone(force_tone: float, force_tone_falling: complex) -> Result:
    return sized(2 * force_tone**2 * dot(force_tone_falling, force_tone_falling), 0.0)


@two_qubit_form
def mode_noise(mode_noise: float, mode_noise_path: float, mode_noise_area: float, n1: float) -> Result:
    return sized(mode_noise * (2 * n1 + 1) * mode_noise_path, mode_noise * mode_noise_area)


@two_qubit_form
def field_noise(field_noise: float, field_noise_path: float, field_noise_coupling: float) -> Result:
    return sized(2 * field_noise * field_noise_coupling * field_noise_path, 0.0)
