"""What a result file holds."""

import itertools
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from cf_conventions import assert_follows_cf
from outputs.made_up_results import ATTRS, coordinate, grid_layout, numbers, typical_layout, write_whole
from shortcuts import repeated

from motional.outputs import netcdf
from motional.outputs.dataset import open_result, to_dataset
from motional.outputs.layout import Layout


def test_a_file_reads_back_as_it_was_written(out):
    layout = typical_layout(
        states=("", " two words ", "電子 🙂\n"),
        note=coordinate(("loops", "mode_shift"), [["", "é"], ["a" * 300, "b"], ["nan", "1"]]),
        blank=coordinate((), ""),
        blanks=coordinate(("loops",), ["", "", ""]),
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


def test_switches_and_dates_among_the_labels_read_back(tmp_path):
    taken = np.array(["2024-01-01T10:00:00.5", "NaT", "2025-06-01"], "M8[ns]")
    labels = {"cooled": ("day", [True, False, True]), "taken": ("day", taken)}
    result = repeated(tmp_path, heating_rate=xr.DataArray([1, 2, 3], dims="day", coords=labels))
    assert result.cooled.values.tolist() == [1, 0, 1]
    np.testing.assert_array_equal(result.taken.values.astype("M8[ns]"), taken)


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


def test_a_file_follows_the_cf_conventions(out):
    assert_follows_cf(write_whole(out, typical_layout(), numbers(typical_layout())))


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
