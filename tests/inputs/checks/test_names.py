"""Names that are not quite those of parameters, as keywords and as columns."""

import pytest
import xarray as xr
from shortcuts import assert_close, gate, repeated

import motional as mo
from motional.errors import InputError
from motional.inputs.checks.build import build_scan
from motional.reports.summary import short_report

OTHER_NAMES = {
    "coherence_time": ["tau_mot", "T2_mot (ms)", "tau_mot_ms", "motional coherence time", "τ"],
    "heating_rate": ["ndot", "n_dot (quanta/s)", "dn/dt", "Gamma_h", "rate_heating", "heatingrat"],
    "gate_time": ["t_gate", "tg", "t_gate_us", "Gate duration [us]"],
    "nbar": ["n_th", "mean phonon number"],
    "mode_frequency": ["omega_z", "trap frequency (MHz)", "f_sec", "mode_freq"],
    "mode_shift": ["mode_detuning", "mode_shfit"],
    "loops": ["n_loops"],
}


@pytest.mark.parametrize(("name", "header"), [(n, h) for n, headers in OTHER_NAMES.items() for h in headers])
def test_a_column_under_another_name_stays_a_label_and_warns(saved, name, header):
    with pytest.warns(
        mo.MotionalWarning, match=f"only kept as the label.*Did you mean the parameter '{name}'"
    ):
        scan = build_scan("two_qubit", {"gate_time": 1, "table": saved(f"rabi_error,{header}\n0,7\n")})
    assert name not in scan.given or scan.given[name].values != 7


def test_punctuation_makes_no_other_name(saved):
    assert gate(table=saved("heating_rate,n_bar\n40,3\n")).nbar == 3


def test_a_table_of_nothing_but_another_name_is_refused(saved):
    with pytest.raises(InputError, match=r"No column.*Did you mean 'heating_rate'"):
        gate(table=saved("ndot\n40\n"))


def test_a_lab_books_own_columns_are_silent(saved):
    labels = (
        "run,Date,operator,ion height (um),pressure,B field (G),shots,fidelity,comment,day,status,SE,Temp"
    )
    result = gate(table=saved(f"heating_rate,heating_rate_err,{labels}\n40{',1' * 14}\n"))
    assert_close(result.infidelity, 2e-3, 1e-12)


@pytest.mark.parametrize("name", ["ndot", "heating", "heatingRate", "heating_rte", "motional_heating_rate"])
def test_a_keyword_gets_the_same_hint(name):
    with pytest.raises(InputError, match="Did you mean 'heating_rate'"):
        gate(**{name: 1})


@pytest.mark.parametrize(
    "name",
    [
        "cavity_coherence_time",
        "MagnetCoherenceTime",
        "spin_dephasing_rate",
        "scattering_rate",
        "qubit_frequency",
        "pointing_noise",
        "cooling_time",
    ],
)
def test_no_hint_leads_to_other_physics(name):
    for call in (
        lambda: gate(**{name: 1}),
        lambda: mo.allowance("two_qubit", name, target=1e-3, rabi=1),
        lambda: mo.budget(gate(coherence_time=1), **{name: 1}),
    ):
        with pytest.raises(InputError, match=name) as caught:
            call()
        assert "Did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "meant"),
    [("spin_coherence_time", "qubit_coherence_time"), ("LaserCoherenceTime", "drive_coherence_time")],
)
def test_a_coherence_time_of_the_qubits_is_not_taken_for_the_modes(name, meant):
    with pytest.raises(InputError, match=f"Did you mean '{meant}'"):
        gate(**{name: 1})


def test_no_hint_for_a_column_leads_to_other_physics(saved):
    with pytest.warns(mo.MotionalWarning, match="only kept as the label") as caught:
        gate(table=saved("heating_rate,cavity_coherence_time\n40,1\n"))
    assert "Did you mean" not in str(caught[0].message)


def test_summaries_list_the_labels(saved, tmp_path):
    table = saved("run,heating_rate,pressure\na,40,1\nb,10,2\n")
    result = gate(table=table)
    out = tmp_path / "allowed.nc"
    mo.allowance("two_qubit", "mode_shift", target=0.01, gate_time="100 us", table=table, out=out).close()
    for part in (result, result.isel(row=0), xr.load_dataset(out)):
        assert "Taken as labels, which change no number: run, pressure." in short_report(part)


@pytest.mark.parametrize(
    ("unit", "stored"),
    [("days since bake", "day"), ("h since 2026-01-01", "h"), ("since", "1"), ("days", "day")],
)
def test_a_label_whose_unit_reads_like_a_date(saved, tmp_path, unit, stored):
    result = repeated(tmp_path, table=saved(f"heating_rate,age ({unit})\n10,3\n20,40\n"))
    assert result.age.values.tolist() == [3, 40]
    assert result.age.attrs == {"long_name": f"age ({unit})", "units": stored}
    rates = xr.DataArray([10, 20], {"age": ("age", [3, 40], {"units": unit})})
    assert repeated(tmp_path, heating_rate=rates).age.values.tolist() == [3, 40]


def test_a_file_in_which_release_1_0_kept_such_a_unit(saved, tmp_path):
    result = gate(table=saved("heating_rate,age (days since bake)\n10,3\n20,40\n"))
    kept = result.copy(deep=True)
    kept.age.attrs["units"] = "days since bake"
    kept.to_netcdf(path := tmp_path / "kept.nc")
    xr.testing.assert_identical(mo.run(path), result)
    assert_close(mo.budget(path, age=40).loc["total", "formula"], 1e-3, 1e-12)


def test_a_label_is_picked_in_its_own_unit(saved):
    result = gate(table=saved("heating_rate,age (days since bake)\n10,3\n20,40\n"))
    assert_close(mo.budget(result, age="40 days").loc["total", "formula"], 1e-3, 1e-12)
