"""Whatever is typed, the outcome is finite numbers or our own short error."""

import json
import math
import os

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from motional.errors import InputError
from motional.inputs.checks.build import build_scan
from motional.inputs.files.scan_file import read_scan_file
from motional.inputs.parameters import parameters_of
from motional.inputs.values.quantities import read_quantity
from motional.physics.parameters import Kind

pytestmark = pytest.mark.filterwarnings("ignore::motional.errors.MotionalWarning", "error::RuntimeWarning")
fuzz = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", "150")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def made_of(pieces, size):
    piece = st.sampled_from(pieces)
    return st.lists(st.one_of(piece, piece, piece, st.text(max_size=2)), max_size=size).map("".join)


QUANTITY = made_of([*"0129.,e-−*/^()πx %°µ²", "**", "pi", "Hz", "kHz", "s", "rad", "1e308", "quanta"], 8)
CELL = (
    st.sampled_from(["1", "2", "0.5", "0,5", "1,500", "1.500", "", "dd", '"', "3 kHz", "#", "us"]) | QUANTITY
)
HEADER = st.sampled_from(["nbar", "kerr (Hz)", "state", "species", "loops", "note", "", "f (kHz)"]) | QUANTITY
ATOM = st.one_of(
    st.sampled_from([1, 2, 0.5, True, "dd", "x", "rk4", "log", "40Ca+"]),
    st.integers(-5, 50),
    st.floats(),
    QUANTITY,
)
VALUE = st.one_of(
    ATOM,
    st.lists(ATOM | st.lists(ATOM, max_size=2), max_size=3),
    st.dictionaries(QUANTITY, ATOM | st.lists(ATOM, max_size=4), max_size=2),
    st.fixed_dictionaries(
        {"from": ATOM, "to": ATOM, "points": st.integers(-1, 4)}, optional={"spacing": ATOM}
    ),
)


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(key)} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def assert_finite_or_refused(build):
    try:
        scan = build()
    except InputError as error:
        assert len(str(error)) < 1500
    else:
        for spectrum in scan.spectra.values():
            assert np.isfinite(spectrum.density).all() and (np.diff(spectrum.frequency) > 0).all()
        for name, array in scan.given.items():
            assert array.values.shape == tuple(scan.sizes[dim] for dim in array.dims)
            values = 1 / array.values.clip(1) if name == "coherence_time" else array.values  # It may be inf.
            assert values.dtype == object or np.isfinite(values).all()


@fuzz
@given(QUANTITY, st.sampled_from([Kind.ANGULAR_FREQUENCY, Kind.RATE, Kind.ANGLE, Kind.NUMBER]))
def test_quantities(text, kind):
    try:
        assert math.isfinite(read_quantity(text, kind, "name")[0])
    except InputError as error:
        assert str(error).startswith("name = ")


@fuzz
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_reads_back(number):
    assert read_quantity(f"{number!r} s", Kind.TIME, "name")[0] == number


@fuzz
@given(st.sampled_from(["one_qubit", "two_qubit"]), st.data())
def test_scan_files(tmp_path, gate, data):
    keys = data.draw(st.dictionaries(st.sampled_from(list(parameters_of(gate))), VALUE, max_size=2))
    lines = [f"{key} = {toml(value)}" for key, value in ({"gate": gate, "rabi": 1} | keys).items()]
    (tmp_path / "scan.toml").write_text("\n".join(lines), encoding="utf-8")
    assert_finite_or_refused(lambda: build_scan(*read_scan_file(tmp_path / "scan.toml")))


@fuzz
@given(st.sampled_from(["table", "mode_noise"]), st.sampled_from(",;\t "), st.integers(1, 3), st.data())
def test_tables_and_spectra(tmp_path, name, delimiter, width, data):
    header = data.draw(st.lists(HEADER, min_size=width, max_size=width))
    rows = data.draw(st.lists(st.lists(CELL, min_size=width, max_size=width), max_size=3))
    (tmp_path / "data.csv").write_text("\n".join(map(delimiter.join, [header, *rows])), encoding="utf-8")
    assert_finite_or_refused(lambda: build_scan("two_qubit", {"rabi": 1, name: tmp_path / "data.csv"}))


@fuzz
@given(st.dictionaries(st.sampled_from(["at", "exponent", "from", "to"]), ATOM), ATOM)
def test_power_laws(law, level):
    assert_finite_or_refused(
        lambda: build_scan("two_qubit", {"rabi": 1, "mode_noise": law | {"level": level}})
    )


@fuzz
@given(st.binary(max_size=40))
def test_raw_bytes(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    assert_finite_or_refused(lambda: build_scan(*read_scan_file(tmp_path / "file")))
    for name in ("table", "mode_noise"):
        assert_finite_or_refused(
            lambda name=name: build_scan("two_qubit", {"rabi": 1, name: tmp_path / "file"})
        )
