"""A plan is a point's choice of kernel, window and steps."""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper

# Windows and steps come from short ladders, so that many points share a choice and fill the lanes.
SIZES = np.array([*range(7), *(round(8 * 1.25**rung) for rung in range(41))])
STEPS = np.array([base << octave for octave in range(28) for base in (8, 12)])

CYCLES, BREAKS, TERMS, SIZE, SECOND_SIZE, STEP = range(6)
"""The columns of a plan: three that name a kernel's variant, then rungs of SIZES and of STEPS.

STEPS are for each of a pulse's cycles. CYCLES and BREAKS are the logarithms of those, and of its panels
beyond them. They only tell the work, and are rough so that the modes of a chain share their lanes.
"""
PLAN_SHAPE = (32, 32, 32, 64, 64, 64)

Variant = tuple[int, int, int]
Sizes = tuple[int, int]


class Run(NamedTuple):
    """One of a trial's runs. It takes quarters/4 of the plan's steps."""

    sizes: Sizes
    planned_steps: int
    quarters: int

    @property
    def steps(self) -> int:
        return self.planned_steps * self.quarters // 4


@helper
def _rung(ladder: np.ndarray, least: float) -> int:
    rung = 0
    while rung < len(ladder) - 1 and not ladder[rung] >= least:
        rung += 1
    return rung


@helper
def write_plan(plan: np.ndarray, variant: Variant, size: float, second_size: float, steps: float) -> None:
    plan[CYCLES], plan[BREAKS], plan[TERMS] = variant
    plan[SIZE], plan[SECOND_SIZE] = _rung(SIZES, size), _rung(SIZES, second_size)
    plan[STEP] = _rung(STEPS, steps)


@helper
def levels_reached(hop: float, squeeze: float, population: float) -> float:
    """How far amplitudes for steps of one level and of two spread, before two levels in a row hold less."""
    if not hop + 2 * squeeze < 8:
        return 2 * (hop + 2 * squeeze) + 6 * (hop + 2 * squeeze) ** (1 / 3)
    k, here, above = 1.0, hop, hop**2 / 2 + squeeze
    while here**2 + above**2 > population or k < hop + 2 * squeeze:
        k += 1
        here, above = above, (hop * above + 2 * squeeze * here) / (k + 1)
    return k
