"""Units that could be lost on the way in, and factors of 2π that could be applied twice or not at all."""

import importlib.util
from math import inf, pi

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from shortcuts import assert_close, gate, repeated

import motional as mo
from motional.errors import InputError
from motional.inputs.checks.build import build_scan


@pytest.fixture(scope="module")
def ureg():
    return pint.get_application_registry()


def read(name, value):
    return build_scan("two_qubit", {"gate_time": "100 us", name: value}).given[name].values


def test_hertz_that_look_multiplied_by_two_pi(ureg, saved):
    twice = 2 * pi * 20
    for value in (
        twice * ureg.Hz,
        (2 * pi * np.linspace(0, 20, 3) * ureg.Hz).to("kHz"),
        [0, twice * ureg.Hz],
        {"from": 0, "to": twice * ureg.Hz, "points": 2},
        xr.DataArray([twice], dims="trap", attrs={"units": "Hz"}),
        f"{twice} Hz",
    ):
        with pytest.warns(mo.MotionalWarning, match="mode_shift.*multiplied by 2π already.*'20 Hz'"):
            assert_close(read("mode_shift", value).max(), 2 * pi * twice, 1e-14)
    with pytest.warns(mo.MotionalWarning, match="kerr.*multiplied by 2π already"):
        build_scan("two_qubit", {"rabi": "1 kHz", "table": saved(f"kerr (Hz)\n{twice}\n")})
    with pytest.warns(mo.MotionalWarning, match="A rate takes no 2π"):
        assert read("dephasing_rate", twice * ureg.Hz) == twice


def test_hertz_that_have_become_per_second(ureg):
    for value in ((20 * ureg.Hz).to_base_units(), xr.DataArray(20, attrs={"units": "1 / second"})):
        with pytest.warns(mo.MotionalWarning, match="mode_shift = 20 is read as 20 rad/s.*'20 Hz'"):
            assert read("mode_shift", value) == 20


def test_what_leaves_no_doubt_is_silent(ureg):
    for value in (20 * ureg.Hz, (2 * pi * 20 * ureg.Hz).to_base_units(), 2 * pi * 20 * ureg("rad/s")):
        assert_close(read("mode_shift", value), 2 * pi * 20, 1e-14)
    assert read("mode_shift", "20 /s") == 20
    assert read("heating_rate", (20 * ureg.Hz).to_base_units()) == 20


@pytest.mark.parametrize("text", ["gate_time mode_shift\n1e-4 50\n", "rabi,mode_shift\n5000,50\n"])
def test_a_table_in_seconds_with_no_units(saved, text):
    with pytest.warns(mo.MotionalWarning, match="mode_shift = 50 is read as 50 rad/s.*If hertz"):
        assert mo.two_qubit(table=saved(text)).mode_shift == 50


def test_a_table_in_units_of_the_drive_is_silent(saved):
    assert mo.two_qubit(table=saved("rabi mode_shift\n1 0.01\n")).mode_shift == 0.01


# unyt and astropy are slow to install, so they are tested only where they happen to be.
PACKAGES = ["quantities", *filter(importlib.util.find_spec, ["unyt", "astropy"])]


@pytest.fixture(params=PACKAGES)
def units(request):
    return importlib.import_module(request.param.replace("astropy", "astropy.units"))


@pytest.mark.parametrize("attribute", ["units", "unit"], ids=["as in unyt", "as in astropy"])
@pytest.mark.parametrize(
    ("name", "printed", "expected"),
    [
        ("gate_time", "ms", 2e-3),
        ("gate_time", "Ms", 2e6),
        ("gate_time", "Ps", 2e15),
        ("heating_rate", "1 / Ms", 2e-6),
        ("heating_rate", "mHz", 2e-3),
        ("heating_rate", "MHz", 2e6),
        ("gate_time", "mS", None),
        ("gate_time", "H", None),
    ],
)
def test_the_letter_case_of_a_unit_object_counts(attribute, name, printed, expected):
    unit = type("Unit", (), {"__str__": lambda _: printed})()
    value = np.array(2.0).view(type("Quantity", (np.ndarray,), {attribute: unit}))
    if expected is None:
        with pytest.raises(InputError, match=f"has the unit '{printed}'"):
            read(name, value)
    else:
        assert_close(read(name, value), expected, 1e-14)


def test_typed_units_forgive_their_letter_case():
    assert read("gate_time", "2 Ms") == read("gate_time", xr.DataArray(2, attrs={"units": "MS"})) == 2e-3


def test_other_unit_packages(units):
    assert_close(read("gate_time", 2 * units.Ms), 2e6, 1e-14)
    rates = [0.05, 0.1] / units.ms
    array = xr.DataArray(rates, dims="trap")
    if type(array.data) is np.ndarray:  # Older releases of xarray drop the unit as they make the array.
        array.attrs["units"] = "1/ms"
    for value in (rates, list(rates), array):
        assert_close(read("heating_rate", value), [50, 100], 1e-14)
    assert_close(read("gate_time", 100 * units.us), 1e-4, 1e-14)
    assert_close(read("mode_shift", 2 * units.kHz), 4000 * pi, 1e-14)
    with pytest.raises(InputError, match="gate_time has the unit 'm'"):
        read("gate_time", 3 * units.m)
    noise = {"field_noise": 2e-6 * units.V / units.m / units.Hz**0.5, "mass": 1, "mode_frequency": 1}
    assert_close(build_scan("two_qubit", {"rabi": 1} | noise).spectra["field_noise"].density, 4e-12, 1e-14)


def test_the_units_attribute_of_a_series():
    rates = pd.Series([0.05, 0.1], index=["unit", "units"])
    assert read("heating_rate", rates).tolist() == [0.05, 0.1]
    rates.attrs["units"] = {"rate": "1/s", "time": "s"}
    assert read("heating_rate", rates).tolist() == [0.05, 0.1]
    rates.attrs["units"] = "1/ms"
    assert_close(read("heating_rate", rates), [50, 100], 1e-14)


@pytest.mark.parametrize(
    "text", ["0.1 n/ms", "100 qps", "100 n per s", "100 nbar/s", "100 n̄/s", "100 n s^-1"]
)
def test_heating_rates_as_labs_write_them(text):
    assert read("heating_rate", text) == 100


def test_a_stray_prefix_is_no_phonon():
    with pytest.raises(InputError, match="rabi_error"):
        read("rabi_error", "5n")


def test_heavy_hydrogen(tmp_path):
    result = repeated(tmp_path, species=["D+", "deuteron", "T+"], heating_rate=1)
    assert_close(result.mass, [3.3435837768e-27, 3.3435837768e-27, 5.0073567512e-27], 1e-7)  # CODATA 2022


def test_an_infinite_coherence_time_is_no_dephasing(tmp_path, saved):
    result = repeated(tmp_path, coherence_time=[0.1, inf], solver=["formula", "rk4"])
    assert_close(result.infidelity, [[6.875e-4, 0]] * 2, 2e-3)
    assert mo.budget(result, coherence_time="inf").loc["total", "formula"] == 0
    assert mo.plot(result).axes[0].get_xticklabels()[-1].get_text() == "inf"
    scan = saved('gate = "two_qubit"\nrabi = 1\ncoherence_time = [1e3, inf]', name="scan.toml")
    assert mo.run(scan).dephasing_rate.values.tolist() == [2e-3, 0]
    table = gate(table=saved("coherence_time (ms)\n100\ninf\n∞\n"))
    assert_close(table.infidelity, [6.875e-4, 0, 0], 1e-12)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("coherence_time", -inf),
        ("coherence_time", [inf, np.nan]),
        ("coherence_time", {"from": 1, "to": inf, "points": 3}),
        ("gate_time", "inf"),
    ],
)
def test_other_infinities_are_refused(name, value):
    with pytest.raises(InputError, match="finite"):
        read(name, value)
