"""What the errors add to the two-qubit gate, H = S(F a† + h.c.). The unit of time is 1/Ω.

With N = a†a it is

    δ(t) N + quartic · N² + [S F (excess · a† + cubic · a†aa†) + force(t) a† + h.c.],

and the jump operators are √heating a, √heating a† and √dephasing N. `p` is a row, or rows in lanes.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, cis, get, real
from motional.ladder.columns import Columns

COLUMNS = Columns("two_qubit", "level", "pulse_number")
AT = COLUMNS.at
HAS_TONE, HAS_FORCE, HAS_DEPHASING = 1, 2, 4
"""Flags for the terms that a stepper can skip."""


class Static(NamedTuple):
    shift: Lanes
    """The steady part of δ(t)."""
    quartic: Lanes
    excess: Lanes
    cubic: Lanes
    heating: Lanes
    dephasing: Lanes
    residual: Lanes
    """1 if what the pulse itself leaves open counts as an error, and 0 if it is undone."""


@helper
def static_terms(p: np.ndarray) -> Static:
    return Static(
        shift=get(p, AT.mode_shift) + 6 * get(p, AT.anharmonicity),
        quartic=6 * get(p, AT.anharmonicity),
        excess=get(p, AT.rabi_error),
        cubic=3 * get(p, AT.curvature),
        heating=get(p, AT.heating_rate),
        dephasing=get(p, AT.dephasing_rate),
        residual=get(p, AT.residual),
    )


@helper
def tone(p: np.ndarray, time: Lanes) -> Lanes:
    """The rest of δ(t)."""
    return get(p, AT.mode_tone) * real(
        cis(get(p, AT.mode_tone_frequency) * time + get(p, AT.mode_tone_phase))
    )


@helper
def force(p: np.ndarray, time: Lanes) -> Lanes:
    return get(p, AT.force_tone) * cis(get(p, AT.force_tone_detuning) * time + get(p, AT.force_tone_phase))
