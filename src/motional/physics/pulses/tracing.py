"""The path γ = −i∫F dt of any pulse, to about 1e-13, for a drive with a peak of 1.

Each piece is cut into panels of at most one turn, and each panel gets as many Gauss–Legendre nodes as a
polynomial needs to follow the drive there. Four nodes lie side by side in lanes. The gate lasts from 0 to 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
    conj,
    fma,
    get,
    imag,
    lane_sum,
    maximum,
    put,
    real,
    spread,
    sqrt,
    times_i,
)
from motional.physics.parameters import MAX_TURNS
from motional.physics.pulses.drive import Shape, drive_at, fastest, pieces_of, sign_length
from motional.physics.pulses.tables import LENGTH, START, Tables

MOST_NODES = 20
TIME, WEIGHT, DRIVE, GAMMA = 0, 1, 2, 4
"""The rows of nodes[group]. A complex number takes two."""
_ROUNDING = 1e-9
_ZOOM = np.array([[-0.8, -0.4, 0.4, 0.8]])


class Trace(NamedTuple):
    nodes: np.ndarray
    """nodes[group, row, lane]"""
    first: np.ndarray
    """Where each panel's groups begin, and where the last one's end."""
    panels: np.ndarray
    """Each panel's start, its length, and its turns."""
    end: complex
    phase: float
    """Φ = ∫Im(γ* dγ). It is NaN if the path has too many turns to follow."""
    arc: float
    """The path's length."""


def _rules() -> tuple[np.ndarray, ...]:
    """For each count of groups: nodes and weights on [0, 1], and matrices to integrals and to series."""
    most = MOST_NODES // LANES
    points = np.zeros((most + 1, 2, MOST_NODES))
    integral, series = np.zeros((2, most + 1, MOST_NODES, MOST_NODES))
    for groups in range(1, most + 1):
        n = groups * LANES
        x, w = legendre.leggauss(n)
        points[groups, :, :n] = (x + 1) / 2, w / 2
        to_series = np.linalg.inv(legendre.legvander(x, n - 1))
        series[groups, :n, :n] = to_series.T
        integral[groups, :n, :n] = legendre.legval(x, legendre.legint(to_series, lbnd=-1)) / 2
    return tuple(part.reshape(most + 1, -1, most, LANES) for part in (points, integral, series))


POINTS, INTEGRAL, TO_SERIES = _rules()


@helper
def pair(nodes: np.ndarray, group: int, row: int) -> Lanes:
    return get(nodes, (group, row)) + times_i(get(nodes, (group, row + 1)))


@helper
def put_pair(nodes: np.ndarray, group: int, row: int, value: Lanes) -> None:
    put(nodes, (group, row), real(value))
    put(nodes, (group, row + 1), imag(value))


@helper
def value_at(nodes: np.ndarray, first: int, node: int, row: int) -> complex:
    """At one node of the panel that begins with group `first`."""
    group, lane = first + (node >> 2), node & 3
    return complex(nodes[group, row, lane], nodes[group, row + 1, lane])


@helper
def so_far(nodes: np.ndarray, first: int, groups: int, group: int, row: int) -> Lanes:
    """A row's integral from a panel's start to one group of its nodes, over the panel's length."""
    even = odd = spread(0j)  # Two sums, so that neither waits for itself.
    for node in range(0, groups * LANES, 2):
        even = fma(get(INTEGRAL, (groups, node, group)), value_at(nodes, first, node, row), even)
        odd = fma(get(INTEGRAL, (groups, node + 1, group)), value_at(nodes, first, node + 1, row), odd)
    return even + odd


@helper
def _cuts(shape: Shape, piece: np.ndarray) -> tuple[int, int, float]:
    """A piece's number of panels, and the groups of nodes and the turns of each."""
    turns = min(fastest(shape, piece) * piece[LENGTH] / math.tau, 2.0 * MAX_TURNS)
    count = max(1, math.ceil(turns - _ROUNDING)) if turns > 0 else 1
    turns /= count
    return count, 2 + (turns > 0.006) + (turns > 0.1) + (turns > 0.4), turns


@helper
def _local_peak(shape: Shape, piece: np.ndarray, u: float, width: float, scratch: np.ndarray) -> float:
    """The greatest |F|² within `width` of a time u into a piece."""
    best = 0.0
    for _ in range(16):
        put(scratch, 0, -maximum(-maximum(fma(width, get(_ZOOM, 0), u), 0.0), -piece[LENGTH]))
        put(scratch, 1, abs2(drive_at(shape, piece, get(scratch, 0))))
        for lane in range(LANES):
            if scratch[1, lane] > best:
                u, best = scratch[0, lane], scratch[1, lane]
        width *= 0.5
    return best


@helper
def _peak(shape: Shape, piece: np.ndarray, nodes: np.ndarray, first: int, groups: int, best: float) -> float:
    """The greater of `best` and the greatest |F|² on a panel. The spare last group is scratch."""
    count, before = groups * LANES, 0.0
    for node in range(count):
        here, after = (
            value_at(nodes, first, node, DRIVE),
            value_at(nodes, first, min(node + 1, count - 1), DRIVE),
        )
        size = here.real**2 + here.imag**2
        if size >= max(before, after.real**2 + after.imag**2, 0.8 * best):
            u, width = nodes[first + node // LANES, TIME, node % LANES], nodes[first + groups // 2, WEIGHT, 0]
            best = max(best, _local_peak(shape, piece, u - piece[START], 1.5 * width, nodes[-1]))
        before = size
    return best


@kernel
def trace(tables: Tables, shape: Shape) -> Trace:
    pieces, panel_count, group_count, all_turns = pieces_of(tables, shape), 0, 0, 0.0
    for piece in pieces:
        count, groups, turns = _cuts(shape, piece)
        panel_count, group_count = panel_count + count, group_count + count * groups
        all_turns += count * turns
    if not all_turns <= MAX_TURNS:
        pieces, panel_count, group_count = pieces[:0], 0, 0
    nodes, first = np.empty((group_count + 1, 6, LANES)), np.zeros(panel_count + 1, np.int64)
    panels = np.empty((panel_count, 3))
    reaches_one = shape.drive_tones == 1 and shape.ramp_share <= sign_length(shape) * (1 + _ROUNDING)

    panel, end, peak, phases, arcs = 0, 0j, 1.0 * reaches_one, spread(0.0), spread(0.0)
    for piece in pieces:
        count, groups, turns = _cuts(shape, piece)
        length = piece[LENGTH] / count
        for cut in range(count):
            at, step = first[panel], spread(0j)
            for g in range(groups):
                u, weight = (
                    (cut + get(POINTS, (groups, 0, g))) * length,
                    get(POINTS, (groups, 1, g)) * length,
                )
                drive = drive_at(shape, piece, u)
                put(nodes, (at + g, TIME), piece[START] + u)
                put(nodes, (at + g, WEIGHT), weight)
                put_pair(nodes, at + g, DRIVE, drive)
                step, arcs = fma(weight, drive, step), fma(weight, sqrt(abs2(drive)), arcs)
            for g in range(groups):
                gamma = fma(-length, times_i(so_far(nodes, at, groups, g, DRIVE)), end)
                put_pair(nodes, at + g, GAMMA, gamma)
                phases -= get(nodes, (at + g, WEIGHT)) * real(conj(gamma) * pair(nodes, at + g, DRIVE))
            end += complex(lane_sum(imag(step)), -lane_sum(real(step)))
            if not reaches_one:
                peak = _peak(shape, piece, nodes, at, groups, peak)
            panels[panel, 0], panels[panel, 1], panels[panel, 2] = piece[START] + cut * length, length, turns
            panel += 1
            first[panel] = at + groups

    scale, arc = 1 / math.sqrt(peak + 1e-300), lane_sum(arcs)
    for group in range(0 if reaches_one else group_count):
        for row in range(DRIVE, GAMMA + 2):
            put(nodes, (group, row), scale * get(nodes, (group, row)))
    # What rounding leaves of a closed loop is no residual.
    end = end * scale if end.real**2 + end.imag**2 > 1e-28 * (1 + all_turns) * arc**2 else 0j
    phase = lane_sum(phases) * scale**2 if panel_count else math.nan
    return Trace(nodes[:-1], first, panels, end, phase, arc * scale)
