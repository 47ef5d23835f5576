"""A program written against release 1.0 keeps working, and gives the numbers that it gave.

`RECORD` is what this file prints when it is run as a script on that release (commit f2e2789). Never
record it on a later one, and never bring the program's spellings up to date.
"""

import io
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from release_records import FIXTURES, command, print_record, run_in

import motional as mo

RECORD = FIXTURES / "release_1_0.json"
TOLERANCE = {"formula": 1e-12, "rk4": 2e-6}
"""Both releases are within their rtol of 1e-6 of the truth, so they are within twice that of each other."""

BOTH = ["formula", "rk4"]
FILES = {
    "gate.toml": """
gate = "two_qubit"
method = ["formula", "rk4"]
gate_time = "100 us"
loops = [1, 2]
mode_shift = { from = "10 Hz", to = "40 Hz", points = 2, spacing = "log" }
table = "traps.csv"
""",
    "traps.csv": "trap,heating_rate (quanta/s),nbar\nblade,5,0\nsurface,90,0.1\n",
    "mode_noise.csv": "frequency (Hz),S (Hz^2/Hz)\n0,0.02\n1e7,0.02\n",
    "field_noise.csv": "frequency (Hz),S\n1e3,1e-12\n1e8,1e-12\n",
}


def program():
    """Yields what it finds: a dataset, an array, or a budget."""
    for name, text in FILES.items():
        Path(name).write_text(text)
    ion = {"species": "40Ca+", "mode_frequency": "2 MHz"}

    lab = {"gate_time": "100 us", "nbar": 0.1, "heating_rate": "50 quanta/s", "coherence_time": "200 ms"}
    ds = mo.two_qubit(**lab, loops=[1, 2], mode_shift="20 Hz", method=BOTH, out="lab.nc", progress=False)
    yield "two qubits", ds
    yield "selection", ds.infidelity.sel({"method": "rk4", "loops": 2})
    yield "budget", mo.budget(ds, loops=2, method="formula")
    with ThreadPoolExecutor(1) as pool:
        yield "repeat", mo.run(ds.isel(loops=[0]), executor=pool, threads=1).infidelity
    mo.plot("lab.nc", "lab.png", loops=1, dominant=False)

    coherent = {"rabi": 1e4, "walsh": 1, "fock": 1, "kerr": 30, "curvature": 3, "rabi_error": 1e-3}
    yield "coherent", mo.two_qubit(**coherent, state="average", axis="y", interference=True, method=BOTH)
    yield "channel", mo.two_qubit(rabi=1e4, dephasing_rate=5, channel=True, method="rk4", rtol=1e-7)
    yield (
        "calibrated",
        mo.two_qubit(**ion, rabi="2 kHz", temperature="0.1 mK", anharmonicity="1 Hz", calibrate=True),
    )
    tones = {"mode_tone": 50, "mode_tone_frequency": 2e4, "force_tone": 20, "force_tone_detuning": 1e3}
    yield "tones", mo.two_qubit(rabi=1e4, mode_shift_rms=30, **tones, populations={"cool": [0.9, 0.1]})
    spectra = {"mode_noise": "mode_noise.csv", "field_noise": "field_noise.csv"}
    yield "spectra", mo.two_qubit(**ion, **spectra, gate_time=1e-4)

    flip = {"gate_time": "10 us", "angle": "90 deg", "nbar": 2, "interference": True}
    yield "one qubit", mo.one_qubit(**flip, curvature="10 Hz", qubit_shift="30 Hz", method=BOTH)
    modes = {"mode_frequency_b": "3.1 MHz", "nbar_b": 1, "field_slope": 1e6, "field_cross": 1e13}
    yield "two modes", mo.one_qubit(**flip, **ion, **modes, time_average=False)
    yield "allowance", mo.allowance("two_qubit", "heating_rate", target=[1e-4, 1e-3], gate_time=1e-4)

    command("run gate.toml --dry-run")
    command("run gate.toml -o gate.nc --threads 1 --no-progress")
    yield "command run", xr.load_dataset("gate.nc")
    table = command("budget gate.nc --at loops=2 --at trap=blade --at mode_shift=40Hz --format csv")
    yield "command budget", pd.read_csv(io.StringIO(table), index_col=0)
    command("allowance gate.toml mode_shift --target 1e-2 --out allowed.nc")
    yield "command allowance", xr.load_dataset("allowed.nc").allowance.sel({"method": "formula"})
    command("plot gate.nc --at method=rk4 --at trap=blade --dominant -o gate.svg")
    assert "two_qubit" in command("example ion_budget")
    yield "kept file", mo.run(FIXTURES / "format_1.nc").infidelity.isel(loops=0, nbar=-1, row=0)


@pytest.mark.filterwarnings("ignore::motional.errors.MotionalWarning")  # A later release may add some.
def test_a_program_for_release_1_0_gives_the_names_and_numbers_that_it_gave(tmp_path):
    now, then = run_in(tmp_path, program, "method"), json.loads(RECORD.read_text(encoding="utf-8"))
    assert then.keys() - now.keys() == set()  # A later release may add variables.
    for key, (dims, units, values) in then.items():
        assert now[key][:2] == [dims, units], key
        if isinstance(values[0], str):
            assert now[key][2] == values, key
            continue
        rtol = TOLERANCE["rk4" if "rk4" in key else "formula"]
        # rk4 finds a cross term, or one Pauli error, only to a share of the total that it is part of.
        step = key.partition(":")[0]
        whole = {
            "infidelity_interference by rk4": "infidelity",
            "pauli_probability by rk4": "entanglement_infidelity",
        }
        name = whole.get(key.removeprefix(f"{step}: "))
        margin = rtol * max(then[f"{step}: {name} by rk4"][2]) if name else 0
        assert now[key][2] == pytest.approx(values, rel=rtol, abs=margin), key
    assert all((tmp_path / figure).stat().st_size for figure in ("lab.png", "gate.svg"))


if __name__ == "__main__":
    assert mo.__version__ == "1.0.0"
    print_record(program, "method")
