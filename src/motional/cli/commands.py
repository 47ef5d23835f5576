"""What each command does."""

import os
from argparse import Namespace
from contextlib import closing, nullcontext
from pathlib import Path

import xarray as xr

from motional.api import load_scan
from motional.errors import InputError
from motional.inputs.scan import Scan
from motional.inputs.scan_file import is_result_file
from motional.outputs.destination import check_destination
from motional.sweep.execute import execute
from motional.sweep.forecast import forecast
from motional.sweep.workers import connect, workers_for


def run(arguments: Namespace) -> None:
    scan = load_scan(arguments.scan)
    out = Path(arguments.scan).stem + ".nc" if arguments.out is None else arguments.out
    if arguments.dry_run:
        with _cluster(arguments) as client, closing(workers_for(arguments.threads, client)) as workers:
            layout, lines = forecast(scan, workers.count())
        print(lines)
        check_destination(out, layout)
        return
    with _execute(scan, out, arguments):
        print(f"Wrote {out}")


def _cluster(arguments: Namespace) -> nullcontext[None] | closing:
    return nullcontext() if arguments.scheduler is None else closing(connect(arguments.scheduler))


def _execute(scan: Scan, out: str | None, arguments: Namespace) -> xr.Dataset:
    if out and os.path.realpath(out) == os.path.realpath(arguments.scan) and not is_result_file(out):
        raise InputError(f"The output {out!r} is the scan file itself. Give another with -o.")
    with _cluster(arguments) as client:
        return execute(scan, out, arguments.threads, arguments.progress, client)
