"""What a flipped qubit does to the motion.

In the frame of the error-free gate, a flip of qubit j at time t displaces each mode by β_jm = 2c_jm γ_m(t),
and meets the angle θ(t) = 4 Σ_m c_1m c_2m Φ_m(t) that the gate has reached. With D(β_j) = exp(iX_j), the
Paulis across the drive then turn about it by θσ₃′ + X_j, where σ₃′ belongs to the other qubit.

So every error is a sum of Paulis times nine operators V on the motion, in this order: 1, and for each qubit

    cos θ cos X_j,   sin θ cos X_j,   cos θ sin X_j,   sin θ sin X_j.

One qubit has no X, and −θ is its rotation. See "Method" in docs/qubits.md.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, Lanes, abs2, cis, exp, fma, get, imag, put, real, spread
from motional.compiled.records import record_type
from motional.formulas.qubits.resolution import FollowedPath, Resolution
from motional.physics.pulses.path import Path

OPERATORS = 9
EVEN, ODD = 0, 1
"""The parity of an operator: cos X keeps the parity of the number of phonons, and sin X changes it."""
COSINE, SINE = 0, 1

SETTING = record_type(
    gate_time=float,  # T, for the carrier and for noise
    gate_frequency=float,  # ω_g, for the carrier and the second sidebands
    carrier_rabi=float,  # Ω_c, likewise
    is_phase_sensitive=np.bool_,  # Likewise
    mean_detuning=float,  # Δ, likewise
    echo=np.bool_,
    angle=float,
    rotation=float,  # That of a one-qubit gate
    mean_power=float,  # ∫|F|² dt
    mean_abs2=float,  # The mode's ∫|γ|² dt
    loop_phase=float,  # The mode's Φ
    counter_phase=float,  # What the counter-rotating terms add to that
)
"""What the points of one pulse share, for each mode."""
MODE = record_type(
    coupling=(float, 2),  # c_jm of each qubit, in units of 1/T
    state=float,  # n̄, a Fock level, or a row of populations
    mean_level=float,  # ⟨n⟩
)
"""One mode at one point."""


class Populations(NamedTuple):
    """How to read a mode's `state`."""

    is_thermal: bool
    table: np.ndarray
    """table[state, n] holds listed populations. It is empty for thermal states and for Fock levels."""


class Flips(NamedTuple):
    """One point's flips, at the nodes of a path."""

    path: Path
    signs: np.ndarray
    """For each panel, the sign that echoes have given the qubits."""
    modes: np.ndarray
    """A record of MODE for each mode of the path."""
    populations: Populations
    trig: np.ndarray
    """trig[COSINE or SINE, group, lane] of θ."""
    exponent: np.ndarray
    """exponent[qubit, group, lane] = Σ_m w_m |β_jm|² + x_jj, with w from `gaussian_width`."""
    averaged: np.ndarray
    """averaged[j + k, group, lane] = x_jk = Σ_m (n̄_m + ½) β_jm* β_km, over the modes that are averaged."""
    mean: np.ndarray
    """mean[qubit, group, lane] = ⟨D(β_j)⟩ = ⟨cos X_j⟩"""


@register_jitable
def operator_number(qubit: int, parity: int, trig: int) -> int:
    """The place among the nine V."""
    return 1 + 4 * qubit + 2 * parity + trig


@helper
def gaussian_width(state: float, populations: Populations) -> float:
    """w in ⟨D(β)⟩ = e^{−w|β|²} ℓ(|β|²). A thermal mode has w = n̄ + ½ and ℓ = 1. Any other has w = ½."""
    return state + 0.5 if populations.is_thermal else 0.5


@helper
def level_count(state: float, populations: Populations) -> int:
    """How many levels, from the ground up, a state that is not thermal spans."""
    return populations.table.shape[1] if len(populations.table) else int(state) + 1


@helper
def population(level: int, state: float, populations: Populations) -> float:
    """Pₙ of a state that is not thermal."""
    if len(populations.table):
        return populations.table[int(state), level]
    return 1.0 if level == state else 0.0


@helper
def next_laguerre(n: int, x: Lanes, previous: Lanes, current: Lanes) -> tuple[Lanes, Lanes]:
    """From (L_{n−1}, Lₙ) to (Lₙ, L_{n+1}), by (n + 1) L_{n+1} = (2n + 1 − x) Lₙ − n L_{n−1}."""
    return current, ((2 * n + 1 - x) * current - n * previous) * (1 / (n + 1))


@helper
def mean_laguerre(x: Lanes, state: float, populations: Populations) -> Lanes:
    """ℓ(x) = Σ Pₙ Lₙ(x), for a Fock level or listed populations."""
    previous, current, total = spread(0.0), spread(1.0), spread(0.0)
    for n in range(level_count(state, populations)):
        total = fma(population(n, state, populations), current, total)
        previous, current = next_laguerre(n, x, previous, current)
    return total


@helper
def characteristic(
    path: Path, modes: np.ndarray, populations: Populations, group: int, first: int, second: int
) -> Lanes:
    """⟨D(first · β₁ + second · β₂)⟩ = Π_m e^{−w|β|²} ℓ(|β|²), at one group of nodes."""
    exponent, product = spread(0.0), spread(1.0)
    for number, mode in enumerate(modes):
        coupling = first * mode.coupling[0] + second * mode.coupling[1]
        kick_squared = 4 * coupling**2 * abs2(get(path.gamma, (number, group)))
        exponent = fma(gaussian_width(mode.state, populations), kick_squared, exponent)
        if not populations.is_thermal:
            product *= mean_laguerre(kick_squared, mode.state, populations)
    return product * exp(-exponent)


@subroutine
def flips_of(
    followed: FollowedPath,
    resolution: Resolution,
    settings: np.ndarray,
    all_modes: np.ndarray,
    populations: Populations,
) -> Flips:
    """One point's `Flips`, with θ = 4 Σ_followed c₁c₂ Φ_m(t) + 4 E(t) Σ_averaged c₁c₂ Φ_m(1) − rotation · t.

    `all_modes` and `settings` have a record for each mode. The geometric phase of those on the path is
    Φ_m(t) = Im followed.phase[place]. The averaged ones lie far from the drive, so their γ is in proportion
    to it. Their |γ|² then goes as |F|², and their phase as E(t) = Re followed.energy = ∫₀ᵗ|F|²/∫₀¹|F|².
    So does the counter-rotating phase of every mode.
    """
    path, modes = followed.path, np.empty(len(resolution.followed), MODE)
    for place, number in enumerate(resolution.followed):
        modes[place] = all_modes[number]
    averaged_angle, per_power = 0.0, np.zeros(3)
    for number, mode in enumerate(all_modes):
        averaged_angle += 4 * mode.coupling[0] * mode.coupling[1] * settings[number].counter_phase
    for number in resolution.averaged:
        mode, setting = all_modes[number], settings[number]
        averaged_angle += 4 * mode.coupling[0] * mode.coupling[1] * setting.loop_phase
        width = 4 * (mode.mean_level + 0.5) * setting.mean_abs2 / setting.mean_power
        for j, k in ((0, 0), (0, 1), (1, 1)):
            per_power[j + k] += width * mode.coupling[j] * mode.coupling[k]

    trig = np.empty((2, len(path.time), LANES))
    exponent = np.empty((2, len(path.time), LANES))
    averaged = np.empty((3, len(path.time), LANES))
    mean = np.empty((2, len(path.time), LANES))
    for group in range(len(path.time)):
        theta = averaged_angle * real(get(followed.energy, group))
        theta -= settings[0].rotation * get(path.time, group)
        for place, mode in enumerate(modes):
            theta = fma(
                4 * mode.coupling[0] * mode.coupling[1], imag(get(followed.phase, (place, group))), theta
            )
        put(trig, (COSINE, group), real(cis(theta)))
        put(trig, (SINE, group), imag(cis(theta)))
        for pair in range(3):
            put(averaged, (pair, group), per_power[pair] * abs2(get(path.drive, (0, group))))
        for qubit in range(2):
            total = get(averaged, (2 * qubit, group))
            of_followed = characteristic(path, modes, populations, group, 1 - qubit, qubit)
            put(mean, (qubit, group), of_followed * exp(-total))
            for place, mode in enumerate(modes):
                factor = 4 * mode.coupling[qubit] ** 2 * gaussian_width(mode.state, populations)
                total = fma(factor, abs2(get(path.gamma, (place, group))), total)
            put(exponent, (qubit, group), total)
    return Flips(path, followed.signs, modes, populations, trig, exponent, averaged, mean)
