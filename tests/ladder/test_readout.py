"""Gates that are played as they are, and their readout, against QuTiP and exact solutions."""

import numpy as np
import oracle_chains
import pytest
import xarray as xr
from chains import TWO_MODES, by_mode, one_row, stepping_every_mode
from shortcuts import assert_close, quietly

import motional as mo

READ = {"solver": "rk4", "readout": True}


def random_gate(seed):
    """Odd seeds have two modes and coherent errors. Even ones have one mode and a bath."""
    rng = np.random.default_rng(seed)
    has_two_modes = seed % 2
    detuning = rng.choice([-1, 1]) * rng.uniform(5, 11)
    table = {"time": [0, 0.3, 0.7, 1], "amplitude": rng.uniform(0.3, 1, 4), "phase": rng.uniform(-1, 1, 4)}
    shapes = [{"gate_time": 1}, {"gate_time": 1, "ramp_time": 0.2}, {"pulse": table}]
    gate = shapes[seed % 3] | {
        "modes": TWO_MODES if has_two_modes else one_row() | {"lamb_dicke_1": [rng.uniform(-0.1, 0.1)]},
        "detuning": detuning,
        "carrier_rabi": rng.uniform(15, 30),
        "axis": "xyz"[seed // 2 % 3],
        "mode_shift": rng.normal(0, 0.5),
        "rabi_error": tuple(rng.normal(0, 0.1, 2)),
    }
    if has_two_modes:
        gate |= {"fock": [int(rng.integers(2)), 0], "anharmonicity": rng.normal(0, 0.01)}
    else:
        gate |= {"nbar": 0.1, "heating_rate": rng.uniform(0, 0.1), "dephasing_rate": rng.uniform(0, 0.2)}
    return gate, (rng.normal(size=4) + 1j * rng.normal(size=4)).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_random_gates_against_qutip(seed):
    gate, state = random_gate(seed)
    result = quietly(mo.two_qubit, rescale=False, state={"psi": state}, **READ, **by_mode(**gate)).squeeze()
    levels = [20, 7] if seed % 2 else 18
    infidelity, populations, contrast = oracle_chains.readout(
        **gate, state=state, levels=levels, tolerance=1e-9
    )
    assert_close(result.infidelity, infidelity, 2e-6)
    assert_close(result.probability, populations, 0, atol=1e-6)
    assert_close(result.parity_contrast, contrast, 0, atol=1e-6)
    assert_close(result.probability.sum(), 1, 1e-12)


def test_noise_from_shot_to_shot_and_a_force_against_qutip():
    gate = {
        "modes": one_row() | {"lamb_dicke_1": [0.04]},
        "gate_time": 1,
        "detuning": 7.5,
        "carrier_rabi": 30,
    }
    gate |= {"independent_shift_rms": 0.2, "force_tone": 0.05, "force_tone_detuning": 3.0}
    state = [0.5, 0.5j, -0.1, 0.3 + 0.4j]
    result = quietly(mo.two_qubit, rescale=False, state={"psi": state}, **READ, **gate).squeeze()
    _, populations, contrast = oracle_chains.readout(**gate, state=state, levels=14, tolerance=1e-9)
    assert_close(result.probability, populations, 0, atol=1e-6)
    assert_close(result.parity_contrast, contrast, 0, atol=1e-6)


def square_pulse_readout(time, rabi, detuning, nbar):
    """The populations of dd, du + ud and uu, as in Kirchmair and others, New J. Phys. 11, 023002 (2009)."""
    distance_squared = (2 * rabi / detuning * np.sin(detuning * time / 2)) ** 2 * (nbar + 0.5)
    angle = 4 * (rabi / detuning) ** 2 * (detuning * time - np.sin(detuning * time))
    far, near = np.exp(-16 * distance_squared), 4 * np.cos(angle) * np.exp(-4 * distance_squared)
    return (3 + far + near) / 8, (1 - far) / 4, (3 + far - near) / 8


def test_a_time_scan_from_zero_on_cold_and_hot_modes():
    result = quietly(
        mo.two_qubit,
        gate_time=np.linspace(0, 5.5, 45),
        detuning=[-6.0, 2 * np.pi],
        nbar=[0, 1.5, 300],
        rabi=np.pi / 2,
        rescale=False,
        **READ,
    )
    p = result.probability
    found = p.sel(outcome="dd"), p.sel(outcome=["du", "ud"]).sum("outcome"), p.sel(outcome="uu")
    expected = square_pulse_readout(result.gate_time, np.pi / 2, result.detuning, result.nbar)
    for ours, exact in zip(found, expected, strict=True):
        assert_close(*xr.broadcast(ours, exact), 0, atol=1e-9)


def test_a_drive_on_resonance_reaches_no_angle_and_is_still_a_gate():
    result = quietly(mo.two_qubit, gate_time=1, detuning=[0.0, 1.0], rabi=0.2, rescale=False, **READ).isel(
        detuning=0
    )
    assert_close(result.angle_reached, 0, 0, atol=1e-15)
    assert_close(result.probability.sel(outcome="du"), (1 - np.exp(-8 * 0.2**2)) / 8, 1e-9)


@pytest.mark.parametrize("dephasing_rate", [0.004, 0.1])
def test_sectors_that_end_far_apart_under_dephasing(dephasing_rate):
    """Their overlaps run from 1e-1 to 1e-25. The steppers expand in nothing."""
    gate = {"gate_time": 1, "detuning": np.linspace(1, 5, 7), "rabi": np.pi / 2, "nbar": 1, "rescale": False}
    gate |= {"dephasing_rate": dephasing_rate, "rtol": 1e-5, **READ}
    with stepping_every_mode():
        stepped = mo.two_qubit(**gate)
    assert_close(mo.two_qubit(**gate).probability, stepped.probability, 0, atol=1e-5)


def test_a_spectator_is_a_mixture_of_mode_shifts():
    gate = {"gate_time": 0.8, "detuning": 6.0, "rabi": 1.5, "rescale": False, "nbar": 0.3, **READ}
    mixed = quietly(mo.two_qubit, **gate, spectator_kerr=0.4, populations_b={"p": [0.5, 0.2, 0.3]}).squeeze()
    shifted = quietly(mo.two_qubit, **gate, mode_shift=[0, 0.4, 0.8])
    weights = xr.DataArray([0.5, 0.2, 0.3], dims="mode_shift")
    assert_close(mixed.probability, shifted.probability.dot(weights), 0, atol=1e-6)
    assert_close(mixed.infidelity, shifted.infidelity.dot(weights), 1e-6)


@pytest.mark.parametrize(
    ("seed", "motion"),
    [(0, {}), (0, {"nbar": None, "fock": 2}), (1, {})],
    ids=["whole ladder", "one level", "kets"],
)
def test_the_steppers_agree_with_the_linear_modes(seed, motion):
    gate, state = random_gate(seed)
    keywords = by_mode(**gate | motion) | {
        "rescale": False,
        "state": {"psi": state},
        "independent_shift_rms": 0.05,
    }
    linear = quietly(mo.two_qubit, **keywords, **READ)
    with stepping_every_mode():
        stepped = quietly(mo.two_qubit, **keywords, **READ)
    assert_close(stepped.probability, linear.probability, 0, atol=1e-6)
    assert_close(stepped.infidelity, linear.infidelity, 2e-6)


@pytest.mark.parametrize(
    "timing", [{"gate_time": 1, "loops": 2}, {"detuning": -6.0}], ids=["paper", "other sign"]
)
def test_a_scaled_gate_against_qutip(timing):
    errors = {"heating_rate": 0.02, "rabi_error": 0.05, "mode_shift": 0.3}
    state = [0.5, 0.5j, -0.1, 0.3 + 0.4j]
    result = quietly(mo.two_qubit, **timing, **errors, state={"psi": state}, **READ).squeeze()
    _, populations, contrast = oracle_chains.readout(
        modes=one_row(), **timing, **errors, state=state, levels=14
    )
    assert_close(result.probability, populations, 0, atol=1e-6)
    assert_close(result.parity_contrast, contrast, 0, atol=1e-6)


@pytest.mark.filterwarnings("ignore:No mechanism is on")
def test_a_gate_with_no_errors_makes_a_bell_state():
    result = mo.two_qubit(gate_time=1, state=["dd", "du"], **READ)
    assert_close(result.probability, [[0.5, 0, 0, 0.5], [0, 0.5, 0.5, 0]], 0, atol=1e-15)
    assert_close(result.parity_contrast, [1, 0], 0, atol=1e-15)


def test_one_warning_names_the_rows_that_the_readout_lacks():
    errors = {"heating_rate": 0.01, "raman_rate": 1e-3, "stark_shift": 0.01}
    with pytest.warns(mo.MotionalWarning, match="leave out raman, stark_shift") as caught:
        result = mo.two_qubit(gate_time=[1, 2], **errors, readout=True, solver=["formula", "rk4"])
    assert len(caught) == 1
    assert result.probability.sel(solver="formula").isnull().all()
    alone = mo.two_qubit(gate_time=[1, 2], heating_rate=0.01, **READ)
    assert_close(result.probability.sel(solver="rk4"), alone.probability, 0)


def test_a_readout_past_the_limit_on_work_is_nan(monkeypatch):
    monkeypatch.setattr("motional.ladder.solver.WORK_PER_POINT", 1.0)
    with pytest.warns(mo.MotionalWarning, match="could not reach rtol"):
        result = quietly(mo.two_qubit, gate_time=1, curvature=[0, 0.01], **READ)
    assert result.parity_contrast.isnull().values.tolist() == [False, True]
    assert result.probability.isnull().all("outcome").values.tolist() == [False, True]
