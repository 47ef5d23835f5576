"""`solver`, its older name `method`, and labels that are called "solver"."""

from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from shortcuts import gate, repeated

import motional as mo
from motional.cli import main
from motional.errors import InputError

BOTH, SPELLINGS = ["formula", "rk4"], ["solver", "method"]
SCAN = 'gate = "two_qubit"\ngate_time = 1e-4\n'
RUNS = pd.DataFrame({"heating_rate": [10, 30], "Solver": ["rk4", "Ada"]})
RATES = xr.DataArray([10, 30], {"solver": ["rk4", "Ada"]})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_solver_is_selected_by_keyword(tmp_path):
    result = repeated(tmp_path, heating_rate=10, solver=BOTH)
    xr.testing.assert_identical(result.sel(solver="rk4"), gate(heating_rate=10, solver="rk4"))
    assert "method" not in result.variables


@pytest.mark.parametrize("value", ["rk4", BOTH])
def test_the_spellings_differ_only_in_the_name(tmp_path, value):
    old = repeated(tmp_path, heating_rate=10, method=value)
    assert old["method"].attrs == {"long_name": "method"}
    xr.testing.assert_equal(old.rename(method="solver"), gate(heating_rate=10, solver=value))


def test_neither_spelling_gives_the_older_name():
    xr.testing.assert_identical(gate(heating_rate=10), gate(heating_rate=10, method="formula"))


def test_both_spellings_are_refused():
    both = {"solver": "formula", "method": "formula"}
    Path("scan.toml").write_text(SCAN + "heating_rate = 10")
    with pytest.raises(InputError, match="Give only solver"):
        gate(**both)
    for source in (gate(heating_rate=10), "scan.toml"):
        with pytest.raises(InputError, match="Give only solver"):
            mo.budget(source, **both)


@pytest.mark.parametrize("stored", SPELLINGS)
@pytest.mark.parametrize("typed", SPELLINGS)
def test_either_spelling_picks_from_either_kind(stored, typed, capsys):
    Path("scan.toml").write_text(SCAN + f"heating_rate = 10\n{stored} = {BOTH}")
    assert main(["run", "scan.toml"]) == 0
    assert "method" not in capsys.readouterr().out
    for source in ("scan.toml", "scan.nc"):
        frame = mo.budget(source, **{typed: "rk4"})
        assert list(frame) == ["rk4", "rk4_share"]
        assert not frame.attrs["point"].keys() & set(SPELLINGS)
    with pytest.raises(InputError, match=f"{typed} = 'rk5'"):
        mo.budget("scan.nc", **{typed: "rk5"})


@pytest.mark.parametrize("stored", SPELLINGS)
def test_allowances_and_plots_of_either_kind(stored):
    gate(heating_rate=10, **{stored: BOTH}, out="scan.nc")
    assert main(["allowance", "scan.nc", "heating_rate", "--target", "1e-3", "-o", "allowed.nc"]) == 0
    assert xr.load_dataset("allowed.nc").allowance.dims == (stored,)
    assert [bars.get_label() for bars in mo.plot("allowed.nc", solver="rk4").axes[0].containers] == ["rk4"]


def test_help_and_hints_say_solver():
    assert "method" not in mo.two_qubit.__doc__
    with pytest.raises(InputError, match="Did you mean 'solver'"):
        gate(methods="rk4")
    with pytest.raises(InputError, match="Choose from: 'solver'"):
        mo.budget(gate(heating_rate=10), colour="red")


@pytest.mark.parametrize("labelled", [{"table": RUNS}, {"heating_rate": RATES}], ids=["column", "dimension"])
@pytest.mark.parametrize("old", [{}, {"method": BOTH}], ids=["neither", "method"])
def test_a_label_may_be_called_solver(tmp_path, labelled, old):
    result = repeated(tmp_path, **labelled, **old)
    for source in (result, "result.nc"):
        frame = mo.budget(source, solver="rk4", method="formula")
        assert frame.loc["total", "formula"] == pytest.approx(5e-4)
        assert frame.attrs["point"]["solver"] == "rk4"
    with pytest.raises(InputError, match="solver is given, and is also the name"):
        gate(**labelled, solver="formula")


def test_a_column_called_solver_picks_from_a_scan_file():
    RUNS.to_csv("runs.csv", index=False)
    Path("scan.toml").write_text(SCAN + 'table = "runs.csv"')
    assert mo.budget("scan.toml", solver="Ada").loc["total", "formula"] == pytest.approx(1.5e-3)
