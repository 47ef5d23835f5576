"""The cost of a pulse's paths, and its exact gradient with respect to the pulse's knots.

The path has even steps as its panels, with four nodes each, which makes its integrals of order 8. The
gradient runs back through the same steps. A complex number z has the gradient ∂/∂Re z + i ∂/∂Im z.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import bare_kernel, helper, kernel
from motional.compiled.lanes import (
    LANES,
    abs2,
    cis,
    conj,
    fma,
    get,
    get_lane,
    imag,
    lane_sum,
    put,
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
from motional.physics.pulses.integrals import fill_moments, loop_phase, powers_of_gamma, second_phase
from motional.physics.pulses.legendre import NODES, TO_INTEGRAL
from motional.physics.pulses.path import Path, integrate_drive
from motional.physics.pulses.tables import Tables

_BACKWARDS = np.ascontiguousarray(TO_INTEGRAL[1, :LANES, 0].T)
"""The transpose of the matrix that integrates over a step."""
_STEEPEST = 1.2
"""Beyond this step of the phase, in radians, a wall keeps it smooth enough to play and to integrate."""


class Work(NamedTuple):
    path: Path
    phasors: np.ndarray
    """phasors[mode, step, lane] is how the mode turns against the drive."""
    unit: np.ndarray
    """unit[step, lane] is e^{iφ}."""
    drive: np.ndarray
    """drive[step, lane] is F, before any mode's phasor."""
    drive_gradient: np.ndarray
    running: np.ndarray
    """running[mode, step, lane] is Γ = ∫₀ᵗγ."""
    moments: np.ndarray
    """Room for ∫γ(t − ½)ᵏ, for k ≤ 2."""
    integrals: np.ndarray
    pulls: np.ndarray
    """The gradient with respect to the integrals."""
    mean_gammas: np.ndarray
    """Each mode's ∫γ, before it is scaled."""
    means: np.ndarray
    """With noise: each mode's ∫γ over each step, then ∫Σc₁c₂|γ|². They are replaced by their gradients."""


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


@bare_kernel
def integrate(
    amplitude: np.ndarray, phase: np.ndarray, slope: float, products: np.ndarray, work: Work
) -> None:
    """Fill in the path of these knots, and its integrals. `slope` adds to the phasors' detuning."""
    path, steps = work.path, len(work.drive)
    steps_per_segment = steps // (len(amplitude) - 1)
    for knot in range(len(amplitude) - 1):
        for within in range(steps_per_segment):
            step, u = knot * steps_per_segment + within, (within + get(NODES, (1, 0))) / steps_per_segment
            unit = cis(fma(u, phase[knot + 1] - phase[knot], fma(slope, get(path.time, step), phase[knot])))
            put(work.unit, step, unit)
            put(work.drive, step, unit * fma(u, amplitude[knot + 1] - amplitude[knot], amplitude[knot]))

    for mode, integrals in enumerate(work.integrals):
        for step in range(steps):
            put(path.drive, (mode, step), get(work.drive, step) * get(work.phasors, (mode, step)))
        integrate_drive(path, mode)
        _put_integral(integrals, END, path.end[mode])
        fill_moments(work.moments, path, path.gamma[mode])
        for k in range(len(work.moments)):
            _put_integral(integrals, MOMENTS + 2 * k, lane_sum(get(work.moments, k)))
        work.mean_gammas[mode] = lane_sum(get(work.moments, 0))
        powers = powers_of_gamma(path, mode)
        _put_integral(integrals, SQUARE, powers.mean_square)
        _put_integral(integrals, CUBE, powers.mean_cube)
        integrals[ABS2], integrals[ABS4] = powers.mean_abs2, powers.mean_abs4
        integrals[PHASE] = loop_phase(path, mode)
        integrals[SECOND] = second_phase(path, mode, work.running[mode]) if len(products) > 1 else 0.0

    for step in range(work.means.shape[1]):
        area = spread(0.0)
        for mode in range(len(products)):
            gamma = get(path.gamma, (mode, step))
            work.means[mode, step] = lane_sum(get(path.weight, step) * gamma)
            area = fma(products[mode], abs2(gamma), area)
        work.means[-1, step] = lane_sum(get(path.weight, step) * area)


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
    path, steps, has_noise = work.path, len(work.drive), work.means.shape[1] > 0
    each, weight = steps // (len(phase) - 1), get(path.weight, 0)
    for step in range(steps):
        put(work.drive_gradient, step, 0.0)
    for mode in range(len(products)):
        p, whole = work.pulls[mode], work.mean_gammas[mode]
        first, second = complex(p[MOMENTS], p[MOMENTS + 1]), complex(p[MOMENTS + 2], p[MOMENTS + 3])
        third, later = complex(p[MOMENTS + 4], p[MOMENTS + 5]), spread(complex(p[END], p[END + 1]))
        square, cube = 2 * complex(p[SQUARE], p[SQUARE + 1]), complex(p[CUBE], p[CUBE + 1])
        by_phase, by_abs2, by_abs4 = p[PHASE], 2 * p[ABS2], 4 * p[ABS4]
        for step in range(steps - 1, -1, -1):
            gamma, time = get(path.gamma, (mode, step)), get(path.time, step) - 0.5
            size, radial = abs2(gamma), fma(by_abs4, abs2(gamma), by_abs2)
            pull = fma(time, fma(time, third, second), fma(-by_phase, get(path.drive, (mode, step)), first))
            pull = fma(gamma * gamma, cube.conjugate(), fma(conj(gamma), square, fma(2 * size, cube, pull)))
            if len(products) > 1:
                pull = fma(p[SECOND], times_i(2 * get(work.running, (mode, step)) - whole), pull)
            if has_noise:
                pull += work.means[mode, step]
                radial += 2 * products[mode] * work.means[-1, step].real
            put(work.moments, 0, weight * fma(radial, gamma, pull))
            within = total = spread(0j)
            for node in range(LANES):
                at_node = get_lane(work.moments, 0, node)
                within, total = fma(get(_BACKWARDS, node), at_node, within), total + at_node
            on_drive = times_i(fma(weight, later, within * (1 / steps))) - (by_phase * weight) * gamma
            phasor = get(work.phasors, (mode, step))
            put(work.drive_gradient, step, fma(on_drive, conj(phasor), get(work.drive_gradient, step)))
            later += total

    by_slope, wall = spread(0.0), 0.0
    for knot in range(len(phase)):
        gradient[0, knot] = gradient[1, knot] = 0.0
    for step in range(steps):
        knot, u, pull = (
            step // each,
            (step % each + get(NODES, (1, 0))) / each,
            get(work.drive_gradient, step),
        )
        turning = imag(conj(get(work.drive, step)) * pull)
        by_slope = fma(get(path.time, step), turning, by_slope)
        for row, at_nodes in enumerate((real(conj(get(work.unit, step)) * pull), turning)):
            gradient[row, knot] += lane_sum((1 - u) * at_nodes)
            gradient[row, knot + 1] += lane_sum(u * at_nodes)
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
        while number < len(pieces) - 1 and pieces[number + 1].start <= time:
            number += 1
        samples[i] = lane_sum(drive_at(shape, pieces[number], spread(time - pieces[number].start))) / LANES
    return samples
