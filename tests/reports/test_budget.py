"""Budgets, and picking their point. Heating alone gives ṅT/(2N), and dephasing in one loop 0.6875 T/τ."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import motional as mo
from motional import api
from motional.errors import InputError
from motional.reports.display import Unit


@pytest.fixture(scope="module")
def result():
    return mo.two_qubit(
        gate_time=["50 us", "100 us", "200 us"], loops=[1, 2], heating_rate=[1, 10, 100], coherence_time="1 s"
    )


@pytest.fixture
def scan_file(tmp_path):
    (tmp_path / "runs.csv").write_text("ion,heating_rate,Depth (um)\nCa,10,40\nYb,20,50\nCa,30,70\n")
    file = tmp_path / "scan.toml"
    file.write_text('gate = "two_qubit"\ngate_time = ["100 us", "200 us"]\ntable = "runs.csv"\n')
    return file


def test_rows_are_sorted_with_their_shares(result):
    frame = mo.budget(result, gate_time="100 us", loops=1, heating_rate=1)
    assert list(frame.index) == ["dephasing", "heating", "total"]
    assert frame["formula"].tolist() == pytest.approx([6.875e-5, 5e-5, 11.875e-5])
    assert frame["formula_share"].tolist() == pytest.approx([6.875 / 11.875, 5 / 11.875, 1])
    assert frame.attrs["point"]["gate_time"] == 1e-4


def test_interference_is_signed_and_shares_are_of_the_mechanisms(made_up):
    terms = {"mode_shift": [1e-4, 2e-4], "curvature": [3e-4, 6e-4], "interference": [-3e-4, -6e-4]}
    total = xr.DataArray([1e-4, 4e-4], dims="solver")
    frame = mo.budget(made_up({k: ("solver", v) for k, v in terms.items()}, total, solver=["formula", "rk4"]))
    assert list(frame.index) == ["curvature", "mode_shift", "interference", "total"]
    assert frame["formula_share"].tolist() == pytest.approx([0.75, 0.25, -0.75, 0.25])
    assert frame["rk4_share"].tolist() == pytest.approx([0.75, 0.25, -0.75, 0.5])


def test_the_nearest_point_is_announced_and_logarithmic_on_a_logarithmic_axis(result):
    with pytest.warns(mo.MotionalWarning, match="nearest, 100 quanta/s") as caught:
        frame = mo.budget(result, gate_time="0.1 ms", loops=2, heating_rate="40 /s")
    assert frame.loc["heating", "formula"] == pytest.approx(100 * 1e-4 / 4)
    assert caught[0].filename == __file__


def test_a_bare_frequency_is_explained(grid):
    with pytest.warns(mo.MotionalWarning, match=r"rad/s, so this one is 15\.9155 Hz"):
        mo.budget(grid, mode_shift=100, heating_rate=1)


def test_a_printed_value_can_be_typed_back(grid):
    assert mo.budget(grid, mode_shift="31.6228 Hz", heating_rate=1).loc[
        "mode_shift", "formula"
    ] == pytest.approx(1e-5)


def test_open_axes_give_the_best_point_and_say_so(result):
    with pytest.warns(mo.MotionalWarning, match="best point: gate_time = 50 us, loops = 2"):
        frame = mo.budget(result, heating_rate=10)
    assert frame.loc["heating", "formula"] == pytest.approx(10 * 50e-6 / 4)


def test_a_derived_coordinate_picks_once_one_axis_is_left(result):
    # In one loop, Ω/2π = 1/(4T).
    frame = mo.budget(result, rabi="1.25 kHz", loops=1, heating_rate=10)
    assert frame.loc["heating", "formula"] == pytest.approx(10 * 200e-6 / 2)


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ({"gate_time": "1 ms"}, "runs from 50 us to 200 us"),
        ({"coherence_time": "2 s"}, "coherence_time is 1 s"),
        ({"gate_time": "3 kHz"}, "Give a time"),
        ({"gate_time": math.nan}, "outside"),
        ({"loops": [1, 2]}, "single"),
        ({"lops": 1}, "Did you mean 'loops'"),
        ({"solver": "rk4"}, "Choose from: 'formula'"),
        ({"rabi": "2.5 kHz"}, "varies along gate_time and loops"),
    ],
)
def test_refusals(result, at, message):
    with pytest.raises(InputError, match=message):
        mo.budget(result, **at)


@pytest.mark.parametrize("source", [3, xr.Dataset(), xr.DataArray([1.0])])
def test_only_results_are_read(source):
    with pytest.raises(InputError, match="not a result"):
        mo.budget(source)


def test_an_allowance_has_no_budget():
    with pytest.raises(InputError, match="no budget"):
        mo.budget(mo.allowance("two_qubit", "heating_rate", target=1e-4, gate_time=1e-4))


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    ("at", "rate"),
    [
        ({"row": 2}, 30),
        ({"ion": "yb"}, 20),
        ({"ion": "Ca", "heating_rate": 30}, 30),
        ({"depth": "50 µm"}, 20),
    ],
)
def test_rows_of_a_table(scan_file, stored, at, rate):
    source = scan_file
    if stored:
        source = scan_file.with_suffix(".nc")
        mo.run(scan_file, source).close()
    frame = mo.budget(source, rabi="1.25 kHz", **at)
    assert frame.loc["total", "formula"] == pytest.approx(rate * 200e-6 / 2)


def test_a_scan_file_is_evaluated_at_exactly_one_point(scan_file, monkeypatch):
    scans, execute = [], api.execute
    monkeypatch.setattr(api, "execute", lambda scan: scans.append(scan) or execute(scan))
    frame = mo.budget(scan_file, gate_time="123 us", loops=3, row=1)
    assert frame.loc["total", "formula"] == pytest.approx(20 * 123e-6 / 6)
    assert [scan.sizes for scan in scans] == [{}]


def test_a_dimension_without_a_coordinate_is_picked_by_position():
    result = mo.two_qubit(gate_time=1e-4, heating_rate=xr.DataArray([10, 20], dims="trap"))
    assert mo.budget(result, trap=1).loc["total", "formula"] == pytest.approx(1e-3)


def test_a_callers_file_stays_open(tmp_path):
    with mo.two_qubit(gate_time=1e-4, heating_rate=[10, 20], out=tmp_path / "a.nc") as first:
        mo.budget(first, heating_rate=10)
        mo.two_qubit(gate_time=1e-4, heating_rate=[1, 2, 3], out=tmp_path / "a.nc").close()
        assert first.infidelity.values == pytest.approx([5e-4, 1e-3])


def test_no_mechanism_and_nan(made_up):
    with pytest.warns(mo.MotionalWarning, match="No mechanism"):
        assert mo.budget(mo.two_qubit(rabi=1))["formula"].to_dict() == {"total": 0}
    frame = mo.budget(made_up({"mode_shift": ((), np.nan), "heating": ((), 1e-4)}))
    assert list(frame.index) == ["heating", "mode_shift", "total"]
    assert pd.isna(frame["formula"]).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("hertz", "text"),
    [(3e3, "3 kHz"), (999.99999, "1 kHz"), (-0.02, "-20 mHz"), (0.0, "0 Hz"), (1e-20, "1e-20 Hz")],
)
def test_prefixes(hertz, text):
    assert Unit("Hz", takes_prefix=True, angular=True).format(math.tau * hertz) == text
