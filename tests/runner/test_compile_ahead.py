"""The second process of a first run: when it starts, that it works, and that it ends."""

import contextlib
import pickle
import subprocess

import numpy as np
import pytest
from shortcuts import quietly

import motional as mo
from motional.compiled.claims import Claims
from motional.compiled.kernels import compiling
from motional.ladder.averages.whole_ladder import read_averages
from motional.ladder.dry_runs import dry_runs
from motional.ladder.linear.overlaps import fill_overlaps
from motional.ladder.steppers import two_qubit_kets
from motional.ladder.steppers.level_overlap import read_level
from motional.ladder.steppers.master_equation import run_backwards
from motional.model import run
from motional.physics.motion import THERMAL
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

    def recorded(*arguments):
        processes.append(start_process(*arguments))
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


def test_every_trial_task_of_a_whole_budget_runs(monkeypatch):
    def run_trials(work, _):
        for task in pickle.loads(pickle.dumps(work.trial_tasks())):
            task(lambda: None)
        return contextlib.nullcontext()

    monkeypatch.setattr(run, "compiling_ahead", run_trials)
    errors = {"mode_shift": 1e-3, "heating_rate": 1e-3, "qubit_shift": 1e-3, "raman_rate": 1e-3}
    quietly(mo.two_qubit, solver=["formula", "rk4"], gate_time=1, interference=True, channel=True, **errors)


def test_dry_runs_compile_what_real_runs_need():
    modes = {"mode_frequency": [900.0, 880.0], "lamb_dicke_0": [0.1, 0.1], "lamb_dicke_1": [0.1, -0.1]}
    gate = {
        "solver": "rk4",
        "gate_time": 1,
        "nbar": 0.5,
        "mode_shift": 1e-3,
        "heating_rate": 1e-3,
        "threads": 1,
    }
    quietly(mo.two_qubit, **gate)
    quietly(mo.two_qubit, modes=modes, **gate)
    kernels = (two_qubit_kets.propagate, run_backwards, read_level, read_averages, fill_overlaps)
    compiled = [kernel.signatures for kernel in kernels]
    for is_chain in (False, True):
        for run_dry in dry_runs(["mode_shift", "heating_rate"], THERMAL, is_chain):
            pickle.loads(pickle.dumps(run_dry))()
    assert [kernel.signatures for kernel in kernels] == compiled


def test_a_claimed_kernel_is_waited_for_until_it_is_released(tmp_path):
    first, second, looks = Claims(), Claims(), []

    def wait():
        looks.append(None)
        if len(looks) == 3:
            first.release("kernel")
        return True

    first.join(tmp_path, lambda: False)
    second.join(tmp_path, wait)
    first.claim("kernel")
    second.claim("another")
    assert not looks
    second.claim("kernel")
    assert len(looks) == 3

    # The first gives up at once, and must then leave the second's claim alone.
    first.claim("kernel")
    first.release("kernel")
    assert (tmp_path / "kernel").exists()


def test_a_run_with_nothing_to_compile_starts_no_process(monkeypatch):
    expected = mo.two_qubit(**SCAN, threads=1)
    monkeypatch.setattr(compile_ahead, "_start_process", lambda *_: pytest.fail("A process was started."))
    assert mo.two_qubit(**SCAN).infidelity.equals(expected.infidelity)


def test_a_process_that_cannot_start_changes_no_number(started, monkeypatch):
    expected = mo.two_qubit(**SCAN, threads=1)
    monkeypatch.setattr("sys.executable", "no such interpreter")
    assert mo.two_qubit(**SCAN).infidelity.equals(expected.infidelity)
    assert not started
