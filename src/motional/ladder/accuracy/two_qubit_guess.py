"""First guesses at the window and the steps of a two-qubit propagation.

They only save trials. Accuracy rests on the error estimates alone. `two_qubit_effects` gives the sizes of
what the errors do. Each function here says how a stepper's error scales with those, and leaves the factor in
front to a fit.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import bare_kernel, helper
from motional.ladder.accuracy.perturbation import TINY, levels_reached
from motional.ladder.accuracy.plans import Guess, round_up_into
from motional.ladder.accuracy.trial import LARGEST_TOLERANCE
from motional.ladder.accuracy.two_qubit_effects import Effects, circle_like, effects_on
from motional.ladder.hamiltonians.two_qubit import (
    AT,
    HAS_DEPHASING,
    HAS_EVEN,
    HAS_FORCE,
    HAS_ODD,
    HAS_TONE,
    static_terms,
)
from motional.ladder.steppers.band_window import SMOOTH_SPAN

KETS, LEVEL, WHOLE_LADDER = range(3)
"""The steppers: kets, and the master equation around one Fock level or on the whole ladder."""
COUNTED_BREAKS = 1023
"""A pulse's breaks count up to this number. The steps that a longer table needs for its rows are free."""


class Factors(NamedTuple):
    """The numbers that one stepper's scaling laws leave open. tests/benchmarks/fit_guesses.py fits them.

    A factor of zero stands for a term that the stepper does without.
    """

    edge_population: float
    """The population just beyond the window's reach, as a share of the tolerance."""
    linear_error: float
    """This and the next three multiply the terms of the step error, in `_steps`."""
    curvature_error: float
    spreading_error: float = 0.0
    product_error: float = 0.0
    nonlinear_ratio: float = 0.0
    """This and the next multiply the terms of the master equation's convergence ratio."""
    amplitude_ratio: float = 0.0


FITTED = {
    KETS: Factors(edge_population=6.1e-05, linear_error=0.67, curvature_error=0.018, spreading_error=1.5e-07),
    LEVEL: Factors(
        edge_population=0.0097,
        linear_error=0.36,
        curvature_error=18.0,
        product_error=0.1,
        nonlinear_ratio=0.0073,
        amplitude_ratio=9.2e-08,
    ),
    WHOLE_LADDER: Factors(
        edge_population=0.0013,
        linear_error=0.031,
        curvature_error=8.0,
        nonlinear_ratio=0.23,
        amplitude_ratio=3.0,
    ),
}

_LEAST_REACH = 2.0
"""A window must hold the levels n ± 2, since the Hamiltonian couples level n to them directly."""
_SLOWEST_RATIO = 0.5
"""A larger convergence ratio is taken as this one, since the series would not converge as it says."""
_STEPS_PER_PERIOD = 8
"""The coarse run then has four for each period of a tone. Fewer could alias it, and all runs might agree."""


class Method(NamedTuple):
    """The stepper for which plans are guessed."""

    stepper: int
    """KETS, LEVEL or WHOLE_LADDER"""
    nbar: float
    """The largest n̄ that the whole ladder serves. The other steppers ignore it."""


@helper
def _reach(hop: float, squeeze: float, population: float) -> float:
    """One less than `levels_reached`, so that `population` lies beyond it; but at least _LEAST_REACH."""
    return max(_LEAST_REACH, levels_reached(hop, squeeze, population) - 1)


@helper
def _steps(effects: Effects, hop: float, loops: float, tolerance: float, factors: Factors) -> float:
    """The steps S for each of the `loops` at which RK4's error E/S⁴ equals the `tolerance`.

    `hop` is the amplitude for a step of one level in the state that is propagated, and b = hop + 2 · squeeze
    its bandwidth. I is the infidelity. E is the sum of four terms, each times its factor:

        linear     (rotation/(2π · loops) + drive_error) · I
        curvature  `Effects.curvature`
        spreading  I ω⁵/loops⁴,  with ω = rotation · (1 + 2b) + 2b
        product    min(opening + heating + b, 1) · min(b, 1)

    To first order RK4 is Simpson's rule, which is exact for whole periods of the path. So I errs only in
    proportion to the relative changes of the detuning and of the drive: that is the linear term. The
    curvature's population comes and goes within each loop, so its error does not shrink with I. A state that
    spreads over 2b levels has frequencies up to ω, and RK4 misses such a phase by a multiple of ω⁵h⁴, with
    h = 1/(S · loops). The master equation does not keep the norm by construction, as kets do, and so errs in
    the products of two first-order amplitudes.
    """
    bandwidth = hop + 2 * effects.squeeze
    linear = (effects.rotation / (math.tau * loops) + effects.drive_error) * effects.infidelity
    frequency = effects.rotation * (1 + 2 * bandwidth) + 2 * bandwidth
    spreading = effects.infidelity * frequency**5 / loops**4
    product = min(effects.opening + effects.heating + bandwidth, 1.0) * min(bandwidth, 1.0)
    error = (
        factors.linear_error * linear
        + factors.curvature_error * effects.curvature
        + factors.spreading_error * spreading
        + factors.product_error * product
    )
    return math.sqrt(math.sqrt(error / tolerance))


@helper
def _terms_needed(ratio: float, infidelity: float, tolerance: float) -> float:
    """The number d ≥ 0 of terms after which a geometric series has infidelity · ratioᵈ ≤ tolerance.

    The `ratio` counts up to _SLOWEST_RATIO.
    """
    relative_tolerance = min(tolerance / (infidelity + TINY), 1.0)
    return math.log(relative_tolerance) / math.log(min(ratio, _SLOWEST_RATIO) + TINY)


@helper
def _for_kets(effects: Effects, loops: float, tolerance: float, factors: Factors) -> Guess:
    """The `_reach` and the `_steps` of kets, whose amplitude for one level is opening + hop.

    Their frame is closed, so the state itself takes up the displacement that is left at the end.
    """
    hop = effects.opening + effects.hop
    reach = _reach(hop, effects.squeeze, factors.edge_population * tolerance)
    return Guess(reach, 0.0, _steps(effects, hop, loops, tolerance, factors))


@helper
def _for_level(effects: Effects, level: float, loops: float, tolerance: float, factors: Factors) -> Guess:
    """The reach, the span and the `_steps` of the master equation around the Fock `level` n.

    The sectors ±S hop in opposite directions, so the band has the amplitudes h = 2 · hop and s = squeeze. The
    opening is applied exactly and does not widen the band. If h = s = 0, one element is the whole window.

    The band is read between kets that have the amplitude x = min(opening + hop, 1) for one level. So a
    diagonal counts through its square and through its product with those kets, and the `_reach` is that of
    the amplitudes √(h(h + x)) and √(s(s + x²)).

    Along a diagonal the elements are a polynomial in the level, whose degree is the span. They vary through
    the nonlinearity, and through the factors √n in the matrix elements. With b = opening + h + 2s, every two
    degrees are taken to cut the error by

        ratio = nonlinear_ratio · nonlinearity · reach · min(b, 1) + amplitude_ratio · (b² + heating)/(n + 1).

    The span is twice the `_terms_needed`, from 1 to SMOOTH_SPAN − 2, so that the wider run is still a
    polynomial. Near the ground it is at least reach − 2n, or the outer diagonals would hold no element.
    """
    hop = 2 * effects.hop
    squeeze = effects.squeeze
    steps = _steps(effects, hop, loops, tolerance, factors)
    if hop == 0 and squeeze == 0:
        return Guess(0.0, 0.0, steps)

    ket_hop = min(effects.opening + effects.hop, 1.0)
    visible_hop = math.sqrt(hop * (hop + ket_hop))
    visible_squeeze = math.sqrt(squeeze * (squeeze + ket_hop**2))
    reach = _reach(visible_hop, visible_squeeze, factors.edge_population * tolerance)

    bandwidth = effects.opening + hop + 2 * squeeze
    ratio = factors.nonlinear_ratio * effects.nonlinearity * reach * min(bandwidth, 1.0)
    ratio += factors.amplitude_ratio * (bandwidth**2 + effects.heating) / (level + 1)
    span = min(2 * _terms_needed(ratio, effects.infidelity, tolerance), SMOOTH_SPAN - 2)
    return Guess(reach, max(span, 1.0, reach - 2 * level), steps)


@helper
def _for_whole_ladder(
    effects: Effects, nbar: float, loops: float, tolerance: float, factors: Factors
) -> Guess:
    """The `_reach`, the top level and the `_steps` of the master equation on a thermal state of mean `nbar`.

    The frame is closed, and the sectors ±S hop in opposite directions. So the band has the amplitude
    h = opening + 2 · hop for one level.

    The thermal mean of a polynomial in the level is the series Σ n̄ʲΔʲ of its forward differences, and the top
    level is its last j. To leading order the infidelity is at most quadratic in the level. Each further term
    is taken to be smaller by

        ratio = n̄ [nonlinear_ratio · nonlinearity + amplitude_ratio · (h²/2 + squeeze)].

    So the top is 2 plus the `_terms_needed`, but at most the first size that is too long for a polynomial.
    """
    hop = effects.opening + 2 * effects.hop
    reach = _reach(hop, effects.squeeze, factors.edge_population * tolerance)
    ratio = factors.nonlinear_ratio * effects.nonlinearity
    ratio += factors.amplitude_ratio * (hop**2 / 2 + effects.squeeze)
    top = min(2 + _terms_needed(nbar * ratio, effects.infidelity, tolerance), SMOOTH_SPAN + 2)
    return Guess(reach, top, _steps(effects, hop, loops, tolerance, factors))


@helper
def _least_steps(row: np.ndarray, cycles: float, breaks: float) -> float:
    """The fewest steps for each of a pulse's `cycles` at which a trial's three runs test anything.

    No step crosses one of the pulse's `breaks`. With fewer than 2 · breaks/cycles, more steps for each cycle
    would add none to any panel. A tone of frequency ω beats with the path, which gives it up to
    1 + |ω|/(2π · cycles) periods in a cycle, and each of those needs _STEPS_PER_PERIOD.
    """
    steps = 2 * min(breaks, COUNTED_BREAKS) / cycles
    detuning = math.tau * cycles
    if row[AT.mode_tone] != 0:
        steps = max(steps, _STEPS_PER_PERIOD * (1 + abs(row[AT.mode_tone_frequency]) / detuning))
    if row[AT.force_tone] != 0:
        steps = max(steps, _STEPS_PER_PERIOD * (1 + abs(row[AT.force_tone_detuning]) / detuning))
    return steps


@helper
def _terms_present(row: np.ndarray) -> int:
    """The union of the flags HAS_… of the Hamiltonian's terms that are not zero in this row of parameters."""
    terms = 0
    if row[AT.mode_tone] != 0:
        terms |= HAS_TONE
    if row[AT.force_tone] != 0:
        terms |= HAS_FORCE
    if static_terms(row).dephasing != 0:
        terms |= HAS_DEPHASING
    if row[AT.even] != 0:
        terms |= HAS_EVEN
    if row[AT.odd] != 0:
        terms |= HAS_ODD
    return terms


@helper
def _rounded_log2(count: float) -> int:
    """The k with 2ᵏ ≤ 1.5 · count < 2ᵏ⁺¹, so that 2ᵏ is within a factor 1.5 of `count` ≥ 1."""
    return int(math.log2(1.5 * count))


@bare_kernel
def guess_plans(
    plans: np.ndarray,
    rows: np.ndarray,
    floor: np.ndarray,
    rtol: float,
    pulses: np.ndarray,
    method: Method,
    factors: Factors,
) -> None:
    """Fill plans[row] for the parameters rows[row, column] and floor[row].

    pulses[pulse] holds the integrals of each pulse. With the infidelity I that the `Effects` predict, a guess
    aims at the tolerance min(rtol · max(I, floor), LARGEST_TOLERANCE), which is what a trial will ask.
    The effects are those on the row's level, or for the whole ladder those on the level n̄.
    """
    for index in range(len(rows)):
        row = rows[index]
        integrals = pulses[int(row[AT.pulse_number])]
        cycles = integrals.cycles
        level = row[AT.level]
        typical_level = method.nbar if method.stepper == WHOLE_LADDER else level
        effects = effects_on(typical_level, row, circle_like(row, integrals))
        tolerance = min(rtol * max(effects.infidelity, floor[index]), LARGEST_TOLERANCE) + TINY
        if method.stepper == KETS:
            guess = _for_kets(effects, cycles, tolerance, factors)
        elif method.stepper == LEVEL:
            guess = _for_level(effects, level, cycles, tolerance, factors)
        else:
            guess = _for_whole_ladder(effects, method.nbar, cycles, tolerance, factors)
            # The window is centred on the row's level, and must reach down to the ground.
            guess = Guess(guess.reach, max(guess.second, 2 * level), guess.steps)

        breaks = max(0.0, integrals.panel_count - cycles)
        least_steps = _least_steps(row, cycles, breaks)
        steps = max(guess.steps, least_steps)
        # A shifted mode beats with the path, as a tone does.
        to_resolve = max(least_steps, _STEPS_PER_PERIOD * (1 + effects.rotation / (math.tau * cycles)))
        plan = plans[index]
        round_up_into(plan, Guess(guess.reach, guess.second, steps), to_resolve)
        plan.log2_cycles = _rounded_log2(cycles)
        plan.log2_breaks = int(math.log2(1 + 1.5 * breaks))
        plan.terms = _terms_present(row)
