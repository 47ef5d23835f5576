"""Allowances in the lab's units."""

import numpy as np
import xarray as xr

from motional.outputs.layout import ALLOWANCE
from motional.reports.budget import constants_of
from motional.reports.caveats import label_notes
from motional.reports.display import names_along, settings_at, unit_of
from motional.reports.result import by_solver, coordinate_names, open_axes
from motional.reports.tables import Cell, Table, heading

ALLOWANCE_DIGITS = 4


def allowance_title(result: xr.Dataset) -> str:
    name = result[ALLOWANCE].attrs["parameter"]
    if name.endswith("time"):
        return f"Shortest {name} allowed"
    return f"Largest factor on {name} allowed" if name.endswith("_noise") else f"Largest {name} allowed"


def allowance_notes(has_nan: bool, has_infinity: bool) -> list[str]:
    notes = {
        "NaN: the other errors already exceed the target (or rk4 could not reach its accuracy).": has_nan,
        "inf: the total never reaches the target, so there is no limit.": has_infinity,
    }
    return [note for note, applies in notes.items() if applies]


def allowance_table(result: xr.Dataset) -> Table:
    """A row for each point, and a column for each solver."""
    axes, unit = open_axes(result), unit_of(result[ALLOWANCE])
    places = [result[name] for dim in axes for name in names_along(result, dim) or [dim]]
    solvers = {solver: part[ALLOWANCE] for solver, part in by_solver(result).items()}

    def column(variable: xr.DataArray, digits: int) -> list[Cell]:
        unit = unit_of(variable)
        values = variable.variable.set_dims(axes).values.ravel().tolist()
        return [Cell(unit.format(value, digits), unit.convert(value)) for value in values]

    columns = [column(place, 6) for place in places]
    columns += [column(values, ALLOWANCE_DIGITS) for values in solvers.values()]
    header = [Cell(str(place.name), heading(str(place.name), unit_of(place).symbol)) for place in places]
    parameter = result[ALLOWANCE].attrs["parameter"]
    header += [Cell(solver, heading(f"{parameter} by {solver}", unit.symbol)) for solver in solvers]
    given, values = coordinate_names(result)[0], result[ALLOWANCE].values
    notes = allowance_notes(bool(np.isnan(values).any()), bool(np.isinf(values).any()))
    if parameter.endswith("time") and (values == 0).any():
        notes.append("0 s: the total never reaches the target, so any time will do.")
    return Table(
        header=header,
        sections=[list(zip(*columns, strict=True))],
        settings={f"{allowance_title(result)} at": settings_at(result, given)},
        constants=constants_of(result, given),
        notes=[*label_notes(result), *notes],
    )
