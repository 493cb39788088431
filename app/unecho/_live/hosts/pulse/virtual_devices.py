"""The speaker and the microphone that call apps see.

app -> unecho_speaker -> its monitor -> unecho -> unecho_cleaned -> its monitor -> unecho_mic -> app
"""

import time
from contextlib import suppress

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind
from unecho._live.hosts.pulse.sound_server import REPLACES, SoundServer

SPEAKER = "unecho_speaker"
MICROPHONE = "unecho_mic"
FAR_END = f"{SPEAKER}.monitor"
CLEANED = "unecho_cleaned"
FOR_APPS: dict[Kind, str] = {"input": MICROPHONE, "output": SPEAKER}
ONE_CLOCK = "node.group=unecho"
"""PipeWire drives all nodes with this property, and all that they are linked to, from one clock."""

_NAMES = {SPEAKER, FAR_END, CLEANED, f"{CLEANED}.monitor", MICROPHONE}
_MARKER = "unecho.virtual=1"  # finds the modules again, even after the process that loaded them was killed
_APPEAR_PATIENCE_S = 3
_APPEAR_POLL_S = 0.02


def is_own(device: Device) -> bool:
    return device.name in _NAMES


class VirtualDevices:
    """Only the holder of the Instance may have them, since it sweeps away any that it finds."""

    def __init__(self, sample_rate: int, *, as_default: bool) -> None:
        self._format = f"format=float32le rate={sample_rate}"
        self._as_default = as_default
        self._made_on: SoundServer | None = None

    def ensure(self, server: SoundServer, real_defaults: dict[Kind, str]) -> None:
        """The devices carry `real_defaults`, so that those are not lost if this process is killed."""
        if self._made_on is server and _all_present(server):
            return
        # A default that points at a leftover is lost with it, so it is set again below.
        chosen = [kind for kind, name in FOR_APPS.items() if self._as_default or server.default(kind) == name]
        server.unload_modules(_MARKER)
        self._made_on = server
        self._load(server, real_defaults)
        deadline = time.monotonic() + _APPEAR_PATIENCE_S
        while not _all_present(server):
            if time.monotonic() > deadline:
                raise UnechoError("the virtual devices did not appear. Check that the session manager is running.")
            time.sleep(_APPEAR_POLL_S)
        for kind in chosen:
            server.set_default(kind, FOR_APPS[kind])

    def remove(self, real_defaults: dict[Kind, str]) -> None:
        """Gives the defaults back, unless someone has chosen others meanwhile."""
        server, self._made_on = self._made_on, None
        if server is None:
            return
        for kind, name in real_defaults.items():
            with suppress(UnechoError):  # that device, or the whole server, has gone
                if self._as_default and server.default(kind) == FOR_APPS[kind]:
                    server.set_default(kind, name)
        with suppress(UnechoError):
            server.unload_modules(_MARKER)

    def _load(self, server: SoundServer, real_defaults: dict[Kind, str]) -> None:
        sink = f"{self._format} sink_properties="
        stereo, mono = "channels=2 channel_map=front-left,front-right", "channels=1 channel_map=mono"
        speaker = _properties("Echo-cancelled speaker (unecho)", real_defaults.get("output"))
        cleaned = _properties("Internal to unecho, do not choose")
        microphone = _properties("Echo-cancelled microphone (unecho)", real_defaults.get("input"))
        server.load_module("module-null-sink", f"sink_name={SPEAKER} {stereo} {sink}{speaker}")
        server.load_module("module-null-sink", f"sink_name={CLEANED} {mono} {sink}{cleaned}")
        server.load_module(
            "module-remap-source",
            f"source_name={MICROPHONE} master={CLEANED}.monitor {mono} source_properties={microphone}",
        )


def _properties(description: str, replaces: str | None = None) -> str:
    replacement = f" {REPLACES}={replaces.encode().hex()}" if replaces else ""
    return f"\"device.description='{description}' {_MARKER} {ONE_CLOCK}{replacement}\""


def _all_present(server: SoundServer) -> bool:
    return {device.name for kind in FOR_APPS for device in server.devices(kind)} >= _NAMES
