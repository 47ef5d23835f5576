import warnings
from types import SimpleNamespace

import hooks
import pytest
from real_runs import LONG_SCAN, hook, wait_until

import motional as mo


@pytest.fixture
def midway(start, tmp_path, tmp_path_factory):
    """Starts the command, and returns when some work is saved. The rest waits for the run's `release()`."""

    def midway(scan, *arguments, prelude="", save_at_once=True):
        def is_saved():
            assert run.poll() is None, run.communicate()
            return journal.exists() and "rk4" in journal.read_text()

        journal, release = tmp_path / "scan.nc.progress", tmp_path_factory.mktemp("hold") / "release"
        run = start(
            scan, *arguments, prelude=hook(f"hold_midway({str(release)!r}, {save_at_once})") + prelude
        )
        run.release = release.touch
        wait_until(is_saved, "some work is saved")
        return run

    return midway


@pytest.fixture
def small_blocks(monkeypatch):
    hooks.fix_block_size(monkeypatch.setattr)


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The long scan's file, and its result and warnings from a run in memory."""
    scan = tmp_path_factory.mktemp("unbroken") / "scan.toml"
    scan.write_text(LONG_SCAN)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mo.MotionalWarning)
        result = mo.run(scan, progress=False)
    said = [str(warning.message) for warning in caught if warning.category is mo.MotionalWarning]
    assert said
    return SimpleNamespace(scan=scan, result=result, warnings=said)
