"""The decoherence of the qubits, and the noise and the carrier of their drive. See docs/qubits.md."""

from motional.physics.mechanisms.declaration import (
    NOISE_IN_BAND,
    PULSE_AND_MOTION,
    SPECTRUM_FORMS,
    Declaration,
    InGate,
    keyword,
)
from motional.physics.parameters import Kind, Parameter


def _of_either_gates_qubits(
    *, name: str, meaning: str, strength: Parameter, expansion: str, integrals: tuple[str, ...]
) -> Declaration:
    """An error that acts on the qubits of both gates alike, and that is of leading order under `rk4` too.

    `integrals` names the integrals over the pulse that `formulas.qubits` takes for it.
    """
    in_gate = InGate(needs=("gate_time", "axis", *integrals), expansion=expansion, leading_order_only=True)
    return Declaration(
        name=name, meaning=meaning, keywords=[strength], one_qubit=in_gate, two_qubit=in_gate, of_qubits=True
    )


DECLARATIONS = (
    _of_either_gates_qubits(
        name="qubit_dephasing",
        meaning="dephasing of each qubit",
        strength=keyword(
            "qubit_coherence_time",
            kind=Kind.TIME,
            long_name="qubit coherence time",
            help="T₂, with a jump operator σ_z/√(2T₂) on each qubit",
            of_ion=True,
            positive=True,
            may_be_infinite=True,
        ),
        expansion="T/T₂",
        integrals=("steady_gram",),
    ),
    _of_either_gates_qubits(
        name="drive_dephasing",
        meaning="dephasing of the drive against the qubits",
        strength=keyword(
            "drive_coherence_time",
            kind=Kind.TIME,
            long_name="drive coherence time",
            help="τ, with one jump operator Σσ_z/√(2τ)",
            positive=True,
            may_be_infinite=True,
        ),
        expansion="T/τ",
        integrals=("steady_gram",),
    ),
    _of_either_gates_qubits(
        name="qubit_decay",
        meaning="decay of the qubits",
        strength=keyword(
            "qubit_lifetime",
            kind=Kind.TIME,
            long_name="qubit lifetime",
            help="T₁, with a jump operator σ₋/√T₁ on each qubit",
            of_ion=True,
            positive=True,
            may_be_infinite=True,
        ),
        expansion="T/T₁",
        integrals=(
            "steady_gram",
            "signed_gram",
        ),
    ),
    _of_either_gates_qubits(
        name="raman",
        meaning="Raman scattering",
        strength=keyword(
            "raman_rate",
            kind=Kind.RATE,
            long_name="Raman scattering rate",
            help="Γ at the drive's peak, with jump operators √Γ σ₊ and √Γ σ₋ on each qubit",
            minimum=0,
            of_ion=True,
        ),
        expansion="ΓT",
        integrals=("driven_gram",),
    ),
    _of_either_gates_qubits(
        name="rayleigh",
        meaning="Rayleigh scattering",
        strength=keyword(
            "rayleigh_rate",
            kind=Kind.RATE,
            long_name="Rayleigh dephasing rate",
            help="Γ at the drive's peak, with a jump operator √Γ σ_z/2 on each qubit",
            minimum=0,
            of_ion=True,
        ),
        expansion="ΓT",
        integrals=("driven_gram",),
    ),
    _of_either_gates_qubits(
        name="leakage",
        meaning="leakage out of the qubits",
        strength=keyword(
            "leakage_rate",
            kind=Kind.RATE,
            long_name="leakage rate",
            help="of each qubit, at the drive's peak",
            of_ion=True,
            minimum=0,
        ),
        expansion="ΓT",
        integrals=("mean_drive",),
    ),
    _of_either_gates_qubits(
        name="qubit_noise",
        meaning="noise of the qubits' frequency against the drive's",
        strength=keyword(
            "qubit_noise",
            kind=Kind.FREQUENCY_NOISE,
            long_name="qubit frequency noise",
            help=f"one-sided spectrum of qubit_detuning in Hz²/Hz against Hz: {SPECTRUM_FORMS}",
            minimum=0,
        ),
        expansion=NOISE_IN_BAND,
        integrals=("qubit_noise_gram",),
    ),
    Declaration(
        name="rabi_noise",
        meaning="noise of the drive's amplitude",
        keywords=[
            keyword(
                "rabi_noise",
                kind=Kind.RELATIVE_NOISE,
                long_name="relative amplitude noise",
                help=f"one-sided spectrum of rabi_error in 1/Hz against Hz: {SPECTRUM_FORMS}",
                minimum=0,
            )
        ],
        one_qubit=InGate(needs=("gate_time", "angle", "axis", "rabi_noise_gram"), expansion=NOISE_IN_BAND),
        two_qubit=InGate(
            needs=(*PULSE_AND_MOTION, "rabi_noise_path", "rabi_noise_area"), expansion=NOISE_IN_BAND
        ),
        propagated=False,
    ),
    Declaration(
        name="carrier",
        meaning="the off-resonant carrier",
        keywords=[
            keyword(
                "carrier",
                kind=Kind.SETTING,
                long_name="off-resonant carrier",
                help="the drive also turns each qubit, at μ from it, and has counter-rotating terms",
                default=False,
                requires=("lamb_dicke", "mode_frequency"),
            )
        ],
        two_qubit=InGate(
            needs=("gate_time", "axis", "carrier_rabi", "carrier_gram"),
            expansion="Ω_c/μ",
            leading_order_only=True,
        ),
        coherent=True,
        of_qubits=True,
    ),
    Declaration(
        name="stark_shift",
        meaning="the drive's own shift of the qubits",
        keywords=[
            keyword(
                "stark_shift",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="Stark shift",
                help="a qubit_detuning that follows |f(t)|², at the drive's peak",
                of_ion=True,
            )
        ],
        two_qubit=InGate(
            needs=("gate_time", "axis", "stark_gram", "static_stark_gram", "stark_overlaps"),
            expansion="δT",
            leading_order_only=True,
        ),
        coherent=True,
        of_qubits=True,
    ),
)
