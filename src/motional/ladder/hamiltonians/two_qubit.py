"""What the errors add to one mode of the two-qubit gate, H = S(F a† + h.c.). The unit of time is T.

With N = a†a it is

    δ(t) N + quartic · N² + [S F (excess · a† + cubic · a†aa†) + force(t) a† + h.c.],

and the jump operators are √heating a, √heating a† and √dephasing N. `p` is a row, or rows in lanes.
The sectors 0 to 3 are (+, +), (−, −), (+, −) and (−, +), in which S is ±2 · even and ±2 · odd.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, cis, get, real
from motional.ladder.columns import Columns

COLUMNS = Columns(
    "two_qubit", "level", "level_b", "pulse_number", "even", "odd", "even_softening", "odd_softening",
    "mean_level", "phase_scale",
)  # fmt: skip
"""`curvature` is in units of Ω. An overlap's imaginary part is given times `phase_scale`."""
AT = COLUMNS.at
HAS_TONE, HAS_FORCE, HAS_DEPHASING, HAS_EVEN, HAS_ODD = 1, 2, 4, 8, 16
"""Flags for the terms that a stepper can skip."""


class Sector(NamedTuple):
    weight: Lanes
    """S"""
    excess: Lanes
    cubic: Lanes


@helper
def sector_terms(p: np.ndarray, sector: int) -> Sector:
    softening = get(p, AT.even_softening + (sector >> 1))
    return Sector(
        weight=(2 - 4 * (sector & 1)) * get(p, AT.even + (sector >> 1)),
        excess=get(p, AT.rabi_error) + softening * (get(p, AT.mean_level) + 0.5),
        cubic=3 * get(p, AT.curvature) - softening / 2,
    )


@helper
def is_at_rest(sector: int, terms: int) -> bool:
    return not terms & (HAS_FORCE | HAS_EVEN << (sector >> 1))


class Static(NamedTuple):
    shift: Lanes
    """The steady part of δ(t)."""
    quartic: Lanes
    heating: Lanes
    dephasing: Lanes
    residual: Lanes
    """1 if what the pulse itself leaves open counts as an error, and 0 if it is undone."""


@helper
def static_terms(p: np.ndarray) -> Static:
    return Static(
        shift=get(p, AT.mode_shift)
        + 6 * get(p, AT.anharmonicity)
        + get(p, AT.spectator_kerr) * get(p, AT.level_b),
        quartic=6 * get(p, AT.anharmonicity),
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
