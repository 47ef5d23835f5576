"""What the errors add to one mode of the two-qubit gate, H = S(F a† + h.c.).

The unit of time is the gate's length T, and ħ = 1. With N = a†a, the errors add

    δ(t) N + quartic · N² + [S F (excess · a† + cubic · a†aa†) + force(t) a† + h.c.],

and the jump operators are √heating a, √heating a† and √dephasing N.

All of this commutes with S. So the motion evolves separately in each sector, which is a joint eigenstate of
the two qubits along the drive, and in which S is a number λ. See "Sectors" in docs/propagator.md.

Here and in the steppers, `p` holds the parameters: p[column] for one point, or p[column, lane] for several.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, cis, get, real
from motional.ladder.columns import Columns

COLUMNS = Columns(
    "two_qubit",
    (
        "pulse_number",  # The place of the point's pulse among the block's distinct pulses.
        "even",  # λ/2 in the sector (+, +).
        "odd",  # λ/2 in the sector (+, −).
        "even_eta_squared",  # The Debye–Waller coefficient s of `sector_terms`, for (+, +) and (−, −).
        "odd_eta_squared",  # The same for (+, −) and (−, +).
        "mean_level",  # The mode's n̄.
        "missed_phase",  # This mode's part of the geometric phase by which the pulse misses its target.
        "phase_scale",  # The factor on an overlap's imaginary part in a stepper's output.
        "shot_series",  # A number that the shots of one average have in common.
    ),
)
"""The mechanisms' parameters follow these columns. Among them, `curvature` is in units of Ω."""
AT = COLUMNS.at

SECTORS = 4
PLUS_PLUS, MINUS_MINUS, PLUS_MINUS, MINUS_PLUS = range(SECTORS)
"""The sectors' numbers. The first two are called even, and the last two odd."""

# A propagation's `terms` is the sum of the flags of those terms that it cannot skip.
HAS_TONE = 1
HAS_FORCE = 2
HAS_DEPHASING = 4
HAS_EVEN = 8
"""λ is not zero in the even sectors."""
HAS_ODD = 16
"""λ is not zero in the odd sectors."""


class Sector(NamedTuple):
    """The coefficients of the Hamiltonian above that depend on the sector."""

    weight: Lanes
    """λ, the value of S."""
    excess: Lanes
    """The fractional error of the drive."""
    cubic: Lanes


@helper
def sector_terms(p: np.ndarray, sector: int) -> Sector:
    """λ = ±2 · even or ±2 · odd, excess = rabi_error + s (n̄ + ½), and cubic = 3 · curvature − s/2.

    The terms in s are the next order in the Lamb–Dicke parameters. They multiply the coupling of the levels
    n − 1 and n by 1 − s (n − 2n̄ − 1)/2. The 3 counts the orderings in (a + a†)³ that raise the level by one.
    """
    if sector <= MINUS_MINUS:
        weight = 2 * get(p, AT.even)
        debye_waller = get(p, AT.even_eta_squared)
    else:
        weight = 2 * get(p, AT.odd)
        debye_waller = get(p, AT.odd_eta_squared)
    if sector in (MINUS_MINUS, MINUS_PLUS):
        weight = -weight
    return Sector(
        weight=weight,
        excess=get(p, AT.rabi_error) + debye_waller * (get(p, AT.mean_level) + 0.5),
        cubic=3 * get(p, AT.curvature) - debye_waller / 2,
    )


@helper
def phase_of_wrong_angle(p: np.ndarray, left: int, right: int) -> Lanes:
    """The phase that ⟨ψ_left|ψ_right⟩ gains because the pulse misses its target angle.

    Against the target gate, the pulse leaves exp(−iA₀S²) with A₀ = missed_phase. Here S = σ₁ + σ₂, so S² is
    4 in the even sectors and 0 in the odd ones.
    """
    return 4 * (int(left <= MINUS_MINUS) - int(right <= MINUS_MINUS)) * get(p, AT.missed_phase)


OPPOSITE = (MINUS_MINUS, PLUS_PLUS, MINUS_PLUS, PLUS_MINUS)
"""OPPOSITE[sector] has the weight −λ. Without a force, the parity (−1)^N maps the one onto the other."""


@helper
def is_at_rest(sector: int, terms: int) -> bool:
    """Whether nothing displaces the mode in this sector: λ = 0, and there is no force."""
    is_driven = terms & (HAS_EVEN if sector <= MINUS_MINUS else HAS_ODD)
    return not (is_driven or terms & HAS_FORCE)


class Static(NamedTuple):
    """The coefficients of the Hamiltonian above that depend on neither the sector nor the time."""

    shift: Lanes
    """The steady part of δ(t), in radians per gate time."""
    quartic: Lanes
    heating: Lanes
    """ṅ, in phonons per gate time."""
    dephasing: Lanes
    residual: Lanes
    """1 if the displacement that the error-free pulse leaves counts as an error, and 0 if it is undone."""


@helper
def static_terms(p: np.ndarray) -> Static:
    """shift = mode_shift + 6 · anharmonicity + spectator_kerr · n_b, and quartic = 6 · anharmonicity.

    The anharmonicity multiplies (a + a†)⁴, whose part that keeps the level is 6N² + 6N and a constant.
    n_b is the Fock level of the spectator mode b.
    """
    quartic = 6 * get(p, AT.anharmonicity)
    return Static(
        shift=get(p, AT.mode_shift) + quartic + get(p, AT.spectator_kerr) * get(p, AT.level_b),
        quartic=quartic,
        heating=get(p, AT.heating_rate),
        dephasing=get(p, AT.dephasing_rate),
        residual=get(p, AT.residual),
    )


@helper
def tone(p: np.ndarray, time: Lanes) -> Lanes:
    """The oscillating part of δ(t): mode_tone · cos(mode_tone_frequency · t + mode_tone_phase)."""
    phase = get(p, AT.mode_tone_frequency) * time + get(p, AT.mode_tone_phase)
    return get(p, AT.mode_tone) * real(cis(phase))


@helper
def force(p: np.ndarray, time: Lanes) -> Lanes:
    """force(t) = force_tone · exp i(force_tone_detuning · t + force_tone_phase)."""
    phase = get(p, AT.force_tone_detuning) * time + get(p, AT.force_tone_phase)
    return get(p, AT.force_tone) * cis(phase)
