"""What a call app gets, on real sound servers."""

import time

import numpy as np
import pytest
import soundfile

from tests.sound_server.call import level_db, loss_db, play
from tests.sound_server.program import FAR_SPEECH, NEAR_SPEECH, Daemon, unecho
from tests.sound_server.room import RATE, wait_for


def test_the_echo_of_a_played_file_is_gone_from_the_recording(pipewire_room, tmp_path):
    result = unecho("--headless", "--play", FAR_SPEECH, "--duration", "15", "--record", tmp_path)
    assert result.returncode == 0, result.stderr
    mic, ref, out = (soundfile.read(tmp_path / f"{name}.wav")[0] for name in ("mic", "ref", "out"))
    assert len(mic) == len(ref) == len(out) == pytest.approx(15 * RATE, rel=0.1)
    assert level_db(mic[-6 * RATE :]) > -40
    assert level_db(mic[-6 * RATE :]) - level_db(out[-6 * RATE :]) >= 25


def test_an_app_hears_the_near_talker_and_not_itself(sound_server):
    Daemon(sound_server)
    far_end = play(sound_server, "unecho_speaker", FAR_SPEECH)
    time.sleep(1)
    wait_for("30 dB less echo", lambda: loss_db(sound_server, 3) >= 30, patience_s=12)
    far_end.kill()
    time.sleep(0.5)
    soundfile.write(sound_server.home / "near.wav", soundfile.read(NEAR_SPEECH, 2 * 16000)[0], 16000)
    play(sound_server, "air", sound_server.home / "near.wav")
    assert 0 < abs(loss_db(sound_server, 2.6)) < 1


def test_the_far_end_is_heard_in_stereo(sound_server, tmp_path):
    sound_server.pactl("load-module", "module-null-sink", "sink_name=pair", "channels=2", f"rate={RATE}")
    Daemon(sound_server, "--output", "pair")
    left_only = np.outer(np.random.default_rng(0).normal(0, 0.1, RATE), [1, 0])
    soundfile.write(tmp_path / "left.wav", left_only, RATE)
    with (tmp_path / "heard").open("wb") as file:
        recorder = sound_server.spawn(
            "parec", "-d", "pair.monitor", "--raw", "--format=float32le", "--latency-msec=20", stdout=file
        )
    play(sound_server, "unecho_speaker", tmp_path / "left.wav").wait()
    recorder.kill()
    left, right = np.fromfile(tmp_path / "heard", "<f4").reshape(-1, 2).T
    assert level_db(left) > -30
    assert level_db(right) < -90


def test_the_defaults_are_set_and_given_back(sound_server):
    def defaults():
        return sound_server.pactl("get-default-sink"), sound_server.pactl("get-default-source")

    daemon = Daemon(sound_server, "--set-default", "--play", FAR_SPEECH)
    assert defaults() == ("unecho_speaker", "unecho_mic")
    assert "Echo-cancelled microphone (unecho)" in sound_server.pactl("list", "sources")
    assert "unecho_" not in unecho("devices").stdout
    wait_for("the echo of the real loudspeaker", lambda: daemon.status()["delay_ms"] > 0)
    assert daemon.stop() == 0
    wait_for("the old defaults", lambda: defaults() == ("speaker", "mic"))
    assert sound_server.names("sinks") == ["speaker", "air"]


def test_the_real_default_is_not_forgotten_by_kill_9(sound_server):
    sound_server.pactl("load-module", "module-null-sink", "sink_name=last")
    sound_server.pactl("set-default-sink", "last")
    wait_for("the new default", lambda: sound_server.pactl("get-default-sink") == "last")
    killed = Daemon(sound_server, "--set-default").process
    killed.kill()
    killed.wait()
    assert unecho("--headless", "--set-default", "--duration", "0.1").returncode == 0
    wait_for("the old default", lambda: sound_server.pactl("get-default-sink") == "last")


def test_a_new_default_loudspeaker_is_followed(pipewire_room):
    daemon = Daemon(pipewire_room)
    pipewire_room.pactl("set-default-sink", "air")
    wait_for("the move", lambda: daemon.status()["output"] == "air")


def test_its_own_device_is_refused_as_the_real_one(pipewire_room):
    pipewire_room.pactl("load-module", "module-null-sink", "sink_name=unecho_speaker")
    result = unecho("--headless", "--output", "unecho_speaker")
    assert result.returncode == 1
    assert "own device" in result.stderr
