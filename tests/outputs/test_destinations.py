"""Where a result may be written."""

import os
import shutil

import pytest
import xarray as xr
from outputs.made_up_results import ROWS, complete, grid_layout, interrupt_at, numbers, posix, write_whole
from shortcuts import gate

from motional.errors import InputError, format_bytes
from motional.outputs.store import check_destination


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing/out.nc", "no folder"),
        (".", "names a folder"),
        ("new/", "names a folder"),
        pytest.param("a" * 300, "too long", marks=posix, id="long"),
        pytest.param("a" * 250, "too long", marks=posix, id="long with suffix"),
        ("a\0b", "null"),
    ],
)
def test_an_unwritable_path_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_destination(f"{tmp_path}/{name}", grid_layout())
    assert not list(tmp_path.iterdir())


@posix
def test_a_pipe_is_refused(out):
    os.mkfifo(out)
    with pytest.raises(InputError, match="not a regular file"):
        check_destination(out, grid_layout())


def test_a_folder_without_permission_is_refused(out, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # Modes alone would not stop root.
    with pytest.raises(InputError, match="no permission"):
        check_destination(out, grid_layout())


@pytest.mark.parametrize("name", ["a/b", "", "-a", "lab note", "a\tb"])
def test_a_name_that_netcdf_cannot_hold_is_refused(out, name):
    with pytest.raises(InputError, match="Rename"):
        gate(heating_rate=xr.DataArray([1.0], dims=[name]), out=out)
    with pytest.raises(InputError, match="Rename"):
        gate(heating_rate=xr.DataArray(1.0, coords={name: 1.0}), out=out)


def test_a_file_past_the_limit_is_refused(out):
    with pytest.raises(InputError, match=r"EB.*limit for one file is 100 TB"):
        check_destination(out, grid_layout(x=10**12, y=10**12))


def test_partial_work_counts_as_free_space(out, monkeypatch):
    interrupt_at(out, ROWS)
    usage = shutil.disk_usage(out.parent)._replace(free=500_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(InputError, match=r"take 1\.\d+ MB.*only 500 kB free"):
        check_destination(out.with_name("other.nc"), grid_layout())
    assert complete(out) == ROWS


@pytest.mark.parametrize(
    ("count", "text"),
    [(0, "0 B"), (999, "999 B"), (999_999, "1 MB"), (412_345_678, "412 MB"), (8e12, "8 TB")],
)
def test_sizes_are_readable(count, text):
    assert format_bytes(count) == text


@posix
def test_a_link_is_followed_and_permissions_are_the_usual_ones(out):
    link, ordinary = out.with_name("link.nc"), out.with_name("ordinary")
    link.symlink_to(out)
    ordinary.touch()
    write_whole(link, grid_layout(x=2), numbers(grid_layout(x=2)))
    assert link.is_symlink()
    assert out.stat().st_mode == ordinary.stat().st_mode
