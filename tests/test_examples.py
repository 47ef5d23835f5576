"""Every example runs, and shows what its comment says."""

import re
import runpy
import shlex
import sys
import tomllib
from pathlib import Path

import example_claims
import numpy as np
import pytest
import xarray as xr

import motional as mo
from motional.cli import main

SCANS = Path(__file__).parents[1] / "scans"
EXAMPLES = sorted(SCANS.glob("*.toml"))
PANELS = sorted(SCANS.glob("paper/*.toml"))
THINNED = {"ion_budget_map"}
"""Examples that run on fewer points here. The benchmarks run them whole."""


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
@pytest.mark.slow
def test_an_examples_printed_copy_shows_what_its_comment_says(file, tmp_path, monkeypatch, capsysbinary):
    monkeypatch.chdir(tmp_path)
    text = file.read_text(encoding="utf-8")
    data = [value for value in tomllib.loads(text).values() if str(value).endswith(".csv")]
    for name in (file.name, *data):
        assert main(["example", name]) == 0
        Path(name).write_bytes(capsysbinary.readouterr().out)
    if file.stem in THINNED:
        Path(file.name).write_text(text.replace("points = 100", "points = 12"), encoding="utf-8")
    for name in data:
        assert f"motional example {name} > {name}" in text
        assert "Synthetic" in Path(name).read_text()
    assert "illustrative" in text
    assert main(["design" if "max_carrier_rabi" in text else "run", file.name, "-o", "result.nc"]) == 0
    assert b"NaN" not in capsysbinary.readouterr().out
    getattr(example_claims, file.stem)(xr.load_dataset("result.nc"))
    assert main(["plot", "result.nc"]) == 0
    for command in re.findall(r"^#   motional (?!example)(.*)", text, re.MULTILINE):
        assert main(shlex.split(command)) == 0, command


@pytest.mark.slow
@pytest.mark.parametrize("file", PANELS, ids=lambda file: file.stem)
def test_a_panel_of_the_paper_runs_from_where_the_solvers_agree_to_where_the_closed_form_fails(file):
    with pytest.warns(mo.MotionalWarning, match="outside the range"):
        infidelity = mo.run(file).infidelity
    (strength,) = set(infidelity.dims) - {"solver", "state", "fock"}
    formula, rk4 = infidelity.isel({strength: 0}).values
    assert rk4 == pytest.approx(formula, rel=0.02)
    assert np.isfinite(infidelity).all()
    formula, rk4 = infidelity.isel({strength: -1}).values
    assert abs(formula / rk4 - 1).max() > 0.1


@pytest.mark.slow
def test_the_papers_figures_are_redrawn(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["redraw.py", str(tmp_path / "images")])
    runpy.run_path(str(SCANS / "paper" / "redraw.py"), run_name="__main__")
    assert sorted(file.name for file in (tmp_path / "images").iterdir()) == [
        f"paper_fig{n}.png" for n in "123"
    ]
