"""The times at which a flipped qubit's motion is followed: Gauss–Legendre nodes on panels.

A sum over pairs of nodes costs the square of their number. So they follow the motion to about 1e-5 only, and
a pulse of many pieces gets even panels, across the kinks of its path. No panel spans a change of sign.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, get, put
from motional.physics.pulses.drive import fastest, pieces_of, shape_at
from motional.physics.pulses.signs import sign_changes
from motional.physics.pulses.tables import LENGTH, START, Tables
from motional.physics.pulses.tracing import POINTS

BEGIN, SPAN, SIGN = range(3)
MOST_GROUPS = 4
_MOST_PANELS = 1 << 19


class Panels(NamedTuple):
    """There are none if there would be too many."""

    spans: np.ndarray
    """spans[panel] is its beginning, its length, and the sign that echoes have given the qubits."""
    first: np.ndarray
    """Where each panel's groups of nodes begin, and where the last one's end."""
    times: np.ndarray
    """times[group, lane]"""
    weights: np.ndarray
    cycles: float


class Pace(NamedTuple):
    """What sets the panels' lengths, beside the pulse."""

    widest: float
    """Modes that lie further than this from the gate mode are too weak to follow."""
    spreading: float
    """How fast a warm mode tells one displacement from the next."""
    turns: float
    """Of all that together, on one panel at most."""
    most_pieces: int


@helper
def _rate(shapes: np.ndarray, piece: np.ndarray, pace: Pace) -> float:
    rate = 0.0
    for mode in range(len(shapes)):
        shape = shape_at(shapes, mode)
        if abs(shape.mode_offset) <= pace.widest:
            rate = max(rate, fastest(shape, piece))
    return (rate + pace.spreading) / math.tau


@subroutine
def panels_of(tables: Tables, shapes: np.ndarray, pace: Pace, echo: bool) -> Panels:
    pieces, flips = pieces_of(tables, shape_at(shapes, 0)), sign_changes(tables, shape_at(shapes, 0))
    cycles, is_even = 0.0, len(pieces) > pace.most_pieces
    for piece in pieces:
        cycles += _rate(shapes, piece, pace) * piece[LENGTH]
    spans, first, count = np.empty((0, 3)), np.zeros(1, np.int64), 0
    for is_filling in (False, True):
        if is_filling and count <= _MOST_PANELS:
            spans, first = np.empty((count, 3)), np.zeros(count + 1, np.int64)
        count, number, flip, time = 0, 0, 0, 0.0
        while number < len(pieces):
            end = 1.0 if is_even else pieces[number, START] + pieces[number, LENGTH]
            rate = 1.5 * cycles if is_even else _rate(shapes, pieces[number], pace)
            stop, sign = min(end, flips[flip]) if flip < len(flips) else end, 1 - 2 * (flip & 1) * echo
            if stop > time + 1e-14:
                cuts = math.ceil(
                    min((stop - time) * max(rate / pace.turns, 1.5 * is_even * pace.most_pieces), 1e9)
                )
                length = (stop - time) / max(1, cuts)
                share = length * rate / pace.turns
                groups = 1 + (share > 0.03 or is_even) + (share > 0.22) + (share > 0.55)
                for cut in range(max(1, cuts) * (len(spans) > 0)):
                    own = spans[count + cut]
                    own[BEGIN], own[SPAN], own[SIGN] = time + cut * length, length, sign
                    first[count + cut + 1] = first[count + cut] + groups
                count, time = count + max(1, cuts), stop
            if stop < end:
                flip += 1
            else:
                number = len(pieces) if is_even else number + 1
    times, weights = np.empty((first[-1], LANES)), np.empty((first[-1], LANES))
    for panel, own in enumerate(spans):
        groups = first[panel + 1] - first[panel]
        for group in range(groups):
            put(times, first[panel] + group, own[BEGIN] + own[SPAN] * get(POINTS, (groups, 0, group)))
            put(weights, first[panel] + group, own[SPAN] * get(POINTS, (groups, 1, group)))
    return Panels(spans, first, times, weights, cycles)
