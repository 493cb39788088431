import json

import numpy as np
import pytest
import soundfile

from tests.sound_server.room import RATE
from unecho._commands.main import main


def reverberation_s(response):
    """From the slope of the tail's level in its first 60 ms."""
    tail = response[np.argmax(response) + 1 :][: 60 * RATE // 1000].reshape(12, -1)
    return -60 / np.polyfit(np.arange(12) * 0.005, 20 * np.log10(tail.std(axis=1)), 1)[0]


def test_the_virtual_room_is_measured(pipewire_room, tmp_path, capsys):
    assert main(["check", "--json", "--record", str(tmp_path)]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["echo_db"] == pytest.approx(20 * np.log10(np.linalg.norm(pipewire_room.response)), abs=1)
    assert report["reverberation_s"] == pytest.approx(reverberation_s(pipewire_room.response), rel=0.25)
    assert report["clipped_share"] == 0
    before, after = (soundfile.read(tmp_path / name)[0] for name in ("before.wav", "after.wav"))
    assert after.std() < before.std() / 2


def test_a_missing_device_is_one_line(capsys):
    assert main(["check", "--input", "No such microphone"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("unecho: ")
