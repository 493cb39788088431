"""Tells that PortAudio's list of devices is out of date. PortAudio itself could only by ending all its streams."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

_ALSA_CARDS, _ALSA_NODES = Path("/proc/asound/cards"), Path("/dev/snd")
_WAVE_MAPPER, _MAPPER_PREFERRED_GET = -1, 0x2015  # from mmsystem.h and mmddk.h


def fingerprint() -> list[object]:
    """Changes when a card comes or goes, or the default is another. Empty where the system does not tell."""
    if sys.platform == "linux":
        return _alsa_fingerprint()
    return _windows_fingerprint() if sys.platform == "win32" else []


def forget_alsa_configuration() -> None:
    """ALSA reads the user's files once, and so would keep the old default. No device may be open."""
    if sys.platform == "linux":
        with suppress(OSError):
            ctypes.CDLL("libasound.so.2").snd_config_update_free_global()


def _alsa_fingerprint() -> list[object]:
    """A new card's nodes get their permissions a moment after they appear."""
    configuration = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    files = [_ALSA_CARDS, Path("/etc/asound.conf"), Path.home() / ".asoundrc", configuration / "alsa/asoundrc"]
    files += map(Path, filter(None, os.environ.get("ALSA_CONFIG_PATH", "").split(":")))
    return [
        *map(_content, files),
        *((node.name, os.access(node, os.W_OK)) for node in sorted(_ALSA_NODES.glob("pcm*"))),
    ]


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""


def _windows_fingerprint() -> list[object]:
    """The number of devices each way, and the name of the default."""
    winmm, found = ctypes.CDLL("winmm"), list[object]()
    for way in ("waveIn", "waveOut"):
        default, flags = ctypes.c_uint32(), ctypes.c_uint32()
        capabilities = ctypes.create_string_buffer(128)
        mapper = ctypes.c_void_p(_WAVE_MAPPER)
        winmm[f"{way}Message"](mapper, _MAPPER_PREFERRED_GET, ctypes.byref(default), ctypes.byref(flags))
        winmm[f"{way}GetDevCapsW"](ctypes.c_size_t(default.value), capabilities, len(capabilities))
        found += [winmm[f"{way}GetNumDevs"](), capabilities.raw]
    return found
