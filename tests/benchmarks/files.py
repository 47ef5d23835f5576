"""Writing netCDF files, and starting up."""

import shutil
import tempfile
from pathlib import Path

from asv_runner.benchmarks.mark import SkipNotImplemented

import motional as mo

from . import workloads
from .workloads import quietly


class Streaming:
    params = [[50_000_000, 500_000_000]]
    param_names = ["points"]
    number, repeat, rounds, warmup_time = 1, 3, 1, 0

    def setup(self, points):
        if shutil.disk_usage(tempfile.gettempdir()).free < 12 * points:
            raise SkipNotImplemented("not enough disk")
        self.folder = tempfile.TemporaryDirectory()
        quietly(mo.two_qubit, **workloads.dense(5e6))

    def teardown(self, points):
        self.folder.cleanup()

    def time_write(self, points):
        quietly(mo.two_qubit, out=Path(self.folder.name, "scan.nc"), **workloads.dense(points)).close()

    def peakmem_write(self, points):
        self.time_write(points)


class Reading:
    def setup(self):
        self.folder = tempfile.TemporaryDirectory()
        self.result = quietly(mo.two_qubit, out=Path(self.folder.name, "scan.nc"), **workloads.dense(5e7))

    def teardown(self):
        self.result.close()
        self.folder.cleanup()

    def _read(self, kept):
        dims = self.result.infidelity.dims
        for first in range(len(dims)):
            self.result.infidelity.isel(dict.fromkeys((dims * 2)[first + kept : first + len(dims)], 3)).load()

    def time_a_line_along_each_axis(self):
        self._read(1)

    def time_a_plane_along_each_axis(self):
        self._read(2)


class StartUp:
    def setup(self):
        quietly(mo.two_qubit, **workloads.scalars())

    def timeraw_import(self):
        return "from motional import two_qubit"

    def timeraw_tiny_run(self):
        # asv pastes this into a string, where a backslash would not survive.
        return f"""
import contextlib, io, os, pathlib, tempfile
from motional.cli import main
with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
    scan = pathlib.Path(folder, "tiny.toml")
    scan.write_text(chr(10).join({workloads.TINY_SCAN.splitlines()}))
    main(["run", str(scan), "-o", os.path.join(folder, "tiny.nc")])
"""
