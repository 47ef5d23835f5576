"""What `motional design` prints, and the pulse files that it writes."""

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np
import xarray as xr

from motional.inputs.files.pulse_columns import COLUMNS
from motional.outputs.small_files import format_of
from motional.reports.budget import budget_table
from motional.reports.display import format_number, unit_of
from motional.reports.pick import pick
from motional.reports.result import by_solver
from motional.reports.saving import check_format, check_output, save
from motional.reports.tables import Table, render

# What a file's name leaves out of a label: white space, and ASCII's marks but for . + - and _.
_UNFIT_FOR_NAMES = re.compile(r"[^\w.+\-\x80-\U0010ffff]|\s")
_LONGEST_SUFFIX_BYTES = 100
_TO_DESIGN_FOR_IT = "To design for that, give independent_shift_rms."


def each_design(result: xr.Dataset, axes: Mapping[str, int]) -> list[xr.Dataset]:
    return [result.isel(dict(zip(axes, index, strict=True))) for index in np.ndindex(*axes.values())]


def design_files(
    out: str | os.PathLike[str], labels: list[str], inputs: Iterable[str | os.PathLike[str]]
) -> list[str]:
    """The checked names of the files for these designs. A table holds one pulse, so several get one each."""
    check_format(out)
    name, inputs = os.fspath(out), list(inputs)
    files = [name]
    if format_of(name) == "csv" and len(labels) > 1:
        stem, ending = name[: -len(".csv")], name[-len(".csv") :]
        files = [stem + suffix + ending for suffix in _file_suffixes(labels)]
    for file in files:
        check_output(file, inputs)
    return files


def save_designs(result: xr.Dataset, axes: Mapping[str, int], files: list[str]) -> None:
    """`files` comes from `design_files`."""
    parts = each_design(result, axes) if format_of(files[0]) == "csv" else [result]
    for part, file in zip(parts, files, strict=True):
        save(part, file, partial(_pulse_csv, part))


def design_report(
    designs: list[xr.Dataset], before: list[xr.Dataset], drifts_alone: list[float | None]
) -> str:
    """For one design both budgets, and for several their totals.

    `drifts_alone` has what each design's `mode_shift_rms` would cost if each mode drifted by itself.
    """
    if len(designs) == 1:
        return _both_budgets(designs[0], before[0], drifts_alone[0])
    strength, rows = "carrier_rabi" if "carrier_rabi" in designs[0].coords else "rabi", []
    for design, old, alone in zip(designs, before, drifts_alone, strict=True):
        totals = [old["infidelity"], *(part["infidelity"] for part in by_solver(design).values())]
        peaks = (unit_of(gate[strength]).format(gate[strength].item(), 4) for gate in (old, design))
        rows.append([design["pulse"].item(), *(format_number(total.item()) for total in totals), *peaks])
        if alone is not None:
            rows[-1].append(format_number(alone))
    after = [f"after, {solver}" for solver in by_solver(designs[0])]
    header = ["design", "before", *after, "peak before", "peak after"]
    notes = ["Before is with a built-in pulse."]
    if drifts_alone[0] is not None:
        header.append("drift alone")
        notes += [
            "Drift alone is what mode_shift_rms would cost if each mode drifted alone.",
            _TO_DESIGN_FOR_IT,
        ]
    return render(Table(header, [rows], notes=notes), "text")


def _both_budgets(design: xr.Dataset, before: xr.Dataset, drift_alone: float | None) -> str:
    old, new = (render(budget_table(pick(result, {})), "text") for result in (before, design))
    report = f"Before, with a built-in pulse\n\n{old}\n\nAfter, with the designed pulse\n\n{new}"
    if drift_alone is None:
        return report
    return (
        f"{report}\n\nmode_shift_rms moves all modes together. If each mode drifted alone, it would cost "
        f"{format_number(drift_alone)}.\n{_TO_DESIGN_FOR_IT}"
    )


def _pulse_csv(design: xr.Dataset) -> str:
    """In SI units and with every digit, so that it reads back as the same numbers."""
    names = [name for name in COLUMNS if name in design.data_vars]
    rows = np.column_stack([design[name].values for name in names])
    header = ",".join(f"{name} ({design[name].attrs['units']})" for name in names)
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows[~np.isnan(rows[:, 0])].tolist())])


def _file_suffixes(labels: list[str]) -> list[str]:
    """The values in each label, and its number too if those would not tell the files apart."""
    suffixes = []
    for label in labels:
        values = _UNFIT_FOR_NAMES.sub("", re.sub(r"(^|, )[^=,]+ = ", "_", label))
        suffixes.append(values.encode()[:_LONGEST_SUFFIX_BYTES].decode(errors="ignore"))
    # Windows and macOS take no notice of letter case, nor macOS of how an accent is encoded.
    distinct = {unicodedata.normalize("NFKC", suffix).upper().casefold() for suffix in suffixes}
    if len(distinct) == len(labels) and "_" not in distinct:
        return suffixes
    return [f"{suffix.rstrip('_')}_{number}" for number, suffix in enumerate(suffixes)]
