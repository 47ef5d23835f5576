"""The errors that warm spectator modes bring to a two-qubit gate."""

from motional.physics.mechanisms.declaration import PULSE_AND_MOTION, Declaration, InGate, keyword
from motional.physics.parameters import Kind

_DEBYE_WALLER = ("even_eta_squared", "odd_eta_squared", "mean_level")
"""The coefficients of the loss of drive on one mode. `physics.relations` defines them."""

DECLARATIONS = (
    Declaration(
        name="debye_waller",
        meaning="the next order in the Lamb–Dicke parameters",
        keywords=[
            keyword(
                "debye_waller",
                kind=Kind.SETTING,
                long_name="Debye–Waller effect",
                help="warm modes weaken the drive, by an amount that varies; and second sidebands",
                default=False,
                requires=("lamb_dicke",),
            )
        ],
        two_qubit=InGate(needs=(*PULSE_AND_MOTION, *_DEBYE_WALLER, "axis", "beams"), expansion="Ση²n"),
        coherent=True,
        couples_modes=True,
    ),
    Declaration(
        name="spectator_kerr",
        meaning="a mode shift by the phonons of mode b",
        keywords=[
            keyword(
                "spectator_kerr",
                kind=Kind.ANGULAR_FREQUENCY,
                long_name="Kerr shift per phonon of mode b",
                help="χ in χa†a b†b",
            )
        ],
        two_qubit=InGate(needs=(*PULSE_AND_MOTION, "motion_b"), expansion="χTn_b"),
        coherent=True,
    ),
)
