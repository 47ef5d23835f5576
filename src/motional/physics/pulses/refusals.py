"""The pulses of which no gate can be made. Each refusal says at which points of its arrays it holds."""

from enum import Enum

import numpy as np

from motional.errors import InputError
from motional.physics.modes import of_gate_mode
from motional.physics.parameters import MAX_TURNS

_ROUNDING = 1e-12
_AT_REST = 1e-6
"""An ion is at rest in a mode if its η there is below this share of its largest."""


class Flaw(Enum):
    """Why a pulse makes no gate, and the mend."""

    NO_AREA = (
        "The pulse encloses no area in phase space, so no drive strength makes a gate of it. Give it a "
        "detuning other than zero, or a phase that turns, and in a chain a mode that both ions share."
    )
    TOO_MANY_TURNS = (
        f"The pulse's phase makes more than {MAX_TURNS:,} turns, as its furthest mode sees it. Check the "
        "units of its times and frequencies, and that a drive_frequency is measured from the carrier."
    )
    LONG_RAMPS = "ramp_time is longer than half the gate. Shorten the ramps, or make the gate slower."
    UNCOUPLED = (
        "gate_mode does not couple the pair: one of its ions does not move in that mode. Choose another, or "
        "give drive_frequency."
    )


class UnplayableError(InputError):
    """`where` is true at the points that have the flaw. It broadcasts to the block and its modes."""

    def __init__(self, flaw: Flaw, where: np.ndarray, detail: str = "") -> None:
        super().__init__(f"{flaw.value} {detail}".rstrip())
        self.flaw = flaw
        self.where = where

    def __reduce__(self) -> tuple[object, ...]:
        # A caller's own process pool sends errors back as pickles.
        return InputError, self.args


def refuse_unplayable(figure: np.ndarray) -> None:
    """A figure of a pulse is NaN if the pulse has too many turns, and infinite if it encloses no area."""
    if np.isnan(figure).any():
        raise UnplayableError(Flaw.TOO_MANY_TURNS, np.isnan(figure))
    if np.isinf(figure).any():
        raise UnplayableError(Flaw.NO_AREA, np.isinf(figure))


def refuse_long_ramps(ramp_time: np.ndarray, gate_time: np.ndarray) -> None:
    is_long = np.asarray(ramp_time / gate_time > 0.5 * (1 + _ROUNDING))
    if is_long.any():
        ramp, length = (np.broadcast_to(time, is_long.shape)[is_long][0] for time in (ramp_time, gate_time))
        detail = f"It is {ramp:.4g} s, and the gate lasts {length:.4g} s with its ramps."
        raise UnplayableError(Flaw.LONG_RAMPS, is_long, detail)


def refuse_uncoupled(eta_1: np.ndarray, eta_2: np.ndarray, gate_mode: np.ndarray) -> None:
    """The mode to which a pulse's detuning refers must move both ions."""
    for ion, eta in (("first", np.abs(eta_1)), ("second", np.abs(eta_2))):
        is_at_rest = of_gate_mode(eta, gate_mode) <= _AT_REST * eta.max(axis=-1, keepdims=True)
        if is_at_rest.any():
            mode = np.broadcast_to(gate_mode, is_at_rest.shape)[is_at_rest][0]
            raise UnplayableError(Flaw.UNCOUPLED, is_at_rest, f"The {ion} ion is at rest in mode {mode:.0f}.")
