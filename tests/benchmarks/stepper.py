"""How well the ket stepper uses the core: its instructions, and its share of the peak arithmetic rate."""

import re
import time

import numba
import numpy as np

import motional as mo
from motional.compiled.lanes import LANES, fma, get, put, real
from motional.ladder import two_qubit
from motional.ladder.accuracy.plans import Run, Sizes, Variant
from motional.ladder.hamiltonians.two_qubit import HAS_EVEN
from motional.ladder.steppers import master_equation as overlaps
from motional.ladder.steppers import one_qubit_kets as flip
from motional.ladder.steppers import two_qubit_kets as kets
from motional.physics.points import Points

from .workloads import quietly

# Real operations for each level and step: four stages, two fillings of the bands, and the combination.
KET_FLOPS = 4 * 40 + 2 * 11 + 18


def _run_kets(groups, reach, steps):
    rows = np.full((groups * LANES, len(two_qubit.COLUMNS.names)), 1e-6)
    rows[:, two_qubit.AT.level] = 1000
    rows[:, two_qubit.AT.pulse_number], rows[:, two_qubit.AT.even] = 0, np.pi / 2
    stepper = two_qubit.TwoQubit(Points("two_qubit", {}, {})).kets
    runs = [Run(Sizes(reach, 0), steps, 4)]
    return lambda: stepper.propagate(rows, np.arange(len(rows)), Variant(0, 0, HAS_EVEN), runs)


def fused_multiply_adds():
    """The packed and the scalar FMA instructions in each stepper's x86 assembly."""
    quietly(mo.two_qubit, solver="rk4", rabi=1, mode_shift=1e-3, dephasing_rate=1e-3)
    quietly(mo.one_qubit, solver="rk4", rabi=1, curvature=1e-3)
    counts = {}
    for name, kernel in (
        ("kets", kets.propagate),
        ("overlaps", overlaps.run_backwards),
        ("flip", flip.by_steps),
    ):
        # Code that comes from the disk cache has no assembly to show.
        fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)
        fresh.compile(kernel.signatures[0])
        assembly = fresh.inspect_asm(fresh.signatures[0])
        counts[name] = [len(re.findall(rf"vfn?m(?:add|sub)\d+{kind}\b", assembly)) for kind in ("pd", "sd")]
    return counts


@numba.njit
def _independent_chains(values, rounds):
    x = get(values, 0)
    a, b, c, d, e, f = (
        get(values, 1),
        get(values, 2),
        get(values, 3),
        get(values, 4),
        get(values, 5),
        get(values, 6),
    )
    for _ in range(rounds):
        a, b, c = fma(a, real(x), x), fma(b, real(x), x), fma(c, real(x), x)
        d, e, f = fma(d, real(x), x), fma(e, real(x), x), fma(f, real(x), x)
    put(values, 0, a + b + c + d + e + f)


def _best_seconds(function):
    times = []
    for _ in range(7):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return min(times)


def gigaflops(reach):
    """The ket stepper's rate on a window of this reach, and that of nothing but packed FMAs."""
    groups, steps, rounds = 500, 16, 3_000_000
    stepper = KET_FLOPS * (2 * reach + 1) * steps * groups * LANES
    peak = 2 * 12 * LANES * rounds
    values = np.full((7, LANES), 0.25 + 0.25j)
    return (
        stepper / _best_seconds(_run_kets(groups, reach, steps)) / 1e9,
        peak / _best_seconds(lambda: _independent_chains(values.copy(), rounds)) / 1e9,
    )
