"""Designs as a job: stopped and resumed, with points out of reach, and in threads and processes."""

import json
import math
import re
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hooks
import numpy as np
import psutil
import pytest
import xarray as xr
from chains import five_ions
from real_runs import PATIENCE, WITHOUT_COLLECTOR, assert_holds, files_in, hook, needs_signals, wait_until
from shortcuts import assert_close, quietly
from threadpoolctl import ThreadpoolController

import motional as mo
from motional.cli import main
from motional.designer import run, task
from motional.errors import RunError
from motional.runner import processes
from motional.runner.blas import one_blas_thread

pytestmark = pytest.mark.filterwarnings("ignore:No pulse of:motional.MotionalWarning")

GATE = {"gate_time": 1, "heating_rate": 1e-3, "segments": 8}
SCAN = GATE | {"max_rabi": [3.0, 4.0, 5.0]}
WITH_GAP = GATE | {"max_rabi": [1.0, 3.0, 4.0]}
"""One closed loop needs a peak of π/2, and no pulse needs less."""


def write_scan(keywords):
    lines = [f"{name} = {json.dumps(value)}" for name, value in keywords.items()]
    Path("scan.toml").write_text("\n".join(['gate = "two_qubit"', *lines]))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def unbroken():
    return quietly(mo.design, **SCAN, threads=1)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Searches:
    """Counts the designs that are made in this process. Ctrl-C comes in place of number `stop_at`."""

    def __init__(self):
        self.count, self.stop_at = 0, math.inf
        self._records, self._design_point = {}, run.design_point

    def __call__(self, request, number, checkpoint):
        if number >= self.stop_at:
            raise KeyboardInterrupt
        self.count += 1
        # To spare time, each design is searched for only once.
        key = repr(request), number
        if key not in self._records:
            self._records[key] = self._design_point(request, number, checkpoint)
        return self._records[key]


SEARCHES = Searches()


@pytest.fixture
def searches(monkeypatch):
    SEARCHES.count, SEARCHES.stop_at = 0, math.inf
    monkeypatch.setattr(run, "design_point", SEARCHES)
    return SEARCHES


def interrupt(searches, **keywords):
    """Stops the scan at its last design, and returns the advice."""
    searches.stop_at = 2
    with pytest.raises(KeyboardInterrupt) as stop:
        mo.design(**SCAN, threads=1, **keywords)
    searches.count, searches.stop_at = 0, math.inf
    (advice,) = stop.value.__notes__
    return advice


@pytest.mark.parametrize(("out", "files"), [("d.nc", 1), ("d.csv", 3)])
def test_ctrl_c_keeps_the_finished_designs(searches, unbroken, tmp_path, capsys, out, files):
    assert "again to resume" in interrupt(searches, out=out)
    assert files_in(tmp_path) == [f"{out}.progress"]
    xr.testing.assert_identical(mo.design(**SCAN, out=out), unbroken)
    assert searches.count == 1
    assert "resuming at 66%" in capsys.readouterr().err
    assert [file.suffix for file in tmp_path.iterdir()] == [Path(out).suffix] * files


def test_without_an_output_it_promises_no_resuming(searches, tmp_path):
    assert interrupt(searches).startswith("Nothing is saved")
    assert files_in(tmp_path) == []


def test_ctrl_c_while_the_pulses_are_evaluated_loses_none(searches, unbroken, monkeypatch):
    def stop(*arguments, **keywords):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as stopped:
        hooks.wrap_evaluate(stop, patch.setattr)
        mo.design(**SCAN, out="d.nc")
    assert stopped.value.__notes__ == ["The work so far is saved. Run the same command again to resume."]
    xr.testing.assert_identical(mo.design(**SCAN, out="d.nc"), unbroken)
    assert searches.count == 3


def test_a_design_that_was_saved_in_part_is_made_again(searches, unbroken):
    interrupt(searches, out="d.nc")
    kept = Path("d.nc.progress")
    kept.write_bytes(kept.read_bytes()[:-20])
    xr.testing.assert_identical(mo.design(**SCAN, out="d.nc"), unbroken)
    assert searches.count == 2


def test_designs_for_another_scan_are_not_mixed_in(searches, capsys):
    interrupt(searches, out="d.nc")
    searches.stop_at = 0
    with pytest.raises(KeyboardInterrupt):
        mo.design(**SCAN | {"heating_rate": np.nextafter(1e-3, 1)}, out="d.nc")
    errors = capsys.readouterr().err
    assert "starting afresh" in errors
    assert "resuming" not in errors


def test_a_point_out_of_reach_is_nan_and_the_others_are_whole(searches, unbroken):
    with pytest.warns(mo.MotionalWarning) as caught:
        result = mo.design(**WITH_GAP, out="d.nc")
    (message,) = (str(warning.message) for warning in caught if "NaN" in str(warning.message))
    assert re.match(r"1 of 3 points have no pulse.* at max_rabi = .*It would with a max_rabi of", message)
    assert_holds("d.nc", result)
    missing = result.sel(max_rabi=1)
    for name in (*result.data_vars, "rabi", "pulse_amplitude", "pulse_peak"):
        assert missing[name].isnull().all(), name
    good = {"max_rabi": [3, 4]}
    xr.testing.assert_identical(
        *(part.sel(good).dropna("pulse_row", how="all") for part in (result, unbroken))
    )

    assert mo.budget(result, max_rabi=3).loc["total", "formula"] == unbroken.infidelity[0]
    assert mo.budget("d.nc", max_rabi=1).formula.isna().all()
    mo.plot(result)
    assert len(mo.plot(result, pulse=True).legends[0].texts) == 2
    played = mo.two_qubit(pulse=result.sel(good), heating_rate=1e-3, state="average")
    assert_close(played.infidelity, unbroken.infidelity[:2].values, 1e-12)
    for call in (
        lambda: mo.two_qubit(pulse=missing, heating_rate=1e-3),
        lambda: mo.two_qubit(pulse="d.nc", heating_rate=1e-3),
        lambda: mo.plot(result, pulse=True, max_rabi=1),
        lambda: mo.run(result),
    ):
        with pytest.raises(ValueError, match=r"no pulse for 'max_rabi = 159.*Select points that have"):
            call()


def test_the_command_writes_no_table_for_such_a_point(searches, tmp_path, capsys):
    write_scan(WITH_GAP)
    stale = Path("d_159.154943092mHz.csv")
    stale.write_text("the pulse of an earlier run")
    with warnings.catch_warnings():
        warnings.simplefilter("always", mo.MotionalWarning)
        assert main(["design", "scan.toml", "-o", "d.csv"]) == 0
    printed, errors = capsys.readouterr()
    assert errors.count("cannot be reached") == printed.count("No pulse for max_rabi = 159") == 1
    assert printed.count("Wrote") == len(list(tmp_path.glob("d*"))) == 2
    assert not stale.exists()


def test_tables_of_flat_pieces_and_of_different_lengths_go_into_one_result(monkeypatch):
    def flat_loop(request, number, checkpoint):
        if number == 0:
            return json.dumps({"refusal": "Too weak."})
        rows = 2 * number
        columns = {"duration": [1 / rows] * rows, "amplitude": [1.0] * rows, "detuning": [math.tau] * rows}
        return json.dumps({"columns": columns, "before": {}, "warnings": []})

    monkeypatch.setattr(run, "design_point", flat_loop)
    with pytest.warns(mo.MotionalWarning, match="Too weak"):
        result = mo.design(**WITH_GAP, state="dd", out="d.csv")
    assert result.duration.count("pulse_row").values.tolist() == [0, 2, 4]
    assert_close(result.infidelity[1:], 1e-3 / 2, 1e-12)  # ṅT/2, for one loop
    assert sorted(len(file.read_text().splitlines()) for file in Path().glob("d_*.csv")) == [1 + 2, 1 + 4]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::motional.MotionalWarning")
def test_gaps_in_a_grid_of_a_chain():
    gate = {"chain": five_ions() | {"ions": 2, "heating_rate": 20}, "max_carrier_rabi": "150 kHz"}
    gate |= {"segments": 12, "by_mode": True, "channel": True, "solver": ["formula"]}
    gate |= {"temperature": ["50 uK", "99 uK"]}
    with pytest.warns(mo.MotionalWarning, match="2 of 4 points have no pulse"):
        result = mo.design(gate_time=["10 us", "200 us"], **gate)
    alone = mo.design(gate_time=["200 us"], **gate)
    xr.testing.assert_identical(result.isel(gate_time=[1]), alone)
    assert result.isel(gate_time=0).mode_infidelity.isnull().all()


def test_a_refusal_leaves_no_file(tmp_path):
    with pytest.raises(ValueError, match=r"^The angle cannot be reached: "):
        mo.design(**GATE, max_rabi=1, out="d.nc")
    assert files_in(tmp_path) == []


def test_two_threads_leave_each_other_and_blas_alone(unbroken, monkeypatch):
    def search(*arguments, search=task.search):
        both_are_searching.wait(PATIENCE)
        threads_in_search.update(library.num_threads for library in blas.lib_controllers)
        return search(*arguments)

    both_are_searching, threads_in_search = threading.Barrier(2), set()
    monkeypatch.setattr(task, "search", search)
    blas = ThreadpoolController().select(user_api="blas")
    with blas.limit(limits=2), ThreadPoolExecutor(2) as pool:
        before = blas.info()
        refused, designed = (pool.submit(mo.design, **GATE, max_rabi=limit) for limit in (1, 3))
        assert "cannot be reached" in str(refused.exception())
        assert designed.result().infidelity == unbroken.infidelity[0]
        assert blas.info() == before
    assert threads_in_search <= {1}


def test_blas_is_held_until_its_last_holder_leaves():
    blas = ThreadpoolController().select(user_api="blas")
    with blas.limit(limits=2), ThreadPoolExecutor(1) as other_thread:
        before = blas.info()
        other_thread.submit(one_blas_thread.__enter__).result()
        with one_blas_thread:
            other_thread.submit(one_blas_thread.__exit__).result()
            assert all(library.num_threads == 1 for library in blas.lib_controllers)
        assert blas.info() == before


def test_an_executor_gives_the_same_pulses(searches, unbroken):
    with ThreadPoolExecutor(2, thread_name_prefix="theirs") as pool:
        xr.testing.assert_identical(mo.design(**SCAN, executor=pool), unbroken)
        assert pool._threads


@pytest.mark.parametrize(
    ("tasks", "seconds", "wanted"), [(3, 2, 0), (100, 1, 0), (1, 60, 0), (2, 60, 1), (78, 3, 7)]
)
def test_only_long_work_starts_processes(monkeypatch, tasks, seconds, wanted):
    """On eight cores, once the first design has taken so many seconds."""
    workers = processes.Processes(8, tasks)
    workers.submit(lambda outs, checkpoint: ({}, {}), {}).result()
    workers.close()
    monkeypatch.setattr(processes.compiling, "clock", lambda: workers._began + seconds)
    assert workers._processes_wanted() == wanted


@pytest.mark.slow
def test_a_killed_worker_is_a_clear_error_and_its_designs_are_kept(unbroken, monkeypatch):
    def kill_at_the_third(child, *arguments, perform_in=processes._perform_in):
        children.append(child)
        if len(children) == 3:
            child.kill()
        return perform_in(child, *arguments)

    children = []
    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"A worker process .* resumes"):
        hooks.leave_designs_to_a_process(patch.setattr)
        patch.setattr(processes, "_perform_in", kill_at_the_third)
        mo.design(**SCAN, out="d.nc")
    assert len(Path("d.nc.progress").read_text().splitlines()) == 1 + 2
    xr.testing.assert_identical(mo.design(**SCAN, out="d.nc"), unbroken)


@pytest.mark.slow
@needs_signals
def test_a_script_without_a_guard_designs_within_its_own_pool(unbroken):
    script = f"""
import multiprocessing, psutil
from concurrent.futures import ProcessPoolExecutor
import motional as mo

def design():
    return mo.design(**{GATE}, max_rabi=3).infidelity.item(), psutil.Process().children()

with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
    print(*pool.submit(design).result())
"""
    Path("script.py").write_text(WITHOUT_COLLECTOR + hook("leave_designs_to_a_process()") + script)
    ended = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=PATIENCE)
    assert ended.stdout == f"{unbroken.infidelity[0].item()} []\n", ended.stderr


@pytest.mark.slow
@needs_signals
def test_the_command_stops_with_its_workers_and_resumes(start, searches, unbroken, tmp_path, capsys):
    only_one = """
import time
from motional.runner import processes
def perform_in(*arguments, perform_in=processes._perform_in):
    processes._perform_in = lambda *_: time.sleep(1000)
    return perform_in(*arguments)
processes._perform_in = perform_in
"""
    write_scan(SCAN)
    kept = tmp_path / "d.nc.progress"
    command = start(
        None, "-o", "d.nc", command="design", prelude=hook("leave_designs_to_a_process()") + only_one
    )
    wait_until(lambda: command.poll() is not None or (kept.exists() and kept.stat().st_size), "one is kept")
    (worker,) = psutil.Process(command.pid).children()
    worker.send_signal(signal.SIGINT)  # A terminal sends it to all.
    assert "stopped. The work so far is saved" in command.end(130, [signal.SIGINT])
    wait_until(lambda: has_ended(worker), "the worker has ended")
    assert main(["design", "scan.toml", "-o", "d.nc"]) == 0
    assert searches.count == 2
    assert_holds("d.nc", unbroken)
