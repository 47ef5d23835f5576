"""Every error mechanism, declared once.

A declaration gives a mechanism its keywords, checks, units, help, row, axes, allowance and columns under
`rk4`. Its closed form is in `formulas`, and its term of the Hamiltonian in `ladder.hamiltonians`.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from motional.physics.mechanism import Gaussian, Mechanism, RandomPhase
from motional.physics.parameters import GATES, OMEGA, Kind, Parameter

MECHANISMS: dict[str, list[Mechanism]] = {gate: [] for gate in GATES}
MECHANISM_PARAMETERS: list[Parameter] = []
KNOBS = {"one_qubit": ("rabi_error",), "two_qubit": ("mode_shift", "rabi_error")}
"""What calibration can tune, in the order in which it does."""


class _In(NamedTuple):
    """What differs from gate to gate. The fields are those of `Mechanism`."""

    needs: tuple[str, ...]
    expansion: str
    meaning: str = ""
    is_leading: bool = False
    """If so, this gate neither propagates it nor lets it interfere."""


def _keyword(name: str, *description: Any, **limits: Any) -> Parameter:
    return Parameter(name, (), *description, **limits)


def _declare(
    name: str, meaning: str, *keywords: Parameter, one_qubit: _In | None = None, two_qubit: _In | None = None,
    **traits: Any,
) -> None:  # fmt: skip
    """The first keyword is the strength. With none, a rule turns the mechanism on."""
    gates = {gate: own for gate, own in zip(GATES, (one_qubit, two_qubit), strict=True) if own}
    MECHANISM_PARAMETERS.extend(replace(keyword, gates=tuple(gates)) for keyword in keywords)
    strength, *others = [keyword.name for keyword in keywords if not keyword.instead_of] or [name]
    for gate, own in gates.items():
        needs = (*own.needs, *others)
        mechanism = Mechanism(name, own.meaning or meaning, strength, needs, own.expansion, **traits)
        MECHANISMS[gate].append(mechanism.at_leading_order() if own.is_leading else mechanism)


def _declare_for_qubits(name: str, meaning: str, keyword: Parameter, expansion: str, *sums: str) -> None:
    """An error of either gate's qubits. `sums` are what `formulas.qubits` integrates for it."""
    own = _In(("gate_time", "axis", *sums), expansion, is_leading=True)
    _declare(name, meaning, keyword, one_qubit=own, two_qubit=own, of_qubits=True)


_PULSE = ("rabi", "gate_time", "loops", "walsh", "turns", "pulse_area")
_WARM_PULSE = (*_PULSE, "motion")
_DRIVE = ("gamma_end", "odd")
"""Of the pulse, what an error of the drive depends on. For the paper's gate both are zero."""
_MODE_TONE = (
    "mode_tone_rising",
    "mode_tone_falling",
    "mode_tone_area",
    "locked_tone_path",
    "locked_tone_area",
)
_SOFTENING = ("even_softening", "odd_softening", "mean_level")
_MODE_A = ("gate_time", "motion", "mode_frequency")
_MODE_B = ("gate_time", "motion_b", "mode_frequency_b")
_FIELD_A = ("mass", "mode_frequency")
_FIELD_B = ("mass", "mode_frequency_b")
_IN_BAND = "the noise in the gate's band"
_SPECTRUM_FORMS = (
    "a two-column file, {file, units}, a DataArray, a white level with its unit, or {level, at, exponent}"
)

# fmt: off
_declare("gradient", "first-order field inhomogeneity along mode a",
    _keyword("gradient", OMEGA, "field gradient along mode a", "Ω′ in Ω′σ(a†e^{iωt} + h.c.)",
             requires=("mode_frequency",)),
    _keyword("field_slope", Kind.PER_LENGTH, "relative field slope along mode a", "(∂Ω/∂x_a)/Ω",
             instead_of="gradient", requires=_FIELD_A),
    one_qubit=_In(_MODE_A, "Ω′√(2n+1)/ω (or 1/ωT, when time-averaged)"))
_declare("gradient_b", "first-order field inhomogeneity along mode b",
    _keyword("gradient_b", OMEGA, "field gradient along mode b", "Ω′ in Ω′σ(b†e^{iωt} + h.c.)",
             requires=("mode_frequency_b",)),
    _keyword("field_slope_b", Kind.PER_LENGTH, "relative field slope along mode b", "(∂Ω/∂x_b)/Ω",
             instead_of="gradient_b", requires=_FIELD_B),
    one_qubit=_In(_MODE_B, "Ω′√(2n+1)/ω (or 1/ωT, when time-averaged)"))
_declare("residual", "a path that does not close", two_qubit=_In(_WARM_PULSE, "|γ(T)|√(2n+1)"), coherent=True)
_declare("mode_shift", "static mode frequency shift",
    _keyword("mode_shift", OMEGA, "mode frequency shift", "δ in δa†a", of_mode=True),
    two_qubit=_In(_WARM_PULSE, "δT or δ√(2n+1)/Ω"), coherent=True)
_declare("anharmonicity", "trap anharmonicity",
    _keyword("anharmonicity", OMEGA, "anharmonicity", "ε in 6ε(a†a + (a†a)²)", of_mode=True),
    _keyword("kerr", OMEGA, "Kerr shift per phonon", "the mode's frequency shift per phonon, 12ε",
             instead_of="anharmonicity", of_mode=True),
    two_qubit=_In(_WARM_PULSE, "εnT or εn^(3/2)/Ω"), coherent=True)
_declare("curvature", "field inhomogeneity",
    _keyword("curvature", OMEGA, "field curvature", "Ω″ in Ω″σ(2a†a + 1) or in 3Ω″S(a†aa†e^{iΔt} + h.c.)"),
    _keyword("field_curvature", Kind.PER_AREA, "relative field curvature", "(∂²Ω/∂x_a²)/Ω",
             instead_of="curvature", requires=_FIELD_A),
    one_qubit=_In(("gate_time", "motion"), "Ω″T(2n+1)", "second-order field inhomogeneity along mode a"),
    two_qubit=_In(_WARM_PULSE, "Ω″n/Ω"), coherent=True)
_declare("curvature_b", "second-order field inhomogeneity along mode b",
    _keyword("curvature_b", OMEGA, "field curvature along mode b", "Ω″ in Ω″σ(2b†b + 1)"),
    _keyword("field_curvature_b", Kind.PER_AREA, "relative field curvature along mode b", "(∂²Ω/∂x_b²)/Ω",
             instead_of="curvature_b", requires=_FIELD_B),
    one_qubit=_In(("gate_time", "motion_b"), "Ω″T(2n+1)"), coherent=True)
_declare("cross_kerr", "cross-Kerr coupling of the two modes",
    _keyword("cross_kerr", OMEGA, "cross-Kerr coupling", "Ω″ in Ω″σ(a†b e^{i(ω_a − ω_b)t} + h.c.)",
             requires=("mode_frequency", "mode_frequency_b")),
    _keyword("field_cross", Kind.PER_AREA, "relative mixed field derivative", "(∂²Ω/∂x_a∂x_b)/Ω",
             instead_of="cross_kerr", requires=(*_FIELD_A, "mode_frequency_b")),
    one_qubit=_In((*_MODE_A, *_MODE_B[1:]), "Ω″n/(ω_a − ω_b) (or 1/(ω_a − ω_b)T, when time-averaged)"))
_declare("qubit_shift", "static qubit frequency shift",
    _keyword("qubit_shift", OMEGA, "qubit shift", "δ in δσ_z"),
    _keyword("qubit_detuning", OMEGA, "qubit detuning", "the qubit's frequency error, 2δ",
             instead_of="qubit_shift"),
    one_qubit=_In(("gate_time", "angle", "axis"), "δT"), coherent=True, of_qubits=True,
    two_qubit=_In(("gate_time", "axis", "static_gram"), "δT", is_leading=True))
_declare("rabi_error", "miscalibration of the drive",
    _keyword("rabi_error", Kind.NUMBER, "fractional drive error", "x in Ω(1 + x)"),
    one_qubit=_In(("angle",), "xΩT"), two_qubit=_In(_DRIVE, "x"), coherent=True)
_declare("rabi_error_rms", "shot-to-shot noise of the drive",
    _keyword("rabi_error_rms", Kind.NUMBER, "rms fractional drive error",
             "σ of a Gaussian rabi_error that changes from shot to shot", 0),
    one_qubit=_In(("angle",), "σΩT"), two_qubit=_In(_DRIVE, "σ"), shots=Gaussian("rabi_error"))
_declare("heating", "motional heating",
    _keyword("heating_rate", Kind.RATE, "heating rate", "ṅ, with jump operators √ṅ a and √ṅ a†", 0,
             of_mode=True),
    two_qubit=_In(_PULSE, "ṅT/N"))
_declare("dephasing", "motional dephasing",
    _keyword("dephasing_rate", Kind.RATE, "motional dephasing rate", "η, with jump operator √η a†a", 0,
             of_mode=True),
    _keyword("coherence_time", Kind.TIME, "motional coherence time", "τ = 2/η, or inf for no dephasing",
             positive=True, may_be_infinite=True, instead_of="dephasing_rate", of_mode=True),
    two_qubit=_In(_WARM_PULSE, "ηT(2n+1)/N"))
_declare("mode_shift_rms", "shot-to-shot drift of the mode frequency",
    _keyword("mode_shift_rms", OMEGA, "rms mode frequency drift",
             "σ of a Gaussian mode shift that changes from shot to shot", 0, of_mode=True),
    two_qubit=_In(_WARM_PULSE, "σT or σ√(2n+1)/Ω"), shots=Gaussian("mode_shift"))
_declare("mode_tone", "modulation of the mode frequency",
    _keyword("mode_tone", OMEGA, "mode modulation amplitude", "A in A cos(ωt + φ) a†a",
             requires=("mode_tone_frequency",), of_mode=True),
    _keyword("mode_tone_frequency", OMEGA, "mode modulation frequency", "ω of mode_tone", 0,
             requires=("mode_tone",)),
    _keyword("mode_tone_phase", Kind.ANGLE, "mode modulation phase", "φ of mode_tone (default: 'random')",
             requires=("mode_tone",)),
    two_qubit=_In((*_WARM_PULSE, *_MODE_TONE), "AT or A√(2n+1)/Ω"), coherent=True,
    shots=RandomPhase("mode_tone_phase"))
_declare("force_tone", "a force at one frequency",
    _keyword("force_tone", OMEGA, "force amplitude", "g in g(a†e^{iνt} + h.c.), at random phase",
             requires=("force_tone_detuning",), of_mode=True),
    _keyword("force_tone_detuning", OMEGA, "force detuning",
             "ν of force_tone: the mode's frequency minus the force's", requires=("force_tone",)),
    two_qubit=_In((*_PULSE, "force_tone_falling"), "g/Ω"), shots=RandomPhase("force_tone_phase"))
_declare("mode_noise", "measured noise of the mode frequency",
    _keyword("mode_noise", Kind.FREQUENCY_NOISE, "mode frequency noise",
             f"one-sided spectrum in Hz²/Hz against Hz: {_SPECTRUM_FORMS}", 0),
    two_qubit=_In((*_WARM_PULSE, "mode_noise_path", "mode_noise_area"), _IN_BAND),
    propagated=False)
_declare("field_noise", "measured electric-field noise",
    _keyword("field_noise", Kind.FIELD_NOISE, "electric-field noise",
             f"one-sided spectrum in (V/m)²/Hz against Hz: {_SPECTRUM_FORMS}", 0, requires=_FIELD_A),
    two_qubit=_In((*_PULSE, "field_noise_path", "field_noise_coupling"), _IN_BAND),
    propagated=False)
_declare("debye_waller", "the next order in the Lamb–Dicke parameters",
    _keyword("debye_waller", Kind.SETTING, "Debye–Waller effect",
             "warm modes weaken the drive, by an amount that varies", default=False,
             requires=("lamb_dicke",)),
    two_qubit=_In((*_WARM_PULSE, *_SOFTENING), "Ση²n"), coherent=True, couples_modes=True)
_declare("spectator_kerr", "a mode shift by the phonons of mode b",
    _keyword("spectator_kerr", OMEGA, "Kerr shift per phonon of mode b", "χ in χa†a b†b"),
    two_qubit=_In((*_WARM_PULSE, "motion_b"), "χTn_b"), coherent=True)
_declare_for_qubits("qubit_dephasing", "dephasing of each qubit",
    _keyword("qubit_coherence_time", Kind.TIME, "qubit coherence time",
             "T₂, with a jump operator σ_z/√(2T₂) on each qubit", positive=True, may_be_infinite=True),
    "T/T₂", "steady_gram")
_declare_for_qubits("drive_dephasing", "dephasing of the drive against the qubits",
    _keyword("drive_coherence_time", Kind.TIME, "drive coherence time",
             "τ, with one jump operator Σσ_z/√(2τ)", positive=True, may_be_infinite=True),
    "T/τ", "steady_gram")
_declare_for_qubits("qubit_decay", "decay of the qubits",
    _keyword("qubit_lifetime", Kind.TIME, "qubit lifetime", "T₁, with a jump operator σ₋/√T₁ on each qubit",
             positive=True, may_be_infinite=True),
    "T/T₁", "steady_gram", "signed_gram")
_declare_for_qubits("raman", "Raman scattering",
    _keyword("raman_rate", Kind.RATE, "Raman scattering rate",
             "Γ at the drive's peak, with jump operators √Γ σ₊ and √Γ σ₋ on each qubit", 0),
    "ΓT", "driven_gram")
_declare_for_qubits("rayleigh", "Rayleigh scattering",
    _keyword("rayleigh_rate", Kind.RATE, "Rayleigh dephasing rate",
             "Γ at the drive's peak, with a jump operator √Γ σ_z/2 on each qubit", 0),
    "ΓT", "driven_gram")
_declare_for_qubits("leakage", "leakage out of the qubits",
    _keyword("leakage_rate", Kind.RATE, "leakage rate", "of each qubit, at the drive's peak", 0),
    "ΓT", "mean_drive")
_declare_for_qubits("qubit_noise", "noise of the qubits' frequency against the drive's",
    _keyword("qubit_noise", Kind.FREQUENCY_NOISE, "qubit frequency noise",
             f"one-sided spectrum of qubit_detuning in Hz²/Hz against Hz: {_SPECTRUM_FORMS}", 0),
    _IN_BAND, "qubit_noise_gram")
_declare("rabi_noise", "noise of the drive's amplitude",
    _keyword("rabi_noise", Kind.RELATIVE_NOISE, "relative amplitude noise",
             f"one-sided spectrum of rabi_error in 1/Hz against Hz: {_SPECTRUM_FORMS}", 0),
    one_qubit=_In(("gate_time", "angle", "axis", "rabi_noise_gram"), _IN_BAND),
    two_qubit=_In((*_WARM_PULSE, "rabi_noise_path", "rabi_noise_area"), _IN_BAND), propagated=False)
_declare("carrier", "the off-resonant carrier",
    _keyword("carrier", Kind.SETTING, "off-resonant carrier", "the drive also turns each qubit, at μ from it",
             default=False, requires=("lamb_dicke", "mode_frequency")),
    two_qubit=_In(("gate_time", "axis", "carrier_rabi", "carrier_gram"), "Ω_c/μ", is_leading=True),
    of_qubits=True)
# fmt: on
