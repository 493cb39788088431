"""PipeWire and PulseAudio, both through the PulseAudio protocol."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind

REPLACES = "unecho.replaces"
"""The property that holds `Device.replaces`, in hexadecimal, so that any name is safe in a module's arguments."""

_PLACEHOLDER_SINK = "auto_null"  # what both servers offer when there is no sound card


class SoundServer:
    """A connection, for one thread at a time. A call that fails raises UnechoError."""

    def __init__(self, pulsectl: Any, pulse: Any) -> None:
        self._errors = (pulsectl.PulseError, pulsectl.PulseDisconnected)
        self._pulse = pulse
        self._changed = True
        with self._asking():
            pulse.event_callback_set(self._note_event)
            pulse.event_mask_set("sink", "source", "server")

    @classmethod
    def connect(cls) -> Self | None:
        """None where no server runs. It never starts one."""
        try:
            import pulsectl
        except (ImportError, OSError):
            return None
        pulse = pulsectl.Pulse("unecho", connect=False)
        try:
            pulse.connect()  # given a timeout, pulsectl always waits it out
            return cls(pulsectl, pulse)
        except (pulsectl.PulseError, UnechoError):
            pulse.close()
            return None

    @property
    def connected(self) -> bool:
        return bool(self._pulse.connected)

    def close(self) -> None:
        self._pulse.close()

    def has_changed(self) -> bool:
        """Whether a device or a default has, since the last call. Far cheaper than looking."""
        with self._asking():
            self._pulse.event_listen(timeout=1e-4)
        changed, self._changed = self._changed, False
        return changed

    def devices(self, kind: Kind) -> list[Device]:
        with self._asking():
            infos = self._pulse.source_list() if kind == "input" else self._pulse.sink_list()
        default = self.default(kind)
        return [
            Device(
                info.name,
                info.description or info.name,
                kind,
                is_default=info.name == default,
                channels=info.channel_count,
                index=info.index,
                on_server=True,
                is_monitor=bool(getattr(info, "monitor_of_sink_name", None)),
                replaces=_from_hex(info.proplist.get(REPLACES, "")),
            )
            for info in infos
            if info.name.removesuffix(".monitor") != _PLACEHOLDER_SINK
        ]

    def default(self, kind: Kind) -> str:
        with self._asking():
            info = self._pulse.server_info()
        return (info.default_source_name if kind == "input" else info.default_sink_name) or ""

    def set_default(self, kind: Kind, name: str) -> None:
        with self._asking():
            (self._pulse.source_default_set if kind == "input" else self._pulse.sink_default_set)(name)

    def is_pipewire(self) -> bool:
        with self._asking():
            return "PipeWire" in self._pulse.server_info().server_name

    def load_module(self, name: str, arguments: str) -> None:
        with self._asking():
            self._pulse.module_load(name, arguments)

    def unload_modules(self, marker: str) -> None:
        """All whose arguments hold `marker`, the newest first, as those may rest on the older."""
        with self._asking():
            for module in reversed(self._pulse.module_list()):
                if marker in (module.argument or ""):
                    with suppress(*self._errors):  # it has gone with the one that it rested on
                        self._pulse.module_unload(module.index)

    def _note_event(self, _: object) -> None:
        self._changed = True

    @contextmanager
    def _asking(self) -> Iterator[None]:
        gone = UnechoError("the sound server has gone. Start PipeWire or PulseAudio again.")
        if not self.connected:
            raise gone
        try:
            yield
        except self._errors as error:
            refused = UnechoError(f"the sound server refused a request: {error}. See its log.")
            raise (refused if self.connected else gone) from error


def _from_hex(text: str) -> str:
    try:
        return bytes.fromhex(text).decode()
    except ValueError:
        return ""
