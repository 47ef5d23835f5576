"""The integrals of a pulse's paths, their cost, and its exact gradient with respect to the pulse's knots.

Each step is one of Gauss–Legendre collocation, of order 8, with its four nodes in lanes. The gradient runs
back through the same steps. A complex number z has the gradient ∂/∂Re z + i ∂/∂Im z.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import bare_kernel, helper, kernel
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
    cis,
    conj,
    fma,
    get,
    imag,
    lane_sum,
    real,
    spread,
    times_i,
)
from motional.designer.problem import (
    ABS2,
    ABS4,
    CUBE,
    DEGREES,
    END,
    MOMENTS,
    PHASE,
    SECOND,
    SHARED,
    SQUARE,
    VARIABLES,
    Weights,
)
from motional.physics.pulses.drive import Shape, drive_at, pieces_of
from motional.physics.pulses.integrals import complex_sum
from motional.physics.pulses.tables import START, Tables
from motional.physics.pulses.tracing import INTEGRAL, POINTS, pair, put_pair, value_at

NODES, _WEIGHTS = np.ascontiguousarray(POINTS[1, :, 0])
_RULE = np.array([NODES, _WEIGHTS])
_ONWARDS = np.ascontiguousarray(INTEGRAL[1, :LANES, 0])
_BACKWARDS = np.ascontiguousarray(_ONWARDS.T)
_UNIT, _DRIVE, _PULL = 0, 2, 4
_STEEPEST = 1.2
"""Beyond this step of the phase, in radians, a wall keeps it smooth enough to play and to integrate."""


class Work(NamedTuple):
    phasors: np.ndarray
    """phasors[mode, step, part] is how the mode turns against the drive."""
    drives: np.ndarray
    """drives[step] holds e^{iφ}, F and the gradient with respect to F."""
    gammas: np.ndarray
    """gammas[mode, step] holds γ and its running integral Γ. One more step has Γ at the end."""
    integrals: np.ndarray
    pulls: np.ndarray
    """The gradient with respect to the integrals."""
    means: np.ndarray
    """With noise: each mode's ∫γ over each step, then ∫Σc₁c₂|γ|². They are replaced by their gradients."""
    scratch: np.ndarray


class Terms(NamedTuple):
    """The objective is log(cost + floor) − greed · log r + stiffness/2 · max(0, wanted − r)².

    r is the angle that the pulse reaches at the limit, over the one that is asked for.
    """

    floor: float
    greed: float
    stiffness: float
    wanted: float


@helper
def _put_integral(integrals: np.ndarray, place: int, value: complex) -> None:
    integrals[place], integrals[place + 1] = value.real, value.imag


@helper
def _running(scratch: np.ndarray, slope: Lanes, start: Lanes) -> tuple[Lanes, Lanes]:
    """An integral at a step's nodes and at its end. `slope` is the integrand times the step's length."""
    put_pair(scratch, 0, 0, slope)
    within = rise = spread(0j)
    for node in range(LANES):
        here = value_at(scratch, 0, node, 0)
        within, rise = fma(get(_ONWARDS, node), here, within), fma(spread(_WEIGHTS[node]), here, rise)
    return start + within, start + rise


@bare_kernel
def integrate(
    amplitude: np.ndarray, phase: np.ndarray, slope: float, products: np.ndarray, work: Work
) -> None:
    """`slope` is a detuning beside that of the phasors."""
    steps, scratch, has_noise = len(work.drives), work.scratch, work.means.shape[1] > 0
    each, weight = steps // (len(amplitude) - 1), get(_RULE, 1) / steps
    for step in range(steps):
        knot, u = step // each, (step % each + get(_RULE, 0)) / each
        unit = cis(
            fma(u, phase[knot + 1] - phase[knot], fma(slope / steps, step + get(_RULE, 0), phase[knot]))
        )
        put_pair(work.drives, step, _UNIT, unit)
        put_pair(
            work.drives, step, _DRIVE, unit * fma(u, amplitude[knot + 1] - amplitude[knot], amplitude[knot])
        )
        if has_noise:
            work.means[-1, step] = 0.0
    for mode in range(len(products)):
        phasors, gammas = work.phasors[mode], work.gammas[mode]
        first = second = third = square = cube = start = so_far = spread(0j)
        swept = twice = size2 = size4 = spread(0.0)
        time = get(_RULE, 0) / steps - 0.5
        for step in range(steps):
            drive = pair(work.drives, step, _DRIVE) * pair(phasors, step, 0)
            gamma, start = _running(scratch, times_i(drive) * (-1 / steps), start)
            put_pair(gammas, step, 0, gamma)
            weighted, size = weight * gamma, abs2(gamma)
            first, second, third = (
                first + weighted,
                fma(time, weighted, second),
                fma(time * time, weighted, third),
            )
            square, cube = fma(weighted, gamma, square), fma(size, weighted, cube)
            swept = fma(real(weighted), real(drive), fma(imag(weighted), imag(drive), swept))
            size2, size4, time = fma(weight, size, size2), fma(weight * size, size, size4), time + 1 / steps
            if len(products) > 1:
                running, so_far = _running(scratch, gamma * (1 / steps), so_far)
                put_pair(gammas, step, 2, running)
                twice += imag(conj(running) * weighted)
            if has_noise:
                work.means[mode, step] = complex_sum(weighted)
                work.means[-1, step] += products[mode] * lane_sum(weight * size)
        own = work.integrals[mode]
        put_pair(gammas, steps, 2, so_far)
        own[SECOND] = lane_sum(twice)
        for place, value in enumerate((start / LANES, first, second, third, square, cube)):
            _put_integral(own, END + 2 * place, complex_sum(value))
        own[PHASE], own[ABS2], own[ABS4] = -lane_sum(swept), lane_sum(size2), lane_sum(size4)


@bare_kernel
def weigh(
    weights: Weights, angle: float, terms: Terms, of_paths: float, of_area: float, work: Work
) -> tuple[float, ...]:
    """The objective, the cost, r, the cost's linear part, and the factors on the gradients of the two noises.

    `of_paths` and `of_area` are what noise costs before the drive is scaled.
    """
    x, pulls, theta = work.integrals, work.pulls, 0.0
    for mode in range(len(x)):
        theta += 4 * weights.products[mode] * x[mode, PHASE]
    reached = abs(theta) / angle + 1e-100
    powers = 1.0, reached**-0.5, 1 / reached, reached**-1.5, reached**-2
    for mode in range(len(x)):
        for k in range(VARIABLES):
            x[mode, k] *= powers[int(DEGREES[k])]
    steady = of_paths * powers[2] + of_area * powers[4]
    quadratic, by_scale = 0.0, steady + of_area * powers[4]
    for mode in range(len(x)):
        for k in range(VARIABLES):
            half = 0.0
            for j in range(VARIABLES):
                half += weights.local[mode, k, j] * x[mode, j]
            for other in range(len(x) * (k >= PHASE)):
                for j in range(SHARED):
                    half += (
                        weights.shared[SHARED * mode + k - PHASE, SHARED * other + j] * x[other, PHASE + j]
                    )
            quadratic, steady = quadratic + half * x[mode, k], steady + weights.linear[mode, k] * x[mode, k]
            pulls[mode, k] = 2 * half + weights.linear[mode, k]
            by_scale += pulls[mode, k] * x[mode, k] * DEGREES[k] / 2
    cost, short = max(quadratic + steady, 0.0), max(0.0, terms.wanted - reached)
    factor = 1 / (cost + terms.floor)
    by_log_reached = -factor * by_scale - terms.greed - terms.stiffness * short * reached
    for mode in range(len(x)):
        for k in range(VARIABLES):
            pulls[mode, k] *= factor * powers[int(DEGREES[k])]
        pulls[mode, PHASE] += (
            by_log_reached * 4 * weights.products[mode] / math.copysign(reached * angle, theta)
        )
    objective = (
        math.log(cost + terms.floor) - terms.greed * math.log(reached) + terms.stiffness / 2 * short**2
    )
    return objective, cost, reached, steady, factor * powers[2], factor * powers[4]


@bare_kernel
def pull_back(
    phase: np.ndarray, products: np.ndarray, work: Work, gradient: np.ndarray
) -> tuple[float, float]:
    """Write the amplitudes' and the phases' gradients. Returns the slope's, and the wall's height."""
    steps, scratch, has_noise = len(work.drives), work.scratch, work.means.shape[1] > 0
    each, weight = steps // (len(phase) - 1), get(_RULE, 1) / steps
    for step in range(steps):
        put_pair(work.drives, step, _PULL, spread(0j))
    for mode in range(len(products)):
        p, phasors, gammas = work.pulls[mode], work.phasors[mode], work.gammas[mode]
        first, second = complex(p[MOMENTS], p[MOMENTS + 1]), complex(p[MOMENTS + 2], p[MOMENTS + 3])
        third, later = complex(p[MOMENTS + 4], p[MOMENTS + 5]), spread(complex(p[END], p[END + 1]))
        square, cube = 2 * complex(p[SQUARE], p[SQUARE + 1]), complex(p[CUBE], p[CUBE + 1])
        by_phase, by_abs2, by_abs4, time = p[PHASE], 2 * p[ABS2], 4 * p[ABS4], get(_RULE, 0) / steps + 0.5
        for step in range(steps - 1, -1, -1):
            phasor, gamma, time = pair(phasors, step, 0), pair(gammas, step, 0), time - 1 / steps
            size, radial = abs2(gamma), fma(by_abs4, abs2(gamma), by_abs2)
            pull = fma(
                time,
                fma(time, third, second),
                fma(-by_phase, pair(work.drives, step, _DRIVE) * phasor, first),
            )
            pull = fma(gamma * gamma, cube.conjugate(), fma(conj(gamma), square, fma(2 * size, cube, pull)))
            if len(products) > 1:
                pull = fma(p[SECOND], times_i(2 * pair(gammas, step, 2) - pair(gammas, steps, 2)), pull)
            if has_noise:
                pull, radial = (
                    pull + work.means[mode, step],
                    radial + 2 * products[mode] * work.means[-1, step].real,
                )
            put_pair(scratch, 0, 0, weight * fma(radial, gamma, pull))
            within = total = spread(0j)
            for node in range(LANES):
                here = value_at(scratch, 0, node, 0)
                within, total = fma(get(_BACKWARDS, node), here, within), total + here
            on_drive = times_i(fma(weight, later, within * (1 / steps))) - (by_phase * weight) * gamma
            put_pair(work.drives, step, _PULL, fma(on_drive, conj(phasor), pair(work.drives, step, _PULL)))
            later += total

    by_slope, wall = spread(0.0), 0.0
    for knot in range(len(phase)):
        gradient[0, knot] = gradient[1, knot] = 0.0
    for step in range(steps):
        knot, u, pull = step // each, (step % each + get(_RULE, 0)) / each, pair(work.drives, step, _PULL)
        turning = imag(conj(pair(work.drives, step, _DRIVE)) * pull)
        by_slope = fma((step + get(_RULE, 0)) / steps, turning, by_slope)
        for row, own in enumerate((real(conj(pair(work.drives, step, _UNIT)) * pull), turning)):
            gradient[row, knot] += lane_sum((1 - u) * own)
            gradient[row, knot + 1] += lane_sum(u * own)
    for knot in range(len(phase) - 1):
        excess = math.copysign(
            max(0.0, abs(phase[knot + 1] - phase[knot]) - _STEEPEST), phase[knot + 1] - phase[knot]
        )
        wall += excess**2 / 2
        gradient[1, knot] -= excess
        gradient[1, knot + 1] += excess
    return lane_sum(by_slope), wall


@kernel
def drive_samples(tables: Tables, shape: Shape, times: np.ndarray) -> np.ndarray:
    """F of a built-in pulse, at rising times and before it is scaled."""
    pieces, number, samples = pieces_of(tables, shape), 0, np.empty(len(times), np.complex128)
    for i, time in enumerate(times):
        while number < len(pieces) - 1 and pieces[number + 1, START] <= time:
            number += 1
        samples[i] = (
            complex_sum(drive_at(shape, pieces[number], spread(time - pieces[number, START]))) / LANES
        )
    return samples
