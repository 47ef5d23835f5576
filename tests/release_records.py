"""What the tests of released versions share: a program's findings as plain facts, and a record of them."""

import contextlib
import io
import json
import tempfile
from pathlib import Path

import pandas as pd
import xarray as xr

from motional.cli import main

FIXTURES = Path(__file__).parent / "fixtures"


def command(line):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as printed:
        assert main(line.split()) == 0, line
    return printed.buffer.getvalue().decode()


def facts(found, solver_name):
    """Each variable's dimensions, unit and values, under its name and the solver that gave it."""
    if isinstance(found, pd.DataFrame):
        found = xr.Dataset(found.rename_axis("mechanism"))
    elif isinstance(found, xr.DataArray):
        found = found.to_dataset()
    for name, variable in found.variables.items():
        parts = {name: variable}
        if name in found.data_vars and solver_name in found.coords:
            solvers = found[solver_name].values.reshape(-1)
            split = [variable.isel({solver_name: i}, missing_dims="ignore") for i in range(len(solvers))]
            parts = {f"{name} by {solver}": part for solver, part in zip(solvers, split, strict=True)}
        for key, part in parts.items():
            yield key, [list(variable.dims), variable.attrs.get("units"), part.values.ravel().tolist()]


def run_in(folder, program, solver_name):
    """`program` yields the name of each step, and what it found: a dataset, an array, or a budget."""
    with contextlib.chdir(folder):
        return {
            f"{step}: {key}": fact for step, found in program() for key, fact in facts(found, solver_name)
        }


def print_record(program, solver_name):
    with tempfile.TemporaryDirectory() as folder:
        found = run_in(folder, program, solver_name)
    print("{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(fact)}" for key, fact in found.items()) + "\n}")
