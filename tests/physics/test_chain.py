"""The modes of linear chains, against published figures and against their equations of motion."""

import numpy as np
import pytest
import xarray as xr
from scipy.constants import atomic_mass, e, epsilon_0, hbar
from shortcuts import assert_close

import motional as mo

MHZ = 2e6 * np.pi
YTTERBIUM = {"species": "171Yb+", "axial_frequency": "300 kHz"}


def test_five_ions_are_those_of_james():
    chain = mo.chain(ions=5, **YTTERBIUM)
    length = (e**2 / (4 * np.pi * epsilon_0 * 170.93578 * atomic_mass * (0.3 * MHZ) ** 2)) ** (1 / 3)
    assert_close(chain.position / length, [-1.74290, -0.82210, 0, 0.82210, 1.74290], 0, atol=5e-6)
    assert_close((chain.mode_frequency / (0.3 * MHZ)) ** 2, [1, 3, 5.81770, 9.33215, 13.47484], 0, atol=5e-6)


@pytest.mark.parametrize(("ions", "ratio"), [(3, 1.549193), (5, 2.497482), (10, 4.595678)])
def test_a_chain_that_would_buckle_is_told_what_it_needs(ions, ratio):
    trap = {"species": "40Ca+", "ions": ions, "axial_frequency": MHZ}
    assert 0 < mo.chain(**trap, radial_frequency=(ratio + 1e-6) * MHZ).mode_frequency[-1] < 3e-3 * MHZ * ratio
    for how in ({}, {"direction": "axial"}):
        with pytest.raises(ValueError, match=f"buckle.*radial_frequency above {ratio:.5f}"):
            mo.chain(**trap, radial_frequency=[9 * MHZ, (ratio - 1e-6) * MHZ], **how)
    with pytest.raises(ValueError, match=f"radial_frequency_b above {ratio:.5f}"):
        mo.chain(**trap, radial_frequency=9 * MHZ, radial_frequency_b=MHZ)


@pytest.mark.parametrize("other", [None, 4 * MHZ])
def test_mixed_ions_are_told_the_frequency_at_which_a_mode_goes_soft(other):
    trap = {"species": "Be-9 Mg-24 Be-9", "axial_frequency": MHZ, "radial_frequency_b": other}
    with pytest.raises(ValueError, match="buckle") as refusal:
        mo.chain(**trap, radial_frequency=1.5 * MHZ)
    needed = float(str(refusal.value).split("above ")[1].split()[0]) * MHZ
    assert mo.chain(**trap, radial_frequency=needed * (1 + 1e-5)).mode_frequency[-1] < 0.01 * MHZ


def test_beryllium_and_magnesium_are_those_of_home():
    trap = {"axial_frequency": "2.69 MHz", "radial_frequency": "12.26 MHz", "radial_frequency_b": "11.19 MHz"}
    for direction, published in (("axial", [1.90, 4.04]), ("radial", [12.11, 4.67])):
        chain = mo.chain("Be-9 Mg-24", direction=direction, **trap)
        assert_close(chain.mode_frequency / MHZ, published, 0, atol=0.02)


@pytest.mark.parametrize("direction", ["axial", "radial"])
def test_sum_rules_of_mixed_ions(direction):
    """The vectors are orthonormal, and a uniform field gives each ion the energy that it would alone."""
    masses, wavevector = np.array([9.011635, 23.984493, 23.984493]) * atomic_mass, np.array([3e7, 2e7, 2e7])
    forms = {"axial": {"Be-9": 3e7, "Mg-24": "20 /um"}, "radial": xr.DataArray(wavevector, dims="ion")}
    chain = mo.chain(
        ["9Be+", "24Mg+", "24Mg+"], axial_frequency=MHZ, radial_frequency=8 * MHZ, direction=direction,
        wavevector=forms[direction], heating_rate=10,
    )  # fmt: skip
    vectors = (
        chain.lamb_dicke.values / wavevector / np.sqrt(hbar / 2 / np.outer(chain.mode_frequency, masses))
    )
    assert_close(vectors @ vectors.T, np.eye(3), 0, atol=1e-6)
    assert (vectors[0] > 0).all()
    alone = MHZ if direction == "axial" else 8 * MHZ
    assert_close(
        (chain.heating_rate * chain.mode_frequency).sum(), 10 * alone * (masses[0] / masses).sum(), 1e-6
    )


def test_only_the_mode_in_phase_of_equal_ions_heats():
    chain = mo.chain(ions=4, radial_frequency="3 MHz", heating_rate="100 quanta/s", **YTTERBIUM)
    assert_close(chain.heating_rate, [400, 0, 0, 0], 1e-12)
    assert (np.diff(chain.mode_frequency) < 0).all()


def test_two_hundred_electrons():
    chain = mo.chain("electron", 200, axial_frequency="10 MHz", radial_frequency="1 GHz", direction="axial")
    assert_close(chain.mode_frequency[:2], [10 * MHZ, 10 * np.sqrt(3) * MHZ], 1e-10)
    gaps = chain.position.values[:, None] - chain.position.values + np.diag(np.full(200, np.inf))
    pushed = (e**2 / (4 * np.pi * epsilon_0) * np.sign(gaps) / gaps**2).sum(axis=1)
    assert_close(pushed, 9.1093837139e-31 * (10 * MHZ) ** 2 * chain.position, 1e-8)


def test_its_numbers_can_be_axes():
    axes = {"axial_frequency": [0.3 * MHZ, 0.4 * MHZ], "wavevector": [1e7, 2e7, 3e7], "heating_rate": [1, 5]}
    many = mo.chain("40Ca+", 3, radial_frequency=2 * MHZ, **axes)
    one = mo.chain("40Ca+", 3, radial_frequency=2 * MHZ, **{name: values[1] for name, values in axes.items()})
    xr.testing.assert_allclose(
        many.isel(axial_frequency=1, wavevector=1, ion_heating_rate=1), one, atol=1e-14
    )


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({}, "needs a count"),
        ({"ions": [2, 3]}, "cannot be an axis"),
        ({"ions": 501}, "at most 500"),
        ({"ions": 2, "direction": "radial"}, "need radial_frequency"),
        ({"ions": 2, "direction": "x"}, "'axial' or 'radial'"),
        ({"species": "40Ca+ 40Ca2+"}, "charges differ"),
        ({"species": "Be-9 Mg-24", "ions": 3}, "names 2"),
        ({"species": "Be-9 Xx-24"}, "not an element"),
        ({"ions": 2, "axial_frequency": None}, "needs axial_frequency"),
        ({"ions": 2, "wavevector": xr.DataArray([1e7] * 3, dims="ion")}, "each of the 2"),
        ({"ions": 2, "wavevector": {"Ca-40": 1e7}}, "no value for '171Yb"),
    ],
)
def test_refusals(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        mo.chain(**YTTERBIUM | keywords)
