"""A microphone and a loopback that deliver on their own. Each sample holds the number of its frame."""

import threading

import numpy as np
import pytest

from unecho._core.config import Config
from unecho._live.engine import Engine
from unecho._live.hosts.stream import owned
from unecho._live.tap import Tap
from unecho._native import ffi, lib

RATE, PACKET = 8000, 80
UNIT = 2**-21


class Devices:
    def __init__(self):
        self._engine = Engine(Config(RATE, suppressor="off", tail_ms=16, max_delay_ms=0))
        self._tap = Tap(self._engine, threading.Event())
        self._port = owned(lib.ue_port_create(self._engine.native, 1, 1), lib.ue_port_destroy)
        self._pairing = owned(lib.ue_pairing_create(self._port, RATE), lib.ue_pairing_destroy)
        self.delivered = {"microphone": 0, "reference": 0}

    @property
    def lost_blocks(self):
        return lib.ue_port_health(self._port).lost_blocks

    def run(self, *packets):
        """Each is the frames of microphone and of reference at one waking. Gives the numbers that were paired."""
        takes = []
        for counts in packets:
            for name, frames in zip(self.delivered, counts, strict=True):
                samples = ((self.delivered[name] + 1 + np.arange(frames)) * UNIT).astype(np.float32)
                self.delivered[name] += frames
                if frames:
                    getattr(lib, f"ue_pairing_add_{name}")(self._pairing, ffi.from_buffer("float[]", samples), frames)
            lib.ue_pairing_advance(self._pairing)
            take = self._tap.read()
            takes.append(np.column_stack([take.mic, take.ref]))
        return (np.concatenate(takes) / UNIT).astype(int).T


@pytest.fixture
def devices():
    devices = Devices()
    devices.run(*[(0, PACKET)] * 150, *[(PACKET, PACKET)] * 100)  # the microphone is slow to start
    return devices


def test_a_reference_that_starts_early_does_not_stay_behind(devices):
    mic, ref = devices.run((PACKET, PACKET))
    assert (mic[-1], ref[-1]) == tuple(devices.delivered.values())


def test_late_packets_do_not_move_the_echo(devices):
    late_reference = [(PACKET, 0)] * 8 + [(PACKET, 9 * PACKET)]
    late_microphone = [(0, PACKET)] * 30 + [(31 * PACKET, PACKET)]
    mic, ref = devices.run(*(late_reference + late_microphone) * 20)
    assert len(set(mic - ref)) == 1 and devices.lost_blocks == 0


def test_the_microphone_goes_on_while_the_loopback_delivers_nothing(devices):
    first = devices.delivered["microphone"] + 1
    mic, ref = devices.run(*[(PACKET, 0)] * 1000)
    assert list(mic) == list(range(first, first + 1000 * PACKET)) and not ref.any()
    mic, ref = devices.run(*[(PACKET, PACKET)] * 100)
    assert len(set(mic - ref)) == 1 and (mic[-1], ref[-1]) == tuple(devices.delivered.values())


@pytest.mark.parametrize("drift_ppm", [-1000, 1000])
def test_another_clock_costs_no_voice_and_adds_no_lasting_delay(devices, drift_ppm):
    packets = np.diff(np.floor(np.arange(6001) * (1 + drift_ppm / 1e6))).astype(int)
    mic, ref = devices.run(*((PACKET, count * PACKET) for count in packets))
    assert set(np.diff(mic)) == {1} and devices.lost_blocks == 0
    assert devices.delivered["microphone"] - mic[-1] <= 2 * PACKET
    assert devices.delivered["reference"] - ref.max() <= 2 * PACKET
    assert np.count_nonzero(np.diff((mic - ref)[ref > 0])) <= 3
