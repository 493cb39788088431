"""`unecho report`, and its replay by `unecho process`."""

import json
import socket
import zipfile

import pytest
import soundfile

from unecho._commands.main import main
from unecho._live.settings import settings_path
from unecho._report.redaction import Redactor
from unecho._room import SimulatedRoom


def read(report, name):
    with zipfile.ZipFile(report) as zipped:
        return zipped.read(name)


def failure(capsys, *arguments):
    try:
        status = main(list(map(str, arguments)))
    except SystemExit as exit:
        status = exit.code
    (line,) = capsys.readouterr().err.splitlines()
    assert status in (1, 2)
    return line


def write_report(path, *, leave_out=(), canceller=None, **manifest):
    """As someone else might have made it."""
    audio = {"canceller": {"sample_rate": 8000, "algorithm": "auto", "parameters": {}} | (canceller or {})}
    mic, ref = SimulatedRoom(8000).read(24000)
    with zipfile.ZipFile(path, "w") as zipped:
        zipped.writestr("report.json", json.dumps({"format": "unecho report", "version": 1, "audio": audio} | manifest))
        for name, sound in {"mic.flac": mic, "ref.flac": ref, "out.flac": mic}.items():
            if name not in leave_out:
                soundfile.write(path.with_name(name), sound, 8000)
                zipped.write(path.with_name(name), name)
    return path


def test_with_nothing_running_it_has_no_sound_and_no_name_and_keeps_broken_settings(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HOME", home := str(tmp_path / "home/annika"))
    monkeypatch.setenv("USERPROFILE", home)
    monkeypatch.setenv("LOGNAME", "annika")
    settings_path().parent.mkdir(parents=True)
    text = f'input = "Annika\'s AirPods"\nrate = \n[parameters]\nroom = "{home}/room.npz"\n'
    settings_path().write_bytes(text.encode())
    monkeypatch.chdir(tmp_path)
    assert main(["report"]) == 0
    (report,) = tmp_path.glob("unecho-report-*.zip")
    assert "without sound" in capsys.readouterr().out
    with zipfile.ZipFile(report) as zipped:
        assert zipped.namelist() == ["README.txt", "report.json", "settings.toml", "log.txt"]
        assert not any(b"annika" in zipped.read(name).lower() for name in zipped.namelist())
    assert read(report, "settings.toml") == b'input = "USER\'s AirPods"\nrate = \n[parameters]\nroom = "~/room.npz"\n'
    assert "holds no sound" in failure(capsys, "process", report, "-o", "out.wav")


def test_names_are_replaced_as_words_and_keys_stay(monkeypatch):
    monkeypatch.setenv("LOGNAME", "ann")
    monkeypatch.setattr(socket, "gethostname", lambda: "ann-laptop.example")
    told = {"ann": ["Anns Buds", "ann_mic", "channel", "on ann-laptop", "bluez_input.AC_80_0A_12_34_56.0", 2]}
    assert Redactor().values(told) == {
        "ann": ["USERs Buds", "USER_mic", "channel", "on COMPUTER", "bluez_input.ADDRESS.0", 2]
    }


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["--audio", "5"], "not running"),
        (["--audio", "nan"], "seconds"),
        (["--audio", "1000"], "120"),
        (["-o", "report.wav"], ".zip"),
        (["-o", "absent/report.zip"], "does not exist"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_no_file(tmp_path, monkeypatch, capsys, arguments, told):
    monkeypatch.chdir(tmp_path)
    assert told in failure(capsys, "report", *arguments)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        ({"version": 2}, "version 2"),
        ({"format": "holiday"}, "no report"),
        ({"audio": "loud"}, "settings cannot be used"),
        ({"canceller": {"tail_ms": -1}}, "tail_ms"),
        ({"leave_out": ["ref.flac"]}, "lacks ref.flac"),
    ],
    ids=str,
)
def test_a_damaged_report_is_refused_with_the_cause(tmp_path, capsys, fault, told):
    report = write_report(tmp_path / "report.zip", **fault)
    assert told in failure(capsys, "process", report, "-o", tmp_path / "clean.wav")
    report.write_bytes(report.read_bytes()[:1000])
    assert "not a whole zip" in failure(capsys, "process", report, "-o", tmp_path / "clean.wav")
    assert not (tmp_path / "clean.wav").exists()


def test_a_report_cannot_name_a_file_to_write_and_flags_override_its_settings(tmp_path, capsys):
    canceller = {"algorithm": "pcp", "tail_ms": 64, "parameters": {"save_to": str(tmp_path / "planted.npz")}}
    report = write_report(tmp_path / "report.zip", canceller=canceller)
    levels_dbfs = []
    for flags in ([], ["--suppressor", "off", "--set", "mu=0.01"]):
        assert main(["process", str(report), "-o", str(tmp_path / "clean.wav"), "--json", *flags]) == 0
        summary = json.loads(capsys.readouterr().out)
        levels_dbfs.append(summary["out_dbfs"])
    assert summary["mic"]["file"] == str(report / "mic.flac")
    assert levels_dbfs[1] > levels_dbfs[0] + 3 and not (tmp_path / "planted.npz").exists()
