"""Windows, macOS and network folders, by imposing what they are reported to do."""

import ctypes
import errno
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import hooks
import netCDF4
import psutil
import pytest
import xarray as xr
from real_runs import files_in

import motional as mo
from motional.errors import InputError, RunError
from motional.outputs import destination, disk, opening
from motional.outputs.store import ResultFile

fcntl = pytest.importorskip("fcntl", reason="these tests impose other platforms on a POSIX one")

SCAN = {"gate_time": "100 us", "heating_rate": [10, 40]}
OTHER_SCAN = {"gate_time": "100 us", "heating_rate": [20, 30, 50]}


@pytest.fixture(autouse=True)
def temporary(tmp_path_factory, monkeypatch):
    """The temporary folder, in which no test may leave anything."""
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.delenv(disk.LOCKING_VARIABLE, raising=False)
    yield folder
    assert not list(folder.iterdir())


@pytest.fixture
def out(tmp_path):
    return tmp_path / "scan.nc"


def assert_runs(out, scan=SCAN):
    """The scan is written and read back, and leaves nothing else behind."""
    with mo.two_qubit(**scan, out=out) as result:
        xr.testing.assert_identical(result, mo.two_qubit(**scan))
    xr.testing.assert_identical(mo.run(out), mo.two_qubit(**scan))
    assert files_in(Path(out).absolute().parent) == [Path(out).name]


def before_finishing(monkeypatch, action):
    """Something happens once, when all the work of the next run is done."""

    def finish(file, finish=ResultFile.finish):
        monkeypatch.setattr(ResultFile, "finish", finish)
        action()
        finish(file)

    monkeypatch.setattr(ResultFile, "finish", finish)


def forbid_work(monkeypatch):
    hooks.wrap_evaluate(lambda *_, **__: pytest.fail("a block was computed"), monkeypatch.setattr)


# An open file cannot be replaced.


@pytest.fixture
def held_elsewhere(monkeypatch):
    """Open files cannot be renamed or replaced. Each path in this list is held for one attempt more."""

    def replace(source, target, replace=os.replace):
        paths = {os.path.realpath(source), os.path.realpath(target)}
        if held and os.path.realpath(held[-1]) in paths:
            held.pop()
        elif not paths & {file.path for file in psutil.Process().open_files()}:
            return replace(source, target)
        raise PermissionError(errno.EACCES, "Access is denied")

    held = []
    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(destination, "_PAUSES", (0, 0, 0))
    return held


def test_a_run_replaces_the_result_that_the_run_before_returned(out, held_elsewhere, size):
    first = mo.two_qubit(**SCAN, out=out)
    assert_runs(out, OTHER_SCAN)
    if size == "small":
        xr.testing.assert_identical(first, mo.two_qubit(**SCAN))
    else:
        with pytest.raises(RunError, match="has been replaced"):
            first.load()


def test_an_earlier_result_can_be_read_until_it_is_replaced(out, held_elsewhere, size, monkeypatch):
    first = mo.two_qubit(**SCAN, out=out)
    before_finishing(monkeypatch, first.load)
    assert_runs(out, OTHER_SCAN)
    xr.testing.assert_identical(first, mo.two_qubit(**SCAN))


def test_a_file_that_is_held_open_is_refused_before_the_work(out, held_elsewhere, monkeypatch):
    assert_runs(out)
    forbid_work(monkeypatch)
    with xr.open_dataset(out), pytest.raises(InputError, match=r"a program has it open\. Close it"):
        mo.two_qubit(**OTHER_SCAN, out=out)
    assert files_in(out.parent) == [out.name]


def test_a_figure_that_is_held_open_is_refused_before_the_work(tmp_path, held_elsewhere, monkeypatch):
    scan, figure = tmp_path / "scan.toml", tmp_path / "figure.svg"
    scan.write_text('gate = "two_qubit"\nrabi = 1\nheating_rate = 1e-4')
    forbid_work(monkeypatch)
    with figure.open("w"), pytest.raises(InputError, match=r"figure.*a program has it open\. Close it"):
        mo.plot(scan, figure)


def test_a_file_that_is_held_for_a_moment_is_waited_for(out, held_elsewhere, monkeypatch):
    before_finishing(monkeypatch, lambda: held_elsewhere.extend([out] * 2))
    assert_runs(out)
    assert not held_elsewhere


def test_a_file_that_is_opened_during_the_run_costs_no_work(out, held_elsewhere, monkeypatch):
    assert_runs(out)
    before_finishing(monkeypatch, lambda: held_elsewhere.extend([out] * 100))
    with pytest.raises(RunError, match=r"a program has it open.*same command resumes"):
        mo.two_qubit(**OTHER_SCAN, out=out)
    held_elsewhere.clear()
    forbid_work(monkeypatch)
    assert mo.two_qubit(**OTHER_SCAN, out=out).sizes["heating_rate"] == 3


# netCDF cannot take a path that is not ASCII.


def refuse_names(monkeypatch, is_refused):
    class Dataset:
        def __new__(cls, name, *arguments, real=netCDF4.Dataset, **keywords):
            if is_refused(os.fspath(name)):
                raise PermissionError(errno.EACCES, "Permission denied")
            opened.append(os.fspath(name))
            return real(name, *arguments, **keywords)

    opened = []
    monkeypatch.setattr(netCDF4, "Dataset", Dataset)
    return opened


@pytest.fixture
def accented(tmp_path):
    (tmp_path / "Häffner").mkdir()
    return tmp_path / "Häffner" / "scan.nc"


@pytest.mark.parametrize("inside", [True, False], ids=["from inside", "from outside"])
def test_a_folder_whose_name_is_not_ascii(accented, monkeypatch, size, inside):
    opened = refuse_names(monkeypatch, lambda name: not name.isascii())
    monkeypatch.chdir(accented.parent if inside else accented.parents[1])
    assert_runs(accented)
    assert ("scan.nc.partial" in opened) == inside


def test_windows_is_given_a_short_name_and_never_one_that_it_would_garble(accented, monkeypatch):
    def get_short_name(path, buffer, length):
        buffer.value = path.replace("Häffner", "HFFNER~1")
        return len(buffer.value) * Path(path).exists()

    (accented.parents[1] / "HFFNER~1").symlink_to(accented.parent)
    windows = SimpleNamespace(kernel32=SimpleNamespace(GetShortPathNameW=get_short_name))
    monkeypatch.setattr(ctypes, "windll", windows, raising=False)
    monkeypatch.setattr(opening, "_WINDOWS", True)
    opened = refuse_names(monkeypatch, lambda _: False)
    assert_runs(accented)
    assert {Path(name).parent.name for name in opened} == {"HFFNER~1"}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_in_a_foreign_encoding(tmp_path):
    assert_runs(tmp_path / os.fsdecode("Häffner.nc".encode("cp1252")))


def test_work_in_the_temporary_folder_is_resumed(accented, temporary, monkeypatch):
    refuse_names(monkeypatch, lambda name: not name.isascii())
    before_finishing(monkeypatch, sys.exit)
    with pytest.raises(SystemExit):
        mo.two_qubit(**SCAN, out=accented)
    assert len(files_in(temporary)) == 1
    expected = mo.two_qubit(**SCAN)
    forbid_work(monkeypatch)
    xr.testing.assert_identical(mo.two_qubit(**SCAN, out=accented), expected)


def test_with_no_way_round_the_name_is_blamed_and_not_the_disk(accented, monkeypatch):
    refuse_names(monkeypatch, lambda _: True)
    with pytest.raises(RunError, match="not ASCII: run from within its folder") as caught:
        mo.two_qubit(**SCAN, out=accented)
    assert "full" not in str(caught.value)
    assert not files_in(accented.parent)


# Files cannot be locked.


def refuse_locks(monkeypatch, code=errno.ENOLCK):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.parametrize("code", ["ENOLCK", "ENOTSUP", "ENOSYS"])
def test_a_folder_without_locks_gives_a_warning(out, monkeypatch, code):
    refuse_locks(monkeypatch, getattr(errno, code))
    with pytest.warns(mo.MotionalWarning, match="cannot lock files.*HDF5_USE_FILE_LOCKING=FALSE") as caught:
        assert_runs(out)
    assert sum("lock" in str(warning.message) for warning in caught) == 1


@pytest.mark.parametrize("setting", ["FALSE", "0"])
def test_locks_can_be_turned_off(out, monkeypatch, setting):
    monkeypatch.setenv(disk.LOCKING_VARIABLE, setting)
    monkeypatch.setattr(fcntl, "flock", lambda *_: pytest.fail("a lock was asked for"))
    assert_runs(out)


@pytest.mark.parametrize(("first", "second"), [("FALSE", "FALSE"), ("TRUE", "FALSE"), ("FALSE", "TRUE")])
def test_without_locks_a_second_run_stops_the_first_and_keeps_its_own_work(out, monkeypatch, first, second):
    def rival():
        monkeypatch.setenv(disk.LOCKING_VARIABLE, second)
        before_finishing(monkeypatch, sys.exit)
        with pytest.raises(SystemExit):
            mo.two_qubit(**OTHER_SCAN, out=out)

    monkeypatch.setenv(disk.LOCKING_VARIABLE, first)
    before_finishing(monkeypatch, rival)
    with pytest.raises(RunError, match="Another run has taken over"):
        mo.two_qubit(**SCAN, out=out)
    assert not out.exists()
    expected = mo.two_qubit(**OTHER_SCAN)
    forbid_work(monkeypatch)
    xr.testing.assert_identical(mo.two_qubit(**OTHER_SCAN, out=out), expected)


def test_a_temporary_folder_without_room_names_the_variable(out, temporary, monkeypatch):
    refuse_locks(monkeypatch)
    refuse_names(monkeypatch, lambda _: True)
    monkeypatch.setattr(disk, "why_no_room", lambda folder, _: "No space" if folder == temporary else None)
    with pytest.warns(mo.MotionalWarning), pytest.raises(RunError, match=r"no room.*LOCKING=FALSE.*TMPDIR"):
        mo.two_qubit(**SCAN, out=out)


def test_a_result_that_another_program_is_writing_is_not_read_behind_its_lock(out):
    assert_runs(out)
    with out.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with pytest.raises(InputError, match="open for writing"):
            mo.run(out)


FLOCK_THAT_FAILS_ON_THE_SHARE = r"""
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
int flock(int descriptor, int operation) {
    char link[64], path[4096] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    if (readlink(link, path, sizeof path - 1) < 0 || !strstr(path, "/lab-share/")) return 0;
    errno = ENOLCK;
    return -1;
}
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler")
def test_a_folder_that_refuses_locks_to_hdf5_too(tmp_path, temporary):
    shim, out = tmp_path / "flock.so", tmp_path / "lab-share" / "scan.nc"
    out.parent.mkdir()
    compiler = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", shim]
    subprocess.run(compiler, input=FLOCK_THAT_FAILS_ON_THE_SHARE, text=True, check=True)
    expected = mo.two_qubit(**SCAN)
    script = (
        f"import netCDF4, motional; print(motional.two_qubit(**{SCAN}, out={str(out)!r}).infidelity.values)"
    )
    env = os.environ | {"LD_PRELOAD": str(shim), "TMPDIR": str(temporary)}
    run = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert run.stdout.strip() == str(expected.infidelity.values), run.stderr
    assert "cannot lock files" in run.stderr
    xr.testing.assert_identical(xr.load_dataset(out), expected)
    assert files_in(out.parent) == [out.name]


# macOS.


def test_the_drives_own_cache_is_flushed_where_fsync_leaves_it(out, monkeypatch):
    commands = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, command: commands.append(command))
    assert_runs(out)
    assert commands == [51, 51]
