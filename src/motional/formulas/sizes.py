"""The size of an error, which says whether its closed form is still in range.

Every closed form returns a size beside its value: the square of its expansion parameter, on the scale of an
infidelity. Sizes decide only where a warning comes, and never enter a result. See "The formulas' range" in
docs/formulas.md.

A size's form follows from the next order of the error, but its numerical factor is a choice and not a
derivation. The factors are such that a formula is within 35% of `rk4` just short of the warning.
`test_a_formula_warns_before_it_is_far_off` checks that for the paper's gates.
"""

from motional.compiled.kernels import helper

LARGEST_SMALL = 0.1
"""A closed form is out of its range where its size exceeds this."""

PHASE_FACTOR = 0.5
"""A phase φ that the leading order takes as small has the size φ²/2. So the warning comes at 0.45 rad."""
GAUSSIAN_FACTOR = 3.0
"""The shots that dominate a Gaussian error of width σ have the mean square ⟨δ⁴⟩/⟨δ²⟩ = 3σ²."""
LEVEL_MARGIN = 1.5
"""This is added to the level that dominates a two-qubit error, since the gate excites even a cold mode."""
CURVATURE_FACTOR = 80.0
"""The warning comes where a curvature changes the drive of the dominant level by 3Ω″n/Ω = 4.5%."""
RABI_ERROR_FACTOR = 2.0
"""The warning comes where a two-qubit gate's drive is off by 22%."""
RABI_ERROR_RMS_FACTOR = 8.0
"""The warning comes where that drive has a width of 11%, so that shots at 2σ are off by 22%."""
DEBYE_WALLER_FACTOR = 4.0
"""The warning comes where Ση²n reaches 0.16."""


@helper
def larger(a: float, b: float) -> float:
    """max(a, b), but NaN whenever `a` is, so that a value of NaN counts as out of range."""
    return b if b > a else a
