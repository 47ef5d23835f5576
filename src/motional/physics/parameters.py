"""What a parameter is, and those of the ideal gate and its modes. Mechanisms declare their own."""

import math
from dataclasses import dataclass
from enum import Enum

ONE, TWO = ("one_qubit",), ("two_qubit",)
GATES = ONE + TWO

MAX_LEVEL = 1e8
MAX_WALSH = 16
MAX_LOOPS = 2**MAX_WALSH
MAX_TURNS = 100_000
MAX_TONES = 12
MAX_IONS = 500


class Kind(Enum):
    """What sort of value a parameter takes."""

    ANGULAR_FREQUENCY = "an angular frequency"
    FREQUENCY = "a frequency"
    RATE = "a rate"
    TIME = "a time"
    TEMPERATURE = "a temperature"
    ANGLE = "an angle"
    NUMBER = "a pure number"
    COUNT = "a whole number"
    MASS = "a mass"
    CHARGE = "a charge"
    PER_LENGTH = "an inverse length"
    PER_AREA = "an inverse area"
    FREQUENCY_NOISE = "a spectrum of frequency noise"
    RELATIVE_NOISE = "a spectrum of relative noise"
    FIELD_NOISE = "a spectrum of electric-field noise"
    LABEL = "a label"
    SETTING = "a setting"

    @property
    def units(self) -> str | None:
        """The unit of stored values, as UDUNITS spells it."""
        return _UNITS.get(self)


_UNITS = {
    Kind.ANGULAR_FREQUENCY: "rad/s",
    Kind.FREQUENCY: "Hz",
    Kind.RATE: "1/s",
    Kind.TIME: "s",
    Kind.TEMPERATURE: "K",
    Kind.ANGLE: "rad",
    Kind.NUMBER: "1",
    Kind.COUNT: "1",
    Kind.MASS: "kg",
    Kind.CHARGE: "C",
    Kind.PER_LENGTH: "1/m",
    Kind.PER_AREA: "1/m^2",
    Kind.FREQUENCY_NOISE: "Hz^2/Hz",
    Kind.RELATIVE_NOISE: "1/Hz",
    Kind.FIELD_NOISE: "V^2/m^2/Hz",
}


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
    may_be_infinite: bool = False
    default: object = None
    instead_of: str | None = None
    """The parameter that this one is an alternative to."""
    requires: tuple[str, ...] = ()
    """Parameters that must come with it, themselves or through an alternative."""
    of_mode: bool = False
    """Whether each mode of a chain may have its own value."""


OMEGA = Kind.ANGULAR_FREQUENCY

# fmt: off
GATE_PARAMETERS = (
    # The gate.
    Parameter("rabi", GATES, OMEGA, "drive strength",
              "Ω in H = Ωσ (half the usual Rabi frequency) or in H = ΩS(a†e^{iΔt} + h.c.)", positive=True),
    Parameter("gate_time", GATES, Kind.TIME, "gate time", "T", positive=True, instead_of="rabi"),
    Parameter("carrier_rabi", TWO, OMEGA, "carrier Rabi frequency",
              "the peak Ω_c = 2Ω/η; a π pulse takes π/Ω_c", positive=True, instead_of="rabi",
              requires=("lamb_dicke",)),
    Parameter("loops", TWO, Kind.COUNT, "loops in phase space", "N", 1, MAX_LOOPS, default=1),
    Parameter("walsh", TWO, Kind.COUNT, "Walsh order", "k, for N = 2^k loops with signs + − − + …",
              0, MAX_WALSH, instead_of="loops"),
    Parameter("detuning", TWO, OMEGA, "gate detuning", "Δ, of either sign"),
    Parameter("drive_frequency", TWO, OMEGA, "drive frequency", "μ = ω_a − Δ, measured from the carrier",
              instead_of="detuning", requires=("mode_frequency",)),
    Parameter("angle", GATES, Kind.ANGLE, "rotation angle",
              "2ΩT for one qubit (default: π), or θ in exp(±iθσσ/2) for two (default: π/2)", positive=True),
    Parameter("ramp_time", TWO, Kind.TIME, "ramp time",
              "the length of every sin² edge, up to half of gate_time, which includes the ramps", 0),
    Parameter("drive_tones", TWO, Kind.COUNT, "tones of the drive", "K, at Δ, 2Δ, … KΔ", 1, MAX_TONES),
    Parameter("pulse", TWO, Kind.LABEL, "pulse",
              "any other pulse: a file, a DataFrame, a Dataset, a table of columns, or {label: pulse}"),
    Parameter("echo", TWO, Kind.SETTING, "echo",
              "ideal π pulses on the qubits make the drive's changes of sign", default=False),
    Parameter("lamb_dicke", TWO, Kind.NUMBER, "Lamb–Dicke parameter", "η of each ion in the mode",
              positive=True),
    Parameter("pair", TWO, Kind.LABEL, "pair of ions",
              "counted from 0: '1-3', a list of such labels, or 'all'", default="0-1",
              requires=("modes",)),
    Parameter("gate_mode", TWO, Kind.COUNT, "gate mode", "the row of modes to which detuning and loops refer",
              0, default=0, requires=("modes",)),
    Parameter("axis", GATES, Kind.LABEL, "spin axis of the drive", "'x', 'y' or 'z'", default="x"),
    Parameter("state", GATES, Kind.LABEL, "input spin state",
              "'d', 'u', '+' or '-' for each qubit (default: all 'd'), 'average', or {label: amplitudes}"),
    # The modes.
    Parameter("nbar", GATES, Kind.NUMBER, "mean phonon number", "of a thermal state",
              0, MAX_LEVEL, default=0.0, of_mode=True),
    Parameter("fock", GATES, Kind.COUNT, "Fock state", "n", 0, MAX_LEVEL, instead_of="nbar", of_mode=True),
    Parameter("populations", GATES, Kind.LABEL, "Fock populations", "{label: [P0, P1, ...]}",
              instead_of="nbar"),
    Parameter("temperature", GATES, Kind.TEMPERATURE, "mode temperature", "gives nbar by the Bose law",
              0, instead_of="nbar", requires=("mode_frequency",), of_mode=True),
    Parameter("nbar_b", GATES, Kind.NUMBER, "mean phonon number of mode b", "of a thermal state",
              0, MAX_LEVEL, default=0.0),
    Parameter("fock_b", GATES, Kind.COUNT, "Fock state of mode b", "n", 0, MAX_LEVEL, instead_of="nbar_b"),
    Parameter("populations_b", GATES, Kind.LABEL, "Fock populations of mode b", "{label: [P0, P1, ...]}",
              instead_of="nbar_b"),
    Parameter("temperature_b", GATES, Kind.TEMPERATURE, "temperature of mode b",
              "gives nbar_b by the Bose law", 0, instead_of="nbar_b", requires=("mode_frequency_b",)),
    Parameter("mode_frequency", GATES, OMEGA, "mode frequency", "ω_a", 0, of_mode=True),
    Parameter("mode_frequency_b", GATES, OMEGA, "frequency of mode b", "ω_b", 0),
    Parameter("mass", GATES, Kind.MASS, "particle mass", "m, with one elementary charge", positive=True),
    Parameter("species", GATES, Kind.LABEL, "particle species",
              "'electron', '40Ca+', 'Yb-171', ...; gives mass and charge", instead_of="mass"),
    Parameter("charge", (), Kind.CHARGE, "particle charge", "q"),
    Parameter("participation", TWO, Kind.NUMBER, "participation in field noise",
              "how many times as much as one particle the mode feels field_noise (default: 1)", 0,
              of_mode=True),
)
TRAP_PARAMETERS = (
    Parameter("axial_frequency", (), OMEGA, "axial frequency", "of the first ion alone", positive=True),
    Parameter("radial_frequency", (), OMEGA, "radial frequency", "of the first ion alone", positive=True),
    Parameter("radial_frequency_b", (), OMEGA, "other radial frequency", "of the first ion alone",
              positive=True),
    Parameter("wavevector", (), Kind.PER_LENGTH, "wavenumber of the drive", "along the direction"),
)
"""The numbers that `chain` takes. In a scan they are labels."""
# fmt: on
