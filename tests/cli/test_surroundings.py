"""The command and the functions among odd streams, files and settings."""

import errno
import io
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import motional as mo
from motional.cli import examples, main
from motional.compiled import kernels
from motional.runner import progress

SCANS = Path(__file__).parents[2] / "scans"
BUDGET = ["budget", str(SCANS / "ion_budget.toml")]


def printed_in(encoding, monkeypatch, action):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    action()
    stream.flush()
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
@pytest.mark.parametrize("command", ["", "run", "budget", "plot", "allowance", "example"])
def test_help_prints_in_any_encoding(monkeypatch, encoding, command):
    def ask():
        with pytest.raises(SystemExit, match="0"):
            main([*command.split(), "--help"])

    assert printed_in(encoding, monkeypatch, ask).startswith("usage: motional")


def test_what_an_encoding_lacks_is_spelled_out(monkeypatch):
    monkeypatch.setattr(examples, "list_examples", lambda: "ω/2π, δa†a, aΩσ, Hz², n̄, 電")
    printed = printed_in("ascii", monkeypatch, lambda: main(["example"]))
    assert printed.strip() == r"omega/2pi, delta a+a, a Omega sigma, Hz^2, n bar, \u96fb"


@pytest.fixture(params=["missing", "closed"])
def no_stderr(request, monkeypatch, capsys):
    closed = io.StringIO()
    closed.close()
    return lambda: monkeypatch.setattr(sys, "stderr", closed if request.param == "closed" else None)


@pytest.mark.parametrize("notebook", [False, True])
def test_a_long_run_needs_no_stderr(no_stderr, monkeypatch, capsys, tmp_path, notebook):
    no_stderr()
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    if notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", ModuleType("ipykernel"))
    (tmp_path / "out.nc.progress").write_text("Of another scan, so the run has something to say.")
    scan = {"solver": "rk4", "rabi": 1, "mode_shift": np.linspace(0, 0.01, 5000)}
    assert np.isfinite(mo.two_qubit(**scan, threads=1, out=tmp_path / "out.nc").infidelity).all()
    assert capsys.readouterr().out == ""


def test_compiling_needs_no_stderr(no_stderr, capsys):
    no_stderr()
    watch = type(kernels.compiling)()
    watch.on_start(SimpleNamespace(data={"dispatcher": SimpleNamespace(py_func=mo.run)}))
    watch.on_end(None)
    assert capsys.readouterr().out == ""


def test_an_error_without_stderr_keeps_its_exit_code_and_stays_out_of_stdout(no_stderr, capsys):
    no_stderr()
    assert main(["run", "no such scan.toml"]) == 2
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("arguments", [BUDGET, ["example"], ["example", "walsh"]])
def test_the_command_needs_no_streams(monkeypatch, arguments):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert main(arguments) == 0
    assert sys.stdout is sys.stderr is None


@pytest.mark.parametrize(("code", "is_news"), [("EPIPE", False), ("EINVAL", False), ("ENOSPC", True)])
def test_output_that_cannot_be_written_ends_the_command_without_a_traceback(
    capsys, monkeypatch, code, is_news
):
    def write(_):
        raise OSError(getattr(errno, code), "the reason")

    monkeypatch.setattr(sys, "stdout", SimpleNamespace(write=write, flush=lambda: None))
    assert main(["example"]) == 1
    assert ("the reason" in capsys.readouterr().err) == is_news


def test_the_command_runs_outside_the_main_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(main, ["example"]).result() == 0


def test_an_example_is_printed_to_a_stream_that_takes_only_text(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    assert main(["example", "walsh"]) == 0
    assert sys.stdout.getvalue() == (SCANS / "walsh.toml").read_bytes().decode()


def test_hidden_files_are_not_examples(tmp_path, monkeypatch):
    expected = examples.list_examples()
    scans = shutil.copytree(SCANS, tmp_path / "motional/scans")
    (scans / "._walsh.toml").write_bytes(b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X\xb0\xff")
    shutil.copytree(scans / "paper", scans / ".ipynb_checkpoints")
    monkeypatch.setattr(examples, "__file__", str(tmp_path / "motional/cli/examples.py"))
    assert examples.example_files()["walsh.toml"] == scans.resolve() / "walsh.toml"
    assert examples.list_examples() == expected


@pytest.mark.slow
@pytest.mark.parametrize("name", ["table", "spectrum"])
def test_the_formulas_run_without_the_compiler(tmp_path, name):
    scan, out = SCANS / "table.toml", tmp_path / "out.nc"
    if name == "spectrum":
        scan = tmp_path / "scan.toml"
        scan.write_text('gate = "two_qubit"\ngate_time = "100 us"\nnbar = 1\nmode_noise = "1 Hz^2/Hz"\n')
    command = [sys.executable, "-m", "motional", "run", scan, "-o", out]
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)
    xr.testing.assert_allclose(xr.load_dataset(out), mo.run(scan), rtol=1e-12, atol=0)


@pytest.mark.slow
def test_rk4_says_why_it_cannot_run_without_the_compiler():
    command = [sys.executable, "-m", "motional", *BUDGET]
    run = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert run.returncode == 2
    assert run.stderr.startswith("motional: error: rk4 cannot run while NUMBA_DISABLE_JIT is set")
