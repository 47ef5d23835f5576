"""Real processes that are stopped, killed or starved of disk, and then run again."""

import re
import signal
import sys
import time

import hooks
import psutil
import pytest
import xarray as xr
from real_runs import (
    LONG_SCAN,
    SHORT_SCAN,
    assert_holds,
    files_in,
    hook,
    needs_signals,
    run_here,
    wait_until,
    warnings_in,
)

import motional as mo

pytestmark = needs_signals

SAVED = "motional: stopped. The work so far is saved. Run the same command again to resume."


@pytest.fixture
def earlier(tmp_path):
    """A result under the output's name, which this process holds open and has not read yet."""
    with mo.two_qubit(rabi=1, heating_rate=[1e-4, 3e-4], out=tmp_path / "scan.nc") as result:
        yield result


def assert_resumes(folder, unbroken):
    errors = run_here(folder)
    assert re.search(r"motional: resuming at \d\d?%", errors)
    assert warnings_in(errors) == unbroken.warnings
    assert_holds(folder / "scan.nc", unbroken.result)
    assert files_in(folder) == ["scan.nc", "scan.toml"]


@pytest.mark.parametrize(
    "name", ["SIGINT", *(pytest.param(name, marks=pytest.mark.slow) for name in ("SIGTERM", "SIGKILL"))]
)
def test_a_stopped_run_resumes_and_spares_the_earlier_result(
    midway, tmp_path, unbroken, earlier, monkeypatch, name
):
    def counting(evaluate, task, *arguments, **keywords):
        computed.append((task.solver, task.shape[0]))
        return evaluate(task, *arguments, **keywords)

    number, before = getattr(signal, name), (tmp_path / "scan.nc").read_bytes()
    # A killed run cannot save as it leaves, so that one shows that work is saved by the clock.
    run = midway(LONG_SCAN, save_at_once=name != "SIGKILL")
    if name == "SIGKILL":
        run.end(-number, [number])
    else:
        while run.poll() is None:  # More signals must not break into the tidying up.
            run.send_signal(number)
            time.sleep(1e-4)
        assert run.end(128 + number).count("motional: stopped.") == 1
    assert (tmp_path / "scan.nc").read_bytes() == before

    computed = []
    hooks.wrap_evaluate(counting, monkeypatch.setattr)
    assert_resumes(tmp_path, unbroken)
    # Only what was missing is computed.
    assert {solver for solver, _ in computed} == {"rk4"}
    assert sum(shifts for _, shifts in computed) < unbroken.result.sizes["mode_shift"]
    xr.testing.assert_identical(earlier, mo.two_qubit(rabi=1, heating_rate=[1e-4, 3e-4]))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="sets a limit of another process")
def test_a_disk_that_fills_midway(midway, tmp_path, unbroken, earlier):
    before = (tmp_path / "scan.nc").read_bytes()
    run = midway(LONG_SCAN)
    psutil.Process(run.pid).rlimit(psutil.RLIMIT_FSIZE, (20_000, 20_000))
    run.release()
    assert re.search("error: Could not write.*disk is full.*same command resumes", run.end(1))
    assert (tmp_path / "scan.nc").read_bytes() == before
    assert_resumes(tmp_path, unbroken)


@pytest.mark.slow
def test_a_disk_that_is_full_from_the_start(start, tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))"
    # Python would leave its bytecode files cut short.
    run = start(LONG_SCAN, prelude=limit, env={"PYTHONDONTWRITEBYTECODE": "1"})
    assert "disk is full" in run.end(1)
    assert files_in(tmp_path) == ["scan.toml"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "prelude"),
    [
        ("rtol = 2e-6", ""),
        ("", "from motional.runner import work; work.source_digest = lambda *_: 'other'"),
    ],
    ids=["scan", "code"],
)
def test_work_from_before_a_change_is_not_mixed_in(midway, tmp_path, unbroken, capsys, setting, prelude):
    # Neither change shows in the file's shape or coordinates.
    midway(LONG_SCAN + setting, prelude=prelude).end(130, [signal.SIGINT])
    with pytest.warns(mo.MotionalWarning), mo.run(unbroken.scan, tmp_path / "scan.nc") as result:
        xr.testing.assert_identical(result, unbroken.result)
    errors = capsys.readouterr().err
    assert "starting afresh" in errors
    assert "resuming" not in errors


@pytest.mark.slow
def test_a_second_run_at_the_same_output_is_refused(midway, tmp_path, unbroken):
    first = midway(LONG_SCAN)
    assert "Another run is writing the output 'scan.nc'" in run_here(tmp_path, code=2)
    first.release()
    assert warnings_in(first.end()) == unbroken.warnings
    assert_holds(tmp_path / "scan.nc", unbroken.result)
    assert files_in(tmp_path) == ["scan.nc", "scan.toml"]


@pytest.mark.slow
def test_ctrl_c_does_not_wait_for_a_slow_point(start, tmp_path):
    scan = 'gate = "two_qubit"\nsolver = "rk4"\nrabi = 1\nnbar = 100\ndephasing_rate = [0.1, 0.2, 0.3]'
    soon = "from motional.runner import progress as p; p.QUIET_SECONDS = p._FIRST_LINE_WITHOUT_ESTIMATE = 1"
    run = start(scan, prelude=hook("never_finish_a_block()") + soon)
    # A line of progress comes only after a second of stepping.
    assert any("done" in line for line in run.stderr)
    assert SAVED in run.end(130, [signal.SIGINT])
    assert "scan.nc" not in files_in(tmp_path)


@pytest.mark.slow
def test_ctrl_c_while_compiling(start, tmp_path):
    cache = tmp_path / "cache"
    run = start(LONG_SCAN, prelude=hook("never_finish_a_block()"), env={"NUMBA_CACHE_DIR": str(cache)})
    assert "compiling" in run.stderr.readline()
    assert SAVED in run.end(130, [signal.SIGINT])
    assert files_in(tmp_path) == ["cache", "scan.toml"]


@pytest.mark.slow
def test_ctrl_c_that_python_swallows_still_stops_the_command(start, tmp_path):
    in_a_finaliser = """
import pathlib, time
from motional.cli import commands
class Slow:
    def __del__(self):
        pathlib.Path("waiting").touch()
        time.sleep(1000)
commands.run = lambda _: (Slow() and None, time.sleep(1000))
"""
    run = start(SHORT_SCAN, prelude=in_a_finaliser)
    wait_until((tmp_path / "waiting").exists, "the finaliser runs")
    assert run.end(130, [signal.SIGINT]).strip() == "motional: stopped. Run the same command again to go on."
