"""What the errors add to the one-qubit gate, H = Ωσ. The unit of time is the gate's length T, and ħ = 1.

With σ′ a Pauli operator across the drive, and a and b the two modes, the errors add

    σ [along + curvature (2a†a + 1) + curvature_b (2b†b + 1)] + across · σ′
    + σ [gradient · a† e^{iω_a t} + gradient_b · b† e^{iω_b t} + swap · a†b e^{i(ω_a − ω_b)t} + h.c.].

Here and in the steppers, `p` holds the parameters: p[column] for one point, or p[column, lane] for several.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, get
from motional.ladder.columns import Columns

COLUMNS = Columns("one_qubit", ("angle", "axis", "mode_frequency", "mode_frequency_b"))
"""`angle` is the ideal rotation 2ΩT in radians, and `axis` is 0, 1 or 2 for a drive along x, y or z."""
AT = COLUMNS.at

# A propagation's `terms` is the sum of the flags of those terms that it cannot skip.
HAS_FLIP = 1
"""`across` is not zero, so the drive's eigenstates are coupled."""
HAS_GRADIENT = 2
"""A gradient is not zero, so the total number of phonons can change."""


class Terms(NamedTuple):
    """The coefficients in the Hamiltonian above, in radians per gate time."""

    along: Lanes
    curvature: Lanes
    curvature_b: Lanes
    gradient: Lanes
    gradient_b: Lanes
    swap: Lanes
    across: Lanes


@helper
def terms_of(p: np.ndarray) -> Terms:
    """The Hamiltonian's coefficients, from the parameters p.

    A fractional error ε of the drive adds εΩ to `along`. The qubit's shift multiplies σ_z, so it adds to
    `along` if the drive is along z, and is `across` otherwise.
    """
    axis = get(p, AT.axis)
    # Lanes may differ in their axis and cannot branch. This polynomial is 0 for x and y, and 1 for z.
    z_component = axis * (axis - 1) / 2
    return Terms(
        along=get(p, AT.rabi_error) * get(p, AT.angle) / 2 + get(p, AT.qubit_shift) * z_component,
        curvature=get(p, AT.curvature),
        curvature_b=get(p, AT.curvature_b),
        gradient=get(p, AT.gradient),
        gradient_b=get(p, AT.gradient_b),
        swap=get(p, AT.cross_kerr),
        across=get(p, AT.qubit_shift) * (1 - z_component),
    )


class Frequencies(NamedTuple):
    """The angular frequency of each oscillating term of `Terms`, in radians per gate time."""

    gradient: Lanes
    gradient_b: Lanes
    swap: Lanes
    across: Lanes


@helper
def frequencies_of(p: np.ndarray) -> Frequencies:
    """ω_a, ω_b, ω_a − ω_b and 2Ω. In the frame of the ideal rotation, σ′ is e^{2iΩt}|+⟩⟨−| + h.c."""
    omega_a = get(p, AT.mode_frequency)
    omega_b = get(p, AT.mode_frequency_b)
    return Frequencies(gradient=omega_a, gradient_b=omega_b, swap=omega_a - omega_b, across=get(p, AT.angle))
