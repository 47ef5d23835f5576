"""From what a search found to the pulse that is handed over, judged by the gate's own model."""

import math
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from motional.designer.built_ins import BuiltIn, knots_of
from motional.designer.problem import Knots, Problem
from motional.designer.request import TIMING, Request
from motional.designer.search import Found, residual_of, widest
from motional.designer.weights import is_optimised
from motional.errors import InputError, MotionalWarning
from motional.inputs.scan import Labelled, Scan
from motional.model.model import numeric
from motional.model.run import execute
from motional.model.totals import FormulaTotal
from motional.physics.pulses.square import closing_detuning
from motional.physics.pulses.tables import PulseColumns
from motional.reports.display import Unit

_ROUNDING = 1e-9
_OPEN = 1e-3
"""A residual above this may mean that the limit cannot reach the angle with the paths closed."""
_FINE_SEGMENTS = 2000
_HERTZ, _SECONDS = Unit("Hz", takes_prefix=True, angular=True), Unit("s", takes_prefix=True)


class OutOfReachError(InputError):
    """No pulse within the limit reaches the angle. The message says which peak or length would."""


class Verdict(NamedTuple):
    columns: PulseColumns
    before: Scan
    """The gate that the design is compared to."""
    warnings: tuple[str, ...]
    """Sentences for the caller to issue, since the design may have run in another process."""


class _Played(NamedTuple):
    total: float
    load: float
    """Its peak, over the limit."""
    scan: Scan


def with_timing(scan: Scan, **timing: Labelled) -> Scan:
    """The scan with this timing in the place of its own."""
    return replace(scan, given={name: own for name, own in scan.given.items() if name not in TIMING} | timing)


def judge(request: Request, point: Scan, problem: Problem, found: Found, where: str) -> Verdict:
    """`where` names the point in messages."""
    is_mixed = not all(map(is_optimised, numeric(point)[0].mechanisms))
    # What the search cannot see may rank the families differently.
    built_in = {
        pulse: _play(request, _built_in(point, problem, pulse))
        for pulse in found.baselines[: 6 if is_mixed else 2]
    }
    best = min(built_in, key=lambda pulse: (built_in[pulse].load > 1 + _ROUNDING, built_in[pulse].total))
    options, baseline = [found.knots], built_in[best]
    played = [_play(request, _tabulated(point, problem, found.knots))]
    if baseline.load <= 1 + _ROUNDING and not (
        played[0].load <= 1 + _ROUNDING and played[0].total <= baseline.total
    ):
        is_straight = problem.ramp_share == 0 and best.drive_tones == 1
        options.append(
            knots_of(
                best,
                problem if is_straight else problem._replace(segments=max(_FINE_SEGMENTS, problem.segments)),
            )
        )
        played.append(_play(request, _tabulated(point, problem, options[-1])))
    choice = min(range(len(options)), key=lambda i: (played[i].load > 1 + _ROUNDING, played[i].total))
    if played[choice].load > 1 + _ROUNDING or residual_of(problem, options[choice]) > _OPEN:
        strongest = widest(problem)
        if strongest.value.reached < 1 + 1e-5:
            raise _refusal(request, point, strongest.value.reached, where)
        if played[choice].load > 1 + _ROUNDING:
            played[choice] = _play(request, _tabulated(point, problem, strongest.knots))
    (columns,) = played[choice].scan.pulses.values()
    cautions = []
    if (rows := len(columns["time"])) > problem.segments + 1 and request.segments:
        cautions.append(
            f"No pulse of {request.segments} segments beat the best built-in one{where}, so that is given, "
            f"in {rows - 1}."
        )
    return Verdict(columns, point if request.has_own_gate else baseline.scan, tuple(cautions))


def _fixed(**values: float) -> dict[str, Labelled]:
    return {name: Labelled((), np.array(value)) for name, value in values.items()}


def _frequency(point: Scan, detuning: float) -> dict[str, float]:
    """A chain's pulse says the drive's own frequency, which holds whatever the gate mode."""
    if not point.ions and "drive_frequency" not in point.given:
        return {"detuning": detuning}
    modes = point.given["mode_frequency"].values.ravel()
    return {"drive_frequency": modes[point.given["gate_mode"].values.item() if point.ions else 0] - detuning}


def _built_in(point: Scan, problem: Problem, pulse: BuiltIn) -> Scan:
    gate_time = point.given["gate_time"].values.item()
    timing = {name: point.given[name] for name in ("ramp_time",) if name in point.given}
    if not float(pulse.turns).is_integer() or not pulse.turns:
        return with_timing(
            point,
            **timing,
            **_fixed(gate_time=gate_time, **_frequency(point, pulse.detuning(problem) / gate_time)),
        )
    timing |= _fixed(walsh=pulse.walsh) if pulse.walsh else _fixed(loops=abs(int(pulse.turns)))
    timing |= _fixed(detuning=closing_detuning(pulse.turns, problem.ramp_share) / gate_time)
    timing |= _fixed(drive_tones=pulse.drive_tones) if pulse.drive_tones > 1 else {}
    return with_timing(point, **timing, **(_fixed(gate_mode=pulse.mode) if point.ions else {}))


def _tabulated(point: Scan, problem: Problem, knots: Knots) -> Scan:
    gate_time, times = point.given["gate_time"].values.item(), np.linspace(0, 1, len(knots.phase))
    detuning = knots.detuning if problem.detuning is None else problem.detuning
    phase = knots.phase - knots.phase[0] + (knots.detuning - detuning) * times
    columns = {"time": gate_time * times, "amplitude": knots.amplitude + 0.0, "phase": phase}
    columns |= {
        name: np.full(len(times), value) for name, value in _frequency(point, detuning / gate_time).items()
    }
    label = Labelled((), np.array("designed", dtype=object))
    return replace(with_timing(point, pulse=label), pulses={"designed": columns})


def _play(request: Request, scan: Scan) -> _Played:
    model, inputs = numeric(scan)
    known = {name: values.astype(float) for name, values in inputs.items()}
    try:
        load = model.resolve(known, request.limit.removeprefix("max_")) / known[request.limit]
        total = FormulaTotal(model, known, model.mechanisms).total(model.spin(known))
    except InputError:
        return _Played(math.inf, math.inf, scan)  # It encloses no area.
    return _Played(float(np.nan_to_num(total.item(), nan=np.inf)), load.item(), scan)


def _refusal(request: Request, point: Scan, reached: float, where: str) -> OutOfReachError:
    limit, gate_time = (point.given[name].values.item() for name in (request.limit, "gate_time"))
    factor = stretch = 1.002 / math.sqrt(reached)
    length = ""
    for _ in range(8):
        # A chain's angle does not simply grow as T², so the length is tried.
        gain = widest(request.problem(point, stretch)).value.reached
        if gain > 1.002:
            length = f", or a gate_time of {_SECONDS.format(_rounded_up(stretch * gate_time), 4)}"
            break
        stretch *= 1.005 / math.sqrt(gain)
    peak = _HERTZ.format(math.tau * _rounded_up(factor * limit / math.tau), 4)
    return OutOfReachError(
        f"The angle cannot be reached{where}: with its paths closed, the strongest pulse found within "
        f"{request.limit} = "
        f"{_HERTZ.format(limit, 4)} reaches {reached:.1%} of it. It would with a {request.limit} of "
        f"{peak}{length}."
    )


def _rounded_up(value: float) -> float:
    unit = 10 ** (math.floor(math.log10(value)) - 3)
    return math.ceil(value / unit) * unit


def budget_before(verdict: Verdict) -> xr.Dataset:
    """By the closed forms. What they would warn of concerns a gate that is not going to be run."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MotionalWarning)
        return execute(
            replace(verdict.before, solvers=("formula",), solver_is_axis=False), threads=1, progress=False
        )
