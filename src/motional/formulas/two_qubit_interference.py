"""Coherent two-qubit errors add as amplitudes: their cross terms, and the tuning that cancels them.

With B = ∫δγ dt for a tone at fixed phase,

    u = ⟨(n + 1)|A(n + 1) + B|² + n|A(n) + B|²⟩,    v = ⟨A₀(n)²⟩ + terms of anharmonicity alone,

where A(m) = offset + slope · m is the displacement that is left, and A₀(n) = offset + slope · (2n + 1) is
the error in the geometric phase. A Walsh sequence cancels A(m).
"""

import math

from motional.compiled.kernels import helper
from motional.formulas.engine import closed_form
from motional.formulas.two_qubit import Result, tone_amplitudes, two_qubit_form
from motional.physics.gate import duration, radius

Line = tuple[float, float]
"""An offset and a slope."""


@helper
def _amplitudes(delta: float, epsilon: float, f: float, rabi: float, loops: float) -> tuple[Line, Line]:
    """A(m) and A₀(n) of a mode shift δ, an anharmonicity ε and a curvature f."""
    r = radius(loops)
    rt = r * duration(rabi, loops)
    displacement = rt * (delta + 144 * epsilon * r**2 - 48 * f * r), rt * 12 * epsilon
    phase = 2 * rt * (delta * r + 72 * epsilon * r**3 - 36 * f * r**2), 2 * rt * (12 * epsilon * r - 3 * f)
    return displacement, phase


@helper
def _mean_product(a: Line, b: Line, moments: tuple[float, float, float]) -> float:
    return a[0] * b[0] * moments[0] + (a[0] * b[1] + a[1] * b[0]) * moments[1] + a[1] * b[1] * moments[2]


@helper
def _moments(
    n1: float, n2: float, n3: float
) -> tuple[tuple[float, float, float], tuple[float, float, float]]:
    """⟨(n + 1)^{j+1} + n^{j+1}⟩ and ⟨(2n + 1)^j⟩, for j = 0, 1, 2."""
    return (2 * n1 + 1, 2 * n2 + 2 * n1 + 1, 2 * n3 + 3 * n2 + 3 * n1 + 1), (
        1.0,
        2 * n1 + 1,
        4 * n2 + 4 * n1 + 1,
    )


@two_qubit_form
def interference(
    mode_shift: float,
    anharmonicity: float,
    curvature: float,
    rabi_error: float,
    locked_tone_path: float,
    locked_tone_area: float,
    rabi: float,
    loops: float,
    walsh: float,
    n1: float,
    n2: float,
    n3: float,
) -> Result:
    """Each amplitude times the sum of those before it, twice."""
    ladder, odd = _moments(n1, n2, n3)
    shift = _amplitudes(mode_shift, 0.0, 0.0, rabi, loops)
    quartic = _amplitudes(0.0, anharmonicity, 0.0, rabi, loops)
    both = _amplitudes(mode_shift, anharmonicity, 0.0, rabi, loops)
    curved = _amplitudes(0.0, 0.0, curvature, rabi, loops)
    static = _amplitudes(mode_shift, anharmonicity, curvature, rabi, loops)
    drive = -math.pi * rabi_error / 4

    u = _mean_product(shift[0], quartic[0], ladder) + _mean_product(both[0], curved[0], ladder)
    u += _mean_product(static[0], (locked_tone_path, 0.0), ladder)
    v = _mean_product(shift[1], quartic[1], odd) + _mean_product(both[1], curved[1], odd)
    v += _mean_product(static[1], (drive + locked_tone_area, 0.0), odd) + drive * locked_tone_area
    return (0.0 if walsh else 2 * u, 2 * v), 0.0


@two_qubit_form
def locked_tone(
    mode_tone: float,
    mode_tone_frequency: float,
    mode_tone_phase: float,
    rabi: float,
    loops: float,
    walsh: float,
) -> Result:
    """Re B, and the tone's share of A₀. Only the real part interferes, since A(m) is real."""
    path, area = tone_amplitudes(mode_tone, mode_tone_frequency, mode_tone_phase, rabi, loops, walsh)
    return (path.real, area), 0.0


@closed_form(0)
def tuned_mode_shift(
    anharmonicity: float,
    curvature: float,
    locked_tone_path: float,
    rabi: float,
    loops: float,
    walsh: float,
    n1: float,
    n2: float,
) -> tuple[tuple[float], float]:
    """The δ that minimises u. Under Walsh any δ does; this one also shrinks the next order."""
    ladder, _ = _moments(n1, n2, 0.0)
    offset, slope = _amplitudes(0.0, anharmonicity, curvature, rabi, loops)[0]
    mean = offset + slope * ladder[1] / ladder[0] + (0.0 if walsh else locked_tone_path)
    return (-mean / (radius(loops) * duration(rabi, loops)),), 0.0


@closed_form(0)
def tuned_rabi_error(
    mode_shift: float,
    anharmonicity: float,
    curvature: float,
    locked_tone_area: float,
    rabi: float,
    loops: float,
    n1: float,
) -> tuple[tuple[float], float]:
    """The x that cancels the mean of A₀, and so minimises v. It does not enter u."""
    offset, slope = _amplitudes(mode_shift, anharmonicity, curvature, rabi, loops)[1]
    return (4 / math.pi * (offset + slope * (2 * n1 + 1) + locked_tone_area),), 0.0
