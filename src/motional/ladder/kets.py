"""Two qubits under coherent errors: RK4 on the ket of the sector S = 2, in the frame of the ideal gate.

The sector S = 0 only gains the phase of level n, which is subtracted, and parity maps S = −2 onto S = 2.
With d the ket's deviation from |n⟩, u = |odd levels of d|²/4 and w = |d|²/16: no digits are lost to 1 − F.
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
    maximum,
    put,
    real,
    spread,
    sqrt,
    times_i,
)
from motional.ladder.rk4 import STAGE_HALF_STEPS, STAGE_LENGTH, finish_step, loop_phasors, window_error
from motional.ladder.two_qubit_fields import (
    ANHARMONICITY,
    CURVATURE,
    LEVEL,
    MODE_SHIFT,
    RABI_ERROR,
    TONE,
    TONE_FREQUENCY,
    TONE_PHASE,
)
from motional.physics.gate import displacement, drive_sign, duration, radius

_PAD = 2
"""Empty levels at each end of the window, so that the stencil needs no special cases."""


@helper
def _fill_bands(
    diagonal: np.ndarray,
    bands: np.ndarray,
    roots: np.ndarray,
    p: np.ndarray,
    shift: Lanes,
    z: complex,
    drive: complex,
) -> None:
    """The errors' Hamiltonian, less the energy of level n, with A = a + z and N = A†A:

        (δ + 6ε) N + 6ε N² + [drive · (3f A†AA† + x A†) + h.c.]

    diagonal[i] is ⟨m|H|m⟩ and bands[j, i] is ⟨m + j + 1|H|m⟩, taken from the untruncated operators.
    Each is a polynomial in k = m − n times square roots.
    """
    n, x = get(p, LEVEL), get(p, RABI_ERROR)
    quartic, cubic = 6 * get(p, ANHARMONICITY), 3 * get(p, CURVATURE)
    linear = shift + quartic
    q = z.real**2 + z.imag**2
    work = 2 * (drive * z.conjugate()).real

    energy_0 = q * (linear + quartic * (4 * n + 1 + q)) + work * (cubic * (2 * n + 1 + q) + x)
    energy_1 = linear + quartic * (2 * n + 4 * q) + 2 * work * cubic
    hop_0 = z * (linear + quartic * (2 * n + 1 + 2 * q)) + drive * (cubic * (n + 1 + 2 * q) + x)
    hop_0 += drive.conjugate() * z * z * cubic
    hop_1 = 2 * z * quartic + drive * cubic
    squeeze = z * z * quartic + drive * z * cubic

    k = spread(-(len(diagonal) // 2 - _PAD))
    for i in range(_PAD, len(diagonal) - _PAD):
        put(diagonal, i, fma(k, fma(k, quartic, energy_1), energy_0))
        put(bands, (0, i), get(roots, (0, i)) * fma(k, hop_1, hop_0))
        put(bands, (1, i), get(roots, (1, i)) * squeeze)
        k += 1.0


@helper
def _advance(
    copies: np.ndarray, stage: int, length: float, diagonal: np.ndarray, bands: np.ndarray, start: np.ndarray
) -> None:
    """One stage of d′ = −iH(|n⟩ + d). The five levels of the stencil roll through registers."""
    two_below = below = spread(0j)
    here = get(copies, (stage, _PAD)) + get(start, _PAD)
    above = get(copies, (stage, _PAD + 1)) + get(start, _PAD + 1)
    for i in range(_PAD, len(diagonal) - _PAD):
        two_above = get(copies, (stage, i + 2)) + get(start, i + 2)
        rising = fma(get(bands, (1, i - 2)), two_below, get(diagonal, i) * here)
        rising = fma(get(bands, (0, i - 1)), below, rising)
        falling = fma(conj(get(bands, (1, i))), two_above, conj(get(bands, (0, i))) * above)
        put(copies, (stage + 1, i), fma(-length, times_i(rising + falling), get(copies, (0, i))))
        two_below, below, here, above = below, here, above, two_above


@helper
def _population(copies: np.ndarray, distance: int) -> Lanes:
    """The population of the two levels at this distance from n."""
    centre = copies.shape[1] // 2
    if distance == 0:
        return spread(1.0)
    return abs2(get(copies, (0, centre - distance))) + abs2(get(copies, (0, centre + distance)))


@kernel
def propagate(
    points: np.ndarray, variant: np.ndarray, sizes: np.ndarray, steps: int, out: np.ndarray
) -> None:
    """Write (u, w, the window's error, 0) to out[group] for each group of lanes. `steps` is per loop."""
    loops, walsh, has_tone = variant[0], variant[1], variant[2]
    reach = sizes[0]
    size = 2 * (reach + _PAD) + 1
    centre = size // 2
    r, h = radius(loops), duration(1.0, loops) / (loops * steps)
    phasors = loop_phasors(steps)
    copies = np.zeros((5, size, LANES), np.complex128)
    bands = np.zeros((2, size, LANES), np.complex128)
    diagonal, start = np.zeros((size, LANES)), np.zeros((size, LANES))
    roots, peaks = np.zeros((2, size, LANES)), np.zeros((4, LANES))
    put(start, centre, 1.0)

    for group in range(len(points)):
        p = points[group]
        root_above = sqrt(get(p, LEVEL) + (reach + 2))
        for i in range(size - _PAD - 1, _PAD - 1, -1):
            # Levels below the ground state are cut off by their zero couplings.
            root = sqrt(maximum(get(p, LEVEL) + (i - centre + 1), 0.0))
            put(roots, (0, i), root)
            put(roots, (1, i), root * root_above)
            put(copies, (0, i), 0.0)
            root_above = root

        for inwards in range(4):
            put(peaks, inwards, 0.0)
        for loop in range(loops):
            sign = drive_sign(loop, walsh)
            for step in range(steps):
                for stage in range(4):
                    if stage % 2 == 1 or stage == step == 0:
                        tick = 2 * step + STAGE_HALF_STEPS[stage]
                        shift = get(p, MODE_SHIFT)
                        if has_tone:
                            time = (loop * steps + tick / 2) * h
                            shift += get(p, TONE) * real(
                                cis(get(p, TONE_FREQUENCY) * time + get(p, TONE_PHASE))
                            )
                        z = 2 * displacement(sign, r, phasors[tick])
                        _fill_bands(diagonal, bands, roots, p, shift, z, 2 * sign * phasors[tick])
                    _advance(copies, stage, STAGE_LENGTH[stage] * h, diagonal, bands, start)
                finish_step(copies, _PAD, size - _PAD)
                for inwards in range(min(4, reach + 1)):
                    put(peaks, inwards, maximum(get(peaks, inwards), _population(copies, reach - inwards)))

        odd, even = spread(0.0), abs2(get(copies, (0, centre)))
        for distance in range(1, reach + 1):
            if distance % 2:
                odd += _population(copies, distance)
            else:
                even += _population(copies, distance)
        put(out, (group, 0), odd / 4)
        put(out, (group, 1), (odd + even) / 16)
        put(out, (group, 2), window_error(peaks, reach, loops))
        put(out, (group, 3), 0.0)
