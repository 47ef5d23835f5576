"""Further Python processes that see the same packages as this one, and do not run its main script."""

import os
import subprocess
import sys
from typing import Any


def can_start_python() -> bool:
    """A frozen application's executable is no Python interpreter."""
    return bool(sys.executable) and not getattr(sys, "frozen", False)


def start_python(program: str, stdin: Any, stdout: Any) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", program],
        stdin=stdin,
        stdout=stdout,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
