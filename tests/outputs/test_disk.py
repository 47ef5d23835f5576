"""Disks that fill, fail or are slow to flush."""

import errno
import os
import stat
import time

import pytest
from outputs.made_up_results import (
    ROWS,
    complete,
    file_size_limit,
    grid_layout,
    interrupt_at,
    names_beside,
    numbers,
    posix,
    write_rows,
    write_whole,
)

from motional.errors import RunError
from motional.outputs import netcdf
from motional.outputs.store import ResultFile


@posix
@pytest.mark.parametrize("limit", [0, 2000, 500_000])
@pytest.mark.parametrize("can_reserve", [True, False])
def test_a_disk_that_fills_at_the_start(out, limit, can_reserve, monkeypatch):
    if not can_reserve:  # As on macOS. HDF5 then finds out, and does not say why it failed.
        monkeypatch.delattr(os, "posix_fallocate", raising=False)
    out.write_text("earlier")
    with pytest.raises(RunError, match=r"disk is full.*same command resumes"), file_size_limit(limit):
        interrupt_at(out, ROWS)
    assert names_beside(out) == ["out.nc"]
    assert out.read_text() == "earlier"
    assert complete(out) == 0


@posix
def test_a_disk_that_fills_in_the_middle(out, record_every_block):
    with pytest.raises(RunError, match=r"disk is full.*same command resumes"):  # noqa: SIM117
        with ResultFile(out, grid_layout(), "scan") as file:
            write_rows(file, 10)
            with file_size_limit(100_000):
                write_rows(file)
    assert complete(out) >= 10


def test_a_quota_that_shows_only_on_flushing(out, monkeypatch):
    def over_quota(_):
        raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))

    out.write_text("earlier")
    interrupt_at(out, 10)
    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"quota.*same command resumes"):
        patch.setattr(os, "fsync", over_quota)
        complete(out)
    assert out.read_text() == "earlier"
    assert complete(out) == ROWS


def test_a_failure_on_a_disk_with_room_is_not_blamed_on_the_disk(out, monkeypatch):
    def fail(*_):
        raise RuntimeError("NetCDF: HDF error")

    monkeypatch.setattr(netcdf.Values, "write", fail)
    with pytest.raises(RunError, match=r"NetCDF: HDF error\. Check the folder") as caught:
        complete(out)
    assert "full" not in str(caught.value).replace(str(out), "")


@posix
def test_a_result_is_on_the_disk_before_it_takes_its_name_and_the_name_before_the_run_ends(out, monkeypatch):
    def slow_fsync(descriptor):
        time.sleep(0.1)
        flushed.append(("folder" if stat.S_ISDIR(os.fstat(descriptor).st_mode) else "file", out.exists()))

    flushed = []
    monkeypatch.setattr(os, "fsync", slow_fsync)
    write_whole(out, grid_layout(x=2), numbers(grid_layout(x=2)))
    assert flushed == [("file", False), ("folder", True)]
