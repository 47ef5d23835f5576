"""A whole two-qubit budget in QuTiP, in the full space, and the search for its fastest settings.

The frame turns with the detuning, so that without tones the Hamiltonian is constant within each loop.
A shaped pulse has no such frame, so the search tries several.
asv imports this folder without QuTiP, so the functions import it themselves.
"""

import itertools
import math
import time
from functools import cache
from typing import NamedTuple

import numpy as np

import motional as mo

from .peers import COLLECTIVE_X, WRONG_OUTCOMES, qutip_options
from .workloads import quietly

ACCURACY = 1e-6
_RATES = ("mode_shift", "anharmonicity", "curvature", "heating_rate", "dephasing_rate", "mode_shift_rms")
_TONES = ("mode_tone", "mode_tone_frequency", "force_tone", "force_tone_detuning")
_TIMING = ("gate_time", "ramp_time", "drive_tones", "loops", "walsh")
_TOLERANCES = 10.0 ** np.arange(-6, -13.1, -0.5)


class Settings(NamedTuple):
    levels: int
    method: str
    tolerance: float
    frame: float = 1
    """How fast the frame of a shaped pulse turns, in units of the detuning."""


def in_units_of_rabi(budget):
    """The paper's own parameters, as the package derives them from a lab's."""
    given = quietly(mo.two_qubit, **budget)
    rates = {name: float(given[name] / given.rabi) for name in _RATES + _TONES if name in given.coords}
    counts = {name: int(given[name]) for name in ("walsh" if "walsh" in budget else "loops",)}
    if "ramp_time" in budget:
        rates |= {name: float(given[name] * given.rabi) for name in ("gate_time", "ramp_time")}
        counts["drive_tones"] = int(budget.get("drive_tones", 1))
    return (
        rates | counts | {name: float(given[name]) for name in ("nbar", "rabi_error") if name in given.coords}
    )


def is_within_reach(budget):
    """Whether a shot takes seconds at most. The cost grows as n̄³ or faster."""
    if {"heating_rate", "dephasing_rate"} & budget.keys():
        return budget["nbar"] <= 1
    return budget["nbar"] <= (2 if {"mode_tone", "force_tone"} & budget.keys() else 6)


@cache
def _shaped_drive(frame, **timing):
    """How fast the frame turns, and the drive and its conjugate there, as QuTiP's compiled splines."""
    import qutip

    from tests import oracle_pulses

    drive, times = oracle_pulses.drive(**timing), np.linspace(0, timing["gate_time"], 4001)
    loops = 2 ** timing["walsh"] if "walsh" in timing else timing["loops"]
    rate = frame * 2 * np.pi * loops / (timing["gate_time"] - timing["ramp_time"])
    within = np.searchsorted([piece.start for piece in drive.pieces], times, "right") - 1
    values = np.array([drive.pieces[i].shape(t) for i, t in zip(within, times, strict=True)])
    values *= drive.scale * np.exp(-1j * rate * times)
    return rate, *(qutip.coefficient(part, tlist=times) for part in (values, values.conj()))


def one_shot(gate, settings):
    """The Bell-state error. Drift is at one standard deviation, and tones are at a fixed phase."""
    import qutip

    p = dict.fromkeys((*_RATES, *_TONES, "rabi_error"), 0.0) | gate
    signs = [(-1) ** i.bit_count() for i in range(2 ** p["walsh"])] if "walsh" in p else [1] * p["loops"]
    detuning, size = 4 * math.sqrt(len(signs)), settings.levels
    edges = [0, *np.flatnonzero(np.diff(signs)) + 1, len(signs)]
    spans = [(signs[a], 2 * np.pi / detuning * np.array([a, b])) for a, b in itertools.pairwise(edges)]
    if is_shaped := "ramp_time" in p:
        detuning, *envelopes = _shaped_drive(
            settings.frame, **{name: p[name] for name in _TIMING if name in p}
        )
        spans = [(0, [0, p["gate_time"]])]
    n = np.arange(size)
    populations = (p["nbar"] / (1 + p["nbar"])) ** n / (1 + p["nbar"])

    def full(spin, motion):
        return qutip.Qobj(np.kron(spin, motion)).to("dia")

    lowering = np.diag(np.sqrt(n[1:]), 1)
    a, number = full(np.eye(4), lowering), full(np.eye(4), np.diag(n))
    raising = np.diag(np.sqrt(n[1:]) * (1 + p["rabi_error"] + 3 * p["curvature"] * n[1:]), -1)
    drive = full(COLLECTIVE_X, raising + raising.T)
    energies = (detuning + p["mode_shift"] + p["mode_shift_rms"] + 6 * p["anharmonicity"] * (1 + n)) * n
    # Measured from the middle of the ladder, no ket has a faster phase than it must.
    steady = full(np.eye(4), np.diag(energies - energies[size // 3]))
    tones = []
    if is_shaped:
        tones += [
            [full(COLLECTIVE_X, part), f] for part, f in zip((raising, raising.T), envelopes, strict=True)
        ]
    if p["mode_tone"]:
        tones.append([number, lambda t: p["mode_tone"] * math.cos(p["mode_tone_frequency"] * t + 1)])
    if p["force_tone"]:
        beat = p["force_tone_detuning"] - detuning
        tones.append([a.dag(), lambda t: p["force_tone"] * complex(math.cos(beat * t), math.sin(beat * t))])
        tones.append([a, lambda t: p["force_tone"] * complex(math.cos(beat * t), -math.sin(beat * t))])
    baths = (p["heating_rate"], a), (p["heating_rate"], a.dag()), (p["dephasing_rate"], number)
    jumps = [math.sqrt(rate) * jump for rate, jump in baths if rate]

    filled = populations > 1e-16
    state = np.kron(np.eye(4)[:, :1], np.diag(np.sqrt(populations))[:, filled])
    state = qutip.Qobj(state @ state.T if jumps else state)
    solvers = {}
    for sign, times in spans:
        constant = steady if is_shaped else steady + sign * drive
        hamiltonian = qutip.QobjEvo([constant, *tones]) if tones else constant
        if settings.method == "eigenstates":
            if sign not in solvers:
                solvers[sign] = qutip.data.eigs(hamiltonian.to("dense").data, isherm=True)
            values, vectors = solvers[sign][0], solvers[sign][1].to_array()
            phases = np.exp(-1j * values * (times[1] - times[0]))[:, None]
            state = qutip.Qobj(vectors @ (phases * (vectors.conj().T @ state.full())))
            continue
        if sign not in solvers:
            options = qutip_options(settings.method, settings.tolerance) | {"nsteps": 10**7}
            if is_shaped:
                # Left to itself, the solver can leap over a ramp that starts from zero.
                options["first_step"] = p["ramp_time"] / 8
            solver = qutip.MESolver if jumps else qutip.SESolver
            solvers[sign] = solver(hamiltonian, *[jumps] * bool(jumps), options=options)
        state = solvers[sign].run(state, times).final_state

    if jumps:
        spins = np.einsum("imjm->ij", state.full().reshape(4, size, 4, size))
        return np.trace(WRONG_OUTCOMES @ spins @ WRONG_OUTCOMES.conj().T).real
    return np.sum(np.abs(WRONG_OUTCOMES @ state.full().reshape(4, -1)) ** 2)


def _timed(gate, settings):
    began = time.perf_counter()
    return one_shot(gate, settings), time.perf_counter() - began


def tuned(gate, methods=("vern7", "dop853"), frames=(1,)):
    """One shot's converged value, and the fastest settings that come within ACCURACY of it."""
    constant_ket = not any(
        gate.get(name) for name in ("heating_rate", "dephasing_rate", "ramp_time", *_TONES)
    )
    careful = Settings(0, "eigenstates" if constant_ket else "vern7", 1e-11)
    enough = round(23 / math.log1p(1 / gate["nbar"]) + 8 * math.sqrt(gate["nbar"]) + 16)
    exact = one_shot(gate, careful._replace(levels=enough, tolerance=1e-12))

    too_few = enough // 3
    while enough - too_few > max(1, enough // 25):
        levels = (enough + too_few) // 2
        if abs(one_shot(gate, careful._replace(levels=levels)) / exact - 1) <= ACCURACY:
            enough = levels
        else:
            too_few = levels

    best = careful._replace(levels=enough)
    least = _timed(gate, best)[1]
    for method, frame in itertools.product(methods, frames):
        for tolerance in _TOLERANCES:
            settings = Settings(enough, method, tolerance, frame)
            value, seconds = _timed(gate, settings)
            if abs(value / exact - 1) <= ACCURACY and seconds < least:
                best, least = settings, seconds
            if abs(value / exact - 1) <= ACCURACY or seconds > 1.5 * least:
                break
    return exact, best


def fewest_shots(gate):
    """The least that QuTiP needs: the product of the smallest rules that suit each variable alone."""
    still = {name: value for name, value in gate.items() if name != "mode_shift_rms" and name not in _TONES}

    def values(**changed):
        return quietly(mo.two_qubit, rabi=1, solver="rk4", rtol=1e-7, **still | changed).infidelity.values

    def drift(count):
        nodes, weights = np.polynomial.hermite_e.hermegauss(count)
        return (
            values(mode_shift=gate.get("mode_shift", 0) + gate["mode_shift_rms"] * nodes)
            @ weights
            / weights.sum()
        )

    def tone(count):
        own = {name: gate[name] for name in _TONES[:2]}
        return values(**own, mode_tone_phase=2 * np.pi * np.arange(count) / count + 1).mean()

    # A force's phase is not a parameter of the package. It needs two at least, to cancel its cross terms.
    shots = 2 if "force_tone" in gate else 1
    for name, average in (("mode_shift_rms", drift), ("mode_tone", tone)):
        if name in gate:
            exact = average(16)
            shots *= next(
                (count for count in range(2, 16) if abs(average(count) / exact - 1) <= ACCURACY), 16
            )
    return shots
