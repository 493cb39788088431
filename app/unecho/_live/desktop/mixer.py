"""Changes a microphone as the user would in a mixer. The plan follows as it does any such change."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device
from unecho._live.hosts.pulse.sound_server import SoundServer
from unecho._live.hosts.view import Node
from unecho._live.hosts.wasapi import endpoints

_VOLUME_STEP = 0.8  # 6 dB, as the gain is the volume's cube


def unmute(microphone: Device | None, cable: Device | None) -> None:
    if microphone and microphone.endpoint_id:
        for device in filter(None, (microphone, cable)):
            endpoints.set_mute(device, False)
        return
    with _on_server(microphone) as (server, node):
        server.set_mute(node.device, False)


def turn_down(microphone: Device | None) -> None:
    with _on_server(microphone) as (server, node):
        server.set_volumes(node.device, tuple(_VOLUME_STEP * volume for volume in node.level.volumes))


@contextmanager
def _on_server(microphone: Device | None) -> Iterator[tuple[SoundServer, Node]]:
    """With a connection of its own, so any thread may call it."""
    if microphone and microphone.on_server and (server := SoundServer.connect()):
        with closing(server):
            if node := server.look().node("input", microphone.name):
                yield server, node
                return
    raise UnechoError("unecho cannot change this microphone. Use the system's sound settings.")
