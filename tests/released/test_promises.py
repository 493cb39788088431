"""What each release offered is still there, and what it stored still opens. A release is a folder beside this file."""

import dataclasses
import inspect
import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import unecho
from tests.files.recordings import call, removed_db
from unecho._commands.main import main
from unecho._live.settings import load_settings

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def promised(release, start):
    return {line for line in (release / "interface.txt").read_text().splitlines() if re.match(start, line)}


def signature_lines(name, thing):
    yield name
    if callable(thing) and thing is not unecho.UnechoError:
        for position, each in enumerate(inspect.signature(thing).parameters.values()):
            place = f" at {position}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
            default = "" if each.default is each.empty else f" = {each.default!r}"
            yield f"{name}({each.name}{place}{default})"


@each_release
def test_the_library_keeps_its_names_arguments_and_defaults(release):
    today = {f"Stats.{field.name}" for field in dataclasses.fields(unecho.Stats)}
    for name in unecho.__all__:
        today.update(signature_lines(name, thing := getattr(unecho, name)))
        for member in (member for member in vars(thing) if not member.startswith("_")):
            today.update(signature_lines(f"{name}.{member}", getattr(thing, member)))
    assert promised(release, "(?!unecho |status )") - today == set()


@each_release
def test_the_commands_keep_their_flags(release, capsys):
    for line in promised(release, "unecho "):
        _, *command, flag = line.split()
        with pytest.raises(SystemExit):
            main([*command, "--help"])
        assert flag in re.findall(r"--?[a-z][a-z-]*", capsys.readouterr().out), line


@each_release
def test_the_status_keeps_its_keys(release, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    command = [sys.executable, "-m", "unecho", "--headless", "--loopback", "--duration", "1.2", "--json"]
    status = json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1])
    assert promised(release, "status ") <= {f"status {key}" for key in status}
    assert (status["version"], status["state"]) == (1, "running")


@each_release
def test_stored_settings_open_whole(release):
    stored = tomllib.loads((release / "settings.toml").read_text(encoding="utf-8"))
    del stored["version"]
    settings = load_settings(release / "settings.toml")
    assert {name: getattr(settings, name) for name in stored} == stored


@each_release
def test_a_stored_pcp_room_is_used(release, tmp_path):
    room = shutil.copyfile(release / "room.npz", tmp_path / "room.npz")
    mic, ref = call(4, 16000)
    options = {"algorithm": "pcp", "tail_ms": 64, "suppressor": "off"}
    warm = unecho.EchoCanceller(16000, **options, room=room).process(mic, ref)
    assert not np.array_equal(warm, unecho.EchoCanceller(16000, **options).process(mic, ref))
    assert removed_db(mic, warm, last_frames=16000) > 10
