"""Gates on several modes: against QuTiP in the full space, against one mode, and against themselves."""

import contextlib

import numpy as np
import oracle
import oracle_chains
import oracle_pulses
import pytest
import xarray as xr
from chains import RAMPED, TWO_MODES, by_mode, five_ions, flat, line, one_row, stepping_every_mode
from shortcuts import GENERAL_STATE, assert_close, quietly

import motional as mo
from motional.ladder.averages.two_modes import Mixtures

BOTH = ["formula", "rk4"]
STATE = {"state": {"general": GENERAL_STATE}}
EVERY_ERROR = {
    "mode_shift": 0.02, "anharmonicity": 4e-4, "rabi_error": 4e-3, "heating_rate": 3e-3,
    "dephasing_rate": 2e-3, "mode_shift_rms": 0.01, "force_tone": 0.01, "force_tone_detuning": 5.0,
    "mode_tone": 0.02, "mode_tone_frequency": 7.0, "mode_tone_phase": 0.3,
}  # fmt: skip


METHODS = {"as chosen": contextlib.nullcontext, "stepped": stepping_every_mode}


@pytest.fixture(params=METHODS)
def either_method(request):
    with METHODS[request.param]():
        yield


def run(modes=TWO_MODES, solver="rk4", **parameters):
    return quietly(mo.two_qubit, modes=modes, solver=solver, **by_mode(**parameters)).squeeze()


@pytest.mark.parametrize(
    ("errors", "levels"),
    [
        (
            {"fock": [2, 1], "mode_shift": [0.2, -0.3], "anharmonicity": [3e-3, -2e-3], "rabi_error": 0.02},
            [16, 10],
        ),
        ({"nbar": [0.03, 0], "mode_shift_rms": [0.03, 0.06], "mode_shift": 0.1}, [16, 8]),
        ({"nbar": [0.03, 0.01], "anharmonicity": [2e-3, -3e-3], "mode_shift": 0.05}, [16, 9]),
        ({"mode_tone": 0.1, "mode_tone_frequency": 9.0, "fock": [0, 1]}, [12, 9]),
        ({"force_tone": 0.04, "force_tone_detuning": 12.0, "mode_shift": 0.1}, [12, 8]),
        pytest.param(
            {
                "heating_rate": [0.01, 0],
                "dephasing_rate": [0.01, 0],
                "mode_shift": [0.1, 0.4],
                "nbar": [0.02, 0],
            },
            [12, 7],
            marks=pytest.mark.slow,
        ),
    ],
    ids=["static", "drift", "warm and anharmonic", "mode tone", "force", "one mode in a bath"],
)
def test_two_modes_against_qutip(errors, levels):
    how = {"levels": levels, "state": GENERAL_STATE, "axis": "y", "phases": 5, "tolerance": 1e-10}
    expected = oracle_chains.infidelity(modes=TWO_MODES, **RAMPED, **errors, **how)
    for method in METHODS.values():
        with method():
            assert_close(run(**RAMPED, **errors, **STATE, axis="y").infidelity, expected, 1e-6)


def test_the_channel_tells_the_two_ions_apart():
    errors = {"mode_shift": [0.2, -0.3], "anharmonicity": 2e-3, "fock": [1, 0], "gate_mode": 1}
    expected = oracle_chains.channel(modes=TWO_MODES, **RAMPED, **errors, levels=[15, 18])
    assert abs(expected["XI"] / expected["IX"] - 1) > 0.5
    for method in METHODS.values():
        with method():
            result = run(**RAMPED, **errors, channel=True)
            swapped = run(**RAMPED, **errors, channel=True, pair="1-0")
        assert_close(
            result.pauli_probability.sel(pauli=list(expected)), list(expected.values()), 1e-6, atol=1e-14
        )
        assert_close(swapped.pauli_probability.sel(pauli="IX"), expected["XI"], 1e-6)


@pytest.mark.parametrize(
    "options",
    [
        EVERY_ERROR | {"interference": True},
        {"anharmonicity": 4e-4, "debye_waller": True, "calibrate": True, "channel": True},
        {"mode_noise": flat(1e-5), "rabi_noise": flat(1e-4), "field_noise": flat(1e-19), "species": "40Ca+"},
    ],
    ids=["errors", "calibrated", "spectra"],
)
@pytest.mark.usefixtures("either_method")
def test_one_row_is_the_gate_on_one_mode(options):
    shared = (
        {"gate_time": 1, "ramp_time": 0.1, "detuning": 14.1, "nbar": 0.2, "solver": BOTH} | STATE | options
    )
    chain = quietly(mo.two_qubit, modes=one_row(), **shared)
    single = quietly(mo.two_qubit, lamb_dicke=0.1, mode_frequency=900, **shared)
    assert set(chain) == set(single)
    assert_close(chain.carrier_rabi, single.carrier_rabi, 1e-12)
    for name in single:
        assert_close(chain[name][0], single[name][0], 1e-10)
        assert_close(
            chain[name][1],
            single[name][1],
            2e-6,
            atol=1e-6 * single.infidelity.max().item() * (name == "infidelity_interference"),
        )


@pytest.mark.usefixtures("either_method")
def test_the_order_of_the_rows_and_the_signs_of_the_vectors_change_nothing():
    table = {name: np.array(values) for name, values in TWO_MODES.items()} | {"nbar": np.array([0.1, 0.3])}
    other = {name: values[::-1] * ([-1, 1] if "lamb" in name else 1) for name, values in table.items()}
    errors = EVERY_ERROR | {
        "mode_shift_rms": None,
        "debye_waller": True,
        "by_mode": True,
        "qubit_shift": 0.01,
    }
    first = run(table, BOTH, **RAMPED, **errors, **STATE)
    second = run(other, BOTH, **RAMPED, **errors, **STATE, gate_mode=1).isel(mode=[1, 0])
    for name in first:
        assert_close(second[name], first[name], 2e-6)


@pytest.mark.usefixtures("either_method")
def test_every_row_of_formula_tends_to_rk4():
    small = {
        name: x if name.endswith(("_frequency", "_detuning", "_phase")) else x / 300
        for name, x in EVERY_ERROR.items()
    }
    small |= {"mode_shift": [1e-4, -2e-4], "rabi_error_rms": 1e-5, "nbar": [0.5, 1.0]}
    # At this spacing both paths all but close.
    modes = TWO_MODES | {"mode_frequency": [900.0, 900 - 10 * np.pi + 2e-4]}
    result = run(modes, BOTH, **RAMPED, **small, **STATE, interference=True, by_mode=True)
    for name in result:
        assert_close(*result[name].values, 1e-3)


@pytest.mark.usefixtures("either_method")
def test_where_the_modes_cancel_the_first_order_of_the_phase_the_second_is_kept():
    gate = {"gate_time": 1, "ramp_time": 0.5, "loops": 2, "channel": True}

    def modes(eta):
        return {
            "mode_frequency": [900.0, 900 - 20 * np.pi],
            "lamb_dicke_0": [0.1, eta],
            "lamb_dicke_1": [0.1, -eta],
        }

    def mean_size(offset):
        paths = oracle_pulses.paths(oracle_pulses.built_in(gate_time=1, ramp_time=0.5, loops=2), offset)
        return sum(oracle_pulses.integral(path * oracle_pulses.conjugate(path)).real for path in paths)

    balanced = modes(0.1 * np.sqrt(mean_size(0) / mean_size(-20 * np.pi)))
    for name in ("mode_shift", "mode_shift_rms"):
        result = run(balanced, BOTH, **gate, **{name: np.array([0.02, 0.04])})
        formula, rk4 = result.pauli_probability.sel(pauli="XX").values
        assert_close(formula[1] / formula[0], 16, 1e-6)
        assert_close(formula, rk4, 0.02)


def test_calibration_finds_the_least_error_of_a_chain():
    gate = RAMPED | {"anharmonicity": [3e-4, -1e-4], "nbar": [1.0, 2.0], "state": "average"}
    modes = TWO_MODES | {"mode_frequency": [900.0, 900 - 10 * np.pi + 0.01]}
    tuned = run(modes, **gate, calibrate=True)
    shifts, drives = (
        tuned.mode_shift.item() + np.array([-1e-3, 0, 1e-3]),
        tuned.rabi_error.item() + np.array([-3e-4, 0, 3e-4]),
    )
    beside = run(modes, **gate, mode_shift=shifts, rabi_error=drives).infidelity
    assert beside[1, 1] == beside.min()


@pytest.mark.usefixtures("either_method")
def test_each_mode_alone_has_the_chains_own_drive():
    rates = [0.02, 0.05]
    result = run(**RAMPED, heating_rate=rates, by_mode=True, solver=BOTH, state="average")
    for mode in range(2):
        others_cold = run(
            **RAMPED,
            heating_rate=[rate * (m == mode) for m, rate in enumerate(rates)],
            solver=BOTH,
            state="average",
        )
        residual = run(**RAMPED, by_mode=True, solver=BOTH, state="average").mode_infidelity[:, mode]
        assert_close(result.mode_infidelity[:, mode], others_cold.infidelity_heating + residual, 5e-3)
    assert_close(result.mode_infidelity[0].sum(), result.infidelity[0], 1e-12)


def test_a_spectator_that_adds_nothing_is_not_stepped(monkeypatch):
    def counted(mixtures, rows, points, *rest):
        propagated.append(len(points))
        return over_mode_a(mixtures, rows, points, *rest)

    propagated, over_mode_a = [], Mixtures.over_mode_a
    monkeypatch.setattr(Mixtures, "over_mode_a", counted)
    far = {
        "mode_frequency": [900.0, 2e5, 880.0],
        "lamb_dicke_0": [0.1, 1e-3, 0],
        "lamb_dicke_1": [0.1, -1e-3, 0],
    }
    errors = {"heating_rate": 1e-3, "dephasing_rate": 1e-2, "mode_shift": 0.02, "fock": 1}
    total = run(far, **RAMPED, **errors).infidelity
    assert max(propagated) == 1
    assert_close(total, run(one_row(), **RAMPED, **errors).infidelity, 1e-6)


@pytest.mark.usefixtures("either_method")
def test_common_noise_of_the_modes_is_a_tone_on_all_of_them():
    tone = run(**RAMPED, mode_tone=1e-3, mode_tone_frequency=4.0, **STATE, nbar=[0.5, 0.1])
    noise = run(**RAMPED, mode_noise=line(1e-3 / (2 * np.pi), 4.0), **STATE, nbar=[0.5, 0.1])
    assert_close(noise.infidelity_mode_noise, tone.infidelity_mode_tone, 1e-4)


def test_a_flat_field_noise_heats_a_chain_as_the_chain_says():
    level, gate = 1e-12, {"gate_time": "200 us", "ramp_time": "50 us", "loops": 3, "pair": "0-2"}
    alone = 1.602176634e-19**2 * level / (4 * 9.011635 * 1.66053907e-27 * 1.054571817e-34 * 2e6 * np.pi)
    chain = {"species": "Be-9 Mg-24 Be-9", "axial_frequency": "1 MHz", "wavevector": 1e7}
    noise = mo.two_qubit(chain=chain, field_noise=f"{level} (V/m)^2/Hz", **gate).infidelity_field_noise
    assert_close(noise, mo.two_qubit(chain=chain | {"heating_rate": alone}, **gate).infidelity_heating, 1e-4)


@pytest.mark.parametrize("solver", ["formula", pytest.param("rk4", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["dephasing_rate", "nbar", "mode_shift_rms"])
def test_an_allowance_on_a_chain_reaches_its_target(name, solver):
    gate = {
        "chain": five_ions(),
        "pair": ["0-1", "1-3"],
        "gate_mode": 4,
        "gate_time": "300 us",
        "ramp_time": "100 us",
    }
    gate |= {"loops": 2, "coherence_time": None if name == "dephasing_rate" else 1.0, "solver": solver}
    allowed = quietly(mo.allowance, "two_qubit", name, target=3e-3, **gate)
    reached = quietly(
        mo.two_qubit, **gate, **{name: xr.DataArray(allowed.values, dims="pair", attrs=allowed.attrs)}
    )
    assert_close(reached.infidelity, 3e-3, 3e-6)


def test_a_peak_that_is_given_sets_the_length_of_a_chains_gate():
    for timing in ({"loops": 2}, {"detuning": 11.0}):
        result = run(carrier_rabi=50.0, ramp_time=0.1, **timing, solver="formula")
        pieces, _, _, scale, _, _ = oracle_chains.calibrated(
            TWO_MODES, gate_time=result.gate_time.item(), ramp_time=0.1, **timing
        )
        assert_close(2 * scale * abs(pieces[1].shape(pieces[1].start)), 50, 1e-9)


@pytest.mark.parametrize(
    "state_b", [{"nbar_b": 0.7}, {"fock_b": 3}, {"populations_b": {"p": [0.5, 0.2, 0.3]}}], ids=str
)
def test_a_spectators_phonons_shift_the_mode(state_b):
    gate = {
        "gate_time": 1,
        "walsh": 1,
        "nbar": 0.4,
        "anharmonicity": 1e-4,
        "solver": BOTH,
        "interference": True,
    }
    levels = np.arange(45)
    weights = oracle.ladder_populations(
        state_b.get("fock_b", 0), state_b.get("nbar_b"), state_b.get("populations_b", {}).get("p"), 45, 0, 0
    )
    shifted = quietly(mo.two_qubit, **gate, mode_shift=0.01 * levels - 0.004).infidelity @ xr.DataArray(
        weights, dims="mode_shift"
    )
    result = quietly(mo.two_qubit, **gate, spectator_kerr=0.01, mode_shift=-0.004, **state_b).squeeze()
    assert_close(result.infidelity[1], shifted[1], 2e-6)
    assert_close(result.infidelity[0], shifted[1], 0.02)
    alone = quietly(mo.two_qubit, **gate, mode_shift=0.01 * levels).infidelity_mode_shift[0] @ xr.DataArray(
        weights, dims="mode_shift"
    )
    assert_close(result.infidelity_spectator_kerr[0], alone, 1e-10)


def test_the_hottest_chain_has_one_temperature():
    chain = {"species": "electron", "ions": 3, "axial_frequency": ["200 MHz", "300 MHz"], "wavevector": 2e4}
    gate = {"chain": chain, "gate_time": "2 us", "ramp_time": "0.2 us", "gate_mode": 1, "pair": "0-2"}
    gate |= {"dephasing_rate": 10, "debye_waller": True}
    hottest = mo.allowance("two_qubit", "temperature", target=1e-3, **gate)
    reached = mo.two_qubit(temperature=hottest.reset_coords(drop=True), **gate)
    assert_close(reached.infidelity, 1e-3, 1e-9)
