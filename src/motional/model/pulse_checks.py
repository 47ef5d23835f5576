"""Checks before the work starts: that a scan's pulses can be played, and were read as they were meant."""

import math
from dataclasses import replace

import numpy as np

from motional.errors import InputError, warn
from motional.inputs.quoting import shown
from motional.model.model import Model
from motional.model.plan import Plan
from motional.model.totals import Known
from motional.physics.modes import of_gate_mode, sum_over_modes
from motional.physics.pulses.tables import PulseColumns, tables_of

_MOST_TIMINGS = 1 << 20
_OPEN = 1e-4
"""A path is open if |γ(T)|² is larger. Another reading must leave a hundredth of it or less."""
_DIP = 3e-4
"""It must also leave this share of what the detunings beside it do, as one pulse in 100 does by chance."""
_SIGNS = (
    "with the opposite sign of its {}. The drive is f exp(i∫Δdt + iφ), with Δ the mode's frequency less the "
    "drive's"
)
_IN_HERTZ = "if its frequencies were in Hz, where they were read as rad/s. Give them their unit"
_IN_RADIANS = "if its frequencies were in rad/s, where they were read as Hz. Check their unit"
_UNITS = [
    (advice, dict.fromkeys(("detuning", "drive_frequency", *more), factor))
    for advice, factor in ((_IN_HERTZ, math.tau), (_IN_RADIANS, 1 / math.tau))
    for more in ((), ("mode_frequency",))
]
_READINGS = {
    False: [(_SIGNS.format("phase, or of its detuning"), {"phase": -1.0}), *_UNITS],
    True: [*((_SIGNS.format(name), {name: -1.0}) for name in ("phase", "detuning")), *_UNITS],
}
"""For one mode and for a chain: what to say, and the factors on the columns and the parameters."""
_FAR = 0.05
"""The share that the counter-rotating terms may have of the nearest mode's coupling."""
_MUCH_NEARER = 3
_OTHER_MEANINGS = {
    "detuning": " Here detuning is Δ = ω − μ, from the mode. If yours is μ, from the carrier, call it "
    "drive_frequency.",
    "drive_frequency": " Here drive_frequency is μ, from the carrier. If yours is Δ = ω − μ, from the mode, "
    "call it detuning.",
}
_UNCOUPLED = 1e-6
"""An ion is at rest in a mode if its η there is below this share of its largest."""


def check_pulses(plan: Plan) -> None:
    """The rules refuse a pulse when they meet it. Trying some now spares most scans a late refusal."""
    model = plan.model
    if not model.is_shaped:
        return
    if model.is_chain:
        _check_gate_mode(plan)
    if "gate_time" in model.given and "ramp_time" in model.given:
        model.resolve(plan.some_points(plan.axes_of(["ramp_share"]), _MOST_TIMINGS), "ramp_share")
    work = model.mode_count * (10 + len(model.tables.pieces))
    known = plan.some_points(plan.axes_of(["pulse_area"]), max(2, min(64, 10_000 // work)))
    model.resolve(known, "pulse_area")
    if "mode_frequency" in model.given:
        _warn_if_far(model, known, set(model.given).union(*plan.scan.pulses.values()))
    if "residual" not in model.rules:
        return
    if "gate_time" in model.given and "loops" not in model.given and "walsh" not in model.given:
        _warn_of_reading("The pulse", model, None, known)
    for number, (label, columns) in enumerate(plan.scan.pulses.items()):
        own = {name: known[name][known["pulse"].ravel() == number] for name in model.given}
        if len(own["pulse"]):
            name = "The pulse" if label == "pulse" else f"The pulse {shown(label)}"
            _warn_of_reading(name, model, columns, own | {"pulse": 0 * own["pulse"]})


def _check_gate_mode(plan: Plan) -> None:
    model, scan = plan.model, plan.scan
    if "drive_frequency" in scan.given or (scan.pulses and model.tables.from_carrier.all()):
        return
    known = plan.some_points(plan.axes_of(["eta_1", "gate_mode"]), _MOST_TIMINGS // model.mode_count)
    for ion in (0, 1):
        eta = np.abs(model.resolve(known, f"eta_{ion + 1}"))
        own = of_gate_mode(eta, known["gate_mode"])[:, 0]
        for point in np.flatnonzero(own <= _UNCOUPLED * eta.max(axis=-1))[:1]:
            label, ions = list(scan.pairs.items())[int(known["pair"][point, 0])]
            raise InputError(
                f"gate_mode = {known['gate_mode'][point, 0]:.0f} does not couple the pair {shown(label)}: "
                f"ion {scan.ions[ions[ion]]} does not move in that mode. "
                "Choose another, or give drive_frequency."
            )


def _warn_if_far(model: Model, known: Known, given: set[str]) -> None:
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
    if advice or (is_far.any() and (model.is_chain or "drive_frequency" in given)):
        warn(
            f"The drive is far from every mode: |ω − μ|/(ω + μ) is {share[is_far].max():.2g} at least. The "
            f"counter-rotating terms, which the model drops, are that share of those that it keeps.{advice}"
        )


def _counter_rotating_share(model: Model, modes: np.ndarray, drive: np.ndarray) -> np.ndarray:
    """|ω − μ|/(ω + μ) of the nearest mode, at each point."""
    with np.errstate(all="ignore"):
        share = np.abs((modes - drive) / (modes + drive))
    return share.min(axis=-1) if model.is_chain else share


def _warn_of_reading(name: str, model: Model, columns: PulseColumns | None, known: Known) -> None:
    """Only a pulse that closes at none of its points is in doubt."""
    gap, deepest, found = _gaps(model, columns, known, {}).min(), np.inf, ""
    present, tried = {*model.given, *(columns or ())}, []
    for advice, factors in _READINGS[model.is_chain] if gap > _OPEN else ():
        factors = {key: factor for key, factor in factors.items() if key in present}
        if not factors or factors in tried:
            continue
        tried.append(factors)
        other = _gaps(model, columns, known, factors)
        if other.min() < gap / 100:
            # Any smooth pulse ends near zero at a large detuning. A designed one opens again beside its own.
            beside = np.maximum(*(_gaps(model, columns, known, factors, turns) for turns in (-0.4, 0.4)))
            closes = other < np.minimum(gap / 100, _DIP * beside / other.size**2)
            if (dip := np.where(closes, other / beside, np.inf).min()) < deepest:
                deepest, found = dip, advice
    if found:
        warn(f"{name} does not close: |γ(T)| is {math.sqrt(gap):.2g}. It would close {found}.")


def _gaps(
    model: Model,
    columns: PulseColumns | None,
    known: Known,
    factors: dict[str, float],
    more_turns: float = 0.0,
) -> np.ndarray:
    """|γ(T)|² as the ions feel it, or infinity for a reading that is no gate."""
    if columns is not None:
        tables = tables_of([{name: values * factors.get(name, 1) for name, values in columns.items()}])
        model = replace(model, tables=tables)
    known = {name: known[name] * factors.get(name, 1) for name in model.given}
    try:
        known["turns"] = model.resolve(known, "turns") + more_turns
        even, odd, end = (model.resolve(known, name) for name in ("even", "odd", "gamma_end"))
    except InputError:
        return np.array(np.inf)
    return sum_over_modes(model.crystal, even**2 + odd**2, np.abs(end) ** 2)
