"""The three two-qubit steppers as accuracy control sees them: how each is run, widened and counted.

Work is counted in level-steps. The numbers in those counts are rough ratios of run times. They set only the
sizes of batches, and the point at which a propagation is given up.
"""

import abc
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from motional.compiled.lanes import LANES
from motional.ladder.accuracy import two_qubit_guess as guess
from motional.ladder.accuracy.plans import PLAN, Run, Sizes, Variant
from motional.ladder.averages.whole_ladder import (
    NODES,
    RANGES,
    SMOOTH_UP_TO,
    frame_level,
    level_weights,
    read_averages,
    top_level,
)
from motional.ladder.hamiltonians.two_qubit import AT, HAS_EVEN, HAS_FORCE, HAS_ODD, OPPOSITE, PLUS_MINUS
from motional.ladder.steppers import two_qubit_kets
from motional.ladder.steppers.band_window import SMOOTH_SPAN
from motional.ladder.steppers.in_lanes import into_lanes, out_of_lanes
from motional.ladder.steppers.level_overlap import read_level
from motional.ladder.steppers.master_equation import evolve
from motional.ladder.steppers.rk4 import EDGE_LOSSES, REACH_LOSS, SECOND_LOSS, WIDE
from motional.ladder.steppers.time_steps import Paths, tabulate
from motional.physics.pulses.tables import Tables

_MOST_STEPS = 2**20
"""The tables of the path and the frame take about a kilobyte and a half for each step."""
_MOST_KEPT_STEPS = 2**13
"""A longer table of a pulse's steps is not kept from one run to the next."""
_FEW_ROWS = 32
"""More rows fill the lanes well enough without sharing them between runs."""
_KET_STEP_OVERHEAD = 7
"""The fixed cost of a ket's step is that of this many more levels."""
_BAND_STEP_OVERHEAD = 12
"""The fixed cost of a step of the master equation is that of this many more elements."""
_WORK_PER_ELEMENT = 6
"""The level-steps that one element of the master equation's band costs in one step, for all its pairs."""


class Pulses(NamedTuple):
    """The distinct pulses of a block. A row of parameters holds the number of its pulse."""

    tables: Tables
    shapes: np.ndarray
    """shapes[pulse] is the record of its shape."""
    integrals: np.ndarray
    """integrals[pulse] is a record of the integrals of its path."""
    kept_paths: dict[tuple[int, tuple[int, ...]], Paths]
    """A lone pulse's tables of steps, by their plan's steps and their runs' quarters."""


class _Symmetry(NamedTuple):
    """How to get the overlaps of the pairs of sectors (0, 1), (0, 2), (2, 3) and (0, 3) from fewer runs.

    `hamiltonians.two_qubit` numbers the sectors. Parity maps the remaining pairs onto these four. With a
    force it does so on average over the force's phase.
    """

    pairs: tuple[tuple[int, int], ...]
    """The pairs that are run."""
    sources: tuple[int | None, ...]
    """For each of the four pairs, which of those has its overlap. None stands for an overlap of 1."""
    imaginary_sign: int = 1
    """This is −1 if the overlaps are the complex conjugates of their sources'."""


_NO_SYMMETRY = _Symmetry(pairs=((0, 1), (0, 2), (2, 3), (0, 3)), sources=(0, 1, 2, 3))
_ODD_SECTORS_ALIKE = _Symmetry(pairs=((0, 1), (0, 2)), sources=(0, 1, None, 1))
_EVEN_SECTORS_ALIKE = _Symmetry(pairs=((2, 3), (2, 0)), sources=(None, 1, 0, 1), imaginary_sign=-1)


def _symmetry(terms: int) -> _Symmetry:
    """Two sectors are alike if the drive moves neither. `terms` holds the flags HAS_…"""
    if terms & HAS_EVEN and not terms & HAS_ODD:
        return _ODD_SECTORS_ALIKE
    if terms & HAS_ODD and not terms & (HAS_EVEN | HAS_FORCE):
        return _EVEN_SECTORS_ALIKE
    return _NO_SYMMETRY


class _Readout(NamedTuple):
    """Which pairs a kernel runs, and how its readings become a trial's entries.

    The readings are (1 − C)/2 as a flat [pair, node, real or imaginary part]. After them come zeros for one
    more pair, which no kernel writes, and then the losses at the window's two edges.
    """

    pairs: np.ndarray
    """pairs[pair, side] is a sector."""
    length: int
    """The number of readings, with the zeros and the losses."""
    places: np.ndarray
    """places[entry] is the entry's place among the readings."""
    mirror_places: np.ndarray | None
    """If given, the entry is the mean with the reading at this place: see `_mirrored`."""
    signs: np.ndarray
    """signs[entry, 1] multiplies it."""


def _mirrored(pair: tuple[int, int], terms: int) -> tuple[int, int]:
    """The pair that has this pair's overlap once the force is reversed. Undriven odd sectors are alike.

    The mean of the two overlaps is that over the force's phases φ and φ + π. So half the shots suffice.
    """
    left, right = (
        sector if sector >= PLUS_MINUS and not terms & HAS_ODD else OPPOSITE[sector] for sector in pair
    )
    return min(left, right), max(left, right)


@cache
def _readout(terms: int, is_chain: bool, nodes: int) -> _Readout:
    """The components are a flat [pair, part, node]. One mode wants only the real parts of two pairs."""
    symmetry = _symmetry(terms)
    sources = symmetry.sources if is_chain else symmetry.sources[:2]
    sign_of_part = (1, symmetry.imaginary_sign) if is_chain else (1,)
    pairs = list(symmetry.pairs)
    mirror_sources = None
    if terms & HAS_FORCE and not is_chain:
        # A chain's mean is of the product of its modes, which a mean within each mode would not give.
        mirrors = [_mirrored(pair, terms) for pair in pairs[: len(sources)]]
        pairs += [pair for pair in mirrors if pair not in pairs]
        mirror_sources = [pairs.index(pair) for pair in mirrors]
    length = 2 * nodes * (len(pairs) + 1) + EDGE_LOSSES

    def places_of(sources: Sequence[int | None]) -> np.ndarray:
        places = [
            2 * ((len(pairs) if source is None else source) * nodes + node) + part
            for source in sources
            for part in range(len(sign_of_part))
            for node in range(nodes)
        ]
        return np.array([*places, length + REACH_LOSS, length + SECOND_LOSS])

    return _Readout(
        pairs=np.array(pairs),
        length=length,
        places=places_of(sources),
        mirror_places=None if mirror_sources is None else places_of(mirror_sources),
        signs=np.append(np.repeat(sign_of_part * len(sources), nodes), np.ones(EDGE_LOSSES))[:, None],
    )


def component_count(is_chain: bool) -> int:
    """A chain needs both parts of (1 − C)/2 for four pairs. One mode needs the real parts of two."""
    return 8 if is_chain else 2


def _wider_reach(reach: int) -> int:
    """A narrow window is tested by the population at its edge alone. A wide one is tried a quarter wider."""
    return reach + reach // 4 if reach >= WIDE else reach


def _band_work_per_step(reach: int, span: int) -> int:
    elements = (2 * reach + 1) * (span + 1)
    return _WORK_PER_ELEMENT * (elements + _BAND_STEP_OVERHEAD)


class TwoQubitStepper(abc.ABC):
    """What the three have in common. Each is a `refine.Stepper`."""

    def __init__(self, pulses: Pulses, is_chain: bool, kind: int, nodes: int = 1, nbar: float = 0.0) -> None:
        """The whole ladder gives each overlap at several `nodes`, which are values of n̄ up to `nbar`."""
        self._pulses = pulses
        self._is_chain = is_chain
        self._nodes = nodes
        self._method = guess.Method(kind, nbar)
        self.factors = guess.FITTED[kind]
        self.components = component_count(is_chain) * nodes

    def first_plans(self, rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
        plans = np.zeros(len(rows), PLAN)
        guess.guess_plans(plans, rows, floor, rtol, self._pulses.integrals, self._method, self.factors)
        return plans

    def propagate(
        self, rows: np.ndarray, members: np.ndarray, variant: Variant, runs: list[Run]
    ) -> np.ndarray:
        """A few rows take their runs on one window side by side, so that even a lone row fills the lanes."""
        readout = _readout(variant.terms, self._is_chain, self._nodes)
        quarters = tuple(dict.fromkeys(run.quarters for run in runs))
        paths = self._paths(rows[members, AT.pulse_number], runs[0].planned_steps, quarters)
        readings = np.empty((len(runs), len(members), len(readout.places)))
        together = sum(run.sizes == runs[0].sizes for run in runs) if len(members) <= _FEW_ROWS else 1
        for first in range(0, len(runs), together):
            alike = runs[first : first + together]
            count = len(alike) * len(members)
            if first == 0 or len(alike) < together:
                points = into_lanes(rows, np.concatenate([members] * len(alike)))
                pulses = points[:, AT.pulse_number].copy()
                # Spare lanes repeat the last member of the last run.
                run_of_lane = np.minimum(np.arange(pulses.size), count - 1).reshape(-1, LANES) // len(members)
            # The steppers take this column as the number of a path.
            first_paths = np.array([quarters.index(run.quarters) * len(self._pulses.shapes) for run in alike])
            points[:, AT.pulse_number] = pulses + first_paths[run_of_lane]
            out = np.zeros((len(points), readout.length, LANES))
            self._run_pairs(points, variant.terms, alike[0].sizes, readout.pairs, paths, out)
            entries = out.take(readout.places, axis=1)
            if readout.mirror_places is not None:
                entries = (entries + out.take(readout.mirror_places, axis=1)) / 2
            entries *= readout.signs
            by_member = out_of_lanes(entries, count)
            readings[first : first + together] = by_member.reshape(len(alike), len(members), -1)
        return readings

    def dry_run(self) -> None:
        """Call the stepper's kernels on no points."""
        no_points = np.zeros((0, 0, LANES))
        no_paths = Paths(np.zeros((0, 0, 0)), np.zeros(0, np.int64), np.zeros(0, np.int64))
        self._run_pairs(no_points, 0, Sizes(2, 2), np.array(_NO_SYMMETRY.pairs), no_paths, no_points)

    def work(self, variant: Variant, run: Run) -> float:
        """Each break of the pulse adds about one step for each quarter of the run."""
        steps = run.steps * 2**variant.log2_cycles
        if steps > _MOST_STEPS:
            return math.inf
        breaks = min(2**variant.log2_breaks - 1, guess.COUNTED_BREAKS)
        return float(self._work_per_step(variant.terms, run.sizes) * (steps + breaks * run.quarters))

    def _paths(self, pulses: np.ndarray, steps: int, quarters: tuple[int, ...]) -> Paths:
        """The steps of the pulses with these numbers, for each count of quarters. A lone pulse's are kept."""
        tables, shapes, integrals, kept = self._pulses
        if (steps, quarters) in kept:
            return kept[steps, quarters]
        paths = Paths(*tabulate(tables, shapes, integrals, pulses, steps, np.array(quarters)))
        if len(shapes) == 1 and len(paths.nodes) <= _MOST_KEPT_STEPS:
            kept[steps, quarters] = paths
        return paths

    @abc.abstractmethod
    def wider(self, sizes: Sizes) -> Sizes:
        """The window against which a trial checks this one."""

    @abc.abstractmethod
    def _work_per_step(self, terms: int, sizes: Sizes) -> int:
        """The level-steps of one RK4 step on this window."""

    @abc.abstractmethod
    def _run_pairs(
        self, points: np.ndarray, terms: int, sizes: Sizes, pairs: np.ndarray, paths: Paths, out: np.ndarray
    ) -> None:
        """Fill out[group, reading, lane], as `_Readout` describes."""


class Kets(TwoQubitStepper):
    """Each sector's ket on a window around one Fock level, for errors without heating or dephasing."""

    def __init__(self, pulses: Pulses, is_chain: bool) -> None:
        super().__init__(pulses, is_chain, guess.KETS)

    def wider(self, sizes: Sizes) -> Sizes:
        return Sizes(_wider_reach(sizes.reach), 0)

    def _work_per_step(self, terms: int, sizes: Sizes) -> int:
        # A force moves the sectors S = 2, 0 and −2. Without one, S = 0 rests and parity gives S = −2.
        kets = 3 if terms & HAS_FORCE else 1
        return kets * (2 * sizes.reach + 1 + _KET_STEP_OVERHEAD)

    def _run_pairs(
        self, points: np.ndarray, terms: int, sizes: Sizes, pairs: np.ndarray, paths: Paths, out: np.ndarray
    ) -> None:
        two_qubit_kets.propagate(points, terms, sizes.reach, pairs, paths, out)


class OneLevel(TwoQubitStepper):
    """The master equation around one Fock level. The second size is the span of a diagonal."""

    def __init__(self, pulses: Pulses, is_chain: bool) -> None:
        super().__init__(pulses, is_chain, guess.LEVEL)

    def wider(self, sizes: Sizes) -> Sizes:
        span = sizes.second
        if span > 0:
            span += max(2, span // 4)
        return Sizes(_wider_reach(sizes.reach), span)

    def _work_per_step(self, terms: int, sizes: Sizes) -> int:
        return _band_work_per_step(sizes.reach, sizes.second)

    def _run_pairs(
        self, points: np.ndarray, terms: int, sizes: Sizes, pairs: np.ndarray, paths: Paths, out: np.ndarray
    ) -> None:
        window = sizes.reach, sizes.second
        smooth = sizes.second <= SMOOTH_SPAN
        read_level(
            points, window, smooth, pairs, *evolve(points, terms, window, smooth, False, pairs, paths), out
        )


class WholeLadder(TwoQubitStepper):
    """The master equation from the ground state up, for one range of n̄. The second size sets its top."""

    def __init__(self, pulses: Pulses, is_chain: bool, nbar_range: int) -> None:
        """`nbar_range` is the number of a range in `whole_ladder.RANGES`."""
        super().__init__(pulses, is_chain, guess.WHOLE_LADDER, nodes=NODES, nbar=RANGES[nbar_range + 1])
        self._nbar_range = nbar_range

    def wider(self, sizes: Sizes) -> Sizes:
        more_levels = 1 if sizes.second < SMOOTH_UP_TO else sizes.second // 4
        return Sizes(_wider_reach(sizes.reach), sizes.second + more_levels)

    def _work_per_step(self, terms: int, sizes: Sizes) -> int:
        return _band_work_per_step(sizes.reach, top_level(self._nbar_range, sizes.second))

    def _run_pairs(
        self, points: np.ndarray, terms: int, sizes: Sizes, pairs: np.ndarray, paths: Paths, out: np.ndarray
    ) -> None:
        top = top_level(self._nbar_range, sizes.second)
        # The first plan's top is at least twice the frame's level, so the window reaches the ground.
        window = sizes.reach, 2 * (top - frame_level(self._nbar_range))
        evolved = evolve(points, terms, window, top <= SMOOTH_UP_TO, True, pairs, paths)
        weights = level_weights(self._nbar_range, top)
        read_averages(points, weights, evolved.diagonals, evolved.exponents, evolved.peaks, out)
