"""The compile options and the disk cache of every kernel.

Kernels are serial and release the GIL, so that threads and cluster workers share one code path.
"""

import contextlib
import functools
import gc
import hashlib
import importlib
import os
import pickle
import tempfile
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numba.extending
import platformdirs
from llvmlite import binding as llvm
from numba.core import event

from motional.compiled.claims import claims
from motional.compiled.inner_functions import FOR_LINKING_ONLY, SELF_CONTAINED, ignore_constants
from motional.errors import say

INTERPRETED = bool(getattr(numba.config, "DISABLE_JIT", False))
"""Whether NUMBA_DISABLE_JIT leaves kernels as plain Python, in which intrinsics cannot run."""

_PACKAGE = Path(__file__).parent.parent
_COMPILED_SOURCES = (
    "compiled/*.py",
    "physics/**/*.py",
    "formulas/**/*.py",
    "ladder/**/*.py",
    "full/*.py",
    "designer/*.py",
)
_CONFIG_LOCK = threading.Lock()

# Full fastmath would assume that NaN never occurs, and would reorder sums that are written to keep digits.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


@functools.cache
def source_digest(*more_sources: str) -> str:
    """A hash of the compiled core's source, and of any more files that match these patterns."""
    digest = hashlib.sha256()
    for pattern in (*_COMPILED_SOURCES, *more_sources):
        for path in sorted(_PACKAGE.glob(pattern)):
            # Hidden files are not source: macOS leaves a ._name beside each file on a foreign disk.
            if not any(part.startswith(".") for part in path.relative_to(_PACKAGE).parts):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _cache_roots() -> Iterator[str | Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield chosen
    with contextlib.suppress(OSError, RuntimeError, KeyError):  # An account may have no home.
        yield platformdirs.user_cache_dir()
    yield _PACKAGE / "__pycache__"


@functools.cache
def _cache_folder() -> str | None:
    """A writable folder for this exact source, if there is one.

    Numba checks only the file that defines a kernel, so a changed helper would leave stale code behind.
    It also numbers its files without a lock, so unlike machines that share a home must not share a folder.
    """
    processor = llvm.get_host_cpu_name()
    for root in _cache_roots():
        folder = Path(root, "motional", f"{source_digest()}-numba{numba.__version__}-{processor}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


class _CheckedFiles:
    """Numba's files for one kernel, with a checksum and the key in each entry.

    Damaged machine code would crash the process. And two processes that save at once can give one
    number to different entries.
    """

    def __init__(self, files: Any) -> None:
        self._load, self._save, self.flush = files.load, files.save, files.flush
        self._dumps = importlib.import_module("numba.core.serialize").dumps

    def load(self, key: Any) -> Any:
        checksum, content = self._load(key) or (None, b"")
        if checksum != self._checksum(content):
            return None
        saved_key, code = pickle.loads(content)
        return code if saved_key == key else None

    def save(self, key: Any, code: Any) -> None:
        content = self._dumps((key, code))
        entry = self._checksum(content), content
        try:
            self._save(key, entry)
        except Exception:
            self.flush()  # Saving reads the index, so a damaged one has to be emptied.
            self._save(key, entry)

    @staticmethod
    def _checksum(content: bytes) -> tuple[str, int]:
        # With the source's, since Numba falls back on a folder of its own if it cannot use ours.
        return source_digest(), zlib.crc32(content)


class _OptionalCache:
    """Numba's cache of one kernel. Whatever goes wrong in it, the kernel is compiled and the run goes on."""

    def __init__(self, cache: Any, name: str) -> None:
        cache._cache_file = _CheckedFiles(cache._cache_file)
        self._cache = cache
        self._name = name

    def load_overload(self, *arguments: Any) -> Any:
        """If this finds nothing, Numba compiles the kernel and then calls `save_overload`."""
        if (code := self._load(*arguments)) is not None:
            return code
        compiling.begin_caching()
        claims.claim(self._name)
        # Another process may have compiled it meanwhile.
        if (code := self._load(*arguments)) is not None:
            claims.release(self._name)
        return code

    def _load(self, *arguments: Any) -> Any:
        with contextlib.suppress(Exception):
            return self._cache.load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            self._cache.save_overload(*arguments)
        claims.release(self._name)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)


def _internal(module: str, name: str) -> Any:
    """A part of Numba that is not public, or None in a release that lacks it."""
    try:
        return getattr(importlib.import_module(f"numba.core.{module}"), name, None)
    except ImportError:
        return None


def _jit(function: Callable[..., Any], cache: bool, is_inner: bool = False, **tuning: Any) -> Any:
    """`tuning` only saves time, so an option that this release of Numba does not know is left out."""
    known = _internal("cpu", "CPUTargetOptions")
    tuning = {
        name: value for name, value in (tuning | {"no_cfunc_wrapper": True}).items() if hasattr(known, name)
    }
    pipeline = FOR_LINKING_ONLY if is_inner else SELF_CONTAINED
    return ignore_constants(numba.njit(cache=cache, **_OPTIONS | tuning | pipeline)(function))


def kernel(function: Callable[..., Any], **tuning: Any) -> Any:
    """Compile a function that Python calls, and keep it on disk if that can be done safely."""
    config: Any = numba.config
    if not INTERPRETED and (folder := _cache_folder()):
        with _CONFIG_LOCK, contextlib.suppress(Exception):
            users_folder, config.CACHE_DIR = config.CACHE_DIR, folder
            try:
                dispatcher = _jit(function, cache=True, **tuning)
            finally:
                config.CACHE_DIR = users_folder
            dispatcher._cache = _OptionalCache(
                dispatcher._cache, f"{function.__module__}.{function.__name__}"
            )
            return dispatcher
    return _jit(function, cache=False, **tuning)


def bare_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that allocates nothing, and so is spared Numba's atomic counting of references to arrays."""
    return kernel(function, _nrt=False)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, and that LLVM inlines.

    It counts no references, so it must neither allocate an array nor return one.
    """
    return _jit(function, cache=False, is_inner=True, forceinline=True, no_cpython_wrapper=True, _nrt=False)


def subroutine(function: Callable[..., Any]) -> Any:
    """As `helper`, for a function that allocates or returns arrays."""
    return _jit(function, cache=False, is_inner=True, no_cpython_wrapper=True)


def intrinsic(function: Callable[..., Any]) -> Any:
    """Define a function for kernels by the LLVM code that it stands for."""
    return numba.extending.intrinsic(prefer_literal=True)(function)


def compiler_lock() -> contextlib.AbstractContextManager[Any]:
    """While this is held, no other thread compiles."""
    return _internal("compiler_lock", "global_compiler_lock") or contextlib.nullcontext()


class _CompileWatch(event.Listener):
    """Says once why a first run is slow, and times it. Loading code from disk sends no event."""

    def __init__(self) -> None:
        self._said = False
        self._depth = 0
        self._began = self._seconds = 0.0
        self._waiting: list[Callable[[], None]] = []
        self._collects_garbage = False

    def clock(self) -> float:
        """Seconds on a clock that stands still while this process compiles."""
        return (self._began if self._depth else time.monotonic()) - self._seconds

    @contextlib.contextmanager
    def before_caching(self, action: Callable[[], None]) -> Iterator[None]:
        """Within this context, call `action` once, as a kernel is first compiled for the disk cache."""
        self._waiting.append(action)
        try:
            yield
        finally:
            with contextlib.suppress(ValueError):
                self._waiting.remove(action)

    def begin_caching(self) -> None:
        """Call the actions of `before_caching`."""
        actions, self._waiting = self._waiting, []
        for action in actions:
            action()

    @property
    def is_under_way(self) -> bool:
        return self._depth > 0

    def on_start(self, event: Any) -> None:
        self._depth += 1
        if self._depth > 1:
            return
        self._began = time.monotonic()
        function = getattr(event.data.get("dispatcher"), "py_func", None)
        if not str(getattr(function, "__module__", "")).startswith("motional."):
            return
        # The compiler makes millions of objects that stay alive, and searching them for garbage takes a tenth
        # of its time.
        self._collects_garbage = gc.isenabled()
        gc.disable()
        if not self._said:
            self._said = True
            outlook = "later runs reuse them" if _cache_folder() else "set NUMBA_CACHE_DIR to keep them"
            say(f"compiling kernels; {outlook}")

    def on_end(self, event: Any) -> None:
        if self._depth == 1:
            self._seconds += time.monotonic() - self._began
            if self._collects_garbage:
                self._collects_garbage = False
                gc.enable()
        self._depth = max(0, self._depth - 1)


compiling = _CompileWatch()
event.register("numba:compile", compiling)
