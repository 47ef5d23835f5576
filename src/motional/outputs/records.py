"""Numbered records of text, kept beside an output until that is written. A design's search gives one."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Self

from motional.errors import RunError
from motional.outputs.claim import Claim
from motional.outputs.destination import Destination
from motional.outputs.journal import Journal


class RecordFile:
    """A context in which one run, and no other, works towards an output.

    Entering reads the records of an earlier run that had the same `fingerprint`. Leaving without `discard`
    keeps them all for next time.
    """

    def __init__(self, path: str | os.PathLike[str], fingerprint: str) -> None:
        self.found: dict[int, str] = {}
        """The records of earlier runs."""
        self.discarded_work = False
        """Whether entering found unfinished work that it could not use."""
        self._path = os.fspath(path)
        self._files = Destination.of(path)
        self._journal = Journal(self._files.progress, f"motional records {fingerprint}")

    def __enter__(self) -> Self:
        with ExitStack() as cleanup, self._reporting_failure():
            self._claim = cleanup.enter_context(Claim(self._files.lock, self._path))
            if self._journal.matches():
                self.found = dict(self._journal.entries())
            else:
                self.discarded_work = self._files.progress.exists()
                self.discard()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def add(self, number: int, record: str) -> None:
        self._claim.check()
        with self._reporting_failure():
            self._journal.add([number, record])

    def discard(self) -> None:
        if self._claim.is_held():
            with suppress(OSError):
                self._files.progress.unlink()

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(
                f"Could not keep the work for the output {self._path!r}: {error.strerror or error}. Check "
                "its folder and the free space, and the same command resumes. Any earlier file is unchanged."
            ) from error
