"""PortAudio, loaded only when it is needed."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind

_STDERR = 2

lock = threading.RLock()
"""PortAudio is not thread-safe."""
open_streams: set[Any] = set()


def load() -> Any:
    """The module sounddevice."""
    try:
        import sounddevice
    except OSError as error:
        raise UnechoError(
            "the PortAudio library is missing. Install it (Debian and Ubuntu: sudo apt install libportaudio2), "
            "or do without a sound card: unecho --loopback."
        ) from error
    return sounddevice


def rescan() -> None:
    """PortAudio sees new devices only by starting afresh, which would end any open stream."""
    sounddevice = load()
    with lock, calling("PortAudio cannot start"):
        if not open_streams:
            if sounddevice._initialized:
                sounddevice._terminate()
            sounddevice._initialize()


def devices(kind: Kind) -> list[Device]:
    """Where several host APIs offer devices, all but those of the default one carry its name."""
    sounddevice = load()
    with lock:
        apis, default_api = sounddevice.query_hostapis(), sounddevice.default.hostapi
        infos = [info for info in sounddevice.query_devices() if info[f"max_{kind}_channels"]]
        default = sounddevice.default.device[kind]
    found = []
    for info in infos:
        name = info["name"] + (f" ({apis[info['hostapi']]['name']})" if info["hostapi"] != default_api else "")
        found.append(Device(name, name, kind, info["index"] == default, info[f"max_{kind}_channels"], info["index"]))
    return found


def host_settings(index: int) -> Any:
    """WASAPI refuses any rate but its mixer's unless it is asked to convert."""
    sounddevice = load()
    api = sounddevice.query_hostapis(sounddevice.query_devices(index)["hostapi"])
    return sounddevice.WasapiSettings(auto_convert=True) if "WASAPI" in api["name"] else None


@contextmanager
def calling(failure: str, way_out: str = "") -> Iterator[None]:
    """Turns PortAudio's errors into one line, in place of the pages that it and ALSA print."""
    sounddevice = load()
    with lock, _without_stderr():
        try:
            yield
        except sounddevice.PortAudioError as error:
            raise UnechoError(f"{failure}: {str(error.args[0]).rpartition(': ')[2]}. {way_out}".strip()) from error


@contextmanager
def _without_stderr() -> Iterator[None]:
    with ExitStack() as undo:
        with suppress(OSError):  # a program without a console has none
            saved = os.dup(_STDERR)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, _STDERR)
            null = os.open(os.devnull, os.O_WRONLY)
            os.dup2(null, _STDERR)
            os.close(null)
        yield
