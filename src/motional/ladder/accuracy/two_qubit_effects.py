"""Roughly what the errors do to one Fock level in a two-qubit gate. The first guesses are made from this.

It is first-order perturbation theory of the Hamiltonian in `hamiltonians.two_qubit`, with the gate time as
the unit of time, in the sector with the largest weight S. The symbols are:

    n       the initial level
    δ, q    the steady shift of the mode's frequency, and the coefficient `quartic` of N²
    ε, c    the drive's relative error `excess`, and its coefficient `cubic`
    ṅ, η    the rates of heating and of dephasing
    z(t)    the sector's path Sγ(t), and G = iz′ = SF its drive

Any pulse is taken for the square pulse that is most like it. That has z = ±R(1 − e^{iΔt}), so

    ∫z = R,   ∫z² = R²,   ∫|z|² = 2R²,   ∫z|z|² = 3R³,   ∫(2G|z|² + G*z²) = −4Rφ,   Re ∫Gz* = −φ,

where φ = R²Δ is the geometric phase. A Walsh sequence of order w cancels the integrals that are odd in z,
though not before the gate's end. They are taken at 2⁻ʷ of these values, which is what one loop gives.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.records import Record
from motional.ladder.accuracy.perturbation import peak_amplitude
from motional.ladder.hamiltonians.two_qubit import AT, sector_terms, static_terms
from motional.physics.pulses.square import path_transform


class Circle(NamedTuple):
    """The square pulse that stands for a row's pulse."""

    loops: float
    walsh: int
    """w, the number of orders of a mode shift that the pulse cancels."""
    radius: float
    """R"""
    phase: float
    """φ, in radians. It has the sign of Δ."""
    gap: float
    """|z(1)|, the distance by which the real pulse fails to close."""


class Effects(NamedTuple):
    """The sizes of what the errors do to level n. All are pure numbers, and none is negative."""

    rotation: float
    """The angle in radians through which the shift of its frequency can turn the mode."""
    drive_error: float
    """The relative error of the drive."""
    opening: float
    """The amplitude on level n + 1 from the displacement that is left at the gate's end."""
    hop: float
    """The amplitude on level n + 1 from the terms that the moving frame cannot take up."""
    squeeze: float
    """The amplitude on level n + 2."""
    nonlinearity: float
    """|q| + |c|, which says how much the mode's frequency and the drive change from one level to the next."""
    curvature: float
    """c²(n + 1), up to 1. Within each loop, the curvature moves a population of this order off level n."""
    heating: float
    """The infidelity from heating."""
    infidelity: float
    """The largest (1 − Re C)/2 of any pair of sectors."""


@helper
def circle_like(row: np.ndarray, integrals: Record) -> Circle:
    """The square pulse with the same cycles, ∫|z|² and geometric phase as the row's pulse.

    `integrals` are those of the pulse's path γ. With S = 2 max(|even|, |odd|), R = S √(∫|γ|²/2) and φ = S²Φ.
    A pulse that cancels w orders of a mode shift is taken for a Walsh sequence, if it has the 2ʷ cycles.
    """
    weight = 2 * max(abs(row[AT.even]), abs(row[AT.odd]))
    walsh = int(min(integrals.shift_order, math.log2(integrals.cycles)))
    return Circle(
        loops=2.0**walsh if walsh > 0 else float(integrals.cycles),
        walsh=walsh,
        radius=weight * math.sqrt(integrals.mean_abs2 / 2),
        phase=weight**2 * integrals.loop_phase,
        gap=weight * abs(integrals.gamma_end),
    )


@helper
def _response(circle: Circle, strength: float, frequency: float) -> float:
    """|A ∫z(t) e^{iωt} dt| over the gate, for the `strength` A and the angular `frequency` ω."""
    if strength == 0:
        return 0.0
    detuning = math.copysign(math.tau * circle.loops, circle.phase)
    return (
        abs(strength) * circle.radius * abs(path_transform(frequency / detuning, circle.loops, circle.walsh))
    )


@helper
def _final_displacement(row: np.ndarray, circle: Circle, shift: float, drive_error: float) -> float:
    """The distance |α| by which the sector misses its ideal end, with the parts added in magnitude.

    The level's frequency `shift` δ_n gives δ_n ∫z e^{iδ_n t}. A tone A cos(ωt) on the frequency gives
    (A/2) ∫z e^{i(δ_n ± ω)t} for each sign. The pulse's own gap counts times the level's `drive_error`, and
    once more if the residual counts as an error.
    """
    displacement = abs(static_terms(row).residual + drive_error) * circle.gap
    half_tone = row[AT.mode_tone] / 2
    tone_frequency = row[AT.mode_tone_frequency]
    for strength, offset in ((shift, 0.0), (half_tone, tone_frequency), (half_tone, -tone_frequency)):
        displacement += _response(circle, strength, shift + offset)
    return displacement


@helper
def effects_on(level: float, row: np.ndarray, circle: Circle) -> Effects:
    """What the errors in `row` do to the `level` n. The module's docstring defines the symbols.

    With a → a + z, level n sees the frequency shift δ_n = δ + q(2n + 1) and the drive error
    ε_n = ε + c(n + ½). The frame takes those up, and leaves the `_final_displacement` α. What it cannot take
    up are the elements, at m = n + k,

        ⟨m + 1|H|m⟩ ≈ √(m + 1) [2qz|z|² + c(2G|z|² + G*z²) + k(2qz + cG)],
        ⟨m + 2|H|m⟩ ≈ (m + 1) (qz² + cGz).

    Their integrals for k = 1 give the amplitudes. ∫G and ∫Gz vanish over a loop, but reach 2R and 2R² within
    it, and ∫z² is bounded by ∫|z|². A force tone moves the mode by a further β, its `peak_amplitude`.

        opening = |α| √(n + 1)
        hop     = R √(n + 1) [2|c| + 2⁻ʷ (6|q|R² + 4|cφ| + 2|q|)]
        squeeze = 2(n + 1) (|q| + |c|) (R + β)²

    The sectors ±S lie 2z apart. So heating adds 2ṅ∫|z|² = 4ṅR² to the infidelity, and dephasing adds
    D = 4ηR²(n + 1). Dephasing acts like an imaginary q: it adds 2⁻ʷ · 2ηR√(n + 1) to the hop, and D to the
    squeeze. Beyond D = 1 the levels spread by diffusion, so that √D takes the place of D.

    The sector's phase errs by θ = 2φε_n − 2R²(δ + q(4n + 1)), and by a wrong angle of the pulse. A force
    f(t) adds up to 2|∫fz*|, which counts twice between ±S. The infidelity is the sum of all parts, up to its
    saturation at ½:

        2(opening + hop)² + squeeze²/2 + θ²/4 + 4|∫fz*|² + 4ṅR² + D,

    where the hop and the squeeze are those without dephasing.
    """
    static = static_terms(row)
    drive = sector_terms(row, 0)
    quartic = abs(static.quartic)
    cubic = abs(drive.cubic)
    radius = circle.radius
    root = math.sqrt(level + 1)
    one_loop = 0.5**circle.walsh

    shift = static.shift + static.quartic * (2 * level + 1)
    drive_error = drive.excess + drive.cubic * (level + 0.5)
    opening = root * _final_displacement(row, circle, shift, drive_error)
    odd_integrals = 6 * quartic * radius**2 + 4 * cubic * abs(circle.phase) + 2 * quartic
    hop = radius * root * (2 * cubic + one_loop * odd_integrals)
    forced = peak_amplitude(abs(row[AT.force_tone]), row[AT.force_tone_detuning])
    squeeze = 2 * (level + 1) * (quartic + cubic) * (radius + forced) ** 2

    heating = 4 * static.heating * radius**2
    dephasing = 4 * static.dephasing * radius**2 * (level + 1)
    phase = 2 * circle.phase * drive_error - 2 * radius**2 * (static.shift + static.quartic * (4 * level + 1))
    phase -= 4 * row[AT.missed_phase]
    force_phase = 2 * _response(circle, row[AT.force_tone], -row[AT.force_tone_detuning])
    coherent = 2 * (opening + hop) ** 2 + squeeze**2 / 2 + phase**2 / 4 + force_phase**2

    return Effects(
        rotation=abs(shift) + abs(row[AT.mode_tone]),
        drive_error=abs(drive_error),
        opening=opening,
        hop=hop + one_loop * 2 * static.dephasing * radius * root,
        squeeze=squeeze + min(dephasing, math.sqrt(dephasing)),
        nonlinearity=quartic + cubic,
        curvature=min(cubic**2 * (level + 1), 1.0),
        heating=heating,
        infidelity=min(coherent + heating + dephasing, 0.5),
    )
