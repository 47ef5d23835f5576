"""The command. Heating alone gives ṅT/(2N), so it allows ṅ = 2N · target/T."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

from motional import api
from motional.cli import main

POINT = 'gate = "two_qubit"\ngate_time = "100 us"\nheating_rate = "10 /s"\n'
GRID = 'gate = "two_qubit"\ngate_time = "100 us"\nloops = [1, 2, 4]\nheating_rate = [10, 20]\n'
SCANS = Path(__file__).parents[2] / "scans"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs the command, checks its exit code, and returns its output with runs of spaces closed up."""
    monkeypatch.chdir(tmp_path)
    Path("point.toml").write_text(POINT)
    Path("grid.toml").write_text(GRID)

    def command(line, *more, code=0):
        assert main([*line.split(), *more]) == code
        out, err = capsys.readouterr()
        return "\n".join(" ".join(row.split()) for row in out.splitlines()), err

    return command


def test_run_ends_with_the_budget_of_a_point(command):
    out, _ = command("run point.toml")
    assert out.startswith("Wrote point.nc\nAt: gate_time = 100 us, heating_rate = 10 quanta/s")
    assert out.endswith("total 5.000e-04 100.0%")


def test_run_summarises_a_grid(command):
    assert command("run grid.toml")[0].splitlines() == [
        "Wrote grid.nc",
        "6 points: loops (3), heating_rate (2)",
        "formula: infidelity from 1.250e-04 to 1.000e-03",
        "best at loops = 4, heating_rate = 10 quanta/s",
        "where heating dominates (100.0%)",
    ]


@pytest.mark.filterwarnings("default::motional.errors.MotionalWarning")
def test_what_misleads_is_said_when_it_is_run_and_when_it_is_read(command):
    Path("runs.csv").write_text("axis,heating_rate,tau_mot\nx,10,1\nz,40,1\n")
    Path("runs.toml").write_text('gate = "two_qubit"\ngate_time = "100 us"\ntable = "runs.csv"')
    out, err = command("run runs.toml")
    assert "Did you mean the parameter 'coherence_time'" in err and 'state="++"' in err
    for report in (out, command("budget runs.nc")[0]):
        assert "change no number: tau_mot." in report and "eigenstate of the drive" in report


def test_a_dry_run_writes_nothing(command):
    assert "loops" in command("run grid.toml --dry-run")[0]
    assert not Path("grid.nc").exists()


@pytest.mark.filterwarnings("default::motional.errors.MotionalWarning")
def test_a_result_takes_the_nearest_point_and_a_scan_file_the_exact_one(command):
    command("run grid.toml")
    out, err = command("budget grid.nc --at loops=2 --at", "heating_rate = 0.012 quanta/ms")
    assert "total 2.500e-04" in out
    assert "nearest, 10 quanta/s" in err
    out, err = command("budget grid.toml --at loops=2 --at heating_rate=12")
    assert "total 3.000e-04" in out
    assert "nearest" not in err


def test_an_open_grid_keeps_its_summary_out_of_a_csv(command):
    assert "--at loops=... --at heating_rate=..." in command("budget grid.toml")[0]
    out, err = command("budget grid.toml --format csv")
    total = list(csv.DictReader(io.StringIO(out)))[-1]
    assert (total["mechanism"], float(total["formula"]), total["loops"]) == (
        "total",
        pytest.approx(1.25e-4),
        "4",
    )
    assert "best point" in err


@pytest.mark.parametrize(
    ("form", "row"),
    [("markdown", "| total | 5.000e-04 | 100.0% |"), ("latex", r"total & $5.000 \times 10^{-4}$")],
)
def test_formats(command, form, row):
    assert row in command(f"budget point.toml --format {form}")[0]


def test_both_solvers_and_the_channel(command):
    Path("point.toml").write_text(POINT + 'channel = true\nsolver = ["rk4", "formula"]\n')
    out, _ = command("budget point.toml --format csv")
    rows = {row["mechanism"]: row for row in csv.DictReader(io.StringIO(out))}
    assert [name for name in rows if name.startswith("pauli")] == ["pauli IX", "pauli XI", "pauli XX"]
    for solver in ("formula", "rk4"):
        assert float(rows["average_infidelity"][solver]) == pytest.approx(4 / 5 * 5e-4, rel=2e-3)
    assert "formula" not in command("budget point.toml --at solver=rk4")[0]


def test_plot(command):
    assert command("plot grid.toml --at loops=2")[0] == "Wrote grid.png"
    assert Path("grid.png").read_bytes().startswith(b"\x89PNG")
    command("plot grid.toml --dominant -o map.svg")
    assert "largest mechanism" in Path("map.svg").read_text(encoding="utf-8")


def test_plot_refuses_before_it_runs_a_scan(command, monkeypatch):
    monkeypatch.setattr(api, "execute", None)
    assert ".png, .pdf or .svg" in command("plot grid.toml -o a.jpg", code=2)[1]
    assert "no folder" in command("plot grid.toml -o missing/a.png", code=2)[1]
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install "motional[plot]"' in command("plot grid.toml -o a.png", code=2)[1]


@pytest.mark.parametrize("source", ["grid.toml", "grid.nc"])
def test_allowance(command, source):
    command("run grid.toml")
    out, _ = command(f"allowance {source} heating_rate --target 1e-4 1e-3 -o allowed.nc")
    assert "\n1 0.0001 2 quanta/s\n" in out
    assert out.endswith("\n4 0.001 80 quanta/s")
    with xr.open_dataset("allowed.nc") as file:
        assert file.allowance.sizes == {"loops": 3, "target": 2}
        assert float(file.allowance.sel(loops=2, target=1e-3)) == pytest.approx(40)
    out, _ = command("budget allowed.nc --at loops=2 --format csv")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [float(row["heating_rate by formula (quanta/s)"]) for row in rows] == pytest.approx([4, 40])
    assert command("allowance allowed.nc heating_rate --target 1e-2")[0].endswith("\n4 800 quanta/s")
    assert command("plot allowed.nc")[0] == "Wrote allowed.png"


def test_allowance_explains_nan_and_inf(command):
    out, _ = command("allowance point.toml nbar --target 1e-4 1e-3")
    assert "0.0001 NaN\n0.001 inf" in out
    assert "NaN: the other errors already exceed the target" in out
    assert "inf: the total never reaches the target" in out


def test_allowance_gives_the_range_of_a_large_grid(command):
    Path("grid.toml").write_text(POINT + "loops = { from = 1, to = 50, points = 50 }")
    out, _ = command("allowance grid.toml heating_rate --target 1e-4")
    assert "from 2 quanta/s to 100 quanta/s\nleast at loops = 1\ngreatest at loops = 50" in out


def test_the_shortest_coherence_time(command):
    # Dephasing gives 0.6875 T/τ, and heating leaves it 5e-4.
    out, _ = command("allowance point.toml coherence_time --target 1e-3")
    assert out.startswith("Shortest coherence_time")
    assert out.endswith("137.5 ms")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("budget missing.toml", "missing.toml"),
        ("budget grid.nc --at loops", "a name and a value"),
        ("budget grid.nc --at loops=1 --at loops=2", "twice"),
        ("budget grid.nc --at loops=8", "from 1 to 4"),
        ("budget grid.toml --at loops=1.5", "whole number"),
        ("budget grid.toml --at lops=1", "Did you mean 'loops'"),
        ("budget grid.toml --at solver=rk5", "Did you mean 'rk4'"),
        ("plot point.toml --dominant", "two axes"),
        ("allowance grid.toml loops --target 1e-4", "no allowance"),
        ("allowance grid.nc heating --target 1e-4", "Did you mean 'heating_rate'"),
        ("allowance grid.nc heating_rate --target 2", "at most 1"),
        ("allowance grid.nc heating_rate --target 1e-4 -o grid.nc", "would replace the input"),
        ("run grid.toml -o grid.toml", "would replace the input"),
        ("example wlash", "Did you mean 'walsh'"),
        ("example ../pyproject.toml", "no example"),
    ],
)
def test_bad_input_exits_2_with_one_message(command, line, message):
    command("run grid.toml")
    out, err = command(line, code=2)
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith("motional: error: ")
    assert message in err


def test_examples_are_listed(command):
    out, _ = command("example")
    assert "\nwalsh Walsh sequences against" in out
    assert "\npaper/fig1a Paper, Fig. 1(a)" in out


@pytest.mark.parametrize(
    ("name", "file"),
    [("walsh", "walsh.toml"), ("paper/fig1a.toml", "paper/fig1a.toml"), ("runs.csv", "runs.csv")],
)
def test_an_example_is_printed_as_it_is(capsysbinary, name, file):
    assert main(["example", name]) == 0
    assert capsysbinary.readouterr().out == (SCANS / file).read_bytes()


def test_examples_need_no_heavy_imports():
    code = "import sys, motional.cli as c; c.main(['example']); print({'numba', 'xarray'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).split()[-1] == b"set()"


@pytest.mark.slow
@pytest.mark.parametrize("scan", ["point.toml", "grid.toml"])
def test_a_summary_imports_no_optional_package(command, scan):
    code = f"import sys, motional.cli as c; c.main(['run', '{scan}']); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1].split()
    assert "motional.reports.summary" in modules
    assert not {"dask.array", "matplotlib"} & set(modules)
