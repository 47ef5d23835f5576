"""Two qubits under any errors: RK4 on the master equation, one pair of sectors at a time.

The identity runs backwards under the adjoint generator, and the overlap of the sectors is C = ⟨n|X|n⟩.
With Ñ = N − n, the gap g = z_left − z_right, and B = iH − ½ηÑ² ∓ ṅ(g a† + g* a) on each side,

    X′ = B_left X + X B_right† + η Ñ_left X Ñ_right + ṅ(a†Xa + aXa† − {a†a + ½, X} − |g|² X).

The stepper keeps X = e^Λ (1 + Y), where Λ collects the scalar part, so that 1 − C keeps its digits.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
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
from motional.ladder.hamiltonians.two_qubit import (
    AT,
    HAS_DEPHASING,
    HAS_FORCE,
    is_at_rest,
    sector_terms,
    static_terms,
)
from motional.ladder.steppers.band_window import (
    allow_for_roots,
    complete,
    copy_diagonals,
    down_to,
    fill_continuation,
    list_elements,
    watch_edge,
    window_of,
)
from motional.ladder.steppers.banded import Banded, fill_roots, hamiltonian
from motional.ladder.steppers.frame import DETOUR, frame_columns, tabulate_frame
from motional.ladder.steppers.path import GAMMA, Paths, jumps_before, load, most_steps, path_at, step_length
from motional.ladder.steppers.rk4 import STAGE_HALF_STEPS, STAGE_LENGTH, STAGE_WEIGHT, finish_step

_B, _N, _HEAT, _BANDS = 2, 6, 8, 10
"""For one side, bands[i·_BANDS + _B + d] is element (i, i + d) of B, and likewise with _N for √η Ñ.

At _HEAT is √ṅ (√m + i√(m + 1)), and after it B's diagonal with heating's share.
"""
_PRODUCT = 5
"""After the five RK4 copies of Y comes (1 + Y) Ñ_right."""


@helper
def _fill_bands(
    bands: np.ndarray, roots: np.ndarray, ground: int, p: np.ndarray, h: Banded, z: Lanes, gap: Lanes
) -> None:
    n, q, static = get(p, AT.level), abs2(z), static_terms(p)
    damping, heating = 0.5 * static.dephasing, static.heating
    loss = damping * q * (q + 2 * n + 1)
    slope = times_i(h.energy_slope) - 4 * damping * q
    bend = times_i(h.energy_bend) - damping
    hop_loss, hop_slope_loss = fma(damping * (2 * q + 1), z, heating * gap), 2 * damping * z
    squeeze_loss = damping * z * z
    # Below the diagonal B has i·h − loss, and above it the conjugate of −i·h − loss.
    up, down = times_i(h.hop) - hop_loss, conj(-times_i(h.hop) - hop_loss)
    up_slope, down_slope = times_i(h.hop_slope) - hop_slope_loss, conj(-times_i(h.hop_slope) - hop_slope_loss)
    two_up, two_down = times_i(h.squeeze) - squeeze_loss, conj(-times_i(h.squeeze) - squeeze_loss)

    k, scale = spread(ground - roots.shape[1] // 2), sqrt(static.dephasing)
    for i in range(ground, roots.shape[1]):
        at, root, two_roots, exists = i * _BANDS, get(roots, (0, i)), get(roots, (1, i)), get(roots, (2, i))
        diagonal, hop = exists * fma(k, fma(k, bend, slope), -loss), (root * scale) * z
        put(bands, at + _B, diagonal)
        put(bands, at + _HEAT + 1, diagonal - heating * (k + (n + 0.5)))
        put(bands, at + _B + 1, root * fma(k, down_slope, down))
        put(bands, at + _B + 2, two_roots * two_down)
        put(bands, at + _BANDS + _B - 1, root * fma(k, up_slope, up))
        put(bands, at + 2 * _BANDS + _B - 2, two_roots * two_up)
        put(bands, at + _N, exists * scale * (k + q))
        put(bands, at + _N + 1, conj(hop))
        put(bands, at + _BANDS + _N - 1, hop)
        k += 1.0


@helper
def _times_number(
    product: np.ndarray, y: np.ndarray, right: np.ndarray, elements: np.ndarray, ends: np.ndarray, count: int
) -> None:
    for e in range(count):
        at, n = elements[e, 0], elements[e, 2] * _BANDS + _N
        total = fma(conj(get(right, n - 1)), get(y, at - 1), real(get(right, n)) * get(y, at))
        put(product, at, fma(conj(get(right, n + 1)), get(y, at + 1), total))
    for e in range(down_to(ends, 2), down_to(ends, -1)):
        at, i, j = elements[e, 0], elements[e, 1], elements[e, 2]
        put(product, at, get(product, at) + get(right, i * _BANDS + _N + j - i))


@helper
def _advance(
    copies: np.ndarray, stage: int, length: Lanes, left: np.ndarray, right: np.ndarray, stride: int,
    elements: np.ndarray, ends: np.ndarray, count: int, dephased: bool, resting: bool,
) -> None:  # fmt: skip
    """One stage. Heating leaves the identity alone, and is kept from it so that rounding does too.

    If the right sector is `resting` at z = 0, its Ñ is diagonal and needs no product beforehand.
    """
    first, y, result, product = copies[0], copies[stage], copies[stage + 1], copies[_PRODUCT]
    for e in range(count):
        at, i, j = elements[e, 0], elements[e, 1] * _BANDS, elements[e, 2] * _BANDS
        rows = (get(left, i + _HEAT + 1) + conj(get(right, j + _HEAT + 1))) * get(y, at)
        heat_i, heat_j = get(left, i + _HEAT), get(right, j + _HEAT)
        columns = (real(heat_i) * real(heat_j)) * get(y, at - stride - 1)
        columns = fma(imag(heat_i) * imag(heat_j), get(y, at + stride + 1), columns)
        for d in (-2, -1, 1, 2):
            rows = fma(get(left, i + _B + d), get(y, at + d * stride), rows)
            if abs(d) == 1 or not resting:
                columns = fma(conj(get(right, j + _B + d)), get(y, at + d), columns)
        if dephased and resting:
            both = fma(get(left, i + _N - 1), get(y, at - stride), real(get(left, i + _N)) * get(y, at))
            both = fma(get(left, i + _N + 1), get(y, at + stride), both)
            columns = fma(real(get(right, j + _N)), both, columns)
        elif dephased:
            columns = fma(real(get(left, i + _N)), get(product, at), columns)
            rows = fma(get(left, i + _N - 1), get(product, at - stride), rows)
            columns = fma(get(left, i + _N + 1), get(product, at + stride), columns)
        put(result, at, fma(length, rows + columns, get(first, at)))
    for e in range(down_to(ends, 3), min(count, down_to(ends, -2))):
        at, i, j = elements[e, 0], elements[e, 1], elements[e, 2]
        identity = get(left, i * _BANDS + _B + j - i) + conj(get(right, j * _BANDS + _B + i - j))
        if resting and abs(j - i) < 2:
            identity = fma(real(get(right, j * _BANDS + _N)), get(left, i * _BANDS + _N + j - i), identity)
        put(result, at, fma(length, identity, get(result, at)))


@helper
def _prepare_levels(bands: np.ndarray, roots: np.ndarray, p: np.ndarray) -> None:
    """Clear the bands, and fill in what does not change. roots[2, i] is 1 for the levels that exist."""
    fill_roots(roots, get(p, AT.level))
    heating = static_terms(p).heating
    for i in range(roots.shape[1]):
        m = get(p, AT.level) + (i - roots.shape[1] // 2)
        here, above = maximum(m, 0.0), maximum(m + 1, 0.0)
        put(roots, (2, i), above - here)
        heat = sqrt(heating * here) + times_i(sqrt(heating * above))
        for at in range(2 * _BANDS):
            put(bands, (at % 2, i * _BANDS + at // 2), heat * int(at // 2 == _HEAT))


class Evolved(NamedTuple):
    """X at the gate's start, for each group of lanes and each pair of sectors."""

    diagonals: np.ndarray
    """Those of Y, as `copy_diagonals` leaves them."""
    exponents: np.ndarray
    peaks: np.ndarray
    """As `watch_edge` leaves them."""
    detours: np.ndarray
    """ζ at the start, for each group."""


@kernel
def evolve(
    points: np.ndarray, terms: int, sizes: tuple[int, int], smooth: bool, closed: bool,
    pairs: np.ndarray, paths: Paths,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:  # fmt: skip
    """The parts of `Evolved`. `smooth` diagonals are continued. A `closed` frame starts with ζ = 0."""
    window, dephased = window_of(*sizes), terms & HAS_DEPHASING != 0
    reach, span, centre, stride = window
    size, ground = 2 * centre + 1, -1
    diagonals = np.zeros((len(points), len(pairs), 2 * reach + 1, span + 1, LANES), np.complex128)
    exponents = np.zeros((len(points), len(pairs), LANES), np.complex128)
    peaks = np.zeros((len(points), len(pairs), 4, span + 1, LANES))
    detours = np.zeros((len(points), LANES), np.complex128)
    path = np.empty((most_steps(paths), 3, paths.steps.shape[2], LANES))
    frame = np.zeros((len(path), 3, frame_columns(terms), LANES), np.complex128)
    copies = np.zeros((6, size * (stride + 1), LANES), np.complex128)
    bands, roots = np.zeros((2, (size + 2) * _BANDS, LANES), np.complex128), np.zeros((3, size, LANES))
    continuation = np.zeros((smooth * (reach + 1), 2, span + 1, LANES))
    elements = np.zeros((2, (2 * reach + 3) * (span + 2), 3), np.int64)
    ends = np.zeros((2, 2 * reach + 7), np.int64)
    y, product, left, right = copies[0], copies[_PRODUCT], bands[0], bands[1]

    for group in range(len(points)):
        p, lowest, heating = points[group], centre, static_terms(points[group]).heating
        for lane in range(LANES):
            lowest = min(lowest, int(max(0.0, centre - p[AT.level, lane])))
        for margin in range(2 * (lowest != ground)):
            list_elements(elements[margin], ends[margin], window, margin, lowest)
        ground = lowest
        _prepare_levels(bands, roots, p)
        fill_continuation(continuation, window, get(p, AT.level))
        allow_for_roots(continuation, window, get(p, AT.level))
        steps = load(path, paths, points, group)
        closing = tabulate_frame(frame, p, terms, path, steps, not closed)
        put(detours, group, get(frame, (0, 0, DETOUR)))

        for pair in range(len(pairs)):
            sectors = sector_terms(p, pairs[pair, 0]), sector_terms(p, pairs[pair, 1])
            mirrored = pairs[pair, 0] ^ pairs[pair, 1] == 1 and not terms & HAS_FORCE
            resting, apart = is_at_rest(pairs[pair, 1], terms), sectors[0].weight - sectors[1].weight
            count = down_to(ends[0], 0 if mirrored else -reach)
            products = down_to(ends[1], -1 if mirrored else -reach - 1)
            for copy in range(1 if pair else len(copies)):
                for i in range(copies.shape[1]):
                    put(copies, (copy, i), 0.0)
            exponent, scalar = times_i(apart * closing), spread(0j)
            for step in range(steps - 1, -1, -1):
                length = step_length(path, step)
                jumps = step == steps - 1 or jumps_before(path, step + 1)
                for stage in range(4):
                    if stage % 2 == 1 or (stage == 0 and jumps):
                        node, scalar = 2 - STAGE_HALF_STEPS[stage], spread(0j)
                        place = get(frame, (step, node, DETOUR)) + path_at(path, step, node, GAMMA)
                        for side in range(2):
                            h, z = hamiltonian(p, frame, path, step, node, sectors[side])
                            gap = (1 - 2 * side) * apart * place
                            _fill_bands(bands[side], roots, ground, p, h, z, gap)
                            scalar += times_i((1 - 2 * side) * h.energy) - 0.5 * heating * abs2(gap)
                    exponent = fma(STAGE_WEIGHT[stage] * length, scalar, exponent)
                    complete(copies[stage], continuation, window, ground, 2 * mirrored)
                    if dephased and not resting:
                        _times_number(product, copies[stage], right, elements[1], ends[1], products)
                    part = STAGE_LENGTH[stage] * length
                    _advance(
                        copies, stage, part, left, right, stride, elements[0], ends[0], count,
                        dephased, resting,
                    )  # fmt: skip
                for e in range(count):
                    finish_step(copies, elements[0, e, 0])
                watch_edge(peaks[group, pair], y, window, ground)
            complete(y, continuation, window, ground, reach * mirrored)
            copy_diagonals(diagonals[group, pair], y, window)
            put(exponents, (group, pair), exponent)
    return diagonals, exponents, peaks, detours
