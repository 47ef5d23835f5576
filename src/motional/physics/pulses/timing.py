"""From what is given of a two-qubit gate's length, loops, detuning and drive, to the rest and to its path."""

import math
from collections.abc import Collection

import numpy as np

from motional.errors import InputError
from motional.physics import gate
from motional.physics.pulses.drive import Shape
from motional.physics.pulses.filters import filters
from motional.physics.pulses.integrals import NAMES, integrals, refuse_unplayable
from motional.physics.pulses.length import gate_time_for
from motional.physics.pulses.tables import Tables
from motional.physics.rules import Rule, rule

SHAPE = Shape._fields
_SHAPING = {"pulse", "angle", "ramp_time", "drive_tones", "detuning", "drive_frequency"}


def is_papers_gate(given: Collection[str]) -> bool:
    return _SHAPING.isdisjoint(given)


def timing_rules(given: Collection[str], tables: Tables) -> list[Rule]:
    """In order of preference."""
    if is_papers_gate(given):
        return [*_GIVEN, *_PAPER, *_DERIVED]
    if "pulse" in given:
        return [*_GIVEN, *_tabulated(tables), *_INTEGRATED, _RESIDUAL, *_DERIVED]
    closes = "loops" in given or "walsh" in given
    # Without ramps the shape does not depend on the length, and one pulse serves all.
    ramp = _RAMP if "ramp_time" in given else rule("ramp_share", "", lambda: 0.0)
    timing = [*_BUILT_IN, ramp, *_INTEGRATED]
    return [*_GIVEN, *timing, *_SOLVED, *timing, *_COUNTED, *([] if closes else [_RESIDUAL]), *_DERIVED]


def _constant(name: str, value: float) -> Rule:
    return rule(name, "", lambda: value)


def _closed_length(loops: np.ndarray, detuning: np.ndarray, ramp_time: np.ndarray) -> np.ndarray:
    gate_time = math.tau * loops / np.abs(detuning) + ramp_time
    refuse_unplayable(gate_time)
    return gate_time


def _signed_loops(loops: np.ndarray, detuning: np.ndarray) -> np.ndarray:
    """Detunings of one sign share their shape."""
    signs = np.sign(detuning)
    return loops * (signs.flat[0] if signs.size and np.ptp(signs) == 0 else signs)


def _ramp_share(ramp_time: np.ndarray, gate_time: np.ndarray) -> np.ndarray:
    share = np.asarray(ramp_time / gate_time)
    if (share > 0.5 * (1 + 1e-12)).any():
        ramp, length = (
            np.broadcast_to(time, share.shape).flat[share.argmax()] for time in (ramp_time, gate_time)
        )
        raise InputError(
            f"ramp_time = {ramp:.4g} s is longer than half the gate, which lasts {length:.4g} s with its "
            "ramps. Shorten the ramps, or make the gate slower."
        )
    return np.minimum(share, 0.5)


def _tabulated(tables: Tables) -> list[Rule]:
    def turns(
        pulse: np.ndarray, detuning: np.ndarray, mode_frequency: np.ndarray | float = 0.0
    ) -> np.ndarray:
        offsets, gate_time = tables.offsets[pulse.astype(int)], tables.gate_time[pulse.astype(int)]
        return (offsets[..., 0] * detuning + offsets[..., 1] * mode_frequency) * gate_time / math.tau

    return [
        _constant("detuning", 0.0),
        _constant("ramp_share", 0.0),
        rule("gate_time", "pulse", lambda pulse: tables.gate_time[pulse.astype(int)]),
        rule("turns", "pulse detuning" + " mode_frequency" * bool(tables.offsets[:, 1].any()), turns),
    ]


_GIVEN = (
    rule("loops", "walsh", lambda walsh: 2.0**walsh),
    rule("rabi", "carrier_rabi lamb_dicke", lambda carrier_rabi, eta: eta * carrier_rabi / 2),
    rule("detuning", "mode_frequency drive_frequency", np.subtract),
    _constant("walsh", 0.0),
    _constant("pulse", -1.0),
    _constant("angle", math.pi / 2),
    _constant("drive_tones", 1.0),
    _constant("ramp_time", 0.0),
)
_PAPER = (
    _constant("ramp_share", 0.0),
    rule("turns", "loops", np.asarray),
    rule("pulse_area", "loops", gate.pulse_area),
    rule("rabi", "pulse_area gate_time", np.divide),
    rule("gate_time", "pulse_area rabi", np.divide),
    rule("detuning", "rabi loops", gate.detuning),
    _constant("gamma_end", 0.0),
    _constant("loop_phase", math.pi / 8),
    *(rule(name, "turns walsh", integral) for name, integral in gate.INTEGRALS.items()),
)
_BUILT_IN = (
    rule("gate_time", "loops detuning ramp_time", _closed_length),
    rule("turns", "loops detuning", _signed_loops),
    rule("turns", "loops", np.asarray),
    rule(
        "turns",
        "detuning gate_time ramp_time",
        lambda detuning, time, ramp: detuning * (time - ramp) / math.tau,
    ),
)
_RAMP = rule("ramp_share", "ramp_time gate_time", _ramp_share)
_INTEGRATED = (
    Rule(NAMES, ("pulse_tables", *SHAPE), integrals),
    rule("rabi", "pulse_area gate_time", np.divide),
    rule("gate_time", "pulse_area rabi", np.divide),
)
_REST = "ramp_time drive_tones walsh angle"
_SOLVED = (
    rule(
        "gate_time",
        f"rabi loops {_REST}",
        lambda rabi, loops, *rest: gate_time_for(rabi, loops, 0 * rabi, *rest),
    ),
    rule("gate_time", f"rabi detuning {_REST}", lambda rabi, *rest: gate_time_for(rabi, 0 * rabi, *rest)),
)
_COUNTED = (
    rule("loops", "turns", np.abs),
    rule("detuning", "turns gate_time ramp_time", lambda turns, time, ramp: math.tau * turns / (time - ramp)),
)
_RESIDUAL = _constant("residual", 1.0)
_DERIVED = (
    rule("carrier_rabi", "rabi lamb_dicke", lambda rabi, eta: 2 * rabi / eta),
    *(
        Rule(
            (f"{tone}_rising", f"{tone}_falling", f"{tone}_area"),
            ("pulse_tables", "gate_time", frequency, *SHAPE),
            filters,
        )
        for tone, frequency in (("mode_tone", "mode_tone_frequency"), ("force_tone", "force_tone_detuning"))
    ),
)
