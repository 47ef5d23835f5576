"""Two qubits under any errors: RK4 on the master equation, in the frame of the ideal gate.

Only the density blocks between the sectors (2, −2) and (2, 0) matter. For each, the identity runs
backwards under the adjoint generator, and the overlap of the sectors is C = ⟨n|X|n⟩. The stepper keeps
X = e^Λ (1 + Y), where Λ collects the generator's scalar part, so that 1 − C keeps its digits.

A force acts on every sector alike. It is taken into the frame too, where it adds β(t) to the displacement.
"""

import math

import numpy as np

from motional.compiled import helper, kernel
from motional.ladder.diagonals import (
    Window,
    add_diffusion,
    add_products,
    displaced_ladder,
    displaced_number,
    element,
    nothing,
)
from motional.ladder.lanes import (
    LANES,
    Lanes,
    abs2,
    cis,
    conj,
    get,
    imag,
    maximum,
    put,
    real,
    spread,
    sqrt,
    times_i,
)
from motional.ladder.rk4 import STAGE_HALF_STEPS, STAGE_LENGTH, WIDE, finish_step, loop_phasors, window_error
from motional.ladder.two_qubit_fields import (
    ANHARMONICITY,
    CURVATURE,
    DEPHASING,
    FORCE,
    FORCE_DETUNING,
    FORCE_PHASE,
    HEATING,
    LEVEL,
    MODE_SHIFT,
    RABI_ERROR,
    TONE,
    TONE_FREQUENCY,
    TONE_PHASE,
)
from motional.physics.gate import displacement, drive_sign, duration, radius

HAS_TONE, HAS_FORCE, HAS_DRIVE_ERROR = 1, 2, 4
_FULL, _PRODUCT = 5, 6
"""Rows after the five RK4 copies of Y: one for 1 + Y, and one for products on the way."""


@helper
def _copy(rows: np.ndarray, source: int, target: int, scale: float) -> None:
    for i in range(rows.shape[1]):
        put(rows, (target, i), scale * get(rows, (source, i)))


@helper
def _advance(
    window: Window,
    rows: np.ndarray,
    stage: int,
    length: float,
    p: np.ndarray,
    shift: Lanes,
    z: tuple[Lanes, Lanes],
    drive: tuple[Lanes, Lanes],
    has_drive_error: bool,
) -> None:
    """One stage of X′ = i(H_left X − X H_right) + dissipators, without the scalar part."""
    zero, step = spread(0j), spread(length + 0j)
    _copy(rows, stage, _FULL, 1.0)
    put(rows, (_FULL, window.centre), get(rows, (_FULL, window.centre)) + 1.0)
    _copy(rows, 0, stage + 1, 1.0)
    add_diffusion(window, length * get(p, HEATING), z[0] - z[1], rows, _FULL, stage + 1)

    # With KX = N_left X − X N_right, shift, anharmonicity and dephasing are all K of something:
    # K [i(δ + 6ε) X + 6iε (N_left X + X N_right) − ½η KX].
    quartic, damping = times_i(6 * get(p, ANHARMONICITY)), 0.5 * get(p, DEPHASING)
    outer = displaced_number(step, z[0], zero), displaced_number(-step, z[1], zero)
    inner = (
        displaced_number(quartic - damping, z[0], times_i(shift) + quartic),
        displaced_number(quartic + damping, z[1], zero),
    )
    # Curvature is A†AA† e + h.c. = (eA† + e*A) N + eA† = N (eA† + e*A) + e*A, on the left and the right.
    cubic, linear = times_i(3 * length * get(p, CURVATURE)), times_i(length * get(p, RABI_ERROR))
    for term in range(3 if has_drive_error else 1):
        if term == 1:
            inner = displaced_number(spread(1 + 0j), z[0], zero), nothing()
            outer = displaced_ladder(cubic * drive[0], cubic * conj(drive[0]), z[0]), nothing()
        elif term == 2:
            inner = nothing(), displaced_number(spread(1 + 0j), z[1], zero)
            outer = nothing(), displaced_ladder(-cubic * drive[1], -cubic * conj(drive[1]), z[1])
        _copy(rows, _FULL, _PRODUCT, 0.0)
        add_products(window, inner[0], inner[1], rows, _FULL, _PRODUCT)
        add_products(window, outer[0], outer[1], rows, _PRODUCT, stage + 1)
    if has_drive_error:
        left = displaced_ladder((linear + cubic) * drive[0], linear * conj(drive[0]), z[0])
        right = displaced_ladder(-linear * drive[1], -(linear + cubic) * conj(drive[1]), z[1])
        add_products(window, left, right, rows, _FULL, stage + 1)


@helper
def _force(p: np.ndarray, time: float) -> tuple[Lanes, Lanes]:
    """The force g e^{i(νt + φ)}, and the displacement β = −i ∫ force dt that it has caused."""
    # The offset is too small to matter, but it keeps sin(x)/x finite at x = 0.
    half_phase = get(p, FORCE_DETUNING) * (time / 2) + 1e-150
    turn = cis(half_phase)
    midway = get(p, FORCE) * cis(get(p, FORCE_PHASE)) * turn
    return midway * turn, times_i(midway * (-time * imag(turn) / half_phase))


@helper
def _population(window: Window, rows: np.ndarray, k: int, level: Lanes) -> Lanes:
    if k == 0:
        return spread(1.0)
    return abs2(element(window, rows, 0, k, level)) + abs2(element(window, rows, 0, -k, level))


@helper
def _run_block(
    window: Window,
    rows: np.ndarray,
    peaks: np.ndarray,
    p: np.ndarray,
    variant: np.ndarray,
    phasors: np.ndarray,
    sector: int,
) -> tuple[Lanes, Lanes, Lanes]:
    """Λ, ⟨n|Y|n⟩ and the window's error, for the block between `sector` and S = 2."""
    loops, walsh, terms = variant[0], variant[1], variant[2]
    steps = len(phasors) // 2
    r, h = radius(loops), duration(1.0, loops) / (loops * steps)
    level = get(p, LEVEL)
    for i in range(rows.shape[1]):
        put(rows, (0, i), 0.0)
    exponent = spread(0j)
    for inwards in range(4):
        put(peaks, inwards, 0.0)

    for loop in range(loops - 1, -1, -1):
        sign = drive_sign(loop, walsh)
        for step in range(steps, 0, -1):
            for stage in range(4):
                tick = 2 * step - STAGE_HALF_STEPS[stage]
                time = (loop * steps + tick / 2) * h
                gamma = spread(displacement(sign, r, phasors[tick]))
                shift, force, beta = get(p, MODE_SHIFT), spread(0j), spread(0j)
                if terms & HAS_TONE:
                    shift += get(p, TONE) * real(cis(get(p, TONE_FREQUENCY) * time + get(p, TONE_PHASE)))
                if terms & HAS_FORCE:
                    force, beta = _force(p, time)

                gap = (sector - 2) * gamma
                scalar = times_i(2 * real(conj(gap) * force)) - get(p, HEATING) * abs2(gap)
                exponent += scalar * (h / 3 if 0 < stage < 3 else h / 6)
                z = sector * gamma + beta, 2 * gamma + beta
                drive = spread(sector * sign * phasors[tick]), spread(2 * sign * phasors[tick])
                length = STAGE_LENGTH[stage] * h
                _advance(window, rows, stage, length, p, shift, z, drive, terms & HAS_DRIVE_ERROR != 0)
            finish_step(rows, 0, rows.shape[1])
            # Far out, diagonals can be too rough for their differences, and then say nothing of the error.
            for inwards in range(4 if 0 < window.reach < WIDE else 0):
                population = _population(window, rows, window.reach - inwards, level)
                put(peaks, inwards, maximum(get(peaks, inwards), population))
    return exponent, element(window, rows, 0, 0, level), window_error(peaks, window.reach, loops)


@helper
def _deficit(decay: float, phase: float, y: complex) -> float:
    """1 − Re[e^Λ (1 + y)] with Λ = decay + i·phase, in terms that are each small."""
    turned = math.cos(phase) * y.real - math.sin(phase) * y.imag
    return -math.expm1(decay) + math.exp(decay) * (2 * math.sin(phase / 2) ** 2 - turned)


@kernel
def propagate(
    points: np.ndarray, variant: np.ndarray, sizes: np.ndarray, steps: int, out: np.ndarray
) -> None:
    """Write (u, w, the window's error, 0) to out[group] for each group of lanes. `steps` is per loop."""
    reach, order = sizes[0], sizes[1]
    pitch = order + 2
    rows = np.zeros((7, (2 * reach + 1) * pitch + 1, LANES), np.complex128)
    roots, peaks, ends = np.zeros((2, reach + 1, LANES)), np.zeros((4, LANES)), np.zeros((4, LANES))
    phasors = loop_phasors(steps)

    for group in range(len(points)):
        p = points[group]
        for k in range(1, reach + 1):
            put(roots, (0, k), sqrt(get(p, LEVEL) + k))
            put(roots, (1, k), 1 / get(roots, (0, k)))
        window = Window(
            reach, order, reach * pitch + 1, pitch, maximum(get(p, LEVEL) - order // 2, 0.0), roots
        )
        lost = spread(0.0)
        for block in range(2):
            exponent, y, lost_here = _run_block(window, rows, peaks, p, variant, phasors, 2 * block - 2)
            lost = maximum(lost, lost_here)
            for i, part in enumerate((real(exponent), imag(exponent), real(y), imag(y))):
                put(ends, i, part)
            for lane in range(LANES):
                y_here = complex(ends[2, lane], ends[3, lane])
                out[group, block, lane] = _deficit(ends[0, lane], ends[1, lane], y_here) / 8
        put(out, (group, 2), lost)
        put(out, (group, 3), 0.0)
