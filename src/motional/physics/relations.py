"""Relations between parameters: how the quantities that a lab measures give those of the Hamiltonian."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from motional.physics.constants import ELEMENTARY_CHARGE, HBAR
from motional.physics.gate import detuning, duration, pulse_area
from motional.physics.motion import bose


class Rule(NamedTuple):
    targets: tuple[str, ...]
    sources: tuple[str, ...]
    function: Callable[..., Any]
    """Returns one array for each target."""


def _rule(target: str, sources: str, function: Callable[..., Any]) -> Rule:
    return Rule((target,), tuple(sources.split()), lambda *values: (np.asarray(function(*values)),))


def _zero_point_squared(mass: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    return HBAR / (2 * mass * frequency)


def _mode_rules(suffix: str) -> list[Rule]:
    frequency = f"mode_frequency{suffix}"
    return [
        _rule(f"nbar{suffix}", f"temperature{suffix} {frequency}", bose),
        *(_rule(f"motion{suffix}", state + suffix, np.asarray) for state in ("nbar", "fock", "populations")),
        _rule(
            f"gradient{suffix}",
            f"field_slope{suffix} rabi mass {frequency}",
            lambda slope, rabi, mass, omega: rabi * slope * np.sqrt(_zero_point_squared(mass, omega)),
        ),
        _rule(
            f"curvature{suffix}",
            f"field_curvature{suffix} rabi mass {frequency}",
            lambda curvature, rabi, mass, omega: rabi * curvature * _zero_point_squared(mass, omega) / 2,
        ),
    ]


RELATIONS = (
    _rule("loops", "walsh", lambda walsh: 2.0**walsh),
    _rule("walsh", "", lambda: 0.0),
    _rule("rabi", "gate_time loops", lambda gate_time, loops: pulse_area(loops) / gate_time),
    _rule("detuning", "rabi loops", detuning),
    _rule("gate_time", "rabi loops", duration),
    _rule("rabi", "gate_time angle", lambda gate_time, angle: angle / 2 / gate_time),
    _rule("gate_time", "rabi angle", lambda rabi, angle: angle / 2 / rabi),
    *_mode_rules(""),
    *_mode_rules("_b"),
    _rule(
        "cross_kerr",
        "field_cross rabi mass mode_frequency mode_frequency_b",
        lambda cross, rabi, mass, a, b: rabi * cross * _zero_point_squared(mass, np.sqrt(a * b)),
    ),
    _rule("dephasing_rate", "coherence_time", lambda coherence_time: 2 / coherence_time),
    _rule("anharmonicity", "kerr", lambda kerr: kerr / 12),
    _rule("qubit_shift", "qubit_detuning", lambda detuning: detuning / 2),
    _rule("charge", "", lambda: ELEMENTARY_CHARGE),
    # One particle heats at the rate ṅ = q² S_E / (4mħω).
    _rule(
        "field_noise_coupling",
        "field_noise_spectrum charge mass mode_frequency",
        lambda _, charge, mass, omega: charge**2 / (4 * mass * HBAR * omega),
    ),
)


def rules_for(given: Iterable[str], candidates: Iterable[Rule]) -> dict[str, Rule]:
    """The rule for each quantity that follows from those given, sources before their targets."""
    known = set(given)
    rules: dict[str, Rule] = {}
    for rule in candidates:
        if rule.targets[0] not in known and known.issuperset(rule.sources):
            rules |= dict.fromkeys(rule.targets, rule)
            known.update(rule.targets)
    return rules
