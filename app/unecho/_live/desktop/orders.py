"""Carries a plan's orders out, and waits until each shows: the old state would pass for the user's next change."""

import time
from collections.abc import Callable
from contextlib import suppress

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind
from unecho._live.hosts.view import View
from unecho._live.hosts.wasapi import endpoints
from unecho._live.plan.plan import Orders
from unecho._live.routing.catalog import Catalog

_TIMEOUT_S = 0.5
_POLL_S = 0.01


def carry_out(orders: Orders, catalog: Catalog) -> None:
    """Mutes come first and unmutes last, so that no app is on a live microphone on its way."""
    if not catalog.server:  # Windows gets only these orders, and shows them at once
        for device, muted in orders.mutes.items():
            endpoints.set_mute(device, muted)
        return
    _set_mutes(catalog, [device for device, muted in orders.mutes.items() if muted], muted=True)
    for stream, device in orders.moves.items():
        if catalog.pipewire and stream.device == device.name:
            catalog.pipewire.pin(stream.index, device.index)
    for kind, name in orders.defaults.items():
        _fix_default(catalog, kind, name)
    # PulseAudio cannot pin: there a move to the default means to go on following it, so they are fetched back.
    for stream, device in orders.moves.items():
        catalog.server.move(stream, device)
    _set_mutes(catalog, [device for device, muted in orders.mutes.items() if not muted], muted=False)


def await_view(catalog: Catalog, condition: Callable[[View], object], timeout_s: float = _TIMEOUT_S) -> bool:
    deadline = time.monotonic() + timeout_s
    while not condition(catalog.look()):
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_S)
    return True


def await_default(catalog: Catalog, condition: Callable[[View], object]) -> bool:
    """PulseAudio chooses at once. PipeWire's session manager takes a moment, and its event may be lost."""
    if not (catalog.server and catalog.server.is_pipewire):
        return bool(condition(catalog.look()))
    return any(await_view(catalog, condition) or condition(catalog.look_afresh()) for _ in range(3))


def _set_mutes(catalog: Catalog, devices: list[Device], *, muted: bool) -> None:
    def shows(view: View) -> bool:
        return all(node.level.muted == muted for node in view.nodes if node.device in devices)

    assert catalog.server
    for device in devices:
        with suppress(UnechoError):  # it has gone, as the next look will show
            catalog.server.set_mute(device, muted)
    if devices:
        await_view(catalog, shows)


def _fix_default(catalog: Catalog, kind: Kind, name: str) -> None:
    def shows(view: View) -> bool:
        node = view.node(kind, name)
        is_in_effect = node is None or not node.is_plugged or view.defaults[kind] == name
        return view.fixed_defaults.get(kind, name) == name and is_in_effect

    assert catalog.server
    if catalog.pipewire:
        catalog.pipewire.fix_default(kind, name)
    else:
        with suppress(UnechoError):  # likewise
            catalog.server.set_default(kind, name)
    await_default(catalog, shows)
