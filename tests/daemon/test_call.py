"""What a call app gets, on real sound servers."""

import time

import numpy as np
import pytest
import soundfile

from tests.sound_server.call import hum, level_db, level_of, loss_db, play
from tests.sound_server.configs import QUANTUM_FRAMES
from tests.sound_server.fixtures import HOSTS
from tests.sound_server.program import FAR_SPEECH, NEAR_SPEECH, Daemon, unecho
from tests.sound_server.room import RATE, default_response, wait_for


def test_the_echo_of_a_played_file_is_gone_from_the_recording(pipewire_room, tmp_path):
    result = unecho("--headless", "--play", FAR_SPEECH, "--duration", "9", "--record", tmp_path)
    assert result.returncode == 0, result.stderr
    mic, ref, out = (soundfile.read(tmp_path / f"{name}.wav")[0] for name in ("mic", "ref", "out"))
    assert len(mic) == len(ref) == len(out) == pytest.approx(9 * RATE, rel=0.1)
    assert level_db(mic[-4 * RATE :]) > -40
    assert level_db(mic[-4 * RATE :]) - level_db(out[-4 * RATE :]) >= 25


@pytest.mark.parametrize(("server", "host"), [*HOSTS, ("pulseaudio", "sounddevice"), ("pipewire", "pulseaudio")])
def test_an_app_hears_the_near_talker_and_not_itself(start_room, server, host):
    """It plays to the real loudspeaker wherever the host hears that."""
    sound_server = start_room(server)
    assert Daemon(sound_server, "--host", host, awake=False).status()["host"] == host
    far_end = play(sound_server, "unecho_speaker" if host == "sounddevice" else "speaker", FAR_SPEECH)
    time.sleep(1)
    wait_for("30 dB less echo", lambda: loss_db(sound_server, 2) >= 30, timeout_s=12)
    far_end.kill()
    time.sleep(0.5)
    soundfile.write(sound_server.home / "near.wav", soundfile.read(NEAR_SPEECH, 2 * 16000)[0], 16000)
    play(sound_server, "air", sound_server.home / "near.wav")
    assert 0 < abs(loss_db(sound_server, 2.6)) < 1


def test_the_far_end_is_heard_in_stereo(sound_server, tmp_path):
    sound_server.pactl("load-module", "module-null-sink", "sink_name=pair", "channels=2", f"rate={RATE}", "norewinds=1")
    Daemon(sound_server, "--output", "pair", awake=False)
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


def test_the_reference_follows_the_default_loudspeaker(sound_server):
    sound_server.pactl("load-module", "module-null-sink", "sink_name=headset", "norewinds=1")
    sound_server.pactl("set-default-sink", "headset")
    Daemon(sound_server)
    sound_server.pactl("set-default-sink", "speaker")
    wait_for("the move", lambda: "speaker.monitor" in sound_server.streams("source-outputs", "unecho"))
    play(sound_server, "unecho_speaker", FAR_SPEECH)
    wait_for("30 dB less echo", lambda: loss_db(sound_server, 1.5) >= 30, timeout_s=12)


def test_pipewire_shows_apps_no_internal_device_and_reports_its_own_latency(pipewire_room):
    daemon = Daemon(pipewire_room)
    assert pipewire_room.names("sinks") == ["speaker", "air", "unecho_speaker"]
    assert [name for name in pipewire_room.names("sources") if not name.endswith(".monitor")] == ["mic", "unecho_mic"]
    status = daemon.status()
    assert (status["host"], status["latency_ms"]) == ("pipewire", pytest.approx(1000 * QUANTUM_FRAMES / RATE + 16))


def test_a_loudspeaker_far_behind_its_monitor_is_cancelled(start_room):
    room = start_room("pipewire", np.pad(default_response(), (RATE * 35 // 100, 0)))
    daemon = Daemon(room)
    play(room, "speaker", FAR_SPEECH)
    wait_for("30 dB less echo", lambda: loss_db(room, 1.5) >= 30, timeout_s=12)
    # A lost block makes the echo that is on its way come early, for as long as the delay.
    wait_for("the delay", lambda: daemon.status()["delay_ms"] == pytest.approx(355, abs=5))


def test_a_monitor_that_comes_after_the_echo_is_waited_for(pipewire_room):
    room = pipewire_room
    room.pactl("load-module", "module-null-sink", "sink_name=late", "channels=1", "sink_properties=node.group=unecho")
    daemon = Daemon(room, "--output", "late")
    mono, monitor = ("-c", "1", "-m", "[ MONO ]"), "--capture-props=stream.capture.sink=true"
    room.spawn("pw-loopback", *mono, monitor, "-C", "speaker", "-P", "late", "--delay", "0.1")
    play(room, "speaker", FAR_SPEECH)
    wait_for("the hold", lambda: "monitor is late" in daemon.log())
    wait_for("a learned room", lambda: daemon.status()["linear_erle_db"] > 15)
    wait_for("30 dB less echo", lambda: loss_db(room, 1.5) >= 30)
    # The usual 26 ms, the 95 ms by which the echo is ahead, and a margin of 12 ms; give or take a cycle.
    assert daemon.status()["latency_ms"] == pytest.approx(133, abs=11)


def test_another_rate_than_the_graphs_is_cancelled_too(pipewire_room):
    daemon = Daemon(pipewire_room, "--rate", "44100")
    play(pipewire_room, "speaker", FAR_SPEECH)
    wait_for("30 dB less echo", lambda: loss_db(pipewire_room, 1.5) >= 30, timeout_s=12)
    wait_for("a learned room", lambda: daemon.status()["linear_erle_db"] > 10)


@pytest.mark.parametrize(("server", "host"), HOSTS)
def test_the_loudspeakers_own_monitor_as_the_far_end_does_not_howl(start_room, server, host):
    room = start_room(server)
    daemon = Daemon(room, "--host", host, "--far-end-input", "speaker.monitor")
    sound = hum(room, "speaker")
    assert level_of(room, "speaker.monitor") == pytest.approx(-23, abs=0.5)
    sound.kill()
    assert level_of(room, "speaker.monitor") < -90
    assert bool(daemon.status()["message"]) == (host == "sounddevice")


def test_a_cable_gets_the_cleaned_signal_beside_the_virtual_microphone(sound_server):
    for name in ("far", "clean"):
        sound_server.pactl("load-module", "module-null-sink", f"sink_name={name}", "channels=1", "norewinds=1")
    Daemon(sound_server, "--far-end-input", "far.monitor", "--cleaned-output", "clean", awake=False)
    talker = hum(sound_server, "air")
    assert [level_of(sound_server, name) for name in ("clean.monitor", "unecho_mic")] == pytest.approx([-23] * 2, abs=1)
    talker.kill()
    play(sound_server, "far", FAR_SPEECH)
    wait_for("cancelling", lambda: loss_db(sound_server, 1.5, cleaned="clean.monitor") >= 25, timeout_s=12)


def test_an_algorithm_that_is_too_slow_gives_way_and_says_so(pipewire_room):
    daemon = Daemon(pipewire_room, "--algorithm", "sc-mpnlms", "--tail-ms", "1000")
    play(pipewire_room, "speaker", FAR_SPEECH)
    wait_for("30 dB less echo", lambda: loss_db(pipewire_room, 1.5) >= 30, timeout_s=12)
    status = daemon.status()
    assert (status["algorithm"], status["overloaded"], status["state"]) == ("auto", True, "running")
    assert "sc-mpnlms with a 1000 ms tail at 48000 Hz is too slow" in status["message"]
    daemon.ask("change", settings={"algorithm": "subband-nlms", "tail_ms": 128})
    assert (daemon.status()["algorithm"], daemon.status()["message"]) == ("subband-nlms", "")


def test_its_own_device_is_refused_as_the_real_one(pipewire_room):
    pipewire_room.pactl("load-module", "module-null-sink", "sink_name=unecho_speaker")
    result = unecho("--headless", "--output", "unecho_speaker")
    assert result.returncode == 1
    assert "own device" in result.stderr
