import tracemalloc

import numpy as np
import pytest
import xarray as xr

from motional.reports import extremes
from motional.reports.spacing import scale_of
from motional.reports.summary import full_report, short_report


def test_a_grid(grid):
    assert short_report(grid).splitlines() == [
        "72 points: mode_shift (9), heating_rate (8)",
        f"formula: infidelity from 1.001e-05 to {1 + 5e-4:.3e}",
        "  best at mode_shift = 1 Hz, heating_rate = 1 quanta/s",
        "  where heating dominates (99.9%)",
    ]


def test_each_solver_has_its_own_best_point(made_up):
    values = [[1e-4, 2e-4, 3e-4], [np.nan, 5e-4, 4e-4]]
    result = made_up({"heating": (("solver", "loops"), values)}, solver=["formula", "rk4"], loops=[1, 2, 4])
    overview, table = full_report(result, "text")
    assert "1.000e-04 to 3.000e-04\n  best at loops = 1" in overview
    assert "4.000e-04 to 5.000e-04; NaN at 1 point\n  best at loops = 4" in overview
    assert "best point by rk4. To pick another: --at loops=..." in overview
    assert table.startswith("At: loops = 4")


def test_nothing_but_nan(grid):
    overview, table = full_report(grid * np.nan, "text")
    assert "formula: no value; NaN at 72 points" in overview
    assert "the first point" in overview
    assert "NaN" in table


def test_slabs_cover_a_grid_once_in_whole_chunks(monkeypatch):
    monkeypatch.setattr(extremes, "_SLAB_VALUES", 100)
    visits = np.zeros((11, 7, 13))
    for box in extremes.slabs(visits.shape, (2, 3, 5)):
        visits[box] += 1
        assert visits[box].size <= 100
        assert [part.start % edge for part, edge in zip(box, (2, 3, 5), strict=True)] == [0, 0, 0]
    assert (visits == 1).all()


def test_a_file_is_read_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(extremes, "_SLAB_VALUES", 20_000)
    values = np.random.default_rng(0).uniform(1, 2, (100, 100, 200))
    values[71, 3, 150], values[5, 99, 0], values[:2], values[50, 50, 50] = 0.5, 3, np.nan, np.inf
    encoding = {"v": {"chunksizes": (10, 20, 50)}}
    xr.Dataset({"v": (("a", "b", "c"), values)}).to_netcdf(tmp_path / "v.nc", encoding=encoding)
    with xr.open_dataset(tmp_path / "v.nc") as file:
        extremes.extremes_of(file.v[:1, :1])  # Whatever xarray imports on first use is not counted.
        tracemalloc.start()
        found = extremes.extremes_of(file.v)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert found == extremes.Extremes(
        0.5, 3, {"a": 71, "b": 3, "c": 150}, {"a": 5, "b": 99, "c": 0}, 40_000, 1
    )
    assert peak < values.nbytes / 8


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        (np.geomspace(1, 3, 50), "log"),
        ([100, 1, 20, 5, 2, 50, 10], "log"),
        (np.linspace(0.001, 100, 50), "linear"),
        (np.linspace(-1, 1, 101), "linear"),
        ([0, 1, 2, 4], "linear"),
        ([1, 1000], "linear"),
        ([0, 1, 10, 100], "symlog"),
        (-np.geomspace(1, 1e3, 9), "symlog"),
    ],
)
def test_scales(values, scale):
    assert scale_of(np.array(values)) == scale
