"""The errors of the field, the trap and the drive that are constant during a gate."""

from motional.physics.mechanism import Gaussian
from motional.physics.mechanisms.declaration import (
    PULSE_AND_MOTION,
    ZERO_POINT_A,
    ZERO_POINT_B,
    Declaration,
    InGate,
    keyword,
)
from motional.physics.parameters import Kind

_MODE_A = ("gate_time", "motion", "mode_frequency")
_MODE_B = ("gate_time", "motion_b", "mode_frequency_b")
_DRIVE_ERROR = ("gamma_end", "odd")
"""Of the pulse, an error of the drive depends on γ(T) and on the coupling o. The paper's gate has neither."""

DECLARATIONS = (
    Declaration(
        name="gradient",
        meaning="first-order field inhomogeneity along mode a",
        keywords=[
            keyword(
                "gradient",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="field gradient along mode a",
                help="Ω′ in Ω′σ(a†e^{iωt} + h.c.)",
                requires=("mode_frequency",),
            ),
            keyword(
                "field_slope",
                kind=Kind.PER_LENGTH,
                long_name="relative field slope along mode a",
                help="(∂Ω/∂x_a)/Ω",
                instead_of="gradient",
                requires=ZERO_POINT_A,
            ),
        ],
        one_qubit=InGate(needs=_MODE_A, expansion="Ω′√(2n+1)/ω (or 1/ωT, when time-averaged)"),
    ),
    Declaration(
        name="gradient_b",
        meaning="first-order field inhomogeneity along mode b",
        keywords=[
            keyword(
                "gradient_b",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="field gradient along mode b",
                help="Ω′ in Ω′σ(b†e^{iωt} + h.c.)",
                requires=("mode_frequency_b",),
            ),
            keyword(
                "field_slope_b",
                kind=Kind.PER_LENGTH,
                long_name="relative field slope along mode b",
                help="(∂Ω/∂x_b)/Ω",
                instead_of="gradient_b",
                requires=ZERO_POINT_B,
            ),
        ],
        one_qubit=InGate(needs=_MODE_B, expansion="Ω′√(2n+1)/ω (or 1/ωT, when time-averaged)"),
    ),
    Declaration(
        name="residual",
        meaning="a path that does not close",
        two_qubit=InGate(
            needs=(*PULSE_AND_MOTION, "missed_phase"),
            expansion="|γ(T)|√(2n+1) or the angle's error",
        ),
        coherent=True,
    ),
    Declaration(
        name="mode_shift",
        meaning="static mode frequency shift",
        keywords=[
            keyword(
                "mode_shift",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="mode frequency shift",
                help="δ in δa†a",
                of_mode=True,
            )
        ],
        two_qubit=InGate(needs=PULSE_AND_MOTION, expansion="δT or δ√(2n+1)/Ω"),
        coherent=True,
    ),
    Declaration(
        name="anharmonicity",
        meaning="trap anharmonicity",
        keywords=[
            keyword(
                "anharmonicity",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="anharmonicity",
                help="ε in 6ε(a†a + (a†a)²)",
                of_mode=True,
            ),
            keyword(
                "kerr",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="Kerr shift per phonon",
                help="the mode's frequency shift per phonon, 12ε",
                instead_of="anharmonicity",
                of_mode=True,
            ),
        ],
        two_qubit=InGate(needs=PULSE_AND_MOTION, expansion="εnT or εn^(3/2)/Ω"),
        coherent=True,
    ),
    Declaration(
        name="curvature",
        meaning="field inhomogeneity",
        keywords=[
            keyword(
                "curvature",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="field curvature",
                help="Ω″ in Ω″σ(2a†a + 1) or in 3Ω″S(a†aa†e^{iΔt} + h.c.)",
            ),
            keyword(
                "field_curvature",
                kind=Kind.PER_AREA,
                long_name="relative field curvature",
                help="(∂²Ω/∂x_a²)/Ω",
                instead_of="curvature",
                requires=ZERO_POINT_A,
            ),
        ],
        one_qubit=InGate(
            needs=("gate_time", "motion"),
            expansion="Ω″T(2n+1)",
            meaning="second-order field inhomogeneity along mode a",
        ),
        two_qubit=InGate(needs=PULSE_AND_MOTION, expansion="Ω″n/Ω"),
        coherent=True,
    ),
    Declaration(
        name="curvature_b",
        meaning="second-order field inhomogeneity along mode b",
        keywords=[
            keyword(
                "curvature_b",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="field curvature along mode b",
                help="Ω″ in Ω″σ(2b†b + 1)",
            ),
            keyword(
                "field_curvature_b",
                kind=Kind.PER_AREA,
                long_name="relative field curvature along mode b",
                help="(∂²Ω/∂x_b²)/Ω",
                instead_of="curvature_b",
                requires=ZERO_POINT_B,
            ),
        ],
        one_qubit=InGate(needs=("gate_time", "motion_b"), expansion="Ω″T(2n+1)"),
        coherent=True,
    ),
    Declaration(
        name="cross_kerr",
        meaning="cross-Kerr coupling of the two modes",
        keywords=[
            keyword(
                "cross_kerr",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="cross-Kerr coupling",
                help="Ω″ in Ω″σ(a†b e^{i(ω_a − ω_b)t} + h.c.)",
                requires=("mode_frequency", "mode_frequency_b"),
            ),
            keyword(
                "field_cross",
                kind=Kind.PER_AREA,
                long_name="relative mixed field derivative",
                help="(∂²Ω/∂x_a∂x_b)/Ω",
                instead_of="cross_kerr",
                requires=(*ZERO_POINT_A, "mode_frequency_b"),
            ),
        ],
        one_qubit=InGate(
            needs=(*_MODE_A, "motion_b", "mode_frequency_b"),
            expansion="Ω″n/(ω_a − ω_b) (or 1/(ω_a − ω_b)T, when time-averaged)",
        ),
    ),
    Declaration(
        name="qubit_shift",
        meaning="static qubit frequency shift",
        keywords=[
            keyword(
                "qubit_shift",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="qubit shift",
                help="δ in δσ_z",
                of_ion=True,
            ),
            keyword(
                "qubit_detuning",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="qubit detuning",
                help="the qubit's frequency error, 2δ",
                instead_of="qubit_shift",
                of_ion=True,
            ),
        ],
        one_qubit=InGate(needs=("gate_time", "angle", "axis"), expansion="δT"),
        two_qubit=InGate(
            needs=("gate_time", "axis", "static_gram", "static_overlaps"),
            expansion="δT",
            leading_order_only=True,
        ),
        coherent=True,
        of_qubits=True,
    ),
    Declaration(
        name="rabi_error",
        meaning="miscalibration of the drive",
        keywords=[
            keyword(
                "rabi_error",
                kind=Kind.NUMBER,
                long_name="fractional drive error",
                help="x in Ω(1 + x)",
                of_ion=True,
            )
        ],
        one_qubit=InGate(needs=("angle",), expansion="xΩT"),
        two_qubit=InGate(needs=(*_DRIVE_ERROR, "rabi_imbalance"), expansion="x"),
        coherent=True,
    ),
    Declaration(
        name="rabi_error_rms",
        meaning="shot-to-shot noise of the drive",
        keywords=[
            keyword(
                "rabi_error_rms",
                kind=Kind.NUMBER,
                long_name="rms fractional drive error",
                help="σ of a Gaussian rabi_error that changes from shot to shot",
                minimum=0,
            )
        ],
        one_qubit=InGate(needs=("angle",), expansion="σΩT"),
        two_qubit=InGate(needs=_DRIVE_ERROR, expansion="σ"),
        shots=Gaussian("rabi_error"),
    ),
)
