"""A mode on a grid of positions, where the drive acts point by point.

A mode is kept on a ladder: N neighbouring Fock levels around its initial one, with N even. They span the same
space as the N eigenstates of x = a + a† within the ladder, whose eigenvalues ±x_i make the grid. The first
N/2 points are the positive ones, and the rest their mirror images in the same order.

A state of all modes and both qubits is an array [point, lane]. The points run through the modes' grids, the
last mode fastest, and the lanes are the four spin states.
"""

import functools
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import fma, get, put, spread
from motional.compiled.records import Record

EVEN, ODD = 0, 1


class Grids(NamedTuple):
    """Those of some ladders, padded to one length. k counts the levels from a ladder's lowest."""

    nodes: np.ndarray
    """nodes[grid, i] = x_i > 0"""
    wavefunctions: np.ndarray
    """wavefunctions[grid, i, k] = ⟨x_i|k⟩. The mirror image has ⟨−x_i|k⟩ = (−1)ᵏ⟨x_i|k⟩."""


@functools.lru_cache(maxsize=512)
def _grid_of(lowest: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    roots = np.sqrt(np.arange(lowest + 1.0, lowest + size))
    values, vectors = np.linalg.eigh(np.diag(roots, 1) + np.diag(roots, -1))
    return values[size // 2 :], vectors[:, size // 2 :].T


def grids_for(modes: np.ndarray) -> Grids:
    """The grids of these records' ladders. Each record gets the number of its own."""
    half = int(modes["size"].max()) // 2
    ladders, numbers = np.unique(modes["lowest"] + 1j * modes["size"], return_inverse=True)
    modes["grid"] = numbers.reshape(modes.shape)
    grids = Grids(np.zeros((len(ladders), half)), np.zeros((len(ladders), half, 2 * half)))
    for number, ladder in enumerate(ladders):
        size = int(ladder.imag)
        nodes, wavefunctions = _grid_of(int(ladder.real), size)
        grids.nodes[number, : size // 2] = nodes
        grids.wavefunctions[number, : size // 2, :size] = wavefunctions
    return grids


@subroutine
def on_grid(modes: np.ndarray, grids: Grids) -> tuple[np.ndarray, np.ndarray]:
    """positions[mode, point] = x_m, and the modes' initial wavefunction[point] = Π_m ⟨x_m|level_m⟩."""
    points = 1
    for mode in modes:
        points *= mode.size
    positions, wavefunction = np.empty((len(modes), points)), np.ones(points)
    stride = points
    for number, mode in enumerate(modes):
        stride //= mode.size
        k = mode.level - mode.lowest
        for point in range(points):
            is_mirrored, i = divmod(point // stride % mode.size, mode.size // 2)
            positions[number, point] = (
                -grids.nodes[mode.grid, i] if is_mirrored else grids.nodes[mode.grid, i]
            )
            wavefunction[point] *= grids.wavefunctions[mode.grid, i, k]
            if is_mirrored and k % 2:
                wavefunction[point] *= -1
    return positions, wavefunction


@helper
def fill_free_evolution(matrices: np.ndarray, mode: Record, grids: Grids, duration: float) -> None:
    """matrices[i, j, parity] = Σ_k ⟨x_i|k⟩ e^{−iE_k · duration} ⟨k|x_j⟩, over the even or the odd k.

    E is ωn + quartic · n² for the level n, and i and j run over the positive nodes.
    """
    half, wavefunctions = mode.size // 2, grids.wavefunctions[mode.grid]
    for i in range(half):
        for j in range(half):
            matrices[i, j, EVEN] = matrices[i, j, ODD] = 0
    for k in range(mode.size):
        n = mode.lowest + k
        angle = (mode.frequency + mode.quartic * n) * n * duration
        phasor = complex(np.cos(angle), -np.sin(angle))
        for i in range(half):
            for j in range(half):
                matrices[i, j, k % 2] += wavefunctions[i, k] * wavefunctions[j, k] * phasor


@helper
def evolve_freely(
    state: np.ndarray, matrices: np.ndarray, size: int, stride: int, halves: np.ndarray
) -> None:
    """Apply `fill_free_evolution`'s matrices to one mode, whose neighbouring points lie `stride` apart.

    Free evolution keeps the parity. So ψ(x) + ψ(−x) and ψ(x) − ψ(−x) evolve apart, which halves the work.
    halves[i, parity] is room for them. The factor ½ on the way back cancels the 2 for the mirrored nodes.
    """
    half = size // 2
    mirror = half * stride
    for block in range(0, len(state), size * stride):
        for first in range(block, block + stride):
            for i in range(half):
                right, left = get(state, first + i * stride), get(state, first + i * stride + mirror)
                put(halves, (i, EVEN), right + left)
                put(halves, (i, ODD), right - left)
            for i in range(half):
                even = odd = spread(0j)
                for j in range(half):
                    even = fma(matrices[i, j, EVEN], get(halves, (j, EVEN)), even)
                    odd = fma(matrices[i, j, ODD], get(halves, (j, ODD)), odd)
                put(state, first + i * stride, even + odd)
                put(state, first + i * stride + mirror, even - odd)
