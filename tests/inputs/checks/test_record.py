"""Repeating a scan from its result."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from motional.errors import InputError
from motional.inputs.checks.build import build_scan
from motional.inputs.checks.record import scan_attribute, scan_from_dataset
from motional.version import FORMAT_VERSION


def stored(scan):
    """The coordinates and attributes that a result keeps of its scan."""
    coords = {
        name: (array.dims, array.values, array.attrs)
        for name, array in (scan.given | scan.labels).items()
        if name not in scan.spectra
    }
    coords[scan.solver_name] = list(scan.solvers) if scan.solver_is_axis else scan.solvers[0]
    for name, spectrum in scan.spectra.items():
        coords[f"{name}_frequency"] = spectrum.frequency
        coords[name] = (f"{name}_frequency", spectrum.density)
    return xr.Dataset(coords=coords, attrs={"scan": scan_attribute(scan), "format_version": FORMAT_VERSION})


def exact(value):
    """A form that compares equal only for the same bits, types and order."""
    if dataclasses.is_dataclass(value):
        return exact(vars(value))
    if isinstance(value, dict):
        return [(key, exact(item)) for key, item in value.items()]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tolist() if value.dtype == object else value.tobytes()
    return value


def two(**keywords):
    return build_scan("two_qubit", {"gate_time": "100 us"} | keywords)


RANDOM = np.random.default_rng(1)
NOISE = xr.DataArray([1.0, 0.3], {"f": [0.0, 1e5]})
TABLE = pd.DataFrame({"Trap": ["A", "long name"], "kerr (Hz)": [1.1, 2.3], "species": ["e-", "9Be+"]})


@pytest.mark.parametrize(
    ("gate", "solve_for", "keywords"),
    [
        (
            "one_qubit",
            None,
            {"time_average": False, "solver": ["rk4", "formula"], "rtol": 1e-7, "fock": [3, 1]},
        ),
        ("one_qubit", None, {"state": {f"s{i}": RANDOM.normal(size=(2, 2)) @ [1, 1j] for i in range(200)}}),
        (
            "one_qubit",
            None,
            {"populations": {f"p{i}": RANDOM.dirichlet([1] * 9) * 0.9999999 for i in range(99)}},
        ),
        ("two_qubit", None, {"loops": [2, 1], "table": TABLE, "state": ["average", "ud"], "calibrate": True}),
        ("two_qubit", None, {"nbar": xr.DataArray([[1, 2]], {"x": [0.5], "tag": "t"}, ("x", "y"))}),
        ("two_qubit", "mode_noise", {"mode_noise": NOISE, "target": [1e-4, 1e-3], "mode_shift": "3 Hz"}),
        ("two_qubit", "kerr", {"table": TABLE[["kerr (Hz)"]], "target": 1e-3}),
    ],
)
def test_a_file_gives_back_the_same_bits(tmp_path, gate, solve_for, keywords):
    scan = build_scan(gate, {"gate_time": "100 us"} | keywords, solve_for=solve_for)
    stored(scan).to_netcdf(tmp_path / "result.nc")
    with xr.open_dataset(tmp_path / "result.nc") as dataset:
        assert exact(scan_from_dataset(dataset)) == exact(scan)


def test_slices():
    dataset = stored(two(nbar=[1, 2, 3], table=TABLE, state={"a": [1, 1, 0, 0], "b": "uu"}, solver=["rk4"]))
    scan = scan_from_dataset(dataset.isel(nbar=[2, 0], row=1, state=1, solver=0))
    assert (scan.sizes, scan.solver_is_axis, list(scan.states)) == ({"nbar": 2}, False, ["b"])
    assert scan.given["nbar"].values.tolist() == [3, 1] and scan.labels["trap"].values == "long name"


def test_concatenation():
    joined = xr.concat([stored(two(nbar=[1, 2], loops=loops)) for loops in (1, 4)], "loops")
    assert exact(scan_from_dataset(joined)) == exact(two(nbar=[1, 2], loops=[1, 4]))


def test_concatenation_along_a_derived_parameter():
    parts = [stored(two(gate_time=time)).assign_coords(rabi=np.pi / 2 / time) for time in (1, 2)]
    joined = xr.concat(parts, "rabi", coords="different", compat="equals")
    assert exact(scan_from_dataset(joined)) == exact(two(gate_time=[1, 2]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda dataset: xr.Dataset(dataset.data_vars, dataset.coords), "not a result"),
        (lambda dataset: dataset.assign_attrs(format_version=FORMAT_VERSION + 1), "Upgrade"),
        (lambda dataset: dataset.assign_attrs(scan="{"), "damaged"),
        (lambda dataset: dataset.assign_attrs(scan="{}"), "damaged"),
        (lambda dataset: dataset.drop_vars("nbar"), "lost its coordinate 'nbar'"),
        (lambda dataset: dataset.assign_coords(nbar=-1), "negative"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        scan_from_dataset(change(stored(two())))
