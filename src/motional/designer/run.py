"""Designs a pulse for each point of a request, evaluates them all, and writes their files."""

import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from motional.compiled.kernels import INTERPRETED
from motional.designer.judge import OutOfReachError, Verdict
from motional.designer.request import Request
from motional.designer.result import result_of
from motional.designer.task import design_labels, design_point, read_outcome
from motional.errors import InputError, warn
from motional.model.run import execute
from motional.model.unplayable import MOST_NAMED
from motional.reports.designs import design_files, each_design, save_designs
from motional.runner.records import computed_records


class Designs(NamedTuple):
    result: xr.Dataset
    verdicts: dict[str, Verdict]
    """By the label of each point that has a pulse."""
    files: list[str]
    """Those that were written."""


def design_all(
    request: Request,
    out: str | os.PathLike[str] | None,
    inputs: Iterable[str | os.PathLike[str]],
    threads: Any,
    progress: Any,
    executor: Any,
) -> Designs:
    """`inputs` are the files that the request was read from, which no output may replace."""
    if INTERPRETED:
        raise InputError("A design cannot run while NUMBA_DISABLE_JIT is set. Unset that variable.")
    labels = design_labels(request)
    files = [] if out is None else design_files(out, labels, inputs)
    _warn_of_static_shift(request)
    running = {"threads": threads, "progress": progress, "executor": executor}
    with computed_records(design_point, request, len(labels), out=out, **running) as records:
        verdicts, refusals = _outcomes(request, labels, records)
        if verdicts:
            pulses = {label: verdict.columns for label, verdict in verdicts.items()}
            result = result_of(request, labels, pulses, partial(execute, **running))
            written = _save(result, request, files, verdicts)
    # A refusal leaves nothing to resume, so it comes once the records are deleted.
    if not verdicts:
        raise OutOfReachError(_listed(refusals))
    for verdict in verdicts.values():
        for sentence in verdict.warnings:
            warn(sentence)
    if refusals:
        warn(f"{len(refusals)} of {len(labels)} points have no pulse, and are NaN. {_listed(refusals)}")
    return Designs(result, verdicts, written)


def _warn_of_static_shift(request: Request) -> None:
    shifts = request.scan.given.get("mode_shift")
    has_drift = not {"mode_shift_rms", "independent_shift_rms"}.isdisjoint(request.scan.given)
    if shifts is not None and shifts.values.any() and not has_drift:
        warn(
            "A mode_shift of known sign can simply be calibrated away, so a design gains little from it. "
            "To ask for a pulse that is robust against the modes' drift, give mode_shift_rms."
        )


def _outcomes(
    request: Request, labels: list[str], records: list[str]
) -> tuple[dict[str, Verdict], list[str]]:
    """The verdicts by their labels, and the refusals of the other points."""
    verdicts, refusals = {}, []
    for number, (label, record) in enumerate(zip(labels, records, strict=True)):
        outcome = read_outcome(request, number, record)
        if isinstance(outcome, OutOfReachError):
            refusals.append(str(outcome))
        else:
            verdicts[label] = outcome
    return verdicts, refusals


def _listed(refusals: list[str]) -> str:
    lines = refusals[:MOST_NAMED]
    if len(refusals) > MOST_NAMED:
        lines.append(
            f"Nor can it at {len(refusals) - MOST_NAMED} more. Design one alone to learn what it needs."
        )
    return "\n".join(lines)


def _save(result: xr.Dataset, request: Request, files: list[str], verdicts: dict[str, Verdict]) -> list[str]:
    """Returns the files that were written. A point that has no pulse gets no table."""
    if len(files) == 1:
        save_designs(result, request.axes, files)
    if len(files) <= 1:
        return files
    written = []
    for design, file in zip(each_design(result, request.axes), files, strict=True):
        if design["pulse"].item() in verdicts:
            save_designs(design, {}, [file])
            written.append(file)
        else:
            # The table of an earlier run would pass for this one's.
            Path(file).expanduser().unlink(missing_ok=True)
    return written
