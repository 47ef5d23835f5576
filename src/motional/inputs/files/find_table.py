"""Finding the header and the cells of a table, among titles, comments and blank rows."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from motional.errors import InputError
from motional.inputs.files.aligned_text import aligned_as_tabs
from motional.inputs.files.column_names import Header, Vocabulary, read_header
from motional.inputs.files.rows import DELIMITERS, Row, split_rows
from motional.inputs.files.table_text import read_table_text
from motional.inputs.quoting import shown
from motional.inputs.values.quantities import read_unit
from motional.inputs.values.units import Term
from motional.physics.parameters import Kind

MAX_COLUMNS = 1000

_HEADER_SEARCH_ROWS = 100
_BARE = re.compile(r"[-+−]?[\d.]+(?:[eE][-+−]?\d+)?")
_COMMENT = re.compile(r"(?!(?:#\s\d+|#+)\Z)#[#\s]")
_SUMMARY = re.compile(r"((grand|sub) ?)?(totals?|sum|summe|gesamt):?", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    what: str
    headers: list[Header]
    columns: list[list[Any]]
    """Text, or a DataFrame's own values. An empty cell is the empty string."""
    rows: list[str]
    """What messages call each row."""
    delimiter: str = ","
    doubts: dict[int, str] = field(default_factory=dict)
    """For each column of a workbook with a cell that may not be what it shows, the refusal of the first."""

    def place_in(self, index: int) -> Callable[[int], str]:
        """What messages call each cell of a parameter's column."""
        column = f"column {shown(self.headers[index].text)}: {self.headers[index].parameter}"
        return lambda position: f"In {self.what}, {self.rows[position]}, {column}"

    def filled_column(self, index: int) -> list[Any]:
        """The cells of a parameter's column, of which none may be empty or in doubt."""
        if index in self.doubts:
            raise InputError(self.doubts[index])
        for position, cell in enumerate(self.columns[index]):
            if isinstance(cell, str) and not cell:
                raise InputError(
                    f"{self.place_in(index)(position)} is empty. Fill in the cell, or remove the row."
                )
        return self.columns[index]


def sheet_from_frame(frame: pd.DataFrame, known: Vocabulary, what: str) -> Sheet:
    if frame.columns.nlevels > 1:
        raise InputError(f"The columns of {what} have several levels. Give each one name, with its unit.")
    frame = frame.dropna(how="all") if len(frame.columns) else frame
    series = [(name, frame.iloc[:, index]) for index, name in enumerate(frame.columns)]
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        levels = enumerate(frame.index.names)
        series += [(name or "index", frame.index.get_level_values(level)) for level, name in levels]
    columns = [
        [
            "" if missing else cell.strip() if isinstance(cell, str) else cell
            for cell, missing in zip(cells.tolist(), cells.isna(), strict=True)
        ]
        for _, cells in series
    ]
    headers = [read_header(str(name).strip(), known) for name, _ in series]
    return Sheet(what, headers, columns, [f"row {shown(label)}" for label in frame.index])


def sheet_from_file(
    path: str | os.PathLike[str], known: Vocabulary, what: str, most_rows: int | None = None
) -> Sheet:
    def has_header(text: str) -> bool:
        return _best_header(text, known, what) is not None

    text, doubts = read_table_text(path, what, has_header, most_rows)
    if not text.strip():
        raise InputError(f"There is nothing in {what}. Give it a header and at least one row.")
    text, delimiter, start = _find_header(text, known, what)
    header, *below = split_rows(text, delimiter, what)[start:]
    rows = [row for row in below if row.cells != header.cells and not _is_comment(row)]
    width = len(header.cells)
    if width > MAX_COLUMNS:
        raise InputError(f"There are {width} columns in {what}, and the limit is {MAX_COLUMNS}. Remove some.")
    column_doubts = _doubts_by_column(doubts, header, rows)
    headers = [read_header(cell, known) for cell in header.cells]
    if rows and _holds_units(units := _unit_cells(rows[0], headers), headers, known):
        del rows[0]
        headers = [
            replace(header, unit=header.unit or unit or None)
            for header, unit in zip(headers, units, strict=True)
        ]
    has_quotes = '"' in text
    for row in rows if any(header.parameter for header in headers) else ():
        if len(row.cells) > width:
            raise InputError(
                f"Row {row.line} of {what} has {len(row.cells)} cells, but the header has {width}. "
                "Name every column, and put quotes around a cell that holds the separator."
            )
        if _SUMMARY.fullmatch(next(filter(None, row.cells))):
            raise InputError(f"Row {row.line} of {what} looks like a total, not a measurement. Remove it.")
        if has_quotes and any(
            cell.count("\n") and cell.count(delimiter) >= max(width - 1, 1) * 2 for cell in row.cells
        ):
            raise InputError(
                f"Row {row.line} of {what} has a cell that swallows other rows. Check its quotes."
            )
    columns = [[row.cells[index] if index < len(row.cells) else "" for row in rows] for index in range(width)]
    return Sheet(what, headers, columns, [f"row {row.line}" for row in rows], delimiter, column_doubts)


def _doubts_by_column(doubts: dict[tuple[int, int], str], header: Row, rows: list[Row]) -> dict[int, str]:
    """A doubtful header is refused at once, since it may name a parameter."""
    lines = {row.line for row in rows}
    by_column: dict[int, str] = {}
    for (line, column), refusal in doubts.items():
        if line == header.line:
            raise InputError(refusal)
        if line in lines:
            by_column.setdefault(column, refusal)
    return by_column


def _find_header(text: str, known: Vocabulary, what: str) -> tuple[str, str, int]:
    """The text to split, its delimiter, and the position of the header among its rows."""
    choice = _best_header(text, known, what)
    if aligned := _aligned(text, choice, known, what):
        text, choice = aligned, _best_header(aligned, known, what)
    delimiter, start = choice or (max(DELIMITERS[:-1], key=text[:10_000].count), 0)
    if not split_rows(text, delimiter, what, 1):
        raise InputError(f"There is no header in {what}. Start it with the names of parameters.")
    return text, delimiter, start


def _aligned(text: str, choice: tuple[str, int] | None, known: Vocabulary, what: str) -> str | None:
    """The text cut by the alignment of its columns, where that is better than the delimiter chosen."""
    # The whole header of an aligned table can pass for one name with its unit.
    is_split = choice is not None and len(split_rows(text, choice[0], what, choice[1] + 1)[-1].cells) > 1
    if choice and is_split and choice[0] != " ":
        return None

    def is_header(cells: list[str]) -> bool:
        # An index and a name with a space make the counts agree, and shift the columns between them.
        return not (is_split and cells[0]) and any(read_header(cell, known).parameter for cell in cells)

    return aligned_as_tabs(text, is_header)


def _best_header(text: str, known: Vocabulary, what: str) -> tuple[str, int] | None:
    """The delimiter and the row that name most parameters, and then best fit the rows below."""
    best, choice = (0, 0.0, 0), None
    for delimiter in DELIMITERS:
        rows = split_rows(text, delimiter, what, _HEADER_SEARCH_ROWS)
        for index, row in enumerate(rows):
            names = [cell for cell in row.cells[:MAX_COLUMNS] if cell and not _BARE.fullmatch(cell)]
            # A title that is merged over several columns counts once.
            named = sum(read_header(cell, known).parameter is not None for cell in set(names))
            if not named:
                continue
            below = [len(other.cells) for other in rows[index + 1 :] if not _is_comment(other)]
            fit = below.count(len(row.cells)) / max(len(below), 1)
            # Splitting at spaces finds the names of parameters in any sentence.
            if delimiter == " " and fit < 1:
                continue
            if (score := (named, fit, len(set(row.cells)))) > best:
                best, choice = score, (delimiter, index)
    return choice


def _is_comment(row: Row) -> bool:
    """A lone "#" is not enough: labels such as "#12" and errors such as "#N/A" start with one."""
    return bool(_COMMENT.match(row.cells[0]))


def _unit_cells(row: Row, headers: list[Header]) -> list[str]:
    """A cell for each header. One that is merged with the header above it states no unit."""
    cells = row.cells + [""] * len(headers)
    return ["" if cell == header.text else cell for header, cell in zip(headers, cells, strict=False)]


def _holds_units(cells: list[str], headers: list[Header], known: Vocabulary) -> bool:
    """Whether the row below the header gives the columns' units."""
    found = False
    for header, cell in zip(headers, cells, strict=True):
        if header.parameter is None or cell in ("", "-"):
            continue
        kind = known.parameters[header.parameter].kind
        unit, in_header = _unit_in(cell, kind), _unit_in(header.unit, kind)
        if unit is None or (unit.has_number and not re.match(r"[(\[]?1/[^\d]", cell)):
            if header.parameter not in {*known.any_unit, *known.optional}:
                return False
        elif header.unit and (in_header is None or in_header.scale != unit.scale):
            return False
        else:
            found = True
    return found


def _unit_in(text: str | None, kind: Kind) -> Term | None:
    if text is None or kind in (Kind.LABEL, Kind.SETTING, Kind.CHARGE):
        return None
    try:
        return read_unit(text, kind, "")
    except InputError:
        return None
