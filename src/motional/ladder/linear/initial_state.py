"""What the overlaps of a linear mode need to know of its initial state, ρ = Σ Pₙ|n⟩⟨n|."""

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.records import Record, record_type
from motional.ladder.hamiltonians.two_qubit import Static
from motional.physics.motion import Mode

STATE = record_type(
    number=float,  # The thermal n̄, the Fock level, or the row of the listed populations.
    is_thermal=np.bool_,  # The ground state counts as thermal.
    variance=float,  # σ₀ = n̄ + ½, which is ⟨|α|²⟩ in the Wigner function.
    cumulant=float,  # κ = ⟨|α|⁴⟩ − 2σ₀² = ⟨n²⟩ − 2n̄² − n̄. It is zero for a thermal state.
    spread_up=float,  # M₊ = ⟨(n + 1)(n + 1 − 2σ₀)²⟩
    spread_down=float,  # M₋ = ⟨n (n − 2σ₀)²⟩
    typical_level=float,  # ⟨(n + ½)⁴⟩^¼, which stands for n in an estimate of an error.
    highest_level=float,  # The same, or the highest populated level of a listed state if that is more.
)


def listed_populations(mode: Mode) -> np.ndarray:
    """populations[state, level]. It has no rows unless the states are listed."""
    if mode.kind != "listed":
        return np.zeros((0, 0))
    return np.array(mode.table, dtype=float, order="C")


def describe_states(mode: Mode, states: np.ndarray) -> np.ndarray:
    """A record of STATE for each of the states, which `mode` says how to read."""
    _, n1, n2, n3, n4, *_ = mode.high_moments(states)
    records = np.zeros(states.shape, STATE)
    records["number"] = states
    records["is_thermal"] = (mode.kind == "thermal") | (n1 == 0)
    records["variance"] = n1 + 0.5
    records["cumulant"] = np.where(records["is_thermal"], 0.0, n2 - 2 * n1**2 - n1)
    records["spread_up"] = n3 + n2 - 4 * n1 * (n2 + n1) + 4 * n1**2 * (n1 + 1)
    records["spread_down"] = n3 - 2 * (2 * n1 + 1) * n2 + (2 * n1 + 1) ** 2 * n1
    records["typical_level"] = np.sqrt(np.sqrt(n4 + 2 * n3 + 3 / 2 * n2 + n1 / 2 + 1 / 16))
    records["highest_level"] = records["typical_level"]
    if mode.kind == "listed":
        populations = listed_populations(mode)
        highest = ((populations > 0) * np.arange(populations.shape[1])).max(axis=1)
        records["highest_level"] = np.maximum(records["typical_level"], highest[states.astype(int)])
    return records


@helper
def expansion_parameter(state: Record, static: Static) -> float:
    """ρ = 2η + 4|K|(highest level + 2ṅ): the radians by which dephasing and anharmonicity spread a phase."""
    return 2 * static.dephasing + 4 * abs(static.quartic) * (state.highest_level + 2 * static.heating)


@helper
def characteristic_function(state: Record, populations: np.ndarray, x: float) -> tuple[float, float]:
    """Λ and y in χ = ⟨D(g)⟩ = e^Λ (1 + y), for a displacement with |g|² = x.

    A thermal state has χ = exp(−σ₀x), and any other has χ = e^{−x/2} Σ Pₙ Lₙ(x). The Laguerre polynomials
    come from (n + 1)(Lₙ₊₁ − Lₙ) = n(Lₙ − Lₙ₋₁) − xLₙ, which keeps the digits of Lₙ − 1.
    `populations` are those of `listed_populations`.
    """
    if state.is_thermal:
        return -state.variance * x, 0.0
    is_listed = len(populations) > 0
    top = populations.shape[1] - 1 if is_listed else int(state.number)
    difference = laguerre_less_one = mean_over_list = 0.0
    for n in range(top):
        difference = (n * difference - x * (1 + laguerre_less_one)) / (n + 1)
        laguerre_less_one += difference
        if is_listed:
            mean_over_list += populations[int(state.number), n + 1] * laguerre_less_one
    return -x / 2, mean_over_list if is_listed else laguerre_less_one
