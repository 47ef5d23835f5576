"""What a parameter is, and the limits on their values."""

import math
from dataclasses import dataclass

from motional.physics.kinds import Kind

ONE = ("one_qubit",)
TWO = ("two_qubit",)
GATES = ONE + TWO
BEAMS = ("phase_insensitive", "phase_sensitive")

# These limits lie far beyond any experiment. They catch a wrong unit, and they bound the work on one point.
MAX_LEVEL = 1e8
MAX_WALSH = 16
MAX_LOOPS = 2**MAX_WALSH
MAX_TURNS = 100_000
MAX_TONES = 12
MAX_IONS = 500


@dataclass(frozen=True)
class Parameter:
    """A keyword of `one_qubit` or `two_qubit`, which is also a key of scan files."""

    name: str
    gates: tuple[str, ...]
    """The gates that accept it. Empty for a quantity that is only ever derived."""
    kind: Kind
    long_name: str
    help: str
    minimum: float = -math.inf
    maximum: float = math.inf
    positive: bool = False
    """Whether zero is refused too."""
    may_be_infinite: bool = False
    default: object = None
    instead_of: str | None = None
    """The parameter that this one is an alternative to."""
    requires: tuple[str, ...] = ()
    """Parameters that must come with it, themselves or through an alternative."""
    of_mode: bool = False
    """Whether each mode of a chain may have its own value."""
    of_ion: bool = False
    """Whether each ion of a two-qubit gate may have its own value. See `physics.ions`."""
