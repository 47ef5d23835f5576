"""Which modes need not be followed turn by turn. Each is taken in the cheapest way that is accurate enough.

    averaged    Its kick is taken to be in proportion to the drive. See `flips.flips_of`.
    weak        The carrier or noise meets a few of its `sidebands`.
    followed    It is on the path of `resolution`.

Errors are shares of a row. A mode has the mean square kick x, the detuning ν and the ringing ε of `KICK`.
"""

import math

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.records import Record
from motional.formulas.qubits.gains import Response, frequencies_of, gain_of
from motional.formulas.qubits.resolution import mean_square_kick
from motional.formulas.qubits.sidebands import KICK, WeakModes, sidebands_of
from motional.formulas.spectral_lines import Samples
from motional.physics.pulses.drive import shape_of

_ERROR_PER_ANGLE = 0.2
"""Averaging puts a mode's part θ_m of the angle off by about θ_m ε (½ − t), and a row by this times θ_m ε."""
_LARGEST_WEAK_KICK = 0.01
_MOST_SIDEBANDS = 500
"""Beyond these two limits, following a mode costs less than its sidebands do."""


@subroutine
def kicks_of(shapes: np.ndarray, settings: np.ndarray, modes: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """A record of KICK for each mode. The best multiple of F leaves ε = 1 − Φ²/(∫|γ|² ∫|F|²) of ∫|γ|²."""
    kicks = np.empty(len(modes), KICK)
    for number, kick in enumerate(kicks):
        setting, mode = settings[number], modes[number]
        kick.mean_square = mean_square_kick(setting, mode)
        kick.ringing = max(0.0, 1 - setting.loop_phase**2 / (setting.mean_abs2 * setting.mean_power + 1e-300))
        kick.angle = abs(4 * mode.coupling[0] * mode.coupling[1] * setting.loop_phase)
        kick.least, kick.greatest = frequencies_of(shape_of(shapes[number]), pieces)
        kick.lowest = max(kick.least, -kick.greatest, 0.0)
        kick.highest = max(kick.greatest, -kick.least)
    return kicks


@helper
def _spread(kick: Record) -> float:
    """The relative change of ν along the pulse. By so much the averages are wrong in mid-gate."""
    return (kick.highest - kick.lowest) / (kick.highest + 1e-300)


@helper
def error_under_slow_term(kick: Record, slow: float) -> float:
    """What averaging a mode costs a jump operator or a shift, if the slow motion lies within the ω `slow`.

    They miss the part of x that rings, and that which the slow motion keeps up with. The variance of the
    mode's level adds x².
    """
    x = kick.mean_square
    ringing = (2 * x + _ERROR_PER_ANGLE * kick.angle) * kick.ringing
    in_step = x * (2 * slow / (kick.lowest + 1e-30)) ** 4
    return min(x, ringing + in_step + x * _spread(kick)) + x * x + kick.angle * _spread(kick)


@helper
def error_under_fast_term(kick: Record, response: Response, spectrum: Samples | None) -> float:
    """What averaging a mode costs the carrier or noise. They miss x at ν and x² at 2ν, times their gains."""
    first = gain_of(response, spectrum, kick.lowest, kick.highest)
    second = gain_of(response, spectrum, 2 * kick.lowest, 2 * kick.highest)
    return kick.mean_square * (first + kick.mean_square * second) + kick.angle * _spread(kick)


@helper
def _error_if_weak(kick: Record, is_thermal: bool, response: Response, spectrum: Samples | None) -> float:
    """What a mode's sidebands miss. They are exact for a thermal state, and of first order for any other.

    Noise meets each only near its own frequency, and so misses what rings, and what does not turn.
    """
    missed = 0.0 if is_thermal else kick.mean_square
    if spectrum is not None:
        missed += kick.ringing + kick.mean_square
    return missed * kick.mean_square * gain_of(response, spectrum, kick.lowest, kick.highest)


@subroutine
def split_off_weak(
    needed: np.ndarray,
    kicks: np.ndarray,
    is_thermal: np.ndarray,
    least_detuning: float,
    response: Response,
    spectrum: Samples | None,
    tolerance: float,
) -> tuple[np.ndarray, WeakModes]:
    """The numbers of the followed modes, and the weak modes, out of those in `needed`, which it reorders.

    The first is followed, and then the most kicked of the rest, until all that remain can be weak. That takes
    a |ν| of at least `least_detuning`, and a thermal state for sidebands beyond the first order.
    """
    count = 1
    while True:
        error, all_thermal = 0.0, True
        for place in range(count, len(needed)):
            number = needed[place]
            kick = kicks[number]
            all_thermal = all_thermal and is_thermal[number]
            error += _error_if_weak(kick, is_thermal[number], response, spectrum)
            if kick.lowest < least_detuning or kick.mean_square > _LARGEST_WEAK_KICK:
                error = math.inf
            if kick.mean_square > kicks[needed[count]].mean_square:
                needed[place], needed[count] = needed[count], number
        weak = needed[count:]
        if len(weak) == 0 or error <= tolerance:
            sidebands = sidebands_of(kicks, weak, response, spectrum, tolerance / max(1, len(weak)))
            if 0 < len(sidebands) <= _MOST_SIDEBANDS and (all_thermal or sidebands[-1].order <= 1):
                return needed[:count], WeakModes(weak, sidebands)
        count += 1
