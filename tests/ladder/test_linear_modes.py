"""The overlaps that take no time steps, against the steppers at a tight tolerance."""

import numpy as np
import pytest
from chains import RAMPED, TWO_MODES, by_mode, stepping_every_mode
from shortcuts import GENERAL_STATE, assert_close, quietly

import motional as mo
from motional.ladder.accuracy.estimate import Accuracy
from motional.ladder.averages.two_modes import Mixtures
from motional.ladder.linear.modes import LinearModes
from motional.ladder.two_qubit import TwoQubit
from motional.physics.motion import FOCK, THERMAL, Mode
from motional.physics.points import Points


def some(rng, chance, low, high, signed=True):
    """Zero, or with this chance a size that is spread evenly on a logarithmic scale."""
    size = np.exp(rng.uniform(np.log(low), np.log(high))) * (rng.choice([-1, 1]) if signed else 1)
    return float(size) if rng.random() < chance else 0.0


def random_mode(seed):
    """The columns of one mode, near or far and weak or strong, and its state. The gate lasts 1."""
    rng = np.random.default_rng(seed)
    walsh = int(rng.choice([0, 0, 0, 1, 2]))
    turns = 2**walsh * int(rng.integers(1, 4 - walsh))
    offset = some(rng, 0.8, 1, 80)
    coupling = some(rng, 1, 0.01, 2) * max(3, abs(offset + 2 * np.pi * turns)) / 8
    columns = {
        "turns": turns,
        "walsh": walsh,
        "ramp_share": rng.choice([0, 0.03, 0.3]) / 2**walsh,
        "mode_offset": offset,
        "even": coupling * some(rng, 0.8, 0.2, 1),
        "odd": coupling * some(rng, 0.6, 0.2, 1),
        "phase_scale": 1,
        "residual": rng.integers(2),
        "mode_shift": some(rng, 0.5, 1e-3, 3),
        "rabi_error": some(rng, 0.4, 1e-3, 0.1),
        "heating_rate": some(rng, 0.5, 1e-3, 0.5, signed=False),
        "dephasing_rate": some(rng, 0.6, 1e-3, 0.5, signed=False),
        "anharmonicity": some(rng, 0.5, 1e-4, 2e-2),
        "mode_tone": some(rng, 0.2, 1e-2, 2),
        "mode_tone_frequency": some(rng, 0.9, 0.5, 40, signed=False),
        "mode_tone_phase": rng.uniform(0, 6),
        "force_tone": some(rng, 0.2, 1e-2, 0.5, signed=False),
        "force_tone_detuning": some(rng, 0.9, 0.5, 20) - offset * rng.integers(2),
        "force_tone_phase": rng.uniform(0, 6),
    }
    populations = rng.random((1, 6)) ** 4
    mode, state = [
        (THERMAL, some(rng, 0.7, 0.01, 0.5, signed=False)),
        (THERMAL, rng.uniform(0.2, 4)),
        (FOCK, rng.integers(8)),
        (Mode("listed", populations / populations.sum()), 0),
    ][seed % 4]
    return columns, mode, state


def share_of_the_estimate(seed, rtol):
    """The largest distance from the steppers, over the estimated error. None if that is above 1%."""
    columns, mode, state = random_mode(seed)
    values = {name: np.array([value], float) for name, value in columns.items()}
    gate = TwoQubit(Points("two_qubit", values, {}, is_chain=True))
    rows = np.array([[np.ravel(column)[0] for column in gate.columns]], float)
    case = rows, np.array([0]), np.array([state], float)
    accuracy = Accuracy(rtol, 1e9, 8, lambda: None)
    found = LinearModes(gate.pulses, mode, case[2]).overlaps(*case, np.array([1e-30]), accuracy)
    size = min(np.abs(found.value).max(), 1)
    if not found.error.max() < 0.01 * size:
        return None
    accuracy = accuracy._replace(rtol=np.clip(found.error.max() / size / 300, 1e-10, 1e-6))
    stepped = Mixtures(gate, mode, FOCK).over_mode_a(*case, np.array([size]), accuracy)
    return (np.abs(found.value - stepped.value) / (found.error + 3 * stepped.error + 1e-12 * size)).max()


@pytest.mark.parametrize("rtol", [1e-2, 1e-7], ids=["as a weak mode", "by the series"])
@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 150), marks=pytest.mark.slow)], ids=str)
def test_the_estimate_covers_the_error_of_random_modes(seeds, rtol):
    shares = {seed: share_of_the_estimate(seed, rtol) for seed in seeds}
    checked = {seed: share for seed, share in shares.items() if share is not None}
    assert len(checked) > len(seeds) / 2
    assert {seed: share for seed, share in checked.items() if not share < 1} == {}


def random_chain(seed):
    """Unequal ions and open paths, with several errors at sizes where one method gives way to the next."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 5))

    def of_each_mode(*spread, **how):
        return [some(rng, *spread, **how) for _ in range(count)]

    modes = {
        "mode_frequency": 900 + np.cumsum([0, *rng.uniform(15, 70, count - 1)]),
        "lamb_dicke_0": [0.1, *of_each_mode(1, 0.003, 0.1)[1:]],
        "lamb_dicke_1": [rng.choice([0.1, -0.1, 0.07]), *of_each_mode(1, 0.003, 0.1)[1:]],
    }
    populations = rng.random(4) ** 3
    state = [
        {"nbar": of_each_mode(0.9, 0.02, 1.5, signed=False)},
        {"fock": rng.integers(4, size=count).tolist()},
        {"populations": {"listed": populations / populations.sum()}},
    ][seed % 3]
    errors = {
        "mode_shift": of_each_mode(0.7, 1e-4, 0.3),
        "rabi_error": some(rng, 0.5, 1e-4, 0.02),
        "heating_rate": of_each_mode(0.6, 1e-4, 0.05, signed=False),
        "dephasing_rate": of_each_mode(0.7, 1e-5, 0.05, signed=False),
        "anharmonicity": of_each_mode(0.5, 1e-6, 2e-3),
        "mode_shift_rms": some(rng, 0.3, 1e-3, 0.05, signed=False),
    }
    pulse = {"gate_time": 1, "ramp_time": rng.choice([0, 0.05, 0.3]), "loops": int(rng.integers(1, 3))}
    spin = {"state": {"general": GENERAL_STATE}, "channel": True}
    return {"modes": modes, "solver": "rk4"} | pulse | spin | by_mode(**state, **errors)


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(s, marks=pytest.mark.slow) for s in range(3, 30))]
)
def test_every_row_of_a_random_chain_is_within_rtol_of_the_steppers(seed):
    found = quietly(mo.two_qubit, **random_chain(seed))
    with stepping_every_mode():
        stepped = quietly(mo.two_qubit, **random_chain(seed), rtol=3e-8)
    for name in stepped:
        atol = 1e-6 * stepped.entanglement_infidelity.item() if name == "pauli_probability" else 1e-21
        assert_close(found[name], stepped[name], 1e-6, atol=atol)


def test_tiny_errors_keep_their_digits():
    gate = {"modes": TWO_MODES, "solver": ["formula", "rk4"], "nbar": 0.3} | RAMPED
    errors = {"mode_shift": 1e-7, "rabi_error": 1e-7, "heating_rate": 1e-13, "dephasing_rate": 1e-13}
    result = quietly(mo.two_qubit, **gate, **errors)
    for name in ("mode_shift", "rabi_error", "heating", "dephasing"):
        assert_close(*result[f"infidelity_{name}"].values, 1e-6)


def test_no_value_depends_on_its_neighbours():
    gate = {"modes": TWO_MODES, "solver": "rk4", "dephasing_rate": 3e-3, "anharmonicity": 1e-4} | RAMPED
    together = quietly(mo.two_qubit, **gate, mode_shift=[0.01, 5.0], nbar=[0.1, 0.4]).infidelity
    alone = quietly(mo.two_qubit, **gate, mode_shift=0.01, nbar=0.4).infidelity
    assert together.sel(mode_shift=0.01, nbar=0.4).item() == alone.item()
