"""The solver `full`: from a block of points to results that have met their accuracy, or NaN."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from motional.full.cases import Cases
from motional.full.figures import INFIDELITY, OfChannel, OfState
from motional.full.guesses import WORK_PER_POINT
from motional.full.runs import Runs
from motional.full.sparse_sum import SparseSum
from motional.physics.points import Points

DEFAULT_RTOL = 1e-3

_CASES_PER_SUM = 128
"""This bounds the memory that the terms take."""
_FORECAST_MARGIN = 2
"""A case that was forecast to be within the limit on work is given up at this many times the limit."""


class WholeHamiltonian:
    """A block's points, with all of their errors acting together.

    Each result has the shape of the block's arrays, and one more dimension for the figures of `figures`.
    """

    def __init__(self, points: Points, rtol: float, checkpoint: Callable[[], None]) -> None:
        self._has_mode_axis = points.is_chain
        self._points = points if points.is_chain else points.as_chain()
        self._rtol = rtol
        self._checkpoint = checkpoint
        self.ladders: Counter[int] = Counter()
        """For each mode, the most levels that it would have needed in a case that was given up."""

    def of_states(self, kets: np.ndarray, state: np.ndarray, with_readout: bool) -> np.ndarray:
        """Those of `OfState`, where each point has the input kets[state]. A negative `state` is skipped."""
        state = state if self._has_mode_axis else state[..., None]

        def figures_of(cases: Cases) -> OfState:
            return OfState(cases.target, kets[cases.spread(state)[:, 0]], with_readout)

        return self._solve(figures_of, OfState.count_of(with_readout), state >= 0)

    def of_channel(self) -> np.ndarray:
        """Those of `OfChannel`."""
        return self._solve(lambda cases: OfChannel(cases.target), OfChannel.count, np.array(True))

    def _solve(
        self, figures_of: Callable[[Cases], OfState | OfChannel], count: int, is_wanted: np.ndarray
    ) -> np.ndarray:
        arrays = (*self._points.values.values(), is_wanted)
        grid = np.broadcast_shapes(*(array.shape for array in arrays))
        wanted = np.flatnonzero(np.broadcast_to(is_wanted, grid)[..., 0])
        results = np.full((math.prod(grid[:-1]), count), np.nan)
        for first in range(0, len(wanted), _CASES_PER_SUM):
            chosen = wanted[first : first + _CASES_PER_SUM]
            cases = Cases(self._points, grid, chosen)
            runs = Runs(cases, figures_of(cases), self._rtol, self._checkpoint)
            work, ladders = runs.forecast()
            allowed = np.where(work <= WORK_PER_POINT, _FORECAST_MARGIN * WORK_PER_POINT, 0.0)
            results[chosen] = SparseSum(runs, list(runs.refinements.values()), (len(chosen), count)).converge(
                allowed
            )
            given_up = np.isnan(results[chosen, INFIDELITY])
            self.ladders |= Counter(dict(enumerate(ladders[given_up].max(axis=0, initial=0).tolist())))
        return results.reshape(*grid[:-1], *[1] * self._has_mode_axis, count)
