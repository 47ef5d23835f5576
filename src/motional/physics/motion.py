"""Motional states that are diagonal in the Fock basis."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np


@dataclass(frozen=True)
class Mode:
    """How a point's number for a mode is read: as a thermal mean, a Fock level, or a row of `table`."""

    kind: Literal["thermal", "fock", "listed"]
    table: np.ndarray | None = None
    """The populations P₀, P₁, … of one state in each row."""

    @cached_property
    def listed_moments(self) -> np.ndarray:
        """⟨n⟩, ⟨n²⟩ and ⟨n³⟩, each for every row of the table."""
        assert self.table is not None
        levels = np.arange(self.table.shape[1], dtype=float)
        return np.array([(self.table * levels**power).sum(axis=1) for power in (1, 2, 3)])


FOCK = Mode("fock")
THERMAL = Mode("thermal")
