"""Noise spectra in every form that a keyword takes: a file, a DataArray, a white level or a power law."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import InputError, suggestion
from motional.inputs.files.spectrum_file import FREQUENCY, read_spectrum_file, warn_of_angular_axis
from motional.inputs.parameters import PARAMETERS
from motional.inputs.quoting import shown
from motional.inputs.values.densities import DensityUnit, decibel_advice, read_density_unit, read_level
from motional.inputs.values.numbers import check_number, read_number, read_numbers
from motional.inputs.values.power_laws import HIGHEST, sampled_power_law
from motional.inputs.values.quantities import read_unit
from motional.inputs.values.unit_carriers import split_unit
from motional.physics.parameters import Kind, Parameter
from motional.physics.points import Spectrum

# Where a power law that diverges at zero starts by default, in Hz. Field noise acts only near the mode.
_DEFAULT_STARTS = {"mode_noise": 1.0, "field_noise": 1e3, "qubit_noise": 1.0, "rabi_noise": 1.0}
SPECTRA = tuple(_DEFAULT_STARTS)

_FILE_KEYS = ("file", "units", "frequency_units")
_LAW_KEYS = ("level", "at", "exponent", "from", "to")
_EXPONENT = Parameter("exponent", (), Kind.NUMBER, "exponent", "of a power law", -4, 2)
_LEVEL = re.compile(r"\s*[-+−]?\.?\d.*(?:hz|hertz)(?!.*\.[a-z]\w*\s*$).*", re.IGNORECASE)


def is_level(text: str, path: str | os.PathLike[str]) -> bool:
    """Whether text is a density with its unit, and not the name of a file that would be at `path`."""
    return bool(_LEVEL.fullmatch(text[:200])) and not os.path.exists(path)  # noqa: PTH110 (Path's raises)


def read_spectrum(name: str, source: Any) -> Spectrum:
    """The spectrum that a keyword gives, sorted by frequency."""
    parameter = PARAMETERS[name]
    magnitude, unit = split_unit(source)
    is_scalar = unit is not None and np.ndim(magnitude) == 0
    if is_scalar or (isinstance(source, str) and is_level(source, source)):
        return _power_law(parameter, read_level(parameter, source, name), {})
    if isinstance(source, xr.DataArray):
        return _sorted(name, *_from_array(parameter, source))
    if isinstance(source, str | os.PathLike):
        source = {"file": source}
    if isinstance(source, Mapping) and "level" in source:
        _check_keys(name, source, _LAW_KEYS)
        return _power_law(parameter, read_level(parameter, source["level"], f"{name}.level"), source)
    if isinstance(source, Mapping) and isinstance(source.get("file"), str | os.PathLike):
        _check_keys(name, source, _FILE_KEYS)
        units = source.get("frequency_units"), source.get("units")
        return _sorted(name, *read_spectrum_file(parameter, source["file"], *units))
    raise InputError(
        f"{name} = {shown(source)}: give one spectrum. That is the path of a two-column file, "
        f"{{file, units}}, a DataArray over frequency, a white level with its unit ({parameter.kind.units}), "
        "or a power law {level, at, exponent}."
    )


def _check_keys(name: str, table: Mapping[Any, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            raise InputError(
                f"{name} has the unknown key {shown(key)}.{suggestion(str(key), known)} "
                f"Beside {known[0]!r} it takes {', '.join(known[1:])}."
            )


def _sorted(name: str, frequency: np.ndarray, density: np.ndarray) -> Spectrum:
    if len(frequency) < 2:
        raise InputError(f"{name} has only one frequency. A spectrum needs at least two.")
    order = np.argsort(frequency, kind="stable")
    frequency, density = frequency[order], density[order]
    for repeated in frequency[1:][np.diff(frequency) == 0][:1]:
        raise InputError(f"{name} has the frequency {repeated:g} Hz more than once. Give each one once.")
    return Spectrum(frequency, density)


def _from_array(parameter: Parameter, array: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    name = parameter.name
    if array.ndim != 1 or array.size == 0 or array.dims[0] not in array.coords:
        raise InputError(
            f"{name} has the dimensions {shown(dict(array.sizes))}. A spectrum needs exactly one, "
            "with at least two frequencies as its coordinate."
        )
    axis = replace(FREQUENCY, name=f"the frequency of {name}")
    (ticks, axis_unit), (values, unit) = split_unit(array[array.dims[0]]), split_unit(array)
    axis_term = None if axis_unit is None else read_unit(axis_unit, axis.kind, axis.name)
    frequency = read_numbers(axis, ticks, axis_term)[0]
    if unit is None and values.dtype.kind in "fi" and np.median(values) < 0:
        advice = decibel_advice(parameter, 'attrs={"units": "dBc/Hz"}')
        raise InputError(f"{name} must not be negative. {advice}")
    density_unit = DensityUnit() if unit is None else read_density_unit(unit, parameter.kind, name)
    density = density_unit.density(parameter, frequency, lambda p, term: read_numbers(p, values, term)[0])
    warn_of_angular_axis(parameter, name, str(array.dims[0]), axis_term, unit is not None)
    return frequency, density


def _power_law(parameter: Parameter, level: float, law: Mapping[Any, Any]) -> Spectrum:
    name = parameter.name

    def number(key: str, limits: Parameter, default: float) -> float:
        value, _ = read_number(law.get(key, default), limits.kind, f"{name}.{key}")
        check_number(limits, value, f"{name}.{key}", law.get(key))
        return value

    exponent = number("exponent", _EXPONENT, 0)
    if (exponent and "at" not in law) or ("at" in law and "exponent" not in law):
        raise InputError(
            f'A power law for {name} needs both at and exponent, as in at = "1 MHz", exponent = -1. '
            "For white noise, give neither."
        )
    positive, diverges = replace(FREQUENCY, positive=True), exponent <= -1
    start = number("from", positive if diverges else FREQUENCY, _DEFAULT_STARTS[name] if diverges else 0)
    stop = number("to", positive, HIGHEST)
    if not start * (1 + 1e-9) < stop:
        raise InputError(f"{name} would run from {start:g} to {stop:g} Hz. Give a 'from' below its 'to'.")
    spectrum = sampled_power_law(level, number("at", positive, 1), exponent, start, stop)
    if not math.isfinite(spectrum.density.max()):
        raise InputError(f"{name} grows too large for double precision. Check its level and its ends.")
    return replace(spectrum, cut_by_default=diverges and "from" not in law)
