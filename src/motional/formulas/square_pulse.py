"""The two-qubit closed forms of Sutherland et al. (2022) as the paper writes them, for its square pulse.

Each gives u and v in I = u λ²_S + v λ²_{S²}. n1, n2 and n3 are the moments ⟨n⟩, ⟨n²⟩ and ⟨n³⟩.
"""

import math
from math import pi

import numpy as np

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import Moments, Path, mean_phase
from motional.formulas.engine import closed_form, larger
from motional.formulas.two_qubit_interference import (
    Errors,
    crossed_openings,
    crossed_phases,
    crossed_spread,
    level_errors,
    steady_errors,
)
from motional.physics.gate import integrals, pulse_area

Result = tuple[tuple[float, float], float]
two_qubit_form = closed_form(0, 1)


@helper
def sized(u: float, v: float, drift_squared: float = 0.0) -> Result:
    """The size is the entanglement infidelity, unless a secular phase outgrows it."""
    return (u, v), larger(2 * u + 4 * v, drift_squared)


@helper
def _power(base: float, exponent: float) -> float:
    """For whole exponents below 32, without a loop over the exponent, which would not vectorise."""
    total = 1.0
    for _ in range(5):
        half = np.floor(exponent / 2)
        total *= base if exponent != 2 * half else 1.0
        base, exponent = base * base, half
    return total


@helper
def _static_shift(
    shift: float, rabi: float, loops: float, walsh: float, n1: float
) -> tuple[float, float, float]:
    x = (pi * shift / rabi) ** 2
    u = x / 64 * _power(x / 32, walsh) * (2 * n1 + 1)
    return u, x / (256 * loops), x * loops / 8


@two_qubit_form
def mode_shift(mode_shift: float, rabi: float, loops: float, walsh: float, n1: float) -> Result:
    return sized(*_static_shift(mode_shift, rabi, loops, walsh, n1))


@two_qubit_form
def anharmonicity(
    anharmonicity: float, rabi: float, loops: float, walsh: float, n1: float, n2: float, n3: float
) -> Result:
    x, per_loop = 9 / 16 * (pi * anharmonicity / rabi) ** 2, 1 / loops
    u = x * (
        4 * (2 * n3 + 3 * n2 + 3 * n1 + 1)
        + 6 * per_loop * (2 * n2 + 2 * n1 + 1)
        + 9 / 4 * per_loop**2 * (2 * n1 + 1)
    )
    v = x * (
        3 / 8 * per_loop * (11 * n2 + 11 * n1 + 3) + 3 / 4 * per_loop**2 * (2 * n1 + 1) + 9 / 64 * per_loop**3
    )
    # The levels that dominate the error lie far above a thermal mean. Their mode shift must be small too.
    n = n3 / (n2 + 1) + 1.5
    drift = 64 * x * n**2 * loops
    # So must their displacement, of which Walsh orders above the first leave less.
    return sized(0.0 if walsh else u, v, drift * (1 + n * per_loop / 2 * (drift if walsh > 1 else 1.0)))


@two_qubit_form
def curvature(curvature: float, rabi: float, loops: float, walsh: float, n1: float, n2: float) -> Result:
    x, per_loop = 9 / 16 * (pi * curvature / rabi) ** 2, 1 / loops
    u = x * 4 * per_loop * (2 * n1 + 1)
    v = x * (4 * n2 + 4 * n1 + 1 + 3 / 2 * per_loop * (2 * n1 + 1) + 9 / 16 * per_loop**2)
    n = n2 / (n1 + 1) + 1.5
    return sized(0.0 if walsh else u, v, 80 * x * n**2)


@two_qubit_form
def heating(heating_rate: float, rabi: float, loops: float) -> Result:
    return sized(pi * heating_rate / (8 * rabi * math.sqrt(loops)), 0.0)


@two_qubit_form
def dephasing(dephasing_rate: float, rabi: float, loops: float, n1: float) -> Result:
    x = pi * dephasing_rate / (16 * rabi * math.sqrt(loops))
    return sized(x * (2 * n1 + 1), x * 3 / (16 * loops))


@two_qubit_form
def mode_shift_rms(mode_shift_rms: float, rabi: float, loops: float, walsh: float, n1: float) -> Result:
    u, v, drift = _static_shift(mode_shift_rms, rabi, loops, walsh, n1)
    # A Gaussian has ⟨δ^{2k+2}⟩ = (2k + 1)!! σ^{2k+2}.
    for order in range(1, int(walsh) + 1):
        u *= 2 * order + 1
    return (u, v), 3 * sized(u, v, drift)[1]


@two_qubit_form
def interference(
    mode_shift: float, anharmonicity: float, curvature: float, rabi_error: float, locked_tone_path: complex,
    locked_tone_area: float, rabi: float, loops: float, walsh: float, n: Moments,
) -> Result:  # fmt: skip
    """The general cross terms, on one branch and on a path that needs no arrays of its own."""
    own, area = integrals(loops, walsh), pulse_area(loops)
    path = Path(
        own[0], own[1], own[2], own[3], complex(own[4]), complex(own[5]), complex(own[6]), complex(own[7]), 0j
    )
    errors = Errors(
        area / rabi, rabi, mode_shift, 0.0, 0.0, rabi_error, 0.0, locked_tone_path, locked_tone_area,
        anharmonicity, curvature, 0.0, 0.0, 0.0,
    )  # fmt: skip
    steady, even = steady_errors(errors, path), level_errors(errors, path, area, 0.0)
    p = steady.phases
    phases = (
        area**2 * p[0],
        area**2 * p[2],
        area**2 * p[3],
        mean_phase(even[0], n.n1),
        mean_phase(even[1], n.n1),
    )
    u = 2 * crossed_openings(steady, even, area, even, area, n)
    return (u, crossed_spread(even, n) + crossed_phases(phases)), 0.0
