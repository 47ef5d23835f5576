"""The two-qubit Hamiltonian in one sector and in the moving frame, as a banded matrix.

There S is the sector's weight λ, and a becomes a + z. The frame's own motion is taken off. The elements are
those of the untruncated operators.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, abs2, conj, fma, get, imag, maximum, put, real, sqrt, times_i
from motional.ladder.hamiltonians.two_qubit import AT, Sector, static_terms
from motional.ladder.steppers.frame import DETOUR, DETOUR_SLOPE, PUSH, RESPONSE, RESPONSE_SLOPE, SHIFT
from motional.ladder.steppers.path import DRIVE, GAMMA, path_at


class Banded(NamedTuple):
    """A Hermitian operator near the initial level n. At level m = n + k,

    ⟨m|H|m⟩     = energy + k (energy_slope + k · energy_bend)
    ⟨m + 1|H|m⟩ = √(m + 1) (hop + k · hop_slope)
    ⟨m + 2|H|m⟩ = √((m + 1)(m + 2)) squeeze
    """

    energy: Lanes
    energy_slope: Lanes
    energy_bend: Lanes
    hop: Lanes
    hop_slope: Lanes
    squeeze: Lanes


@helper
def hamiltonian(
    p: np.ndarray, frame: np.ndarray, path: np.ndarray, step: int, node: int, sector: Sector
) -> tuple[Banded, Lanes]:
    """The Hamiltonian, less the energy that level n has in every sector; and the displacement z."""
    n, static, weight = get(p, AT.level), static_terms(p), sector.weight
    linear, quartic = real(get(frame, (step, node, SHIFT))), static.quartic
    offset, speed = weight * get(frame, (step, node, DETOUR)), weight * get(frame, (step, node, DETOUR_SLOPE))
    drive = weight * path_at(path, step, node, DRIVE)
    steady = sector.excess * drive
    if frame.shape[2] > PUSH:
        offset += get(frame, (step, node, RESPONSE))
        speed += get(frame, (step, node, RESPONSE_SLOPE))
        steady += get(frame, (step, node, PUSH))
    z = offset + weight * path_at(path, step, node, GAMMA)
    q, curved = abs2(z), sector.cubic * drive
    work, width = 2 * real(curved * conj(z)), 2 * n + 1 + q

    energy = q * fma(quartic, width + 2 * n, linear) + work * width
    energy += 2 * real(steady * conj(z)) + imag(conj(offset) * speed)
    hop = fma(z, fma(conj(curved), z, fma(quartic, width + q, linear)), fma(curved, n + 1 + 2 * q, steady))
    bent = fma(z, quartic, curved)
    energy_slope = fma(quartic, 2 * n + 4 * q, linear + 2 * work)
    return Banded(energy, energy_slope, quartic, hop - times_i(speed), fma(z, quartic, bent), z * bent), z


@helper
def fill_roots(roots: np.ndarray, level: Lanes) -> None:
    """roots[0, i] = √(m + 1) and roots[1, i] = √((m + 1)(m + 2)), with `level` at the middle i.

    Levels below the ground state are cut off by their zero couplings.
    """
    size = roots.shape[1]
    above = sqrt(level + (size // 2 + 2))
    for i in range(size - 1, -1, -1):
        root = sqrt(maximum(level + (i - size // 2 + 1), 0.0))
        put(roots, (0, i), root)
        put(roots, (1, i), root * above)
        above = root
