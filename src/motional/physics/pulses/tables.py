"""Pulses that are given row by row, as pieces with a straight amplitude and a parabolic phase."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from motional.compiled.records import record_type, records_of
from motional.physics.pulses.near_zero import cuts_near_zero

PulseColumns = dict[str, np.ndarray]
"""`duration` or `time`, and any of `amplitude`, `phase`, and `detuning` or `drive_frequency`, in SI.

Only the amplitude can be complex.
"""

PIECE = record_type(
    start=float,
    length=float,
    amplitude=complex,
    slope=complex,
    phase=float,
    rate=float,
    chirp=float,
    winding=float,
)
"""A time u into a piece, F = (amplitude + slope · u) exp i(phase + rate · u + chirp · u²).

`winding` is how fast a complex amplitude turns of itself, as a mean over its row that is weighted by power.
"""
_OFF_THE_LINE = 1e-3
"""How far a complex amplitude may stray from one line through zero and still have a sign, over its peak."""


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
    pieces = records_of(
        PIECE,
        start=_sums_before(length),
        length=length,
        amplitude=amplitude[0],
        slope=(amplitude[1] - amplitude[0]) / length,
        phase=phase[0] + _sums_before(detuning.mean(axis=0) * length),
        rate=detuning[0] + (phase[1] - phase[0]) / length,
        chirp=(detuning[1] - detuning[0]) / (2 * length),
    )
    return _cut_near_zero(_with_real_peak(pieces)) if np.iscomplexobj(amplitude) else pieces


def _ends(pieces: np.ndarray) -> np.ndarray:
    """amplitudes[end, piece], at the start and at the end of each."""
    return np.array([pieces["amplitude"], pieces["amplitude"] + pieces["slope"] * pieces["length"]])


def _with_real_peak(pieces: np.ndarray) -> np.ndarray:
    """The same drive, with its peak's angle moved into the phase. The real part then holds any sign."""
    ends = _ends(pieces)
    angle = np.angle(ends.flat[np.abs(ends).argmax()])
    turned = pieces.copy()
    turned["amplitude"] *= np.exp(-1j * angle)
    turned["slope"] *= np.exp(-1j * angle)
    turned["phase"] += angle
    return turned


def _cut_near_zero(pieces: np.ndarray) -> np.ndarray:
    """The same drive with its winding, in pieces on each of which a polynomial follows |F|."""
    first, last = _ends(pieces)
    # Im(f* f′) is constant along a straight line.
    mean_power = np.abs(first + last) ** 2 / 4 + np.abs(last - first) ** 2 / 12
    winding = (first.conj() * pieces["slope"]).imag / (mean_power + 1e-300)

    number, begins, ends = cuts_near_zero(first, last, pieces["length"])
    parts = pieces[number]
    u = begins * parts["length"]
    parts["start"] += u
    parts["length"] *= ends - begins
    parts["amplitude"] += parts["slope"] * u
    parts["phase"] += (parts["rate"] + parts["chirp"] * u) * u
    parts["rate"] += 2 * parts["chirp"] * u
    parts["winding"] = winding[number]
    return parts


def is_complex(columns: PulseColumns) -> bool:
    return "amplitude" in columns and np.iscomplexobj(columns["amplitude"])


def has_signs(columns: PulseColumns) -> bool:
    """Whether the amplitude is real, but for a constant phase."""
    if not is_complex(columns):
        return True
    return bool(np.abs(_ends(_pieces(columns)).imag).max() <= _OFF_THE_LINE)


def mean_rates(tables: Tables) -> np.ndarray:
    """How fast each pulse's phase turns, weighted by its power."""
    means = []
    for pieces in np.split(tables.pieces, tables.first[1:])[:-1]:
        middle = pieces["length"] / 2
        energy = middle * np.abs(pieces["amplitude"] + pieces["slope"] * middle) ** 2 + 1e-300
        rates = pieces["rate"] + 2 * pieces["chirp"] * middle + pieces["winding"]
        means.append(np.average(rates, weights=energy))
    return np.array(means)


def _sums_before(terms: np.ndarray) -> np.ndarray:
    """Equal terms round the same way each time. So what rounding lost is found, and added back."""
    sums = np.concatenate([[0.0], np.cumsum(terms)])
    return sums[:-1] + np.concatenate([[0.0], np.cumsum(terms - np.diff(sums))[:-1]])


NO_TABLES = tables_of([])
