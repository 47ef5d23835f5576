"""The Debye–Waller term, integrated over the gate in the frame of the error-free pulse.

With Q_j = Σ_m η_jm a_m e^{−iν_m t} and A = Ω_c T/2, the term is

    −(A/2) Σ_j σ_j [F (Q_j†Q_j†Q_j − 2⟨Q_j†Q_j⟩Q_j†) + h.c.].

In that frame Q_j gains σ_j z_j + σ_j′ z, with z_j = A Σ η_jm² γ_m e^{−iν_m t} and z = A Σ η_1m η_2m γ_m
e^{−iν_m t}. So the error is exp(−iK), with K = σ₁X₁ + σ₂X₂ + σ₁σ₂Z. The X are of first and third order in the
a_m, and Z is of second order and none. `Operator` lists their coefficients.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, Lanes, abs2, cis, conj, fma, get, imag, lane_sum, put, real, spread
from motional.compiled.records import record_type
from motional.physics.pulses.path import Path
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace
from motional.physics.pulses.transform import Series, series_of, transform

MODE = record_type(
    eta=(float, 2),  # η_jm of each qubit
    area=float,  # A = Ω_c T/2, the same for all modes
    n1=float,
    n2=float,
    n3=float,
)
"""One mode at one point. n1, n2 and n3 are ⟨n⟩, ⟨n²⟩ and ⟨n³⟩."""

_TAPS = 10
"""Interpolation through so many whole ω holds the drive's transform to 2e-7 of its largest value."""
_TAP_WEIGHTS = np.array([(-1) ** k * math.comb(_TAPS - 1, k) for k in range(_TAPS)], float)


class Operator(NamedTuple):
    """With δ(a_k†a_l) = a_k†a_l − ⟨a_k†a_l⟩, and sums over all k, l and m,

        Z = constant + Σ (pairs_kl a_k†a_l† + h.c.) + Σ exchanges_kl δ(a_k†a_l),
        X_j = Σ linear_jk a_k† − (A/2) Σ η_jk η_jl η_jm T_klm O_klm + h.c.,
        O_klm = a_k†a_l†a_m − a_k†⟨a_l†a_m⟩ − a_l†⟨a_k†a_m⟩.

    T_klm = ∫F e^{i(ν_k + ν_l − ν_m)t} dt is the `triple`, which is iγ_k(T) where m = l.
    """

    constant: float
    pairs: np.ndarray
    """pairs[k, l] is symmetric."""
    exchanges: np.ndarray
    """exchanges[k, l] is Hermitian."""
    linear: np.ndarray
    """linear[qubit, k]"""


class DriveTransform(NamedTuple):
    """∫F e^{iωt} dt in the frame of one mode, tabulated at whole values of ω as they are needed."""

    series: Series
    offset: float
    """That mode's (ω_m − ω_g)T."""
    table: np.ndarray
    """The transform times e^{−iω/2}, with ω = 0 in the middle. It is NaN until it is needed."""
    scratch: np.ndarray


@subroutine
def drive_transform(tables: Tables, shapes: np.ndarray, path: Path) -> DriveTransform:
    """In the frame of the mode that moves most, where the drive turns slowly and has few panels."""
    nearest, largest, widest = 0, -1.0, 0.0
    for mode in range(len(shapes)):
        size = spread(0.0)
        for group in range(len(path.time)):
            size = fma(get(path.weight, group), abs2(get(path.gamma, (mode, group))), size)
        if lane_sum(size) > largest:
            nearest, largest = mode, lane_sum(size)
    for shape in shapes:
        widest = max(widest, abs(shape.mode_offset - shapes[nearest].mode_offset))
    slow = trace(tables, shapes[nearest : nearest + 1])
    functions = np.empty((2, len(slow.time), LANES))
    for group in range(len(slow.time)):
        put(functions, (0, group), real(get(slow.drive, (0, group))))
        put(functions, (1, group), imag(get(slow.drive, (0, group))))
    table = np.full(2 * (math.ceil(3 * widest) + _TAPS) + 1, complex(math.nan))
    series = series_of(slow.panels, functions)
    return DriveTransform(series, shapes[nearest].mode_offset, table, np.empty(2, np.complex128))


@helper
def triple(drive: DriveTransform, shapes: np.ndarray, k: int, j: int, m: int) -> tuple[complex, float]:
    """T_kjm = ∫F e^{i(ν_k + ν_j − ν_m)t} dt, as a number G and an angle φ with T = G e^{iφ}.

    About the gate's middle the transform is smooth, so G comes from Lagrange's barycentric formula.
    """
    omega = shapes[k].mode_offset + shapes[j].mode_offset - shapes[m].mode_offset - drive.offset
    first = math.floor(omega) - _TAPS // 2 + 1
    total, weights = 0j, 0.0
    for tap in range(_TAPS):
        whole = first + tap
        place = whole + len(drive.table) // 2
        if math.isnan(drive.table[place].real):
            transform(drive.series, float(whole), drive.scratch)
            centring = complex(math.cos(whole / 2), -math.sin(whole / 2))
            drive.table[place] = (drive.scratch[0] + 1j * drive.scratch[1]) * centring
        # The tiny number lets a whole ω take its own value.
        weight = _TAP_WEIGHTS[tap] / (omega - whole + 1e-100)
        total += complex(weight * drive.table[place].real, weight * drive.table[place].imag)
        weights += weight
    return complex(total.real / weights, total.imag / weights), omega / 2


class _Displacements(NamedTuple):
    """z₁, z₂ and z at one group of nodes."""

    first: Lanes
    second: Lanes
    mixed: Lanes


@helper
def _displacements(path: Path, modes: np.ndarray, phasors: np.ndarray, group: int) -> _Displacements:
    """phasors[mode] holds e^{iν_m t} at this group of nodes."""
    first = second = mixed = spread(0j)
    for number, mode in enumerate(modes):
        moved = mode.area * get(path.gamma, (number, group)) * conj(get(phasors, number))
        first = fma(mode.eta[0] ** 2, moved, first)
        second = fma(mode.eta[1] ** 2, moved, second)
        mixed = fma(mode.eta[0] * mode.eta[1], moved, mixed)
    return _Displacements(first, second, mixed)


@helper
def _beside_raising(drive: Lanes, z_j: Lanes, z: Lanes) -> tuple[Lanes, Lanes]:
    """The parts of 2F|ζ|² + F*ζ² without a Pauli, and with σ₁σ₂, where ζ = σ_j z_j + σ_j′ z.

    They multiply σ_j Q_j† and σ_j′ Q_j† in σ_j [F Q_j†Q_j†Q_j + h.c.], once Q_j has gained ζ.
    """
    same = 2 * drive * (abs2(z_j) + abs2(z)) + conj(drive) * (z_j * z_j + z * z)
    other = 4 * drive * real(z_j * conj(z)) + 2 * conj(drive) * z_j * z
    return same, other


@subroutine
def operator_of(path: Path, shapes: np.ndarray, modes: np.ndarray) -> Operator:
    """With w_kl = Σ_j η_jk η_jl, and ν measured from the first mode, whose drive is then F,

        constant = −A Re ∫F [(z₁² + z₂² + 2z²)* z + 2(|z₁|² + |z₂|²) z*] dt,
        pairs_kl = −(A/2) w_kl ∫F z e^{i(ν_k + ν_l)t} dt,
        exchanges_kl = −2A w_kl ∫Re(F z*) e^{i(ν_k − ν_l)t} dt,

    and linear_jk is −A/2 times the integral of e^{iν_k t} and the factors of `_beside_raising`, with their η.
    """
    count = len(modes)
    pairs = np.zeros((count, count, LANES), np.complex128)
    exchanges = np.zeros((count, count, LANES), np.complex128)
    linear, phasors = np.zeros((2, count, LANES), np.complex128), np.empty((count, LANES), np.complex128)
    constant = spread(0j)
    for group in range(len(path.time)):
        for k in range(count):
            put(phasors, k, cis((shapes[k].mode_offset - shapes[0].mode_offset) * get(path.time, group)))
        drive = get(path.weight, group) * get(path.drive, (0, group))
        z1, z2, z = _displacements(path, modes, phasors, group)
        constant += drive * (conj(z1 * z1 + z2 * z2 + 2 * z * z) * z + 2 * (abs2(z1) + abs2(z2)) * conj(z))
        same_1, other_1 = _beside_raising(drive, z1, z)
        same_2, other_2 = _beside_raising(drive, z2, z)
        for k, mode in enumerate(modes):
            phasor = get(phasors, k)
            put(
                linear, (0, k), fma(mode.eta[0] * same_1 + mode.eta[1] * other_2, phasor, get(linear, (0, k)))
            )
            put(
                linear, (1, k), fma(mode.eta[1] * same_2 + mode.eta[0] * other_1, phasor, get(linear, (1, k)))
            )
            raising, exchanging = drive * z * phasor, real(drive * conj(z)) * phasor
            for j in range(k + 1):
                put(pairs, (k, j), fma(raising, get(phasors, j), get(pairs, (k, j))))
                put(exchanges, (k, j), fma(exchanging, conj(get(phasors, j)), get(exchanges, (k, j))))

    area = modes[0].area
    operator = Operator(
        constant=-area * lane_sum(real(constant)),
        pairs=np.empty((count, count), np.complex128),
        exchanges=np.empty((count, count), np.complex128),
        linear=np.empty((2, count), np.complex128),
    )
    for k in range(count):
        for qubit in range(2):
            operator.linear[qubit, k] = -area / 2 * lane_sum(get(linear, (qubit, k)))
        for j in range(k + 1):
            weight = modes[k].eta[0] * modes[j].eta[0] + modes[k].eta[1] * modes[j].eta[1]
            operator.pairs[k, j] = operator.pairs[j, k] = -area / 2 * weight * lane_sum(get(pairs, (k, j)))
            operator.exchanges[k, j] = -2 * area * weight * lane_sum(get(exchanges, (k, j)))
            operator.exchanges[j, k] = operator.exchanges[k, j].conjugate()
    return operator
