"""The two-qubit propagation: its rows, first guesses at windows and steps, and the choice of stepper."""

import math

import numpy as np

from motional.compiled import helper, kernel
from motional.ladder import kets, overlaps
from motional.ladder.estimate import Accuracy, Estimate
from motional.ladder.noise_average import averaged, gaussian_rule, phase_rule
from motional.ladder.overlaps import HAS_DRIVE_ERROR, HAS_FORCE, HAS_TONE
from motional.ladder.refine import TERMS, Stepper, levels_reached, refine, size_rung, step_rung
from motional.ladder.rk4 import WIDE, WINDOW_MARGIN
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
def _guess(rows: np.ndarray, i: int, floor: float, rtol: float, overlap: bool) -> tuple[float, float, float]:
    """Rough sizes: the amplitude of spreading, the reach of the window, and the steps per loop.

    The factors are fitted to trials, and only save trials. Accuracy rests on the error estimates alone.
    """
    n, loops = rows[i, LEVEL] + 1, rows[i, LOOPS]
    r, gate_time = radius(loops), duration(1.0, loops)
    epsilon, f, x = abs(rows[i, ANHARMONICITY]), abs(rows[i, CURVATURE]), abs(rows[i, RABI_ERROR])
    shift = abs(rows[i, MODE_SHIFT] + 12 * rows[i, ANHARMONICITY] * n) + abs(rows[i, TONE]) + 12 * epsilon
    # A Walsh sequence undoes each loop's displacement in the next.
    building = gate_time / loops if rows[i, WALSH] else gate_time
    left = min(2 * r * (shift + 48 * f * r) * building, 6 * r) * math.sqrt(n)
    hop = left + (3 * f * (n + 1) + x) * 4 * r * math.sqrt(n)
    squeeze = n * r * r * (24 * epsilon * min(gate_time, 2 / (shift + 1e-300)) + 24 * f)
    phase = (6 * f * n + x + 2 * shift * r) * 8 * r * gate_time
    diffusion = rows[i, DEPHASING] * gate_time * n * 16 * r * r
    heating = rows[i, HEATING] * gate_time * 4 * r * r
    size = (
        max(0.0 if rows[i, WALSH] else left**2 / 2, (phase**2 + 2 * squeeze**2) / 16)
        + diffusion / 4
        + heating
    )
    size = min(size, 0.125)
    allowed = min(rtol * max(size, floor), 1e-2 * size) + 1e-300

    squeeze += min(diffusion, 1.5 * math.sqrt(diffusion))
    hop += min(diffusion, 1.0) / math.sqrt(n)
    reach = levels_reached(hop, squeeze, allowed / (12 * WINDOW_MARGIN * loops)) - 1
    # The phase that the fastest part of the state turns through in one loop.
    amplitude = hop + 2 * squeeze
    turn = shift * gate_time / loops * (1 + amplitude) + (phase + 3 * amplitude**2 / (1 + amplitude)) / loops
    step_error = (0.2 * turn + 3e-3 * turn**5 * loops) * size + 0.3 * min(hop, 1.0) ** 4
    if overlap:
        step_error += 0.15 * min(hop, 1.0) ** 2 + 0.6 * min(diffusion, 1.0) * (diffusion + heating)
    steps = math.sqrt(math.sqrt(step_error / allowed))

    tone = abs(rows[i, TONE_FREQUENCY]) if rows[i, TONE] else 0.0
    force = abs(rows[i, FORCE_DETUNING]) if rows[i, FORCE] else 0.0
    if tone + force > 0:
        # Too few steps would alias a tone, and all three runs of a trial might then agree.
        steps = max(steps, max(12, 0.6 / rtol**0.25) * (1 + max(tone, force) / detuning(1.0, loops)))
    return amplitude, reach, steps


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
        _, reach, steps = _guess(rows, i, floor[i], rtol, False)
        _write_plan(plan, rows, i, HAS_TONE * (rows[i, TONE] != 0), max(reach, 2.0), 0.0, steps)
    return plan


@kernel
def _plan_overlaps(rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
    plan = np.empty((len(rows), 6), np.int64)
    for i in range(len(rows)):
        amplitude, reach, steps = _guess(rows, i, floor[i], rtol, True)
        terms = HAS_TONE * (rows[i, TONE] != 0) + HAS_FORCE * (rows[i, FORCE] != 0)
        terms += HAS_DRIVE_ERROR * (rows[i, CURVATURE] != 0 or rows[i, RABI_ERROR] != 0)
        # Under heating and a force alone, X stays a multiple of the identity.
        if amplitude == 0:
            reach = order = 0.0
        else:
            # Products pass through the window's edge, which at two diagonals is too close to tell.
            reach = max(3.0, reach)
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
