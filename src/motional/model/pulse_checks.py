"""Checks before the work starts: that a scan's pulses can be played, and were read as they were meant."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from motional.errors import warn
from motional.inputs.quoting import shown
from motional.model.model import Model
from motional.model.plan import Plan
from motional.model.totals import Known
from motional.model.unplayable import playable_points
from motional.physics.modes import sum_over_modes
from motional.physics.pulses.refusals import UnplayableError
from motional.physics.pulses.tables import PulseColumns, is_complex, tables_of
from motional.physics.pulses.timing import UNSCALED

_MOST_SAMPLES = 64
_SAMPLED_PIECES = 10_000
"""The sample holds about this many pieces of paths, if that is fewer points. So the checks stay quick."""
_PIECES_OF_BUILT_IN = 10
_MOST_PATHS = 1 << 20
"""A scan is refused if no gate is found among this many paths, which are one for each point and mode."""

_FAR = 0.05
"""The share that the counter-rotating terms may have of the nearest mode's coupling."""
_MUCH_NEARER = 3
"""Δ and μ look mixed up if exchanging them makes that share this many times smaller."""
_OTHER_MEANINGS = {
    "detuning": " Here detuning is Δ = ω − μ, from the mode. If yours is μ, from the carrier, call it "
    "drive_frequency.",
    "drive_frequency": " Here drive_frequency is μ, from the carrier. If yours is Δ = ω − μ, from the mode, "
    "call it detuning.",
}

_NO_TURNS = 1e-12
"""A time scan may start with a gate that does nothing."""

_OPEN = 1e-4
"""A path is open if |γ(T)|² is larger."""
_CLOSER = 100
"""Another reading closes it only if it makes |γ(T)|² this many times smaller."""
_BESIDE = 0.4
"""In turns over the gate: how far to each side of its detuning a reading is tried as well."""
_DIP = 3e-4
"""A reading must also leave at most this share of what those two do, as one pulse in 100 does by chance."""


class _Reading(NamedTuple):
    """Another way to read a pulse."""

    advice: str
    factors: dict[str, float]
    """The factors on the pulse's columns and on the scan's parameters. That of the phase acts on q too."""


def check_pulses(plan: Plan) -> None:
    model = plan.model
    if not model.is_shaped:
        return
    known = some_gates(plan)
    if "mode_frequency" in model.given:
        _warn_if_far(model, known, set(model.given).union(*plan.scan.pulses.values()), plan.scan.solvers)
    if {UNSCALED, "drive_tones"} <= set(model.given):
        _warn_of_cut_tones(model, known)
    # A readout is meant for open paths, and so is a built-in pulse that is played as it is.
    if "residual" not in model.rules or plan.scan.readout:
        return
    if "gate_time" in model.given and {"loops", "walsh", "pulse", UNSCALED}.isdisjoint(model.given):
        _warn_of_reading("The pulse", model, None, known)
    for number, (label, columns) in enumerate(plan.scan.pulses.items()):
        uses_pulse = known["pulse"].ravel() == number
        if uses_pulse.any():
            points = {name: known[name][uses_pulse] for name in model.given}
            points["pulse"] = np.zeros_like(points["pulse"])  # It will be the model's only table.
            name = "The pulse" if label == "pulse" else f"The pulse {shown(label)}"
            _warn_of_reading(name, model, columns, points)


def some_gates(plan: Plan) -> Known:
    """A sample of the points at which the pulse makes a gate. A scan that has none is refused."""
    model = plan.model
    pieces = model.mode_count * (_PIECES_OF_BUILT_IN + len(model.tables.pieces))
    size = max(2, min(_MOST_SAMPLES, _SAMPLED_PIECES // pieces))
    gates = math.prod(plan.shape[axis] for axis in plan.gate_axes)
    while True:
        try:
            return playable_points(model, plan.some_points(plan.gate_axes, size), ["pulse_area"])
        except UnplayableError:
            if size >= min(gates, _MOST_PATHS // model.mode_count):
                raise
            size *= 4


def _warn_of_cut_tones(model: Model, known: Known) -> None:
    """Several tones first add up to their full peak within half a loop."""
    turns = np.abs(model.resolve(known, "turns"))
    if ((known["drive_tones"] > 1) & (turns > _NO_TURNS) & (turns < 0.5)).any():
        warn(
            "A gate of several tones that ends within half a loop may not reach their full peak, and is then "
            "scaled up to the peak that is given. So those points do not play the same drive as longer ones. "
            "For a time scan, give the tones as a function of time that returns a quantity in Hz."
        )


def _warn_if_far(model: Model, known: Known, given: set[str], solvers: tuple[str, ...]) -> None:
    """`given` names the parameters and the columns of the pulses. Labs differ on what "detuning" means."""
    modes = model.resolve(known, "mode_frequency")
    detuning = model.resolve(known, "mean_detuning")
    drive = model.resolve(known, "gate_frequency") - detuning
    share = _counter_rotating_share(model, modes, drive)
    is_far = share > _FAR
    # Read under the other name, Δ and μ change places.
    is_misnamed = is_far & (_counter_rotating_share(model, modes, np.abs(detuning)) < share / _MUCH_NEARER)
    advice = ""
    if is_misnamed.any():
        advice = "".join(sentence for name, sentence in _OTHER_MEANINGS.items() if name in given)
    # A gate on one mode that is given by Δ need not have a beat note μ, so only a mix-up is worth a word.
    # Nor does `full` drop any terms.
    drops_terms = solvers != ("full",) and (model.is_chain or "drive_frequency" in given)
    if advice or (is_far.any() and drops_terms):
        warn(
            f"The drive is far from every mode: |ω − μ|/(ω + μ) is {share[is_far].max():.2g} at least. The "
            f"counter-rotating terms, which only solver='full' keeps whole, are that share of the "
            f"others.{advice}"
        )


def _counter_rotating_share(model: Model, modes: np.ndarray, drive: np.ndarray) -> np.ndarray:
    """|ω − μ|/(ω + μ) of the nearest mode, at each point."""
    with np.errstate(all="ignore"):
        share = np.abs((modes - drive) / (modes + drive))
    return share.min(axis=-1) if model.is_chain else share


def _warn_of_reading(name: str, model: Model, columns: PulseColumns | None, known: Known) -> None:
    """Warn of a pulse that closes at none of its points, but would if it were read in another way."""
    gap = _gaps(model, columns, known, {}).min()
    if gap <= _OPEN:
        return
    deepest_dip, advice = np.inf, ""
    present = {*model.given, *(columns or ())}
    if columns is not None and is_complex(columns):
        present.add("phase")
    for reading in _other_readings(model.is_chain, present):
        gaps = _gaps(model, columns, known, reading.factors)
        if not gaps.min() < gap / _CLOSER:
            continue
        # Any smooth pulse ends near zero at a large detuning. A designed one opens again beside its own.
        below, above = (_gaps(model, columns, known, reading.factors, turns) for turns in (-_BESIDE, _BESIDE))
        beside = np.maximum(below, above)
        # The more points are tried, the likelier a dip by chance.
        closes = gaps < np.minimum(gap / _CLOSER, _DIP * beside / gaps.size**2)
        dip = np.where(closes, gaps / beside, np.inf).min()
        if dip < deepest_dip:
            deepest_dip, advice = dip, reading.advice
    if advice:
        warn(f"{name} does not close: |γ(T)| is {math.sqrt(gap):.2g}. It would close {advice}.")


def _other_readings(is_chain: bool, present: set[str]) -> list[_Reading]:
    """The readings that differ in the columns and the parameters that are present."""
    signs = (
        "with the opposite sign of its {}. The drive is f exp(i∫Δdt + iφ), with Δ the mode's frequency less "
        "the drive's"
    )
    if is_chain:
        readings = [_Reading(signs.format(name), {name: -1.0}) for name in ("phase", "detuning")]
    else:  # On one mode the two give mirror images of one path.
        readings = [_Reading(signs.format("phase, or of its detuning"), {"phase": -1.0})]
    for advice, factor in (
        ("if its frequencies were in Hz, where they were read as rad/s. Give them their unit", math.tau),
        ("if its frequencies were in rad/s, where they were read as Hz. Check their unit", 1 / math.tau),
    ):
        of_drive = {"detuning": factor, "drive_frequency": factor}
        readings += [_Reading(advice, of_drive), _Reading(advice, of_drive | {"mode_frequency": factor})]

    distinct: list[_Reading] = []
    for reading in readings:
        factors = {name: factor for name, factor in reading.factors.items() if name in present}
        if factors and all(factors != other.factors for other in distinct):
            distinct.append(_Reading(reading.advice, factors))
    return distinct


def _gaps(
    model: Model,
    columns: PulseColumns | None,
    known: Known,
    factors: dict[str, float],
    more_turns: float = 0.0,
) -> np.ndarray:
    """|γ(T)|² as the ions feel it, or infinity for a reading that is no gate."""
    if columns is not None:
        columns = {name: values * factors.get(name, 1) for name, values in columns.items()}
        if "phase" in factors and "amplitude" in columns:
            columns["amplitude"] = columns["amplitude"].conj()
        model = replace(model, tables=tables_of([columns]))
    known = {name: known[name] * factors.get(name, 1) for name in model.given}
    try:
        known["turns"] = model.resolve(known, "turns") + more_turns
        even, odd, end = (model.resolve(known, name) for name in ("even", "odd", "gamma_end"))
    except UnplayableError:
        return np.array(np.inf)
    return sum_over_modes(model.crystal, even**2 + odd**2, np.abs(end) ** 2)
