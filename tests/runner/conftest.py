import signal
import warnings
from types import SimpleNamespace

import pytest
from runner.real_runs import LONG_SCAN, Run

import motional as mo


@pytest.fixture
def start(tmp_path):
    """Starts the command in `tmp_path`, on a new scan if one is given. No process outlives the test."""
    runs = []
    # A shell makes its background jobs ignore Ctrl-C, and their children would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(scan=None, *arguments, folder=tmp_path, **options):
        if scan is not None:
            (folder / "scan.toml").write_text(scan)
        runs.append(Run(folder, *arguments, **options))
        return runs[-1]

    yield start
    signal.signal(signal.SIGINT, previous)
    for run in runs:
        with run:
            run.kill()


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
