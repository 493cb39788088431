"""The control channel, on a service that a call app is using."""

import socket
import struct
import time

import numpy as np
import pytest
import soundfile

from tests.sound_server.call import Listener, hiss, hum, level_db, level_of, loss_db, play
from tests.sound_server.program import FAR_SPEECH, Daemon
from tests.sound_server.room import RATE, wait_for
from unecho import UnechoError
from unecho._daemon.client import Client, ServiceGone
from unecho._daemon.messages import LONGEST_REQUEST_BYTES, unpack_snapshot


def test_settings_change_without_a_gap_and_those_that_need_new_devices_wait(pipewire_room):
    room, daemon = pipewire_room, Daemon(pipewire_room)
    room.pactl("load-module", "module-null-sink", "sink_name=other")
    hum(room, "air")
    app = Listener(room, "unecho_mic", "call")
    wait_for("the tone", lambda: app.frames > RATE)
    start, lost_blocks = app.frames, daemon.status()["lost_blocks"]
    changes = {"strength": 0.9, "algorithm": "subband-nlms", "tail_ms": 128, "output": "other", "set_default": True}
    for name, value in (changes | {"suppressor": "classic", "rate": 16000, "virtual_devices": False}).items():
        assert daemon.ask("change", settings={name: value})["settings"][name] == value
        time.sleep(0.25)
    heard, status = app.since(start), daemon.status()
    gaps = sum(level_db(block) < -26 for block in heard[: len(heard) // 240 * 240].reshape(-1, 240))
    assert gaps <= 4 * (status["lost_blocks"] - lost_blocks)
    assert (status["algorithm"], status["sample_rate"], status["apps"]) == ("subband-nlms", RATE, ["call"])
    assert status["waiting"] == ["rate", "virtual_devices"]

    app.finish()
    wait_for("the change", lambda: daemon.status()["sample_rate"] == 16000 and daemon.status()["time_s"])
    assert "unecho_mic" not in room.names("sources")
    assert daemon.status()["waiting"] == []


def test_a_change_that_cannot_start_leaves_the_old_settings_running(start_room):
    room = start_room("pulseaudio")
    daemon = Daemon(room)
    with pytest.raises(UnechoError, match="needs PipeWire"):
        daemon.ask("change", settings={"host": "pipewire"})
    assert daemon.ask("settings")["settings"]["host"] == "auto"
    hum(room, "air")
    assert level_of(room, "unecho_mic") > -25


def test_it_bypasses_records_and_gives_the_plots_their_data(pipewire_room, tmp_path):
    daemon = Daemon(pipewire_room)
    daemon.ask("record", folder=str(tmp_path / "a take"))
    daemon.ask("tap")
    play(pipewire_room, "speaker", FAR_SPEECH)
    wait_for("cancelling", lambda: loss_db(pipewire_room, 1) >= 30)
    daemon.ask("bypass", on=True)
    assert abs(loss_db(pipewire_room, 1)) < 2
    daemon.ask("record", folder=None)
    assert soundfile.info(tmp_path / "a take/out.wav").duration > 2
    snapshot = unpack_snapshot(daemon.client.ask("snapshot"))
    assert np.abs(snapshot.path.impulse_response()).argmax() / RATE == pytest.approx(0.005, abs=0.001)
    assert snapshot.bypass and not snapshot.recording
    assert daemon.client.ask("tap").array.shape[1] == 4


def test_bad_requests_are_refused_and_harm_nothing(pipewire_room):
    daemon = Daemon(pipewire_room, awake=False)
    requests = {
        b"\xff": "JSON",
        b"[1]": "JSON",
        b'{"do": "dance"}': "no request 'dance'",
        b'{"do": "bypass"}': "on",
        b'{"do": "change", "settings": {"colour": 1}}': "no setting 'colour'",
        b'{"do": "change", "settings": {"strength": 7}}': "from 0 to 1",
        b'{"do": "change", "settings": {"cleaned_output": "-"}}': "standard output",
        b'{"do": "play", "samples": "loud"}': "float32",
        b'{"do": "play", "array": {"type": "object", "shape": [1]}}\n12345678': "floats",
    }
    for request, told in requests.items():
        with pytest.raises(UnechoError, match=told):
            daemon.client.send(request)
    with Client(daemon.address) as greedy, pytest.raises(ServiceGone):
        greedy.send(bytes(LONGEST_REQUEST_BYTES + 1))
    with socket.socket(socket.AF_UNIX) as dawdler:
        dawdler.connect(daemon.address.socket)
        dawdler.sendall(struct.pack("!i", 100))
        assert daemon.status()["state"] == "running"
    assert "Traceback" not in daemon.log()


def test_noise_reduction_is_a_flag_and_changes_in_a_call(pipewire_room):
    room, daemon = pipewire_room, Daemon(pipewire_room, "--noise-reduction", "1")
    hiss(room, "air")
    app = Listener(room, "unecho_mic", "call")
    wait_for("a moment of it", lambda: app.frames > 2 * RATE)
    assert level_db(app.since(app.frames - RATE // 2)) < -45
    daemon.ask("change", settings={"noise_reduction": 0})
    assert not daemon.status()["switching"]
    wait_for("the noise", lambda: level_db(app.since(app.frames - RATE // 4)) > -26)
