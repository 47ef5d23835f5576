"""How two processes that share the disk cache keep from compiling the same kernel at once.

Each puts a file into a common folder while it compiles a kernel. See `runner.compile_ahead`.
"""

import contextlib
from collections.abc import Callable
from pathlib import Path


class Claims:
    """This process's side of the arrangement. Without a folder, every claim succeeds.

    Numba compiles under one lock, so only one thread at a time claims and releases.
    """

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._when_taken: Callable[[], bool] = bool
        self._held: dict[str, Path] = {}

    def join(self, folder: Path, when_taken: Callable[[], bool]) -> None:
        """`when_taken` is called while the other process has a kernel, and says whether to keep waiting."""
        self._folder = folder
        self._when_taken = when_taken

    def leave(self) -> None:
        self._folder = None
        self._held.clear()

    def claim(self, name: str) -> None:
        """Mark a kernel as being compiled here, once the other process has let go of it."""
        while (folder := self._folder) is not None and name not in self._held:
            try:
                (folder / name).touch(exist_ok=False)
            except FileExistsError:
                if not self._when_taken():
                    return
            except OSError:
                return
            else:
                self._held[name] = folder / name

    def release(self, name: str) -> None:
        if file := self._held.pop(name, None):
            with contextlib.suppress(OSError):
                file.unlink()


claims = Claims()
