"""The names that a scan keeps for itself.

Those of release 1.0 are always taken. Any later one is free for a label or a dimension, unless the scan
gives or derives it. So no new keyword breaks an old program.
"""

from collections.abc import Collection

from motional.errors import InputError
from motional.inputs.files.spectra import SPECTRA
from motional.inputs.files.stored_pulses import ALWAYS_TAKEN
from motional.inputs.parameters import PARAMETERS, RESERVED
from motional.inputs.scan import ION, MODE
from motional.physics.pulses.tables import NO_TABLES
from motional.physics.pulses.timing import timing_rules
from motional.physics.relations import RELATIONS, ROTATION
from motional.physics.rules import rules_for

_OF_CHAINS = (ION, "lamb_dicke", "mode_infidelity")
_OF_READOUT = ("probability", "parity_contrast", "outcome")


def names_taken(gate: str, given: Collection[str]) -> frozenset[str]:
    """What a label cannot be called in a scan that gives these keywords."""
    timing = ROTATION if gate == "one_qubit" else timing_rules(given, NO_TABLES)
    rules = rules_for([*given, "pulse_tables", "crystal", "chain", MODE], [*timing, *RELATIONS])
    derived = {name for name, rule in rules.items() if name in PARAMETERS and rule.sources}
    derived |= {f"{name}_frequency" for name in SPECTRA if name in given}
    derived |= {"leakage_probability"} if "leakage_rate" in given else set()
    derived |= set(_OF_READOUT) if "readout" in given else set()
    # Every two-qubit gate has this, so it gives way to a label of the same name.
    derived -= {"angle_reached"}
    return RESERVED.union(
        given, derived, ALWAYS_TAKEN if "pulse" in given else (), _OF_CHAINS if "pair" in given else ()
    )


def refuse_taken(gate: str, given: Collection[str], labels: Collection[str]) -> None:
    for name in sorted((names_taken(gate, given) - RESERVED).intersection(labels)):
        raise InputError(
            f"{name} {'is given' if name in given else 'follows from what is given'}, and is also the name "
            "of a table's column or of a DataArray's dimension or coordinate. The result needs that name "
            "for itself, so rename the other."
        )
