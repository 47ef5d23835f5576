"""The section of `compare` that times the labs' whole budgets, each over a grid of gate times."""

import time
from pathlib import Path

import numpy as np

import motional as mo

from .lab_budgets import KINDS, lab_budget, swept
from .timing import ours, report, shown

BUDGET_COUNT = 100
GATE_TIME_COUNTS = {"formula": 50, "rk4": 10}


def seconds_per_point(budget, solver):
    ours(swept(budget, 1) | {"solver": solver}, threads=1)()  # It compiles.
    began = time.perf_counter()
    result = ours(swept(budget, GATE_TIME_COUNTS[solver]) | {"solver": solver}, threads=1)()
    seconds = time.perf_counter() - began
    assert np.isfinite(result.infidelity).all()
    return seconds / GATE_TIME_COUNTS[solver]


def lab_budgets():
    kinds, budgets = zip(*map(lab_budget, range(BUDGET_COUNT)), strict=True)
    for solver in ("formula", "rk4"):
        seconds = np.array([seconds_per_point(budget, solver) for budget in budgets])
        for kind in KINDS:
            of_kind = seconds[np.array(kinds) == kind.__name__]
            median, worst = shown(np.median(of_kind)), shown(of_kind.max())
            print(f"| `{solver}`, {kind.__name__} | {median} | the worst | {worst} | | |")
        report(f"`{solver}`, the worst budget", "the median", seconds.max(), np.median(seconds), at_most=10)

    scans = Path(__file__).parents[2] / "scans"
    began = time.perf_counter()
    assert np.isfinite(mo.run(scans / "ion_budget_map.toml", progress=False).infidelity).all()
    report("`ion_budget_map.toml`, all cores", "60 s", time.perf_counter() - began, 60, at_most=1)
