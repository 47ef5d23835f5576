"""The compile options and the disk cache of every kernel.

Kernels are serial and release the GIL, so that threads and cluster workers share one code path.
"""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numba.extending
import platformdirs
from llvmlite import binding as llvm
from numba.core import event

_PACKAGE = Path(__file__).parent
_COMPILED_SOURCES = ("compiled.py", "physics/*.py", "formulas/*.py", "ladder/*.py")
_CONFIG_LOCK = threading.Lock()

# Full fastmath would assume that NaN never occurs, and would reorder sums that are written to keep digits.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}


@functools.cache
def source_digest(*more_sources: str) -> str:
    """A hash of the compiled core's source, and of any more files that match these patterns."""
    digest = hashlib.sha256()
    for pattern in (*_COMPILED_SOURCES, *more_sources):
        for path in sorted(_PACKAGE.glob(pattern)):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@functools.cache
def _cache_folder() -> str | None:
    """A writable folder for this exact source, if there is one.

    Numba checks only the file that defines a kernel, so a changed helper would leave stale code behind.
    It also numbers its files without a lock, so unlike machines that share a home must not share a folder.
    """
    processor = llvm.get_host_cpu_name()
    for root in (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir(), _PACKAGE / "__pycache__"):
        if not root:
            continue
        folder = Path(root, "motional", f"{source_digest()}-numba{numba.__version__}-{processor}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that Python calls, and keep it on disk."""
    folder = _cache_folder()
    config: Any = numba.config
    with _CONFIG_LOCK:
        users_folder, config.CACHE_DIR = config.CACHE_DIR, folder or ""
        try:
            dispatcher: Any = numba.njit(cache=folder is not None, **_OPTIONS, **options)(function)
        finally:
            config.CACHE_DIR = users_folder
    if folder:
        # Numba lets a full disk end the run, though the kernel is compiled by then.
        dispatcher._cache._guard_against_spurious_io_errors = lambda: contextlib.suppress(OSError)
    return dispatcher


def bare_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that allocates nothing, and so is spared Numba's atomic counting of references to arrays."""
    return kernel(function, _nrt=False)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, and that allocates nothing. LLVM inlines it."""
    return numba.njit(**_OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False})(function)


def intrinsic(function: Callable[..., Any]) -> Any:
    """Define a function for kernels by the LLVM code that it stands for."""
    return numba.extending.intrinsic(prefer_literal=True)(function)


class _CompileWatch(event.Listener):
    """Says once why a first run is slow, and times it. Loading code from disk sends no event."""

    def __init__(self) -> None:
        self._said = False
        self._depth = 0
        self._began = self._seconds = 0.0

    def clock(self) -> float:
        """Seconds on a clock that stands still while this process compiles."""
        return (self._began if self._depth else time.monotonic()) - self._seconds

    def on_start(self, event: Any) -> None:
        if not self._depth:
            self._began = time.monotonic()
        self._depth += 1
        if not self._said and (event.data["dispatcher"].py_func.__module__ or "").startswith("motional."):
            self._said = True
            outlook = "later runs reuse them" if _cache_folder() else "set NUMBA_CACHE_DIR to keep them"
            print(f"motional: compiling kernels; {outlook}", file=sys.stderr, flush=True)

    def on_end(self, event: Any) -> None:
        if self._depth == 1:
            self._seconds += time.monotonic() - self._began
        self._depth = max(0, self._depth - 1)


compiling = _CompileWatch()
event.register("numba:compile", compiling)
