"""The design of one point as the runner's task, and its outcome as text that can be kept in a file."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from motional.designer.judge import OutOfReachError, Verdict, judge
from motional.designer.request import Request
from motional.designer.search import search
from motional.inputs.parameters import PARAMETERS, attrs_of
from motional.inputs.scan import Labelled, Scan
from motional.reports.display import settings_at
from motional.runner.blas import one_blas_thread


def design_labels(request: Request) -> list[str]:
    """What each design is called, such as "pair = 0-1, gate_time = 100 us"."""
    return [_label(request, index) for index in np.ndindex(*request.axes.values())]


def _label(request: Request, index: tuple[int, ...]) -> str:
    scan, settings = request.scan, []
    for dim, place in zip(request.axes, index, strict=True):
        axis = scan.given.get(dim) or scan.labels.get(dim)
        if axis is None or axis.dims != (dim,) or len(set(axis.values.tolist())) < len(axis.values):
            settings.append(f"{dim} = {place}")
            continue
        point = xr.Dataset(coords={dim: ((), axis.values[place], axis.attrs or attrs_of(PARAMETERS[dim]))})
        settings += settings_at(point, [dim], 12)
    return ", ".join(settings) or "designed"


def _index(request: Request, number: int) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(number, tuple(request.axes.values()))))


def design_point(request: Request, number: int, checkpoint: Callable[[], None]) -> str:
    """The verdict on one point, or its refusal, as JSON with every digit."""
    index = _index(request, number)
    point = request.at(index)
    where = f" at {_label(request, index)}" if index else ""
    # More threads would take longer to wake than these few rows take, and would change the rounding.
    with one_blas_thread:
        try:
            problem = request.problem(point)
            found = search(problem, lambda share: checkpoint())
            verdict = judge(request, point, problem, found, where)
        except OutOfReachError as refusal:
            return json.dumps({"refusal": str(refusal)})
    columns = {name: values.tolist() for name, values in verdict.columns.items()}
    return json.dumps(verdict._asdict() | {"columns": columns, "before": _changes(point, verdict.before)})


def read_outcome(request: Request, number: int, record: str) -> Verdict | OutOfReachError:
    """From what `design_point` gave."""
    fields = json.loads(record)
    if "refusal" in fields:
        return OutOfReachError(fields["refusal"])
    fields["columns"] = {name: np.array(values) for name, values in fields["columns"].items()}
    fields["before"] = _with_changes(request.at(_index(request, number)), fields["before"])
    fields["warnings"] = tuple(fields["warnings"])
    return Verdict(**fields)


def _changes(point: Scan, gate: Scan) -> dict[str, Any]:
    """The parameters of a built-in gate at a point: a number for each that is new, and None for the rest."""
    return {
        name: None if given is point.given.get(name) else given.values.item()
        for name, given in gate.given.items()
    }


def _with_changes(point: Scan, changes: dict[str, Any]) -> Scan:
    given = {
        name: point.given[name] if value is None else Labelled((), np.array(value))
        for name, value in changes.items()
    }
    return replace(point, given=given)
