"""Text as people and their programs save it."""

import codecs
import os
import re
from pathlib import Path

from motional.errors import InputError, warn

MAX_FILE_BYTES = 100_000_000
BACKSLASH_ADVICE = (
    "Between double quotes a backslash starts an escape, such as \\t for a tab. Write a path with forward "
    "slashes, \"data/traps.csv\", or in a scan file with single quotes, 'data\\traps.csv'."
)

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
NETCDF_STARTS = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ESCAPED = re.compile(r"[\x00-\x1f]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
# No word of a western European language has so many accented letters in a row.
_OTHER_CODE_PAGE = re.compile("[À-ÿ]{4}")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


def read_bytes(path: str | os.PathLike[str], what: str) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        mend = BACKSLASH_ADVICE if _ESCAPED.search(os.fspath(path)) else "Check the path."
        raise InputError(f"Cannot read {what}: {reason}. {mend}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"Cannot read {what}: it is larger than {MAX_FILE_BYTES // 10**6} MB. Split it.")
    return data


def decode_text(data: bytes, what: str) -> str:
    """Text in any usual encoding, with plain newlines. `what` names its file in messages."""
    if data.startswith(_WORKBOOK_STARTS):
        raise InputError(
            f"Cannot read {what}: it is a workbook or an archive. Save it as text, "
            "or a table or a spectrum as .xlsx with no password."
        )
    if data.startswith(NETCDF_STARTS):
        raise InputError(
            f"Cannot read {what}: it is a netCDF file, such as a result, and text is needed here."
        )
    text = _decode(data)
    if text is None or "\0" in text:
        raise InputError(f"Cannot read {what}: it is not text in a known encoding. Save it as UTF-8.")
    garbled = _OTHER_CODE_PAGE.search(text)
    if garbled and garbled[0].encode("cp1252") in data:
        warn(f"Text in {what} reads {garbled[0]!r} as Windows-1252. If that is wrong, save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").translate(_INVISIBLE)


def _decode(data: bytes) -> str | None:
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data:
        # Without a mark, UTF-16 shows in the empty halves of its ASCII characters.
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
        if data.count(0) < len(data) // 4:
            return None
    try:
        if encodings:
            return data.decode(encodings[0])
        # Only the bytes that are not UTF-8 count as Windows-1252, since edited files can mix the two.
        return _NOT_UTF8.sub(
            lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252"),
            data.decode("utf-8", "surrogateescape"),
        )
    except UnicodeDecodeError:
        return None
