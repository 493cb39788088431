"""A session on the simulation, which needs no sound hardware."""

import time

import numpy as np
import pytest
import soundfile

from tests.sound_server.call import level_db, listen
from tests.sound_server.room import wait_for
from unecho import UnechoError
from unecho._core.config import Config
from unecho._live.file_loop import loop_file
from unecho._live.session import Session
from unecho._live.simulation import Simulation
from unecho._room import Scene, SimulatedRoom

RATE = 16000


def simulated(**scene):
    return Session(Config(RATE), Simulation(SimulatedRoom(RATE, Scene(**scene)).read))


def test_the_snapshot_follows_a_simulation_in_real_time():
    session, started = simulated(far_end="noise", delay_ms=120), time.monotonic()
    assert session.snapshot().state == "stopped"
    with session:
        wait_for("convergence", lambda: session.snapshot().stats.converged)
        snapshot = session.snapshot()
        assert snapshot.time_s < time.monotonic() - started + 0.1
    assert (snapshot.state, session.snapshot().state) == ("running", "stopped")
    assert snapshot.stats.delay_ms == pytest.approx(120, abs=10)
    assert np.argmax(np.abs(snapshot.path.impulse_response())) / RATE == pytest.approx(0.12, abs=0.01)


def test_a_simulation_that_ends_is_recorded_whole_and_aligned(tmp_path):
    voice = 0.5 * np.sin(0.3 * np.arange(RATE // 4, dtype=np.float32))
    blocks = iter([(block, np.zeros_like(block)) for block in np.split(voice, 10)])
    session = Session(Config(RATE, suppressor="off"), Simulation(lambda _: next(blocks, None)))
    session.start_recording(tmp_path)
    with session, session.tap() as tap:
        assert len(tap.read(RATE).out) <= len(voice)
        assert session.snapshot().state == "finished"
    mic, ref, out = (soundfile.read(tmp_path / f"{name}.wav")[0] for name in ("mic", "ref", "out"))
    np.testing.assert_allclose(mic, voice, atol=1e-6)
    assert len(ref) == len(out) == len(mic)
    assert level_db((out - mic)[RATE // 10 : -RATE // 50]) < level_db(mic) - 20


def test_a_new_recording_keeps_the_earlier_ones(tmp_path):
    (tmp_path / "mic.wav").write_text("first")
    session = simulated()
    for _ in range(2):
        session.start_recording(tmp_path)
    session.stop()
    assert (tmp_path / "mic.1.wav").read_text() == "first"
    assert soundfile.info(tmp_path / "out.2.wav").samplerate == RATE


def test_listening_without_a_loudspeaker_is_refused_and_the_simulation_goes_on():
    with simulated() as session, session.tap() as tap:
        with pytest.raises(UnechoError, match="no output device"):
            session.set_listening(True)
        assert len(tap.read(1000).out) == 1000


def test_a_simulation_is_heard_only_while_listening(pipewire_room):
    with simulated(far_end="noise") as session:
        session.set_bypass(True)
        (unasked,) = listen(pipewire_room, ("speaker.monitor",), 0.3)
        session.set_listening(True)
        (asked,) = listen(pipewire_room, ("speaker.monitor",), 1.5)
    assert not unasked.samples.any()
    assert level_db(asked.samples) > -45


def test_a_file_is_repeated_at_the_sessions_rate(tmp_path):
    soundfile.write(tmp_path / "tone.wav", 0.5 * np.sin(2 * np.pi * np.arange(4410) * 1000 / 44100), 44100)
    blocks = loop_file(tmp_path / "tone.wav", RATE)
    played = np.concatenate([next(blocks) for _ in range(20)])[:RATE, 0]
    np.testing.assert_allclose(played[100:], 0.5 * np.sin(2 * np.pi * np.arange(100, RATE) * 1000 / RATE), atol=1e-3)
