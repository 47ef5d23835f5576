"""The radial modes of a chain whose positions are given."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.constants import atomic_mass, e, epsilon_0
from shortcuts import assert_close

import motional as mo
from motional.cli import main

RADIAL = 2 * np.pi * 3e6
TRAP = {"species": "171Yb+", "radial_frequency": "3 MHz", "wavevector": 3.5e7}
COULOMB = e**2 / (4 * np.pi * epsilon_0 * 170.93578 * atomic_mass)


def test_three_equally_spaced_ions_are_exact():
    spacings = np.array([3e-6, 5e-6])
    chain = mo.chain(ions=3, spacing=spacings, **TRAP)
    # The modes (1, 1, 1), (1, 0, −1) and (1, −2, 1) lose 0, 1 + 2/8 and 3 times q²/4πε₀md³.
    assert_close(RADIAL**2 - chain.mode_frequency**2, np.outer(COULOMB / spacings**3, [0, 1.25, 3]), 1e-6, 1)
    shapes = chain.lamb_dicke / chain.lamb_dicke.isel(ion=0)
    assert_close(shapes, 2 * [[[1, 1, 1], [1, 0, -1], [1, -2, 1]]], 0, atol=1e-12)
    assert_close(chain.position, np.outer(spacings, [-1, 0, 1]), 1e-15)


def test_three_ions_anywhere_are_exact():
    near, far, across = COULOMB / np.array([3e-6, 5e-6, 8e-6]) ** 3
    root = np.sqrt(near**2 + far**2 + across**2 - near * far - far * across - across * near)
    chain = mo.chain(positions=["18 um", "10 um", "13 um"], **TRAP)
    assert_close(
        RADIAL**2 - chain.mode_frequency[1:] ** 2, near + far + across + np.array([-root, root]), 1e-6
    )
    assert np.abs(chain.lamb_dicke[2]).argmin("ion") == 0  # The ions keep the order that they were given in.


@pytest.mark.parametrize("species", ["Yb-171 " * 5, "Be-9 Mg-24 Mg-24 Be-9 Be-9"])
def test_the_positions_of_a_harmonic_well_give_its_modes_again(species):
    trap = {"radial_frequency": ["9 MHz", "10 MHz"], "radial_frequency_b": "11 MHz", "wavevector": 3e7}
    harmonic = mo.chain(species, axial_frequency=["0.4 MHz", "0.7 MHz"], heating_rate=10, **trap)
    moved = harmonic.position.copy(data=harmonic.position.values + 1e-4)
    again = mo.chain(species, positions=moved, heating_rate=10, **trap)
    for name in ("mode_frequency", "lamb_dicke", "heating_rate", "participation"):
        assert again[name].dims == harmonic[name].dims
        assert_close(again[name], harmonic[name], 1e-9, atol=1e-10)


@pytest.mark.parametrize(
    "positions",
    [
        "-4, 0, 4.5 um",
        "-4,0,4.5um",
        "-4 0 4.5 µm",
        "[-4e-6, 0, 4.5e-6]",
        "-4 um, 0 um, 4500 nm",
        xr.DataArray([-4, 0, 4.5], attrs={"units": "um"}),
        pd.Series([-4e-6, 0, 4.5e-6]),
    ],
)
def test_positions_as_people_write_them(positions):
    assert_close(mo.chain(positions=positions, **TRAP).position, [-4e-6, 0, 4.5e-6], 1e-15)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"ions": 2}, "needs axial_frequency, or positions"),
        (
            {"ions": 2, "spacing": "5 um", "axial_frequency": "1 MHz"},
            "axial_frequency and spacing are altern",
        ),
        ({"positions": "0 5 um", "spacing": "5 um"}, "positions and spacing are alternatives"),
        ({"positions": "0 5 um", "ions": 3}, "has 2 values, but the chain has 3 ions"),
        ({"positions": "0 5 um", "species": "Be-9 Mg-24 Be-9"}, "has 2 values, but the chain has 3 ions"),
        ({"positions": "5 um"}, "one for each of 2 to"),
        ({"positions": "5 0 5 um"}, "ions 0 and 2 in the same place"),
        ({"positions": [0, 5]}, "A bare number is in metres"),
        ({"positions": "0 4,5 9 um"}, "decimal mark"),
        ({"positions": [0, np.nan]}, "must be finite"),
        ({"positions": "0 5 us"}, "Give a length"),
        ({"spacing": "5 um"}, "needs a count"),
        ({"spacing": "5 um", "ions": 1}, "two ions at least"),
        ({"spacing": 0, "ions": 2}, "greater than zero"),
        ({"spacing": "5 um", "ions": 2, "direction": "axial"}, "only its radial modes"),
        ({"spacing": "5 um", "ions": 2, "radial_frequency": None}, "only its radial modes"),
        # Two ions go soft at ω² = 2q²/4πε₀md³.
        ({"spacing": ["5 um", "1 um"], "ions": 2}, f"above {np.sqrt(2e18 * COULOMB) / 2e6 / np.pi:.4f}"),
    ],
)
def test_bad_positions_are_refused_with_their_cause(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        mo.chain(**TRAP | keywords)


def test_a_scan_file_and_the_command_take_a_spacing(tmp_path, capsys):
    scan = tmp_path / "scan.toml"
    scan.write_text(
        'gate = "two_qubit"\ngate_time = "200 us"\nramp_time = "50 us"\n[chain]\nspecies = "171Yb+"\n'
        'ions = 3\nspacing = ["3 um", "3.5 um"]\nradial_frequency = "3 MHz"\nwavevector = 3.5e7\n'
    )
    assert main(["budget", str(scan), "--at", "spacing=3.5 um"]) == 0
    assert "spacing = 3.5 um" in capsys.readouterr().out
    assert main(["chain", str(scan), "--positions=-4,0,5um"]) == 0
    assert "171Yb+ at -4 um" in capsys.readouterr().out


def test_a_table_may_still_have_a_label_called_spacing():
    table = pd.DataFrame({"gate_time (us)": [100], "spacing (um)": [4]})
    assert mo.two_qubit(table=table, heating_rate=1).spacing.item() == 4
