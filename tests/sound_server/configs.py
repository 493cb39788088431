"""Configurations for private sound servers that touch no hardware and no D-Bus."""

import json
from pathlib import Path

RATE = 48000
QUANTUM_FRAMES = RATE // 100

_MONO = {"audio.channels": 1, "audio.position": ["MONO"]}
_SPA_LIBS = {"audio.convert.*": "audioconvert/libspa-audioconvert", "support.*": "support/libspa-support"}


def pipewire(response: Path) -> str:
    """The whole room is one graph on one clock."""
    convolver = {"type": "builtin", "name": "ir", "label": "convolver", "config": {"filename": str(response)}}
    room = {
        "node.description": "room",
        "filter.graph": {"nodes": [convolver]},
        "capture.props": _tap("speaker"),
        "playback.props": {"node.name": "room.out", "target.object": "air"},
    }
    mic = {"capture.props": _tap("air"), "playback.props": _device("mic", "Source")}
    clock = {
        "factory.name": "support.node.driver",
        "node.name": "Dummy-Driver",
        "node.group": "pipewire.dummy",
        "priority.driver": 20000,
    }
    null_sink = {"factory.name": "support.null-audio-sink", **_MONO}
    properties = {
        "core.daemon": True,
        "core.name": "pipewire-0",
        "support.dbus": False,
        "link.max-buffers": 16,
        "mem.warn-mlock": False,
        "clock.power-of-two-quantum": False,
        "default.clock.rate": RATE,
        **{f"default.clock.{bound}quantum": QUANTUM_FRAMES for bound in ("", "min-", "max-")},
    }
    modules = [
        {"name": "libpipewire-module-rt", "args": {"rt.prio": 88}, "flags": ["nofail"]},
        *_modules("protocol-native metadata spa-node-factory client-node access adapter link-factory session-manager"),
        {"name": "libpipewire-module-filter-chain", "args": {**_MONO, **room}},
        {"name": "libpipewire-module-loopback", "args": {**_MONO, **mic}},
    ]
    objects = [
        {"factory": "spa-node-factory", "args": clock},
        *({"factory": "adapter", "args": {**null_sink, **_device(name, "Sink")}} for name in ("speaker", "air")),
    ]
    return _context(properties=properties, spa_libs=_SPA_LIBS, modules=modules, objects=objects)


def wireplumber_0_4() -> str:
    """A whole configuration, with the linking policy and the memory of streams' volumes alone."""
    parts = ("lua-scripting", "metadata", "default-nodes")
    components: list[dict[str, object]] = [
        {"name": f"libwireplumber-module-{part}", "type": "module"} for part in parts
    ]
    restoring = {"properties": {"restore-props": True, "restore-target": True}}
    components += [
        {"name": "policy.lua", "type": "config/lua"},
        {"name": "restore-stream.lua", "type": "script/lua", "args": restoring},
    ]
    return _context(
        {"wireplumber.components": components},
        properties={"support.dbus": False, "wireplumber.script-engine": "lua-scripting"},
        spa_libs=_SPA_LIBS,
        modules=_modules("protocol-native client-node adapter metadata session-manager"),
    )


def wireplumber_0_5() -> str:
    """A fragment that takes the hardware and the desktop out of the stock configuration."""
    hardware = ("hardware.audio", "hardware.bluetooth", "hardware.video-capture")
    desktop = ("support.dbus", "support.logind", "support.reserve-device", "support.portal-permissionstore")
    return json.dumps({"wireplumber.profiles": {"main": dict.fromkeys(hardware + desktop, "disabled")}}, indent=1)


def pulseaudio(socket: Path) -> str:
    spec = f"rate={RATE} channels=1 format=float32le norewinds=1"
    return (
        "load-module module-device-restore\nload-module module-stream-restore\n"
        f"load-module module-native-protocol-unix socket={socket} auth-anonymous=1\n"
        f"load-module module-null-sink sink_name=speaker {spec} sink_properties=device.description=speaker\n"
        f"load-module module-null-sink sink_name=air {spec}\n"
        "load-module module-remap-source source_name=mic master=air.monitor source_properties=device.description=mic\n"
    )


def _context(others: dict[str, object] | None = None, **sections: object) -> str:
    named = {f"context.{name.replace('_', '-')}": section for name, section in sections.items()}
    return json.dumps(named | (others or {}), indent=1)


def _modules(names: str) -> list[dict[str, object]]:
    return [{"name": f"libpipewire-module-{name}"} for name in names.split()]


def _tap(sink: str) -> dict[str, object]:
    return {"node.name": f"{sink}.tap", "target.object": sink, "stream.capture.sink": True}


def _device(name: str, kind: str) -> dict[str, object]:
    return {"node.name": name, "node.description": name, "media.class": f"Audio/{kind}"}
