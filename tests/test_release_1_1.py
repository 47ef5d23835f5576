"""A program written against release 1.1 keeps working, and the files that it stored still open.

Run as a script on that release (commit 1ea1671), this file writes the stored results and prints `RECORD`.
Never record them on a later one, and never bring the program's spellings up to date.

Only names are held where that release's numbers were wrong, or were not promised: `carrier`, `debye_waller`,
the interference of the qubits' errors, calibration on a chain, and the pulse that a design finds.
"""

import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from release_records import FIXTURES, command, print_record, run_in

import motional as mo

RECORD = FIXTURES / "release_1_1.json"
STORED = {kind: FIXTURES / f"release_1_1_{kind}.nc" for kind in ("pulse", "chain", "design")}
NAMES_ONLY = "names of "
TOLERANCE = {"qubits": 2e-5, "spectra": 2e-4, "rk4": 2e-6, "formula": 1e-10}
"""Twice the accuracy that the release states for the errors of the qubits, for spectra and for rk4."""

BOTH = ["formula", "rk4"]
NOISE = {"nbar": 0.3, "mode_shift": "30 Hz", "heating_rate": "20 quanta/s", "coherence_time": "200 ms"}
TRAP = {"axial_frequency": "500 kHz", "radial_frequency": "3 MHz", "wavevector": 3.5e7}
PULSE = {
    "time": [0, 1e-5, 3e-5, 7e-5, 9e-5, 1e-4],
    "amplitude": [0, 0.8, 1, 1, 0.8, 0],
    "phase": [0, 0.02, 0, 0, -0.02, 0],
}
FILES = {
    "steps.csv": "duration (us),amplitude,detuning (kHz)\n25,0.5,20\n50,1,20\n25,0.5,20\n",
    "modes.csv": (
        "mode_frequency (MHz),lamb_dicke_0,lamb_dicke_1,nbar,heating_rate (quanta/s)\n"
        "3.000,0.078,0.078,0.3,80\n2.958,0.078,-0.078,0.05,2\n"
    ),
    "design.toml": """
gate = "two_qubit"
gate_time = "100 us"
max_carrier_rabi = "250 kHz"
modulation = "amplitude"
segments = 12
mode_shift_rms = "100 Hz"
modes = "modes.csv"
""",
}


def stored_pulse(**options):
    pulses = {"smooth": PULSE, "flat": {"duration": [1e-4]}}
    return mo.two_qubit(pulse=pulses, detuning="11.5 kHz", lamb_dicke=0.08, **NOISE, solver=BOTH, **options)


def stored_chain(**options):
    modes = mo.chain("171Yb+", 3, **TRAP, heating_rate=50)
    pulse = {"gate_time": "200 us", "ramp_time": "40 us", "gate_mode": 2, "loops": 3}
    errors = {"nbar": 0.1, "mode_shift_rms": "40 Hz"}
    return mo.two_qubit(modes=modes, pair="all", **pulse, **errors, by_mode=True, solver=BOTH, **options)


def stored_design(**options):
    limits = {"gate_time": "100 us", "max_rabi": "5 kHz", "ramp_time": "5 us", "segments": 20}
    return mo.design(**limits, heating_rate=100, mode_shift_rms="100 Hz", nbar=0.5, **options)


def pulses():
    yield "pulse tables", stored_pulse()
    yield "pulse file", mo.two_qubit(pulse="steps.csv", **NOISE, angle="45 deg", rabi_error_rms=1e-3)
    shaped = {"ramp_time": "10 us", "drive_tones": [1, 2], "kerr": "1 Hz", "curvature": "-3 Hz"}
    yield "built in", mo.two_qubit(carrier_rabi="150 kHz", lamb_dicke=0.1, **shaped, **NOISE, solver=BOTH)
    open_path = {"gate_time": "100 us", "mode_frequency": "2 MHz", "drive_frequency": "1.9899 MHz"}
    yield "open path", mo.two_qubit(**open_path, spectator_kerr="5 Hz", nbar_b=0.5, rabi_error=1e-3)
    tones = {"mode_tone": 50, "mode_tone_frequency": 2e4, "force_tone": 20, "force_tone_detuning": 1e3}
    yield "tones", mo.two_qubit(pulse="steps.csv", **tones)
    yield "allowance", mo.allowance("two_qubit", "heating_rate", target=2e-2, pulse="steps.csv")


def chains():
    yield "mixed modes", mo.chain("Be-9 Mg-24", axial_frequency="2.69 MHz", wavevector=3e7, heating_rate=10)
    yield "computed chain", stored_chain()
    yield "measured modes", mo.two_qubit(modes="modes.csv", gate_time="95 us", channel=True, solver=BOTH)
    command("chain --species 171Yb+ --ions 2 --axial-frequency 1MHz --wavevector 3.5e7 -o two.csv")
    yield "command chain", mo.two_qubit(modes="two.csv", gate_time="100 us", nbar=0.2, kerr="1 Hz")
    whole = {"debye_waller": True, "carrier": True, "qubit_detuning": "20 Hz", "calibrate": True}
    yield NAMES_ONLY + "a whole gate", mo.two_qubit(modes="modes.csv", gate_time="95 us", **whole)


def qubits():
    times = {"qubit_coherence_time": "1 s", "drive_coherence_time": "2 s", "qubit_lifetime": "1.1 s"}
    errors = times | {"raman_rate": 1.5, "rayleigh_rate": 1, "leakage_rate": 0.5, "qubit_detuning": "20 Hz"}
    echoed = {"gate_time": "100 us", "walsh": 1, "ramp_time": "2 us", "echo": True, "nbar": 0.5}
    yield "qubits", mo.two_qubit(**echoed, **errors, state=["dd", "average"], channel=True)
    yield "qubits of a chain", mo.two_qubit(modes="modes.csv", gate_time="95 us", **errors)
    yield "qubits alone", mo.one_qubit(gate_time="10 us", **errors)
    laser = xr.DataArray([2.0, 1.0, 0.1, 0.1], coords={"frequency": [0, 1e4, 1e5, 1e7]})
    noises = {"qubit_noise": laser, "rabi_noise": 1e-10 * laser, "mode_noise": laser}
    yield "spectra", mo.two_qubit(**echoed, **noises)


def stored_files():
    for kind, path in STORED.items():
        yield f"stored {kind}", xr.load_dataset(path)
        yield f"repeated {kind}", mo.run(path)
    yield "played design", mo.two_qubit(pulse=xr.load_dataset(STORED["design"]), **NOISE, solver=BOTH)
    yield "stored budget", mo.budget(xr.load_dataset(STORED["chain"]), pair="0-2", solver="formula")
    mo.plot(STORED["design"], "design.png")
    mo.plot(STORED["pulse"], "pulse.png", pulse="smooth")


def designs():
    yield NAMES_ONLY + "a design", stored_design()
    command("design design.toml -o designed.csv")
    columns = pd.read_csv("designed.csv", comment="#")
    yield NAMES_ONLY + "a design's table", columns
    yield NAMES_ONLY + "its budget", mo.two_qubit(pulse="designed.csv", modes="modes.csv")


def program():
    for name, text in FILES.items():
        Path(name).write_text(text)
    for part in (pulses, chains, qubits, stored_files, designs):
        yield from part()


def tolerance_of(key):
    return next((rtol for word, rtol in TOLERANCE.items() if word in key), TOLERANCE["formula"])


@pytest.mark.filterwarnings("ignore::motional.errors.MotionalWarning")  # A later release may add some.
def test_a_program_for_release_1_1_gives_the_names_and_numbers_that_it_gave(tmp_path):
    now, then = run_in(tmp_path, program, "solver"), json.loads(RECORD.read_text(encoding="utf-8"))
    assert then.keys() - now.keys() == set()  # A later release may add variables.
    for key, (dims, units, values) in then.items():
        assert now[key][:2] == [dims, units], key
        if key.startswith(NAMES_ONLY):
            continue
        if isinstance(values[0], str):
            assert now[key][2] == values, key
            continue
        # A Pauli error, or a residual that all but closes, is accurate to a share of the whole.
        margin = 1e-18
        if "pauli_probability" in key:
            whole = then[key.replace("pauli_probability", "entanglement_infidelity")][2]
            margin = tolerance_of(key) * max(whole)
        if key.endswith("lamb_dicke"):
            margin = 1e-14  # At a node of a mode η is zero, and what is stored is LAPACK's rounding.
        assert now[key][2] == pytest.approx(values, rel=tolerance_of(key), abs=margin, nan_ok=True), key
    assert all((tmp_path / figure).stat().st_size for figure in ("design.png", "pulse.png"))


if __name__ == "__main__":
    assert mo.__version__ == "1.1.0"
    for kind, write in (("pulse", stored_pulse), ("chain", stored_chain), ("design", stored_design)):
        write(out=STORED[kind]).close()
    print_record(program, "solver")
