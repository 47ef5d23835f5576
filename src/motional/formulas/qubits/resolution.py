"""The path on which a flipped qubit's motion is followed: which modes, and on which panels.

It holds the errors of the qubits to about 1e-5. A mode that the gate hardly displaces is left off this path,
however fast it turns.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, abs2, get, put, put_lane, real
from motional.compiled.records import Record
from motional.physics.pulses.drive import SHAPE_RECORD, highest_frequency, pieces_of, shape_of
from motional.physics.pulses.legendre import PANEL
from motional.physics.pulses.path import Path, accumulate, new_path, resample, running_phase, with_drive_scale
from motional.physics.pulses.signs import sign_changes
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace_finely, trace_on

_MOST_PANELS = 1 << 19
_MOST_VALUES = 3e7


class Resolution(NamedTuple):
    followed: np.ndarray
    """The numbers of the modes that are followed. The first is the one that the gate displaces most."""
    averaged: np.ndarray
    """Those of the modes whose kicks are averaged over their turns, as `flips.flips_of` says."""
    decay_rate: float
    """How fast ⟨D(β(t))† D(β(t′))⟩ can change with t − t′, beside the modes' own frequencies, in 1/T."""
    turns_per_panel: float
    others_weight: float
    """What the turns of all followed modes but the first count for. A plain integral over time needs half the
    nodes that an interpolation does, and those modes are too slow or too weak for their harmonics to count.
    """
    most_pieces: int
    """A pulse of more pieces gets even panels, across the kinks of its path."""


class FollowedPath(NamedTuple):
    """Its arrays are empty if there would be too many panels."""

    path: Path
    """Of the followed modes, in their order."""
    phase: np.ndarray
    """The imaginary part of phase[mode, group, lane] is the geometric phase Φ(t) that a mode has reached."""
    energy: np.ndarray
    """The real part of energy[group, lane] is the share of ∫|F|² dt that has passed."""
    signs: np.ndarray
    """For each panel, −1 if echoes have turned the qubits over, and otherwise 1."""


@helper
def are_same(a: Resolution, b: Resolution) -> bool:
    """Whether two resolutions for one pulse and one kind of error give the same path."""
    if len(a.followed) != len(b.followed) or a.decay_rate != b.decay_rate:
        return False
    for i in range(len(a.followed)):  # noqa: SIM110 (Numba has no generator expressions.)
        if a.followed[i] != b.followed[i]:
            return False
    return True


@helper
def mean_square_kick(setting: Record, mode: Record) -> float:
    """(2n̄ + 1) ∫|β|² dt, with β = 2cγ, for the qubit that the mode is coupled to most."""
    coupling = max(abs(mode.coupling[0]), abs(mode.coupling[1]))
    return 4 * coupling**2 * setting.mean_abs2 * (2 * mode.mean_level + 1)


@subroutine
def split_modes(
    settings: np.ndarray, modes: np.ndarray, errors: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the modes that cannot be averaged, with the most kicked one first; and of the others.

    Averaging a mode costs errors[mode]. The cheapest are averaged, while their sum is within `tolerance`.
    """
    strongest, largest = 0, (-1.0, -1.0)
    for number in range(len(modes)):
        size = mean_square_kick(settings[number], modes[number]), settings[number].mean_abs2
        if size > largest:
            strongest, largest = number, size
    numbers = np.empty(len(modes), np.int64)
    numbers[0] = strongest
    needed, first_averaged = 1, len(modes)
    for number in range(len(modes)):
        if number == strongest:
            continue
        with_cheaper = 0.0
        for other in range(len(modes)):
            if other != strongest and not errors[other] > errors[number]:
                with_cheaper += errors[other]
        if with_cheaper <= tolerance:
            first_averaged -= 1
            numbers[first_averaged] = number
        else:
            numbers[needed] = number
            needed += 1
    return numbers[:needed], numbers[needed:]


@helper
def decay_rate_of(modes: np.ndarray, followed: np.ndarray, angle: float) -> float:
    """1 + 3v + 2θ, where v² = Σ(2n̄ + 1)|dβ/dt|² at the drive's peak, and θ is the gate's angle.

    The overlap of two kicks falls as exp(−v²t²/2), whose spectrum ends near 3v, and the angle turns the qubit
    at up to 2θ. The result is rounded up to a power of 2, so that most of a pulse's points share their path.
    """
    speed_squared = 0.0
    for number in followed:
        mode = modes[number]
        speed_squared += 4 * max(mode.coupling[0] ** 2, mode.coupling[1] ** 2) * (2 * mode.mean_level + 1)
    if speed_squared == 0:
        return 1.0
    return 2 ** np.ceil(math.log2(1 + 3 * math.sqrt(speed_squared) + 2 * angle))


@subroutine
def kicked_modes(settings: np.ndarray, modes: np.ndarray, least_kick: float, most_pieces: int) -> Resolution:
    """The resolution that follows the most kicked mode, and all whose `mean_square_kick` passes the least."""
    is_kicked = np.empty(len(modes))
    for number in range(len(modes)):
        is_kicked[number] = mean_square_kick(settings[number], modes[number]) > least_kick
    followed, averaged = split_modes(settings, modes, is_kicked, 0.0)
    decay_rate = decay_rate_of(modes, followed, settings[0].angle)
    return Resolution(
        followed, averaged, decay_rate, turns_per_panel=2.0, others_weight=0.5, most_pieces=most_pieces
    )


class _Stretch(NamedTuple):
    """A part of the gate that is cut into equal panels."""

    start: float
    stop: float
    panel_count: int
    turns: float
    sign: float


@helper
def _turns_per_time(shapes: np.ndarray, piece: Record, resolution: Resolution) -> float:
    """The highest frequency in a flip's motion within a piece, in cycles over the gate."""
    highest = 0.0
    for place, number in enumerate(resolution.followed):
        weight = 1.0 if place == 0 else resolution.others_weight
        highest = max(highest, weight * highest_frequency(shape_of(shapes[number]), piece))
    return (highest + resolution.decay_rate) / math.tau


@subroutine
def _stretches(tables: Tables, shapes: np.ndarray, resolution: Resolution, echo: bool) -> list[_Stretch]:
    """They end at every change of sign, and at every piece unless those are too many."""
    pieces = pieces_of(tables, shape_of(shapes[0]))
    changes = sign_changes(shape_of(shapes[0]), pieces)
    ends = np.empty(len(pieces))
    rates = np.empty(len(pieces))
    mean_rate = 0.0
    for number, piece in enumerate(pieces):
        ends[number] = piece.start + piece.length
        rates[number] = _turns_per_time(shapes, piece, resolution)
        mean_rate += rates[number] * piece.length
    fewest_panels = 0.0
    if len(pieces) > resolution.most_pieces:
        # Even panels cannot be short just where the path is fast or kinked, so they get a margin of a half.
        ends, rates = ends[-1:], rates[-1:]
        rates[0] = 1.5 * mean_rate
        fewest_panels = 1.5 * resolution.most_pieces

    stretches = []
    start, change, sign = 0.0, 0, 1.0
    for number in range(len(ends)):
        while True:
            changes_sign = change < len(changes) and changes[change] < ends[number]
            stop = changes[change] if changes_sign else ends[number]
            if stop > start + 1e-14:
                panels = (stop - start) * max(rates[number] / resolution.turns_per_panel, fewest_panels)
                count = max(1, math.ceil(min(panels, 2.0 * _MOST_PANELS)))
                stretches.append(_Stretch(start, stop, count, (stop - start) * rates[number], sign))
                start = stop
            if not changes_sign:
                break
            change += 1
            if echo:
                sign = -sign
    return stretches


@helper
def _groups_for(share: float, spans_kinks: bool) -> int:
    """The groups of four nodes for a panel with this share of the most turns, which four groups follow.

    With n nodes, the first term that is left out of e^{iωt} has the size (2n + 1) j_n(π · turns). At two
    turns and 16 nodes that is 2e-5, and the shorter panels are held to about the same.
    """
    if share > 0.55:
        return 4
    if share > 0.22:
        return 3
    if share > 0.03 or spans_kinks:
        return 2
    return 1


@subroutine
def _panels_and_signs(
    tables: Tables, shapes: np.ndarray, resolution: Resolution, echo: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Records of `legendre.PANEL`, and the sign that echoes have given the qubits on each."""
    stretches, count = _stretches(tables, shapes, resolution, echo), 0
    for stretch in stretches:
        count += stretch.panel_count
    if count > _MOST_PANELS or LANES * count * len(resolution.followed) > _MOST_VALUES:
        return np.empty(0, PANEL), np.empty(0)
    spans_kinks = len(pieces_of(tables, shape_of(shapes[0]))) > resolution.most_pieces
    panels, signs = np.empty(count, PANEL), np.empty(count)
    number = first_group = 0
    for stretch in stretches:
        for cut in range(stretch.panel_count):
            panel = panels[number]
            panel.length = (stretch.stop - stretch.start) / stretch.panel_count
            panel.start = stretch.start + cut * panel.length
            panel.turns = stretch.turns / stretch.panel_count
            panel.first = first_group
            panel.groups = _groups_for(panel.turns / resolution.turns_per_panel, spans_kinks)
            signs[number] = stretch.sign
            first_group += panel.groups
            number += 1
    return panels, signs


@subroutine
def followed_path(tables: Tables, shapes: np.ndarray, resolution: Resolution, echo: bool) -> FollowedPath:
    """`shapes` has a record for each of the gate's modes."""
    panels, signs = _panels_and_signs(tables, shapes, resolution, echo)
    followed = np.empty(len(resolution.followed), SHAPE_RECORD)
    for place, number in enumerate(resolution.followed):
        followed[place] = shapes[number]
    pieces = pieces_of(tables, shape_of(shapes[0]))
    if len(panels) and len(pieces) > resolution.most_pieces:
        return _across_kinks(tables, followed, panels, signs)

    path = trace_on(panels, pieces, followed)
    phase = np.empty(path.gamma.shape, np.complex128)
    for mode in range(len(followed)):
        of_mode = running_phase(path, mode)
        for group in range(len(path.time)):
            put(phase, (mode, group), get(of_mode, group))
    return FollowedPath(path, phase, _running_energy(path), signs)


@subroutine
def _copy_resampled(out: np.ndarray, exact: Path, values: np.ndarray, path: Path) -> None:
    """Fill out[group, lane] at the nodes of `path`, from values[group, lane] at those of `exact`."""
    for node, value in enumerate(resample(exact.panels, values, path.time.ravel())):
        put_lane(out, node // LANES, node % LANES, value)


@subroutine
def _copy_dressing(exact: Path, path: Path) -> None:
    """Fill in the `dressing` of `path` from that of `exact`. Only complex arrays can be resampled."""
    given, found = np.empty(exact.time.shape, np.complex128), np.empty(path.time.shape, np.complex128)
    for group in range(len(given)):
        put(given, group, get(exact.dressing, group))
    _copy_resampled(found, exact, given, path)
    for group in range(len(found)):
        put(path.dressing, group, real(get(found, group)))


@subroutine
def _across_kinks(tables: Tables, shapes: np.ndarray, panels: np.ndarray, signs: np.ndarray) -> FollowedPath:
    """On panels that span several pieces. Each mode is traced on its own, and read off at their nodes."""
    path = new_path(panels, len(shapes))
    phase, energy = np.empty(path.gamma.shape, np.complex128), np.empty(path.time.shape, np.complex128)
    for mode in range(len(shapes)):
        of_mode = shapes[mode : mode + 1]
        exact = trace_finely(tables, of_mode, of_mode)  # `trace` would be a second copy to compile.
        _copy_resampled(path.gamma[mode], exact, exact.gamma[0], path)
        _copy_resampled(path.drive[mode], exact, exact.drive[0], path)
        _copy_resampled(phase[mode], exact, running_phase(exact, 0), path)
        path.end[mode] = exact.end[0]
        if mode == 0:
            path = with_drive_scale(path, exact.drive_scale)
            _copy_resampled(energy, exact, _running_energy(exact), path)
            _copy_dressing(exact, path)
    return FollowedPath(path, phase, energy, signs)


@subroutine
def _running_energy(path: Path) -> np.ndarray:
    """∫₀ᵗ|F|² dt′ over its value at the end, as a complex array [group, lane]."""
    power = np.empty((len(path.time), LANES), np.complex128)
    energy = np.empty((len(path.time), LANES), np.complex128)
    for group in range(len(power)):
        put(power, group, abs2(get(path.drive, (0, group))))
    whole = accumulate(path, 1 + 0j, power, energy).real
    for group in range(len(power)):
        put(energy, group, get(energy, group) / whole)
    return energy
