"""Scans on real dask clusters of processes, which listen on the loopback interface alone."""

import gc
import json
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest
import xarray as xr
from real_runs import (
    LONG_SCAN,
    PATIENCE,
    SHORT_SCAN,
    assert_holds,
    files_in,
    needs_signals,
    run_here,
    wait_until,
    warnings_in,
)
from runner.kinds_of_scan import LARGE, SMALL

import motional as mo
from motional.cli import main
from motional.errors import RunError

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the range:motional.MotionalWarning")

LOOPBACK = "127.0.0.1"


def listening_addresses(pids):
    connections = [c for pid in pids for c in psutil.Process(pid).net_connections()]
    return {c.laddr.ip for c in connections if c.status == psutil.CONN_LISTEN}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host=LOOPBACK,
        # Even without a dashboard, dask serves HTTP. In older releases, workers do so on every interface.
        dashboard_address=f"{LOOPBACK}:0",
        worker_dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as cluster:
        pids = [psutil.Process().pid, *(nanny.pid for nanny in cluster.workers.values())]
        assert listening_addresses(pids) == {LOOPBACK}
        yield cluster
    # Left for later, dask's finalisers can run inside ast.parse, which Python 3.11.7 does not survive.
    gc.collect()


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=PATIENCE)
        yield client


def before_each_block(monkeypatch, client, action):
    """Call `action` with the number of blocks that were submitted so far."""
    submit, keys = client.submit, []

    def watched(*arguments, **keywords):
        action(len(keys))
        future = submit(*arguments, **keywords)
        keys.append(future.key)
        return future

    monkeypatch.setattr(client, "submit", watched)
    return keys


@contextmanager
def busy_workers(cluster, client):
    """Blocks stay queued meanwhile. Yields the keys of the tasks that are in their way."""
    gate, workers = distributed.Event(client=client), cluster.scheduler.workers
    busy = [client.submit(gate.wait, pure=False, workers=worker) for worker in list(workers)]
    try:
        wait_until(lambda: all(task.key in cluster.scheduler.tasks for task in busy), "the workers have work")
        wait_until(lambda: all(worker.processing for worker in workers.values()), "the workers are busy")
        yield {task.key for task in busy}
    finally:
        gate.set()
    client.gather(busy)


@pytest.mark.slow
def test_a_cluster_gives_the_local_numbers_and_is_left_empty(cluster, client, tmp_path):
    for scan in (*SMALL.values(), LARGE["two_qubit"]):
        expected = scan()
        with scan(executor=client, out=tmp_path / "out.nc") as streamed:
            xr.testing.assert_identical(streamed, expected)
    xr.testing.assert_identical(scan(executor=client), expected)
    wait_until(lambda: not cluster.scheduler.tasks, "the cluster has dropped every block")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:No pulse of:motional.MotionalWarning")
def test_the_command_designs_on_a_cluster(cluster, client, tmp_path, monkeypatch):
    scan = tmp_path / "scan.toml"
    scan.write_text('gate = "two_qubit"\ngate_time = 1\nmax_rabi = 3\nheating_rate = 1e-3\nsegments = 8')
    expected = mo.design(gate_time=1, max_rabi=3, heating_rate=1e-3, segments=8)
    monkeypatch.setattr("motional.designer.task.search", None)  # Only the workers can search.
    monkeypatch.setattr("motional.cli.commands.connect", lambda address: client)
    assert main(["design", str(scan), "-o", str(tmp_path / "d.nc"), "--scheduler", "its address"]) == 0
    assert_holds(tmp_path / "d.nc", expected)


def test_a_worker_is_killed_midway(cluster, client, unbroken, small_blocks, monkeypatch, tmp_path):
    victim = psutil.Process(next(iter(cluster.workers.values())).pid)
    held = []

    def watch(submitted):
        held.append(len(client.futures))
        if submitted == 8:
            victim.kill()

    before_each_block(monkeypatch, client, watch)
    with mo.run(unbroken.scan, tmp_path / "out.nc", executor=client) as result:
        xr.testing.assert_identical(result, unbroken.result)
    assert len(held) > 9
    assert max(held) <= 2 * 4  # Four in flight, and as many that dask has yet to forget.


def test_an_interrupt_cancels_the_queued_blocks(cluster, client, unbroken, small_blocks, monkeypatch, caplog):
    def interrupt(submitted):
        if submitted == 3:
            wait_until(lambda: set(keys) <= set(cluster.scheduler.tasks), "the blocks are queued")
            raise KeyboardInterrupt

    with busy_workers(cluster, client):
        keys = before_each_block(monkeypatch, client, interrupt)
        # The exception is kept, as a notebook keeps it, with all the frames that refer to blocks.
        with pytest.raises(KeyboardInterrupt) as kept:
            mo.run(unbroken.scan, executor=client)
        wait_until(lambda: not set(keys) & set(cluster.scheduler.tasks), "the blocks are dropped")
    assert "Nothing is saved" in kept.value.__notes__[0]
    assert [record for record in caplog.records if record.exc_info] == []


def test_a_closed_client_is_a_clear_error(client):
    client.close()
    with pytest.raises(RunError, match="client is closed"):
        SMALL["point"](executor=client)


@pytest.mark.slow
@needs_signals
def test_the_command_runs_on_a_scheduler_and_resumes_there(
    cluster, client, start, midway, unbroken, tmp_path
):
    flags = ("--scheduler", cluster.scheduler_address)
    run, tasks = midway(LONG_SCAN, *flags), cluster.scheduler.tasks
    with busy_workers(cluster, client) as others:
        run.release()
        wait_until(lambda: set(tasks) - others, "blocks are queued")
        assert "motional: stopped." in run.end(130, [signal.SIGINT])
        wait_until(lambda: set(tasks) <= others, "the cluster has dropped the run's blocks")
    finished = cluster.scheduler.n_tasks
    errors = start(None, *flags).end()
    assert cluster.scheduler.n_tasks > finished
    assert "resuming" in errors
    assert warnings_in(errors) == unbroken.warnings
    assert_holds(tmp_path / "scan.nc", unbroken.result)


@pytest.mark.slow
@needs_signals
def test_the_scheduler_dies_midway(midway, unbroken, tmp_path, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scheduler")
    contact = folder / "scheduler.json"
    common = f"--host {LOOPBACK} --no-dashboard --dashboard-address {LOOPBACK}:0 --scheduler-file".split()
    scheduler, worker = (
        subprocess.Popen([sys.executable, "-m", "dask", *role.split(), *common, contact], cwd=folder)
        for role in ("scheduler --port 0", "worker --no-nanny --nthreads 1 --local-directory .")
    )
    try:
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"), "the scheduler is up")
        address = json.loads(contact.read_text())["address"]
        run = midway(LONG_SCAN, "--scheduler", address)
        assert listening_addresses([scheduler.pid, worker.pid, run.pid]) == {LOOPBACK}
        psutil.Process(worker.pid).suspend()  # So that blocks are in flight when the scheduler dies.
        run.release()
        with distributed.Client(address, set_as_default=False) as watcher:
            wait_until(lambda: any(watcher.processing().values()), "a block is in flight")
        scheduler.kill()
        assert re.search("error: The workers could not finish the scan.*resumes", run.end(1))
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()
    assert "resuming" in run_here(tmp_path)
    assert_holds(tmp_path / "scan.nc", unbroken.result)


@pytest.mark.slow
def test_an_address_where_nothing_listens(start, tmp_path):
    with socket.socket() as closed:
        # Bound and never listening, so nothing else can take the port.
        closed.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{closed.getsockname()[1]}"
        impatient = "from motional.runner import workers; workers.CONNECT_SECONDS = 0.2"
        errors = start(SHORT_SCAN, "--scheduler", address, prelude=impatient).end(2)
    assert errors.startswith(f"motional: error: No dask scheduler answers at '{address}'")
    assert files_in(tmp_path) == ["scan.toml"]
