"""Points of a scan at which the pulse makes no gate. They are NaN, and the others keep their numbers.

The rules refuse such points with a mask. The block is then cut along that mask, so no solver ever sees one.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from motional.model.block import LAST_DIMENSIONS, Task, without_gate
from motional.model.costs import Axes
from motional.model.model import Model
from motional.model.totals import Known
from motional.physics.pulses.refusals import Flaw, UnplayableError

MOST_NAMED = 10
"""A warning names this many of the gates that have one flaw."""
_MOST_RECORDED = 100
"""A tally is saved with a run's progress, so it takes no further places once it holds this many."""
_PLACE = "unplayable at"


@dataclass(frozen=True, kw_only=True)
class ShapedTask:
    """A task whose block may hold unplayable points."""

    task: Task
    positions: tuple[np.ndarray, ...]
    """Along each axis, where the block's points lie in the scan."""
    axes: dict[str, Axes]
    """The axes that each variable spans."""
    named_axes: Axes | None
    """The axes along which the tally records the places of unplayable points, if it does."""

    def __call__(self, outs: Known, checkpoint: Callable[[], None]) -> tuple[Known, Counter[str]]:
        try:
            return self.task(outs, checkpoint)
        except UnplayableError as refusal:
            flaw, where = refusal.flaw, _mask_of_points(self.task.model, refusal)
        if where.all():
            return without_gate(self.task, checkpoint), self._tally(flaw)
        return self._in_parts(where, checkpoint)

    def _in_parts(self, where: np.ndarray, checkpoint: Callable[[], None]) -> tuple[Known, Counter[str]]:
        """Cut along the first axis on which the mask varies. A part that is still mixed cuts itself again."""
        where = where.reshape((1,) * (len(self.task.shape) - where.ndim) + where.shape)
        axis = next(axis for axis in range(where.ndim) if np.diff(where, axis=axis).any())
        alike: dict[bytes, list[int]] = {}
        for index, plane in enumerate(np.moveaxis(where, axis, 0)):
            alike.setdefault(plane.tobytes(), []).append(index)

        groups = list(alike.values())
        parts, tallies = zip(*(self._part(axis, group)({}, checkpoint) for group in groups), strict=True)
        arrays = {name: self._joined(name, [part[name] for part in parts], axis, groups) for name in parts[0]}
        return arrays, sum(tallies, Counter())

    def _part(self, axis: int, indices: list[int]) -> "ShapedTask":
        inputs = dict(self.task.inputs)
        for name, values in inputs.items():
            if values.ndim and values.shape[axis] > 1:
                inputs[name] = values.take(indices, axis)
        positions = list(self.positions)
        positions[axis] = positions[axis][indices]
        task = replace(self.task, inputs=inputs, shape=tuple(map(len, positions)))
        return replace(self, task=task, positions=tuple(positions))

    def _joined(self, name: str, parts: list[np.ndarray], axis: int, groups: list[list[int]]) -> np.ndarray:
        """One variable of the block, from its values in the parts that these groups of indices make."""
        if axis not in self.axes[name]:
            return parts[0]
        dimensions = len(self.task.shape) + 1 if name in LAST_DIMENSIONS else len(self.task.shape)
        parts = [np.moveaxis(np.array(part, ndmin=dimensions), axis, 0) for part in parts]
        joined = np.empty((self.task.shape[axis], *np.broadcast_shapes(*(part.shape[1:] for part in parts))))
        for indices, part in zip(groups, parts, strict=True):
            joined[indices] = part
        return np.moveaxis(joined, 0, axis)

    def _tally(self, flaw: Flaw) -> Counter[str]:
        """For a block in which every point has this flaw."""
        if not self.task.is_counted:
            return Counter()
        tally = Counter({flaw.name: math.prod(self.task.shape)})
        if self.named_axes is not None:
            places = itertools.product(*(self.positions[axis] for axis in sorted(self.named_axes)))
            for place in itertools.islice(places, MOST_NAMED):
                tally[" ".join([_PLACE, flaw.name, *map(str, place)])] = 1
        return tally


def has_room_for_places(tally: Counter[str]) -> bool:
    return sum(key.startswith(_PLACE) for key in tally) < _MOST_RECORDED


def recorded_places(tally: Counter[str], flaw: Flaw) -> list[tuple[int, ...]]:
    """Some or all of the places that have this flaw, as indices along the named axes."""
    start = f"{_PLACE} {flaw.name}"
    return sorted(tuple(map(int, key.removeprefix(start).split())) for key in tally if key.startswith(start))


def playable_points(model: Model, sample: Known, names: Sequence[str]) -> Known:
    """The points of `Plan.some_points` at which these quantities exist. With none, their refusal stands."""
    try:
        for name in names:
            model.resolve(sample, name)
    except UnplayableError as refusal:
        is_playable = ~_mask_of_points(model, refusal).ravel()
        if not is_playable.any():
            raise
        return playable_points(model, {name: sample[name][is_playable] for name in model.given}, names)
    return sample


def _mask_of_points(model: Model, refusal: UnplayableError) -> np.ndarray:
    """A point of a chain is unplayable if any of its modes is."""
    if model.is_chain and refusal.where.ndim:
        return np.asarray(refusal.where.any(axis=-1, keepdims=True))
    return refusal.where
