"""Which unfinished work is kept, and which is discarded."""

import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import xarray as xr
from outputs.made_up_results import (
    ROWS,
    WRITER,
    complete,
    grid_layout,
    interrupt_at,
    names_beside,
    numbers,
    posix,
    typical_layout,
    write_whole,
)

from motional.outputs import store
from motional.outputs.dataset import open_result, to_dataset
from motional.outputs.store import ResultFile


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


@contextmanager
def writer(out):
    """A real process, which never exits unasked."""
    command = [*WRITER, out]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.slow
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
