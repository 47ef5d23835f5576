"""The sections of `compare` that time chains, errors of the qubits, and designs."""

import time
from functools import partial

import numpy as np

import motional as mo

from . import chain_peers, workloads
from .timing import best_seconds, ours, report, shown
from .workloads import quietly

# With one level fewer on each mode, or a tolerance of 1e-12, QuTiP misses 1e-6. It takes minutes.
_TUNED = {"levels": (11, 15), "tolerance": 2e-13}


def chains():
    _two_modes_beside_qutip()
    few, many = (ours(workloads.chain(ions) | {"solver": "rk4"}, threads=1) for ions in (3, 30))
    report("`rk4`, 30 ions, one point", "ours on 3 ions", *best_seconds(many, few, repeats=3), at_most=15)
    _all_pairs_beside_numpy()


def _two_modes_beside_qutip():
    gate = workloads.chain(2)
    shifts = {"mode_shift": gate["mode_shift"] * np.linspace(1, 2, 40), "solver": "rk4"}
    one, grid = ours(gate | {"solver": "rk4"}, threads=1), ours(gate | shifts, threads=1)
    result, began = one(), time.perf_counter()
    expected = chain_peers.two_modes_in_qutip(gate, result.carrier_rabi.item(), **_TUNED)
    theirs = time.perf_counter() - began
    np.testing.assert_allclose(result.infidelity, expected, rtol=1e-6)
    alone, on_grid = best_seconds(one, grid, repeats=3)
    name = "QuTiP `mesolve`, {} × {} levels".format(*_TUNED["levels"])
    report("`rk4`, two modes, one point", name, alone, theirs, at_least=1000)
    report("`rk4`, two modes, per point of 40", name, on_grid / 40, theirs, at_least=1000)


def _all_pairs_beside_numpy():
    keywords = workloads.all_pairs(100)
    mine = ours(keywords, threads=1)
    peer = partial(
        chain_peers.all_pairs_in_numpy, **{name: x for name, x in keywords.items() if name != "pair"}
    )
    result = mine()
    # The peer has only the first order of a mode shift, of which this pulse leaves little on some modes.
    for name in ("infidelity_residual", "infidelity_heating", "infidelity_dephasing"):
        np.testing.assert_allclose(result[name], peer()[name], rtol=1e-6, err_msg=name)
    np.testing.assert_allclose(result.infidelity, peer()["infidelity"], rtol=2e-2)
    report("`formula`, 30 ions, 435 pairs × 100 frequencies", "NumPy", *best_seconds(mine, peer), at_least=5)


def qubits():
    times = best_seconds(ours(workloads.dense_qubits(1e7), threads=1), ours(workloads.dense(1e7), threads=1))
    report("`formula`, dense 1e7 over five qubit errors", "ours over motional errors", *times, at_most=1.2)
    for name, gate in workloads.noisy_gates().items():
        report(
            f"1000-point `qubit_noise`, {name}",
            "1 s",
            *best_seconds(ours(gate, threads=1), repeats=2),
            1,
            at_most=1,
        )


def designs():
    gate = workloads.design("5-6")
    found = {}

    def mine():
        found["ours"] = quietly(mo.design, **gate).infidelity.item()

    def peer():
        found["pulse"] = chain_peers.design_in_numpy(**gate)

    times = best_seconds(mine, peer, repeats=1)
    errors = {name: gate[name] for name in ("modes", "pair", "mode_shift_rms", "nbar")}
    theirs = quietly(mo.two_qubit, **errors, **found["pulse"], state="average").infidelity.item()
    assert found["ours"] <= theirs
    report(f"one pair of 13 ions, to {found['ours']:.1e}", f"NumPy, to {theirs:.1e}", *times, at_least=3)
    began = time.perf_counter()
    result = quietly(mo.design, **workloads.design("all"))
    seconds = time.perf_counter() - began
    report("all 78 pairs, all cores", "78 times one pair", seconds, 78 * times[0], at_least=1.5)
    print(
        f"\nTheir totals run from {result.infidelity.min():.1e} to {result.infidelity.max():.1e}, at "
        f"{shown(seconds / 78)} each."
    )
