"""Spectra in the units and layouts of instruments, white noise and power laws."""

from math import pi

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from scipy.integrate import quad
from shortcuts import assert_close, gate, repeated

import motional as mo
from motional.errors import InputError
from motional.inputs.checks.build import build_scan

CALCIUM = {"species": "40Ca+", "mode_frequency": "3 MHz"}
# ṅ = q²S_E/4mħω, and the infidelity is ṅT/2.
PER_FIELD_NOISE = 1.602176634e-19**2 / (4 * 6.635853e-26 * 1.054571817e-34 * 2 * pi * 3e6) * 5e-5
ONE_OVER_F = {"level": "1e-12 (V/m)^2/Hz", "at": "1 MHz", "exponent": -1}


def read(source, name="mode_noise"):
    return build_scan("two_qubit", {"gate_time": "100 us", name: source} | CALCIUM).spectra[name]


def sampled(frequency, density, units=None, dim="f"):
    return xr.DataArray(density, {dim: frequency}, attrs={"units": units} if units else {})


@pytest.mark.parametrize(
    "text",
    [
        f"omega (rad/s),S (Hz^2/Hz)\n{20 * pi},4\n{2000 * pi},9\n",
        f"S ((rad/s)^2/Hz),ω [krad/s]\n{16 * pi**2},{0.02 * pi}\n{36 * pi**2},{2 * pi}\n",
        "omega/(2pi),S\n10,4\n1000,9\n",
        "omega (Hz),S\n10,4\n1000,9\n",
        "Model;A;\nx-Unit;Hz;\ny-Unit;Hz^2/Hz;\nValues;2;\n10;4;\n1000;9;\n",
        "Type;X 7;\nFreq Offset;0;Hz\nRBW;1;kHz\nLevel;-10;dBm\nx-Unit;kHz;\ny-Unit;Hz/√Hz;\nTrace 1:;;\n"
        "Values;2;\n0,01;2;\n1;3;\n",
        "# Frequency unit: kHz\nPoints,2\nf,S\n0.01,4\n1,9\n",
        "f (Hz),S (Hz/√Hz)\n10,2\n1000,3\n",
        "f (Hz),S Hz/sqrt(Hz)\n10,2\n1000,3\n",
        "f\tASD [mHz/rtHz]\n10\t2000\n1000\t3000\n",
        "f,S (Hz Hz^-1/2)\n10,2\n1000,3\n",
        "f,S (Hz/√Hz)\nHz,-\n10,2\n1000,3\n",
        "f (kHz),S\n# w filter\n0.01,4\n1,9\n",
        f"Offset (Hz),L(F) (dBc/Hz)\n10,{10 * np.log10(4 / 200)}\n1000,{10 * np.log10(9 / 2e6)}\n",
        "| f (Hz) | S (Hz^2/Hz) |\n|---|---|\n| 10 | 4 |\n| 1000 | 9 |\n",
        pd.DataFrame({"f (kHz)": [0.01, 1], "S": [4, 9]}).to_csv(),
        pd.DataFrame({"f (kHz)": [0.01, 1], "S": [4, 9]}).to_string(),
    ],
)
def test_one_spectrum_in_many_forms(saved, text):
    spectrum = read(saved(text))
    assert_close([spectrum.frequency, spectrum.density], [[10, 1000], [4, 9]], 1e-14)


@pytest.mark.parametrize(
    "unit", ["uV/m/√Hz", "µV/(m·√Hz)", "(uV/m)/sqrt(Hz)", "uV m^-1 Hz^-0.5", "uV/m/Hz^½"]
)
def test_amplitudes_of_field_noise(saved, unit):
    for source in (
        saved(f"f,S [{unit}]\n1,2\n2,2\n"),
        sampled([1, 2], [2, 2], unit),
        f"2 {unit}",
        f"0.2×10^1 {unit}",
        f"10**-1 * 20 {unit}",
    ):
        assert_close(read(source, "field_noise").density, 4e-12, 1e-14)


def test_arrays_and_quantities():
    ureg = pint.get_application_registry()
    assert_close(read(sampled([10, 1000], [-80, -110], "dBc/Hz")).density, [2e-6, 2e-5], 1e-14)
    assert_close(read(sampled([10, 1000], np.array([2, 3]) * ureg.Hz**0.5)).density, [4, 9], 1e-14)
    assert_close(read(3 * ureg("Hz^2/Hz")).density, 3, 1e-14)
    axis = ("omega", [2 * pi, 4 * pi], {"units": "rad/s"})
    assert_close(read(sampled(axis, [1, 1], "Hz^2/Hz", "omega")).frequency, [1, 2], 1e-14)


@pytest.mark.parametrize("header", ["nu (Hz),W", "x,w (Hz^2/Hz)", "Fourier frequency (Hz),omega (Hz)"])
def test_a_density_may_be_named_like_an_angular_frequency(saved, header):
    assert read(saved(f"{header}\n10,4\n1000,9\n")).frequency.tolist() == [10, 1000]


def test_omega_in_the_second_column_is_the_axis_only_by_its_unit(saved):
    assert_close(read(saved(f"S (Hz^2/Hz),omega (rad/s)\n4,0\n9,{2 * pi}\n")).frequency, [0, 1], 1e-14)
    with pytest.warns(mo.MotionalWarning, match="'omega', is named like a frequency, but is read as the"):
        assert read(saved("S,omega\n4,0\n9,1\n")).frequency.tolist() == [4, 9]


def test_a_header_outweighs_a_preamble(saved):
    with pytest.warns(mo.MotionalWarning, match="as its header says.*dBm"):
        assert read(saved("# y-Unit: dBm\nf (Hz),S (Hz^2/Hz)\n10,4\n1000,9\n")).density.tolist() == [4, 9]


def test_a_remark_on_units_is_no_unit(saved):
    with pytest.warns(mo.MotionalWarning, match="'linear' is ignored"):
        assert read(saved("# amplitude units: linear\nf,S\n10,4\n1000,9\n")).density.tolist() == [4, 9]


def test_a_column_of_remarks_is_no_density(saved):
    assert read(saved(",f,S\n10,4,ok\n1000,9,ok\n")).density.tolist() == [4, 9]


def test_watts_are_no_density(saved):
    with pytest.raises(InputError, match="has the unit 'W'"):
        read(saved("f (Hz),Power (W)\n10,4\n1000,9\n"))


def test_an_axis_named_omega_is_still_hertz_and_warns(saved):
    for source in (
        saved("omega,S\n0,0\n6.2e4,1\n"),
        saved("# ω (1/s)  S\n0 0\n6.2e4 1\n", name="other.txt"),
        sampled([0, 6.2e4], [0, 1], dim="omega"),
    ):
        with pytest.warns(mo.MotionalWarning, match=r"angular frequency, but is read as Hz.*omega \(rad/s\)"):
            assert read(source).frequency.tolist() == [0, 6.2e4]
    with pytest.warns(mo.MotionalWarning, match="density has no unit"):
        read(saved("omega (rad/s),S\n0,0\n1,1\n"))


def test_decibels_need_their_unit(saved):
    path = saved("10,-80\n1000,-110\n")
    for source in (path, sampled([10, 1000], [-80, -110])):
        with pytest.raises(InputError, match=r"looks like dB.*dBc/Hz"):
            read(source)
    with pytest.raises(InputError, match=r"looks like dB.*linear"):
        read(path, "field_noise")
    assert_close(read({"file": path, "units": "dBc/Hz"}).density, [2e-6, 2e-5], 1e-14)
    stated = {"file": saved("f,L (dB)\n0.01,-80\n1,-110\n"), "units": "dBc/Hz", "frequency_units": "kHz"}
    assert_close(read(stated).density, [2e-6, 2e-5], 1e-14)


def test_every_form_in_a_scan_file(saved):
    saved("0,2\n1e9,2\n", name="10 Hz")
    head = 'gate = "two_qubit"\ngate_time = "100 us"\nmode_noise = '
    for value, level in {
        '"10 Hz"': 2,
        '{ file = "10 Hz", units = "Hz/√Hz" }': 4,
        '"0.5 Hz^2/Hz"': 0.5,
        '{ level = "0.5 Hz/√Hz" }': 0.25,
    }.items():
        # White noise has η = (2π)² S/2, and the infidelity is 11ηT/32.
        expected = 2 * pi**2 * level * 11e-4 / 32
        assert_close(mo.run(saved(head + value, name="scan.toml")).infidelity, expected, 1e-8)


def test_white_field_noise_is_heating(tmp_path):
    result = repeated(tmp_path, field_noise="1e-12 (V/m)^2/Hz", **CALCIUM)
    assert_close(result.infidelity, 1e-12 * PER_FIELD_NOISE, 1e-6)
    factor = mo.allowance(
        "two_qubit", "field_noise", target=1e-3, rabi="2.5 kHz", field_noise=ONE_OVER_F, **CALCIUM
    )
    assert_close(factor, 1e-3 / (1e-6 / 2.995e6 * PER_FIELD_NOISE), 1e-4)


@pytest.mark.parametrize("exponent", [-2, -1, -0.5, 1])
def test_a_power_law_of_field_noise_acts_at_the_middle_of_the_band(tmp_path, exponent):
    # The filter is symmetric about Δ/2 = 5 kHz below the mode.
    result = repeated(tmp_path, field_noise=ONE_OVER_F | {"exponent": exponent}, **CALCIUM)
    assert_close(result.infidelity, 1e-12 * 2.995**exponent * PER_FIELD_NOISE, 1e-4)


@pytest.mark.parametrize(("exponent", "ends"), [(-1, {"from": 5, "to": "1 MHz"}), (-0.9, {})])
def test_a_power_law_of_mode_noise_against_quadrature(exponent, ends):
    def weight(x):
        """2P + 4|Q|² of one loop at ω = xΔ, in units of T²."""
        path = (np.sinc(x) ** 2 / (1 + x) ** 2 + np.sinc(1 - x) ** 2 / x**2) / 32
        return 2 * path + 4 * (np.sinc(1 - x) / (x * (1 + x)) / 8) ** 2

    def per_log(log):
        return np.exp(log * (1 + exponent)) * weight(max(np.exp(log) / 1e4, 1e-6))

    edges = np.log([ends.get("from", 1e-99), 1e2, 1e4, 1e6])
    expected = (2 * pi * 1e-4) ** 2 * sum(quad(per_log, *edges[i : i + 2], limit=500)[0] for i in range(3))
    law = {"level": "1 Hz^2/Hz", "at": "1 Hz", "exponent": exponent} | ends
    assert_close(gate(mode_noise=law).infidelity, expected, 1e-4)


def test_a_cut_off_that_matters_warns():
    with pytest.warns(mo.MotionalWarning, match="mode_noise.*cut off at 1 Hz.*'from'"):
        gate(mode_noise={"level": "1 Hz^2/Hz", "at": "1 Hz", "exponent": -1})


def test_a_sparse_spectrum_keeps_its_number_and_warns():
    frequency = np.geomspace(1e3, 1e8, 6)
    sparse = sampled(frequency, 1e-6 / frequency)
    with pytest.warns(mo.MotionalWarning, match=r"field_noise is too sparse.*2\.4 times.*densely"):
        assert_close(gate(field_noise=sparse, **CALCIUM).infidelity, 1.95e-3, 3e-3)
    assert_close(gate(field_noise=ONE_OVER_F, **CALCIUM).infidelity, 8.12e-4, 2e-3)
    with pytest.warns(mo.MotionalWarning, match="mode_noise is too sparse"):
        mo.allowance(
            "two_qubit", "mode_noise", target=1e-3, rabi="2 kHz", mode_noise=sampled([1, 1e6], [1, 1e-6])
        )


def test_sparse_samples_matter_only_in_the_gates_band():
    frequency = np.append(np.geomspace(1e5, 4e6, 30), 1e8)
    noise = {"field_noise": sampled(frequency, 1e-6 / frequency), "species": "40Ca+"}
    assert_close(gate(**noise, mode_frequency="3 MHz").infidelity, 8.12e-4, 1e-2)
    with pytest.warns(mo.MotionalWarning, match="too sparse"):
        gate(**noise, loops=[1, 2], mode_frequency={"from": "1 MHz", "to": "6 MHz", "points": 50})


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("5 Hz", "a frequency, not a density"),
        ("-2 Hz/√Hz", "negative"),
        ("-2 Hz^2/Hz", "negative"),
        ("-100 dBc/Hz", "decibels"),
        ("1 (V/m)^2/Hz", "measures something else"),
        ("10Hz.csv", "Cannot read"),
        (["1 Hz^2/Hz", "2 Hz^2/Hz"], "one spectrum"),
        ({"level": 1, "exponent": -1}, "both at and exponent"),
        ({"level": 1, "at": 1}, "both at and exponent"),
        ({"level": 1, "at": 1, "exponant": 1}, "Did you mean 'exponent'"),
        ({"level": 1, "at": 0, "exponent": 1}, "greater than zero"),
        ({"level": 1, "at": 1, "exponent": 3}, "at most 2"),
        ({"level": 1, "at": 1, "exponent": -1, "from": 0}, "greater than zero"),
        ({"level": 1, "from": 2, "to": 1}, "below its 'to'"),
        ({"units": "dBc/Hz"}, "different units"),
        ({"frequency_units": "MHz"}, "different units"),
        ({"units": "kHz"}, "frequency_units"),
        ({"unit": "Hz^2/Hz"}, "Did you mean 'units'"),
    ],
    ids=str,
)
def test_refusals(saved, source, message):
    if isinstance(source, dict) and "level" not in source:
        source = source | {"file": saved("f (kHz),S (Hz^2/Hz)\n1,2\n2,3\n")}
    with pytest.raises(InputError, match=message):
        read(source)
