"""Scans on the executors of the standard library."""

import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from real_runs import PATIENCE, files_in, needs_signals
from runner.kinds_of_scan import LARGE, SMALL

import motional as mo
from motional.errors import RunError

MANY_BLOCKS = {"solver": "rk4", "rabi": 1, "nbar": 0.1, "mode_shift": np.linspace(0, 0.01, 1000)}


def process_pool(how, **keywords):
    if how not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {how}")
    return ProcessPoolExecutor(2, multiprocessing.get_context(how), **keywords)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("how", ["threads", "fork", "spawn"])
@pytest.mark.slow
def test_an_executor_gives_the_local_numbers(tmp_path, how):
    scans = [*SMALL.values(), LARGE["two_qubit"]]
    local = [scan() for scan in scans]
    with ThreadPoolExecutor(2) if how == "threads" else process_pool(how) as executor:
        for scan, expected in zip(scans, local, strict=True):
            # One output for all: the children of the first run must not be left holding its locks.
            with scan(executor=executor, out=tmp_path / "out.nc") as streamed:
                xr.testing.assert_identical(streamed, expected)
            xr.testing.assert_identical(scan(executor=executor), expected)
    assert files_in(tmp_path) == ["out.nc"]


@pytest.mark.slow
@needs_signals
def test_the_orphans_of_a_killed_run_do_not_keep_its_output_locked(tmp_path):
    script = """
import multiprocessing, os, signal
from concurrent.futures import ProcessPoolExecutor
import motional as mo
from motional.outputs.store import ResultFile

ResultFile.finish = lambda _: os.kill(os.getpid(), signal.SIGKILL)
pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
mo.two_qubit(rabi=1, heating_rate=1e-4, out="out.nc", executor=pool)
"""
    run = subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, start_new_session=True)
    try:
        assert run.wait(PATIENCE) == -signal.SIGKILL
        with SMALL["point"](out=tmp_path / "out.nc") as result:
            xr.testing.assert_identical(result, SMALL["point"]())
    finally:
        os.killpg(run.pid, signal.SIGKILL)


@pytest.mark.slow
def test_a_worker_of_another_version_is_refused(tmp_path):
    older = "from motional.runner import work; work.__version__ = '0.0.1'"
    with (
        process_pool("spawn", initializer=exec, initargs=(older, {})) as pool,
        pytest.raises(RunError, match=r"A worker has motional 0\.0\.1.*same version"),
    ):
        SMALL["point"](executor=pool, out=tmp_path / "out.nc")
    assert files_in(tmp_path) == []


def test_a_broken_pool_is_a_clear_error_and_spares_the_earlier_result(tmp_path):
    SMALL["table"](out=tmp_path / "out.nc").close()
    before = (tmp_path / "out.nc").read_bytes()
    with (
        process_pool("spawn", initializer=os._exit, initargs=(1,)) as pool,
        pytest.raises(RunError, match=r"workers could not finish.*BrokenProcessPool"),
    ):
        SMALL["point"](executor=pool, out=tmp_path / "out.nc")
    assert files_in(tmp_path) == ["out.nc"]
    assert (tmp_path / "out.nc").read_bytes() == before


def test_an_executor_that_was_shut_down_is_a_clear_error():
    pool = ThreadPoolExecutor()
    pool.shutdown()
    with pytest.raises(RunError, match="after shutdown"):
        SMALL["point"](executor=pool)


@pytest.mark.parametrize(("threads", "most"), [(None, 4), (3, 6)])
def test_two_blocks_for_each_worker_are_in_flight(small_blocks, threads, most):
    class Counting(Executor):
        """Runs each block at once, and counts those whose result has not been taken."""

        _max_workers = 2

        def submit(self, function, *arguments):
            future, outcome = Future(), function(*arguments)
            future.set_result(None)
            future.result = lambda: (in_flight.append(in_flight[-1] - 1), outcome)[1]
            in_flight.append(in_flight[-1] + 1)
            return future

    in_flight = [0]
    mo.two_qubit(**MANY_BLOCKS, executor=Counting(), threads=threads)
    assert len(in_flight) > 2 * most + 1
    assert max(in_flight) == most


@pytest.mark.parametrize(("out", "advice"), [(None, "Nothing is saved"), ("out.nc", "again to resume")])
def test_an_interrupt_cancels_queued_blocks_and_says_how_to_go_on(small_blocks, tmp_path, out, advice):
    class Stalled(Executor):
        def submit(self, function, *arguments):
            if len(queued) == 3:
                raise KeyboardInterrupt
            queued.append(Future())
            return queued[-1]

    queued = []
    with pytest.raises(KeyboardInterrupt, match=advice):
        mo.two_qubit(**MANY_BLOCKS, executor=Stalled(), threads=2, out=out and tmp_path / out)
    assert [future.cancelled() for future in queued] == [True] * 3
