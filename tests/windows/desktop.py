"""A Windows under Wine, whose sound devices are those of a Room."""

import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from tests.sound_server.call import Listener, level_db, play
from tests.sound_server.configs import RATE
from tests.sound_server.program import FAR_SPEECH
from tests.sound_server.room import Room, wait_for
from tools.windows.wine import Wine, windows_path

CABLE_INPUT, CABLE_OUTPUT = "CABLE Input (VB-Audio Virtual Cable)", "CABLE Output (VB-Audio Virtual Cable)"

# Wine keeps the defaults where its own settings dialog puts them.
_SET_DEFAULT = r"""
import sys, winreg
from unecho._live.hosts.wasapi import endpoints
with winreg.CreateKey(winreg.HKEY_CURRENT_USER, r"Software\Wine\Drivers\winepulse.drv") as key:
    for kind, name in zip(sys.argv[1::2], sys.argv[2::2]):
        device = endpoints.look().device(kind, name)
        winreg.SetValueEx(key, "Default" + kind.title(), 0, winreg.REG_SZ, device.endpoint_id)
"""


class Desktop:
    """Wine lists the devices once in each process, so they have to be there before a program starts."""

    def __init__(self, room: Room, wine: Wine, python: Path, profile: Path) -> None:
        self.room, self.wine, self.python, self.profile = room, wine, python, profile
        self.environment = room.environment | {"WIN_PD_OVERRIDE_LOCAL_APPDATA": windows_path(profile)}
        self.log = room.home / "unecho.log"

    def install_cable(self, sink: str = "cable", names: tuple[str, str] = (CABLE_INPUT, CABLE_OUTPUT)) -> None:
        playing, recording = (f"""'device.description="{name}"'""" for name in names)
        spec = f"rate={RATE} channels=1 format=float32le norewinds=1"
        self.room.pactl("load-module", "module-null-sink", f"sink_name={sink} {spec} sink_properties={playing}")
        source = f"master={sink}.monitor source_name={sink}_out channels=1 source_properties={recording}"
        self.room.pactl("load-module", "module-remap-source", source)
        wait_for("the cable", lambda: f"{sink}_out" in self.room.names("sources"))

    def set_defaults(self, **names: str) -> None:
        self.run("-c", _SET_DEFAULT, *(word for pair in names.items() for word in pair))

    def spawn(self, *arguments: str | Path, program: str | Path = "", **popen: Any) -> subprocess.Popen[bytes]:
        command = self.wine.command(program or self.python, *arguments)
        return self.room.spawn(*command, **popen | {"env": self.environment | popen.get("env", {})})

    def run(self, *arguments: str | Path, status: int | None = 0, program: str | Path = "") -> str:
        """What it prints, or its complaint if it is meant to fail. Under Wine, its children would keep a pipe open."""
        paths = self.room.home / "output", self.room.home / "complaint"
        with paths[0].open("wb") as stdout, paths[1].open("wb") as stderr:
            ended_with = self.spawn(*arguments, program=program, stdout=stdout, stderr=stderr).wait(300)
        output, complaint = (path.read_text("cp1252", "replace") for path in paths)
        assert status is None or ended_with == status, output + complaint
        return complaint if status else output

    def unecho(self, *arguments: str | Path, status: int | None = 0) -> str:
        return self.run("-m", "unecho", *arguments, status=status)

    def status(self) -> Any:
        """Empty while nothing runs."""
        return json.loads(self.unecho("status", "--json", status=None) or "{}")

    def await_status(self, what: str, condition: Callable[[Any], object]) -> Any:
        return wait_for(what, lambda: (now := self.status()) and condition(now) and now, timeout_s=60)

    def start_service(self, *arguments: str | Path) -> subprocess.Popen[bytes]:
        with self.log.open("wb") as log:
            process = self.spawn("-m", "unecho", "--headless", *arguments, stdout=log, stderr=log)
        self.await_status("the service", lambda now: now["time_s"] > 1 or now["idle"])
        return process

    def removed_db(self, sink: str = "speaker", settling_s: int = 4, duration_s: int = 4) -> float:
        """Of speech that another program plays, between the microphone and the cable."""
        speech, rate = soundfile.read(FAR_SPEECH)
        soundfile.write(path := self.room.home / "far.wav", np.resize(speech, (settling_s + duration_s) * rate), rate)
        listeners = [Listener(self.room, source) for source in ("mic", "cable_out")]
        for listener in listeners:
            listener.wait_until_it_hears()
        play(self.room, sink, path).wait()
        raw, cleaned = (level_db(listener.finish().samples[-duration_s * RATE :]) for listener in listeners)
        print(f"microphone at {raw:.0f} dBFS, cable at {cleaned:.0f}")
        assert raw > -50
        return raw - cleaned
