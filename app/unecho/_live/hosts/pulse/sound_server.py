"""PipeWire and PulseAudio, both through the PulseAudio protocol."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind
from unecho._live.hosts.view import AppStream, Level, Node, View
from unecho._live.hosts.virtual import REPLACES

_PLACEHOLDER_SINK = "auto_null"  # what both servers offer when there is no sound card
_NO_INDEX = 0xFFFFFFFF
_STOP_POLL_S = 0.01
_CONNECT_TIMEOUT_S = 15
# PulseAudio does not tell a device's priority, but works it out from these properties.
_PULSEAUDIO_PRIORITIES = {
    "device.class": {"sound": 9000, "abstract": 1000, "filter": 1000},
    "device.form_factor": {"headphone": 900, "hifi": 600, "speaker": 500, "portable": 450},
    "device.bus": {"bluetooth": 50, "usb": 40, "pci": 30},
    "device.profile.name": {"analog-": 9, "iec958-": 7},
}


class SoundServer:
    """A connection, for one thread at a time. A call that fails raises UnechoError."""

    def __init__(self, pulsectl: Any, pulse: Any) -> None:
        self._pulsectl = pulsectl
        self._errors = (pulsectl.PulseError, pulsectl.PulseDisconnected)
        self._pulse = pulse
        self._watcher: tuple[SoundServer, threading.Thread] | None = None
        with self._asking():
            info = pulse.server_info()
        self.is_pipewire = "PipeWire" in info.server_name
        self.description = f"{info.server_name} {info.server_version}"

    @classmethod
    def connect(cls) -> Self | None:
        """None where no server answers. It never starts one."""
        try:
            import pulsectl
        except (ImportError, OSError):
            return None
        pulse = pulsectl.Pulse("unecho", connect=False)

        def connect() -> None:
            with suppress(pulsectl.PulseError):
                pulse.connect()

        # It can hang for good if the server dies meanwhile. Given a timeout, pulsectl would always wait that out.
        connecting = threading.Thread(target=connect, name="unecho connecting", daemon=True)
        connecting.start()
        connecting.join(_CONNECT_TIMEOUT_S)
        if connecting.is_alive():
            return None
        try:
            return cls(pulsectl, pulse)
        except UnechoError:
            pulse.close()
            return None

    @property
    def connected(self) -> bool:
        return bool(self._pulse.connected)

    def reconnect(self) -> None:
        if (other := self.connect()) is None:
            raise server_gone()
        self._pulse, other._pulse = other._pulse, self._pulse
        other.close()

    def watch(self, on_change: Callable[[], None]) -> None:
        """Calls `on_change` on a thread of its own when a device, a stream or a default changes, or the server goes."""
        if (other := self.connect()) is None:
            raise server_gone()
        with other._asking():
            other._pulse.event_callback_set(lambda _: on_change())
            other._pulse.event_mask_set("sink", "source", "sink_input", "source_output", "server", "card")

        def listen() -> None:
            with suppress(*self._errors):
                other._pulse.event_listen()
            on_change()

        self._watcher = other, threading.Thread(target=listen, name="unecho server events", daemon=True)
        self._watcher[1].start()

    def close(self) -> None:
        if self._watcher:
            (other, thread), self._watcher = self._watcher, None
            while thread.is_alive():  # a stop that comes before the listening is lost
                other._pulse.event_listen_stop()
                thread.join(_STOP_POLL_S)
            other.close()
        self._pulse.close()

    def look(self) -> View:
        pulse = self._pulse
        with self._asking():
            info = pulse.server_info()
            devices: dict[Kind, Any] = {"input": pulse.source_list(), "output": pulse.sink_list()}
            streams: dict[Kind, Any] = {"input": pulse.source_output_list(), "output": pulse.sink_input_list()}
        defaults: dict[Kind, str] = {"input": info.default_source_name or "", "output": info.default_sink_name or ""}
        names = {kind: {each.index: each.name for each in infos} for kind, infos in devices.items()}
        return View(
            [
                self._node(each, kind, defaults[kind])
                for kind, infos in devices.items()
                for each in infos
                if each.name.removesuffix(".monitor") != _PLACEHOLDER_SINK
            ],
            [self._stream(each, kind, names[kind]) for kind, infos in streams.items() for each in infos],
            defaults,
            f"{info.server_name} {info.cookie}",
        )

    def set_default(self, kind: Kind, name: str) -> None:
        self._tell("source_default_set" if kind == "input" else "sink_default_set", name)

    def set_mute(self, device: Device, muted: bool) -> None:
        self._tell("source_mute" if device.kind == "input" else "sink_mute", device.index, muted)

    def set_volumes(self, device: Device, volumes: tuple[float, ...]) -> None:
        request = "source_volume_set" if device.kind == "input" else "sink_volume_set"
        self._tell(request, device.index, self._pulsectl.PulseVolumeInfo(list(volumes)))

    def move(self, stream: AppStream, device: Device) -> None:
        """A stream that has ended, or that may not be moved, is left."""
        with suppress(UnechoError):
            self._tell(
                "source_output_move" if stream.kind == "input" else "sink_input_move", stream.index, device.index
            )

    def load_module(self, name: str, arguments: str) -> None:
        self._tell("module_load", name, arguments)

    def unload_modules(self, marker: str) -> None:
        """All whose arguments hold `marker`, the newest first, as those may rest on the older."""
        with self._asking():
            for module in reversed(self._pulse.module_list()):
                if marker in (module.argument or ""):
                    with suppress(*self._errors):  # it has gone with the one that it rested on
                        self._pulse.module_unload(module.index)

    def _node(self, info: Any, kind: Kind, default: str) -> Node:
        monitors = getattr(info, "monitor_of_sink_name", None) or ""
        description, is_default = info.description or info.name, info.name == default
        device = Device(info.name, description, kind, is_default, info.channel_count, info.index, True, bool(monitors))
        return Node(
            device,
            Level(bool(info.mute), tuple(info.volume.values)),
            "" if monitors else self._filter_of(info),
            self._priority(info.proplist),
            monitors,
            _from_hex(info.proplist.get(REPLACES, "")),
            is_plugged=not (info.port_active and info.port_active.available == "no"),
        )

    def _priority(self, properties: dict[str, str]) -> int:
        if self.is_pipewire or "unecho.virtual" in properties:
            priority = properties.get("priority.session") or ""
            return int(priority) if priority.isdecimal() else 0
        return sum(
            points
            for key, values in _PULSEAUDIO_PRIORITIES.items()
            for value, points in values.items()
            if properties.get(key, "").startswith(value)
        )

    def _stream(self, info: Any, kind: Kind, device_names: dict[int, str]) -> AppStream:
        properties = info.proplist
        process_id, filter = properties.get("application.process.id", ""), self._filter_of(info)
        is_unecho = properties.get("application.id", "").startswith("unecho.")
        is_meter = info.resample_method == "peaks" or properties.get("stream.monitor") == "true"
        return AppStream(
            kind,
            info.index,
            device_names.get(info.source if kind == "input" else info.sink, ""),
            properties.get("application.name") or properties.get("node.description") or info.name or "An app",
            # PipeWire's native streams may not tell their process.
            f"{process_id} {properties.get('application.process.binary')}" if process_id else f"client {info.client}",
            filter,
            paused=info.corked,
            is_own=is_unecho and process_id == str(os.getpid()),
            is_app=not (is_unecho or is_meter or filter),
        )

    def _filter_of(self, info: Any) -> str:
        if self.is_pipewire:
            return str(info.proplist.get("node.link-group", ""))
        is_clients = getattr(info, "client", _NO_INDEX) != _NO_INDEX
        return "" if is_clients or info.owner_module == _NO_INDEX else f"module {info.owner_module}"

    def _tell(self, request: str, *arguments: object) -> None:
        with self._asking():
            getattr(self._pulse, request)(*arguments)

    @contextmanager
    def _asking(self) -> Iterator[None]:
        if not self.connected:
            raise server_gone()
        try:
            yield
        except Exception as error:
            if not self.connected:  # pulsectl then also raises errors that it does not name
                raise server_gone() from error
            if isinstance(error, self._errors):
                raise UnechoError(f"the sound server refused a request: {error}. See its log.") from error
            raise


def server_gone() -> UnechoError:
    return UnechoError("the sound server has gone. Start PipeWire or PulseAudio again.")


def _from_hex(text: str) -> str:
    try:
        return bytes.fromhex(text).decode()
    except ValueError:
        return ""
