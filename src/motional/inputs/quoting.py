"""Users' values as messages quote them."""

import os
import reprlib

import numpy as np

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80
_BRIEF.maxlevel = 2


def shown(value: object) -> str:
    """A user's value for a message: escaped, and never long."""
    if isinstance(value, np.generic):
        value = value.item()
    try:
        return _BRIEF.repr(value)
    except ValueError:
        return "an integer of thousands of digits"


def shown_path(path: str | os.PathLike[str]) -> str:
    """A path for a message: escaped, and whole unless absurdly long."""
    return repr(os.fspath(path)[-500:])
