"""A report of a real call, and its replay."""

import csv
import json
import zipfile

import numpy as np
import pytest
import soundfile

from tests.sound_server.call import Listener, level_db, play
from tests.sound_server.program import FAR_SPEECH, Daemon, unecho
from tests.sound_server.room import wait_for
from unecho._commands.main import main


def test_a_report_of_a_call_replays_to_within_1_db_of_its_output(pipewire_room, tmp_path):
    room, report = pipewire_room, tmp_path / "report.zip"
    daemon = Daemon(room, "--strength", "0.7", awake=False)
    speech, rate = soundfile.read(FAR_SPEECH)
    soundfile.write(tmp_path / "far.wav", np.resize(speech, 60 * rate), rate)
    soundfile.write(tmp_path / "fan.wav", np.random.default_rng(0).normal(0, 3e-4, 60 * rate), rate)
    play(room, "speaker", tmp_path / "far.wav")
    play(room, "air", tmp_path / "fan.wav")
    Listener(room, "unecho_mic", "call")
    wait_for("convergence", lambda: daemon.status()["converged"] and daemon.status()["time_s"] > 3)

    result = unecho("report", "-o", report, "--audio", "6")
    assert (result.returncode, "with 6 s of sound" in result.stdout) == (0, True), result.stderr
    with zipfile.ZipFile(report) as zipped:
        zipped.extractall(tmp_path)
        assert all(name in result.stdout for name in zipped.namelist() if name != "README.txt")
    manifest = json.loads((tmp_path / "report.json").read_bytes())
    assert (manifest["status"]["apps"], manifest["settings"]["strength"]) == (["call"], 0.7)
    assert {"mic", "speaker"} <= {device["name"] for device in manifest["sound_system"]["devices"]}
    assert b'cancelling the echo of "speaker" in "mic"' in (tmp_path / "log.txt").read_bytes()

    outputs = "-o", str(tmp_path / "replayed.flac"), "--trace", str(tmp_path / "replayed.csv")
    assert main(["process", str(report), *outputs]) == 0
    live, replayed = (
        list(csv.DictReader((tmp_path / f"{name}.csv").read_text().splitlines())) for name in ("trace", "replayed")
    )
    assert live[0].keys() == replayed[0].keys() and float(live[-1]["time_s"]) == pytest.approx(6, abs=0.5)
    assert live[-1]["echo_state"] == replayed[-1]["echo_state"] == "converged"
    mic_db, live_db, replayed_db = (
        level_db(soundfile.read(tmp_path / f"{name}.flac", start=3 * 48000)[0]) for name in ("mic", "out", "replayed")
    )
    print(f"microphone {mic_db:.2f} dBFS, live {live_db:.2f}, replayed {replayed_db:.2f}")
    assert live_db < mic_db - 30 and abs(replayed_db - live_db) < 1
