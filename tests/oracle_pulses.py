"""The oracle's drive F(t), from the definitions of the pulses. It shares nothing with the package."""

import cmath
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.optimize import brentq, minimize_scalar


class Piece(NamedTuple):
    """A span of time in which the drive is smooth."""

    start: float
    end: float
    shape: Callable[[float], complex]
    fastest: float
    """A bound on the angular frequencies in `shape`."""


class Drive(NamedTuple):
    """F = scale · shape. With no errors, the gate is D(Sγ) exp(iS²Φ)."""

    pieces: list[Piece]
    scale: float
    rabi: float
    gamma: complex
    phi: float


def drive(*, angle=np.pi / 2, rabi=None, **timing):
    """The drive, scaled so that |4Φ| is `angle`."""
    if rabi is not None:
        assert timing.keys() <= {"loops", "walsh", "drive_tones"}, "The shape must not depend on the length."
        timing["gate_time"] = drive(angle=angle, gate_time=1, **timing).rabi / rabi
    pieces = tabulated(**timing) if "pulse" in timing else built_in(**timing)
    gamma, phi = end_of_path(pieces)
    scale = math.sqrt(angle / abs(4 * phi))
    return Drive(pieces, scale, scale * max(map(peak, pieces)), scale * gamma, scale**2 * phi)


def built_in(*, gate_time=None, loops=None, walsh=None, detuning=None, ramp_time=0.0, drive_tones=1):
    count = (loops or 1) if walsh is None else 2**walsh
    plain = 2 * np.pi * count / abs(detuning) if gate_time is None else gate_time - ramp_time
    detuning = 2 * np.pi * count / plain if detuning is None else detuning
    signs = [1 if walsh is None else (-1) ** loop.bit_count() for loop in range(count)]
    edges = np.linspace(0, plain, count + 1).tolist()
    tones = [(weight, k * detuning) for k, weight in enumerate(tone_weights(drive_tones))]

    def ramp_transform(frequency, low, high):
        """∫ (π/2t_r) sin(πs/t_r) e^{−iνs} ds"""
        rate = np.pi / ramp_time
        return rate / 4j * (wave(rate - frequency, low, high) - wave(-rate - frequency, low, high))

    def ramped(middle):
        # The solver looks past the end of a piece, so each keeps the limits that hold in its middle.
        spans = zip(signs, itertools.pairwise(edges), strict=True)
        felt = [(sign, first, last) for sign, (first, last) in spans if first < middle < last + ramp_time]

        def shape(t):
            total = 0
            for (sign, first, last), (weight, nu) in itertools.product(felt, tones):
                low = t - last if middle > last else 0
                high = t - first if middle < first + ramp_time else ramp_time
                total += sign * weight * cmath.exp(1j * (nu + detuning) * t) * ramp_transform(nu, low, high)
            return total

        return shape

    def abrupt(sign):
        if drive_tones == 1:
            return lambda t: sign * cmath.exp(1j * detuning * t)
        return lambda t: sum(sign * weight * cmath.exp(1j * (nu + detuning) * t) for weight, nu in tones)

    fastest = drive_tones * abs(detuning)
    if not ramp_time:
        spans = zip(itertools.pairwise(edges), signs, strict=True)
        return [Piece(*span, abrupt(sign), fastest) for span, sign in spans]
    breaks = sorted({*edges, *(edge + ramp_time for edge in edges)})
    spans = [(start, end) for start, end in itertools.pairwise(breaks) if end - start > 1e-14 * plain]
    return [Piece(a, b, ramped((a + b) / 2), fastest + np.pi / max(ramp_time, b - a)) for a, b in spans]


def wave(frequency, low, high):
    """∫ e^{iωs} ds"""
    half = frequency * (high - low) / 2
    return (high - low) * cmath.exp(0.5j * frequency * (low + high)) * (math.sin(half) / half if half else 1)


def tone_weights(count):
    if count == 1:
        return [1.0]
    k = np.arange(1, count + 1)
    # The sum has poles at 1/k, and a root between each two of them.
    root = brentq(lambda x: np.sum(1 / (1 - k * x)), 1 / count + 1e-9, 1 / (count - 1) - 1e-9, xtol=1e-16)
    return (k / (1 - k * root)).tolist()


def tabulated(*, pulse, detuning=0.0):
    rows = len(pulse["duration" if "duration" in pulse else "time"])
    defaults = {"amplitude": 1.0, "phase": 0.0, "detuning": detuning}
    values = np.column_stack([np.broadcast_to(pulse.get(name, x), rows) for name, x in defaults.items()])
    if "duration" in pulse:
        times, ends = np.cumsum([0, *pulse["duration"]]), zip(values, values, strict=True)
    else:
        times, ends = np.subtract(pulse["time"], pulse["time"][0]), itertools.pairwise(values)
    pieces, running = [], 0.0
    for (start, end), (first, last) in zip(itertools.pairwise(times.tolist()), ends, strict=True):
        if end > start:
            pieces.append(straight_lines(start, end, first.tolist(), last.tolist(), running))
            running += (end - start) * float(first[2].real + last[2].real) / 2
    return pieces


def straight_lines(start, end, first, last, running):
    amplitude, phase, detuning = first[0], first[1].real, first[2].real
    rise, turn, chirp = last[0] - amplitude, last[1].real - phase, last[2].real - detuning

    def shape(t):
        x = (t - start) / (end - start)
        angle = running + (t - start) * (detuning + chirp * x / 2) + phase + turn * x
        return (amplitude + rise * x) * cmath.exp(1j * angle)

    return Piece(start, end, shape, abs(detuning) + abs(chirp) + abs(turn) / (end - start))


def paths(pieces, shift=0.0):
    """γ(t) on each piece, as a series, for a mode that lies higher by `shift`."""
    gamma = 0
    for start, end, shape, fastest in pieces:
        degree = 24 + math.ceil((fastest + abs(shift)) * (end - start))
        force = np.vectorize(lambda t, shape=shape: -1j * shape(t) * cmath.exp(1j * shift * t))
        path = Chebyshev.interpolate(force, degree, [start, end]).integ(lbnd=start) + gamma
        gamma = path(end)
        yield path


def conjugate(series):
    return Chebyshev(series.coef.conj(), series.domain)


def integral(series):
    return series.integ(lbnd=series.domain[0])(series.domain[1])


def end_of_path(pieces, shift=0.0):
    """γ(T), and Φ = ∫ Im(γ* dγ)."""
    series = list(paths(pieces, shift))
    phi = sum(integral(conjugate(path) * path.deriv()).imag for path in series)
    return complex(series[-1](pieces[-1].end)), float(phi)


def peak(piece):
    def depth(x):
        return -abs(piece.shape(piece.start + x * (piece.end - piece.start)))

    grid = np.linspace(0, 1, 16 + math.ceil(8 * piece.fastest * (piece.end - piece.start)))
    depths = np.array([depth(x) for x in grid])
    # Peaks may be nearly equal, so each one is polished.
    padded = np.pad(depths, 1)
    tops = np.flatnonzero((depths <= padded[:-2]) & (depths <= padded[2:])) if np.ptp(depths) > 1e-12 else []
    around = [(grid[max(top - 1, 0)], grid[min(top + 1, len(grid) - 1)]) for top in tops]
    polished = [minimize_scalar(depth, bounds=ends, options={"xatol": 1e-10}).fun for ends in around]
    return -float(min([*depths, *polished]))
