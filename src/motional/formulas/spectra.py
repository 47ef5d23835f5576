"""Integrals of a measured spectrum against the two-qubit gate's filter functions.

The spectrum is linear between its samples and zero outside them. Every interval is integrated by itself,
so no line is stepped over, in pieces short enough to follow the filter's fringes.
"""

import math

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.physics.gate import area_transform, detuning, duration, path_transform, radius
from motional.physics.points import Spectrum
from motional.physics.relations import Rule

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_FAR = 64
"""Beyond this many Δ, an interval that spans as many again has its fringes replaced by their mean."""


def mode_noise_overlaps(
    spectrum: Spectrum, rabi: np.ndarray, loops: np.ndarray, walsh: np.ndarray
) -> tuple[np.ndarray, ...]:
    """∫G · ½(|∫γe^{iωt}|² + |∫γe^{−iωt}|²) df, ∫G |∫|γ|²e^{iωt}|² df, and the share of the band covered."""
    path, area, covered = _overlaps(spectrum, rabi, loops, walsh, np.array(np.nan))
    return math.tau**2 * path, math.tau**2 * area, covered


def field_noise_overlaps(
    spectrum: Spectrum, rabi: np.ndarray, loops: np.ndarray, walsh: np.ndarray, mode_frequency: np.ndarray
) -> tuple[np.ndarray, ...]:
    """∫S_E |∫γ*e^{i(ω_a − ω)t}|² df, and the share of the band covered."""
    path, _, covered = _overlaps(spectrum, rabi, loops, walsh, mode_frequency)
    return path, covered


def _overlaps(spectrum: Spectrum, *parameters: np.ndarray) -> np.ndarray:
    points = np.stack(np.broadcast_arrays(*parameters), axis=-1)
    results = _integrate(np.array([spectrum.frequency, spectrum.density]), points.reshape(-1, 4))
    return results.reshape(3, *points.shape[:-1])


@helper
def _filters(omega: float, rabi: float, loops: float, walsh: int, about_mode: bool) -> tuple[float, float]:
    path = abs(path_transform(omega, rabi, loops, walsh)) ** 2
    if about_mode:
        return path, 0.0
    mirrored = abs(path_transform(-omega, rabi, loops, walsh)) ** 2
    return (path + mirrored) / 2, abs(area_transform(omega, rabi, loops)) ** 2


@helper
def _mean_filters(
    omega: float, rabi: float, loops: float, walsh: int, about_mode: bool
) -> tuple[float, float]:
    """The filters averaged over their fringes. Far out they come from the kinks of γ at the sign changes."""
    delta = detuning(rabi, loops)
    kinks = 2 + 4 * ((2 << walsh) // 3 if walsh else 0)
    rising, falling = (rabi / (omega * (omega + delta))) ** 2, (rabi / (omega * (omega - delta))) ** 2
    if about_mode:
        return kinks * rising, 0.0
    return kinks * (rising + falling) / 2, 2 * (2 * rabi**2 / (omega * (omega**2 - delta**2))) ** 2


@kernel
def _integrate(spectrum: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Each point is (Ω, N, k, ω_a). An ω_a of NaN asks for the filters of mode frequency noise."""
    results = np.zeros((3, len(points)))
    for i in range(len(points)):
        rabi, loops, walsh = points[i, 0], points[i, 1], int(points[i, 2])
        about_mode = not math.isnan(points[i, 3])
        centre = points[i, 3] if about_mode else 0.0
        delta = detuning(rabi, loops)
        path = area = flat_path = flat_area = 0.0
        for sample in range(spectrum.shape[1] - 1):
            low, high = math.tau * spectrum[0, sample] - centre, math.tau * spectrum[0, sample + 1] - centre
            if not high > low:
                continue
            slope = (spectrum[1, sample + 1] - spectrum[1, sample]) / (high - low)
            start = low
            while start < high:
                # A whole number of periods, short enough for the envelope.
                width = delta * np.floor(min(abs(start) / 4, high - start) / delta)
                smooth = abs(start) > _FAR * delta and high - low > _FAR * delta and width > 0
                if not smooth:
                    width = min(max(delta / (2 * loops), 1e-14 * abs(start)), high - start)
                for node in range(len(_NODES)):
                    offset = width * (1 + _NODES[node]) / 2
                    weight = _WEIGHTS[node] * width / (2 * math.tau)
                    if smooth:
                        path_filter, area_filter = _mean_filters(
                            start + offset, rabi, loops, walsh, about_mode
                        )
                    else:
                        path_filter, area_filter = _filters(start + offset, rabi, loops, walsh, about_mode)
                    density = spectrum[1, sample] + slope * (start - low + offset)
                    path += weight * density * path_filter
                    area += weight * density * area_filter
                    flat_path += weight * path_filter
                    flat_area += weight * area_filter
                start = high if width >= high - start else start + width

        # By Parseval, over all frequencies the filters add up to ∫|γ|² dt and ∫|γ|⁴ dt.
        whole_path = 2 * radius(loops) ** 2 * duration(rabi, loops)
        covered = flat_path / whole_path
        if not about_mode:
            covered = 2 * min(covered, flat_area / (3 * radius(loops) ** 2 * whole_path))
        results[0, i], results[1, i], results[2, i] = path, area, covered
    return results


OVERLAPS = (
    Rule(
        ("mode_noise_path", "mode_noise_area", "mode_noise_coverage"),
        ("mode_noise_spectrum", "rabi", "loops", "walsh"),
        mode_noise_overlaps,
    ),
    Rule(
        ("field_noise_path", "field_noise_coverage"),
        ("field_noise_spectrum", "rabi", "loops", "walsh", "mode_frequency"),
        field_noise_overlaps,
    ),
)
