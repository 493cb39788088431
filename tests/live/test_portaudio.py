"""Without a sound server. The room's devices stand in for ALSA's, as a sound card and two virtual cables."""

import ctypes
import json
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest

from tests.platforms import not_on_windows
from tests.sound_server.call import loss_db, play, transit_ms
from tests.sound_server.program import COMMAND, FAR_SPEECH, Daemon, unecho
from tests.sound_server.room import wait_for
from unecho._live.hosts.device import match_device
from unecho._live.hosts.portaudio import library

CARDS = {"card in": "mic", "card out": "speaker", "cable in": "far.monitor", "cable out": "clean"}


@pytest.fixture
def plain_alsa(pipewire_room):
    """The environment in which a program sees those devices, and no server."""
    room, path = pipewire_room, pipewire_room.home / "cards.conf"
    for name in ("far", "clean"):
        room.pactl("load-module", "module-null-sink", f"sink_name={name}", "channels=1")
    server = room.environment["PULSE_SERVER"]
    cards = [f'pcm."{card}" {{ type pulse server "{server}" device "{device}" }}' for card, device in CARDS.items()]
    path.write_text("\n".join([*cards, "pcm.absent { type absent }"]))
    return {"ALSA_CONFIG_PATH": str(path), "PULSE_SERVER": f"unix:{room.home}/none"}


def test_cables_carry_a_call_through_the_c_callbacks_and_survive_a_stall(pipewire_room, plain_alsa):
    flags = ("--input", "--output", "--far-end-input", "--cleaned-output")
    daemon = Daemon(pipewire_room, *(f"{flag}={card}" for flag, card in zip(flags, CARDS, strict=True)), env=plain_alsa)
    assert "unecho_speaker" not in pipewire_room.names("sinks")
    daemon.process.send_signal(signal.SIGSTOP)
    time.sleep(0.7)
    daemon.process.send_signal(signal.SIGCONT)
    wait_for("new streams", lambda: "opened afresh" in daemon.log())
    wait_for("a short delay", lambda: 0 < transit_ms(pipewire_room, "air", "mic", "clean.monitor") < 240)
    play(pipewire_room, "far", FAR_SPEECH)
    wait_for("cancelling", lambda: loss_db(pipewire_room, 1, cleaned="clean.monitor") >= 25, timeout_s=15)
    assert daemon.stop() == 0


def test_a_card_that_comes_in_a_call_is_taken_and_so_is_another_default(pipewire_room, plain_alsa):
    room, path = pipewire_room, Path(plain_alsa["ALSA_CONFIG_PATH"])
    cards, card = path.read_text(), '\npcm.%s { type pulse server "' + room.environment["PULSE_SERVER"] + '" %s }'
    for name in ("usb", "webcam"):
        room.plug_in_microphone(name)

    def await_recording(source):
        index = next(each["index"] for each in room.listing("sources") if each["name"] == source)
        wait_for(source, lambda: index in [each["source"] for each in room.listing("source-outputs")])

    path.write_text(cards + card % ("default", ""))
    flags = ("--input=Yeti", "--output=card out", "--cleaned-output=cable out", "--wait-for-devices")
    daemon = Daemon(room, *flags, env=plain_alsa)
    assert daemon.status()["message"] == '"Yeti" is missing. "default" stands in.'
    path.write_text(cards + card % ("default", 'device "webcam"'))
    await_recording("webcam")
    path.write_text(cards + card % ("Yeti", 'device "usb"'))
    await_recording("usb")
    wait_for("the status", lambda: (daemon.status()["input"], daemon.status()["message"]) == ("Yeti", ""))


def test_a_service_on_the_bare_cards_moves_to_a_sound_server_that_comes(pipewire_room, plain_alsa):
    cards = Path(plain_alsa["ALSA_CONFIG_PATH"])
    cards.write_text(cards.read_text().replace('"card in"', "default"))
    late_server = pipewire_room.home / "late"
    environment = plain_alsa | {"PULSE_SERVER": f"unix:{late_server}/native"}
    daemon = Daemon(pipewire_room, env=environment)
    assert (daemon.status()["host"], daemon.status()["offered"]) == ("sounddevice", False)
    late_server.symlink_to(pipewire_room.home / "pulse")
    wait_for("the virtual microphone", lambda: "unecho_mic" in pipewire_room.names("sources"))
    wait_for("the server's devices", lambda: (daemon.status()["host"], daemon.status()["input"]) == ("pipewire", "mic"))


@pytest.mark.skipif(not shutil.which("pw-jack"), reason="needs PipeWire's JACK")
def test_jack_clients_are_found_by_the_manuals_names_and_have_a_latency(pipewire_room):
    """JACK is the only host API here, so the devices' names do not carry it."""
    (no_cards := pipewire_room.home / "none.conf").write_text("pcm.absent { type absent }")
    environment = {"ALSA_CONFIG_PATH": str(no_cards), "PULSE_SERVER": f"unix:{pipewire_room.home}/none"}
    flags = ("--input", "mic (JACK", "--output", "speaker (JACK", "--play", FAR_SPEECH, "--duration", "3", "--json")
    daemon = pipewire_room.spawn("pw-jack", *COMMAND, "--headless", *flags, env=environment, stdout=subprocess.PIPE)
    status = json.loads(daemon.communicate(timeout=30)[0].splitlines()[-1])
    assert (status["input"], status["host"]) == ("mic", "sounddevice")
    assert status["erle_db"] > 15 and 20 < status["latency_ms"] < 100


REFUSED_THEN_ACCEPTED = """
import subprocess, sys
from unecho._core.config import Config
from unecho._core.errors import UnechoError
from unecho._live.engine import Engine
from unecho._live.hosts.device import Device
from unecho._live.hosts.portaudio import library
from unecho._live.hosts.portaudio.host import PortAudioHost
from unecho._live.hosts.stream import Route

def unplug_and_start(*arguments, start=library.start, **options):
    subprocess.run(["pactl", "unload-module", sys.argv[1]])
    return start(*arguments, **options)

library.start = unplug_and_start
host = PortAudioHost(Engine(Config(48000)))
for name in ("unplugged", "speaker"):
    try:
        host.open(Route(loudspeaker=Device(name, name, "output", on_server=True))).close()
        print("opened", name)
    except UnechoError as error:
        print(error)
"""


def test_a_device_that_goes_as_its_stream_starts_hangs_nothing(sound_server):
    module = sound_server.pactl("load-module", "module-null-sink", "sink_name=unplugged")
    done = subprocess.run(
        [sys.executable, "-c", REFUSED_THEN_ACCEPTED, module], capture_output=True, text=True, timeout=30
    )
    first, success = done.stdout.splitlines()
    is_refused = first.startswith('cannot open "unplugged" at 48000 Hz: it does not start')
    may_accept = "PipeWire 1." in sound_server.pactl("info")  # which starts the stream all the same
    assert is_refused or (may_accept and first == "opened unplugged")
    assert (success, done.returncode) == ("opened speaker", 0), done.stderr


def test_the_devices_are_listed_and_named_in_an_error(plain_alsa, monkeypatch):
    for name, value in plain_alsa.items():
        monkeypatch.setenv(name, value)
    assert "cable out" in unecho("devices").stdout
    (line,) = unecho("--headless", "--input", "Yeti").stderr.splitlines()
    assert line.startswith('unecho: no input device matches "Yeti". Available: "card in"')


HOST_PROGRAM = """
import sounddevice
from unecho import LiveAudio, UnechoError
with sounddevice.OutputStream(device="cable out", channels=1) as own:
    for name in ("card in", "Yeti"):
        try:
            with LiveAudio(16000, input=name, output="card out") as audio:
                print(len(audio.read(1600)))
        except UnechoError:
            print("refused")
    print(own.active)
"""


def test_live_audio_leaves_its_host_programs_stream_open(pipewire_room, plain_alsa):
    program = pipewire_room.spawn(sys.executable, "-c", HOST_PROGRAM, stdout=subprocess.PIPE, env=plain_alsa)
    assert program.communicate(timeout=30)[0].split() == [b"1600", b"refused", b"True"]


@not_on_windows("Windows lists its devices without PortAudio")
def test_a_portaudio_that_fails_at_import_is_one_line(tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text(
        "raise Exception('Error initializing PortAudio: Unanticipated host error')"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    for arguments in (["devices"], ["--headless"]):
        (line,) = unecho(*arguments).stderr.splitlines()
        assert line.startswith("unecho: PortAudio cannot start: Unanticipated host error.")


@pytest.fixture
def windows(monkeypatch):
    """sounddevice as it lists two cards on Windows, and the threads on which COM has been started."""
    names = ["Microphone (USB Audio)", "Speakers (High Definition Audio Device)"]
    infos = [
        {"name": name[: 31 if api == 0 else None], "hostapi": api, "index": 2 * api + place}
        | {"max_input_channels": 1 - place, "max_output_channels": 2 * place}
        for api in (0, 1)
        for place, name in enumerate(names)
    ]
    apis = [{"name": "MME"}, {"name": "Windows WASAPI", "default_input_device": 2, "default_output_device": 3}]
    default = SimpleNamespace(hostapi=0, device={"input": 0, "output": 1})
    fake = mock.Mock(query_devices=lambda: infos, query_hostapis=lambda: apis, default=default, PortAudioError=OSError)
    threads = []
    ole32 = SimpleNamespace(CoInitializeEx=lambda *_: threads.append(threading.current_thread()))
    monkeypatch.setitem(sys.modules, "sounddevice", fake)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(ole32=ole32), raising=False)
    return threads


def test_on_windows_wasapi_is_preferred_and_stored_names_keep_their_meaning(windows):
    inputs, outputs = library.devices("input"), library.devices("output")
    assert [device.name for device in inputs if device.is_default] == ["Microphone (USB Audio) (Windows WASAPI)"]
    assert match_device(inputs, "usb").index == 2
    stored = match_device(inputs, "Microphone (USB Audio)")
    assert stored.index == 0
    assert library.same_device_on_api_of(outputs[1], stored) == outputs[0]


def test_on_windows_each_thread_gets_com_once(windows):
    thread = threading.Thread(target=lambda: (library.devices("input"), library.devices("output")))
    thread.start()
    thread.join()
    assert windows == [thread]
