"""Time and peak memory of the public calls. `setup` runs a small scan first, so nothing is compiled here."""

import numpy as np

import motional as mo

from . import budgets, workloads
from .lab_budgets import lab_budget, swept
from .laser_gates import calcium
from .workloads import quietly


class _Scan:
    """Each parameter names a function, and builds its keywords at a small size and at the full one."""

    param_names = ["scan"]
    scans = {}

    def setup(self, name):
        self.function, build, small, full = self.scans[name]
        quietly(self.function, **build(small))
        self.keywords = build(full)

    def time_scan(self, name):
        quietly(self.function, **self.keywords)

    def peakmem_scan(self, name):
        quietly(self.function, **self.keywords)


class Formula(_Scan):
    scans = {
        "scalars": (mo.two_qubit, lambda _: workloads.scalars(), 1, 1),
        "dense 1e7": (mo.two_qubit, workloads.dense, 5e6, 1e7),
        "dense 1e8": (mo.two_qubit, workloads.dense, 5e6, 1e8),
        "all different": (
            mo.two_qubit,
            lambda n: workloads.on_one_dimension(workloads.all_different(n)),
            10,
            1e7,
        ),
        "one qubit": (mo.one_qubit, workloads.one_qubit, 2, 3000),
    }
    params = [list(scans)]


class Propagation(_Scan):
    scans = {
        "kets": (mo.two_qubit, workloads.kets, 2, 300),
        "master equation": (mo.two_qubit, workloads.master_equation, 2, 60),
        "one qubit": (mo.one_qubit, lambda side: workloads.one_qubit(side) | {"solver": "rk4"}, 2, 20),
    }
    params = [list(scans)]


class Thermal(_Scan):
    scans = {
        "nbar 3": (mo.two_qubit, lambda side: workloads.thermal(3, side=side), 2, 40),
        "nbar 300": (mo.two_qubit, lambda side: workloads.thermal(300, side=side), 2, 40),
        "100 nbar": (
            mo.two_qubit,
            lambda side: workloads.thermal(np.linspace(0.1, 10, 100), side=side),
            2,
            40,
        ),
    }
    params = [list(scans)]


def _shifts(budget):
    return lambda count: budget | {"solver": "rk4", "mode_shift": 2 * np.pi * np.linspace(10, 50, count)}


class WholeBudget(_Scan):
    scans = {
        "laser gate": (mo.two_qubit, _shifts(budgets.ION | {"nbar": 1}), 1, 200),
        "laser gate, nbar 10": (mo.two_qubit, _shifts(budgets.ION | {"nbar": 10}), 1, 8),
        "drift and tones": (mo.two_qubit, _shifts(budgets.NOISY_ION), 1, 8),
        "electron gate": (mo.two_qubit, _shifts(budgets.ELECTRON | {"temperature": 0.4}), 1, 50),
        "electron flip": (mo.one_qubit, lambda _: budgets.ELECTRON_FLIP | {"solver": "rk4"}, 1, 1),
    }
    params = [list(scans)]


def _gate_times(seed):
    return lambda count: swept(lab_budget(seed)[1], count)


class LabBudget(_Scan):
    scans = {lab_budget(seed)[0]: (mo.two_qubit, _gate_times(seed), 2, 50) for seed in range(4)}
    params = [list(scans)]
    peakmem_scan = None


class Pulses(_Scan):
    scans = {
        "200 segments": (mo.two_qubit, workloads.dense_segments, 5e6, 1e7),
        "ramped pulses": (mo.two_qubit, workloads.ramped, 500, 1e5),
        "time scan rk4": (mo.two_qubit, workloads.over_three_loops, 2, 200),
        "ramped tones rk4": (mo.two_qubit, workloads.ramped_tones, 2, 40),
    }
    params = [list(scans)]
    # Each run of asv starts a process, and these scans are too small for their memory to tell.
    peakmem_scan = None


class Chains(_Scan):
    scans = {
        "30 ions rk4": (mo.two_qubit, lambda ions: workloads.chain(ions) | {"solver": "rk4"}, 2, 30),
        "all pairs": (mo.two_qubit, workloads.all_pairs, 1, 100),
        "whole Hamiltonian": (mo.two_qubit, lambda n: calcium(0.1, np.linspace(40e-6, 60e-6, n)), 1, 4),
        "qubit errors": (mo.two_qubit, workloads.dense_qubits, 5e6, 1e7),
        "qubit noise": (mo.two_qubit, workloads.noisy_gates().get, "square", "200 segments on 5 ions"),
        "design": (mo.design, workloads.design, "0-1", "5-6"),
    }
    params = [list(scans)]
    peakmem_scan = None


def _noise(solver="formula", **strengths):
    return lambda count: {"rabi": np.linspace(1, 2, count), "fock": 3, "solver": solver, **strengths}


class Noise(_Scan):
    scans = {
        "drift rk4": (mo.two_qubit, _noise("rk4", mode_shift_rms=1e-2), 2, 3000),
        "mode tone": (mo.two_qubit, _noise(mode_tone=1e-2, mode_tone_frequency=3), 2, 100_000),
        "mode tone rk4": (mo.two_qubit, _noise("rk4", mode_tone=1e-2, mode_tone_frequency=3), 2, 500),
        "force tone rk4": (mo.two_qubit, _noise("rk4", force_tone=1e-2, force_tone_detuning=3), 2, 500),
        "spectrum": (mo.two_qubit, _noise(mode_noise=workloads.flicker_spectrum()), 2, 100),
    }
    params = [list(scans)]


def _hottest(**keywords):
    return mo.allowance("two_qubit", "nbar", target=1e-4, **keywords)


class Allowance(_Scan):
    scans = {
        "formula": (_hottest, _noise(mode_shift=1e-3, anharmonicity=1e-6), 2, 100_000),
        "rk4": (_hottest, _noise("rk4", mode_shift=1e-3, anharmonicity=1e-6), 2, 300),
    }
    params = [list(scans)]
