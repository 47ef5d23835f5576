"""The parts of other rows that oscillate with the laser's beat note, and so need the modes' frequencies.

Each function returns its values, and where they are out of range. It returns None if the part is not on.
"""

import math

import numpy as np

from motional.formulas.qubits.operators import distinct_figures, weighed
from motional.formulas.qubits.transitions import PAULI_PARTS
from motional.formulas.sizes import LARGEST_SMALL
from motional.physics.points import Points
from motional.physics.spin import COMPONENT_NUMBERS, Figures

Part = tuple[np.ndarray, np.ndarray] | None


def of_transitions(gram: np.ndarray, points: Points, spin: Figures) -> np.ndarray:
    """Re Σ G_ab parts_aP* C_PQ parts_bQ, for a Gram matrix over the transitions of `qubits.transitions`."""
    figures = distinct_figures(spin, points["axis"])
    return weighed(gram, PAULI_PARTS.conj() @ figures.covariances @ PAULI_PARTS.T, figures)


def second_sidebands(points: Points, spin: Figures) -> Part:
    """The part of `debye_waller` that `debye_waller.second_sidebands` works out.

    Its size is a quarter of the Gram matrix's trace, which is about the entanglement infidelity.
    """
    gram = points.on_demand("sideband_gram")
    if gram is None:
        return None
    size = np.trace(gram["matrix"], axis1=-2, axis2=-1).real / 4
    return np.maximum(of_transitions(gram, points, spin), 0), ~(size <= LARGEST_SMALL)


def driven_by_noise(points: Points, spin: Figures) -> Part:
    """u = (πx/2)² ∫S(f) |∫F e^{i(ω − ω_g)t}dt|² df, the part of `qubit_noise` that drives the qubits.

    In the carrier's frame a shift δσ_z gains 2J₁(x|f|) sin θ · δσ_α, with x = 2Ω_c/μ. That commutes with the
    drive, and is resonant for noise at μ. The spectrum S is in Hz²/Hz, so δ has π²S. The size is u itself.
    """
    overlap = points.on_demand("qubit_noise_at_beat_note")
    if overlap is None:
        return None
    x = points["carrier_turn"]
    u = points["qubit_noise"] * (math.pi * x / 2) ** 2 * overlap
    return u * spin[COMPONENT_NUMBERS["u"]], ~(2 * u <= LARGEST_SMALL)


PARTS = {"debye_waller": second_sidebands, "qubit_noise": driven_by_noise}
"""By the name of the row to which each adds."""
