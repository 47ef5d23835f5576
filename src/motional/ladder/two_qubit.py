"""The two-qubit propagation: its rows, its sectors, and the choice of stepper."""

import math
from functools import cache, partial

import numpy as np

from motional.ladder.accuracy import two_qubit_guess as guess
from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.accuracy.plans import Sizes, Variant
from motional.ladder.accuracy.refine import Stepper, refine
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
from motional.ladder.steppers.path import square_pulse
from motional.ladder.steppers.rk4 import WIDE
from motional.physics.points import Points

_SECTORS = np.array([2.0, -2.0, 0.0])
_PAIRS = np.array([[0, 1], [0, 2]])
"""Parity maps the other pairs of sectors onto these. With a force it does so on average over the phase."""
COMPONENTS = len(_PAIRS)
_MOST_STEPS = 1 << 20
"""The tables of the path and the frame take about a kilobyte for each step."""


def columns(points: Points) -> list[np.ndarray]:
    return COLUMNS.values(points, 1 / points["rabi"])


def component_weights(spin: np.ndarray) -> np.ndarray:
    """From weights on (u, v) to weights on (1 − Re C)/2 of the pairs, which is 4u and 4v + u."""
    return np.array([spin[0] - spin[1] / 4, spin[1]]) / 4


def _wider_reach(reach: int) -> int:
    return reach + reach // 4 if reach >= WIDE else reach


def _work(variant: Variant, steps: int, per_step: float) -> float:
    return per_step * variant[0] * steps if variant[0] * steps <= _MOST_STEPS else math.inf


def _run_kets(points: np.ndarray, variant: Variant, sizes: Sizes, steps: int, out: np.ndarray) -> None:
    loops, walsh, terms = variant
    two_qubit_kets.propagate(
        points, terms, sizes[0], _SECTORS, _PAIRS, *square_pulse(loops, walsh, steps), out
    )


def _ket_work(variant: Variant, sizes: Sizes, steps: int) -> float:
    # The few levels added stand for the fixed cost of a step.
    return _work(variant, steps, (3 if variant[2] & HAS_FORCE else 1) * (2 * sizes[0] + 8))


def _evolve(
    points: np.ndarray, variant: Variant, sizes: Sizes, steps: int, smooth: bool, closed: bool
) -> Evolved:
    loops, walsh, terms = variant
    path = square_pulse(loops, walsh, steps)
    return Evolved(*evolve(points, terms, sizes, smooth, closed, _SECTORS, _PAIRS, *path))


def _run_level(points: np.ndarray, variant: Variant, sizes: Sizes, steps: int, out: np.ndarray) -> None:
    smooth = sizes[1] <= SMOOTH_SPAN
    read_level(
        points, sizes, smooth, _SECTORS, _PAIRS, *_evolve(points, variant, sizes, steps, smooth, False), out
    )


def _band_work(variant: Variant, sizes: Sizes, steps: int) -> float:
    return _work(variant, steps, 6 * ((2 * sizes[0] + 1) * (sizes[1] + 1) + 12))


_KETS = Stepper(
    _run_kets,
    partial(guess.first_plan, guess.KETS, 0.0),
    lambda sizes: (_wider_reach(sizes[0]), 0),
    _ket_work,
    COMPONENTS,
)
_LEVEL = Stepper(
    _run_level,
    partial(guess.first_plan, guess.LEVEL, 0.0),
    lambda sizes: (_wider_reach(sizes[0]), sizes[1] and sizes[1] + max(2, sizes[1] // 4)),
    _band_work,
    COMPONENTS,
)


@cache
def _whole_ladder(warmth: int) -> Stepper:
    def run(points: np.ndarray, variant: Variant, sizes: Sizes, steps: int, out: np.ndarray) -> None:
        top = top_level(warmth, sizes[1])
        # The first plan's top is at least twice the frame's level, so the window reaches the ground.
        window = sizes[0], 2 * (top - frame_level(warmth))
        evolved = _evolve(points, variant, window, steps, top <= SMOOTH_UP_TO, True)
        read_averages(level_weights(warmth, top), evolved.diagonals, evolved.exponents, evolved.peaks, out)

    return Stepper(
        run,
        partial(guess.first_plan, guess.WHOLE_LADDER, RANGES[warmth + 1]),
        lambda sizes: (_wider_reach(sizes[0]), sizes[1] + (1 if sizes[1] < SMOOTH_UP_TO else sizes[1] // 4)),
        lambda variant, sizes, steps: _band_work(variant, (sizes[0], top_level(warmth, sizes[1])), steps),
        COMPONENTS * NODES,
    )


def _is_dissipative(rows: np.ndarray) -> np.ndarray:
    return (rows[:, AT.heating_rate] != 0) | (rows[:, AT.dephasing_rate] != 0)


def whole_ladder_up_to(rows: np.ndarray) -> np.ndarray:
    """For each row, the n̄ up to which one window on the whole ladder costs less than sampled levels.

    Kets have no such window. A strong anharmonicity makes even one level's window reach the ground.
    """
    turn_per_phonon = 6 * np.pi * np.abs(rows[:, AT.anharmonicity]) * np.sqrt(rows[:, AT.loops])
    return _is_dissipative(rows) * np.where(turn_per_phonon > 0.05, RANGES[-1], RANGES[-2])


def _one_shot(rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    dissipative = _is_dissipative(rows)
    if dissipative.all() or not dissipative.any():
        return refine(_LEVEL if dissipative.any() else _KETS, rows, floor, accuracy)
    result = Estimate.zero(len(rows), accuracy.components)
    for stepper, chosen in ((_KETS, ~dissipative), (_LEVEL, dissipative)):
        result.put(chosen, refine(stepper, rows[chosen], floor[chosen], accuracy))
    return result


propagate = partial(shot_average, _one_shot, COLUMNS.variables)


def propagate_in_range(warmth: int, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    return shot_average(partial(refine, _whole_ladder(warmth)), COLUMNS.variables, rows, floor, accuracy)
