"""The engine, driven through its callbacks as fast as it goes."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from tests.sound_server.call import level_db
from unecho import EchoCanceller, UnechoError
from unecho._core.config import Config
from unecho._live.engine import Engine
from unecho._live.hosts.stream import MicArray, owned
from unecho._live.player import Player
from unecho._live.tap import Tap
from unecho._native import ffi, lib
from unecho._room import Scene, SimulatedRoom

RATE = 16000
CONFIG = Config(RATE)


class Rig:
    def __init__(self, config=CONFIG, device_channels=1):
        self.engine = Engine(config)
        self.player = Player(self.engine)
        self.tap = self.new_tap()
        self.device_channels = device_channels
        self.port = owned(lib.ue_port_create(self.engine.native, 1, device_channels), lib.ue_port_destroy)

    def new_tap(self):
        return Tap(self.engine, threading.Event())

    def run(self, mic, ref=None, block=160):
        """What went to the loudspeaker, and the cleaned signal."""
        if ref is not None:
            self.player.add([ref])
        mic = np.array(mic, np.float32)
        speaker = np.empty((len(mic), self.device_channels), np.float32)
        for start in range(0, len(mic), block):
            frames = len(mic[start : start + block])
            buffers = ffi.from_buffer(mic[start:]), ffi.from_buffer(speaker[start:])
            assert lib.ue_room_callback(*buffers, frames, ffi.NULL, 0, self.port) == 0
            self.player.feed()
            self.engine.poll()
        return speaker.squeeze(), self.tap.read().out


def tone(seconds, hertz=210):
    return 0.5 * np.sin(2 * np.pi * hertz * np.arange(int(seconds * RATE)) / RATE)


def steepest_step(signal):
    return np.abs(np.diff(signal)).max()


@pytest.mark.parametrize("block", [7, 160, 4096])
def test_the_callback_gives_what_the_library_gives(block):
    mic, ref = SimulatedRoom(RATE).read(RATE)
    speaker, out = Rig().run(mic, ref, block)
    np.testing.assert_array_equal(speaker, ref)
    np.testing.assert_array_equal(out, EchoCanceller(RATE).process(mic, ref))


def test_bypass_gives_the_microphone_as_late_as_the_canceller_would():
    rig, (mic, ref) = Rig(), SimulatedRoom(RATE).read(RATE)
    lib.ue_engine_set_bypass(rig.engine.native, True)
    _, out = rig.run(mic, ref)
    np.testing.assert_array_equal(out[RATE // 2 :], np.roll(mic, rig.engine.latency_frames)[RATE // 2 :])


def test_bypass_does_not_click():
    rig, pieces = Rig(), np.array_split(tone(3), [2 * RATE + 20, 5 * RATE // 2 + 20])
    outs = []
    for piece, bypass in zip(pieces, (False, True, False), strict=True):
        lib.ue_engine_set_bypass(rig.engine.native, bypass)
        outs.append(rig.run(piece, piece)[1])
    assert level_db(outs[1]) > level_db(outs[0][RATE:]) + 20
    assert steepest_step(np.concatenate(outs)[RATE:]) < 1.1 * steepest_step(tone(1))


def test_a_change_of_latency_does_not_click():
    rig, (first, second) = Rig(), np.array_split(tone(1), 2)
    _, before = rig.run(first)
    rig.engine.reconfigure(replace(CONFIG, algorithm="nlms", suppressor="off", tail_ms=16))
    _, after = rig.run(second)
    assert rig.engine.latency_frames == 0
    assert steepest_step(np.concatenate([before, after])[RATE // 4 :]) < 1.1 * steepest_step(tone(1))


def test_a_new_canceller_is_heard_only_once_it_has_learned_the_room():
    rig, room = Rig(replace(CONFIG, suppressor="off")), SimulatedRoom(RATE, Scene(far_end="noise"))
    _, before = rig.run(*room.read(4 * RATE))
    rig.engine.reconfigure(replace(CONFIG, suppressor="off", tail_ms=300))
    _, warming = rig.run(*room.read(RATE // 4))
    assert rig.engine.poll().switching
    _, after = rig.run(*room.read(6 * RATE))
    assert not rig.engine.poll().switching
    tenths = np.concatenate([warming, after])[: 6 * RATE].reshape(60, -1)
    assert max(map(level_db, tenths)) < level_db(before[-RATE:]) + 6


def test_of_many_quick_changes_the_last_holds_and_the_others_are_freed():
    rig = Rig()
    for tail_ms in (16, 500, 32, 1000, 64):
        rig.engine.reconfigure(replace(CONFIG, tail_ms=tail_ms))
        rig.run(np.zeros(tail_ms))
    rig.run(np.zeros(RATE // 4))
    assert len(rig.engine._cancellers) == 1
    assert rig.engine.poll().path.taps.shape == EchoCanceller(RATE, tail_ms=64)._echo_path().taps.shape


def test_the_rate_cannot_change_while_running():
    with pytest.raises(ValueError, match="new session"):
        Rig().engine.reconfigure(Config(48000))


def test_the_cleaned_signal_reaches_the_loudspeaker_only_on_request():
    rig = Rig()
    assert not rig.run(tone(0.5))[0].any()
    lib.ue_engine_set_listening(rig.engine.native, True)
    assert level_db(rig.run(tone(0.1))[0]) > -20


def test_stereo_stays_stereo_and_is_mixed_for_a_mono_device():
    stereo = np.stack([tone(0.1), tone(0.1, 500)], axis=1).astype(np.float32)
    heard = [
        Rig(replace(CONFIG, ref_channels=2), channels).run(np.zeros(len(stereo)), stereo)[0] for channels in (2, 1)
    ]
    np.testing.assert_array_equal(heard[0], stereo)
    np.testing.assert_allclose(heard[1], stereo.mean(axis=1), atol=1e-7)


def test_the_loudspeaker_never_gets_more_than_full_scale():
    speaker, _ = Rig().run(np.zeros(4), np.array([3, -np.inf, np.nan, 0.5], np.float32))
    assert speaker.tolist() == [1, -1, 0, 0.5]


def test_a_sound_longer_than_the_ring_plays_whole_and_can_be_cut_short():
    rig, sound = Rig(), tone(2 * lib.UE_PLAYBACK_CAPACITY_S + 1).astype(np.float32)
    played = len(sound) - RATE
    np.testing.assert_array_equal(rig.run(np.zeros(played), sound)[0], sound[:played])
    rig.player.clear()
    assert not rig.player.playing
    assert not rig.run(np.zeros(RATE))[0].any()


def test_each_tap_gets_every_sample_from_its_opening():
    rig, (mic, ref) = Rig(), SimulatedRoom(RATE).read(RATE)
    rig.new_tap().close()
    rig.run(mic[:100], ref[:100])
    taps = [rig.new_tap() for _ in range(lib.UE_MAX_TAPS - 1)]
    with pytest.raises(UnechoError, match="Close one"):
        rig.new_tap()
    _, out = rig.run(mic[100:], ref[100:])
    for tap in taps:
        take = tap.read()
        np.testing.assert_array_equal([take.mic, take.ref[:, 0], take.out], [mic[100:], ref[100:], out])


def hear_monitor(rig, mic, monitor):
    """The cleaned signal, on a host that hears the loudspeaker's monitor."""
    for start in range(0, len(mic), 160):
        mic_block, monitor_block = (
            ffi.NULL if x is None else ffi.from_buffer("float[]", np.float32(x[start : start + 160]))
            for x in (mic, monitor)
        )
        lib.ue_monitor_callback(mic_block, monitor_block, 160, rig.port)
    return rig.tap.read().out


def test_a_monitor_gives_what_the_library_gives():
    mic, ref = SimulatedRoom(RATE).read(RATE)
    np.testing.assert_array_equal(hear_monitor(Rig(), mic, ref), EchoCanceller(RATE).process(mic, ref))


def test_a_held_microphone_comes_that_much_later():
    rig, mic = Rig(), np.float32(tone(0.5))
    lib.ue_engine_hold_microphone(rig.engine.native, 700)
    out = hear_monitor(rig, mic, np.zeros_like(mic))
    np.testing.assert_array_equal(out, np.pad(mic, (700 + rig.engine.latency_frames, 0))[: len(mic)])


@pytest.mark.parametrize(("monitor", "silent_s"), [(np.zeros(RATE), 0), (tone(1, 900), 0.1), (None, 0.3)])
def test_waking_is_silent_only_while_an_echo_may_be_unaccounted_for(monitor, silent_s):
    rig = Rig()
    lib.ue_engine_wake(rig.engine.native)
    first_s = np.flatnonzero(hear_monitor(rig, tone(1), monitor))[0] / RATE
    assert first_s == pytest.approx(silent_s, abs=0.02)


def test_a_guarded_canceller_that_cannot_keep_up_lets_the_microphone_through_until_the_next():
    rate, noise = 192000, np.float32(np.random.default_rng(0).normal(0, 0.1, 192 * 80))
    rig = Rig(Config(rate, "sc-mpnlms", tail_ms=400))
    lib.ue_engine_set_guarded(rig.engine.native, True)
    _, out = rig.run(noise, noise[::-1].copy(), block=512)
    assert rig.engine.is_overloaded
    np.testing.assert_array_equal(out[-512:], noise[-512:])
    rig.engine.reconfigure(Config(rate))
    rig.run(noise[:2000])
    assert not rig.engine.is_overloaded and len(rig.engine._cancellers) == 1


def test_pieces_at_another_rate_are_played_whole_and_without_a_seam():
    rig, sound = Rig(), 0.5 * np.sin(2 * np.pi * 210 * np.arange(22050) / 22050).astype(np.float32)
    for piece in np.array_split(sound, [2000, *range(2001, 22050, 313)]):
        rig.player.add([piece], 22050)
    assert rig.player.timeout_s < 1
    speaker, _ = rig.run(np.zeros(RATE + 160))
    assert not rig.player.playing
    assert np.abs(speaker[:RATE] - tone(1))[50:].max() < 0.002
    assert not speaker[RATE:].any()


def test_several_microphones_are_queued_beside_what_was_played():
    rig, array = Rig(), MicArray.create(replace(CONFIG, mic_channels=3))
    mics = np.random.default_rng(0).uniform(-1, 1, (1300, 3)).astype(np.float32)
    speaker, queued = np.empty(1300, np.float32), np.empty((1300, 4), np.float32)
    rig.player.add([tone(1)])
    lib.ue_array_set_port(array.native, rig.port)
    assert lib.ue_array_callback(ffi.from_buffer(mics), ffi.from_buffer(speaker), 1300, ffi.NULL, 0, array.native) == 0
    assert lib.ue_ring_read(lib.ue_array_frames(array.native), ffi.from_buffer("float[]", queued), 1300) == 1300
    assert np.array_equal(queued, np.column_stack([mics, speaker]))
    assert np.allclose(speaker, tone(1)[:1300])
