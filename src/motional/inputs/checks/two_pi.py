"""Warnings about values that may be a factor of 2π, or a unit, from what was meant. They change no number."""

import math

import numpy as np

from motional.errors import warn
from motional.inputs.quoting import shown
from motional.inputs.scan import Scan
from motional.inputs.values.quantities import Notation
from motional.physics.parameters import Kind, Parameter
from motional.physics.pulses.tables import PulseColumns

_LONGEST_GATE = 0.05
"""In seconds. A longer one suggests a scan in units of its own drive."""


def warn_of_two_pi(scan: Scan, notations: dict[Parameter, Notation], has_table: bool) -> None:
    # A table often loses its units on the way from the lab book, and the gate's length gives that away.
    if any(notation.dimensional for notation in notations.values()):
        _warn_of_bare_times(scan, notations)
    elif has_table and _is_in_seconds(scan):
        _warn_of_bare(notations, "The table gives no units")
    warn_of_notations(notations)


def warn_of_notations(notations: dict[Parameter, Notation]) -> None:
    if any(notation.dimensional for notation in notations.values()):
        _warn_of_bare(notations, "Other values have units")
    for parameter, notation in notations.items():
        name = parameter.name
        if value := notation.per_second:
            warn(
                f"{name} has the unit 1/s, so {_reading(name, value)}. Unit packages turn hertz into 1/s, as "
                f"in to_base_units(). If hertz were meant, keep the value in Hz, as in '{value:g} Hz'. "
                "Giving it in rad/s silences this."
            )
        if value := notation.doubled:
            _warn_of_doubled(parameter, value)


def _is_in_seconds(scan: Scan) -> bool:
    if scan.pulses:
        return min(map(_length, scan.pulses.values())) < _LONGEST_GATE
    if "gate_time" in scan.given:
        return bool(scan.given["gate_time"].values.min() < _LONGEST_GATE)
    speed = next(
        name for name in ("rabi", "carrier_rabi", "detuning", "drive_frequency") if name in scan.given
    )
    return bool(np.abs(scan.given[speed].values).max() > math.tau / _LONGEST_GATE)


def _length(pulse: PulseColumns) -> float:
    return float(np.ptp(pulse["time"]) if "time" in pulse else pulse["duration"].sum())


def _warn_of_bare_times(scan: Scan, notations: dict[Parameter, Notation]) -> None:
    """Pulses are often written in microseconds or in clock cycles, without saying so."""
    # Only the columns of pulses are of no gate.
    if any(p.kind is Kind.TIME and not p.gates and notation.bare for p, notation in notations.items()):
        label = max(scan.pulses, key=lambda label: _length(scan.pulses[label]))
        if (length := _length(scan.pulses[label])) > _LONGEST_GATE:
            warn(
                f"Other values have units, but a bare time is in seconds: the pulse {shown(label)} lasts "
                f"{length:g} s. Give its column a unit, as in 'duration (us)'."
            )


def _reading(name: str, value: float) -> str:
    return f"{name} = {value:g} is read as {value:g} rad/s, which is {value / math.tau:.4g} Hz"


def _warn_of_bare(notations: dict[Parameter, Notation], lead: str) -> None:
    bare = {
        parameter.name: notation.bare
        for parameter, notation in notations.items()
        if notation.bare and parameter.kind is Kind.ANGULAR_FREQUENCY
    }
    if bare:
        example = next(iter(bare.values()))
        warn(
            f"{lead}, but a bare number is an angular frequency: "
            f"{'; '.join(map(_reading, bare, bare.values()))}. "
            f"If hertz were meant, write '{example:g} Hz'. Writing '{example:g} rad/s' silences this."
        )


def _warn_of_doubled(parameter: Parameter, value: float) -> None:
    if parameter.kind is Kind.RATE:
        hertz, effect, plain = value, "A rate takes no 2π", "/s"
    else:
        hertz, effect, plain = value / math.tau, "Hertz imply 2π, so it is applied twice", "rad/s"
    warn(
        f"{parameter.name} = {hertz:g} Hz looks multiplied by 2π already: it is 2π × "
        f"{hertz / math.tau:g} Hz. {effect}. Leave out the 2π, as in '{hertz / math.tau:g} Hz'. "
        f"If the value is right as it is, write '{value:g} {plain}'."
    )
