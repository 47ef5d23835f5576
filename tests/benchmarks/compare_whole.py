"""The section of `compare` that times the whole Hamiltonian.

The peers take the kets in the lab's frame, QuTiP with sparse operators and a spline. Each gets the fewest
levels and phases, and the loosest tolerance, that reach our default accuracy, and the search for those is not
timed. On a warm mode it runs only the lowest few Fock levels, and a polynomial gives the rest.
"""

import itertools
import math
import time
from functools import cache, partial, reduce
from typing import NamedTuple

import numpy as np
import qutip
from scipy.linalg import expm

import motional as mo

from .laser_gates import calcium
from .timing import best_seconds, ours, report

ACCURACY = 1e-3
QUTIP_METHODS = {"vern9": 1e-8, "dop853": 1e-8, "adams": 1e-10}
"""Each with the tightest tolerance that is tried."""
DYNAMIQS_METHODS = {"Dopri8": 1e-8, "Tsit5": 1e-9}


class Pulse(NamedTuple):
    ramp_share: float
    beat_note: float


def by_peer(point, spare, fock_counts, phases, method, tolerance):
    """The infidelity of dd at one point of our result. `spare` counts each ladder's levels from n up."""
    length, nbar = point.gate_time.item(), point.nbar.item()
    omegas, etas = point.mode_frequency.values * length, point.lamb_dicke.values
    pulse = Pulse(point.ramp_time.item() / length, omegas[0] - point.detuning.item() * length)
    brightness = point.carrier_rabi.item() * length * np.exp((etas**2).sum(axis=0) * (nbar + 0.5))
    brightness *= 1 + point.rabi_error.item()
    wrong = np.array([[1, 0, 0, 1j], [0, 2**0.5, 0, 0], [0, 0, 2**0.5, 0]]) / 2**0.5
    propagate = _by_dynamiqs if method in DYNAMIQS_METHODS else _by_qutip

    total = 0.0
    for fock in itertools.product(*map(range, fock_counts)):
        sizes = np.add(fock, spare)
        # The energy is counted from that of the initial state, which keeps the ket's own phase slow.
        energies = reduce(
            np.add.outer, (w * (np.arange(size) - n) for w, size, n in zip(omegas, sizes, fock, strict=True))
        )
        drive = sum(_coupling(ion, etas[:, ion], sizes) * brightness[ion] for ion in (0, 1))
        start = int(np.ravel_multi_index(fock, sizes))
        weight = math.prod(_newton_weight(n, count, nbar) for n, count in zip(fock, fock_counts, strict=True))
        beat_phases = 0.37 + np.pi * np.arange(phases) / phases
        for final in propagate(
            np.tile(energies.ravel(), 4), drive, start, pulse, beat_phases, method, tolerance
        ):
            total += weight / phases * np.linalg.norm(wrong @ final.reshape(4, -1)) ** 2
    return total


def _modulation(numbers, time, pulse, phase):
    """f cos θ. `numbers` is NumPy, or JAX's like module."""
    edge = numbers.minimum(numbers.minimum(time, 1 - time) / pulse.ramp_share, 1)
    return numbers.sin(np.pi / 2 * edge) ** 2 * numbers.cos(pulse.beat_note * time + phase)


def _by_qutip(energies, drive, start, pulse, phases, method, tolerance):
    options = {"method": method, "rtol": tolerance, "atol": tolerance / 10, "nsteps": 10**7}
    options["normalize_output"] = False
    free, drive = qutip.qdiags([energies], [0]), qutip.Qobj(drive).to("csr")
    times, initial = np.linspace(0, 1, int(5 * pulse.beat_note)), qutip.basis(len(energies), start)
    for phase in phases:
        coefficient = qutip.coefficient(_modulation(np, times, pulse, phase), tlist=times, order=5)
        yield qutip.sesolve([free, [drive, coefficient]], initial, [0, 1], options=options).final_state.full()


@cache
def _compiled(method, tolerance):
    import dynamiqs as dq
    import jax

    dq.set_precision("double")
    stepper = getattr(dq.method, method)(rtol=tolerance, atol=tolerance / 10, max_steps=10**6)

    def final_kets(energies, drive, initial, pulse, phases):
        lit = dq.modulated(lambda time: _modulation(jax.numpy, time, pulse, phases), drive)
        hamiltonian = dq.sparsedia_from_dict({0: energies}) + lit
        how = {"method": stepper, "save_states": False, "progress_meter": False}
        return dq.sesolve(hamiltonian, initial, np.array([0.0, 1.0]), **how).final_state.to_jax()

    return jax.jit(final_kets)


def _by_dynamiqs(energies, drive, start, pulse, phases, method, tolerance):
    """The drive has too many diagonals for a sparse layout to pay."""
    initial = np.eye(len(energies), 1, -start, complex)
    return np.asarray(_compiled(method, tolerance)(energies, drive, initial, pulse, phases))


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
    """The ladders and the phases, each lowered in turn while the result stays within ACCURACY."""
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
            if abs(by_peer(point, **best | {name: value}) / expected - 1) > ACCURACY:
                return
            best[name] = value

    np.testing.assert_allclose(by_peer(point, **best), expected, rtol=ACCURACY)
    if point.nbar:
        lower("fock_counts", [(4, 3), (3, 3), (3, 2)])
    lower("phases", [1])
    lower("spare", [(13, 4), (13, 3), (13, 2)])
    lower("spare", [(first, best["spare"][1]) for first in range(12, 7, -1)])
    return best


def fastest(point, ladders, methods):
    """The settings of whichever method is fastest, at the loosest tolerance that stays within ACCURACY."""

    def is_accurate(settings):
        return abs(by_peer(point, **settings) / point.infidelity.item() - 1) <= ACCURACY

    seconds = {}
    for method, tightest in methods.items():
        tried = (ladders | {"method": method, "tolerance": tightest * 10 ** (step / 2)} for step in range(8))
        if accurate := list(itertools.takewhile(is_accurate, tried)):
            began = time.perf_counter()
            by_peer(point, **accurate[-1])
            seconds[time.perf_counter() - began] = accurate[-1]
    return seconds[min(seconds)]


def whole_hamiltonian():
    for nbar in (0.0, 0.5):
        point = mo.two_qubit(**calcium(nbar, 50e-6), rtol=1e-5)
        ladders = tuned(point)
        peers = {"QuTiP": fastest(point, ladders, QUTIP_METHODS)}
        # dynamiqs compiles anew for each ladder and tolerance, so warm modes keep the settings of cold ones.
        if not nbar:
            peers["dynamiqs"] = fastest(point, ladders, DYNAMIQS_METHODS)
            of_dynamiqs = {name: peers["dynamiqs"][name] for name in ("method", "tolerance")}
        else:
            peers["dynamiqs"] = ladders | of_dynamiqs
        grid = ours(calcium(nbar, np.linspace(40e-6, 60e-6, 50)), threads=1)
        mine, *theirs = best_seconds(
            grid, *(partial(by_peer, point, **how) for how in peers.values()), repeats=1
        )
        for (peer, settings), seconds in zip(peers.items(), theirs, strict=True):
            name = f"{peer} `sesolve`, " + ", ".join(f"{key} {value}" for key, value in settings.items())
            report(
                f"`full`, two modes at n̄ = {nbar:g}, per point of 50", name, mine / 50, seconds, at_least=100
            )
