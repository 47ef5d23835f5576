"""Result files, from writing to reading. Run as a script, this is the writer that the tests kill."""

import copy
import errno
import itertools
import os
import pickle
import shutil
import signal
import socket
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from motional.errors import InputError, RunError
from motional.outputs import netcdf, store
from motional.outputs.dataset import open_result, to_dataset
from motional.outputs.layout import Layout, Variable
from motional.outputs.store import ResultFile, check_destination, format_bytes

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")

ATTRS = {"Conventions": "CF-1.11", "title": "A budget", "history": "motional", "format_version": 1}
ROWS = 60


def coordinate(dims, values, units=None):
    values = np.array(values)
    values = values.astype(object) if values.dtype.kind == "U" else values
    return Variable(dims, {"long_name": "a coordinate"} | ({"units": units} if units else {}), True, values)


def computed(dims, units="1", is_coordinate=False):
    return Variable(dims, {"long_name": "a result", "units": units}, is_coordinate)


def typical_layout(states=("dd", "Bell ψ⁺"), **more):
    variables = {
        "solver": coordinate(("solver",), ["formula", "rk4"]),
        "state": coordinate(("state",), states),
        "loops": coordinate(("loops",), [1, 2, 4], "1"),
        "mode_shift": coordinate(("mode_shift",), [30.0, 20.0], "rad/s"),
        "axis": coordinate((), "x"),
        "fock": coordinate((), 3, "1"),
        "gate_time": coordinate((), 1.5e-4, "s"),
        "heating_rate": coordinate((), 50.0, "1/s"),
        "noise": coordinate(("loops", "mode_shift"), np.arange(6.0).reshape(3, 2), "Hz^2/Hz"),
        "rabi": computed(("loops",), "rad/s", is_coordinate=True),
        "infidelity": computed(("solver", "state", "loops", "mode_shift")),
        "infidelity_heating": computed(("solver", "loops")),
        "infidelity_fixed": computed(()),
    }
    sizes = {"solver": 2, "state": len(states), "loops": 3, "mode_shift": 2}
    return Layout(sizes, variables | more, ATTRS)


def grid_layout(**sizes):
    sizes = sizes or {"x": ROWS, "y": 70, "z": 50}
    variables = {"infidelity": computed(tuple(sizes)), "infidelity_heating": computed(("x",))}
    return Layout(sizes, variables, ATTRS)


def numbers(layout, seed=0):
    random = np.random.default_rng(seed)
    return {name: np.array(random.random(layout.shape(name))) for name in layout.computed}


def write_whole(path, layout, arrays):
    with ResultFile(path, layout, "whole") as file:
        for name, values in arrays.items():
            file.write(name, (slice(None),) * values.ndim, values)
        file.finish()
    return path


def write_rows(file, stop=ROWS, after_row=lambda: None):
    arrays = numbers(grid_layout())
    for row in range(file.done.get("rows", 0), stop):
        for name, values in arrays.items():
            index = (slice(row, row + 1), *[slice(None)] * (values.ndim - 1))
            file.write(name, index, values[index])
        file.save_progress({"rows": row + 1})
        after_row()


def interrupt_at(path, row, fingerprint="scan"):
    with pytest.raises(KeyboardInterrupt), ResultFile(path, grid_layout(), fingerprint) as file:
        write_rows(file, row)
        raise KeyboardInterrupt


def complete(path):
    """Run the grid to its end, check the result, and say at which row the run began."""
    layout = grid_layout()
    with ResultFile(path, layout, "scan") as file:
        start = file.done.get("rows", 0)
        write_rows(file)
        file.finish()
    with open_result(path) as result:
        xr.testing.assert_identical(result, to_dataset(layout, numbers(layout)))
    assert names_beside(path) == [path.name]
    return start


def names_beside(path):
    return sorted(file.name for file in path.parent.iterdir())


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.nc"


@pytest.fixture
def record_every_block(monkeypatch):
    monkeypatch.setattr(store, "SAVE_INTERVAL", 0)


# What a file holds.


def test_a_file_reads_back_as_it_was_written(out):
    layout = typical_layout(
        states=("", " two words ", "電子 🙂\n"),
        note=coordinate(("loops", "mode_shift"), [["", "é"], ["a" * 300, "b"], ["nan", "1"]]),
        blank=coordinate((), ""),
        blanks=coordinate(("loops",), ["", "", ""]),
        cooled=coordinate(("loops",), [True, False, True]),
        taken=coordinate(("loops",), np.array(["2024-01-01T10:00:00.5", "NaT", "2025-06-01"], "M8[ns]")),
        shots=coordinate(("mode_shift",), [2**62 + 1, -(2**63) + 2], "1"),
        axis_strlen=coordinate((), 1.0, "1"),
    )
    layout = replace(layout, attrs=ATTRS | {"scan": "Ω = 2π × 1 kHz\n" * 9000, "empty": "", "rtol": 1e-6})
    arrays = numbers(layout)
    arrays["infidelity"].flat[:4] = [np.nan, np.inf, -np.inf, 9.969209968386869e36]
    expected = to_dataset(layout, arrays)
    write_whole(out, layout, arrays)
    saved, resaved = out.with_name("saved.nc"), out.with_name("resaved.nc")
    expected.to_netcdf(saved)
    with open_result(out) as result:
        result.to_netcdf(resaved)
    for path, opener in itertools.product([out, saved, resaved], [open_result, xr.open_dataset]):
        with opener(path) as result:
            xr.testing.assert_identical(result, expected)
            assert {name: result[name].dtype for name in result.variables} == {
                name: expected[name].dtype for name in expected.variables
            }
            assert result.sel(solver="rk4", state="").infidelity.shape == (3, 2)


def test_a_coordinate_that_no_result_spans_stays_a_coordinate(out):
    layout = grid_layout(x=2)
    layout = Layout({"x": 2, "row": 1}, layout.variables | {"trap": coordinate(("row",), ["A"])}, ATTRS)
    with xr.open_dataset(write_whole(out, layout, numbers(layout))) as result:
        assert list(result.coords) == ["trap"]


def test_a_dataset_in_memory_shares_its_arrays():
    layout = typical_layout()
    arrays = numbers(layout)
    assert np.shares_memory(to_dataset(layout, arrays).infidelity.values, arrays["infidelity"])


@pytest.mark.filterwarnings("ignore:String dimension")
@pytest.mark.parametrize("how", ["memory", "open_result", "open_dataset", "open_mfdataset"])
def test_results_combine_without_cutting_labels_short(tmp_path, how):
    layouts = [typical_layout(["d"]), typical_layout(["a much longer label"])]
    paths = [write_whole(tmp_path / f"{i}.nc", layout, numbers(layout)) for i, layout in enumerate(layouts)]
    options = {"data_vars": "minimal", "coords": "minimal", "compat": "equals"}
    if how == "open_mfdataset":
        joined = xr.open_mfdataset(paths, combine="nested", concat_dim="state", **options)
    elif how == "memory":
        joined = xr.concat([to_dataset(layout, numbers(layout)) for layout in layouts], "state", **options)
    else:
        opener = open_result if how == "open_result" else xr.open_dataset
        joined = xr.concat([opener(path) for path in paths], "state", **options)
    joined.to_netcdf(tmp_path / "joined.nc")
    assert list(xr.load_dataset(tmp_path / "joined.nc").state.values) == ["d", "a much longer label"]


@pytest.mark.skipif(not shutil.which("ncdump"), reason="needs ncdump")
def test_ncdump_reads_a_file(out):
    write_whole(out, typical_layout(), numbers(typical_layout()))
    assert '"rk4"' in subprocess.check_output(["ncdump", out], text=True)
    assert subprocess.check_output(["ncdump", "-k", out], text=True).strip() == "netCDF-4"


def test_a_file_follows_the_cf_conventions(out, monkeypatch):
    from compliance_checker.suite import CheckSuite

    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("the checker went online"))
    write_whole(out, typical_layout(), numbers(typical_layout()))
    suite = CheckSuite()
    suite.load_all_available_checkers()
    with suite.load_dataset(str(out)) as file:
        results, crashes = suite.run_all(file, ["cf:1.11"])["cf:1.11"]
    assert results
    assert not crashes
    assert [result.msgs for result in results if result.value[0] != result.value[1]] == []


def test_writing_changes_nothing_but_the_values(tmp_path, monkeypatch):
    """This is what makes a crash harmless."""
    monkeypatch.setattr(netcdf, "_CHUNKS_PER_CALL", 4)
    layout, path = grid_layout(x=101, y=103, z=97), tmp_path / "file"
    netcdf.create(path, layout)
    before = np.fromfile(path, np.uint8)
    values = netcdf.Values(path)
    no_zero_bytes = np.frombuffer(b"\x11" * 8)[0]
    for name in layout.computed:
        values.write(
            name, (slice(None),) * len(layout.shape(name)), np.full(layout.shape(name), no_zero_bytes)
        )
    values.close()
    after = np.fromfile(path, np.uint8)
    assert before.size == after.size <= netcdf.file_size(layout) < 1.02 * after.size
    assert np.count_nonzero(before != after) == layout.nbytes


# Reading.


def test_missing_and_foreign_files_are_refused(out):
    with pytest.raises(InputError, match="no result file"):
        open_result(out)
    out.write_text("gate = 'two_qubit'")
    with pytest.raises(InputError, match="Cannot read"):
        open_result(out)
    xr.Dataset({"a": 1}).to_netcdf(out)
    with pytest.raises(InputError, match="not a result"):
        open_result(out)
    xr.Dataset(attrs={"format_version": 999}).to_netcdf(out)
    with pytest.raises(InputError, match="Upgrade"):
        open_result(out)


@posix
def test_an_open_result_keeps_its_numbers_when_the_file_is_replaced(out):
    layout = typical_layout()
    results = [open_result(write_whole(out, layout, numbers(layout, seed))) for seed in range(3)]
    for seed, result in enumerate(results):
        xr.testing.assert_identical(copy.deepcopy(result), to_dataset(layout, numbers(layout, seed)))
    xr.testing.assert_identical(pickle.loads(pickle.dumps(results[-1])), results[-1])


def test_a_closed_result_never_takes_the_numbers_of_a_later_run(out):
    layout = typical_layout()
    earlier = open_result(write_whole(out, layout, numbers(layout, 0)))
    earlier.close()
    write_whole(out, layout, numbers(layout, 1))
    with pytest.raises(RunError, match="replaced"):
        earlier.load()


# Destinations.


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
        check_destination(out, typical_layout(**{name: coordinate((), 1.0)}))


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


# Resuming.


def test_an_interrupted_run_resumes_and_leaves_the_earlier_result_until_then(out):
    out.write_text("earlier")
    interrupt_at(out, 10)
    interrupt_at(out, 25)
    assert names_beside(out) == ["out.nc", "out.nc.partial", "out.nc.progress"]
    assert out.read_text() == "earlier"
    assert complete(out) == 25


def test_a_run_without_progress_leaves_nothing(out):
    interrupt_at(out, 0)
    assert names_beside(out) == []


def test_work_from_another_scan_is_discarded(out):
    interrupt_at(out, 10, "another scan")
    assert complete(out) == 0


def test_work_from_another_version_is_discarded(out, monkeypatch):
    interrupt_at(out, 10)
    monkeypatch.setattr(store, "__version__", "999")
    assert complete(out) == 0


def test_work_with_other_coordinates_is_discarded(out):
    with ResultFile(out, typical_layout(["dd"]), "scan") as file:
        file.save_progress({"rows": 1})
    with ResultFile(out, typical_layout(["dd"]), "scan") as file:
        assert file.done == {"rows": 1}
    with ResultFile(out, typical_layout(["uu"]), "scan") as file:
        assert file.done == {}


DAMAGE = {
    "missing": None,
    "empty": lambda content: b"",
    "truncated": lambda content: content[:-20],
    "zeroed": lambda content: bytes(len(content)),
    "second half zeroed": lambda content: content[: len(content) // 2].ljust(len(content), b"\0"),
    "altered": lambda content: content.replace(b'"rows":50', b'"rows":59').replace(b"TREE", b"EERT"),
}


@pytest.mark.parametrize("suffix", [".partial", ".progress"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_work_is_discarded(out, suffix, damage):
    interrupt_at(out, 50)
    scratch = Path(f"{out}{suffix}")
    if DAMAGE[damage]:
        scratch.write_bytes(DAMAGE[damage](scratch.read_bytes()))
    else:
        scratch.unlink()
    assert complete(out) == 0


def test_values_lost_in_a_power_cut_are_computed_again(out, record_every_block):
    interrupt_at(out, 30)
    partial, lost = Path(f"{out}.partial"), numbers(grid_layout())["infidelity"][20, 5, 5]
    partial.write_bytes(partial.read_bytes().replace(lost.tobytes(), bytes(8)))
    assert complete(out) == 20


# Other runs.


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


@contextmanager
def writer(out):
    """A real process, which prints a line before it starts and after each row, and never exits unasked."""
    command = [sys.executable, __file__, out]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


@posix
@pytest.mark.parametrize(("rows", "delay"), [(0, 0.004), (1, 0), (20, 0.001), (41, 0.003), (ROWS, 0.001)])
def test_a_killed_run_resumes(out, rows, delay):
    layout = typical_layout()
    with open_result(write_whole(out, layout, numbers(layout))) as earlier:
        with writer(out) as process:
            for _ in range(1 + rows):
                assert process.stdout.readline()
            time.sleep(delay)
        assert process.returncode == -signal.SIGKILL
        with open_result(out) as present:
            finished = "x" in present.dims
            expected = grid_layout() if finished else layout
            xr.testing.assert_identical(present, to_dataset(expected, numbers(expected)))
        assert complete(out) >= (0 if finished else rows)
        xr.testing.assert_identical(earlier, to_dataset(layout, numbers(layout)))


# A full disk.


@contextmanager
def file_size_limit(nbytes):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (nbytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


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


@posix
def test_a_run_in_another_process_is_refused(out):
    with ResultFile(out, grid_layout(), "scan"):
        rival = subprocess.run([sys.executable, __file__, out], input="", capture_output=True, text=True)
    assert "InputError: Another run is writing" in rival.stderr


if __name__ == "__main__":
    import filelock  # noqa: F401 - loaded now, so that an early kill lands in the making of the file
    import netCDF4  # noqa: F401

    store.SAVE_INTERVAL = 0
    print(flush=True)
    with ResultFile(sys.argv[1], grid_layout(), "scan") as result_file:
        write_rows(result_file, after_row=lambda: print(flush=True))
        result_file.finish()
    sys.stdin.read()
