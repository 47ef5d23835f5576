"""Only one run at a time writes an output."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from outputs.made_up_results import (
    WRITER,
    complete,
    grid_layout,
    interrupt_at,
    names_beside,
    posix,
    write_rows,
)

from motional.errors import InputError
from motional.outputs.store import ResultFile


@posix
def test_a_second_run_is_refused_and_disturbs_nothing(out):
    link = out.with_name("link")
    link.symlink_to(out)
    with ResultFile(out, grid_layout(), "scan") as file, ThreadPoolExecutor(1) as pool:
        write_rows(file, 5)
        for path in (out, link):
            with pytest.raises(InputError, match="Another run"):
                pool.submit(interrupt_at, path, 1, "another scan").result()
            with pytest.raises(InputError, match="Another run"):
                interrupt_at(path, 1, "another scan")
    link.unlink()
    assert complete(out) == 5


def test_runs_that_race_for_one_output_never_overlap(out):
    inside = []

    def enter_often():
        company = []
        while len(company) < 10:
            try:
                with ResultFile(out, grid_layout(x=1), "scan"):
                    inside.append(None)
                    time.sleep(0.001)
                    company.append(len(inside))
                    inside.pop()
            except InputError:
                time.sleep(0)
        return company

    with ThreadPoolExecutor(3) as pool:
        runs = [pool.submit(enter_often) for _ in range(3)]
    assert {count for run in runs for count in run.result()} == {1}
    assert names_beside(out) == []


@posix
def test_the_lock_of_a_file_that_a_finished_run_removed_is_not_trusted(out, monkeypatch):
    import fcntl

    def flock_after_a_rival_ends(descriptor, operation, flock=fcntl.flock):
        if operation & fcntl.LOCK_EX and not removed:
            removed.append(Path(f"{out}.lock").unlink())
        flock(descriptor, operation)

    removed = []
    monkeypatch.setattr(fcntl, "flock", flock_after_a_rival_ends)
    with ResultFile(out, grid_layout(x=1), "scan"), pytest.raises(InputError, match="Another run"):
        interrupt_at(out, 1)
    assert removed


@posix
def test_a_run_in_another_process_is_refused(out):
    with ResultFile(out, grid_layout(), "scan"):
        rival = subprocess.run([*WRITER, out], input="", capture_output=True, text=True)
    assert "InputError: Another run is writing" in rival.stderr
