"""How finely each kind of error needs a flip's motion: which modes, which panels, and how many amplitudes."""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.records import Record
from motional.formulas.qubits.amplitudes import MOST_WORK
from motional.formulas.qubits.flips import Populations, level_count
from motional.formulas.qubits.resolution import Resolution, decay_rate_of, mean_square_kick, modes_to_follow
from motional.formulas.spectral_lines import Samples, density_range
from motional.physics.modes import Gates
from motional.physics.pulses.drive import Shape, detuning_of, pieces_of, shape_of
from motional.physics.pulses.path import Path
from motional.physics.pulses.tables import Tables

JUMPS, STATIC, CARRIER, NOISE = range(4)
"""The kinds of error: jump operators; a constant term; the carrier; and a term with a spectrum."""

_TOLERANCE = 3e-6
"""What modes that are left out may change a row by, as a share of it."""
_NOISE_TOLERANCE = 3e-5
_NEGLIGIBLE = 1e-10
"""An infidelity that the carrier's row may be off by, however small that row is."""
_REMAINDER_PER_ERROR = 5.0
"""The amplitudes that are left out oscillate, so their integrals are smaller than their largest remainder. On
laser, microwave and chain gates they were a third of it at most, and mostly under a thirtieth."""
_LARGEST_REMAINDER = 1e-4
_ROUNDING = 1e-12
_MOST_PIECES = (1 << 30, 256, 256, 64)
"""For each kind, how many pieces get panels of their own. Jumps cost least, and noise most."""
_EVEN_PANELS_LOSE = 30.0
"""Across a table's kinks, noise is held only to 1e-3, which is this many times its tolerance."""


class _Frequencies(NamedTuple):
    """The range of |dφ/dt| of the drive as one mode sees it, times T."""

    lowest: float
    highest: float


@helper
def _frequencies_of(shape: Shape, pieces: np.ndarray) -> _Frequencies:
    least, greatest = math.inf, -math.inf
    for piece in pieces:
        at_start = piece.rate + detuning_of(shape)
        # A table's chirp moves the frequency along a piece, and the highest of K tones lies at KΔ.
        furthest = at_start * shape.drive_tones + 2 * piece.chirp * piece.length
        least = min(least, at_start + shape.mode_offset, furthest + shape.mode_offset)
        greatest = max(greatest, at_start + shape.mode_offset, furthest + shape.mode_offset)
    return _Frequencies(max(least, -greatest, 0.0), max(greatest, -least))


@helper
def _carrier_gain(mu: float, frequencies: _Frequencies, harmonic: int) -> float:
    """How much more a sideband at a harmonic of a mode's detuning may count than the carrier at μ itself.

    A sin² edge drives the qubit as 1/ω³, so the gain is (μ/distance)⁶. The distance is at least a few turns.
    """
    distance = max(harmonic * frequencies.lowest - mu, mu - harmonic * frequencies.highest, 2 * math.tau)
    return max(1.0, (mu / distance) ** 6)


@helper
def _noise_gain(spectrum: Samples, gate_time: float, slow: float, lowest: float, highest: float) -> float:
    """The greatest S between two ω, over the least in the band of the slow motion, whose ω is `slow`."""
    to_hertz = 1 / (math.tau * gate_time)
    in_band, _ = density_range(spectrum, slow / 2 * to_hertz, 2 * slow * to_hertz)
    _, beyond = density_range(spectrum, max(lowest, slow / 2) * to_hertz, highest * to_hertz)
    return max(1.0, beyond / (in_band + 1e-300))


class Accuracy(NamedTuple):
    resolution: Resolution
    remainder: float
    """The tolerance for `amplitudes_of`."""
    slow: float
    """The ω within which the motion of the nearest mode lies."""


@subroutine
def accuracy_for(
    kind: int, tables: Tables, gates: Gates, pulse: int, point: int, spectrum: Samples
) -> Accuracy:
    """The modes to follow and the tolerances, for one kind of error at one point.

    Leaving out a mode changes a row by its mean square kick, times the gain of its frequency over the slow
    ones. Its share θ_m of the angle is then also wrong in mid-gate, by θ_m times the relative spread of its
    detuning.
    """
    shapes, settings, modes = gates.shapes[pulse], gates.settings[pulse], gates.points[point]
    pieces = pieces_of(tables, shape_of(shapes[0]))
    frequencies = [_frequencies_of(shape_of(shape), pieces) for shape in shapes]
    slow = math.inf
    for of_mode in frequencies:
        slow = min(slow, of_mode.highest + math.tau)
    mu = abs(
        settings[0].gate_frequency * settings[0].gate_time - detuning_of(shape_of(shapes[0])) - pieces[0].rate
    )

    neglect, gains = np.empty(len(modes)), np.ones(len(modes))
    for number, (lowest, highest) in enumerate(frequencies):
        mode, kick = modes[number], mean_square_kick(settings[number], modes[number])
        first = second = 1.0
        if kind == CARRIER:
            first, second = (
                _carrier_gain(mu, frequencies[number], 1),
                _carrier_gain(mu, frequencies[number], 2),
            )
        elif kind == NOISE:
            first = _noise_gain(spectrum, settings[0].gate_time, slow, lowest - 4 * slow, highest + 4 * slow)
            second = _noise_gain(spectrum, settings[0].gate_time, slow, 0.0, 2 * highest + 16 * slow)
        share_of_angle = abs(4 * mode.coupling[0] * mode.coupling[1] * settings[number].loop_phase)
        neglect[number] = kick * (first + kick * second) + share_of_angle * (highest - lowest) / (
            highest + 1e-300
        )
        gains[number] = max(first, second)

    tolerance = _NOISE_TOLERANCE if kind == NOISE else _TOLERANCE
    if kind == CARRIER:
        tolerance = max(tolerance, _NEGLIGIBLE / _most_from_carrier(shapes[0], settings[0], mu))
    followed = modes_to_follow(settings, modes, neglect, tolerance)
    gain = 1.0
    for number in followed:
        gain = max(gain, gains[number])
    resolution = Resolution(
        followed=followed,
        decay_rate=decay_rate_of(modes, followed, settings[0].angle),
        # The carrier's integral all but cancels, and needs the motion to more digits.
        turns_per_panel=1.0 if kind == CARRIER else 2.0,
        most_pieces=_MOST_PIECES[kind],
    )
    remainder = min(_REMAINDER_PER_ERROR * tolerance / gain, _LARGEST_REMAINDER)
    if kind == NOISE and len(pieces) > resolution.most_pieces:
        remainder *= _EVEN_PANELS_LOSE
    return Accuracy(resolution, max(remainder, _ROUNDING), slow)


@helper
def _most_from_carrier(shape: Record, setting: Record, mu: float) -> float:
    """About the carrier's row: 2(Ω_c/μ)², of which sin² ramps leave (π/μt_r)⁴. Walsh edges add to it."""
    left_by_ramps = min(1.0, (math.pi / (mu * shape.ramp_share + 1e-30)) ** 4)
    return 2 * (setting.carrier_rabi * setting.gate_time / mu) ** 2 * left_by_ramps * 4**shape.walsh


@helper
def is_within_limits(path: Path, modes: np.ndarray, populations: Populations) -> bool:
    """Whether the path could be laid out, and ten sums over the modes' levels at each node are affordable."""
    levels = 0.0
    if not populations.is_thermal:
        for mode in modes:
            levels += level_count(mode.state, populations)
    return len(path.time) > 0 and 10 * len(path.time) * levels <= MOST_WORK
