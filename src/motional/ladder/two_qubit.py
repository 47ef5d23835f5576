"""The two-qubit propagation: its rows, its sectors, and the choice of stepper."""

import math
from functools import partial

import numpy as np

from motional.ladder.accuracy import two_qubit_guess as guess
from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.accuracy.plans import BREAKS, CYCLES, TERMS, Run, Sizes, Variant
from motional.ladder.accuracy.refine import Stepper, refine
from motional.ladder.averages.motional_state import distinct
from motional.ladder.averages.shots import shot_average
from motional.ladder.averages.whole_ladder import (
    NODES,
    RANGES,
    SMOOTH_UP_TO,
    frame_level,
    level_weights,
    read_averages,
    top_level,
)
from motional.ladder.hamiltonians.two_qubit import AT, COLUMNS, HAS_FORCE
from motional.ladder.steppers import two_qubit_kets
from motional.ladder.steppers.band_window import SMOOTH_SPAN
from motional.ladder.steppers.level_overlap import read_level
from motional.ladder.steppers.master_equation import Evolved, evolve
from motional.ladder.steppers.path import Paths, tabulate
from motional.ladder.steppers.rk4 import WIDE
from motional.physics.points import Points
from motional.physics.pulses.drive import shape_rows
from motional.physics.pulses.integrals import AT as INTEGRAL
from motional.physics.pulses.integrals import integrate
from motional.physics.pulses.timing import SHAPE

_SECTORS = np.array([2.0, -2.0, 0.0])
_PAIRS = np.array([[0, 1], [0, 2]])
"""Parity maps the other pairs of sectors onto these. With a force it does so on average over the phase."""
COMPONENTS = len(_PAIRS)
_MOST_STEPS = 1 << 20
"""The tables of the path and the frame take about a kilobyte and a half for each step."""


class TwoQubit:
    """A block's distinct pulses, and the steppers that run on them. A row holds its pulse's number."""

    components = COMPONENTS

    def __init__(self, points: Points) -> None:
        shapes, grid = shape_rows(*(points[name] for name in SHAPE))
        first, numbers = distinct(*shapes.T)
        self._tables, self._shapes = points.tables, shapes[first]
        self._reals, self._others = integrate(self._tables, self._shapes)
        self.columns = COLUMNS.values(points, 1 / points["rabi"])
        self.columns[AT.pulse_number] = numbers.reshape(grid)
        self.kets = Stepper(self._run_kets, self._planner(guess.KETS), _wider_kets, _ket_work, COMPONENTS)
        self.level = Stepper(
            self._run_level, self._planner(guess.LEVEL), _wider_level, _band_work, COMPONENTS
        )

    @staticmethod
    def component_weights(spin: np.ndarray) -> np.ndarray:
        """From weights on (u, v) to weights on (1 − Re C)/2 of the pairs, which is 4u and 4v + u."""
        return np.array([spin[0] - spin[1] / 4, spin[1]]) / 4

    def propagate(self, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        return shot_average(self._one_shot, COLUMNS.variables, rows, floor, accuracy)

    def propagate_in_range(
        self, warmth: int, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy
    ) -> Estimate:
        stepper = Stepper(
            partial(self._run_whole_ladder, warmth),
            self._planner(guess.WHOLE_LADDER, RANGES[warmth + 1]),
            _wider_ladder,
            lambda variant, run: _band_work(
                variant, run._replace(sizes=(run.sizes[0], top_level(warmth, run.sizes[1])))
            ),
            COMPONENTS * NODES,
        )
        return shot_average(partial(refine, stepper), COLUMNS.variables, rows, floor, accuracy)

    def whole_ladder_up_to(self, rows: np.ndarray) -> np.ndarray:
        """For each row, the n̄ up to which one window on the whole ladder costs less than sampled levels.

        Kets have no such window. A strong anharmonicity makes even one level's window reach the ground.
        """
        gate_time = self._reals[INTEGRAL.pulse_area, rows[:, AT.pulse_number].astype(int)]
        turn_per_phonon = 12 * np.abs(rows[:, AT.anharmonicity]) * gate_time
        return _is_dissipative(rows) * np.where(turn_per_phonon > 0.05, RANGES[-1], RANGES[-2])

    def _one_shot(self, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        dissipative = _is_dissipative(rows)
        if dissipative.all() or not dissipative.any():
            return refine(self.level if dissipative.any() else self.kets, rows, floor, accuracy)
        result = Estimate.zero(len(rows), accuracy.components)
        for stepper, chosen in ((self.kets, ~dissipative), (self.level, dissipative)):
            result.put(chosen, refine(stepper, rows[chosen], floor[chosen], accuracy))
        return result

    def _planner(self, stepper: int, nbar: float = 0.0) -> partial[np.ndarray]:
        return partial(guess.first_plan, stepper, nbar, self._reals, self._others)

    def _paths(self, points: np.ndarray, run: Run) -> Paths:
        figures = self._reals[INTEGRAL.cycles], self._reals[INTEGRAL.mean_abs2]
        return Paths(*tabulate(self._tables, self._shapes, *figures, points, run.planned_steps, run.quarters))

    def _run_kets(self, points: np.ndarray, variant: Variant, run: Run, out: np.ndarray) -> None:
        two_qubit_kets.propagate(
            points, variant[TERMS], run.sizes[0], _SECTORS, _PAIRS, self._paths(points, run), out
        )

    def _run_level(self, points: np.ndarray, variant: Variant, run: Run, out: np.ndarray) -> None:
        smooth, paths = run.sizes[1] <= SMOOTH_SPAN, self._paths(points, run)
        evolved = evolve(points, variant[TERMS], run.sizes, smooth, False, _SECTORS, _PAIRS, paths)
        read_level(points, run.sizes, smooth, _SECTORS, _PAIRS, *evolved, out)

    def _run_whole_ladder(
        self, warmth: int, points: np.ndarray, variant: Variant, run: Run, out: np.ndarray
    ) -> None:
        top, paths = top_level(warmth, run.sizes[1]), self._paths(points, run)
        # The first plan's top is at least twice the frame's level, so the window reaches the ground.
        window = run.sizes[0], 2 * (top - frame_level(warmth))
        evolved = Evolved(
            *evolve(points, variant[TERMS], window, top <= SMOOTH_UP_TO, True, _SECTORS, _PAIRS, paths)
        )
        read_averages(level_weights(warmth, top), evolved.diagonals, evolved.exponents, evolved.peaks, out)


def _is_dissipative(rows: np.ndarray) -> np.ndarray:
    return (rows[:, AT.heating_rate] != 0) | (rows[:, AT.dephasing_rate] != 0)


def _wider_reach(reach: int) -> int:
    return reach + reach // 4 if reach >= WIDE else reach


def _wider_kets(sizes: Sizes) -> Sizes:
    return _wider_reach(sizes[0]), 0


def _wider_level(sizes: Sizes) -> Sizes:
    return _wider_reach(sizes[0]), sizes[1] and sizes[1] + max(2, sizes[1] // 4)


def _wider_ladder(sizes: Sizes) -> Sizes:
    return _wider_reach(sizes[0]), sizes[1] + (1 if sizes[1] < SMOOTH_UP_TO else sizes[1] // 4)


def _work(variant: Variant, run: Run, per_step: float) -> float:
    """The steps that a very long table needs for its rows alone do not count towards the limit."""
    steps = variant[CYCLES] * run.steps
    breaks = min((1 << variant[BREAKS]) - 1, guess.COUNTED_BREAKS)
    return per_step * (steps + breaks * run.quarters) if steps <= _MOST_STEPS else math.inf


def _ket_work(variant: Variant, run: Run) -> float:
    # The few levels added stand for the fixed cost of a step.
    return _work(variant, run, (3 if variant[TERMS] & HAS_FORCE else 1) * (2 * run.sizes[0] + 8))


def _band_work(variant: Variant, run: Run) -> float:
    return _work(variant, run, 6 * ((2 * run.sizes[0] + 1) * (run.sizes[1] + 1) + 12))
