import asyncio
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.chain.calls import speech
from tests.sound_server.call import hiss, level_db, play
from tests.sound_server.program import FAR_SPEECH, NEAR_SPEECH
from tests.sound_server.room import wait_for
from unecho import LiveAudio, UnechoError

EXAMPLE = Path(__file__).resolve().parents[2] / "tools/examples/voice_assistant.py"


def test_the_assistant_ignores_itself_and_stops_for_a_person(pipewire_room):
    assistant = pipewire_room.spawn(sys.executable, EXAMPLE, FAR_SPEECH, stdout=subprocess.PIPE)
    wait_for("its voice", lambda: pipewire_room.streams("sink-inputs", "unecho"))
    time.sleep(5)
    assert assistant.poll() is None
    play(pipewire_room, "air", NEAR_SPEECH)
    assert assistant.communicate(timeout=5)[0] == b"Interrupted\n"


@pytest.mark.parametrize("host", ["auto", "pulseaudio", "sounddevice"])
def test_it_plays_raw_pcm_and_makes_no_virtual_devices(pipewire_room, host):
    words, rate = soundfile.read(FAR_SPEECH, 16000, dtype="int16")
    with LiveAudio(rate, input="air.monitor", output="speak", host=host) as audio:
        audio.play(words.tobytes())
        assert audio.playing
        heard = audio.read(rate // 2)
        assert audio.stats().mic_dbfs > -60
        audio.wait()
        assert not audio.playing
        assert pipewire_room.names("sinks") == ["speaker", "air"]
    assert (heard.shape, heard.dtype) == ((rate // 2,), np.float32)
    assert level_db(heard) < level_db(words / 32768)


def test_noise_reduction_can_be_switched_on_while_it_listens(pipewire_room):
    hiss(pipewire_room, "air")
    with LiveAudio(16000) as audio:
        wait_for("the noise", lambda: level_db(audio.read(4000)) > -26)
        audio.noise_reduction = 1
        wait_for("its end", lambda: level_db(audio.read(4000)) < -45)
        assert audio.stats().mic_dbfs > -26


def test_without_devices_it_says_so():
    with pytest.raises(UnechoError, match="no input device"), LiveAudio(16000):
        pass


def test_it_has_to_be_entered():
    with pytest.raises(UnechoError, match="with LiveAudio"):
        LiveAudio(16000).read(1)


def test_from_asyncio_it_plays_pieces_at_another_rate_and_a_cancelled_read_loses_nothing(pipewire_room):
    async def talk():
        async with LiveAudio(16000, input="air.monitor") as audio:
            for piece in np.array_split(speech(1, rate=22050), 37):
                audio.play(piece, sample_rate=22050)
            with pytest.raises(TimeoutError):  # so the loop runs on while it waits
                await asyncio.wait_for(audio.read_async(60 * 16000), 0.3)
            await audio.wait_async()
            assert not audio.playing
            kept, stats = await audio.read_async(), audio.stats()
            assert len(kept) >= 16000 - 800
            assert stats.mic_dbfs > -60
            assert (await audio.read_async(160)).shape == (160,)

    asyncio.run(talk())
    assert pipewire_room.streams("sink-inputs", "unecho") == {}


def test_cancelled_as_it_opens_it_leaves_nothing_open(pipewire_room):
    async def give_up():
        opening = asyncio.ensure_future(audio.__aenter__())
        await asyncio.sleep(0)
        opening.cancel()
        await asyncio.wait([opening])
        return opening.cancelled()

    audio = LiveAudio(16000)
    assert asyncio.run(give_up())
    with pytest.raises(UnechoError, match="not open"):
        audio.read()
    assert pipewire_room.streams("source-outputs", "unecho") == {}


def test_each_of_two_microphones_is_cleaned_and_kept_apart(pipewire_room, tmp_path):
    pipewire_room.pactl("load-module", "module-null-sink", "sink_name=pair", "channels=2")
    pipewire_room.pactl("load-module", "module-loopback", "source=air.monitor", "sink=pair", "latency_msec=20")
    wait_for("the pair", lambda: "pair.monitor" in pipewire_room.names("sources"))
    soundfile.write(tmp_path / "left.wav", np.outer(speech(3, "near"), [1, 0]), 16000)
    with LiveAudio(16000, input="pair.monitor", mic_channels=2) as audio:
        audio.play(speech(4))
        alone, stats = audio.read(4 * 16000)[-16000:], audio.stats()
        pipewire_room.spawn("paplay", "-d", "pair", tmp_path / "left.wav")
        left, right = audio.read(24000)[8000:].T
    assert alone.shape == (16000, 2)
    assert stats.linear_erle_db > 15
    assert level_db(alone) < -55
    assert level_db(left) > -35 > level_db(right) + 20


def test_more_microphones_than_there_are_or_on_a_host_without_them_are_refused(pipewire_room):
    with pytest.raises(UnechoError, match=r'mic_channels is 4, but "mic" has 1'), LiveAudio(16000, mic_channels=4):
        pass
    with pytest.raises(ValueError, match='host="sounddevice"'):
        LiveAudio(16000, mic_channels=2, host="pipewire")
