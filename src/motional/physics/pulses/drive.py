"""The drive F(t) before it is scaled, with the gate's length as the unit of time.

A built-in pulse is e^{iΔt} times an envelope: the Walsh sign times Σ c_k e^{i(k − 1)Δt} while the plain pulse
lasts, convolved with (π/2t_r) sin(πt/t_r). That keeps the spectrum's zeros, so the loops still close.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import Lanes, cis, fma, imag, spread, times_i
from motional.physics.gate import closing_detuning, drive_sign
from motional.physics.parameters import MAX_TONES
from motional.physics.pulses.tables import AMPLITUDE, CHIRP, LENGTH, PHASE, RATE, SLOPE, START, Tables


class Shape(NamedTuple):
    """All that tells one pulse from another, as one mode sees it, but for its length."""

    pulse: float
    """Its place among the tables, or −1 for a built-in pulse."""
    turns: float
    """ΔT₀/2π, with T₀ the length of the plain pulse. For a table, this Δ adds to its own."""
    ramp_share: float
    drive_tones: float
    walsh: float
    mode_offset: float
    """(ω_m − ω_g)T: how far the mode turns ahead of the gate mode."""


def shape_rows(*values: np.ndarray) -> tuple[np.ndarray, tuple[int, ...]]:
    """A row for each point of arrays that broadcast, and the shape of those points."""
    grid = np.broadcast(*values).shape
    rows = np.empty((*grid, len(values)))
    for column, value in enumerate(values):
        rows[..., column] = value
    return rows.reshape(-1, len(values)), grid


@helper
def shape_at(rows: np.ndarray, i: int) -> Shape:
    return Shape(rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3], rows[i, 4], rows[i, 5])


def _tone_weights() -> np.ndarray:
    """weights[K, k − 1] ∝ k/(1 − kλ), with λ the least root of Σ 1/(1 − kλ): Haddadfarshi and Mintert."""
    count, k = np.arange(MAX_TONES + 1)[:, None], np.arange(1, MAX_TONES + 1)
    # 1/λ is the largest root of Σ 1/(x − k), which falls from ∞ to −∞ between K − 1 and K.
    x = count - 0.5
    for halving in range(2, 54):
        x = x + np.sign(np.sum((k <= count) / (x - k), axis=1, keepdims=True)) / 2**halving
    weights = (k <= count) * k / (x - k)
    weights[1, 0] = 1
    return weights


_TONE_WEIGHTS = _tone_weights()


@helper
def detuning_of(shape: Shape) -> float:
    return closing_detuning(shape.turns, shape.ramp_share)


@helper
def sign_length(shape: Shape) -> float:
    """How long each sign of the Walsh sequence lasts."""
    return (1 - shape.ramp_share) / (1 << int(shape.walsh))


@subroutine
def pieces_of(tables: Tables, shape: Shape) -> np.ndarray:
    """The stretches on which the drive is smooth."""
    if shape.pulse >= 0:
        return tables.pieces[tables.first[int(shape.pulse)] : tables.first[int(shape.pulse) + 1]]
    signs, spacing = 1 << int(shape.walsh), sign_length(shape)
    pieces = np.zeros((2 * signs + 2, 7))
    count = begun = ended = 0
    time = 0.0
    while ended <= signs:
        begins, ends = begun * spacing if begun <= signs else 2.0, ended * spacing + shape.ramp_share
        begun, ended, stop = (begun + 1, ended, begins) if begins <= ends else (begun, ended + 1, ends)
        if stop > time + 1e-15:
            pieces[count, START], pieces[count, LENGTH], pieces[count, AMPLITUDE] = time, stop - time, 1.0
            count, time = count + 1, stop
    return pieces[:count]


@helper
def _edges(shape: Shape, piece: np.ndarray) -> tuple[int, int]:
    """The range of the sign changes whose ramps are under way in a piece. Change j is where sign j begins."""
    middle, spacing = piece[START] + piece[LENGTH] / 2, sign_length(shape)
    first = max(0, math.floor((middle - shape.ramp_share) / spacing) + 1)
    return first, min(math.floor(middle / spacing), 1 << int(shape.walsh)) + 1


@helper
def fastest(shape: Shape, piece: np.ndarray) -> float:
    """The highest angular frequency in F and in |γ|², within a piece."""
    rate, sweep = piece[RATE] + detuning_of(shape), 2 * piece[CHIRP] * piece[LENGTH]
    highest = max(abs(rate + shape.mode_offset), abs(rate + shape.mode_offset + sweep)) + 2 * abs(sweep)
    highest += abs(rate) * (shape.drive_tones - 1)
    first, stop = _edges(shape, piece)
    if shape.ramp_share > 0 and first < stop:
        return math.pi / shape.ramp_share + max(highest, math.pi / shape.ramp_share)
    return highest


@helper
def _sign(j: int, walsh: int) -> float:
    return drive_sign(j, walsh) if 0 <= j < 1 << walsh else 0.0


@helper
def _risen(elapsed: Lanes, ramp: float, frequency: float) -> Lanes:
    """∫ (π/2t_r) sin(πt/t_r) e^{−iωt} dt, from 0 to `elapsed`."""
    if frequency == 0:
        sine = imag(cis(math.pi / 2 / ramp * elapsed))
        return spread(0j) + sine * sine
    total = spread(0j)
    for side in range(-1, 2, 2):
        # The tiny angle makes sin x/x come out as 1 where the ramp is in step with the tone.
        half = (side * math.pi / ramp - frequency) / 2 * elapsed + 1e-150
        turn = cis(half)
        total = fma(turn, side * imag(turn) / half, total)
    return times_i(total) * (-math.pi / 4 / ramp * elapsed)


@helper
def drive_at(shape: Shape, piece: np.ndarray, u: Lanes) -> Lanes:
    """F at times u into a piece."""
    detuning, time = detuning_of(shape), piece[START] + u
    start = fma(detuning + shape.mode_offset, time, piece[PHASE])
    phasor = cis(fma(u, fma(u, piece[CHIRP], piece[RATE]), start))
    if shape.pulse >= 0:
        return phasor * fma(u, piece[SLOPE], piece[AMPLITUDE])
    first, stop = _edges(shape, piece)
    tones, walsh, ramp = int(shape.drive_tones), int(shape.walsh), shape.ramp_share
    total, beat = spread(0j), cis(detuning * time) if tones > 1 and shape.mode_offset else phasor
    for k in range(tones - 1, -1, -1):
        # The changes whose ramps are over add up to the sign before the first that is not.
        envelope, before = spread(0j), 0.0
        for j in range(first - 1, stop):
            change, before = _sign(j, walsh) - before, _sign(j, walsh)
            if j < first and (k == 0 or ramp == 0):
                envelope += change
            elif change:
                elapsed = time - j * sign_length(shape) if j >= first else spread(ramp)
                envelope = fma(change, _risen(elapsed, ramp, k * detuning), envelope)
        total = fma(_TONE_WEIGHTS[tones, k], envelope, beat * total)
    return phasor * total
