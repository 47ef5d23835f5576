"""The functions that run scans and read their results."""

import inspect
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from motional.errors import InputError, import_extra, warn
from motional.inputs.checks.chain import build_chain
from motional.inputs.checks.record import scan_from_dataset
from motional.inputs.checks.two_pi import warn_of_notations
from motional.inputs.files.datasets import is_netcdf_file
from motional.inputs.files.sources import file_behind, files_in
from motional.inputs.files.stored_pulses import missing_pulses
from motional.inputs.parameters import describe_parameters, parameters_of
from motional.loading import load_scan, scan_file_keywords, scan_from_keywords
from motional.model.pulse_curves import pulse_curves, pulse_parameters
from motional.model.run import coordinates_of, execute
from motional.outputs.dataset import open_result
from motional.outputs.destination import refuse_replacing
from motional.outputs.layout import ALLOWANCE
from motional.reports.budget import budget_frame
from motional.reports.display import settings_of_place
from motional.reports.extremes import best_place, extremes_by_solver
from motional.reports.figure_file import check_figure_file, save_figure
from motional.reports.narrow import narrowed_scan
from motional.reports.pick import pick
from motional.reports.result import as_result, is_allowance, open_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Path = str | os.PathLike[str]
Function = TypeVar("Function", bound=Callable[..., Any])

_VALUES = """
Values
------
A scalar is fixed. A list, a 1-D array or a range such as {"from": "1 Hz", "to": "1 kHz", "points": 61,
"spacing": "log"} is an axis. A DataArray brings its own dimensions, so parameters that share one vary
together. A bare number is SI, with angular frequencies in rad/s. Text carries units, and so do quantities
of pint, unyt, astropy and quantities: "3 kHz" is 2π·3000 rad/s for an angular frequency, and "50 Hz" is 50
per second for a rate.
A mechanism is on when its strength is given. Bad input raises ValueError before any work starts.

Returns
-------
An xarray.Dataset. `infidelity` spans every axis, and each `infidelity_<mechanism>` the axes that it
depends on. A list of solvers is an axis like any other: ds.sel(solver="rk4").
"""

_RUNNING = """
How it runs (none of these changes a number)
--------------------------------------------
out: a netCDF file. The scan streams to it, and resumes if it was interrupted. A result of up to 32 MB is
    returned in memory, with the file closed, and a larger one is read lazily. It cannot be an input.
threads: how many to use. Default: all the cores that the process may use.
progress: whether long runs show their progress.
executor: a distributed.Client or a concurrent.futures.Executor to run on.
"""


def _documented(function: Function) -> Function:
    """Complete a function's help from the table of parameters, and a gate's signature too."""
    text = inspect.cleandoc(function.__doc__ or "") + "\n"
    if parameters := parameters_of(function.__name__).values():
        text += f"\nParameters\n----------\n{describe_parameters(function.__name__)}{_VALUES}"
        signature = inspect.signature(function)
        keywords = [
            inspect.Parameter(p.name, inspect.Parameter.KEYWORD_ONLY, default=None) for p in parameters
        ]
        declared = list(signature.parameters.values())[:-1]
        function.__signature__ = signature.replace(parameters=keywords + declared)  # type: ignore[attr-defined]
    function.__doc__ = text + _RUNNING
    return function


@_documented
def one_qubit(
    *,
    out: Path | None = None,
    threads: int | None = None,
    progress: bool = True,
    executor: Any = None,
    **parameters: Any,
) -> xr.Dataset:
    """The infidelity of a rotation, H = Ωσ, in an inhomogeneous field. Give `rabi` or `gate_time`.

    Example: one_qubit(gate_time="1 us", nbar=30, curvature="100 Hz")
    """
    return execute(scan_from_keywords("one_qubit", parameters, out), out, threads, progress, executor)


@_documented
def two_qubit(
    *,
    out: Path | None = None,
    threads: int | None = None,
    progress: bool = True,
    executor: Any = None,
    **parameters: Any,
) -> xr.Dataset:
    """The infidelity of a geometric phase gate, H = S(F(t)a† + h.c.), with the drive scaled to `angle`.

    Give a `pulse`, or up to two of the length, the loops and the detuning. The plain drive is Ωe^{iΔt}.
    With `rescale=False` the drive is played as it is, so give its peak as well.

    Example: two_qubit(gate_time="100 us", loops=[1, 2, 4], nbar=0.1, heating_rate="50 quanta/s")
    """
    return execute(scan_from_keywords("two_qubit", parameters, out), out, threads, progress, executor)


@_documented
def run(
    scan: Path | xr.Dataset,
    out: Path | None = None,
    *,
    threads: int | None = None,
    progress: bool = True,
    executor: Any = None,
) -> xr.Dataset:
    """Run a scan file, or repeat the scan that made a result (a file or a dataset).

    A scan file is TOML. Its key `gate` is "one_qubit" or "two_qubit", and its other keys are the keywords
    of that function.
    """
    return execute(load_scan(scan, out), out, threads, progress, executor)


@_documented
def allowance(
    gate: str,
    parameter: str,
    *,
    target: Any = None,
    out: Path | None = None,
    threads: int | None = None,
    progress: bool = True,
    executor: Any = None,
    **parameters: Any,
) -> xr.DataArray:
    """The value of `parameter` at which the total infidelity first reaches `target`, going up from zero.

    `gate` is "one_qubit" or "two_qubit", and the other keywords are those of that function. Any value
    among them for `parameter` is set aside. `target` can be an axis.

    `parameter` is a mechanism's strength (or a measured quantity that stands for one), `nbar` or
    `temperature`. For a time, such as `coherence_time`, the result is the shortest, and for a spectrum it
    is a factor. The result is in SI units. It is NaN where the other errors already exceed the target, and
    infinite where the target is never reached.

    Example: allowance("two_qubit", "heating_rate", target=1e-4, gate_time="100 us", loops=[1, 2, 4])
    """
    scan = scan_from_keywords(gate, parameters | {"target": target}, out, solve_for=parameter)
    return execute(scan, out, threads, progress, executor)[ALLOWANCE].rename(parameter)


def chain(
    species: Any = None,
    ions: Any = None,
    *,
    axial_frequency: Any = None,
    positions: Any = None,
    spacing: Any = None,
    radial_frequency: Any = None,
    radial_frequency_b: Any = None,
    direction: str | None = None,
    wavevector: Any = None,
    heating_rate: Any = None,
) -> xr.Dataset:
    """The modes of a linear chain along one direction, for `two_qubit(modes=...)`.

    species: one name with a count `ions`, or a sequence such as "Be-9 Mg-24". All carry one charge.
    axial_frequency, radial_frequency: those of the first ion alone. A chain that would buckle is refused.
    positions, or one spacing: in place of axial_frequency, for the radial modes in any axial well. A list
        of positions has one for each ion, and a list of spacings is an axis.
    radial_frequency_b: that of the other radial direction. Default: the same.
    direction: "axial" or "radial". Default: radial, if a radial frequency is given.
    wavevector: the drive's wavenumber along the direction, in 1/m. One value, a DataArray along "ion",
        or {species: value}.
    heating_rate: that of the first ion alone, from a uniform and spectrally flat field noise.

    Numbers take units, and can be axes, as in `two_qubit`. The Dataset has mode_frequency(mode),
    lamb_dicke(mode, ion), position(ion), heating_rate(mode) and participation(mode). Mode 0 is the one in
    phase, so axial modes rise and radial ones fall.

    Example: chain("171Yb+", 5, axial_frequency="300 kHz", radial_frequency="3 MHz", wavevector=3.5e7)
    """
    dataset, notations = build_chain(dict(locals()))
    warn_of_notations(notations)
    return dataset


def design(
    *,
    out: Path | None = None,
    threads: int | None = None,
    progress: bool = True,
    executor: Any = None,
    **parameters: Any,
) -> xr.Dataset:
    """The smooth pulse with the least leading-order total of the errors that are given.

    It takes the keywords of `two_qubit`, with `gate_time` and one of two limits on the drive's peak:

    max_rabi, or max_carrier_rabi: the second needs `lamb_dicke` or `modes`.
    modulation: "amplitude", "phase" or "both" (default). The amplitude may change its sign.
    ramp_time: the shortest rise at the two ends, at which the amplitude is then zero.
    segments: the number of pieces. Default: 100, or more for modes far apart, or to spare the carrier.
    bandwidth: how fast the modulator can follow. The envelope has next to no power further from its centre.
    stepped: whether the pieces are flat, as a DDS plays them. The table then has `duration` for `time`.
    carrier: design for a laser, so that the table can be played as it is. It turns `debye_waller` on too.
    out: a file to write as well: .nc for the whole result, or .csv for a table of each pulse. Each finished
        design is kept beside it, so the same call resumes after an interruption.
    threads, progress, executor: as in `two_qubit`. None of them changes a pulse.

    `state` is "average" by default, and `interference` is on. Ask for robustness with `mode_shift_rms` or
    `independent_shift_rms`: a static `mode_shift` can simply be calibrated away. Each point of any axes gets
    its own design.

    Returns the result of `two_qubit` for the finished pulse, with its columns `time`, `amplitude`, `phase`,
    and `detuning` or `drive_frequency`. `pulse=`, `budget` and `plot` all take it. If the limit cannot
    reach the angle, ValueError says what peak or length would. In a scan where other points reach it, a
    warning says so, and that point is NaN.

    Example: design(gate_time="100 us", max_rabi="5 kHz", heating_rate=100, mode_shift_rms="100 Hz")
    """
    from motional.designer.request import read_request  # SciPy's optimisers take long to import.
    from motional.designer.run import design_all

    return design_all(read_request(parameters), out, files_in(parameters), threads, progress, executor).result


def budget(result: xr.Dataset | Path, **at: Any) -> pd.DataFrame:
    """Each mechanism's infidelity and share at one point, largest first, and the total.

    `result` is a dataset, a result file, or a scan file, of which only the point asked for is evaluated.

    The keywords pick the point by any coordinate: an axis, a derived parameter, `row`, a column of a
    table, or `solver`. Values are written as in a scan. One between grid points takes the nearest, with a
    warning, and one outside its axis raises ValueError; a scan file's own parameters take the exact value.
    If axes are left open, the budget is at the least infidelity along them, and a warning says where.

    The rows are the mechanisms, then "interference" (signed) if it is on, then "total". Each solver has
    two columns, as in "rk4" and "rk4_share". Shares are fractions of the sum of the mechanisms, each
    acting alone. The total differs from that sum by the interference, and under "rk4" because there all
    mechanisms act together. `.attrs["point"]` holds the coordinates, in SI units.

    Example: budget(ds, loops=2, mode_shift="20 Hz").loc["heating", "formula"]
    """
    with result_at(result, at) as part:
        if is_allowance(part):
            raise InputError(
                "An allowance has no budget. Run the scan with the allowed value, and give that."
            )
        if open_axes(part):
            words, place = best_place(part, extremes_by_solver(part))
            settings = ", ".join(settings_of_place(part, place))
            warn(f"This is the budget at {words}: {settings}. To pick another, give those as keywords.")
            part = part.isel(place)
        return budget_frame(part)


def plot(
    result: xr.Dataset | xr.DataArray | Path,
    out: Path | None = None,
    *,
    dominant: bool = False,
    pulse: bool | str = False,
    **at: Any,
) -> "Figure":
    """A matplotlib figure that suits a result. It needs the extra "plot", and does not use pyplot.

    `result` is a dataset, what `allowance` returned, a result file or a scan file. The keywords fix axes,
    as for `budget`, and the axes left open decide the figure:

    none: bars, and with `by_mode` the error of each mode.
    one: a curve for each mechanism and for the total; markers, along labels or the rows of a table.
        Along more than 6 pairs of a chain, a map over the two ions.
    two: a map of the total, with contours at 1e-2, 1e-3 and 1e-4. If one axis has up to 4 numbers or
        6 labels, curves for each of them instead.
    more: the two longest, through the best point. The title says where.

    With `readout`, the curves are those of the populations and the parity contrast.

    `dominant=True` maps the largest mechanism. `out` saves the figure, as .png, .pdf or .svg.
    Frequencies show as ω/2π. "formula" is solid, "rk4" dashed and "full" dotted. Very long axes are thinned.

    `pulse=True` draws a two-qubit gate's pulse instead: its amplitude, its detuning and its path in phase
    space. Up to 6 pulses are overlaid. A label, as in `pulse="ramped"`, picks like any other keyword.

    Example: plot(ds, "budget.png", loops=2, nbar=0.5)
    """
    if isinstance(pulse, bool | np.bool_):
        return plot_at(result, out, at, dominant, bool(pulse))
    return plot_at(result, out, at | {"pulse": pulse}, dominant, False)


def plot_at(source: object, out: Path | None, at: Mapping[str, Any], dominant: bool, pulse: bool) -> "Figure":
    """As `plot`, for coordinates of any name: a table may have a column called "out"."""
    import_extra("matplotlib", "plot")
    from motional.reports.plots.choose import draw

    if out is not None:
        refuse_replacing(out, filter(None, [file_behind(source)]))
        check_figure_file(out)
    if dominant not in (True, False):
        raise InputError(f"dominant = {dominant!r}: give True or False.")
    if dominant and pulse:
        raise InputError("The options 'dominant' and 'pulse' ask for different figures. Give one of them.")
    with result_at(source, at, evaluated=not pulse, out=out) as part:
        figure = _draw_pulses(part) if pulse else draw(part, dominant)
    if out is not None:
        save_figure(figure, out)
    return figure


def _draw_pulses(result: xr.Dataset) -> "Figure":
    from motional.reports.plots.pulses import draw_pulses

    example, is_missing = result, missing_pulses(result)
    if is_missing.any():
        # Only a point that has a pulse can be read as a scan.
        place = np.unravel_index(is_missing.values.argmin(), is_missing.shape)
        example = result.isel(dict(zip(is_missing.dims, place, strict=True)))
    parameters = pulse_parameters(scan_from_dataset(example))
    return draw_pulses(result, parameters, lambda part: pulse_curves(scan_from_dataset(part)))


def result_at(
    source: object, at: Mapping[str, Any], evaluated: bool = True, out: Path | None = None
) -> xr.Dataset:
    """The part of a result that `at` picks. Of a scan file, no more than that is evaluated.

    Without `evaluated`, a scan file gives its coordinates alone. `out` must be none of its inputs.
    Closing it closes a file that was opened for it, and leaves a caller's dataset open.
    """
    with ExitStack() as opened:
        if isinstance(source, str | os.PathLike) and is_netcdf_file(source):
            source = opened.enter_context(open_result(source))
        elif isinstance(source, str | os.PathLike):
            scan = narrowed_scan(*scan_file_keywords(source, out), at, coordinates_of)
            if not evaluated:
                return pick(coordinates_of(scan, []), {})
            source, at = execute(scan), {}
        part = pick(as_result(source), at)
        part.set_close(opened.pop_all().close)
    return part
