"""The two-qubit Hamiltonian in one sector and in the moving frame, as a banded matrix.

The elements are those of the untruncated operators. See "The frame" in docs/propagator.md.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lane_records import LaneRecord, Real
from motional.compiled.lanes import Lanes, abs2, conj, fma, get, imag, maximum, real, sqrt, times_i
from motional.ladder.hamiltonians.two_qubit import AT, Sector, static_terms
from motional.ladder.steppers.frame import Frame, Oscillator
from motional.ladder.steppers.time_steps import PathNode


class Banded(NamedTuple):
    """A Hermitian operator near the initial level n, in the frame where a → a + z. At level m = n + k,

    ⟨m|H|m⟩     = energy + k (energy_slope + k · energy_quadratic)
    ⟨m + 1|H|m⟩ = √(m + 1) (hop + k · hop_slope)
    ⟨m + 2|H|m⟩ = √((m + 1)(m + 2)) squeeze
    """

    energy: Lanes
    energy_slope: Lanes
    energy_quadratic: Lanes
    hop: Lanes
    hop_slope: Lanes
    squeeze: Lanes
    z: Lanes


@helper
def hamiltonian(
    p: np.ndarray, frame: Frame, path: np.ndarray, when: tuple[int, int], sector: Sector
) -> Banded:
    """The errors' Hamiltonian in the moving frame, at `when` = (step, node), for the initial level n.

    In the sector of weight λ, write κ = quartic, g = λF · excess + force and c = λF · cubic. The errors are

        δN + κN² + (g a† + c a†aa† + h.c.).

    The frame replaces a by a + z, where z = λγ + w and w = λζ + β. The motion of λγ cancels the ideal drive,
    and that of w adds Im(w*w′) − i(w′a† − h.c.). With q = |z|², the parts of `Banded` are then

        energy           = q [δ + κ(4n + 1 + q)] + 2 Re(cz*) (2n + 1 + q) + 2 Re(gz*) + Im(w*w′)
        energy_slope     = δ + κ(2n + 4q) + 4 Re(cz*)
        energy_quadratic = κ
        hop              = z [δ + κ(2n + 1 + 2q) + c*z] + c(n + 1 + 2q) + g − iw′
        hop_slope        = 2κz + c
        squeeze          = z(κz + c).

    The energy leaves out δn + κn², which is the same in every sector.
    """
    n = get(p, AT.level)
    delta = get(frame.shift, when)
    kappa = static_terms(p).quartic
    ideal = PathNode(path, when)
    drive = sector.weight * ideal.drive
    g = sector.excess * drive
    c = sector.cubic * drive

    zeta = Oscillator(frame.zeta, when)
    w = sector.weight * zeta.value
    w_slope = sector.weight * zeta.slope
    if frame.has_force:
        beta = Oscillator(frame.beta, when)
        w += beta.value
        w_slope += beta.slope
        g += beta.source
    z = w + sector.weight * ideal.gamma
    q = abs2(z)

    two_re_cz = 2 * real(c * conj(z))
    two_n_1_q = 2 * n + 1 + q
    energy = q * fma(kappa, two_n_1_q + 2 * n, delta) + two_re_cz * two_n_1_q
    energy += 2 * real(g * conj(z)) + imag(conj(w) * w_slope)
    hop_per_z = fma(conj(c), z, fma(kappa, two_n_1_q + q, delta))
    squeeze_per_z = fma(z, kappa, c)
    return Banded(
        energy=energy,
        energy_slope=fma(kappa, 2 * n + 4 * q, delta + 2 * two_re_cz),
        energy_quadratic=kappa,
        hop=fma(z, hop_per_z, fma(c, n + 1 + 2 * q, g)) - times_i(w_slope),
        hop_slope=fma(z, kappa, squeeze_per_z),
        squeeze=z * squeeze_per_z,
        z=z,
    )


class Raising(LaneRecord):
    """The matrix elements of a† and a†² from one level m."""

    once: Real
    """√(m + 1)"""
    twice: Real
    """√((m + 1)(m + 2))"""


RAISING_WIDTH = Raising.width()


@helper
def fill_raising(raising: np.ndarray, n: Lanes) -> None:
    """Fill in the `Raising` records raising[i] for the levels m = n + i − centre, with n in the middle.

    They are zero for m < 0, which cuts off the levels below the ground state.
    """
    centre = len(raising) // 2
    root_above = sqrt(n + (centre + 2))
    for i in range(len(raising) - 1, -1, -1):
        root = sqrt(maximum(n + (i - centre + 1), 0.0))
        from_level = Raising(raising, i)
        from_level.once = root
        from_level.twice = root * root_above
        root_above = root
