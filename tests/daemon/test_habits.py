import json
import os
import signal
import stat
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.sound_server.call import level_db
from tests.sound_server.program import COMMAND, Daemon, unecho
from tests.sound_server.room import wait_for
from unecho._commands.main import main
from unecho._daemon.address import Address
from unecho._daemon.control import AlreadyRunning, Instance
from unecho._live.settings import save_settings, settings_path


def test_one_instance_answers_and_stops(pipewire_room, capsys):
    daemon = Daemon(pipewire_room)
    second = unecho("--headless")
    assert (second.returncode, second.stderr.count("\n")) == (1, 1)
    assert "already running" in second.stderr
    assert pipewire_room.names("sinks").count("unecho_speaker") == 1

    assert main(["status", "--json"]) == 0
    status = json.loads(capsys.readouterr().out)
    assert (status["pid"], status["state"], status["input"]) == (daemon.process.pid, "running", "mic")
    assert "Qt" not in Path(f"/proc/{daemon.process.pid}/maps").read_text()
    assert stat.S_IMODE(next(pipewire_room.home.glob("unecho-*/*.socket")).parent.stat().st_mode) == 0o700

    assert main(["stop"]) == 0
    assert pipewire_room.names("sinks") == ["speaker", "air"]
    assert daemon.process.wait(5) == 0
    assert main(["status"]) == main(["stop"]) == 1


def test_each_sound_server_has_its_own_instance(monkeypatch):
    with Instance(Address.of(loopback=False)):
        with pytest.raises(AlreadyRunning), Instance(Address.of(loopback=False)):
            pass
        monkeypatch.setenv("PULSE_SERVER", os.environ["PULSE_SERVER"] + "-second")
        with Instance(Address.of(loopback=False)):
            pass


def test_sighup_rereads_the_settings_and_sigint_cleans_up(pipewire_room):
    daemon = Daemon(pipewire_room, "--rate", "16000")
    save_settings(algorithm="subband-nlms", output="air", rate=8000)
    daemon.process.send_signal(signal.SIGHUP)
    wait_for("the change", lambda: (daemon.status()["algorithm"], daemon.status()["output"]) == ("subband-nlms", "air"))
    assert daemon.status()["sample_rate"] == 16000

    settings_path().write_text("algorithm = ")
    daemon.process.send_signal(signal.SIGHUP)
    wait_for("the complaint", lambda: "line 1" in daemon.log())
    daemon.process.send_signal(signal.SIGINT)
    assert daemon.process.wait(5) == 0
    assert pipewire_room.names("sinks") == ["speaker", "air"]


def test_a_loopback_prints_a_line_a_second_and_records(tmp_path):
    result = unecho("--headless", "--loopback", "--json", "--duration", "3", "--rate", "16000", "--record", tmp_path)
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    assert (result.returncode, result.stderr, len(lines)) == (0, "", 3)
    assert lines[-1]["erle_db"] > 15
    mic, out = (soundfile.read(tmp_path / name)[0][-16000:] for name in ("mic.wav", "out.wav"))
    assert level_db(out) < level_db(mic) - 20


def test_the_cleaned_signal_goes_down_a_pipe_until_that_closes():
    command = [*COMMAND, "--headless", "--loopback", "--rate=16000", "--cleaned-output=-", "--duration=20"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as daemon:
        first, second = np.frombuffer(daemon.stdout.read(4 * 16000), "<i2").reshape(2, -1) / 32768
        daemon.stdout.close()
        assert daemon.wait(5) == 0
        assert b"Traceback" not in daemon.stderr.read()
    assert level_db(first) < -20
    assert second.any() and level_db(second) < -45


def test_it_can_be_told_to_wait_for_a_named_device(pipewire_room):
    assert unecho("--headless", "--input", "usb").returncode == 1
    daemon = Daemon(pipewire_room, "--input", "usb", "--wait-for-devices", awake=False)
    assert (daemon.status()["input"], daemon.status()["message"]) == ("mic", '"usb" is missing. "mic" stands in.')
    pipewire_room.pactl("load-module", "module-remap-source", "master=mic", "source_name=usb")
    wait_for("the microphone", lambda: daemon.status()["message"] == "")
