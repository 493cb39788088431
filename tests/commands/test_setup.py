import configparser
import shutil
import subprocess
import sys

import pytest

from tests.sound_server.room import wait_for
from unecho._commands.main import main
from unecho._core.assets import asset_path
from unecho._daemon.entries import ENTRIES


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


def test_the_users_own_file_is_left_alone(capsys):
    path = ENTRIES["menu"].path
    path.parent.mkdir(parents=True)
    path.write_text("[Desktop Entry]\nExec=unecho --rate 16000\n")
    for flag in ("--menu", "--no-menu"):
        assert main(["setup", flag]) == 1
        assert "left alone" in capsys.readouterr().err
    assert "16000" in path.read_text()
