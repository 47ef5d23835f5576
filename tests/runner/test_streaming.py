"""Streaming to a file, and what is refused before any work starts."""

import re
import shutil
import tracemalloc
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import xarray as xr
from real_runs import files_in
from runner.kinds_of_scan import LARGE

import motional as mo
from motional.cli import main
from motional.runner import schedule


def cube(points):
    axis = {"from": 0, "to": 1e-3, "points": points}
    return {"rabi": 1, "nbar": axis, "mode_shift": axis, "heating_rate": axis}


@pytest.mark.parametrize("kind", LARGE)
@pytest.mark.slow
def test_a_streamed_result_is_the_one_in_memory(tmp_path, monkeypatch, kind):
    expected = LARGE[kind](threads=1)
    # Small blocks, which end in the middle of rows and of chunks.
    monkeypatch.setattr(schedule, "VALUES_PER_BLOCK", 50_000)
    with LARGE[kind](out=tmp_path / "out.nc", threads=3) as streamed:
        xr.testing.assert_identical(streamed, expected)
    assert files_in(tmp_path) == ["out.nc"]


def test_a_derived_coordinate_spans_its_sources_axes_across_chunks(tmp_path):
    with LARGE["derived"](out=tmp_path / "out.nc") as result:
        assert result.curvature.encoding["chunksizes"] != result.curvature.shape
        zero_point_squared = 6.62607015e-34 / (2 * np.pi) / (2 * result.mass * result.mode_frequency)
        expected = np.pi / 2 / result.gate_time * result.field_curvature * zero_point_squared / 2
        assert set(result.curvature.dims) == {"gate_time", "species", "mode_frequency", "field_curvature"}
        np.testing.assert_allclose(result.curvature, expected.transpose(*result.curvature.dims), rtol=1e-12)


def test_a_streamed_result_is_never_whole_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "VALUES_PER_BLOCK", 100_000)
    mo.two_qubit(**cube(2), out=tmp_path / "out.nc").close()
    tracemalloc.start()
    try:
        with mo.two_qubit(**cube(200), out=tmp_path / "out.nc", threads=2) as result:
            assert tracemalloc.get_traced_memory()[1] < result.infidelity.nbytes / 4
    finally:
        tracemalloc.stop()
    (tmp_path / "out.nc").unlink()


def test_a_scan_larger_than_memory_is_refused_with_the_way_on():
    with pytest.raises(ValueError, match=r"would take 8 TB of memory.*out='result.nc'"):
        mo.two_qubit(**cube(10_000))


def test_memory_that_is_free_but_cannot_be_had_is_refused_alike(monkeypatch):
    def empty(shape, *arguments, allocate=np.empty, **keywords):
        if np.prod(shape) == 100**3:
            raise MemoryError("as under ulimit -v")
        return allocate(shape, *arguments, **keywords)

    monkeypatch.setattr(np, "empty", empty)
    with pytest.raises(ValueError, match=r"of memory.*ulimit.*out='result.nc'"):
        mo.two_qubit(**cube(100))


def test_what_memory_refuses_streams(tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**7))
    with pytest.raises(ValueError, match="10 MB is free"):
        mo.two_qubit(**cube(210))
    with mo.two_qubit(**cube(210), out=tmp_path / "out.nc") as result:
        assert result.infidelity[-1, -1, -1] > 0
    (tmp_path / "out.nc").unlink()


def test_a_scan_larger_than_the_disk_is_refused_and_touches_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**9))
    with pytest.raises(ValueError, match=r"would take 8[.\d]* GB, and its disk has only 1 GB free"):
        mo.two_qubit(**cube(1000), out=tmp_path / "out.nc")
    assert files_in(tmp_path) == []


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"nbar": {"from": 0, "to": 1, "points": 1e12}}, "at most 10,000,000.* 8(.00)? TB"),
        (cube(10**7), "past the limit of 10,000,000,000,000 points"),
        ({"nbar": xr.DataArray(np.zeros([1] * 17))}, "17 axes, and the limit is 16"),
        ({"nbar": 1e9}, "nbar"),
        ({"fock": 10**9}, "fock"),
        ({"loops": 2**16 + 1}, "loops"),
        ({"walsh": 17}, "walsh"),
        ({"threads": 0}, "threads = 0"),
        ({"threads": 1.5}, "threads = 1.5"),
        ({"progress": "no"}, "progress = 'no'"),
        ({"executor": "tcp://127.0.0.1:8786"}, "give a distributed.Client"),
    ],
)
def test_refusals_come_before_any_axis_is_allocated(tmp_path, parameters, message, streamed):
    two_qubit = mo.two_qubit
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            two_qubit(**{"rabi": 1} | parameters, out=tmp_path / "out.nc" if streamed else None)
        assert tracemalloc.get_traced_memory()[1] < 8 * 10**7
    finally:
        tracemalloc.stop()
    assert files_in(tmp_path) == []


@pytest.mark.parametrize(("out", "message"), [("missing/out.nc", "no folder"), (".", "names a folder")])
def test_an_unwritable_output_is_refused(tmp_path, out, message):
    with pytest.raises(ValueError, match=message):
        mo.two_qubit(**cube(2), out=tmp_path / out)


@pytest.fixture
def dry_run(tmp_path, monkeypatch, capsys):
    def dry_run(scan, code=0):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "scan.toml").write_text(f'gate = "two_qubit"\nrabi = 1\n{scan}')
        assert main(["run", "scan.toml", "--dry-run", "--threads", "2"]) == code
        assert files_in(tmp_path) == ["scan.toml"]
        return capsys.readouterr()

    return dry_run


def test_a_dry_run_gives_the_axes_the_size_and_the_time(dry_run):
    scan = 'solver = ["formula", "rk4"]\nloops = [1, 2]\nmode_shift = {from = 0, to = 0.01, points = 9000}'
    *lines, size, time = dry_run(scan).out.splitlines()
    assert lines == [
        "gate     two_qubit",
        "solvers  formula, rk4",
        "axis     loops: 2 values",
        "axis     mode_shift: 9000 values",
        "points   18000",
    ]
    assert re.fullmatch(r"time     (about|more than) [\d.:]+( s)? on 2 cores", time)
    with mo.run("scan.toml", "scan.nc") as result:
        assert float(re.fullmatch(r"file     (\d+) kB", size)[1]) == pytest.approx(result.nbytes / 1e3, 0.15)


def test_a_dry_run_describes_a_scan_that_no_file_can_hold_and_refuses_it(dry_run):
    names = ("nbar", "mode_shift", "heating_rate")
    scan = "".join(f"{name} = {{from = 0, to = 1e-3, points = 20_000}}\n" for name in names)
    out, err = dry_run('solver = ["formula", "rk4"]\n' + scan, code=2)
    assert "points   8000000000000" in out
    assert "the limit for one file is 100 TB" in err
