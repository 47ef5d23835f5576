"""Fits the factors of the propagator's first guesses: python -m tests.benchmarks.fit_guesses

It runs seeded random budgets and the benchmarks' scans, and keeps a sample of the rows that each one
propagates. For any factors, the cost of a row is the counted work of all its trials, from the plan that those
factors guess. The fit minimises the mean over the scans of the logarithm of that work. As a penalty, it adds
the share by which each benchmark exceeds its ceiling. The search starts from the present factors, and
measures no time. But blocks are sized by the clock, so the rows that are drawn can differ between runs.

Copy what it prints to FITTED in `one_qubit_guess.py` and `two_qubit_guess.py`.
"""

import contextlib
import copy
from typing import NamedTuple
from unittest import mock

import numpy as np

import motional as mo
from motional.ladder import one_qubit, two_qubit
from motional.ladder.accuracy import series
from motional.ladder.accuracy.refine import refine, refine_from

from . import budgets, methods
from .workloads import quietly

SEEDS = {"two_qubit": range(1000, 1120), "one_qubit": range(1000, 1030)}
"""Other benchmarks use the seeds from 0 up, so those can test the fit."""
ROWS_PER_BUDGET = 12
ROWS_PER_BENCHMARK = 500
CEILINGS = {
    "kets": 2.46e7,
    "master equation": 2.53e7,
    "one qubit": 2.59e7,
    "nbar 3": 5.32e6,
    "nbar 300": 3.97e6,
    "100 nbar": 1.5e7,
    "laser gate": 2.09e7,
    "laser gate, nbar 10": 1.42e7,
    "drift and tones": 3.3e7,
    "electron gate": 2.67e7,
    "electron flip": 4.16e6,
    "ramped tones rk4": 8.28e6,
    "30 ions rk4": 6.6e7,
    "drift rk4": 1.09e7,
    "mode tone rk4": 1.53e7,
    "force tone rk4": 2.64e7,
}
"""The level-steps that release 1.1 takes for the scans of `methods`."""
MOST_WORK = 1e8
"""A scan that takes more level-steps is cut short, so that the fit ends within minutes."""
RATIOS = (8.0, 3.0, 1.5, 1.2)
"""The search multiplies and divides each factor by these, in turn."""
LEAST_GAIN = 1e-3
"""A factor changes only if that lowers the objective by this much."""


class TooCostly(Exception):
    pass


class Scan(NamedTuple):
    function: object
    keywords: dict
    rows: int
    ceiling: float


def scans():
    for gate, seeds in SEEDS.items():
        for seed in seeds:
            keywords = budgets.random_budget(seed, gate) | {"solver": "rk4"}
            yield Scan(getattr(mo, gate), keywords, ROWS_PER_BUDGET, np.inf)
    for suite in (
        methods.Propagation,
        methods.Thermal,
        methods.WholeBudget,
        methods.Pulses,
        methods.Chains,
        methods.Noise,
    ):
        for name, (function, build, _, size) in suite.scans.items():
            if name in CEILINGS:
                yield Scan(function, build(size), ROWS_PER_BENCHMARK, CEILINGS[name])


def carry_on():
    """A checkpoint that never abandons the work."""


class Sample:
    """Some rows of one call of `refine`. Each stands for `multiplicity` rows of the scan."""

    def __init__(self, stepper, rows, floor, accuracy, multiplicity):
        self.stepper = copy.copy(stepper)
        self._rows, self._floor, self.multiplicity = rows, floor, multiplicity
        # The scan has ended, so its checkpoint is of no use.
        self._accuracy = accuracy._replace(checkpoint=carry_on)
        self._work_from = {}

    def work(self, factors):
        """The level-steps of the rows that these stand for. No row is run twice from the same first plan."""
        self.stepper.factors = factors
        plans = self.stepper.first_plans(self._rows, self._floor, self._accuracy.rtol)
        starts = list(enumerate(plans.tolist()))
        new = [row for row, plan in starts if (row, plan) not in self._work_from]
        if new:
            work = refine(self.stepper, self._rows[new], self._floor[new], self._accuracy).work
            self._work_from.update(zip((starts[row] for row in new), work.tolist(), strict=True))
        return self.multiplicity @ [self._work_from[start] for start in starts]


def samples_of(scan):
    """Rows of the scan's propagations, drawn in proportion to their work."""
    calls = []

    def recorded(stepper, rows, floor, accuracy):
        return recorded_from(stepper.first_plans(rows, floor, accuracy.rtol), stepper, rows, floor, accuracy)

    def recorded_from(plans, stepper, rows, floor, accuracy):
        result = refine_from(plans, stepper, rows, floor, accuracy)
        calls.append((stepper, rows.copy(), floor.copy(), accuracy, result.work.copy()))
        if sum(work.sum() for *_, work in calls) > MOST_WORK:
            raise TooCostly
        return result

    with (
        mock.patch.object(one_qubit, "refine", recorded),
        mock.patch.object(two_qubit, "refine", recorded),
        mock.patch.object(series, "refine_from", recorded_from),
        contextlib.suppress(TooCostly),
    ):
        quietly(scan.function, threads=1, **scan.keywords)
    total = sum(work.sum() for *_, work in calls)
    rng = np.random.default_rng(2022)
    samples = []
    for stepper, rows, floor, accuracy, work in calls:
        chance = np.minimum(scan.rows * work / total, 1)
        drawn = rng.random(len(rows)) < chance
        if drawn.any():
            samples.append(Sample(stepper, rows[drawn], floor[drawn], accuracy, 1 / chance[drawn]))
    # The samples are scaled to the scan's true work, which takes out the chance in their number.
    sampled_total = sum(sample.work(sample.stepper.factors) for sample in samples)
    for sample in samples:
        sample.multiplicity *= total / sampled_total
    return samples


class Objective:
    """The mean of log(work) over the scans, plus the penalty, as a function of one stepper's factors."""

    def __init__(self, stepper_type, sampled_scans):
        self._varied, fixed_work, ceilings = [], [], []
        for ceiling, samples in sampled_scans:
            varied = [sample for sample in samples if type(sample.stepper) is stepper_type]
            if varied:
                others = [sample for sample in samples if sample not in varied]
                self._varied.append(varied)
                fixed_work.append(sum(sample.work(sample.stepper.factors) for sample in others))
                ceilings.append(ceiling)
        self._fixed_work, self._ceilings = np.array(fixed_work), np.array(ceilings)

    def __call__(self, factors):
        work = self._fixed_work + [sum(sample.work(factors) for sample in varied) for varied in self._varied]
        return np.log(work).mean() + np.maximum(work / self._ceilings - 1, 0).sum()


def compass_search(objective, factors):
    """Scale one factor at a time for as long as that lowers the objective. Factors of zero are not in use."""
    lowest = objective(factors)
    for ratio in RATIOS:
        has_moved = True
        while has_moved:
            has_moved = False
            for name in (name for name in factors._fields if getattr(factors, name)):
                for scale in (ratio, 1 / ratio):
                    candidate = factors._replace(**{name: float(f"{getattr(factors, name) * scale:.2g}")})
                    if (value := objective(candidate)) < lowest - LEAST_GAIN:
                        factors, lowest, has_moved = candidate, value, True
                        break
    return factors


def main():
    sampled_scans = [(scan.ceiling, samples_of(scan)) for scan in scans()]
    present = {type(s.stepper): s.stepper.factors for _, samples in sampled_scans for s in samples}
    for stepper_type, factors in present.items():
        objective = Objective(stepper_type, sampled_scans)
        fitted = compass_search(objective, factors)
        gain = objective(factors) - objective(fitted)
        print(f"{stepper_type.__module__}.{stepper_type.__name__} gains {gain:.3f} with {fitted}")


if __name__ == "__main__":
    main()
