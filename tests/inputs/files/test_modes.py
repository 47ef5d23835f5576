"""The keywords `modes`, `chain` and `pair`: their forms, what is refused, and what a result keeps."""

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from chains import RAMPED, TWO_MODES, five_ions
from shortcuts import assert_close, quietly

import motional as mo
from motional.cli import main

GATE = {"gate_time": "200 us", "ramp_time": "50 us", "loops": 3, "gate_mode": 4, "nbar": 0.1}
TABLE = """\
mode;Mode frequency (MHz);lamb_dicke_1;lamb_dicke_3;heating_rate (quanta/s)
0;3,0;0,05;0,05;80
1;2,94;0,06;-0,06;2
"""


def test_a_table_in_each_form(tmp_path):
    (tmp_path / "modes.csv").write_text(TABLE)
    columns = {"mode_frequency": ["3 MHz", "2.94 MHz"], "lamb_dicke_1": 0.05, "lamb_dicke_3": [0.05, -0.06]}
    columns |= {"lamb_dicke_1": [0.05, 0.06], "heating_rate": [80, 2]}
    labelled = xr.Dataset(
        {
            "mode_frequency": ("mode", [3, 2.94], {"units": "MHz"}),
            "lamb_dicke": (("ion", "mode"), [[0.05, 0.06], [0.05, -0.06]]),
            "heating_rate": ("mode", [80, 2]),
        },
        {"ion": [1, 3]},
    )
    forms = [tmp_path / "modes.csv", columns, pd.DataFrame(columns), labelled]
    first, *others = (mo.two_qubit(modes=form, pair=(1, 3), gate_time="100 us") for form in forms)
    assert first.lamb_dicke.sel(ion=3).values.tolist() == [0.05, -0.06]
    for other in others:
        assert_close(other.infidelity, first.infidelity, 1e-12)


def test_the_command_prints_a_chain_and_writes_what_modes_reads(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trap = five_ions() | {"heating_rate": "100 quanta/s"}
    options = [part for name, value in trap.items() for part in (f"--{name.replace('_', '-')}", str(value))]
    assert main(["chain", *options]) == 0
    assert "3 MHz" in capsys.readouterr().out
    assert main(["chain", *options, "-o", "modes.csv"]) == main(["chain", *options, "-o", "modes.nc"]) == 0
    expected = mo.two_qubit(chain=trap, pair="all", **GATE)
    assert expected.pair.size == 10
    for modes in ("modes.csv", "modes.nc", xr.load_dataset("modes.nc"), mo.chain(**trap)):
        assert_close(mo.two_qubit(modes=modes, pair="all", **GATE).infidelity, expected.infidelity, 1e-9)
    assert main(["chain", *options, "--radial-frequency", "700 kHz"]) == 2
    assert "would buckle" in capsys.readouterr().err


def test_a_chains_axes_become_the_scans_and_repeat(tmp_path):
    axial = {"from": "290 kHz", "to": "310 kHz", "points": 3}
    scan = GATE | {
        "pair": ["0-1", "3-1"],
        "by_mode": True,
        "coherence_time": "100 ms",
        "nbar": None,
        "temperature": "50 uK",
    }
    result = mo.two_qubit(chain=five_ions() | {"axial_frequency": axial}, **scan, out=tmp_path / "result.nc")
    assert result.infidelity.dims == ("axial_frequency", "pair")
    assert result.nbar.dims == ("axial_frequency", "mode")
    assert_close(result.mode_infidelity[1], mo.two_qubit(chain=five_ions(), **scan).mode_infidelity, 1e-9)
    xr.testing.assert_identical(mo.run(tmp_path / "result.nc"), result)
    part = result.isel(axial_frequency=2, pair=1)
    np.testing.assert_array_equal(mo.run(part).mode_infidelity, part.mode_infidelity)
    assert mo.budget(result, axial_frequency="310 kHz", pair="3-1").loc["total", "formula"] == part.infidelity


def test_a_table_of_measurements_can_name_the_pair():
    table = pd.DataFrame({"pair": ["0-4", "1 - 2"], "heating_rate": [5, 20]})
    rows = mo.two_qubit(chain=five_ions(), table=table, **GATE)
    assert_close(
        rows.infidelity[1],
        mo.two_qubit(chain=five_ions(), pair="1-2", heating_rate=20, **GATE).infidelity,
        1e-12,
    )


def test_without_modes_their_names_are_free_as_in_release_1_0():
    rates = xr.DataArray([[10, 20]], coords={"pair": ["left"], "mode": ["com", "rock"]})
    result = mo.two_qubit(gate_time=1e-4, heating_rate=rates)
    assert_close(result.infidelity, [[5e-4, 1e-3]], 1e-12)
    assert mo.budget(result, mode="rock").loc["total", "formula"] == result.infidelity[0, 1]
    xr.testing.assert_identical(mo.run(result), result)


@pytest.mark.parametrize(
    ("gate", "cause"),
    [
        ({"pair": "0-2"}, "ion 2 is not in the table"),
        ({"pair": "1-1"}, "paired with itself"),
        ({"pair": "one"}, "give two ions"),
        ({"gate_mode": 2}, "the last is 1"),
        ({"modes": TWO_MODES | {"lamb_dicke_1": [0, 0.1]}}, "second ion is at rest in mode 0"),
        ({"modes": None, "chain": five_ions(), "pair": "2-3", "gate_mode": 1}, "first ion is at rest"),
        ({"modes": TWO_MODES | {"nbar": [1, 2, 3]}}, "differ in length"),
        ({"nbar": xr.DataArray([1, 2, 3], dims="mode")}, "have 2 and 3 values"),
        ({"modes": TWO_MODES | {"eta_2": [1, 2]}}, "Did you mean 'lamb_dicke_2'"),
        ({"modes": TWO_MODES | {"rabi_error": [1, 2]}}, "All modes share that"),
        ({"modes": {"mode_frequency": [900], "lamb_dicke_0": [0.1]}}, "two ions at least"),
        ({"modes": {"lamb_dicke_0": [0.1], "lamb_dicke_1": [0.1]}}, "no column mode_frequency"),
        ({"modes": TWO_MODES | {"nbar": [0, 1]}, "nbar": 1}, "both by the modes and beside them"),
        ({"modes": TWO_MODES | {"nbar": [0, 1]}, "fock": 1}, "alternatives"),
        ({"rabi_error": xr.DataArray([0, 0.1], dims="mode")}, "all modes share it"),
        ({"gate_time": None, "rabi": 1}, "Give carrier_rabi"),
        ({"curvature": 1}, "Set debye_waller"),
        ({"spectator_kerr": 1}, "on one mode"),
        ({"chain": five_ions()}, "alternatives"),
        ({"modes": None, "chain": five_ions() | {"wavevector": None}}, "Give it the wavevector"),
        ({"modes": None, "chain": {"specie": "40Ca+"}}, "Did you mean 'species'"),
        ({"modes": None, "pair": "0-1"}, "pair needs modes or chain"),
        ({"modes": None, "by_mode": True}, "by_mode needs modes"),
        ({"modes": None, "debye_waller": True}, "needs lamb_dicke or modes"),
        ({"modes": None, "nbar_b": 1}, "needs spectator_kerr"),
        ({"axial_frequency": 1}, "inside chain"),
    ],
)
def test_refusals(gate, cause):
    with pytest.raises(ValueError, match=cause):
        mo.two_qubit(**{"modes": TWO_MODES, **RAMPED, "heating_rate": 1e-3} | gate)


def test_a_drive_far_from_the_modes_gets_a_warning():
    gate = {"modes": TWO_MODES, "gate_time": 1, "ramp_time": 0.3, "solver": "rk4"}
    assert mo.two_qubit(**gate, drive_frequency=850.0).infidelity > 0
    with pytest.warns(mo.MotionalWarning, match="far from every mode.*0.11.*counter-rotating"):
        quietly(mo.two_qubit, **gate, drive_frequency=[850.0, 700.0])


def test_one_ions_eta_and_the_eigenvectors_give_each_ions(saved):
    text = "mode_frequency (MHz),single_ion_lamb_dicke,eigenvector_ion_0,eigenvector_ion_2\n"
    result = mo.two_qubit(
        modes=saved(text + "3,0.1,0.6,0.5\n2.9,0.2,0.7,-0.7\n"), pair="0-2", gate_time="100 us", nbar=0.1
    )
    assert result.ion.values.tolist() == [0, 2]
    assert_close(result.lamb_dicke, [[0.06, 0.05], [0.14, -0.14]], 1e-15)


EIGENVECTORS = {"eigenvector_ion_0": [0.71, 0.71], "eigenvector_ion_1": [0.71, -0.71]}
SINGLE_ION = {"single_ion_lamb_dicke": [0.1, 0.1]}


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (EIGENVECTORS, "in half of one"),
        (SINGLE_ION, "in half of one"),
        (SINGLE_ION | EIGENVECTORS | {"lamb_dicke_0": [0.1, 0.1]}, "in both forms"),
        (SINGLE_ION | {"eigenvector_ion_0": [0.71, 1], "eigenvector_ion_1": [0.71, -1]}, "row 2.*sum to 2"),
        (EIGENVECTORS | {"eta": [0.1, 0.1]}, "of one ion alone, call it 'single_ion_lamb_dicke'"),
        (EIGENVECTORS | {"lamb_dicke": [0.1, 0.1]}, "of one ion alone, call it 'single_ion_lamb_dicke'"),
        (SINGLE_ION | {"b1": [0.7, 0.7]}, "call it 'eigenvector_ion_1'"),
        (SINGLE_ION | {"eigenvector_1": [0.7, 0.7]}, "call it 'eigenvector_ion_1'"),
    ],
)
def test_eigenvectors_that_leave_a_doubt_are_refused(columns, cause):
    with pytest.raises(ValueError, match=cause):
        mo.two_qubit(modes={"mode_frequency": [900, 880]} | columns, **RAMPED)


@pytest.mark.parametrize("wavevector", ["35 rad/um", "35 rad µm⁻¹", pint.Quantity(35, "rad/um"), "35 /um"])
def test_a_wavevector_may_count_radians(wavevector):
    assert mo.chain(**five_ions() | {"wavevector": wavevector}).wavevector == 3.5e7


def test_the_units_that_a_computed_chain_carries_are_not_the_users():
    trap = {"species": "171Yb+", "ions": 2, "axial_frequency": 6e6, "wavevector": 3.5e7, "heating_rate": 10}
    bare = {"gate_time": 1e-4, "mode_shift": 100.0}
    for modes in ({"chain": trap}, {"modes": mo.chain(**trap)}):
        assert mo.two_qubit(**bare, **modes).mode_shift == 100  # A warning would be an error here.
    with pytest.warns(mo.MotionalWarning, match="Other values have units.*mode_shift"):
        mo.two_qubit(**bare, chain=trap | {"axial_frequency": "1 MHz"})
