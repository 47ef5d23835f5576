"""Error budgets for trapped-ion and trapped-electron gates.

`one_qubit` and `two_qubit` evaluate a grid of parameters, `run` does so from a scan file, and `allowance`
asks how large an error may be. `chain` gives a chain's modes, and `design` the best pulse.
`budget` and `plot` read a result.
"""

import importlib
from typing import TYPE_CHECKING, Any

from motional.errors import MotionalWarning
from motional.version import __version__

if TYPE_CHECKING:
    from motional.api import allowance, budget, chain, design, one_qubit, plot, run, two_qubit

__all__ = [
    "MotionalWarning",
    "__version__",
    "allowance",
    "budget",
    "chain",
    "design",
    "one_qubit",
    "plot",
    "run",
    "two_qubit",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command answers --help, and Ctrl-C, before Numba has loaded.
    if name in __all__:
        return getattr(importlib.import_module("motional.api"), name)
    raise AttributeError(f"module 'motional' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
