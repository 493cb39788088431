"""The rooms that the service keeps, with the engine driven as fast as it goes."""

from dataclasses import replace

import numpy as np
import pytest

from tests.chain.calls import RATE, echo, erle, speech, with_hiss
from tests.live.test_engine import Rig
from unecho._core.config import Config
from unecho._core.learned_room import Arrivals, LearnedRoom
from unecho._live.desktop import rooms
from unecho._live.desktop.rooms import RoomStore

CONFIG = Config(RATE, suppressor="off")
DESK, HALL = ("mic", "speaker"), ("mic", "television")
WARM_DB, COLD_DB = 24, 20  # from 0.5 to 1.5 s into a call


class Run:
    def __init__(self, folder, devices=DESK, config=CONFIG):
        self.rig = Rig(config)
        self.engine = self.rig.engine
        self.store = RoomStore(self.engine, folder)
        self.store.use_devices(*devices)

    def call(self, seconds, seed=0, delay_ms=40):
        """The echo that is removed in the last second."""
        ref = speech(seconds)
        mic = with_hiss(echo(ref, seed, delay_ms))
        out = self.rig.run(mic, ref)[1]
        self.store.maintain(idle=True)
        return erle(mic, out, seconds - 1)


@pytest.fixture
def folder(tmp_path):
    """With the desk's room."""
    Run(tmp_path / "rooms").call(6.1)
    return tmp_path / "rooms"


def test_the_next_run_starts_with_the_room_of_its_devices(folder):
    assert Run(folder, HALL).call(1.5, delay_ms=90) < COLD_DB
    assert Run(folder).call(1.5, delay_ms=90) > WARM_DB


def test_a_change_of_devices_brings_their_room_at_once(folder):
    run = Run(folder, HALL)
    run.call(6.1, seed=1)
    run.store.use_devices(*DESK)
    assert run.call(1.5) > WARM_DB
    run.store.use_devices(*HALL)
    assert run.call(1.5, seed=1) > WARM_DB


def test_devices_that_hear_no_echo_do_not_inherit_a_room(folder):
    run = Run(folder)
    run.store.use_devices("headset", "headset")
    run.rig.run(with_hiss(np.zeros(3 * RATE)), speech(3))
    run.store.save()
    assert len([*folder.iterdir()]) == 1


def test_new_settings_start_with_the_room_even_after_another_algorithm(folder):
    run = Run(folder, config=replace(CONFIG, algorithm="nlms", tail_ms=16))
    run.engine.reconfigure(replace(CONFIG, tail_ms=300))
    assert run.call(1.5) > WARM_DB


def test_a_room_that_the_user_names_comes_first(folder, tmp_path):
    Run(tmp_path / "own").call(6.1, seed=1)
    named = replace(CONFIG, parameters={"room": str(next((tmp_path / "own").iterdir()))})
    assert Run(folder, config=named).call(1.5, seed=1) > WARM_DB


def cut_short(file):
    file.write_bytes(file.read_bytes()[:1000])


def of_other_channels(file):
    room = LearnedRoom.read(file)
    replace(room, weights=np.concatenate([room.weights] * 2, axis=1)).write(file)


def out_of_order(file):
    replace(LearnedRoom.read(file), arrivals=(Arrivals((4, 2), 4),)).write(file)


@pytest.mark.parametrize("damage", [cut_short, of_other_channels, out_of_order])
def test_a_damaged_file_is_named_and_replaced(folder, damage, caplog):
    damage(file := next(folder.iterdir()))
    assert Run(folder).call(6.1) > 26
    assert file.name in caplog.text and file.with_suffix(".unusable").exists()
    assert Run(folder).call(1.5) > WARM_DB


def test_a_folder_that_cannot_be_made_is_named_once(tmp_path, caplog):
    (tmp_path / "file").touch()
    run = Run(tmp_path / "file/rooms")
    run.call(2.1)
    assert run.call(4.1) > WARM_DB
    assert caplog.text.count("not kept") == 1


def test_only_the_latest_rooms_are_kept(folder, monkeypatch):
    monkeypatch.setattr(rooms, "_MAX_ROOMS", 1)
    [desk] = folder.iterdir()
    Run(folder, HALL).call(2.1)
    [kept] = folder.iterdir()
    assert kept != desk
