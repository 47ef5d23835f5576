"""What passes between the layers of the propagator: requests for accuracy, and values with their errors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

WORK_PER_POINT = 1e11
"""The limit on work for one grid point, in level-steps: one level of a ket taken through one RK4 step."""
WORK_PER_PROPAGATION = 2e8
"""For one trial. A point that cannot converge meets this limit, within seconds."""
ABSOLUTE_BELOW = 1e-15
"""Below this infidelity the accuracy is absolute."""
UNKNOWN = 1.0
"""An error that covers any value: no component of a gate's error is larger."""


class Accuracy(NamedTuple):
    """Each error must stay below rtol · max(the largest component, the point's floor)."""

    rtol: float
    work_limit: float
    components: int
    """All that the stepper has. Or 1, for their sum with the weights that then end each row."""
    checkpoint: Callable[[], None]
    """Called between kernels. It raises to abandon the work."""

    def for_terms(self, share: float) -> "Accuracy":
        """What an average asks of each of its terms."""
        return self._replace(rtol=self.rtol * share, work_limit=self.work_limit / 4)


class Estimate(NamedTuple):
    value: np.ndarray
    """value[point, component]"""
    error: np.ndarray
    work: np.ndarray

    @classmethod
    def zero(cls, count: int, components: int) -> "Estimate":
        return cls(np.zeros((count, components)), np.zeros((count, components)), np.zeros(count))

    def take(self, index: np.ndarray) -> "Estimate":
        return Estimate(*(part.take(index, axis=0) for part in self))

    def put(self, index: np.ndarray, other: "Estimate") -> None:
        for mine, theirs in zip(self, other, strict=True):
            mine[index] = theirs

    def add(self, index: np.ndarray | slice, other: "Estimate") -> None:
        for mine, theirs in zip(self, other, strict=True):
            mine[index] += theirs


def largest(components: np.ndarray) -> np.ndarray:
    """The largest magnitude in each row. NumPy's own reduction is slow along so short an axis."""
    result = np.abs(components[:, 0])
    for column in range(1, components.shape[1]):
        np.maximum(result, np.abs(components[:, column]), out=result)
    return result
