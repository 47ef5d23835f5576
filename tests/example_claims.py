"""What the comment of each example claims, as a check of its result. Each has the name of its scan.

Expected numbers are the paper's closed forms for a square pulse from `dd`, or follow from the scan by hand.
"""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import constants
from shortcuts import assert_close

import motional as mo

HERTZ = 2 * np.pi


def heating(rate, gate_time, loops):
    return rate * gate_time / (2 * loops)


def dephasing(coherence_time, gate_time, loops, nbar):
    return gate_time / (4 * loops * coherence_time) * (2 * (2 * nbar + 1) + 3 / (4 * loops))


def mode_shift(shift, gate_time, loops, nbar):
    return (2 * shift * gate_time) ** 2 / loops * ((2 * nbar + 1) / 32 + 1 / (64 * loops))


def bose(hertz, kelvin):
    return 1 / np.expm1(constants.h * hertz / (constants.k * kelvin))


def assert_equal_on_grid(actual, expected, rtol=1e-9):
    assert abs(actual / expected - 1).max(skipna=False) < rtol


def falls(values, dim):
    return bool((values.diff(dim) < 0).all())


def rises(values, dim):
    return bool((values.diff(dim) > 0).all())


def allowance(result):
    allowed = mo.allowance(
        "two_qubit",
        "heating_rate",
        target=1e-3,
        **{name: result[name].values for name in ("gate_time", "loops", "nbar", "coherence_time")},
        mode_shift=result.mode_shift.item(),
    )
    gate = 1e-4, result.loops
    left = 1e-3 - mode_shift(30 * HERTZ, *gate, 0.1) - dephasing(0.5, *gate, 0.1)
    assert_close(allowed, left / heating(1, *gate), 1e-6)


def chain_mixed(result):
    assert result.gate_mode.values.tolist() == [0, 1]
    # The two axial modes of unequal ions, as in Wübbena et al., Phys. Rev. A 85, 043412 (2012).
    ratio = 23.9845 / 9.01163
    squares = (1 + ratio + np.array([-1, 1]) * np.sqrt(1 - ratio + ratio**2)) / ratio
    assert_close(result.mode_frequency, 2.69e6 * HERTZ * np.sqrt(squares), 1e-5)
    first, second = (result.pauli_probability.sel(pauli=label) for label in ("XI", "IX"))
    assert (abs(first / second - 1) > 0.1).all()


def chain_pairs(result):
    assert len(set(result.pair.values)) == 9 * 8 // 2
    assert (result.drive_frequency > result.mode_frequency).all()
    # It is smooth enough to leave all nine modes nearly as it found them.
    assert (result.infidelity_residual < 0.1 * result.infidelity).all()
    assert_close(result.infidelity.sel(pair="0-3"), result.infidelity.sel(pair="5-8"), 1e-9)


def chain_spectator(result):
    assert_close(result.mode_frequency, [600e3 * HERTZ, 600e3 * HERTZ * np.sqrt(3)], 1e-9)
    stretch = result.mode_infidelity.sel(mode=1)
    assert (stretch.sel(ramp_time=slice(5e-6, None)) < stretch.sel(ramp_time=0) / 10).all()


def channel(result):
    assert_close(result.pauli_probability.sum("pauli"), 1, 1e-12)
    assert_close(1 - result.pauli_probability.sel(pauli="II"), result.entanglement_infidelity, 1e-9)
    assert_close(result.average_infidelity, 4 / 5 * result.entanglement_infidelity, 1e-9)
    # The errors commute with the drive along x, and `dd` feels each of them in full.
    errors = result.pauli_probability.sel(pauli=["XI", "IX", "XX"]).sum("pauli")
    expected = heating(20, 1e-4, 2) + mode_shift(50 * HERTZ, 1e-4, 2, 0.1)
    assert_close(errors.sel(solver="formula"), expected, 1e-9)
    assert_close(errors.sel(solver="rk4"), expected, 0.01)  # The closed forms are of leading order.


def design(result):
    assert result.pair == "1-4"
    assert abs(result.amplitude).max() <= 200e3 * HERTZ
    assert result.infidelity_qubit_dephasing > 0
    assert result.infidelity < 1.7e-4  # The manual gives 1.4e-4, and 1.7e-3 for the best built-in pulse.


def detuning(result):
    is_closed = result.infidelity_residual < 1e-9
    assert_close(result.detuning[is_closed], np.array([10e3, 20e3, 30e3, 40e3]) * HERTZ, 1e-12)


def drift_and_tones(result):
    assert_close(result.detuning, 20e3 * HERTZ, 1e-12)
    assert_close(result.infidelity_mode_shift_rms, mode_shift(20 * HERTZ, 1e-4, 2, 0.1), 1e-9)
    # A slow tone of random phase is a drift whose rms is its swing over √2. The gate averages a fast one.
    slow, fast = result.infidelity_mode_tone[[0, -1]]
    assert_close(slow, mode_shift(100 * HERTZ / np.sqrt(2), 1e-4, 2, 0.1), 1e-3)
    assert fast < 1e-4 * slow
    # λ²_S 2g² |∫γ exp(−iνt) dt|², with γ = (1 − exp(iΔt))/4√N.
    time = (np.arange(1000) + 0.5) * 1e-7
    path = (1 - np.exp(20e3j * HERTZ * time)) / (4 * np.sqrt(2))
    response = 1e-4 * np.mean(path * np.exp(-15e3j * HERTZ * time))
    assert_close(result.infidelity_force_tone, 4 * abs(10 * HERTZ * response) ** 2, 1e-4)


def electron_calibrated(result):
    # The mean of the Kerr shift, 40 Hz for each phonon, is part of what the tuning takes away.
    assert result.mode_shift < 0 < result.rabi_error
    gate = {name: result[name].item() for name in ("gate_time", "walsh", "nbar", "kerr", "curvature")}
    before = mo.two_qubit(**gate, solver="rk4").infidelity
    # Errors that grow as n go from ⟨n²⟩ ≈ 2n̄² to the variance, which is about half of it.
    assert_close(result.infidelity.sel(solver="rk4") / before, 0.5, 0.06)


def electron_one_qubit(result):
    nbar = bose(300e6, result.temperature)
    assert_equal_on_grid(result.nbar, nbar, 1e-6)
    assert_close(result.nbar_b, bose(2e9, 0.4), 1e-6)
    # Only mode a warms up. Its curvature goes as ⟨(2n + 1)²⟩.
    per_level = result.infidelity_curvature / (8 * nbar**2 + 8 * nbar + 1)
    assert_close(per_level, per_level[0].item(), 1e-6)
    assert rises(result.infidelity, "temperature")


def electron_two_qubit(result):
    assert result.loops.values.tolist() == [1, 2, 4]
    assert rises(result.infidelity, "temperature") and rises(result.infidelity, "kerr")
    # Both questions have an answer: the map of one loop crosses 1e-3, and its largest error changes.
    one_loop = result.sel(walsh=0)
    assert one_loop.infidelity.min() < 1e-3 < one_loop.infidelity.max()
    assert one_loop.infidelity_anharmonicity.min() < heating(100, 2e-6, 1)
    assert one_loop.infidelity_anharmonicity.max() > one_loop.infidelity_dephasing.max()


def electron_uncalibrated(result):
    assert_close(result.nbar, bose(300e6, 0.4), 1e-6)
    assert not {"mode_shift", "rabi_error"} & set(result.coords)
    assert_close(*result.infidelity.values, 0.05)


def interference(result):
    drive_alone = (np.pi / 2 * 0.005) ** 2
    assert_close(result.infidelity_rabi_error, drive_alone, 0.01)
    # A shift of one sign takes the total below the drive's error alone, and the other above the plain sum.
    assert (result.infidelity.min("mode_shift") < 0.9 * drive_alone).all()
    plain_sum = drive_alone + mode_shift(100 * HERTZ, 1e-4, 2, 0.1)
    lower, higher = (
        result.infidelity.sel(mode_shift=hertz * HERTZ, method="nearest") for hertz in (100, -100)
    )
    assert (lower < 0.8 * plain_sum).all() and (higher > 1.2 * plain_sum).all()


def ion_budget(result):
    gate = 1e-4, 2
    total = heating(20, *gate) + dephasing(0.2, *gate, 0.1) + mode_shift(50 * HERTZ, *gate, 0.1)
    assert_close(result.infidelity.sel(solver="formula"), total, 1e-9)
    assert_close(result.infidelity.sel(solver="rk4"), total, 0.01)


def ion_full_budget(result):
    assert result.infidelity.size > 20_000
    for name in ("mode_shift", "anharmonicity", "curvature", "heating", "dephasing"):
        assert result[f"infidelity_{name}"].max() > 1e-6
    formula = result.sel(solver="formula")
    assert_equal_on_grid(formula.infidelity_heating, heating(result.heating_rate, 1e-4, result.loops))
    assert_equal_on_grid(formula.infidelity_dephasing, dephasing(0.2, 1e-4, result.loops, result.nbar))


def ion_two_qubit(result):
    gate = 1e-4, result.loops
    total = heating(result.heating_rate, *gate) + dephasing(0.2, *gate, result.nbar)
    total = total + mode_shift(result.mode_shift, *gate, result.nbar)
    assert_equal_on_grid(result.infidelity.sel(solver="formula"), total)
    # More loops help against both errors, and cooling only against the drift.
    assert falls(result.infidelity_heating, "loops") and falls(result.infidelity_mode_shift, "loops")
    assert rises(result.infidelity_mode_shift, "nbar")


def ion_budget_map(result):
    assert rises(result.infidelity_heating, "gate_time")
    assert result.infidelity_interference.dims == ("gate_time", "ramp_time")
    assert (result.infidelity_carrier.sel(ramp_time=0) > 1e-4).any()
    assert (result.infidelity_carrier.sel(ramp_time=slice(3e-6, None)) < 1e-6).all()


def ion_whole_budget(result):
    result = result.sel(solver="rk4")
    assert rises(result.gate_time, "loops")
    for name in ("heating", "dephasing", "mode_shift_rms", "debye_waller"):
        assert falls(result[f"infidelity_{name}"], "loops"), name
    for name in ("qubit_shift", "qubit_dephasing", "raman", "rayleigh", "leakage"):
        assert rises(result[f"infidelity_{name}"], "loops"), name
    best = result.sortby("infidelity").isel(loops=slice(2)).sortby("loops")
    assert best.loops.values.tolist() == [4, 6]
    assert (1e6 * best.gate_time).round().values.tolist() == [70, 86]


def pulse_file(result):
    # The drive is scaled until 4∫Im(γ* dγ) is π/2, and the carrier is 2/η times as strong.
    step = 5e-6 / 500
    envelope = np.repeat(pd.read_csv("pulse.csv", comment="#").amplitude.to_numpy(), 500)
    force = envelope / envelope.max() * np.exp(25e3j * HERTZ * step * np.arange(len(envelope)))
    area = abs(np.sum((np.cumsum(force).conj() * force).imag)) * step**2
    assert_close(result.carrier_rabi, 2 / 0.08 * np.sqrt(np.pi / 8 / area), 1e-4)
    assert rises(result.infidelity_mode_shift, "mode_shift")


def pulse_shapes(result):
    shapes = result.swap_dims(row="shape")
    assert shapes.sizes["shape"] == 5 and shapes.carrier_rabi == 150e3 * HERTZ
    # At one peak, a loop takes π/2Ω, two loops √2 times as long, and two tones √3 times.
    one_loop = np.pi / (0.08 * 150e3 * HERTZ)
    lengths = shapes.gate_time.sel(shape=["square", "Walsh", "two tones"])
    assert_close(lengths, one_loop * np.sqrt([1, 2, 3]), 1e-9)
    drift = shapes.infidelity_mode_shift_rms
    assert rises(drift, "mode_shift_rms")
    assert (drift.sel(shape=["Walsh", "two tones"]) < drift.sel(shape="square")).all()


def spectra(result):
    # The field's spectrum is all but flat over the gate's band, and there it heats at q²S/4mħω.
    mass = 39.962 * constants.atomic_mass
    rate = constants.e**2 * 1e-13 / (4 * mass * constants.hbar * 2e6 * HERTZ)
    assert_equal_on_grid(result.infidelity_field_noise, heating(rate, result.gate_time, 2), 0.05)
    # The line at 10 kHz stands out where the gate's detuning, 2/T, meets it.
    per_second = result.infidelity_mode_noise / result.gate_time
    assert 1e-4 < per_second.idxmax() < 2.5e-4


def table(result):
    runs = xr.Dataset.from_dataframe(pd.read_csv("runs.csv", skiprows=1).rename_axis("row"))
    assert result.run.values.tolist() == ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday"]
    gate = 1e-6 * runs["gate_time (us)"], 2
    total = heating(runs["heating_rate (quanta/s)"], *gate) + dephasing(0.2, *gate, runs.nbar)
    assert_close(
        result.infidelity, total + mode_shift(runs["mode_shift (Hz)"] * HERTZ, *gate, runs.nbar), 1e-9
    )


def walsh(result):
    assert result.loops.values.tolist() == [1, 2, 4, 8]
    assert_close(result.gate_time, 5e-5 * np.sqrt([1, 2, 4, 8]), 1e-12)
    assert falls(result.infidelity, "walsh")
