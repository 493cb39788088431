"""A private sound server with a room in it: sink `speaker` -> impulse response -> sink `air` -> source `mic`.

Whatever else plays into `air` is the near end.
"""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
import soundfile
from numpy.typing import NDArray

from tests.sound_server import configs
from tests.sound_server.configs import RATE

PROGRAMS = {"pipewire": ("pipewire", "pipewire-pulse", "wireplumber", "pactl"), "pulseaudio": ("pulseaudio", "pactl")}
_SERVER_PRIORITY = 10
RAW_MONO = ("--raw", f"--rate={RATE}", "--channels=1", "--format=float32le")


def default_response() -> NDArray[np.float64]:
    """100 ms: a direct path of 0.5 after 5 ms, then a tail that falls by 60 dB in 115 ms."""
    direct = RATE // 200
    frames = np.arange(RATE // 10 - direct - 1)
    tail = np.random.default_rng(1).standard_normal(len(frames)) * np.exp(-60 * frames / RATE)
    return np.concatenate([np.zeros(direct), [0.5], 0.15 * tail / np.linalg.norm(tail)])


def private_environment(home: Path) -> dict[str, str]:
    """With these a program finds no server, sound card, settings or running unecho but those in `home`."""
    # PortAudio 19.6 fails an assertion unless at least one of ALSA's devices cannot be opened, as is usual.
    (home / "alsa.conf").write_text("pcm.pulse { type pulse }\npcm.absent { type absent }\n")
    return {
        "ALSA_CONFIG_PATH": f"{home}/alsa.conf",
        "DBUS_SESSION_BUS_ADDRESS": "disabled:",
        "DBUS_SYSTEM_BUS_ADDRESS": "disabled:",
        "JACK_DEFAULT_SERVER": home.name,
        "JACK_NO_START_SERVER": "1",
        "PIPEWIRE_REMOTE": "pipewire-0",
        "PIPEWIRE_RUNTIME_DIR": str(home),
        "PULSE_COOKIE": f"{home}/cookie",
        "PULSE_SERVER": f"unix:{home}/pulse/native",
        "XDG_CONFIG_HOME": f"{home}/config",
        "XDG_DATA_HOME": f"{home}/data",
        "XDG_RUNTIME_DIR": str(home),
        "XDG_STATE_HOME": f"{home}/state",
    }


def wait_for(what: str, condition: Callable[[], Any], timeout_s: float = 10) -> Any:
    """The condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout_s} s for {what}")
        time.sleep(0.05)
    return value


class Room:
    """`server` is a key of PROGRAMS. Leaving the `with` block ends every process that was spawned in it."""

    def __init__(
        self, server: str, response: NDArray[np.float64] | None = None, *, fixes_defaults: bool = True
    ) -> None:
        self.server = server
        self._fixes_defaults = fixes_defaults
        self.response = default_response() if response is None else response
        self.home = Path(tempfile.mkdtemp(prefix="room-"))
        self.environment = private_environment(self.home)
        self._response_path = self.home / "response.wav"
        self._children: list[subprocess.Popen[bytes]] = []
        self._servers: list[subprocess.Popen[bytes]] = []
        self._log = (self.home / "log").open("ab")

    def __enter__(self) -> Self:
        (self.home / "pulse").mkdir(mode=0o700)
        soundfile.write(self._response_path, self.response, RATE, "FLOAT")
        try:
            self.start_server()
        except BaseException as error:
            error.add_note((self.home / "log").read_text())
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for folder in self.home.glob("unecho-*"):  # as a logout does, which ends a service that is no child of ours
            shutil.rmtree(folder, ignore_errors=True)
        _kill(self._children)
        self._log.close()
        shutil.rmtree(self.home, ignore_errors=True)

    @property
    def server_pids(self) -> list[int]:
        return [server.pid for server in self._servers]

    def spawn(self, *argv: str | Path, **popen: Any) -> subprocess.Popen[bytes]:
        """A client or a server, which the kernel ends if this process dies first."""
        popen = {"stdin": subprocess.DEVNULL, "stdout": self._log, "stderr": self._log, **popen}
        popen["env"] = {**os.environ, **self.environment, **popen.get("env", {})}
        self._children.append(subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *argv], **popen))
        return self._children[-1]

    def pactl(self, *arguments: str) -> str:
        environment = {**os.environ, **self.environment, "LC_ALL": "C.UTF-8"}
        return subprocess.run(["pactl", *arguments], env=environment, capture_output=True, text=True).stdout.strip()

    def names(self, listing: str) -> list[str]:
        """Of the "sinks", "sources" or "modules"."""
        return re.findall(r"(?m)^\d+\t([^\t]+)", self.pactl("list", "short", listing))

    def listing(self, name: str) -> list[dict[str, Any]]:
        """Of the "sinks", "sources", "sink-inputs" or "source-outputs"."""
        return list(json.loads(self.pactl("--format=json", "list", name) or "[]"))

    def streams(self, kind: str, app: str) -> dict[str, dict[str, Any]]:
        """An app's "sink-inputs" or "source-outputs", by the name of their device."""
        end = kind.partition("-")[0]
        names = {device["index"]: device["name"] for device in self.listing(f"{end}s")}
        streams = (each for each in self.listing(kind) if each["properties"].get("application.name") == app)
        return {names.get(stream[end], ""): stream for stream in streams}

    def is_muted(self, kind: str, name: str) -> bool:
        return "yes" in self.pactl(f"get-{kind}-mute", name)

    def volume(self, kind: str, name: str) -> int:
        """In percent, of the first channel."""
        return int(re.findall(r"(\d+)%", self.pactl(f"get-{kind}-volume", name))[0])

    def plug_in_microphone(self, name: str, properties: str = "") -> None:
        """Another that hears the room."""
        described = f"source_properties='device.description={name} {properties}'"
        self.pactl("load-module", "module-remap-source", f"source_name={name} master=air.monitor channels=1", described)
        wait_for(name, lambda: name in self.names("sources"))

    def plug_in_loudspeaker(self, name: str) -> None:
        """Another that sounds in the room."""
        spec = f"rate={RATE} channels=1 format=float32le norewinds=1 sink_properties=device.description={name}"
        self.pactl("load-module", "module-null-sink", f"sink_name={name}", spec)
        wait_for(name, lambda: name in self.names("sinks"))
        ends = f"source={name}.monitor sink=air source_dont_move=true sink_dont_move=true"
        self.pactl("load-module", "module-loopback", ends, "adjust_time=0 latency_msec=100")

    def unplug(self, name: str) -> None:
        modules = re.findall(
            rf"(?m)^(\d+)\t.*(?:_name={name}\b|source={name}\.)", self.pactl("list", "short", "modules")
        )
        for module in reversed(modules):
            self.pactl("unload-module", module)
        if not modules:
            self.spawn("pw-cli", "destroy", name).wait()
        wait_for(f"the end of {name}", lambda: name not in self.names("sources") + self.names("sinks"))

    def choose_default(self, kind: str, name: str) -> None:
        wait_for(f"the {kind}", lambda: self._set_default(kind, name))

    def move_recording(self, app: str, source: str) -> None:
        """PipeWire 0.3 now and then answers a move without making it."""

        def is_moved() -> bool:
            for stream in (streams := self.streams("source-outputs", app)).values():
                self.pactl("move-source-output", str(stream["index"]), source)
            return list(streams) == [source]

        wait_for(f"{app} on {source}", is_moved)

    def start_server(self) -> None:
        if self.server == "pipewire":
            self._start_pipewire()
        else:
            script = self._write("room.pa", configs.pulseaudio(self.home / "pulse/native"))
            self._serve("pulseaudio", "-nF", script, "--exit-idle-time=-1", "--use-pid-file=no")
        self.choose_default("sink", "speaker")
        self.choose_default("source", "mic")
        if self.server == "pulseaudio":
            self._start_convolver()

    def kill_server(self) -> None:
        _kill(self._servers)
        (self.home / "pipewire-0").unlink(missing_ok=True)

    def restart_session_manager(self) -> None:
        old = self._servers.pop(1)
        old.terminate()
        old.wait()
        time.sleep(0.5)
        self._start_session_manager()
        self._servers.insert(1, self._servers.pop())

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """The loudspeaker takes no audio inside the block, yet its streams stay open."""
        self._freeze(True)
        try:
            yield
        finally:
            self._freeze(False)

    def lose_news_of_defaults(self) -> None:
        """PipeWire holds such news back while a client connects, and for good if that client dies meanwhile."""
        session_manager = self._servers[1]
        session_manager.send_signal(signal.SIGSTOP)
        client = self.spawn("pw-metadata")
        time.sleep(1)  # it shows no sign of having asked
        client.kill()
        client.wait()
        time.sleep(0.2)
        session_manager.send_signal(signal.SIGCONT)

    def fixed_defaults(self) -> dict[str, str]:
        """PipeWire's, by "sink" and "source"."""
        listing = self.spawn("pw-metadata", stdout=subprocess.PIPE).communicate()[0].decode()
        return dict(re.findall(r'configured\.audio\.(\w+)\' value:\'{ ?"name": ?"([^"]*)', listing))

    def _freeze(self, frozen: bool) -> None:
        if self.server == "pipewire":
            self._servers[0].send_signal(signal.SIGSTOP if frozen else signal.SIGCONT)
        else:  # stopping PulseAudio would leave the pause in the convolver's pipes, as a longer echo
            self.pactl("suspend-sink", "speaker", str(int(frozen)))

    def _start_pipewire(self) -> None:
        self._serve("pipewire", "-c", self._write("pipewire.conf", configs.pipewire(self._response_path)))
        wait_for("PipeWire", lambda: is_listening(self.home / "pipewire-0"))
        self._start_session_manager()
        self._serve("pipewire-pulse")

    def _start_session_manager(self) -> None:
        if b"libwireplumber 0.4" in subprocess.check_output(["wireplumber", "--version"]):
            self._serve("wireplumber", "-c", self._write("wireplumber.conf", configs.wireplumber_0_4()))
        else:
            self._write("config/wireplumber/wireplumber.conf.d/room.conf", configs.wireplumber_0_5())
            self._serve("wireplumber")

    def _start_convolver(self) -> None:
        """Its player has a deep buffer, since every underrun would move the echo."""
        pipe = subprocess.PIPE
        script = Path(__file__).with_name("convolve.py")
        # It loads its modules before it gets its priority, and before the player begins to wait for it.
        convolver = self.spawn(sys.executable, script, self._response_path, stdin=pipe, stdout=pipe)
        wait_for("the convolver", lambda: b"convolving" in (self.home / "log").read_bytes(), timeout_s=60)
        self._log.truncate(0)
        self._servers.append(convolver)
        _promote(convolver)
        self._serve("pacat", "-d", "air", "--latency-msec=100", *RAW_MONO, stdin=convolver.stdout)
        self._serve("parec", "-d", "speaker.monitor", "--latency-msec=5", *RAW_MONO, stdout=convolver.stdin)

    def _serve(self, *argv: str | Path, **popen: Any) -> subprocess.Popen[bytes]:
        self._servers.append(self.spawn(*argv, env={"HOME": str(self.home)}, **popen))
        if argv[0] != "wireplumber":  # its scripts would starve the audio threads
            _promote(self._servers[-1])
        return self._servers[-1]

    def _set_default(self, kind: str, name: str) -> bool:
        if not self._fixes_defaults:
            return name in self.names(f"{kind}s")
        self.pactl(f"set-default-{kind}", name)
        # Too early a request is refused, and the automatic choice that follows it is the same device.
        if self.server == "pipewire" and self.fixed_defaults().get(kind) != name:
            return False
        return self.pactl(f"get-default-{kind}") == name

    def _write(self, name: str, text: str) -> Path:
        path = self.home / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path


def is_listening(path: Path) -> bool:
    """A socket's file is there a moment before it takes connections."""
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(path)) == 0


def _promote(server: subprocess.Popen[bytes]) -> None:
    """Where it is allowed, a busy machine then leaves the room's audio alone."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(server.pid, os.SCHED_RR, os.sched_param(_SERVER_PRIORITY))


def _kill(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.kill()
    while children:
        with children.pop():  # closes its pipes and waits
            pass
