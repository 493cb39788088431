"""The driver for real devices, on a sound server."""

from unecho._core.config import Config
from unecho._core.errors import UnechoError
from unecho._live.driver import Demand
from unecho._live.engine import Engine
from unecho._live.routing.backend import Backend
from unecho._live.settings import Settings
from unecho._live.sound_card import SoundCard


def test_a_device_that_goes_as_it_is_opened_is_missing_and_not_broken(sound_server, monkeypatch, tmp_path):
    def open_too_late(backend, route, open_stream=Backend.open):
        if "usb" in (device.name for device in route.devices):
            sound_server.unplug("usb")
            raise UnechoError("it does not start.")
        return open_stream(backend, route)

    sound_server.plug_in_microphone("usb")
    monkeypatch.setattr(Backend, "open", open_too_late)
    card = SoundCard(Settings(input="usb"), tmp_path / "memory", patient=True)
    try:
        card.start(Engine(Config(48000)), Demand(listens=True, plays=False), lambda: None)
        assert (card.status.state, card.status.message) == ("running", '"usb" is missing. "mic" stands in.')
    finally:
        card.stop()
