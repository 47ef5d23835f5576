"""The time steps of a two-qubit propagation, with the error-free drive and path at their nodes.

The gate lasts from 0 to 1. Each panel of the pulse's `Path` is cut into equal steps. So no step crosses the
end of a panel, and none misses a short segment or a jump. See "Sectors" in docs/propagator.md.

`tabulate` does that once for each pulse. `load_paths` then puts each lane's pulse into one group's table,
which the steppers call `path`: path[step, node] are `PathNode` records.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lane_records import Complex, LaneRecord, Real
from motional.compiled.lanes import LANES, Lanes, abs2, get, lane_sum
from motional.compiled.records import Record
from motional.ladder.hamiltonians.two_qubit import AT
from motional.ladder.steppers.rk4 import END, MIDDLE, NODES_PER_STEP, START
from motional.physics.pulses.legendre import MOST_GROUPS, fill_series, series_at
from motional.physics.pulses.path import Path
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace

_LANE_NUMBERS = np.arange(LANES, dtype=float)[None]
_FIRST_CAPACITY = 64
"""The steps for which there is room at first. The table grows as needed."""
_ROUNDING = 1e-6
"""A count that exceeds a whole number by less than this is not rounded up."""


class PathNode(LaneRecord):
    """The error-free gate at one node of a step."""

    time: Real
    """t/T"""
    drive: Complex
    """F(t), in the Hamiltonian λF a† + h.c. of a sector of weight λ."""
    gamma: Complex
    """γ(t) = −i∫₀ᵗF dt′"""


NODE_WIDTH = PathNode.width()
_REAL_GAMMA, _IMAG_GAMMA = PathNode.places["gamma"]


class Paths(NamedTuple):
    """The steps of some pulses, laid end to end. These arrays have no lanes."""

    nodes: np.ndarray
    """nodes[step, node, number] holds the numbers of a `PathNode`: t, Re F, Im F, Re γ and Im γ."""
    first_step: np.ndarray
    """first_step[path]. A path is a pulse with its steps for one run."""
    step_count: np.ndarray
    """step_count[path], or zero for a path that is not needed."""


@helper
def _steps_per_quarter(path: Path, panel: Record, integrals: Record, steps_per_cycle: int) -> int:
    """⌈c · steps_per_cycle/4⌉, and at least 1, where c is the number of cycles that one panel counts for.

    c is the largest of three: the panel's share by time of the whole pulse's cycles; its arc, length · F_rms,
    over the circumference π√(2∫|γ|² dt) of a typical loop; and the periods that its drive makes.
    `integrals` are those of the whole pulse.
    """
    mean_square_drive = 0.0
    for group in range(panel.first, panel.first + panel.groups):
        mean_square_drive += (
            lane_sum(get(path.weight, group) * abs2(get(path.drive, (0, group)))) / panel.length
        )
    cycles_by_time = integrals.cycles * panel.length
    cycles_by_arc = math.sqrt(mean_square_drive / (2 * integrals.mean_abs2)) / math.pi * panel.length
    cycles = max(max(cycles_by_time, cycles_by_arc), panel.turns)
    return max(1, math.ceil(cycles * steps_per_cycle / 4 - _ROUNDING))


@subroutine
def _enlarged(nodes: np.ndarray, used: int, capacity: int) -> np.ndarray:
    """A copy of the first `used` steps of nodes[step, node, number], with room for `capacity` steps."""
    larger = np.empty((capacity, NODES_PER_STEP, NODE_WIDTH))
    source = nodes.ravel()
    target = larger.ravel()
    for i in range(used * NODES_PER_STEP * NODE_WIDTH):
        target[i] = source[i]
    return larger


@helper
def _fill_panel(
    nodes: np.ndarray, panel: Record, drive_series: np.ndarray, gamma_series: np.ndarray, scratch: np.ndarray
) -> None:
    """Cut a panel into len(nodes) equal steps, and write t, F and γ to nodes[step, node, number].

    F and γ are the given Legendre series in x, which runs from −1 to 1 along the panel. Half step j is at
    x = j/len(nodes) − 1. The half steps are evaluated side by side, in the one `PathNode` of `scratch`.
    """
    steps = len(nodes)
    times = 2 * steps + 1
    batch = PathNode(scratch, 0)
    for first in range(0, times, LANES):
        x = (first + get(_LANE_NUMBERS, 0)) / steps - 1
        batch.time = panel.start + panel.length * (x + 1) / 2
        batch.drive = series_at(drive_series, panel.groups, x)
        batch.gamma = series_at(gamma_series, panel.groups, x)
        for lane in range(min(LANES, times - first)):
            half_step = first + lane
            step = half_step // 2
            for number in range(NODE_WIDTH):
                value = scratch[0, number, lane]
                if half_step % 2 == 1:
                    nodes[step, MIDDLE, number] = value
                    continue
                if step < steps:
                    nodes[step, START, number] = value
                if step > 0:
                    nodes[step - 1, END, number] = value


@kernel
def tabulate(
    tables: Tables,
    shapes: np.ndarray,
    integrals: np.ndarray,
    needed: np.ndarray,
    steps_per_cycle: int,
    quarters: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The parts of `Paths`: t, F(t) and γ(t) at the nodes of every step, for the pulses that are `needed`.

    shapes[pulse] and integrals[pulse] are records. In the path with the number run · len(shapes) + pulse,
    each panel gets quarters[run] · `_steps_per_quarter` steps. So runs with 2, 3 and 4 quarters have steps
    whose lengths are in the same exact ratios everywhere, as the extrapolation to zero length needs.
    """
    nodes = np.empty((_FIRST_CAPACITY, NODES_PER_STEP, NODE_WIDTH))
    first_step = np.zeros(len(quarters) * len(shapes), np.int64)
    step_count = np.zeros(len(quarters) * len(shapes), np.int64)
    drive_series = np.empty((MOST_GROUPS, LANES), np.complex128)
    gamma_series = np.empty((MOST_GROUPS, LANES), np.complex128)
    scratch = np.empty((1, NODE_WIDTH, LANES))
    used = 0
    for entry in range(len(needed)):
        pulse = int(needed[entry])
        if step_count[pulse] > 0:
            continue
        path = trace(tables, shapes[pulse : pulse + 1])
        for run in range(len(quarters)):
            number = run * len(shapes) + pulse
            first_step[number] = used
            for panel in path.panels:
                steps = quarters[run] * _steps_per_quarter(path, panel, integrals[pulse], steps_per_cycle)
                if used + steps > len(nodes):
                    nodes = _enlarged(nodes, used, 2 * (used + steps))
                fill_series(drive_series, path.drive[0], panel)
                fill_series(gamma_series, path.gamma[0], panel)
                _fill_panel(nodes[used : used + steps], panel, drive_series, gamma_series, scratch)
                used += steps
            step_count[number] = used - first_step[number]
            # A closed path must end at exactly zero, which its series does only to rounding.
            nodes[used - 1, END, _REAL_GAMMA] = path.end[0].real
            nodes[used - 1, END, _IMAG_GAMMA] = path.end[0].imag
    return nodes[:used], first_step, step_count


@subroutine
def new_path_table(paths: Paths) -> np.ndarray:
    """Room for the `PathNode` records [step, node] of the path with the most steps."""
    most = 0
    for count in paths.step_count:
        most = max(most, count)
    return np.zeros((most, NODES_PER_STEP, NODE_WIDTH, LANES))


@helper
def _most_steps(paths: Paths, points: np.ndarray, group: int) -> int:
    """The most steps that the path of any lane of points[group, column] has."""
    most = 0
    for lane in range(LANES):
        most = max(most, paths.step_count[int(points[group, AT.pulse_number, lane])])
    return most


@helper
def load_paths(table: np.ndarray, paths: Paths, points: np.ndarray, group: int) -> int:
    """Copy each lane's path to the `PathNode` records table[step, node], and return the most steps of any.

    A path with fewer steps ends in steps of no length, which change nothing. The groups of
    points[group, column] must be loaded in order, since a lane that keeps its path is not copied again.
    """
    most = _most_steps(paths, points, group)
    is_filled = group > 0 and most <= _most_steps(paths, points, group - 1)
    for lane in range(LANES):
        path = int(points[group, AT.pulse_number, lane])
        if is_filled and path == points[group - 1, AT.pulse_number, lane]:
            continue
        first = paths.first_step[path]
        count = paths.step_count[path]
        for step in range(most):
            for node in range(NODES_PER_STEP):
                source_step = first + min(step, count - 1)
                source_node = node if step < count else END
                for number in range(NODE_WIDTH):
                    table[step, node, number, lane] = paths.nodes[source_step, source_node, number]
    return most


@helper
def step_length(path: np.ndarray, step: int) -> Lanes:
    """h = t(end) − t(start), from the `PathNode` records path[step, node]."""
    return PathNode(path, (step, END)).time - PathNode(path, (step, START)).time


@helper
def jumps_before(path: np.ndarray, step: int) -> bool:
    """Whether t, F or γ differs between the end of step − 1 and the start of this step, in any lane.

    A difference by rounding counts, and so do the gate's two ends, where `step` is 0 or len(path).
    """
    if not 0 < step < len(path):
        return True
    differs = False
    for number in range(NODE_WIDTH):
        for lane in range(LANES):
            differs |= path[step, START, number, lane] != path[step - 1, END, number, lane]
    return differs
