"""Excel workbooks as tab-separated text, so that one reader serves them and text files.

A cell is read as it is shown. Where that is in doubt, the reader that uses the cell refuses it.
"""

import csv
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from motional.errors import InputError, import_extra, warn
from motional.inputs.files.encodings import MAX_FILE_BYTES
from motional.inputs.files.number_formats import UnclearFormatError, shown_number, shown_text
from motional.inputs.files.rows import SEARCH_ROWS, TableText, too_many_rows
from motional.inputs.files.workbook_xml import asks_to_be_calculated, is_plainly_longer, sheet_facts
from motional.inputs.quoting import shown

_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_LIKE_THOUSANDS = re.compile(r"^-?[1-9]\d{0,2}\.\d{3}(?= |$)")


class _Cell(NamedTuple):
    text: str
    doubt: str | None = None
    """Why the text may not be what the cell shows, as the end of a sentence."""


_EMPTY = _Cell("")
_UNCALCULATED = _Cell(
    "=uncalculated formula",
    "is an uncalculated formula. Write its value instead, or open the workbook, recalculate it "
    "(Ctrl+Shift+F9 in LibreOffice) and save it",
)


class _Range(NamedTuple):
    """Counted from 0."""

    rows: range
    columns: range

    @classmethod
    def of(cls, reference: str) -> "_Range":
        left, top, right, bottom = import_extra("openpyxl.utils", "excel").range_boundaries(reference)
        # "B:B" names no rows, and "2:2" no columns.
        return cls(range((top or 1) - 1, bottom or _LAST_ROW), range((left or 1) - 1, right or _LAST_COLUMN))

    def holds(self, cell: Any) -> bool:
        return cell.row - 1 in self.rows and cell.column - 1 in self.columns


def is_workbook(data: bytes, what: str) -> bool:
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(b"PK") else []
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False
    if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
        raise InputError(f"Cannot read {what}: it unpacks to over {MAX_FILE_BYTES // 10**6} MB. Split it.")
    return any(part.filename == "xl/workbook.xml" for part in parts)


def workbook_text(
    data: bytes, what: str, has_data: Callable[[str], bool], most_rows: int | None
) -> TableText:
    """The first visible sheet whose first rows `has_data` accepts."""
    with _visible_sheets(data, what) as sheets:
        if not sheets:
            return TableText("", {})
        with_data = [sheet for sheet in sheets if has_data(_as_text(sheet.first_rows()))]
        sheet, *others = with_data or sheets[:1]
        if most_rows is not None and is_plainly_longer(sheet.archive, sheet.path, most_rows):
            raise too_many_rows(most_rows, what)
        rows = list(sheet.rows())
    if others:
        warn(
            f"Only the sheet {shown(sheet.title)} of {what} is read, though there are data in "
            f"{shown([other.title for other in others])} too. "
            "Hide the sheets that are not meant, or save one sheet by itself."
        )
    if sheet.unconfirmed:
        warn(
            f"Cell {sheet.unconfirmed} of {what} is a formula, and the workbook asks to be recalculated. It "
            "is read as the value saved with it, which may be out of date. Save it from a spreadsheet."
        )
    _spread_merged_cells(rows, sheet.merged)
    return TableText(_as_text(rows), _doubts(rows, what))


@contextmanager
def _visible_sheets(data: bytes, what: str) -> Iterator[list["_Sheet"]]:
    openpyxl = import_extra("openpyxl", "excel")

    def opened(**options: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, **options))

    try:
        # openpyxl gives either a formula or its value.
        with opened(data_only=True, rich_text=True) as values, opened(data_only=False) as formulas:
            archive = zipfile.ZipFile(io.BytesIO(data))
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            yield [_Sheet(sheet, formulas[sheet.title], archive) for sheet in visible]
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many unrelated types for a damaged file.
        raise InputError(
            f"Cannot read {what}: the workbook is damaged ({shown(error)}). Save it again, or as CSV."
        ) from None


class _Sheet:
    def __init__(self, values: Any, formulas: Any, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.path: str = values._worksheet_path  # openpyxl has no public name for it.
        facts = sheet_facts(archive, self.path)
        self.title: str = values.title
        self.merged = [_Range.of(cells) for cells in facts.merged]
        self.unconfirmed: str | None = None
        """The first formula that was read whose value its writer supplied, without vouching for it."""
        self._values = values
        self._formulas = formulas if facts.has_formulas else None
        self._is_uncalculated = asks_to_be_calculated(archive)
        self._arrays = [_Range.of(cells) for cells in facts.array_formulas]
        self._conditional_formats = [(_Range.of(cells), code) for cells, code in facts.conditional_formats]

    def first_rows(self) -> Iterator[list[_Cell]]:
        filled = (row for row in self.rows() if any(cell.text for cell in row))
        return itertools.islice(filled, SEARCH_ROWS)

    def rows(self) -> Iterator[list[_Cell]]:
        if self._formulas is None:  # It spares a second pass over the file.
            for cells in _rows_of(self._values):
                yield [self._value(cell) for cell in cells]
            return
        for cells, written in zip(_rows_of(self._values), _rows_of(self._formulas), strict=True):
            yield list(map(self._value_or_formula, cells, written))

    def _value_or_formula(self, cell: Any, written: Any) -> _Cell:
        is_formula = written.data_type == "f"
        if cell.value is None:
            return _UNCALCULATED if is_formula and cell.data_type == "n" else _EMPTY
        if self._is_uncalculated and (is_formula or any(array.holds(cell) for array in self._arrays)):
            if cell.value == 0:  # XlsxWriter saves 0 with every formula, unless it is told the value.
                return _UNCALCULATED
            self.unconfirmed = self.unconfirmed or cell.coordinate
        return self._value(cell)

    def _value(self, cell: Any) -> _Cell:
        if cell.value is None:
            return _EMPTY
        number_format = cell.number_format or "General"
        if type(cell.value) not in (int, float):
            return _text_cell(cell.value, number_format)
        usual = _number_cell(cell.value, number_format)
        for cells, other_format in self._conditional_formats:
            if cells.holds(cell) and _number_cell(cell.value, other_format) != usual:
                doubt = f"may have the conditional format {shown(other_format)}. Remove that rule"
                return _Cell(usual.text, doubt)
        return usual


def _rows_of(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the sheet short.
    return sheet.iter_rows()


def _number_cell(number: float, number_format: str) -> _Cell:
    doubt = None
    try:
        text = shown_number(number, number_format)
    except UnclearFormatError:
        text = repr(number)
        doubt = (
            f"has the format {shown(number_format)}, which is not understood as a number and its unit. "
            "Give it the format General, and put the unit in the header"
        )
    # Among text with decimal commas, 1.234 could pass for a number of thousands.
    return _Cell(_LIKE_THOUSANDS.sub(r"\g<0>0", text), doubt)


def _text_cell(value: Any, number_format: str) -> _Cell:
    """Text, a date, or a list of pieces of text in several fonts."""
    text = " ".join(shown_text(str(value), number_format).split()).removesuffix(" 00:00:00")
    pieces = value if isinstance(value, list) else []
    for before, piece in itertools.pairwise(pieces):
        is_raised = not isinstance(piece, str) and piece.font.vertAlign == "superscript"
        if is_raised and str(before)[-1:].isdigit() and str(piece)[:1].isdigit():
            return _Cell(text, "has raised digits, which may be a power or a footnote. Write 10^3 or 1e3")
    return _Cell(text)


def _spread_merged_cells(rows: list[list[_Cell]], merged: list[_Range]) -> None:
    """A merged cell holds for its whole range, but for rows and columns that only make it larger."""
    if not merged:
        return
    width = max((index + 1 for row in rows for index, cell in enumerate(row) if cell.text), default=0)
    for row in rows:
        row[:] = row[:width] + [_EMPTY] * (width - len(row))
    covered = {}
    for cells in merged:
        places = itertools.product(
            range(cells.rows.start, min(cells.rows.stop, len(rows))),
            range(cells.columns.start, min(cells.columns.stop, width)),
        )
        for line, column in itertools.islice(places, 1, None):
            covered[line, column] = rows[cells.rows.start][cells.columns.start]
            rows[line][column] = _EMPTY  # LibreOffice keeps what a merged cell hides.
    is_used_row = [any(cell.text for cell in row) for row in rows]
    is_used_column = [any(cell.text for cell in column) for column in zip(*rows, strict=True)]
    for (line, column), cell in covered.items():
        if is_used_row[line] and is_used_column[column]:
            rows[line][column] = cell


def _as_text(rows: Iterable[list[_Cell]]) -> str:
    file = io.StringIO()
    csv.writer(file, delimiter="\t", lineterminator="\n").writerows(
        [cell.text for cell in row] for row in rows
    )
    return file.getvalue()


def _doubts(rows: list[list[_Cell]], what: str) -> dict[tuple[int, int], str]:
    column_letter = import_extra("openpyxl.utils", "excel").get_column_letter
    return {
        (line, index): f"In {what}, row {line}, cell {column_letter(index + 1)}{line} {cell.doubt}."
        for line, row in enumerate(rows, start=1)
        for index, cell in enumerate(row)
        if cell.doubt
    }
