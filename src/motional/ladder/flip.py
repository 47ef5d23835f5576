"""One qubit and two modes: RK4 on kets in the frame of the ideal rotation, with T as the unit of time.

The field errors commute with the drive, so each of its eigenstates ± carries its own motional ket.
A qubit shift across the drive couples the two, and then both inputs need both outputs: four sheets
of levels in place of two. As for two qubits, only the deviation from the ideal is propagated.
"""

import numpy as np

from motional.compiled import helper, kernel
from motional.ladder.lanes import (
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
    real,
    spread,
    sqrt,
    times_i,
)
from motional.ladder.rk4 import STAGE_LENGTH, finish_step

FIELDS = (
    "level",
    "level_b",
    "gradient",
    "gradient_b",
    "curvature",
    "curvature_b",
    "cross_kerr",
    "mode_frequency",
    "mode_frequency_b",
    "angle",
    "shift_along",
    "shift_across",
)
(
    LEVEL,
    LEVEL_B,
    GRADIENT,
    GRADIENT_B,
    CURVATURE,
    CURVATURE_B,
    CROSS_KERR,
    FREQUENCY,
    FREQUENCY_B,
    ANGLE,
    ALONG,
    ACROSS,
) = range(len(FIELDS))

_SIGN = (1.0, -1.0, -1.0, 1.0)
"""The output eigenvalue of each sheet. Sheets 0 and 2 start in +, and sheets 1 and 3 in −."""
_RESYNC_STEPS = 32
"""Phasors advance by multiplication, and are computed afresh this often so that rounding cannot build up."""


@helper
def _advance(
    copies: np.ndarray,
    stage: int,
    length: float,
    p: np.ndarray,
    phasors: np.ndarray,
    roots: np.ndarray,
    start: np.ndarray,
    shape: tuple[int, int, int],
) -> None:
    """One stage of d′ = −iH(|n_a, n_b⟩ + d). Each sheet has a border of empty levels."""
    sheets, rows, columns = shape
    area = rows * columns
    for i in range(sheets * area):
        put(copies, (5, i), get(copies, (stage, i)) + get(start, i))
    hop_a, hop_b = get(p, GRADIENT) * get(phasors, 0), get(p, GRADIENT_B) * get(phasors, 1)
    swap = get(p, CROSS_KERR) * get(phasors, 2)
    for sheet in range(sheets):
        sign = _SIGN[sheet]
        flip = sign * get(p, ACROSS) * (get(phasors, 3) if sign > 0 else conj(get(phasors, 3)))
        partner = ((sheet + 2) % 4 - sheet) * area
        for row in range(1, rows - 1):
            below, above = get(roots, (0, row)), get(roots, (0, row + 1))
            energy = get(p, ALONG) + get(p, CURVATURE) * (2 * (get(p, LEVEL) + (row - rows // 2)) + 1)
            for column in range(1, columns - 1):
                i = sheet * area + row * columns + column
                level_b = get(p, LEVEL_B) + (column - columns // 2)
                total = fma(get(p, CURVATURE_B), 2 * level_b + 1, energy) * get(copies, (5, i))
                total = fma(below * hop_a, get(copies, (5, i - columns)), total)
                total = fma(above * conj(hop_a), get(copies, (5, i + columns)), total)
                if columns > 3:
                    from_left = fma(
                        above * conj(swap), get(copies, (5, i + columns - 1)), hop_b * get(copies, (5, i - 1))
                    )
                    from_right = fma(
                        below * swap, get(copies, (5, i - columns + 1)), conj(hop_b) * get(copies, (5, i + 1))
                    )
                    total = fma(get(roots, (1, column)), from_left, total)
                    total = fma(get(roots, (1, column + 1)), from_right, total)
                if sheets == 4:
                    total = fma(flip, get(copies, (5, i + partner)), total)
                put(copies, (stage + 1, i), fma(-sign * length, times_i(total), get(copies, (0, i))))


@helper
def _border_population(copies: np.ndarray, shape: tuple[int, int, int], mode: int) -> Lanes:
    """The population at the two ends of one mode's window, or zero if the mode does not move."""
    sheets, rows, columns = shape
    size, stride, other_size, other_stride = (
        (rows, columns, columns, 1) if mode == 0 else (columns, 1, rows, columns)
    )
    total = spread(0.0)
    if size > 3:
        for sheet in range(sheets):
            for other in range(1, other_size - 1):
                i = sheet * rows * columns + other * other_stride
                total += abs2(get(copies, (0, i + stride))) + abs2(get(copies, (0, i + (size - 2) * stride)))
    return total


@helper
def _write_error_matrix(copies: np.ndarray, shape: tuple[int, int, int], out: np.ndarray) -> None:
    """G_ij = ⟨K_i†K_j⟩, in the order that `physics.spin` describes."""
    area = shape[1] * shape[2]
    for component in range(9):
        put(out, component, 0.0)
    for i in range(area):
        to_minus = to_plus = spread(0j)
        if shape[0] == 4:
            to_minus, to_plus = get(copies, (0, 2 * area + i)), get(copies, (0, 3 * area + i))
        along = 0.5 * (get(copies, (0, i)) - get(copies, (0, area + i)))
        k = 0.5 * (to_plus + to_minus), 0.5 * times_i(to_plus - to_minus), along
        for j in range(3):
            product = conj(k[j // 2]) * k[min(j + 1, 2)]
            put(out, j, get(out, j) + abs2(k[j]))
            put(out, 3 + j, get(out, 3 + j) + real(product))
            put(out, 6 + j, get(out, 6 + j) + imag(product))


@kernel
def propagate(
    points: np.ndarray, variant: np.ndarray, sizes: np.ndarray, steps: int, out: np.ndarray
) -> None:
    """Write the nine numbers G, then each mode's population at the window's edge, to out[group]."""
    shape = sheets, rows, columns = variant[2], 2 * sizes[0] + 3, 2 * sizes[1] + 3
    area, h = rows * columns, 1 / steps
    # After the five RK4 copies of d comes one of |n_a, n_b⟩ + d.
    copies = np.zeros((6, sheets * area, LANES), np.complex128)
    start, roots = np.zeros((sheets * area, LANES)), np.zeros((2, max(rows, columns), LANES))
    phasors, half_turns = np.zeros((4, LANES), np.complex128), np.zeros((4, LANES), np.complex128)
    put(start, area // 2, 1.0)
    put(start, area + area // 2, 1.0)

    for group in range(len(points)):
        p = points[group]
        for i in range(sheets * area):
            put(copies, (0, i), 0.0)
        for i in range(max(rows, columns)):
            put(roots, (0, i), sqrt(maximum(get(p, LEVEL) + (i - rows // 2), 0.0)))
            put(roots, (1, i), sqrt(maximum(get(p, LEVEL_B) + (i - columns // 2), 0.0)))
        rates = get(p, FREQUENCY), get(p, FREQUENCY_B), get(p, FREQUENCY) - get(p, FREQUENCY_B), get(p, ANGLE)
        for j in range(4):
            put(half_turns, j, cis(rates[j] * (h / 2)))

        edge_a = edge_b = spread(0.0)
        for step in range(steps):
            if step % _RESYNC_STEPS == 0:
                for j in range(4):
                    put(phasors, j, cis(rates[j] * (step * h)))
            for stage in range(4):
                if stage % 2 == 1:
                    for j in range(4):
                        put(phasors, j, get(phasors, j) * get(half_turns, j))
                _advance(copies, stage, STAGE_LENGTH[stage] * h, p, phasors, roots, start, shape)
            finish_step(copies, columns, sheets * area - columns)
            edge_a = maximum(edge_a, _border_population(copies, shape, 0))
            edge_b = maximum(edge_b, _border_population(copies, shape, 1))
        _write_error_matrix(copies, shape, out[group])
        put(out, (group, 9), edge_a)
        put(out, (group, 10), edge_b)
