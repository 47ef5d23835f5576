"""The sections of `compare` that time whole budgets on warm modes.

`python -m tests.benchmarks.compare_budgets 7 28 91` times only the two-qubit random budgets with those seeds.
"""

import functools
import json
import sys
import time

import numpy as np

import motional as mo

from . import budgets, qutip_budget
from .timing import best_seconds, ours, report, shown
from .workloads import quietly


def fastest_qutip(budget, **how):
    """One shot with QuTiP's best settings, its converged value, and how many shots an average needs."""
    gate = qutip_budget.in_units_of_rabi(budget)
    exact, settings = qutip_budget.tuned(gate, **how)
    return lambda: qutip_budget.one_shot(gate, settings), exact, qutip_budget.fewest_shots(gate)


def whole_budgets():
    shifts = {"mode_shift": 2 * np.pi * np.linspace(10, 50, 200)}
    for name, budget, targets in (
        ("laser gate, n̄ = 0.1", budgets.ION | {"nbar": 0.1}, (100, None)),
        ("laser gate, n̄ = 1", budgets.ION | {"nbar": 1}, (100, 20)),
        ("curvature and heating, n̄ = 4", budgets.CURVED_AND_HEATED, (None, 20)),
    ):
        peer, exact, _ = fastest_qutip(
            budget, methods=("vern7", "dop853", "vern9")[: 1 if budget["nbar"] > 1 else 3]
        )
        one, grid = (ours(budget | axes | {"solver": "rk4"}, threads=1) for axes in ({}, shifts))
        np.testing.assert_allclose(one().infidelity, exact, rtol=1e-6)
        alone, on_grid, theirs = best_seconds(one, grid, peer, repeats=2 if budget["nbar"] > 1 else 7)
        report(f"{name}, per point of 200", "QuTiP `mesolve`", on_grid / 200, theirs, at_least=targets[0])
        report(f"{name}, one point", "QuTiP `mesolve`", alone, theirs, at_least=targets[1])
    hot = {"temperature": 4, "calibrate": True}
    for name, gate, budget, seconds in (
        ("laser gate, n̄ = 10", mo.two_qubit, budgets.ION | {"nbar": 10}, 15),
        ("laser gate with drift and two tones", mo.two_qubit, budgets.NOISY_ION, 1),
        ("electron gate, 0.4 K", mo.two_qubit, budgets.ELECTRON | {"temperature": 0.4}, 0.25),
        ("electron gate, 4 K, calibrated", mo.two_qubit, budgets.ELECTRON | hot, 15),
        ("electron spin flip, two modes", mo.one_qubit, budgets.ELECTRON_FLIP, 30),
    ):  # fmt: skip
        call = functools.partial(quietly, gate, solver="rk4", threads=1, **budget)
        assert np.isfinite(call().infidelity)
        report(name, f"{seconds} s", *best_seconds(call, repeats=3), seconds, at_most=1)


def seconds_per_point(gate, budget):
    """On the largest small grid that takes about a second, and whether all its numbers were reached."""
    points = 1
    while True:
        began = time.perf_counter()
        result = quietly(gate, solver="rk4", threads=1, **budgets.small_grid(budget, points))
        seconds = time.perf_counter() - began
        if points == 64 or seconds > (2 if points == 1 else 0.3):
            return (
                seconds / points,
                all(np.isfinite(values).all() for values in result.data_vars.values()),
                result,
            )
        points *= 8


def random_budgets(seeds=None):
    """Prints a line of JSON to stderr for each budget, and a summary. `seeds` picks some of two qubits."""
    seeds_of = {"two_qubit": seeds} if seeds else {"two_qubit": range(200), "one_qubit": range(40)}
    quietly(mo.two_qubit, solver="rk4", nbar=[0, 1, 10], **budgets.ION)
    quietly(mo.one_qubit, solver="rk4", **budgets.ELECTRON_FLIP)
    for name, chosen in seeds_of.items():
        gate, times, ratios, failed = getattr(mo, name), [], [], 0
        for seed in chosen:
            budget = budgets.random_budget(seed, name)
            seconds, finite, result = seconds_per_point(gate, budget)
            times.append(seconds)
            failed += not finite
            line = {
                "gate": name,
                "seed": seed,
                "nbar": budget["nbar"],
                "total": float(result.infidelity[0]),
                "ours": seconds,
            }
            if gate is mo.two_qubit and qutip_budget.is_within_reach(budget):
                peer, exact, shots = fastest_qutip(budget, methods=("vern7",))
                if shots == 1:
                    np.testing.assert_allclose(result.infidelity[0], exact, rtol=1e-6, err_msg=f"seed {seed}")
                began = time.perf_counter()
                peer()
                ratios.append(shots * (time.perf_counter() - began) / seconds)
                line |= {"shots": shots, "ratio": ratios[-1]}
            print(json.dumps(line), file=sys.stderr, flush=True)
        count = len(chosen)
        print(f"\n{count} budgets of {name}: {failed} with NaN; per point, median {shown(np.median(times))},")
        print(f"nine in ten under {shown(np.quantile(times, 0.9))}, worst {shown(max(times))}")
        if ratios:
            print(
                f"beside QuTiP, on {len(ratios)}: median {np.median(ratios):.0f}×, worst {min(ratios):.2g}×"
            )
            print(f"{sum(ratio < 10 for ratio in ratios)} miss the target of 10×")


if __name__ == "__main__":
    random_budgets([int(seed) for seed in sys.argv[1:]])
