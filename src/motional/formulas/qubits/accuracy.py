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

JUMPS, STATIC, CARRIER, NOISE, STARK = range(5)
"""The kinds of error: jump operators; a constant term; the carrier; a term with a spectrum; and one that
follows |F|², together with the constant term."""

_TOLERANCE = 3e-6
"""What modes that are left out may change a row by, as a share of it."""
_NOISE_TOLERANCE = 3e-5
_NEGLIGIBLE = 1e-10
"""An infidelity that the carrier's row may be off by, however small that row is."""
_REMAINDER_PER_ERROR = 5.0
"""The amplitudes that are left out oscillate, so their integrals are smaller than their largest remainder. On
laser, microwave and chain gates they were a third of it at most, and mostly under a thirtieth."""
_LARGEST_FOR_CARRIER = 1e-6
_SHARE_AT_ONE_FREQUENCY = 1e-3
"""Even on resonance, the carrier meets only about this share of a remainder, whose spectrum is wide."""
_ROUNDING = 1e-12
_MOST_PIECES = (1 << 30, 256, 256, 64, 1 << 30)
"""For each kind, how many pieces get panels of their own. Jumps cost least, and noise most. |F|² has
the breaks of the pulse itself, which no even panels could follow."""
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
def _carrier_gain(mu: float, lowest: float, highest: float) -> float:
    """How much more a part of the motion between two ω may count than the carrier at μ on a qubit at rest.

    Its sideband lies nearer to the qubit's frequency. A sin² edge drives the qubit as 1/ω³, so the gain is
    (μ/distance)⁶. The distance is at least two turns.
    """
    distance = max(lowest - mu, mu - highest, 2 * math.tau)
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
    kind: int, tables: Tables, gates: Gates, pulse: int, point: int, spectrum: Samples | None
) -> Accuracy:
    """The modes to follow and the tolerances, for one kind of error at one point.

    A mode with the mean square kick x holds about x of a flip's motion at its detuning ν, and x² at 2ν.
    Leaving it out changes a row by those shares, times the gain of their frequencies. Its part θ_m of the
    angle is then also wrong in mid-gate, by θ_m times the relative spread of ν. Only noise has a spectrum.
    """
    shapes, settings, modes = gates.shapes[pulse], gates.settings[pulse], gates.points[point]
    setting, pieces = settings[0], pieces_of(tables, shape_of(shapes[0]))
    frequencies = [_frequencies_of(shape_of(shape), pieces) for shape in shapes]
    slow = math.inf
    for of_mode in frequencies:
        slow = min(slow, of_mode.highest + math.tau)
    mu = abs(setting.gate_frequency * setting.gate_time - detuning_of(shape_of(shapes[0])) - pieces[0].rate)

    neglect = np.empty(len(modes))
    for number, (lowest, highest) in enumerate(frequencies):
        first = second = 1.0
        if kind == CARRIER:
            first = _carrier_gain(mu, lowest, highest)
            second = _carrier_gain(mu, 2 * lowest, 2 * highest)
        elif spectrum is not None:
            first = _noise_gain(spectrum, setting.gate_time, slow, lowest - 4 * slow, highest + 4 * slow)
            second = _noise_gain(
                spectrum, setting.gate_time, slow, 2 * lowest - 4 * slow, 2 * highest + 4 * slow
            )
        mode, kick = modes[number], mean_square_kick(settings[number], modes[number])
        share_of_angle = abs(4 * mode.coupling[0] * mode.coupling[1] * settings[number].loop_phase)
        neglect[number] = kick * (first + kick * second) + share_of_angle * (highest - lowest) / (
            highest + 1e-300
        )

    tolerance = _NOISE_TOLERANCE if kind == NOISE else _TOLERANCE
    if kind == CARRIER:
        tolerance = max(tolerance, _NEGLIGIBLE / _most_from_carrier(shapes[0], setting, mu))
    followed = modes_to_follow(settings, modes, neglect, tolerance)
    resolution = Resolution(
        followed=followed,
        decay_rate=decay_rate_of(modes, followed, setting.angle),
        # The carrier's integral all but cancels, and needs the motion to more digits.
        turns_per_panel=1.0 if kind == CARRIER else 2.0,
        most_pieces=_MOST_PIECES[kind],
    )

    # The amplitudes that are left out are the fastest ones, so their gain is that of the whole band.
    band = 2 * resolution.decay_rate
    for number in followed:
        band = max(band, frequencies[number].highest + 2 * resolution.decay_rate)
    remainder = _REMAINDER_PER_ERROR * tolerance
    if kind == CARRIER:
        remainder = min(remainder / _carrier_gain(mu, 0.0, band), _LARGEST_FOR_CARRIER)
        remainder = max(
            remainder,
            _NEGLIGIBLE / (_SHARE_AT_ONE_FREQUENCY * (setting.carrier_rabi * setting.gate_time) ** 2),
        )
    elif spectrum is not None:
        remainder = min(
            remainder / _noise_gain(spectrum, setting.gate_time, slow, 0.0, 2 * band), _NOISE_TOLERANCE
        )
        if len(pieces) > resolution.most_pieces:
            remainder *= _EVEN_PANELS_LOSE
    return Accuracy(resolution, max(remainder, _ROUNDING), slow)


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
