"""Jacks that are plugged and unplugged. No module of a sound server has any, so they are added to its answers."""

import pulsectl
import pytest
from pulsectl import _pulsectl

from tests.sound_server.call import hum, level_of
from tests.sound_server.room import wait_for
from unecho._live.session import Session
from unecho._live.settings import Settings
from unecho._live.sound_card import SoundCard

EMPTY, PLUGGED = 1, 2  # pa_port_available_t


@pytest.fixture
def set_jack(sound_server, monkeypatch):
    jacks = {}

    def with_ports(list_devices):
        def listing(pulse):
            devices = list_devices(pulse)
            for device in (device for device in devices if device.name in jacks):
                device.port_active = pulsectl.PulsePortInfo(_pulsectl.PA_PORT_INFO(b"jack", b"", 0, jacks[device.name]))
            return devices

        return listing

    def set_jack(kind, name, state):
        jacks[name] = state
        sound_server.pactl(f"set-{kind}-volume", name, f"{98 + state}%")  # stands for the card's news

    for name in ("source_list", "sink_list"):
        monkeypatch.setattr(pulsectl.Pulse, name, with_ports(getattr(pulsectl.Pulse, name)))
    return set_jack


@pytest.mark.parametrize("named", ["", "headset"])
def test_an_empty_jack_gives_way_and_is_taken_back(sound_server, set_jack, tmp_path, named):
    room = sound_server
    room.plug_in_microphone("headset")
    room.plug_in_loudspeaker("headphones")
    room.choose_default("source", "headset")
    settings = Settings(input=named, output="headphones", set_default=True)
    hum(room, "air")
    with Session(settings.config(), SoundCard(settings, tmp_path / "memory.json")) as session:
        session.keep_awake()
        for state, microphone, loudspeaker in ((EMPTY, "mic", "speaker"), (PLUGGED, "headset", "headphones")):
            set_jack("source", "headset", state)
            set_jack("sink", "headphones", state)
            wanted = sorted([microphone, f"{loudspeaker}.monitor"])
            wait_for("the streams", lambda wanted=wanted: sorted(room.streams("source-outputs", "unecho")) == wanted)
            wait_for("the voice", lambda: level_of(room, "unecho_mic") > -30)
            is_named = 'is plugged into "headset"' in session.snapshot().message
            assert is_named == (state == EMPTY and bool(named))
