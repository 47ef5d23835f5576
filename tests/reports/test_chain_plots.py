"""The figures of a chain."""

import numpy as np
import pytest
from chains import five_ions
from shortcuts import assert_close

import motional as mo


@pytest.fixture(scope="module")
def result():
    gate = {"gate_time": "200 us", "ramp_time": "50 us", "loops": 3, "gate_mode": 4, "heating_rate": 20}
    return mo.two_qubit(chain=five_ions(), pair="all", by_mode=True, **gate)


def test_all_pairs_make_a_map(result, tmp_path):
    cells = mo.plot(result, tmp_path / "pairs.png").axes[0].collections[0].get_array().reshape(5, 5)
    assert cells[1, 3] == cells[3, 1] == result.infidelity.sel(pair="1-3")
    np.testing.assert_array_equal(cells.mask, np.eye(5, dtype=bool))
    legend = mo.plot(result, tmp_path / "dominant.png", dominant=True).legends[0]
    assert {text.get_text() for text in legend.get_texts()} <= {"heating", "residual"}


def test_one_pair_shows_each_mode_at_its_frequency(result, tmp_path):
    (marks,) = mo.plot(result, tmp_path / "modes.png", pair="0-4").axes[1].lines
    assert_close(marks.get_xdata(), result.mode_frequency / (2 * np.pi), 1e-12)
    assert_close(marks.get_ydata(), result.mode_infidelity.sel(pair="0-4"), 1e-12)


def test_the_pulse_shows_every_modes_path(result, tmp_path):
    figure = mo.plot(result, tmp_path / "pulse.png", pulse=True, pair="1-3")
    assert "mode 4" in figure.legends[0].get_texts()[0].get_text()
    amplitude = figure.axes[0].lines[0].get_ydata().max()
    assert_close(2 * np.pi * amplitude, result.carrier_rabi.sel(pair="1-3"), 1e-9)
