"""What the errors add to the one-qubit gate, H = Ωσ. The unit of time is T.

With σ′ a Pauli operator across the drive it is

    σ [along + curvature (2a†a + 1) + curvature_b (2b†b + 1)] + across · σ′
    + σ [gradient · a† e^{iω_a t} + gradient_b · b† e^{iω_b t} + swap · a†b e^{i(ω_a − ω_b)t} + h.c.].

`p` is a row, or rows in lanes.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, get
from motional.ladder.columns import Columns

COLUMNS = Columns("one_qubit", "level", "level_b", "angle", "axis", "mode_frequency", "mode_frequency_b")
AT = COLUMNS.at
HAS_FLIP, HAS_GRADIENT = 1, 2
"""Flags for the terms that the stepper can skip."""


class Terms(NamedTuple):
    along: Lanes
    curvature: Lanes
    curvature_b: Lanes
    gradient: Lanes
    gradient_b: Lanes
    swap: Lanes
    across: Lanes


@helper
def terms_of(p: np.ndarray) -> Terms:
    along_z = get(p, AT.axis) * (get(p, AT.axis) - 1) / 2  # 0, 0 and 1 for the axes x, y and z.
    return Terms(
        along=get(p, AT.rabi_error) * get(p, AT.angle) / 2 + get(p, AT.qubit_shift) * along_z,
        curvature=get(p, AT.curvature),
        curvature_b=get(p, AT.curvature_b),
        gradient=get(p, AT.gradient),
        gradient_b=get(p, AT.gradient_b),
        swap=get(p, AT.cross_kerr),
        across=get(p, AT.qubit_shift) * (1 - along_z),
    )


@helper
def frequencies_of(p: np.ndarray) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """How fast gradient, gradient_b, swap and across turn, in the frame of the ideal rotation."""
    a, b = get(p, AT.mode_frequency), get(p, AT.mode_frequency_b)
    return a, b, a - b, get(p, AT.angle)
