"""Pulses that are given row by row, as pieces with a straight amplitude and a parabolic phase."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from motional.compiled.records import record_type, records_of

PulseColumns = dict[str, np.ndarray]
"""`duration` or `time`, and any of `amplitude`, `phase`, and `detuning` or `drive_frequency`, in SI."""

PIECE = record_type(
    start=float, length=float, amplitude=float, slope=float, phase=float, rate=float, chirp=float
)
"""A time u into a piece, F = (amplitude + slope · u) exp i(phase + rate · u + chirp · u²)."""


class Tables(NamedTuple):
    """All of a scan's pulses. Each has a length and a peak of 1."""

    pieces: np.ndarray
    """Records of PIECE, pulse after pulse."""
    first: np.ndarray
    """Where each pulse's pieces begin, and where the last one's end."""
    gate_time: np.ndarray
    takes_detuning: np.ndarray
    """For each pulse, whether its Δ is the parameter `detuning`, since it has no frequency of its own."""
    from_carrier: np.ndarray
    """For each pulse, whether its frequency is μ, so that the gate mode's frequency adds to its Δ."""


def tables_of(pulses: Iterable[PulseColumns]) -> Tables:
    pulses = list(pulses)
    pieces = [np.empty(0, PIECE), *map(_pieces, pulses)]
    return Tables(
        pieces=np.concatenate(pieces, dtype=PIECE),
        first=np.cumsum([len(part) for part in pieces]),
        gate_time=np.array([_durations(columns).sum() for columns in pulses], float),
        takes_detuning=np.array([{"detuning", "drive_frequency"}.isdisjoint(c) for c in pulses], bool),
        from_carrier=np.array(["drive_frequency" in columns for columns in pulses], bool),
    )


def _durations(columns: PulseColumns) -> np.ndarray:
    return np.diff(columns["time"]) if "time" in columns else columns["duration"]


def largest_amplitude(columns: PulseColumns) -> float:
    """The peak of |f| in the column's own unit. A sample between two jumps is never played."""
    sizes = np.abs(columns["amplitude"])
    if "time" in columns:
        sizes = np.maximum(sizes[:-1], sizes[1:])
    return float(sizes[_durations(columns) > 0].max())


def _pieces(columns: PulseColumns) -> np.ndarray:
    durations = _durations(columns)
    gate_time = float(durations.sum())
    # A repeated time is a jump, which needs no piece.
    kept = durations > 0

    def at_both_ends(name: str, default: float) -> np.ndarray:
        """A column's values at the start and at the end of each piece."""
        if "time" in columns:
            samples = np.broadcast_to(columns.get(name, default), len(durations) + 1)
            return np.array([samples[:-1], samples[1:]])[:, kept]
        return np.broadcast_to(columns.get(name, default), (2, len(durations)))[:, kept]

    length = durations[kept] / gate_time
    amplitude = at_both_ends("amplitude", 1)
    amplitude = amplitude / np.abs(amplitude).max()
    phase = at_both_ends("phase", 0)
    detuning = (at_both_ends("detuning", 0) - at_both_ends("drive_frequency", 0)) * gate_time
    return records_of(
        PIECE,
        start=_sums_before(length),
        length=length,
        amplitude=amplitude[0],
        slope=(amplitude[1] - amplitude[0]) / length,
        phase=phase[0] + _sums_before(detuning.mean(axis=0) * length),
        rate=detuning[0] + (phase[1] - phase[0]) / length,
        chirp=(detuning[1] - detuning[0]) / (2 * length),
    )


def mean_rates(tables: Tables) -> np.ndarray:
    """How fast each pulse's phase turns, weighted by its power."""
    means = []
    for pieces in np.split(tables.pieces, tables.first[1:])[:-1]:
        middle = pieces["length"] / 2
        energy = middle * (pieces["amplitude"] + pieces["slope"] * middle) ** 2 + 1e-300
        means.append(np.average(pieces["rate"] + 2 * pieces["chirp"] * middle, weights=energy))
    return np.array(means)


def _sums_before(terms: np.ndarray) -> np.ndarray:
    """Equal terms round the same way each time. So what rounding lost is found, and added back."""
    sums = np.concatenate([[0.0], np.cumsum(terms)])
    return sums[:-1] + np.concatenate([[0.0], np.cumsum(terms - np.diff(sums))[:-1]])


NO_TABLES = tables_of([])
