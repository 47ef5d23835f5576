"""What passes between the layers of the propagator: requests for accuracy, and values with their errors.

A component is one of the numbers in which every spin state's infidelity is linear: (1 − C)/2 for a pair of
sectors of two qubits, or an element of one qubit's error matrix. A floor is a size below which a value needs
only an absolute accuracy, of rtol · floor. See "Error control" in docs/propagator.md.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

WORK_PER_POINT = 1e11
"""The limit on work for one grid point, in level-steps: one level of a ket taken through one RK4 step."""
WORK_PER_PROPAGATION = 2e8
"""The limit on work for one trial. A point that cannot converge meets this limit within seconds."""
ABSOLUTE_BELOW = 1e-15
"""Below this infidelity the accuracy is absolute."""
UNKNOWN = 1.0
"""An error that covers any value: no component of a gate's error is larger."""


class Accuracy(NamedTuple):
    """Each error must stay below rtol · max(the largest component, the point's floor)."""

    rtol: float
    work_limit: float
    """The level-steps that one point may use."""
    components: int
    """How many components are wanted: all that the stepper has, or 1 for their weighted sum.

    For a weighted sum, each row of parameters is followed by one weight for each of the stepper's components.
    """
    checkpoint: Callable[[], None]
    """This is called between kernels. It raises an exception to abandon the work."""

    def for_terms(self, share: float) -> "Accuracy":
        """What an average asks of each of its terms: this share of rtol, within a quarter of the work."""
        return Accuracy(self.rtol * share, self.work_limit / 4, self.components, self.checkpoint)

    def is_met(self, estimate: "Estimate", floor: np.ndarray) -> np.ndarray:
        """For each point, whether its errors are small enough. A value counts only up to UNKNOWN."""
        size = np.maximum(np.minimum(largest(estimate.value), UNKNOWN), floor)
        return largest(estimate.error) <= self.rtol * size


class Estimate(NamedTuple):
    """The components of several points, with their errors and their cost."""

    value: np.ndarray
    """value[point, component]"""
    error: np.ndarray
    """error[point, component] estimates the magnitude of the value's error."""
    work: np.ndarray
    """work[point], in level-steps."""

    @classmethod
    def zero(cls, count: int, components: int) -> "Estimate":
        return cls(np.zeros((count, components)), np.zeros((count, components)), np.zeros(count))

    def is_known(self) -> np.ndarray:
        """For each point, whether its error says anything of its value."""
        return largest(self.error) < UNKNOWN

    def take(self, index: np.ndarray) -> "Estimate":
        """A copy of the points at `index`."""
        return Estimate(self.value.take(index, axis=0), self.error.take(index, axis=0), self.work.take(index))

    def put(self, index: np.ndarray, other: "Estimate") -> None:
        """Replace the points at `index` by those of `other`."""
        self.value[index] = other.value
        self.error[index] = other.error
        self.work[index] = other.work

    def replace(self, index: np.ndarray, other: "Estimate") -> None:
        """As `put`, but the work that has been spent on those points still counts."""
        self.put(index, other._replace(work=other.work + self.work[index]))

    def add(self, index: np.ndarray | slice, other: "Estimate") -> None:
        """Add the points of `other` to those at `index`."""
        self.value[index] += other.value
        self.error[index] += other.error
        self.work[index] += other.work


def largest(components: np.ndarray) -> np.ndarray:
    """The largest magnitude in each row. NumPy's own reduction is slow along so short an axis."""
    result = np.abs(components[:, 0])
    for column in range(1, components.shape[1]):
        np.maximum(result, np.abs(components[:, column]), out=result)
    return result
