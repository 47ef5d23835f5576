"""What a parameter is, and those of the ideal gate and its modes. Mechanisms declare theirs."""

import math
from dataclasses import dataclass

from motional.physics.kinds import Kind

ONE = ("one_qubit",)
TWO = ("two_qubit",)
GATES = ONE + TWO
BEAMS = ("phase_insensitive", "phase_sensitive")

# These limits lie far beyond any experiment. They catch a wrong unit, and they bound the work on one point.
MAX_LEVEL = 1e8
MAX_WALSH = 16
MAX_LOOPS = 2**MAX_WALSH
MAX_TURNS = 100_000
MAX_TONES = 12
MAX_IONS = 500


@dataclass(frozen=True)
class Parameter:
    """A keyword of `one_qubit` or `two_qubit`, which is also a key of scan files."""

    name: str
    gates: tuple[str, ...]
    """The gates that accept it. Empty for a quantity that is only ever derived."""
    kind: Kind
    long_name: str
    help: str
    minimum: float = -math.inf
    maximum: float = math.inf
    positive: bool = False
    """Whether zero is refused too."""
    may_be_infinite: bool = False
    default: object = None
    instead_of: str | None = None
    """The parameter that this one is an alternative to."""
    requires: tuple[str, ...] = ()
    """Parameters that must come with it, themselves or through an alternative."""
    of_mode: bool = False
    """Whether each mode of a chain may have its own value."""
    of_ion: bool = False
    """Whether each ion of a two-qubit gate may have its own value. See `physics.ions`."""


_OF_THE_DRIVE_AND_THE_QUBITS = (
    Parameter(
        "rabi",
        gates=GATES,
        kind=Kind.ANGULAR_FREQUENCY,
        long_name="drive strength",
        help="Ω in H = Ωσ (half the usual Rabi frequency) or in H = ΩS(a†e^{iΔt} + h.c.)",
        positive=True,
    ),
    Parameter(
        "gate_time",
        gates=GATES,
        kind=Kind.TIME,
        long_name="gate time",
        help="T",
        positive=True,
        instead_of="rabi",
    ),
    Parameter(
        "carrier_rabi",
        gates=TWO,
        kind=Kind.ANGULAR_FREQUENCY,
        long_name="carrier Rabi frequency",
        help="the peak Ω_c = 2Ω/η; a π pulse takes π/Ω_c",
        positive=True,
        instead_of="rabi",
        requires=("lamb_dicke",),
    ),
    Parameter(
        "loops",
        gates=TWO,
        kind=Kind.COUNT,
        long_name="loops in phase space",
        help="N",
        minimum=1,
        maximum=MAX_LOOPS,
        default=1,
    ),
    Parameter(
        "walsh",
        gates=TWO,
        kind=Kind.COUNT,
        long_name="Walsh order",
        help="k, for N = 2^k loops with signs + − − + …",
        minimum=0,
        maximum=MAX_WALSH,
        instead_of="loops",
    ),
    Parameter(
        "detuning",
        gates=TWO,
        kind=Kind.ANGULAR_FREQUENCY,
        long_name="gate detuning",
        help="Δ, of either sign",
    ),
    Parameter(
        "drive_frequency",
        gates=TWO,
        kind=Kind.ANGULAR_FREQUENCY,
        long_name="drive frequency",
        help="μ = ω_a − Δ, measured from the carrier",
        instead_of="detuning",
        requires=("mode_frequency",),
    ),
    Parameter(
        "angle",
        gates=GATES,
        kind=Kind.ANGLE,
        long_name="rotation angle",
        help="2ΩT for one qubit (default: π), or θ in exp(±iθσσ/2) for two (default: π/2)",
        positive=True,
    ),
    Parameter(
        "angle_reached",
        gates=(),
        kind=Kind.ANGLE,
        long_name="angle that the pulse reaches",
        help="the signed θ in exp(iθσσ/2), with no errors",
    ),
    Parameter(
        "ramp_time",
        gates=TWO,
        kind=Kind.TIME,
        long_name="ramp time",
        help="the length of every sin² edge, up to half of gate_time, which includes the ramps",
        minimum=0,
    ),
    Parameter(
        "drive_tones",
        gates=TWO,
        kind=Kind.COUNT,
        long_name="tones of the drive",
        help="K, at Δ, 2Δ, … KΔ",
        minimum=1,
        maximum=MAX_TONES,
    ),
    Parameter(
        "pulse",
        gates=TWO,
        kind=Kind.LABEL,
        long_name="pulse",
        help="any other pulse: a file, a DataFrame, a Dataset, columns, a function, or {label: pulse}",
    ),
    Parameter(
        "echo",
        gates=TWO,
        kind=Kind.SETTING,
        long_name="echo",
        help="ideal π pulses on the qubits make the drive's changes of sign",
        default=False,
    ),
    Parameter(
        "lamb_dicke",
        gates=TWO,
        kind=Kind.NUMBER,
        long_name="Lamb–Dicke parameter",
        help="η of each ion in the mode",
        positive=True,
    ),
    Parameter(
        "pair",
        gates=TWO,
        kind=Kind.LABEL,
        long_name="pair of ions",
        help="counted from 0: '1-3', a list of such labels, or 'all'",
        default="0-1",
        requires=("modes",),
    ),
    Parameter(
        "gate_mode",
        gates=TWO,
        kind=Kind.COUNT,
        long_name="gate mode",
        help="the row of modes to which detuning and loops refer",
        minimum=0,
        default=0,
        requires=("modes",),
    ),
    Parameter(
        "axis",
        gates=GATES,
        kind=Kind.LABEL,
        long_name="spin axis of the drive",
        help="'x', 'y' or 'z'",
        default="x",
    ),
    Parameter(
        "beams",
        gates=TWO,
        kind=Kind.LABEL,
        long_name="geometry of the beams",
        help="'phase_sensitive' or 'phase_insensitive' (default: the first, and for axis z the second)",
    ),
    Parameter(
        "state",
        gates=GATES,
        kind=Kind.LABEL,
        long_name="input spin state",
        help="'d', 'u', '+' or '-' for each qubit (default: all 'd'), 'average', or {label: amplitudes}",
    ),
)
_OF_THE_MODES = (
    Parameter(
        "nbar",
        gates=GATES,
        kind=Kind.NUMBER,
        long_name="mean phonon number",
        help="of a thermal state",
        minimum=0,
        maximum=MAX_LEVEL,
        default=0.0,
        of_mode=True,
    ),
    Parameter(
        "fock",
        gates=GATES,
        kind=Kind.COUNT,
        long_name="Fock state",
        help="n",
        minimum=0,
        maximum=MAX_LEVEL,
        instead_of="nbar",
        of_mode=True,
    ),
    Parameter(
        "populations",
        gates=GATES,
        kind=Kind.LABEL,
        long_name="Fock populations",
        help="{label: [P0, P1, ...]}",
        instead_of="nbar",
    ),
    Parameter(
        "temperature",
        gates=GATES,
        kind=Kind.TEMPERATURE,
        long_name="mode temperature",
        help="gives nbar by the Bose law",
        minimum=0,
        instead_of="nbar",
        requires=("mode_frequency",),
        of_mode=True,
    ),
    Parameter(
        "nbar_b",
        gates=GATES,
        kind=Kind.NUMBER,
        long_name="mean phonon number of mode b",
        help="of a thermal state",
        minimum=0,
        maximum=MAX_LEVEL,
        default=0.0,
    ),
    Parameter(
        "fock_b",
        gates=GATES,
        kind=Kind.COUNT,
        long_name="Fock state of mode b",
        help="n",
        minimum=0,
        maximum=MAX_LEVEL,
        instead_of="nbar_b",
    ),
    Parameter(
        "populations_b",
        gates=GATES,
        kind=Kind.LABEL,
        long_name="Fock populations of mode b",
        help="{label: [P0, P1, ...]}",
        instead_of="nbar_b",
    ),
    Parameter(
        "temperature_b",
        gates=GATES,
        kind=Kind.TEMPERATURE,
        long_name="temperature of mode b",
        help="gives nbar_b by the Bose law",
        minimum=0,
        instead_of="nbar_b",
        requires=("mode_frequency_b",),
    ),
    Parameter(
        "mode_frequency",
        gates=GATES,
        kind=Kind.ANGULAR_FREQUENCY,
        long_name="mode frequency",
        help="ω_a",
        minimum=0,
        of_mode=True,
    ),
    Parameter(
        "mode_frequency_b",
        gates=GATES,
        kind=Kind.ANGULAR_FREQUENCY,
        long_name="frequency of mode b",
        help="ω_b",
        minimum=0,
    ),
    Parameter(
        "mass",
        gates=GATES,
        kind=Kind.MASS,
        long_name="particle mass",
        help="m, with one elementary charge",
        positive=True,
    ),
    Parameter(
        "species",
        gates=GATES,
        kind=Kind.LABEL,
        long_name="particle species",
        help="'electron', '40Ca+', 'Yb-171', ...; gives mass and charge",
        instead_of="mass",
    ),
    Parameter("charge", gates=(), kind=Kind.CHARGE, long_name="particle charge", help="q"),
    Parameter(
        "participation",
        gates=TWO,
        kind=Kind.NUMBER,
        long_name="participation in field noise",
        help="how many times as much as one particle the mode feels field_noise (default: 1)",
        minimum=0,
        of_mode=True,
    ),
)
GATE_PARAMETERS = (*_OF_THE_DRIVE_AND_THE_QUBITS, *_OF_THE_MODES)

TRAP_PARAMETERS = (
    Parameter(
        "axial_frequency",
        gates=(),
        kind=Kind.ANGULAR_FREQUENCY,
        long_name="axial frequency",
        help="of the first ion alone",
        positive=True,
    ),
    Parameter(
        "positions",
        gates=(),
        kind=Kind.LENGTH,
        long_name="position on the axis",
        help="of each ion",
    ),
    Parameter(
        "spacing",
        gates=(),
        kind=Kind.LENGTH,
        long_name="spacing of the ions",
        help="the same between all neighbours",
        positive=True,
    ),
    Parameter(
        "radial_frequency",
        gates=(),
        kind=Kind.ANGULAR_FREQUENCY,
        long_name="radial frequency",
        help="of the first ion alone",
        positive=True,
    ),
    Parameter(
        "radial_frequency_b",
        gates=(),
        kind=Kind.ANGULAR_FREQUENCY,
        long_name="other radial frequency",
        help="of the first ion alone",
        positive=True,
    ),
    Parameter(
        "wavevector",
        gates=(),
        kind=Kind.PER_LENGTH,
        long_name="wavenumber of the drive",
        help="along the direction",
    ),
)
"""The numbers that `chain` takes. In a scan they are labels."""
