"""Every keyword of a scan: the physics' parameters and the settings. Checks and help come from this table."""

import textwrap

from motional.errors import InputError, suggestion
from motional.inputs.quoting import shown
from motional.physics.gate_parameters import GATE_PARAMETERS, TRAP_PARAMETERS
from motional.physics.mechanisms import MECHANISM_PARAMETERS
from motional.physics.parameters import GATES, ONE, TWO, Kind, Parameter

SOLVER, OLD_SOLVER = "solver", "method"
"""Release 1.0 had only the second, which xarray's `sel` takes for a keyword of its own."""

# fmt: off
_OF_THE_SCAN = (
    # Only `allowance` takes a target.
    Parameter("target", (), Kind.NUMBER, "target infidelity", "the total that may be reached",
              maximum=1, positive=True),
    # And only `design` these.
    Parameter("max_rabi", (), Kind.ANGULAR_FREQUENCY, "limit on the drive strength", "of rabi",
              positive=True),
    Parameter("max_carrier_rabi", (), Kind.ANGULAR_FREQUENCY, "limit on the carrier Rabi frequency",
              "of carrier_rabi", positive=True, instead_of="max_rabi", requires=("lamb_dicke",)),
    Parameter("segments", (), Kind.COUNT, "segments", "the number of pieces in the table", 4, 5000),
    Parameter("bandwidth", (), Kind.ANGULAR_FREQUENCY, "bandwidth",
              "the envelope has next to no power further than this from its centre", positive=True),
    Parameter("stepped", (), Kind.SETTING, "stepped", "the pieces are flat, as a DDS plays them",
              default=False),
    Parameter("modulation", (), Kind.SETTING, "modulation", "'amplitude', 'phase' or 'both'"),
    # Settings: one value for the whole scan, except `solver`.
    Parameter("table", GATES, Kind.SETTING, "table of measurements",
              "a CSV or .xlsx file or a DataFrame, whose columns are parameters and whose rows form the "
              "axis 'row'"),
    Parameter("modes", TWO, Kind.SETTING, "modes of a chain",
              "what motional.chain returns, or a table in the forms of pulse with the columns "
              "mode_frequency, lamb_dicke_0, lamb_dicke_1, ... and any parameter of a mode"),
    Parameter("chain", TWO, Kind.SETTING, "chain", "the keywords of motional.chain, as a dict or in TOML",
              instead_of="modes"),
    Parameter("by_mode", TWO, Kind.SETTING, "error of each mode", "add mode_infidelity", default=False,
              requires=("modes",)),
    Parameter("rescale", TWO, Kind.SETTING, "scaling of the drive",
              "false plays the drive at the peak that is given, and angle is then only the target",
              default=True),
    Parameter("readout", TWO, Kind.SETTING, "readout",
              "add the probability of each outcome, and the parity contrast", default=False),
    Parameter("solver", GATES, Kind.SETTING, "solver", "'formula', 'rk4', 'full', or a list of them",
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
    Parameter("rtol", GATES, Kind.SETTING, "relative accuracy", "of rk4, and of full, whose default is 1e-3",
              1e-12, 0.1, default=1e-6),
)
# fmt: on

PARAMETERS = {p.name: p for p in (*GATE_PARAMETERS, *MECHANISM_PARAMETERS, *_OF_THE_SCAN, *TRAP_PARAMETERS)}
MECHANISM_SWITCHES = tuple(
    p.name for p in (*GATE_PARAMETERS, *MECHANISM_PARAMETERS) if p.kind is Kind.SETTING
)

FIRST_KEYWORDS = frozenset(
    """rabi gate_time loops walsh angle axis state nbar fock populations temperature nbar_b fock_b
    populations_b temperature_b mode_frequency mode_frequency_b mass species gradient field_slope gradient_b
    field_slope_b curvature field_curvature curvature_b field_curvature_b cross_kerr field_cross qubit_shift
    qubit_detuning mode_shift anharmonicity kerr rabi_error heating_rate dephasing_rate coherence_time
    mode_shift_rms mode_tone mode_tone_frequency mode_tone_phase force_tone force_tone_detuning mode_noise
    field_noise target table method time_average interference calibrate channel rtol""".split()  # noqa: SIM905
)
"""Those of release 1.0. Neither this set nor the next may ever change."""
RESERVED = FIRST_KEYWORDS | {"detuning", "charge"}
"""The names that always mean a parameter. `checks.names` says when a later one does."""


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
        notes += ["Each ion may have its own."] if p.of_ion and gate in TWO else []
        notes += [f"Default: {p.default!r}."] if p.default is not None else []
        text += textwrap.fill(" ".join(notes), 100, subsequent_indent="    ") + "\n"
    return text


def attrs_of(parameter: Parameter) -> dict[str, str]:
    """How a dataset describes it."""
    units = parameter.kind.units
    return {"long_name": parameter.long_name} | ({"units": units} if units else {})


def principal(name: str) -> str:
    """The parameter that `name` is an alternative to, or else `name` itself."""
    return PARAMETERS[name].instead_of or name


def check_gate(gate: object) -> str:
    if not (isinstance(gate, str) and gate in GATES):
        nearest = suggestion(gate, GATES) if isinstance(gate, str) else ""
        raise InputError(f"gate = {shown(gate)}: it must be 'one_qubit' or 'two_qubit'.{nearest}")
    return gate
