"""What `motional design` prints, and the pulse files that it writes."""

import math
import re
from collections.abc import Mapping
from functools import partial

import numpy as np
import xarray as xr

from motional.inputs.files.pulse_columns import COLUMNS
from motional.outputs.small_files import format_of
from motional.reports.budget import budget_table
from motional.reports.display import format_number, unit_of
from motional.reports.pick import pick
from motional.reports.result import by_solver
from motional.reports.saving import save
from motional.reports.tables import Table, render


def each_design(result: xr.Dataset, axes: Mapping[str, int]) -> list[xr.Dataset]:
    return [result.isel(dict(zip(axes, index, strict=True))) for index in np.ndindex(*axes.values())]


def save_designs(
    result: xr.Dataset, axes: Mapping[str, int], out: str, source: str | None = None
) -> list[str]:
    """Returns the files' names. A table holds one pulse, so several get a file each."""
    if format_of(out) != "csv" or math.prod(axes.values()) == 1:
        save(result, out, source, lambda: _pulse_csv(each_design(result, axes)[0]))
        return [out]
    designs = each_design(result, axes)
    suffixes = [_file_suffix(own) for own in designs]
    suffixes = suffixes if len(set(suffixes)) == len(designs) else [f"_{n}" for n in range(len(designs))]
    files = [out[:-4] + suffix + out[-4:] for suffix in suffixes]
    for own, file in zip(designs, files, strict=True):
        save(own, file, source, partial(_pulse_csv, own))
    return files


def design_report(designs: list[xr.Dataset], before: list[xr.Dataset]) -> str:
    """For one design both budgets, and for several their totals."""
    if len(designs) == 1:
        tables = (render(budget_table(pick(result, {})), "text") for result in (before[0], designs[0]))
        return "Before, with a built-in pulse\n\n{}\n\nAfter, with the designed pulse\n\n{}".format(*tables)
    strength, rows = "carrier_rabi" if "carrier_rabi" in designs[0].coords else "rabi", []
    for design, old in zip(designs, before, strict=True):
        totals = [old["infidelity"], *(part["infidelity"] for part in by_solver(design).values())]
        peaks = (unit_of(own[strength]).format(own[strength].item(), 4) for own in (old, design))
        rows.append([design["pulse"].item(), *(format_number(total.item()) for total in totals), *peaks])
    header = [
        "design",
        "before",
        *(f"after, {solver}" for solver in by_solver(designs[0])),
        "peak before",
        "peak after",
    ]
    return render(Table(header, [rows], notes=["Before is with a built-in pulse."]), "text")


def _pulse_csv(design: xr.Dataset) -> str:
    """In SI units and with every digit, so that it reads back as the same numbers."""
    names = [name for name in COLUMNS if name in design.data_vars]
    rows = np.column_stack([design[name].values for name in names])
    header = ",".join(f"{name} ({design[name].attrs['units']})" for name in names)
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows[~np.isnan(rows[:, 0])].tolist())])


def _file_suffix(design: xr.Dataset) -> str:
    """The values in its label, as part of a file's name."""
    values = re.sub(r"(^|, )[^=,]+ = ", "_", design["pulse"].item())
    return re.sub(r"[^\w.+-]", "", values, flags=re.ASCII)[:100]
