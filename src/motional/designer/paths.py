"""The modes' paths under a table of straight pieces, their integrals, and the gradients of those.

Each piece is cut into even steps. They are the path's panels, with four nodes each, which makes its integrals
of order 8. A gradient runs back through the same steps, and is exact. The gradient of a real cost C with
respect to a complex number z is written C_z = ∂C/∂Re z + i ∂C/∂Im z, so that dC = Re(C_z* dz).
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import bare_kernel, helper
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
    cis,
    conj,
    fma,
    get,
    get_lane,
    imag,
    in_lanes,
    lane_sum,
    maximum,
    put,
    real,
    spread,
    times_i,
)
from motional.compiled.records import Record, records_of
from motional.designer.problem import INTEGRALS
from motional.physics.pulses.dressing import counter_rotating_phase, force_factor, slope_factor
from motional.physics.pulses.integrals import (
    driven_powers,
    fill_moments,
    loop_phase,
    powers_of_gamma,
    second_phase,
)
from motional.physics.pulses.legendre import NODES, PANEL, TO_INTEGRAL
from motional.physics.pulses.path import Path, integrate_drive, new_path

_FROM_LATER_NODES = np.ascontiguousarray(TO_INTEGRAL[1, :LANES, 0].T)
"""The transpose of the matrix that integrates from a step's start to each of its nodes."""
_NO_FORCE = 3.67
"""The dressed force falls to zero at this y = (Ω_c f/μ)². Its series is not followed further."""


class Paths(NamedTuple):
    """Room for the paths of one pulse at a time. Its drive is given in a frame that turns at some Δ."""

    path: Path
    phasors: np.ndarray
    """phasors[mode, step, lane] is how that frame turns as the mode sees it."""
    products: np.ndarray
    """c₁c₂ of each mode."""
    counter_rotating: np.ndarray
    """What each mode's Φ gains, over ∫|F|²."""
    carrier_rabi: float
    """Ω_c at an amplitude of 1, or zero where the carrier does not weaken the force."""
    beat_note: float
    """The frame's μ."""
    unit: np.ndarray
    """unit[step, lane] is e^{iφ}."""
    force: np.ndarray
    """force[step, lane] is the dressed F in the frame."""
    by_force: np.ndarray
    """The gradient with respect to that."""
    running: np.ndarray
    """running[mode, step, lane] is Γ = ∫₀ᵗγ."""
    scratch: np.ndarray
    integrals: np.ndarray
    """A record of INTEGRALS for each mode."""


class Steps(NamedTuple):
    """The integrals of some functions over each step, or the gradients with respect to those."""

    paths: np.ndarray
    """paths[mode, step], of γ_m."""
    area: np.ndarray
    """Of Σ c₁c₂|γ_m|²."""
    angle: np.ndarray
    """Of dθ/dt = −4 Σ c₁c₂ Re(γ_m* F_m)."""
    drive: np.ndarray
    """Of F in the frame."""
    squared_drive: np.ndarray
    """Of its square."""


def new_steps(modes: int, steps: int) -> Steps:
    return Steps(
        paths=np.zeros((modes, steps), complex),
        area=np.zeros(steps),
        angle=np.zeros(steps),
        drive=np.zeros(steps, complex),
        squared_drive=np.zeros(steps, complex),
    )


class Dressing(NamedTuple):
    """What the carrier and the counter-rotating terms need. The default leaves them out."""

    carrier_rabi: float = 0.0
    beat_note: float = np.inf
    mode_frequencies: np.ndarray | float = 0.0


def new_paths(steps: int, detunings: np.ndarray, products: np.ndarray, dressing: Dressing) -> Paths:
    """`detunings` holds the frame's Δ against each mode."""
    modes, first = len(detunings), np.arange(steps)
    path = new_path(records_of(PANEL, start=first / steps, length=1 / steps, first=first, groups=1), modes)
    return Paths(
        path=path,
        phasors=in_lanes(np.exp(1j * detunings[:, None, None] * path.time)),
        products=products,
        counter_rotating=np.asarray(
            counter_rotating_phase(np.ones(modes), dressing.mode_frequencies, dressing.beat_note)
        ),
        carrier_rabi=dressing.carrier_rabi,
        beat_note=dressing.beat_note,
        unit=np.empty((steps, LANES), complex),
        force=np.empty((steps, LANES), complex),
        by_force=np.empty((steps, LANES), complex),
        running=np.zeros((modes, steps, LANES), complex),
        scratch=np.empty((3, LANES), complex),
        integrals=np.zeros(modes, INTEGRALS),
    )


@helper
def _along_piece(step: int, steps_per_piece: int) -> Lanes:
    """Where a step's nodes lie in its piece, from 0 to 1."""
    return (step % steps_per_piece + get(NODES, (1, 0))) * (1 / steps_per_piece)


@helper
def _between(ends: np.ndarray, piece: int, u: Lanes) -> Lanes:
    """The straight line from ends[piece, 0] at u = 0 to ends[piece, 1] at u = 1."""
    return fma(u, ends[piece, 1] - ends[piece, 0], ends[piece, 0])


@helper
def _beat_note(paths: Paths, phase: np.ndarray, piece: int) -> float:
    """μ on one piece: the frame's, less dφ/dt."""
    return paths.beat_note - (phase[piece, 1] - phase[piece, 0]) * len(phase)


@helper
def _carrier_strength(paths: Paths, f: Lanes, beat_note: float) -> Lanes:
    """y = (Ω_c f/μ)², up to _NO_FORCE."""
    return -maximum(-((paths.carrier_rabi / beat_note) ** 2) * f * f, spread(-_NO_FORCE))


@bare_kernel
def trace(amplitude: np.ndarray, phase: np.ndarray, paths: Paths) -> float:
    """Fill in each mode's path γ_m = −i∫₀ᵗF_m dt′, its end and its Φ. Returns the angle θ = 4 Σ c₁c₂Φ.

    amplitude[piece, end] and phase[piece, end] hold f and φ at the two ends of each piece. The force is
    F = f e^{iφ} · 2J₁(x)/x with x = 2Ω_c f/μ, and Φ_m = −∫Re(γ_m* F_m) dt + ∫|F|²dt/(ω_m + μ).
    """
    path, steps = paths.path, len(paths.force)
    steps_per_piece = steps // len(amplitude)
    power = spread(0.0)
    for step in range(steps):
        piece, u = step // steps_per_piece, _along_piece(step, steps_per_piece)
        f, unit = _between(amplitude, piece, u), cis(_between(phase, piece, u))
        if paths.carrier_rabi > 0:
            f *= force_factor(_carrier_strength(paths, f, _beat_note(paths, phase, piece)))
        put(paths.unit, step, unit)
        put(paths.force, step, f * unit)
        power = fma(get(path.weight, step), f * f, power)

    angle = 0.0
    for mode, integrals in enumerate(paths.integrals):
        for step in range(steps):
            put(path.drive, (mode, step), get(paths.force, step) * get(paths.phasors, (mode, step)))
        integrate_drive(path, mode)
        integrals.gamma_end = path.end[mode]
        integrals.loop_phase = loop_phase(path, mode) + paths.counter_rotating[mode] * lane_sum(power)
        angle += 4 * paths.products[mode] * integrals.loop_phase
    return angle


@bare_kernel
def integrate(paths: Paths, needs_driven: bool) -> None:
    """Fill in the rest of the INTEGRALS of the traced paths. The two driven ones stay zero unless needed.

    So does `second_phase` on one mode, as in the closed forms.
    """
    path, moments = paths.path, paths.scratch
    for mode, integrals in enumerate(paths.integrals):
        fill_moments(moments, path, path.gamma[mode])
        integrals.mean_gamma = lane_sum(get(moments, 0))
        integrals.first_moment = lane_sum(get(moments, 1))
        integrals.second_moment = lane_sum(get(moments, 2))
        powers = powers_of_gamma(path, mode)
        integrals.mean_abs2, integrals.mean_abs4 = powers.mean_abs2, powers.mean_abs4
        integrals.mean_square, integrals.mean_cube = powers.mean_square, powers.mean_cube
        if needs_driven:
            integrals.driven_abs4, integrals.driven_cube = driven_powers(path, mode)
        if len(paths.integrals) > 1:
            integrals.second_phase = second_phase(path, mode, paths.running[mode])


@bare_kernel
def integrate_steps(paths: Paths, steps: Steps) -> None:
    """Fill in the `Steps` of the traced paths."""
    path = paths.path
    for step in range(len(steps.drive)):
        weight = get(path.weight, step)
        area = angle = spread(0.0)
        for mode, product in enumerate(paths.products):
            gamma = get(path.gamma, (mode, step))
            steps.paths[mode, step] = lane_sum(weight * gamma)
            area = fma(product, abs2(gamma), area)
            angle = fma(-4 * product, real(conj(gamma) * get(path.drive, (mode, step))), angle)
        steps.area[step] = lane_sum(weight * area)
        steps.angle[step] = lane_sum(weight * angle)
        force = get(paths.force, step)
        steps.drive[step] = lane_sum(weight * force)
        steps.squared_drive[step] = lane_sum(weight * force * force)


@helper
def _through_powers(by: Record, gamma: Lanes, from_middle: Lanes) -> Lanes:
    """C_γ(t) through the moments and the powers of γ, where `by` holds the gradients of the INTEGRALS:

    C_γ = Σ_k C_{moment k} (t − ½)ᵏ + 2C_square γ* + 2C_cube |γ|² + C_cube* γ² + (2C_abs2 + 4C_abs4 |γ|²) γ.
    """
    size = abs2(gamma)
    total = fma(from_middle, fma(from_middle, by.second_moment, by.first_moment), by.mean_gamma)
    total = fma(conj(gamma), 2 * by.mean_square, total)
    total = fma(gamma * gamma, by.mean_cube.conjugate(), fma(2 * size, by.mean_cube, total))
    return fma(fma(4 * by.mean_abs4, size, 2 * by.mean_abs2), gamma, total)


@helper
def _through_driven(by: Record, gamma: Lanes, drive: Lanes) -> tuple[Lanes, Lanes]:
    """C_γ(t) and C_F(t) through `driven_abs4` and `driven_cube`, whose gradients are p and q:

    C_γ = p(2F|γ|² + F*γ²) + 4 Re(q*F) γ + 2qFγ*,   C_F = pγ|γ|² + 2q|γ|² + q*γ².
    """
    p, q = by.driven_abs4, by.driven_cube
    size, square = abs2(gamma), gamma * gamma
    by_gamma = p * (2 * size * drive + conj(drive) * square)
    by_gamma += 4 * real(drive * q.conjugate()) * gamma + drive * conj(gamma) * (2 * q)
    return by_gamma, p * size * gamma + size * (2 * q) + square * q.conjugate()


@helper
def _add_modes_gradient(paths: Paths, mode: int, by: Record, by_steps: Steps) -> None:
    """Add one mode's C_F to `by_force`. F acts on all the later path, so with C_γ from every integral,

        C_F(t) = i (C_end + ∫_t¹ C_γ dt′) + the terms in which F itself appears.

    Φ adds −C_Φ F to C_γ, and −C_Φ γ to C_F. `second_phase` adds i C_second (2Γ − ∫γ) to C_γ.
    """
    path, steps, product = paths.path, len(paths.force), paths.products[mode]
    weight, mean_gamma = get(path.weight, 0), paths.integrals[mode].mean_gamma
    has_driven = by.driven_abs4 != 0 or by.driven_cube != 0
    after_step = spread(by.gamma_end)
    for step in range(steps - 1, -1, -1):
        gamma, drive = get(path.gamma, (mode, step)), get(path.drive, (mode, step))
        by_phase = by.loop_phase + 4 * product * by_steps.angle[step]
        by_gamma = _through_powers(by, gamma, get(path.time, step) - 0.5)
        by_gamma = fma(-by_phase, drive, by_gamma)
        by_gamma = fma(by.second_phase, times_i(2 * get(paths.running, (mode, step)) - mean_gamma), by_gamma)
        by_gamma = fma(2 * product * by_steps.area[step], gamma, by_gamma + by_steps.paths[mode, step])
        by_drive = -by_phase * gamma
        if has_driven:
            more_by_gamma, more_by_drive = _through_driven(by, gamma, drive)
            by_gamma += more_by_gamma
            by_drive += more_by_drive

        put(paths.scratch, 0, weight * by_gamma)
        within_step = whole_step = spread(0j)
        for node in range(LANES):
            at_node = get_lane(paths.scratch, 0, node)
            within_step = fma(get(_FROM_LATER_NODES, node), at_node, within_step)
            whole_step += at_node
        by_nodes = fma(weight, times_i(after_step) + by_drive, times_i(within_step) * (1 / steps))
        phasor = get(paths.phasors, (mode, step))
        put(paths.by_force, step, fma(by_nodes, conj(phasor), get(paths.by_force, step)))
        after_step += whole_step


@bare_kernel
def add_gradient(
    pieces: np.ndarray, paths: Paths, by_integrals: np.ndarray, by_steps: Steps, gradient: np.ndarray
) -> None:
    """Add a cost's gradient with respect to pieces[amplitude or phase, piece, end], which were just traced.

    It comes from the gradients with respect to the INTEGRALS and the `Steps`. With F = f e^{iφ} g and
    g = 2J₁(x)/x, ∂F/∂φ = iF, ∂F/∂f = e^{iφ} · 2J₁′(x), and ∂F/∂μ = −f e^{iφ} (2J₁′(x) − g)/μ.
    """
    amplitude, phase, steps = pieces[0], pieces[1], len(paths.force)
    by_power = 0.0
    for mode, by in enumerate(by_integrals):
        by_power += by.loop_phase * paths.counter_rotating[mode]
    for step in range(steps):
        force = get(paths.force, step)
        direct = (
            2 * by_power * force + conj(force) * (2 * by_steps.squared_drive[step]) + by_steps.drive[step]
        )
        put(paths.by_force, step, get(paths.path.weight, step) * direct)
    for mode, by in enumerate(by_integrals):
        _add_modes_gradient(paths, mode, by, by_steps)

    steps_per_piece = steps // len(amplitude)
    for step in range(steps):
        piece, u = step // steps_per_piece, _along_piece(step, steps_per_piece)
        by_force = get(paths.by_force, step)
        by_amplitude = real(conj(get(paths.unit, step)) * by_force)
        by_phase = imag(conj(get(paths.force, step)) * by_force)
        by_rise = 0.0  # That of φ over the piece, which lowers μ.
        if paths.carrier_rabi > 0:
            f, beat_note = _between(amplitude, piece, u), _beat_note(paths, phase, piece)
            y = _carrier_strength(paths, f, beat_note)
            slope = slope_factor(y)
            by_rise = lane_sum(by_amplitude * f * (slope - force_factor(y))) * len(phase) / beat_note
            by_amplitude *= slope
        gradient[0, piece, 0] += lane_sum((1 - u) * by_amplitude)
        gradient[0, piece, 1] += lane_sum(u * by_amplitude)
        gradient[1, piece, 0] += lane_sum((1 - u) * by_phase) - by_rise
        gradient[1, piece, 1] += lane_sum(u * by_phase) + by_rise
