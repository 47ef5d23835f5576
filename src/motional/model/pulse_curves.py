"""A scan's error-free pulse as curves to draw: its amplitude, detuning and phase, and its path."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.polynomial import legendre

from motional.compiled.lanes import LANES
from motional.errors import InputError
from motional.inputs.scan import Scan
from motional.model.model import numeric
from motional.physics.gate import closing_detuning
from motional.physics.pulses.drive import Shape
from motional.physics.pulses.tables import (
    AMPLITUDE,
    CHIRP,
    LENGTH,
    PHASE,
    RATE,
    SLOPE,
    START,
    PulseColumns,
    tables_of,
)
from motional.physics.pulses.timing import SHAPE
from motional.physics.pulses.tracing import DRIVE, GAMMA, MOST_NODES, TO_SERIES, Trace, trace

_POINTS, _MOST_PER_PANEL = 50_000, 129
"""What the panels share, where they have no need of more."""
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
    modes = model.is_chain
    known = {
        name: values[(slice(1),) * (values.ndim - modes)] if values.ndim else values
        for name, values in inputs.items()
    }
    strength = "carrier_rabi" if "carrier_rabi" in {*model.given, *model.rules} else "rabi"
    gate_time, peak = (float(model.resolve(known, name).item()) for name in ("gate_time", strength))
    *fields, even, odd = np.broadcast_arrays(
        *(model.resolve(known, name) for name in (*SHAPE, "even", "odd"))
    )
    shapes = [Shape(*row) for row in np.column_stack([field.ravel() for field in fields]).tolist()]
    paths = [trace(model.tables, shape) for shape in shapes]
    scales = np.maximum(np.abs(even), np.abs(odd)).ravel()
    curves = [
        scale * np.append(_resampled(own, GAMMA, len(paths))[1], own.end)
        for scale, own in zip(scales, paths, strict=True)
    ]
    gate_mode = int(known["gate_mode"].item()) if modes else 0
    shape, path = shapes[gate_mode], paths[gate_mode]
    # The mode that moves furthest is the one to look at.
    main = int(np.argmax([np.abs(curve).max() for curve in curves]))
    others = [np.append(curve, np.nan) for mode, curve in enumerate(curves) if mode != main]
    if shape.pulse >= 0:
        drive = _tabulated(list(scan.pulses.values())[int(shape.pulse)], math.tau * shape.turns)
    else:
        drive = _built_in(path, shape)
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
    """Each curve is straight along a piece, so its two ends will do."""
    whole = tables_of([columns]).pieces
    # Pieces mix a table's phase with its detuning. Its owner knows them apart.
    plain = tables_of([{name: values for name, values in columns.items() if name != "phase"}]).pieces
    u = plain[:, LENGTH, None] * [0, 1]

    def line(start: np.ndarray, slope: np.ndarray | float) -> np.ndarray:
        return (start + slope * u.T).T.ravel()

    return _Drive(
        line(plain[:, START], 1),
        line(plain[:, AMPLITUDE], plain[:, SLOPE]),
        line(plain[:, RATE] + offset, 2 * plain[:, CHIRP]),
        line(whole[:, PHASE] - plain[:, PHASE], whole[:, RATE] - plain[:, RATE]),
    )


def _built_in(path: Trace, shape: Shape) -> _Drive:
    """One tone has a real envelope. Several have a size, a frequency, and reversals of sign."""
    time, drive = _resampled(path, DRIVE)
    zero = np.zeros(len(time))
    if shape.drive_tones == 1:
        detuning = closing_detuning(shape.turns, shape.ramp_share)
        return _Drive(time, (drive * np.exp(-1j * detuning * time)).real, zero + detuning, zero)
    lit = np.flatnonzero(np.abs(drive) > _DARK)
    frequency, reverses = zero + np.nan, zero.copy()
    frequency[lit] = (_resampled(path, DRIVE, derivative=1)[1][lit] / drive[lit]).imag
    expected = np.exp(1j * np.diff(time[lit]) * (frequency[lit[1:]] + frequency[lit[:-1]]) / 2)
    reverses[lit[1:]] = np.abs(np.angle(-drive[lit[1:]] / drive[lit[:-1]] / expected)) < 0.01
    return _Drive(time, np.abs(drive), frequency, math.pi * (np.cumsum(reverses) % 2))


def _resampled(path: Trace, row: int, sharers: int = 1, derivative: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Times and values, from end to end of each panel. The Gauss nodes alone would blunt the jumps."""
    values = (path.nodes[:, row] + 1j * path.nodes[:, row + 1]).ravel()
    nodes, (start, length, turns) = np.diff(path.first) * LANES, path.panels.T
    shared = min(_MOST_PER_PANEL, _POINTS // sharers // len(nodes))
    counts = np.zeros(len(nodes), int)
    for n in np.unique(nodes):
        counts[nodes == n] = max(shared, 2 + int(24 * turns[nodes == n].max()))
    first = np.cumsum(counts) - counts
    times, result = np.empty(counts.sum()), np.empty(counts.sum(), complex)
    for n in np.unique(nodes):
        alike = np.flatnonzero(nodes == n)
        x = np.linspace(-1, 1, counts[alike[0]])
        to_series = TO_SERIES[n // LANES].reshape(MOST_NODES, MOST_NODES)[:n, :n].T
        to_points = legendre.legval(x, legendre.legder(to_series, derivative))
        places = first[alike, None] + np.arange(len(x))
        times[places] = start[alike, None] + length[alike, None] * (x + 1) / 2
        own = values[LANES * path.first[alike, None] + np.arange(n)]
        result[places] = own @ to_points * (2 / length[alike, None]) ** derivative
    return times, result
