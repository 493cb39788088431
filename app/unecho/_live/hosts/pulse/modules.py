"""The virtual devices as modules of the server, which outlast a killed process.

engine -> unecho_cleaned -> its monitor -> unecho_mic -> app
app -> unecho_speaker -> the loudspeaker, directly or through its monitor and the engine
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind
from unecho._live.hosts.pulse.sound_server import SoundServer
from unecho._live.hosts.stream import Engine
from unecho._live.hosts.virtual import (
    CLEANED,
    DESCRIPTIONS,
    FAR_END,
    MICROPHONE,
    RATE,
    SPEAKER,
    Rank,
    VirtualDevices,
    device_properties,
)
from unecho._native import lib

_MARKER = "unecho.virtual=1"  # finds the modules again, even after the process that loaded them was killed
# With rewinds, an idle null sink of PulseAudio takes up to two seconds to notice a new stream.
_FORMAT = f"format=float32le rate={RATE} norewinds=1"
_STEREO, _MONO = "channels=2 channel_map=front-left,front-right", "channels=1 channel_map=mono"
# The volume counts as on PulseAudio. Without one clock for all, each app that comes or goes would stall the streams.
_ON_PIPEWIRE = {"monitor.channel-volumes": "true", "node.group": "unecho"}
# PulseAudio ranks devices by these. They put ours ahead of all but headphones.
_OUTRANKING = {"device.class": "sound", "device.form_factor": "hifi"}
_LAST_CHOICE = {"device.class": "modem", "priority.session": "-2"}


def sweep(server: SoundServer) -> None:
    """Removes the modules of any run."""
    server.unload_modules(_MARKER)


class ModuleDevices(VirtualDevices):
    """With `relayed`, the engine carries the speaker's sound."""

    cleaned = CLEANED

    def __init__(self, server: SoundServer, engine: Engine, ranks: Mapping[Kind, Rank], *, relayed: bool) -> None:
        self._server, self._engine = server, engine
        self._ranks = ranks
        self.names = {MICROPHONE, CLEANED}
        self.far_end = FAR_END if relayed else ""
        self.shares_speaker_volume = not relayed
        if relayed:
            self._load_null_sink(SPEAKER, _STEREO, self._properties(SPEAKER, "output"))
            self.names |= {SPEAKER, FAR_END}
        self._load_null_sink(CLEANED, _MONO, self._properties(CLEANED))
        ends = f"source_name={MICROPHONE} master={CLEANED}.monitor"
        server.load_module(
            "module-remap-source", f"{ends} {_MONO} source_properties={self._properties(MICROPHONE, 'input')}"
        )

    def lead_to(self, loudspeaker: Device | None) -> bool:
        """PulseAudio's pass-through sink cannot be without a loudspeaker, so it is made, and made again, here.

        Meanwhile a null sink takes its place, or the server would send what apps play into the microphone's sink.
        """
        if self.far_end:
            return False
        view, properties = self._server.look(), self._properties(SPEAKER, "output")
        speaker = view.node("output", SPEAKER)
        if loudspeaker is None or not loudspeaker.on_server:
            if speaker is None:
                self._load_null_sink(SPEAKER, _STEREO, properties)
            return speaker is None
        if speaker is None or not any(stream.filter == speaker.filter for stream in view.streams):
            self._server.unload_modules(f"sink_name={SPEAKER} ")
            ends = f"sink_name={SPEAKER} master={loudspeaker.index} use_volume_sharing=yes"
            self._server.load_module("module-virtual-sink", f"{ends} {_STEREO} sink_properties={properties}")
            return True
        for stream in view.streams:
            if stream.filter == speaker.filter and stream.device != loudspeaker.name:
                self._server.move(stream, loudspeaker)
        return False

    def set_gains(self, microphone: float, speaker: Sequence[float]) -> None:
        lib.ue_engine_set_app_gains(self._engine.native, microphone, *speaker)

    def remove(self) -> None:
        with suppress(UnechoError):  # the server has gone, and they with it
            sweep(self._server)

    def _load_null_sink(self, name: str, channels: str, properties: str) -> None:
        self._server.load_module(
            "module-null-sink", f"sink_name={name} {channels} {_FORMAT} sink_properties={properties}"
        )

    def _properties(self, name: str, stands_for: Kind | None = None) -> str:
        rank = self._ranks[stands_for] if stands_for else Rank()
        properties = device_properties(rank) | _ON_PIPEWIRE
        if rank.outranks and not self._server.is_pipewire:
            properties |= _OUTRANKING
        if stands_for is None:
            properties |= _LAST_CHOICE
        words = " ".join(f"{key}={value}" for key, value in properties.items())
        return f"\"device.description='{DESCRIPTIONS[name]}' {_MARKER} {words}\""
