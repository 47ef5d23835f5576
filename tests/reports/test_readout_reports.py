"""A readout in figures and in the budget table."""

import numpy as np
import pytest
from shortcuts import assert_close, quietly

import motional as mo
from motional.cli import main

GATE = {"rabi": "2.5 kHz", "rescale": False, "readout": True, "solver": ["formula", "rk4"]}


@pytest.mark.parametrize(
    ("axis", "keywords"),
    [
        ("gate_time", {"gate_time": np.linspace(0, 2e-4, 30), "detuning": "10 kHz"}),
        ("detuning", {"gate_time": "100 us", "detuning": {"from": "-9 kHz", "to": "9 kHz", "points": 31}}),
    ],
)
def test_a_scan_is_drawn_as_a_lab_draws_it(axis, keywords, tmp_path):
    result = quietly(mo.two_qubit, **GATE, **keywords, nbar=[0, 2], rabi_error={"per_ion": [0.1, -0.2]})
    figure = mo.plot(result, tmp_path / "scan.png")
    assert [axes.get_title() for axes in figure.axes] == ["nbar = 0", "nbar = 2"]
    curves = {line.get_label(): line.get_ydata() for line in figure.axes[1].lines}
    hot = result.sel(solver="rk4", nbar=2)
    assert list(curves) == ["dd", "du + ud", "uu", "parity contrast"]
    assert_close(curves["du + ud"], hot.probability[:, 1] + hot.probability[:, 2], 1e-12)
    assert_close(curves["parity contrast"], hot.parity_contrast, 0)
    assert axis.replace("_", " ") in figure.axes[0].get_xlabel()
    assert mo.plot(result.drop_vars("probability")).axes[0].get_ylabel() == "infidelity"


def test_the_budget_table_shows_the_readout(tmp_path, capsys):
    quietly(mo.two_qubit, **GATE, gate_time="200 us", detuning="10 kHz", out=tmp_path / "r.nc").close()
    assert main(["budget", str(tmp_path / "r.nc")]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["probability", "uu", "1.000e+00"] in rows
