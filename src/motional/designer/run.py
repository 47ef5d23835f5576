"""Designs a pulse for each point of a request, and evaluates them as any other pulses."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from typing import Any

import joblib
import numpy as np
import xarray as xr

from motional.compiled.kernels import INTERPRETED, compiling
from motional.designer.judge import Verdict, judge, with_timing
from motional.designer.problem import Problem
from motional.designer.request import LIMITS, TIMING, Request
from motional.designer.search import Found, search
from motional.errors import InputError, warn
from motional.inputs.checks.record import scan_attribute
from motional.inputs.files.pulse_columns import COLUMNS
from motional.inputs.files.stored_pulses import PEAK_ATTRS, PULSE_PEAK, PULSE_ROW
from motional.inputs.parameters import PARAMETERS, attrs_of
from motional.inputs.scan import Labelled, Scan
from motional.model.run import execute
from motional.reports.display import settings_at
from motional.runner.progress import Progress, wants_progress
from motional.runner.workers import workers_for

_WORTH_PROCESSES = 6.0
"""Seconds of searching that are left. SciPy's optimiser holds the GIL, so threads would not help."""


def design_all(request: Request, threads: Any, progress: Any) -> tuple[xr.Dataset, list[Verdict]]:
    if INTERPRETED:
        raise InputError("A design cannot run while NUMBA_DISABLE_JIT is set. Unset that variable.")
    shows_progress = wants_progress(progress)
    with closing(workers_for(threads, None)) as workers:
        cores = workers.count()
    shifts = request.scan.given.get("mode_shift")
    if shifts is not None and shifts.values.any() and "mode_shift_rms" not in request.scan.given:
        warn(
            "A mode_shift of known sign can simply be calibrated away, so a design gains little from it. "
            "To ask for a pulse that is robust against the modes' drift, give mode_shift_rms."
        )
    places = list(np.ndindex(*request.axes.values()))
    labels = design_labels(request)
    verdicts = []
    with (
        closing(Progress(shows_progress, 0.0)) as shown,
        closing(_searches(request, places, cores, shown)) as searches,
    ):
        for index, label, (problem, found) in zip(places, labels, searches, strict=True):
            verdicts.append(judge(request, request.at(index), problem, found, f" at {label}" * bool(index)))
            for sentence in verdicts[-1].warnings:
                warn(sentence)
    return _evaluated(request, labels, verdicts, threads, progress), verdicts


def _with_search(problem: Problem) -> tuple[Problem, Found]:
    return problem, search(problem)


def _searches(
    request: Request, places: list[tuple[int, ...]], cores: int, report: Callable[[float], None]
) -> Generator[tuple[Problem, Found]]:
    problems = (request.problem(request.at(index)) for index in places)
    done, began = 0, compiling.clock()
    for problem in problems:
        yield problem, search(problem, lambda share: report((done + share) / len(places)))  # noqa: B023
        done += 1
        if (
            cores > 1
            and len(places) - done > 1
            and (compiling.clock() - began) * (len(places) / done - 1) > _WORTH_PROCESSES
        ):
            break
    if done < len(places):
        with joblib.Parallel(
            cores, backend="loky", return_as="generator", batch_size=1, max_nbytes=None
        ) as parallel:
            for both in parallel(joblib.delayed(_with_search)(problem) for problem in problems):
                done += 1
                report(done / len(places))
                yield both


def design_labels(request: Request) -> list[str]:
    """What each design is called, such as "pair = 0-1, gate_time = 100 us"."""
    return [_label(request, index) for index in np.ndindex(*request.axes.values())]


def _label(request: Request, index: tuple[int, ...]) -> str:
    scan, parts = request.scan, []
    for dim, place in zip(request.axes, index, strict=True):
        own = scan.given.get(dim) or scan.labels.get(dim)
        if own is None or own.dims != (dim,) or len(set(own.values.tolist())) < len(own.values):
            parts.append(f"{dim} = {place}")
            continue
        there = xr.Dataset(coords={dim: ((), own.values[place], own.attrs or attrs_of(PARAMETERS[dim]))})
        parts += settings_at(there, [dim], 12)
    return ", ".join(parts) or "designed"


def _evaluated(
    request: Request, labels: list[str], verdicts: list[Verdict], threads: Any, progress: Any
) -> xr.Dataset:
    """An axis that the pulses have replaced runs under another name, and gets its own back."""
    scan = request.scan
    aside = {dim: f"{dim}_index" for dim in request.axes if dim in TIMING}

    def renamed(array: Labelled) -> Labelled:
        return replace(array, dims=tuple(aside.get(dim, dim) for dim in array.dims))

    pulse = Labelled(
        tuple(request.axes), np.array(labels, dtype=object).reshape(tuple(request.axes.values()))
    )
    timed = with_timing(scan, pulse=pulse)
    limits = {
        name: replace(own, attrs=attrs_of(PARAMETERS[name]))
        for name, own in timed.given.items()
        if name in LIMITS
    }
    final: Scan = replace(
        timed,
        sizes={aside.get(dim, dim): size for dim, size in scan.sizes.items()},
        given={name: renamed(own) for name, own in timed.given.items() if name not in LIMITS},
        labels={name: renamed(own) for name, own in (scan.labels | limits).items()},
        lamb_dicke=scan.lamb_dicke and renamed(scan.lamb_dicke),
        pulses={label: verdict.columns for label, verdict in zip(labels, verdicts, strict=True)},
    )
    result = execute(final, threads=threads, progress=progress)
    result = result.drop_vars(aside, errors="ignore").rename({new: dim for dim, new in aside.items()})
    result.attrs["scan"] = scan_attribute(replace(final, sizes=scan.sizes))
    result = result.assign_coords(
        {dim: (dim, scan.given[dim].values, attrs_of(PARAMETERS[dim])) for dim in aside}
    )

    strength = "carrier_rabi" if "carrier_rabi" in result.coords else "rabi"
    columns = {name: result[f"pulse_{name}"].variable for name in COLUMNS if f"pulse_{name}" in result.coords}
    shape = columns["amplitude"] / abs(columns["amplitude"]).max(PULSE_ROW)
    columns["amplitude"] = shape * result[strength].variable
    columns["amplitude"].attrs = {
        "long_name": f"{PARAMETERS[strength].long_name} in the pulse",
        "units": "rad/s",
    }
    if PULSE_PEAK not in {*result.variables, *result.dims}:
        peaks = result[strength].variable.set_dims(result["pulse"].sizes)
        result = result.assign_coords({PULSE_PEAK: (peaks.dims, peaks.values.copy(), PEAK_ATTRS)})
    return result.assign(columns)
