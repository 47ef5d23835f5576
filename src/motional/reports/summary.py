"""What the commands print about a result, whether it is a point or a grid."""

import math
import textwrap
from typing import NamedTuple

import xarray as xr

from motional.errors import InputError
from motional.outputs.layout import ALLOWANCE
from motional.reports.allowances import ALLOWANCE_DIGITS, allowance_notes, allowance_table, allowance_title
from motional.reports.budget import budget_frame, budget_table
from motional.reports.caveats import blind_state_notes, label_notes
from motional.reports.display import format_number, format_share, printable, settings_of_place, unit_of
from motional.reports.extremes import Extremes, best_place, extremes_by_solver
from motional.reports.result import by_solver, is_allowance, mechanisms_of, open_axes
from motional.reports.tables import WIDTH, listed, render

_ROWS_TO_READ = 40
_ROWS_TO_EXPORT = 100_000


class Report(NamedTuple):
    overview: str
    """The summary of a grid. Empty where the table says it all."""
    table: str


def short_report(result: xr.Dataset) -> str:
    """The table for a point or for a few allowances, and otherwise a summary of the grid."""
    points = math.prod(open_axes(result).values())
    if is_allowance(result) and points <= _ROWS_TO_READ:
        return render(allowance_table(result), "text")
    if points == 1:
        return render(budget_table(result), "text")
    return _overview(result, extremes_by_solver(result))


def full_report(result: xr.Dataset, form: str) -> Report:
    """As `short_report`, in any format, and for a grid with the budget at its best point."""
    axes = open_axes(result)
    if is_allowance(result):
        if form == "text":
            return Report("", short_report(result))
        if (points := math.prod(axes.values())) > _ROWS_TO_EXPORT:
            raise InputError(
                f"The table would have {points:,} rows, and the limit is {_ROWS_TO_EXPORT:,}. "
                "Pick a part with --at, or open the file with xarray."
            )
        return Report("", render(allowance_table(result), form))
    if not axes:
        return Report("", render(budget_table(result), form))
    extremes = extremes_by_solver(result)
    words, place = best_place(result, extremes)
    options = " ".join(f"--at {printable(dim)}=..." for dim in axes)
    overview = f"{_overview(result, extremes)}\n\nThe budget is at {words}. To pick another: {options}"
    return Report(overview, render(budget_table(result.isel(place)), form))


def _overview(result: xr.Dataset, extremes: dict[str, Extremes]) -> str:
    axes = open_axes(result)
    lengths = [f"{printable(dim)} ({size:,})" for dim, size in axes.items()]
    lines = listed(f"{math.prod(axes.values()):,} points:", lengths)
    lines += [line for note in label_notes(result) for line in textwrap.wrap(note, WIDTH)]
    if is_allowance(result):
        return "\n".join(lines + _allowance_lines(result, extremes))
    for solver, part in by_solver(result).items():
        lines += _infidelity_lines(solver, part, extremes[solver])
    return "\n".join(lines)


def _infidelity_lines(solver: str, part: xr.Dataset, found: Extremes) -> list[str]:
    if found.least_at is None:
        return [f"{solver}: no value{_gaps(found)}"]
    span = f"from {format_number(found.least)} to {format_number(found.greatest)}"
    lines = [
        f"{solver}: infidelity {span}{_gaps(found)}",
        *listed("  best at", settings_of_place(part, found.least_at)),
    ]
    if mechanisms_of(part):
        largest = budget_frame(part.isel(found.least_at)).iloc[0]
        if (share := largest[f"{solver}_share"]) > 0:
            lines.append(f"  where {printable(largest.name)} dominates ({format_share(share)})")
    for note in blind_state_notes(part.isel(found.least_at)):
        lines += textwrap.wrap(note, WIDTH, initial_indent="  ", subsequent_indent="  ")
    return lines


def _allowance_lines(result: xr.Dataset, extremes: dict[str, Extremes]) -> list[str]:
    unit = unit_of(result[ALLOWANCE])
    lines = [f"{allowance_title(result)}:"]
    for solver, found in extremes.items():
        if found.least_at is None or found.greatest_at is None:
            lines.append(f"{solver}: no finite value{_gaps(found)}")
            continue
        least, greatest = (unit.format(end, ALLOWANCE_DIGITS) for end in (found.least, found.greatest))
        lines.append(f"{solver}: from {least} to {greatest}{_gaps(found)}")
        lines += listed("  least at", settings_of_place(result, found.least_at))
        lines += listed("  greatest at", settings_of_place(result, found.greatest_at))
    founds = extremes.values()
    return lines + allowance_notes(any(f.nan_count for f in founds), any(f.infinite_count for f in founds))


def _gaps(found: Extremes) -> str:
    counts = {"NaN": found.nan_count, "inf": found.infinite_count}
    return "".join(
        f"; {word} at {count:,} point{'s' * (count > 1)}" for word, count in counts.items() if count
    )
