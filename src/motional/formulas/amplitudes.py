"""What each coherent two-qubit error does at first order, from the integrals of the pulse's path.

In the frame of the error-free pulse, with m = a†a, the error is exp(−iK) with

    K = S [A(m) a† + h.c.] + S² [A₀(m) + (squeeze · a†² + h.c.)].

A(m) is the displacement that is left, and A₀ the error in the geometric phase.
"""

from typing import NamedTuple

from motional.compiled.kernels import helper


class Amplitude(NamedTuple):
    """A(m) = opening + opening_slope · m, and A₀(m) = phase + phase_slope · (2m + 1)."""

    opening: complex
    opening_slope: complex
    phase: float
    phase_slope: float
    squeeze: complex


@helper
def of_shift(turn: float, mean_gamma: complex, mean_abs2: float) -> Amplitude:
    """`turn` is δT."""
    return Amplitude(turn * mean_gamma, 0j, turn * mean_abs2, 0.0, 0j)


@helper
def of_anharmonicity(
    turn: float,
    mean_gamma: complex,
    mean_abs2: float,
    mean_square: complex,
    mean_cube: complex,
    mean_abs4: float,
) -> Amplitude:
    """`turn` is εT."""
    x = 12 * turn
    return Amplitude(4 * x * mean_cube, x * mean_gamma, 2 * x * mean_abs4, x * mean_abs2, x / 2 * mean_square)


@helper
def of_curvature(
    share: float, gamma_end: complex, loop_phase: float, driven_cube: complex, driven_abs4: float
) -> Amplitude:
    """`share` is Ω″/Ω."""
    x = 3 * share
    slope = 1j * x * gamma_end
    return Amplitude(
        4 * x * driven_cube, slope, 8 * x * driven_abs4, -2 * x * loop_phase, 0.5 * slope * gamma_end
    )


@helper
def of_drive(excess: float, residual: float, gamma_end: complex, loop_phase: float) -> Amplitude:
    """Of a relative error of the drive, and of the pulse's own residual if that is 1."""
    return Amplitude(1j * (excess + residual) * gamma_end, 0j, -2 * excess * loop_phase, 0.0, 0j)


@helper
def add(a: Amplitude, b: Amplitude) -> Amplitude:
    return Amplitude(a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4])


@helper
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@helper
def product(a: Amplitude, b: Amplitude, n1: float, n2: float, n3: float) -> tuple[float, float]:
    """(u, v) if a is b, and otherwise half their cross terms. n1 to n3 are the moments of n."""
    u = dot(a.opening, b.opening) * (2 * n1 + 1)
    u += (dot(a.opening, b.opening_slope) + dot(a.opening_slope, b.opening)) * (2 * n2 + 2 * n1 + 1)
    u += dot(a.opening_slope, b.opening_slope) * (2 * n3 + 3 * n2 + 3 * n1 + 1)
    v = a.phase * b.phase + (a.phase * b.phase_slope + a.phase_slope * b.phase) * (2 * n1 + 1)
    v += a.phase_slope * b.phase_slope * (4 * n2 + 4 * n1 + 1)
    return u, v + 2 * dot(a.squeeze, b.squeeze) * (n2 + n1 + 1)
