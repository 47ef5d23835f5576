import math
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from matplotlib.collections import QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

import motional as mo
from motional.errors import InputError, RunError

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def drawn(result, **options):
    figure = mo.plot(result, **options)
    figure.draw_without_rendering()
    return figure


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def artists(figure, kind):
    return [artist for artist in figure.axes[0].collections if isinstance(artist, kind)]


def with_both_solvers(result):
    propagated = (2 * result).assign_coords(solver="rk4")
    return xr.concat([result, propagated], "solver", coords="different", compat="equals")


def test_bars(made_up):
    terms = {"mode_shift": ((), 1e-4), "heating": ((), 3e-4), "interference": ((), -2e-4)}
    (axes,) = drawn(with_both_solvers(made_up(terms))).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        "heating",
        "mode_shift",
        "interference",
        "total",
    ]
    formula, rk4 = axes.containers
    assert [bar.get_width() for bar in formula] == pytest.approx([3e-4, 1e-4, -2e-4, 2e-4])
    assert [bar.get_width() for bar in rk4] == pytest.approx([6e-4, 2e-4, -4e-4, 4e-4])
    assert (formula[0].get_linestyle(), rk4[0].get_linestyle()) == ("-", "--")


def test_curves_are_sorted_in_hertz_and_dashed_for_rk4(grid):
    shuffled = grid.isel(mode_shift=[3, 0, 8, 1, 2, 7, 4, 6, 5])
    (axes,) = drawn(with_both_solvers(shuffled), heating_rate=8).axes
    curves, hertz = lines(axes), np.geomspace(1, 1e4, 9)
    assert curves["total, formula"].get_xdata() == pytest.approx(hertz)
    assert curves["total, formula"].get_ydata() == pytest.approx(1e-8 * hertz**2 + 8e-5)
    assert curves["heating, rk4"].get_ydata() == pytest.approx([16e-5] * 9)
    assert (curves["total, formula"].get_linestyle(), curves["total, rk4"].get_linestyle()) == ("-", "--")
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert "1 kHz" in [label.get_text() for label in axes.get_xticklabels()]
    assert axes.get_xlabel().endswith("/ 2π")


def test_the_signs_of_interference_are_told_apart(made_up):
    terms = {"mode_shift": ("nbar", [3e-4] * 3), "interference": ("nbar", [1e-4, 0, -2e-4])}
    curves = lines(drawn(made_up(terms, nbar=[0.0, 1, 2])).axes[0])
    np.testing.assert_array_equal(curves["interference > 0, formula"].get_ydata(), [1e-4, np.nan, np.nan])
    np.testing.assert_array_equal(
        curves["interference < 0 (its size), formula"].get_ydata(), [np.nan, np.nan, 2e-4]
    )


def test_rows_are_markers_under_their_labels(made_up):
    result = made_up({"heating": ("row", [1e-4, 2e-4])}, row=[0, 1], run=("row", [r"$\bad{$", "b\x1b"]))
    (axes,) = drawn(result).axes
    assert [label.get_text() for label in axes.get_xticklabels()] == [r"$\bad{$", r"b\x1b"]
    assert lines(axes)["total, formula"].get_linestyle() == "None"


def test_a_short_axis_makes_panels_or_for_one_mechanism_curves(made_up):
    coords = {"state": [r"$\bad{$", "b"], "nbar": np.arange(9.0)}
    terms = {"mode_shift": (("state", "nbar"), np.outer([1e-4, 2e-4], np.ones(9)))}
    (axes,) = drawn(made_up(terms, **coords)).axes
    assert lines(axes)["state = b, formula"].get_ydata() == pytest.approx([2e-4] * 9)
    first, second = drawn(made_up(terms | {"heating": ((), 1e-4)}, **coords)).axes
    assert first.get_title() == r"state = $\bad{$"
    assert lines(second)["total, formula"].get_ydata() == pytest.approx([3e-4] * 9)


def test_map(grid):
    figure = drawn(with_both_solvers(grid))
    (mesh,) = artists(figure, QuadMesh)
    assert mesh.get_array()[-1, 0] == pytest.approx(2 * (50e-5 + 1e-8))
    formula, rk4 = artists(figure, ContourSet)
    assert formula.levels.tolist() == [-4, -3, -2]
    assert formula.get_paths()[2].vertices[:, 0] == pytest.approx(1000, rel=0.05)
    assert (formula.linestyles, rk4.linestyles) == ("-", "--")
    assert (figure.axes[0].get_xscale(), figure.axes[0].get_yscale()) == ("log", "linear")


def test_dominant(grid):
    regions = {
        mesh.get_label(): ~mesh.get_array().mask for mesh in artists(drawn(grid, dominant=True), QuadMesh)
    }
    heating_wins = 1e-5 * np.linspace(1, 50, 8)[:, None] > 1e-8 * np.geomspace(1, 1e4, 9) ** 2
    # The first row has a tie, which rounding decides.
    assert (regions["heating"][1:] == heating_wins[1:]).all()
    assert (regions["mode_shift"] == ~regions["heating"]).all()
    with pytest.raises(InputError, match="needs two axes"):
        mo.plot(grid, dominant=True, heating_rate=1)


def test_more_axes_are_cut_through_the_best_point(grid):
    result = grid * xr.DataArray([3, 0.5, 2], coords={"loops": [1, 2, 4]})
    figure = drawn(result)
    assert "Cut through the best point: loops = 2." in figure.get_suptitle()
    assert artists(figure, QuadMesh)[0].get_array()[0, 0] == pytest.approx(0.5 * 1.001e-5)


def test_long_axes_are_thinned(made_up):
    nbar = np.arange(40_000.0)
    figure = drawn(made_up({"dephasing": ("nbar", 1e-8 * (nbar + 1))}, nbar=nbar))
    assert lines(figure.axes[0])["total, formula"].get_xdata().tolist() == nbar[::10].tolist()
    assert "One point in 10 along nbar" in figure.get_suptitle()


@pytest.mark.parametrize("value", [0, math.nan])
@pytest.mark.parametrize(
    "at", [{}, {"dominant": True}, {"heating_rate": 1}, {"heating_rate": 1, "mode_shift": "1 Hz"}]
)
def test_zeros_and_nan_are_named_and_not_drawn_as_values(grid, value, at):
    figure = drawn(grid * value, **at)
    words = " ".join(text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text")))
    assert ("NaN" in words) == math.isnan(value)


def test_allowances():
    # Heating alone allows ṅ = 2N · target/T.
    allowed = mo.allowance(
        "two_qubit", "heating_rate", target=np.geomspace(1e-5, 1e-3, 5), gate_time=1e-4, loops=range(1, 6)
    )
    assert artists(drawn(allowed), QuadMesh)[0].get_array().max() == pytest.approx(100)
    curve = lines(drawn(allowed, target=1e-4).axes[0])["allowance, formula"]
    assert curve.get_ydata() == pytest.approx([2, 4, 6, 8, 10])
    assert drawn(allowed, target=1e-4, loops=2).axes[0].containers[0][0].get_width() == pytest.approx(4)
    with pytest.raises(InputError, match="no mechanisms"):
        mo.plot(allowed, dominant=True)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
def test_formats(grid, tmp_path, name, start):
    mo.plot(grid, tmp_path / name)
    assert [file.read_bytes()[: len(start)] for file in tmp_path.iterdir()] == [start]


def test_a_failed_save_leaves_the_earlier_figure(grid, tmp_path, monkeypatch):
    def fail(self, file, **options):
        file.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a.png").write_text("earlier")
    monkeypatch.setattr(Figure, "savefig", fail)
    with pytest.raises(RunError, match="No space"):
        mo.plot(grid, tmp_path / "a.png")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.slow
def test_a_figure_shows_in_a_notebook_without_pyplot():
    code = (
        "import sys, xarray, motional;"
        "figure = motional.plot(xarray.Dataset({'infidelity': 1e-4}));"
        "print(figure._repr_png_()[1:4], 'matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["b'PNG'", "False"]
