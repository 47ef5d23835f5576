"""From what a search found to the pulse that is handed over, judged by the gate's own model."""

import math
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from motional.designer.built_ins import BuiltIn, table_of
from motional.designer.cautions import MOST_OUTSIDE, cautions, of_debye_waller, share_outside_band
from motional.designer.objective import objective_for
from motional.designer.off_resonant import carrier_cost, counter_rotating_costs
from motional.designer.problem import Grid, Problem, Table
from motional.designer.request import TIMING, Request
from motional.designer.search import Found, search, widest
from motional.designer.spectra import FILTERED
from motional.designer.weights import POLYNOMIAL
from motional.errors import InputError, MotionalWarning
from motional.inputs.scan import MODE, Labelled, Scan
from motional.model.numeric import numeric
from motional.model.run import execute
from motional.model.totals import FormulaTotal
from motional.physics.pulses.square import closing_detuning
from motional.physics.pulses.tables import PulseColumns
from motional.reports.display import Unit

_ROUNDING = 1e-9
_NEAR_MISS = 1.01
"""A peak of up to this times the limit is worth a second search."""
_OPEN = 1e-3
"""A residual above this may mean that the limit cannot reach the angle with the paths closed."""
_FINE_SEGMENTS = 2000
_GUESSES = 8
"""So many peaks or lengths are tried for one that would reach the angle."""
_HERTZ, _SECONDS = Unit("Hz", takes_prefix=True, angular=True), Unit("s", takes_prefix=True)


class OutOfReachError(InputError):
    """No pulse within the limit reaches the angle. The message says which peak or length would."""


class Verdict(NamedTuple):
    columns: PulseColumns
    before: Scan
    """The gate that the design is compared to."""
    warnings: tuple[str, ...]
    """Sentences for the caller to issue, since the design may have run in another process."""
    drift_alone: float | None = None
    """The row `mode_shift_rms` if each mode drifted by itself. None without several modes and that drift."""


class _Played(NamedTuple):
    total: float
    load: float
    """Its peak, over the limit."""
    scan: Scan

    @property
    def is_within_limit(self) -> bool:
        return self.load <= 1 + _ROUNDING


class _Candidate(NamedTuple):
    table: Table
    played: _Played
    merit: tuple[bool, float]
    """Lower is better: whether it is beyond the limit, and then its total with all that its edges cost."""


def with_timing(scan: Scan, **timing: Labelled) -> Scan:
    """The scan with this timing in the place of its own."""
    kept = {name: array for name, array in scan.given.items() if name not in TIMING}
    return replace(scan, given=kept | timing)


def judge(request: Request, point: Scan, problem: Problem, found: Found, where: str) -> Verdict:
    """`where` names the point in messages."""

    def candidate(table: Table) -> _Candidate:
        played = _play(request, _tabulated(point, problem, table))
        total = played.total
        if problem.laser is not None and math.isfinite(total):
            table = table.scaled(played.load / problem.limit_share / np.abs(table.amplitude).max())
            total += counter_rotating_costs(problem, table).sum()
            if not problem.laser.is_dressed:
                total += carrier_cost(problem, table)
        return _Candidate(table, played, (not played.is_within_limit, total))

    built_in, baseline = _best_built_in(request, point, problem, found)
    designed = candidate(found.table)
    if found.reached > 1 and 1 + _ROUNDING < designed.played.load < _NEAR_MISS:
        # The search and the model differ a little in the mean beat note. So it aims that much further.
        further = problem._replace(angle=problem.angle * designed.played.load**4 * (1 + 1e-4))
        designed = candidate(search(further).table)
    best = designed
    if baseline.is_within_limit and (False, baseline.total) < designed.merit:
        sampled = _sampled(built_in, problem, found.table.grid)
        if share_outside_band(problem, sampled) <= MOST_OUTSIDE:
            best = min(designed, candidate(sampled), key=lambda option: option.merit)
    if not best.played.is_within_limit or _residual(problem, best.table) > _OPEN:
        strongest = widest(problem)
        if strongest.reached < 1 + 1e-5:
            raise _refusal(request, point, strongest.reached, where)
        if not best.played.is_within_limit:
            best = candidate(strongest.table)

    (columns,) = best.played.scan.pulses.values()
    before = point if request.has_own_gate else baseline.scan
    sentences = list(cautions(problem, best.table, best.played.total, where))
    if "carrier" in point.switches and "debye_waller" not in point.switches:
        with_effect = _play(request, replace(best.played.scan, switches=(*point.switches, "debye_waller")))
        sentences += of_debye_waller(best.played.total, with_effect.total, where)
    return Verdict(columns, before, tuple(sentences), _drift_alone(best.played.scan))


def _drift_alone(scan: Scan) -> float | None:
    if "mode_shift_rms" not in scan.given or scan.sizes.get(MODE, 1) == 1:
        return None
    drifting = replace(scan, given=scan.given | {"independent_shift_rms": scan.given["mode_shift_rms"]})
    model, inputs = numeric(drifting)
    known = {name: values.astype(float) for name, values in inputs.items()}
    row = [mechanism for mechanism in model.mechanisms if mechanism.name == "independent_shift_rms"]
    return float(FormulaTotal(model, known, row).total(model.spin(known)).item())


def _best_built_in(request: Request, point: Scan, problem: Problem, found: Found) -> tuple[BuiltIn, _Played]:
    """Errors that the search only estimates may rank the families differently, so more are then played."""
    is_exact = all(mechanism.name in (*POLYNOMIAL, *FILTERED) for mechanism in numeric(point)[0].mechanisms)
    pulses = found.baselines[: 2 if is_exact else 6]
    played = {pulse: _play(request, _built_in(point, problem, pulse)) for pulse in pulses}
    best = min(played, key=lambda pulse: (not played[pulse].is_within_limit, played[pulse].total))
    return best, played[best]


def _sampled(pulse: BuiltIn, problem: Problem, grid: Grid) -> Table:
    """A built-in pulse as a table: finely, unless it is flat or its pieces are those that a DDS will play."""
    is_flat = problem.ramp_share == 0 and pulse.drive_tones == 1
    if not (is_flat or grid.is_stepped):
        grid = Grid(max(_FINE_SEGMENTS, grid.segments))
    table = table_of(pulse, problem, grid)
    if problem.detuning is None:
        return table
    phase = table.phase + (table.detuning - problem.detuning) * grid.times
    return table._replace(phase=phase, detuning=problem.detuning)


def _residual(problem: Problem, table: Table) -> float:
    closure = problem._replace(costs=problem.closure)
    return objective_for(closure, table).at_angle(table)[1].cost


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


def _tabulated(point: Scan, problem: Problem, table: Table) -> Scan:
    gate_time, rows = point.given["gate_time"].values.item(), len(table.phase)
    if table.grid.is_stepped:
        columns = {"duration": np.full(rows, gate_time / rows)}
    else:
        columns = {"time": gate_time * table.grid.times}
    # Adding zero turns −0 into 0.
    columns |= {"amplitude": table.amplitude + 0.0, "phase": table.phase - table.phase[0]}
    frequency = _frequency(
        point, (table.detuning if problem.detuning is None else problem.detuning) / gate_time
    )
    columns |= {name: np.full(rows, value) for name, value in frequency.items()}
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
    mends = []
    if factor := _enough(request, point, request.limit, reached):
        peak = math.tau * _rounded_up(factor * limit / math.tau)
        mends.append(f"a {request.limit} of {_HERTZ.format(peak, 4)}")
    if factor := _enough(request, point, "gate_time", reached):
        mends.append(f"a gate_time of {_SECONDS.format(_rounded_up(factor * gate_time), 4)}")
    band = " and the bandwidth" if "bandwidth" in point.given else ""
    return OutOfReachError(
        f"The angle cannot be reached{where}: with its paths closed, the strongest pulse found within "
        f"{request.limit} = {_HERTZ.format(limit, 4)}{band} reaches {reached:.1%} of it."
        + (f" It would with {', or '.join(mends)}." if mends else "")
    )


def _enough(request: Request, point: Scan, name: str, reached: float) -> float | None:
    """A factor on this parameter with which the angle is reached, if one is found.

    The angle grows about as its square. But the carrier weakens a strong drive, and on a chain the length
    also moves the modes apart, so each guess is tried.
    """
    factor, given = 1.002 / math.sqrt(reached), point.given[name]
    for _ in range(_GUESSES):
        changed = replace(point, given=point.given | {name: replace(given, values=factor * given.values)})
        try:
            reached = widest(request.problem(changed)).reached
        except InputError:
            return None  # The gate has become too long to design.
        if reached > 1.002:
            return factor
        factor *= 1.005 / math.sqrt(reached)
    return None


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
