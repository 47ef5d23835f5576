"""Two qubits under coherent errors: RK4 on each sector's ket, on a window of levels around the initial n.

In the moving frame, a ket is kept as ψ = e^{−iφ}(|n⟩ + d), with

    φ′ = ⟨n|H|n⟩,    d′ = −i(H − ⟨n|H|n⟩)(|n⟩ + d).

Only the small deviation d is stored, so no digits are lost to 1 − F. The window holds the levels within
`reach` of n. An array over it has n in the middle, and `_PAD` more entries at each end.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lane_records import Complex, LaneRecord, Real
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
    cis,
    conj,
    fma,
    get,
    imag,
    maximum,
    put,
    spread,
    times_i,
)
from motional.ladder.hamiltonians.two_qubit import (
    AT,
    HAS_FORCE,
    OPPOSITE,
    SECTORS,
    is_at_rest,
    phase_of_wrong_angle,
    sector_terms,
)
from motional.ladder.steppers.banded import RAISING_WIDTH, Banded, Raising, fill_raising, hamiltonian
from motional.ladder.steppers.frame import new_frame, tabulate_frame
from motional.ladder.steppers.readings import LEFT, RIGHT, is_in_a_pair, put_deficit, put_window_errors
from motional.ladder.steppers.rk4 import (
    COPIES,
    EDGE_DEPTH,
    STAGE_IS_AT_NEW_NODE,
    STAGE_LENGTH,
    STAGE_NODE,
    STAGE_WEIGHT,
    STAGES,
    START,
    clear,
    finish_step,
    window_error,
)
from motional.ladder.steppers.time_steps import Paths, jumps_before, load_paths, new_path_table, step_length

_PAD = 2
"""H couples levels up to two apart. So many empty levels at each end spare the loops any special cases."""


class _Column(LaneRecord):
    """The elements of H − ⟨n|H|n⟩ in the column of one level m, from the diagonal down."""

    diagonal: Real
    one_up: Complex
    """⟨m + 1|H|m⟩"""
    two_up: Complex
    """⟨m + 2|H|m⟩"""


_COLUMN_WIDTH = _Column.width()


class _FinalKets(NamedTuple):
    """Each sector's ket at the gate's end. A sector at rest keeps d = 0 and φ = 0."""

    deviations: np.ndarray
    """d[sector, level]"""
    phases: np.ndarray
    """φ[sector], in radians."""


@helper
def _fill_matrix(matrix: np.ndarray, raising: np.ndarray, h: Banded) -> None:
    """Write H − ⟨n|H|n⟩ to the `_Column` records matrix[level], by the formulas of `Banded`.

    raising[level] are `Raising` records, and k = m − n counts the levels from the middle one.
    """
    k = spread(_PAD - len(matrix) // 2)
    for i in range(_PAD, len(matrix) - _PAD):
        column = _Column(matrix, i)
        roots = Raising(raising, i)
        column.diagonal = k * fma(k, h.energy_quadratic, h.energy_slope)
        column.one_up = roots.once * fma(k, h.hop_slope, h.hop)
        column.two_up = roots.twice * h.squeeze
        k += 1.0


@helper
def _take_stage(
    copies: np.ndarray, stage: int, length: Lanes, matrix: np.ndarray, initial: np.ndarray
) -> None:
    """One RK4 stage: copies[stage + 1] = copies[0] − i · length · M (|n⟩ + copies[stage]).

    copies[copy, level] are copies of d, and initial[level] is |n⟩. M is the Hermitian matrix with five
    diagonals whose lower half is in the `_Column` records matrix[level].
    """
    # These are the amplitudes of |n⟩ + d around level i. Each is loaded once, and handed on as i rises.
    two_below = one_below = spread(0j)
    at_level = get(copies, (stage, _PAD)) + get(initial, _PAD)
    one_above = get(copies, (stage, _PAD + 1)) + get(initial, _PAD + 1)
    for i in range(_PAD, len(matrix) - _PAD):
        two_above = get(copies, (stage, i + 2)) + get(initial, i + 2)
        column = _Column(matrix, i)
        from_below = fma(_Column(matrix, i - 2).two_up, two_below, column.diagonal * at_level)
        from_below = fma(_Column(matrix, i - 1).one_up, one_below, from_below)
        from_above = fma(conj(column.two_up), two_above, conj(column.one_up) * one_above)
        put(copies, (stage + 1, i), fma(-length, times_i(from_below + from_above), get(copies, (0, i))))
        two_below, one_below, at_level, one_above = one_below, at_level, one_above, two_above


@helper
def _watch_edge(peaks: np.ndarray, d: np.ndarray, reach: int) -> None:
    """peaks[j] ← max(peaks[j], |d_{n−k}|² + |d_{n+k}|²) for k = reach − j. Level n itself counts as 1."""
    centre = len(d) // 2
    for inwards in range(EDGE_DEPTH):
        k = reach - inwards
        if k > 0:
            population = abs2(get(d, centre - k)) + abs2(get(d, centre + k))
            put(peaks, inwards, maximum(get(peaks, inwards), population))
        elif k == 0:
            put(peaks, inwards, 1.0)


@helper
def _store(final: _FinalKets, sector: int, d: np.ndarray, phase: Lanes) -> None:
    """Keep d[level] and φ as this sector's final ket."""
    put(final.phases, sector, phase)
    for i in range(len(d)):
        put(final.deviations, (sector, i), get(d, i))


@helper
def _reflect(final: _FinalKets, sector: int, source: int) -> None:
    """Make a sector's ket the parity image of the source's: d_m = (−1)^{m − n} d_m(source), with its φ."""
    size = final.deviations.shape[1]
    put(final.phases, sector, get(final.phases, source))
    for i in range(size):
        d = get(final.deviations, (source, i))
        put(final.deviations, (sector, i), d if (i - size // 2) % 2 == 0 else -d)


@helper
def _deficit(final: _FinalKets, initial: np.ndarray, p: np.ndarray, left: int, right: int) -> Lanes:
    """(1 − ⟨ψ_left|ψ_right⟩)/2 = |Δ|²/4 + (i/2) Im⟨ψ_right|Δ⟩, where Δ = ψ_left − ψ_right.

    Each ψ is e^{−iφ}(|n⟩ + d), with |n⟩ = initial[level]. Without the common factor e^{−iφ_right}, and with
    θ = φ_right − φ_left, Δ = (e^{iθ} − 1)(|n⟩ + d_left) + d_left − d_right, whose terms are all small.
    A wrong angle of the pulse takes its phase off θ.
    """
    theta = get(final.phases, right) - get(final.phases, left) - phase_of_wrong_angle(p, left, right)
    half_phasor = cis(theta / 2)
    phasor_less_one = times_i(half_phasor) * (2 * imag(half_phasor))
    distance_squared = imaginary_part = spread(0.0)
    for i in range(_PAD, len(initial) - _PAD):
        d_left = get(final.deviations, (left, i))
        d_right = get(final.deviations, (right, i))
        difference = fma(phasor_less_one, d_left + get(initial, i), d_left - d_right)
        distance_squared += abs2(difference)
        imaginary_part += imag(difference * conj(d_right + get(initial, i)))
    return distance_squared / 4 + times_i(imaginary_part / 2)


@kernel
def propagate(
    points: np.ndarray, terms: int, reach: int, pairs: np.ndarray, paths: Paths, out: np.ndarray
) -> None:
    """Solve iψ′ = Hψ from ψ = |n⟩ in each sector, and write (1 − ⟨ψ_left|ψ_right⟩)/2 for each of the pairs.

    H is `banded.hamiltonian`, on the levels within `reach` of n. points[group, column] are the parameters,
    and `terms` flags those terms of H that are present. out[group, reading] is as `readings` describes.
    See "Sectors" and "The frame" in docs/propagator.md.
    """
    size = 2 * (reach + _PAD) + 1
    path_table = new_path_table(paths)
    frame = new_frame(len(path_table), terms)
    raising = np.zeros((size, RAISING_WIDTH, LANES))
    matrix = np.zeros((size, _COLUMN_WIDTH, LANES))
    copies = np.zeros((COPIES, size, LANES), np.complex128)
    d = copies[0]
    final = _FinalKets(np.zeros((SECTORS, size, LANES), np.complex128), np.zeros((SECTORS, LANES)))
    peaks = np.zeros((EDGE_DEPTH, LANES))
    initial = np.zeros((size, LANES))
    put(initial, size // 2, 1.0)

    for group in range(len(points)):
        p = points[group]
        path = path_table[: load_paths(path_table, paths, points, group)]
        phase_per_weight = tabulate_frame(frame, p, terms, path, START)
        fill_raising(raising, get(p, AT.level))
        clear(peaks)

        for sector in range(SECTORS):
            if is_at_rest(sector, terms) or not is_in_a_pair(pairs, sector):
                continue
            if OPPOSITE[sector] < sector and not terms & HAS_FORCE:
                _reflect(final, sector, OPPOSITE[sector])
                continue

            coefficients = sector_terms(p, sector)
            clear(d)
            phase = coefficients.weight * phase_per_weight
            energy = spread(0.0)
            for step in range(len(path)):
                length = step_length(path, step)
                for stage in range(STAGES):
                    if STAGE_IS_AT_NEW_NODE[stage] or (stage == 0 and jumps_before(path, step)):
                        h = hamiltonian(p, frame, path, (step, STAGE_NODE[stage]), coefficients)
                        _fill_matrix(matrix, raising, h)
                        energy = h.energy
                    phase = fma(STAGE_WEIGHT[stage] * length, energy, phase)
                    _take_stage(copies, stage, STAGE_LENGTH[stage] * length, matrix, initial)
                for i in range(_PAD, size - _PAD):
                    finish_step(copies, i)
                _watch_edge(peaks, d, reach)
            _store(final, sector, d, phase)

        readings = out[group]
        for pair in range(len(pairs)):
            deficit = _deficit(final, initial, p, pairs[pair, LEFT], pairs[pair, RIGHT])
            put_deficit(readings, pair, deficit, p)
        put_window_errors(readings, window_error(peaks, reach), spread(0.0))
