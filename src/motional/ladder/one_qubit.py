"""The one-qubit propagation: its rows, and first guesses at windows and steps."""

import math

import numpy as np

from motional.compiled import helper, kernel
from motional.ladder import flip
from motional.ladder.estimate import Accuracy, Estimate
from motional.ladder.flip import (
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
from motional.ladder.refine import TERMS, Stepper, levels_reached, refine, size_rung, step_rung
from motional.physics.points import Points

COMPONENTS = 9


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
        plan[i, 0], plan[i, TERMS], plan[i, 5] = 1, 4 if couplings[3] else 2, step_rung(steps)
        for mode in range(2):
            amplitude = _swing(couplings[mode], frequencies[mode]) + _swing(couplings[2], frequencies[2])
            if amplitude > 0:
                plan[i, 3 + mode] = size_rung(max(2.0, levels_reached(amplitude, 0.0, 0.03 * allowed)))
    return plan


def _narrower(sizes: np.ndarray) -> np.ndarray:
    return np.maximum(0, sizes - np.maximum(1, sizes // 8))


def _work(variant: np.ndarray, sizes: np.ndarray) -> float:
    return 2.0 * variant[TERMS] * (2 * sizes[0] + 1) * (2 * sizes[1] + 1)


_FLIP = Stepper(flip.propagate, _plan, _narrower, _work, COMPONENTS)


def propagate(rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    return refine(_FLIP, rows, floor, accuracy)
