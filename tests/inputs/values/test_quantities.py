"""Values as they are typed."""

import subprocess
import sys
import time
from math import pi

import pint
import pytest

from motional.errors import InputError
from motional.inputs.values.quantities import read_quantity
from motional.inputs.values.species import particle
from motional.physics.parameters import Kind

OMEGA = Kind.ANGULAR_FREQUENCY

# fmt: off
ACCEPTED = [
    (OMEGA, 2 * pi * 3000, [
        "3 kHz", "3kHz", "2π × 3 kHz", "2*pi*3 kHz", "2pi x 3kHz", "2pix3kHz", "2π·3 kHz", "(2π) 3 kHz",
        "2π(3 kHz)", "3 kHz × 2π", "3 khz", "3 KHZ", "3\u00a0kHz", "3\u202f000 Hz", "0.003 MHz", "0.003 Mhz",
        "3e3 Hz", "3×10³ Hz", "3 x 10^3 Hz", "3 kilohertz", "2π × 3 krad/s", "2*np.pi*3e3", "3 kHz/phonon",
        " +3 kHz ", "３ kHz", "3000 cycles/s", "3 (2π kHz)",
    ]),
    (OMEGA, -2 * pi * 20, ["−20 Hz", "-2π × 20 Hz", "2π × −20 Hz", "–20 Hz"]),
    (OMEGA, 2 * pi * 3e-3, ["3 mHz"]),
    (OMEGA, 3000, ["3 krad/s", "3000", "3000 rad s^-1", "3 rad/ms", "3000 /s"]),
    (Kind.RATE, 50, [
        "50 /s", "50/s", "50 1/s", "50 (1/s)", "50 quanta/s", "50 Hz", "0.05 quanta/ms", "50 phonons/s",
        "50 s^-1", "50 s⁻¹", "50 s-1", "50 s**-1", "50 quanta per second", "1/(20 ms)", "1 quantum/20 ms",
    ]),
    (Kind.TIME, 1e-4, ["100 µs", "100 μs", "100us", "0.1 ms", "1e-4", "100 US", "0.1 MS", "100 microsecond"]),
    (Kind.TIME, 86400, ["1 day", "24 h"]),
    (Kind.TEMPERATURE, 0.4, ["400 mK", "0.4 K", "400 mk"]),
    (Kind.TEMPERATURE, 293.15, ["20 °C", "20 degC"]),
    (Kind.ANGLE, pi / 2, ["pi/2", "π/2 rad", "90 deg", "90°", "0.5 pi", "0.25 turn", "2π/4"]),
    (Kind.ANGLE, 3 * pi / 4, ["3pi/4", "3*pi/4", "(3/4) pi"]),
    (Kind.ANGLE, 12 * pi, ["12pi"]),
    (Kind.NUMBER, 0.05, ["5 %", "5e-2", "50000 ppm", "1/20", "0.05 quanta", ".05"]),
    (Kind.MASS, 40 * 1.66053906892e-27, ["40 u", "40 amu", "40 Da", "6.642156275680e-26 kg"]),
    (Kind.PER_LENGTH, 1e4, ["0.01 /um", "10 mm^-1", "1 %/µm", "1e-6 /angstrom"]),
    (Kind.PER_AREA, 1e8, ["1e-4 /um^2", "100 mm⁻²", "1e8 1/m²"]),
    (Kind.FIELD_NOISE, 1e-12, ["1e-12 (V/m)^2/Hz", "1 (µV/m)²/Hz", "1e-12 V²/m² Hz", "1e-12 V2 m-2 Hz-1"]),
    (Kind.FREQUENCY_NOISE, 1, ["1 Hz²/Hz", f"{4 * pi**2} (rad/s)^2/Hz"]),
]
REFUSED = [
    (OMEGA, "milli or mega", ["3 mhz", "3 MHZ"]),
    (OMEGA, "comma", ["1,500 Hz", "1,5 kHz"]),
    (OMEGA, "measures something else", ["3 ms", "5 %", "3k", "3 quanta/s", "3 rad"]),
    (OMEGA, "already imply 2π", ["π × 3 kHz", "6π kHz", "2π × 2π × 3 kHz", "3 kHz/(2π)"]),
    (OMEGA, "not a number followed", ["3 5 Hz", "3-5 Hz", "50(3) Hz", "50(3 Hz)", "0x10", "3 Hz *", "1.2.3"]),
    (OMEGA, "not finite", ["nan", "inf Hz", "1e999 Hz", "1/0 Hz", "0/0"]),
    (OMEGA, "too small", ["1e-999 Hz"]),
    (OMEGA, "not a known unit", ["3 kHzz"]),
    (OMEGA, "not understood", ["9**9**9 Hz", "3 ± 1 Hz", "__import__('os')", "<3 Hz"]),
    (OMEGA, "no number", ["kHz"]),
    (OMEGA, "empty", ["", " "]),
    (OMEGA, "brackets", ["(3 kHz", "3 kHz)"]),
    (OMEGA, "longer than", ["1" * 10**6]),
    (Kind.RATE, "2π", ["2π × 50 Hz", "2π × 50 /s", "50 rad/s"]),
    (Kind.ANGLE, "Add brackets", ["1/2pi", "1/4 pi"]),
    (Kind.NUMBER, "fraction", ["1½"]),
    (Kind.NUMBER, "does not fit", ["3 dB", "3 alpha"]),
    (Kind.TEMPERATURE, "does not fit", ["70 degF"]),
]
# fmt: on


@pytest.mark.parametrize(("kind", "value", "text"), [(k, v, t) for k, v, texts in ACCEPTED for t in texts])
def test_accepted(kind, value, text):
    assert read_quantity(text, kind, "x")[0] == pytest.approx(value, rel=1e-14, abs=0)


@pytest.mark.parametrize(("kind", "reason", "texts"), REFUSED)
def test_refused_with_the_name_and_the_reason(kind, reason, texts):
    for text in texts:
        with pytest.raises(InputError, match=f"^my_name = .*{reason}") as caught:
            read_quantity(text, kind, "my_name")
        assert len(str(caught.value)) < 400


def test_prefixes_round_as_the_decimal_number_does():
    assert read_quantity("100 us", Kind.TIME, "x")[0] == 1e-4
    assert read_quantity("2.3 ms", Kind.TIME, "x")[0] == 2.3e-3
    assert read_quantity("90 deg", Kind.ANGLE, "x")[0] == pi / 2


def test_listed_units_agree_with_pint():
    registry = pint.UnitRegistry()
    for kind, stored, units in [
        (Kind.TIME, "s", "fs ps ns us ms min hour"),
        (Kind.FREQUENCY, "Hz", "nHz uHz mHz kHz MHz GHz THz"),
        (Kind.TEMPERATURE, "K", "nK uK mK degC"),
        (Kind.MASS, "kg", "g u amu Da"),
        (Kind.ANGLE, "rad", "mrad deg turn"),
        (Kind.NUMBER, "", "percent ppm"),
    ]:
        for unit in units.split():
            expected = registry.Quantity(7, unit).m_as(stored)
            assert read_quantity(f"7 {unit}", kind, "x")[0] == pytest.approx(expected, rel=1e-8, abs=0)


def test_towers_of_powers_fail_quickly():
    start = time.process_time()
    for text in ("9**9**9 Hz", "((9^999)^999)^999 Hz", "((((((1))))))", "-" * 199 + "1", "(pi)^999"):
        with pytest.raises(InputError):
            read_quantity(text, OMEGA, "x")
    assert time.process_time() - start < 0.5


def test_lab_units_need_no_registry():
    code = (
        "import sys; from motional.inputs.values.quantities import Kind, read_quantity;"
        "print(read_quantity('0.1 quanta/ms', Kind.RATE, 'x')[0], 'pint' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["100.0", "False"]


# Atomic masses in u from the 2020 Atomic Mass Evaluation; the electron and proton from CODATA.
@pytest.mark.parametrize(
    ("labels", "atomic_mass", "charge"),
    [
        (["40Ca+", "Ca-40", "Ca-40+", "⁴⁰Ca⁺", "Ca40+", "40ca", "^{40}Ca^+", "calcium-40"], 39.96259085, 1),
        (["40Ca2+", "40Ca++", "⁴⁰Ca²⁺", "Ca-40 2+"], 39.96259085, 2),
        (["171Yb+", "Yb-171"], 170.9363315, 1),
        (["Be+", "Be", "9Be+"], 9.01218306, 1),
        (["Be2+"], 9.01218306, 2),
        (["1H-"], 1.00782503, -1),
        (["proton"], 1.007276467 + 5.48579909e-4, 1),
        (["electron", "e-", "Electron", "e⁻"], 0, -1),
    ],
)
def test_species(labels, atomic_mass, charge):
    expected = ((atomic_mass - charge * 5.48579909e-4) * 1.660539069e-27, charge * 1.602176634e-19)
    for label in labels:
        assert particle(label) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("label", "reason"),
    [
        ("Ca+", "which isotope of calcium"),
        ("400Ca+", "no known isotope"),
        ("40Xx+", "not an element"),
        ("9Be5+", "cannot carry"),
        ("H2+", "molecule"),
        ("p", "phosphorus"),
        ("", "not the name"),
    ],
)
def test_species_refused(label, reason):
    with pytest.raises(InputError, match=reason):
        particle(label)


@pytest.mark.parametrize("label", ["CO+", "CS+", "CO2+", "HO-", "TH+", "14N2+", "I2+", "¹⁴N₂⁺", "Cs_2^+"])
def test_what_may_be_a_molecule_is_refused(label):
    with pytest.raises(InputError, match="molecule"):
        particle(label)


@pytest.mark.parametrize(
    ("label", "mass_number", "charge"),
    [
        ("Co+", 59, 1),
        ("cs+", 133, 1),
        ("171YB+", 171, 1),
        ("CS-133", 133, 1),
        ("BE+", 9, 1),
        ("14N++", 14, 2),
    ],
)
def test_what_can_only_be_an_atom_is_read(label, mass_number, charge):
    mass, coulombs = particle(label)
    assert (round(mass / 1.660539e-27), round(coulombs / 1.602177e-19)) == (mass_number, charge)
