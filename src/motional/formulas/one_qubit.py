"""The one-qubit closed forms of Sutherland et al. (2022), their cross terms, and the tuning of the drive.

The field errors are turns about the drive's axis, so each is a multiple of λ²_σ. n1 and n2 are the
moments ⟨n⟩ and ⟨n²⟩ of mode a, and n1_b and n2_b those of mode b.
"""

import math

from motional.compiled.kernels import helper
from motional.formulas.engine import LARGEST_SMALL, closed_form, larger

Result = tuple[tuple[float], float]
along_drive = closed_form(2)


@helper
def _sinc(x: float) -> float:
    return math.sin(x) / x if x else 1.0


@helper
def _oscillating(coupling_squared: float, frequency: float, gate_time: float, time_average: float) -> Result:
    """4 (g/ω)² sin²(ωT/2), for a coupling g that oscillates at ω."""
    half_phase = frequency * gate_time / 2
    if time_average:
        infidelity = 2 * coupling_squared / frequency**2
        # The mean of sin² says nothing about a gate that is shorter than half a period.
        return (infidelity,), larger(2 * infidelity, LARGEST_SMALL * (math.pi / 2 / half_phase) ** 2)
    infidelity = coupling_squared * (gate_time * _sinc(half_phase)) ** 2
    return (infidelity,), coupling_squared * gate_time**2 / max(1.0, half_phase**2)


@helper
def _phase_spread(rate: float, gate_time: float, n1: float, n2: float) -> Result:
    """⟨(Ω″T(2n + 1))²⟩. Its size is taken at the levels that dominate it."""
    infidelity = (rate * gate_time) ** 2 * (4 * n2 + 4 * n1 + 1)
    return (infidelity,), larger(infidelity, (rate * gate_time * (2 * n2 / (n1 + 1) + 1)) ** 2 / 2)


@along_drive
def gradient(
    gradient: float, mode_frequency: float, gate_time: float, time_average: float, n1: float
) -> Result:
    return _oscillating(gradient**2 * (2 * n1 + 1), mode_frequency, gate_time, time_average)


@along_drive
def gradient_b(
    gradient_b: float, mode_frequency_b: float, gate_time: float, time_average: float, n1_b: float
) -> Result:
    return _oscillating(gradient_b**2 * (2 * n1_b + 1), mode_frequency_b, gate_time, time_average)


@along_drive
def curvature(curvature: float, gate_time: float, n1: float, n2: float) -> Result:
    return _phase_spread(curvature, gate_time, n1, n2)


@along_drive
def curvature_b(curvature_b: float, gate_time: float, n1_b: float, n2_b: float) -> Result:
    return _phase_spread(curvature_b, gate_time, n1_b, n2_b)


@along_drive
def cross_kerr(
    cross_kerr: float,
    mode_frequency: float,
    mode_frequency_b: float,
    gate_time: float,
    time_average: float,
    n1: float,
    n1_b: float,
) -> Result:
    coupling_squared = cross_kerr**2 * (2 * n1 * n1_b + n1 + n1_b)
    return _oscillating(coupling_squared, mode_frequency - mode_frequency_b, gate_time, time_average)


@along_drive
def rabi_error(rabi_error: float, angle: float) -> Result:
    infidelity = (rabi_error * angle / 2) ** 2
    return (infidelity,), infidelity


@along_drive
def rabi_error_rms(rabi_error_rms: float, angle: float) -> Result:
    infidelity = (rabi_error_rms * angle / 2) ** 2
    return (infidelity,), 3 * infidelity


@helper
def _shift_vector(
    qubit_shift: float, gate_time: float, angle: float, axis: float
) -> tuple[float, float, float]:
    """∫ δ σ_z(t) dt in the frame of the ideal rotation, along the axes of `physics.spin`."""
    if axis == 2:
        return 0.0, 0.0, qubit_shift * gate_time
    length = qubit_shift * gate_time * _sinc(angle / 2)
    return length * math.cos(angle / 2), -length * math.sin(angle / 2), 0.0


@closed_form(0, 1, 2, 3)
def qubit_shift(
    qubit_shift: float, gate_time: float, angle: float, axis: float
) -> tuple[tuple[float, ...], float]:
    e1, e2, e3 = _shift_vector(qubit_shift, gate_time, angle, axis)
    # Across the drive, the next order turns the qubit by δ²T/2Ω.
    size = (qubit_shift * gate_time) ** 2 / (1.0 if axis == 2 else max(1.0, angle / 2))
    return (e1**2, e2**2, e3**2, e1 * e2), size


@closed_form(2, 4, 5)
def interference(
    curvature: float,
    curvature_b: float,
    rabi_error: float,
    qubit_shift: float,
    gate_time: float,
    angle: float,
    axis: float,
    n1: float,
    n1_b: float,
) -> tuple[tuple[float, ...], float]:
    """Products of the mean turns about the drive's axis, with each other and with the qubit shift's."""
    a, b = curvature * gate_time * (2 * n1 + 1), curvature_b * gate_time * (2 * n1_b + 1)
    drive = rabi_error * angle / 2
    e1, e2, e3 = _shift_vector(qubit_shift, gate_time, angle, axis)
    turn = a + b + drive
    return (2 * (a * b + (a + b) * drive + turn * e3), turn * e1, turn * e2), 0.0


@closed_form(0)
def tuned_rabi_error(
    curvature: float,
    curvature_b: float,
    qubit_shift: float,
    gate_time: float,
    angle: float,
    axis: float,
    n1: float,
    n1_b: float,
) -> Result:
    """The x that cancels the mean turn about the drive's axis."""
    turn = (curvature * (2 * n1 + 1) + curvature_b * (2 * n1_b + 1)) * gate_time
    return (-2 * (turn + _shift_vector(qubit_shift, gate_time, angle, axis)[2]) / angle,), 0.0
