"""The distance between two sectors of a linear mode, and the phase that they gather.

The identity runs backwards from the gate's end under the adjoint master equation. On a linear mode it stays a
displacement, e^Λ D(g). Let the two sectors' weights differ by Δλ and have the mean λ̄. With the mode's shift
ω(t), the drive's error ε, the force f(t), and the rates ṅ of heating and η of dephasing,

    g′ = −(iω − η/2) g − iΔλ(1 + ε)F,        Λ(0) = i∫2 Re[(λ̄(1 + ε)F + f) g*] dt − ṅ∫|g|² dt.

The overlap is C = e^Λ(0) ⟨D(g(0))⟩, less the ideal gate's phase. That is exact if η = 0, and `weak_mode` has
the rest of dephasing. We write g = Δλ(γ + ζ), so that no digits are lost when the errors are small.
`hamiltonians.two_qubit` defines the terms and the row of parameters `p`. The gate lasts from 0 to 1.
"""

import cmath
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
    cis,
    conj,
    exp,
    fma,
    get,
    lane_sum,
    put,
    real,
    spread,
    times_i,
)
from motional.compiled.records import Record
from motional.ladder.hamiltonians.two_qubit import AT, force, tone
from motional.physics.pulses.path import Path, accumulate


class Pair(NamedTuple):
    """The weights of two sectors."""

    difference: float
    """Δλ = λ_left − λ_right"""
    mean: float
    """λ̄ = (λ_left + λ_right)/2"""
    phase: float
    """The phase that their overlap has from a wrong angle of the pulse."""


class Curves(NamedTuple):
    """Complex functions of time, as arrays [group, lane] on a path's nodes. φ(t) is ∫₀ᵗω dt′."""

    distance: np.ndarray
    """G = e^{iφ}(γ + ζ), which is g/Δλ in the frame that turns with the shifted mode."""
    rotation: np.ndarray
    """e^{iφ}"""
    distance_integral: np.ndarray
    """Γ = ∫₀ᵗG dt′"""
    forced: np.ndarray
    """B = −i∫₀ᵗe^{iφ}f dt′, the response to the force in the same frame."""
    scratch: np.ndarray


@subroutine
def new_curves(path: Path) -> Curves:
    room = np.empty((5, len(path.time), LANES), np.complex128)
    return Curves(room[0], room[1], room[2], room[3], room[4])


class Distance(NamedTuple):
    """The numbers that all pairs of sectors share, per unit of their weights."""

    start: complex
    """G(0) = ζ(0)"""
    mean_abs2: float
    """∫|G|² dt"""
    late_abs2: float
    """∫t|G|² dt"""
    drive_phase: float
    """∫2 Re[F*((1 + ε)ζ + εγ)] dt. Im Λ has λ̄Δλ times this beyond the ideal gate's phase."""
    force_phase: float
    """∫2 Re[f*(γ + ζ)] dt. Im Λ has Δλ times this."""
    rms_deviation: float
    """√∫(|ζ|² + |εγ|²) dt, which sets the scale of rounding."""


@subroutine
def integrate(path: Path, rate: np.ndarray, out: np.ndarray) -> complex:
    """out(t) = ∫₀ᵗ rate dt′, and returns out(1). It is not inlined, and so is compiled only once."""
    return accumulate(path, 1 + 0j, rate, out)


@subroutine
def solve_distance(curves: Curves, path: Path, p: np.ndarray, shift: float, dephasing: float) -> Distance:
    """Fill in G and e^{iφ}, for ω(t) = shift + tone(t) and η = `dephasing`.

    With the integrating factor E = exp(iφ − ηt/2),

        (Eζ)′ = −E [(iω − η/2)γ + iεF].

    ζ ends at −γ(1) if the pulse's residual displacement counts, and otherwise at zero.
    """
    damping = dephasing / 2
    excess = p[AT.rabi_error]
    has_tone = p[AT.mode_tone] != 0

    # `curves.rotation` first holds the tone's part of φ.
    final_angle = shift
    if has_tone:
        for group in range(len(path.time)):
            put(curves.scratch, group, tone(p, get(path.time, group)))
        final_angle += integrate(path, curves.scratch, curves.rotation).real

    for group in range(len(path.time)):
        time = get(path.time, group)
        omega, angle = spread(shift), shift * time
        if has_tone:
            omega += real(get(curves.scratch, group))
            angle += real(get(curves.rotation, group))
        rotation = cis(angle)
        gamma, drive = get(path.gamma, (0, group)), get(path.drive, (0, group))
        source = damping * gamma - times_i(fma(omega, gamma, excess * drive))
        if damping != 0:
            source *= exp(-damping * time)
        put(curves.rotation, group, rotation)
        put(curves.scratch, group, rotation * source)

    # `curves.distance` first holds Eζ − ζ(0).
    change = integrate(path, curves.scratch, curves.distance)
    start = -p[AT.residual] * path.end[0] * cmath.exp(complex(-damping, final_angle)) - change

    mean_abs2 = late_abs2 = drive_phase = force_phase = deviation = spread(0.0)
    for group in range(len(path.time)):
        time, weight = get(path.time, group), get(path.weight, group)
        gamma, drive = get(path.gamma, (0, group)), get(path.drive, (0, group))
        rotation = get(curves.rotation, group)
        zeta = (start + get(curves.distance, group)) * conj(rotation)
        if damping != 0:
            zeta *= exp(damping * time)
        distance = gamma + zeta
        put(curves.distance, group, rotation * distance)
        mean_abs2 = fma(weight, abs2(distance), mean_abs2)
        late_abs2 = fma(weight * time, abs2(distance), late_abs2)
        drive_phase = fma(weight, real(conj(drive) * fma(excess, distance, zeta)), drive_phase)
        deviation = fma(weight, abs2(zeta) + abs2(excess * gamma), deviation)
        if p[AT.force_tone] != 0:
            force_phase = fma(weight, real(conj(force(p, time)) * distance), force_phase)
    return Distance(
        start=start,
        mean_abs2=lane_sum(mean_abs2),
        late_abs2=lane_sum(late_abs2),
        drive_phase=2 * lane_sum(drive_phase),
        force_phase=2 * lane_sum(force_phase),
        rms_deviation=lane_sum(deviation) ** 0.5,
    )


@subroutine
def solve_centre(curves: Curves, path: Path, p: np.ndarray) -> complex:
    """Fill in Γ and B, once `solve_distance` has filled in G. Returns Γ(1)."""
    for group in range(len(path.time)):
        put(curves.forced, group, 0.0)
    if p[AT.force_tone] != 0:
        for group in range(len(path.time)):
            turned_force = get(curves.rotation, group) * force(p, get(path.time, group))
            put(curves.scratch, group, -times_i(turned_force))
        integrate(path, curves.scratch, curves.forced)
    return integrate(path, curves.distance, curves.distance_integral)


class Centre(NamedTuple):
    """The Wigner function of a pair of sectors times exp(gα* − g*α), for a thermal state of a linear mode.

    It is a Gaussian with complex means. All is in the frame that turns with the shifted mode.
    """

    g: Lanes
    a: Lanes
    """A, the mean of α."""
    a_bar: Lanes
    """Ā, the mean of α*."""
    variance: Lanes
    """σ = σ₀ + ṅt"""


@helper
def centre_at(
    curves: Curves, path: Path, group: int, start: complex, heating: float, state: Record, pair: Pair
) -> Centre:
    """A = ᾱ + m and Ā = (ᾱ − m)* at one group of nodes, with G(0) = `start` and ṅ = `heating`.

    ᾱ = λ̄(G − G(0)) + B is the mean path of the two sectors. The factor exp(gα* − g*α) adds
    m = Δλ(σ₀G(0) + ṅΓ), through the initial state and through the kicks of heating.
    """
    distance = get(curves.distance, group)
    mean_path = fma(pair.mean, distance - start, get(curves.forced, group))
    m = pair.difference * fma(heating, get(curves.distance_integral, group), state.variance * start)
    variance = fma(heating, get(path.time, group), state.variance)
    return Centre(pair.difference * distance, mean_path + m, conj(mean_path - m), variance)
