"""The rules by which `carrier=True` enters a gate's timing. `dressing` has the physics."""

import numpy as np

from motional.physics.modes import Crystal
from motional.physics.parameters import BEAMS
from motional.physics.pulses.dressing import counter_rotating_phase
from motional.physics.pulses.drive import SHAPE
from motional.physics.pulses.peak import carrier_area_for
from motional.physics.pulses.tables import Tables
from motional.physics.rules import Rule, constant, rule
from motional.physics.spin import AXES

_LEAST_GAIN = 0.1
"""At its greatest the force does not follow the drive at all, and a calibration would divide by zero."""
_FOR_THE_PEAK = ("weight_product", "angle", "carrier_per_peak", "beat_note")
_KNOWN_SHAPE = tuple(name for name in SHAPE if name != "carrier_area")

BEAM_RULES = (
    rule("is_phase_sensitive", "beams", lambda beams: 1.0 * (beams == BEAMS.index("phase_sensitive"))),
    rule("is_phase_sensitive", "axis", lambda axis: 1.0 * (axis != AXES.index("z"))),
)
WITHOUT_CARRIER = tuple(
    constant(name, 0.0)
    for name in ("carrier_per_peak", "carrier_spacing", "carrier_area", "carrier_offset", "counter_phase")
)


def _carrier_area_at_the_angle(crystal: Crystal | None, tables: Tables, *values: np.ndarray) -> np.ndarray:
    known = dict(zip((*_FOR_THE_PEAK, *_KNOWN_SHAPE), values, strict=True))
    shape = [known.get(name, np.zeros(())) for name in SHAPE]
    return carrier_area_for(crystal, tables, {name: known[name] for name in _FOR_THE_PEAK}, shape)


def before_the_path(is_chain: bool) -> list[Rule]:
    """Those of the fields of `Shape` that the carrier sets. Only phase-sensitive beams dress the force."""
    # The peak is Ω_c/2 on a chain, and ηΩ_c/2 on one mode.
    if is_chain:
        per_peak = rule("carrier_per_peak", "is_phase_sensitive", lambda dresses: 2 * dresses)
    else:
        per_peak = rule(
            "carrier_per_peak", "is_phase_sensitive lamb_dicke", lambda dresses, eta: 2 * dresses / eta
        )
    return [
        *BEAM_RULES,
        per_peak,
        rule("carrier_spacing", "gate_frequency", np.asarray),
        rule("carrier_offset", "gate_frequency gate_time", np.multiply),
        rule("beat_note", "carrier_offset mean_detuning gate_time", lambda mode, delta, t: mode - delta * t),
        rule("carrier_area", "carrier_per_peak peak gate_time", lambda ratio, peak, t: ratio * peak * t),
        rule(
            "carrier_area",
            " ".join(("crystal", "pulse_tables", *_FOR_THE_PEAK, *_KNOWN_SHAPE)),
            _carrier_area_at_the_angle,
        ),
    ]


def _counter_phase(
    mean_power: np.ndarray, carrier_offset: np.ndarray, mode_offset: np.ndarray, beat_note: np.ndarray
) -> np.ndarray:
    return np.asarray(counter_rotating_phase(mean_power, carrier_offset + mode_offset, beat_note))


def _drive_gain(crystal: Crystal | None, force_slope: np.ndarray) -> np.ndarray:
    """The force's fractional error for each unit of the drive's. It is the same for all modes."""
    return np.maximum(force_slope if crystal is None else force_slope[..., :1], _LEAST_GAIN)


def _carrier_turn(crystal: Crystal | None, mean_dressing: np.ndarray) -> np.ndarray:
    """x = 2Ω_c/μ at the peak, as an rms over the values that μ takes. It is the same for all modes."""
    return 2 * np.sqrt(mean_dressing if crystal is None else mean_dressing[..., :1])


AFTER_THE_PATH = (
    rule("counter_phase", "mean_power carrier_offset mode_offset beat_note", _counter_phase),
    rule("gate_phase", "loop_phase counter_phase", np.add),
    rule("carrier_turn", "crystal mean_dressing", _carrier_turn),
    rule("drive_gain", "crystal force_slope", _drive_gain),
)
