"""From what is given of a two-qubit gate's length, loops, detuning and drive, to the rest and to its path."""

import math
from collections.abc import Collection

import numpy as np

from motional.physics.modes import Crystal, couplings, modes_first_product, of_gate_mode, sum_over_modes
from motional.physics.pulses import carrier_rules, square
from motional.physics.pulses.drive import BUILT_IN, SHAPE
from motional.physics.pulses.filters import filters_at_tone
from motional.physics.pulses.integrals import NAMES, integrals
from motional.physics.pulses.length import gate_time_for
from motional.physics.pulses.refusals import refuse_long_ramps, refuse_uncoupled, refuse_unplayable
from motional.physics.pulses.tables import Tables, mean_rates
from motional.physics.rules import Rule, constant, rule

UNSCALED = "unscaled"
"""This is among the given names if the drive is played as it is given, and not scaled to reach `angle`."""

_NO_AREA = 1e-9
"""As a share of the square of the path's length."""
_SHAPING = {
    "pulse",
    "angle",
    "ramp_time",
    "drive_tones",
    "detuning",
    "drive_frequency",
    "pair",
    "carrier",
    "debye_waller",
    "spectator_kerr",
    "rabi_error_1",
    UNSCALED,
}


def is_papers_gate(given: Collection[str]) -> bool:
    return _SHAPING.isdisjoint(given)


def timing_rules(given: Collection[str], tables: Tables) -> list[Rule]:
    """In order of preference."""
    first: tuple[Rule, ...]
    last: tuple[Rule, ...]
    first, last = (_CHAIN, _CHAINS_DRIVE) if "pair" in given else (_ONE_MODE, _ONE_MODES_DRIVE)
    integrated = [*_integration_rules(given), *_strength_rules(given, tables), *_SCALED]
    if is_papers_gate(given):
        timing = [*_PAPER]
    elif "pulse" in given:
        timing = [*_tabulated(tables), *integrated, _RESIDUAL]
    else:
        # The carrier dresses a ramp unevenly, which leaves its loops a little open.
        closes = ("loops" in given or "walsh" in given) and {"pair", "carrier", UNSCALED}.isdisjoint(given)
        # Without ramps the shape does not depend on the length, and one pulse serves all.
        ramp = _RAMP if "ramp_time" in given else constant("ramp_share", 0.0)
        shaped = [*_BUILT_IN, ramp, *integrated]
        # The shape may follow from the length, or the length from the shape, so it is tried before and after.
        timing = [*shaped, *_SOLVED, *shaped, *_COUNTED]
        if not closes:
            timing.append(_RESIDUAL)
    # A pulse's own peak is Ω_c if there are Lamb–Dicke parameters, and otherwise Ω.
    peak = "rabi" if {"pair", "lamb_dicke"}.isdisjoint(given) else "carrier_rabi"
    last = (*last, rule("rescaling", f"{peak} own_peak", np.divide))
    if UNSCALED in given and "rabi" not in given:
        first = (rule(peak, "own_peak", np.asarray), *first)
    # Beside a length and a detuning, which fix the loops, a Walsh order gives only the signs.
    has_loops = "gate_time" in given and not {"detuning", "drive_frequency"}.isdisjoint(given)
    walsh = [] if has_loops else [_WALSH_LOOPS]
    without_carrier = () if "carrier" in given else carrier_rules.WITHOUT_CARRIER
    return [*first, *without_carrier, *walsh, *_GIVEN, *timing, *last, *_DERIVED]


def _integration_rules(given: Collection[str]) -> list[Rule]:
    """Those of the path's integrals, and of `gate_phase`: the Φ of each mode that counts for the angle."""
    mode_offset = rule("mode_offset", "mode_spacing gate_time", np.multiply)
    integrated = Rule(NAMES, ("crystal", "pulse_tables", *SHAPE), integrals)
    if "carrier" not in given:
        return [mode_offset, integrated, rule("gate_phase", "loop_phase", np.asarray)]
    return [
        mode_offset,
        _MEAN_DETUNING,
        *carrier_rules.before_the_path(is_chain="pair" in given),
        integrated,
        *carrier_rules.AFTER_THE_PATH,
    ]


def _strength_rules(given: Collection[str], tables: Tables) -> list[Rule]:
    """Those of the peak times T, and of the angle that the pulse then reaches."""
    if UNSCALED in given:
        return list(_AS_PLAYED)
    is_from_carrier = "drive_frequency" in given or ("pulse" in given and tables.from_carrier.all())
    return [_AREA_BY_GATE_MODE if "pair" in given and not is_from_carrier else _AREA, _SIGNED_ANGLE]


def _pulse_area(
    crystal: Crystal | None, angle: np.ndarray, product: np.ndarray, phase: np.ndarray, arc: np.ndarray
) -> np.ndarray:
    """The peak times T at which |θ| = 4|Σ c₁c₂Φ| reaches the angle."""
    total = np.abs(sum_over_modes(crystal, product, phase))
    encloses = total > _NO_AREA * sum_over_modes(crystal, np.abs(product), arc**2)
    area = np.where(encloses, np.sqrt(angle / 4 / total), np.inf)
    refuse_unplayable(area)
    return area


def _pulse_area_by_gate_mode(
    eta_1: np.ndarray, eta_2: np.ndarray, gate_mode: np.ndarray, crystal: Crystal, *sources: np.ndarray
) -> np.ndarray:
    """`_pulse_area` on a chain whose pulse is tuned to the gate mode, and not placed from the carrier."""
    refuse_uncoupled(eta_1, eta_2, gate_mode)
    return _pulse_area(crystal, *sources)


def _signed_angle(
    crystal: Crystal | None, angle: np.ndarray, product: np.ndarray, phase: np.ndarray
) -> np.ndarray:
    """A drive that is scaled reaches the angle, with the sign of Σ c₁c₂Φ."""
    return np.copysign(angle, sum_over_modes(crystal, product, phase))


def _angle_as_played(
    crystal: Crystal | None, pulse_area: np.ndarray, product: np.ndarray, phase: np.ndarray
) -> np.ndarray:
    """θ = 4 Σ c₁c₂Φ in exp(iθσσ/2). Each c is the mode's weight times `pulse_area`."""
    return 4 * pulse_area**2 * sum_over_modes(crystal, product, phase)


def _target_angle(angle: np.ndarray, angle_reached: np.ndarray) -> np.ndarray:
    return np.where(angle_reached < 0, -angle, angle)


def _missed_phase(
    crystal: Crystal | None, angle_error: np.ndarray, product: np.ndarray, phase: np.ndarray
) -> np.ndarray:
    """Each mode's part of the geometric phase that the pulse lacks, which is a quarter of the angle.

    Only the sum has a meaning. Parts that follow |c₁c₂Φ| keep the digits where an error makes up for them.
    """
    # The tiny term shares it out evenly where no mode has a phase.
    weight = np.abs(product * phase) + 1e-300
    return -angle_error / 4 * (weight / sum_over_modes(crystal, weight, np.ones(())))


def _mean_detuning(
    tables: Tables, pulse: np.ndarray, turns: np.ndarray, ramp_share: np.ndarray, gate_time: np.ndarray
) -> np.ndarray:
    """Δ, with what a table's own columns add on average."""
    # A built-in pulse has the place −1, and so takes the zero at the end.
    of_table = np.append(mean_rates(tables), 0.0)[pulse.astype(int)]
    return (square.closing_detuning(turns, ramp_share) + of_table) / gate_time


def _closed_length(loops: np.ndarray, detuning: np.ndarray, ramp_time: np.ndarray) -> np.ndarray:
    gate_time = math.tau * loops / np.abs(detuning) + ramp_time
    refuse_unplayable(gate_time)
    return gate_time


def _signed_loops(loops: np.ndarray, detuning: np.ndarray) -> np.ndarray:
    """Detunings of one sign share their shape."""
    signs = np.sign(detuning)
    return loops * (signs.flat[0] if signs.size and np.ptp(signs) == 0 else signs)


def _ramp_share(ramp_time: np.ndarray, gate_time: np.ndarray) -> np.ndarray:
    refuse_long_ramps(ramp_time, gate_time)
    return np.minimum(ramp_time / gate_time, 0.5)


def _tabulated(tables: Tables) -> list[Rule]:
    def turns(
        pulse: np.ndarray, detuning: np.ndarray, gate_frequency: np.ndarray | float = 0.0
    ) -> np.ndarray:
        number = pulse.astype(int)
        added = np.where(tables.takes_detuning[number], detuning, 0.0)
        added = np.where(tables.from_carrier[number], gate_frequency, added)
        return added * tables.gate_time[number] / math.tau

    sources = "pulse detuning gate_frequency" if tables.from_carrier.any() else "pulse detuning"
    return [
        constant("detuning", 0.0),
        constant("ramp_share", 0.0),
        rule("gate_time", "pulse", lambda pulse: tables.gate_time[pulse.astype(int)]),
        rule("turns", sources, turns),
    ]


# Mode m feels c_jm = η_jm times the drive. One mode has its η in `rabi`, so its weights are 1.
_ONE_MODE = (
    rule("rabi", "carrier_rabi lamb_dicke", lambda carrier_rabi, eta: eta * carrier_rabi / 2),
    rule("peak", "rabi", np.asarray),
    rule("gate_frequency", "mode_frequency", np.asarray),
    *(rule(name, "lamb_dicke", np.asarray) for name in ("eta_1", "eta_2")),
    *(constant(name, 1.0) for name in ("even_weight", "weight_product")),
    *(constant(name, 0.0) for name in ("odd_weight", "mode_spacing", "mode_offset")),
)
_ONE_MODES_DRIVE = (
    rule("rabi", "peak", np.asarray),
    rule("carrier_rabi", "rabi lamb_dicke", lambda rabi, eta: 2 * rabi / eta),
)
_CHAIN = (
    rule("peak", "carrier_rabi", lambda carrier_rabi: carrier_rabi / 2),
    rule("gate_frequency", "mode_frequency gate_mode", of_gate_mode),
    Rule(("eta_1", "eta_2", "even_weight", "odd_weight"), ("crystal", "chain", "mode", "pair"), couplings),
    rule("weight_product", "eta_1 eta_2", np.multiply),
    rule("mode_spacing", "mode_frequency gate_frequency", np.subtract),
)
_CHAINS_DRIVE = (rule("carrier_rabi", "peak", lambda peak: 2 * peak),)
_WALSH_LOOPS = rule("loops", "walsh", lambda walsh: 2.0**walsh)
_GIVEN = (
    rule("detuning", "gate_frequency drive_frequency", np.subtract),
    constant(UNSCALED, 0.0),
    constant("walsh", 0.0),
    constant("pulse", BUILT_IN),
    constant("angle", math.pi / 2),
    constant("drive_tones", 1.0),
    constant("ramp_time", 0.0),
)
_LENGTH = (rule("peak", "pulse_area gate_time", np.divide), rule("gate_time", "pulse_area peak", np.divide))
_PAPER = (
    rule("turns", "loops", np.asarray),
    rule("pulse_area", "loops", square.pulse_area),
    *_LENGTH,
    rule("detuning", "peak loops", square.detuning),
    rule("even", "pulse_area", np.asarray),
    rule("angle_reached", "angle", np.asarray),
    *(constant(name, 0.0) for name in ("ramp_share", "odd", "gamma_end")),
    Rule(tuple(square.INTEGRALS.split()), ("turns", "walsh"), square.integrals),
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
_MEAN_DETUNING = rule("mean_detuning", "pulse_tables pulse turns ramp_share gate_time", _mean_detuning)
_AREA_SOURCES = "crystal angle weight_product gate_phase arc_length"
_AREA = rule("pulse_area", _AREA_SOURCES, _pulse_area)
_AREA_BY_GATE_MODE = rule("pulse_area", f"eta_1 eta_2 gate_mode {_AREA_SOURCES}", _pulse_area_by_gate_mode)
_SIGNED_ANGLE = rule("angle_reached", "crystal angle weight_product gate_phase", _signed_angle)
_PLAYED_AREA_SOURCES = f"peak gate_time weight_product gate_phase {UNSCALED}"
"""All that fixes the gate is among them, as for a scaled pulse, though the area needs only the first two.

The rows of a budget take their axes from these, such as the pair, and an allowance keeps only these.
The integrals refuse a pulse of too many turns.
"""
_AS_PLAYED = (
    rule("pulse_area", _PLAYED_AREA_SOURCES, lambda peak, gate_time, *_: peak * gate_time),
    rule("angle_reached", "crystal pulse_area weight_product gate_phase", _angle_as_played),
    rule("gate_angle", "angle_reached", np.abs),
    rule("target_angle", "angle angle_reached", _target_angle),
    rule("angle_error", "angle_reached target_angle", np.subtract),
    rule("missed_phase", "crystal angle_error weight_product gate_phase", _missed_phase),
)
_SCALED = (
    *(rule(branch, f"{branch}_weight pulse_area", modes_first_product) for branch in ("even", "odd")),
    *_LENGTH,
)


def _solved_length(given: str) -> Rule:
    """The length that goes with a peak, and with either "loops" or "detuning"."""
    of_pulse = (given, "peak", "ramp_time", "drive_tones", "walsh", "angle")
    names = (*of_pulse, "mode_spacing", "weight_product", "carrier_per_peak", "carrier_spacing")
    return rule(
        "gate_time",
        " ".join(("crystal", *names)),
        lambda crystal, *values: gate_time_for(crystal, **dict(zip(names, values, strict=True))),
    )


_SOLVED = (_solved_length("loops"), _solved_length("detuning"))
_COUNTED = (
    rule("loops", "turns", np.abs),
    rule("detuning", "turns gate_time ramp_time", lambda turns, time, ramp: math.tau * turns / (time - ramp)),
)
_RESIDUAL = constant("residual", 1.0)
_DERIVED = (
    rule("target_angle", "angle_reached", np.asarray),
    _MEAN_DETUNING,
    rule("force_beat", "force_tone_detuning mode_spacing", np.add),
    *(
        Rule(
            (f"{tone}_rising", f"{tone}_falling", f"{tone}_area"),
            ("pulse_tables", "gate_time", frequency, *SHAPE),
            filters_at_tone,
        )
        for tone, frequency in (("mode_tone", "mode_tone_frequency"), ("force_tone", "force_beat"))
    ),
)
