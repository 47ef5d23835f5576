"""The error budget at one point."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from motional.inputs.scan import MODE
from motional.outputs.layout import TOTAL
from motional.reports.caveats import blind_state_notes, label_notes
from motional.reports.display import format_number, format_share, printable, settings_at, unit_of
from motional.reports.result import (
    INTERFERENCE,
    SIGNED,
    by_solver,
    coordinate_names,
    fixed_coordinates,
    has_readout,
    leading_rows,
    mechanisms_of,
    terms_of,
)
from motional.reports.tables import Cell, Table, heading

_CHANNEL_FIGURES = ("average_infidelity", "entanglement_infidelity", "leakage_probability")


def budget_frame(point: xr.Dataset) -> pd.DataFrame:
    """Rows: the mechanisms, largest first, any interference, and the total. Two columns for each solver."""
    mechanisms, rows = mechanisms_of(point), [*terms_of(point), "total"]
    columns = {}
    sizes = np.full(len(mechanisms), -np.inf)
    for solver, part in by_solver(point).items():
        values = np.array([float(term) for term in (*terms_of(part).values(), part[TOTAL])])
        alone = values[: len(mechanisms)]
        # Cancellation can make the total far smaller than its parts, so shares are not of the total.
        columns[solver] = values
        columns[f"{solver}_share"] = values / (alone.sum() or math.nan)
        sizes = np.where(np.isnan(alone), sizes, alone)
    frame = pd.DataFrame(columns, index=pd.Index(rows, name="mechanism"))
    frame = frame.iloc[[*np.argsort(-sizes, kind="stable"), *range(len(mechanisms), len(rows))]]
    given, derived = coordinate_names(point)
    frame.attrs["point"] = {name: c.item() for name, c in fixed_coordinates(point, given + derived).items()}
    frame.attrs["leading_order"] = leading_rows(point)
    return frame


def budget_table(point: xr.Dataset) -> Table:
    frame, solvers = budget_frame(point), list(by_solver(point))
    rows, leading = [], leading_rows(point)
    for name, values in frame.iterrows():
        row: list[Cell | str] = [Cell(f"{name} *" if name in leading else str(name), name)]
        for solver in solvers:
            value, share = values[solver], values[f"{solver}_share"]
            row += [
                Cell(format_number(value, name in SIGNED), value),
                Cell(format_share(share, name in SIGNED), share),
            ]
        rows.append(row)
    given, derived = coordinate_names(point)
    # A species says more than its mass and charge.
    derived = [name for name in derived if name not in ("mass", "charge")]
    sections = (rows[:-1], rows[-1:], _channel_rows(point), _readout_rows(point), _mode_rows(point))
    return Table(
        header=[
            "mechanism",
            *(cell for solver in solvers for cell in (solver, Cell("share", f"{solver}_share"))),
        ],
        sections=[section for section in sections if section],
        settings={"At": settings_at(point, given), "Derived": settings_at(point, derived)},
        constants=constants_of(point, given + derived),
        notes=[*blind_state_notes(point), *label_notes(point), *_notes(frame, solvers, leading)],
    )


def constants_of(result: xr.Dataset, names: list[str]) -> dict[str, object]:
    """The coordinates that have one value, as the columns of a spreadsheet."""
    fixed = fixed_coordinates(result, names)
    return {heading(name, unit_of(c).symbol): unit_of(c).convert(c.item()) for name, c in fixed.items()}


def _channel_rows(point: xr.Dataset) -> list[list[Cell | str]]:
    parts = by_solver(point).values()
    figures = {
        name: [float(part[name]) for part in parts] for name in _CHANNEL_FIGURES if name in point.data_vars
    }
    if "pauli_probability" in point and "pauli" in point.dims:
        probabilities = np.array([part["pauli_probability"].values for part in parts]).T
        for label, values in zip(map(str, point["pauli"].values), probabilities, strict=True):
            # A failed point is NaN for every operator, which the figures above already show.
            if label.strip("I") and np.nan_to_num(values).any():
                figures[f"pauli {label}"] = values.tolist()
    return _figure_rows(figures)


def _readout_rows(point: xr.Dataset) -> list[list[Cell | str]]:
    """The closed forms have no readout, so their cells stay empty."""
    if not has_readout(point):
        return []
    parts = [part for solver, part in by_solver(point).items() if solver != "formula"]
    probabilities = np.array([part["probability"].values for part in parts]).T
    figures = dict(
        zip((f"probability {name}" for name in point["outcome"].values), probabilities.tolist(), strict=True)
    )
    figures["parity_contrast"] = [float(part["parity_contrast"]) for part in parts]
    blanks = ["", ""] * (len(by_solver(point)) - len(parts))
    return [[name, *blanks, *cells] for name, *cells in _figure_rows(figures)]


def _mode_rows(point: xr.Dataset) -> list[list[Cell | str]]:
    if "mode_infidelity" not in point or MODE not in point.dims:
        return []
    errors = np.array([part["mode_infidelity"].values for part in by_solver(point).values()]).T
    labels = (f"mode {printable(str(mode))} alone" for mode in point[MODE].values)
    return _figure_rows(dict(zip(labels, errors.tolist(), strict=True)))


def _figure_rows(figures: dict[str, list[float]]) -> list[list[Cell | str]]:
    return [
        [name, *(cell for value in values for cell in (Cell(format_number(value), value), ""))]
        for name, values in figures.items()
    ]


def _notes(frame: pd.DataFrame, solvers: list[str], leading: list[str]) -> list[str]:
    notes = ["* Of leading order under rk4 too, and added to its total."] * bool(leading)
    if len(frame) == 1:
        notes.append("No mechanism is on.")
    elif INTERFERENCE in frame.index or ("rk4" in solvers and len(frame) > 2):
        notes.append("Shares are of the sum of the mechanisms, each acting alone.")
    if "rk4" in solvers and len(frame.index.difference(["higher_order"])) - len(leading) > 2:
        others = "the others" if leading else "them all"
        notes.append(
            f"The rk4 total has {others} acting together, so it can differ from the sum of its rows."
        )
    if "full" in solvers:
        notes.append("The rows of full are closed forms. higher_order is what its total has beyond them.")
    if "residual" in frame.index:
        notes.append("The residual is what the pulse leaves with no error at all. No other row includes it.")
    if frame[solvers].isna().any(axis=None):
        notes.append("NaN marks a value that could not be computed to the accuracy asked for.")
    return notes
