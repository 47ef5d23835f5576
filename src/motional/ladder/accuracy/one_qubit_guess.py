"""First guesses at the windows and the steps of a one-qubit propagation.

They only save trials. Accuracy rests on the error estimates alone. They come from first-order perturbation
theory of the Hamiltonian in `hamiltonians.one_qubit`, with the gate time as the unit of time.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import bare_kernel, helper
from motional.ladder.accuracy.perturbation import TINY, levels_reached, peak_amplitude
from motional.ladder.accuracy.plans import Guess, round_up_into
from motional.ladder.hamiltonians.one_qubit import AT, HAS_FLIP, HAS_GRADIENT, frequencies_of, terms_of


class Factors(NamedTuple):
    """The numbers that perturbation theory leaves open. tests/benchmarks/fit_guesses.py fits them."""

    edge_population: float
    """The population just beyond a window, as a share of the tolerance."""
    step_margin: float
    """The ratio of a trial's step error to the leading term that is derived here."""


FITTED = Factors(edge_population=0.036, step_margin=3.0)

_LEAST_STEPS_PER_RADIAN = 2.0
"""The coarse run then has one step per radian. Fewer could alias an oscillation, and all runs might agree."""
_LOOSEST_RTOL = 1e-2
"""No guess aims at a relative error above this, even under a high floor, since the h⁴ law would not hold."""


class _Transition(NamedTuple):
    """A term g e^{iωt} of the Hamiltonian, which takes the initial state to another."""

    coupling: float
    """|g|"""
    detuning: float
    """ω"""
    amplitude: float
    """The other state's `peak_amplitude`."""


@helper
def _transition(coupling: float, detuning: float) -> _Transition:
    """The transition with the matrix element g = `coupling`, of either sign, and ω = `detuning`."""
    return _Transition(abs(coupling), detuning, peak_amplitude(abs(coupling), detuning))


@helper
def _steps_for_phase(phase: float, infidelity: float, tolerance: float) -> float:
    """The steps S at which a steady rotation by `phase` φ has a step error of `tolerance`.

    RK4 misses the angle by φ⁵/(120 S⁴). That changes the `infidelity` I by 2√I times as much, and a trial
    counts a quarter of this term. So S⁴ = φ⁵√I/(240 · tolerance).
    """
    return (phase**5 * math.sqrt(infidelity) / (240 * tolerance)) ** 0.25


@helper
def _steps_for_transition(transition: _Transition, tolerance: float) -> float:
    """The steps S at which a transition has a step error of `tolerance`, or zero if it has no coupling.

    It oscillates through at most θ = |ω| + 2|g| radians. To first order RK4 is Simpson's rule, which misses
    the amplitude A ≤ 1 by A(θ/S)⁴/2880. That changes the population by 2A times as much, and a trial counts a
    quarter of this term. So (S/θ)⁴ = A²/(5760 · tolerance), but S/θ is at least _LEAST_STEPS_PER_RADIAN.
    """
    if transition.coupling == 0:
        return 0.0
    radians = abs(transition.detuning) + 2 * transition.coupling
    steps_per_radian = (min(transition.amplitude, 1.0) ** 2 / (5760 * tolerance)) ** 0.25
    return radians * max(steps_per_radian, _LEAST_STEPS_PER_RADIAN)


@helper
def _reach(amplitude: float, population: float) -> float:
    """The reach of a mode with this amplitude for a step of one level, if `population` may lie beyond it.

    It is one less than `levels_reached`, and at least 1. A mode that does not move has a reach of 0.
    """
    if amplitude == 0:
        return 0.0
    return max(1.0, levels_reached(amplitude, 0.0, population) - 1)


@bare_kernel
def guess_plans(
    plans: np.ndarray, rows: np.ndarray, floor: np.ndarray, rtol: float, factors: Factors
) -> None:
    """Fill plans[row], which start as zeros, for the parameters rows[row, column] and floor[row].

    On the levels n_a and n_b, the Hamiltonian has four transitions, with the couplings gradient · √(n_a + 1),
    gradient_b · √(n_b + 1), swap · √((n_a + 1)(n_b + 1)) and `across`. It also has the steady rotation
    φ = along + curvature · (2n_a + 1) + curvature_b · (2n_b + 1). With the transitions' amplitudes A,

        I = min(φ² + Σ A², 1),    tolerance = min(rtol · max(I, floor), _LOOSEST_RTOL · I).

    Each mode's window holds what its gradient and the swap reach together. The steps are the most that the
    rotation or any transition needs.
    """
    for index in range(len(rows)):
        row = rows[index]
        terms = terms_of(row)
        level_a = row[AT.level]
        level_b = row[AT.level_b]
        detuning_a, detuning_b, swap_detuning, flip_detuning = frequencies_of(row)
        mode_a = _transition(terms.gradient * math.sqrt(level_a + 1), detuning_a)
        mode_b = _transition(terms.gradient_b * math.sqrt(level_b + 1), detuning_b)
        swap = _transition(terms.swap * math.sqrt((level_a + 1) * (level_b + 1)), swap_detuning)
        flip = _transition(terms.across, flip_detuning)
        phase = abs(terms.along + terms.curvature * (2 * level_a + 1) + terms.curvature_b * (2 * level_b + 1))

        population = mode_a.amplitude**2 + mode_b.amplitude**2 + swap.amplitude**2 + flip.amplitude**2
        infidelity = min(phase**2 + population, 1.0)
        tolerance = min(rtol * max(infidelity, floor[index]), _LOOSEST_RTOL * infidelity) + TINY

        step_tolerance = tolerance / factors.step_margin
        steps = _steps_for_phase(phase, infidelity, step_tolerance)
        for transition in (mode_a, mode_b, swap, flip):
            steps = max(steps, _steps_for_transition(transition, step_tolerance))
        reach_a = _reach(mode_a.amplitude + swap.amplitude, factors.edge_population * tolerance)
        reach_b = _reach(mode_b.amplitude + swap.amplitude, factors.edge_population * tolerance)

        plan = plans[index]
        # These steps are set by the modes' periods, so none count as short beside them.
        round_up_into(plan, Guess(reach_a, reach_b, steps), math.inf)
        if flip.coupling > 0:
            plan.terms |= HAS_FLIP
        if mode_a.coupling > 0 or mode_b.coupling > 0:
            plan.terms |= HAS_GRADIENT
