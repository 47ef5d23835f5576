"""Parameters whose values are labels: the spin state, Fock populations, the drive's axis and the species."""

import functools
import itertools
import math
import numbers
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from motional.errors import InputError
from motional.inputs.quoting import shown
from motional.inputs.values.numbers import axis_length, read_number
from motional.inputs.values.pairs import ions_of
from motional.inputs.values.species import particle
from motional.physics.parameters import BEAMS, Kind
from motional.physics.spin import AXES

BASES = {"one_qubit": ("d", "u"), "two_qubit": ("dd", "du", "ud", "uu")}
_QUBIT_STATES = {"d": (1, 0), "u": (0, 1), "+": (1, 1), "-": (1, -1)}
_STATE_NAMES = {
    gate: [*map("".join, itertools.product(_QUBIT_STATES, repeat=len(basis[0]))), "average"]
    for gate, basis in BASES.items()
}
DEFINABLE = ("state", "populations", "populations_b")
"""The parameters that take {label: numbers}."""

MAX_POPULATIONS = 10**6
_SUM_TOLERANCE = 1e-6
# What is this close to normalised is left alone, so that repeating a stored scan changes no bit.
_ROUNDING = 1e-15


@dataclass(frozen=True)
class Defined:
    """Labels in any layout, with the numbers that they stand for."""

    labels: Any
    definitions: Mapping[Any, Any]


def read_label(gate: str, parameter: str, value: object, name: str) -> str:
    """The standard spelling of a label that needs no definition. Messages call it `name`."""
    if parameter == "pair":
        return "{}-{}".format(*ions_of(value, name))
    if parameter == "species":
        if not isinstance(value, str):
            raise InputError(f"{name} = {shown(value)}: give a name, such as 'electron' or '40Ca+'.")
        try:
            particle(str(value))
        except InputError as error:
            raise InputError(name + str(error).removeprefix("species")) from None
        return value.strip()
    choices = {"axis": AXES, "beams": BEAMS, "state": _STATE_NAMES[gate]}.get(parameter, ())
    spelling = unicodedata.normalize("NFKC", value).strip().lower() if isinstance(value, str) else ""
    if (spelling := spelling.replace("−", "-")) in choices:
        return spelling
    if parameter == "state":
        choices = [*BASES[gate], "+" * len(BASES[gate][0]), "average"]
    forms = [repr(choice) for choice in choices]
    if parameter in DEFINABLE:
        forms.append("{label: [amplitudes]}" if parameter == "state" else "{label: [P0, P1, ...]}")
    raise InputError(f"{name} = {shown(value)}: give {' or '.join(forms)}.")


def read_labels(gate: str, name: str, value: Any, definitions: Mapping[Any, Any]) -> np.ndarray:
    """Labels as an object array of the same shape as `value`."""
    shape: tuple[int, ...]
    if isinstance(value, list | tuple):
        items, shape = list(value), (len(value),)
    elif hasattr(value, "__array__") and not hasattr(value, "magnitude"):
        items, shape = np.asarray(value).ravel().tolist(), np.shape(value)
    else:
        items, shape = [value], ()
    labels = np.empty(len(items), dtype=object)
    labels[:] = [
        item if isinstance(item, str) and item in definitions else read_label(gate, name, item, name)
        for item in items
    ]
    return labels.reshape(shape)


def check_definition_labels(name: str, definitions: Mapping[Any, Any]) -> None:
    for label in definitions:
        if not (isinstance(label, str) and label.strip() and label.isprintable()):
            raise InputError(f"{name} has the label {shown(label)}. A label must be printable text.")


def amplitudes_of(gate: str, label: str, definition: Any) -> np.ndarray | None:
    """The normalised state that a name or a list of amplitudes defines. None is the average."""
    name, basis = f"state {shown(label)}", BASES[gate]
    if isinstance(definition, str):
        named = read_label(gate, "state", definition, name)
        if named == "average":
            return None
        definition = functools.reduce(np.kron, (np.array(_QUBIT_STATES[qubit]) for qubit in named))
    if isinstance(definition, Mapping) or axis_length(name, definition) != len(basis):
        raise InputError(
            f"{name} = {shown(definition)}: give {len(basis)} amplitudes, in the order ({', '.join(basis)})."
        )
    items = definition if isinstance(definition, list | tuple | np.ndarray) else np.asarray(definition)
    parts = np.array([_amplitude(name, item) for item in items], dtype=np.complex128).view(np.float64)
    largest = np.abs(parts).max()
    if largest == 0:
        raise InputError(f"{name} is the zero vector. Give at least one amplitude that is not zero.")
    if largest > 1 or abs(math.hypot(*parts) - 1) > _ROUNDING:
        parts = parts / largest
        parts /= math.hypot(*parts)
    return parts.view(np.complex128)


def populations_of(parameter: str, label: str, definition: Any) -> np.ndarray:
    """The probabilities of the Fock states 0, 1, 2, ..., summing to one."""
    name = f"{parameter} {shown(label)}"
    length = None if isinstance(definition, Mapping) else axis_length(name, definition)
    if not length or length > MAX_POPULATIONS:
        raise InputError(
            f"{name} = {shown(definition)}: give a list [P0, P1, ...] of 1 to {MAX_POPULATIONS:,} numbers."
        )
    values = [
        float(item) if isinstance(item, float) else read_number(item, Kind.NUMBER, name)[0]
        for item in definition
    ]
    for value in values:
        if not 0 <= value <= 1 + _SUM_TOLERANCE:
            raise InputError(f"{name} holds {value!r}. Each population must lie between 0 and 1.")
    total = math.fsum(values)
    if abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(f"{name} must sum to 1, but sum to {total:.9g}. Divide them by their sum.")
    return np.array(values) / (total if abs(total - 1) > _ROUNDING else 1.0)


def _amplitude(name: str, item: object) -> complex:
    amplitude = complex(math.nan)
    try:
        if isinstance(item, str) and len(item) < 200:
            text = item.replace("−", "-").lower().replace("i", "j")
            # Spaces may surround a sign, but "1 2" must not become 12.
            for sign in "+-":
                text = sign.join(part.strip() for part in text.split(sign))
            amplitude = complex(text)
        elif isinstance(item, numbers.Complex) and not isinstance(item, bool):
            amplitude = complex(item)
    except (ValueError, OverflowError):
        pass
    if not (math.isfinite(amplitude.real) and math.isfinite(amplitude.imag)):
        raise InputError(
            f"{name} has the amplitude {shown(item)}. Give a finite number, or text such as '0.3+0.4j'."
        )
    return amplitude
