"""Relations between parameters: how the quantities that a lab measures give those of the Hamiltonian.

All are in SI, with frequencies in rad/s. "Factors of 2" in docs/conventions.md lists the conventions.
"""

import math

import numpy as np

from motional.physics.chain import zero_point_squared
from motional.physics.constants import ELEMENTARY_CHARGE, HBAR
from motional.physics.ions import mean_rules
from motional.physics.mechanisms import MECHANISM_PARAMETERS
from motional.physics.motion import HIGH_MOMENTS, Mode, Numbers, bose
from motional.physics.pulses.carrier_rules import BEAM_RULES, WITHOUT_CARRIER
from motional.physics.pulses.drive import BUILT_IN
from motional.physics.rules import Rule, constant, rule


def _gradient(field_slope: Numbers, rabi: Numbers, mass: Numbers, frequency: Numbers) -> Numbers:
    """Ω′ = x₀ ∂Ω/∂x in the paper's Eq. (13), with x₀ = √(ħ/2mω). `field_slope` is (∂Ω/∂x)/Ω."""
    return rabi * field_slope * np.sqrt(zero_point_squared(mass, frequency))


def _curvature(field_curvature: Numbers, rabi: Numbers, mass: Numbers, frequency: Numbers) -> Numbers:
    """Ω″ = ½x₀² ∂²Ω/∂x² in the paper's Eq. (13), with x₀² = ħ/2mω. `field_curvature` is (∂²Ω/∂x²)/Ω."""
    return rabi * field_curvature * zero_point_squared(mass, frequency) / 2


def _cross_kerr(
    field_cross: Numbers, rabi: Numbers, mass: Numbers, frequency_a: Numbers, frequency_b: Numbers
) -> Numbers:
    """Ω″_ab = (ħ/2m√(ω_a ω_b)) ∂²Ω/∂x_a∂x_b in the paper's Eq. (13). `field_cross` is (∂²Ω/∂x_a∂x_b)/Ω."""
    return rabi * field_cross * zero_point_squared(mass, np.sqrt(frequency_a * frequency_b))


def _field_noise_coupling(
    spectrum: object, participation: Numbers, charge: Numbers, mass: Numbers, frequency: Numbers
) -> Numbers:
    """ṅ/S_E = participation · q²/4mħω, a mode's heating rate per unit density of electric-field noise.

    The spectrum is a source only so that the rule applies to no scan without one.
    See "Noise that is not white" in docs/formulas.md.
    """
    return participation * charge**2 / (4 * mass * HBAR * frequency)


def _mode_rules(suffix: str) -> list[Rule]:
    """The rules of mode a, whose names have no suffix, or of mode b, whose names end in `_b`."""
    frequency = f"mode_frequency{suffix}"
    motion = f"motion{suffix}"
    return [
        rule(f"nbar{suffix}", f"temperature{suffix} {frequency}", bose),
        # `motion` is whichever of these three gives the mode's state. `motion_kind` says how to read it.
        rule(motion, f"nbar{suffix}", np.asarray),
        rule(motion, f"fock{suffix}", np.asarray),
        rule(motion, f"populations{suffix}", np.asarray),
        Rule(
            targets=(f"n1{suffix}", f"n2{suffix}", f"n3{suffix}"),
            sources=(f"{motion}_kind", motion),
            function=Mode.moments,
        ),
        rule(f"gradient{suffix}", f"field_slope{suffix} rabi mass {frequency}", _gradient),
        rule(f"curvature{suffix}", f"field_curvature{suffix} rabi mass {frequency}", _curvature),
    ]


ROTATION = (
    # The angle is 2ΩT, by the paper's Eq. (12).
    rule("rabi", "gate_time angle", lambda gate_time, angle: angle / 2 / gate_time),
    rule("gate_time", "rabi angle", lambda rabi, angle: angle / 2 / rabi),
    # `formulas.qubits` serves both gates. It takes this one as a square pulse that displaces no mode.
    rule("rotation", "angle", np.asarray),
    rule("turns", "angle", lambda angle: angle / math.tau),
    constant("pulse", BUILT_IN),
    constant("drive_tones", 1.0),
    constant("ramp_share", 0.0),
    constant("walsh", 0.0),
    constant("mode_offset", 0.0),
    *WITHOUT_CARRIER,
    constant("even", 0.0),
    constant("odd", 0.0),
    constant("mean_abs2", 0.0),
    constant("loop_phase", 0.0),
    constant("kicked_state", 0.0),
    constant("kicked_level", 0.0),
)
"""The timing of a one-qubit gate. That of two qubits is in `pulses.timing`."""

RELATIONS = (
    *_mode_rules(""),
    *_mode_rules("_b"),
    rule("cross_kerr", "field_cross rabi mass mode_frequency mode_frequency_b", _cross_kerr),
    Rule(targets=HIGH_MOMENTS, sources=("motion_b_kind", "motion_b"), function=Mode.high_moments),
    # On one mode, the Debye–Waller effect multiplies the drive of level n by 1 − s(n − 2n̄ − 1)/2.
    # Ion j has s = η_j², so the spin sectors (+, ±), whose drive is η₁ ± η₂, have s = (η₁³ ± η₂³)/(η₁ ± η₂).
    rule("even_eta_squared", "eta_1 eta_2", lambda eta_1, eta_2: eta_1**2 + eta_2**2 - eta_1 * eta_2),
    rule("odd_eta_squared", "eta_1 eta_2", lambda eta_1, eta_2: eta_1**2 + eta_2**2 + eta_1 * eta_2),
    rule("mean_level", "n1", np.asarray),
    # A qubit that flips during a two-qubit gate changes the modes' paths, so its errors depend on the modes'
    # state and mean level. They read those under these names, which a one-qubit gate has set to zero above.
    rule("kicked_state", "motion", np.asarray),
    rule("kicked_level", "n1", np.asarray),
    # The drive of a two-qubit gate does not rotate the qubits.
    constant("rotation", 0.0),
    # Under the jump operator √η a†a, neighbouring levels lose coherence as e^{−ηt/2}.
    rule("dephasing_rate", "coherence_time", lambda coherence_time: 2 / coherence_time),
    # Under 6ε(n + n²), the spacing of the levels grows by 12ε with each phonon.
    rule("anharmonicity", "kerr", lambda kerr: kerr / 12),
    # The term δσ_z moves the qubit's frequency by 2δ.
    *(rule(f"qubit_shift{ion}", f"qubit_detuning{ion}", lambda d: d / 2) for ion in ("", "_1", "_2")),
    *mean_rules(parameter.name for parameter in MECHANISM_PARAMETERS if parameter.of_ion),
    rule("rabi_imbalance", "rabi_error_1 rabi_error_2", lambda first, second: (first - second) / 2),
    *BEAM_RULES,
    constant("echo", 0.0),
    # How far the gate turns a flipped qubit. A drive that is played as it is has its own rule.
    rule("gate_angle", "angle", np.asarray),
    constant("charge", ELEMENTARY_CHARGE),
    constant("participation", 1.0),
    rule(
        "field_noise_coupling",
        "field_noise_spectrum participation charge mass mode_frequency",
        _field_noise_coupling,
    ),
)
"""The rules of both gates. They are tried after those of the gate's timing."""
