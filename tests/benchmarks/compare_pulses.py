"""The section of `compare` that times shaped pulses."""

import numpy as np

from . import numpy_pulses, qutip_budget, workloads
from .timing import best_seconds, ours, report


def pulses():
    _segments_beside_square()
    _ramps_beside_numpy()
    _tones_beside_qutip()


def _segments_beside_square():
    shaped, square = (ours(grid(1e7), threads=1) for grid in (workloads.dense_segments, workloads.dense))
    times = best_seconds(shaped, square)
    report("`formula`, 200 segments, dense 1e7", "ours on a square pulse", *times, at_most=2)


def _ramps_beside_numpy():
    keywords = workloads.ramped(1e5)
    nodes = numpy_pulses.fewest_nodes(**keywords)
    mine = ours(keywords, threads=1)

    def peer():
        return numpy_pulses.ramped_errors(**keywords, nodes=nodes)

    result = mine()
    for name, expected in peer().items():
        np.testing.assert_allclose(result[name], expected, rtol=numpy_pulses.ACCURACY, err_msg=name)
    name = f"NumPy, {nodes[0]} nodes on a ramp and {nodes[1]} between"
    report("`formula`, 1e5 ramped pulses", name, *best_seconds(mine, peer, repeats=4), at_least=10)


def _tones_beside_qutip():
    keywords = workloads.ramped_tones(200)
    last = keywords | {"mode_shift": keywords["mode_shift"][-1], "solver": "formula"}
    gate = qutip_budget.in_units_of_rabi(last)
    # Frames that turn with either tone, or between them, or not at all.
    exact, settings = qutip_budget.tuned(gate, methods=("vern7", "dop853", "vern9"), frames=(0, 1, 1.5, 2))
    grid = ours(keywords, threads=1)
    np.testing.assert_allclose(grid().infidelity[-1], exact, rtol=qutip_budget.ACCURACY)
    mine, theirs = best_seconds(grid, lambda: qutip_budget.one_shot(gate, settings), repeats=4)
    name = f"QuTiP `mesolve`, {settings.levels} levels, {settings.method}, frame at {settings.frame}Δ"
    report("`rk4`, ramped two-tone gate, n̄ = 1, per point of 200", name, mine / 200, theirs, at_least=100)
