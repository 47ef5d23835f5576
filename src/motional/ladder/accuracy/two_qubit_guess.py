"""First guesses at the window and the steps of a two-qubit propagation.

The factors are fitted to trials on random budgets, and only save trials.
Accuracy rests on the error estimates alone.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.ladder import columns as field
from motional.ladder.accuracy.plans import levels_reached, write_plan
from motional.ladder.columns import HAS_DEPHASING, HAS_FORCE, HAS_TONE
from motional.ladder.steppers.band_window import SMOOTH_SPAN
from motional.physics.gate import detuning, duration, path_transform, radius


class _Effects(NamedTuple):
    """What the errors do to one level over the gate."""

    turn: float
    """The angle through which the mode's frequency shift turns it."""
    excess: float
    """The relative error of the drive."""
    opening: float
    """The amplitude, for the next level, of the displacement that is left at the end."""
    wobble: float
    """The like, of what the frame cannot follow."""
    squeeze: float
    """The amplitude for the next level but one, dephasing's included."""
    roughness: float
    """How much the phases change from one level to the next."""
    diffusion: float
    heating: float
    infidelity: float


@helper
def _effects(row: np.ndarray, n: float) -> _Effects:
    """At level n − 1."""
    loops, walsh = row[field.LOOPS], int(row[field.WALSH])
    r, gate_time = radius(loops), duration(1.0, loops)
    kerr, f = abs(row[field.ANHARMONICITY]) * gate_time, abs(row[field.CURVATURE])
    shift = row[field.MODE_SHIFT] + 12 * row[field.ANHARMONICITY] * n
    excess = row[field.RABI_ERROR] + 3 * row[field.CURVATURE] * (n - 0.5)
    tone, beat = row[field.TONE_FREQUENCY], row[field.FORCE_DETUNING]

    gap = pushed = 0.0
    for term, (strength, frequency) in enumerate(
        (
            (2 * row[field.FORCE], -beat),
            (shift, shift),
            (0.4 * row[field.TONE], shift + tone),
            (0.4 * row[field.TONE], shift - tone),
        )
    ):
        if strength:
            transform = strength * path_transform(frequency, 1.0, loops, walsh)
            size = math.sqrt(transform.real**2 + transform.imag**2)
            gap, pushed = (gap + size, pushed) if term else (gap, size)
    swing = abs(row[field.FORCE]) * min(gate_time, 2 / (abs(beat) + 1e-300))

    wobble = (30 * f + 25 * kerr / (1 << walsh)) * r * math.sqrt(n)
    opening = 2 * gap * math.sqrt(n) / (1 + 50 * kerr * gap * math.sqrt(n))
    squeeze = n * (42 * kerr * (r + swing / 2) ** 2 + 24 * f * r * (r + swing))
    phase = 8 * r * gate_time * (excess - shift * r)
    diffusion, heating = row[field.DEPHASING] * gate_time * n / loops, row[field.HEATING] * gate_time / loops
    infidelity = (
        2 * (opening + wobble) ** 2 + (phase**2 + 2 * squeeze**2) / 4 + diffusion + heating + 4 * pushed**2
    )
    turn = (abs(shift) + abs(row[field.TONE])) * gate_time
    squeeze += min(diffusion, 1.5 * math.sqrt(diffusion))
    wobble += min(diffusion, 1.0) / (2 * math.sqrt(n))
    return _Effects(
        turn, abs(excess), opening, wobble, squeeze, kerr + f, diffusion, heating, min(infidelity, 0.5)
    )


@helper
def _allowed(effects: _Effects, floor: float, rtol: float) -> float:
    return min(rtol * max(effects.infidelity, floor), 5e-3) + 1e-300


@helper
def _digits(effects: _Effects, allowed: float) -> float:
    """The logarithm of the relative accuracy that is needed."""
    return math.log(min(allowed / (effects.infidelity + 1e-300), 1.0))


@helper
def _step_error(row: np.ndarray, effects: _Effects, hop: float) -> float:
    """The error that a single step for each loop would have, by the h⁴ law."""
    loops, spreading = row[field.LOOPS], hop + 2 * effects.squeeze
    fastest = (0.5 * effects.turn * (1 + 4 * spreading) + 1.4 * spreading**2 / (1 + spreading)) / loops
    return (0.12 * effects.turn / loops + effects.excess + 6e-4 * fastest**5 * loops) * effects.infidelity


@helper
def _band_step_error(effects: _Effects, hop: float) -> float:
    """What the master equation adds to that: it does not keep the norm for free."""
    coherent = 0.06 * min(effects.opening + effects.wobble, 1.0) * min(hop + 2 * effects.squeeze, 1.0)
    noisy = 0.3 * min(effects.diffusion, 1.0) * (effects.diffusion + effects.heating)
    return coherent + 0.4 * min(effects.squeeze, 1.0) ** 2 + noisy


@helper
def _write(
    plan: np.ndarray, row: np.ndarray, reach: float, second_size: float, steps_to_the_fourth: float
) -> None:
    steps, loops = math.sqrt(math.sqrt(steps_to_the_fourth)), row[field.LOOPS]
    for strength, frequency in ((field.TONE, field.TONE_FREQUENCY), (field.FORCE, field.FORCE_DETUNING)):
        if row[strength]:
            # Too few steps would alias a tone, and all the runs of a trial might then agree.
            steps = max(steps, 8 * (1 + abs(row[frequency]) / detuning(1.0, loops)))
    terms = HAS_TONE * (row[field.TONE] != 0) + HAS_FORCE * (row[field.FORCE] != 0)
    terms += HAS_DEPHASING * (row[field.DEPHASING] != 0)
    write_plan(plan, (int(loops), int(row[field.WALSH]), terms), reach, second_size, steps)


@kernel
def kets(rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
    plan = np.empty((len(rows), 6), np.int64)
    for i in range(len(rows)):
        row, n = rows[i], rows[i, field.LEVEL] + 1
        effects = _effects(row, n)
        allowed, hop = _allowed(effects, floor[i], rtol), effects.opening + effects.wobble
        step_error = _step_error(row, effects, hop) + 0.16 * min(1.0, row[field.CURVATURE] ** 2 * n)
        reach = max(2.0, levels_reached(hop, effects.squeeze, 6e-5 * allowed) - 1)
        _write(plan[i], row, reach, 0.0, step_error / allowed)
    return plan


@kernel
def level(rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
    """For the master equation around one Fock level. Its band need not spread over the opening."""
    plan = np.empty((len(rows), 6), np.int64)
    for i in range(len(rows)):
        row, n = rows[i], rows[i, field.LEVEL] + 1
        effects = _effects(row, n)
        allowed, hop, squeeze = _allowed(effects, floor[i], rtol), 1.8 * effects.wobble, effects.squeeze
        step_error = _step_error(row, effects, hop) + _band_step_error(effects, hop)
        step_error += 32 * min(1.0, row[field.CURVATURE] ** 2 * n)
        # The frame takes up all that is linear. If that is all there is, X stays a multiple of the identity.
        reach = span = 0.0
        if hop + squeeze > 0:
            seen = min(effects.opening + effects.wobble, 1.0)
            hop_seen, squeeze_seen = math.sqrt(hop * (hop + seen)), math.sqrt(squeeze * (squeeze + seen**2))
            reach = max(2.0, levels_reached(hop_seen, squeeze_seen, 0.012 * allowed) - 1)
            roughness = effects.roughness * reach * min(seen + hop + 2 * squeeze, 1.0) / 8
            roughness += (2.5e-6 * (effects.opening + hop + 2 * squeeze) ** 2 + 1.6e-4 * effects.heating) / n
            span = 2 * _digits(effects, allowed) / math.log(min(roughness + 1e-30, 0.03))
            span = max(1.0, min(span, SMOOTH_SPAN - 2), min(reach - 2 * (n - 1), 0.9 * reach))
        _write(plan[i], row, reach, span, step_error / allowed)
    return plan


@kernel
def whole_ladder(rows: np.ndarray, floor: np.ndarray, rtol: float, nbar: float) -> np.ndarray:
    """For the master equation on all the levels of a thermal state. The second size is the top level."""
    plan = np.empty((len(rows), 6), np.int64)
    for i in range(len(rows)):
        row, n = rows[i], 1.3 + nbar / 8
        effects = _effects(row, n)
        allowed, hop = _allowed(effects, floor[i], rtol), effects.opening / 4 + 2.4 * effects.wobble * n
        step_error = 0.6 * _step_error(row, effects, hop) + 0.16 * _band_step_error(effects, hop)
        step_error += 75 * min(1.0, row[field.CURVATURE] ** 2 * n)
        reach = max(2.0, levels_reached(hop, effects.squeeze, 7.5e-4 * allowed) - 1)
        # Each further level cuts the error by about this factor.
        gain = nbar * (
            7.5 * effects.roughness + (1.6 * hop**2 + 4 * effects.squeeze) / n + 2.5e-4 * effects.heating
        )
        top = 2.5 + _digits(effects, allowed) / math.log(min(gain + 1e-30, 0.7))
        _write(plan[i], row, reach, max(min(top, 16.0), 2 * row[field.LEVEL]), step_error / allowed)
    return plan
