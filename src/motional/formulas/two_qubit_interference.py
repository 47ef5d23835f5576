"""The cross terms between coherent two-qubit errors, which add as `amplitudes`."""

from typing import NamedTuple

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import (
    Amplitude,
    Coupling,
    Moments,
    PathIntegrals,
    add,
    displacement_product,
    dot,
    mean_phase,
    of_anharmonicity,
    of_curvature,
    phase_covariance,
    subtract,
    times,
)
from motional.formulas.engine import closed_form
from motional.physics.spin import TwoQubitComponents


class Errors(NamedTuple):
    """Of a spectator, only the mean shift interferes."""

    gate_time: float
    rabi: float
    mode_shift: float
    spectator_kerr: float
    n1_b: float
    rabi_error: float
    residual: float
    locked_tone_path: complex
    locked_tone_area: float
    anharmonicity: float
    curvature: float
    even_softening: float
    odd_softening: float
    mean_level: float


class Steady(NamedTuple):
    """The errors that do not depend on the level, for c = 1."""

    opening: complex
    crossed: float
    """Half the cross terms of their openings."""
    phases: tuple[float, float, float, float]


Branch = tuple[Amplitude, Amplitude, Amplitude]


@helper
def steady_errors(errors: Errors, path: PathIntegrals) -> Steady:
    turns = errors.mode_shift * errors.gate_time, errors.spectator_kerr * errors.n1_b * errors.gate_time
    end = complex(-path.gamma_end.imag, path.gamma_end.real)
    total, crossed = errors.locked_tone_path, 0.0
    for opening in (
        times(turns[0], path.mean_gamma),
        times(turns[1], path.mean_gamma),
        times(errors.rabi_error, end),
        times(errors.residual, end),
    ):
        total, crossed = total + opening, crossed + dot(total, opening)
    shift, spectator = turns[0] * path.mean_abs2, turns[1] * path.mean_abs2
    return Steady(
        total, crossed, (shift, spectator, -2 * errors.rabi_error * path.loop_phase, errors.locked_tone_area)
    )


@helper
def level_errors(errors: Errors, path: PathIntegrals, scale: float, softening: float) -> Branch:
    return (
        of_anharmonicity(errors.anharmonicity * errors.gate_time, path, scale),
        of_curvature(3 * errors.curvature / errors.rabi, 0.0, path, scale),
        of_curvature(-softening / 2, softening * (errors.mean_level + 0.5), path, scale),
    )


@helper
def all_of(branch: Branch) -> Amplitude:
    return add(add(branch[0], branch[1]), branch[2])


@helper
def crossed_openings(
    steady: Steady, a: Branch, a_scale: float, b: Branch, b_scale: float, n: Moments
) -> float:
    """Each error of one branch times the other errors of the other, in half of the orders."""
    own = Amplitude(times(b_scale, steady.opening), 0j, 0.0, 0.0, 0j)
    total = a_scale * b_scale * steady.crossed * (2 * n.n1 + 1) + displacement_product(all_of(a), own, n)
    return total + displacement_product(a[1], b[0], n) + displacement_product(a[2], add(b[0], b[1]), n)


@helper
def crossed_spread(apart: Branch, n: Moments) -> float:
    return 2 * (
        phase_covariance(apart[1], apart[0], n) + phase_covariance(apart[2], add(apart[0], apart[1]), n)
    )


@helper
def crossed_phases(phases: tuple[float, ...]) -> float:
    total = crossed = 0.0
    for phase in phases:
        total, crossed = total + phase, crossed + 2 * total * phase
    return crossed


def _modes_together(
    u: float, u_odd: float, u_cross: float, spread: float, a: float, b: float, c: float, d: float, e: float,
    f: float, g: float,
) -> tuple[tuple[float, ...], float]:  # fmt: skip
    """The last seven are the errors' mean phases."""
    return (u, spread + crossed_phases((a, b, c, d, e, f, g)), u_odd, u_cross), 0.0


@closed_form(TwoQubitComponents, together=_modes_together)
def interference(
    errors: Errors, c: Coupling, n: Moments, path: PathIntegrals
) -> tuple[tuple[float, ...], float]:
    steady, product = steady_errors(errors, path), c.even**2 - c.odd**2
    even = level_errors(errors, path, c.even, errors.even_softening)
    odd = level_errors(errors, path, c.odd, errors.odd_softening)
    apart = subtract(even[0], odd[0]), subtract(even[1], odd[1]), subtract(even[2], odd[2])
    u = 2 * crossed_openings(steady, even, c.even, even, c.even, n)
    u_odd = 2 * crossed_openings(steady, odd, c.odd, odd, c.odd, n)
    u_cross = crossed_openings(steady, even, c.even, odd, c.odd, n)
    u_cross += crossed_openings(steady, odd, c.odd, even, c.even, n)
    p = steady.phases
    phases = product * p[0], product * p[1], product * p[2], product * p[3]
    means = mean_phase(apart[0], n.n1), mean_phase(apart[1], n.n1), mean_phase(apart[2], n.n1)
    return (u, u_odd, u_cross, crossed_spread(apart, n), *phases, *means), 0.0
