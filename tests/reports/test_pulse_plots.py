import numpy as np
import oracle_pulses
import pytest
from shortcuts import assert_close, gate, quietly

import motional as mo
from motional import api
from motional.cli import main
from motional.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

SCAN = """\
gate = "two_qubit"
heating_rate = [10, 20]
[pulse]
one = { duration = ["100 us"], detuning = ["10 kHz"] }
"$two^" = { duration = ["50 us", "50 us"], amplitude = [1, -1], detuning = ["20 kHz", "20 kHz"] }
"""


def drawn(source, **at):
    """The figure, and its panels by name."""
    figure = mo.plot(source, pulse=True, **at)
    figure.draw_without_rendering()
    return figure, {axes.get_label(): axes for axes in figure.axes}


def curve(axes):
    """The points of the first pulse."""
    own = [line for line in axes.lines if line.get_color() == axes.lines[0].get_color()]
    return np.concatenate([line.get_xydata() for line in own if line.get_gid() != "end"]).T


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_walsh_gate_is_two_circles():
    figure, panels = drawn(gate(walsh=2, heating_rate=[1, 2]))
    assert panels.keys() == {"amplitude", "detuning", "path"}
    time, hertz = curve(panels["amplitude"])
    # Ω = π√N/2T and Δ = 2πN/T, on circles of radius Ω/Δ.
    assert_close(abs(hertz), 5e3, 1e-9)
    assert_close(
        [time[0], *time[np.flatnonzero(np.diff(hertz > 0))], time[-1]], [0, 25e-6, 75e-6, 1e-4], 1e-12
    )
    assert_close(curve(panels["detuning"])[1], 4e4, 1e-9)
    x, y = curve(panels["path"])
    assert_close(np.hypot(abs(x) - 1 / 8, y), 1 / 8, 1e-9)
    assert_close([x.min(), x.max()], [-1 / 4, 1 / 4], 1e-9)
    assert panels["path"].get_aspect() == 1
    assert legend(figure) == ["the path closes"]


def test_ramps_are_shown_as_a_carrier_rabi_frequency():
    ramps = {"ramp_time": 20e-6, "detuning": -1.4e5}
    _, panels = drawn(quietly(mo.two_qubit, gate_time=1e-4, lamb_dicke=0.1, heating_rate=1, **ramps))
    expected = oracle_pulses.drive(gate_time=1e-4, **ramps)
    time, hertz = curve(panels["amplitude"])
    envelope = np.sin(np.pi / 2 * np.minimum(np.minimum(time, 1e-4 - time) / 20e-6, 1)) ** 2
    assert_close(2 * np.pi * hertz, 2 * expected.rabi / 0.1 * envelope, 1e-9, atol=1e-5)
    assert "carrier" in panels["amplitude"].get_ylabel()
    (end,) = (line for line in panels["path"].lines if line.get_gid() == "end")
    assert_close(complex(*end.get_xydata()[0]), expected.gamma, 1e-9)


def test_two_tones_show_the_size_and_the_frequency_of_their_sum():
    _, panels = drawn(gate(drive_tones=2, walsh=1, heating_rate=1))
    # F ∝ z − 2z², with z = e^{iΔt}.
    time, hertz = curve(panels["amplitude"])
    z = np.exp(2j * np.pi * 2e4 * time)
    assert_close(hertz / hertz.max(), abs(1 - 2 * z) / 3, 1e-9)
    assert_close(curve(panels["detuning"])[1], 2e4 * ((1 - 4 * z) / (1 - 2 * z)).real, 1e-8)
    away = abs(time - 50e-6) > 1e-12
    assert_close(curve(panels["phase"])[1][away], time[away] > 50e-6, 0)


def test_tones_that_nearly_cancel_do_not_set_the_scale():
    _, panels = drawn(gate(drive_tones=2, walsh=1, ramp_time="2 us", heating_rate=1))
    hertz, (low, high) = curve(panels["detuning"])[1], panels["detuning"].get_ylim()
    assert low < np.nanmedian(hertz) < high
    assert high - low < np.nanmax(abs(hertz)) / 3


def test_a_table_shows_its_own_columns():
    pulse = {
        "time": [0, 3e-5, 3e-5, 1e-4],
        "amplitude": [0, 4, -2, 1],
        "phase": [0, 0.2, 1, 0.5],
        "detuning": [1e5, 2e5, 2e5, 1.5e5],
    }
    _, panels = drawn(quietly(mo.two_qubit, pulse=pulse, heating_rate=1))
    scales = {"amplitude": oracle_pulses.drive(pulse=pulse).scale / 2 / np.pi, "phase": 1 / np.pi}
    for name, scale in (scales | {"detuning": 1 / 2 / np.pi}).items():
        assert_close(curve(panels[name]), [pulse["time"], scale * np.array(pulse[name])], 1e-9, atol=1e-15)


def test_no_row_of_a_long_table_is_left_out():
    amplitude = np.ones(100_000)
    amplitude[54_321] = 3
    pulse = {"duration": np.full(100_000, 1e-9), "amplitude": amplitude}
    figure = mo.plot(quietly(mo.two_qubit, pulse=pulse, detuning="10 kHz", heating_rate=1), pulse=True)
    time, hertz = curve(figure.axes[0])
    assert_close([time[hertz.argmax()], hertz.max() / hertz.min()], [54_321e-9, 3], 1e-9)


def test_a_few_pulses_are_overlaid_and_other_axes_are_held_at_the_best_point():
    figure, _ = drawn(gate(loops=range(1, 9), drive_tones=[1, 2], nbar=[0, 1], heating_rate=1))
    assert legend(figure) == ["drive_tones = 1: closes", "drive_tones = 2: closes"]
    assert "best point: loops = 8." in figure.get_suptitle()


def test_a_scan_file_is_not_evaluated(tmp_path, monkeypatch):
    monkeypatch.delattr(api, "execute")
    scan = tmp_path / "scan.toml"
    scan.write_text('gate = "two_qubit"\ngate_time = "100 us"\nloops = [2, 3, 4, 5, 6, 7, 8]\nkerr = "1 Hz"')
    figure, panels = drawn(scan)
    assert "first point: loops = 2." in figure.get_suptitle()
    assert_close(curve(panels["detuning"])[1], 2e4, 1e-9)
    assert_close(curve(drawn(scan, loops=9)[1]["detuning"])[1], 9e4, 1e-9)


def test_true_draws_and_a_label_picks(tmp_path):
    (scan := tmp_path / "scan.toml").write_text(SCAN)
    result = mo.run(scan)
    assert legend(drawn(result)[0]) == ["pulse = one: closes", "pulse = $two^: closes"]
    assert_close(curve(drawn(result.sel(pulse="one"))[1]["detuning"])[1], 1e4, 1e-9)
    # Heating gives ṅT/2N.
    (bars,) = mo.plot(result, pulse="$two^", heating_rate=20).axes[0].containers
    assert_close(bars[0].get_width(), 5e-4, 1e-9)


@pytest.mark.parametrize("file", ["scan.toml", "scan.nc"])
def test_the_command_draws_and_picks_at_once(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scan.toml").write_text(SCAN)
    mo.run("scan.toml", "scan.nc")
    saved = {}
    monkeypatch.setattr(api, "save_figure", lambda figure, out: saved.update({out: figure}))
    assert main(["plot", file, "--pulse", "--at", "pulse=$two^"]) == 0
    assert legend(saved["scan_pulse.png"]) == ["the path closes"]
    assert_close(
        curve(saved["scan_pulse.png"].axes[0])[1], 2500 * np.sqrt(2) * np.array([1, 1, -1, -1]), 1e-9
    )


def test_refusals():
    with pytest.raises(InputError, match=r"one-qubit gate .* no pulse to draw"):
        mo.plot(mo.one_qubit(gate_time="1 us", rabi_error=1e-3), pulse=True)
    with pytest.raises(InputError, match="different figures"):
        mo.plot(gate(heating_rate=1), pulse=True, dominant=True)


def test_a_scan_file_of_a_time_scan_shows_its_longest_gate(tmp_path):
    file = tmp_path / "scan.toml"
    file.write_text(
        'gate = "two_qubit"\nrescale = false\ndetuning = "10 kHz"\nrabi = "2.5 kHz"\nramp_time = "5 us"\n'
        'gate_time = { from = "0 us", to = "200 us", points = 11 }\n'
    )
    figure, _ = drawn(file)
    assert "the longest gate: gate_time = 200" in figure.get_suptitle()
