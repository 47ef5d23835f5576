"""The one-qubit closed forms of Sutherland et al. (2022), their cross terms, and the tuning of the drive.

The ideal gate is H = Ωσ for a time T, where σ is along the drive, and its `angle` is θ = 2ΩT. An error
exp(−iσK), whose K acts on the motion, has the infidelity I = ⟨K²⟩λ², with λ² the variance of σ in the input
state. So most forms return only ⟨K²⟩, which `physics.spin` calls G₃₃, and a size, which `sizes` explains.

n1 and n2 are the moments ⟨n⟩ and ⟨n²⟩ of mode a, and n1_b and n2_b those of mode b. Equation numbers are the
paper's. See "One qubit" in docs/formulas.md.
"""

import math
from typing import NamedTuple

from motional.compiled.kernels import helper
from motional.formulas.engine import Unweighted, closed_form
from motional.formulas.sizes import GAUSSIAN_FACTOR, LARGEST_SMALL, PHASE_FACTOR, larger
from motional.physics.spin import AXES

_Z_AXIS = AXES.index("z")


class AlongDrive(NamedTuple):
    """The one component of an error that commutes with the drive: I = g33 λ²."""

    g33: float


Result = tuple[AlongDrive, float]


@helper
def _sinc(x: float) -> float:
    """sin(x)/x, which is 1 at x = 0."""
    return math.sin(x) / x if x else 1.0


@helper
def _oscillating(coupling_squared: float, frequency: float, gate_time: float, time_average: float) -> Result:
    """G₃₃ = 4(g/ω)² sin²(ωT/2), for a coupling of mean square g² that oscillates at the frequency ω.

    This is the form of Eqs. (19) and (29). The size is its envelope, the smaller of (gT)² and 4(g/ω)².

    With `time_average`, ½ stands for sin², as in Eqs. (20) and (30). The size is then 4(g/ω)², or if it is
    larger, LARGEST_SMALL · (π/ωT)², which puts a gate shorter than half a period out of range.
    """
    half_phase = frequency * gate_time / 2
    if time_average:
        g33 = 2 * coupling_squared / frequency**2
        size = larger(2 * g33, LARGEST_SMALL * (math.pi / 2 / half_phase) ** 2)
    else:
        g33 = coupling_squared * (gate_time * _sinc(half_phase)) ** 2
        size = coupling_squared * gate_time**2 / max(1.0, half_phase**2)
    return AlongDrive(g33), size


@helper
def _curvature(curvature: float, gate_time: float, n1: float, n2: float) -> Result:
    """G₃₃ = (Ω″T)² ⟨(2n + 1)²⟩, for the term Ω″σ(2a†a + 1). This is Eq. (24).

    The size is the larger of G₃₃ and φ²/2, where φ = Ω″T(2n + 1) is taken at n = ⟨n²⟩/(⟨n⟩ + 1). That is
    about the level that dominates the error, and in a warm thermal state it is twice the mean.
    """
    phase = curvature * gate_time
    g33 = phase**2 * (4 * n2 + 4 * n1 + 1)
    dominant_level = n2 / (n1 + 1)
    size = larger(g33, PHASE_FACTOR * (phase * (2 * dominant_level + 1)) ** 2)
    return AlongDrive(g33), size


@closed_form(AlongDrive)
def gradient(
    gradient: float, mode_frequency: float, gate_time: float, time_average: float, n1: float
) -> Result:
    """G₃₃ = 4(Ω′/ω)² sin²(ωT/2) ⟨2n + 1⟩, for the term Ω′σ(a†e^{iωt} + h.c.).

    This is Eq. (19), or with `time_average` Eq. (20). The size is that of `_oscillating`.
    """
    return _oscillating(gradient**2 * (2 * n1 + 1), mode_frequency, gate_time, time_average)


@closed_form(AlongDrive)
def gradient_b(
    gradient_b: float, mode_frequency_b: float, gate_time: float, time_average: float, n1_b: float
) -> Result:
    """G₃₃ = 4(Ω′/ω_b)² sin²(ω_b T/2) ⟨2n_b + 1⟩, for the term Ω′σ(b†e^{iω_b t} + h.c.).

    This is Eq. (19) for mode b, or with `time_average` Eq. (20). The size is that of `_oscillating`.
    """
    return _oscillating(gradient_b**2 * (2 * n1_b + 1), mode_frequency_b, gate_time, time_average)


@closed_form(AlongDrive)
def curvature(curvature: float, gate_time: float, n1: float, n2: float) -> Result:
    """G₃₃ = (Ω″T)² ⟨(2n + 1)²⟩, which is Eq. (24). The size is that of `_curvature`."""
    return _curvature(curvature, gate_time, n1, n2)


@closed_form(AlongDrive)
def curvature_b(curvature_b: float, gate_time: float, n1_b: float, n2_b: float) -> Result:
    """G₃₃ = (Ω″T)² ⟨(2n_b + 1)²⟩, which is Eq. (24) for mode b. The size is that of `_curvature`."""
    return _curvature(curvature_b, gate_time, n1_b, n2_b)


@closed_form(AlongDrive)
def cross_kerr(
    cross_kerr: float,
    mode_frequency: float,
    mode_frequency_b: float,
    gate_time: float,
    time_average: float,
    n1: float,
    n1_b: float,
) -> Result:
    """G₃₃ = 4(Ω″/ω_ab)² sin²(ω_ab T/2) ⟨2n_a n_b + n_a + n_b⟩, for the term Ω″σ(a†b e^{iω_ab t} + h.c.).

    Here ω_ab = ω_a − ω_b. This is Eq. (29), or with `time_average` Eq. (30). The size is that of
    `_oscillating`.
    """
    coupling_squared = cross_kerr**2 * (2 * n1 * n1_b + n1 + n1_b)
    return _oscillating(coupling_squared, mode_frequency - mode_frequency_b, gate_time, time_average)


@closed_form(AlongDrive)
def rabi_error(rabi_error: float, angle: float) -> Result:
    """G₃₃ = (xΩT)² = (xθ/2)², for the drive Ω(1 + x). It is its own size, and is not in the paper."""
    g33 = (rabi_error * angle / 2) ** 2
    return AlongDrive(g33), g33


@closed_form(AlongDrive)
def rabi_error_rms(rabi_error_rms: float, angle: float) -> Result:
    """G₃₃ = (σθ/2)², the mean of `rabi_error` over a Gaussian x of width σ. The size is 3G₃₃."""
    g33 = (rabi_error_rms * angle / 2) ** 2
    return AlongDrive(g33), GAUSSIAN_FACTOR * g33


class ShiftVector(NamedTuple):
    """The error exp(−i Σ k_i σ_i) of a qubit shift, along the axes of the drive's frame in `physics.spin`."""

    k1: float
    k2: float
    k3: float


@helper
def _shift_vector(qubit_shift: float, gate_time: float, angle: float, axis: float) -> ShiftVector:
    """Σ k_i σ_i = δ∫σ_z(t) dt, where σ_z(t) is in the frame of the ideal rotation by θ about `axis`.

    A drive along z leaves σ_z = σ₃ alone, so k = (0, 0, δT). Any other has σ_z(t) = σ₁ cos 2Ωt − σ₂ sin 2Ωt,
    so k = (δ/Ω) sin(θ/2) · (cos(θ/2), −sin(θ/2), 0). This is the first order in δ of Eq. (80).
    """
    if axis == _Z_AXIS:
        return ShiftVector(k1=0.0, k2=0.0, k3=qubit_shift * gate_time)
    length = qubit_shift * gate_time * _sinc(angle / 2)
    return ShiftVector(k1=length * math.cos(angle / 2), k2=-length * math.sin(angle / 2), k3=0.0)


class ShiftComponents(NamedTuple):
    g11: float
    g22: float
    g33: float
    re_g12: float


@closed_form(ShiftComponents)
def qubit_shift(
    qubit_shift: float, gate_time: float, angle: float, axis: float
) -> tuple[ShiftComponents, float]:
    """G_ij = k_i k_j, for the term δσ_z, whose error k is the `_shift_vector`. The other G_ij vanish.

    The infidelity is then the variance of δ∫σ_z(t) dt: Eq. (81), whose mean over all states is Eq. (83).
    The size is (δT)². For a drive across z with ΩT > 1, it is δ²T/Ω, twice the next order in Eq. (79).
    """
    k = _shift_vector(qubit_shift, gate_time, angle, axis)
    size = (qubit_shift * gate_time) ** 2
    if axis != _Z_AXIS:
        size /= max(1.0, angle / 2)
    return ShiftComponents(g11=k.k1**2, g22=k.k2**2, g33=k.k3**2, re_g12=k.k1 * k.k2), size


class CoherentComponents(NamedTuple):
    g11: float
    g22: float
    g33: float
    re_g12: float
    re_g13: float
    re_g23: float


@closed_form(CoherentComponents)
def coherent(
    curvature: float,
    curvature_b: float,
    rabi_error: float,
    qubit_shift: float,
    gate_time: float,
    angle: float,
    axis: float,
    n1: float,
    n2: float,
    n1_b: float,
    n2_b: float,
) -> tuple[CoherentComponents, float]:
    """G_ij = ⟨K_i K_j⟩ of all coherent errors together, with their cross terms.

    K is the qubit shift's `_shift_vector` k, and along the drive also Ω″_a T(2n_a + 1) + Ω″_b T(2n_b + 1) +
    xθ/2. So G_ij = ⟨K_i⟩⟨K_j⟩, and G₃₃ also has the variance of the two curvatures' terms. The size is zero,
    since each error has its own. See "Interference" in docs/formulas.md.
    """
    a, b = curvature * gate_time, curvature_b * gate_time
    k = _shift_vector(qubit_shift, gate_time, angle, axis)
    along = k.k3 + a * (2 * n1 + 1) + b * (2 * n1_b + 1) + rabi_error * angle / 2
    variance = 4 * a**2 * (n2 - n1**2) + 4 * b**2 * (n2_b - n1_b**2)
    components = CoherentComponents(
        g11=k.k1**2,
        g22=k.k2**2,
        g33=along**2 + variance,
        re_g12=k.k1 * k.k2,
        re_g13=along * k.k1,
        re_g23=along * k.k2,
    )
    return components, 0.0


@closed_form(Unweighted)
def tuned_rabi_error(
    curvature: float,
    curvature_b: float,
    qubit_shift: float,
    gate_time: float,
    angle: float,
    axis: float,
    n1: float,
    n1_b: float,
) -> tuple[Unweighted, float]:
    """x = −(2/θ)(Ω″_a T⟨2n_a + 1⟩ + Ω″_b T⟨2n_b + 1⟩ + k₃), which cancels the mean error along the drive.

    k is the qubit shift's `_shift_vector`, and the size is zero. See "Calibration" in docs/formulas.md.
    """
    from_curvatures = (curvature * (2 * n1 + 1) + curvature_b * (2 * n1_b + 1)) * gate_time
    from_shift = _shift_vector(qubit_shift, gate_time, angle, axis).k3
    return Unweighted(-2 * (from_curvatures + from_shift) / angle), 0.0
