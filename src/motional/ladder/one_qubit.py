"""The one-qubit propagation: its rows, and first guesses at windows and steps."""

import functools
import math

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.accuracy.plans import TERMS, Sizes, Variant, levels_reached, write_plan
from motional.ladder.accuracy.refine import Stepper, refine
from motional.ladder.steppers import one_qubit_kets as flip
from motional.ladder.steppers.one_qubit_kets import (
    ACROSS,
    ALONG,
    ANGLE,
    CROSS_KERR,
    CURVATURE,
    CURVATURE_B,
    FIELDS,
    FREQUENCY,
    FREQUENCY_B,
    GRADIENT,
    GRADIENT_B,
    LEVEL,
    LEVEL_B,
)
from motional.physics.points import Points

COMPONENTS = 9
_HAS_FLIP, _HAS_GRADIENT = 1, 2
_MOST_SQUARED_LEVELS = 2500


def columns(points: Points) -> list[np.ndarray]:
    """The fields of a row, with T as the unit of time. The levels are filled in later."""
    gate_time = points["gate_time"]
    shift, along_z = points["qubit_shift"] * gate_time, points["axis"] == 2
    special = {
        "angle": points["angle"],
        "shift_along": points["rabi_error"] * points["angle"] / 2 + shift * along_z,
        "shift_across": shift * ~along_z,
    }
    zero = np.zeros(())
    return [special.get(name, points[name] * gate_time if name in points.values else zero) for name in FIELDS]


def component_weights(spin: np.ndarray) -> np.ndarray:
    return spin


@helper
def _swing(coupling: float, frequency: float) -> float:
    """The largest amplitude that a coupling builds up against a detuning."""
    return coupling * min(1.0, 2 / (abs(frequency) + 1e-300))


@kernel
def _plan(rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
    """Rough sizes. They only save trials: accuracy rests on the error estimates alone."""
    plan = np.zeros((len(rows), 6), np.int64)
    for i in range(len(rows)):
        n_a, n_b = rows[i, LEVEL] + 1, rows[i, LEVEL_B] + 1
        couplings = (
            abs(rows[i, GRADIENT]) * math.sqrt(n_a),
            abs(rows[i, GRADIENT_B]) * math.sqrt(n_b),
            abs(rows[i, CROSS_KERR]) * math.sqrt(n_a * n_b),
            abs(rows[i, ACROSS]),
        )
        frequencies = (
            rows[i, FREQUENCY],
            rows[i, FREQUENCY_B],
            rows[i, FREQUENCY] - rows[i, FREQUENCY_B],
            rows[i, ANGLE],
        )
        phase = abs(
            rows[i, ALONG] + rows[i, CURVATURE] * (2 * n_a - 1) + rows[i, CURVATURE_B] * (2 * n_b - 1)
        )
        size = phase**2
        for j in range(4):
            size += _swing(couplings[j], frequencies[j]) ** 2
        size = min(size, 1.0)
        allowed = min(rtol * max(size, floor[i]), 1e-2 * size) + 1e-300

        steps = (phase**5 * math.sqrt(size) / (200 * allowed)) ** 0.25
        for j in range(4):
            if couplings[j] > 0:
                # Too few steps would alias an oscillation, and all three runs of a trial might then agree.
                per_radian = (min(_swing(couplings[j], frequencies[j]), 1.0) ** 2 / (3000 * allowed)) ** 0.25
                steps = max(steps, (abs(frequencies[j]) + 2 * couplings[j]) * max(2.0, per_radian))
        terms = _HAS_FLIP * (couplings[3] > 0) + _HAS_GRADIENT * (couplings[0] + couplings[1] > 0)
        swap, reach_a, reach_b = _swing(couplings[2], frequencies[2]), 0.0, 0.0
        for mode in range(2):
            amplitude = _swing(couplings[mode], frequencies[mode]) + swap
            reach = max(1.0, levels_reached(amplitude, 0.0, 0.03 * allowed) - 1) if amplitude else 0.0
            reach_a, reach_b = reach_b, reach
        write_plan(plan[i], (1, 0, terms), reach_a, reach_b, steps)
    return plan


def _wider(sizes: Sizes) -> Sizes:
    reach_a, reach_b = (size and size + max(1, size // 8) for size in sizes)
    return reach_a, reach_b


@functools.lru_cache(maxsize=256)
def _levels_in_reach(sizes: Sizes, terms: int) -> np.ndarray:
    """The places on a sheet that a squared step keeps. Only a gradient changes the number of phonons."""
    a, b = np.ogrid[-sizes[0] - 1 : sizes[0] + 2, -sizes[1] - 1 : sizes[1] + 2]
    gained = max(sizes) if terms & _HAS_GRADIENT else 0
    return np.flatnonzero((abs(a) <= sizes[0]) & (abs(b) <= sizes[1]) & (abs(a + b) <= gained))


def _cheapest(variant: Variant, sizes: Sizes, steps: int) -> tuple[float, int]:
    """The work of a run, and the number of squarings that makes it least."""
    spins, area = 2 if variant[TERMS] & _HAS_FLIP else 1, (2 * sizes[0] + 1) * (2 * sizes[1] + 1)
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


def _run(points: np.ndarray, variant: Variant, sizes: Sizes, steps: int, out: np.ndarray) -> None:
    terms, (_, squarings) = variant[TERMS], _cheapest(variant, sizes, steps)
    levels = _levels_in_reach(sizes, terms) if squarings else np.empty(0, np.int64)
    flip.propagate(points, 4 if terms & _HAS_FLIP else 2, sizes, steps >> squarings, squarings, levels, out)


_FLIP = Stepper(_run, _plan, _wider, lambda *run: _cheapest(*run)[0], COMPONENTS)


def propagate(rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    return refine(_FLIP, rows, floor, accuracy)
