"""The open file behind a dataset that is read lazily."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from motional.errors import RunError
from motional.outputs.library_lock import LIBRARY_LOCK
from motional.outputs.opening import open_to_read

_open_handles: "weakref.WeakSet[Handle]" = weakref.WeakSet()


class Handle:
    """A file manager, in xarray's sense. Its own close files outside any lock, when they evict or collect."""

    _file: Any = None

    def __init__(self, path: Path, identity: tuple[int, int] | None = None) -> None:
        self.path = path
        self._identity = identity or _identity(path)

    def acquire(self, needs_lock: bool = True) -> Any:
        with LIBRARY_LOCK:
            if self._file is None:
                # Opening again by name must not put new numbers under old coordinates.
                if _identity(self.path) != self._identity:
                    raise RunError(
                        f"{str(self.path)!r} has been replaced, and this dataset no longer has the earlier "
                        "file open. To keep a result, call .load() on it or give the next run another output."
                    )
                self._file = open_to_read(self.path)
                _open_handles.add(self)
            return self._file

    @contextmanager
    def acquire_context(self, needs_lock: bool = True) -> Iterator[Any]:
        with LIBRARY_LOCK:
            yield self.acquire()

    def close(self, needs_lock: bool = True) -> None:
        with LIBRARY_LOCK:
            file, self._file = self._file, None
            if file is not None:
                file.close()

    def __del__(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            LIBRARY_LOCK.close_when_free(file)

    def __reduce__(self) -> tuple[Any, ...]:
        return Handle, (self.path, self._identity)

    def __deepcopy__(self, memo: dict[int, object]) -> "Handle":
        # A copy would open the path again, where there may by now be another file.
        return self


def let_go_of(path: Path) -> None:
    """Close the file behind every dataset that reads this path. Each opens it again if it needs to."""
    with LIBRARY_LOCK:
        for handle in list(_open_handles):
            if handle.path == path:
                handle.close()


def _identity(file: Path) -> tuple[int, int]:
    """Size and time of writing, which unlike inode numbers agree between machines and are not reused."""
    status = file.stat()
    return status.st_size, status.st_mtime_ns
