"""Properties that hold for every scan. The examples are seeded."""

import numpy as np
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from shortcuts import assert_close, quietly

import motional as mo
from motional.runner import schedule

seeded = settings(max_examples=15, derandomize=True, deadline=None, database=None)
BOTH = ["formula", "rk4"]


def values(low, high, signed=True):
    size = st.floats(np.log(low), np.log(high)).map(np.exp)
    return st.builds(lambda x, sign: float(sign * x), size, st.sampled_from([1, -1] if signed else [1]))


def axis(element):
    return st.one_of(element, st.lists(element, min_size=1, max_size=3, unique=True))


@st.composite
def scans(draw, scale=1.0):
    """A gate, and parameters that give it at most three axes."""
    gate = draw(st.sampled_from(["one_qubit", "two_qubit"]))
    optional = {"curvature": values(1e-7, 1e-3 * scale), "rabi_error": values(1e-6, 0.02 * scale)}
    if gate == "two_qubit":
        optional |= {
            "mode_shift": values(1e-6, 0.03 * scale),
            "anharmonicity": values(1e-8, 1e-4 * scale),
            "heating_rate": values(1e-8, 0.01 * scale, signed=False),
            "dephasing_rate": values(1e-8, 1e-3 * scale, signed=False),
            "walsh": st.integers(0, 2),
        }
        fixed = {"rabi": 1.0}
    else:
        optional |= {"gradient": values(1e-6, 0.05 * scale), "qubit_shift": values(1e-6, 0.1 * scale)}
        optional |= {"curvature_b": values(1e-7, 1e-3), "nbar_b": st.floats(0, 2), "angle": st.floats(0.1, 7)}
        fixed = {"rabi": 1.0, "mode_frequency": 7.0}
    optional["axis"] = st.sampled_from("xyz")
    optional |= draw(st.sampled_from([{"fock": st.integers(0, 20)}, {"nbar": st.floats(0, 2)}]))
    names = draw(st.permutations(list(optional)))[: draw(st.integers(2, 6))]
    parameters = {
        name: draw(axis(optional[name]) if i < 3 else optional[name]) for i, name in enumerate(names)
    }
    return getattr(mo, gate), parameters | fixed | {"interference": draw(st.booleans())}


def axes_of(parameters):
    return {name: value for name, value in parameters.items() if isinstance(value, list)}


@seeded
@given(scans(scale=10))
def test_rk4_stays_between_zero_and_one(scan):
    gate, parameters = scan
    result = quietly(gate, solver="rk4", rtol=1e-4, channel=True, **parameters).drop_vars(
        "infidelity_interference", errors="ignore"
    )
    for variable in result.data_vars.values():
        assert ((variable >= 0) & (variable <= 1)).all()


@seeded
@given(scans())
def test_a_grid_equals_its_points(scan):
    gate, parameters = scan
    grid, axes = quietly(gate, solver=BOTH, **parameters), axes_of(parameters)
    for index in np.ndindex(*map(len, axes.values())):
        place = dict(zip(axes, index, strict=True))
        point = quietly(gate, solver=BOTH, **parameters | {name: axes[name][i] for name, i in place.items()})
        for name in point.data_vars:
            # The formulas' terms are summed in an order that suits the grid.
            assert_close(grid.isel(place)[name], point[name], 1e-12, atol=1e-19)


@seeded
@given(scans())
def test_the_order_along_an_axis_changes_nothing(scan):
    gate, parameters = scan
    axes = axes_of(parameters)
    backwards = quietly(gate, solver=BOTH, **parameters | {name: value[::-1] for name, value in axes.items()})
    restored = backwards.isel(dict.fromkeys(axes, slice(None, None, -1)))
    xr.testing.assert_equal(restored, quietly(gate, solver=BOTH, **parameters))


@seeded
@given(scans(), st.integers(1, 5), st.integers(2, 4))
def test_blocks_and_threads_change_nothing(scan, block, threads):
    gate, parameters = scan
    expected = quietly(gate, solver=BOTH, channel=True, threads=1, **parameters)
    original = schedule._Pace.next_size
    schedule._Pace.next_size = lambda *_: block
    try:
        result = quietly(gate, solver=BOTH, channel=True, threads=threads, **parameters)
    finally:
        schedule._Pace.next_size = original
    xr.testing.assert_identical(result, expected)


@seeded
@given(scans(), st.lists(st.floats(0.01, 1), min_size=1, max_size=70))
def test_a_mixture_is_the_weighted_sum_of_its_fock_states(scan, weights):
    gate, parameters = scan
    parameters = {
        name: np.ravel(value)[0].item() for name, value in parameters.items() if name not in ("fock", "nbar")
    }
    populations = np.array(weights) / sum(weights)
    mixture = quietly(gate, solver=BOTH, populations={"p": populations}, **parameters).infidelity.squeeze()
    levels = quietly(gate, solver=BOTH, fock=range(len(weights)), **parameters).infidelity
    assert_close(mixture, levels.values @ populations, 2e-6, atol=1e-19)


@seeded
@given(scans())
def test_a_file_reads_back_as_it_was_written(tmp_path_factory, scan):
    gate, parameters = scan
    path = tmp_path_factory.mktemp("scan") / "result.nc"
    quietly(gate, solver=BOTH, out=path, **parameters).close()
    xr.testing.assert_identical(xr.load_dataset(path), quietly(gate, solver=BOTH, **parameters))


def test_a_large_formula_grid_equals_numpy():
    # The lengths are coprime and span several tiles, so a wrong stride shows.
    shift, nbar, rabi = np.linspace(1e-4, 1e-3, 301), np.linspace(0, 5, 7), np.linspace(1, 2, 53)
    result = mo.two_qubit(mode_shift=shift, state=["dd", "average"], nbar=nbar, rabi=rabi)
    variances = xr.DataArray([2, 8 / 5], dims="state"), xr.DataArray([4, 16 / 5], dims="state")
    expected = (
        (np.pi * result.mode_shift / result.rabi) ** 2
        / 64
        * ((2 * result.nbar + 1) * variances[0] + variances[1] / 4)
    )
    assert_close(result.infidelity, expected.transpose(*result.infidelity.dims), 1e-14)
