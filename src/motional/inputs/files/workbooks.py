"""Excel workbooks as tab-separated text, so that one reader serves them and text files."""

import csv
import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from decimal import Decimal
from typing import Any

from motional.errors import InputError, import_extra, warn
from motional.inputs.files.encodings import MAX_FILE_BYTES, decode_text, read_bytes
from motional.inputs.quoting import shown

_FORMAT_UNIT = re.compile(r'[0#?][\\ ]*"(?P<unit>[^"]+)"\s*(?:;|$)')


def read_rows_text(path: str | os.PathLike[str], what: str, has_data: Callable[[str], bool]) -> str:
    """The text of a file. That of a workbook is its first visible sheet that `has_data` accepts."""
    data = read_bytes(path, what)
    if not _is_workbook(data, what):
        return decode_text(data, what)
    sheets = _sheets(data, what)
    first, *others = [name for name, text in sheets.items() if has_data(text)] or [next(iter(sheets), "")]
    if others:
        warn(
            f"Only the sheet {shown(first)} of {what} is read, though there are data in {shown(others)} too. "
            "Hide the sheets that are not meant, or save one sheet by itself."
        )
    return sheets.get(first, "")


def _is_workbook(data: bytes, what: str) -> bool:
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(b"PK") else []
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False
    if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
        raise InputError(f"Cannot read {what}: it unpacks to over {MAX_FILE_BYTES // 10**6} MB. Split it.")
    return any(part.filename == "xl/workbook.xml" for part in parts)


def _sheets(data: bytes, what: str) -> dict[str, str]:
    openpyxl = import_extra("openpyxl", "excel")

    def opened(data_only: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only))

    try:
        # A formula that was never calculated has no value, and would pass for an empty cell.
        with opened(data_only=True) as values, opened(data_only=False) as formulas:
            return {
                sheet.title: _sheet_text(sheet, formulas[sheet.title])
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except Exception as error:  # openpyxl raises many unrelated types for a damaged file.
        raise InputError(
            f"Cannot read {what}: the workbook is damaged ({shown(error)}). Save it again, or as CSV."
        ) from None


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the sheet short.
    return sheet.iter_rows()


def _sheet_text(values: Any, formulas: Any) -> str:
    file = io.StringIO()
    writer = csv.writer(file, delimiter="\t", lineterminator="\n")
    for cells, written in zip(_rows(values), _rows(formulas), strict=True):
        writer.writerow(map(_cell_text, cells, written))
    return file.getvalue()


def _cell_text(cell: Any, written: Any) -> str:
    """What the cell shows, with all of its digits."""
    if cell.value is None:
        return "=uncalculated formula" if written.data_type == "f" and cell.data_type == "n" else ""
    if type(cell.value) not in (int, float):
        return " ".join(str(cell.value).split()).removesuffix(" 00:00:00")
    number, style = repr(cell.value), cell.number_format or ""
    unit = match["unit"].strip() if (match := _FORMAT_UNIT.search(style)) else ""
    if "%" in re.sub(r'"[^"]*"|\\.', "", style):
        number, unit = f"{Decimal(number).scaleb(2):f}", "%"
    # Among text with decimal commas, 1.234 could pass for a number of thousands.
    number += "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", number) else ""
    return f"{number} {unit}".rstrip()
