"""Tuning one knob alone."""

import numpy as np
import pytest
from shortcuts import assert_close, gate, repeated

import motional as mo
from motional.errors import InputError

WARM = {"nbar": 2, "kerr": "3 Hz", "curvature": "-1 Hz"}


@pytest.mark.parametrize("shift", [{}, {"mode_shift": "30 Hz"}], ids=str)
def test_the_amplitude_alone_is_tuned_to_the_propagators_minimum(tmp_path, shift):
    tuned = repeated(tmp_path, calibrate="rabi_error", **WARM, **shift)
    assert ("mode_shift" in tuned.coords) == bool(shift)
    trials = tuned.rabi_error.item() * np.array([0.9, 1, 1.1])
    propagated = gate(rabi_error=trials, solver="rk4", **WARM, **shift).infidelity
    assert propagated.argmin("rabi_error") == 1
    assert_close(tuned.infidelity, propagated[1], 0.03)


def test_the_detuning_alone():
    # Minimising (n + 1)A(n + 1)² + nA(n)², with A(m) ∝ δ + kerr · (m + 3/4), at n = 1.
    tuned = gate(calibrate="mode_shift", rabi_error=0.01, fock=1, kerr="1 Hz")
    assert tuned.rabi_error == 0.01
    assert_close(tuned.mode_shift, -2 * np.pi * (5 / 3 + 3 / 4), 1e-12)


def test_the_other_knob_has_an_allowance():
    scan = {"gate_time": "100 us", "calibrate": "rabi_error"}
    allowed = mo.allowance("two_qubit", "mode_shift", target=1e-4, **scan)
    # Only u = (πδ/8Ω)² is left, which from dd counts twice.
    assert_close(allowed, 8 / np.pi * np.sqrt(1e-4 / 2) * np.pi / 2e-4, 1e-9)


def test_refusals():
    with pytest.raises(InputError, match='calibrate = "rabi_error"'):
        gate(calibrate=True, mode_shift=0)
    with pytest.raises(InputError, match="chooses rabi_error"):
        gate(calibrate="rabi_error", rabi_error=0)
    with pytest.raises(InputError, match=r"false or 'rabi_error'\.$"):
        mo.one_qubit(rabi=1, calibrate="mode_shift")
