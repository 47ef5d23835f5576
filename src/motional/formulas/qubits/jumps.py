"""The Gram matrices of jump operators: G_ab = ∫w(t) ⟨V_a(t) V_b(t)⟩ dt, for the nine V of `flips`.

The rate w is steady, or follows |F| as scattering does, or has the sign that echoes have given the qubits.
"""

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, abs2, exp, fma, get, lane_sum, put, sqrt
from motional.formulas.qubits.flips import EVEN, ODD, OPERATORS, Flips, characteristic, operator_number
from motional.physics.pulses.path import played_drive

STEADY, DRIVEN, SIGNED = range(3)
RATES = 3


@helper
def _fill_products(products: np.ndarray, flips: Flips, group: int) -> None:
    """products[a, b] = ⟨V_a V_b⟩ at one group of nodes, for a ≥ b. Those of unlike parity are zero.

    At one time X₁ and X₂ commute, so ⟨cos X_j cos X_k⟩ and ⟨sin X_j sin X_k⟩ are ½⟨D(β_j − β_k) ± D(β_j +
    β_k)⟩.
    """
    put(products, (0, 0), 1.0)
    for j in range(2):
        for trig in range(2):
            mean = get(flips.trig, (trig, group)) * get(flips.mean, (j, group))
            put(products, (operator_number(j, EVEN, trig), 0), mean)
        for k in range(j + 1):
            of_sum = characteristic(flips.path, flips.modes, flips.populations, group, 2 - j - k, j + k)
            of_difference = characteristic(flips.path, flips.modes, flips.populations, group, k - j, j - k)
            of_each = get(flips.averaged, (2 * j, group)) + get(flips.averaged, (2 * k, group))
            of_sum *= exp(-of_each - 2 * get(flips.averaged, (j + k, group)))
            of_difference *= exp(-of_each + 2 * get(flips.averaged, (j + k, group)))
            for left in range(2):
                for right in range(2):
                    half = 0.5 * get(flips.trig, (left, group)) * get(flips.trig, (right, group))
                    cosines = operator_number(j, EVEN, left), operator_number(k, EVEN, right)
                    sines = operator_number(j, ODD, left), operator_number(k, ODD, right)
                    put(products, cosines, half * (of_difference + of_sum))
                    put(products, sines, half * (of_difference - of_sum))


@subroutine
def fill_jump_grams(grams: np.ndarray, flips: Flips) -> None:
    """grams[STEADY, DRIVEN or SIGNED, a, b], which are real and symmetric."""
    path = flips.path
    products, sums = np.zeros((OPERATORS, OPERATORS, LANES)), np.zeros((RATES, OPERATORS, OPERATORS, LANES))
    for number, panel in enumerate(path.panels):
        for group in range(panel.first, panel.first + panel.groups):
            _fill_products(products, flips, group)
            weight = get(path.weight, group)
            rates = weight, weight * sqrt(abs2(played_drive(path, group))), weight * flips.signs[number]
            for rate in range(RATES):
                for a in range(OPERATORS):
                    for b in range(a + 1):
                        put(
                            sums,
                            (rate, a, b),
                            fma(rates[rate], get(products, (a, b)), get(sums, (rate, a, b))),
                        )
    for rate in range(RATES):
        for a in range(OPERATORS):
            for b in range(a + 1):
                grams[rate, a, b] = grams[rate, b, a] = lane_sum(get(sums, (rate, a, b)))
