"""The drive F(t) before it is scaled, with the gate's length as the unit of time.

A built-in pulse is e^{iΔt} times an envelope: the Walsh sign times Σ c_k e^{i(k − 1)Δt} while the plain pulse
lasts, convolved with (π/2t_r) sin(πt/t_r). That keeps the spectrum's zeros, so the loops still close.
See "Built-in pulses" in docs/pulses.md.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import Lanes, cis, fma, imag, spread, times_i
from motional.compiled.records import Record, record_type, records_of
from motional.physics.parameters import MAX_TONES
from motional.physics.pulses.square import closing_detuning, walsh_sign
from motional.physics.pulses.tables import PIECE, Tables


class Shape(NamedTuple):
    """All that tells one pulse from another, as one mode sees it, but for its length."""

    pulse: float
    """Its place among the tables, or BUILT_IN."""
    turns: float
    """ΔT₀/2π, with T₀ = T − t_r the length of the plain pulse. For a table, this Δ adds to its own."""
    ramp_share: float
    """t_r/T"""
    drive_tones: float
    walsh: float
    mode_offset: float
    """(ω_m − ω_g)T: how far the mode runs ahead of the gate mode over the gate, in radians."""
    carrier_area: float = 0.0
    """Ω_c T at the peak, if the carrier dresses the force as `dressing` says, and otherwise zero."""
    carrier_offset: float = 0.0
    """ω_g T, if the carrier is on, and otherwise zero."""


BUILT_IN = -1.0
SHAPE = Shape._fields
SHAPE_RECORD = record_type(**dict.fromkeys(SHAPE, float))


def shape_records(*fields: np.ndarray | float) -> np.ndarray:
    """A record for each point of arrays that broadcast. They come in the order of SHAPE."""
    return records_of(SHAPE_RECORD, **dict(zip(SHAPE, fields, strict=True)))


@helper
def shape_of(record: Record) -> Shape:
    """A copy of a record, which can stay in registers."""
    return Shape(
        record.pulse,
        record.turns,
        record.ramp_share,
        record.drive_tones,
        record.walsh,
        record.mode_offset,
        record.carrier_area,
        record.carrier_offset,
    )


def _tone_weights() -> np.ndarray:
    """weights[K, k − 1] = c_k ∝ k/(x − k), with x the largest root of Σ_{k ≤ K} 1/(x − k).

    They are those of Haddadfarshi and Mintert (2016), whose λ is 1/x.
    """
    weights = np.zeros((MAX_TONES + 1, MAX_TONES))
    weights[1, 0] = 1
    for tones in range(2, MAX_TONES + 1):
        k = np.arange(1, tones + 1)
        # Bisection: the sum falls from ∞ to −∞ as x goes from K − 1 to K.
        x = tones - 0.5
        for halving in range(2, 54):
            x += np.sign(np.sum(1 / (x - k))) / 2**halving
        weights[tones, :tones] = k / (x - k)
    return weights


_TONE_WEIGHTS = _tone_weights()


@helper
def detuning_of(shape: Shape) -> float:
    """ΔT"""
    return closing_detuning(shape.turns, shape.ramp_share)


@helper
def sign_count(shape: Shape) -> int:
    """2ᵏ, the number of signs in the Walsh sequence of order k."""
    return 1 << int(shape.walsh)


@helper
def sign_length(shape: Shape) -> float:
    """How long each sign of the Walsh sequence lasts. Edge j of the plain pulse lies at j times this."""
    return (1 - shape.ramp_share) / sign_count(shape)


@subroutine
def pieces_of(tables: Tables, shape: Shape) -> np.ndarray:
    """The stretches on which the drive is smooth. A built-in pulse breaks where a ramp begins or ends."""
    if shape.pulse != BUILT_IN:
        return tables.pieces[tables.first[int(shape.pulse)] : tables.first[int(shape.pulse) + 1]]
    edges, spacing = sign_count(shape) + 1, sign_length(shape)
    pieces = np.zeros(2 * edges, PIECE)
    count = ramps_begun = ramps_ended = 0
    time = 0.0
    while ramps_ended < edges:
        next_break = ramps_ended * spacing + shape.ramp_share
        if ramps_begun < edges and ramps_begun * spacing <= next_break:
            next_break = ramps_begun * spacing
            ramps_begun += 1
        else:
            ramps_ended += 1
        if next_break > time + 1e-15:
            pieces[count].start = time
            pieces[count].length = next_break - time
            pieces[count].amplitude = 1.0
            count += 1
            time = next_break
    return pieces[:count]


@helper
def _ramps_under_way(shape: Shape, piece: Record) -> tuple[int, int]:
    """The first edge j whose ramp is not over in this piece, and the first whose ramp has not begun."""
    middle, spacing = piece.start + piece.length / 2, sign_length(shape)
    first = max(0, math.floor((middle - shape.ramp_share) / spacing) + 1)
    return first, min(math.floor(middle / spacing), sign_count(shape)) + 1


@helper
def highest_frequency(shape: Shape, piece: Record) -> float:
    """A bound on the angular frequencies in F and in |γ|² within a piece, times T.

    It is the largest |dφ/dt| of the mode's drive, widened by a chirp's sweep, the tones, and a ramp's π/t_r.
    A complex amplitude's own turning counts where it adds to that.
    """
    rate = piece.rate + detuning_of(shape)
    sweep = 2 * piece.chirp * piece.length
    at_start, at_end = rate + shape.mode_offset, rate + shape.mode_offset + sweep
    highest = max(abs(at_start), abs(at_end), abs(at_start + piece.winding), abs(at_end + piece.winding))
    highest += 2 * abs(sweep)
    # A dressed force holds |F|²F, in which the tones reach twice as far.
    highest += abs(rate) * (shape.drive_tones - 1) * (2 if shape.carrier_area > 0 else 1)
    first, stop = _ramps_under_way(shape, piece)
    if shape.ramp_share > 0 and first < stop:
        of_ramp = math.pi / shape.ramp_share
        # |γ|² holds the ramp's frequency twice, even where the drive's phase stands still.
        return of_ramp + max(highest, of_ramp)
    return highest


@helper
def beat_note_at(shape: Shape, piece: Record, u: Lanes) -> Lanes:
    """μT = (ω_g − dφ/dt)T at the times u into a piece. Several tones count as the first of them."""
    return fma(-2 * piece.chirp, u, shape.carrier_offset - detuning_of(shape) - piece.rate - piece.winding)


@helper
def _sign_after(edge: int, shape: Shape) -> float:
    """The plain pulse's sign after an edge: that of the Walsh sequence, and zero outside the pulse."""
    if 0 <= edge < sign_count(shape):
        return walsh_sign(edge, int(shape.walsh))
    return 0.0


@helper
def _smoothed_step(elapsed: Lanes, ramp: float, frequency: float) -> Lanes:
    """R(u, ω) = ∫₀ᵘ (π/2t_r) sin(πt/t_r) e^{−iωt} dt, with u = `elapsed` and t_r = `ramp`.

    A tone e^{iωt} that the plain pulse switches on becomes R e^{iωt}. For ω = 0, R = sin²(πu/2t_r).
    """
    if frequency == 0:
        sine = imag(cis(math.pi / 2 / ramp * elapsed))
        return spread(0j) + sine * sine
    # Each of the sine's two exponentials integrates to u e^{ix} sin(x)/x, with x = (±π/t_r − ω)u/2.
    total = spread(0j)
    for side in range(-1, 2, 2):
        # The tiny angle makes sin(x)/x come out as 1 where the ramp is in step with the tone.
        x = (side * math.pi / ramp - frequency) / 2 * elapsed + 1e-150
        phasor = cis(x)
        total = fma(phasor, side * imag(phasor) / x, total)
    return times_i(total) * (-math.pi / 4 / ramp * elapsed)


@helper
def _envelope_of_tone(shape: Shape, piece: Record, time: Lanes, frequency: float) -> Lanes:
    """Σ_j (s_j − s_{j−1}) R(min(t − t_j, t_r), ω) over the edges t_j ≤ t, with s_j the sign after each."""
    first, stop = _ramps_under_way(shape, piece)
    envelope, sign_before = spread(0j), 0.0
    # The ramps that are over all have the same R, so the last of them stands for them all.
    for edge in range(first - 1, stop):
        sign = _sign_after(edge, shape)
        change, sign_before = sign - sign_before, sign
        is_over = edge < first
        if is_over and (frequency == 0 or shape.ramp_share == 0):
            envelope += change
        elif change != 0:
            elapsed = spread(shape.ramp_share) if is_over else time - edge * sign_length(shape)
            envelope = fma(change, _smoothed_step(elapsed, shape.ramp_share, frequency), envelope)
    return envelope


@helper
def drive_at(shape: Shape, piece: Record, u: Lanes) -> Lanes:
    """F at the times u into a piece, as the mode of `shape` sees it.

    It is e^{i(Δ + ω_m − ω_g)t} times a table's piece, or times Σ_k c_k envelope_k(t) e^{i(k − 1)Δt}.
    """
    detuning, time = detuning_of(shape), piece.start + u
    steady_phase = fma(detuning + shape.mode_offset, time, piece.phase)
    phasor = cis(fma(u, fma(u, piece.chirp, piece.rate), steady_phase))
    if shape.pulse != BUILT_IN:
        return phasor * fma(u, piece.slope, piece.amplitude)

    tones = int(shape.drive_tones)
    beat = phasor
    if tones > 1 and shape.mode_offset != 0:
        beat = cis(detuning * time)
    total = spread(0j)
    for tone in range(tones - 1, -1, -1):  # Horner's rule, in e^{iΔt}.
        envelope = _envelope_of_tone(shape, piece, time, tone * detuning)
        total = fma(_TONE_WEIGHTS[tones, tone], envelope, beat * total)
    return phasor * total
