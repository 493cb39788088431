"""Without a sound server. The room's devices stand in for ALSA's, as a sound card and two virtual cables."""

import signal
import time

import pytest

from tests.sound_server.call import loss_db, play, transit_ms
from tests.sound_server.program import FAR_SPEECH, Daemon, unecho
from tests.sound_server.room import wait_for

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
    wait_for("cancelling", lambda: loss_db(pipewire_room, 1, cleaned="clean.monitor") >= 25, patience_s=15)
    assert daemon.stop() == 0


def test_the_devices_are_listed_and_named_in_an_error(plain_alsa, monkeypatch):
    for name, value in plain_alsa.items():
        monkeypatch.setenv(name, value)
    assert "cable out" in unecho("devices").stdout
    (line,) = unecho("--headless", "--input", "Yeti").stderr.splitlines()
    assert line.startswith('unecho: no input device matches "Yeti". Available: "card in"')
