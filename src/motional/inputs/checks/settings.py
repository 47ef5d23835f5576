"""The settings of a scan: the solvers, the switches and the tolerance."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from motional.errors import InputError, suggestion
from motional.inputs.parameters import MECHANISM_SWITCHES, OLD_SOLVER, PARAMETERS, SOLVER
from motional.inputs.quoting import shown
from motional.inputs.values.numbers import check_number, read_number
from motional.physics.mechanisms import KNOBS
from motional.physics.parameters import Kind

SOLVERS = ("formula", "rk4", "full")
SWITCHES = ("time_average", "interference", "calibrate", "channel", "by_mode", "readout", "rescale")


def read_settings(gate: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `Scan` that hold settings, with defaults filled in."""
    given = {name: keywords.get(name, PARAMETERS[name].default) for name in ("rtol", *SWITCHES)}
    settings: dict[str, Any] = {
        name: read_switch(name, given[name], KNOBS[gate] if name == "calibrate" else ()) for name in SWITCHES
    }
    if "rescale" not in keywords:
        settings["rescale"] = None
    settings["switches"] = tuple(
        name for name in MECHANISM_SWITCHES if read_switch(name, keywords.get(name, False), ())
    )
    if settings["calibrate"]:
        if "interference" in keywords and not settings["interference"]:
            raise InputError(
                "calibrate works through interference, so it cannot go with interference = false. "
                "Remove one of them."
            )
        settings["interference"] = True
    # A scan that names no solver keeps the coordinate that release 1.0 gave it.
    name = settings["solver_name"] = solver_keyword(keywords) or OLD_SOLVER
    solvers = keywords.get(name, PARAMETERS[SOLVER].default)
    settings["solvers"], settings["solver_is_axis"] = _solvers(name, solvers)
    if isinstance(given["rtol"], list | tuple | Mapping):
        raise InputError(f"rtol = {shown(given['rtol'])}: it cannot be an axis. Give one value.")
    settings["rtol"], _ = read_number(given["rtol"], Kind.NUMBER, "rtol")
    settings["full_has_own_rtol"] = "full" in settings["solvers"] and "rtol" not in keywords
    check_number(PARAMETERS["rtol"], settings["rtol"], "rtol", given["rtol"])
    return settings


def solver_keyword(names: Collection[str]) -> str | None:
    """The spelling of the solver that is among these names, if there is one."""
    if SOLVER in names and OLD_SOLVER in names:
        raise InputError(f"{SOLVER} and {OLD_SOLVER} are two names for one setting. Give only {SOLVER}.")
    return next((name for name in (SOLVER, OLD_SOLVER) if name in names), None)


def read_switch(name: str, value: object, choices: tuple[str, ...]) -> bool | str:
    """True or false, or one of the further `choices`."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    word = value.strip().lower() if isinstance(value, str) else ""
    if word in ("true", "false"):
        return word == "true"
    if word in choices:
        return word
    forms = " or ".join(["true", "false", *map(repr, choices)])
    raise InputError(f"{name} = {shown(value)}: give one value for the whole scan, {forms}.")


def _solvers(name: str, value: Any) -> tuple[tuple[str, ...], bool]:
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    is_axis = isinstance(value, list | tuple)
    solvers: list[str] = []
    for item in value if is_axis else [value]:
        solver = item.strip().lower() if isinstance(item, str) else ""
        if solver not in SOLVERS:
            raise InputError(
                f"{name} = {shown(item)}: give 'formula', 'rk4', 'full', or a list of them."
                f"{suggestion(solver, SOLVERS)}"
            )
        if solver in solvers:
            raise InputError(f"{name} holds {solver!r} more than once. Give each solver once.")
        solvers.append(solver)
    if not solvers:
        raise InputError(f"{name} is empty. Give 'formula', 'rk4' or 'full'.")
    return tuple(solvers), is_axis
