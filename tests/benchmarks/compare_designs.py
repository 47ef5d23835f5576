"""Designs judged by what they have not seen: the whole Hamiltonian.

    python -m tests.benchmarks.compare_designs [first seed] [count]

Each seed is a two-ion gate of 25 to 300 µs with `carrier=True`. A design keeps its promise if its total under
`full` is within 30% + 2e-5 of that under `formula`. One that does not must have warned, and named that
solver.
"""

import math
import sys
import time
import warnings
from typing import NamedTuple

import numpy as np

import motional as mo

SHARE, ALLOWANCE = 0.3, 2e-5
CRYSTALS = {
    # The ions, the wavevector in 1/m, and the range of the axial frequency in MHz.
    "optical": ("Ca-40 Ca-40", 6.1e6, (0.8, 2.0)),
    "optical, along the axis": ("Sr-88 Sr-88", 9.3e6, (0.8, 1.6)),
    "Raman": ("Ca-43 Ca-43", 2.2e7, (1.5, 3.0)),
    "Raman, radial": ("Yb-171 Yb-171", 3.5e7, (0.4, 0.9)),
    "mixed": ("Ca-43 Sr-88", 1.6e7, (1.4, 2.4)),
}


def seeded_gate(seed):
    """The kind of gate, and the keywords of its design."""
    rng = np.random.default_rng(seed)
    kind = list(CRYSTALS)[seed % len(CRYSTALS)]
    ions, wavevector, axial = CRYSTALS[kind]
    trap = {"axial_frequency": math.tau * 1e6 * rng.uniform(*axial)}
    if kind == "Raman, radial":
        trap["radial_frequency"] = math.tau * 1e6 * rng.uniform(2.0, 3.5)
    modes = mo.chain(ions, wavevector=wavevector, heating_rate=10 ** rng.uniform(0, 1.7), **trap)
    gate_time = 25e-6 * 12 ** rng.uniform()
    # One square loop on the best mode needs Ω_c T √|η₁η₂| = π.
    one_loop = math.pi / gate_time / math.sqrt(abs(modes.lamb_dicke.prod("ion")).max())
    gate = {
        "modes": modes,
        "gate_time": gate_time,
        "max_carrier_rabi": one_loop * rng.uniform(1.5, 2.8),
        "ramp_time": rng.choice([0, 0.04, 0.1]) * gate_time,
        "nbar": rng.choice([0, 0.05]),
        "state": "dd",
        "carrier": True,
    }
    if rng.uniform() < 0.5:
        gate["mode_shift_rms"] = math.tau * rng.uniform(50, 300)
    if kind == "Raman, radial" and rng.uniform() < 0.5:
        gate["beams"] = "phase_insensitive"
    gate["modulation"] = rng.choice(["both", "both", "amplitude"]).item()
    gate["stepped"] = bool(rng.uniform() < 0.15)
    return kind, gate


class Outcome(NamedTuple):
    promised: float
    real: float
    has_warned: bool
    seconds: float
    """Of the design alone."""

    @property
    def is_kept(self):
        return abs(self.real - self.promised) <= SHARE * self.promised + ALLOWANCE


def outcome_of(gate):
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        began = time.process_time()
        design = mo.design(**gate, threads=1, progress=False)
        seconds = time.process_time() - began
    errors = {
        name: gate[name] for name in ("modes", "nbar", "state", "mode_shift_rms", "beams") if name in gate
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mo.MotionalWarning)
        # The table is played as it is, at its own peak.
        real = mo.two_qubit(pulse=design, rescale=False, solver="full", rtol=0.02, progress=False, **errors)
    has_warned = any("'full'" in str(warning.message) for warning in issued)
    return Outcome(design.infidelity.item(), real.infidelity.item(), has_warned, seconds)


def main(first=0, count=50):
    outcomes = []
    print("seed  kind                       length  promised      real  design")
    for seed in range(first, first + count):
        kind, gate = seeded_gate(seed)
        outcome = outcome_of(gate)
        outcomes.append(outcome)
        print(
            f"{seed:4}  {kind:25} {gate['gate_time'] * 1e6:4.0f} µs  {outcome.promised:.2e}  "
            f"{outcome.real:.2e}  {outcome.seconds:4.1f} s  {'kept' if outcome.is_kept else 'BROKEN'}",
            "warned" if outcome.has_warned else "",
            flush=True,
        )
    warned = sum(outcome.has_warned for outcome in outcomes)
    silent = sum(not (outcome.is_kept or outcome.has_warned) for outcome in outcomes)
    kept = sum(outcome.is_kept for outcome in outcomes)
    print(f"Of {count}, {kept} keep their promise, {warned} warn, and {silent} break it with no warning.")
    return silent == 0 and warned <= count / 10


if __name__ == "__main__":
    sys.exit(0 if main(*map(int, sys.argv[1:])) else 1)
