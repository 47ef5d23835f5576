"""The oracle judges the package, so it is held to stored values and exact results of its own."""

import json
from pathlib import Path

import numpy as np
import oracle
import oracle_pulses
import pytest

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
REAL_GATES = json.loads(Path(__file__).with_name("real_gates.json").read_text())
PULSE_CASES = [case for case in REAL_GATES if case["kind"] == "pulse"]
TIMING = {"gate_time", "loops", "walsh", "detuning", "ramp_time", "drive_tones", "angle", "pulse"}
GATE_TIME = np.pi / 2


def is_cheap(case):
    parameters = case["parameters"]
    if parameters.keys() & {"heating_rate", "dephasing_rate"}:
        return parameters.get("fock") == 3
    return parameters.get("fock", 0) <= 20 and parameters.get("nbar", 0) <= 2


CHEAP_CASES = [case for case in CASES if is_cheap(case)]


@pytest.mark.slow
@pytest.mark.parametrize("case", CHEAP_CASES, ids=lambda case: "-".join(case["parameters"]))
def test_reproduces_stored_propagation(case):
    parameters = {name: value for name, value in case["parameters"].items() if name != "time_average"}
    if isinstance(parameters.get("state"), dict):
        parameters["state"] = parameters["state"]["psi"]
    infidelity = getattr(oracle, case["gate"])(**parameters)
    assert infidelity == pytest.approx(case["propagated"], rel=1e-8, abs=0)


def test_reproduces_the_stored_drives():
    timings = [{name: x for name, x in case["parameters"].items() if name in TIMING} for case in PULSE_CASES]
    peaks = [oracle_pulses.drive(**timing).rabi for timing in timings]
    assert peaks == pytest.approx([case["rabi"] for case in PULSE_CASES], rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "case",
    [case for case in PULSE_CASES if not case["parameters"].keys() & {"heating_rate", "dephasing_rate"}],
    ids=lambda case: "-".join(case["parameters"]),
)
def test_reproduces_stored_pulses(case):
    parameters = dict(case["parameters"])
    if "state" in parameters:
        parameters["state"] = parameters["state"]["given"]
    rtol = 1e-7 + 2 * case["spread"]
    assert oracle.two_qubit(**parameters) == pytest.approx(case["propagated"], rel=rtol, abs=0)
    for alone in case.get("alone", {}).values():
        assert oracle.two_qubit(**parameters, undone=True) == pytest.approx(alone, rel=rtol, abs=0)


@pytest.mark.parametrize("bath", [{}, {"heating_rate": 1e-15, "tolerance": 1e-11}], ids=["kets", "densities"])
def test_undoing_an_open_path_leaves_no_error(bath):
    open_path = {"gate_time": 1, "detuning": -7, "ramp_time": 0.2, "levels": 20, **bath}
    assert abs(oracle_pulses.drive(gate_time=1, detuning=-7, ramp_time=0.2).gamma) > 0.05
    assert oracle.two_qubit(**open_path, undone=True) == pytest.approx(0, abs=1e-12)


def test_heating_channel_is_the_exact_one():
    quanta = 0.02 * GATE_TIME
    single = -np.expm1(-2 * quanta) / 8
    double = -np.expm1(-quanta / 2) / 2 - single
    channel = oracle.two_qubit_channel(rabi=1, axis="y", heating_rate=0.02, levels=14)
    expected = {"II": 1 - 2 * single - double, "YI": single, "IY": single, "YY": double}
    assert channel == pytest.approx(dict.fromkeys(channel, 0) | expected, rel=1e-6)


def test_qubit_shift_channel_is_the_first_order_one():
    # U† σ_z U = σ_z cos 2t + σ_y sin 2t, integrated over the gate.
    channel = oracle.one_qubit_channel(rabi=1, angle=np.pi / 4, qubit_shift=1e-4)
    assert channel["Z"] == pytest.approx((1e-4 * np.sin(np.pi / 4) / 2) ** 2, rel=1e-6, abs=0)
    assert channel["Y"] == pytest.approx((1e-4 * (1 - np.cos(np.pi / 4)) / 2) ** 2, rel=1e-6, abs=0)


def test_rabi_error_overrotates():
    assert oracle.one_qubit(rabi=1, rabi_error=0.1, state="average") == pytest.approx(
        2 / 3 * np.sin(0.1 * np.pi / 2) ** 2, rel=1e-9
    )
    assert oracle.two_qubit(rabi=1, rabi_error=0.1) == pytest.approx(
        np.sin((1.1**2 - 1) * np.pi / 4) ** 2, rel=1e-9
    )


@pytest.mark.parametrize(
    ("noise", "share"),
    [
        ({"mode_shift_rms": 1e-4}, 1),
        ({"mode_tone": 1e-4, "mode_tone_frequency": 0}, 1 / 2),
        ({"mode_tone": 1e-4, "mode_tone_frequency": 0, "mode_tone_phase": np.pi / 3}, 1 / 4),
    ],
)
def test_slow_noise_acts_as_its_mean_square_shift(noise, share):
    static = oracle.two_qubit(rabi=1, fock=2, mode_shift=1e-4)
    assert oracle.two_qubit(rabi=1, fock=2, **noise) == pytest.approx(share * static, rel=1e-3)


def test_force_tone_resonates_at_the_gate_detuning_and_not_its_negative():
    resonant = oracle.two_qubit(rabi=1, force_tone=1e-3, force_tone_detuning=4)
    assert resonant == pytest.approx((1e-3 * GATE_TIME / 2) ** 2, rel=1e-5)
    assert oracle.two_qubit(rabi=1, force_tone=1e-3, force_tone_detuning=-4) < 1e-9 * resonant
