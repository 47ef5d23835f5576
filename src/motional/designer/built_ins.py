"""The built-in pulses that keep to a design's limits. They are where its search starts, and its baseline."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import kernel
from motional.compiled.lanes import LANES, lane_sum, spread
from motional.designer.problem import Grid, Problem, Table
from motional.physics.pulses.drive import BUILT_IN, Shape, drive_at, pieces_of
from motional.physics.pulses.square import closing_detuning
from motional.physics.pulses.tables import NO_TABLES, Tables

_MOST_LOOPS, _MOST_TONES, _MOST_WALSH = 2000, 6, 5
_MOST_MODES, _MOST_OPEN = 16, 400
"""How many modes are tried as the gate mode, and how many detunings at which no path need close."""
_WEAKEST_MODE = 0.02
"""Its c₁c₂, over that of the strongest."""
_POWER_PER_TONE = 1.4
"""A pulse of several tones needs about this times their number of the power of one."""
_SEGMENTS_PER_BEAT = 8
_FURTHEST = 0.2
"""A laser's tones stay within this share of the gate mode's frequency, as the closed forms need."""


class BuiltIn(NamedTuple):
    mode: int
    turns: float
    """Against that mode, with their sign. A whole number of them closes its path."""
    drive_tones: int = 1
    walsh: int = 0

    @property
    def family(self) -> tuple[int, int]:
        return self.drive_tones, self.walsh

    def detuning(self, problem: Problem) -> float:
        return closing_detuning(self.turns, problem.ramp_share) - problem.offsets[self.mode]

    def is_continuous(self, problem: Problem) -> bool:
        return self.walsh == 0 or problem.ramp_share > 0


def most_turns(products: np.ndarray, angle: float) -> np.ndarray:
    """The most loops that a square pulse at the limit could make on each mode alone."""
    return np.minimum(2 * np.abs(products) / (math.pi * angle), _MOST_LOOPS)


@kernel
def _drive_samples(tables: Tables, shape: Shape, times: np.ndarray) -> np.ndarray:
    """F of a built-in pulse, at rising times and before it is scaled."""
    pieces, number, samples = pieces_of(tables, shape), 0, np.empty(len(times), np.complex128)
    for i, time in enumerate(times):
        while number < len(pieces) - 1 and pieces[number + 1].start <= time:
            number += 1
        samples[i] = lane_sum(drive_at(shape, pieces[number], spread(time - pieces[number].start))) / LANES
    return samples


def table_of(pulse: BuiltIn, problem: Problem, grid: Grid) -> Table:
    """With a peak of 1."""
    detuning, times = closing_detuning(pulse.turns, problem.ramp_share), grid.times
    # The last argument stops the first tone from turning, which leaves the envelope.
    shape = Shape(
        BUILT_IN,
        float(pulse.turns),
        problem.ramp_share,
        float(pulse.drive_tones),
        float(pulse.walsh),
        -detuning,
    )
    drive = _drive_samples(NO_TABLES, shape, times)
    if pulse.drive_tones == 1:
        amplitude, phase = drive.real, np.zeros(len(drive))
    else:
        # The highest tone is the strongest, so the sum turns with it.
        turned = (pulse.drive_tones - 1) * detuning * times
        amplitude, phase = np.abs(drive), np.angle(drive * np.exp(-1j * turned))
        is_on = amplitude > 1e-9
        phase = np.interp(times, times[is_on], np.unwrap(phase[is_on])) + turned
    if problem.ramp_share and not grid.is_stepped:
        amplitude[[0, -1]] = 0
    return Table(grid, amplitude / np.abs(amplitude).max(), phase, pulse.detuning(problem))


def built_ins(problem: Problem, grid: Grid) -> Iterator[tuple[BuiltIn, Table]]:
    """Every family, on every mode that could carry it and on both sides; and open paths between the modes."""
    plain = table_of(BuiltIn(0, 1.0), problem, grid)
    per_turn = closing_detuning(1.0, problem.ramp_share)

    def plain_at(detuning: float) -> tuple[BuiltIn, Table]:
        return BuiltIn(0, (detuning + problem.offsets[0]) / per_turn), plain._replace(detuning=detuning)

    if problem.detuning is not None:
        yield plain_at(problem.detuning)
    # A phase that is modulated can move a pulse away from the given frequency.
    fixed = None if problem.modulates_phase else problem.detuning
    strength = np.abs(problem.products)
    strongest = np.sort(np.argsort(-strength, kind="stable")[:_MOST_MODES])
    modes = strongest[strength[strongest] >= _WEAKEST_MODE * strength.max()]

    for shape, on_modes in _closed_shapes(problem, grid, modes):
        table = plain if shape.family == (1, 0) else table_of(shape, problem, grid)
        for mode in on_modes.tolist():
            pulse = shape._replace(mode=mode)
            if fixed is None or math.isclose(pulse.detuning(problem), fixed, rel_tol=1e-9):
                yield pulse, table._replace(detuning=pulse.detuning(problem))
    if fixed is None and len(problem.offsets) > 1:
        low = -problem.offsets[modes].max() - 4 * per_turn
        high = -problem.offsets[modes].min() + 4 * per_turn
        count = min(_MOST_OPEN, int(3 * (high - low) / per_turn))
        yield from map(plain_at, np.linspace(low, high, count).tolist())


def _closed_shapes(problem: Problem, grid: Grid, modes: np.ndarray) -> Iterator[tuple[BuiltIn, np.ndarray]]:
    """Each pulse that closes a path, and those of the modes on which the limit may be enough for it."""
    families = [(1, 0)]
    if problem.modulates_amplitude:
        families += [(1, walsh) for walsh in range(1, _MOST_WALSH + 1)]
    if problem.modulates_amplitude and problem.modulates_phase:
        families += [(tones, 0) for tones in range(2, _MOST_TONES + 1)]
    for tones, walsh in families:
        most = most_turns(problem.products[modes], problem.angle)
        # One plain loop is always tried, so that even too low a limit has a start.
        most = np.maximum(most, 1) if tones == 1 else most / (_POWER_PER_TONE * tones)
        if problem.laser is not None:
            mode_turns = (problem.laser.gate_frequency + problem.offsets[modes]) / math.tau
            most = np.minimum(most, np.maximum(_FURTHEST * mode_turns / tones, 1))
        counts = {2**walsh} if walsh else _loop_counts(most.max())
        for turns in sorted(sign * count for count in counts for sign in (1, -1)):
            on_modes = modes[abs(turns) <= most * 1.001]
            if len(on_modes) and (tones - 1) * abs(turns) * _SEGMENTS_PER_BEAT < grid.segments:
                yield BuiltIn(0, turns, tones, walsh), on_modes


def _loop_counts(most: float) -> set[int]:
    """All, or where there are many, enough to come within a few per cent of any."""
    return {
        *range(1, int(min(most, 24)) + 2),
        *np.geomspace(24, max(most, 24), 1 + int(30 * math.log(max(most, 24) / 24))).astype(int).tolist(),
    }
