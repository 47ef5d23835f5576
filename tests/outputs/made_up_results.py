"""Layouts filled with random numbers, and ways to write them, for testing files without any physics."""

import os
import sys
from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr

from motional.outputs import store
from motional.outputs.dataset import open_result, to_dataset
from motional.outputs.layout import Layout, Variable
from motional.outputs.store import ResultFile

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")

ATTRS = {"Conventions": "CF-1.11", "title": "A budget", "history": "motional", "format_version": 1}
ROWS = 60
WRITER = [sys.executable, __file__]
"""The command that writes the grid to a path, printing a line before it starts and after each row."""


def coordinate(dims, values, units=None):
    values = np.array(values)
    values = values.astype(object) if values.dtype.kind == "U" else values
    return Variable(dims, {"long_name": "a coordinate"} | ({"units": units} if units else {}), True, values)


def computed(dims, units="1", is_coordinate=False):
    return Variable(dims, {"long_name": "a result", "units": units}, is_coordinate)


def typical_layout(states=("dd", "Bell ψ⁺"), **more):
    variables = {
        "solver": coordinate(("solver",), ["formula", "rk4"]),
        "state": coordinate(("state",), states),
        "loops": coordinate(("loops",), [1, 2, 4], "1"),
        "mode_shift": coordinate(("mode_shift",), [30.0, 20.0], "rad/s"),
        "axis": coordinate((), "x"),
        "fock": coordinate((), 3, "1"),
        "gate_time": coordinate((), 1.5e-4, "s"),
        "heating_rate": coordinate((), 50.0, "1/s"),
        "noise": coordinate(("loops", "mode_shift"), np.arange(6.0).reshape(3, 2), "Hz^2/Hz"),
        "rabi": computed(("loops",), "rad/s", is_coordinate=True),
        "infidelity": computed(("solver", "state", "loops", "mode_shift")),
        "infidelity_heating": computed(("solver", "loops")),
        "infidelity_fixed": computed(()),
    }
    sizes = {"solver": 2, "state": len(states), "loops": 3, "mode_shift": 2}
    return Layout(sizes, variables | more, ATTRS)


def grid_layout(**sizes):
    sizes = sizes or {"x": ROWS, "y": 70, "z": 50}
    variables = {"infidelity": computed(tuple(sizes)), "infidelity_heating": computed(("x",))}
    return Layout(sizes, variables, ATTRS)


def numbers(layout, seed=0):
    random = np.random.default_rng(seed)
    return {name: np.array(random.random(layout.shape(name))) for name in layout.computed}


def write_whole(path, layout, arrays):
    with ResultFile(path, layout, "whole") as file:
        for name, values in arrays.items():
            file.write(name, (slice(None),) * values.ndim, values)
        file.finish()
    return path


def write_rows(file, stop=ROWS, after_row=lambda: None):
    arrays = numbers(grid_layout())
    for row in range(file.done.get("rows", 0), stop):
        for name, values in arrays.items():
            index = (slice(row, row + 1), *[slice(None)] * (values.ndim - 1))
            file.write(name, index, values[index])
        file.save_progress({"rows": row + 1})
        after_row()


def interrupt_at(path, row, fingerprint="scan"):
    with pytest.raises(KeyboardInterrupt), ResultFile(path, grid_layout(), fingerprint) as file:
        write_rows(file, row)
        raise KeyboardInterrupt


def complete(path):
    """Run the grid to its end, check the result, and say at which row the run began."""
    layout = grid_layout()
    with ResultFile(path, layout, "scan") as file:
        start = file.done.get("rows", 0)
        write_rows(file)
        file.finish()
    with open_result(path) as result:
        xr.testing.assert_identical(result, to_dataset(layout, numbers(layout)))
    assert names_beside(path) == [path.name]
    return start


def names_beside(path):
    return sorted(file.name for file in path.parent.iterdir())


if __name__ == "__main__":
    import filelock  # noqa: F401 - loaded now, so that an early kill lands in the making of the file
    import netCDF4  # noqa: F401

    store.SAVE_INTERVAL = 0
    print(flush=True)
    with ResultFile(sys.argv[1], grid_layout(), "scan") as result_file:
        write_rows(result_file, after_row=lambda: print(flush=True))
        result_file.finish()
    sys.stdin.read()


@contextmanager
def file_size_limit(nbytes):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (nbytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
