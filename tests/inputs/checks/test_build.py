"""From keywords to a checked scan."""

import tracemalloc
from math import inf, nan, pi

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from motional.errors import InputError, MotionalWarning
from motional.inputs.checks.build import build_scan


def two(solve_for=None, **keywords):
    return build_scan("two_qubit", {"gate_time": 1} | keywords, solve_for=solve_for)


def one(solve_for=None, **keywords):
    return build_scan("one_qubit", {"gate_time": 1} | keywords, solve_for=solve_for)


def values(scan):
    return {name: array.values.tolist() for name, array in scan.given.items()}


def along(dim, data, **coords):
    return xr.DataArray(data, dims=dim, coords=coords)


def span(start, stop, points, **more):
    return {"from": start, "to": stop, "points": points, **more}


def test_defaults():
    assert values(two(nbar=None)) == {"gate_time": 1, "loops": 1, "axis": "x", "state": "dd", "nbar": 0}
    assert values(one()) == {"gate_time": 1, "angle": pi, "axis": "x", "state": "d", "nbar": 0, "nbar_b": 0}
    assert set(two(walsh=1, fock=2).given) == {"gate_time", "walsh", "fock", "axis", "state"}
    scan = two()
    assert (scan.solvers, scan.solver_is_axis, scan.rtol) == (("formula",), False, 1e-6)
    assert (scan.time_average, scan.interference, scan.calibrate, scan.channel) == (True, False, False, False)


def test_axes_follow_the_keywords():
    scan = two(nbar=[3], solver=["rk4"], loops=range(1, 4), mode_shift=("1 Hz", "2 rad/s"), axis=["z", "X"])
    assert list(scan.sizes.items()) == [("nbar", 1), ("loops", 3), ("mode_shift", 2), ("axis", 2)]
    assert values(scan)["mode_shift"] == [2 * pi, 2] and values(scan)["axis"] == ["z", "x"]
    assert scan.given["loops"].values.dtype == np.int64 and scan.given["nbar"].values.dtype == np.float64
    assert scan.solver_is_axis


def test_ranges():
    scan = two(
        nbar=span(1, 0, 3),
        loops=span(1, 16, 5.0, spacing="log"),
        kerr=span("-1 Hz", "-100 Hz", 3, spacing="log"),
        heating_rate=span(0.3, 7e5, 11, spacing="log"),
    )
    assert values(scan)["nbar"] == [1, 0.5, 0] and values(scan)["loops"] == [1, 2, 4, 8, 16]
    assert_allclose(values(scan)["kerr"], [-2 * pi, -20 * pi, -200 * pi], rtol=1e-14)
    assert values(scan)["heating_rate"][::10] == [0.3, 7e5]


def test_pint_quantities_from_the_users_registry():
    units = pint.UnitRegistry()
    units.define("tick = 4 us")
    scan = two(
        gate_time=25 * units.tick,
        mode_shift=np.array([1.0, 2.0]) * units.kHz,
        kerr=[3 * units.Hz, 5 * units("rad/s")],
        heating_rate=50 * units.Hz,
        mode_frequency=xr.DataArray(np.array([2.0]) * units.MHz, dims="trap"),
        temperature=units.Quantity(20, "degC"),
    )
    expected = {
        "gate_time": 1e-4,
        "mode_shift": [2e3 * pi, 4e3 * pi],
        "kerr": [6 * pi, 5],
        "heating_rate": 50,
    }
    for name, value in (expected | {"mode_frequency": [4e6 * pi], "temperature": 293.15}).items():
        assert_allclose(scan.given[name].values, value, rtol=1e-14)
    with pytest.raises(InputError, match="gate_time has the unit 'meter'"):
        two(gate_time=3 * units.m)


def test_data_arrays_bring_dimensions_units_and_labels():
    grid = xr.DataArray([[1, 2, 3], [4, 5, 6]], dims=("trap", "day"), attrs={"units": "quanta/ms"})
    days = pd.to_datetime(["2026-01-01", "2026-01-02", "2026-01-03"])
    scan = two(
        nbar=along("day", [1, 1, 2], day=days),
        heating_rate=grid.assign_coords(trap=["a", "b"], height=("trap", [40.0, 70.0], {"units": "um"})),
        state=along("trap", ["dd", "uu"], trap=["a", "b"]),
    )
    assert list(scan.sizes.items()) == [("day", 3), ("trap", 2)]
    heating = scan.given["heating_rate"]
    assert heating.dims == ("day", "trap") and heating.values.flags.c_contiguous
    assert heating.values.tolist() == [[1e3, 4e3], [2e3, 5e3], [3e3, 6e3]]
    assert scan.labels["height"].attrs == {"long_name": "height", "units": "um"}
    assert scan.labels["day"].values.tolist() == ["2026-01-01", "2026-01-02", "2026-01-03"]
    assert list(scan.states) == ["dd", "uu"]


def test_a_data_array_may_follow_another_parameters_axis():
    scan = two(heating_rate=along("nbar", [5, 6], nbar=[1, 2]), nbar=[1, 2])
    assert (scan.sizes, scan.labels, scan.given["heating_rate"].dims) == ({"nbar": 2}, {}, ("nbar",))
    own = along("gate_time", [1, 2], gate_time=[1, 2]).assign_attrs(units="ms")
    assert values(two(gate_time=own))["gate_time"] == [1e-3, 2e-3]


def test_large_arrays_are_not_copied_but_are_checked_to_the_end():
    data = np.ones(200_000)
    assert np.shares_memory(two(nbar=along("point", data)).given["nbar"].values, data)
    data[-1] = nan
    with pytest.raises(InputError, match="finite"):
        two(nbar=along("point", data))


def test_states_are_normalised():
    scan = two(
        state={
            "tiny": [3e-320, 0, 0, 3e-320],
            "huge": [1.5e308, 0, 0, 1.5e308j],
            "text": ["0.3 + 0.4j", 0, "−0.5i", 0],
            "named": "ud",
            "all": "average",
        }
    )
    assert_allclose(scan.states["tiny"] * 2**0.5, [1, 0, 0, 1])
    assert_allclose(scan.states["huge"] * 2**0.5, [1, 0, 0, 1j])
    assert_allclose(scan.states["text"] * 2**0.5, [0.6 + 0.8j, 0, -1j, 0])
    assert scan.states["named"].tolist() == [0, 0, 1, 0] and scan.states["all"] is None
    assert scan.sizes == {"state": 5}


def test_populations_are_renormalised():
    scan = one(populations_b={"cold": [0.5, 0.5000004], "two": np.array([0, 0, 1])})
    assert_allclose(scan.populations["populations_b"]["cold"], [0.4999998, 0.5000002], rtol=1e-12)
    assert scan.sizes == {"populations_b": 2} and "nbar_b" not in scan.given


def test_random_phase_is_no_phase_and_calibration_interferes():
    assert "mode_tone_phase" not in two(mode_tone=1, mode_tone_frequency=2, mode_tone_phase="random").given
    assert two(calibrate=True).interference


# fmt: off
@pytest.mark.parametrize(("keywords", "message"), [
    ({"nbar": nan}, "nbar = nan.*finite"),
    ({"mode_shift": [1, -inf]}, "mode_shift = -inf.*finite"),
    ({"nbar": 10**400}, "nbar.*finite"),
    ({"heating_rate": "-5 /s"}, "heating_rate = '-5 /s'.*negative"),
    ({"fock": 1.5}, "fock = 1.5.*whole"),
    ({"loops": [1, 2.5, 3]}, "loops = 2.5.*whole"),
    ({"loops": 0}, "at least 1"),
    ({"walsh": 17}, "at most 16"),
    ({"gate_time": None, "rabi": 0}, "rabi = 0.*greater than zero"),
    ({"gate_time": None}, "rabi or gate_time"),
    ({"nbar": True}, "not a single real number"),
    ({"nbar": [1, True]}, "not a single real number"),
    ({"nbar": 1j}, "not a single real number"),
    ({"nbar": [[1, 2]]}, "not a single real number"),
    ({"nbar": {1, 2}}, "not a single real number"),
    ({"nbar": np.array([1j])}, "real numbers"),
    ({"nbar": np.array([True])}, "real numbers"),
    ({"nbar": np.ma.array([1, 2], mask=[0, 1])}, "masked"),
    ({"nbar": np.ones((2, 2))}, "DataArray"),
    ({"nbar": []}, "nbar is empty"),
    ({"state": {}}, "state is empty"),
    ({"nbar": [1, 2, 1]}, "nbar holds 1.0 more than once"),
    ({"nbar": along("nbar", [1, 1])}, "more than once"),
    ({"state": ["dd", "DD"]}, "more than once"),
    ({"nbar": span(1, 1, 2)}, "more than once"),
    ({"nbar": span(0, 1, 1)}, "one point"),
    ({"nbar": span(0, 1, 2.5)}, "nbar.points"),
    ({"nbar": span(0, 1, 3, spacing="log")}, "reaches zero"),
    ({"nbar": span(0, 1, 3, spacing="cubic")}, "'linear' or 'log'"),
    ({"nbar": span(0, 1, 3, spaceing="log")}, "Did you mean 'spacing'"),
    ({"nbar": {"from": 0, "to": 1}}, "lacks 'points'"),
    ({"loops": span(1, 4, 3)}, "whole numbers"),
    ({"rabi": 1}, "gate_time and rabi are alternatives"),
    ({"fock": 1, "temperature": 1}, "fock and temperature are alternatives"),
    ({"gradient": 1}, "of the one_qubit gate"),
    ({"heating": 1}, "Did you mean 'heating_rate'"),
    ({"charge": 1}, "derived"),
    ({"target": 1e-3}, "only an allowance"),
    ({"threads": 2}, "--threads"),
    ({"temperature": 1}, "needs mode_frequency"),
    ({"field_curvature": 1, "mode_frequency": 1}, "needs mass or species"),
    ({"mode_tone_frequency": 1}, "needs mode_tone"),
    ({"temperature": 1, "mode_frequency": [0, 1]}, "mode_frequency = 0"),
    ({"state": "d"}, "'dd' or 'du'"),
    ({"state": [1, 0, 0, 0]}, "label: "),
    ({"state": {"a": [0, 0, 0, 0]}}, "zero vector"),
    ({"state": {"a": [1, 0]}}, "4 amplitudes"),
    ({"state": {"a": [1, 0, 0, "1 2"]}}, "amplitude '1 2'"),
    ({"state": {"a": [1, 0, 0, nan]}}, "amplitude nan"),
    ({"state": {1: "dd"}}, "label"),
    ({"axis": "w"}, "'x' or 'y' or 'z'"),
    ({"species": ["40Ca+", "Ca"]}, "species = 'Ca'"),
    ({"populations": [0.5, 0.5]}, "label: "),
    ({"populations": {"a": [0.5, 0.4]}}, "sum to 0.9"),
    ({"populations": {"a": [-0.5, 1.5]}}, "between 0 and 1"),
    ({"solver": "rk45"}, "Did you mean 'rk4'"),
    ({"solver": []}, "empty"),
    ({"solver": ["rk4", "rk4"]}, "more than once"),
    ({"rtol": 0}, "at least 1e-12"),
    ({"rtol": [1e-3]}, "one value"),
    ({"channel": [True, False]}, "one value"),
    ({"calibrate": True, "mode_shift": 0}, "chooses mode_shift"),
    ({"calibrate": True, "rabi_error": 0}, "chooses rabi_error"),
    ({"calibrate": True, "interference": False}, "interference = false"),
    ({"nbar": along("x", [1, 2]), "kerr": along("x", [1])}, "nbar and kerr share"),
    ({"nbar": along("x", [1], x=[1]), "kerr": along("x", [1], x=[2])}, "differs"),
    ({"nbar": along("x", [1]), "kerr": xr.DataArray(1, coords={"x": 2})}, "does not run along"),
    ({"nbar": along("loops", [1])}, "dimension 'loops'"),
    ({"nbar": along("method", [1])}, "dimension 'method'"),
    ({"nbar": along("pauli", [1])}, "needs for itself"),
    ({"nbar": along("x", [1], infidelity_lab=("x", [1]))}, "needs for itself"),
    ({"nbar": along("x", [1], gate_time=("x", [3]))}, "coordinate 'gate_time'"),
    ({"nbar": [1], "kerr": along("nbar", [1], nbar=[2])}, "coordinate 'nbar'"),
    ({"nbar": along("a/b", [1])}, "netCDF"),
    ({"nbar": along("x", [1]).assign_attrs(units="Hz")}, "nbar has the unit 'Hz'"),
])
def test_refusals(keywords, message):
    with pytest.raises(InputError, match=message):
        two(**keywords)
# fmt: on


def test_unknown_gate():
    with pytest.raises(InputError, match="Did you mean 'two_qubit'"):
        build_scan("two-qubit", {})


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"nbar": span(0, 1, 1e12)}, r"1,000,000,000,000 points, or 8.* TB.*split the scan.*out="),
        ({"nbar": span(0, 1, 1e300)}, "at most 10,000,000"),
        ({"fock": range(10**30)}, "at most 10,000,000"),
        ({"nbar": span(0, 1, 10**7), "kerr": span(0, 1, 10**7)}, "100,000,000,000,000 points, or 800 TB"),
        ({"nbar": xr.DataArray(np.ones((1,) * 17))}, "17 axes"),
    ],
)
def test_limits_come_before_any_allocation(keywords, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            two(**keywords)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "keywords",
    [
        {"gradient": 1, "mode_frequency": [0, 1]},
        {"gradient_b": 1, "mode_frequency_b": 0},
        {"cross_kerr": 1, "mode_frequency": 2, "mode_frequency_b": [1, 2]},
        {"cross_kerr": 1, "mode_frequency": span(1, 1e5, 1e5), "mode_frequency_b": span(1e5, 2e5, 1e5)},
        {
            "cross_kerr": 1,
            "mode_frequency": along("x", [1, 2]),
            "mode_frequency_b": along(("y", "x"), [[3, 2]]),
        },
    ],
)
def test_time_averages_that_diverge(keywords):
    with pytest.raises(InputError, match="time_average = false"):
        one(**keywords)
    assert not one(**keywords, time_average=False).time_average
    assert one(**keywords, solver="rk4").solvers == ("rk4",)


def test_equal_frequencies_at_different_points_are_fine():
    for other in (along("x", [2, 1]), along(("x", "y"), [[2, 3], [1, 3]])):
        assert one(cross_kerr=1, mode_frequency=along("x", [1, 2]), mode_frequency_b=other).sizes["x"] == 2


def test_an_allowance_drops_what_it_solves_for():
    scan = two("coherence_time", dephasing_rate=[1, 2], target=[1e-4, 1e-3])
    assert scan.sizes == {"target": 2} and not {"dephasing_rate", "coherence_time"} & set(scan.given)
    assert "nbar" not in two("temperature", mode_frequency=1, fock=3, target=0.1).given
    assert two("mode_tone", mode_tone_frequency=1, target=1).solve_for == "mode_tone"


@pytest.mark.parametrize(
    ("solve_for", "keywords", "message"),
    [
        ("loops", {}, "no allowance for 'loops'"),
        ("carrier", {}, "no allowance for 'carrier'"),
        ("debye_waller", {}, "no allowance for 'debye_waller'"),
        ("heating", {}, "Did you mean 'heating_rate'"),
        ("nbar", {"target": None}, "needs a target"),
        ("nbar", {"target": 0}, "greater than zero"),
        ("nbar", {"target": 2}, "at most 1"),
        ("temperature", {}, "needs mode_frequency"),
        ("temperature", {"mode_frequency": 0}, "greater than zero"),
        ("mode_noise", {}, "Give mode_noise"),
        ("mode_shift", {"calibrate": True}, "chooses mode_shift"),
    ],
)
def test_allowance_refusals(solve_for, keywords, message):
    with pytest.raises(InputError, match=message):
        two(solve_for, **{"target": 1e-4} | keywords)


def test_bare_frequencies_among_units_get_one_warning():
    with pytest.warns(MotionalWarning, match="mode_shift = 20 .*kerr = 3 .*'20 Hz'") as caught:
        scan = two(gate_time="100 us", mode_shift=20, kerr=np.array([0, 3]))
    assert len(caught) == 1 and values(scan)["mode_shift"] == 20
    with pytest.warns(MotionalWarning, match="mode_shift = 500"):
        two(mode_shift=["1 kHz", 500])


def test_other_bare_numbers_get_none(recwarn):
    two(gate_time="100 us", mode_shift=0, heating_rate=50, nbar=2, kerr=2 * pi * 30, curvature="2π × 3")
    two(mode_shift=20, rabi_error="1 %")
    one(qubit_shift=0.1, angle="90 deg")
    assert not recwarn.list
