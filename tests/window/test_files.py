import zipfile

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from tests.files.recordings import call, read, removed_db
from tests.platforms import as_file_name
from unecho._room import Scene, SimulatedRoom
from unecho._window.dialogs.report import ReportDialog


def read_table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_a_pair_of_recordings_is_processed_to_its_end(user, file_answers, tmp_path):
    file_answers += [tmp_path / as_file_name("<i>mic.wav"), tmp_path / "ref.wav"]
    for path, signal in zip(file_answers, SimulatedRoom(8000, Scene("phone-line", "noise")).read(16000), strict=True):
        soundfile.write(path, signal, 8000)
    user.click(user.transport.source.buttons["recordings"])
    assert user.sidebar.recordings.microphone.text() == as_file_name("<i>mic.wav")
    user.wait_until(lambda: user.headline == "The recordings have ended")
    assert user.controller.run.snapshot.time_s == pytest.approx(2, abs=0.05)
    assert user.dashboard.live.erle.curves[0].points[-1, 1] > 6
    assert not user.dashboard.live.misalignment.isVisible()
    user.wait_until(lambda: user.transport.start.text() == "Start")


def test_one_file_with_both_signals_is_sought_in_and_saved(user, file_answers, tmp_path):
    mic, ref = call(12, 8000)
    soundfile.write(both := tmp_path / "both.flac", np.column_stack([ref, mic]), 8000)
    file_answers += [both, both, both, tmp_path / "clean.wav"]
    user.shortcut("Ctrl+O")
    panel = user.sidebar.recordings
    assert "microphone" in panel.chosen.text()
    user.press(panel.position.handle, Qt.Key.Key_End)
    user.wait_until(lambda: user.headline == "The recordings have ended")
    assert user.controller.run.snapshot.time_s < 6 and panel.position.value.text() == "0:12 of 0:12"
    user.press(panel.position.handle, Qt.Key.Key_PageDown)
    assert user.controller.running and 10.5 < user.controller.run.position_s < 12

    user.click(panel.save)
    user.wait_until(lambda: "both.flac" in user.notice and panel.save.text().startswith("Save"))
    assert soundfile.info(both).channels == 2
    user.click(panel.save)
    user.wait_until(lambda: user.notice.startswith("Saved"))
    assert removed_db(mic, read(tmp_path / "clean.wav"), last_frames=80000) > 20


def test_cancelling_the_choice_of_recordings_changes_nothing(user, file_answers, tmp_path):
    run = user.controller.run
    file_answers += [tmp_path / "mic.wav", ""]
    user.click(user.transport.source.buttons["recordings"])
    assert user.controller.run is run and user.transport.source.choice() == "room"


def test_recordings_that_cannot_be_read_are_a_message(user, file_answers, tmp_path):
    file_answers += [tmp_path / "gone.wav", tmp_path / "ref.wav"]
    user.shortcut("Ctrl+O")
    assert user.headline == "Could not start" and "gone.wav" in user.detail


def test_a_take_is_recorded_between_two_clicks(user, file_answers, tmp_path):
    file_answers.append(tmp_path)
    user.open_advanced_tab()
    user.click(user.sidebar.record)
    assert user.sidebar.record.text() == "Recording"
    user.wait_for_sound(0.5)
    user.click(user.sidebar.record)
    assert not user.sidebar.record.isChecked()
    assert all(soundfile.info(tmp_path / f"{name}.wav").duration >= 0.45 for name in ("mic", "ref", "out"))


def test_the_data_of_every_curve_is_exported_and_nothing_is_overwritten(user, file_answers, tmp_path):
    user.shortcut("Ctrl+2")
    user.wait_until(lambda: len(user.dashboard.compare.erle.curves[-1].points) > 2)
    file_answers += [tmp_path, tmp_path]
    user.shortcut("Ctrl+E")
    user.shortcut("Ctrl+E")
    _, folder = sorted(tmp_path.iterdir())
    assert str(folder) in user.notice
    true = read_table(folder / "true-path.csv")
    assert true["time_ms"][np.abs(true["coefficient"]).argmax()] == 40
    for name in ("live", "auto", "nlms", "ipnlms", "subband-nlms"):
        history = read_table(folder / f"{name}-history.csv")
        assert (np.diff(history["time_s"]) > 0).all() and np.isfinite(history["misalignment_db"]).any()
        assert len(read_table(folder / f"{name}-path.csv")) >= 0.128 * 16000
        assert read_table(folder / f"{name}-subbands.csv").dtype.names[1].startswith("magnitude_")


def test_a_picture_of_the_window_is_exported(user, file_answers, tmp_path):
    file_answers.append(tmp_path / "window.png")
    user.shortcut("Ctrl+Shift+E")
    assert QImage(tmp_path / "window.png").size() == user.window.size()


@pytest.mark.parametrize("keys", ["Ctrl+E", "Ctrl+Shift+E", "Ctrl+R"])
def test_a_place_that_cannot_be_written_is_a_message(user, file_answers, tmp_path, keys):
    (tmp_path / "file").touch()
    file_answers.append(tmp_path / "file" / "below")
    user.shortcut(keys)
    assert user.notice.startswith("Cannot") and user.controller.running


def test_a_report_holds_sound_only_when_asked_and_one_cut_short_leaves_no_file(
    user, file_answers, tmp_path, monkeypatch
):
    def save(name):
        file_answers.append(tmp_path / name)
        user.click(dialog.save)

    def names_in(name):
        user.wait_until(dialog.save.isEnabled)
        assert dialog.message.text().startswith(f'Saved "{tmp_path / name}"')
        with zipfile.ZipFile(tmp_path / name) as zipped:
            return set(zipped.namelist())

    monkeypatch.setattr("unecho._window.dialogs.report.AUDIO_S", 1)
    user.pick_from_menu("&Report echo…")
    dialog = user.window.findChild(ReportDialog)
    save("plain")
    assert "mic.flac" not in names_in("plain.zip")
    user.click(dialog.with_sound)
    save("sound.zip")
    assert {"mic.flac", "ref.flac", "out.flac", "trace.csv"} <= names_in("sound.zip")
    monkeypatch.setattr("unecho._window.dialogs.report.AUDIO_S", 60)
    save("cut.zip")
    user.presenter.end("quit")
    assert {path.name for path in tmp_path.iterdir()} == {"plain.zip", "sound.zip"}
