"""The mode shift and the error of the drive that cancel the other coherent errors of a two-qubit gate best.

A chain's modes all get the same shift, as they do when a lab tunes its drive. `turn` is δT.
"""

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import Coupling, Moments, PathIntegrals, dot, mean_phase, subtract, times
from motional.formulas.engine import Unweighted, closed_form
from motional.formulas.two_qubit import ShiftSeries, shift_displacement
from motional.formulas.two_qubit_interference import Errors, all_of, level_errors, steady_errors

Result = tuple[tuple[float, ...], float]


def _ratio(numerator: float, denominator: float) -> Result:
    return (numerator / (denominator + 1e-300),), 0.0


@helper
def _level(n: Moments) -> float:
    """The m at which A(m) counts in u."""
    return (2 * n.n2 + 2 * n.n1 + 1) / (2 * n.n1 + 1)


@closed_form(Unweighted, together=_ratio)
def mean_turn(errors: Errors, c: Coupling, n: Moments, path: PathIntegrals) -> Result:
    """It cancels the modes' mean shift, and is the best for a plain loop with no tone."""
    steady = errors.spectator_kerr * errors.n1_b * errors.gate_time
    shifted = weight = 0.0
    for scale, softening in ((c.even, errors.even_softening), (c.odd, errors.odd_softening)):
        quartic, curved, _ = level_errors(errors, path, scale, softening)
        bent = curved.phase - 4 * softening * scale**4 * path.driven_abs4
        shifted += quartic.phase_slope * _level(n) + 2 * quartic.phase + 4 / 3 * bent
        weight += scale**2 * path.mean_abs2
    return (-shifted - steady * weight, weight), 0.0


@closed_form(Unweighted, together=_ratio)
def further_turn(mean_turn: float, errors: Errors, c: Coupling, n: Moments, path: PathIntegrals) -> Result:
    """What then takes u to its least."""
    steady, pull = steady_errors(errors, path).opening + times(mean_turn, path.mean_gamma), 0.0
    for scale, softening in ((c.even, errors.even_softening), (c.odd, errors.odd_softening)):
        own = all_of(level_errors(errors, path, scale, softening))
        left = times(scale, steady) + own.displacement + times(_level(n), own.displacement_slope)
        pull -= scale * dot(left, path.mean_gamma)
    hold = (c.even**2 + c.odd**2) * dot(path.mean_gamma, path.mean_gamma)
    return (pull * (2 * n.n1 + 1), hold * (2 * n.n1 + 1)), 0.0


def _if_it_gains(modes: float, mean: float, further: float, gain: float, phase: float) -> Result:
    """The further turn is taken only if it gains more than its own higher orders would cost."""
    return ((mean + (further if gain > phase**4 else 0.0)) / modes,), 0.0


@closed_form(Unweighted, together=_if_it_gains)
def tuned_mode_shift(
    mean_turn: float, further_turn: float, gate_time: float, c: Coupling, n1: float, mean_gamma: complex,
    mean_abs2: float, series: ShiftSeries,
) -> Result:  # fmt: skip
    """The δ that minimises u. Where δ has no hold on u, that which cancels the mean shift."""
    first, weight = times(further_turn, mean_gamma), c.even**2 + c.odd**2
    higher = shift_displacement(further_turn, series) - first
    gain = weight * (dot(first, first) - dot(higher, higher)) * (2 * n1 + 1)
    further = further_turn if abs(further_turn) < 2 else 0.0
    return (1.0, mean_turn / gate_time, further / gate_time, gain, further * weight * mean_abs2), 0.0


@closed_form(Unweighted, together=_ratio)
def tuned_rabi_error(errors: Errors, c: Coupling, n: Moments, path: PathIntegrals) -> Result:
    """The x that cancels the mean of A₀, and so minimises v. On a closed loop it does not enter u."""
    even = all_of(level_errors(errors, path, c.even, errors.even_softening))
    odd = all_of(level_errors(errors, path, c.odd, errors.odd_softening))
    phases, product = steady_errors(errors, path).phases, c.even**2 - c.odd**2
    steady = product * (phases[0] + phases[1] + phases[3])
    return (steady + mean_phase(subtract(even, odd), n.n1), 2 * product * path.loop_phase), 0.0
