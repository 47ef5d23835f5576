"""The overlap of two sectors in one shot, as the product of those of the modes."""

import numpy as np

from motional.ladder.accuracy.estimate import Estimate
from motional.ladder.linear.overlaps import PAIRS


def product_of_modes(each_mode: Estimate, phase_scale: np.ndarray) -> Estimate:
    """d = (1 − Π C_m)/2 of each shot, as the real parts of the pairs and then their imaginary parts.

    `each_mode` holds the d_m = (1 − C_m)/2 at the flat points [shot, mode], with their imaginary parts times
    phase_scale[shot].

    Two factors combine as d + d′ − 2dd′, which keeps the digits. An error in either part of d_m passes on at
    most in full. One in Im d_m passes on to Re d times the imaginary part of the other modes' overlap, which
    is at most min(2|Im d| + 2|Im d_m|, 1) for small phases.
    """
    mode_real, mode_imag = _parts(each_mode.value, phase_scale)
    modes = len(mode_real)
    real = np.zeros((len(phase_scale), len(PAIRS)))
    imag = np.zeros_like(real)
    for mode in range(modes):
        product_real = real * mode_real[mode] - imag * mode_imag[mode]
        product_imag = real * mode_imag[mode] + imag * mode_real[mode]
        real = real + mode_real[mode] - 2 * product_real
        imag = imag + mode_imag[mode] - 2 * product_imag

    mode_real_error, mode_imag_error = _parts(each_mode.error, phase_scale)
    others_imag = np.zeros_like(mode_imag)
    if modes > 1:
        others_imag = np.minimum(2 * (np.abs(imag) + np.abs(mode_imag)), 1)
    real_error = np.zeros_like(real)
    imag_error = np.zeros_like(real)
    # NumPy's own sum would choose its order by the shape, and so round differently in another block.
    for mode in range(modes):
        real_error += mode_real_error[mode] + others_imag[mode] * mode_imag_error[mode]
        imag_error += mode_real_error[mode] + mode_imag_error[mode]
    work = each_mode.work.reshape(-1, modes).sum(axis=1)
    return Estimate(np.hstack([real, imag]), np.hstack([real_error, imag_error]), work)


def _parts(components: np.ndarray, phase_scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The real and the imaginary parts [mode, shot, pair], from components[shot and mode, pair and part]."""
    real, scaled_imaginary = components.reshape(len(phase_scale), -1, len(PAIRS), 2).transpose(3, 1, 0, 2)
    return real, scaled_imaginary / phase_scale[:, None]
