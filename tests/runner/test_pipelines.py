"""Results as other programs, and later runs, meet them."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from cf_conventions import assert_follows_cf
from real_runs import assert_holds
from runner.kinds_of_scan import SMALL
from shortcuts import assert_close, quietly

import motional as mo
from motional.cli import main

SCANS = Path(__file__).parents[2] / "scans"
STORED = Path(__file__).parents[1] / "fixtures/format_1.nc"

# As docs/file-format.md recommends.
SAFELY = {
    "data_vars": "all",
    "coords": "different",
    "compat": "equals",
    "join": "exact",
    "combine_attrs": "identical",
}


@pytest.fixture(scope="module", params=SMALL)
def result_file(request, tmp_path_factory):
    path = tmp_path_factory.mktemp(request.param) / "result.nc"
    SMALL[request.param](out=path).close()
    return path


def test_a_result_repeats_its_scan(result_file, tmp_path):
    with xr.open_dataset(result_file) as plain:
        xr.testing.assert_identical(quietly(mo.run, result_file), plain)
        xr.testing.assert_identical(quietly(mo.run, plain), plain)
    assert quietly(main, ["run", str(result_file), "-o", str(tmp_path / "again.nc")]) == 0
    assert_holds(tmp_path / "again.nc", xr.load_dataset(result_file))


@pytest.mark.slow
def test_a_result_follows_the_cf_conventions(result_file):
    assert_follows_cf(result_file)


@pytest.mark.parametrize(
    ("name", "sources"), [("table", ["runs.csv"]), ("spectra", ["mode_noise.csv", "field_noise.csv"])]
)
def test_a_result_needs_none_of_the_files_that_it_came_from(tmp_path, monkeypatch, name, sources):
    monkeypatch.chdir(tmp_path)
    copies = [Path(shutil.copy(SCANS / file, tmp_path)) for file in (f"{name}.toml", *sources)]
    assert main(["run", f"{name}.toml"]) == 0
    first = xr.load_dataset(f"{name}.nc")
    for copy in copies:
        copy.unlink()
    assert main(["run", f"{name}.nc"]) == 0  # The output takes the place of the input.
    assert_holds(f"{name}.nc", first)


def heated(**changes):
    fixed = {"gate_time": 1e-4, "nbar": [0.0, 1.0], "heating_rate": 10.0, "mode_shift": 100.0}
    return mo.two_qubit(**fixed | changes)


@pytest.fixture(params=["concat", "open_mfdataset"])
def join(request, tmp_path):
    def join(dim, *changes):
        paths = [tmp_path / f"{i}.nc" for i in range(len(changes))]
        for path, change in zip(paths, changes, strict=True):
            heated(**change, out=path).close()
        if request.param == "concat":
            return xr.concat([xr.load_dataset(path) for path in paths], dim, **SAFELY)
        pytest.importorskip("dask")
        with xr.open_mfdataset(paths, combine="nested", concat_dim=dim, **SAFELY) as joined:
            return joined.load()

    return join


@pytest.mark.parametrize(
    ("dim", "parts", "whole"),
    [("nbar", [[0.0, 1.0], [2.0]], [0.0, 1.0, 2.0]), ("gate_time", [1e-4, 2e-4], [1e-4, 2e-4])],
)
def test_parts_join_into_the_whole(join, dim, parts, whole):
    joined, expected = join(dim, *({dim: part} for part in parts)), heated(**{dim: whole})
    for result in (joined, mo.run(joined)):
        xr.testing.assert_equal(result.infidelity.transpose(*expected.infidelity.dims), expected.infidelity)


def test_a_fixed_parameter_that_differs_is_kept_for_each_part(join):
    joined = join("nbar", {}, {"nbar": [2.0], "heating_rate": 30.0})
    assert joined.heating_rate.values.tolist() == [10, 10, 30]
    xr.testing.assert_equal(mo.run(joined).infidelity, joined.infidelity)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {"rtol": 1e-3}),
        ({}, {"dephasing_rate": 1.0}),
        ({"state": {"psi": [1, 0, 0, 0]}}, {"state": {"psi": [1, 1, 0, 0]}}),
        ({"loops": [1, 2]}, {"loops": [1, 4]}),
    ],
)
def test_results_that_differ_in_what_coordinates_cannot_show_do_not_join(join, first, second):
    with pytest.raises(ValueError, match=r"attrs|align|not present"):
        join("nbar", first, second | {"nbar": [2.0]})


@pytest.mark.parametrize("read", [xr.load_dataset, mo.run], ids=["as stored", "repeated"])
def test_a_result_in_the_first_format(read):
    """Every release must pass this with the file as it is."""
    result = read(STORED)
    assert dict(result.sizes) == {"method": 2, "loops": 2, "state": 2, "nbar": 3, "row": 2, "pauli": 16}
    assert result["method"].values.tolist() == ["formula", "rk4"]
    assert result.state.values.tolist() == ["dd", "ψ"]
    assert result.day.values.tolist() == ["Monday", "Wednesday"]
    assert result.mode_shift.units == "rad/s"
    assert_close(result.mode_shift, [125.66370614359172, 0], 1e-15)
    assert_close(result.rabi, [15707.963267948966, 22214.41469079183], 1e-15)
    point = result.sel(loops=2, state="dd", nbar=0.1).isel(row=0)
    assert_close(point.infidelity_heating[0], 10 * 1e-4 / 4, 1e-12)  # ṅT/(2N)
    assert_close(point.infidelity, [2.6431092638e-04, 2.6344535702e-04], 2e-6)
    assert_close(point.pauli_probability.sel(pauli="XI"), [1.3092176264e-04, 1.3046747749e-04], 2e-6)
    stored = xr.load_dataset(STORED)
    assert stored.format_version == 1
    for name in stored.data_vars:
        assert result[name].dims == stored[name].dims
        assert np.isfinite(stored[name]).all()
        assert_close(result[name], stored[name], 2e-6, atol=1e-9 * (name == "pauli_probability"))


def test_the_package_reads_the_first_format():
    budget = mo.budget(STORED, loops=2, state="dd", nbar=0.1, day="Monday")
    assert_close(budget.loc["total", ["formula", "rk4"]], [2.6431092638e-04, 2.6344535702e-04], 1e-9)
    assert main(["budget", str(STORED)]) == 0


def test_the_stored_scan_still_means_the_stored_result():
    assert_close(mo.run(STORED.with_suffix(".toml")).infidelity, xr.load_dataset(STORED).infidelity, 2e-6)
