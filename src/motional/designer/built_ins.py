"""The built-in pulses that keep to a design's limits. They are where its search starts, and its baseline."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from motional.designer.paths import drive_samples
from motional.designer.problem import Knots, Problem
from motional.physics.pulses.drive import BUILT_IN, Shape
from motional.physics.pulses.square import closing_detuning
from motional.physics.pulses.tables import NO_TABLES

_MOST_LOOPS, _MOST_TONES, _MOST_WALSH, _MOST_OPEN = 2000, 6, 5, 400


class BuiltIn(NamedTuple):
    mode: int
    turns: float
    """Against that mode, with their sign. A whole number of them closes its path."""
    drive_tones: int = 1
    walsh: int = 0

    def detuning(self, problem: Problem) -> float:
        return closing_detuning(self.turns, problem.ramp_share) - problem.offsets[self.mode]

    def is_continuous(self, problem: Problem) -> bool:
        return self.walsh == 0 or problem.ramp_share > 0


def most_turns(products: np.ndarray, angle: float) -> np.ndarray:
    """The most loops that a square pulse at the limit could make on each mode alone."""
    return np.minimum(2 * np.abs(products) / (math.pi * angle), _MOST_LOOPS)


def knots_of(pulse: BuiltIn, problem: Problem) -> Knots:
    """With a peak of 1."""
    own = closing_detuning(pulse.turns, problem.ramp_share)
    shape = Shape(
        BUILT_IN, float(pulse.turns), problem.ramp_share, float(pulse.drive_tones), float(pulse.walsh), -own
    )
    drive = drive_samples(NO_TABLES, shape, problem.times)
    if pulse.drive_tones == 1:
        amplitude, phase = drive.real, np.zeros(len(drive))
    else:
        # The highest tone is the strongest, so the sum turns with it.
        turn = (pulse.drive_tones - 1) * own * problem.times
        amplitude, phase = np.abs(drive), np.angle(drive * np.exp(-1j * turn))
        lit = amplitude > 1e-9
        phase = np.interp(problem.times, problem.times[lit], np.unwrap(phase[lit])) + turn
    if problem.ramp_share:
        amplitude[[0, -1]] = 0
    return Knots(amplitude / np.abs(amplitude).max(), phase, pulse.detuning(problem))


def built_ins(problem: Problem) -> Iterator[tuple[BuiltIn, Knots]]:
    """Every family, on every mode that could carry it and on both sides; and open paths between the modes."""
    amplitude, phase = problem.modulates
    limits = most_turns(problem.weights.products, problem.angle)
    strong = np.abs(problem.weights.products) >= 0.02 * np.abs(problem.weights.products).max()
    plain = knots_of(BuiltIn(0, 1.0), problem)
    per_turn = closing_detuning(1.0, problem.ramp_share)
    if problem.detuning is not None:
        yield (
            BuiltIn(0, (problem.detuning + problem.offsets[0]) / per_turn),
            plain._replace(detuning=problem.detuning),
        )
    given = None if phase else problem.detuning

    families = [(1, walsh) for walsh in range(1 + _MOST_WALSH * amplitude)]
    families += [(tones, 0) for tones in range(2, 1 + _MOST_TONES * (amplitude and phase))]
    for tones, walsh in families:
        # Each further tone costs about this much of the power.
        room = limits * strong / (1 if tones == 1 else 1.4 * tones)
        counts = {2**walsh} if walsh else _loop_counts(room.max())
        for turns in sorted(sign * count for count in counts for sign in (1, -1)):
            modes = np.flatnonzero((abs(turns) <= room * 1.001) | (strong & (abs(turns) == 1) & (tones == 1)))
            if len(modes) and (tones - 1) * abs(turns) * 8 < problem.segments:
                knots = (
                    plain if (tones, walsh) == (1, 0) else knots_of(BuiltIn(0, turns, tones, walsh), problem)
                )
                for pulse in (BuiltIn(mode, turns, tones, walsh) for mode in modes.tolist()):
                    if given is None or math.isclose(pulse.detuning(problem), given, rel_tol=1e-9):
                        yield pulse, knots._replace(detuning=pulse.detuning(problem))
    if given is None and len(limits) > 1:
        low, high = (
            -problem.offsets[strong].max() - 4 * per_turn,
            -problem.offsets[strong].min() + 4 * per_turn,
        )
        for detuning in np.linspace(low, high, min(_MOST_OPEN, int(3 * (high - low) / per_turn))).tolist():
            yield BuiltIn(0, (detuning + problem.offsets[0]) / per_turn), plain._replace(detuning=detuning)


def _loop_counts(most: float) -> set[int]:
    """All, or where there are many, enough to come within a few per cent of any."""
    return {
        *range(1, int(min(most, 24)) + 2),
        *np.geomspace(24, max(most, 24), 1 + int(30 * math.log(max(most, 24) / 24))).astype(int).tolist(),
    }
