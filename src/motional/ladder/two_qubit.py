"""The two-qubit propagation: its rows, its sectors, and the choice of stepper."""

import itertools
import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from motional.compiled.lanes import LANES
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
from motional.ladder.hamiltonians.two_qubit import AT, COLUMNS, HAS_EVEN, HAS_FORCE, HAS_ODD
from motional.ladder.steppers import two_qubit_kets
from motional.ladder.steppers.band_window import SMOOTH_SPAN
from motional.ladder.steppers.level_overlap import read_level
from motional.ladder.steppers.master_equation import Evolved, evolve
from motional.ladder.steppers.path import Paths, tabulate
from motional.ladder.steppers.rk4 import WIDE
from motional.physics.points import Points
from motional.physics.pulses.drive import SHAPE, shape_records
from motional.physics.pulses.integrals import integrate
from motional.physics.spin import Figures

_PAIRS = np.array([[0, 1], [0, 2], [2, 3], [0, 3]])
"""Parity maps the other pairs of sectors onto these. With a force it does so on average over the phase."""
_SPARING = {
    HAS_EVEN: ([[0, 1], [0, 2]], [0, 1, 2, 1], 1),
    HAS_EVEN | HAS_FORCE: ([[0, 1], [0, 2]], [0, 1, 2, 1], 1),
    HAS_ODD: ([[2, 3], [2, 0]], [2, 1, 0, 1], -1),
}
"""Where two sectors are alike: the pairs to run, which of them gives each of the four (one past the last
gives zero), and the sign of the imaginary parts."""
_MOST_STEPS = 1 << 20
"""The tables of the path and the frame take about a kilobyte and a half for each step."""


class TwoQubit:
    """A block's distinct pulses, and the steppers that run on them. A row holds its pulse's number."""

    def __init__(self, points: Points) -> None:
        self._is_chain = points.is_chain
        self.components = 8 if points.is_chain else 2
        """(1 − C)/2 of the pairs. Ions alike on one mode need only the real parts of the first two."""
        shapes = shape_records(*(points[name] for name in SHAPE))
        first, numbers = distinct(*(shapes[name].ravel() for name in SHAPE))
        self._tables, self._shapes = points.tables, shapes.ravel()[first]
        self.integrals = integrate(self._tables, self._shapes, False)
        self.columns = COLUMNS.values(points, points["gate_time"])
        self.columns[AT.pulse_number] = numbers.reshape(shapes.shape)
        if "curvature" in points.values:
            self.columns[AT.curvature] = points["curvature"] / points["rabi"]
        if "force_tone" in points.values:
            self.columns[AT.force_tone_detuning] = (
                self.columns[AT.force_tone_detuning] + points["mode_offset"]
            )
        self.kets = self._stepper(_run_kets, 1, guess.KETS, _wider_kets, _ket_work)
        self.level = self._stepper(_run_level, 1, guess.LEVEL, _wider_level, _band_work)

    def component_weights(self, spin: Figures) -> np.ndarray:
        """From weights on the numbers of `physics.spin` to weights on (1 − Re C)/2 of the pairs.

        Those are 4u, u + u_odd − 2u_cross + 4v, 4u_odd, and u + u_odd + 2u_cross + 4v.
        """
        u, v, odd, cross = (spin[number] for number in range(4))
        if not self._is_chain:
            return np.array([u - v / 4, v]) / 4
        return np.array([u - v / 4, v / 2 - cross, odd - v / 4, v / 2 + cross]) / 4

    def propagate(self, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        return shot_average(self._one_shot, COLUMNS.variables, rows, floor, accuracy)

    def propagate_in_range(
        self, warmth: int, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy
    ) -> Estimate:
        def work(variant: Variant, run: Run) -> float:
            return _band_work(variant, run._replace(sizes=(run.sizes[0], top_level(warmth, run.sizes[1]))))

        run_pairs = partial(_run_whole_ladder, warmth)
        stepper = self._stepper(run_pairs, NODES, guess.WHOLE_LADDER, _wider_ladder, work, RANGES[warmth + 1])
        return shot_average(partial(refine, stepper), COLUMNS.variables, rows, floor, accuracy)

    def whole_ladder_up_to(self, rows: np.ndarray) -> np.ndarray:
        """For each row, the n̄ up to which one window on the whole ladder costs less than sampled levels.

        Kets have no such window. A strong anharmonicity makes even one level's window reach the ground.
        """
        turn_per_phonon = 12 * np.abs(rows[:, AT.anharmonicity])
        return _is_dissipative(rows) * np.where(turn_per_phonon > 0.05, RANGES[-1], RANGES[-2])

    def _one_shot(self, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        dissipative = _is_dissipative(rows)
        if dissipative.all() or not dissipative.any():
            return refine(self.level if dissipative.any() else self.kets, rows, floor, accuracy)
        result = Estimate.zero(len(rows), accuracy.components)
        for stepper, chosen in ((self.kets, ~dissipative), (self.level, dissipative)):
            result.put(chosen, refine(stepper, rows[chosen], floor[chosen], accuracy))
        return result

    def _stepper(
        self, run_pairs: Callable[..., None], nodes: int, kind: int, wider: Callable[[Sizes], Sizes],
        work: Callable[[Variant, Run], float], nbar: float = 0.0,
    ) -> Stepper:  # fmt: skip
        def propagate(points: np.ndarray, variant: Variant, run: Run, out: np.ndarray) -> None:
            pairs, places, signs = _readout(variant[TERMS], self._is_chain, nodes)
            own = np.zeros((len(points), 2 * nodes * (len(pairs) + 1) + 2, LANES))
            paths = Paths(*tabulate(self._tables, self._shapes, self.integrals, points, *run[1:]))
            run_pairs(points, variant[TERMS], run.sizes, pairs, paths, own)
            np.multiply(own.take(places, axis=1), signs, out=out)

        first_plan = partial(guess.first_plan, kind, nbar, self.integrals)
        return Stepper(propagate, first_plan, wider, work, self.components * nodes)


@cache
def _readout(terms: int, is_chain: bool, nodes: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs to run, and the places and signs of the components among their readings."""
    pairs, sources, sign = _SPARING.get(terms & (HAS_EVEN | HAS_ODD | HAS_FORCE), (_PAIRS, range(4), 1))
    wanted = itertools.product(sources if is_chain else sources[:2], range(1 + is_chain), range(nodes))
    readings = [(2 * (pair * nodes + node) + part, sign**part) for pair, part, node in wanted]
    places, signs = np.array([*readings, (-2, 1), (-1, 1)]).T
    return np.array(pairs), places, signs[:, None].astype(float)


def _run_kets(
    points: np.ndarray, terms: int, sizes: Sizes, pairs: np.ndarray, paths: Paths, out: np.ndarray
) -> None:
    two_qubit_kets.propagate(points, terms, sizes[0], pairs, paths, out)


def _run_level(
    points: np.ndarray, terms: int, sizes: Sizes, pairs: np.ndarray, paths: Paths, out: np.ndarray
) -> None:
    smooth = sizes[1] <= SMOOTH_SPAN
    read_level(points, sizes, smooth, pairs, *evolve(points, terms, sizes, smooth, False, pairs, paths), out)


def _run_whole_ladder(
    warmth: int,
    points: np.ndarray,
    terms: int,
    sizes: Sizes,
    pairs: np.ndarray,
    paths: Paths,
    out: np.ndarray,
) -> None:
    top = top_level(warmth, sizes[1])
    # The first plan's top is at least twice the frame's level, so the window reaches the ground.
    window = sizes[0], 2 * (top - frame_level(warmth))
    evolved = Evolved(*evolve(points, terms, window, top <= SMOOTH_UP_TO, True, pairs, paths))
    read_averages(
        points, level_weights(warmth, top), evolved.diagonals, evolved.exponents, evolved.peaks, out
    )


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
    steps = run.steps << variant[CYCLES]
    breaks = min((1 << variant[BREAKS]) - 1, guess.COUNTED_BREAKS)
    return per_step * (steps + breaks * run.quarters) if steps <= _MOST_STEPS else math.inf


def _ket_work(variant: Variant, run: Run) -> float:
    # The few levels added stand for the fixed cost of a step.
    return _work(variant, run, (3 if variant[TERMS] & HAS_FORCE else 1) * (2 * run.sizes[0] + 8))


def _band_work(variant: Variant, run: Run) -> float:
    return _work(variant, run, 6 * ((2 * run.sizes[0] + 1) * (run.sizes[1] + 1) + 12))
