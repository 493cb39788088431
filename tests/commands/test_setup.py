import configparser
import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.platforms import not_on_windows
from tests.sound_server.call import Listener
from tests.sound_server.program import Daemon, unecho
from tests.sound_server.room import wait_for
from unecho._commands.main import main
from unecho._core.assets import asset_path
from unecho._daemon.client import running_status
from unecho._daemon.setup.entries import AUTOSTART, MENU
from unecho._live.settings import Settings, load_settings, save_settings, settings_path

ENTRIES = {"login": AUTOSTART, "menu": MENU}
desktop_entries = not_on_windows("Windows has no desktop entries")


@desktop_entries
@pytest.mark.parametrize("name", ENTRIES)
def test_an_entry_is_installed_and_removed(name, capsys):
    entry = ENTRIES[name]
    assert main(["setup", f"--{name}"]) == 0
    assert f"{entry.title}: yes" in capsys.readouterr().out
    (file := configparser.ConfigParser(interpolation=None)).read(entry.path)
    assert file["Desktop Entry"]["Exec"].startswith(f'"{sys.executable}" -P -m unecho')
    assert ("--headless" in file["Desktop Entry"]["Exec"]) == (name == "login")
    assert file["Desktop Entry"]["Icon"] == str(asset_path("unecho.svg"))
    for _ in range(2):
        assert main(["setup", f"--no-{name}"]) == 0
    assert not entry.path.exists()


@pytest.mark.skipif(not shutil.which("gio"), reason="needs GLib's gio")
def test_a_desktop_starts_it_from_a_path_with_spaces_and_signs(tmp_path, monkeypatch):
    python = tmp_path / 'Zoë\'s "new" $HOME `x` \\ folder' / "python"
    python.parent.mkdir()
    python.write_text(f'#!/bin/sh\necho "$@" > "{tmp_path}/draft" && mv "{tmp_path}/draft" "{tmp_path}/started"\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    ENTRIES["login"].set_installed(True)
    subprocess.run(["gio", "launch", ENTRIES["login"].path], check=True)
    wait_for("the start", (tmp_path / "started").exists)
    assert (tmp_path / "started").read_text() == "-P -m unecho --headless --wait-for-devices\n"


@desktop_entries
def test_the_users_own_file_is_left_alone(capsys):
    path = ENTRIES["menu"].path
    path.parent.mkdir(parents=True)
    path.write_text("[Desktop Entry]\nExec=unecho --rate 16000\n")
    for flag in ("--menu", "--no-menu"):
        assert main(["setup", flag]) == 1
        assert "left alone" in capsys.readouterr().err
    assert "16000" in path.read_text()


def files_of_user(room):
    folders = (room.home / name for name in ("config", "data", "state"))
    return {path for folder in folders for path in folder.rglob("*") if "unecho" in str(path.relative_to(room.home))}


def test_always_on_begins_at_once_outlasts_a_crash_and_is_removed_without_a_trace(sound_server):
    room = sound_server
    before = room.names("sources"), room.fixed_defaults() if room.server == "pipewire" else None
    assert "Always on: yes" in unecho("setup", "--always-on", "--menu").stdout
    assert (room.pactl("get-default-source"), room.pactl("get-default-sink")) == ("unecho_mic", "speaker")
    assert AUTOSTART.is_installed and load_settings().set_default
    os.kill(pid := running_status()["pid"], signal.SIGKILL)
    wait_for("the next service", lambda: (running_status() or {"pid": pid})["pid"] != pid)

    assert "Always on: no" in unecho("setup", "--remove").stdout
    assert running_status() is None
    assert (room.names("sources"), room.fixed_defaults() if room.server == "pipewire" else None) == before
    assert room.pactl("get-default-source") == "mic"
    assert files_of_user(room) == set() and not AUTOSTART.path.parent.exists()


def test_always_on_takes_over_a_running_service_and_spares_its_call_when_switched_off(pipewire_room):
    save_settings(strength=0.7)
    daemon, call = Daemon(pipewire_room, awake=False), Listener(pipewire_room, "unecho_mic", "call")
    assert main(["setup", "--always-on"]) == 0
    wait_for("the default", lambda: pipewire_room.pactl("get-default-source") == "unecho_mic")
    wait_for("the call", lambda: daemon.status()["apps"])
    assert "in a call" in unecho("setup", "--no-always-on").stdout
    wait_for("the old default", lambda: pipewire_room.pactl("get-default-source") == "mic")
    assert list(pipewire_room.streams("source-outputs", "call")) == ["unecho_mic"]
    call.finish()
    assert "is kept" in unecho("setup", "--remove").stdout
    assert (daemon.process.wait(5), load_settings()) == (0, Settings(strength=0.7))


def test_always_on_changes_nothing_while_the_settings_are_broken(capsys):
    settings_path().parent.mkdir()
    settings_path().write_text("rate = ")
    assert main(["setup", "--always-on"]) == 1
    assert "line 1" in capsys.readouterr().err
    assert not AUTOSTART.is_installed and settings_path().read_text() == "rate = "
