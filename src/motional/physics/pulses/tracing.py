"""The path of any pulse, to about 1e-13.

Each piece of the drive is cut into panels of at most one turn, and each panel gets as many nodes as a
polynomial needs to follow the drive there.
"""

import math

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, abs2, cis, fma, get, get_lane, lane_sum, maximum, put, spread, sqrt
from motional.compiled.records import Record
from motional.physics.parameters import MAX_TURNS
from motional.physics.pulses.dressing import STRONGEST, force_factor
from motional.physics.pulses.drive import (
    Shape,
    beat_note_at,
    drive_at,
    highest_frequency,
    pieces_of,
    shape_of,
    sign_length,
)
from motional.physics.pulses.legendre import NODES, PANEL
from motional.physics.pulses.path import Path, integrate_drive, new_path, with_drive_scale
from motional.physics.pulses.tables import Tables

_ROUNDING = 1e-9
_CLOSED = 1e-14
"""Rounding leaves a closed loop open by less than this, times √(1 + turns)."""
_PROBES = np.array([[-0.8, -0.4, 0.4, 0.8]])
"""Where the search for a peak looks next, in units of its present width."""
_NEAR_THE_PEAK = 0.8
"""Nodes lie so close that |F|² at the best of them is more than this share of the maximum beside it."""


@kernel
def trace(tables: Tables, shapes: np.ndarray) -> Path:
    """The path of one pulse, on common panels for all the modes whose records are shapes[mode]."""
    return trace_finely(tables, shapes, shapes)


@subroutine
def trace_finely(tables: Tables, shapes: np.ndarray, resolved: np.ndarray) -> Path:
    """As `trace`, on the panels that the modes of the records `resolved` need. Those must cover `shapes`."""
    pieces = pieces_of(tables, shape_of(shapes[0]))
    return trace_on(_panels_of(pieces, resolved), pieces, shapes)


@subroutine
def trace_on(panels: np.ndarray, pieces: np.ndarray, shapes: np.ndarray) -> Path:
    """As `trace`, on any panels that each lie within one of the pulse's pieces."""
    shape = shape_of(shapes[0])
    path = new_path(panels, len(shapes))
    drive_scale = _fill_drive(path, shape, pieces)
    if shape.carrier_area > 0:
        _dress_drive(path, shape, pieces)
    for mode in range(1, len(shapes)):
        ahead = shapes[mode].mode_offset - shape.mode_offset
        for group in range(len(path.time)):
            put(path.drive, (mode, group), get(path.drive, (0, group)) * cis(ahead * get(path.time, group)))

    gap_from_rounding = _CLOSED * math.sqrt(1 + total_turns(path))
    for mode in range(len(shapes)):
        integrate_drive(path, mode)
        if path.end[mode].real ** 2 + path.end[mode].imag ** 2 <= gap_from_rounding**2:
            path.end[mode] = 0
    return with_drive_scale(path, drive_scale)


@helper
def total_turns(path: Path) -> float:
    """How many periods the fastest part of the drive makes over the whole gate."""
    turns = 0.0
    for panel in path.panels:
        turns += panel.turns
    return turns


@helper
def arc_length(path: Path) -> float:
    """∫|F| dt, the length of the path. It is the same for all modes."""
    total = spread(0.0)
    for group in range(len(path.time)):
        total = fma(get(path.weight, group), sqrt(abs2(get(path.drive, (0, group)))), total)
    return lane_sum(total)


@helper
def _turns_on(piece: Record, shapes: np.ndarray) -> float:
    """The number of periods of the highest frequency that any of the modes sees in this piece."""
    highest = highest_frequency(shape_of(shapes[0]), piece)
    for mode in range(1, len(shapes)):
        highest = max(highest, highest_frequency(shape_of(shapes[mode]), piece))
    return highest * piece.length / math.tau


@helper
def _groups_for(turns: float) -> int:
    """The groups of four nodes with which a polynomial follows e^{iωt} to 1e-13, over at most one period.

    With n nodes, the first term that is left out has the size (2n + 1) j_n(π · turns), where j_n is the
    spherical Bessel function. The limits leave four orders to spare, down to 1e-9, since a sloping amplitude
    adds as many to |γ|².
    """
    if turns <= 0.006:
        return 2
    if turns <= 0.1:
        return 3
    if turns <= 0.4:
        return 4
    return 5


@helper
def _panel_count(turns: float) -> int:
    return max(1, math.ceil(turns - _ROUNDING))


@subroutine
def _panels_of(pieces: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Equal panels of at most one turn within each piece, or none if there would be too many turns."""
    count, all_turns = 0, 0.0
    for piece in pieces:
        turns = _turns_on(piece, shapes)
        all_turns += turns
        if not all_turns <= MAX_TURNS:
            return np.empty(0, PANEL)
        count += _panel_count(turns)

    panels = np.empty(count, PANEL)
    number = first_group = 0
    for piece in pieces:
        turns = _turns_on(piece, shapes)
        cuts = _panel_count(turns)
        for cut in range(cuts):
            panel = panels[number + cut]
            panel.length = piece.length / cuts
            panel.start = piece.start + cut * panel.length
            panel.turns = turns / cuts
            panel.first = first_group
            panel.groups = _groups_for(panel.turns)
            first_group += panel.groups
        number += cuts
    return panels


@helper
def _piece_of(panel: Record, pieces: np.ndarray, number: int) -> int:
    """The number of the piece in which a panel lies. The search starts at `number`."""
    while number + 1 < len(pieces) and pieces[number + 1].start <= panel.start + panel.length / 2:
        number += 1
    return number


@subroutine
def _fill_drive(path: Path, shape: Shape, pieces: np.ndarray) -> float:
    """drive[0] = F/max|F|. Returns 1/max|F|, which is 1 unless tones or ramps overlap."""
    needs_scaling = shape.drive_tones > 1 or shape.ramp_share > sign_length(shape) * (1 + _ROUNDING)
    peak_squared, number = 0.0, 0
    for panel in path.panels:
        number = _piece_of(panel, pieces, number)
        piece = pieces[number]
        for group in range(panel.groups):
            u = fma(panel.length, get(NODES, (panel.groups, group)), panel.start - piece.start)
            put(path.drive, (0, panel.first + group), drive_at(shape, piece, u))
        if needs_scaling:
            peak_squared = _peak_on_panel(path, shape, piece, panel, peak_squared)
    if not needs_scaling:
        return 1.0
    scale = 1 / math.sqrt(peak_squared + 1e-300)
    for group in range(len(path.time)):
        put(path.drive, (0, group), scale * get(path.drive, (0, group)))
    return scale


@subroutine
def _dress_drive(path: Path, shape: Shape, pieces: np.ndarray) -> None:
    """Multiply drive[0] by J₀(x) + J₂(x), with x = 2Ω_c|F|/μ at each node."""
    number = 0
    for panel in path.panels:
        number = _piece_of(panel, pieces, number)
        piece = pieces[number]
        for group in range(panel.first, panel.first + panel.groups):
            drive = get(path.drive, (0, group))
            beat_note = beat_note_at(shape, piece, get(path.time, group) - piece.start)
            y = shape.carrier_area**2 * abs2(drive) / fma(beat_note, beat_note, 1e-300)
            y = -maximum(-y, -((STRONGEST / 2) ** 2))
            put(path.dressing, group, y)
            put(path.drive, (0, group), force_factor(y) * drive)


@helper
def _power_at(path: Path, panel: Record, node: int) -> float:
    """|F|² at one node of a panel, or zero beyond the panel's ends."""
    if not 0 <= node < LANES * panel.groups:
        return 0.0
    drive = get_lane(path.drive, (0, panel.first + node // LANES), node % LANES)
    return drive.real**2 + drive.imag**2


@subroutine
def _peak_on_panel(path: Path, shape: Shape, piece: Record, panel: Record, best: float) -> float:
    """The greater of `best` and the maximum of |F|² on a panel.

    Around each node that tops its neighbours, four probes look for a higher value, at a width that halves.
    Nodes far below `best` are skipped. The probes may leave the panel, but not its piece.
    """
    probes = np.empty((1, LANES))
    powers = np.empty((1, LANES))
    # The middle of a panel has the widest gaps between nodes, each about as wide as a node's weight.
    widest_gap = path.weight[panel.first + panel.groups // 2, 0]
    for node in range(LANES * panel.groups):
        neighbours = max(_power_at(path, panel, node - 1), _power_at(path, panel, node + 1))
        if _power_at(path, panel, node) < max(neighbours, _NEAR_THE_PEAK * best):
            continue
        u = path.time[panel.first + node // LANES, node % LANES] - piece.start
        width, highest = 1.5 * widest_gap, 0.0
        for _ in range(16):
            not_before = maximum(fma(width, get(_PROBES, 0), u), 0.0)
            put(probes, 0, -maximum(-not_before, -piece.length))
            put(powers, 0, abs2(drive_at(shape, piece, get(probes, 0))))
            for lane in range(LANES):
                if powers[0, lane] > highest:
                    u, highest = probes[0, lane], powers[0, lane]
            width /= 2
        best = max(best, highest)
    return best
