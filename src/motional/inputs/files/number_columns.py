"""A column of numbers from a table or a spectrum."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from motional.errors import InputError
from motional.inputs.files.rows import DecimalMarks
from motional.inputs.quoting import shown
from motional.inputs.values.numbers import check_number, read_number, read_numbers
from motional.inputs.values.quantities import Notation, convert_texts, notation_of
from motional.inputs.values.units import Term
from motional.physics.parameters import Kind, Parameter

_PLAIN = re.compile(r"[-+]?\d{1,30}(?:\.\d{0,30})?(?:[eE][-+]?\d{1,2})?", re.ASCII)


def read_cells(
    parameter: Parameter,
    cells: Sequence[object],
    unit: Term | None,
    marks: DecimalMarks,
    place: Callable[[int], str],
) -> tuple[np.ndarray, Notation]:
    """Checked SI values. `unit` is the header's, and `place` names the cell at an index for messages."""
    try:
        texts = [marks.with_point(cell, "") if isinstance(cell, str) else repr(cell) for cell in cells]
        if all(map(_PLAIN.fullmatch, texts)):
            values, _ = read_numbers(parameter, convert_texts(texts, unit or Term(), parameter.kind))
            return values, notation_of(
                unit or Term(), parameter.kind, float(values.min()), float(values.max())
            )
    except InputError:
        pass  # Reading cell by cell is slow, but says which one is bad.
    numbers, notation = [], Notation()
    without_unit = None
    for index, cell in enumerate(cells):
        name = place(index)
        plain = marks.with_point(cell, name) if isinstance(cell, str) else cell
        value, written = read_number(plain, parameter.kind, name, unit)
        check_number(parameter, value, name, cell)
        numbers.append(value)
        notation |= written
        if written.bare and without_unit is None:
            without_unit = f"{name} = {shown(cell)}"
    if without_unit and notation.dimensional:
        raise InputError(f"{without_unit} has no unit, unlike other cells of its column. Add the unit.")
    return np.array(numbers, dtype=np.int64 if parameter.kind is Kind.COUNT else np.float64), notation
