"""The inverse question."""

import numpy as np
import oracle
import pytest
import xarray as xr
from shortcuts import assert_close, quietly, total

import motional as mo

BOTH = ["formula", "rk4"]
ELECTRON = {"species": "electron", "mode_frequency": "300 MHz"}


def test_heating_follows_the_exact_inverse():
    result = mo.allowance(
        "two_qubit", "heating_rate", target=[1e-4, 1e-3], gate_time="100 us", loops=[1, 2, 4], solver=BOTH
    )
    assert (result.name, result.units) == ("heating_rate", "1/s")
    assert set(result.dims) == {"solver", "target", "loops"}
    formula, propagated = (result.sel(solver=solver) for solver in BOTH)
    assert_close(formula * 100e-6 / (2 * result.loops) / result.target, 1, 1e-12)
    x = propagated * 100e-6 / result.loops
    assert_close((5 - np.exp(-2 * x) - 4 * np.exp(-x / 2)) / 8 / result.target, 1, 2e-6)


@pytest.mark.parametrize(
    ("gate", "name", "others"),
    [
        *(
            ("two_qubit", name, {})
            for name in ("mode_shift", "anharmonicity", "kerr", "curvature", "rabi_error")
        ),
        *(("two_qubit", name, {}) for name in ("dephasing_rate", "coherence_time", "mode_shift_rms")),
        ("two_qubit", "mode_tone", {"mode_tone_frequency": "50 kHz"}),
        ("two_qubit", "force_tone", {"force_tone_detuning": "50 kHz"}),
        ("two_qubit", "field_curvature", ELECTRON),
        ("two_qubit", "nbar", {"mode_shift": "100 Hz"}),
        ("two_qubit", "temperature", {"kerr": "50 Hz", "calibrate": True, **ELECTRON}),
        ("two_qubit", "anharmonicity", {"calibrate": True}),
        *(("one_qubit", name, {}) for name in ("curvature", "curvature_b", "qubit_shift", "qubit_detuning")),
        ("one_qubit", "gradient", {"mode_frequency": "0.75 MHz"}),
        ("one_qubit", "cross_kerr", {"mode_frequency": "0.75 MHz", "mode_frequency_b": "0.5 MHz"}),
        ("one_qubit", "nbar_b", {"curvature_b": "5 Hz"}),
    ],
)
@pytest.mark.parametrize("solver", ["formula", pytest.param("rk4", marks=pytest.mark.slow)])
def test_the_total_at_the_allowance_is_the_target(gate, name, others, solver):
    parameters = {"gate_time": "10 us", **others} | ({} if name in ("nbar", "temperature") else {"fock": 2})
    allowed = float(mo.allowance(gate, name, target=1e-4, solver=solver, **parameters))
    values = xr.DataArray([allowed, allowed * (1.01 if name == "coherence_time" else 0.99)], dims="i")
    unit = mo.allowance(gate, name, target=1e-4, **parameters).units
    at, before = total(gate, solver, **parameters, **{name: values.assign_attrs(units=unit)})
    assert_close(at, 1e-4, 1e-10 if solver == "formula" else 2e-6)
    assert before < at


def test_qutip_agrees_at_the_allowance():
    parameters = {"rabi": 1, "fock": 4, "anharmonicity": 1e-4, "loops": 2}
    allowed = float(mo.allowance("two_qubit", "mode_shift", target=0.02, solver="rk4", **parameters))
    assert_close(oracle.two_qubit(mode_shift=allowed, **parameters), 0.02, 2e-6)


@pytest.mark.parametrize("solver", BOTH)
def test_spent_and_unreachable_allowances(solver):
    common = {"rabi": 1, "solver": solver, "target": 1e-4}
    spent = mo.allowance("two_qubit", "mode_shift", heating_rate=[1e-5, 1e-3], **common)
    assert np.isnan(spent.values).tolist() == [False, True]
    assert mo.allowance("two_qubit", "nbar", heating_rate=1e-5, **common) == np.inf
    assert mo.allowance("two_qubit", "temperature", heating_rate=1e-5, mode_frequency=1e7, **common) == np.inf
    assert mo.allowance("two_qubit", "nbar", mode_shift=0, **common) == np.inf
    eigenstate = {"state": {"plus": [1, 1, 1, 1]}}
    with pytest.warns(mo.MotionalWarning, match="blind"):
        assert mo.allowance("two_qubit", "mode_shift", **eigenstate, **common) == np.inf
        assert mo.allowance("two_qubit", "coherence_time", **eigenstate, **common) == 0


def test_heating_saturates_below_a_high_target():
    result = mo.allowance("two_qubit", "heating_rate", target=[0.6, 0.63], rabi=1, solver="rk4")
    assert np.isinf(result.values).tolist() == [False, True]


def test_the_first_of_many_crossings_is_found():
    # I = sin²(πx/2).
    targets = np.array([0.1, 0.5, 0.9, 0.999])
    allowed = mo.allowance("one_qubit", "rabi_error", target=targets, rabi=1, solver="rk4")
    assert_close(allowed, 2 / np.pi * np.arcsin(np.sqrt(targets)), 2e-5)


@pytest.mark.parametrize("solver", BOTH)
def test_the_walk_passes_through_a_dip(solver):
    # The amplitudes cancel at x = 1e-3, and the total then rises again.
    allowed = mo.allowance(
        "one_qubit", "rabi_error", target=1e-5, rabi=1, curvature=-1e-3, interference=True, solver=solver
    )
    assert_close(allowed, 1e-3 + 2 / np.pi * np.sqrt(1e-5), 1e-5)


def test_a_spectrum_is_allowed_a_factor():
    noise = xr.DataArray([1e-6, 1e-6], coords={"frequency": [0, 1e4]})
    factor = mo.allowance("two_qubit", "mode_noise", target=1e-3, rabi=1, mode_noise=noise, loops=[1, 2])
    assert_close(factor * total("two_qubit", "formula", mode_noise=noise, loops=[1, 2]), 1e-3, 1e-12)


def test_an_allowance_outside_the_formulas_range_warns():
    with pytest.warns(mo.MotionalWarning, match="1 of 2 points are outside"):
        mo.allowance("two_qubit", "heating_rate", target=[1e-3, 0.5], rabi=1)
    assert quietly(mo.allowance, "two_qubit", "heating_rate", target=0.5, rabi=1) == pytest.approx(2 / np.pi)
