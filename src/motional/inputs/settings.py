"""The settings of a scan: the methods, the switches and the tolerance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from motional.errors import InputError, suggestion
from motional.inputs.parameters import PARAMETERS, Kind
from motional.inputs.text import shown
from motional.inputs.values import check_number, read_number

METHODS = ("formula", "rk4")
SWITCHES = ("time_average", "interference", "calibrate", "channel")
KNOBS = {"one_qubit": ("rabi_error",), "two_qubit": ("mode_shift", "rabi_error")}
"""What calibration can tune, in the order in which it does."""


def read_settings(gate: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `Scan` that hold settings, with defaults filled in."""
    given = {name: keywords.get(name, PARAMETERS[name].default) for name in ("method", "rtol", *SWITCHES)}
    settings: dict[str, Any] = {
        name: _switch(name, given[name], KNOBS[gate] if name == "calibrate" else ()) for name in SWITCHES
    }
    if settings["calibrate"]:
        if "interference" in keywords and not settings["interference"]:
            raise InputError(
                "calibrate works through interference, so it cannot go with interference = false. "
                "Remove one of them."
            )
        settings["interference"] = True
    settings["methods"], settings["method_is_axis"] = _methods(given["method"])
    if isinstance(given["rtol"], list | tuple | Mapping):
        raise InputError(f"rtol = {shown(given['rtol'])}: it cannot be an axis. Give one value.")
    settings["rtol"], _ = read_number(given["rtol"], Kind.NUMBER, "rtol")
    check_number(PARAMETERS["rtol"], settings["rtol"], "rtol", given["rtol"])
    return settings


def _switch(name: str, value: object, choices: tuple[str, ...]) -> bool | str:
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


def _methods(value: Any) -> tuple[tuple[str, ...], bool]:
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    is_axis = isinstance(value, list | tuple)
    methods: list[str] = []
    for item in value if is_axis else [value]:
        method = item.strip().lower() if isinstance(item, str) else ""
        if method not in METHODS:
            raise InputError(
                f"method = {shown(item)}: give 'formula', 'rk4', or a list of them."
                f"{suggestion(method, METHODS)}"
            )
        if method in methods:
            raise InputError(f"method holds {method!r} more than once. Give each method once.")
        methods.append(method)
    if not methods:
        raise InputError("method is empty. Give 'formula', 'rk4', or both.")
    return tuple(methods), is_axis
