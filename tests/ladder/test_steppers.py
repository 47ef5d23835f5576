"""The steppers on their own: their order, and a drive and sectors that are not the paper's."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.sparse import csr_array, eye_array, kron
from scipy.sparse.linalg import expm_multiply
from shortcuts import assert_close

from motional.compiled.lanes import LANES
from motional.ladder import one_qubit, two_qubit
from motional.ladder.accuracy.plans import Run, Sizes, Variant
from motional.ladder.hamiltonians.two_qubit import HAS_DEPHASING, HAS_EVEN, HAS_ODD
from motional.ladder.steppers import two_qubit_kets as kets
from motional.ladder.steppers.level_overlap import read_level
from motional.ladder.steppers.master_equation import evolve
from motional.ladder.steppers.time_steps import Paths
from motional.physics.points import Points

FIELDS = two_qubit.COLUMNS.names
COHERENT = {"level": 2, "mode_shift": 0.1, "anharmonicity": 2e-3, "curvature": -3e-3, "rabi_error": 0.02}
DURATIONS, DRIVES = np.array([0.5, 1e-3, 0.3, 0.6]), np.array([0.7, 40j, -0.5 + 0.4j, -0.3j])
WEIGHTS, PAIRS = np.array([1.3, -1.3, -0.4, 0.4]), np.array([[0, 1], [0, 2], [2, 3], [0, 3]])
SECTORS, BOTH = {"even": 0.65, "odd": -0.2, "phase_scale": 1.0}, HAS_EVEN | HAS_ODD


def lanes_of(fields, values):
    return np.array([[[values.get(name, 0.0)] * LANES for name in fields]], dtype=float)


GATE = two_qubit.TwoQubit(Points("two_qubit", {}, {}))


@pytest.mark.parametrize(
    ("stepper", "fields", "variant", "sizes", "values"),
    [
        (GATE.kets, FIELDS, (0, 0, HAS_EVEN), (20, 0),
         {"level": 5, "even": 1.6, "mode_shift": 0.5, "curvature": 1e-3}),
        (GATE.level, FIELDS, (0, 0, HAS_EVEN), (8, 10),
         {"level": 3, "even": 1.6, "mode_shift": 0.5, "anharmonicity": 0.01, "heating_rate": 0.1}),
        (one_qubit.KETS, one_qubit.COLUMNS.names, (0, 0, 3), (10, 0),
         {"gradient": 0.5, "mode_frequency": 5, "qubit_shift": 0.4}),
    ],
    ids=["kets", "overlaps", "flip"],
)  # fmt: skip
def test_halving_the_step_cuts_the_error_sixteenfold(stepper, fields, variant, sizes, values):
    rows = np.array([[values.get(name, 0.0) for name in fields]])
    runs = [Run(Sizes(*sizes), 512, quarters) for quarters in (1, 2, 4)]
    coarse, middle, fine = stepper.propagate(rows, np.arange(1), Variant(*variant), runs)[:, 0, 0]
    assert np.log2((coarse - middle) / (middle - fine)) == pytest.approx(4, abs=0.15)


def tabulated(steps=200):
    """Segments of unequal length, each with a constant drive. The path does not close."""
    shares = (np.arange(steps)[:, None] + [0, 0.5, 1]) / steps
    elapsed = DURATIONS[:, None, None] * shares
    starts, areas = (np.cumsum(part) - part for part in (DURATIONS, DURATIONS * DRIVES))
    drive = DRIVES[:, None, None] + 0 * elapsed
    gamma = -1j * (areas[:, None, None] + drive * elapsed)
    rows = np.stack(
        [starts[:, None, None] + elapsed, drive.real, drive.imag, gamma.real, gamma.imag], axis=-1
    )
    return Paths(rows.reshape(-1, 3, 5), np.array([0]), np.array([len(DURATIONS) * steps]))


def exact_deficits(heating, dephasing, levels):
    """The parts of (1 − C)/2 with the error-free evolution undone, by exponentials in the paper's frame."""
    a = np.diag(np.sqrt(np.arange(1, levels)), 1)
    n, one = a.T @ a, eye_array(levels)
    still = COHERENT["mode_shift"] * n + 6 * COHERENT["anharmonicity"] * (n + n @ n)
    raising = (1 + COHERENT["rabi_error"]) * a.T + 3 * COHERENT["curvature"] * n @ a.T
    jumps = [csr_array(jump) for jump in (heating**0.5 * a, heating**0.5 * a.T, dephasing**0.5 * n)]
    noise = sum(kron(j, j) - (kron(j.T @ j, one) + kron(one, j.T @ j)) / 2 for j in jumps)

    deficits = []
    for sectors in WEIGHTS[PAIRS]:
        block, ideal = (
            np.diag(np.arange(levels) == COHERENT["level"]).astype(complex).ravel(),
            [np.eye(levels)] * 2,
        )
        for duration, drive in zip(DURATIONS, DRIVES, strict=True):
            left, right = (still + w * (drive * raising + np.conj(drive) * raising.T) for w in sectors)
            generator = noise - 1j * (kron(csr_array(left), one) - kron(one, csr_array(right.T)))
            block = expm_multiply(duration * generator.tocsr(), block)
            free = -1j * duration * (drive * a.T + np.conj(drive) * a)
            ideal = [expm(w * free) @ u for w, u in zip(sectors, ideal, strict=True)]
        overlap = np.trace(ideal[0].conj().T @ block.reshape(levels, levels) @ ideal[1])
        deficits += [(1 - overlap.real) / 2, overlap.imag / 2]
    return deficits


def test_kets_follow_any_path_with_any_weights():
    out = np.zeros((1, 10, LANES))
    kets.propagate(lanes_of(FIELDS, COHERENT | SECTORS), BOTH, 14, PAIRS, tabulated(), out)
    assert_close(out[0, :8, 0], exact_deficits(0, 0, 26), 1e-8, atol=1e-13)


@pytest.mark.parametrize(("span", "smooth"), [(12, True), (30, False)])
def test_the_master_equation_follows_any_path_with_any_weights(span, smooth):
    points = lanes_of(FIELDS, COHERENT | SECTORS | {"heating_rate": 0.02, "dephasing_rate": 0.01})
    out = np.zeros((1, 10, LANES))
    evolved = evolve(points, BOTH | HAS_DEPHASING, (14, span), smooth, False, PAIRS, tabulated())
    read_level(points, (14, span), smooth, PAIRS, *evolved, out)
    assert_close(out[0, :8, 0], exact_deficits(0.02, 0.01, 26), 1e-8, atol=1e-13)
