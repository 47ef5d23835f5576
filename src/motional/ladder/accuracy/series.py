"""The shots of one average, which are so alike that the plans of some tell what the others need.

A series is all the shots that come from one row. It learns only from its own shots, so no number depends on
the other rows. See "Classical noise" in docs/propagator.md.
"""

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.accuracy.plans import HAS_SPARE_REACH, HAS_SPARE_SECOND, HAS_SPARE_STEPS
from motional.ladder.accuracy.refine import Stepper, refine_from, run_coarsely

_RAISED = {"reach_index": HAS_SPARE_REACH, "second_index": HAS_SPARE_SECOND, "steps_index": HAS_SPARE_STEPS}
"""The fields of a PLAN that trials raise, and the flag that marks each as ample."""


class ShotSeries:
    """One stepper's propagations for several series of shots. It is a `sketches.Sketcher`."""

    def __init__(self, stepper: Stepper, count: int, column: int) -> None:
        """There are `count` series, and this `column` of a shot's row holds the number of its series."""
        self._stepper = stepper
        self._column = column
        self._calls = np.zeros(count, np.int64)
        """How often each series has been propagated."""
        self._usual_plans = np.zeros((len(_RAISED), count), np.int64)
        self._savings = np.zeros_like(self._usual_plans)
        """_savings[field, series] is 1 if all shots of the series' first call had that part to spare."""
        self._sketch_plans = np.zeros_like(self._usual_plans)

    def propagate(self, shots: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        """Each shot to its accuracy. None starts below the mean plan that passed in its series' last call.

        Only the second call does, by one entry in each part that the first had to spare. A part that was
        needed after all is then raised again, and stays so.
        """
        series = self._series(shots)
        calls_before = self._calls[series]
        self._calls[series] += 1
        plans = self._stepper.first_plans(shots, floor, accuracy.rtol)
        for usual, savings, field in zip(self._usual_plans, self._savings, _RAISED, strict=True):
            least = np.where(calls_before == 1, usual[series] - savings[series], usual[series])
            plans[field] = np.maximum(plans[field] - savings[series], least)
        result = refine_from(plans, self._stepper, shots, floor, accuracy)

        has_passed = accuracy.is_met(result, floor) & result.is_known()
        _keep_means(self._usual_plans, series[has_passed], plans[has_passed])
        (first,) = (calls_before == 0).nonzero()
        for savings, flag in zip(self._savings, _RAISED.values(), strict=True):
            savings[series[first]] = 1
            savings[series[first][plans["spare"][first] & flag == 0]] = 0
        return result

    def propagate_after_pilots(self, shots: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        """As `propagate`, but one shot of each new series goes ahead, to spare the rest failed trials."""
        numbers, first_shots = np.unique(self._series(shots), return_index=True)
        is_pilot = np.zeros(len(shots), bool)
        is_pilot[first_shots[self._calls[numbers] == 0]] = True
        result = Estimate.zero(len(shots), accuracy.components)
        for chosen in (is_pilot, ~is_pilot):
            if chosen.any():
                result.put(chosen, self.propagate(shots[chosen], floor[chosen], accuracy))
        return result

    def fix_sketches(self, rows: np.ndarray) -> None:
        """The sketches of these rows' shots start from the plan that is now usual, and keep its steps."""
        series = self._series(rows)
        self._sketch_plans[:, series] = self._usual_plans[:, series]

    def sketch(self, shots: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        """One coarse run of each shot, at about a seventh of a trial's work.

        All shots of a series take the same steps, so the error of those is a smooth function of the shot.
        """
        series = self._series(shots)
        plans = self._stepper.first_plans(shots, floor, accuracy.rtol)
        for for_sketches, field in zip(self._sketch_plans, _RAISED, strict=True):
            plans[field] = for_sketches[series]
        result = run_coarsely(plans, self._stepper, shots, floor, accuracy)
        has_passed = accuracy.is_met(result, floor) & result.is_known()
        _keep_means(self._sketch_plans, series[has_passed], plans[has_passed])
        return result

    def _series(self, shots: np.ndarray) -> np.ndarray:
        return shots[:, self._column].astype(np.intp)


def _keep_means(table: np.ndarray, series: np.ndarray, plans: np.ndarray) -> None:
    """table[field, s] = the rounded mean of plans[shot] where series[shot] = s, if there are any."""
    counts = np.bincount(series)
    (present,) = counts.nonzero()
    for means, field in zip(table, _RAISED, strict=True):
        means[present] = np.rint(np.bincount(series, plans[field])[present] / counts[present])
