"""Checks before the work starts: that a scan's pulses can be played, and were read as they were meant."""

import math

import numpy as np

from motional.errors import warn
from motional.inputs.quoting import shown
from motional.model.plan import Plan
from motional.physics.pulses.drive import shape_rows
from motional.physics.pulses.integrals import AT, integrate
from motional.physics.pulses.tables import NO_TABLES, PulseColumns, Tables, tables_of
from motional.physics.pulses.timing import SHAPE

_MOST_TIMINGS = 1 << 20
_OPEN = 1e-4
"""A path is open if |γ(T)|² is larger. Another reading must leave a hundredth of it or less."""
_DIP = 3e-4
"""It must also leave this share of what the detunings beside it do, as one pulse in 100 does by chance."""
_READINGS = (
    (-1, 1.0, "with the opposite sign of its phase, or of its detuning. The drive is f exp(i∫Δdt + iφ), with "
     "Δ the mode's frequency less the drive's"),
    (1, math.tau, "if its frequencies were in Hz, where they were read as rad/s. Give them their unit"),
    (1, 1 / math.tau, "if its frequencies were in rad/s, where they were read as Hz. Check their unit"),
)  # fmt: skip


def check_pulses(plan: Plan) -> None:
    """The rules refuse a pulse when they meet it. Trying some now spares most scans a late refusal."""
    model = plan.model
    if not model.is_shaped:
        return
    if "gate_time" in model.given and "ramp_time" in model.given:
        model.resolve(plan.some_points(plan.axes_of(["ramp_share"]), _MOST_TIMINGS), "ramp_share")
    known = plan.some_points(plan.axes_of(SHAPE), max(8, min(64, 100_000 // (1 + len(model.tables.pieces)))))
    model.resolve(known, "pulse_area")
    if "residual" not in model.rules:
        return
    shapes = shape_rows(*(model.resolve(known, name) for name in SHAPE))[0].copy()
    if not plan.scan.pulses and "gate_time" in model.given:
        _warn_of_reading("The pulse", None, shapes)
    for number, (label, columns) in enumerate(plan.scan.pulses.items()):
        own = shapes[shapes[:, 0] == number]
        own[:, 0] = 0
        if len(own):
            _warn_of_reading("The pulse" if label == "pulse" else f"The pulse {shown(label)}", columns, own)


def _warn_of_reading(name: str, columns: PulseColumns | None, shapes: np.ndarray) -> None:
    """Only a pulse that closes at none of its detunings is in doubt."""
    gap = _gaps(_read(columns, 1, 1.0), shapes, 1.0).min()
    if not gap > _OPEN:
        return
    dips = {}
    for sign, factor, advice in _READINGS:
        tables = _read(columns, sign, factor)
        other = _gaps(tables, shapes, factor)
        # Any smooth pulse ends near zero at a large detuning. A designed one opens again beside its own.
        beside = np.maximum(*(_gaps(tables, shapes, factor, turns) for turns in (-0.4, 0.4)))
        closes = other < np.minimum(gap / 100, _DIP * beside / len(shapes) ** 2)
        dips[advice] = (other[closes] / beside[closes]).min(initial=np.inf)
    advice = min(dips, key=dips.__getitem__)
    if dips[advice] < np.inf:
        warn(f"{name} does not close: |γ(T)| is {math.sqrt(gap):.2g}. It would close {advice}.")


def _read(columns: PulseColumns | None, sign: int, factor: float) -> Tables:
    factors = {"phase": sign, "detuning": factor, "drive_frequency": factor}
    if columns is None:
        return NO_TABLES
    return tables_of([{name: values * factors.get(name, 1) for name, values in columns.items()}])


def _gaps(tables: Tables, shapes: np.ndarray, factor: float, more_turns: float = 0.0) -> np.ndarray:
    """|γ(T)|², or infinity for what is no gate."""
    changed = shapes.copy()
    changed[:, 1] = factor * shapes[:, 1] + more_turns
    reals, others = integrate(tables, changed)
    return np.where(np.isfinite(reals[AT.pulse_area]), np.abs(others[AT.gamma_end - len(reals)]) ** 2, np.inf)
