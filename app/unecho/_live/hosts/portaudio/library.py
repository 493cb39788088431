"""PortAudio, loaded only when it is needed."""

import ctypes
import gc
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from unecho._core.errors import UnechoError
from unecho._live.hosts.device import Device, Kind
from unecho._live.hosts.portaudio import hardware

_STDERR = 2
_WITHOUT_IT = "or do without a sound card: unecho --loopback."
_COM_MULTITHREADED = 0
_START_S = 1.5  # PortAudio itself gives an ALSA device one second

_lock = threading.RLock()  # PortAudio is not thread-safe
_this_thread = threading.local()


def load() -> Any:
    """The module sounddevice, ready for use on this thread."""
    _start_com()
    try:
        import sounddevice
    except OSError as error:
        raise UnechoError(
            f"the PortAudio library is missing. Install it (Debian and Ubuntu: sudo apt install libportaudio2), "
            f"{_WITHOUT_IT}"
        ) from error
    except Exception as error:  # its PortAudioError, which cannot be named before the import has worked
        raise UnechoError(f"PortAudio cannot start: {_cause(error)}. Start the sound server, {_WITHOUT_IT}") from error
    return sounddevice


def rescan() -> None:
    """PortAudio sees new devices only by starting afresh. That would end every stream of the process, the host
    program's too, so it is left out while one is open."""
    if "sounddevice" not in sys.modules:
        load()
        return
    with calling("PortAudio cannot start") as sounddevice:
        if not any(getattr(stream, "_ptr", None) for stream in _instances(sounddevice._StreamBase)):
            if sounddevice._initialized:
                sounddevice._terminate()
            hardware.forget_alsa_configuration()
            sounddevice._initialize()


def devices(kind: Kind) -> list[Device]:
    """Where several host APIs offer devices, all but those of PortAudio's default one carry its name.

    On Windows that is MME, which adds 90 ms, so WASAPI's devices are the defaults and are preferred.
    """
    with calling("PortAudio cannot list the devices") as sounddevice:
        apis, unnamed_api = sounddevice.query_hostapis(), sounddevice.default.hostapi
        infos = [info for info in sounddevice.query_devices() if info[f"max_{kind}_channels"]]
        wasapi_defaults = [api[f"default_{kind}_device"] for api in apis if _is_wasapi(api)]
        default = next((index for index in wasapi_defaults if index >= 0), sounddevice.default.device[kind])
    found = []
    for info in infos:
        api, index = apis[info["hostapi"]], info["index"]
        name = info["name"] + (f" ({api['name']})" if info["hostapi"] != unnamed_api else "")
        channels = info[f"max_{kind}_channels"]
        alias = f"{info['name']} ({api['name']})"
        found.append(
            Device(name, name, kind, index == default, channels, index, is_preferred=_is_wasapi(api), alias=alias)
        )
    return found


def same_device_on_api_of(device: Device, partner: Device) -> Device:
    """A duplex stream needs both its devices from one host API. Returns `device` if it has no namesake there."""
    with calling("PortAudio cannot list the devices") as sounddevice:
        infos = sounddevice.query_devices()
    own, api = infos[device.index], infos[partner.index]["hostapi"]
    if own["hostapi"] == api:
        return device
    others = (other for other in devices(device.kind) if infos[other.index]["hostapi"] == api)
    return next(
        (other for other in others if own["name"].startswith(infos[other.index]["name"])), device
    )  # MME cuts names


def host_settings(index: int) -> Any:
    """WASAPI refuses any rate but its mixer's unless it is asked to convert."""
    sounddevice = load()
    api = sounddevice.query_hostapis(sounddevice.query_devices(index)["hostapi"])
    return sounddevice.WasapiSettings(auto_convert=True) if _is_wasapi(api) else None


@contextmanager
def calling(failure: str, way_out: str = "") -> Iterator[Any]:
    """Gives sounddevice, and turns its errors into one line, in place of the pages that PortAudio and ALSA print."""
    with _lock, _without_stderr():
        sounddevice = load()
        try:
            yield sounddevice
        except sounddevice.PortAudioError as error:
            raise UnechoError(f"{failure}: {_cause(error)}. {way_out}".strip()) from error


def start(stream: Any, on_closed: Callable[[], None]) -> bool:
    """A stream that fails is closed. False if it is given up: where ALSA refuses to start it, PortAudio 19.6 waits
    forever for a lock that its audio thread has taken to the grave."""
    started: Future[None] = Future()

    def attempt() -> None:
        try:
            started.set_result(stream.start())
        except Exception as error:
            started.set_exception(error)

    def close(_: object = None) -> None:
        with _lock:
            stream.close(ignore_errors=True)
        on_closed()

    if sys.platform == "linux":
        threading.Thread(target=attempt, name="unecho-start", daemon=True).start()
    else:
        attempt()
    if not wait([started], _START_S).done:
        load()._lib.Pa_Initialize()  # counts one more user: ending PortAudio at exit would abort on that lock
        started.add_done_callback(close)
        return False
    if error := started.exception():
        close()
        raise error
    return True


def _instances(base: type) -> list[object]:
    """Not from a list of all objects, which would keep those of other threads alive, and end them on this one."""
    classes = [base]
    for each in classes:
        classes += each.__subclasses__()
    return [each for each in gc.get_referrers(*classes) if type(each) in classes]


def _cause(error: Exception) -> str:
    return str(error.args[0] if error.args else error).rpartition(": ")[2]


def _is_wasapi(api: dict[str, Any]) -> bool:
    return "WASAPI" in api["name"]


def _start_com() -> None:
    """WASAPI needs it on each thread that opens a stream. A thread that has it in another mode keeps that."""
    if (windows := getattr(ctypes, "windll", None)) and not getattr(_this_thread, "has_com", False):
        windows.ole32.CoInitializeEx(None, _COM_MULTITHREADED)
        _this_thread.has_com = True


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
