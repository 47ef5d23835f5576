"""The two-qubit propagation: its rows, first guesses at windows and steps, and the choice of stepper."""

import math

import numpy as np

from motional.compiled import helper, kernel
from motional.ladder import kets, overlaps
from motional.ladder.estimate import Accuracy, Estimate
from motional.ladder.noise_average import averaged, gaussian_rule, phase_rule
from motional.ladder.overlaps import HAS_DRIVE_ERROR, HAS_FORCE, HAS_TONE
from motional.ladder.refine import TERMS, Stepper, levels_reached, refine, size_rung, step_rung
from motional.ladder.rk4 import WIDE
from motional.ladder.two_qubit_fields import (
    ANHARMONICITY,
    CURVATURE,
    DEPHASING,
    DRIFT,
    FIELDS,
    FORCE,
    FORCE_DETUNING,
    FORCE_PHASE,
    FORCE_PHASE_RANDOM,
    HEATING,
    LEVEL,
    LOOPS,
    MODE_SHIFT,
    RABI_ERROR,
    TONE,
    TONE_FREQUENCY,
    TONE_PHASE,
    TONE_PHASE_RANDOM,
    WALSH,
)
from motional.physics.gate import detuning, duration, radius
from motional.physics.points import Points

COMPONENTS = 2
_PURE_NUMBERS = ("rabi_error", "loops", "walsh")


def columns(points: Points) -> list[np.ndarray]:
    """The fields of a row, in units of Ω. The level is filled in later."""
    rabi, phase = points["rabi"], points["mode_tone_phase"]
    special = {name: points[name] for name in _PURE_NUMBERS} | {
        "mode_tone_phase": np.nan_to_num(phase),
        "mode_tone_phase_random": np.isnan(phase) & (points["mode_tone"] != 0),
        "force_tone_phase_random": points["force_tone"] != 0,
    }
    zero = np.zeros(())
    return [special.get(name, points[name] / rabi if name in points.values else zero) for name in FIELDS]


def component_weights(spin: np.ndarray) -> np.ndarray:
    """From weights on (u, v) to weights on (u, w), with w = v + u/4 = (1 − Re C₂₀)/8."""
    return np.array([spin[0] - spin[1] / 4, spin[1]])


@helper
def _guess(rows: np.ndarray, i: int, floor: float, rtol: float) -> tuple[float, float, float]:
    """Rough sizes: the levels that the ket reaches, the steps per loop, and the accuracy to aim for.

    They only save trials. Accuracy rests on the error estimates alone.
    """
    n, loops = rows[i, LEVEL] + 1, rows[i, LOOPS]
    r, gate_time, loop_time = radius(loops), duration(1.0, loops), duration(1.0, loops) / loops
    epsilon, f, x = abs(rows[i, ANHARMONICITY]), abs(rows[i, CURVATURE]), abs(rows[i, RABI_ERROR])
    shift = abs(rows[i, MODE_SHIFT] + 12 * rows[i, ANHARMONICITY] * n) + abs(rows[i, TONE]) + 12 * epsilon
    pull = min(2 * r * (shift + 48 * f * r) * gate_time, 6 * r) + (3 * f * (n + 1) + x) * 4 * r
    squeeze = n * r * r * (24 * epsilon * min(gate_time, 2 / (shift + 1e-300)) + 24 * f)
    diffusion = rows[i, DEPHASING] * gate_time * n * 8 * r * r
    amplitude = pull * math.sqrt(n) + 2 * squeeze + math.sqrt(diffusion)
    phase = 6 * f * n * r * gate_time + x
    aim = rtol * max(1.0, floor / max(min(amplitude**2 + phase**2, 1.0) / 16, 1e-300))
    aim = min(aim, 1e-2)

    # The phase that the fastest part of the ket turns through in one loop.
    turn = shift * loop_time * (1 + amplitude) + 8 * phase + 3 * amplitude**2 / (1 + amplitude) / loops
    steps = math.sqrt(math.sqrt((0.3 * turn + 3e-3 * turn**5 * loops) / aim))
    tone = abs(rows[i, TONE_FREQUENCY]) if rows[i, TONE] else 0.0
    force = abs(rows[i, FORCE_DETUNING]) if rows[i, FORCE] else 0.0
    if tone + force > 0:
        # Too few steps would alias a tone, and all three runs of a trial might then agree.
        steps = max(steps, max(12, 0.6 / aim**0.25) * (1 + max(tone, force) / detuning(1.0, loops)))
    return amplitude, steps, aim


@helper
def _write_plan(
    plan: np.ndarray, rows: np.ndarray, i: int, terms: int, reach: float, order: float, steps: float
) -> None:
    choices = (
        int(rows[i, LOOPS]),
        int(rows[i, WALSH]),
        terms,
        size_rung(reach),
        size_rung(order),
        step_rung(steps),
    )
    for column in range(6):
        plan[i, column] = choices[column]


@kernel
def _plan_kets(rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
    plan = np.empty((len(rows), 6), np.int64)
    for i in range(len(rows)):
        amplitude, steps, aim = _guess(rows, i, floor[i], rtol)
        reach = levels_reached(amplitude, 3e-3 * aim * min(amplitude**2, 1.0)) - 1
        _write_plan(plan, rows, i, HAS_TONE * (rows[i, TONE] != 0), max(reach, 2.0), 0.0, steps)
    return plan


@kernel
def _plan_overlaps(rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
    plan = np.empty((len(rows), 6), np.int64)
    for i in range(len(rows)):
        amplitude, steps, aim = _guess(rows, i, floor[i], rtol)
        terms = HAS_TONE * (rows[i, TONE] != 0) + HAS_FORCE * (rows[i, FORCE] != 0)
        terms += HAS_DRIVE_ERROR * (rows[i, CURVATURE] != 0 or rows[i, RABI_ERROR] != 0)
        # Under heating and a force alone, X stays a multiple of the identity.
        reach = order = 0.0
        if amplitude > 0:
            # Products pass through the window's edge, which at two diagonals is too close to tell.
            reach = max(3.0, levels_reached(amplitude, 1e-3 * aim * min(amplitude**2, 1.0)) - 1)
            # How much the outer diagonals change from one level to the next.
            dephased = 3 * abs(rows[i, ANHARMONICITY]) * duration(1.0, rows[i, LOOPS]) * reach
            roughness = 4 * amplitude**2 / (rows[i, LEVEL] + 1) + dephased
            order = 4.0 + reach * min(1.0, roughness) // 1
        _write_plan(plan, rows, i, terms, reach, order, steps)
    return plan


def _narrower(sizes: np.ndarray) -> np.ndarray:
    """A narrow window is left alone: its edge population tells enough. Differences have no such sign."""
    reach, order = sizes
    return np.array([reach - reach // 4 if reach >= WIDE else reach, max(0, order - max(2, order // 4))])


def _overlap_work(variant: np.ndarray, sizes: np.ndarray) -> float:
    passes = 30 if variant[TERMS] & HAS_DRIVE_ERROR else 10
    return passes * (2.0 * sizes[0] + 1) * (sizes[1] + 1)


_KETS = Stepper(kets.propagate, _plan_kets, _narrower, lambda _, sizes: 2.0 * sizes[0] + 1, COMPONENTS)
_OVERLAPS = Stepper(overlaps.propagate, _plan_overlaps, _narrower, _overlap_work, COMPONENTS)


def _one_shot(rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    needs_overlaps = (rows[:, HEATING] != 0) | (rows[:, DEPHASING] != 0) | (rows[:, FORCE] != 0)
    if needs_overlaps.all() or not needs_overlaps.any():
        return refine(_OVERLAPS if needs_overlaps.any() else _KETS, rows, floor, accuracy)
    result = Estimate.zero(len(rows), accuracy.components)
    for stepper, chosen in ((_KETS, ~needs_overlaps), (_OVERLAPS, needs_overlaps)):
        result.put(chosen, refine(stepper, rows[chosen], floor[chosen], accuracy))
    return result


propagate = averaged(_one_shot, phase_rule, FORCE_PHASE, FORCE_PHASE_RANDOM)
propagate = averaged(propagate, phase_rule, TONE_PHASE, TONE_PHASE_RANDOM)
propagate = averaged(propagate, gaussian_rule, MODE_SHIFT, DRIFT)
