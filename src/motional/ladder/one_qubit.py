"""The one-qubit propagation: its rows, its stepper, and what a run of that costs."""

import functools

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.accuracy.one_qubit_guess import first_plan
from motional.ladder.accuracy.plans import TERMS, Run, Sizes, Variant
from motional.ladder.accuracy.refine import Stepper, refine
from motional.ladder.averages.shots import shot_average
from motional.ladder.hamiltonians.one_qubit import COLUMNS, HAS_FLIP, HAS_GRADIENT
from motional.ladder.steppers import one_qubit_kets
from motional.physics.points import Points
from motional.physics.spin import Figures

COMPONENTS = 9
_MOST_SQUARED_LEVELS = 2500


def _wider(sizes: Sizes) -> Sizes:
    reach_a, reach_b = (size and size + max(1, size // 8) for size in sizes)
    return reach_a, reach_b


@functools.lru_cache(maxsize=256)
def _levels_in_reach(sizes: Sizes, terms: int) -> np.ndarray:
    """The places on a sheet that a squared step keeps. Only a gradient changes the number of phonons."""
    a, b = np.ogrid[-sizes[0] - 1 : sizes[0] + 2, -sizes[1] - 1 : sizes[1] + 2]
    gained = max(sizes) if terms & HAS_GRADIENT else 0
    return np.flatnonzero((abs(a) <= sizes[0]) & (abs(b) <= sizes[1]) & (abs(a + b) <= gained))


def _cheapest(variant: Variant, run: Run) -> tuple[float, int]:
    """The work of a run, and the number of squarings that makes it least."""
    sizes, steps = run.sizes, run.steps
    spins, area = 2 if variant[TERMS] & HAS_FLIP else 1, (2 * sizes[0] + 1) * (2 * sizes[1] + 1)
    # The few levels added stand for the fixed cost of a step.
    per_step = 4.0 * (spins * area + 2)
    if area > _MOST_SQUARED_LEVELS:
        return per_step * steps, 0
    levels = len(_levels_in_reach(sizes, variant[TERMS]))
    states = spins * levels
    squarings = min((steps & -steps).bit_length(), max(2, (2 * steps // states).bit_length())) - 1
    products = 2 / spins * (states * squarings + spins * (steps >> squarings))
    squared = per_step * (levels + squarings) + products * states * (0.1 * states + 1)
    return (squared, squarings) if squarings and squared < per_step * steps else (per_step * steps, 0)


def _run(points: np.ndarray, variant: Variant, run: Run, out: np.ndarray) -> None:
    terms, (_, squarings) = variant[TERMS], _cheapest(variant, run)
    levels = _levels_in_reach(run.sizes, terms) if squarings else np.empty(0, np.int64)
    sheets = 4 if terms & HAS_FLIP else 2
    one_qubit_kets.propagate(points, sheets, run.sizes, run.steps >> squarings, squarings, levels, out)


KETS = Stepper(_run, first_plan, _wider, lambda *run: _cheapest(*run)[0], COMPONENTS)


class OneQubit:
    components = COMPONENTS

    def __init__(self, points: Points) -> None:
        self.columns = COLUMNS.values(points, points["gate_time"])

    @staticmethod
    def component_weights(spin: Figures) -> np.ndarray:
        return np.array([spin[number] for number in range(COMPONENTS)])

    def propagate(self, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        return shot_average(functools.partial(refine, KETS), COLUMNS.variables, rows, floor, accuracy)
