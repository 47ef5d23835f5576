"""Gates on chains by other means: QuTiP in the full space, and the closed forms and a design in NumPy."""

import math

import numpy as np
from scipy.optimize import minimize

from .peers import WRONG_OUTCOMES, qutip_options


def two_modes_in_qutip(gate, carrier_rabi, levels, tolerance):
    """The Bell-state error. Each mode's own frame, DOP853 and the matrix form were the fastest found."""
    import qutip

    modes, pulse = gate["modes"], gate["pulse"]
    spins = [qutip.sigmax() & qutip.qeye(2), qutip.qeye(2) & qutip.sigmax()]
    idle = [qutip.qeye(size) for size in levels]
    lowering = [qutip.destroy(levels[0]) & idle[1], idle[0] & qutip.destroy(levels[1])]
    terms, jumps = [], []
    for m, b in enumerate(lowering):
        eta, a = modes.lamb_dicke.values[m], qutip.qeye([2, 2]) & b
        detuning = modes.mode_frequency.values[m] - gate["drive_frequency"] + gate["mode_shift"]
        for ladder, rate in ((b.dag(), detuning), (b, -detuning)):
            force = ((eta[0] * spins[0] + eta[1] * spins[1]) & ladder).to("csr")
            terms.append([force, lambda t, height, rate=rate: height * np.exp(1j * rate * t)])
        jumps += [math.sqrt(gate["heating_rate"]) * jump for jump in (a, a.dag())]
        jumps.append(math.sqrt(gate["dephasing_rate"]) * a.dag() * a)
    times = np.append(0, np.cumsum(pulse["duration"]))
    heights = carrier_rabi / 2 * np.append(pulse["amplitude"], 0) / np.max(pulse["amplitude"])
    options = qutip_options("dop853", tolerance) | {"matrix_form": True}
    solver = qutip.MESolver(qutip.QobjEvo(terms, args={"height": 0.0}), jumps, options=options)
    thermal = [
        qutip.qdiags((gate["nbar"] / (1 + gate["nbar"])) ** np.arange(n) / (1 + gate["nbar"])) for n in levels
    ]
    state = qutip.tensor(qutip.fock_dm([2, 2], [0, 0]), *thermal).to("dense")
    # The solver starts anew at each jump, or it would step past it and interpolate back.
    for begin, end, height in zip(times, times[1:], heights, strict=False):
        state = solver.run(state, [begin, end], args={"height": height}).final_state
    # The ideal gate takes the sign that comes out.
    final = state.ptrace([0, 1]).full()
    return min(
        np.trace(wrong @ final @ wrong.conj().T).real for wrong in (WRONG_OUTCOMES, WRONG_OUTCOMES.conj())
    )


def all_pairs_in_numpy(modes, pulse, drive_frequency, nbar, mode_shift, heating_rate, dephasing_rate):
    """The rows over drive_frequency × pair, for state dd and equal segments. On each, γ = A + Be^{iΔt}."""
    step, height = pulse["duration"][0], np.asarray(pulse["amplitude"])
    integrals = []
    for frequency in np.array_split(drive_frequency, 1 + len(drive_frequency) // 4):
        detuning = (modes.mode_frequency.values - frequency[:, None])[..., None]
        turn = np.exp(1j * detuning * step)
        circle = np.cumprod(np.broadcast_to(turn, (*turn.shape[:2], len(height))), axis=-1) * (
            -height / (detuning * turn)
        )
        steps = circle * (turn - 1)
        centre = np.cumsum(steps, axis=-1)
        end = centre[..., -1].copy()
        centre -= steps + circle
        once, twice = ((turn**k - 1) / (1j * k * detuning) for k in (1, 2))
        cross, radii, centres = (
            centre.conj() * circle,
            (height / detuning) ** 2,
            centre.real**2 + centre.imag**2,
        )
        size, swing = radii + centres, cross.sum(axis=-1, keepdims=True) * once
        abs4 = step * (size**2 + 2 * radii * centres).sum(axis=-1, keepdims=True)
        abs4 += (
            4 * once * (size * cross).sum(axis=-1, keepdims=True)
            + 2 * twice * (cross**2).sum(axis=-1, keepdims=True)
        ).real
        mean = step * centre.sum(axis=-1, keepdims=True) + once * circle.sum(axis=-1, keepdims=True)
        phase = detuning * (step * radii.sum(axis=-1, keepdims=True) + swing.real)
        abs2 = step * size.sum(axis=-1, keepdims=True) + 2 * swing.real
        integrals.append([abs(end) ** 2, *(part[..., 0] for part in (abs(mean) ** 2, phase, abs2, abs4))])
    gap, mean, phase, abs2, abs4 = np.concatenate(integrals, axis=1)
    first, second = (modes.lamb_dicke.values[:, ions] for ions in np.triu_indices(modes.sizes["ion"], 1))
    product, power = first * second, first**2 + second**2
    scale = np.pi / 8 / abs(phase @ product)
    spread, moved = 2 * nbar + 1, scale * (abs2 @ power)
    rows = {
        "infidelity_residual": spread * scale * (gap @ power),
        "infidelity_mode_shift": mode_shift**2
        * (spread * scale * (mean @ power) + 4 * (scale * (abs2 @ product)) ** 2),
        "infidelity_heating": 2 * heating_rate * moved,
        "infidelity_dephasing": dephasing_rate * (spread * moved + 4 * scale**2 * (abs4 @ product**2)),
    }
    return rows | {"infidelity": sum(rows.values())}


def design_in_numpy(modes, pair, gate_time, max_carrier_rabi, mode_shift_rms, nbar, segments, samples=8):
    """Steps of free amplitude and phase, by L-BFGS-B on midpoint sums, with a penalty on the angle.

    It tries both signs of the angle from both sides of the modes' centre. Returns keywords for `two_qubit`.
    """
    centre, count = modes.mode_frequency.values.mean(), segments * samples
    rates = (modes.mode_frequency.values - centre)[:, None] * gate_time
    kicks = (
        -1j
        / count
        * np.exp(1j * rates * (np.arange(count) + 0.5) / count)
        * np.sinc(rates / count / (2 * np.pi))
    )
    couplings = (
        modes.lamb_dicke.values[:, [int(ion) for ion in pair.split("-")]] * max_carrier_rabi * gate_time / 2
    )
    seen, product = 0.8 * (couplings**2).sum(axis=1, keepdims=True), couplings.prod(axis=1, keepdims=True)
    warm, heated = seen * (2 * nbar + 1), 2 * seen * modes.heating_rate.values[:, None] * gate_time / count
    drift = (mode_shift_rms * gate_time / count) ** 2

    def objective(x, angle, penalty):
        unit = np.exp(1j * x[segments:])
        steps = kicks * np.repeat(x[:segments] * unit, samples)
        path = np.cumsum(steps, axis=1)
        end = path[:, -1:].copy()
        path -= steps / 2
        total, size = (
            path.sum(axis=1, keepdims=True),
            (path.real**2 + path.imag**2).sum(axis=1, keepdims=True),
        )
        error = 4 * product[:, 0] @ (path.conj() * steps).imag.sum(axis=1) - angle
        slip = (product * size).sum()
        cost = (
            warm * (abs(end) ** 2 + drift * abs(total) ** 2) + heated * size
        ).sum() + 3.2 * drift * slip**2
        twist = 8j * penalty * error * product
        on_path = (
            (2 * heated + 12.8 * drift * slip * product) * path - twist * steps + 2 * warm * drift * total
        )
        on_steps = np.cumsum(on_path[:, ::-1], axis=1)[:, ::-1] - on_path / 2 + twist * path + 2 * warm * end
        on_drive = (kicks.conj() * on_steps).sum(axis=0).reshape(segments, samples).sum(axis=1) * unit.conj()
        return 1e4 * (cost + penalty * error**2), 1e4 * np.append(on_drive.real, x[:segments] * on_drive.imag)

    fits, bounds = [], [(0, 1)] * segments + [(None, None)] * segments
    for angle, side in ((sign * np.pi / 2, side) for sign in (1, -1) for side in (1, -1)):
        x = np.append(np.full(segments, 0.9), side * 2 * np.pi * (np.arange(segments) + 0.5) / segments)
        for penalty in (0.01, 1):
            fit = minimize(
                objective, x, (angle, penalty), "L-BFGS-B", jac=True, bounds=bounds, options={"maxiter": 400}
            )
            x = fit.x
        fits.append(fit)
    x = min(fits, key=lambda fit: fit.fun).x
    columns = {
        "duration": np.full(segments, gate_time / segments),
        "amplitude": x[:segments],
        "phase": x[segments:],
    }
    return {"pulse": columns, "drive_frequency": centre}
