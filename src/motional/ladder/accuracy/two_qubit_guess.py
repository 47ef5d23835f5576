"""First guesses at the window and the steps of a two-qubit propagation.

The factors are fitted to trials on random budgets, and only save trials.
Accuracy rests on the error estimates alone. So any pulse is taken for the square pulse that is most like it.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.ladder.accuracy.plans import levels_reached, write_plan
from motional.ladder.hamiltonians.two_qubit import (
    AT,
    HAS_DEPHASING,
    HAS_EVEN,
    HAS_FORCE,
    HAS_ODD,
    HAS_TONE,
    sector_terms,
    static_terms,
)
from motional.ladder.steppers.band_window import SMOOTH_SPAN
from motional.physics.pulses.square import path_transform

KETS, LEVEL, WHOLE_LADDER = range(3)
COUNTED_BREAKS = 1023
_Guess = tuple[float, float, float]
"""The two sizes of the window, and the error that a single step for each loop would have."""


class _Pulse(NamedTuple):
    cycles: float
    radius: float
    phase: float
    order: int
    """How many orders of a mode shift it cancels."""
    gap: float
    """|γ(T)|"""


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
    curved: float
    """The square of what the curvature does within one step."""
    infidelity: float


@helper
def _effects(row: np.ndarray, pulse: _Pulse, n: float) -> _Effects:
    """At level n − 1."""
    r, walsh = pulse.radius, pulse.order
    loops = 1 << walsh if walsh else pulse.cycles
    detuning = math.copysign(math.tau * loops, pulse.phase)
    h, drive = static_terms(row), sector_terms(row, 0)
    kerr, f = abs(h.quartic) / 6, abs(drive.cubic) / 3
    shift, excess = h.shift + h.quartic * (2 * n - 1), drive.excess + drive.cubic * (n - 0.5)
    tone, beat = row[AT.mode_tone_frequency], row[AT.force_tone_detuning]

    gap, pushed = abs(h.residual + excess) * pulse.gap, 0.0
    for term, (strength, frequency) in enumerate(
        (
            (2 * row[AT.force_tone], -beat),
            (shift, shift),
            (0.4 * row[AT.mode_tone], shift + tone),
            (0.4 * row[AT.mode_tone], shift - tone),
        )
    ):
        if strength:
            transform = strength * r * path_transform(frequency / detuning, loops, walsh)
            size = math.sqrt(transform.real**2 + transform.imag**2)
            gap, pushed = (gap + size, pushed) if term else (gap, size)
    swing = abs(row[AT.force_tone]) * min(1.0, 2 / (abs(beat) + 1e-300))

    wobble = (30 * f + 25 * kerr / (1 << walsh)) * r * math.sqrt(n)
    opening = 2 * gap * math.sqrt(n) / (1 + 50 * kerr * gap * math.sqrt(n))
    squeeze = n * (42 * kerr * (r + swing / 2) ** 2 + 24 * f * r * (r + swing))
    phase = 8 * (pulse.phase * excess - shift * r**2)
    diffusion, heating = 16 * r**2 * h.dephasing * n, 16 * r**2 * h.heating
    infidelity = (
        2 * (opening + wobble) ** 2 + (phase**2 + 2 * squeeze**2) / 4 + diffusion + heating + 4 * pushed**2
    )
    turn = abs(shift) + abs(row[AT.mode_tone])
    squeeze += min(diffusion, 1.5 * math.sqrt(diffusion))
    wobble += min(diffusion, 1.0) / (2 * math.sqrt(n))
    curved, infidelity = min(1.0, f**2 * n), min(infidelity, 0.5)
    return _Effects(
        turn, abs(excess), opening, wobble, squeeze, kerr + f, diffusion, heating, curved, infidelity
    )


@helper
def _digits(effects: _Effects, allowed: float) -> float:
    """The logarithm of the relative accuracy that is needed."""
    return math.log(min(allowed / (effects.infidelity + 1e-300), 1.0))


@helper
def _step_error(loops: float, effects: _Effects, hop: float) -> float:
    spreading = hop + 2 * effects.squeeze
    fastest = (0.5 * effects.turn * (1 + 4 * spreading) + 1.4 * spreading**2 / (1 + spreading)) / loops
    return (0.12 * effects.turn / loops + effects.excess + 6e-4 * fastest**5 * loops) * effects.infidelity


@helper
def _band_step_error(effects: _Effects, hop: float) -> float:
    """What the master equation adds to that: it does not keep the norm for free."""
    coherent = 0.06 * min(effects.opening + effects.wobble, 1.0) * min(hop + 2 * effects.squeeze, 1.0)
    noisy = 0.3 * min(effects.diffusion, 1.0) * (effects.diffusion + effects.heating)
    return coherent + 0.4 * min(effects.squeeze, 1.0) ** 2 + noisy


@helper
def _for_kets(loops: float, effects: _Effects, allowed: float) -> _Guess:
    hop = effects.opening + effects.wobble
    reach = max(2.0, levels_reached(hop, effects.squeeze, 6e-5 * allowed) - 1)
    return reach, 0.0, _step_error(loops, effects, hop) + 0.16 * effects.curved


@helper
def _for_level(loops: float, effects: _Effects, allowed: float, n: float) -> _Guess:
    """For the master equation around one Fock level. Its band need not spread over the opening."""
    hop, squeeze = 1.8 * effects.wobble, effects.squeeze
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
    return (
        reach,
        span,
        _step_error(loops, effects, hop) + _band_step_error(effects, hop) + 32 * effects.curved,
    )


@helper
def _for_whole_ladder(
    loops: float, level: float, effects: _Effects, allowed: float, n: float, nbar: float
) -> _Guess:
    """For the master equation on all the levels of a thermal state. The second size is the top level."""
    hop = effects.opening / 4 + 2.4 * effects.wobble * n
    step_error = 0.6 * _step_error(loops, effects, hop) + 0.16 * _band_step_error(effects, hop)
    reach = max(2.0, levels_reached(hop, effects.squeeze, 7.5e-4 * allowed) - 1)
    # Each further level cuts the error by about this factor.
    gain = 7.5 * effects.roughness + (1.6 * hop**2 + 4 * effects.squeeze) / n + 2.5e-4 * effects.heating
    top = 2.5 + _digits(effects, allowed) / math.log(min(nbar * gain + 1e-30, 0.7))
    return reach, max(min(top, 16.0), 2 * level), step_error + 75 * effects.curved


@kernel
def first_plan(
    stepper: int,
    nbar: float,
    integrals: np.ndarray,
    rows: np.ndarray,
    floor: np.ndarray,
    rtol: float,
) -> np.ndarray:
    """`nbar` is the hottest that the whole ladder serves. The next two hold each pulse's integrals."""
    plan = np.empty((len(rows), 6), np.int64)
    for i in range(len(rows)):
        row, number = rows[i], int(rows[i, AT.pulse_number])
        own, end = integrals[number], integrals[number].gamma_end
        loops, scale = own.cycles, max(abs(row[AT.even]), abs(row[AT.odd]))
        radius, gap = scale * math.sqrt(own.mean_abs2 / 2), scale * math.hypot(end.real, end.imag)
        order = int(min(own.shift_order, math.log2(loops)))
        pulse = _Pulse(loops, radius, scale**2 * own.loop_phase, order, gap)
        n = 1.3 + nbar / 8 if stepper == WHOLE_LADDER else row[AT.level] + 1
        effects = _effects(row, pulse, n)
        allowed = min(rtol * max(effects.infidelity, floor[i]), 5e-3) + 1e-300
        if stepper == KETS:
            reach, second_size, step_error = _for_kets(loops, effects, allowed)
        elif stepper == LEVEL:
            reach, second_size, step_error = _for_level(loops, effects, allowed, n)
        else:
            reach, second_size, step_error = _for_whole_ladder(
                loops, row[AT.level], effects, allowed, n, nbar
            )
        breaks = max(0.0, own.panel_count - loops)
        # Below the second, more steps for each cycle would add none to any panel.
        steps = max(math.sqrt(math.sqrt(step_error / allowed)), 2 * min(breaks, COUNTED_BREAKS) / loops)
        for strength, frequency in (
            (AT.mode_tone, AT.mode_tone_frequency),
            (AT.force_tone, AT.force_tone_detuning),
        ):
            if row[strength]:
                # Too few steps would alias a tone, and all the runs of a trial might then agree.
                steps = max(steps, 8 * (1 + abs(row[frequency]) / (math.tau * loops)))
        terms = HAS_TONE * (row[AT.mode_tone] != 0) + HAS_FORCE * (row[AT.force_tone] != 0)
        terms += HAS_DEPHASING * (static_terms(row).dephasing != 0)
        terms += HAS_EVEN * (row[AT.even] != 0) + HAS_ODD * (row[AT.odd] != 0)
        variant = int(math.log2(1.5 * loops)), int(math.log2(1 + 1.5 * breaks)), terms
        write_plan(plan[i], variant, reach, second_size, steps)
    return plan
