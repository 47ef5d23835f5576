"""A scan's error-free pulse as curves to draw: its amplitude, detuning and phase, and its path."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.scan import Scan
from motional.model.numeric import numeric
from motional.physics.pulses.drive import BUILT_IN, SHAPE, Shape, shape_records
from motional.physics.pulses.path import Path, resample
from motional.physics.pulses.square import closing_detuning
from motional.physics.pulses.tables import PulseColumns, is_complex, tables_of
from motional.physics.pulses.tracing import trace

_POINTS = 50_000
"""So many points are shared among the panels of all paths, unless their turns need more."""
_MOST_PER_PANEL = 129
_POINTS_PER_TURN = 24
_DARK = 1e-5
"""Below this share of its peak, a drive has no phase to speak of."""


class _Drive(NamedTuple):
    """With the gate's length and the drive's peak as units."""

    time: np.ndarray
    amplitude: np.ndarray
    detuning: np.ndarray
    phase: np.ndarray


def pulse_parameters(scan: Scan) -> list[str]:
    """Those given that change the curves."""
    if scan.gate != "two_qubit":
        raise InputError(
            "A one-qubit gate has a square pulse and no path in phase space, so there is no pulse to draw. "
            "Plot it without the option 'pulse'."
        )
    sources = numeric(scan)[0].sources([*SHAPE, "pulse_area", "gate_time", "lamb_dicke"])
    return [name for name in scan.given if name in sources]


def pulse_curves(scan: Scan) -> xr.Dataset:
    """At the scan's first point, in SI units. The drive is amplitude · exp i(∫detuning dt + phase)."""
    model, inputs = numeric(scan)
    known = {}
    for name, values in inputs.items():
        # A chain keeps all its modes, which are the last dimension.
        axes = values.ndim - 1 if model.is_chain else values.ndim
        known[name] = values[(slice(1),) * axes] if values.ndim else values
    strength = "carrier_rabi" if "carrier_rabi" in {*model.given, *model.rules} else "rabi"
    gate_time, peak = (float(model.resolve(known, name).item()) for name in ("gate_time", strength))
    *shape_fields, even, odd = np.broadcast_arrays(
        *(model.resolve(known, name) for name in (*SHAPE, "even", "odd"))
    )
    shapes = shape_records(*shape_fields).ravel()
    paths = [trace(model.tables, shapes[mode : mode + 1]) for mode in range(len(shapes))]

    curves = []
    for path, scale in zip(paths, np.maximum(np.abs(even), np.abs(odd)).flat, strict=True):
        times, _ = _times_to_draw(path, sharers=len(paths))
        curves.append(scale * np.append(resample(path.panels, path.gamma[0], times), path.end))
    # The mode that moves furthest is the one to look at.
    main = int(np.argmax([np.abs(curve).max() for curve in curves]))
    others = [np.append(curve, np.nan) for mode, curve in enumerate(curves) if mode != main]

    gate_mode = int(known["gate_mode"].item()) if model.is_chain else 0
    shape = Shape(*shapes[gate_mode].tolist())
    if shape.pulse == BUILT_IN:
        as_played = shapes[gate_mode : gate_mode + 1].copy()
        as_played["carrier_area"] = 0
        drive = _built_in(trace(model.tables, as_played), shape)
    else:
        drive = _tabulated(list(scan.pulses.values())[int(shape.pulse)], math.tau * shape.turns)
    return xr.Dataset(
        {
            "amplitude": ("point", peak * drive.amplitude, {"parameter": strength, "units": "rad/s"}),
            "detuning": ("point", drive.detuning / gate_time, {"units": "rad/s"}),
            "phase": ("point", drive.phase),
            "time": ("point", drive.time * gate_time, {"parameter": "gate_time", "units": "s"}),
            "path": ("step", curves[main], {"mode": main} if others else {}),
            "other_paths": ("other_step", np.concatenate([[np.nan + 0j], *others])),
        },
        attrs={"has_tones": shape.drive_tones > 1},
    )


def _tabulated(columns: PulseColumns, offset: float) -> _Drive:
    """With a real amplitude each curve is straight along a piece, so its two ends will do."""
    whole = tables_of([columns]).pieces
    # Pieces mix a table's phase with its detuning. Its owner knows them apart.
    plain = tables_of([{name: values for name, values in columns.items() if name != "phase"}]).pieces
    points = max(2, min(_POINTS_PER_TURN, _POINTS // len(plain))) if is_complex(columns) else 2
    u = plain["length"][:, None] * np.linspace(0, 1, points)

    def line(start: np.ndarray, slope: np.ndarray | float) -> np.ndarray:
        return (start + slope * u.T).T.ravel()

    amplitude = line(plain["amplitude"], plain["slope"])
    phase = line(whole["phase"] - plain["phase"], whole["rate"] - plain["rate"])
    if is_complex(columns):
        # Where there is no drive the angle keeps its value. The first piece's phase holds that of the peak.
        lit = np.flatnonzero(np.abs(amplitude) > _DARK)
        phase += (
            np.interp(np.arange(len(phase)), lit, np.unwrap(np.angle(amplitude[lit]))) + plain["phase"][0]
        )
    return _Drive(
        line(plain["start"], 1),
        np.abs(amplitude) if is_complex(columns) else amplitude.real,
        line(plain["rate"] + offset, 2 * plain["chirp"]),
        phase,
    )


def _built_in(path: Path, shape: Shape) -> _Drive:
    """One tone has a real envelope. Several have a size, a frequency, and reversals of sign."""
    time, panel = _times_to_draw(path)
    drive = resample(path.panels, path.drive[0], time)
    if shape.drive_tones == 1:
        detuning = closing_detuning(shape.turns, shape.ramp_share)
        envelope = (drive * np.exp(-1j * detuning * time)).real
        return _Drive(time, envelope, np.full(len(time), detuning), np.zeros(len(time)))

    # The frequency is Im(F′/F), with F′ from a central difference.
    before, after = (_inside(panel, time + step * panel["length"]) for step in (-1e-6, 1e-6))
    change = resample(path.panels, path.drive[0], after) - resample(path.panels, path.drive[0], before)
    lit = np.flatnonzero(np.abs(drive) > _DARK)
    frequency = np.full(len(time), np.nan)
    frequency[lit] = (change[lit] / (after - before)[lit] / drive[lit]).imag
    # The sign reverses where the drive comes out opposite to what its frequency leads one to expect.
    expected = np.exp(1j * np.diff(time[lit]) * (frequency[lit[1:]] + frequency[lit[:-1]]) / 2)
    reverses = np.zeros(len(time), bool)
    reverses[lit[1:]] = np.abs(np.angle(-drive[lit[1:]] / drive[lit[:-1]] / expected)) < 0.01
    return _Drive(time, np.abs(drive), frequency, math.pi * (np.cumsum(reverses) % 2))


def _times_to_draw(path: Path, sharers: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Even times from end to end of each panel, and each time's panel. Nodes would blunt the jumps."""
    panels = path.panels
    share = min(_MOST_PER_PANEL, _POINTS // sharers // len(panels))
    counts = np.maximum(share, 2 + (_POINTS_PER_TURN * panels["turns"]).astype(int))
    number = np.repeat(np.arange(len(panels)), counts)
    progress = (np.arange(len(number)) - (np.cumsum(counts) - counts)[number]) / (counts[number] - 1)
    panel = panels[number]
    return _inside(panel, panel["start"] + progress * panel["length"]), panel


def _inside(panel: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Each time, kept within its own panel, whose very end belongs to the next."""
    return np.clip(times, panel["start"], np.nextafter(panel["start"] + panel["length"], 0))
