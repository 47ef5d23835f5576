"""What a design is asked for: a scan with a limit, and from each of its points a problem."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from motional.designer.built_ins import most_turns
from motional.designer.problem import Problem
from motional.designer.weights import Errors
from motional.errors import InputError
from motional.inputs.checks.build import build_scan
from motional.inputs.parameters import PARAMETERS
from motional.inputs.quoting import shown
from motional.inputs.scan import MODE, Labelled, Scan
from motional.inputs.values.numbers import axis_length, read_numbers
from motional.model.model import Model, numeric
from motional.model.totals import Known

LIMITS = ("max_rabi", "max_carrier_rabi")
TIMING = ("gate_time", "ramp_time", "loops", "walsh", "drive_tones", "detuning", "drive_frequency")
"""What a designed pulse replaces."""
_MODULATIONS = {"amplitude": (True, False), "phase": (False, True), "both": (True, True)}
_DEFAULTS = {"state": "average", "interference": True}
_MOST_DESIGNS, _MOST_TURNS = 20_000, 5000


@dataclass(frozen=True)
class Request:
    scan: Scan
    limit: str
    modulates: tuple[bool, bool]
    segments: int | None
    has_own_gate: bool
    """Whether the keywords describe a built-in pulse, to which the design is then compared."""

    @property
    def axes(self) -> dict[str, int]:
        return {dim: size for dim, size in self.scan.sizes.items() if not (self.scan.ions and dim == MODE)}

    def at(self, index: tuple[int, ...]) -> Scan:
        """The scan at one point, with no labels."""
        place, scan = dict(zip(self.axes, index, strict=True)), self.scan

        def there(array: Labelled) -> Labelled:
            values = array.values[(*(place.get(dim, slice(None)) for dim in array.dims), ...)]
            return Labelled(tuple(dim for dim in array.dims if dim not in place), values.copy())

        return replace(
            scan,
            sizes={dim: size for dim, size in scan.sizes.items() if dim not in place},
            given={name: there(given) for name, given in scan.given.items()},
            labels={},
            lamb_dicke=scan.lamb_dicke and there(scan.lamb_dicke),
        )

    def problem(self, point: Scan, stretch: float = 1.0) -> Problem:
        """`stretch` is a factor on the gate's length."""
        model, known = _unshaped(point, stretch)
        gate_time, ramp_time, angle, limit = (
            model.resolve(known, name).item() for name in ("gate_time", "ramp_time", "angle", self.limit)
        )
        if ramp_time > gate_time / 2 * (1 + 1e-12):
            model.resolve(known, "ramp_share")  # It refuses.
        if self.limit == "max_carrier_rabi":
            limit *= 0.5 * (1.0 if model.is_chain else known["lamb_dicke"].item())
        errors = Errors(model, known, limit * gate_time)
        if not errors.products.any():
            raise InputError(f"No mode couples the pair {shown(point.given['pair'].values.item())}.")
        offsets = errors["mode_spacing"] * gate_time
        span, loops = np.ptp(offsets) / math.tau, most_turns(errors.products, angle).max()
        if span > _MOST_TURNS:
            raise InputError(
                f"The modes lie {span:,.0f} turns apart over the gate, and a design follows up to "
                f"{_MOST_TURNS:,}. Leave out the furthest."
            )
        frequency = next((name for name in ("detuning", "drive_frequency") if name in point.given), None)
        return Problem(
            weights=errors.weights(),
            closure=errors.closure(),
            noise=errors.noise(math.tau * (span + 4 * loops + 30)),
            offsets=offsets,
            angle=angle,
            ramp_share=min(ramp_time / gate_time, 0.5),
            segments=self.segments or int(np.clip(20 * math.ceil(span / 8), 100, 1000)),
            modulates=self.modulates,
            detuning=frequency and errors["detuning"][0].item() * gate_time,
        )


def _unshaped(point: Scan, stretch: float) -> tuple[Model, Known]:
    """The model of a pulse that need not close."""
    given = {name: own for name, own in point.given.items() if name not in ("loops", "walsh", "drive_tones")}
    if not {"detuning", "drive_frequency"} & given.keys():
        given["detuning"] = Labelled((), np.array(1.0))
    model, inputs = numeric(replace(point, given=given))
    known = {name: values.astype(float) for name, values in inputs.items()}
    return model, known | {"gate_time": stretch * known["gate_time"]}


def read_request(keywords: Mapping[str, Any]) -> Request:
    given = {name: value for name, value in keywords.items() if value is not None}
    modulation, segments = given.pop("modulation", "both"), given.pop("segments", None)
    if not (isinstance(modulation, str) and modulation.strip().lower() in _MODULATIONS):
        raise InputError(f"modulation = {shown(modulation)}: give 'amplitude', 'phase' or 'both'.")
    if axis_length("segments", segments) is not None:
        raise InputError(f"segments = {shown(segments)}: it cannot be an axis. Give one value.")
    if "rescale" in given:
        raise InputError("rescale cannot go with a design, which chooses the drive's peak itself. Remove it.")
    for name in (
        name
        for name in ("pulse", "rabi", "carrier_rabi", "echo")
        if given.get(name) is not None and given[name] is not False
    ):
        mend = f"Give the limit as max_{name}." if "rabi" in name else "Remove it."
        raise InputError(f"{name} cannot go with a design, which chooses the pulse itself. {mend}")
    defaults = {name: value for name, value in _DEFAULTS.items() if name not in given}
    scan = build_scan("two_qubit", given | defaults, more=LIMITS)
    limits = [name for name in LIMITS if name in scan.given]
    if "gate_time" not in scan.given or not limits:
        raise InputError("A design needs gate_time, and a limit on the drive: max_rabi or max_carrier_rabi.")
    request = Request(
        scan,
        limits[0],
        _MODULATIONS[modulation.strip().lower()],
        None if segments is None else int(read_numbers(PARAMETERS["segments"], segments)[0]),
        any(name in given for name in TIMING[2:]),
    )
    if (count := math.prod(request.axes.values())) > _MOST_DESIGNS:
        raise InputError(
            f"That is {count:,} designs, and the limit is {_MOST_DESIGNS:,}. Give the axes fewer values."
        )
    return request
