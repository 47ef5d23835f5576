"""The shape of a result before it holds any numbers. Memory and files are both built from it."""

import math
from dataclasses import dataclass

import numpy as np

TOTAL, ALLOWANCE = "infidelity", "allowance"
"""Every result holds one of these variables, which spans all of its axes."""
LEADING_ORDER = {"order": "leading"}
"""The attribute of a row that is a closed form under `rk4` or under `full`."""
PROPAGATED = {"propagated_by": "rk4"}
"""Beside that, it says that the row is a closed form only under `full`."""


@dataclass(frozen=True)
class Variable:
    dims: tuple[str, ...]
    attrs: dict[str, str]
    is_coordinate: bool
    values: np.ndarray | None = None
    """None for a float64 variable that is filled in block by block."""


@dataclass(frozen=True)
class Layout:
    sizes: dict[str, int]
    variables: dict[str, Variable]
    attrs: dict[str, str | int | float]

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.sizes[dim] for dim in self.variables[name].dims)

    @property
    def computed(self) -> list[str]:
        """The variables that are filled in block by block."""
        return [name for name, variable in self.variables.items() if variable.values is None]

    @property
    def nbytes(self) -> int:
        return sum(8 * math.prod(self.shape(name)) for name in self.variables)
