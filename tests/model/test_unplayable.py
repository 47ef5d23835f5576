"""A point at which the pulse makes no gate is NaN, is named, and costs no other point its number."""

import numpy as np
import pytest
import xarray as xr
from chains import five_ions
from shortcuts import assert_close

import motional as mo
from motional.cli import main
from motional.runner import schedule

BOTH = ["formula", "rk4"]
# Ions 0 and 2 share no mode, so their pair encloses no area.
MODES = {
    "mode_frequency": [900.0, 900 + 12 * np.pi],
    "lamb_dicke_0": [0.1, 0.0],
    "lamb_dicke_1": [0.1, 0.1],
    "lamb_dicke_2": [0.0, 0.1],
}
CHAIN = {"modes": MODES, "gate_time": 1, "drive_frequency": 900 - 4 * np.pi, "heating_rate": 1e-3}
NAMED = r"make no gate, and are NaN \(pair = '0-2'\)\. The pulse encloses no area"


def with_warning(match, function, *arguments, **keywords):
    with pytest.warns(mo.MotionalWarning, match=match) as caught:
        result = function(*arguments, **keywords)
    assert len(caught) == 1
    return result


@pytest.mark.parametrize("pairs", [["0-2", "0-1", "1-2"], "all"], ids=["first", "middle"])
@pytest.mark.parametrize(
    "settings",
    [
        {"nbar": [0, 0.5], "solver": BOTH},
        {"by_mode": True, "channel": True, "leakage_rate": 1e-4, "solver": BOTH},
        {"calibrate": True, "kerr": 1e-4, "nbar": 0.5, "solver": BOTH},
        {"mode_noise": {"level": 1e-6}, "qubit_lifetime": 1e4},
    ],
    ids=["plain", "by mode and channel", "calibrated", "leading order"],
)
def test_a_pair_without_area_is_nan_and_the_others_are_as_without_it(pairs, settings, tmp_path):
    result = with_warning(NAMED, mo.two_qubit, pair=pairs, **CHAIN, **settings)
    good = mo.two_qubit(pair=["0-1", "1-2"], **CHAIN, **settings)
    xr.testing.assert_equal(result.sel(pair=good.pair), good)
    for name in ("carrier_rabi", *result.data_vars):
        if "pair" in result[name].dims:
            assert result[name].sel(pair="0-2").isnull().all(), name
    streamed = with_warning(NAMED, mo.two_qubit, pair=pairs, **CHAIN, **settings, out=tmp_path / "out.nc")
    xr.testing.assert_identical(streamed, result)


def test_an_allowance_is_nan_there_too():
    ask = {"target": 1e-3, "solver": BOTH} | CHAIN
    result = with_warning(NAMED, mo.allowance, "two_qubit", "heating_rate", pair="all", **ask)
    good = mo.allowance("two_qubit", "heating_rate", pair=["0-1", "1-2"], **ask)
    xr.testing.assert_equal(result.sel(pair=good.pair), good)
    assert np.isfinite(good).all() and result.sel(pair="0-2").isnull().all()


@pytest.mark.parametrize("more", [{}, {"nbar": [0, 1]}, {"gate_time": np.linspace(1, 2, 300)}])
def test_a_scan_with_no_gate_at_all_is_refused(more):
    with pytest.raises(ValueError, match="encloses no area"):
        mo.two_qubit(pair="0-2", **CHAIN | more)


@pytest.mark.parametrize("timing", [{"gate_time": 1}, {"loops": 2}, {"rabi": np.pi / np.sqrt(2)}])
def test_a_detuning_that_passes_through_zero(timing):
    detuning = [0, -4 * np.pi, 4 * np.pi]
    named = r"1 of 3 points .*\(detuning = 0 rad/s\)"
    result = with_warning(named, mo.two_qubit, detuning=detuning, heating_rate=1e-3, **timing)
    assert np.isnan(result.infidelity[0])
    assert_close(result.infidelity[1:], 1e-3 / (2 * 2), 1e-9)  # The paper's ṅT/2N.


def test_each_flaw_gets_its_own_warning():
    with pytest.warns(mo.MotionalWarning) as caught:
        result = mo.two_qubit(gate_time=1, detuning=[1e7, 0, 2 * np.pi], heating_rate=1e-3)
    no_area, too_many = (str(warning.message) for warning in caught)
    assert "(detuning = 0 rad/s). The pulse encloses no area" in no_area
    assert "(detuning = 1e+07 rad/s). The pulse's phase makes more than 100,000 turns" in too_many
    assert_close(result.infidelity[2], 1e-3 / 2, 1e-9)


@pytest.mark.parametrize("smallest_blocks", [False, True])
def test_ramps_that_are_too_long_in_part_of_a_map(smallest_blocks, monkeypatch):
    if smallest_blocks:
        monkeypatch.setattr(schedule._Pace, "next_size", lambda *_: 1)
    axes = {"gate_time": [1.0, 2, 3, 4, 5], "ramp_time": [2.4, 0.2, 1.4, 0.6, 1.9, 2.2], "nbar": [0, 1]}
    errors = {"dephasing_rate": 1e-4}
    named = r"28 of 60 points .*\(gate_time = 1 s, ramp_time = 2.4 s; .*; and 4 more\)\. ramp_time is longer"
    result = with_warning(named, mo.two_qubit, **axes, **errors)
    assert (result.infidelity.isnull() == (result.ramp_time > result.gate_time / 2)).all()
    alone = mo.two_qubit(gate_time=3, ramp_time=1.4, nbar=1, **errors)
    assert result.infidelity.sel(gate_time=3, ramp_time=1.4, nbar=1) == alone.infidelity


def test_a_length_that_is_too_short_for_its_ramps_is_not_given():
    result = with_warning("ramp_time = 1 s", mo.two_qubit, rabi=10, ramp_time=[0, 1], heating_rate=1e-3)
    assert_close(result.gate_time[0], np.pi / 20, 1e-12)
    assert np.isnan(result.gate_time[1])


def test_one_gate_among_many_flawed_points_is_found():
    ramps = np.linspace(0.6, 1, 1000)
    ramps[123] = 0
    result = with_warning("999 of 1000", mo.two_qubit, gate_time=1, ramp_time=ramps, heating_rate=1e-3)
    assert_close(result.infidelity[123], 1e-3 / 2, 1e-9)


def test_pairs_with_an_ion_at_rest_in_the_gate_mode_are_nan_in_every_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    gate = {"gate_time": "800 us", "ramp_time": "200 us", "loops": 2, "gate_mode": 3, "heating_rate": 10}
    # The middle ion of five does not move in the modes that are odd about it.
    named = r"\(pair = '0-2'; pair = '1-2'; pair = '2-3'; pair = '2-4'\)\. gate_mode does not couple"
    result = with_warning(named, mo.two_qubit, chain=five_ions(), pair="all", **gate, out="pairs.nc")
    assert result.infidelity.isnull().values.tolist() == ["2" in pair for pair in result.pair.values]
    assert main(["budget", "pairs.nc"]) == 0
    assert f"pair = {result.infidelity.idxmin().item()}" in capsys.readouterr().out
    assert main(["budget", "pairs.nc", "--at", "pair=0-2"]) == main(["plot", "pairs.nc"]) == 0
