"""Noise on the modes of a two-qubit gate: white, from shot to shot, at one frequency, or measured."""

from motional.physics.mechanism import Gaussian, RandomPhase
from motional.physics.mechanisms.declaration import (
    NOISE_IN_BAND,
    PULSE,
    PULSE_AND_MOTION,
    SPECTRUM_FORMS,
    ZERO_POINT_A,
    Declaration,
    InGate,
    keyword,
)
from motional.physics.parameters import Kind

_MODE_TONE = (
    "mode_tone_rising",
    "mode_tone_falling",
    "mode_tone_area",
    "locked_tone_path",
    "locked_tone_area",
)
"""The path's filters at the tone's frequency. `formulas.two_qubit_noise.mode_tone` defines them."""

DECLARATIONS = (
    Declaration(
        name="heating",
        meaning="motional heating",
        keywords=[
            keyword(
                "heating_rate",
                kind=Kind.RATE,
                long_name="heating rate",
                help="ṅ, with jump operators √ṅ a and √ṅ a†",
                minimum=0,
                of_mode=True,
            )
        ],
        two_qubit=InGate(needs=PULSE, expansion="ṅT/N"),
    ),
    Declaration(
        name="dephasing",
        meaning="motional dephasing",
        keywords=[
            keyword(
                "dephasing_rate",
                kind=Kind.RATE,
                long_name="motional dephasing rate",
                help="η, with jump operator √η a†a",
                minimum=0,
                of_mode=True,
            ),
            keyword(
                "coherence_time",
                kind=Kind.TIME,
                long_name="motional coherence time",
                help="τ = 2/η, or inf for no dephasing",
                positive=True,
                may_be_infinite=True,
                instead_of="dephasing_rate",
                of_mode=True,
            ),
        ],
        two_qubit=InGate(needs=PULSE_AND_MOTION, expansion="ηT(2n+1)/N"),
    ),
    Declaration(
        name="mode_shift_rms",
        meaning="shot-to-shot drift of the mode frequency",
        keywords=[
            keyword(
                "mode_shift_rms",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="rms mode frequency drift",
                help="σ of a Gaussian mode shift that changes from shot to shot",
                minimum=0,
                of_mode=True,
            )
        ],
        two_qubit=InGate(needs=PULSE_AND_MOTION, expansion="σT or σ√(2n+1)/Ω"),
        shots=Gaussian("mode_shift"),
    ),
    Declaration(
        name="independent_shift_rms",
        meaning="shot-to-shot drift of each mode on its own",
        keywords=[
            keyword(
                "independent_shift_rms",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="rms drift of each mode on its own",
                help="as mode_shift_rms, but each mode of a chain drifts independently of the others",
                minimum=0,
                of_mode=True,
            )
        ],
        two_qubit=InGate(needs=PULSE_AND_MOTION, expansion="σT or σ√(2n+1)/Ω"),
        shots=Gaussian("mode_shift", of_each_mode=True),
    ),
    Declaration(
        name="mode_tone",
        meaning="modulation of the mode frequency",
        keywords=[
            keyword(
                "mode_tone",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="mode modulation amplitude",
                help="A in A cos(ωt + φ) a†a",
                requires=("mode_tone_frequency",),
                of_mode=True,
            ),
            keyword(
                "mode_tone_frequency",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="mode modulation frequency",
                help="ω of mode_tone",
                minimum=0,
                requires=("mode_tone",),
            ),
            keyword(
                "mode_tone_phase",
                kind=Kind.ANGLE,
                long_name="mode modulation phase",
                help="φ of mode_tone (default: 'random')",
                requires=("mode_tone",),
            ),
        ],
        two_qubit=InGate(needs=(*PULSE_AND_MOTION, *_MODE_TONE), expansion="AT or A√(2n+1)/Ω"),
        coherent=True,
        shots=RandomPhase("mode_tone_phase"),
    ),
    Declaration(
        name="force_tone",
        meaning="a force at one frequency",
        keywords=[
            keyword(
                "force_tone",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="force amplitude",
                help="g in g(a†e^{iνt} + h.c.), at random phase",
                requires=("force_tone_detuning",),
                of_mode=True,
            ),
            keyword(
                "force_tone_detuning",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="force detuning",
                help="ν of force_tone: the mode's frequency minus the force's",
                requires=("force_tone",),
            ),
        ],
        two_qubit=InGate(needs=(*PULSE, "force_tone_falling"), expansion="g/Ω"),
        shots=RandomPhase("force_tone_phase"),
    ),
    Declaration(
        name="mode_noise",
        meaning="measured noise of the mode frequency",
        keywords=[
            keyword(
                "mode_noise",
                kind=Kind.FREQUENCY_NOISE,
                long_name="mode frequency noise",
                help=f"one-sided spectrum in Hz²/Hz against Hz: {SPECTRUM_FORMS}",
                minimum=0,
            )
        ],
        two_qubit=InGate(
            needs=(*PULSE_AND_MOTION, "mode_noise_path", "mode_noise_area"), expansion=NOISE_IN_BAND
        ),
        propagated=False,
    ),
    Declaration(
        name="field_noise",
        meaning="measured electric-field noise",
        keywords=[
            keyword(
                "field_noise",
                kind=Kind.FIELD_NOISE,
                long_name="electric-field noise",
                help=f"one-sided spectrum in (V/m)²/Hz against Hz: {SPECTRUM_FORMS}",
                minimum=0,
                requires=ZERO_POINT_A,
            )
        ],
        two_qubit=InGate(needs=(*PULSE, "field_noise_path", "field_noise_coupling"), expansion=NOISE_IN_BAND),
        propagated=False,
    ),
)
