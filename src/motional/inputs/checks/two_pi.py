"""Warnings about values that may be a factor of 2π from what was meant. They change no number."""

import math

from motional.errors import warn
from motional.inputs.parameters import PARAMETERS
from motional.inputs.scan import Scan
from motional.inputs.values.quantities import Notation
from motional.physics.parameters import Kind

_LONGEST_GATE = 0.05
"""In seconds. A longer one suggests a scan in units of its own drive."""


def warn_of_two_pi(scan: Scan, notations: dict[str, Notation], has_table: bool) -> None:
    # A table often loses its units on the way from the lab book, and the gate's length gives that away.
    if any(notation.dimensional for notation in notations.values()):
        _warn_of_bare(notations, "Other values have units")
    elif has_table and _is_in_seconds(scan):
        _warn_of_bare(notations, "The table gives no units")
    for name, notation in notations.items():
        if value := notation.per_second:
            warn(
                f"{name} has the unit 1/s, so {_reading(name, value)}. Unit packages turn hertz into 1/s, as "
                f"in to_base_units(). If hertz were meant, keep the value in Hz, as in '{value:g} Hz'. "
                "Giving it in rad/s silences this."
            )
        if value := notation.doubled:
            _warn_of_doubled(name, value)


def _is_in_seconds(scan: Scan) -> bool:
    if "gate_time" in scan.given:
        return bool(scan.given["gate_time"].values.min() < _LONGEST_GATE)
    return bool(scan.given["rabi"].values.max() > math.tau / _LONGEST_GATE)


def _reading(name: str, value: float) -> str:
    return f"{name} = {value:g} is read as {value:g} rad/s, which is {value / math.tau:.4g} Hz"


def _warn_of_bare(notations: dict[str, Notation], lead: str) -> None:
    bare = {
        name: notation.bare
        for name, notation in notations.items()
        if notation.bare and PARAMETERS[name].kind is Kind.ANGULAR_FREQUENCY
    }
    if bare:
        example = next(iter(bare.values()))
        warn(
            f"{lead}, but a bare number is an angular frequency: "
            f"{'; '.join(map(_reading, bare, bare.values()))}. "
            f"If hertz were meant, write '{example:g} Hz'. Writing '{example:g} rad/s' silences this."
        )


def _warn_of_doubled(name: str, value: float) -> None:
    if PARAMETERS[name].kind is Kind.RATE:
        hertz, effect, plain = value, "A rate takes no 2π", "/s"
    else:
        hertz, effect, plain = value / math.tau, "Hertz imply 2π, so it is applied twice", "rad/s"
    warn(
        f"{name} = {hertz:g} Hz looks multiplied by 2π already: it is 2π × {hertz / math.tau:g} Hz. "
        f"{effect}. Leave out the 2π, as in '{hertz / math.tau:g} Hz'. If the value is right as it is, "
        f"write '{value:g} {plain}'."
    )
