"""Calls of the largest two-qubit kernels on no points at all, which only compile them.

A real propagation reaches those kernels one after the other. These calls wait for nothing, so a second
process can make them meanwhile. A test checks that they have the types of the real ones.
"""

import functools
from collections.abc import Callable, Collection

import numpy as np

from motional.ladder.linear.modes import LinearModes
from motional.ladder.two_qubit_runs import Kets, OneLevel, Pulses, WholeLadder
from motional.physics.motion import Mode
from motional.physics.pulses.drive import SHAPE_RECORD
from motional.physics.pulses.tables import NO_TABLES

_BATHS = {"heating_rate", "dephasing_rate"}


def dry_runs(strengths: Collection[str], mode: Mode, is_chain: bool) -> list[Callable[[], None]]:
    """Those for the mechanisms that have these strengths, in the order in which a run needs the kernels."""
    no_pulses = Pulses(NO_TABLES, np.zeros(0, SHAPE_RECORD), np.zeros(0), kept_paths={})
    if is_chain:
        return [functools.partial(_of_linear_modes, no_pulses, mode)]
    runs: list[Callable[[], None]] = []
    if set(strengths) - _BATHS:
        runs.append(Kets(no_pulses, is_chain).dry_run)
    if set(strengths) & _BATHS:
        runs.append(OneLevel(no_pulses, is_chain).dry_run)
        if mode.kind == "thermal":
            runs.append(WholeLadder(no_pulses, is_chain, nbar_range=0).dry_run)
    return runs


def _of_linear_modes(pulses: Pulses, mode: Mode) -> None:
    LinearModes(pulses, mode, states=np.zeros(1)).dry_run()
