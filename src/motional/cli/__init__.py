"""The command `motional`."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from types import FrameType
from typing import Any

from motional.cli.arguments import build_parser
from motional.errors import InputError, RunError


class _Terminated(KeyboardInterrupt):
    """SIGTERM ends a run as Ctrl-C does."""


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 on success, 2 for bad input, and 1 if a good scan could not be finished."""
    arguments = build_parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    previous_handler = signal.signal(signal.SIGTERM, _terminate)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            from motional.cli import commands

            getattr(commands, arguments.command)(arguments)
            sys.stdout.flush()
    except (InputError, ImportError, RunError) as error:
        print(f"motional: error: {error}", file=sys.stderr)
        return 1 if isinstance(error, RunError) else 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt as interrupt:
        advice = " ".join(getattr(interrupt, "__notes__", ["Run the same command again to go on."]))
        print(f"\nmotional: stopped. {advice}", file=sys.stderr, flush=True)
        # The files are closed by now. A normal exit would wait for threads that are compiling or stepping.
        os._exit(128 + (signal.SIGTERM if isinstance(interrupt, _Terminated) else signal.SIGINT))
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
    return 0


def _terminate(number: int, frame: FrameType | None) -> None:
    raise _Terminated


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    print(f"motional: warning: {message}", file=sys.stderr)
