"""The command `motional`."""

import errno
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any, NoReturn

from motional.cli.arguments import build_parser
from motional.cli.examples import print_example
from motional.cli.streams import drop_output, usable_streams
from motional.errors import InputError, RunError, say

_SECONDS_TO_STOP = 1.5
"""After a signal, files and clusters get this long to close. Work survives an abrupt end as well."""


def program() -> NoReturn:
    """The command as a process of its own."""
    sys.exit(main())


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 on success, 2 for bad input, and 1 if a good scan could not be finished."""
    with usable_streams():
        arguments = build_parser().parse_args(argv)
        try:
            with _stopping_on_signals(), warnings.catch_warnings():
                warnings.showwarning = _show_warning
                if arguments.command == "example":
                    print_example(arguments.name)
                else:
                    # Only now, so that --help, Ctrl-C and `example` do not wait for Numba and xarray.
                    from motional.cli import commands

                    getattr(commands, arguments.command)(arguments)
                sys.stdout.flush()
        except (InputError, ImportError, RunError) as error:
            say(f"error: {error}")
            return 1 if isinstance(error, RunError) else 2
        except OSError as error:
            # A reader that has had enough, such as `head`, is no news. Windows reports it as EINVAL.
            if error.filename or error.errno not in (errno.EPIPE, errno.EINVAL):
                say(f"error: {error}")
            drop_output()
            return 1
    return 0


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """Ctrl-C and SIGTERM end the process soon, with advice and without a traceback."""
    received: list[int] = []
    interrupt = KeyboardInterrupt()
    leaving = threading.Lock()

    def leave() -> NoReturn:
        leaving.acquire()
        advice = " ".join(getattr(interrupt, "__notes__", ["Run the same command again to go on."]))
        with suppress(OSError):
            os.write(2, f"\nmotional: stopped. {advice}\n".encode(errors="backslashreplace"))
        # A normal exit would wait for threads that are compiling or stepping.
        os._exit(128 + received[0])

    def on_signal(number: int, frame: FrameType | None) -> None:
        # Signals often come in pairs, as from `timeout`. A second must not break into the tidying up.
        received.append(number)
        if len(received) == 1:
            # Python prints and drops an exception that lands in a finaliser or a callback from C.
            sys.unraisablehook = lambda _: None
            threading.Timer(_SECONDS_TO_STOP, leave).start()
            raise interrupt

    previous = {
        number: signal.signal(number, on_signal)
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) not in (signal.SIG_IGN, None)
        and threading.current_thread() is threading.main_thread()
    }
    try:
        yield
    finally:
        # Whatever the exception has become: an extension module turns it into an ImportError.
        if received:
            leave()
        for number, handler in previous.items():
            signal.signal(number, handler)


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    say(f"warning: {message}")
