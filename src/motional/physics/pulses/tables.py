"""Pulses that are given row by row, as pieces with a straight amplitude and a parabolic phase."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

PulseColumns = dict[str, np.ndarray]
"""`duration` or `time`, and any of `amplitude`, `phase`, and `detuning` or `drive_frequency`, in SI."""

START, LENGTH, AMPLITUDE, SLOPE, PHASE, RATE, CHIRP = range(7)
"""A time u into a piece, F = (amplitude + slope · u) exp i(phase + rate · u + chirp · u²)."""


class Tables(NamedTuple):
    """All of a scan's pulses. Each has a length and a peak of 1."""

    pieces: np.ndarray
    first: np.ndarray
    """Where each pulse's pieces begin, and where the last one's end."""
    gate_time: np.ndarray
    offsets: np.ndarray
    """offsets[pulse] says whether the parameters `detuning` and `mode_frequency` add to its own Δ."""


def tables_of(pulses: Iterable[PulseColumns]) -> Tables:
    pieces, lengths, offsets = [np.empty((0, 7))], [], []
    for columns in pulses:
        own, gate_time = _pieces(columns)
        pieces.append(own)
        lengths.append(gate_time)
        offsets.append([not {"detuning", "drive_frequency"} & columns.keys(), "drive_frequency" in columns])
    first = np.cumsum([len(own) for own in pieces])
    return Tables(np.vstack(pieces), first, np.array(lengths), np.array(offsets, float).reshape(-1, 2))


def _pieces(columns: PulseColumns) -> tuple[np.ndarray, float]:
    sampled = "time" in columns
    lengths = np.diff(columns["time"]) if sampled else columns["duration"]
    kept = lengths > 0

    def ends(name: str, default: float) -> np.ndarray:
        values = np.broadcast_to(columns.get(name, default), len(lengths) + sampled)
        return np.array([values[:-1], values[1:]] if sampled else [values, values])[:, kept]

    gate_time = float(lengths.sum())
    length, amplitude, phase = lengths[kept] / gate_time, ends("amplitude", 1), ends("phase", 0)
    amplitude = amplitude / np.abs(amplitude).max()
    detuning = (ends("detuning", 0) - ends("drive_frequency", 0)) * gate_time
    pieces = np.empty((len(length), 7))
    pieces[:, START], pieces[:, LENGTH] = _sums_before(length), length
    pieces[:, AMPLITUDE], pieces[:, SLOPE] = amplitude[0], (amplitude[1] - amplitude[0]) / length
    pieces[:, PHASE] = phase[0] + _sums_before(detuning.mean(axis=0) * length)
    pieces[:, RATE] = detuning[0] + (phase[1] - phase[0]) / length
    pieces[:, CHIRP] = (detuning[1] - detuning[0]) / (2 * length)
    return pieces, gate_time


def mean_rates(tables: Tables) -> np.ndarray:
    """How fast each pulse's phase turns, weighted by its power."""
    middle = tables.pieces[:, LENGTH] / 2
    weights = middle * (tables.pieces[:, AMPLITUDE] + tables.pieces[:, SLOPE] * middle) ** 2 + 1e-300
    rates = tables.pieces[:, RATE] + 2 * tables.pieces[:, CHIRP] * middle
    spans = itertools.pairwise(tables.first)
    return np.array([np.average(rates[a:b], weights=weights[a:b]) for a, b in spans])


def _sums_before(terms: np.ndarray) -> np.ndarray:
    """Equal terms round the same way each time. So what rounding lost is found, and added back."""
    sums = np.concatenate([[0.0], np.cumsum(terms)])
    return sums[:-1] + np.concatenate([[0.0], np.cumsum(terms - np.diff(sums))[:-1]])


NO_TABLES = tables_of([])
