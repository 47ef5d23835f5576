"""Errors of the qubits and the drive, against published figures and against QuTiP with small errors."""

import numpy as np
import oracle
import oracle_chains
import pytest
import qutip
import xarray as xr
from chains import RAMPED, TWO_MODES, by_mode, flat, line, one_row
from shortcuts import GENERAL_STATE, assert_close, quietly

import motional as mo

STATE = {"state": {"general": GENERAL_STATE}}
JUMPS = {
    "qubit_coherence_time": ("qubit_dephasing", 1e5),
    "drive_coherence_time": ("drive_dephasing", 1e5),
    "qubit_lifetime": ("qubit_decay", 1e5),
    "raman_rate": ("raman", 1e-5),
    "rayleigh_rate": ("rayleigh", 1e-5),
}
ECHOED = {"gate_time": 1, "walsh": 2, "ramp_time": 0.08}
ECHO_TIMES = (0.27, 0.73)


def ours(modes=None, **parameters):
    return quietly(mo.two_qubit, modes=modes or one_row(), **STATE | by_mode(**parameters)).squeeze()


def theirs(modes=None, levels=12, **parameters):
    how = {"levels": levels, "state": GENERAL_STATE, "undone": True, "tolerance": 1e-12}
    return oracle_chains.infidelity(modes=modes or one_row(), **how, **parameters)


def test_the_bell_error_is_not_a_textbook_ratio():
    result = mo.two_qubit(gate_time=1, loops=[1, 2, 4], qubit_coherence_time=1e4, drive_coherence_time=1e4)
    assert_close(result.infidelity_qubit_dephasing * 1e4, [0.6336, 0.5887, 0.5522], 0, atol=5e-5)
    assert_close(result.infidelity_drive_dephasing * 1e4, 1, 1e-9)


@pytest.mark.parametrize("name", JUMPS)
def test_each_jump_operator_with_echoes_against_real_pi_pulses(name):
    (row, strength), gate = JUMPS[name], ECHOED | {"axis": "y" if "rate" in name else "x", "fock": 1}
    result = ours(**gate, echo=True, **{name: strength})
    assert_close(
        result[f"infidelity_{row}"], theirs(**gate, echo_times=ECHO_TIMES, levels=9, **{name: strength}), 1e-4
    )


@pytest.mark.parametrize("axis", "xyz")
def test_an_echo_reverses_a_qubit_shift(axis):
    gate = ECHOED | {"axis": axis, "qubit_shift": 1e-4, "nbar": 0.3}
    echoed, plain = (ours(**gate, echo=echo).infidelity_qubit_shift for echo in (True, False))
    assert_close(echoed, theirs(**gate, echo_times=ECHO_TIMES, levels=26), 1e-3)
    assert_close(plain, theirs(**gate, levels=26), 1e-3)
    assert echoed < plain / 3


def test_a_table_has_its_echoes_where_its_amplitude_changes_sign():
    pulse = {"time": [0, 0.3, 0.3, 0.4, 0.4, 0.6, 0.8, 1], "amplitude": [1, 1, 0, 0, -1, -1, 0.5, 1]}
    gate = {"pulse": pulse, "detuning": 19.0, "qubit_shift": 1e-4}
    expected = theirs(**gate, echo_times=(0.35, 0.6 + 0.2 / 1.5), levels=18)
    assert_close(ours(**gate, echo=True).infidelity_qubit_shift, expected, 1e-3)


@pytest.mark.parametrize("frequency", [0.3, 7.9, 45.0, 400.0])
@pytest.mark.parametrize("echo", [False, True])
def test_a_narrow_line_of_frequency_noise_is_a_tone_at_a_random_phase(frequency, echo):
    """7.9 is the detuning, where a laser's servo bump hurts."""
    gate = {"gate_time": 1, "walsh": 1, "ramp_time": 0.1, "fock": 1}
    result = ours(**gate, echo=echo, qubit_noise=line(1e-3 / (2 * np.pi), frequency, 1e-6))
    expected = theirs(**gate, echo_times=(0.5,) * echo, qubit_tone=(1e-3, frequency), levels=18)
    assert_close(result.infidelity_qubit_noise, expected, 1e-3)


@pytest.mark.parametrize(
    ("row", "own", "in_qutip"),
    [
        ("qubit_noise", {"qubit_noise": line(1e-3 / (2 * np.pi), 21.0)}, {"qubit_tone": (1e-3, 21.0)}),
        ("rabi_noise", {"rabi_noise": line(1e-4, 8.0)}, {"rabi_tone": (1e-4, 8.0)}),
        ("qubit_shift", {"qubit_shift": 1e-4}, {"qubit_shift": 1e-4}),
    ],
    ids=["qubit_noise", "rabi_noise", "qubit_shift"],
)
def test_unequal_ions_on_two_modes(row, own, in_qutip):
    gate = RAMPED | {"modes": TWO_MODES, "fock": [1, 1]}
    assert_close(ours(**gate, **own)[f"infidelity_{row}"], theirs(**gate, **in_qutip, levels=[14, 8]), 1e-3)


def test_many_segments_get_even_panels_and_the_same_answer():
    time = (np.arange(300) + 0.5) / 300
    pulse = {"duration": np.full(300, 1 / 300), "amplitude": np.sin(np.pi * time), "phase": np.cos(9 * time)}
    gate = {"pulse": pulse, "detuning": 17.0}
    result = ours(**gate, qubit_shift=1e-4, qubit_noise=line(1e-3 / (2 * np.pi), 17.0))
    assert_close(result.infidelity_qubit_shift, theirs(**gate, qubit_shift=1e-4), 1e-3)
    assert_close(
        result.infidelity_qubit_noise, theirs(**gate, qubit_tone=(1e-3, 17.0), phases=3, levels=20), 1e-3
    )


@pytest.mark.usefixtures("undressed_force")
@pytest.mark.parametrize("echo", [False, True])
def test_the_carrier_on_a_table_with_jumps(echo):
    pulse = {"duration": [0.3, 0.25, 0.45], "amplitude": [0.5, -1, 0.8], "phase": [0, 2.5, 0.3]}
    gate = {"pulse": pulse, "detuning": 15.0, "modes": one_row(0.9, 1500.0), "carrier": True, "axis": "y"}
    expected = theirs(**gate, echo_times=(0.3, 0.55) * echo, phases=3)
    assert_close(ours(**gate, echo=echo).infidelity_carrier, expected, 5e-3)


@pytest.mark.usefixtures("undressed_force")
@pytest.mark.parametrize("pulse", [{"drive_tones": 2}, {"walsh": 2, "ramp_time": 0.25}], ids=str)
def test_scattering_and_the_carrier_go_by_the_peak_of_overlapping_tones_or_ramps(pulse):
    gate = {"gate_time": 1, "modes": one_row(0.9, 800.0), **pulse}
    result = ours(**gate, carrier=True, raman_rate=1e-5)
    assert_close(result.infidelity_raman, theirs(**gate, raman_rate=1e-5, levels=9), 1e-4)
    if "drive_tones" in pulse:
        assert_close(result.infidelity_carrier, theirs(**gate, carrier=True, phases=3), 5e-3)


@pytest.mark.parametrize("motion", [{"nbar": 0.1}, {"nbar": 30}, {"fock": 12}], ids=str)
@pytest.mark.parametrize(
    "gate",
    [{"gate_time": 1}, ECHOED | {"echo": True}, RAMPED | {"modes": TWO_MODES}],
    ids=["square", "echoed", "chain"],
)
def test_a_flat_spectrum_is_the_coherence_time(gate, motion):
    result = quietly(
        mo.two_qubit, **gate, **motion, **STATE, qubit_noise=flat(1e-6), drive_coherence_time=1e6 / np.pi**2
    )
    assert_close(result.infidelity_qubit_noise, result.infidelity_drive_dephasing, 1e-4)


def test_listed_populations_are_the_mean_of_their_levels():
    errors = {"gate_time": 1, "qubit_shift": 1e-3, "raman_rate": 1e-3}
    mixed = mo.two_qubit(**errors, populations={"p": [0.5, 0.2, 0.3]}).infidelity
    assert_close(mixed, mo.two_qubit(**errors, fock=[0, 1, 2]).infidelity.values @ [0.5, 0.2, 0.3], 1e-5)


def test_the_channel_has_every_pauli_error():
    gate = {"gate_time": 1, "axis": "y", "qubit_lifetime": 1e5, "qubit_shift": 2e-3, "heating_rate": 1e-5}
    expected = oracle_chains.channel(modes=one_row(), levels=11, **gate)
    result = mo.two_qubit(channel=True, solver=["formula", "rk4"], state="average", **gate)
    assert_close(
        result.pauli_probability.sel(pauli=list(expected)),
        2 * [list(expected.values())],
        1e-3,
        atol=(1 - expected["II"]) ** 2,
    )
    assert_close(result.average_infidelity, result.infidelity, 1e-6)


@pytest.mark.parametrize(("gate", "qubits"), [(mo.one_qubit, 1), (mo.two_qubit, 2)])
def test_leakage_is_given_apart(gate, qubits):
    timing, lit = (
        ({"gate_time": 2}, 2)
        if qubits == 1
        else ({"gate_time": 2, "walsh": 1, "ramp_time": 0.2}, 1.8 - 0.2 * (1 - 2 / np.pi))
    )
    result = gate(**timing, leakage_rate=1e-3, rabi_error=0.01, channel=True, state="average", solver="rk4")
    assert_close([result.infidelity_leakage, result.leakage_probability], qubits * 1e-3 * lit, 1e-9)
    assert_close(result.pauli_probability.sum() + result.leakage_probability, 1, 1e-14)
    assert_close(result.average_infidelity, result.infidelity, 1e-6)
    without = gate(**timing, rabi_error=0.01, channel=True, solver="rk4")
    assert_close(result.pauli_probability[1:], without.pauli_probability[1:], 1e-12)


def test_under_rk4_they_are_added_and_marked(capsys, tmp_path):
    from motional.cli import main

    motional = {"gate_time": 1, "heating_rate": 0.01, "mode_shift": 0.05, "nbar": [0, 1], "solver": "rk4"}
    result = mo.two_qubit(**motional, qubit_shift=0.02, mode_noise=flat(1e-5), out=tmp_path / "result.nc")
    added = result.infidelity_qubit_shift + result.infidelity_mode_noise
    assert_close(result.infidelity - added, mo.two_qubit(**motional).infidelity, 1e-12)
    assert [name for name in result if "order" in result[name].attrs] == [
        "infidelity_qubit_shift",
        "infidelity_mode_noise",
    ]
    assert main(["budget", str(tmp_path / "result.nc"), "--at", "nbar=1"]) == 0
    printed = capsys.readouterr().out
    assert "qubit_shift *" in printed
    assert "* Of leading order under rk4 too" in printed
    with pytest.warns(mo.MotionalWarning, match="outside the range.*T/T₂ for qubit_dephasing"):
        mo.two_qubit(**motional, qubit_coherence_time=3)


@pytest.mark.parametrize("solver", ["formula", "rk4"])
@pytest.mark.parametrize("name", ["qubit_coherence_time", "raman_rate", "qubit_detuning", "nbar"])
def test_an_allowance_reaches_its_target(name, solver):
    gate = {"gate_time": 1, "loops": 2, "qubit_lifetime": 2e3, "dephasing_rate": 1e-4, "solver": solver}
    allowed = mo.allowance("two_qubit", name, target=1e-3, **gate).item()
    assert_close(mo.two_qubit(**gate, **{name: allowed}).infidelity, 1e-3, 3e-6)


def test_very_many_loops_leave_the_motion_alone():
    """The state then turns evenly from dd towards uu, and Σσ_z has 2∫sin θ dt across it."""
    result = mo.two_qubit(gate_time=1, loops=20000, qubit_shift=1e-3)
    assert_close(result.infidelity, (2e-3 * 2 / np.pi) ** 2, 1e-4)


def test_too_hot_a_mode_gives_nan_and_says_so():
    with pytest.warns(mo.MotionalWarning, match="qubit_shift is NaN at 1 of 2 points"):
        result = mo.two_qubit(gate_time=1, fock=[2, 1e8], qubit_shift=1e-3)
    assert np.isnan(result.infidelity.values).tolist() == [False, True]


@pytest.mark.parametrize(
    ("gate", "cause"),
    [
        ({"echo": True}, "Give walsh, or a pulse"),
        ({"carrier": True}, "carrier needs lamb_dicke or modes, and mode_frequency"),
        ({"rabi_noise": "1e-3 Hz^2/Hz"}, "rabi_noise"),
        ({"qubit_lifetime": 0}, "greater than zero"),
    ],
)
def test_refusals(gate, cause):
    with pytest.raises(ValueError, match=cause):
        mo.two_qubit(gate_time=1, **gate)


def one_qubit_in_qutip(axis, angle, state, jumps=(), term=None, frequency=0.0):
    sigma = qutip.Qobj(oracle.PAULI[axis.upper()])
    shots = [
        (
            1 / 3,
            qutip.QobjEvo(
                [
                    angle / 2 * sigma,
                    *(
                        [[qutip.Qobj(term), lambda t, p=phase: np.cos(frequency * t + p)]]
                        if term is not None
                        else []
                    ),
                ]
            ),
        )
        for phase in 2 * np.pi * np.arange(3) / 3
    ]
    ideal = (-0.5j * angle * sigma).expm().full()
    return oracle.infidelity(
        oracle.Gate(ideal, np.ones(1), shots, list(map(qutip.Qobj, jumps)), [(0, 1)]), state
    )


@pytest.mark.parametrize("axis", "xyz")
def test_one_qubit(axis):
    state, z, lowering, rate = [0.8, 0.36 + 0.48j], oracle.PAULI["Z"], oracle_chains.LOWERING, 1e-6
    strengths = {name: rate if "rate" in name else 1 / rate for name in JUMPS}
    strengths |= {"qubit_noise": line(1e-4 / (2 * np.pi), 3.0), "rabi_noise": line(1e-4, 5.0)}
    result = mo.one_qubit(gate_time=1, angle=7.0, axis=axis, state={"s": state}, solver="rk4", **strengths)
    root = np.sqrt(rate)
    for row, how in {
        "qubit_dephasing": {"jumps": [root * z / np.sqrt(2)]},
        "drive_dephasing": {"jumps": [root * z / np.sqrt(2)]},
        "qubit_decay": {"jumps": [root * lowering]},
        "raman": {"jumps": [root * lowering, root * lowering.T]},
        "rayleigh": {"jumps": [root * z / 2]},
        "qubit_noise": {"term": 1e-4 * z / 2, "frequency": 3.0},
        "rabi_noise": {"term": 3.5e-4 * oracle.PAULI[axis.upper()], "frequency": 5.0},
    }.items():
        assert_close(result[f"infidelity_{row}"], one_qubit_in_qutip(axis, 7.0, state, **how), 1e-4)


def test_one_qubit_spectra_against_filter_functions():
    """tests/filter_functions_cases.py stored what that package gives."""
    from filter_functions_cases import ANGLES, FREQUENCY, SPECTRA, stored

    spectra = {
        name: xr.DataArray(density, coords={"frequency": FREQUENCY}) for name, density in SPECTRA.items()
    }
    result = mo.one_qubit(gate_time=1e-5, angle=ANGLES, channel=True, state="average", **spectra)
    for name in SPECTRA:
        assert_close(1.5 * result[f"infidelity_{name}"], stored()[name], 1e-5)
