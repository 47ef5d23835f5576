"""A plan is a propagation's choice of kernel, window and steps."""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.records import Record, record_type

# Windows and steps come from short tables, so that many points make the same choice and fill the lanes.
SIZES = np.array([*range(7), *(round(8 * 1.25**index) for index in range(41))])
"""The sizes that a window can have, in levels: 0 to 6, and then from 8 up by a quarter at a time."""
STEPS = np.array([base * 2**octave for octave in range(28) for base in (8, 12)])
"""The numbers of RK4 steps that a plan can take for each cycle of a pulse: 8, 12, 16, 24, 32, …"""
_HALF_AN_ENTRY = 2**0.25

PLAN = record_type(
    log2_cycles=np.int64,
    log2_breaks=np.int64,
    terms=np.int64,
    reach_index=np.int64,
    second_index=np.int64,
    steps_index=np.int64,
    least_steps_index=np.int64,
    spare=np.int64,
)
"""The fields of `Variant`, then the places in SIZES of the two `Sizes`, and a place in STEPS.

Those RUN_FIELDS decide a trial's runs. `least_steps_index` is the place of the fewest steps that resolve
every frequency. `spare` has the flags HAS_SPARE_… of the parts that were ample in a trial that passed.
"""
RUN_FIELDS = 6
HAS_SPARE_REACH, HAS_SPARE_SECOND, HAS_SPARE_STEPS = 1, 2, 4


class Variant(NamedTuple):
    """The part of a plan that no trial changes.

    The two logarithms serve only to count the work. They are rounded to whole numbers, so that the modes of
    a chain can share their lanes. One qubit has zero for both.
    """

    log2_cycles: int
    """log₂ of the number of times that the pulse's path goes round."""
    log2_breaks: int
    """log₂(1 + breaks), where breaks is the number of the pulse's panels less that of its cycles."""
    terms: int
    """The flags HAS_… of the Hamiltonian's terms that are present."""


class Sizes(NamedTuple):
    """The two sizes of a window of levels."""

    reach: int
    """The levels kept on each side of the initial one. The master equation keeps as many diagonals."""
    second: int
    """This depends on the stepper, and is zero for two-qubit kets.

    For one qubit it is the reach of mode b. For the master equation it is the span of a diagonal around one
    Fock level, or the top level of the whole ladder.
    """


class Run(NamedTuple):
    """One of a trial's runs. It takes quarters/4 of the plan's steps."""

    sizes: Sizes
    planned_steps: int
    quarters: int

    @property
    def steps(self) -> int:
        return self.planned_steps * self.quarters // 4


class Guess(NamedTuple):
    """The two `Sizes` and the steps for each cycle that a propagation should need, before rounding."""

    reach: float
    second: float
    steps: float


@helper
def _first_at_least(table: np.ndarray, least: float) -> int:
    """The smallest i with table[i] ≥ least, or the last i if there is none. The table is in rising order."""
    for index in range(len(table)):
        if table[index] >= least:
            return index
    return len(table) - 1


@helper
def round_up_into(plan: Record, guess: Guess, least_steps: float) -> None:
    """Give a record of PLAN the smallest entries of SIZES and STEPS that are no less than the guess.

    `least_steps` is only an order of magnitude, and goes to the nearest entry.
    """
    plan.reach_index = _first_at_least(SIZES, guess.reach)
    plan.second_index = _first_at_least(SIZES, guess.second)
    plan.steps_index = _first_at_least(STEPS, guess.steps)
    plan.least_steps_index = _first_at_least(STEPS, least_steps / _HALF_AN_ENTRY)
