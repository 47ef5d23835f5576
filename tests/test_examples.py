"""Every example runs, and shows what its comment says."""

import runpy
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import motional as mo
from motional.cli import main

SCANS = Path(__file__).parents[1] / "scans"
EXAMPLES = sorted(SCANS.glob("*.toml"))
PANELS = sorted(SCANS.glob("paper/*.toml"))


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
@pytest.mark.slow
def test_an_example_runs_from_its_printed_copy_without_warnings(file, tmp_path, monkeypatch, capsysbinary):
    monkeypatch.chdir(tmp_path)
    text = file.read_text(encoding="utf-8")
    data = [value for value in tomllib.loads(text).values() if str(value).endswith(".csv")]
    for name in (file.name, *data):
        assert main(["example", name]) == 0
        Path(name).write_bytes(capsysbinary.readouterr().out)
    for name in data:
        assert f"motional example {name} > {name}" in text
        assert "Synthetic" in Path(name).read_text()
    assert "illustrative" in text
    assert main(["design" if "max_carrier_rabi" in text else "run", file.name, "-o", "result.nc"]) == 0
    assert b"NaN" not in capsysbinary.readouterr().out
    assert main(["plot", "result.nc"]) == 0


@pytest.mark.slow
@pytest.mark.parametrize("file", PANELS, ids=lambda file: file.stem)
def test_a_panel_of_the_paper_starts_where_the_solvers_agree(file):
    with pytest.warns(mo.MotionalWarning, match="outside the range"):
        infidelity = mo.run(file).infidelity
    (strength,) = set(infidelity.dims) - {"solver", "state", "fock"}
    formula, rk4 = infidelity.isel({strength: 0}).values
    assert rk4 == pytest.approx(formula, rel=0.02)
    assert np.isfinite(infidelity).all()


@pytest.mark.slow
def test_the_papers_figures_are_redrawn(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["redraw.py", str(tmp_path / "images")])
    runpy.run_path(str(SCANS / "paper" / "redraw.py"), run_name="__main__")
    assert sorted(file.name for file in (tmp_path / "images").iterdir()) == [
        f"paper_fig{n}.png" for n in "123"
    ]


def test_calibration_leaves_only_the_thermal_spread():
    # Errors that grow as n go from ⟨n²⟩ ≈ 2n̄² to the variance, which is about half of it.
    before, after = (mo.budget(SCANS / f"electron_{name}.toml") for name in ("uncalibrated", "calibrated"))
    assert after.loc["total", "rk4"] / before.loc["total", "rk4"] == pytest.approx(0.5, abs=0.03)


@pytest.mark.slow
def test_the_whole_budget_is_least_at_the_time_that_it_names():
    result = mo.run(SCANS / "ion_whole_budget.toml").sel(solver="rk4")
    best = result.isel(result.infidelity.argmin(...))
    assert (best.loops, round(best.gate_time.item() * 1e6)) == (4, 71)
    assert (result.infidelity_heating.diff("loops") < 0).all()
    assert (result.infidelity_raman.diff("loops") > 0).all()
