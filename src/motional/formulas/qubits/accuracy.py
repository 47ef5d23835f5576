"""How finely each kind of error needs a flip's motion: which modes, which panels, and how many amplitudes."""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.records import Record
from motional.formulas.qubits.amplitudes import MOST_WORK
from motional.formulas.qubits.far_modes import (
    error_under_fast_term,
    error_under_slow_term,
    kicks_of,
    split_off_weak,
)
from motional.formulas.qubits.flips import Populations, level_count
from motional.formulas.qubits.gains import Response, carrier_gain, gain_of, noise_gain
from motional.formulas.qubits.resolution import Resolution, decay_rate_of, split_modes
from motional.formulas.qubits.sidebands import WeakModes
from motional.formulas.spectral_lines import Samples
from motional.physics.modes import Gates
from motional.physics.pulses.drive import detuning_of, pieces_of, shape_of
from motional.physics.pulses.path import Path
from motional.physics.pulses.tables import Tables

JUMPS, STATIC, CARRIER, NOISE, STARK = range(5)
"""The kinds of error: jump operators; a constant term; the carrier; a term with a spectrum; and one that
follows |F|², together with the constant term."""

_TOLERANCE = 3e-6
"""What modes that are not followed may change a row by, as a share of it."""
_NOISE_TOLERANCE = 3e-5
_NEGLIGIBLE = 1e-10
"""An infidelity that the carrier's row may be off by, however small that row is."""
_REMAINDER_PER_ERROR = 5.0
"""The amplitudes that are left out oscillate, so their integrals are smaller than their largest remainder. On
laser, microwave and chain gates they were a third of it at most, and mostly under a thirtieth."""
_LARGEST_FOR_CARRIER = 1e-6
_LARGEST_FOR_NOISE = 1e-5
_SHARE_AT_ONE_FREQUENCY = 1e-3
"""Even on resonance, the carrier meets only about this share of a remainder, whose spectrum is wide."""
_SHARE_ON_A_SIDEBAND = 3e-2
"""A sideband can bring the slowest part of a remainder to resonance, where more of it lies."""
_HARMONICS = 4
"""So many harmonics of a followed mode are looked at, for whether the carrier meets them."""
_ROUNDING = 1e-13
_MOST_PIECES = (1 << 30, 256, 256, 64, 1 << 30)
"""For each kind, how many pieces get panels of their own. Jumps cost least, and noise most. |F|² has
the breaks of the pulse itself, which no even panels could follow."""
_EVEN_PANELS_LOSE = 30.0
"""Across a table's kinks, noise is held only to 1e-3, which is this many times its tolerance."""
_FAR_FOR_NOISE = 3.0
"""Under noise a sideband costs about as much as the followed modes do. So a mode is weak only if its turns
are this many times those of the slow motion and the pulse's pieces together."""


class Accuracy(NamedTuple):
    resolution: Resolution
    weak: WeakModes
    remainder: float
    """The tolerance for `amplitudes_of`."""
    slow: float
    """The ω within which the motion of the nearest mode lies."""


@subroutine
def accuracy_for(
    kind: int,
    tables: Tables,
    gates: Gates,
    pulse: int,
    point: int,
    populations: Populations,
    spectrum: Samples | None,
) -> Accuracy:
    """How to take each mode, and the tolerances, for one kind of error at one point. Noise has a spectrum."""
    shapes, settings, modes = gates.shapes[pulse], gates.settings[pulse], gates.points[point]
    setting, pieces = settings[0], pieces_of(tables, shape_of(shapes[0]))
    kicks, slow = kicks_of(shapes, settings, modes, pieces), math.inf
    for kick in kicks:
        slow = min(slow, kick.highest + math.tau)

    mu = setting.gate_frequency * setting.gate_time - detuning_of(shape_of(shapes[0])) - pieces[0].rate
    response, tolerance = Response(setting.gate_time, slow, mu, 1.0), _TOLERANCE
    least_weak_detuning = math.inf
    if kind == CARRIER:
        tolerance = max(tolerance, _NEGLIGIBLE / _most_from_carrier(shapes[0], setting, abs(mu)))
        # What this gain leaves within the tolerance is negligible even on resonance.
        largest_gain = max(1.0, tolerance * _on_resonance(setting) / _NEGLIGIBLE)
        response, least_weak_detuning = Response(setting.gate_time, slow, mu, largest_gain), 0.0
    elif spectrum is not None:
        response = Response(setting.gate_time, slow, mu, noise_gain(response, spectrum, 0.0, math.inf))
        tolerance = _NOISE_TOLERANCE
        least_weak_detuning = _FAR_FOR_NOISE * (slow + math.tau * min(len(pieces), _MOST_PIECES[kind]))

    errors, is_thermal = np.empty(len(modes)), np.empty(len(modes), np.bool_)
    for number, kick in enumerate(kicks):
        is_thermal[number] = populations.is_thermal or modes[number].mean_level == 0
        if kind in (CARRIER, NOISE):
            errors[number] = error_under_fast_term(kick, response, spectrum)
        else:
            errors[number] = error_under_slow_term(kick, slow)
    needed, averaged = split_modes(settings, modes, errors, tolerance)
    followed, weak = split_off_weak(
        needed, kicks, is_thermal, least_weak_detuning, response, spectrum, tolerance
    )
    resolution = Resolution(
        followed=followed,
        averaged=averaged,
        decay_rate=decay_rate_of(modes, followed, setting.angle),
        # The carrier's integral all but cancels, and needs the motion to more digits.
        turns_per_panel=1.0 if kind == CARRIER else 2.0,
        others_weight=1.0 if kind in (CARRIER, NOISE) else 0.5,
        most_pieces=_MOST_PIECES[kind],
    )

    # The amplitudes that are left out are the fastest ones, so their gain is that of the whole band.
    band, unkicked = 0.0, weak.sidebands[0]  # Its size is 1, so its share is that gain.
    for number in followed:
        band = max(band, kicks[number].highest + 2 * resolution.decay_rate)
    remainder = 2 * tolerance
    if kind == CARRIER:
        unkicked.share = carrier_gain(abs(mu), 0.0, band)
        remainder = _remainder_for_sidebands(weak.sidebands, setting, tolerance)
        for number in followed[1:]:
            remainder = min(remainder, _remainder_for_harmonics(kicks[number], response, tolerance))
    elif spectrum is not None:
        unkicked.share = noise_gain(response, spectrum, 0.0, 2 * band)
        remainder = min(_REMAINDER_PER_ERROR * tolerance / unkicked.share, _LARGEST_FOR_NOISE)
        if len(pieces) > resolution.most_pieces:
            remainder *= _EVEN_PANELS_LOSE
    return Accuracy(resolution, weak, max(remainder, _ROUNDING), slow)


@helper
def _on_resonance(setting: Record) -> float:
    """(Ω_c T)²: what the carrier would add to its row for each unit of motion that turned at just μ."""
    return (setting.carrier_rabi * setting.gate_time) ** 2


@helper
def _remainder_for_sidebands(sidebands: np.ndarray, setting: Record, tolerance: float) -> float:
    """The remainder at which the carrier misses, on each sideband, `tolerance` of its row or _NEGLIGIBLE."""
    remainder = _LARGEST_FOR_CARRIER
    for sideband in sidebands:
        met = _SHARE_AT_ONE_FREQUENCY if sideband.order == 0 else _SHARE_ON_A_SIDEBAND * sideband.size
        negligible = _NEGLIGIBLE / (met * _on_resonance(setting))
        remainder = min(remainder, max(_REMAINDER_PER_ERROR * tolerance / sideband.share, negligible))
    return remainder


@helper
def _remainder_for_harmonics(kick: Record, response: Response, tolerance: float) -> float:
    """The remainder at which the amplitudes hold those harmonics of a followed mode that the carrier meets.

    Harmonic h has the size xʰ. It is needed to _TOLERANCE of itself, or to `tolerance` of the rest of the
    row if that is more. All of it lies at one frequency, however small it is.
    """
    remainder = math.inf
    for harmonic in range(1, _HARMONICS + 1):
        size = kick.mean_square**harmonic
        gain = gain_of(response, None, harmonic * kick.lowest, harmonic * kick.highest)
        if size * gain > tolerance:
            remainder = min(remainder, _REMAINDER_PER_ERROR * max(_TOLERANCE * size, tolerance / gain))
    return remainder


@helper
def _most_from_carrier(shape: Record, setting: Record, mu: float) -> float:
    """About the carrier's row: 2(Ω_c/μ)² for a square pulse, times 4 for each Walsh order.

    Ramps leave (π/μt_r)⁴ of that. An echo puts a kink in the middle of a ramp, which leaves (π/μt_r)².
    """
    left_by_kink = min(1.0, (math.pi / (mu * shape.ramp_share + 1e-30)) ** 2)
    left_by_ramps = left_by_kink if setting.echo else left_by_kink**2
    return 2 * (setting.carrier_rabi * setting.gate_time / mu) ** 2 * 4**shape.walsh * left_by_ramps


@helper
def is_within_limits(path: Path, modes: np.ndarray, populations: Populations) -> bool:
    """Whether the path could be laid out, and ten sums over the modes' levels at each node are affordable."""
    levels = 0.0
    if not populations.is_thermal:
        for mode in modes:
            levels += level_count(mode.state, populations)
    return len(path.time) > 0 and 10 * len(path.time) * levels <= MOST_WORK
