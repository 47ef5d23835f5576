"""Five leading-order errors of one-loop ramped pulses in NumPy, by Gauss–Legendre rules on each piece."""

import itertools
from functools import cache

import numpy as np
from numpy.polynomial import legendre

ACCURACY = 1e-10
# Pulses at a time, so that their nodes stay in the processor's cache.
_BLOCK = 512


@cache
def _rule(count):
    """Nodes and weights on [0, 1], and the matrix from F at the nodes to γ at them and at the end."""
    x, w = legendre.leggauss(count)
    running = legendre.legint(np.linalg.inv(legendre.legvander(x, count - 1)), lbnd=-1)
    return (x + 1) / 2, w / 2, -0.5j * legendre.legval(np.append(x, 1), running).T


def _integrals(share, nodes):
    """Of a drive with a peak of 1 that lasts from 0 to 1, of which each ramp takes `share`."""
    detuning = 2 * np.pi / (1 - share)

    def phasor(angle):
        # Faster than the complex exponential.
        result = np.empty(angle.shape, complex)
        np.cos(angle, out=result.real)
        np.sin(angle, out=result.imag)
        return result

    ramp, flat = _rule(nodes[0]), _rule(nodes[1])
    rise = np.sin(np.pi / 2 * ramp[0])[:, None] ** 2 * phasor(np.outer(ramp[0], detuning * share))
    # The second half of the drive mirrors the first.
    early = phasor(detuning * (share + flat[0][: (nodes[1] + 1) // 2, None] * (1 - 2 * share)))
    turn = phasor(detuning)
    middle, fall = np.vstack([early, early[: nodes[1] // 2][::-1].conj() * turn]), rise[::-1].conj() * turn

    start, totals = 0, 0
    for drive, length, (_, weights, running) in (
        (rise, share, ramp),
        (middle, 1 - 2 * share, flat),
        (fall, share, ramp),
    ):
        path = running @ drive
        path *= length
        path += start
        gamma, start = path[:-1], path[-1]
        conjugate = gamma.conj()
        size, power = (gamma * conjugate).real.copy(), drive * conjugate
        driven = gamma * (2 * power + power.conj())
        terms = -power.real, size, size * size, power.real * size, gamma, gamma * gamma, gamma * size, driven
        totals += length * np.array([_sum(weights, term) for term in terms])
    return totals


def _sum(weights, term):
    return (weights @ term.view(float)).view(complex) if term.dtype == complex else weights @ term


def ramped_errors(
    gate_time, ramp_time, nbar, mode_shift, anharmonicity, curvature, heating_rate, dephasing_rate, nodes
):
    """Over gate_time × ramp_time, for a thermal mode and state dd. `nodes` is for a ramp and for the flat."""
    time = gate_time[:, None]
    share = ramp_time / time
    blocks = np.split(share.ravel(), range(_BLOCK, share.size, _BLOCK))
    totals = np.hstack([_integrals(block, nodes) for block in blocks]).reshape(8, *share.shape)
    (phase, abs2, abs4, driven_abs4), (mean, square, cube, driven_cube) = totals[:4].real, totals[4:]
    scale2 = np.pi / 8 / phase
    abs2, abs4, driven_abs4 = scale2 * abs2, scale2**2 * abs4, scale2**2 * driven_abs4

    def dot(a, b):
        return a.real * b.real + a.imag * b.imag

    # Thermal means of 2n + 1, n² + n and 2n³ + 3n² + 3n + 1.
    linear, quadratic = 2 * nbar + 1, 2 * nbar * (nbar + 1)
    cubic = linear * (3 * quadratic + 1)

    def phase_error(steady, slope):
        return steady**2 + 2 * linear * steady * slope + (4 * quadratic + 1) * slope**2

    mean2, cube = scale2 * dot(mean, mean), 4 * scale2 * cube
    quartic_u = (
        scale2 * (linear * dot(cube, cube) + 2 * (2 * quadratic + 1) * dot(cube, mean)) + cubic * mean2
    )
    quartic_v = phase_error(2 * abs4, abs2) + (quadratic + 1) / 2 * scale2**2 * dot(square, square)
    curved_u = 16 * linear * scale2**3 * dot(driven_cube, driven_cube)
    curved_v = phase_error(8 * driven_abs4, -np.pi / 4)
    parts = {
        "infidelity_mode_shift": (mode_shift * time) ** 2 * (2 * linear * mean2 + 4 * abs2**2),
        "infidelity_anharmonicity": (12 * anharmonicity * time) ** 2 * (2 * quartic_u + 4 * quartic_v),
        "infidelity_curvature": (3 * curvature * time) ** 2 / scale2 * (2 * curved_u + 4 * curved_v),
        "infidelity_heating": 4 * heating_rate * time * abs2,
        "infidelity_dephasing": dephasing_rate * time * (2 * linear * abs2 + 4 * abs4),
    }
    return {"infidelity": sum(parts.values()), **parts}


def fewest_nodes(gate_time, ramp_time, **errors):
    """The cheapest rules that give every error to ACCURACY, on a sample that includes the corners."""
    sample = [axis[np.linspace(0, len(axis) - 1, 12).astype(int)] for axis in (gate_time, ramp_time)]

    def values(nodes):
        return np.array(list(ramped_errors(*sample, **errors, nodes=nodes).values()))

    exact = values((40, 40))
    rules = sorted(itertools.product(range(4, 30), repeat=2), key=lambda nodes: 2 * nodes[0] + nodes[1])
    return next(nodes for nodes in rules if np.allclose(values(nodes), exact, rtol=ACCURACY, atol=0))
