"""The forms of a value for each ion. Leakage tells which ions were taken: it is (Γ₁ + Γ₂)T."""

import numpy as np
import pytest
import xarray as xr
from shortcuts import assert_close, quietly, repeated

import motional as mo

MIXED = {"species": "Ca-40 Sr-88 Ca-40", "axial_frequency": "1 MHz", "wavevector": 1e7}
RATES = [1.0, 2.0, 4.0]


def leakage(rates, **keywords):
    keywords = {"chain": MIXED, "pair": ["0-1", "2-1", "0-2"]} | keywords
    return quietly(mo.two_qubit, gate_time="100 us", leakage_rate=rates, **keywords).infidelity_leakage / 1e-4


@pytest.mark.parametrize(
    "rates",
    [
        {"per_ion": RATES},
        {"per_ion": ("1 /s", "0.002 /ms", 4)},
        {"per_ion": np.array(RATES)},
        xr.DataArray(RATES, dims="ion"),
        xr.DataArray([4e-3, 7, 1e-3, 2e-3], {"ion": [2, 5, 0, 1]}, attrs={"units": "1/ms"}),
        xr.DataArray(RATES, mo.chain(**MIXED).position.coords),
    ],
)
def test_each_pair_takes_its_own_ions(rates):
    assert_close(leakage(rates), [3, 6, 5], 1e-12)


def test_values_by_species():
    assert_close(leakage({"40Ca+": 1, "Sr-88": "2 /s", "9Be+": 7}), [3, 3, 2], 1e-12)
    assert_close(leakage({"40Ca+": 1, "88Sr+": 2}, chain=None, modes=mo.chain(**MIXED)), [3, 3, 2], 1e-12)


def test_the_first_value_is_for_the_first_ion_of_the_pair():
    gate = {"gate_time": "100 us", "chain": MIXED, "qubit_lifetime": {"per_ion": ["1 s", np.inf, np.inf]}}
    result = quietly(mo.two_qubit, **gate, axis="z", pair=["0-1", "1-0"], state=["ud", "du"])
    assert_close(result.infidelity_qubit_decay, [[1e-4, 0], [0, 1e-4]], 1e-9, atol=1e-18)


def test_values_can_lie_along_axes():
    by_day = xr.DataArray([RATES, [0, 0, 1]], {"day": ["Mon", "Tue"]}, ("day", "ion"))
    assert_close(leakage(by_day.T).sel(day="Tue"), [0, 1, 1], 1e-12)
    scanned = leakage({"per_ion": [1, {"from": 0, "to": 10, "points": 3}, 4]})
    assert_close(scanned.sel(leakage_rate_of_ion_1=5), [6, 9, 5], 1e-12)


def test_with_no_chain_a_dimension_called_ion_is_an_axis():
    rates = xr.DataArray([1.0, 2.0], dims="ion")
    assert_close(leakage(rates, chain=None, pair=None), [2, 4], 1e-12)
    assert_close(leakage({"per_ion": rates}, chain=None, pair=None), 3, 1e-12)


@pytest.mark.filterwarnings("ignore:.*(outside the range|Coherent errors)")
def test_they_are_stored_repeated_and_shown(tmp_path):
    detunings = {"per_ion": ["10 Hz", "-20 Hz", "5 Hz"]}
    result = repeated(
        tmp_path, chain=MIXED, pair="all", qubit_detuning=detunings, raman_rate={"per_ion": [[0, 1], 2, 3]}
    )
    assert result.raman_rate.dims == ("raman_rate_of_ion_0", "ion")
    point = mo.budget(result, pair="1-2", raman_rate_of_ion_0=1).attrs["point"]
    assert_close([point["qubit_detuning of ion 1"], point["raman_rate of ion 2"]], [-40 * np.pi, 3], 1e-12)
    assert "raman_rate of ion 0" not in point


def test_an_allowance_sets_the_ions_values_aside():
    gate = {"gate_time": 1, "target": 1e-3, "leakage_rate": {"per_ion": [1e-4, 3e-4]}}
    assert_close(mo.allowance("two_qubit", "leakage_rate", **gate), 5e-4, 1e-9)
    assert_close(mo.allowance("two_qubit", "heating_rate", **gate), 1.2e-3, 1e-9)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"raman_rate": {"per_ion": [1, 2]}}, "2 values along its ions, but the chain has 3"),
        ({"raman_rate": xr.DataArray([1, 2], dims="ion")}, "2 values along its ions"),
        ({"raman_rate": {"per_ion": RATES}, "chain": None}, "the gate has 2 ions"),
        ({"raman_rate": xr.DataArray(RATES, {"ion": [1, 2, 3]})}, r"needs one for each of \[0, 1, 2\]"),
        ({"raman_rate": xr.DataArray(RATES, {"ion": list("abc")})}, "Number them from 0"),
        ({"raman_rate": {"per_ion": 1}}, "give a list"),
        ({"raman_rate": {"per_ion": [1, [], 2]}}, "ion 1 is empty"),
        ({"raman_rate": {"per_ion": [1, -1, 2]}}, "must not be negative"),
        ({"raman_rate": {"per_ion": RATES, "from": 1}}, "per_ion alone"),
        ({"raman_rate": {"40Ca+": 1}}, "no value for 'Sr-88'"),
        ({"raman_rate": {"40Ca+": 1, "Ca-40": 2, "Sr-88": 1}}, "one species twice"),
        ({"raman_rate": {"40Ca+": 1}, "chain": None}, "only a chain"),
        (
            {"raman_rate": {"per_ion": [1, 2]}, "chain": None, "nbar": xr.DataArray([0, 1], dims="ion")},
            "rename",
        ),
        ({"rabi_error": {"per_ion": [0, -2, 0]}}, "at least −1"),
        ({"rabi_error": {"per_ion": RATES}, "calibrate": True}, "calibrate chooses rabi_error"),
        ({"nbar": xr.DataArray(RATES, dims="ion")}, "nbar cannot differ from ion to ion"),
        ({"drive_coherence_time": {"per_ion": RATES}}, "cannot differ from ion to ion"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(ValueError, match=message):
        mo.two_qubit(**{"gate_time": 1e-4, "chain": MIXED} | keywords)


def test_one_qubit_has_one_value():
    with pytest.raises(ValueError, match="this gate has one qubit"):
        mo.one_qubit(gate_time=1, rabi_error={"per_ion": [0.1, 0.2]})


def test_a_slice_of_one_ion_cannot_be_repeated():
    result = mo.two_qubit(gate_time=1, rabi_error={"per_ion": [0.01, 0]})
    with pytest.raises(ValueError, match="rabi_error for only one of its ions"):
        mo.run(result.isel(ion=0))
