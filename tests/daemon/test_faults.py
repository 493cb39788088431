"""One daemon on each host lives through all that happens on desktops."""

import resource
import signal
import socket
import tempfile
import time
from contextlib import closing

import numpy as np
import pytest
import soundfile

from tests.sound_server.call import level_db, loss_db, play, transits_ms
from tests.sound_server.fixtures import HOSTS, require
from tests.sound_server.program import FAR_SPEECH, Daemon
from tests.sound_server.room import Room, wait_for
from unecho import UnechoError
from unecho._live.hosts.pulse.sound_server import SoundServer

HEADSET = "Zoë’s “USB” $HOME; マイク"
RECOVERY_S = 5
GROWTH_MS = {"pipewire": 5, "pulseaudio": 40, "sounddevice": 80}  # streams on clocks of their own start in any phase


class Desk:
    """A daemon that records, on a microphone that can be unplugged."""

    def __init__(self, room, host):
        self.room, self.host = room, host
        self.plug_in()
        self.start_daemon()
        self.devices = self._devices()
        self.delay_ms = wait_for("a probe", lambda: np.nan_to_num(sum(transits_ms(room))))
        self.await_cancelling()

    def start_daemon(self):
        self.daemon = Daemon(
            self.room, "--input", HEADSET, "--record", self.room.home / "take", "--set-default", "--host", self.host
        )

    def plug_in(self):
        properties = f"source_properties=\"device.description='{HEADSET}'\""
        self.headset = self.room.pactl("load-module", "module-remap-source", "master=mic source_name=usb", properties)

    def await_cancelling(self):
        deadline = time.monotonic() + RECOVERY_S
        wait_for("the virtual devices", lambda: "unecho_mic" in self.room.names("sources"), RECOVERY_S)
        far_end = play(self.room, "unecho_speaker", FAR_SPEECH)
        try:
            wait_for("cancelling", lambda: loss_db(self.room, 0.8) >= 25, deadline - time.monotonic())
        finally:
            far_end.kill()

    def assert_recovers(self):
        self.await_cancelling()
        assert self._devices() == self.devices
        # Only a living daemon passes the probes on. A bridge sheds what a stall has added within a second or two.
        allowed_ms = self.delay_ms + GROWTH_MS[self.host]
        wait_for(f"a delay under {allowed_ms:.0f} ms", lambda: sum(transits_ms(self.room)) < allowed_ms, RECOVERY_S)

    def _devices(self):
        return [sorted(self.room.names(listing)) for listing in ("sinks", "sources")]


@pytest.fixture(scope="module", params=HOSTS, ids=lambda pair: pair[1])
def desk(request):
    server, host = request.param
    require(server)
    with Room(server) as room:
        yield Desk(room, host)


@pytest.mark.parametrize("stall_s", [0.2, 1.5])
def test_a_stall(desk, stall_s):
    lost_before = desk.daemon.status()["lost_blocks"]
    desk.daemon.process.send_signal(signal.SIGSTOP)
    time.sleep(stall_s)
    desk.daemon.process.send_signal(signal.SIGCONT)
    desk.assert_recovers()
    assert desk.daemon.status()["lost_blocks"] > lost_before


def test_a_stream_that_dies_without_a_word(desk):
    reopenings = desk.daemon.log().count("opened afresh")
    with desk.room.frozen():
        time.sleep(1)
    wait_for("the watchdog", lambda: desk.daemon.log().count("opened afresh") > reopenings)
    desk.assert_recovers()


def test_a_device_that_goes_and_comes_back(desk):
    desk.room.pactl("unload-module", desk.headset)
    wait_for("the message", lambda: HEADSET in desk.daemon.status()["message"])
    assert "stands in" in desk.daemon.status()["message"]
    desk.await_cancelling()
    desk.plug_in()
    wait_for("its return", lambda: desk.daemon.status()["input"] == HEADSET)
    desk.assert_recovers()


def test_a_restart_of_the_sound_server(desk):
    desk.room.kill_server()
    wait_for("the message", lambda: "sound server" in desk.daemon.status()["message"])
    desk.room.start_server()
    desk.plug_in()
    desk.assert_recovers()
    assert desk.room.pactl("get-default-source") == "unecho_mic"


def test_a_full_disk(desk):
    take = desk.room.home / "take"
    room_left = (take / "ref.wav").stat().st_size + 100_000
    resource.prlimit(desk.daemon.process.pid, resource.RLIMIT_FSIZE, (room_left, room_left))
    wait_for("the message", lambda: "recording" in desk.daemon.status()["message"])
    desk.assert_recovers()
    assert not desk.daemon.status()["recording"]
    assert all(level_db(soundfile.read(take / name)[0]) > -70 for name in ("mic.wav", "ref.wav", "out.wav"))


def test_kill_9(desk):
    desk.daemon.kill()
    assert soundfile.info(desk.room.home / "take/mic.wav").duration > 1
    desk.start_daemon()
    desk.assert_recovers()
    assert desk.daemon.stop() == 0
    assert not [name for name in desk.room.names("sources") if "unecho" in name]
    wait_for("the old default", lambda: desk.room.pactl("get-default-source") == "mic")


def test_a_server_that_goes_between_two_requests_is_said_to_have_gone(sound_server, monkeypatch):
    with closing(SoundServer.connect()) as server:
        pulse, list_sources = server._pulse, server._pulse.source_list

        def last_answer():
            sources = list_sources()
            sound_server.kill_server()
            pulse.event_callback_set(print)
            pulse.event_listen(raise_on_disconnect=False)
            return sources

        monkeypatch.setattr(pulse, "source_list", last_answer)
        with pytest.raises(UnechoError, match="the sound server has gone"):
            server.look()


def test_a_server_that_never_answers_is_given_up(monkeypatch):
    monkeypatch.setattr("unecho._live.hosts.pulse.sound_server._CONNECT_TIMEOUT_S", 0.2)
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as mute:
        mute.bind(f"{folder}/native")
        mute.listen()
        monkeypatch.setenv("PULSE_SERVER", f"unix:{folder}/native")
        started = time.monotonic()
        assert SoundServer.connect() is None
        assert time.monotonic() - started < 10  # libpulse alone would take 30 s


def test_sounds_that_come_and_go_on_the_virtual_speaker(pipewire_room):
    """Each starts and stops the way through to the loudspeaker, and so does each change of that."""
    soundfile.write(blip := pipewire_room.home / "blip.wav", np.full(480, 0.1), 48000)
    daemon = Daemon(pipewire_room, awake=False)
    for count in range(30):
        player = pipewire_room.spawn("paplay", "-d", "unecho_speaker", "--latency-msec=20", blip)
        if count % 3 == 0:
            daemon.ask("change", settings={"output": "air" if count % 2 else "speaker"})
        assert player.wait(5) == 0
    assert daemon.stop() == 0
