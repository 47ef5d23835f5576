"""The agreement of the two solvers where the errors are small."""

import numpy as np
import pytest
import xarray as xr
from shortcuts import GENERAL_STATE, assert_close, quietly, total

import motional as mo

TWO_QUBIT = {
    "mode_shift": {},
    "anharmonicity": {},
    "curvature": {},
    "rabi_error": {},
    "mode_shift_rms": {},
    "mode_tone": {"mode_tone_frequency": 2.3},
    "force_tone": {"force_tone_detuning": 3.1},
}
ONE_QUBIT = ["gradient", "gradient_b", "curvature", "curvature_b", "cross_kerr", "qubit_shift", "rabi_error"]


def assert_converges(gate, strengths, **parameters):
    """Each step makes the error a hundred times smaller, and the solvers' ratio must follow."""
    gaps = abs(total(gate, "rk4", rtol=1e-8, **parameters) / total(gate, "formula", **parameters) - 1)
    assert np.all(gaps < 2e-8 + 300 * strengths)
    assert gaps[-1] < 1e-5


@pytest.mark.parametrize("name", [*TWO_QUBIT, "heating_rate", "dephasing_rate"])
@pytest.mark.parametrize("sequence", [{"loops": 1}, {"loops": 3}, {"walsh": 2}], ids=str)
def test_two_qubit_solvers_agree_as_the_error_vanishes(name, sequence):
    strengths = np.array([1e-4, 1e-6, 1e-8])
    others = TWO_QUBIT.get(name, {}) | sequence | {"nbar": 0.7, "state": GENERAL_STATE, "axis": "y"}
    assert_converges("two_qubit", strengths, **{name: strengths}, **others)


@pytest.mark.parametrize("name", ONE_QUBIT)
def test_one_qubit_solvers_agree_as_the_error_vanishes(name):
    strengths = np.array([1e-3, 1e-5, 1e-7])
    others = {
        "nbar": 2,
        "populations_b": {"p": [0.5, 0.2, 0.3]},
        "mode_frequency": 7,
        "mode_frequency_b": 4.5,
    }
    others |= {"angle": 2, "state": [0.8, 0.36 + 0.48j], "time_average": False}
    assert_converges("one_qubit", strengths, **{name: strengths}, **others)


def test_the_smallest_infidelities_keep_their_digits():
    for name, strength in (("mode_shift", 2e-9), ("anharmonicity", 5e-14), ("dephasing_rate", 2e-18)):
        expected = total("two_qubit", "formula", nbar=1000, **{name: strength})
        assert 1e-15 < expected < 1e-14
        assert_close(total("two_qubit", "rk4", nbar=1000, **{name: strength}), expected, 1e-6)


@pytest.mark.parametrize("solver", ["formula", "rk4"])
def test_the_unit_of_time_changes_nothing(solver):
    two = {"rabi": 1, "mode_shift": 4e-3, "anharmonicity": 1e-4, "curvature": -2e-4, "heating_rate": 1e-3}
    one = {"rabi": 1, "gradient": 0.02, "mode_frequency": 9, "curvature": 1e-3, "qubit_shift": 0.01}
    for gate, rates in (("two_qubit", two | {"dephasing_rate": 1e-3}), ("one_qubit", one)):
        scaled = {name: 3.7e8 * rate for name, rate in rates.items()}
        assert_close(total(gate, solver, fock=3, **scaled), total(gate, solver, fock=3, **rates), 1e-10)


@pytest.mark.parametrize(
    ("gate", "name", "others"),
    [
        *(("two_qubit", name, others) for name, others in TWO_QUBIT.items()),
        ("two_qubit", "heating_rate", {}),
        ("two_qubit", "dephasing_rate", {}),
        *(
            ("two_qubit", name, {"walsh": k})
            for k in (1, 2, 4)
            for name in ("mode_shift", "anharmonicity", "curvature")
        ),
        *(
            ("one_qubit", name, {"mode_frequency": 7, "mode_frequency_b": 2, "time_average": False})
            for name in ONE_QUBIT
        ),
    ],
)
@pytest.mark.parametrize(
    "motion",
    [
        {"fock": 0},
        *(pytest.param(hot, marks=pytest.mark.slow) for hot in ({"fock": 40}, {"nbar": 5}, {"fock": 1000})),
    ],
    ids=str,
)
def test_a_formula_warns_before_it_is_far_off(gate, name, others, motion):
    def warns(strength):
        try:
            getattr(mo, gate)(**parameters, **{name: strength})
        except mo.MotionalWarning:
            return True
        return False

    parameters = {"rabi": 1, "state": "average", **others, **motion}
    if gate == "one_qubit":
        parameters |= {"fock_b": 1}
    largest_quiet = next(strength for strength in np.geomspace(10, 1e-8, 100) if not warns(strength))
    parameters[name] = [-largest_quiet, largest_quiet][name.endswith(("_rate", "_rms")) :]
    ratio = total(gate, "formula", **parameters) / total(gate, "rk4", rtol=1e-3, **parameters)
    assert np.all(abs(ratio - 1) < 0.35)
    # Nor should it warn where it is still very good.
    assert np.any(abs(ratio - 1) > 0.003)


def test_one_warning_counts_the_points_and_names_the_cause():
    with pytest.warns(mo.MotionalWarning, match=r"6 of 9 points.*δT.*mode_shift \(at 6\).*rk4") as caught:
        result = mo.two_qubit(rabi=1, mode_shift=[1e-3, 1, 10], heating_rate=[1e-4, 2e-4, 3e-4])
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert_close(result.infidelity_mode_shift[-1], np.pi**2 * 100 * 3 / 64, 1e-12)


def test_time_averaging_a_slow_mode_warns():
    with pytest.warns(mo.MotionalWarning, match="1/ωT"):
        mo.one_qubit(rabi=1, gradient=1e-4, mode_frequency=0.1)


def test_a_motional_axis_adds_few_propagations(monkeypatch):
    from motional.ladder.two_qubit import TwoQubit

    def count(**parameters):
        rows.clear()
        quietly(mo.two_qubit, rabi=1, mode_shift=1e-3, solver="rk4", **parameters)
        return sum(rows)

    def counted(gate, own, *rest):
        rows.append(len(own))
        return propagate(gate, own, *rest)

    rows, propagate = [], TwoQubit.propagate
    monkeypatch.setattr(TwoQubit, "propagate", counted)
    nbar = xr.DataArray(np.linspace(0.1, 10, 100), dims="n")
    assert count(nbar=nbar, state=["dd", "du", "average"]) <= 3 * count(nbar=10)
    assert count(fock=3, state=["dd", "du", "average"]) == 1
