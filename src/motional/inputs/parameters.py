"""Every parameter of a scan, declared once. Checks, coordinates and help all come from this table."""

import math
import textwrap
from dataclasses import dataclass
from enum import Enum

from motional.errors import InputError, suggestion
from motional.inputs.quoting import shown

ONE, TWO = ("one_qubit",), ("two_qubit",)
GATES = ONE + TWO

SOLVER, OLD_SOLVER = "solver", "method"
"""Release 1.0 had only the second, which xarray's `sel` takes for a keyword of its own."""

MAX_LEVEL = 1e8
MAX_WALSH = 16
MAX_LOOPS = 2**MAX_WALSH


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
    MODE_NOISE = "a spectrum of frequency noise"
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
    Kind.MODE_NOISE: "Hz^2/Hz",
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


_OMEGA = Kind.ANGULAR_FREQUENCY
_FIELD_A = ("mass", "mode_frequency")
_FIELD_B = ("mass", "mode_frequency_b")
_SPECTRUM_FORMS = (
    "a two-column file, {file, units}, a DataArray, a white level with its unit, or {level, at, exponent}"
)

# fmt: off
_TABLE = (
    # The gate.
    Parameter("rabi", GATES, _OMEGA, "drive strength",
              "Ω in H = Ωσ (half the usual Rabi frequency) or in H = ΩS(a†e^{iΔt} + h.c.)", positive=True),
    Parameter("gate_time", GATES, Kind.TIME, "gate time", "T", positive=True, instead_of="rabi"),
    Parameter("loops", TWO, Kind.COUNT, "loops in phase space", "N", 1, MAX_LOOPS, default=1),
    Parameter("walsh", TWO, Kind.COUNT, "Walsh order", "k, for N = 2^k loops with signs + − − + …",
              0, MAX_WALSH, instead_of="loops"),
    Parameter("detuning", (), _OMEGA, "gate detuning", "Δ = 4Ω√N"),
    Parameter("angle", ONE, Kind.ANGLE, "rotation angle", "2ΩT", positive=True, default=math.pi),
    Parameter("axis", GATES, Kind.LABEL, "spin axis of the drive", "'x', 'y' or 'z'", default="x"),
    Parameter("state", GATES, Kind.LABEL, "input spin state",
              "'d', 'u', '+' or '-' for each qubit (default: all 'd'), 'average', or {label: amplitudes}"),
    # The modes.
    Parameter("nbar", GATES, Kind.NUMBER, "mean phonon number", "of a thermal state",
              0, MAX_LEVEL, default=0.0),
    Parameter("fock", GATES, Kind.COUNT, "Fock state", "n", 0, MAX_LEVEL, instead_of="nbar"),
    Parameter("populations", GATES, Kind.LABEL, "Fock populations", "{label: [P0, P1, ...]}",
              instead_of="nbar"),
    Parameter("temperature", GATES, Kind.TEMPERATURE, "mode temperature", "gives nbar by the Bose law",
              0, instead_of="nbar", requires=("mode_frequency",)),
    Parameter("nbar_b", ONE, Kind.NUMBER, "mean phonon number of mode b", "of a thermal state",
              0, MAX_LEVEL, default=0.0),
    Parameter("fock_b", ONE, Kind.COUNT, "Fock state of mode b", "n", 0, MAX_LEVEL, instead_of="nbar_b"),
    Parameter("populations_b", ONE, Kind.LABEL, "Fock populations of mode b", "{label: [P0, P1, ...]}",
              instead_of="nbar_b"),
    Parameter("temperature_b", ONE, Kind.TEMPERATURE, "temperature of mode b",
              "gives nbar_b by the Bose law", 0, instead_of="nbar_b", requires=("mode_frequency_b",)),
    Parameter("mode_frequency", GATES, _OMEGA, "mode frequency", "ω_a", 0),
    Parameter("mode_frequency_b", ONE, _OMEGA, "frequency of mode b", "ω_b", 0),
    Parameter("mass", GATES, Kind.MASS, "particle mass", "m, with one elementary charge", positive=True),
    Parameter("species", GATES, Kind.LABEL, "particle species",
              "'electron', '40Ca+', 'Yb-171', ...; gives mass and charge", instead_of="mass"),
    Parameter("charge", (), Kind.CHARGE, "particle charge", "q"),
    # Strengths of the mechanisms.
    Parameter("gradient", ONE, _OMEGA, "field gradient along mode a", "Ω′ in Ω′σ(a†e^{iωt} + h.c.)",
              requires=("mode_frequency",)),
    Parameter("field_slope", ONE, Kind.PER_LENGTH, "relative field slope along mode a", "(∂Ω/∂x_a)/Ω",
              instead_of="gradient", requires=_FIELD_A),
    Parameter("gradient_b", ONE, _OMEGA, "field gradient along mode b", "Ω′ in Ω′σ(b†e^{iωt} + h.c.)",
              requires=("mode_frequency_b",)),
    Parameter("field_slope_b", ONE, Kind.PER_LENGTH, "relative field slope along mode b", "(∂Ω/∂x_b)/Ω",
              instead_of="gradient_b", requires=_FIELD_B),
    Parameter("curvature", GATES, _OMEGA, "field curvature",
              "Ω″ in Ω″σ(2a†a + 1) or in 3Ω″S(a†aa†e^{iΔt} + h.c.)"),
    Parameter("field_curvature", GATES, Kind.PER_AREA, "relative field curvature", "(∂²Ω/∂x_a²)/Ω",
              instead_of="curvature", requires=_FIELD_A),
    Parameter("curvature_b", ONE, _OMEGA, "field curvature along mode b", "Ω″ in Ω″σ(2b†b + 1)"),
    Parameter("field_curvature_b", ONE, Kind.PER_AREA, "relative field curvature along mode b",
              "(∂²Ω/∂x_b²)/Ω", instead_of="curvature_b", requires=_FIELD_B),
    Parameter("cross_kerr", ONE, _OMEGA, "cross-Kerr coupling", "Ω″ in Ω″σ(a†b e^{i(ω_a − ω_b)t} + h.c.)",
              requires=("mode_frequency", "mode_frequency_b")),
    Parameter("field_cross", ONE, Kind.PER_AREA, "relative mixed field derivative", "(∂²Ω/∂x_a∂x_b)/Ω",
              instead_of="cross_kerr", requires=(*_FIELD_A, "mode_frequency_b")),
    Parameter("qubit_shift", ONE, _OMEGA, "qubit shift", "δ in δσ_z"),
    Parameter("qubit_detuning", ONE, _OMEGA, "qubit detuning", "the qubit's frequency error, 2δ",
              instead_of="qubit_shift"),
    Parameter("mode_shift", TWO, _OMEGA, "mode frequency shift", "δ in δa†a"),
    Parameter("anharmonicity", TWO, _OMEGA, "anharmonicity", "ε in 6ε(a†a + (a†a)²)"),
    Parameter("kerr", TWO, _OMEGA, "Kerr shift per phonon", "the mode's frequency shift per phonon, 12ε",
              instead_of="anharmonicity"),
    Parameter("rabi_error", GATES, Kind.NUMBER, "fractional drive error", "x in Ω(1 + x)"),
    Parameter("heating_rate", TWO, Kind.RATE, "heating rate", "ṅ, with jump operators √ṅ a and √ṅ a†", 0),
    Parameter("dephasing_rate", TWO, Kind.RATE, "motional dephasing rate",
              "η, with jump operator √η a†a", 0),
    Parameter("coherence_time", TWO, Kind.TIME, "motional coherence time", "τ = 2/η, or inf for no dephasing",
              positive=True, may_be_infinite=True, instead_of="dephasing_rate"),
    Parameter("mode_shift_rms", TWO, _OMEGA, "rms mode frequency drift",
              "σ of a Gaussian mode shift that changes from shot to shot", 0),
    Parameter("mode_tone", TWO, _OMEGA, "mode modulation amplitude", "A in A cos(ωt + φ) a†a",
              requires=("mode_tone_frequency",)),
    Parameter("mode_tone_frequency", TWO, _OMEGA, "mode modulation frequency", "ω of mode_tone", 0,
              requires=("mode_tone",)),
    Parameter("mode_tone_phase", TWO, Kind.ANGLE, "mode modulation phase",
              "φ of mode_tone (default: 'random')", requires=("mode_tone",)),
    Parameter("force_tone", TWO, _OMEGA, "force amplitude", "g in g(a†e^{iνt} + h.c.), at random phase",
              requires=("force_tone_detuning",)),
    Parameter("force_tone_detuning", TWO, _OMEGA, "force detuning",
              "ν of force_tone: the mode's frequency minus the force's", requires=("force_tone",)),
    Parameter("mode_noise", TWO, Kind.MODE_NOISE, "mode frequency noise",
              f"one-sided spectrum in Hz²/Hz against Hz: {_SPECTRUM_FORMS}", 0),
    Parameter("field_noise", TWO, Kind.FIELD_NOISE, "electric-field noise",
              f"one-sided spectrum in (V/m)²/Hz against Hz: {_SPECTRUM_FORMS}", 0, requires=_FIELD_A),
    # Only `allowance` takes a target.
    Parameter("target", (), Kind.NUMBER, "target infidelity", "the total that may be reached",
              maximum=1, positive=True),
    # Settings: one value for the whole scan, except `solver`.
    Parameter("table", GATES, Kind.SETTING, "table of measurements",
              "a CSV or .xlsx file or a DataFrame, whose columns are parameters and whose rows form the "
              "axis 'row'"),
    Parameter("solver", GATES, Kind.SETTING, "solver", "'formula', 'rk4', or a list of them",
              default="formula"),
    Parameter(OLD_SOLVER, GATES, Kind.SETTING, "method", "as solver, and the result uses this name"),
    Parameter("time_average", ONE, Kind.SETTING, "time averaging", "closed forms use ½ for sin²(ωT/2)",
              default=True),
    Parameter("interference", GATES, Kind.SETTING, "interference",
              "add the cross terms between coherent errors", default=False),
    Parameter("calibrate", GATES, Kind.SETTING, "calibration",
              "tune rabi_error, and for two qubits mode_shift, at each point; or name one to tune it alone",
              default=False),
    Parameter("channel", GATES, Kind.SETTING, "error channel",
              "add average and entanglement infidelities and Pauli probabilities", default=False),
    Parameter("rtol", GATES, Kind.SETTING, "relative accuracy", "of rk4 infidelities",
              1e-12, 0.1, default=1e-6),
)
# fmt: on

PARAMETERS = {parameter.name: parameter for parameter in _TABLE}
RESERVED = PARAMETERS.keys() - {SOLVER}
"""The names that always mean a parameter. Release 1.0 let a label or a dimension be called "solver"."""


def parameters_of(gate: str) -> dict[str, Parameter]:
    """The parameters that a gate offers."""
    return {name: p for name, p in PARAMETERS.items() if gate in p.gates and name != OLD_SOLVER}


def describe_parameters(gate: str) -> str:
    """Help on each of a gate's parameters."""
    text = ""
    for p in parameters_of(gate).values():
        unit = f" [{p.kind.units}]" if p.kind.units not in (None, "1") else ""
        notes = [f"{p.name}{unit}: {p.long_name}; {p.help}."]
        notes += [f"In place of {p.instead_of}."] if p.instead_of else []
        notes += [f"Needs {', '.join(p.requires).replace('mass', 'species or mass')}."] if p.requires else []
        notes += [f"Default: {p.default!r}."] if p.default is not None else []
        text += textwrap.fill(" ".join(notes), 100, subsequent_indent="    ") + "\n"
    return text


def principal(name: str) -> str:
    """The parameter that `name` is an alternative to, or else `name` itself."""
    return PARAMETERS[name].instead_of or name


def check_gate(gate: object) -> str:
    if not (isinstance(gate, str) and gate in GATES):
        nearest = suggestion(gate, GATES) if isinstance(gate, str) else ""
        raise InputError(f"gate = {shown(gate)}: it must be 'one_qubit' or 'two_qubit'.{nearest}")
    return gate
