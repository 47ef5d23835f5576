"""The compile options and the disk cache of every kernel.

Kernels are serial and release the GIL, so that threads and cluster workers share one code path.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import event

_PACKAGE = Path(__file__).parent
_COMPILED_SOURCES = ("compiled.py", "physics/*.py", "formulas/*.py", "ladder/*.py")

# Full fastmath would assume that NaN never occurs, and would reorder sums that are written to keep digits.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


@functools.cache
def source_digest() -> str:
    """A hash of all the code that decides the numbers."""
    digest = hashlib.sha256(numba.__version__.encode())
    for pattern in _COMPILED_SOURCES:
        for path in sorted(_PACKAGE.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def _cache_folder() -> str | None:
    """A writable folder for this exact source, if there is one.

    Numba checks only the file that defines a kernel, so a changed helper would leave stale code behind.
    """
    for root in (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir(), _PACKAGE / "__pycache__"):
        if not root:
            continue
        folder = Path(root, "motional", source_digest())
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep it on disk."""
    folder = _cache_folder()
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, folder or ""
    try:
        return numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = users_folder


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. LLVM inlines it, so loops around it still vectorise."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def template(function: Callable[..., Any]) -> Any:
    """Paste a function into its callers, so that it can take other functions and still be cached."""
    return numba.njit(inline="always", **_OPTIONS)(function)


class _CompileNotice(event.Listener):
    """Says once why a first run is slow. Numba sends no event for code that it finds on disk."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith("motional."):
            self.said = True
            outlook = "later runs reuse them" if _cache_folder() else "set NUMBA_CACHE_DIR to keep them"
            print(f"motional: compiling kernels; {outlook}", file=sys.stderr, flush=True)

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
