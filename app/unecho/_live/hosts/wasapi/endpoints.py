"""Windows' devices, and the programs that use them."""

import os
from collections import Counter
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from unecho._live.hosts.cables import node_of
from unecho._live.hosts.device import KINDS, Device, Kind
from unecho._live.hosts.view import AppStream, Level, Node, View
from unecho._live.hosts.wasapi.errors import check
from unecho._native import ffi, lib

_SYSTEM_SOUNDS = 0  # in place of a process


def look(*, with_apps: bool = False) -> View:
    """Raises UnechoError."""
    listing = ffi.new("UeWasapiListing *", {"wants_sessions": with_apps})
    check(lib.ue_wasapi_list(listing), "cannot list the sound devices")
    endpoints, sessions = listing.endpoints[0 : listing.endpoint_count], listing.sessions[0 : listing.session_count]
    names = _unique_names(endpoints)
    nodes = [_node(endpoint, names[ffi.string(endpoint.id)]) for endpoint in endpoints]
    devices = [node.device for node in nodes]
    defaults = {
        kind: next((each.name for each in devices if each.kind == kind and each.is_default), "") for kind in KINDS
    }
    return View(
        nodes + [_loopback(device) for device in devices if device.kind == "output"],
        [_stream(session, devices[session.endpoint]) for session in sessions if session.is_active],
        defaults,
        shows_apps=any(session.process_id != os.getpid() for session in sessions),
    )


def set_mute(device: Device, muted: bool) -> None:
    check(lib.ue_wasapi_set_mute(device.endpoint_id, muted), f'cannot change the mute of "{device.description}"')


def _unique_names(endpoints: Any) -> dict[str, str]:
    """By identifier. Two screens of one make have the same name."""
    counts, names = Counter[tuple[bool, str]](), {}
    for endpoint in sorted(endpoints, key=lambda each: ffi.string(each.id)):
        key = endpoint.is_input, ffi.string(endpoint.name)
        counts[key] += 1
        names[ffi.string(endpoint.id)] = key[1] + f" #{counts[key]}" * (counts[key] > 1)
    return names


def _node(endpoint: Any, name: str) -> Node:
    kind: Kind = "input" if endpoint.is_input else "output"
    alias = f"{name} (Windows WASAPI)"  # as the host sounddevice has it, and so as settings may
    device = Device(name, name, kind, endpoint.is_default, alias=alias, endpoint_id=ffi.string(endpoint.id))
    priority = 2 * endpoint.is_default_for_calls + endpoint.is_acoustic
    return replace(node_of(device), level=Level(endpoint.is_muted), priority=priority)


def _loopback(output: Device) -> Node:
    name, description = f"{output.name}.monitor", f"Loopback of {output.name}"
    return Node(
        Device(name, description, "input", is_monitor=True, endpoint_id=output.endpoint_id), monitors=output.name
    )


def _stream(session: Any, device: Device) -> AppStream:
    """A browser plays and records in several processes, so apps are told apart by their program's name."""
    app = PureWindowsPath(ffi.string(session.program)).stem or f"process {session.process_id}"
    is_own = session.process_id == os.getpid()
    is_app = not is_own and session.process_id != _SYSTEM_SOUNDS
    return AppStream(device.kind, session.process_id, device.name, app, is_own=is_own, is_app=is_app)
