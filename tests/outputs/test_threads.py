"""netcdf-c is not thread-safe, so every call into it is made under one lock."""

import gc
import os
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import netCDF4
import numpy as np
import psutil
import pytest
import xarray as xr
from xarray.backends import locks, netCDF4_

import motional as mo
from motional.outputs import library_lock
from motional.outputs.dataset import open_result

SCAN = {"gate_time": "100 us", "heating_rate": [10, 40]}


def is_open(path):
    return os.path.realpath(path) in [file.path for file in psutil.Process().open_files()]


@pytest.fixture
def out(tmp_path):
    mo.two_qubit(**SCAN, out=tmp_path / "out.nc").close()
    return tmp_path / "out.nc"


def test_threads_run_read_close_and_drop_their_results_at_once(tmp_path, size):
    def work(thread):
        for rate in range(1, 9):
            result = mo.two_qubit(gate_time=1e-4, heating_rate=rate, out=tmp_path / f"{thread}.nc", threads=1)
            assert result.infidelity.item() == pytest.approx(rate * 1e-4 / 2, rel=1e-12)
            if rate % 2:
                result.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))


def test_every_opening_and_closing_holds_the_lock_that_xarray_reads_under(tmp_path, monkeypatch, size):
    class Watched:
        def __init__(self, *arguments, real=netCDF4.Dataset, **keywords):
            calls.append(("open", locks.HDF5_LOCK.locked()))
            self.file = real(*arguments, **keywords)

        def close(self):
            calls.append(("close", locks.HDF5_LOCK.locked()))
            self.file.close()

        def __getattr__(self, name):
            return getattr(self.file, name)

    calls = []
    monkeypatch.setattr(netCDF4, "Dataset", Watched)
    out = tmp_path / "out.nc"
    mo.two_qubit(**SCAN, out=out).close()
    pickle.loads(pickle.dumps(mo.run(out, out))).load()
    mo.budget(out, heating_rate=10)
    gc.collect()
    assert set(calls) == {("open", True), ("close", True)}
    assert calls.count(("open", True)) == calls.count(("close", True))


def test_a_small_result_comes_back_with_its_file_closed(tmp_path, size):
    out = tmp_path / "out.nc"
    with mo.two_qubit(**SCAN, out=out) as result:
        assert is_open(out) == (size == "large")
        assert result.encoding["source"] == os.path.realpath(out)
        xr.testing.assert_identical(result, mo.two_qubit(**SCAN))
    assert not is_open(out)


def test_a_dataset_that_is_collected_under_the_lock_is_closed_later(out):
    result = open_result(out)
    with netCDF4_.NETCDF4_PYTHON_LOCK:
        del result
        gc.collect()
        assert is_open(out)
    with library_lock.LIBRARY_LOCK:
        assert not is_open(out)


def test_xarray_does_not_close_a_result_to_make_room_for_other_files(out):
    with open_result(out) as result, xr.set_options(file_cache_maxsize=1):
        xr.load_dataset(out)
        assert is_open(out)
        assert result.infidelity.size == 2


def test_the_lock_works_without_the_private_one_of_xarray(monkeypatch):
    monkeypatch.setitem(sys.modules, netCDF4_.__name__, None)
    lock = type(library_lock.LIBRARY_LOCK)()
    with lock, lock, ThreadPoolExecutor(1) as pool:
        assert not pool.submit(lock.acquire, False).result()


def test_dates_are_kept_as_text_without_the_private_encoder_of_xarray(tmp_path, monkeypatch):
    monkeypatch.delattr(xr.conventions, "encode_cf_variable")
    days = {"day": np.array(["2024-01-01", "2024-01-02"], "M8[ns]")}
    result = mo.two_qubit(gate_time=1e-4, heating_rate=xr.DataArray([10, 40], days), out=tmp_path / "out.nc")
    assert [day[:10] for day in result.day.values] == ["2024-01-01", "2024-01-02"]
