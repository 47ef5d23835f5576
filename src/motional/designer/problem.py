"""One design as plain numbers. The gate lasts from 0 to 1, and an amplitude of 1 is the limit.

So a frequency is ωT. The drive is F = f e^{i(Δt + φ)} as the gate mode sees it, and mode m sees it turn
faster by its offset (ω_m − ω_g)T. See "Method" in docs/design.md.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.records import record_type
from motional.physics.spin import AVERAGE_PER_ENTANGLEMENT

BINS_PER_TURN = 32
"""A spectrum is held in bins that lie evenly about ω = 0, with so many in each 2π."""
PER_PAULI_ERROR = AVERAGE_PER_ENTANGLEMENT["two_qubit"]
"""The average infidelity, over the probability of a Pauli error."""

INTEGRALS = record_type(
    gamma_end=complex,  # γ(T)
    mean_gamma=complex,  # ∫γ
    first_moment=complex,  # ∫γ(t − ½)
    second_moment=complex,  # ∫γ(t − ½)²
    mean_square=complex,  # ∫γ²
    mean_cube=complex,  # ∫γ|γ|²
    driven_cube=complex,  # ∫(2F|γ|² + F*γ²)
    loop_phase=float,  # Φ
    mean_abs2=float,  # ∫|γ|²
    mean_abs4=float,  # ∫|γ|⁴
    driven_abs4=float,  # Re ∫Fγ*|γ|²
    second_phase=float,  # ∫Im(Γ*γ), with Γ = ∫₀ᵗγ
)
"""The integrals of one mode's path."""
VARIABLES = INTEGRALS.itemsize // 8
"""How many real numbers they are."""


def as_reals(integrals: np.ndarray) -> np.ndarray:
    """A view of records of INTEGRALS as x[..., variable]."""
    return integrals[..., None].view(float)


def as_integrals(reals: np.ndarray) -> np.ndarray:
    """The reverse of `as_reals`."""
    return np.ascontiguousarray(reals).view(INTEGRALS)[..., 0]


class Weights(NamedTuple):
    """A cost that is a quadratic in each mode's integrals x_m, taken as real numbers:

        Σ_m (linear_m · x_m + x_m · local_m x_m) + Σ_k (Σ_m phases_km · x_m)².

    The last sum holds errors of the angle, in which the modes' parts add before they are squared.
    """

    linear: np.ndarray
    local: np.ndarray
    phases: np.ndarray


class Spectra(NamedTuple):
    """Costs Σ_ω weight(ω) |∫s e^{iωt} dt|² of some functions s(t). Each is weight[..., bin], or None."""

    of_paths: np.ndarray | None = None
    """s = γ_m, with a row for each mode."""
    of_area: np.ndarray | None = None
    """s = Σ c₁c₂|γ_m|²"""
    of_angle: np.ndarray | None = None
    """s = dθ/dt, the rate at which the gate's angle grows."""
    of_drive: np.ndarray | None = None
    """s = F"""
    of_squared_drive: np.ndarray | None = None
    """s = F²"""


class Laser(NamedTuple):
    """What is known of a drive whose beat note μ and Lamb–Dicke parameters are given."""

    carrier_rabi: float
    """Ω_c at the limit."""
    gate_frequency: float
    """ω_g, so that μ = ω_g − Δ − dφ/dt."""
    is_phase_sensitive: bool
    is_dressed: bool
    """Whether the paths have the dressed force and the counter-rotating phase, as under `carrier=True`."""


class Flips(NamedTuple):
    """The terms δ_j(t) σ_z of the two qubits."""

    couplings: np.ndarray
    """c[qubit, mode] at the limit."""
    levels: np.ndarray
    """⟨n⟩ of each mode."""
    correlations: np.ndarray
    """⟨δ_j(t) δ_j(t′)⟩ as [qubit, intervals from t′ to t], of the static shift and the noise."""
    stark_shifts: np.ndarray
    """Each qubit's further δ, which follows |f|², at the pulse's own peak."""


class Costs(NamedTuple):
    """What a design minimises."""

    weights: Weights
    spectra: Spectra = Spectra()
    flips: Flips | None = None
    scattering: float = 0.0
    """The error of a drive that stays at its peak for the whole gate."""
    has_off_resonant: bool = False
    """Whether what a laser drives far from resonance counts."""


class Problem(NamedTuple):
    costs: Costs
    closure: Costs
    """The residual alone."""
    laser: Laser | None
    products: np.ndarray
    """c₁c₂ of each mode, at the limit. The gate's angle is θ = 4 Σ c₁c₂Φ."""
    offsets: np.ndarray
    """ω_m − ω_g"""
    limit_share: float
    """What an amplitude of 1 is, over the limit that was given. It is less than 1 if that is of no use."""
    angle: float
    angle_weight: float
    """The infidelity of a wrong angle, over the square of the difference."""
    ramp_share: float
    segments: int | None
    """The table's number of pieces, if it was given."""
    is_stepped: bool
    bandwidth: float | None
    modulates_amplitude: bool
    modulates_phase: bool
    detuning: float | None
    """Δ, if it was given."""

    def envelope(self, times: np.ndarray) -> np.ndarray:
        """The most amplitude that the ramps allow at these times."""
        if self.ramp_share == 0:
            return np.ones(len(times))
        from_end = np.minimum(times, 1 - times)
        return np.sin(np.pi / 2 * np.minimum(from_end / self.ramp_share, 1)) ** 2


class Grid(NamedTuple):
    """Where a table's rows lie: at the ends of even straight pieces, or in the middle of flat ones."""

    segments: int
    is_stepped: bool = False

    @property
    def edges(self) -> np.ndarray:
        return np.linspace(0, 1, self.segments + 1)

    @property
    def times(self) -> np.ndarray:
        return (np.arange(self.segments) + 0.5) / self.segments if self.is_stepped else self.edges

    @property
    def rows_of_pieces(self) -> np.ndarray:
        """rows[piece, end]: the row whose values a piece has at its start, and at its end."""
        first = np.arange(self.segments)
        return np.column_stack([first, first if self.is_stepped else first + 1])


class Table(NamedTuple):
    """A pulse row by row. The drive is amplitude · exp i(detuning · t + phase)."""

    grid: Grid
    amplitude: np.ndarray
    phase: np.ndarray
    detuning: float

    def pieces(self, frame: float) -> np.ndarray:
        """pieces[amplitude or phase, piece, start or end] of F e^{−i · frame · t}."""
        rows = self.grid.rows_of_pieces
        turned = (self.detuning - frame) * self.grid.edges
        return np.array([self.amplitude[rows], self.phase[rows] + np.column_stack([turned[:-1], turned[1:]])])

    def scaled(self, factor: float) -> "Table":
        return self._replace(amplitude=factor * self.amplitude)

    def detunings(self) -> tuple[float, float]:
        """The mean of Δ + dφ/dt, weighted by the power, and how far it strays while the drive is on."""
        rates = np.diff(self.phase) * self.grid.segments
        power = (self.amplitude[:-1] ** 2 + self.amplitude[1:] ** 2) + 1e-300
        mean = float(np.average(rates, weights=power))
        is_on = power > 1e-3 * power.max()
        return self.detuning + mean, float(np.abs(rates[is_on] - mean).max())
