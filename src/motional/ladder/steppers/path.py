"""The error-free drive and its path in phase space, tabulated where RK4 asks for them.

The gate lasts from 0 to 1. No step crosses the end of a panel, so none misses a short segment or a jump.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import LANES, Lanes, abs2, get, imag, lane_sum, put, real, times_i
from motional.compiled.records import Record
from motional.ladder.hamiltonians.two_qubit import AT
from motional.physics.pulses.legendre import MOST_GROUPS, fill_series, series_at
from motional.physics.pulses.path import Path
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace

TIME, DRIVE, GAMMA, _ROWS = 0, 1, 3, 5
"""F, in λF a† + h.c. for a sector of weight λ, and γ = −i∫F dt each take two rows."""
_PLACES = np.arange(LANES, dtype=float)[None]


class Paths(NamedTuple):
    steps: np.ndarray
    """steps[step, node, row], with nodes at a step's start, middle and end."""
    spans: np.ndarray
    """spans[pulse] is its first step and its number of steps."""


@helper
def _units(path: Path, panel: Record, integrals: Record, steps: int) -> int:
    """A panel's share of `steps` for each cycle, in fours. It goes by its turns, its time or its arc."""
    power = 0.0
    for group in range(panel.first, panel.first + panel.groups):
        power += lane_sum(get(path.weight, group) * abs2(get(path.drive, (0, group)))) / panel.length
    rounds = max(integrals.cycles, math.sqrt(power / (2 * integrals.mean_abs2)) / math.pi) * panel.length
    return max(1, math.ceil(max(rounds, panel.turns) * steps / 4 - 1e-6))


@kernel
def tabulate(
    tables: Tables, shapes: np.ndarray, integrals: np.ndarray, points: np.ndarray,
    steps: int, quarters: int,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """The parts of `Paths`, for these points' pulses. Each panel has quarters/4 of its share of steps."""
    table, spans = np.empty((64, 3, _ROWS)), np.zeros((len(shapes), 2), np.int64)
    drive_series = np.empty((MOST_GROUPS, LANES), np.complex128)
    gamma_series = np.empty((MOST_GROUPS, LANES), np.complex128)
    values, count = np.empty((_ROWS, LANES)), 0
    for lane in range(len(points) * LANES):
        pulse = int(points[lane // LANES, AT.pulse_number, lane % LANES])
        if spans[pulse, 1]:
            continue
        path, spans[pulse, 0] = trace(tables, shapes[pulse : pulse + 1]), count
        for panel in path.panels:
            fill_series(drive_series, path.drive[0], panel)
            fill_series(gamma_series, path.gamma[0], panel)
            own = quarters * _units(path, panel, integrals[pulse], steps)
            if count + own > len(table):
                full, table = table.ravel(), np.empty((2 * (count + own), 3, _ROWS))
                flat = table.ravel()
                for i in range(count * 3 * _ROWS):
                    flat[i] = full[i]
            start, length = panel.start, panel.length
            for first in range(0, 2 * own + 1, LANES):
                x = (first + get(_PLACES, 0)) / own - 1
                drive, gamma = (
                    series_at(drive_series, panel.groups, x),
                    series_at(gamma_series, panel.groups, x),
                )
                time = start + length * (x + 1) / 2
                for row, value in enumerate((time, real(drive), imag(drive), real(gamma), imag(gamma))):
                    put(values, row, value)
                for tick in range(first, min(first + LANES, 2 * own + 1)):
                    for step in range(max(0, tick - 1) // 2, min(tick // 2 + 1, own)):
                        for row in range(_ROWS):
                            table[count + step, tick - 2 * step, row] = values[row, tick - first]
            count += own
        table[count - 1, 2, GAMMA], table[count - 1, 2, GAMMA + 1] = path.end[0].real, path.end[0].imag
        spans[pulse, 1] = count - spans[pulse, 0]
    return table[:count], spans


@helper
def most_steps(paths: Paths) -> int:
    most = 0
    for pulse in range(len(paths.spans)):
        most = max(most, paths.spans[pulse, 1])
    return most


@helper
def load(path: np.ndarray, paths: Paths, points: np.ndarray, group: int) -> int:
    """Put a group's pulses in path[step, node, row, lane], and return the number of steps.

    A pulse with fewer steps ends in steps of no length, which change nothing.
    """
    most = 0
    for lane in range(LANES):
        pulse = int(points[group, AT.pulse_number, lane])
        first, count = paths.spans[pulse, 0], paths.spans[pulse, 1]
        most = max(most, count)
        if group == 0 or pulse != points[group - 1, AT.pulse_number, lane]:
            for step in range(len(path)):
                for node in range(3):
                    for row in range(_ROWS):
                        source = (first + step, node, row) if step < count else (first + count - 1, 2, row)
                        path[step, node, row, lane] = paths.steps[source]
    return most


@helper
def path_at(path: np.ndarray, step: int, node: int, row: int) -> Lanes:
    return get(path, (step, node, row)) + times_i(get(path, (step, node, row + 1)))


@helper
def step_length(path: np.ndarray, step: int) -> Lanes:
    return get(path, (step, 2, TIME)) - get(path, (step, 0, TIME))


@helper
def jumps_before(path: np.ndarray, step: int) -> bool:
    """Whether any lane starts this step elsewhere than it ended the one before, if only by rounding."""
    differs = False
    for row in range(_ROWS):
        for lane in range(LANES):
            differs |= path[step, 0, row, lane] != path[step - 1, 2, row, lane]
    return differs
