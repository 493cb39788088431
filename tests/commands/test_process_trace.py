import csv
import json

import numpy as np
import pytest
import soundfile

from tests.chain.calls import RATE, during, echo, speech, with_hiss
from unecho._commands.main import main

REF = speech(10)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The loudspeaker is off from 4 to 7 s."""
    monkeypatch.chdir(tmp_path)
    soundfile.write("mic.wav", with_hiss(echo(REF - during(REF, 4, 7), delay_ms=70)), RATE, "FLOAT")
    soundfile.write("ref.wav", REF, RATE, "FLOAT")
    return tmp_path


def process(*words):
    return main(["process", "mic.wav", "ref.wav", *words])


def test_it_has_a_row_every_tenth_of_a_second_and_each_event_with_its_cause(folder, capsys):
    assert process("-o", "out.wav", "--trace", "trace.csv", "--single-pass", "--json") == 0
    rows = list(csv.DictReader((folder / "trace.csv").read_text(encoding="utf-8").splitlines()))
    assert [float(row["time_s"]) for row in rows] == pytest.approx(np.arange(1, 101) / 10)
    assert [rows[index]["echo_state"] for index in (35, 60, 95)] == ["converged", "lost", "converged"]
    assert float(rows[-1]["delay_ms"]) == pytest.approx(70, abs=4) and float(rows[-1]["erle_db"]) > 30
    assert "returned: the checkpoint fits again" in [row["events"] for row in rows[70:76]]
    assert json.loads(capsys.readouterr().out)["echo_state"] == rows[-1]["echo_state"]


def test_it_does_not_change_the_output():
    assert process("-o", "plain.wav") == process("-o", "traced.wav", "--trace", "trace.csv") == 0
    np.testing.assert_allclose(soundfile.read("traced.wav")[0], soundfile.read("plain.wav")[0], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("mic.wav", "mic.wav"), ("out.wav", "the same file"), ("no/trace.csv", "does not exist"), ("-", "Name a file")],
)
def test_a_bad_place_is_refused_before_anything_is_written(folder, capsys, name, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert process("-o", "out.wav", "--trace", name) != 0
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
