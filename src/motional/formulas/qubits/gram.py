"""The Gram matrices of a block's points, each at the resolution that its kind of error needs."""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.records import Record, record_type, records_of
from motional.formulas.qubits.amplitudes import MOST_WORK, amplitudes_of
from motional.formulas.qubits.flips import MODE, OPERATORS, SETTING, Populations, flips_of, level_count
from motional.formulas.qubits.hamiltonian_terms import fill_carrier_gram, fill_noise_gram, fill_static_gram
from motional.formulas.qubits.jumps import RATES, fill_jump_grams
from motional.formulas.qubits.overlaps import OVERLAPS, fill_overlaps
from motional.formulas.qubits.resolution import (
    Resolution,
    are_same,
    decay_rate_of,
    followed_path,
    mean_square_kick,
    modes_to_follow,
)
from motional.formulas.spectral_lines import Samples, density_range, samples_of
from motional.physics.modes import Crystal, Gates, gates_of, on_grid
from motional.physics.motion import Mode
from motional.physics.points import Spectrum
from motional.physics.pulses.drive import SHAPE, Shape, detuning_of, pieces_of, shape_of, shape_records
from motional.physics.pulses.path import Path
from motional.physics.pulses.tables import Tables

JUMPS, STATIC, CARRIER, NOISE = range(4)
"""The kinds of error: jump operators; a constant term; the carrier; and a term with a spectrum."""
QUANTITIES = (
    *SHAPE,
    "echo",
    "angle",
    "rotation",
    "mean_abs2",
    "loop_phase",
    "even",
    "odd",
    "kicked_state",
    "kicked_level",
)
"""What every kind depends on."""

_REAL_GRAM = record_type(matrix=(float, (OPERATORS, OPERATORS)))
_COMPLEX_GRAM = record_type(matrix=(complex, (OPERATORS, OPERATORS)))
NO_SPECTRUM = Samples(np.zeros(0), np.zeros(0))
_NO_TABLE = np.zeros((0, 0))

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


def records_for_flips(quantities: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Records of the pulse's shape, of `flips.SETTING` and of `flips.MODE`, from the arrays of QUANTITIES."""
    shapes = shape_records(*(quantities[name] for name in SHAPE))
    settings = records_of(
        SETTING, **{name: quantities[name] for name in SETTING.names or () if name in quantities}
    )
    even, odd = quantities["even"], quantities["odd"]
    state, level, _, _ = np.broadcast_arrays(
        quantities["kicked_state"], quantities["kicked_level"], even, odd
    )
    modes = records_of(MODE, state=state, mean_level=level)
    modes["coupling"][..., 0] = even + odd
    modes["coupling"][..., 1] = even - odd
    return shapes, settings, modes


def populations_of(motion: Mode) -> Populations:
    return Populations(motion.kind == "thermal", _NO_TABLE if motion.table is None else motion.table)


def grams_of(
    kind: int,
    crystal: Crystal | None,
    tables: Tables,
    motion: Mode,
    quantities: dict[str, np.ndarray],
    spectrum: Spectrum | None = None,
) -> list[np.ndarray]:
    """Arrays of records over a block's grid, which are NaN where there would be too much work.

    Jumps give three Gram matrices, in the order of `jumps`, and a term of the Hamiltonian gives one. After
    that of a constant term come each mode's `overlaps`.
    """
    gates, grid = gates_of(crystal, *records_for_flips(quantities))
    points = len(gates.points)
    real = np.full((points if kind == JUMPS else 0, RATES, OPERATORS, OPERATORS), np.nan)
    complex_ = np.full((0 if kind == JUMPS else points, OPERATORS, OPERATORS), np.nan, complex)
    overlaps = np.zeros(gates.points.shape if kind == STATIC else (0, 0), OVERLAPS)
    samples = NO_SPECTRUM if spectrum is None else samples_of(spectrum)
    _fill_grams(kind, tables, gates, populations_of(motion), samples, real, complex_, overlaps)
    if kind == JUMPS:
        results = list(real.reshape(points, RATES, -1).view(_REAL_GRAM)[..., 0].T)
    else:
        results = [complex_.reshape(points, -1).view(_COMPLEX_GRAM)]
    if kind == STATIC:
        results.append(overlaps)
    return [on_grid(crystal, result, grid) for result in results]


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
    # Sums over jumps cost little, so they can afford a panel for every piece.
    most_pieces = 1 << 30 if kind == JUMPS else 64 if kind == NOISE else 256
    # The carrier's integral all but cancels, and needs the motion to more digits.
    turns_per_panel = 1.0 if kind == CARRIER else 2.0
    resolution = Resolution(
        followed, decay_rate_of(modes, followed, settings[0].angle), turns_per_panel, most_pieces
    )
    return Accuracy(resolution, max(min(_REMAINDER_PER_ERROR * tolerance / gain, _LARGEST_REMAINDER), _ROUNDING), slow)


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


@kernel
def _fill_grams(
    kind: int,
    tables: Tables,
    gates: Gates,
    populations: Populations,
    spectrum: Samples,
    of_jumps: np.ndarray,
    of_term: np.ndarray,
    overlaps: np.ndarray,
) -> None:
    """Fill of_jumps[point, rate, a, b] or of_term[point, a, b], and for STATIC overlaps[point, mode].

    Points that need too much work are left as they are. Those of one pulse share its path while they can.
    """
    for pulse in range(len(gates.shapes)):
        shapes = gates.shapes[pulse]
        settings, members = gates.settings[pulse], gates.members[pulse]
        resolution = accuracy_for(kind, tables, gates, pulse, members[0], spectrum).resolution
        path = followed_path(tables, shapes, resolution, settings[0].echo)
        for point in members:
            accuracy = accuracy_for(kind, tables, gates, pulse, point, spectrum)
            if not are_same(accuracy.resolution, resolution):
                resolution = accuracy.resolution
                path = followed_path(tables, shapes, resolution, settings[0].echo)
            if not is_within_limits(path.path, gates.points[point], populations):
                continue
            flips = flips_of(path, resolution.followed, settings, gates.points[point], populations)
            if kind == JUMPS:
                fill_jump_grams(of_jumps[point], flips)
                continue
            amplitudes = amplitudes_of(flips, accuracy.remainder)
            if len(amplitudes.rows) == 0:
                continue
            if kind == STATIC:
                fill_static_gram(of_term[point], flips, amplitudes)
                fill_overlaps(overlaps[point], flips, resolution.followed)
            elif kind == CARRIER:
                shape = shape_of(shapes[resolution.followed[0]])
                frequency = settings[0].gate_frequency * settings[0].gate_time + shape.mode_offset
                fill_carrier_gram(
                    of_term[point], flips, amplitudes, shape, pieces_of(tables, shape), frequency
                )
            else:
                cycles = (accuracy.slow + resolution.decay_rate) / math.tau
                fill_noise_gram(of_term[point], flips, amplitudes, spectrum, settings[0].gate_time, cycles)
