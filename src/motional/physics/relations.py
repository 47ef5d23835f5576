"""Relations between parameters: how the quantities that a lab measures give those of the Hamiltonian."""

import math

import numpy as np

from motional.physics.chain import zero_point_squared
from motional.physics.constants import ELEMENTARY_CHARGE, HBAR
from motional.physics.motion import HIGH_MOMENTS, Mode, bose
from motional.physics.rules import Rule, constant, rule


def _mode_rules(suffix: str) -> list[Rule]:
    frequency = f"mode_frequency{suffix}"
    return [
        rule(f"nbar{suffix}", f"temperature{suffix} {frequency}", bose),
        *(rule(f"motion{suffix}", state + suffix, np.asarray) for state in ("nbar", "fock", "populations")),
        Rule(
            tuple(f"n{power}{suffix}" for power in (1, 2, 3)),
            (f"motion{suffix}_kind", f"motion{suffix}"),
            Mode.moments,
        ),
        rule(
            f"gradient{suffix}",
            f"field_slope{suffix} rabi mass {frequency}",
            lambda slope, rabi, mass, omega: rabi * slope * np.sqrt(zero_point_squared(mass, omega)),
        ),
        rule(
            f"curvature{suffix}",
            f"field_curvature{suffix} rabi mass {frequency}",
            lambda curvature, rabi, mass, omega: rabi * curvature * zero_point_squared(mass, omega) / 2,
        ),
    ]


ROTATION = (
    rule("rabi", "gate_time angle", lambda gate_time, angle: angle / 2 / gate_time),
    rule("gate_time", "rabi angle", lambda rabi, angle: angle / 2 / rabi),
    # For the errors of its qubit, it is a square pulse that displaces no mode.
    rule("rotation", "angle", np.asarray),
    rule("turns", "angle", lambda angle: angle / math.tau),
    constant("pulse", -1.0),
    constant("drive_tones", 1.0),
    *(constant(name, 0.0) for name in "ramp_share walsh mode_offset even odd dragged dragged_level".split()),  # noqa: SIM905
)
"""The timing of a one-qubit gate. That of two qubits is in `pulses.timing`."""

RELATIONS = (
    *_mode_rules(""),
    *_mode_rules("_b"),
    rule(
        "cross_kerr",
        "field_cross rabi mass mode_frequency mode_frequency_b",
        lambda cross, rabi, mass, a, b: rabi * cross * zero_point_squared(mass, np.sqrt(a * b)),
    ),
    Rule(HIGH_MOMENTS, ("motion_b_kind", "motion_b"), Mode.high_moments),
    # On one mode, the next order in η weakens a sector's drive by (n − 2n̄ − 1)/2 times its softening.
    rule("even_softening", "eta_1 eta_2", lambda a, b: a**2 + b**2 - a * b),
    rule("odd_softening", "eta_1 eta_2", lambda a, b: a**2 + b**2 + a * b),
    rule("mean_level", "n1", np.asarray),
    # A flipped qubit drags the modes along.
    rule("dragged", "motion", np.asarray),
    rule("dragged_level", "n1", np.asarray),
    constant("rotation", 0.0),
    rule("dephasing_rate", "coherence_time", lambda coherence_time: 2 / coherence_time),
    rule("anharmonicity", "kerr", lambda kerr: kerr / 12),
    rule("qubit_shift", "qubit_detuning", lambda detuning: detuning / 2),
    constant("charge", ELEMENTARY_CHARGE),
    constant("participation", 1.0),
    # One particle heats at the rate ṅ = q² S_E / (4mħω).
    rule(
        "field_noise_coupling",
        "field_noise_spectrum participation charge mass mode_frequency",
        lambda _, share, charge, mass, omega: share * charge**2 / (4 * mass * HBAR * omega),
    ),
)
