"""How many pieces a table gets.

N even pieces add faint images of the pulse's spectrum at N, 2N, … turns over the gate from the drive. One
that falls on the carrier, at μ, is driven 1/η times as hard as a mode would be.
"""

import math
from collections.abc import Callable

import numpy as np

from motional.designer.objective import steps_needed
from motional.designer.off_resonant import cost_of_edges
from motional.designer.problem import Grid, Problem, Table
from motional.designer.splines import intervals_of, plain_segments

_MOST_CHOSEN = 4000
_GROWTH = 1.19
_HARMLESS = 0.02
"""The share of the cost that the pieces may add by what they drive off resonance."""


def draft_grid(problem: Problem, detuning: float) -> Grid:
    """The user's own, if that is coarse. Otherwise straight pieces whose images miss the carrier."""
    segments = plain_segments(problem)
    if problem.segments is not None and problem.segments < segments:
        return Grid(problem.segments, problem.is_stepped)
    # A few more steps than pieces would double the steps. The phase will stray by a part of what it could.
    steps = steps_needed(problem, detuning, reach=math.pi * intervals_of(problem) / 4)
    segments = max(segments, min(steps, 2 * segments))
    if problem.laser is not None:
        turns = abs(problem.laser.gate_frequency - detuning) / math.tau
        # The carrier then lies about halfway between two images, or well below the first.
        while turns / segments > 0.6 and abs(turns / segments % 1 - 0.5) > 0.1:
            segments += 1
    return Grid(segments)


def final_grid(problem: Problem, table_on: Callable[[Grid], Table], draft: Grid, cost: float) -> Grid:
    """The user's own, or else the coarsest whose edges cost hardly more than those of the best one.

    `table_on` samples the pulse, whose cost on the `draft` is `cost`.
    """
    if problem.segments is not None:
        return Grid(problem.segments, problem.is_stepped)
    count = 1 + int(math.log(max(_MOST_CHOSEN / draft.segments, 1), _GROWTH))
    costs = {}
    for segments in draft.segments * _GROWTH ** np.arange(count):
        grid = Grid(round(segments), problem.is_stepped)
        costs[grid] = cost_of_edges(problem, table_on(grid))
        if costs[grid] <= _HARMLESS * cost:
            break
    return next(grid for grid in costs if costs[grid] <= min(costs.values()) + _HARMLESS * cost)
