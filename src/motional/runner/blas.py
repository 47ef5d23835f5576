"""Holds BLAS to one thread. That setting is the whole process's, so its holders are counted."""

import threading
from typing import Any

from threadpoolctl import ThreadpoolController


class _OneThread:
    """A context that several threads may be in. The last one to leave restores the setting."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._libraries: list[Any] | None = None
        self._usual_threads: dict[Any, int] = {}

    def __enter__(self) -> None:
        with self._lock:
            if self._libraries is None:
                self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
            # Each holder looks, since a BLAS that is built on OpenMP has a setting for each thread.
            for library in self._libraries:
                if (threads := library.num_threads) not in (1, None):
                    self._usual_threads.setdefault(library, threads)
                    _set_threads(library, 1)
            self._holders += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                while self._usual_threads:
                    _set_threads(*self._usual_threads.popitem())


def _set_threads(library: Any, threads: int) -> None:
    """Newer releases of threadpoolctl heed only the thread that first set OpenBLAS, until that is cleared."""
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread(force=True)
        library.set_num_threads(threads)
        library.clear_controlling_thread()
    else:
        library.set_num_threads(threads)


one_blas_thread = _OneThread()
"""It covers the libraries that are loaded when it is first entered."""
