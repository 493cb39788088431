"""The four invariants of tests/plan/test_invariants.py, against real sound servers and by what the call hears."""

import os
import random
import signal
import time

import numpy as np
import pytest
import soundfile

from tests.sound_server.call import Listener, level_db, play
from tests.sound_server.program import COMMAND, FAR_SPEECH, unecho
from tests.sound_server.room import RATE, wait_for
from unecho._daemon.client import running_status

ROUNDS = int(os.environ.get("UNECHO_FUZZ_ROUNDS", 1))
VOICE_HZ, VOICE_DB = 12000, -29  # above the far end's band, so that the two can be told apart
SILENCE_DB = -70


def levels_db(samples):
    """Of the near voice, and of the far end."""
    spectrum = np.fft.rfft(samples * np.hanning(len(samples))) / (0.43 * len(samples))
    hz = np.fft.rfftfreq(len(samples), 1 / RATE)
    return [level_db(np.linalg.norm(spectrum[band])) for band in (abs(hz - VOICE_HZ) < 300, hz < 7000)]


class Day:
    """One call, with a talker who never pauses. Each `on_` method is an event."""

    def __init__(self, room, seed):
        self.room, self.random, self.story = room, random.Random(seed), []
        self.muted_at = None
        speech, rate = soundfile.read(FAR_SPEECH, dtype="int16")
        soundfile.write(room.home / "far.wav", np.resize(speech, 200 * rate), rate)
        soundfile.write(room.home / "near.wav", 0.05 * np.sin(np.pi / 2 * np.arange(200 * RATE)), RATE)
        self.plugged = {"usb", "dock"}
        self.furnish()
        self.flags = self.random.choice([(), ("--input", "usb"), ("--output", "dock")])
        self.flags += ("--set-default",) * (seed % 2 == 0)
        self.start_service()
        self.begin_call()

    def furnish(self):
        for name in sorted(self.plugged):
            (self.room.plug_in_microphone if name == "usb" else self.room.plug_in_loudspeaker)(name)

    def start_service(self):
        self.room.spawn(*COMMAND, "--headless", "--wait-for-devices", *self.flags)

    def begin_call(self):
        wait_for("the service", lambda: (running_status() or {}).get("offered"), 20)
        self.call = Listener(self.room, "" if "--set-default" in self.flags else "unecho_mic", "call")
        self.call.wait_until_it_hears()
        self.muted_at = None if self.muted_at is None else 0
        play(self.room, "@DEFAULT_SINK@", self.room.home / "far.wav", "call")
        play(self.room, "air", self.room.home / "near.wav")

    def pick(self, *names):
        self.story.append(self.random.choice([name for name in names if name in {*self.plugged, "mic", "speaker"}]))
        return self.story[-1]

    def run(self):
        events = [name for name in dir(self) if name.startswith("on_")]
        for event in ["on_mute", *self.random.sample(events, len(events))]:
            self.story.append(event)
            getattr(self, event)()
            wait_for(f"all to be well after {self.flags} {self.story}", self.is_well, 20)
            if self.muted_at is not None:
                assert abs(self.call.since(self.muted_at)).max() < 1e-3, f"a muted user was heard: {self.story}"

    def is_well(self):
        status = running_status()
        if not (status and status["apps"] == ["call"] and (playing := self.room.streams("sink-inputs", "call"))):
            return False
        (sink,) = playing
        loudspeaker, start = Listener(self.room, f"{sink}.monitor"), self.call.frames
        time.sleep(0.8)
        played, heard = loudspeaker.finish().samples, self.call.since(start)
        if min(len(played), len(heard)) < RATE // 2 or level_db(played) < -40:
            return False
        voice_db, echo_db = levels_db(heard)
        print(self.story[-1], round(voice_db), round(echo_db), round(level_db(played)), status["message"])
        if self.muted_at is not None:
            return status["muted"] and voice_db < SILENCE_DB
        # Nothing here keeps it from cancelling, so a complaint may only be of a stand-in.
        is_cancelled = status["output"] == sink and echo_db < level_db(played) - 25
        return voice_db > VOICE_DB - 15 and is_cancelled and not (status["muted"] or status["uncancelled"])

    def on_mute(self):
        muting = self.muted_at is None
        self.muted_at = None
        self.story.append(self.random.choice([running_status()["input"], "unecho_mic"]))
        self.room.pactl("set-source-mute", self.story[-1], str(int(muting)))
        if muting:
            wait_for("silence", lambda: running_status()["muted"] and self.call.level_db(0.1) < SILENCE_DB)
            self.muted_at = self.call.frames

    def on_microphone_plug(self):
        self.toggle("usb", self.room.plug_in_microphone)

    def on_loudspeaker_plug(self):
        self.toggle("dock", self.room.plug_in_loudspeaker)

    def toggle(self, name, plug_in):
        self.plugged ^= {name}
        (plug_in if name in self.plugged else self.room.unplug)(name)

    def on_default_microphone(self):
        self.room.pactl("set-default-source", self.pick("mic", "usb"))

    def on_default_loudspeaker(self):
        self.room.pactl("set-default-sink", self.pick("speaker", "dock"))

    def on_move(self):
        (stream,) = self.room.streams("sink-inputs", "call").values()
        self.room.pactl("move-sink-input", str(stream["index"]), self.pick("speaker", "dock"))

    def on_crash(self):
        pid = running_status()["pid"]
        os.kill(pid, signal.SIGKILL)
        wait_for("the next service", lambda: (running_status() or {"pid": pid})["pid"] != pid)

    def on_stop_and_start(self):
        assert unecho("stop").returncode == 0
        self.start_service()

    def on_server_restart(self):
        self.room.kill_server()
        self.call.finish()
        wait_for("the news", lambda: not running_status()["offered"])
        self.room.start_server()
        self.furnish()
        self.begin_call()


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_the_call_outlasts_events_in_any_order(sound_server, seed):
    Day(sound_server, seed).run()
