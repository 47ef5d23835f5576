"""Real `python -m motional` processes, and scans for them to run."""

import contextlib
import io
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pytest
import xarray as xr

import motional as mo
from motional.cli import main

PATIENCE = 120
"""Seconds after which something has hung. It allows for compiling on a loaded machine."""

# The larger shifts are outside the formulas' range, so the run ends with a warning that counts points.
# With the block size of `hooks`, the formulas take one block and rk4 takes thirty.
LONG_SCAN = """
gate = "two_qubit"
solver = ["formula", "rk4"]
rabi = 1
mode_shift = { from = 0.3, to = 0.01, points = 1500 }
nbar = [0.1, 0.5]
"""
SHORT_SCAN = 'gate = "two_qubit"\nrabi = 1\nheating_rate = [1e-4, 2e-4]\n'

WITHOUT_COLLECTOR = "import atexit, gc; gc.disable(); atexit.register(gc.freeze)"
"""A short process spends much of its time in searching its imports for garbage."""
_AS_MODULE = "import runpy; runpy.run_module('motional', run_name='__main__')"

needs_signals = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.01)


def files_in(folder):
    return sorted(path.name for path in folder.iterdir())


def warnings_in(stderr):
    prefix = "motional: warning: "
    return [line.removeprefix(prefix) for line in stderr.splitlines() if line.startswith(prefix)]


def assert_holds(path, expected):
    xr.testing.assert_identical(xr.load_dataset(path), expected)


def hook(call):
    """A prelude that calls a function of `hooks`."""
    return f"""
import sys
sys.path.append({str(Path(__file__).parent)!r})
import hooks
hooks.{call}
"""


def run_here(folder, *arguments, code=0):
    """As `Run(...).end(code)`, for a run that needs no process of its own, which takes seconds to start."""
    errors = io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stderr(errors), warnings.catch_warnings():
        warnings.simplefilter("always", mo.MotionalWarning)
        assert main(["run", "scan.toml", "--threads", "1", *arguments]) == code, errors.getvalue()
    return errors.getvalue()


class Run(subprocess.Popen):
    """`motional run scan.toml` in a folder. `prelude` is Python to execute in that process first."""

    def __init__(self, folder, *arguments, command="run", prelude="", env=None, stderr=subprocess.PIPE):
        start = ["-c", f"{WITHOUT_COLLECTOR}\n{prelude}\n{_AS_MODULE}"]
        super().__init__(
            [sys.executable, *start, command, "scan.toml", "--threads", "1", *arguments],
            cwd=folder,
            env=os.environ | (env or {}),
            stdout=subprocess.PIPE,
            stderr=stderr,
            encoding="utf-8",
        )

    def end(self, code=0, signals=()):
        """Wait for the process to end, check how it ended, and return its stderr."""
        for number in signals:
            self.send_signal(number)
        self.printed, errors = self.communicate(timeout=PATIENCE)
        assert self.returncode == code, errors
        assert "Traceback" not in (errors or ""), errors
        return errors
