"""The second process of a first run: when it starts, that it works, and that it ends."""

import contextlib
import subprocess

import numpy as np
import pytest

import motional as mo
from motional.compiled.kernels import compiling
from motional.model import run
from motional.runner import compile_ahead, workers

SCAN = {"solver": ["formula", "rk4"], "rabi": 1, "mode_shift": 1e-3}


@pytest.fixture(autouse=True)
def on_two_cores(monkeypatch):
    monkeypatch.setattr(run, "compiling_ahead", compile_ahead.compiling_ahead)
    monkeypatch.setattr(compile_ahead, "usable_cores", lambda: 2)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)


@pytest.fixture
def started(monkeypatch):
    """The processes that runs start, as if each run had a kernel to compile."""
    processes = []
    start_process = compile_ahead._start_process

    def recorded(work):
        processes.append(start_process(work))
        return processes[-1]

    @contextlib.contextmanager
    def at_once(action):
        action()
        yield

    monkeypatch.setattr(compile_ahead, "_start_process", recorded)
    monkeypatch.setattr(compiling, "before_caching", at_once)
    return processes


def test_the_process_does_not_outlive_the_run(started):
    mo.two_qubit(**SCAN)
    (process,) = started
    assert process.returncode is not None


@pytest.mark.slow
def test_the_process_gets_through_its_jobs(started, monkeypatch):
    monkeypatch.setattr(subprocess.Popen, "kill", lambda _: None)
    mo.two_qubit(**SCAN)
    assert [process.returncode for process in started] == [0]


@pytest.mark.parametrize("threads", [1, np.int64(1)])
def test_a_run_on_one_thread_keeps_to_one_core(started, threads):
    mo.two_qubit(**SCAN, threads=threads)
    assert not started


def test_a_run_with_nothing_to_compile_starts_no_process(monkeypatch):
    expected = mo.two_qubit(**SCAN, threads=1)
    monkeypatch.setattr(compile_ahead, "_start_process", lambda _: pytest.fail("A process was started."))
    assert mo.two_qubit(**SCAN).infidelity.equals(expected.infidelity)


def test_a_process_that_cannot_start_changes_no_number(started, monkeypatch):
    expected = mo.two_qubit(**SCAN, threads=1)
    monkeypatch.setattr(compile_ahead.sys, "executable", "no such interpreter")
    assert mo.two_qubit(**SCAN).infidelity.equals(expected.infidelity)
    assert not started
