"""The errors, warnings and notices that the package gives."""

import difflib
import importlib
import sys
import warnings
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from types import FrameType, ModuleType

STREAM_ERRORS = (AttributeError, OSError, ValueError)
"""What comes of using a standard stream that is closed, or missing as under pythonw."""


class InputError(ValueError):
    """Bad input. The message names the parameter, the value and the mend."""


class RunError(RuntimeError):
    """A good scan could not be finished: a full disk or a lost cluster, for example."""


class MotionalWarning(UserWarning):
    """A result, or an input, that deserves a second look."""


def warn(message: str) -> None:
    """Issue a warning that points at the caller's code, however deep in the package it arises."""
    package = str(Path(__file__).parent)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MotionalWarning, stacklevel=level)


def say(notice: str) -> None:
    """Put a line on stderr. A run goes on without one: it matters more than its display."""
    with suppress(*STREAM_ERRORS):
        sys.stderr.write(f"motional: {notice}\n")
        sys.stderr.flush()


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the known name nearest to `name`; or nothing."""
    nearest = difflib.get_close_matches(name[:100].lower(), list(known), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


def format_bytes(count: float) -> str:
    """A size in decimal units, to three digits: '412 MB'."""
    for power, unit in enumerate(("B", "kB", "MB", "GB", "TB", "PB", "EB")):
        if count < 999.5 * 1000**power:
            return f"{count / 1000**power:.3g} {unit}"
    return f"{Decimal(count) / 10**18:.3g} EB"  # A mistyped grid can be too large for a float.


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, from the extra {extra!r}. "
            f'Install it with: pip install "motional[{extra}]" (in a clone: pip install ".[{extra}]")'
        ) from error
