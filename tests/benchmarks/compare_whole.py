"""The section of `compare` that times the whole Hamiltonian.

QuTiP takes the kets in the lab's frame, with sparse operators and a spline for the drive. It gets the fewest
levels and phases, and the loosest tolerance, that reach our default accuracy, and the search for those is not
timed. On a warm mode it runs only the lowest few Fock levels, and a polynomial gives the rest.
"""

import itertools
import math
import time
from functools import reduce

import numpy as np
import qutip
from scipy.linalg import expm

import motional as mo

from .laser_gates import calcium
from .timing import best_seconds, ours, report

ACCURACY = 1e-3


def by_sesolve(point, spare, fock_counts, phases, method, tolerance):
    """The infidelity of dd at one point of our result. `spare` counts each ladder's levels from n up."""
    length, nbar = point.gate_time.item(), point.nbar.item()
    omegas, etas = point.mode_frequency.values * length, point.lamb_dicke.values
    times = np.linspace(0, 1, int(5 * omegas[0]))
    envelope = (
        np.sin(np.pi / 2 * np.minimum(np.minimum(times, 1 - times) * length / point.ramp_time.item(), 1)) ** 2
    )
    beat = (omegas[0] - point.detuning.item() * length) * times
    brightness = point.carrier_rabi.item() * length * np.exp((etas**2).sum(axis=0) * (nbar + 0.5))
    wrong = np.array([[1, 0, 0, 1j], [0, 2**0.5, 0, 0], [0, 0, 2**0.5, 0]]) / 2**0.5
    options = {
        "method": method,
        "rtol": tolerance,
        "atol": tolerance / 10,
        "nsteps": 10**7,
        "normalize_output": False,
    }

    total = 0.0
    for fock in itertools.product(*map(range, fock_counts)):
        sizes = np.add(fock, spare)
        # The energy is counted from that of the initial state, which keeps the ket's own phase slow.
        energies = reduce(
            np.add.outer, (w * (np.arange(size) - n) for w, size, n in zip(omegas, sizes, fock, strict=True))
        )
        free = qutip.qdiags([np.tile(energies.ravel(), 4)], [0])
        drive = qutip.Qobj(sum(_coupling(ion, etas[:, ion], sizes) * brightness[ion] for ion in (0, 1))).to(
            "csr"
        )
        initial = qutip.basis(free.shape[0], int(np.ravel_multi_index(fock, sizes)))
        weight = math.prod(_newton_weight(n, count, nbar) for n, count in zip(fock, fock_counts, strict=True))
        for phase in 0.37 + np.pi * np.arange(phases) / phases:
            coefficient = qutip.coefficient(envelope * np.cos(beat + phase), tlist=times, order=5)
            final = qutip.sesolve([free, [drive, coefficient]], initial, [0, 1], options=options).final_state
            total += weight / phases * np.linalg.norm(wrong @ final.full().reshape(4, -1)) ** 2
    return total


def _coupling(ion, etas, sizes):
    """σ_y cos X + σ_x sin X, without the elements that are too small to count."""
    lowering = [qutip.destroy(size + 4).full() for size in sizes]
    waves = [expm(1j * eta * (a + a.T))[:-4, :-4] for eta, a in zip(etas, lowering, strict=True)]
    raising = np.kron(np.eye(2), [[0, 0], [-1j, 0]]) if ion else np.kron([[0, 0], [-1j, 0]], np.eye(2))
    light = reduce(np.kron, waves)
    term = np.kron(raising, np.where(abs(light) > 1e-5, light, 0))
    return term + term.conj().T


def _newton_weight(n, count, nbar):
    """That of level n, in the thermal mean of the polynomial through the lowest `count` levels."""
    return sum(nbar**k * (-1) ** (k - n) * math.comb(k, n) for k in range(n, count))


def tuned(point):
    """Each setting in turn is lowered while the result stays within ACCURACY."""
    expected = point.infidelity.item()
    best = {
        "spare": (13, 5),
        "fock_counts": (4, 4) if point.nbar else (1, 1),
        "phases": 2,
        "method": "vern9",
        "tolerance": 1e-8,
    }

    def lower(name, values):
        for value in values:
            if abs(by_sesolve(point, **best | {name: value}) / expected - 1) > ACCURACY:
                return
            best[name] = value

    np.testing.assert_allclose(by_sesolve(point, **best), expected, rtol=ACCURACY)
    if point.nbar:
        lower("fock_counts", [(4, 3), (3, 3), (3, 2)])
    lower("phases", [1])
    lower("spare", [(13, 4), (13, 3), (13, 2)])
    lower("spare", [(first, best["spare"][1]) for first in range(12, 7, -1)])
    seconds = {}
    for best["method"], best["tolerance"] in (("vern9", 1e-8), ("dop853", 1e-8), ("adams", 1e-10)):
        lower("tolerance", best["tolerance"] * 10 ** np.arange(0.5, 4, 0.5))
        began = time.perf_counter()
        if abs(by_sesolve(point, **best) / expected - 1) <= ACCURACY:
            seconds[tuple(best.items())] = time.perf_counter() - began
    return dict(min(seconds, key=seconds.get))


def whole_hamiltonian():
    for nbar in (0.0, 0.5):
        point = mo.two_qubit(**calcium(nbar, 50e-6), rtol=1e-5)
        settings = tuned(point)
        grid = ours(calcium(nbar, np.linspace(40e-6, 60e-6, 50)), threads=1)
        mine, theirs = best_seconds(grid, lambda: by_sesolve(point, **settings), repeats=2)  # noqa: B023
        name = "QuTiP `sesolve`, " + ", ".join(f"{key} {value}" for key, value in settings.items())
        report(f"`full`, two modes at n̄ = {nbar:g}, per point of 50", name, mine / 50, theirs, at_least=100)
