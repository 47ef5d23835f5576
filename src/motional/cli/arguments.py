"""The command's arguments and help."""

import argparse

from motional.inputs.parameters import describe_parameters
from motional.physics.parameters import GATES
from motional.version import __version__

_SCAN_FILES = """\
A scan file is TOML. A scalar is fixed, and a list or a range is an axis:

  gate = "two_qubit"          # or "one_qubit"
  solver = ["formula", "rk4"]
  gate_time = "100 us"
  loops = [1, 2, 4]
  mode_shift = { from = "1 Hz", to = "1 kHz", points = 61, spacing = "log" }
  heating_rate = "50 quanta/s"

A bare number is SI, with angular frequencies in rad/s; "3 kHz" is 2π·3000 rad/s.
'motional run --help' lists every key, and 'motional example' lists scans to start from.
"""

_PICKING = """\
--at takes any coordinate: an axis, a derived parameter, row, a column of a table, or solver.

  --at loops=2 --at "mode_shift=20 Hz" --at solver=rk4

In a result, a value between grid points takes the nearest and says so, and one outside its axis is an
error. In a scan file, its own parameters take the exact value, and only what is picked is evaluated.
"""

_BUDGETS = """
If axes are left open, the budget is at the best point along them. Shares are of the sum of the
mechanisms, each acting alone. Frequencies show as ω/2π.
"""

_FIGURES = """
The axes left open decide the figure. None: bars. One: a curve for each mechanism. Two: a map with
contours at 1e-2, 1e-3 and 1e-4, or sets of curves if one axis is short. More: the two longest, through
the best point. "formula" is solid, "rk4" dashed and "full" dotted. This needs the extra "plot".

--pulse overlays up to 6 pulses, and its default file is FILE_pulse.png. --at pulse=LABEL picks one.
"""

_CHAINS = """\
  motional chain --species 171Yb+ --ions 5 --axial-frequency "300 kHz" --radial-frequency "3 MHz" \\
      --wavevector 3.5e7

The trap's frequencies and the heating rate are those of the first ion alone. Options override the file.
Positions that start with a minus sign need an equals sign, as in --positions=-4,0,4um.
"""
_DESIGNS = """\
The scan file has the keys of a two-qubit gate, and these:

  max_rabi, or max_carrier_rabi   the limit on the drive's peak
  modulation                      "amplitude", "phase" or "both" (default)
  ramp_time                       the shortest rise at the two ends
  segments                        the number of pieces
  bandwidth                       how fast the modulator can follow
  stepped                         true for flat pieces, as a DDS plays them

Ask for robustness with mode_shift_rms: a static mode_shift can simply be calibrated away.
With axes, each design gets a .csv of its own, named after its point. A .nc holds them all.
Finished designs are kept, so the same command resumes after an interruption.
"""
CHAIN_OPTIONS = {
    "species": "one name, or a sequence such as 'Be-9 Mg-24'",
    "ions": "how many, for one species",
    "axial_frequency": "as in '300 kHz'",
    "positions": "in place of the axial frequency, for radial modes; as in '0, 4.6, 9, 13.6 um'",
    "spacing": "or one distance between all neighbours, as in '4.5 um'",
    "radial_frequency": "needed for radial modes, and to check that the chain is linear",
    "radial_frequency_b": "of the other radial direction; default: the same",
    "direction": "axial or radial; default: radial, if there is a radial frequency",
    "wavevector": "of the drive along the direction, in 1/m",
    "heating_rate": "as in '100 quanta/s'",
}


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="motional",
        description="Error budgets for trapped-ion and trapped-electron gates.",
        epilog=_SCAN_FILES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"motional {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str = "") -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=summary[0].upper() + summary[1:] + ".",
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    keys = "\n".join(f'Keys for gate = "{gate}":\n\n{describe_parameters(gate)}' for gate in GATES)
    run = command("run", "evaluate a scan and write a netCDF file, resuming if it was interrupted", keys)
    run.add_argument("scan", metavar="SCAN", help="a scan file, or a result whose scan is to be repeated")
    run.add_argument("-o", "--out", metavar="OUT.nc", help="default: SCAN.nc in the current folder")
    run.add_argument(
        "--dry-run", action="store_true", help="only print the axes, the size and the likely time"
    )
    _add_running(run)

    budget = command("budget", "print each mechanism's infidelity and share at a point", _PICKING + _BUDGETS)
    _add_picking(budget)
    budget.add_argument(
        "--format", choices=("text", "csv", "markdown", "latex"), default="text", help="default: text"
    )

    plot = command("plot", "draw bars, curves or a map, whichever suits the axes", _PICKING + _FIGURES)
    _add_picking(plot)
    plot.add_argument(
        "-o", "--out", metavar="FIGURE", help=".png, .pdf or .svg; default: FILE.png in the current folder"
    )
    plot.add_argument("--dominant", action="store_true", help="map the largest mechanism")
    plot.add_argument(
        "--pulse", action="store_true", help="draw the amplitude, the detuning and the path in phase space"
    )

    allowance = command("allowance", "find how large one parameter may be before the total reaches a target")
    allowance.add_argument(
        "scan", metavar="SCAN", help="a scan file or a result; its value of PARAMETER is set aside"
    )
    allowance.add_argument(
        "parameter", metavar="PARAMETER", help="a mechanism's strength, nbar, temperature or coherence_time"
    )
    allowance.add_argument(
        "--target",
        required=True,
        nargs="+",
        action="extend",
        metavar="I",
        help="total infidelity; several make an axis",
    )
    allowance.add_argument("-o", "--out", metavar="OUT.nc", help="also write the result to a netCDF file")
    _add_running(allowance)

    chain = command("chain", "print the positions, modes and Lamb-Dicke parameters of a chain", _CHAINS)
    chain.add_argument(
        "scan", nargs="?", metavar="SCAN", help="a TOML file with these keys, or with a table [chain]"
    )
    for name, meaning in CHAIN_OPTIONS.items():
        chain.add_argument(f"--{name.replace('_', '-')}", metavar="VALUE", help=meaning)
    chain.add_argument(
        "--format", choices=("text", "csv", "markdown", "latex"), default="text", help="default: text"
    )
    chain.add_argument("-o", "--out", metavar="OUT", help="write a .csv that modes reads, or a .nc")

    design = command("design", "find the pulse with the least error, within a limit on the drive", _DESIGNS)
    design.add_argument("scan", metavar="SCAN", help="a two-qubit scan file with gate_time and a limit")
    design.add_argument(
        "-o", "--out", metavar="OUT", help=".csv or .nc; default: SCAN_pulse.csv in the current folder"
    )
    _add_running(design)

    example = command("example", "list the example scans, or print one")
    example.add_argument(
        "name", nargs="?", metavar="NAME", help="a scan from the list, or a data file that one needs"
    )
    return parser


def _add_picking(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a scan file or a result")
    parser.add_argument(
        "--at", action="append", default=[], metavar="NAME=VALUE", help="fix a coordinate; may be repeated"
    )


def _add_running(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, metavar="N", help="default: all the cores that may be used")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the dask cluster with this scheduler")
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="show the progress of long runs",
    )
