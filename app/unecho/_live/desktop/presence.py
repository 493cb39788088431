"""Keeps the virtual devices there, in step with the real ones, and with their apps on them."""

import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from unecho._core.errors import UnechoError
from unecho._live.desktop.defaults import Defaults
from unecho._live.desktop.memory import Memory
from unecho._live.desktop.mirror import Mirror, Volumes
from unecho._live.hosts.device import KINDS, Device, Kind
from unecho._live.hosts.pulse.libpulse import WarmUp
from unecho._live.hosts.pulse.modules import ModuleDevices, sweep
from unecho._live.hosts.pulse.view import AppStream
from unecho._live.hosts.stream import Engine
from unecho._live.hosts.virtual import FAR_END, FOR_APPS, MICROPHONE, VirtualDevices
from unecho._live.routing.backend import Backend
from unecho._live.routing.choice import Choice

_APPEAR_PATIENCE_S = 3
_APPEAR_POLL_S = 0.02


class Habits:
    """What has to outlast a restart of the sound server."""

    def __init__(self, memory_path: Path | None) -> None:
        self.memory = Memory(memory_path)
        self.mirrors: dict[Kind, Mirror] = {kind: Mirror(keeps_mute=kind == "input") for kind in KINDS}


class Presence:
    """Only the holder of the Instance may have one, since it sweeps away any devices that it finds."""

    def __init__(self, backend: Backend, engine: Engine, habits: Habits) -> None:
        assert backend.server
        self._backend, self._server, self._catalog = backend, backend.server, backend.catalog
        self._engine = engine
        self._memory, self._mirrors = habits.memory, habits.mirrors
        self._defaults = Defaults(backend)
        self._devices: VirtualDevices | None = None
        self._outranks = self._as_default = False
        self._welcomed: dict[Kind, Device] = {}
        self._gains: dict[Kind, Volumes] = {}

    @property
    def far_end(self) -> Device | None:
        return self._own("input", self._devices.far_end if self._devices else "")

    @property
    def cleaned(self) -> Device | None:
        return self._own("output", self._devices.cleaned if self._devices else "")

    def apps(self, kind: Kind) -> list[str]:
        """Those that record from the microphone, or play to the speaker, at this moment."""
        names = {stream.app for stream in self._streams(kind) if not stream.paused}
        return sorted(names.union(self._devices.unlisted_listeners() if self._devices and kind == "input" else ()))

    def follow(self, choice: Choice, *, as_default: bool) -> None:
        """After each look at the server."""
        real_defaults = dict(self._catalog.real_defaults)
        if not (self._devices and self._are_present(self._devices)):
            self._make_devices(outranks=as_default)
        assert self._devices
        self._devices.lead_to(choice.loudspeaker)
        if not self._own("output", FOR_APPS["output"]):
            self._catalog.look()
        self._catalog.real_defaults.update(real_defaults)  # while a leftover was swept, the server chose a stand-in
        changed, self._as_default = as_default != self._as_default, as_default
        for kind, real in zip(KINDS, (choice.microphone, choice.loudspeaker), strict=True):
            if not (device := self._own(kind, FOR_APPS[kind])):
                continue
            self._mirror(kind, real)
            if self._welcomed.get(kind) != device:
                self._welcome(device)
            elif changed:
                self._change_default(device)
            else:
                is_default = as_default and device.is_default  # those that follow it will do so again
                self._memory.note_streams(kind, [] if is_default else self._streams(kind))
        self._memory.note_mute(self._mirrors["input"].muted)

    def remove(self) -> None:
        self._defaults.give_back()
        self._remove_devices()

    def _remove_devices(self) -> None:
        devices, self._devices = self._devices, None
        self._welcomed.clear()
        for mirror in self._mirrors.values():
            mirror.forget_devices()
        if devices:
            devices.remove()

    def _make_devices(self, *, outranks: bool) -> None:
        leftover = self._catalog.view.node("input", MICROPHONE)
        if leftover and leftover.level.muted and not self._memory.muted:  # the user muted it while no unecho ran
            self._mirrors["input"].muted = True
        self._remove_devices()
        sweep(self._server)
        self._outranks, self._gains = outranks, {"input": (1,), "output": (1, 1)}
        host, real_defaults = self._backend.host, self._catalog.real_defaults
        relayed = self._server.is_pipewire or not host.hears_monitor
        with closing(WarmUp()) as warm_up:
            devices = self._devices = host.make_virtual_devices(outranks=outranks) or ModuleDevices(
                self._server, self._engine, real_defaults, outranks=outranks, relayed=relayed
            )
            self._look_until(lambda: self._are_present(devices))
            if self._server.is_pipewire:  # from version 1 on, it shows no mute or volume of a device that has never run
                warm_up.run([device for name in (MICROPHONE, FAR_END) if (device := self._own("input", name))])
                self._look_until(self._have_volumes)

    def _look_until(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _APPEAR_PATIENCE_S
        self._catalog.look()
        while not condition():
            if time.monotonic() > deadline:
                raise UnechoError("the virtual devices did not appear. Check that the session manager is running.")
            time.sleep(_APPEAR_POLL_S)
            self._catalog.look()

    def _have_volumes(self) -> bool:
        nodes = (self._catalog.view.node(kind, name) for kind, name in FOR_APPS.items())
        return all(node and any(node.level.volumes) for node in nodes)

    def _welcome(self, device: Device) -> None:
        """A device that has just appeared gets back the apps that it had."""
        self._welcomed[device.kind] = device
        if self._as_default:
            self._defaults.take(device.kind, by_rank=self._outranks)
        for stream in self._catalog.view.streams:
            if stream.kind == device.kind and stream.device != device.name and self._memory.was_ours(stream):
                self._server.move(stream, device)

    def _change_default(self, device: Device) -> None:
        """The server takes along the apps that follow the default. Those on the microphone are in a call, and stay."""
        if self._as_default:
            self._defaults.take(device.kind, by_rank=False)
            return
        callers = self._streams("input") if device.kind == "input" else []
        if pipewire := self._backend.pipewire:
            for stream in callers:
                pipewire.pin(stream.index, device.index)
        self._defaults.release(device.kind)
        # PulseAudio cannot pin: there a move to the default means to go on following it, so they are fetched back.
        for stream in callers:
            self._server.move(stream, device)

    def _mirror(self, kind: Kind, real: Device | None) -> None:
        assert self._devices
        view = self._catalog.view
        undo = None if kind == "output" and self._devices.shares_speaker_volume else partial(self._undo_volumes, kind)
        if virtual := view.node(kind, FOR_APPS[kind]):
            self._mirrors[kind].follow(self._server, virtual, view.node(kind, real.name) if real else None, undo)

    def _undo_volumes(self, kind: Kind, volumes: Volumes) -> None:
        assert self._devices
        self._gains[kind] = tuple(volume**-3 if volume else 1 for volume in volumes)
        self._devices.set_gains(self._gains["input"][0], self._gains["output"])

    def _streams(self, kind: Kind) -> list[AppStream]:
        return self._catalog.view.streams_on(kind, FOR_APPS[kind])

    def _own(self, kind: Kind, name: str) -> Device | None:
        node = self._catalog.view.node(kind, name)
        return node.device if node else None

    def _are_present(self, devices: VirtualDevices) -> bool:
        return devices.names <= {node.device.name for node in self._catalog.view.nodes}
