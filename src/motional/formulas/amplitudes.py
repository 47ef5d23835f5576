"""What each coherent two-qubit error does at first order, from the integrals of the pulse's path.

In the frame of the error-free pulse, with m = a†a and for ions that couple alike, the error is exp(−iK) with

    K = S [A(m) a† + h.c.] + S² [A₀(m) + (B a†² + h.c.)].

A(m) is the displacement that is left, A₀(m) the error in the geometric phase, and B a squeezing. Ions that
differ have two such branches, each with its own scale of the path: e for the spin sectors ±(+, +), and o for
±(+, −). See "Any pulse" and "Several modes" in docs/formulas.md.
"""

from typing import NamedTuple

from motional.compiled.kernels import helper


class Coupling(NamedTuple):
    """A mode feels S_m = e(σ₁ + σ₂) + o(σ₁ − σ₂). Both e and o include the drive's peak times T.

    So one mode that both ions share alike has e = ΩT and o = 0.
    """

    even: float
    odd: float


class Moments(NamedTuple):
    """⟨n⟩, ⟨n²⟩ and ⟨n³⟩ of a mode's populations."""

    n1: float
    n2: float
    n3: float


class PathIntegrals(NamedTuple):
    """Integrals over the gate of the path γ = −i∫F dt, where time runs from 0 to 1 and |F| peaks at 1.

    Each is therefore a pure number. The drive and the path of a branch are e or o times these F and γ.
    """

    loop_phase: float
    """Φ = ∫Im(γ* dγ)"""
    mean_abs2: float
    """∫|γ|²"""
    mean_abs4: float
    """∫|γ|⁴"""
    driven_abs4: float
    """Re ∫Fγ*|γ|²"""
    mean_gamma: complex
    """∫γ"""
    mean_square: complex
    """∫γ²"""
    mean_cube: complex
    """∫γ|γ|²"""
    driven_cube: complex
    """∫(2F|γ|² + F*γ²)"""
    gamma_end: complex
    """γ(T)"""


class Amplitude(NamedTuple):
    """A(m) = displacement + displacement_slope · m, A₀(m) = phase + phase_slope · (2m + 1), B = squeeze."""

    displacement: complex
    displacement_slope: complex
    phase: float
    phase_slope: float
    squeeze: complex


@helper
def times(x: float, z: complex) -> complex:
    """xz, in two multiplications.

    For `x * z`, Numba makes x complex first. A series in x was measured to take 1.3 times as long that way.
    """
    return complex(x * z.real, x * z.imag)


@helper
def dot(a: complex, b: complex) -> float:
    """Re(a*b), with a* the conjugate. So dot(z, z) is |z|²."""
    return a.real * b.real + a.imag * b.imag


@helper
def of_anharmonicity(epsilon_t: float, path: PathIntegrals, scale: float) -> Amplitude:
    """The amplitude of the term 6ε(m + m²), where `epsilon_t` is εT and γ is the path times `scale`:

        A(m) = 12εT (4∫γ|γ|² + m∫γ),   A₀(m) = 12εT (2∫|γ|⁴ + (2m + 1)∫|γ|²),   B = 6εT ∫γ².

    This is the time integral of the paper's Eq. (41), less the terms that do not act on the spins.
    """
    kerr_phase = 12 * epsilon_t
    scale_squared = scale**2
    return Amplitude(
        displacement=times(4 * kerr_phase * scale * scale_squared, path.mean_cube),
        displacement_slope=times(kerr_phase * scale, path.mean_gamma),
        phase=2 * kerr_phase * scale_squared**2 * path.mean_abs4,
        phase_slope=kerr_phase * scale_squared * path.mean_abs2,
        squeeze=times(kerr_phase / 2 * scale_squared, path.mean_square),
    )


@helper
def of_curvature(cubic: float, excess: float, path: PathIntegrals, scale: float) -> Amplitude:
    """The amplitude of a drive S[F(1 + x + cm)a† + h.c.], where c is `cubic` and x is `excess`:

        A(m) = 4c ∫(2F|γ|² + F*γ²) + i(x + cm)γ(T),
        A₀(m) = 8c Re∫Fγ*|γ|² − 2xΦ − 2c(2m + 1)Φ,
        B = icγ(T)²/2.

    F and γ are the path's times `scale`. A field's curvature has c = 3Ω″/Ω and x = 0, and this is then the
    time integral of the paper's Eq. (46).
    """
    scale_squared = scale**2
    i_gamma_end = times(scale, complex(-path.gamma_end.imag, path.gamma_end.real))
    return Amplitude(
        displacement=times(4 * cubic * scale * scale_squared, path.driven_cube) + times(excess, i_gamma_end),
        displacement_slope=times(cubic, i_gamma_end),
        phase=8 * cubic * scale_squared**2 * path.driven_abs4 - 2 * excess * scale_squared * path.loop_phase,
        phase_slope=-2 * cubic * scale_squared * path.loop_phase,
        squeeze=times(cubic / 2 * scale, i_gamma_end * path.gamma_end),
    )


@helper
def add(a: Amplitude, b: Amplitude) -> Amplitude:
    """a + b, field by field: the amplitude of two errors that act together."""
    return Amplitude(
        displacement=a.displacement + b.displacement,
        displacement_slope=a.displacement_slope + b.displacement_slope,
        phase=a.phase + b.phase,
        phase_slope=a.phase_slope + b.phase_slope,
        squeeze=a.squeeze + b.squeeze,
    )


@helper
def subtract(a: Amplitude, b: Amplitude) -> Amplitude:
    """a − b, field by field."""
    return Amplitude(
        displacement=a.displacement - b.displacement,
        displacement_slope=a.displacement_slope - b.displacement_slope,
        phase=a.phase - b.phase,
        phase_slope=a.phase_slope - b.phase_slope,
        squeeze=a.squeeze - b.squeeze,
    )


@helper
def displacement_product(a: Amplitude, b: Amplitude, n: Moments) -> float:
    """Re⟨(n + 1) A_a(n + 1)* A_b(n + 1) + n A_a(n)* A_b(n)⟩, over the mode's levels n.

    If a is b, this is the u of "Any pulse" in docs/formulas.md. Otherwise it is half their cross term in u.
    Each A(m) is linear in m, so the product has three powers of m, and mᵖ counts ⟨(n + 1)ᵖ⁺¹ + nᵖ⁺¹⟩ times.
    """
    constant = dot(a.displacement, b.displacement)
    linear = dot(a.displacement, b.displacement_slope) + dot(a.displacement_slope, b.displacement)
    quadratic = dot(a.displacement_slope, b.displacement_slope)
    return (
        constant * (2 * n.n1 + 1)
        + linear * (2 * n.n2 + 2 * n.n1 + 1)
        + quadratic * (2 * n.n3 + 3 * n.n2 + 3 * n.n1 + 1)
    )


@helper
def phase_covariance(a: Amplitude, b: Amplitude, n: Moments) -> float:
    """cov(A₀_a(n), A₀_b(n)) + 2 Re(B_a* B_b) ⟨n² + n + 1⟩, over the mode's levels n.

    If a is b, this is the variance of the operator beside S² in K, which is v − ⟨A₀⟩². Otherwise it is half
    their cross term in that variance. See "Any pulse" in docs/formulas.md.
    """
    level_variance = n.n2 - n.n1**2
    from_phases = 4 * a.phase_slope * b.phase_slope * level_variance
    from_squeezing = 2 * dot(a.squeeze, b.squeeze) * (n.n2 + n.n1 + 1)
    return from_phases + from_squeezing


@helper
def mean_phase(a: Amplitude, n1: float) -> float:
    """⟨A₀(n)⟩, the mean error in the geometric phase of a mode with ⟨n⟩ = n1."""
    return a.phase + a.phase_slope * (2 * n1 + 1)
