"""What a design is asked for: a scan with a limit, and from each of its points a problem."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from motional.designer.built_ins import most_turns
from motional.designer.point import Errors
from motional.designer.problem import Costs, Laser, Problem
from motional.designer.spectra import flips_of, scattering_of, spectra_of
from motional.designer.weights import closure_of, weights_of
from motional.errors import InputError
from motional.inputs.checks.build import build_scan
from motional.inputs.checks.settings import read_settings, read_switch
from motional.inputs.parameters import PARAMETERS
from motional.inputs.quoting import shown
from motional.inputs.scan import MODE, Labelled, Scan
from motional.inputs.values.numbers import axis_length, read_numbers
from motional.model.model import Model
from motional.model.numeric import numeric
from motional.model.totals import Known

_PEAKS = ("max_rabi", "max_carrier_rabi")
LIMITS = (*_PEAKS, "bandwidth")
"""The numbers that only a design takes, and that can be axes."""
TIMING = ("gate_time", "ramp_time", "loops", "walsh", "drive_tones", "detuning", "drive_frequency")
"""What a designed pulse replaces."""
_MODULATIONS = ("amplitude", "phase", "both")
_DEFAULTS = {"state": "average", "interference": True}
_STRONGEST = 0.7
"""At this Ω_c/μ the dressed force has 93% of its greatest value."""
_MOST_DESIGNS, _MOST_TURNS = 20_000, 5000


@dataclass(frozen=True)
class Request:
    scan: Scan
    limit: str
    modulation: str
    segments: int | None
    is_stepped: bool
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

    def problem(self, point: Scan) -> Problem:
        model, known = _unshaped(point)
        gate_time, ramp_time, angle, limit = (
            model.resolve(known, name).item() for name in ("gate_time", "ramp_time", "angle", self.limit)
        )
        if ramp_time > gate_time / 2 * (1 + 1e-12):
            model.resolve(known, "ramp_share")  # It refuses.
        if self.limit == "max_carrier_rabi":
            limit *= 0.5 * (1.0 if model.is_chain else known["lamb_dicke"].item())
        if not model.is_chain:
            known["rabi"] = np.array(limit)  # A curvature is measured against it.
        errors = Errors(model, known, limit * gate_time)
        limit_share = _useful_share(errors)
        errors = Errors(model, known, limit_share * limit * gate_time)
        if not errors.products.any():
            raise InputError(f"No mode couples the pair {shown(point.given['pair'].values.item())}.")
        span, loops = np.ptp(errors.offsets) / math.tau, most_turns(errors.products, angle).max()
        if span > _MOST_TURNS:
            raise InputError(
                f"The modes lie {span:,.0f} turns apart over the gate, and a design follows up to "
                f"{_MOST_TURNS:,}. Leave out the furthest."
            )
        widest = math.tau * (span + 4 * loops + 30)  # No pulse has power further than this from a mode.
        has_frequency = not {"detuning", "drive_frequency"}.isdisjoint(point.given)
        return Problem(
            costs=Costs(
                weights=weights_of(errors),
                spectra=spectra_of(errors, widest),
                flips=flips_of(errors, widest),
                scattering=scattering_of(errors),
                has_off_resonant=errors.is_laser,
            ),
            closure=Costs(closure_of(errors)),
            laser=_laser(errors),
            products=errors.products,
            offsets=errors.offsets,
            limit_share=limit_share,
            angle=angle,
            angle_weight=float(errors.state.v) / 16,
            ramp_share=min(ramp_time / gate_time, 0.5),
            segments=self.segments,
            is_stepped=self.is_stepped,
            bandwidth=errors["bandwidth"][0] * gate_time if "bandwidth" in known else None,
            modulates_amplitude=self.modulation != "phase",
            modulates_phase=self.modulation != "amplitude",
            detuning=errors["detuning"][0] * gate_time if has_frequency else None,
        )


def _useful_share(errors: Errors) -> float:
    """The share of the limit that a design may use. The dressed force hardly grows beyond this peak."""
    if "carrier" not in errors.mechanisms or not errors["is_phase_sensitive"][0]:
        return 1.0
    return min(1.0, _STRONGEST * errors["mode_frequency"].max() * errors.gate_time / errors.carrier_area)


def _laser(errors: Errors) -> Laser | None:
    if not errors.is_laser:
        return None
    return Laser(
        carrier_rabi=errors.carrier_area,
        gate_frequency=errors["gate_frequency"][0] * errors.gate_time,
        is_phase_sensitive=bool(errors["is_phase_sensitive"][0]),
        is_dressed="carrier" in errors.mechanisms,
    )


def _unshaped(point: Scan) -> tuple[Model, Known]:
    """The model of a pulse that need not close."""
    given = {
        name: array for name, array in point.given.items() if name not in ("loops", "walsh", "drive_tones")
    }
    if not {"detuning", "drive_frequency"} & given.keys():
        given["detuning"] = Labelled((), np.array(1.0))
    model, inputs = numeric(replace(point, given=given))
    return model, {name: values.astype(float) for name, values in inputs.items()}


def read_request(keywords: Mapping[str, Any]) -> Request:
    given = {name: value for name, value in keywords.items() if value is not None}
    modulation, segments = given.pop("modulation", "both"), given.pop("segments", None)
    if not (isinstance(modulation, str) and modulation.strip().lower() in _MODULATIONS):
        raise InputError(f"modulation = {shown(modulation)}: give 'amplitude', 'phase' or 'both'.")
    is_stepped = bool(read_switch("stepped", given.pop("stepped", False), ()))
    if axis_length("segments", segments) is not None:
        raise InputError(f"segments = {shown(segments)}: it cannot be an axis. Give one value.")
    if "rescale" in given:
        raise InputError("rescale cannot go with a design, which chooses the drive's peak itself. Remove it.")
    for name in ("pulse", "rabi", "carrier_rabi", "echo"):
        if given.get(name, False) is not False:
            mend = f"Give the limit as max_{name}." if "rabi" in name else "Remove it."
            raise InputError(f"{name} cannot go with a design, which chooses the pulse itself. {mend}")
    defaults = {name: value for name, value in _DEFAULTS.items() if name not in given}
    has_full = "full" in read_settings("two_qubit", given)["solvers"]
    has_carrier = bool(read_switch("carrier", given.get("carrier", has_full), ()))
    if has_full and not has_carrier:
        raise InputError(
            "solver = 'full' always has the carrier, and would raise the peak of a pulse that is designed "
            "without it. Remove carrier = false, or play the finished pulse with rescale = false."
        )
    if has_carrier:
        defaults["carrier"] = True
        # A table that is to be played as it is meets this effect too.
        defaults["debye_waller"] = given.get("debye_waller", True)
    scan = build_scan("two_qubit", given | defaults, more=LIMITS)
    limits = [name for name in _PEAKS if name in scan.given]
    if "gate_time" not in scan.given or not limits:
        raise InputError("A design needs gate_time, and a limit on the drive: max_rabi or max_carrier_rabi.")
    request = Request(
        scan=scan,
        limit=limits[0],
        modulation=modulation.strip().lower(),
        is_stepped=is_stepped,
        segments=None if segments is None else int(read_numbers(PARAMETERS["segments"], segments)[0]),
        has_own_gate=any(name in given for name in TIMING if name not in ("gate_time", "ramp_time")),
    )
    if (count := math.prod(request.axes.values())) > _MOST_DESIGNS:
        raise InputError(
            f"That is {count:,} designs, and the limit is {_MOST_DESIGNS:,}. Give the axes fewer values."
        )
    return request
