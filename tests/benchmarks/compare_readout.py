"""The section of `compare` that times scans of the readout.

QuTiP works in the frame where the Hamiltonian is constant, on the three symmetric spin states.
"""

import itertools
import time

import numpy as np
import qutip

from . import workloads
from .timing import best_seconds, ours, report

ACCURACY = 1e-6
_DD, _UU = np.array([0.5, 0.5**0.5, 0.5]), np.array([0.5, -(0.5**0.5), 0.5])
"""In the eigenbasis of S, with S = 2, 0 and −2."""


def by_mesolve(gate, times, levels, method, tolerance):
    """The populations of dd and uu and the parity contrast at each time, as readings[reading, time]."""
    unit = gate["rabi"]
    a = qutip.qeye(3) & qutip.destroy(levels)
    spin = qutip.qdiags([[2, 0, -2]], [0]) & qutip.qeye(levels)
    hamiltonian = (gate["detuning"] + gate["mode_shift"]) / unit * a.dag() * a + spin * (a + a.dag())
    heating, dephasing = (np.sqrt(gate[name] / unit) for name in ("heating_rate", "dephasing_rate"))
    jumps = [(heating * a).to("csr"), (heating * a.dag()).to("csr"), (dephasing * a.dag() * a).to("csr")]
    initial = qutip.Qobj(np.outer(_DD, _DD)) & qutip.thermal_dm(levels, gate["nbar"])
    pairs = ((_DD, _DD), (_UU, _UU), (_UU, _DD))
    operators = [(qutip.Qobj(np.outer(*pair)) & qutip.qeye(levels)).to("csr") for pair in pairs]
    options = {"method": method, "rtol": tolerance, "atol": tolerance / 100, "nsteps": 10**6}
    result = qutip.mesolve(
        hamiltonian.to("csr"), initial, unit * times, jumps, e_ops=operators, options=options
    )
    return np.abs(result.expect) * np.array([1, 1, 2])[:, None]


def tuned(gate, times, expected):
    """The fastest method, with the smallest ladder and the loosest tolerance that reach ACCURACY."""

    def is_accurate(*settings):
        return np.abs(by_mesolve(gate, times, *settings)[:, -expected.shape[1] :] - expected).max() < ACCURACY

    levels = next(levels for levels in itertools.count(16, 2) if is_accurate(levels, "vern7", 1e-8))
    seconds = {}
    for method in ("adams", "vern7", "vern9", "dop853"):
        tolerance = next(
            value for value in np.geomspace(1e-3, 1e-11, 17) if is_accurate(levels, method, value)
        )
        began = time.perf_counter()
        by_mesolve(gate, times, levels, method, tolerance)
        seconds[levels, method, tolerance] = time.perf_counter() - began
    return min(seconds, key=seconds.get)


def _readings(result):
    return np.array([*result.probability.sel(outcome=["dd", "uu"]).T, result.parity_contrast])


def readout():
    gate = workloads.over_three_loops(200)
    scan, times = ours(gate, threads=1), gate["gate_time"]
    settings = tuned(gate, times, _readings(scan()))
    seconds = best_seconds(scan, lambda: by_mesolve(gate, times, *settings), repeats=4)
    name = "one QuTiP `mesolve`, {} levels, {}".format(*settings)
    report("`rk4`, a time scan of 200 points over three loops", name, *seconds, at_least=3)

    # QuTiP is tuned and timed at five detunings, which stand for all.
    gate = workloads.detuning_scan(200)
    scan, times = ours(gate, threads=1), np.array([0, gate["gate_time"]])
    expected, calls = _readings(scan()), []
    for place in range(20, 200, 40):
        point = gate | {"detuning": gate["detuning"][place]}
        settings = tuned(point, times, expected[:, [place]])
        calls.append(lambda point=point, settings=settings: by_mesolve(point, times, *settings))
    mine, *theirs = best_seconds(scan, *calls, repeats=3)
    report(
        "`rk4`, a detuning scan of 200 points",
        "200 QuTiP `mesolve`",
        mine,
        200 * np.mean(theirs),
        at_least=100,
    )
