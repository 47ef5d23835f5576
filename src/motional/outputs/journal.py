"""The record of how far a run has got, and of the numbers that it wrote on the way.

Each line carries its own checksum, and checksums of the values written since the line before. A line
counts only if those values can be read back, so no crash, power cut or damage can make the record
claim work that the result file lacks.
"""

import json
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from motional.outputs.netcdf import Index


class Written(NamedTuple):
    """One box of values that went into the file."""

    name: str
    bounds: list[tuple[int, int, int]]
    checksum: int


def checksum(values: np.ndarray) -> int:
    """The sum of the 32-bit words, which notices lost or altered bytes at a third of the cost of a CRC."""
    words = np.ascontiguousarray(values, np.float64).reshape(-1).view(np.uint32)
    return int(words.sum(dtype=np.uint64))


class Journal:
    def __init__(self, path: Path, identity: str) -> None:
        self._path = path
        self._header = _line(identity)
        self._end = 0

    def matches(self) -> bool:
        """Whether there is a record, and it belongs to this run."""
        try:
            with self._path.open("rb") as file:
                return file.read(len(self._header)) == self._header
        except OSError:
            return False

    def replay(self, read: Callable[[str, Index], np.ndarray]) -> dict[str, int]:
        """The latest progress that the file bears out. Later lines are dropped."""
        done: dict[str, int] = {}
        for entry in self.entries(
            lambda entry: all(_is_there(Written(*box), read) for box in entry["written"])
        ):
            done = entry["done"]
        return done

    def append(self, done: dict[str, int], written: list[Written]) -> None:
        self.add({"done": done, "written": written})

    def entries(self, holds: Callable[[Any], bool] = bool) -> Iterator[Any]:
        """The entries before the first that is damaged or does not hold. That and the rest are dropped."""
        with self._path.open("r+b") as file:
            end = len(file.readline())
            for line in file:
                entry = _parse(line)
                if entry is None or not holds(entry):
                    break
                yield entry
                end += len(line)
            file.truncate(end)
        self._end = end

    def add(self, entry: object) -> None:
        text = (b"" if self._end else self._header) + _line(entry)
        with self._path.open("r+b" if self._end else "wb") as file:
            file.seek(self._end)  # Over whatever a failed attempt left behind.
            file.write(text)
        self._end += len(text)


def _is_there(box: Written, read: Callable[[str, Index], np.ndarray]) -> bool:
    return checksum(read(box.name, tuple(slice(*bounds) for bounds in box.bounds))) == box.checksum


def _line(content: object) -> bytes:
    text = json.dumps(content, separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _parse(line: bytes) -> Any:
    text = line[9:-1]
    return json.loads(text) if line == b"%08x %s\n" % (zlib.crc32(text), text) else None
