"""Warnings for a result that hangs on what a spectrum does not say: its shape between samples, or its start.

Each check integrates another reading of the spectrum against the gate's own filters, so that a doubt far
from the gate's band stays silent.
"""

import numpy as np

from motional.errors import warn
from motional.inputs.values.power_laws import with_power_laws
from motional.model.plan import Plan
from motional.model.unplayable import playable_points
from motional.physics.points import Spectrum
from motional.physics.pulses.refusals import UnplayableError

_SPARSE = 0.1
"""The relative difference between straight lines and power laws that deserves a warning."""
_FIRST_DECADE_SHARE = 0.01
_THINNING = 10
"""A share needs less accuracy than a result, and fewer samples are quicker."""


def check_spectra(plan: Plan) -> None:
    for name, spectrum in plan.model.spectra.items():
        if bent := with_power_laws(spectrum, _SPARSE):
            ratio = _furthest_ratio(plan, name, spectrum, bent)
            if abs(ratio - 1) > _SPARSE:
                warn(
                    f"The spectrum {name} is too sparse. The straight lines between its samples, which are "
                    f"used, give {ratio:.3g} times the noise in the gate's band that power laws between them "
                    "give. Sample it more densely, or give a power law as {level, at, exponent}."
                )
        if spectrum.cut_by_default:
            start, rough = spectrum.frequency[0], _part(spectrum, slice(None, None, _THINNING))
            ratio = _furthest_ratio(plan, name, rough, _part(rough, rough.frequency >= 10 * start))
            if ratio - 1 > _FIRST_DECADE_SHARE:
                warn(
                    f"The power law {name} grows without bound towards zero frequency, and is cut off at "
                    f"{start:g} Hz. That choice matters: the first decade holds {1 - 1 / ratio:.0%} of the "
                    "noise that the gate sees. Give the lowest frequency that counts as its key 'from'."
                )


def _part(spectrum: Spectrum, samples: slice | np.ndarray) -> Spectrum:
    return Spectrum(spectrum.frequency[samples], spectrum.density[samples])


def _furthest_ratio(plan: Plan, name: str, given: Spectrum, other: Spectrum) -> float:
    """An overlap of `given` over the same overlap of `other`, where that is furthest from one."""
    model = plan.model
    rule = model.rules[f"{name}_path"]
    sample = plan.some_points(plan.axes_of([f"{name}_path"]), max(2, 64 // model.mode_count))
    try:
        known = playable_points(model, sample, rule.sources)
    except UnplayableError:
        return 1.0
    with np.errstate(all="ignore"):
        gate = [model.resolve(known, source) for source in rule.sources[1:]]
        # The rule's first source is the spectrum, and its last target the coverage.
        overlaps = np.array([rule.function(spectrum, *gate)[:-1] for spectrum in (given, other)])
        ratios = np.divide(*(overlaps.sum(axis=-1) if model.is_chain else overlaps)).ravel()
    ratios[np.isnan(ratios)] = 1
    return float(ratios[np.abs(ratios - 1).argmax()])
