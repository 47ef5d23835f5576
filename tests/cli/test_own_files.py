"""No output replaces an input, and what one command writes the others read."""

import os
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from outputs.made_up_results import file_size_limit, posix
from release_records import FIXTURES
from shortcuts import assert_close

import motional as mo
from motional.cli import main
from motional.designer import task

GATE = 'gate = "two_qubit"\nheating_rate = 10\n'
LIMITS = 'gate_time = "100 us"\nmax_carrier_rabi = "250 kHz"\nsegments = 12\n'
MODES = "mode_frequency (MHz),lamb_dicke_0,lamb_dicke_1\n3,0.078,0.078\n2.96,0.078,-0.078\n"
FILES = {
    "modes.csv": MODES,
    "axes_0-1.csv": MODES,
    "rates.csv": "nbar\n1\n",
    "rates.png": "nbar\n1\n",
    "out.nc.partial": "nbar\n1\n",
    "noise.csv": "f (Hz),S (Hz^2/Hz)\n0,1\n1e7,1\n",
    "steps.csv": "duration (us),detuning (kHz)\n100,10\n",
    "design.toml": GATE + LIMITS + 'modes = "modes.csv"',
    "axes.toml": GATE + LIMITS + 'modes = "axes_0-1.csv"\npair = ["1-0", "0-1"]',
    "table.toml": GATE + 'gate_time = 1e-4\ntable = "rates.png"',
    "played.toml": GATE + 'pulse = "played.nc"',
    "chain.csv": 'species = "Be-9"\nions = 2\naxial_frequency = 1e7',
}
DESIGN = {"gate_time": 1, "max_rabi": 3, "heating_rate": 1e-3, "segments": 8}
CHAIN = "chain --species Be-9 --ions 2 --axial-frequency 1MHz --radial-frequency 5MHz --wavevector 3e7"


def contents():
    return {file.name: file.read_bytes() for file in Path().iterdir() if file.is_file()}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    shutil.copy(FIXTURES / "release_1_1_design.nc", "played.nc")


@pytest.fixture
def nothing_happens(monkeypatch):
    """No search starts, and no file changes."""
    monkeypatch.setattr(task, "search", None)
    before = contents()
    yield
    assert before.items() <= contents().items()


@pytest.mark.parametrize(
    "command",
    [
        "design design.toml -o modes.csv",
        "design axes.toml -o axes.csv",
        "run table.toml -o rates.png",
        "run table.toml -o table.toml",
        "run played.toml",
        "run played.toml --dry-run",
        "run played.nc",
        "allowance played.toml nbar --target 1e-2 -o played.nc",
        "allowance played.nc nbar --target 1e-2 -o played.nc",
        "plot table.toml -o rates.png",
        "chain chain.csv -o chain.csv",
    ],
)
def test_no_command_replaces_what_it_reads(command, capsys, nothing_happens):
    assert main(shlex.split(command)) == 2
    assert "would replace the" in capsys.readouterr().err


@pytest.mark.parametrize(
    "call",
    [
        lambda: mo.one_qubit(rabi=1, table="rates.csv", out="rates.csv"),
        lambda: mo.one_qubit(rabi=1, table="out.nc.partial", out="out.nc"),
        lambda: mo.two_qubit(rabi=1, mode_noise={"file": "noise.csv"}, out="noise.csv"),
        lambda: mo.two_qubit(pulse=["steps.csv", "played.nc"], out="played.nc"),
        lambda: mo.two_qubit(pulse={"label": Path("steps.csv")}, out="steps.csv"),
        lambda: mo.two_qubit(pulse=xr.load_dataset("played.nc"), out="played.nc"),
        lambda: mo.allowance("two_qubit", "nbar", target=0.1, pulse="steps.csv", out="steps.csv"),
        lambda: mo.design(gate_time="100 us", max_carrier_rabi="1 MHz", modes="modes.csv", out="modes.csv"),
        lambda: mo.run("table.toml", "rates.png"),
        lambda: mo.run("played.nc", "played.nc"),
        lambda: mo.run(xr.load_dataset("played.nc"), "played.nc"),
        lambda: mo.plot("table.toml", "rates.png"),
    ],
)
def test_no_function_replaces_what_it_reads(call, nothing_happens):
    with pytest.raises(ValueError, match="would replace the"):
        call()


@posix
@pytest.mark.parametrize("out", ["./rates.csv", "~/rates.csv", "here/rates.csv", "soft.nc", "hard.nc"])
def test_no_spelling_of_the_path_gets_past(out, tmp_path, monkeypatch, nothing_happens):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("here").symlink_to(tmp_path)
    Path("soft.nc").symlink_to("rates.csv")
    os.link("rates.csv", "hard.nc")  # The disk says of it what it says of another letter case on macOS.
    with pytest.raises(ValueError, match="would replace the input"):
        mo.one_qubit(rabi=1, table=tmp_path / "rates.csv", out=out)


def test_a_repeat_renews_its_own_file_only_if_nothing_is_lost():
    result = mo.two_qubit(gate_time=1e-4, heating_rate=[10, 20], out="result.nc")
    assert main(["run", "result.nc"]) == 0
    assert_close(xr.load_dataset("result.nc").infidelity, [5e-4, 1e-3], 1e-12)
    with pytest.raises(ValueError, match=r"lose .*heating_rate"):
        mo.run(xr.load_dataset("result.nc").isel(heating_rate=[0]), "result.nc")
    result.assign(measured=("heating_rate", [6e-4, 9e-4])).assign_attrs(note="March").to_netcdf("more.nc")
    with pytest.raises(ValueError, match=r"lose .*'measured', 'note'"):
        mo.run("more.nc", "more.nc")


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["α", "Ω1"], ["p_α.csv", "p_Ω1.csv"]),
        (["A", "a"], ["p_A_0.csv", "p_a_1.csv"]),
        (["a/b", "a:b"], ["p_ab_0.csv", "p_ab_1.csv"]),
        (["?", "x"], ["p_0.csv", "p_x_1.csv"]),
        (["阱" * 200, "x"], [f"p_{'阱' * 33}.csv", "p_x.csv"]),
    ],
)
def test_each_design_gets_a_name_of_its_own_that_shows_its_label(labels, names):
    rates = xr.DataArray([1e-3, 2e-3], coords={"trap": labels})
    result = mo.design(**DESIGN | {"heating_rate": rates}, out="p.csv", threads=1)
    assert {file.name for file in Path().glob("p_*")} == set(names)
    for name, amplitude in zip(names, result.amplitude.values, strict=True):
        np.testing.assert_array_equal(np.loadtxt(name, delimiter=",", skiprows=1)[:, 1], amplitude)


@pytest.mark.filterwarnings("ignore:No pulse of 12 segments")
def test_a_chain_and_its_designs_are_read_from_their_files():
    assert main(shlex.split(f"{CHAIN} -o modes.nc")) == 0
    Path("design.toml").write_text(GATE + LIMITS + 'modes = "modes.nc"\npair = ["0-1", "1-0"]')
    assert main(["design", "design.toml", "-o", "d.nc", "--threads", "1"]) == 0
    designed = xr.load_dataset("d.nc")
    scan = GATE + 'modes = "modes.nc"\npulse = "d.nc"\npair = ["0-1", "1-0"]\nstate = "average"'
    Path("scan.toml").write_text(scan)
    assert_close(mo.run("scan.toml").infidelity, designed.infidelity, 1e-12)
    assert main(shlex.split("allowance d.nc nbar --target 1e-2 -o allowed.nc")) == 0
    for file in ("d.nc", "allowed.nc"):
        again = mo.two_qubit(modes=file, pulse="d.nc", pair=["0-1", "1-0"], heating_rate=10, state="average")
        assert_close(again.infidelity, designed.infidelity, 1e-12)


@pytest.mark.parametrize("pulse", ["played.nc", ["played.nc"], {"label": "played.nc"}])
def test_a_designs_file_is_a_pulse_in_each_form(pulse):
    # A bare mode_shift draws no warning: the file's units are not the user's.
    result = mo.two_qubit(pulse=pulse, mode_shift=100.0)
    np.testing.assert_array_equal(result.pulse_time.squeeze(), xr.load_dataset("played.nc").time)


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("run design.toml", "Use the command 'motional design'"),
        ("budget design.toml", "Use the command 'motional design'"),
        ("design played.nc", "it is a netCDF file"),
        ("budget modes.nc", "Give a chain as modes"),
    ],
)
def test_a_file_for_another_command_is_named_as_such(command, advice, capsys):
    assert main(shlex.split(f"{CHAIN} -o modes.nc")) == 0
    assert main(shlex.split(command)) == 2
    assert advice in capsys.readouterr().err


@pytest.mark.parametrize("option", [{"progress": "no"}, {"threads": 0}, {"out": 5}, {"out": "nowhere/p.csv"}])
def test_a_design_refuses_its_options_before_the_search(option, nothing_happens):
    with pytest.raises(ValueError, match=next(iter(option)) + " = |no folder"):
        mo.design(**DESIGN, **option)


@posix
@pytest.mark.parametrize("out", ["played.nc", "modes.csv"])
@pytest.mark.parametrize("can_reserve", [True, False])
def test_a_full_disk_gets_one_line_and_keeps_the_earlier_file(out, can_reserve, capsys, monkeypatch):
    if not can_reserve:  # As on macOS. HDF5 then finds out, and does not say why it failed.
        monkeypatch.delattr(os, "posix_fallocate", raising=False)
    before = contents()
    with file_size_limit(50):
        assert main(shlex.split(f"{CHAIN} -o {out}")) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"Could not write the output '{out}': the disk is full" in line
    assert contents() == before
