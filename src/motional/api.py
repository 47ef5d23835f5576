"""The functions that run scans."""

import inspect
import os
from collections.abc import Callable
from typing import Any, TypeVar

import xarray as xr

from motional.errors import InputError
from motional.inputs.build import build_scan
from motional.inputs.parameters import describe_parameters, parameters_of
from motional.inputs.record import scan_from_dataset
from motional.inputs.scan import Scan
from motional.inputs.scan_file import is_result_file, read_scan_file
from motional.outputs.dataset import open_result
from motional.sweep.execute import execute
from motional.sweep.plan import ALLOWANCE

Path = str | os.PathLike[str]
Function = TypeVar("Function", bound=Callable[..., Any])

_VALUES = """
Values
------
A scalar is fixed. A list, a 1-D array or a range such as {"from": "1 Hz", "to": "1 kHz", "points": 61,
"spacing": "log"} is an axis. A DataArray brings its own dimensions, so parameters that share one vary
together. A bare number is SI, with angular frequencies in rad/s. Text and pint quantities carry units:
"3 kHz" is 2π·3000 rad/s for an angular frequency, and "50 Hz" is 50 per second for a rate.
A mechanism is on when its strength is given. Bad input raises ValueError before any work starts.

Returns
-------
An xarray.Dataset. `infidelity` spans every axis, and each `infidelity_<mechanism>` the axes that it
depends on. Select a method with a dict, as in ds.sel({"method": "rk4"}): xarray takes the keyword
`method=` for its own, and would select nothing.
"""

_RUNNING = """
How it runs (none of these changes a number)
--------------------------------------------
out: a netCDF file. The scan streams to it, resumes if it was interrupted, and is returned opened lazily.
threads: how many to use. Default: all the cores that the process may use.
progress: whether long runs show their progress.
executor: a distributed.Client or a concurrent.futures.Executor to run on.
"""


def _documented(function: Function) -> Function:
    """Complete a function's help from the table of parameters. A gate also gets their names in its signature."""
    text = inspect.cleandoc(function.__doc__ or "") + "\n"
    if parameters := parameters_of(function.__name__).values():
        text += f"\nParameters\n----------\n{describe_parameters(function.__name__)}{_VALUES}"
        signature = inspect.signature(function)
        keywords = [
            inspect.Parameter(p.name, inspect.Parameter.KEYWORD_ONLY, default=None) for p in parameters
        ]
        own = list(signature.parameters.values())[:-1]
        function.__signature__ = signature.replace(parameters=keywords + own)  # type: ignore[attr-defined]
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
    return execute(build_scan("one_qubit", parameters), out, threads, progress, executor)


@_documented
def two_qubit(
    *,
    out: Path | None = None,
    threads: int | None = None,
    progress: bool = True,
    executor: Any = None,
    **parameters: Any,
) -> xr.Dataset:
    """The infidelity of a geometric phase gate, H = ΩS(a†e^{iΔt} + h.c.). Give `rabi` or `gate_time`.

    Example: two_qubit(gate_time="100 us", loops=[1, 2, 4], nbar=0.1, heating_rate="50 quanta/s")
    """
    return execute(build_scan("two_qubit", parameters), out, threads, progress, executor)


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
    return execute(load_scan(scan), out, threads, progress, executor)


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
    `temperature`. For `coherence_time` the result is the shortest, and for a spectrum it is a factor.
    The result is in SI units. It is NaN where the other errors already exceed the target, and infinite
    where the target is never reached.

    Example: allowance("two_qubit", "heating_rate", target=1e-4, gate_time="100 us", loops=[1, 2, 4])
    """
    scan = build_scan(gate, parameters | {"target": target}, solve_for=parameter)
    return execute(scan, out, threads, progress, executor)[ALLOWANCE].rename(parameter)


def load_scan(source: Path | xr.Dataset) -> Scan:
    if isinstance(source, xr.Dataset):
        return scan_from_dataset(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Cannot run a {type(source).__name__}. Give the path of a scan file or of a result."
        )
    if is_result_file(source):
        with open_result(source) as result:
            return scan_from_dataset(result)
    return build_scan(*read_scan_file(source))
