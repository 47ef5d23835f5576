"""Real `python -m motional` processes, and a scan that lasts long enough to be stopped."""

import os
import signal
import subprocess
import sys
import time

import pytest
import xarray as xr

PATIENCE = 120
"""Seconds after which something has hung. It allows for compiling on a loaded machine."""

# The larger shifts are outside the formulas' range, so the run ends with a warning that counts points.
# Long enough to outlast several of the bursts in which `pause_midway` lets it run.
LONG_SCAN = """
gate = "two_qubit"
solver = ["formula", "rk4"]
rabi = 1
mode_shift = { from = 0.3, to = 0.01, points = 15000 }
nbar = [0.1, 0.5]
"""
SHORT_SCAN = 'gate = "two_qubit"\nrabi = 1\nheating_rate = [1e-4, 2e-4]\n'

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


class Run(subprocess.Popen):
    """`motional run scan.toml` in a folder. `prelude` is Python to execute in that process first."""

    def __init__(self, folder, *arguments, prelude=None, env=None, stderr=subprocess.PIPE):
        self.folder = folder
        start = ["-m", "motional"]
        if prelude:
            start = ["-c", f"{prelude}\nimport runpy\nrunpy.run_module('motional', run_name='__main__')"]
        super().__init__(
            [sys.executable, *start, "run", "scan.toml", "--threads", "1", *arguments],
            cwd=folder,
            env=os.environ | (env or {}),
            stdout=subprocess.PIPE,
            stderr=stderr,
            encoding="utf-8",
        )

    def pause_midway(self):
        """Leave the process suspended, with some of its work saved and most still to do.

        Work is saved by the clock, so running in short bursts gets there early on a machine of any speed.
        """

        def has(name, text=""):
            assert self.poll() is None, self.communicate()
            path = self.folder / name
            return path.exists() and (not text or text in path.read_text())

        def saved_after_a_burst():
            self.send_signal(signal.SIGCONT)
            time.sleep(0.02)
            self.send_signal(signal.SIGSTOP)
            time.sleep(0.04)
            return has("scan.nc.progress", "rk4")

        wait_until(lambda: has("scan.nc.partial"), "the run has begun")
        wait_until(saved_after_a_burst, "some work is saved")
        return self

    def end(self, code=0, signals=()):
        """Let the process run to its end, check how it ended, and return its stderr."""
        if os.name == "posix":
            for number in (*signals, signal.SIGCONT):
                self.send_signal(number)
        self.printed, errors = self.communicate(timeout=PATIENCE)
        assert self.returncode == code, errors
        assert "Traceback" not in (errors or ""), errors
        return errors
