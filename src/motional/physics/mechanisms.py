"""The error mechanisms of each gate, and what each one's infidelity depends on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mechanism:
    """One term of an error budget. It is on when its strength is given."""

    name: str
    strength: str
    meaning: str
    needs: tuple[str, ...]
    """What it depends on, beside its strength and the spin state. `motion` is a mode's populations."""
    expansion: str
    """The parameter that must be small for its closed form to hold."""
    coherent: bool = False
    """Whether its amplitude can interfere with those of others."""
    propagated: bool = True


_LOOPS = ("rabi", "loops", "walsh")
_WARM_LOOPS = (*_LOOPS, "motion")
_MODE_A = ("gate_time", "motion", "mode_frequency")
_MODE_B = ("gate_time", "motion_b", "mode_frequency_b")

# fmt: off
MECHANISMS: dict[str, tuple[Mechanism, ...]] = {
    "one_qubit": (
        Mechanism("gradient", "gradient", "first-order field inhomogeneity along mode a",
                  _MODE_A, "Ω′√(2n+1)/ω (or 1/ωT, when time-averaged)"),
        Mechanism("gradient_b", "gradient_b", "first-order field inhomogeneity along mode b",
                  _MODE_B, "Ω′√(2n+1)/ω (or 1/ωT, when time-averaged)"),
        Mechanism("curvature", "curvature", "second-order field inhomogeneity along mode a",
                  ("gate_time", "motion"), "Ω″T(2n+1)", coherent=True),
        Mechanism("curvature_b", "curvature_b", "second-order field inhomogeneity along mode b",
                  ("gate_time", "motion_b"), "Ω″T(2n+1)", coherent=True),
        Mechanism("cross_kerr", "cross_kerr", "cross-Kerr coupling of the two modes",
                  (*_MODE_A, *_MODE_B[1:]), "Ω″n/(ω_a − ω_b) (or 1/(ω_a − ω_b)T, when time-averaged)"),
        Mechanism("qubit_shift", "qubit_shift", "static qubit frequency shift",
                  ("gate_time", "angle", "axis"), "δT", coherent=True),
        Mechanism("rabi_error", "rabi_error", "miscalibration of the drive",
                  ("angle",), "xΩT", coherent=True),
    ),
    "two_qubit": (
        Mechanism("mode_shift", "mode_shift", "static mode frequency shift",
                  _WARM_LOOPS, "δT or δ√(2n+1)/Ω", coherent=True),
        Mechanism("anharmonicity", "anharmonicity", "trap anharmonicity",
                  _WARM_LOOPS, "εnT or εn^(3/2)/Ω", coherent=True),
        Mechanism("curvature", "curvature", "field inhomogeneity",
                  _WARM_LOOPS, "Ω″n/Ω", coherent=True),
        Mechanism("rabi_error", "rabi_error", "miscalibration of the drive",
                  (), "x", coherent=True),
        Mechanism("heating", "heating_rate", "motional heating",
                  _LOOPS, "ṅT/N"),
        Mechanism("dephasing", "dephasing_rate", "motional dephasing",
                  _WARM_LOOPS, "ηT(2n+1)/N"),
        Mechanism("mode_shift_rms", "mode_shift_rms", "shot-to-shot drift of the mode frequency",
                  _WARM_LOOPS, "σT or σ√(2n+1)/Ω"),
        Mechanism("mode_tone", "mode_tone", "modulation of the mode frequency",
                  (*_WARM_LOOPS, "mode_tone_frequency", "mode_tone_phase"), "AT or A√(2n+1)/Ω",
                  coherent=True),
        Mechanism("force_tone", "force_tone", "a force at one frequency",
                  (*_LOOPS, "force_tone_detuning"), "g/Ω"),
        Mechanism("mode_noise", "mode_noise", "measured noise of the mode frequency",
                  ("mode_noise_path", "mode_noise_area", "motion"), "the noise in the gate's band",
                  propagated=False),
        Mechanism("field_noise", "field_noise", "measured electric-field noise",
                  ("field_noise_path", "field_noise_coupling"), "the noise in the gate's band",
                  propagated=False),
    ),
}
# fmt: on


KNOBS = {"one_qubit": ("rabi_error",), "two_qubit": ("mode_shift", "rabi_error")}
"""What calibration can tune, in the order in which it does."""
