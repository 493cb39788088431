import ctypes.util
import sys

import pytest

from tests.platforms import not_on_windows
from tests.sound_server.program import unecho
from unecho._commands.main import main
from unecho._live.settings import save_settings

LOOPBACK = ["--headless", "--loopback", "--duration", "0.1"]


@pytest.fixture
def no_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def window_arguments(monkeypatch):
    calls = []
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setattr("unecho._window.app.run_window", lambda *arguments: calls.extend(arguments) or 0)
    return calls


def failure(capfd, *arguments):
    try:
        status = main(list(map(str, arguments)))
    except SystemExit as exit:
        status = exit.code
    (line,) = capfd.readouterr().err.splitlines()
    assert status in (1, 2)
    assert line.startswith("unecho: ")
    return line


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["--headless"], "--loopback"),
        (["--headless", "--input", "Yeti"], '"Yeti"'),
        (["--headless", "--play", "absent.wav"], "absent.wav"),
        ([*LOOPBACK, "--play", "absent.wav"], "absent.wav"),
        ([*LOOPBACK, "--play", __file__], "test_live.py"),
        ([*LOOPBACK, "--record", f"{__file__}/take"], "Choose another folder"),
        ([*LOOPBACK, "--algorithm", "magic"], "nlms"),
        ([*LOOPBACK, "--rate", "100"], "8000"),
        ([*LOOPBACK, "--json", "--cleaned-output", "-"], "standard output"),
        (["--algorithm", "magic"], "nlms"),
        (["--duration", "nan"], "seconds"),
        (["--duration", "-1"], "seconds"),
        (["--frobnicate"], "--help"),
        (["frobnicate"], "devices"),
        (["status"], "not running"),
    ],
)
def test_a_mistake_gets_one_line_with_the_way_out(capfd, no_display, arguments, told):
    assert told in failure(capfd, *arguments)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere sounddevice brings its own")
def test_without_portaudio_only_the_loopback_runs(capfd, monkeypatch):
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    monkeypatch.setattr(ctypes.util, "find_library", lambda _: None)
    assert "libportaudio2" in failure(capfd, "--headless")
    assert "libportaudio2" in failure(capfd, "devices")
    assert main(LOOPBACK) == 0


@not_on_windows("Windows always has a display")
def test_with_no_sound_card_and_no_display_the_loopback_runs_in_the_terminal(no_display):
    result = unecho("--duration", "2")
    assert result.returncode == 0
    assert "no sound card" in result.stderr
    assert "ERLE" in result.stdout


def test_with_no_sound_card_the_window_opens_on_the_loopback(window_arguments):
    assert main([]) == 0
    _, options = window_arguments
    assert options.loopback
    assert "no sound card" in options.notice


def test_flags_override_the_settings_file(window_arguments):
    save_settings(algorithm="pnlms", parameters={"rho": 0.1}, rate=8000, strength=0.9)
    assert main(["--loopback", "--algorithm", "NLMS", "--set", "mu=0.2", "--rate", "16000"]) == 0
    settings, _ = window_arguments
    assert (settings.algorithm, settings.parameters, settings.rate) == ("nlms", {"mu": 0.2}, 16000)
    assert settings.strength == 0.9


def test_gain_controls_aim_and_limit_reach_the_canceller_from_the_file_and_the_flags(window_arguments):
    save_settings(gain_target_dbfs=-30, max_gain_db=6)
    assert main(["--loopback", "--gain-target-dbfs", "-20"]) == 0
    config = window_arguments[0].config()
    assert (config.gain_target_dbfs, config.max_gain_db) == (-20, 6)
