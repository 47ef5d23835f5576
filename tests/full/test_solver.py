"""The solver `full` beside the others, its averages and its limits."""

import numpy as np
import pytest
import xarray as xr
from benchmarks.laser_gates import laser_gate
from chains import TWO_MODES, by_mode, five_ions, flat
from shortcuts import GENERAL_STATE, assert_close, quietly, repeated

import motional as mo

ALL = ["formula", "rk4", "full"]
FAST = {"gate_time": 1, "ramp_time": 0.2, "lamb_dicke": 0.1, "mode_frequency": 200.0}
STATE = {"state": {"psi": GENERAL_STATE}}


def full(**parameters):
    return quietly(mo.two_qubit, **{"solver": "full"} | FAST | parameters)


def test_it_tends_to_rk4_as_eta_and_the_carrier_vanish():
    """The carrier is 2Ω/η, so the modes must rise faster than η falls."""
    errors = {"mode_shift": 0.2, "anharmonicity": 0.01, "nbar": 0.2, "rabi_error": (0.03, -0.01)}
    gaps = []
    for eta, frequency in ((0.1, 400.0), (0.05, 3200.0)):
        gate = FAST | by_mode(**errors) | {"lamb_dicke": eta, "mode_frequency": frequency}
        propagated, whole = quietly(
            mo.two_qubit, **gate, **STATE, solver=["rk4", "full"]
        ).infidelity.squeeze()
        gaps.append(abs(whole / propagated - 1))
    assert gaps[1] < gaps[0] / 3 < 0.06


@pytest.mark.parametrize(
    "noise",
    [
        {"mode_shift_rms": 0.2},
        {"independent_shift_rms": 0.2},
        {"rabi_error_rms": 0.03},
        {"mode_tone": 0.4, "mode_tone_frequency": 5.0},
        {"force_tone": 0.1, "force_tone_detuning": 6.0},
    ],
    ids=lambda noise: "-".join(noise),
)
def test_noise_does_what_it_does_under_rk4(noise):
    result = full(**noise, lamb_dicke=0.06, mode_frequency=2000.0, solver=["rk4", "full"], rtol=3e-3)
    assert_close(*result.infidelity, 0.04)


def test_a_spectator_and_a_slow_tone_are_shifts_of_the_mode():
    shifted = full(mode_shift=[0, 0.1, 0.2]).infidelity
    spectator = full(spectator_kerr=0.1, populations_b={"p": [0.5, 0.2, 0.3]}).infidelity
    assert_close(spectator, shifted.values @ [0.5, 0.2, 0.3], 2e-3)
    # The tone squeezes the mode too, by a share A/ω.
    assert_close(
        full(mode_tone=0.2, mode_tone_frequency=0, mode_tone_phase=np.pi / 3).infidelity, shifted[1], 0.03
    )


def test_gaussian_noise_and_a_warm_mode_are_averages_of_single_runs():
    nodes, weights = np.polynomial.hermite_e.hermegauss(6)
    levels = np.arange(12)
    # Each Fock level has its own mean loss of drive, and a thermal mode has one for all levels.
    laguerre = np.array([np.polynomial.laguerre.Laguerre.basis(n)(0.1**2) for n in levels])
    errors = xr.DataArray(laguerre / np.exp(-(0.1**2) * 0.4) - 1, dims="fock")
    single = full(mode_shift=0.1 + 0.3 * nodes, fock=levels, rabi_error=errors, rtol=1e-4)
    expected = weights / weights.sum() @ single.infidelity.values @ (0.4**levels / 1.4 ** (levels + 1))
    assert_close(full(mode_shift=0.1, mode_shift_rms=0.3, nbar=0.4).infidelity, expected, 1e-3)


def test_each_mode_drifts_on_its_own():
    modes = TWO_MODES | {"mode_frequency": [200.0, 180.0]}
    gate = {"modes": modes, "gate_time": 1, "ramp_time": 0.2, "solver": "full"}
    nodes, weights = np.polynomial.hermite_e.hermegauss(3)
    first, second = xr.DataArray(0.1 * nodes, dims="first"), xr.DataArray(0.3 * nodes, dims="second")
    shifts = xr.concat(xr.broadcast(first, second), "mode")
    expected = (
        weights @ mo.two_qubit(**gate, mode_shift=shifts).infidelity.values @ weights / weights.sum() ** 2
    )
    assert_close(mo.two_qubit(**gate, **by_mode(independent_shift_rms=[0.1, 0.3])).infidelity, expected, 1e-3)


@pytest.mark.filterwarnings("ignore:.*(would make the carrier resonant|the laser's higher orders)")
def test_the_rows_are_closed_forms_and_sum_to_the_total():
    errors = {"heating_rate": 1e-3, "raman_rate": 1e-3, "mode_shift": 0.02, "rabi_noise": flat(1e-5)}
    result = full(**errors, qubit_detuning=0.01, interference=True, solver=ALL, state=["dd", "average"])
    whole, rows = result.sel(solver="full"), [name for name in result if name.startswith("infidelity_")]
    assert_close(sum(whole[name] for name in rows), whole.infidelity, 1e-12)
    for name in set(rows) - {"infidelity_higher_order"}:
        assert_close(whole[name], result[name].sel(solver="formula"), 1e-12)
    assert result.infidelity_heating.attrs.items() >= {"order": "leading", "propagated_by": "rk4"}.items()
    # What it adds is for the drive that it plays.
    played = full(**errors, carrier=True, solver="formula", state=["dd", "average"])
    added = played.infidelity_heating + played.infidelity_raman + played.infidelity_rabi_noise
    coherent = full(mode_shift=0.02, qubit_detuning=0.01, state=["dd", "average"])
    assert_close(whole.infidelity - added, coherent.infidelity, 1e-9)
    table = mo.budget(result, state="dd")
    assert list(table.index[-3:]) == ["interference", "higher_order", "total"]
    assert sorted(table.attrs["leading_order"]) == ["qubit_shift", "rabi_noise", "raman"]


def test_what_coarse_steps_invent_is_taken_back():
    """A fast gate at its best has so small an error that aliased terms of the first steps pass it."""
    gate = laser_gate(872)[1] | {"calibrate": False, "state": "average", "rabi_error": -0.00841}
    gate["mode_shift"] = -0.074 / gate["gate_time"]
    loose, tight = (mo.two_qubit(**gate, solver="full", rtol=rtol).infidelity for rtol in (0.02, 5e-4))
    assert_close(loose, tight, 0.02)


def test_calibration_is_on_the_propagation_itself():
    tuned = full(
        calibrate=True, solver=["formula", "full"], state="average", nbar=0.1, heating_rate=[0, 1e-3]
    )
    assert tuned.rabi_error.dims == tuned.mode_shift.dims == ("solver",)
    best = tuned.sel(solver="full", heating_rate=0)
    around = full(
        mode_shift=best.mode_shift.item() + np.array([-0.01, 0, 0.01]),
        rabi_error=best.rabi_error.item() + np.array([-0.002, 0, 0.002]),
        state="average",
        nbar=0.1,
    ).infidelity
    assert around[1, 1] == around.min()
    assert_close(around[1, 1], best.infidelity, 2e-3)
    assert best.infidelity < full(state="average", nbar=0.1).infidelity / 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", [25, 27, 31, 44, 56])
def test_a_labs_gate_meets_its_accuracy(seed):
    gate = laser_gate(seed)[1] | {"calibrate": False, "solver": "full"}
    assert_close(mo.two_qubit(**gate).infidelity, mo.two_qubit(**gate, rtol=5e-5).infidelity, 1e-3)


def test_a_point_does_not_depend_on_its_block():
    axes = {
        "nbar": [0, 0.3],
        "mode_shift_rms": [0, 0.1],
        "state": ["dd", "+d"],
        "beams": ["phase_sensitive", "phase_insensitive"],
    }
    together = full(**axes, threads=1).infidelity
    for place in ({name: values[i] for name, values in axes.items()} for i in (0, 1)):
        assert together.sel(place) == full(**place).infidelity


def test_it_is_stored_and_repeated_at_its_own_default_accuracy(tmp_path):
    gate = {"lamb_dicke": 0.1, "mode_frequency": "300 kHz", "ramp_time": "20 us", "solver": "full"}
    result = repeated(tmp_path, **gate, beams="phase_insensitive", readout=True, channel=True)
    assert (
        result.infidelity
        == mo.two_qubit(
            gate_time="100 us", **gate, beams="phase_insensitive", readout=True, rtol=1e-3
        ).infidelity
    )


def test_an_allowance():
    allowed = mo.allowance("two_qubit", "heating_rate", target=0.01, **FAST, solver="full")
    assert_close(full(heating_rate=allowed.item()).infidelity, 0.01, 2e-3)


@pytest.mark.parametrize(
    ("chain", "message"),
    [
        (
            {
                "chain": five_ions() | {"ions": 12, "axial_frequency": "150 kHz"},
                "gate_mode": 11,
                "pair": "5-6",
            },
            "in order: 11",
        ),
        (
            by_mode(modes=TWO_MODES | {"mode_frequency": ["3 MHz", "2.9 MHz"]}, nbar=[0, 1000]),
            "in order: 1, 0",
        ),
    ],
    ids=["many modes", "a hot mode"],
)
def test_past_its_limit_it_names_the_costly_modes(chain, message):
    with pytest.warns(
        mo.MotionalWarning, match=f"full could not reach rtol = 0.001 at 1 of 1 points.*{message}"
    ):
        result = mo.two_qubit(**{"nbar": 0.1} | chain, gate_time="200 us", solver="full")
    assert result.infidelity.isnull()
    assert result.infidelity_residual.notnull()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"lamb_dicke": None}, "needs modes or chain"),
        ({"mode_frequency": None}, "needs modes or chain"),
        ({"mode_frequency": 0}, "greater than zero"),
        ({"curvature": 0.01}, "plane wave"),
        ({"beams": "phase_sensitive", "axis": "z"}, "along z has phase-insensitive beams"),
        ({"beams": "raman"}, "give 'phase_insensitive' or 'phase_sensitive'"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(ValueError, match=message):
        full(**keywords)


def test_it_is_for_two_qubits():
    with pytest.raises(ValueError, match="is for two qubits"):
        mo.one_qubit(gate_time=1, rabi_error=0.1, solver="full")
