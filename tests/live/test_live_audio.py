import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.sound_server.call import level_db, play
from tests.sound_server.program import FAR_SPEECH, NEAR_SPEECH
from tests.sound_server.room import wait_for
from unecho import LiveAudio, UnechoError

EXAMPLE = Path(__file__).resolve().parents[2] / "docs/voice_assistant.py"


def test_the_assistant_ignores_itself_and_stops_for_a_person(pipewire_room):
    assistant = pipewire_room.spawn(sys.executable, EXAMPLE, FAR_SPEECH, stdout=subprocess.PIPE)
    wait_for("its voice", lambda: pipewire_room.streams("sink-inputs", "unecho"))
    time.sleep(5)
    assert assistant.poll() is None
    play(pipewire_room, "air", NEAR_SPEECH)
    assert assistant.communicate(timeout=5)[0] == b"Interrupted\n"


@pytest.mark.parametrize("host", ["auto", "pulseaudio", "sounddevice"])
def test_it_plays_raw_pcm_and_makes_no_virtual_devices(pipewire_room, host):
    speech, rate = soundfile.read(FAR_SPEECH, 16000, dtype="int16")
    with LiveAudio(rate, input="air.monitor", output="speak", host=host) as audio:
        audio.play(speech.tobytes())
        assert audio.playing
        heard = audio.read(rate // 2)
        assert audio.stats().mic_dbfs > -60
        audio.wait()
        assert not audio.playing
        assert pipewire_room.names("sinks") == ["speaker", "air"]
    assert (heard.shape, heard.dtype) == ((rate // 2,), np.float32)
    assert level_db(heard) < level_db(speech / 32768)


def test_without_devices_it_says_so():
    with pytest.raises(UnechoError, match="no input device"), LiveAudio(16000):
        pass


def test_it_has_to_be_entered():
    with pytest.raises(UnechoError, match="with LiveAudio"):
        LiveAudio(16000).read(1)
