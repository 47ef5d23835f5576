"""The one-qubit propagation: its rows, its stepper, and what a run of that costs.

Work is counted in level-steps. The numbers in those counts are rough ratios of run times. They decide when a
step is squared, and when a propagation is given up.
"""

import functools
from typing import NamedTuple

import numpy as np

from motional.compiled.lanes import LANES
from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.accuracy.one_qubit_guess import FITTED, Factors, guess_plans
from motional.ladder.accuracy.plans import PLAN, Run, Sizes, Variant
from motional.ladder.accuracy.refine import refine
from motional.ladder.averages.shots import shot_average
from motional.ladder.hamiltonians.one_qubit import COLUMNS, HAS_FLIP, HAS_GRADIENT
from motional.ladder.steppers import one_qubit_kets
from motional.ladder.steppers.in_lanes import into_lanes, out_of_lanes
from motional.ladder.steppers.rk4 import EDGE_LOSSES
from motional.physics.points import Points
from motional.physics.spin import Figures

COMPONENTS = 9
"""The real numbers in the error matrix G, in the order of `physics.spin`."""
_MOST_SQUARED_LEVELS = 2500
"""On a window with more levels, the matrix of a step would take too much memory."""
_WORK_PER_STATE = 4.0
"""The level-steps that one state of the spin and the modes costs in one RK4 step, for both inputs."""
_STEP_OVERHEAD = 2
"""The fixed cost of a step is that of this many more states."""
_WORK_PER_MATRIX_ELEMENT = 0.1
"""The level-steps of one multiply-add in the product of a matrix and a vector."""
_STATES_IN_CACHE = 90
_GAIN_IN_CACHE = 3
"""A matrix on up to `_STATES_IN_CACHE` states stays in the processor's cache, and is this much faster."""


class _Schedule(NamedTuple):
    """How a run is made: its RK4 step is squared this many times, at this cost in level-steps."""

    squarings: int
    work: float


@functools.lru_cache(maxsize=256)
def _levels_in_reach(sizes: Sizes, terms: int) -> np.ndarray:
    """The levels that a squared step keeps, as flat places in the window with its border of empty levels.

    Only a gradient changes the total number of phonons.
    """
    reach_a, reach_b = sizes
    gain_a, gain_b = np.ogrid[-reach_a - 1 : reach_a + 2, -reach_b - 1 : reach_b + 2]
    most_gained = max(sizes) if terms & HAS_GRADIENT else 0
    is_inside = (abs(gain_a) <= reach_a) & (abs(gain_b) <= reach_b)
    return np.flatnonzero(is_inside & (abs(gain_a + gain_b) <= most_gained))


def _useful_squarings(steps: int, states: int) -> int:
    """How often to square a step, if `steps` of them are to be taken on this many `states`.

    A squaring costs one product of the matrix with a vector for each state, and halves the steps. So it pays
    while more steps than states are left. One is always tried, and the steps must stay a whole number.
    """
    squarings = 0
    while steps % 2 == 0 and (squarings == 0 or steps >= states):
        steps //= 2
        squarings += 1
    return squarings


@functools.lru_cache(maxsize=1024)
def _cheapest_schedule(terms: int, run: Run) -> _Schedule:
    """The cheaper of taking every RK4 step, and of squaring one step."""
    coupled_spins = 2 if terms & HAS_FLIP else 1
    window_levels = (2 * run.sizes.reach + 1) * (2 * run.sizes.second + 1)
    work_per_step = _WORK_PER_STATE * (coupled_spins * window_levels + _STEP_OVERHEAD)
    stepping = _Schedule(squarings=0, work=work_per_step * run.steps)
    if window_levels > _MOST_SQUARED_LEVELS:
        return stepping

    levels = len(_levels_in_reach(run.sizes, terms))
    states = coupled_spins * levels
    squarings = _useful_squarings(run.steps, states)
    # Each of the two inputs has its own matrix, unless the spin can flip and they share one.
    matrices = 2 // coupled_spins
    products = matrices * states * squarings + 2 * (run.steps // 2**squarings)
    work_per_product = states * (_WORK_PER_MATRIX_ELEMENT * states + 1)
    if states <= _STATES_IN_CACHE:
        work_per_product /= _GAIN_IN_CACHE
    # The matrix takes one RK4 step from each level, and each squaring has about one step's overhead.
    work = work_per_step * (levels + squarings) + products * work_per_product
    if squarings > 0 and work < stepping.work:
        return _Schedule(squarings, work)
    return stepping


def _wider_reach(reach: int) -> int:
    """An eighth more, and at least one level. A mode that does not move needs no window."""
    if reach == 0:
        return 0
    return reach + max(1, reach // 8)


class Kets:
    """The one-qubit `refine.Stepper`. Its two sizes are the reaches of the modes a and b."""

    components = COMPONENTS

    def __init__(self, factors: Factors) -> None:
        self.factors = factors

    def first_plans(self, rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
        plans = np.zeros(len(rows), PLAN)
        guess_plans(plans, rows, floor, rtol, self.factors)
        return plans

    def propagate(
        self, rows: np.ndarray, members: np.ndarray, variant: Variant, runs: list[Run]
    ) -> np.ndarray:
        points = into_lanes(rows, members)
        components = 4 if variant.terms & HAS_FLIP else 2
        out = np.empty((len(points), COMPONENTS + EDGE_LOSSES, LANES))
        readings = np.empty((len(runs), len(members), COMPONENTS + EDGE_LOSSES))
        for number, run in enumerate(runs):
            squarings = _cheapest_schedule(variant.terms, run).squarings
            levels = _levels_in_reach(run.sizes, variant.terms) if squarings else np.empty(0, np.int64)
            long_steps = run.steps // 2**squarings
            one_qubit_kets.propagate(points, components, run.sizes, long_steps, squarings, levels, out)
            readings[number] = out_of_lanes(out, len(members))
        return readings

    def wider(self, sizes: Sizes) -> Sizes:
        return Sizes(_wider_reach(sizes.reach), _wider_reach(sizes.second))

    def work(self, variant: Variant, run: Run) -> float:
        return _cheapest_schedule(variant.terms, run).work


KETS = Kets(FITTED)


class OneQubit:
    """A block of one-qubit gates. Its components are the nine numbers of `physics.spin`."""

    components = COMPONENTS

    def __init__(self, points: Points) -> None:
        self.columns = COLUMNS.values(points, points["gate_time"])

    @staticmethod
    def component_weights(spin: Figures) -> np.ndarray:
        return np.array([spin[number] for number in range(COMPONENTS)])

    def propagate(self, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        """The components of each row at its two Fock levels, averaged over the shots."""
        return shot_average(functools.partial(refine, KETS), COLUMNS.variables, rows, floor, accuracy)
