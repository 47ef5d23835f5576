"""The disk cache of compiled kernels, seen from new processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from real_runs import SHORT_SCAN, assert_holds, files_in, needs_signals

import motional as mo


@pytest.fixture
def package(tmp_path):
    """A copy of the source, free to be edited."""
    source = Path(mo.__file__).parent
    return shutil.copytree(source, tmp_path / "src/motional", ignore=shutil.ignore_patterns("__pycache__"))


@pytest.mark.slow
def test_kernels_are_compiled_once_for_each_version_of_the_source(start, tmp_path, package):
    cache = tmp_path / "cache"
    env = {"PYTHONPATH": str(package.parent), "NUMBA_CACHE_DIR": str(cache)}
    rivals = [start(SHORT_SCAN if name == "a.nc" else None, "-o", name, env=env) for name in ("a.nc", "b.nc")]
    assert "compiling kernels; later runs reuse them" in "".join([run.end() for run in rivals])

    later = start(env=env | {"NUMBA_DEBUG_CACHE": "1"})
    assert "compiling" not in later.end()
    assert "data loaded" in later.printed
    assert "data saved" not in later.printed
    for name in ("a.nc", "b.nc", "scan.nc"):
        assert_holds(tmp_path / name, mo.run(tmp_path / "scan.toml"))

    # Numba itself would notice only a change to the file that defines a kernel.
    with (package / "physics/spin.py").open("a") as helpers:
        helpers.write("# Changed.\n")
    assert "compiling" in start(env=env).end()
    assert len(files_in(cache / "motional")) == 2


@pytest.mark.slow
def test_no_cache_folder_is_needed(start, tmp_path, package):
    # Nobody can make a folder inside a file, whereas permissions do not stop root.
    obstacle = package / "__pycache__"
    obstacle.touch()
    env = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(obstacle / "cache"))
    errors = start(SHORT_SCAN, env=env | {"PYTHONPATH": str(package.parent)}).end()
    assert "set NUMBA_CACHE_DIR to keep them" in errors
    assert_holds(tmp_path / "scan.nc", mo.run(tmp_path / "scan.toml"))


@pytest.mark.slow
@needs_signals
def test_a_cache_on_a_full_disk_does_not_stop_a_run(tmp_path):
    script = """
import resource
import motional as mo
resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
print(mo.two_qubit(gate_time=1e-4, heating_rate=20).infidelity.item())
"""
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    run = subprocess.run([sys.executable, "-B", "-c", script], env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert float(run.stdout) == pytest.approx(20 * 1e-4 / 2, rel=1e-12)
