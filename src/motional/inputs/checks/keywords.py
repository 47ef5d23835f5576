"""Which keywords a gate accepts, and which of them go together."""

from collections.abc import Collection

from motional.errors import InputError
from motional.inputs.hints import hint
from motional.inputs.parameters import MECHANISM_SWITCHES, OLD_SOLVER, PARAMETERS, parameters_of, principal
from motional.inputs.quoting import shown
from motional.physics.gate_parameters import TRAP_PARAMETERS
from motional.physics.mechanisms import MECHANISMS
from motional.physics.parameters import GATES, Parameter
from motional.physics.pulses.timing import UNSCALED

_RUN_OPTIONS = {"out": "-o", "threads": "--threads", "progress": None, "executor": "--scheduler"}
_TIMING = {"rabi", "loops", "detuning"}
_FIXED_BY_PULSE = ("rabi", "loops", "ramp_time", "drive_tones")
_INSTEAD_WITH_MODES = {
    "rabi": "Give carrier_rabi.",
    "max_rabi": "Give max_carrier_rabi.",
    "lamb_dicke": "The table's columns lamb_dicke_0, lamb_dicke_1, ... hold it.",
    "curvature": "Set debye_waller = true.",
    "field_curvature": "Set debye_waller = true.",
    "spectator_kerr": "It is for a gate on one mode.",
}
_ACCEPTED = {gate: parameters_of(gate) | {OLD_SOLVER: PARAMETERS[OLD_SOLVER]} for gate in GATES}


def accepted_parameters(gate: str, solve_for: str | None) -> dict[str, Parameter]:
    """The keywords of a scan, or of an allowance for `solve_for`."""
    if solve_for is None:
        return _ACCEPTED[gate]
    strengths = {mechanism.strength for mechanism in MECHANISMS[gate]} - set(MECHANISM_SWITCHES)
    solvable = [
        name
        for name in _ACCEPTED[gate]
        if principal(name) in strengths or name.removesuffix("_b") in ("nbar", "temperature")
    ]
    if solve_for not in solvable:
        raise InputError(
            f"There is no allowance for {shown(solve_for)} in a {gate} gate."
            f"{hint(str(solve_for), solvable)} Choose one of: {', '.join(solvable)}."
        )
    return _ACCEPTED[gate] | {"target": PARAMETERS["target"]}


def unknown_name(gate: str, name: str, accepted: Collection[str]) -> InputError:
    """The refusal of a keyword that is not among those accepted."""
    if name in _RUN_OPTIONS:
        flag = f"the command's flag {_RUN_OPTIONS[name]}, or " if _RUN_OPTIONS[name] else ""
        return InputError(
            f"{name} sets how a scan runs, so it does not belong in the scan. "
            f"Remove it, and use {flag}the keyword {name}= of motional.run."
        )
    if name in ("max_rabi", "max_carrier_rabi", "segments", "modulation", "bandwidth", "stepped"):
        return InputError(
            f"{name} asks for a pulse to be designed. Use the command 'motional design', or motional.design "
            "in Python. Its result can then be run, plotted or given as pulse."
        )
    if name == "target":
        return InputError(
            "Unknown parameter 'target': only an allowance takes it. Remove it, or use the command "
            "'motional allowance' with --target, or motional.allowance in Python."
        )
    if name in PARAMETERS and PARAMETERS[name].gates:
        return InputError(
            f"{name} is a parameter of the {PARAMETERS[name].gates[0]} gate, not of {gate}. "
            "Remove it, or change the gate."
        )
    if any(name == parameter.name for parameter in TRAP_PARAMETERS):
        return InputError(f"{name} describes a chain. Give it inside chain, as in chain = {{{name} = ...}}.")
    if name in PARAMETERS:
        return InputError(f"{name} is derived from other parameters, and cannot be given. Remove it.")
    offered = [other for other in accepted if other != OLD_SOLVER]
    mend = hint(str(name), offered) or f" See help(motional.{gate}) for the known ones."
    return InputError(f"Unknown parameter {shown(name)}.{mend}")


def check_combination(gate: str, names: Collection[str], solve_for: str | None) -> None:
    """Refuse two alternatives, too much or too little timing, and a parameter without those that it needs."""
    chosen: dict[str, str] = {}
    present = [*names] if solve_for is None else [*names, solve_for]
    for name in present:
        other = chosen.setdefault(_role(name, names), name)
        if other != name:
            is_played = gate == "two_qubit" and "gate_time" in (name, other)
            mend = ", or set rescale = false to play both as they are" if is_played else ""
            raise InputError(f"{other} and {name} are alternatives. Give only one of them{mend}.")
    if "modes" in chosen:
        for name in (name for name in present if name in _INSTEAD_WITH_MODES):
            raise InputError(f"{name} cannot go with {chosen['modes']}. {_INSTEAD_WITH_MODES[name]}")
        chosen["lamb_dicke"] = chosen["modes"]
    if UNSCALED in chosen:
        _check_played_timing(chosen)
    else:
        _check_timing(gate, chosen)
    for name in present:
        missing = [_with_alternatives(need) for need in requirements(gate, name) if need not in chosen]
        if missing:
            raise InputError(f"{name} needs {', and '.join(missing)}. Give that as well.")
    if solve_for is not None and "target" not in names:
        raise InputError("An allowance needs a target infidelity. Give one, such as target=1e-4.")


def _role(name: str, names: Collection[str]) -> str:
    """What a keyword fixes. A drive that is played as it is has both a length and a peak."""
    if name == UNSCALED or (name == "gate_time" and UNSCALED in names):
        return name
    return principal(name)


def requirements(gate: str, name: str) -> tuple[str, ...]:
    """Two qubits feel mode b only through its Kerr coupling."""
    if name == UNSCALED:
        return ()
    return PARAMETERS[name].requires + ("spectator_kerr",) * (gate == "two_qubit" and name.endswith("_b"))


def _check_timing(gate: str, chosen: dict[str, str]) -> None:
    """`chosen` holds the keyword that was given for each principal parameter."""
    if "pulse" in chosen:
        # A function of time needs gate_time. Beside a table, that is refused as the pulses are read.
        fixed = (chosen[other] for other in _FIXED_BY_PULSE if other in chosen)
        for name in (name for name in fixed if name != "gate_time"):
            raise InputError(
                f"pulse and {name} cannot go together: a pulse fixes the gate's length and its shape, and "
                "its drive is scaled to reach angle. Remove one of them."
            )
    elif chosen.keys() >= _TIMING:
        length, loops, detuning = chosen["rabi"], chosen["loops"], chosen["detuning"]
        raise InputError(
            f"{length}, {loops} and {detuning} are all given, but any two of the length, the loops and the "
            "detuning fix the third. Remove one of them."
        )
    elif not {"rabi", "detuning"} & chosen.keys():
        others = " A detuning or a pulse will do as well." if gate == "two_qubit" else ""
        raise InputError(f"The speed of the gate is missing. Give rabi or gate_time.{others}")


def _check_played_timing(chosen: dict[str, str]) -> None:
    """Under `rescale = false`, the peak is needed too. A pulse may have its own, which is checked later."""
    if "pulse" in chosen:
        for name in (chosen[other] for other in _FIXED_BY_PULSE[1:] if other in chosen):
            raise InputError(
                f"pulse and {name} cannot go together: a pulse fixes the gate's shape. Remove one of them."
            )
        return
    timing = [chosen[role] for role in ("gate_time", "loops", "detuning") if role in chosen]
    if "loops" in timing and len(timing) == 3:
        raise InputError(
            f"{', '.join(timing)} are all given, but any two of the length, the loops and the detuning fix "
            "the third. Remove one of them."
        )
    if len(timing) < 2:
        missing = "detuning or loops" if "gate_time" in timing else "gate_time"
        missing += "" if timing else ", and detuning or loops"
        raise InputError(
            f"rescale = false needs the gate's length, its detuning or its loops, and its peak. "
            f"Give {missing} as well."
        )
    if "rabi" not in chosen:
        raise InputError("rescale = false needs the drive's peak. Give rabi or carrier_rabi as well.")


def settled(names: Collection[str]) -> set[str]:
    """The principal parameters that these keywords give or fix, and which so take no default."""
    chosen = {_role(name, names) for name in names}
    return chosen | {"loops"} if "pulse" in chosen or chosen >= _TIMING - {"loops"} else chosen


def _with_alternatives(name: str) -> str:
    alternatives = [other for other in PARAMETERS if principal(other) == name]
    return " or ".join(alternatives + ["modes"] * (name == "lamb_dicke"))
