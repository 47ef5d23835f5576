"""What each coherent two-qubit error does at first order, from the integrals of the pulse's path.

In the frame of the error-free pulse, with m = a†a and for ions that couple alike, the error is exp(−iK) with

    K = S [A(m) a† + h.c.] + S² [A₀(m) + (squeeze · a†² + h.c.)].

A(m) is the displacement that is left, and A₀ the error in the geometric phase. Ions that differ have two such
branches, each with its own scale of the path: `even` for the sectors ±(+, +), and `odd` for ±(+, −).
"""

from typing import NamedTuple

from motional.compiled.kernels import helper

Shares = tuple[float, float, float, float, float, float]
"""What one mode adds to u, u_odd and u_cross; to the variance of A₀; and to its mean, a complex number."""


class Coupling(NamedTuple):
    even: float
    odd: float


class Moments(NamedTuple):
    n1: float
    n2: float
    n3: float


class Path(NamedTuple):
    loop_phase: float
    mean_abs2: float
    mean_abs4: float
    driven_abs4: float
    mean_gamma: complex
    mean_square: complex
    mean_cube: complex
    driven_cube: complex
    gamma_end: complex


class Amplitude(NamedTuple):
    """A(m) = opening + opening_slope · m, and A₀(m) = phase + phase_slope · (2m + 1)."""

    opening: complex
    opening_slope: complex
    phase: float
    phase_slope: float
    squeeze: complex


@helper
def times(x: float, z: complex) -> complex:
    """Numba would make x complex first."""
    return complex(x * z.real, x * z.imag)


@helper
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@helper
def of_anharmonicity(turn: float, path: Path, scale: float) -> Amplitude:
    """`turn` is εT."""
    x, square = 12 * turn, scale**2
    return Amplitude(
        times(4 * x * scale * square, path.mean_cube),
        times(x * scale, path.mean_gamma),
        2 * x * square**2 * path.mean_abs4,
        x * square * path.mean_abs2,
        times(x / 2 * square, path.mean_square),
    )


@helper
def of_curvature(cubic: float, excess: float, path: Path, scale: float) -> Amplitude:
    """Of a drive (1 + excess + cubic · m) a†. A curvature has cubic = 3Ω″/Ω."""
    end, square = times(scale, complex(-path.gamma_end.imag, path.gamma_end.real)), scale**2
    return Amplitude(
        times(4 * cubic * scale * square, path.driven_cube) + times(excess, end),
        times(cubic, end),
        8 * cubic * square**2 * path.driven_abs4 - 2 * excess * square * path.loop_phase,
        -2 * cubic * square * path.loop_phase,
        times(cubic / 2 * scale, end * path.gamma_end),
    )


@helper
def add(a: Amplitude, b: Amplitude) -> Amplitude:
    return Amplitude(a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4])


@helper
def less(a: Amplitude, b: Amplitude) -> Amplitude:
    return Amplitude(a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4])


@helper
def openings(a: Amplitude, b: Amplitude, n: Moments) -> float:
    """u if a is b, and otherwise half their cross term."""
    u = dot(a.opening, b.opening) * (2 * n.n1 + 1)
    u += (dot(a.opening, b.opening_slope) + dot(a.opening_slope, b.opening)) * (2 * n.n2 + 2 * n.n1 + 1)
    return u + dot(a.opening_slope, b.opening_slope) * (2 * n.n3 + 3 * n.n2 + 3 * n.n1 + 1)


@helper
def phase_spread(a: Amplitude, b: Amplitude, n: Moments) -> float:
    """The like, for the part of v that the mean of A₀ leaves."""
    variance = n.n2 - n.n1**2
    return 4 * a.phase_slope * b.phase_slope * variance + 2 * dot(a.squeeze, b.squeeze) * (n.n2 + n.n1 + 1)


@helper
def mean_phase(a: Amplitude, n1: float) -> float:
    return a.phase + a.phase_slope * (2 * n1 + 1)


@helper
def of_branches(even: Amplitude, odd: Amplitude, n: Moments) -> Shares:
    apart = less(even, odd)
    u = openings(even, even, n), openings(odd, odd, n), openings(even, odd, n)
    return u[0], u[1], u[2], phase_spread(apart, apart, n), mean_phase(apart, n.n1), 0.0


@helper
def linear(c: Coupling, u: float, spread: float, phase: complex) -> Shares:
    """For an error whose displacement is linear in S_m, from what it gives for c = 1."""
    product = c.even**2 - c.odd**2
    phase = times(product, phase)
    return c.even**2 * u, c.odd**2 * u, c.even * c.odd * u, product**2 * spread, phase.real, phase.imag
