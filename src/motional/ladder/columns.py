"""The columns that describe one two-qubit propagation. Frequencies and rates are in units of Ω."""

FIELDS = (
    "level",
    "mode_shift",
    "anharmonicity",
    "curvature",
    "rabi_error",
    "mode_tone",
    "mode_tone_frequency",
    "mode_tone_phase",
    "mode_tone_phase_random",
    "heating_rate",
    "dephasing_rate",
    "force_tone",
    "force_tone_detuning",
    "force_tone_phase",
    "force_tone_phase_random",
    "mode_shift_rms",
    "loops",
    "walsh",
)
(
    LEVEL,
    MODE_SHIFT,
    ANHARMONICITY,
    CURVATURE,
    RABI_ERROR,
    TONE,
    TONE_FREQUENCY,
    TONE_PHASE,
    TONE_PHASE_RANDOM,
    HEATING,
    DEPHASING,
    FORCE,
    FORCE_DETUNING,
    FORCE_PHASE,
    FORCE_PHASE_RANDOM,
    DRIFT,
    LOOPS,
    WALSH,
) = range(len(FIELDS))

HAS_TONE, HAS_FORCE, HAS_DEPHASING = 1, 2, 4
"""Flags for the terms that a stepper can skip."""
