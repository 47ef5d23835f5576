"""From a column of cells to checked numbers, whether its file has decimal points or decimal commas."""

import itertools
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from motional.errors import InputError
from motional.inputs.quoting import shown
from motional.inputs.values.numbers import check_number, read_number, read_numbers
from motional.inputs.values.quantities import Notation, convert, convert_texts, notation_of
from motional.inputs.values.units import Term
from motional.physics.parameters import Kind, Parameter

_PLAIN = re.compile(r"[-+]?\d{1,30}(?:\.\d{0,30})?(?:[eE][-+]?\d{1,2})?", re.ASCII)
_DIGITS = re.compile(r"\d[\d.,]*\d")
_TWO_MARKS = re.compile(r"[.,]\d*+[.,]")
_PLAIN_NUMBER = re.compile(r"[-+−]?[\d.,]+(?:[eE][-+−]?\d+)?")
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d+)?") for mark, other in (".,", ",.")
}
_EITHER_WAY = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,]|[eE][-+−]?\d)")


class DecimalMarks:
    """How one file writes its numbers, judged from the cells that leave no doubt."""

    def __init__(self, cells: Iterable[object], delimiter: str) -> None:
        self._delimiter = delimiter
        self._marks: set[str] = set()
        texts = [cell for cell in cells if isinstance(cell, str)]
        whole = "\n".join(texts)
        # Where no number has two marks, the search can stop once it has seen each that occurs.
        possible = {mark for mark in ".," if mark in whole or _TWO_MARKS.search(whole)}
        for digits in itertools.chain.from_iterable(
            _DIGITS.findall(_EITHER_WAY.sub("", text)) for text in texts
        ):
            if mark := _decimal_mark(digits):
                self._marks.add(mark)
            if self._marks == possible:
                break

    def plain(self, cells: Sequence[object]) -> list[str] | None:
        """A column with decimal points, if it holds nothing but plain numbers."""
        texts = [cell if isinstance(cell, str) else repr(cell) for cell in cells]
        whole = "\n".join(texts)
        if self._marks == {","} and "." not in whole and not _TWO_MARKS.search(whole):
            texts = [text.replace(",", ".") for text in texts]
        elif self._marks != {"."} or "," in whole:
            texts = [self.with_point(cell, "") if isinstance(cell, str) else repr(cell) for cell in cells]
        return texts if all(map(_PLAIN.fullmatch, texts)) else None

    def with_point(self, cell: str, name: str) -> str:
        """The cell with a decimal point and no marks for thousands. Messages call it `name`."""
        if "," not in cell and "," not in self._marks and (self._marks or self._delimiter != ";"):
            return cell
        either_way = _EITHER_WAY.search(cell)
        if either_way is None:
            return _DIGITS.sub(lambda match: _rewritten(match[0], _decimal_mark(match[0])), cell)
        written = either_way[0]
        # Spreadsheets group the digits of numbers, but leave text such as "1.500 kHz" as it was typed.
        if self._marks == {written[-4]} or (len(self._marks) == 1 and _PLAIN_NUMBER.fullmatch(cell)):
            return cell.replace(written, _rewritten(written, next(iter(self._marks))))
        small, large = written.replace(",", "."), _rewritten(written, "." if "," in written else ",")
        raise InputError(
            f"{name} = {shown(cell)}: it could be {small} or {large}, and the other numbers in the file "
            f"do not settle which. Write {small}0 or {large}."
        )


def _decimal_mark(digits: str) -> str | None:
    """The decimal mark that a number shows, or that its marks for thousands imply."""
    for grouping, mark in (".,", ",."):
        if digits.count(mark) == 1 and grouping not in digits:
            return mark
    for grouping, mark in (".,", ",."):
        if _GROUPED[grouping].fullmatch(digits):
            return mark
    return None


def _rewritten(digits: str, mark: str | None) -> str:
    if mark is None:
        return digits
    return digits.replace("," if mark == "." else ".", "").replace(",", ".")


def _plain_values(cells: Sequence[object], unit: Term, kind: Kind, marks: DecimalMarks) -> np.ndarray | None:
    if unit.scale == 1 and set(map(type, cells)) == {float}:
        return convert(np.array(cells), unit, kind)
    texts = marks.plain(cells)
    return None if texts is None else convert_texts(texts, unit, kind)


def read_cells(
    parameter: Parameter,
    cells: Sequence[object],
    unit: Term | None,
    marks: DecimalMarks,
    place: Callable[[int], str],
) -> tuple[np.ndarray, Notation]:
    """Checked SI values. `unit` is the header's, and `place` names the cell at an index for messages."""
    try:
        if (values := _plain_values(cells, unit or Term(), parameter.kind, marks)) is not None:
            values, _ = read_numbers(parameter, values)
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
