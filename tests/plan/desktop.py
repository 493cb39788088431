"""A model of a sound server with its devices and apps, on which the real plan and the real loop run without waiting.

tests/daemon/test_random_events.py holds the same invariants against real servers.
"""

import itertools
from dataclasses import dataclass, replace

from unecho._live.desktop.memory_file import MemoryFile
from unecho._live.desktop.reconciler import Reconciler
from unecho._live.hosts.device import KINDS, Device
from unecho._live.hosts.view import AppStream, Level, Node, View
from unecho._live.hosts.virtual import FOR_APPS, OUTRANKING_PRIORITY
from unecho._live.plan.world import World

CARDS = {
    "input": {"built-in": 1000, "webcam": 1000, "headset": 2000},
    "output": {"speaker": 1000, "dock": 900, "headphones": 2000},
}
"""Each with its priority."""


@dataclass
class Card:
    kind: str
    index: int
    priority: int
    muted: bool = False
    is_plugged: bool = True


@dataclass
class App:
    kind: str
    index: int
    target: str = ""
    """Empty while it follows the default."""


class Server:
    """It also stands for the service's catalog and its connections. `on_order` follows each request of the service."""

    def __init__(self, is_pipewire, *, restores_mutes):
        self.is_pipewire, self._restores_mutes = is_pipewire, restores_mutes
        self.server, self.pipewire = self, self if is_pipewire else None
        self.on_order = lambda: None
        self.cards, self.apps, self.fixed = {}, {}, dict.fromkeys(KINDS, "")
        self._stored_mutes, self._indices, self._restarts = {}, itertools.count(), 0

    def plug(self, kind, name, priority=None):
        muted = self._restores_mutes and self._stored_mutes.get(name, False)
        self.cards[name] = Card(kind, next(self._indices), CARDS[kind][name] if priority is None else priority, muted)

    def unplug(self, name):
        """Its apps go to the default, and forget it."""
        self._stored_mutes[name] = self.cards.pop(name).muted
        for app in self.apps.values():
            app.target = "" if app.target == name else app.target

    def restart(self):
        real = {name: card.kind for name, card in self.cards.items() if name in CARDS[card.kind]}
        for name in list(self.cards):
            self.unplug(name)
        self.apps, self._indices, self._restarts = {}, itertools.count(), self._restarts + 1
        for name, kind in real.items():
            self.plug(kind, name)

    def open_app(self, name, kind, target=""):
        self.apps[name, kind] = App(kind, next(self._indices), target)

    def default(self, kind):
        cards = {name: card for name, card in self.cards.items() if card.kind == kind}
        return max(
            cards,
            key=lambda name: (cards[name].is_plugged, name == self.fixed[kind], cards[name].priority),
            default="",
        )

    def device_of(self, name, kind):
        app = self.apps.get((name, kind))
        return app and (app.target or self.default(kind))

    def device(self, name):
        card = self.cards[name]
        return Device(name, name, card.kind, name == self.default(card.kind), index=card.index, on_server=True)

    def look(self):
        nodes = [
            Node(self.device(name), Level(card.muted), priority=card.priority, is_plugged=card.is_plugged)
            for name, card in self.cards.items()
        ]
        streams = [
            AppStream(kind, app.index, self.device_of(name, kind), name) for (name, kind), app in self.apps.items()
        ]
        defaults = {kind: self.default(kind) for kind in KINDS}
        self.view = View(nodes, streams, defaults, str(self._restarts + 1), dict(self.fixed) if self.pipewire else {})
        return self.view

    look_afresh = look

    def set_mute(self, device, muted):
        self.cards[device.name].muted = muted
        self.on_order()

    def set_default(self, kind, name):
        assert self.is_pipewire or name in self.cards
        self.fixed[kind] = name
        self.on_order()

    fix_default = set_default

    def move(self, stream, device):
        """A move to the default means to follow it."""
        self.apps[stream.app, stream.kind].target = "" if device.name == self.default(stream.kind) else device.name
        self.on_order()

    def pin(self, stream_index, device_index):
        app = next(app for app in self.apps.values() if app.index == stream_index)
        app.target = next(name for name, card in self.cards.items() if card.index == device_index)

    def unload_modules(self, _marker=None):
        for name in self.cards.keys() & FOR_APPS.values():
            self.unplug(name)
        self.on_order()


class Presence:
    def __init__(self, server):
        self._server, self.is_there = server, False

    def follow(self, plan):
        if is_new := not self.is_there:
            self._server.unload_modules()
            for kind, name in FOR_APPS.items():
                self._server.plug(kind, name, OUTRANKING_PRIORITY if kind in plan.as_default else 0)
            self.is_there = True
        return is_new

    def remove(self):
        if self.is_there:
            self.is_there = False
            self._server.unload_modules()


class Service:
    """`plan` is what its streams follow: None unless it runs."""

    def __init__(self, server, settings, *, hears_monitor=True):
        self.server, self.settings, self.hears_monitor = server, settings, hears_monitor
        self.broken, self.plan, self.is_running = set(), None, False
        self._memory_file = MemoryFile(None)

    def start(self):
        self._presence, self.is_running, self.plan = Presence(self.server), True, None
        self._reconciler = Reconciler(self.server, self._memory_file, self._presence)

    def settle(self):
        if self.is_running:
            self.plan = self._reconciler.settle(self.settings, self._world())

    def change(self, **changes):
        self.settings = replace(self.settings, **changes)

    def stop(self):
        self.is_running, self.plan = False, None
        self._reconciler.leave(self.settings, self._world())

    def kill(self):
        """PulseAudio keeps the devices of a dead process."""
        self.is_running, self.plan = False, None
        if self.server.is_pipewire:
            self.server.unload_modules()

    def clear_up(self):
        settings = type(self.settings)(input=self._memory_file.memory.mute.microphone)
        Reconciler(self.server, self._memory_file, None).leave(settings, World(self.server.look(), is_service=True))

    def _world(self):
        failures = {self.server.device(name): f"{name} is broken." for name in self.broken & self.server.cards.keys()}
        return World(self.server.look(), True, self.hears_monitor, failures)
