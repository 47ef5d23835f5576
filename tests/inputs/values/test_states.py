"""Named states, those that are blind to the gate, and scans with no error to see."""

from math import inf, pi

import pytest
from shortcuts import assert_close, gate, repeated

import motional as mo
from motional.reports.summary import full_report, short_report


def test_plus_and_minus(tmp_path):
    result = repeated(tmp_path, axis="z", heating_rate=40, state=["++", "+−", "--", "d+"])
    # ṅT/2 goes as the variance of S, which is 2 for two qubits across the drive and 1 for one.
    assert_close(result.infidelity, [2e-3, 2e-3, 2e-3, 1e-3], 1e-12)
    turned = mo.one_qubit(rabi=1, axis="z", state=["+", "-"], rabi_error=0.01)
    assert_close(turned.infidelity, (0.01 * pi / 2) ** 2, 1e-12)


@pytest.mark.parametrize(
    ("keywords", "mend"),
    [
        ({"axis": "z"}, r"\+\+"),
        ({"axis": "z", "state": "du", "solver": "rk4"}, r"\+\+"),
        ({"state": "++"}, "dd"),
        ({"state": "+-"}, "dd"),
        ({"state": {"singlet": [0, 1, -1, 0]}, "axis": "y"}, "dd"),
        ({"state": {"typed": [0.5, 0.5, 0.5, 0.501]}}, "dd"),
    ],
)
def test_an_eigenstate_of_the_drive_warns(keywords, mend):
    with pytest.warns(mo.MotionalWarning, match=f'eigenstate.*blind.*heating.*state="{mend}".*"average"'):
        assert gate(heating_rate=40, **keywords).infidelity.item() < 1e-8


def test_an_eigenstate_of_the_gate_misses_a_wrong_angle():
    bell = {"bell": [1, 0, 0, 1]}
    with pytest.warns(mo.MotionalWarning, match=r"'bell'.*blind to the error from rabi_error\."):
        gate(state=bell, rabi_error=0.01, heating_rate=40)
    assert_close(gate(state=bell, heating_rate=40).infidelity, 4e-3, 1e-12)


def test_one_qubit():
    with pytest.warns(mo.MotionalWarning, match='from qubit_shift.*state="[+]"'):
        assert mo.one_qubit(rabi=1, axis="z", qubit_shift=0.01).infidelity == 0
    with pytest.warns(mo.MotionalWarning, match='from curvature[.].*state="d"'):
        mo.one_qubit(rabi=1, state="+", qubit_shift=0.01, curvature=0.01)
    # A shift across the drive does turn its eigenstate, by δ/Ω.
    assert_close(mo.one_qubit(rabi=1, state="+", qubit_shift=0.01).infidelity, 1e-4, 1e-12)


def test_an_allowance_warns_too():
    with pytest.warns(mo.MotionalWarning, match="blind"):
        assert mo.allowance("two_qubit", "heating_rate", target=1e-3, rabi=1, axis="z") == inf


def test_a_blind_row_is_counted_and_is_not_called_best_in_silence(saved):
    with pytest.warns(mo.MotionalWarning, match="axis 'z'.*at 3 of 6 points") as caught:
        result = gate(table=saved("axis,heating_rate\nx,10\nz,40\n"), loops=[1, 2, 4])
    assert len(caught) == 1
    assert "eigenstate" in short_report(result) and "eigenstate" in full_report(result, "markdown").table
    assert "eigenstate" not in short_report(result.isel(row=0))


def test_only_the_pairs_that_occur_count(saved):
    result = gate(table=saved("axis state\nx dd\nz ++\nz --\nz average\n"), heating_rate=40)
    assert_close(result.infidelity, [2e-3, 2e-3, 2e-3, 1.6e-3], 1e-12)


@pytest.mark.parametrize(
    "call",
    [
        lambda: gate(nbar=1),
        lambda: gate(calibrate=True),
        lambda: gate(axis="z"),
        lambda: mo.one_qubit(rabi=1),
        lambda: mo.allowance("two_qubit", "nbar", target=1e-3, rabi=1),
    ],
)
def test_no_mechanism_warns(call):
    with pytest.warns(mo.MotionalWarning, match="No mechanism is on") as caught:
        call()
    assert len(caught) == 1
