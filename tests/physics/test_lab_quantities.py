"""Measured quantities, the parameters derived from them, and the shape of a result."""

import numpy as np
import pytest
import xarray as xr
from scipy import constants
from shortcuts import assert_close

import motional as mo

TAU = 2 * np.pi


def test_two_qubit_parameters_are_derived_on_their_own_axes():
    result = mo.two_qubit(
        gate_time="10 us",
        walsh=[0, 2],
        coherence_time=["10 ms", "1 s"],
        temperature=["0 K", "10 mK", "400 mK"],
        mode_frequency="300 MHz",
        kerr="1.2 Hz",
        field_curvature=1e6,
        species="electron",
        interference=True,
    )
    omega = TAU * 300e6
    assert_close(result.loops, [1, 4], 0)
    assert_close(result.rabi, np.pi * np.array([1, 2]) / 20e-6, 1e-14)
    assert_close(result.detuning, TAU * np.array([1, 4]) / 10e-6, 1e-14)
    assert_close(result.dephasing_rate, [200, 2], 1e-14)
    assert_close(
        result.nbar, [0, *(1 / np.expm1(constants.hbar * omega / constants.k / np.array([0.01, 0.4])))], 1e-9
    )
    assert_close(result.anharmonicity, TAU * 0.1, 1e-14)
    assert_close(result.curvature, result.rabi * 1e6 * constants.hbar / (4 * constants.m_e * omega), 1e-8)
    assert_close(result.mass, constants.m_e, 1e-8)
    assert result.curvature.dims == ("walsh",)

    paper = {
        name: result[name].reset_coords(drop=True).variable
        for name in ("nbar", "dephasing_rate", "curvature")
    }
    paper = {
        name: xr.DataArray(values.values, dims=f"{name}_index".replace("curvature_index", "walsh"))
        for name, values in paper.items()
    }
    direct = mo.two_qubit(gate_time=10e-6, walsh=[0, 2], anharmonicity=TAU * 0.1, interference=True, **paper)
    assert_close(
        direct.infidelity.transpose("walsh", "dephasing_rate_index", "nbar_index"), result.infidelity, 1e-12
    )


def test_one_qubit_field_derivatives_follow_the_papers_definitions():
    result = mo.one_qubit(
        rabi="100 kHz", angle="90 deg", mass="40 u", mode_frequency="1 MHz", mode_frequency_b="3 MHz",
        field_slope=1e3, field_slope_b=2e3, field_curvature=3e9, field_curvature_b=4e9, field_cross=5e9,
        qubit_detuning="10 Hz", temperature_b="1 mK", interference=True,
    )  # fmt: skip
    rabi, a, b = TAU * 1e5, TAU * 1e6, TAU * 3e6
    per_mass = constants.hbar / (40 * constants.atomic_mass)
    expected = {
        "gate_time": np.pi / 4 / rabi,
        "gradient": rabi * 1e3 * np.sqrt(per_mass / (2 * a)),
        "gradient_b": rabi * 2e3 * np.sqrt(per_mass / (2 * b)),
        "curvature": rabi * 3e9 * per_mass / (4 * a),
        "curvature_b": rabi * 4e9 * per_mass / (4 * b),
        "cross_kerr": rabi * 5e9 * per_mass / (2 * np.sqrt(a * b)),
        "qubit_shift": TAU * 5,
        "nbar_b": 1 / np.expm1(constants.hbar * b / constants.k / 1e-3),
    }
    for name, value in expected.items():
        assert_close(result[name], value, 1e-8)


def test_species_can_be_an_axis():
    result = mo.one_qubit(rabi=1e5, field_curvature=1e9, mode_frequency=1e7, species=["9Be+", "171Yb+"])
    assert_close(result.infidelity[0] / result.infidelity[1], (170.9358 / 9.01163) ** 2, 1e-5)


def test_a_temperature_beyond_the_limit_is_refused():
    with pytest.raises(ValueError, match=r"temperature.*nbar"):
        mo.two_qubit(rabi=1, temperature=[1, 1e9], mode_frequency=[1e6, 1e9])


@pytest.mark.parametrize("solver", ["formula", "rk4"])
def test_each_mechanism_spans_only_its_own_axes(solver):
    result = mo.two_qubit(
        gate_time=1, loops=[1, 2], nbar=[0, 1, 2], heating_rate=[1e-4, 2e-4], mode_shift=[1e-3, 2e-3],
        mode_frequency=[5, 6], rabi_error=1e-5, state=["dd", "du"], solver=[solver],
    )  # fmt: skip
    assert result.infidelity.dims == (
        "solver",
        "loops",
        "nbar",
        "heating_rate",
        "mode_shift",
        "mode_frequency",
        "state",
    )
    assert result.infidelity_heating.dims == ("solver", "loops", "heating_rate", "state")
    assert result.infidelity_mode_shift.dims == ("solver", "loops", "nbar", "mode_shift", "state")
    assert result.infidelity_rabi_error.dims == ("solver", "state")
    for name, variable in result.variables.items():
        assert variable.attrs["long_name"], name
        assert ("units" in variable.attrs) == (variable.dtype != object), name


def test_help_names_every_parameter():
    from motional.inputs.parameters import parameters_of

    for gate in ("one_qubit", "two_qubit"):
        assert all(name in getattr(mo, gate).__doc__ for name in parameters_of(gate))
