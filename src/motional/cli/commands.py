"""What each command does with a scan or a result."""

import sys
from argparse import Namespace
from contextlib import closing, nullcontext
from pathlib import Path

from motional.api import plot_at, result_at
from motional.cli.arguments import CHAIN_OPTIONS
from motional.errors import InputError
from motional.inputs.checks.build import build_scan
from motional.inputs.checks.chain import build_chain
from motional.inputs.checks.positions import PLACINGS
from motional.inputs.checks.two_pi import warn_of_notations
from motional.inputs.files.datasets import is_netcdf_file
from motional.inputs.files.scan_file import read_scan_file, read_toml
from motional.inputs.files.sources import files_in
from motional.inputs.scan import Scan
from motional.loading import load_scan, scan_file_keywords
from motional.model.run import execute, forecast
from motional.outputs.dataset import open_result
from motional.outputs.destination import check_destination, refuse_replacing
from motional.reports.chains import chain_table
from motional.reports.designs import design_report, each_design
from motional.reports.narrow import allowance_scan
from motional.reports.pick import pick
from motional.reports.saving import check_output, save
from motional.reports.summary import full_report, short_report
from motional.reports.tables import render
from motional.runner.execute import advising
from motional.runner.workers import connect, workers_for


def run(arguments: Namespace) -> None:
    out = Path(arguments.scan).stem + ".nc" if arguments.out is None else arguments.out
    scan = load_scan(arguments.scan, out)
    if arguments.dry_run:
        _forecast(scan, out, arguments)
    else:
        _execute(scan, out, arguments)


def budget(arguments: Namespace) -> None:
    with result_at(arguments.file, _picks(arguments)) as result:
        overview, table = full_report(result, arguments.format)
    if overview:
        # What is piped into a file or a document should be the table alone.
        print(overview, end="\n\n", file=sys.stdout if arguments.format == "text" else sys.stderr)
    print(table)


def plot(arguments: Namespace) -> None:
    ending = "_pulse.png" if arguments.pulse else ".png"
    out = (Path(arguments.file).stem or "figure") + ending if arguments.out is None else arguments.out
    plot_at(arguments.file, out, _picks(arguments), arguments.dominant, arguments.pulse)
    print(f"Wrote {out}")


def allowance(arguments: Namespace) -> None:
    target = arguments.target[0] if len(arguments.target) == 1 else arguments.target
    if is_netcdf_file(arguments.scan):
        refuse_replacing(arguments.out, [arguments.scan])
        with open_result(arguments.scan) as result:
            scan = allowance_scan(result, arguments.parameter, target)
    else:
        gate, keywords = scan_file_keywords(arguments.scan, arguments.out)
        scan = build_scan(gate, keywords | {"target": target}, solve_for=arguments.parameter)
    _execute(scan, arguments.out, arguments)


def chain(arguments: Namespace) -> None:
    keywords = read_toml(arguments.scan) if arguments.scan else {}
    keywords = keywords.get("chain", keywords)
    options = {name: value for name in CHAIN_OPTIONS if (value := getattr(arguments, name)) is not None}
    if isinstance(keywords, dict):
        replaced = PLACINGS if options.keys() & PLACINGS else ()
        keywords = {name: value for name, value in keywords.items() if name not in replaced} | options
    modes, notations = build_chain(keywords)
    warn_of_notations(notations)
    if arguments.out is None:
        print(render(chain_table(modes), arguments.format))
    else:
        check_output(arguments.out, filter(None, [arguments.scan]))
        save(modes, arguments.out, lambda: render(chain_table(modes), "csv"))
        print(f"Wrote {arguments.out}")


def design(arguments: Namespace) -> None:
    from motional.designer.judge import budget_before  # SciPy's optimisers take long to import.
    from motional.designer.request import read_request
    from motional.designer.run import design_all

    out = Path(arguments.scan).stem + "_pulse.csv" if arguments.out is None else arguments.out
    gate, keywords = read_scan_file(arguments.scan)
    if gate != "two_qubit":
        raise InputError('Only a two-qubit gate has a pulse to design. Give gate = "two_qubit".')
    request = read_request(keywords)
    inputs = [arguments.scan, *files_in(keywords)]
    with _cluster(arguments) as client:
        result, verdicts, files = design_all(
            request, out, inputs, arguments.threads, arguments.progress, client
        )
    with advising("The designs are complete. Only their report was cut short."):
        for file in files:
            print(f"Wrote {file}", flush=True)
        designs = {design["pulse"].item(): design for design in each_design(result, request.axes)}
        for label in designs:
            if label not in verdicts:
                print(f"No pulse for {label}")
        before = [budget_before(verdict) for verdict in verdicts.values()]
        drifts_alone = [verdict.drift_alone for verdict in verdicts.values()]
        print(f"\n{design_report([designs[label] for label in verdicts], before, drifts_alone)}")


def _picks(arguments: Namespace) -> dict[str, str]:
    at: dict[str, str] = {}
    for text in arguments.at:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f'--at {text!r}: give a name and a value, as in --at "mode_shift=20 Hz".')
        if name in at:
            raise InputError(f"--at gives {name!r} twice. Give each coordinate one value.")
        at[name] = value
    return at


def _cluster(arguments: Namespace) -> nullcontext[None] | closing:
    return nullcontext() if arguments.scheduler is None else closing(connect(arguments.scheduler))


def _forecast(scan: Scan, out: str, arguments: Namespace) -> None:
    with _cluster(arguments) as client, closing(workers_for(arguments.threads, client)) as workers:
        layout, lines = forecast(scan, workers.count())
    print(lines)
    check_destination(out, layout)


def _execute(scan: Scan, out: str | None, arguments: Namespace) -> None:
    with _cluster(arguments) as client:
        result = execute(scan, out, arguments.threads, arguments.progress, client)
    with result:
        if out is not None:
            print(f"Wrote {out}", flush=True)
        with advising("The scan is complete. Only its summary was cut short."):
            print(short_report(pick(result, {})))
