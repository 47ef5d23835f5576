"""From a scan's errors to the weights of a design on its spectra, and on the errors of its qubits."""

import math

import numpy as np

from motional.designer.point import Errors
from motional.designer.problem import BINS_PER_TURN, PER_PAULI_ERROR, Flips, Spectra
from motional.designer.qubits import INTERVALS
from motional.formulas.spectral_lines import Band, Samples, lines_of

FILTERED = ("mode_noise", "field_noise", "rabi_noise", "mode_tone", "force_tone")
"""The mechanisms whose rows are spectra times filters."""
_FINER_LINES = 4
_SIDEBAND_WIDTH = 1.5
"""The gate changes the operator of a second sideband, which widens its line by about so many turns, rms."""


class _Bins:
    """Bins that reach to ±`widest`, in radians over the gate."""

    def __init__(self, errors: Errors, widest: float) -> None:
        self._errors, self._widest = errors, widest
        self._half = math.ceil(widest * BINS_PER_TURN / math.tau)
        self.frequencies = np.arange(-self._half, self._half + 1) * math.tau / BINS_PER_TURN

    def of_lines(self, frequencies: np.ndarray, powers: np.ndarray) -> np.ndarray:
        """Each line is shared between the two bins beside it."""
        count = len(self.frequencies)
        place, powers = np.broadcast_arrays(frequencies * BINS_PER_TURN / math.tau + self._half, powers)
        inside = (place >= 0) & (place < count - 1)
        place, powers = place[inside], powers[inside]
        lower = place.astype(int)
        in_lower = np.bincount(lower, powers * (1 + lower - place), count)
        return np.asarray(in_lower + np.bincount(lower + 1, powers * (place - lower), count), float)

    def of_spectrum(self, name: str, centre: float = 0.0) -> np.ndarray:
        """∫S df in each bin, with the bins counted from `centre`, which is in rad/s."""
        spectrum, gate_time = self._errors.model.spectra[name], self._errors.gate_time
        hertz = (centre + np.array([-self._widest, self._widest]) / gate_time) / math.tau
        frequency = np.unique(np.clip(spectrum.frequency, *hertz))
        near = Samples(frequency, np.interp(frequency, spectrum.frequency, spectrum.density))
        # The lines of a longer gate lie closer, which the bins need.
        longer = _FINER_LINES * gate_time
        lines = lines_of(near, Band(longer, centre, reach=math.inf, effort=1.0, mean_period=0.0))
        return self.of_lines(lines["omega"] / _FINER_LINES, lines["power"] / longer)


def _on_both_sides(weights: np.ndarray) -> np.ndarray:
    """Real noise has half of its power at −ω."""
    return (weights + weights[..., ::-1]) / 2


def spectra_of(errors: Errors, widest: float) -> Spectra:
    """The closed forms of `formulas.two_qubit_noise`, and the lines of second and third order in η."""
    bins = _Bins(errors, widest)
    of_angle, of_drive, of_squared_drive = np.zeros((3, len(bins.frequencies)))
    of_paths = of_area = np.zeros(())
    if not errors.mechanisms.keys().isdisjoint(FILTERED):
        shifts, forces = _noise_of_modes(errors, bins)
        of_area = errors.state.v * shifts.mean(axis=0)
        if "rabi_noise" in errors.mechanisms:
            # Its filters are those of F = i dγ/dt, and of ½ dθ/dt.
            of_rabi = _on_both_sides(bins.of_spectrum("rabi_noise"))
            shifts = shifts + of_rabi * bins.frequencies**2
            of_angle += errors.state.v / 4 * of_rabi
        seen = errors.seen(errors.even, errors.odd)
        of_paths = seen[:, None] * ((2 * errors["n1"][:, None] + 1) * shifts + 2 * forces)
    if "debye_waller" in errors.mechanisms:
        of_angle += _phonons_on_angle(errors, bins)
        of_drive += _third_sidebands(errors, bins)
    if errors.is_laser:
        of_drive += _second_sidebands(errors, bins)
        if errors["is_phase_sensitive"][0]:
            of_squared_drive += _second_force(errors, bins)
            if {"carrier", "qubit_noise"} <= errors.mechanisms.keys():
                of_drive += _noise_at_beat_note(errors, bins)
    parts = of_paths, of_area, of_angle, of_drive, of_squared_drive
    return Spectra(*(part if part.any() else None for part in parts))


def _noise_of_modes(errors: Errors, bins: _Bins) -> tuple[np.ndarray, np.ndarray]:
    """The power[mode, bin] of the noise of δT in δa†a, and of gT in g(a† + a)."""
    names, gate_time = errors.mechanisms, errors.gate_time
    shifts, forces = np.zeros((2, len(errors.even), len(bins.frequencies)))
    if "mode_noise" in names:
        shifts += math.tau**2 * bins.of_spectrum("mode_noise")
    for mode in range(len(errors.even)):
        if "mode_tone" in names:
            tone = errors["mode_tone_frequency"][:1] * gate_time
            shifts[mode] += bins.of_lines(tone, errors["mode_tone"][mode] ** 2 / 2)
        if "force_tone" in names:
            beat = errors["force_beat"][[mode]] * gate_time
            forces[mode] += bins.of_lines(-beat, errors["force_tone"][mode] ** 2)
        if "field_noise" in names:
            near_mode = bins.of_spectrum("field_noise", errors["mode_frequency"][mode])
            forces[mode] += errors["field_noise_coupling"][mode] * near_mode
    return gate_time**2 * _on_both_sides(shifts), gate_time**2 * forces


def _phonons_on_angle(errors: Errors, bins: _Bins) -> np.ndarray:
    """The Debye–Waller term ½σσ Σ_kl w_kl a_k†a_l ∫(dθ/dt) e^{i(ω_k − ω_l)t} dt, with w_kl = Σ_j η_jk η_jl.

    a_k†a_l has the variance (n̄_k + 1) n̄_l, or for k = l that of the level. And σσ is S²/2.
    """
    n, offsets = errors["n1"], errors.offsets
    variances = np.outer(n + 1, n)
    np.fill_diagonal(variances, np.maximum(errors["n2"] - n**2, 0))
    powers = errors.state.v / 16 * (errors.eta.T @ errors.eta) ** 2 * variances
    return bins.of_lines(offsets[:, None] - offsets, powers)


def _second_sidebands(errors: Errors, bins: _Bins) -> np.ndarray:
    """The terms ¼Ω_c F σ_j Σ_kl η_jk η_jl (a_k†a_l† + 2a_k†a_l), which lie at μ = ω_k + ω_l and ω_k − ω_l."""
    n, frequency = errors["n1"], errors["mode_frequency"] * errors.gate_time
    gate_frequency = errors["gate_frequency"][0] * errors.gate_time
    strength = PER_PAULI_ERROR * (errors.carrier_area / 4) ** 2 * ((errors.eta**2).T @ errors.eta**2)
    pairs = 2 * (np.outer(n + 1, n + 1) + np.outer(n, n))
    exchanges = 4 * (np.outer(n + 1, n) + np.outer(n, n + 1)) * (frequency[:, None] > frequency)
    lines = bins.of_lines(frequency[:, None] + frequency - gate_frequency, strength * pairs)
    lines += bins.of_lines(frequency[:, None] - frequency - gate_frequency, strength * exchanges)
    return _widened(lines)


def _second_force(errors: Errors, bins: _Bins) -> np.ndarray:
    """The terms c_jm (Ω_c/μ) F² σ_z a_m† of the force that the carrier brings, which lie at 2μ = ω_m."""
    frequency = errors["mode_frequency"] * errors.gate_time
    gate_frequency = errors["gate_frequency"][0] * errors.gate_time
    couplings = 2 * (errors.even**2 + errors.odd**2) * (2 * errors.carrier_area / frequency) ** 2
    powers = PER_PAULI_ERROR * couplings * (2 * errors["n1"] + 1)
    return _widened(bins.of_lines(frequency - 2 * gate_frequency, powers))


def _noise_at_beat_note(errors: Errors, bins: _Bins) -> np.ndarray:
    """u = (πΩ_c/μ)² ∫S(f) |∫F e^{i(ω − ω_g)t}dt|² df, as in `formulas.beat_note`. It is resonant at μ = ω."""
    gate_frequency = errors["gate_frequency"][0]
    beat_note = np.maximum(gate_frequency * errors.gate_time + bins.frequencies, errors.carrier_area)
    powers = errors.gate_time**2 * bins.of_spectrum("qubit_noise", gate_frequency)
    return np.asarray(errors.state.u * (math.pi * errors.carrier_area / beat_note) ** 2 * powers)


def _widened(lines: np.ndarray) -> np.ndarray:
    gaussian = np.exp(-(np.linspace(-4, 4, 1 + round(8 * _SIDEBAND_WIDTH * BINS_PER_TURN)) ** 2) / 2)
    return np.convolve(lines, gaussian / gaussian.sum(), mode="same")


def _third_sidebands(errors: Errors, bins: _Bins) -> np.ndarray:
    """The terms ¼Ω_c F σ_j Σ_klm η_jk η_jl η_jm a_k†a_l†a_m, which lie at μ = ω_k + ω_l − ω_m.

    The sum over three modes is a convolution of three sums over one, and so a product of their transforms.
    """
    n, count = errors["n1"], len(bins.frequencies)
    if len(n) == 1 or not n.any():
        return np.zeros(count)
    length = 1 << (3 * count).bit_length()
    total = np.zeros(length // 2 + 1, complex)
    for eta in errors.eta:
        for twice, once in ((n + 1, n), (n, n + 1)):
            raised = np.fft.rfft(bins.of_lines(errors.offsets, eta**2 * twice), length)
            total += raised**2 * np.fft.rfft(bins.of_lines(-errors.offsets, eta**2 * once), length)
    powers = np.fft.irfft(total, length)[count - 1 : 2 * count - 1]
    return 2 * PER_PAULI_ERROR * (errors.carrier_area / 4) ** 2 * np.maximum(powers, 0)


def flips_of(errors: Errors, widest: float) -> Flips | None:
    """None if the qubits have no shift or noise, or if those commute with a gate along z."""
    if (
        errors.mechanisms.keys().isdisjoint(("qubit_shift", "stark_shift", "qubit_noise"))
        or errors.is_along_z
    ):
        return None
    gate_time, intervals = errors.gate_time, np.arange(INTERVALS)
    static = (
        errors.of_qubits("qubit_shift") * gate_time if "qubit_shift" in errors.mechanisms else np.zeros(2)
    )
    by_lag = np.zeros(INTERVALS)
    if "qubit_noise" in errors.mechanisms:
        # The spectrum is that of the detuning 2δ in Hz, so δ has π² times it.
        bins = _Bins(errors, widest)
        per_interval = bins.frequencies / INTERVALS
        powers = (math.pi * gate_time) ** 2 * bins.of_spectrum("qubit_noise")
        by_lag = np.cos(np.outer(intervals, per_interval)) @ (powers * np.sinc(per_interval / math.tau) ** 2)
    return Flips(
        couplings=np.array([errors.even + errors.odd, errors.even - errors.odd]),
        levels=errors["n1"].copy(),
        correlations=static[:, None] ** 2 + by_lag,
        stark_shifts=errors.of_qubits("stark_shift") * gate_time / 2,
    )


def scattering_of(errors: Errors) -> float:
    """The average state's error if the drive stayed at its peak. Leakage counts in full."""
    pauli_rates = errors.of_qubits("raman_rate") + errors.of_qubits("rayleigh_rate") / 4
    return float(errors.gate_time * (PER_PAULI_ERROR * pauli_rates + errors.of_qubits("leakage_rate")).sum())
