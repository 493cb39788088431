import re

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt

from tests.platforms import as_file_name
from unecho._live.options import RunOptions
from unecho._room import Scene


def test_the_window_says_and_plots_what_the_canceller_does(user):
    user.wait_until(lambda: re.fullmatch(r"Removing [1-9]\d dB of echo", user.headline))
    live, figures = user.dashboard.live, user.dashboard.figures.values
    user.wait_until(lambda: figures["Delay"].text() == "40.0 ms")
    for curve in live.path.curves:
        times_ms, levels_db = curve.points.T
        assert times_ms[levels_db.argmax()] == pytest.approx(40, abs=1)
    assert live.bands.picture.shades.max() > 200
    # Each plot is renewed at a pace of its own.
    user.wait_until(lambda: all(curve.points[-1, 1] > 5 for curve in live.erle.curves))
    user.wait_until(lambda: 0 < live.sparseness.curves[0].points[-1, 1] < 1)
    user.wait_until(lambda: live.misalignment.isVisible() and live.misalignment.curves[0].points[:, 1].min() < -3)
    meters = user.dashboard.status.meters
    assert meters["ref_dbfs"].peak_dbfs > meters["mic_dbfs"].peak_dbfs > -60
    assert re.fullmatch(r"\d+ ms", figures["Latency"].text())

    user.click(user.sidebar.room.near_talker)
    user.wait_until(lambda: user.headline == "Both sides are talking")
    user.wait_until(lambda: len(live.erle.shading.points))


def test_stop_keeps_the_plots_and_start_begins_afresh(user):
    user.wait_for_sound(0.4)
    first = user.controller.run
    user.click(user.transport.start)
    assert (user.headline, user.transport.start.text(), first.session.ended) == ("Stopped", "Start", True)
    assert len(user.dashboard.live.erle.curves[0].points)
    assert not user.sidebar.record.isEnabled()
    user.shortcut("Ctrl+Return")
    assert user.transport.start.text() == "Stop"
    assert user.controller.running and user.controller.run is not first


def test_bypass_passes_the_microphone_on_and_outlasts_a_restart(user):
    user.click(user.transport.bypass)
    assert user.headline == "The echo is left in"
    user.click(user.transport.start)
    user.click(user.transport.start)
    session = user.controller.session
    with session.tap() as tap:
        user.wait_for_sound(0.7)
        take = tap.read()
    assert np.allclose(take.out[-4000:], take.mic[-4000 - session.latency_frames : -session.latency_frames], atol=1e-4)
    user.shortcut("Ctrl+B")
    assert not session.snapshot().bypass and user.headline != "The echo is left in"


def test_listening_without_a_loudspeaker_is_a_message_and_the_room_goes_on(user):
    user.click(user.transport.listen)
    assert "no output device" in user.notice
    assert not user.transport.listen.isChecked() and user.controller.running
    user.click(user.dashboard.notice.dismiss)
    assert not user.notice


def test_every_control_of_the_room_reaches_the_running_room(user):
    panel, room = user.sidebar.room, user.controller.run.room
    user.choose(panel.choices["room"], "Phone line")
    user.choose(panel.choices["far_end"], "Noise")
    user.click(panel.near_talker)
    user.click(panel.move_microphone)
    for slider in panel.sliders.values():
        user.press(slider.handle, Qt.Key.Key_Right)
    assert room.scene == Scene("phone-line", "noise", True, 1, 45, 10, -74, 0.05)
    assert [slider.value.text() for slider in panel.sliders.values()] == ["45 ms", "+10 ppm", "−74 dBFS", "5%"]


@pytest.mark.parametrize(("field", "entry"), [("room", "Impulse response…"), ("far_end", "Sound file…")])
def test_a_users_file_is_taken_and_a_bad_one_changes_nothing(user, file_answers, tmp_path, field, entry):
    good, bad = tmp_path / as_file_name("a & <b>.wav"), tmp_path / "notes.wav"
    soundfile.write(good, np.random.default_rng(0).normal(0, 0.1, 800), 16000)
    bad.write_text("no sound")
    choice = user.sidebar.room.choices[field]
    for answer in (good, "", bad):
        file_answers.append(answer)
        user.choose(choice, entry)
        assert getattr(user.controller.run.room.scene, field) == good
        assert choice.currentText() == good.name
    assert str(bad) in user.notice


def test_a_start_that_fails_says_why_and_can_be_mended(launch, tmp_path):
    user = launch(RunOptions(loopback=True, play=tmp_path / "missing.wav"))
    assert user.headline == "Could not start"
    assert "missing.wav" in user.detail
    user.choose(user.sidebar.room.choices["far_end"], "Speech")
    user.click(user.transport.start)
    assert user.controller.running


def test_a_machine_without_devices_is_a_message(user):
    user.shortcut("Ctrl+D")
    user.wait_until(lambda: user.headline == "No microphone")
    user.apply_remedy("Try a simulated room")
    assert user.controller.run.room and user.controller.running


def test_the_state_and_a_jump_of_the_delay_show_in_the_figures_and_the_plots(user):
    plot = user.dashboard.live.erle

    def jumps_s():
        return [time_s for time_s, event in plot.states.events if event.name in ("jumped", "found")]

    user.wait_until(lambda: user.dashboard.figures.values["Echo state"].text() == "converged")
    user.wait_for_sound(1)
    earlier = len(jumps_s())
    user.controller.change_scene("delay_ms", 200)
    user.wait_until(lambda: len(jumps_s()) > earlier and plot.states.spans[-1][2] == "converged")
    assert "delay" in plot.readout(jumps_s()[-1], 0)
    assert "State: converged" in plot.readout(plot.states.spans[-1][0], 0)
